"""The money of a plan: prices put on its cuts, mills and flows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fdss.forest.treatments import Treatments
from fdss.forest.yields import YieldCurves, positions
from fdss.model.prices import Prices
from fdss.project.project import Project
from fdss.project.schema import CLEAR_CUT
from fdss.project.terms import TERMS
from fdss.results.flow_money import flow_money, periods_from_zero
from fdss.results.layouts import mill_steps, salvage_of_steps
from fdss.results.money_rules import money_rule_table
from fdss.results.parties import party_accounts, party_results
from fdss.results.plan import VOLUME_PREFIX, Plan, treatments_in, unproven

_OF_EVERY_PERIOD = ("later_value", "carbon", "schedule_value")  # Terms outside the cash flow that fall in periods.


def reprice(plan: Plan, project: Project) -> Plan:
    """The same cuts, mills and flows at this project's prices, costs and discount rate."""
    if plan.npv is None:
        return plan
    plan = unproven(plan)
    cuts = plan.tables["schedule"]
    tables = {**plan.tables, "schedule": cuts.assign(cost=_own_costs(cuts, project))}
    return priced(replace(plan, fingerprint=project.fingerprint, tables=tables), project)


def _own_costs(cuts: pd.DataFrame, project: Project) -> pd.Series:
    """What each row of a schedule costs beyond the wood types' harvest cost."""
    stand = positions(project, "stands", cuts["stand"].to_numpy())
    is_cut = (treatments_in(cuts) == CLEAR_CUT) | (cuts["volume"] > 0)
    access = project.values("stands", "access_cost")[stand] * is_cut * cuts["area"]
    return project.values("stands", "harvest_cost")[stand] * cuts["volume"] + access + _treatment_costs(cuts, project)


def _treatment_costs(cuts: pd.DataFrame, project: Project) -> pd.Series:
    """What each row of a schedule costs for its treatment, or for regenerating after its clear-cut."""
    curve = positions(project, "curves", cuts["curve"].to_numpy())  # -1 in a supplied schedule.
    treatments = Treatments(project, YieldCurves(project, []))
    name = pd.Index(treatments.names, dtype=object).get_indexer(pd.Index(treatments_in(cuts), dtype=object))
    row = treatments.row_for[name, curve]
    return (treatments.harvest_cost[row] * cuts["volume"] + treatments.cost[row] * cuts["area"]) * (curve >= 0)


def schedule_values(plan: Plan, project: Project) -> np.ndarray:
    """What the values in the supplied schedules that a plan follows come to in each forest period."""
    periods = project.settings.forest_periods
    rows = project["schedules"][["stand", "schedule", "period"]].assign(value=project.values("schedules", "value"))
    followed = plan.tables["prescriptions"].merge(rows[rows["period"] <= periods], on=["stand", "schedule"])
    return np.bincount(periods_from_zero(followed), followed["value"] * followed["area"], periods)


def priced(plan: Plan, project: Project) -> Plan:
    """Fill in the sales, flow costs, the cash flow, the present values, the NPV and who gains it."""
    sales = plan.tables["sales"]
    if "kind" in sales:
        plan = replace(plan, tables={**plan.tables, "sales": sales[sales["kind"] == "product"]})
    accounts = _Accounts(plan, project)
    prices = accounts.prices
    cash = {term.name: accounts.cash(term.name) for term in project.terms if term.in_cash_flow}
    period = np.arange(prices.periods)
    timing = {"period": period + 1, "year": period * prices.period_years, "discount": prices.discount}
    discounted = {term: amounts * prices.discount_of(term) for term, amounts in cash.items()}
    cash_flow = pd.DataFrame(timing | cash | {"net": _net(cash), "present_value": _net(discounted)})

    values = {}
    for term in project.terms:
        value = float(discounted[term.name].sum()) if term.in_cash_flow else accounts.present_value(term.name)
        values[term.name] = prices.weight[term.name] * value
    npv = _net(values)
    tables = {
        **plan.tables,
        "sales": accounts.sales(),
        "flows": plan.tables["flows"].assign(cost=accounts.flows.haul),
        "cash_flow": cash_flow,
    }
    tables.pop("accounts", None)
    tables.pop("money_rules", None)
    plan = replace(plan, npv=npv, present_values=values, tables=tables)
    if (parties := party_accounts(plan, project, prices, accounts.flows)) is not None:
        tables = tables | {"accounts": parties}
    if project.row_count("money_rules"):
        results = party_results(plan, project, prices, accounts.flows)
        tables = tables | {"money_rules": money_rule_table(plan, project, results)}
    return replace(plan, tables=tables)


