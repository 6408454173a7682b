"""Cash flow, present values, the NPV and its bound."""

from collections.abc import Container

import numpy as np
import pandas as pd

from fdss.project.project import Project
from fdss.project.terms import TERMS, Term
from fdss.results.audit.findings import Faults, labels, numbers, periods, totals
from fdss.results.audit.harvest import AuditedHarvest
from fdss.results.audit.network import AuditedNetwork
from fdss.results.audit.prices import by_period, discount_factors
from fdss.results.plan import ANY_WOOD, Plan

_PROOF_SLACK = 100  # An optimal plan's bound may lie this many tolerances above its NPV.


def check_money(
    project: Project,
    plan: Plan,
    harvest: AuditedHarvest,
    network: AuditedNetwork,
    shortfall: float,
    findings: Faults,
) -> None:
    count = project.settings.network_periods
    horizon = {"period": periods(count)}
    possible = _cash_by_term(project, harvest, network, _check_sales(project, plan, network, findings))
    _require_known([term for term in project.terms if term.in_cash_flow], possible)
    cash = {term.name: possible[term.name] for term in project.terms if term.in_cash_flow}
    year = np.arange(count) * project.settings.period_years
    at_start, discount = (factors[:count] for factors in discount_factors(project))
    discounted = {name: amounts * (at_start if name == "capital" else discount) for name, amounts in cash.items()}
    present_value = sum(TERMS[name].sign * amounts for name, amounts in discounted.items())
    net = sum(TERMS[name].sign * amounts for name, amounts in cash.items())
    scale = sum(np.abs(amounts).max() for amounts in cash.values())
    table = plan.table("cash_flow")
    for column, right in (cash | {"net": net, "present_value": present_value}).items():
        findings.equal(f"Cash flow, {column}", totals(table, column, horizon), right, horizon, scale)
    for column, right in (("year", year), ("discount", discount)):
        findings.equal(f"Cash flow, {column}", totals(table, column, horizon), right, horizon)

    present = {term: float(amounts.sum()) for term, amounts in discounted.items()}
    present |= _beyond_the_network(project, plan, harvest)
    present["salvage"] = float(network.layout.returned.sum() * discount_factors(project)[0][count])
    # Shortfalls too small to report may be left out of the penalty, so the stated one is checked and then used.
    price = project.settings.flow_penalty or 0.0
    present["penalty"] = plan.present_values.get("penalty", 0.0)
    penalty_scale = price * harvest.volume_scale * harvest.wood.size
    findings.equal("Flow penalty", present["penalty"], price * shortfall, None, penalty_scale)

    npv, scale = _check_present_values(project, plan, present, findings)
    _check_accounts(plan, npv, scale, findings)
    # A bound covers plans that sell all the wood, so it is no more exact than that, even where this plan is idle.
    prices = [1.0, *project.values("products", "price"), *project.values("log_markets", "price")]
    scale = max(scale, harvest.volume_scale * max(prices), 1.0)
    if plan.bound is not None:
        findings.at_least("Upper bound on the NPV", plan.bound, npv, None, scale)
    if plan.status == "optimal":
        bound = np.inf if plan.bound is None else plan.bound
        findings.at_most("Upper bound of a plan called optimal", bound, npv, None, _PROOF_SLACK * scale)


def _check_sales(project: Project, plan: Plan, network: AuditedNetwork, findings: Faults) -> np.ndarray:
    """Returns the revenue of each period."""
    is_sold = (project.cells("log_markets", "direction") == "sell")[:, None]
    table = plan.table("sales")
    horizon = periods(project.settings.network_periods)
    revenue = np.zeros(len(horizon))
    for kind, source, column, quantity in (
        ("product", "products", "product", network.sales),
        ("log", "log_markets", "buyer", network.traded * is_sold),
        ("byproduct", "byproducts", "product", network.byproducts_sold),
    ):
        income = np.nan_to_num(by_period(project, source, "price")) * quantity
        revenue += income.sum(axis=0)
        if "kind" in table or kind == "product":  # Release 1.0 listed nothing else.
            rows = table[table["kind"] == kind] if "kind" in table else table
            axes = {column: labels(project.keys(source)), "period": horizon}
            findings.equal("Quantity sold", totals(rows, "quantity", axes), quantity, axes)
            findings.equal("Sales revenue", totals(rows, "revenue", axes), income, axes)
    return revenue


