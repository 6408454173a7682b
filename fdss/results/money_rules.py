"""How a priced plan stands against each rule on money."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fdss.forest.rules import period_range
from fdss.project.parties import ALL_TOGETHER, PARTY_TITLES, mill_types_of
from fdss.project.project import Project
from fdss.results.parties import PartyResults
from fdss.results.plan import PLAN_TABLES, Plan

_NOISE = 1e-6  # Of the money that a figure is made of: solutions of linear programs are no more exact.
_CENT = 0.01


class _Party(NamedTuple):
    """One of those who each have to keep a rule."""

    name: str
    net_income: np.ndarray  # NaN while a mill does not run.
    npv: float


def money_rule_table(plan: Plan, project: Project, results: PartyResults) -> pd.DataFrame:
    """The plan's table `money_rules`."""
    cash = plan.table("cash_flow")
    turnover = {
        "net_income": sum(cash[term.name].abs().max() for term in plan.terms if term.in_cash_flow),
        "npv": sum(map(abs, plan.present_values.values())),
    }
    rows = []
    for rule in project.rows("money_rules"):
        noise = _NOISE * turnover[rule["measure"]] + _CENT
        for party in _parties(plan, project, results, rule["party"]):
            for period, value, limit in _limits(rule, party):
                shortfall = limit - value if limit - value > noise else 0.0
                rows.append((rule["rule"], party.name, period, value, limit, shortfall))
    numbers = dict.fromkeys(("period", "value", "limit", "shortfall"), float)
    return pd.DataFrame(rows, columns=list(PLAN_TABLES["money_rules"])).astype(numbers)


def _parties(plan: Plan, project: Project, results: PartyResults, party: str) -> list[_Party]:
    if party == ALL_TOGETHER:
        return [_Party(PARTY_TITLES[party], results.net_income.sum(axis=0), results.npv.sum())]
    if party in PARTY_TITLES:
        return [_Party(PARTY_TITLES[party], results.net_income[0], results.npv[0])]
    mill_types = mill_types_of(project, party)
    return [
        _Party(
            f"{mill.mill_type} at {mill.site}",
            np.where(results.runs[row], results.net_income[row], np.nan),
            results.npv[row],
        )
        for row, mill in enumerate(plan.table("mills").itertuples(), 1)
        if mill.mill_type in mill_types and mill.action != "close"
    ]


def _limits(rule: dict[str, Any], party: _Party) -> Iterator[tuple[float, float, float]]:
    """The period, the value and the least that it may be. That is NaN where the rule asks nothing."""
    if rule["measure"] == "npv":
        yield np.nan, party.npv, rule["minimum"]
        return
    income = party.net_income
    limit = np.fmax(rule["minimum"], np.append(np.nan, (1 - rule["max_fall"]) * income[:-1]))
    for period in period_range(rule, len(income)):
        if not np.isnan(income[period]):
            yield period + 1, income[period], limit[period]