class DatedCash(NamedTuple):
    """Net money, undiscounted and unweighted."""

    during: np.ndarray  # Each forest period.
    at_start: np.ndarray  # Of each forest period, and lastly at the end of them all.


def dated_cash(plan: Plan, project: Project) -> DatedCash:
    """All the terms of a priced plan's NPV, when they fall. The flow penalty is no money, and is left out."""
    sales = plan.tables["sales"]
    accounts = _Accounts(replace(plan, tables={**plan.tables, "sales": sales[sales["kind"] == "product"]}), project)
    settings = project.settings
    cash_flow = plan.tables["cash_flow"]
    cash = DatedCash(np.zeros(settings.forest_periods), np.zeros(settings.forest_periods + 1))
    cash.during[: len(cash_flow)] = cash_flow["net"] + cash_flow["capital"]
    cash.at_start[: len(cash_flow)] = -cash_flow["capital"]
    for term in filter(project.has_term, _OF_EVERY_PERIOD):
        cash.during[:] += accounts.in_forest_periods(term)
    for term, date in (("salvage", settings.network_periods), ("ending_value", settings.forest_periods)):
        if project.has_term(term):
            cash.at_start[date] += accounts.present_value(term) / settings.discount_at(date)
    return cash


def _net(by_term: Mapping[str, Any]) -> Any:
    """Income less costs, of numbers or of arrays."""
    income = sum(amount for term, amount in by_term.items() if TERMS[term].sign > 0)
    costs = sum(amount for term, amount in by_term.items() if TERMS[term].sign < 0)
    return income - costs