def _beyond_the_network(project: Project, plan: Plan, harvest: AuditedHarvest) -> dict[str, float]:
    """The present values that are not cash of the network periods. The plan's stocks have been checked."""
    settings = project.settings
    at_start, discount = discount_factors(project)
    at_the_end = at_start[-1]
    later = np.nan_to_num(project.values("wood_types", "later_value")) @ harvest.wood - harvest.treatment_costs
    later[: settings.network_periods] = 0.0
    ending_values = project.values("wood_types", "ending_value")
    ending = totals(
        plan.table("ending_stock"), "volume", {"wood_type": labels([*project.keys("wood_types"), ANY_WOOD])}
    )
    dates = {"period": pd.RangeIndex(settings.forest_periods + 1)}
    gained = np.diff(totals(plan.table("carbon"), "stock", dates)) + totals(plan.table("carbon"), "retained", dates)[1:]
    return {
        "schedule_value": float(harvest.schedule_values @ discount),
        "later_value": float(later @ discount),
        "ending_value": float(ending @ np.append(ending_values, ending_values[0]) * at_the_end),
        "carbon": float(gained @ discount * settings.carbon_price),
    }


def _check_accounts(plan: Plan, npv: float, scale: float, findings: Faults) -> None:
    """The parties' gains add up to the NPV, and what one pays another receives."""
    table = plan.table("accounts")
    if table.empty:
        return
    sold = numbers(table, "sold_inside")
    bought = numbers(table, "bought_inside")
    gains = numbers(table, "income") + sold - bought - numbers(table, "costs") - numbers(table, "capital")
    scale += np.abs(sold).sum()
    findings.equal("Gain of a party", numbers(table, "npv"), gains, None, scale)
    findings.equal("Sales between the parties", sold.sum(), bought.sum(), None, scale)
    findings.equal("Gains of all parties", gains.sum(), npv, None, scale)


def _require_known(terms: list[Term], recomputed: Container[str]) -> None:
    for term in terms:
        if term.name not in recomputed:
            raise NotImplementedError(f"The audit cannot recompute the term {term.name}.")


def _check_present_values(
    project: Project, plan: Plan, unweighted: dict[str, float], findings: Faults
) -> tuple[float, float]:
    """Returns the right NPV, and the size of the sums that it is made of."""
    _require_known(project.terms, unweighted)
    present = {term.name: project.settings.weight_of(term.name) * unweighted[term.name] for term in project.terms}
    scale = sum(map(abs, present.values()))
    scale_of_terms = scale - abs(present["penalty"])  # A large penalty must not hide an error in another term.
    stated = {"penalty": 0.0, **plan.present_values}
    for term, value in present.items():
        findings.equal(f"Present value of {term}", stated.get(term), value, None, scale_of_terms)
    npv = sum(TERMS[term].sign * value for term, value in present.items())
    findings.equal("NPV", plan.npv, npv, None, scale)
    return npv, scale


def _cash_by_term(
    project: Project, harvest: AuditedHarvest, network: AuditedNetwork, revenue: np.ndarray
) -> dict[str, np.ndarray]:
    count = len(revenue)
    layout = network.layout

    def paid(
        table: str, column: str, amounts: np.ndarray | float, rows: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        return (by_period(project, table, column)[rows] * amounts).sum(axis=0)

    sold = (project.cells("log_markets", "direction") == "sell")[:, None]
    logs = harvest.logs[:, :count].sum(axis=0).T
    return {
        "revenue": revenue,
        "harvest": paid("wood_types", "harvest_cost", harvest.wood[:, :count]) + harvest.stand_costs[:count],
        "stumpage": paid("log_types", "stumpage", logs) + paid("log_markets", "price", network.traded * ~sold),
        "haul": network.haul,
        "fixed": paid(
            "mill_types", "fixed_cost", project.settings.period_years * (layout.capacity > 0), network.mill_type
        ),
        "variable": paid("mill_types", "variable_cost", network.level, network.mill_type) + network.disposal,
        "capital": layout.capital.sum(axis=0) + layout.closing_at_once * (np.arange(count) == 0),
    }
