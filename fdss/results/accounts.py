"""The money of a plan: prices put on its cuts, mills and flows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fdss.forest.yields import positions
from fdss.model.prices import Prices
from fdss.project.project import Project
from fdss.results.plan import COST_TERMS, Plan, unproven


def reprice(plan: Plan, project: Project) -> Plan:
    """The same cuts, mills and flows at this project's prices, costs and discount rate."""
    if plan.npv is None:
        return plan
    return priced(replace(unproven(plan), fingerprint=project.fingerprint), project)


def priced(plan: Plan, project: Project) -> Plan:
    """Fill in revenue, flow costs, the cash flow, the present values and the NPV."""
    prices, tables = Prices(project), dict(plan.tables)

    def keyed(table: pd.DataFrame, column: str, keys: str) -> tuple[np.ndarray, np.ndarray]:
        return positions(project, keys, table[column].to_numpy()), table["period"].to_numpy(dtype=int) - 1

    def by_period(period: np.ndarray, amounts: object) -> np.ndarray:
        return np.bincount(period, np.asarray(amounts, dtype=float), prices.periods)[: prices.periods].astype(float)

    product = keyed(tables["sales"], "product", "products")
    tables["sales"] = tables["sales"].assign(revenue=tables["sales"]["quantity"] * prices.product[product])
    tables["flows"], (sold, bought, disposal) = _priced_flows(tables["flows"], project, prices)
    flow_period = tables["flows"]["period"].to_numpy(dtype=int) - 1
    log, mill = (
        keyed(tables["region_logs"], "log_type", "log_types"),
        keyed(tables["operations"], "mill_type", "mill_types"),
    )
    volume = np.array([plan.harvest[wood][: prices.periods] for wood in project.keys("wood_types")])
    cuts = tables["schedule"]
    cash = {
        "revenue": by_period(product[1], tables["sales"]["revenue"]) + by_period(flow_period, sold),
        "harvest": (volume * prices.harvest).sum(axis=0)
        + by_period(cuts["period"].to_numpy(dtype=int) - 1, cuts["cost"]),
        "stumpage": by_period(log[1], tables["region_logs"]["volume"] * prices.stumpage[log])
        + by_period(flow_period, bought),
        "haul": by_period(flow_period, tables["flows"]["cost"]),
        "fixed": by_period(mill[1], prices.fixed[mill]),
        "variable": by_period(mill[1], tables["operations"]["level"] * prices.variable[mill])
        + by_period(flow_period, disposal),
        "capital": by_period(np.zeros(len(tables["mills"]), dtype=int), tables["mills"]["capital_cost"]),
    }
    net, period = cash["revenue"] - sum(cash[term] for term in COST_TERMS), np.arange(prices.periods)
    timing = {"period": period + 1, "year": period * prices.period_years, "discount": prices.discount}
    tables["cash_flow"] = pd.DataFrame(timing | cash | {"net": net, "present_value": net * prices.discount})

    weight = prices.weight | dict.fromkeys(("fixed", "variable"), prices.weight["operating"])
    values = {term: weight[term] * float(amounts @ prices.discount) for term, amounts in cash.items()}
    values["penalty"] = (project.setting("flow_penalty") or 0.0) * float(tables["shortfalls"]["volume"].sum())
    npv = values["revenue"] - sum(amount for term, amount in values.items() if term != "revenue")
    return replace(plan, npv=npv, present_values=values, tables=tables)


def _priced_flows(flows: pd.DataFrame, project: Project, prices: Prices) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The flows with their cost; and what each earns as a sale, costs as a purchase, and costs to dispose of."""
    materials = pd.Index(project.keys("log_types") + project.keys("byproducts"), dtype=object)
    period, volume = flows["period"].to_numpy(dtype=int) - 1, flows["volume"].to_numpy(dtype=float)
    cell = materials.get_indexer(flows["material"].to_numpy()), period
    is_disposed = (flows["target_kind"] == "disposal").to_numpy()
    is_hauled, trade = ~is_disposed, []
    for end in ("target", "source"):
        traded = np.flatnonzero(flows[f"{end}_kind"] == "market")
        market = positions(project, "log_markets", flows[end].to_numpy()[traded])
        is_hauled[traded] = project.cells("log_markets", "site")[market] != ""
        trade.append(np.bincount(traded, volume[traded] * prices.market[market, period[traded]], len(flows)))
    cost = volume * (prices.loading[cell] + prices.haul[cell] * flows["distance"].to_numpy(dtype=float)) * is_hauled
    return flows.assign(cost=cost), [*trade, np.where(is_disposed, volume * prices.disposal[cell], 0.0)]