class _Accounts:
    """What each term of the NPV comes to in one plan, before its sign and its weight."""

    def __init__(self, plan: Plan, project: Project) -> None:
        self._plan = plan
        self._project = project
        self.prices = Prices(project)
        sales = plan.tables["sales"]
        self.product_revenue = sales["quantity"] * self._of_rows(self.prices.product, "sales", "product", "products")
        self.flows = flow_money(plan.tables["flows"], project, self.prices)

    def sales(self) -> pd.DataFrame:
        """The products, then the logs and by-products that are sold."""
        products = self._plan.tables["sales"].assign(revenue=self.product_revenue, kind="product", buyer="")
        flows = self._plan.tables["flows"]
        sold = flows.assign(revenue=self.flows.sale)[flows["target_kind"].isin(("market", "buyer"))]
        if sold.empty:
            return products
        sold = sold.rename(columns={"material": "product", "target": "buyer", "volume": "quantity"})
        sold["kind"] = np.where(sold["target_kind"] == "market", "log", "byproduct")
        sums = sold.groupby(["kind", "product", "buyer", "period"], as_index=False)[["quantity", "revenue"]].sum()
        return pd.concat(filter(len, [products, sums[products.columns]]), ignore_index=True)

    def cash(self, term: str) -> np.ndarray:
        """A term of the cash flow, in each network period."""
        prices = self.prices
        tables = self._plan.tables
        match term:
            case "revenue":
                return self._by_period("sales", self.product_revenue) + self._by_period("flows", self.flows.sale)
            case "harvest":
                volume = np.array([self._plan.harvest[wood] for wood in self._project.keys("wood_types")])
                cutting = (volume[:, : prices.periods] * prices.harvest).sum(axis=0)
                return cutting + self._by_period("schedule", tables["schedule"]["cost"])
            case "stumpage":
                rate = self._of_rows(prices.stumpage, "region_logs", "log_type", "log_types")
                own_logs = self._by_period("region_logs", tables["region_logs"]["volume"] * rate)
                return own_logs + self._by_period("flows", self.flows.purchase)
            case "haul":
                return self._by_period("flows", self.flows.haul)
            case "fixed":
                rate = self._of_rows(prices.fixed, "operations", "mill_type", "mill_types")
                return self._by_period("operations", rate)
            case "variable":
                rate = self._of_rows(prices.variable, "operations", "mill_type", "mill_types")
                running = self._by_period("operations", tables["operations"]["level"] * rate)
                return running + self._by_period("flows", self.flows.disposal)
            case "capital":
                steps = mill_steps(self._plan)
                return (
                    np.bincount(periods_from_zero(steps), steps["capital_cost"].to_numpy(float), prices.periods) + 0.0
                )
        raise NotImplementedError(f"The accounts have no cash flow for the term {term}.")

    def present_value(self, term: str) -> float:
        """A term outside the cash flow."""
        if term in _OF_EVERY_PERIOD:
            amounts = self.in_forest_periods(term)
            return float(amounts @ self.prices.discount_in(np.arange(len(amounts))))
        match term:
            case "ending_value":
                rows = self._plan.table("ending_stock")  # Supplied wood is no key, and so takes the last price.
                price = self.prices.ending[positions(self._project, "wood_types", rows["wood_type"].to_numpy())]
                end = self._project.settings.forest_periods
                return float(rows["volume"].to_numpy(float) @ price) * self.prices.discount_at(end)
            case "salvage":
                return float(salvage_of_steps(mill_steps(self._plan), self._project, self.prices).sum())
            case "penalty":
                shortfall = float(self._plan.tables["shortfalls"]["volume"].sum())
                return (self._project.settings.flow_penalty or 0.0) * shortfall
        raise NotImplementedError(f"The accounts have no present value for the term {term}.")

    def in_forest_periods(self, term: str) -> np.ndarray:
        """A term outside the cash flow that falls in periods, undiscounted."""
        periods = self._project.settings.forest_periods
        match term:
            case "later_value":
                cuts = self._plan.tables["schedule"]
                cuts = cuts[cuts["period"] > self.prices.periods]
                volumes = cuts[[VOLUME_PREFIX + wood for wood in self._project.keys("wood_types")]].to_numpy(float)
                net = volumes @ self.prices.later - _treatment_costs(cuts, self._project).to_numpy(float)
                return np.bincount(periods_from_zero(cuts), net, periods)
            case "carbon":
                rows = self._plan.table("carbon").query("period > 0")
                gained = (rows["change"] + rows["retained"]).to_numpy(float)
                return self.prices.carbon * np.bincount(periods_from_zero(rows), gained, periods)
            case "schedule_value":
                return schedule_values(self._plan, self._project)
        raise NotImplementedError(f"The accounts have no amounts by period for the term {term}.")

    def _of_rows(self, price: np.ndarray, table: str, column: str, keys: str) -> np.ndarray:
        """A price [key, period] for each row of a plan's table, whose column holds keys of the project's `keys`."""
        rows = self._plan.tables[table]
        return price[positions(self._project, keys, rows[column].to_numpy()), periods_from_zero(rows)]

    def _by_period(self, table: str, amounts: np.ndarray | pd.Series) -> np.ndarray:
        """The sum in each network period of an amount for each row of a plan's table."""
        count = self.prices.periods
        sums = np.bincount(periods_from_zero(self._plan.tables[table]), np.asarray(amounts, dtype=float), count)
        return sums[:count].astype(float)
