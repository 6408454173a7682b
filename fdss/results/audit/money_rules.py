"""The rules on money, from each party's own accounts. The plan's flows, mills and totals have been checked."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fdss.project.project import Project
from fdss.results.audit.findings import Faults, labels, numbers, periods_of
from fdss.results.audit.network import AuditedNetwork
from fdss.results.audit.prices import by_period, discount_factors
from fdss.results.plan import Plan

_CENT = 1e4  # As a scale: within it, the audit's tolerance is a cent.


class _Account(NamedTuple):
    """One party's net income in each period, and its part of the NPV."""

    name: str
    net_income: np.ndarray  # NaN while a mill does not run.
    npv: float


def check_money_rules(project: Project, plan: Plan, network: AuditedNetwork, findings: Faults, must_hold: bool) -> None:
    """A re-priced plan need not keep the rules, but its table must say by how much it misses them."""
    if not project.row_count("money_rules"):
        return
    cash = plan.table("cash_flow")
    total = _Account("all together", numbers(cash, "net") + numbers(cash, "capital"), plan.npv or 0.0)
    mills = _mill_accounts(project, plan, network)
    closing = network.layout.closing_at_once
    forest = _Account(
        "the forest",
        total.net_income - sum(np.nan_to_num(mill.net_income) for mill in mills),
        total.npv - sum(mill.npv for mill in mills) + project.settings.weight_of("capital") * closing,
    )
    scales = {
        "net_income": sum(np.abs(numbers(cash, term.name)).max() for term in project.terms if term.in_cash_flow),
        "npv": sum(map(abs, plan.present_values.values())),
    }
    stated = plan.table("money_rules")
    for rule in project.rows("money_rules"):
        of_type = [account for account, mill in zip(mills, plan.mills, strict=True) if mill.mill_type == rule["party"]]
        accounts = {"": [total], "forest": [forest], "mills": mills}.get(rule["party"], of_type)
        scale = scales[rule["measure"]] + _CENT
        for account in accounts:
            what = f"Rule {rule['rule']} for {account.name}"
            when, value, limit = np.array(list(_demands(rule, account)), dtype=float).reshape(-1, 3).T
            axes = None if rule["measure"] == "npv" else {"period": labels(when.astype(int))}
            if must_hold:
                findings.at_least(what, value, limit, axes, scale)
            rows = stated[(stated["rule"] == rule["rule"]) & (stated["where"] == account.name)]
            findings.equal(f"{what}, value", numbers(rows, "value"), value, axes, scale)
            findings.equal(
                f"{what}, shortfall", numbers(rows, "shortfall"), np.fmax(limit - value, 0.0), axes, 2 * scale
            )


def _demands(rule: dict[str, Any], account: _Account) -> Iterator[tuple[int, float, float]]:
    """Each period, its value and the least that the rule allows, which is NaN if it allows any."""
    if rule["measure"] == "npv":
        yield 0, account.npv, rule["minimum"]
        return
    income = account.net_income
    for period in range(len(income))[periods_of(rule, len(income))]:
        after_a_fall = (1 - rule["max_fall"]) * income[period - 1] if period else np.nan
        if not np.isnan(income[period]):
            yield period + 1, income[period], np.fmax(rule["minimum"], after_a_fall)


def _mill_accounts(project: Project, plan: Plan, network: AuditedNetwork) -> list[_Account]:
    """For each of the plan's mills. A trade without a gate price counts as free; no rule may rest on one."""
    settings = project.settings
    at_start, discount = discount_factors(project)
    count = settings.network_periods
    layout = network.layout
    capital = layout.capital @ at_start[:count] - layout.returned * at_start[count]
    makers = project.cells("products", "mill_type")
    product_income = by_period(project, "products", "price") * project.values("products", "output")[:, None]
    fixed, variable = (by_period(project, "mill_types", column) for column in ("fixed_cost", "variable_cost"))
    accounts = []
    for position, (mill, mill_type, level) in enumerate(zip(plan.mills, network.mill_type, network.level, strict=True)):
        runs = layout.capacity[position] > 0
        cash = _trade(project, plan, mill.mill_type, mill.site)
        cash["revenue"] += level * product_income[makers == mill.mill_type].sum(axis=0)
        cash["variable"] -= level * variable[mill_type]
        cash["fixed"] -= settings.period_years * fixed[mill_type] * runs
        weighted = sum(cash[term] * (1.0 if term == "gate" else settings.weight_of(term)) for term in cash)
        npv = float(weighted @ discount[:count]) - settings.weight_of("capital") * capital[position]
        net_income = np.where(runs, np.sum(list(cash.values()), axis=0), np.nan)
        accounts.append(_Account(f"{mill.mill_type} at {mill.site}", net_income, npv))
    return accounts


def _trade(project: Project, plan: Plan, mill_type: str, site: str) -> dict[str, np.ndarray]:
    """What the flows into and out of one mill bring it in each period, by term. Costs are negative."""
    count = project.settings.network_periods
    cash = {term: np.zeros(count) for term in ("revenue", "stumpage", "haul", "fixed", "variable", "gate")}
    gate = {(row["mill_type"], row["input"]): np.nan_to_num(row["price"]) for row in project.rows("mill_inputs")}
    market, sale, disposal = (
        dict(zip(project.keys(table), by_period(project, table, column), strict=True))
        for table, column in (("log_markets", "price"), ("byproducts", "price"), ("byproducts", "disposal_cost"))
    )
    flows = plan.table("flows")
    for flow in flows[(flows["target_mill_type"] == mill_type) & (flows["target"] == site)].to_dict("records"):
        period = flow["period"] - 1
        if flow["source_kind"] == "market":
            cash["stumpage"][period] -= flow["volume"] * market[flow["source"]][period]
            cash["haul"][period] -= flow["cost"]
        else:
            cash["gate"][period] -= flow["volume"] * gate[mill_type, flow["material"]]
    for flow in flows[(flows["source_mill_type"] == mill_type) & (flows["source"] == site)].to_dict("records"):
        period = flow["period"] - 1
        cash["haul"][period] -= flow["cost"]
        if flow["target_kind"] == "mill":
            cash["gate"][period] += flow["volume"] * gate[flow["target_mill_type"], flow["material"]]
        elif flow["target_kind"] == "buyer":
            cash["revenue"][period] += flow["volume"] * sale[flow["material"]][period]
        else:
            cash["variable"][period] -= flow["volume"] * disposal[flow["material"]][period]
    return cash
