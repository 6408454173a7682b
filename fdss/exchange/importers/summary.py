"""What an import brings in, in a few sentences and figures."""

import math

from fdss.exchange.importers.defaults.forest_figures import forest_figures
from fdss.exchange.importers.pipeline import ImportResult
from fdss.project.project import Project
from fdss.results.formatting import counted, number, quantity, unit

_NOUNS = {"yields": "yield curve", "regions": "region", "sites": "site", "mills": "mill"}
_EXAMPLES = {
    "logs": "Buyers, costs and prices are examples: name your own buyers in the table Log markets.",
    "mills": "Mills, costs and prices are examples, sized to this forest: replace them with your own.",
    "both": "Buyers, mills, costs and prices are examples, sized to this forest: replace them with your own.",
}


def summary_lines(outcome: ImportResult) -> list[str]:
    """The first is the headline."""
    project = outcome.draft
    if project is None or outcome.source is None:
        return []
    area_unit = unit(project.settings.area_unit)
    if outcome.table == "stands":
        harvestable = project.values("stands", "harvestable")
        in_use = [
            counted(len(set(project.cells("stands", column)) & set(project.keys(table))), noun)
            for table, column, noun in (("curves", "curve", "yield curve"), ("regions", "region", "region"))
        ]
        lines = [
            f"{counted(outcome.stands, 'stand')}, {_area(outcome.area)} {area_unit}",
            f"Harvestable: {counted(int(harvestable.sum()), 'stand')}, "
            f"{_area(project.values('stands', 'area')[harvestable].sum())} {area_unit}.",
            f"They use {' and '.join(in_use)}.",
        ]
    elif outcome.table == "schedules":
        lines = _of_schedules(project)
    elif outcome.table == "prices":
        trends = project["period_factors"]
        priced = len(trends[trends["column"] == "price"].drop_duplicates(["table", "row"]))
        lines = [
            f"{counted(len(outcome.source), 'row')} of prices",
            f"The project then has {counted(priced, 'price')} with a trend.",
        ]
    elif outcome.table == "roads":
        lines = _of_roads(project, len(outcome.source))
    else:
        table = {"yields": "curves", "mills": "existing_mills"}.get(outcome.table, outcome.table)
        read = counted(len(outcome.source), "row")
        lines = [
            f"{read} of yields"
            if table == "curves"
            else counted(len(outcome.source) - outcome.left_out, _NOUNS[outcome.table]),
            f"The project then has {counted(project.row_count(table), _NOUNS[outcome.table])}.",
        ]
        if outcome.table == "mills":
            lines.append(f"Their capacities add up to {number(project.values(table, 'capacity').sum(), 2)}.")
    if "example_mills" in outcome.answers and outcome.answers["example_mills"].value == "yes":
        lines.append(_EXAMPLES[str(outcome.answers["business"].value)])
    return lines


def _of_schedules(project: Project) -> list[str]:
    rows = project["schedules"]
    area = project.values("stands", "area")[project["stands"]["stand"].isin(rows["stand"])].sum()
    schedules = len(rows.drop_duplicates(["stand", "schedule"]))
    return [
        f"{counted(schedules, 'schedule')} for {counted(rows['stand'].nunique(), 'stand')}",
        f"These stands have {_area(area)} {unit(project.settings.area_unit)}, and follow only their schedules.",
    ]


def _of_roads(project: Project, lines: int) -> list[str]:
    distances = project.values("distances", "distance")
    pairs = project.row_count("regions") * project.row_count("sites")
    told = [
        counted(lines, "road line"),
        f"Hauls from a region to a site with a road distance: {len(distances):,} of {pairs:,}.",
    ]
    if len(distances):
        told.append(
            f"They run from {number(distances.min())} to {quantity(distances.max(), project.unit('{distance}'))}."
        )
    return told


def figure_lines(outcome: ImportResult) -> dict[str, str]:
    """What a forester would compare with the forest that they know, as far as it can be told."""
    project = outcome.draft
    if project is None or outcome.table not in ("stands", "yields") or not project.row_count("stands"):
        return {}
    figures, volume = forest_figures(project), project.settings.volume_unit
    per_area = f"{volume}/{project.settings.area_unit}"
    lines = {}
    if math.isfinite(figures.standing_volume):
        in_all = quantity(figures.standing_volume, volume)
        lines["Standing volume"] = f"{in_all}, or {quantity(figures.volume_per_area, per_area)}"
    if math.isfinite(figures.mean_age):
        lines["Mean age"] = f"{number(figures.mean_age)} years"
    if math.isfinite(figures.mean_growth):
        lines["Mean growth"] = f"{quantity(figures.mean_growth, per_area)} a year, over the best rotation"
        lines["Sustainable cut"] = f"about {quantity(figures.sustained_harvest, volume)} a year, in the long run"
    return lines


def _area(area: float) -> str:
    """To as many as three decimals, for comparing with the user's own total."""
    return number(area, next(places for places in range(4) if round(area, places) == round(area, 3)))
