"""What a plan says to do, in words: the mills, the capital, the annual cut and the sales."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fdss.presentation.content import Content, Pick, Statement
from fdss.presentation.shown import (
    Shown,
    capacity_text,
    forest_years,
    network_years,
    period_years,
    total_harvest,
    yearly_harvest,
)
from fdss.presentation.table import Field, ResultTable
from fdss.presentation.topics.money_rules import rules_sentence
from fdss.presentation.topics.parties import has_gate_prices
from fdss.presentation.topics.risks import plan_risks
from fdss.project.schema import CLEAR_CUT
from fdss.project.titles import Titles
from fdss.results.formatting import counted, money, number, quantity
from fdss.results.layouts import mill_steps
from fdss.results.plan import NEW_MILL_ACTIONS, treatments_in
from fdss.results.words import listed

_ACTIONS = ("build", "expand", "close", "keep")
_MOST_NAMED = 4
_NOISE = 1e-6


def decisions_and_risks(shown: Shown, pick: Pick) -> Content:
    risks = [Statement(f"Risk: {each.subject.lower()}", each.text) for each in plan_risks(shown)]
    statements = [*decisions(shown), *risks]
    fields = [
        Field("Subject", [each.subject for each in statements]),
        Field("In words", [each.text for each in statements], is_prose=True),
    ]
    return Content(tables=[ResultTable("Decisions and risks", fields)])


def decisions(shown: Shown, worth: Sequence[Statement] = ()) -> list[Statement]:
    """`worth` says what the investment adds, and follows its cost."""
    return [
        *_mills(shown),
        *_capital(shown),
        *worth,
        *_own_paybacks(shown),
        *_annual_cut(shown),
        *_treatments(shown),
        *_log_sales(shown),
        *_money_rules(shown),
    ]


def _mills(shown: Shown) -> Iterator[Statement]:
    """One statement for each action on each type of mill, in the order of time."""
    steps = mill_steps(shown.plan)
    if steps.empty and shown.plan.npv is not None and shown.project.row_count("mill_types"):
        yield Statement("Build", "No mill.")
    steps = steps.assign(before=_capacities_before(shown, steps), order=steps["action"].map(_ACTIONS.index))
    steps = steps.sort_values(["period", "order"], kind="stable")
    for _, rows in steps.groupby(["period", "action", "mill_type"], sort=False, observed=True):
        period, action, mill_type = rows.iloc[0][["period", "action", "mill_type"]]
        text = _what_and_where(shown, mill_type, rows)
        if shown.project.settings.has_stages and action != "keep":
            text += f" {_when(shown, int(period))}"
        text += _size(shown, mill_type, action, rows)
        if cost := rows["capital_cost"].sum():
            text += f", for {money(cost, shown.currency)}"
        yield Statement(action.capitalize(), f"{text}.")


def _when(shown: Shown, period: int) -> str:
    """A board counts in years, even where the project names no calendar year."""
    if shown.calendar.start_year is not None:
        return f"in {shown.calendar.when(period)}"
    return f"after {_years([(period - 1) * period_years(shown.plan)])}" if period > 1 else "at the start"


def _capacities_before(shown: Shown, steps: pd.DataFrame) -> list[float]:
    """Each mill's capacity until the step: today's, or that of its last step."""
    capacities = {(row["mill_type"], row["site"]): row["capacity"] for row in shown.project.rows("existing_mills")}
    before = []
    for step in steps.itertuples():
        before.append(capacities.get((step.mill_type, step.site), 0.0))
        capacities[step.mill_type, step.site] = step.capacity
    return before


def _what_and_where(shown: Shown, mill_type: str, rows: pd.DataFrame) -> str:
    sites = rows["site"].tolist()
    where = listed(sites) if len(sites) <= _MOST_NAMED else counted(len(sites), "site")
    return f"{Titles(shown.project, 'mill_types')[mill_type]} at {where}"


def _size(shown: Shown, mill_type: str, action: str, rows: pd.DataFrame) -> str:
    if action == "close":
        return ""
    size = capacity_text(shown.project, mill_type, rows["capacity"].sum()) + " in all" * (len(rows) > 1)
    if action != "expand":
        return f", {size}"
    before = rows["before"].sum()
    return f", from {number(before)} to {size}" if before > 0 else f", to {size}"


def _years(values: Sequence[float]) -> str:
    ends = dict.fromkeys(number(max(round(end, 1), 0.1)) for end in (min(values), max(values)))
    span = " to ".join(ends)
    return f"{span} year" + "s" * (span != "1")


def _capital(shown: Shown) -> Iterator[Statement]:
    plan = shown.plan
    cash = plan.table("cash_flow")
    capital = float(plan.table("mills")["capital_cost"].sum())
    if capital <= 0 or cash.empty:
        return
    budget = shown.project.settings.capital_budget
    of_budget = f", of a budget of {money(budget, shown.currency)}" if budget else ""
    spent = mill_steps(plan).groupby("period")["capital_cost"].sum().loc[lambda amounts: amounts > 0]
    if spent.index.tolist() == [1]:
        yield Statement("Invest", f"{money(capital, shown.currency)} at the start{of_budget}.")
        return
    parts = [f"{money(amount, shown.currency)} {_when(shown, period)}" for period, amount in spent.items()]
    in_all = f"{money(capital, shown.currency)} in all{of_budget}: " if len(parts) > 1 else ""
    yield Statement("Invest", f"{in_all}{listed(parts)}{'' if in_all else of_budget}.")


def _own_paybacks(shown: Shown) -> Iterator[Statement]:
    """Only at gate prices: at marginal values, even a good mill may never pay back."""
    accounts = shown.plan.table("accounts")
    if accounts.empty:
        return
    mills = shown.plan.table("mills").assign(payback=accounts["payback_years"].to_numpy(float)[1:])  # After the forest.
    new = mills[mills["action"].isin(NEW_MILL_ACTIONS) & (mills["capital_cost"] > 0) & has_gate_prices(shown)]
    parts = [
        f"{_what_and_where(shown, str(mill_type), rows)}, {_payback_span(shown, rows['payback'].to_numpy())}"
        for mill_type, rows in new.groupby("mill_type", sort=False, observed=True)
    ]
    if parts:
        whole = " An expansion counts the whole mill's profit." * bool((new["action"] == "expand").any())
        text = f"From each mill's own profit, at the gate prices given: {'; '.join(parts)}.{whole}"
        yield Statement("Payback", text)


def _payback_span(shown: Shown, years: np.ndarray) -> str:
    """NaN is a payback beyond the years that the plan counts."""
    known = years[np.isfinite(years)].tolist()
    if len(known) == len(years):
        return _years(known)
    beyond = f"more than {_years([network_years(shown.plan)])}"
    if shown.project.settings.has_stages:  # A mill that is built late has fewer years.
        never = "not within the plan"
        return f"{_years(known)} for {len(known)} of them, and otherwise {never}" if known else never
    return f"{_years([min(known)])} to {beyond}" if known else beyond


def _first_period(shown: Shown) -> str:
    if shown.calendar.start_year is not None and period_years(shown.plan) >= 1:
        return f"in {shown.calendar.span(1)}"
    return f"in the first {_years([period_years(shown.plan)]).removeprefix('1 ')}"


def _each_year(shown: Shown) -> str:
    return _first_period(shown).capitalize() if period_years(shown.plan) == 1 else f"Each year {_first_period(shown)}"


def _annual_cut(shown: Shown) -> Iterator[Statement]:
    plan = shown.plan
    years = period_years(plan)
    yearly = total_harvest(plan) / years

    def volume(amount: float) -> str:
        return quantity(amount, shown.volume_unit)

    if not (yearly > _NOISE).any():
        yield Statement("Cut", f"Nothing in {_years([forest_years(plan)])}.")
        return
    text = f"{f'{volume(yearly[0])} a year' if yearly[0] > _NOISE else 'Nothing'} {_first_period(shown)}"
    woods = {wood: cuts[0] / years for wood, cuts in plan.harvest.items() if cuts[0] > _NOISE}
    if 1 < len(woods) <= _MOST_NAMED:
        text += ": " + listed([f"{volume(cut)} of {wood}" for wood, cut in woods.items()])
    whole = f"all {_years([forest_years(plan)])}"
    if volume(yearly.min()) != volume(yearly.max()):
        extremes = f"between {volume(max(round(yearly.min(), 6), 0))} and {volume(yearly.max())}"
        text += f". Over {whole} the annual cut averages {volume(yearly_harvest(plan))}, and lies {extremes}"
    elif len(yearly) > 1:
        text += f". It stays the same for {whole}"
    yield Statement("Cut", f"{text}.")


def _treatments(shown: Shown) -> Iterator[Statement]:
    schedule = shown.plan.table("schedule")
    first = schedule[schedule["period"] == 1]
    areas = first["area"].groupby(treatments_in(first)).sum().sort_values(ascending=False) / period_years(shown.plan)
    parts = [f"{name} on {quantity(area, shown.area_unit)}" for name, area in areas.items()]
    if parts:
        subject = "Area" if list(areas.index) == [CLEAR_CUT] else "Treat"
        yield Statement(subject, f"{_each_year(shown)}: {_first_few(parts, 'other treatment')}.")


def _log_sales(shown: Shown) -> Iterator[Statement]:
    sales = shown.plan.table("sales")
    if "kind" not in sales:  # Saved out of date by release 1.0.
        return
    logs = sales[(sales["kind"] == "log") & (sales["period"] == 1) & (sales["quantity"] > _NOISE)]
    volumes = logs.groupby("buyer", observed=True)["quantity"].sum().sort_values(ascending=False)
    years = period_years(shown.plan)
    parts = [f"{quantity(volume / years, shown.volume_unit)} to {buyer}" for buyer, volume in volumes.items()]
    if parts:
        yield Statement("Sell logs", f"{_each_year(shown)}: {_first_few(parts, 'other buyer')}.")


def _money_rules(shown: Shown) -> Iterator[Statement]:
    if sentence := rules_sentence(shown):
        yield Statement("Money rules", sentence)


def _first_few(parts: list[str], noun: str) -> str:
    rest = len(parts) - _MOST_NAMED
    return listed([*parts[:_MOST_NAMED], counted(rest, noun)] if rest > 0 else parts)
