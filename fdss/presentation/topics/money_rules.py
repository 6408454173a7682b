"""The rules on money: each party's net income or NPV, beside the least that it may be."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fdss.presentation import colours
from fdss.presentation.content import Content, Pick
from fdss.presentation.figure import Axis, Figure, Line, Plot
from fdss.presentation.shown import Shown
from fdss.presentation.table import Field, ResultTable, money
from fdss.results import formatting
from fdss.results.words import RulePlaces, broken_sentence, listed

_MOST_DRAWN = 3  # Rules, each with a plot, side by side. The table has them all.
_AT_LIMIT = 1e-5  # Of the largest figure under a rule.


def money_rules(shown: Shown, pick: Pick) -> Content:
    rows = _rows(shown)
    if rows.empty:
        return Content(text="No rule on money applies to this plan.")
    by_period = list(rows.dropna(subset="period").groupby("rule", sort=False, observed=True))[:_MOST_DRAWN]
    colour_of = colours.colours_for(list(dict.fromkeys(rows["party"])))
    plots = [_plot(shown, str(rule), of_rule, colour_of) for rule, of_rule in by_period]
    figure = Figure("Net income per period under each rule", plots, columns=len(plots), same_scale=False)
    return Content(figure if plots else None, [_table(shown, rows)], rules_sentence(shown), together=bool(plots))


def rules_sentence(shown: Shown) -> str:
    """Whether the rules on money are kept, and which have no room to spare; blank if there are none."""
    rows = _rows(shown)
    if rows.empty or shown.plan.broken_rules:
        return broken_sentence(shown.plan)
    names = list(dict.fromkeys(rows["rule"]))
    tight = list(dict.fromkeys(rows["rule"][rows["is_tight"]]))
    kept = f"The plan keeps {listed([f'“{name}”' for name in names])}"
    if not tight or tight == names:
        return f"{kept}, with {'no room' if tight else 'room'} to spare."
    return f"{kept}. There is no room to spare under {listed([f'“{name}”' for name in tight])}."


def _rows(shown: Shown) -> pd.DataFrame:
    rows = shown.plan.table("money_rules")
    places = RulePlaces(shown.project)
    parties = [places.titled(rule, where) for rule, where in zip(rows["rule"], rows["where"], strict=True)]
    largest = rows["value"].abs().groupby(rows["rule"]).transform("max")
    is_tight = rows["value"] - rows["limit"] <= _AT_LIMIT * np.fmax(largest, 1.0)
    return rows.assign(party=[name[:1].upper() + name[1:] for name in parties], is_tight=is_tight)


def _plot(shown: Shown, rule: str, rows: pd.DataFrame, colour_of: Mapping[str, str]) -> Plot:
    lines = []
    for party, own in rows.groupby("party", sort=False):
        periods = own["period"].to_numpy(float)
        lines.append(Line(str(party), colour_of[str(party)], periods, own["value"].to_numpy(float), dots=True))
        limited = own.dropna(subset="limit")
        least = limited["period"].to_numpy(float), limited["limit"].to_numpy(float)
        if len(limited):
            lines.append(Line("Least allowed", colours.NEUTRAL, *least, dashed=True))
    return Plot(shown.calendar.period_axis, Axis("Net income", shown.currency), lines=lines, title=rule)


def _table(shown: Shown, rows: pd.DataFrame) -> ResultTable:
    """One row for each rule and party, in the period with the least room."""
    room = (rows["value"] - rows["limit"]).fillna(np.inf)
    worst = rows.loc[room.groupby([rows["rule"], rows["party"]], sort=False).idxmin()]
    measures = [
        "NPV" if np.isnan(period) else f"Net income, {shown.calendar.name(int(period)).lower()}"
        for period in worst["period"]
    ]
    remarks = [
        f"Missed by {formatting.money(shortfall, shown.currency)}" if shortfall else "Just kept" if is_tight else "Kept"
        for shortfall, is_tight in zip(worst["shortfall"], worst["is_tight"], strict=True)
    ]
    fields = [
        Field("Rule", worst["rule"]),
        Field("Party", worst["party"]),
        Field("Measure", measures),
        money("Reached", shown.currency, worst["value"]),
        money("Least allowed", shown.currency, worst["limit"]),
        Field("Remark", remarks),
    ]
    note = (
        "Net income is a whole period's income less its costs, before capital. The period with the least room is shown."
    )
    return ResultTable("Rules on money", fields, note)
