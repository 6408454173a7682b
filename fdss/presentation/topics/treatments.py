"""What is done to the stands, by treatment and period, and what each treatment gains."""

import numpy as np
import pandas as pd

from fdss.presentation.content import Content, Pick
from fdss.presentation.figure import Axis, Figure, Plot, stacked, summed
from fdss.presentation.shown import Shown, forest_years, network_years, total_harvest
from fdss.presentation.table import Field, ResultTable, amounts
from fdss.presentation.treatments import treatment_colours
from fdss.project.schema import CLEAR_CUT
from fdss.results import formatting
from fdss.results.plan import ALL_TREATMENTS, treatments_in
from fdss.results.words import listed

_MOST_NAMED = 4  # Treatments, in the sentence on their gains.


def treatments(shown: Shown, pick: Pick) -> Content:
    rows = shown.plan.table("schedule")
    rows = rows.assign(treatment=treatments_in(rows))
    colour_of = treatment_colours(shown.project, rows["treatment"])
    periods = np.arange(1, len(total_harvest(shown.plan)) + 1)
    done = [name for name in colour_of if name in set(rows["treatment"])]
    if not done:
        return Content(text="This plan does nothing to any stand.")
    area, volume = (
        summed(rows, "period", "treatment", column).reindex(index=periods, columns=done, fill_value=0.0)
        for column in ("area", "volume")
    )
    plots = [
        Plot(shown.calendar.period_axis, Axis("Area", shown.area_unit), stacked(area, colour_of)),
        Plot(shown.calendar.period_axis, Axis("Harvest", shown.volume_unit), stacked(volume, colour_of)),
    ]
    figure = Figure("Area and harvest by treatment", plots, same_scale=False)
    tables = [_totals(shown, area, volume, colour_of), _by_period(shown, area, volume)]
    return Content(
        figure, tables, " ".join(filter(None, [gains_sentence(shown), free_treatments(shown), _unused(shown, done)]))
    )


def _gains(shown: Shown) -> pd.Series:
    return shown.plan.table("treatment_gains").set_index("treatment")["value"].astype(float)


def _totals(shown: Shown, area: pd.DataFrame, volume: pd.DataFrame, colour_of: dict[str, str]) -> ResultTable:
    fields = [
        Field("Treatment", list(area.columns), swatches=colour_of),
        amounts("Area", shown.area_unit, area.sum(), totalled=True),
        amounts("Harvest", shown.volume_unit, volume.sum(), totalled=True),
    ]
    note = "An area counts each time that it is treated."
    if len(gains := _gains(shown)):
        unit = shown.volume_unit if shown.plan.npv is None else shown.currency
        fields.append(amounts("Gains at least", unit, gains.reindex(area.columns)))
        note += (
            " The gain is what a plan without that treatment would lose; a scenario without it gives the full figure."
        )
    return ResultTable("Treatments in all periods", fields, note)


def _by_period(shown: Shown, area: pd.DataFrame, volume: pd.DataFrame) -> ResultTable:
    fields = shown.calendar.period_fields(area.index)
    for name in area:
        fields.append(amounts(name, shown.area_unit, area[name], totalled=True))
        if volume[name].any():
            fields.append(amounts(name, shown.volume_unit, volume[name], totalled=True))
    return ResultTable("Treatments by period", fields)


def gains_sentence(shown: Shown) -> str:
    """Blank if no treatment is known to gain anything."""
    gains = _gains(shown)
    named = gains[gains > 0].drop(ALL_TREATMENTS, errors="ignore").nlargest(_MOST_NAMED)
    if named.empty:
        return ""

    def amount(value: float) -> str:
        if shown.plan.npv is None:
            return formatting.quantity(value, shown.volume_unit)
        return formatting.money(value, shown.currency)

    gained = "NPV" if shown.plan.npv is not None else "sustained harvest" if shown.plan.is_sustained else "harvest"
    losses = listed([f"{amount(value)} without {name}" for name, value in named.items()])
    together = f" Without any treatment, by {amount(gains[ALL_TREATMENTS])}." if len(named) > 1 else ""
    mills = "With the same mills, the" if shown.plan.mills else "The"
    when = f" in the first {formatting.number(network_years(shown.plan))} years" if _has_free_years(shown) else ""
    return f"{mills} {gained} would fall by at least {losses}{when}.{together}"


def _has_free_years(shown: Shown) -> bool:
    """Whether the plan has an NPV that leaves out the cost of treatments after the network periods."""
    plan = shown.plan
    return (
        plan.npv is not None and "later_value" not in plan.present_values and network_years(plan) < forest_years(plan)
    )


def free_treatments(shown: Shown) -> str:
    """A sentence on the treatments that the plan does for nothing; blank if there are none."""
    if not _has_free_years(shown):
        return ""
    rows = shown.plan.table("schedule")
    names = [
        name
        for name in dict.fromkeys(treatments_in(rows[rows["year"] >= network_years(shown.plan)]))
        if name != CLEAR_CUT
    ]
    if not names:
        return ""
    years = formatting.number(network_years(shown.plan))
    return (
        f"After the first {years} years the plan does {listed(names[:_MOST_NAMED])} at no cost, and no gain is "
        "credited for that. Give the wood types a later value, so that it is paid for."
    )


def _unused(shown: Shown, done: list[str]) -> str:
    offered = shown.project.cells("treatments", "treatment")[shown.project.values("treatments", "allowed")]
    unused = [name for name in dict.fromkeys(offered) if name not in (CLEAR_CUT, *done)]
    return f"The plan has no use for {listed(unused)}." if unused else ""
