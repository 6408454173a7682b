"""Mills that are built, expanded and closed in stages: each one's capacity over time, and what is done when."""

import pandas as pd

from fdss.presentation import colours
from fdss.presentation.content import Content, Pick
from fdss.presentation.figure import Axis, Figure, Line, Plot, stacked
from fdss.presentation.shown import Shown, mill_fields, mill_unit, period_years
from fdss.presentation.table import Field, ResultTable, amounts, money
from fdss.project.titles import Titles
from fdss.results.layouts import capacities_by_period, mill_steps

_MOST_COLUMNS = 3
_PALEST = 0.9  # The mills of one type share its colour, each paler than the last.


def stages(shown: Shown, pick: Pick) -> Content:
    if not shown.plan.mills:
        return Content(text="No mill pays at these prices: the plan builds none.")
    capacities = capacities_by_period(shown.plan.layout, len(shown.plan.table("cash_flow")))
    plots = [
        _plot(shown, str(mill_type), rows.droplevel("mill_type"))
        for mill_type, rows in capacities.groupby("mill_type", sort=False)
    ]
    figure = Figure("Each mill's capacity over time", plots, columns=min(len(plots), _MOST_COLUMNS), same_scale=False)
    return Content(figure, [step_table(shown)], together=True)


def _plot(shown: Shown, mill_type: str, capacities: pd.DataFrame) -> Plot:
    """`capacities` has a row for each site, and a column for each period."""
    operations = shown.plan.table("operations")
    levels = operations[operations["mill_type"] == mill_type].groupby("period")["level"].sum()
    used = levels.reindex(capacities.columns, fill_value=0.0).to_numpy(float) / period_years(shown.plan)
    unit = mill_unit(shown.project, mill_type)
    title = Titles(shown.project, "mill_types")[mill_type]
    names = [f"{title} at {site}" for site in capacities.index]
    colour = colours.table_colours(shown.project, "mill_types").get(mill_type, colours.NEUTRAL)
    shades = {name: colours.mixed(colour, "#ffffff", _PALEST * at / len(names)) for at, name in enumerate(names)}
    return Plot(
        shown.calendar.period_axis,
        Axis(title, f"{unit or 'units'}/year"),
        stacked(capacities.set_axis(names).T, shades),
        [Line("Used", "", capacities.columns.to_numpy(float), used, dots=True)],
    )


def step_table(shown: Shown) -> ResultTable:
    rows = mill_steps(shown.plan)
    fields = [
        *shown.calendar.period_fields(rows["period"]),
        *mill_fields(shown.project, rows["mill_type"], rows["site"]),
        Field("Action", [action.capitalize() for action in rows["action"]]),
        amounts("Capacity a year", "", rows["capacity"]),
        Field("Unit", [mill_unit(shown.project, name) for name in rows["mill_type"]]),
        money("Capital", shown.currency, rows["capital_cost"], totalled=True),
    ]
    return ResultTable("Steps", fields, "Each step is taken at the start of its period. Capital is not discounted.")
