"""What a plan rests on that its reader may not know: ages past the curves, unpaid work and example prices."""

import numpy as np
import pandas as pd

from fdss.project.examples import tables_with_examples
from fdss.project.fitted import origins_in_use
from fdss.project.project import Project
from fdss.project.schema import CLEAR_CUT, TABLES
from fdss.project.supplied import SuppliedSchedules
from fdss.project.validation.free_work import cut_for_free, hauled_for_free
from fdss.project.validation.roads import check_roads
from fdss.results.formatting import percent
from fdss.results.plan import treatments_in
from fdss.results.words import listed

_FAR_PAST = 1.5  # Times a curve's last age.
_WORTH_TELLING = 0.05  # Of the harvest.


def caveats(project: Project, schedule: pd.DataFrame, counts_money: bool) -> tuple[str, ...]:
    """Sentences for the notes of a plan with this schedule of cuts."""
    notes = [_fitted_curves(project, schedule), _past_the_curves(project, schedule), _untold_stock(project)]
    if counts_money:
        notes += [free_work(project), _free_regrowth(project, schedule), example_prices(project)]
        notes += [problem.message for problem in check_roads(project)]
    elif project.row_count("money_rules"):
        notes.append(
            "This plan is for the harvest alone and counts no money, so the rules on money play no part in it."
        )
    return tuple(filter(None, notes))


def _fitted_curves(project: Project, schedule: pd.DataFrame) -> str:
    spans = {curve: (mark.youngest, mark.oldest) for curve, mark in origins_in_use(project).items() if mark.is_fitted}
    if not spans:
        return ""
    note = "This plan rests on growth curves that were fitted to the stand register, and not on a yield table."
    youngest, oldest = pd.DataFrame(spans, dtype=float).T.reindex(schedule["curve"]).to_numpy().T
    ages, volumes = schedule["age"].to_numpy(dtype=float), schedule["volume"].to_numpy(dtype=float)
    outside = volumes[schedule["curve"].isin(spans).to_numpy() & ~((ages >= youngest) & (ages <= oldest))].sum()
    if outside > _WORTH_TELLING * volumes.sum():
        note += f" {percent(outside / volumes.sum(), 0)} of the harvest is cut at ages where its curve is extrapolated."
    return note


def _past_the_curves(project: Project, schedule: pd.DataFrame) -> str:
    last_ages = pd.Series(project.values("yields", "age")).groupby(project.cells("yields", "curve")).max()
    ends = last_ages.reindex(schedule["curve"]).to_numpy()
    ages, volumes = schedule["age"].to_numpy(dtype=float), schedule["volume"].to_numpy(dtype=float)
    far = (ages > _FAR_PAST * ends) & (ends > 0)
    if not volumes[far].sum() > _WORTH_TELLING * volumes.sum():
        return ""
    oldest = np.flatnonzero(far)[np.argmax(ages[far] / ends[far])]
    return (
        f"{percent(volumes[far].sum() / volumes.sum(), 0)} of the harvest is cut far past the end of its yield curve, "
        f"as at age {ages[oldest]:.0f} on a curve that ends at {ends[oldest]:g}. The volume is taken to stay level "
        "there: add older ages to Yields if it does not."
    )


def _untold_stock(project: Project) -> str:
    supplied = SuppliedSchedules(project)
    results = {"standing": "growing stock", "age": "age classes"}
    lacking = [column for column in results if np.isnan(supplied.by_period(column)[supplied.allowed()]).any()]
    if not lacking:
        return ""
    return (
        f"The supplied schedules do not give {' and '.join(lacking)} for every period, so their stands may be left out "
        f"of the {' and '.join(results[column] for column in lacking)}."
    )


def _free_regrowth(project: Project, schedule: pd.DataFrame) -> str:
    """A cost of 0 is the user's word that regrowth is natural. A blank is not."""
    if project.settings.forest_periods < 2:  # The plan ends before anything regrows.
        return ""
    is_cut = (
        pd.Series(project.keys("curves")).isin(set(schedule["curve"][treatments_in(schedule) == CLEAR_CUT])).to_numpy()
    )
    if not is_cut.any() or (project.texts("curves", "regeneration_cost")[is_cut] != "").any():
        return ""
    return "Cut stands regrow for free in this plan. Give a regeneration cost in Curves, or 0 for natural regrowth."


def free_work(project: Project) -> str:
    """A sentence on the wood that is sold although cutting or hauling it costs nothing; blank if there is none."""
    woods = project.cells("wood_types", "wood_type")[cut_for_free(project)].tolist()
    logs = project.cells("log_types", "log_type")[hauled_for_free(project)].tolist()
    works = []
    if woods:
        works.append(f"cutting {listed(woods)} (see Wood types)")
    if logs:
        works.append(f"hauling {listed(logs)} (see Log types)")
    if not works:
        return ""
    return (
        f"Wood is sold, but this plan pays nothing for {' or for '.join(works)}. Its value is too high, unless the "
        "prices allow for that work."
    )


def example_prices(project: Project) -> str:
    titles = [TABLES[name].title for name in tables_with_examples(project)]
    if not titles:
        return ""
    return (
        f"This plan rests on invented example figures, in {', '.join(titles)}. Replace them with your own, and clear "
        "their note, before you decide anything."
    )
