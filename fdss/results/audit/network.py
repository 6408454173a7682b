"""The flows of a plan: where they may go, that they balance, and what the mills make of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fdss.project.geography import region_site_distances, site_site_distances
from fdss.project.project import Project
from fdss.results.audit.findings import (
    Faults,
    UnreadableError,
    labels,
    numbers,
    own_scale,
    periods,
    periods_of,
    positions,
    totals,
)
from fdss.results.audit.harvest import AuditedHarvest
from fdss.results.audit.layout import AuditedLayout
from fdss.results.audit.prices import by_period
from fdss.results.plan import Plan

_ROUTE = ("material", "source_kind", "source", "source_mill_type", "target_kind", "target", "target_mill_type")


@dataclass(frozen=True)
class AuditedNetwork:
    """Everything by network period, in the last dimension."""

    layout: AuditedLayout
    mill_type: np.ndarray  # Of each open mill, as a row of mill_types.
    level: np.ndarray  # [open mill]
    sales: np.ndarray  # [product]
    traded: np.ndarray  # [log market]
    byproducts_sold: np.ndarray  # [by-product]
    haul: np.ndarray
    disposal: np.ndarray


def follow_flows(
    project: Project, plan: Plan, harvest: AuditedHarvest, layout: AuditedLayout, findings: Faults
) -> AuditedNetwork:
    count = project.settings.network_periods
    table = plan.table("flows")
    horizon = periods(count)
    period = positions(table, "period", horizon)
    volume = numbers(table, "volume")
    if not (volume >= 0).all():
        raise UnreadableError("A flow has a negative or missing volume.")
    ledger = _Ledger(project, plan)
    routes: dict[tuple[str, ...], int] = {}
    keys = zip(*(table[name].tolist() for name in _ROUTE), strict=True)
    route = np.array([routes.setdefault(key, len(routes)) for key in keys], dtype=int)
    carried = np.zeros((len(routes), count))
    np.add.at(carried, (route, period), volume)
    booked = [ledger.book(*key, volumes) for key, volumes in zip(routes, carried, strict=True)]
    material, distance, hauled = np.array(booked, dtype=float).reshape(-1, 3)[route].T
    at = material.astype(int), period
    cost = volume * hauled * (_carrying(project, "loading_cost")[at] + _carrying(project, "haul_cost")[at] * distance)
    findings.equal("Distance of a flow", np.nan_to_num(numbers(table, "distance")), distance)
    findings.equal("Cost of a flow", numbers(table, "cost"), cost)

    scale = max(harvest.volume_scale, carried.sum(axis=0).max())
    ledger.check_balances(harvest, scale, findings)
    level_scale = scale * ledger.largest_conversion
    _check_operations(project, plan, ledger, layout.capacity, level_scale, findings)
    makes = project.cells("products", "mill_type")[:, None] == np.array([mill.mill_type for mill in plan.mills], object)
    output = project.values("products", "output")
    sales = output[:, None] * (makes @ ledger.level)
    _check_markets(project, sales, ledger.traded, level_scale * output, scale, findings)
    disposal = (np.nan_to_num(_carrying(project, "disposal_cost")) * ledger.disposed).sum(axis=0)
    return AuditedNetwork(
        layout=layout,
        mill_type=ledger.mill_type,
        level=ledger.level,
        sales=sales,
        traded=ledger.traded,
        byproducts_sold=ledger.byproducts_sold,
        haul=np.bincount(period, cost, count),
        disposal=disposal,
    )


def _carrying(project: Project, column: str) -> np.ndarray:
    return np.vstack([by_period(project, table, column) for table in ("log_types", "byproducts")])


def _numbered(keys: list[Any]) -> dict[Any, int]:
    return {key: position for position, key in enumerate(keys)}


class _Ledger:
    """Books each route's volumes at both of its ends."""

    def __init__(self, project: Project, plan: Plan) -> None:
        self._project = project
        count = project.settings.network_periods
        self._logs = project.keys("log_types")
        self._materials = _numbered(self._logs + project.keys("byproducts"))
        self._regions = _numbered(project.keys("regions"))
        self._sites = _numbered(project.keys("sites"))
        self._mills = _numbered([mill[:2] for mill in plan.mills])
        self._markets = {row["market"]: (i, row) for i, row in enumerate(project.rows("log_markets"))}
        self._accepts = {(row["mill_type"], row["input"]): row["conversion"] for row in project.rows("mill_inputs")}
        self._disposable = ~np.isnan(_carrying(project, "disposal_cost")[:, 0])
        self._saleable = {
            row["byproduct"]: i for i, row in enumerate(project.rows("byproducts")) if not np.isnan(row["price"])
        }
        self._roads = {"region": region_site_distances(project), "site": site_site_distances(project)}
        self._from_regions = np.zeros((len(self._regions), len(self._materials), count))
        self._from_mills = np.zeros((len(self._mills), len(self._materials), count))
        self._log_input = np.zeros((len(self._mills), count))
        self.mill_names = labels([f"{mill.mill_type} at {mill.site}" for mill in plan.mills])
        self.mill_type = labels(project.keys("mill_types")).get_indexer(labels([mill[0] for mill in plan.mills]))
        self.largest_conversion = max(self._accepts.values(), default=1.0)
        self.level = np.zeros((len(self._mills), count))
        self.traded = np.zeros((len(self._markets), count))
        self.byproducts_sold = np.zeros((project.row_count("byproducts"), count))
        self.disposed = np.zeros((len(self._materials), count))

    def book(self, *route_and_volumes: Any) -> tuple[int, float, bool]:
        """Returns the material, the distance, and whether haul and loading are paid."""
        name, source_kind, source, maker, target_kind, target, taker, volumes = route_and_volumes
        try:
            material = self._materials[name]
            origin = self._take(name, source_kind, source, maker, volumes)
            site = self._deliver(name, source_kind, target_kind, target, taker, volumes)
        except KeyError:
            ends = f"{source_kind} {maker} {source} to {target_kind} {taker} {target}"
            raise UnreadableError(f"{name} cannot go from {' '.join(ends.split())}.") from None
        if origin is None or not site:
            return material, 0.0, False
        return material, origin[self._sites[site]], True

    def _take(self, name: str, kind: str, source: str, maker: str, volumes: np.ndarray) -> np.ndarray | None:
        """Returns the distances from the source to every site, if it has a place."""
        if kind == "region":
            self._from_regions[self._regions[source], self._materials[name]] += volumes
            return self._roads["region"][self._regions[source]]
        if kind == "mill":
            self._from_mills[self._mills[maker, source], self._materials[name]] += volumes
            site = source
        else:
            site = self._trade(name, kind, source, "buy", volumes)
        return self._roads["site"][self._sites[site]] if site else None

    def _deliver(self, name: str, source_kind: str, kind: str, target: str, taker: str, volumes: np.ndarray) -> str:
        """Returns the site of the target, if it has one."""
        if kind == "mill":
            mill = self._mills[taker, target]
            self.level[mill] += self._accepts[taker, name] * volumes
            if name in self._logs:
                self._log_input[mill] += volumes
            return target
        if kind == "disposal" and source_kind != "market" and self._disposable[self._materials[name]]:
            self.disposed[self._materials[name]] += volumes
            return ""
        if (source_kind, kind) == ("mill", "buyer"):
            self.byproducts_sold[self._saleable[name]] += volumes
            return ""
        if source_kind != "region":
            raise KeyError(kind)
        return self._trade(name, kind, target, "sell", volumes)

    def _trade(self, name: str, kind: str, market: str, direction: str, volumes: np.ndarray) -> str:
        position, row = self._markets[market]
        if (kind, row["log_type"], row["direction"]) != ("market", name, direction):
            raise KeyError(market)
        self.traded[position] += volumes
        return row["site"]

    def check_balances(self, harvest: AuditedHarvest, scale: float, findings: Faults) -> None:
        count = self.level.shape[1]
        rest = {"material": labels(list(self._materials)), "period": periods(count)}
        cut = np.zeros_like(self._from_regions)
        cut[:, : len(self._logs)] = harvest.logs[:, :count].transpose(0, 2, 1)
        axes = {"region": labels(list(self._regions))} | rest
        of_each_log = cut.sum(axis=0).max(axis=1, keepdims=True)
        findings.equal("Logs hauled away", self._from_regions, cut, axes, own_scale(of_each_log, scale))
        made = np.zeros_like(self._from_mills)
        for row in self._project.rows("mill_byproducts"):
            makers = [mill for (mill_type, _), mill in self._mills.items() if mill_type == row["mill_type"]]
            made[makers, self._materials[row["byproduct"]]] += row["share"] * self._log_input[makers]
        findings.equal("By-products hauled away", self._from_mills, made, {"mill": self.mill_names} | rest, scale)


def _check_operations(
    project: Project, plan: Plan, ledger: _Ledger, capacity: np.ndarray, scale: float, findings: Faults
) -> None:
    level = ledger.level
    horizon = periods(ledger.level.shape[1])
    axes = {"mill": ledger.mill_names, "period": horizon}
    most = capacity * project.settings.period_years
    least = project.values("mill_types", "min_utilisation")[ledger.mill_type, None] * most
    findings.at_most("Operating level", level, most, axes, own_scale(most, scale))
    findings.at_least("Operating level", level, least, axes, own_scale(most, scale))

    def of_open_mills(name: str, column: str, more: dict[str, pd.Index]) -> np.ndarray:
        places = {"mill_type": labels(project.keys("mill_types")), "site": labels(project.keys("sites"))}
        site = places["site"].get_indexer(labels([mill.site for mill in plan.mills]))
        return totals(plan.table(name), column, places | more)[ledger.mill_type, site]

    findings.equal("Operating level", of_open_mills("operations", "level", {"period": horizon}), level, axes)
    used = np.divide(level, most, out=np.zeros_like(level), where=most > 0)
    findings.equal("Utilisation", of_open_mills("operations", "utilisation", {"period": horizon}), used, axes, 1.0)
    mean = used.sum(axis=1) / (most > 0).sum(axis=1)
    findings.equal("Mean utilisation", of_open_mills("mills", "utilisation", {}), mean, axes, 1.0)


def _check_markets(
    project: Project, sales: np.ndarray, traded: np.ndarray, sales_scale: np.ndarray, scale: float, findings: Faults
) -> None:
    horizon = periods(sales.shape[1])
    products = _numbered(project.keys("products"))
    for row in project.rows("sales_limits"):
        product = products[row["product"]]
        span = periods_of(row, len(horizon))
        what = f"Sales of {row['product']}"
        axes = {"period": horizon[span]}
        for limit, check in ((row["minimum"], findings.at_least), (row["maximum"], findings.at_most)):
            check(what, sales[product, span], limit, axes, own_scale(limit, sales_scale[product]))
    axes = {"market": labels(project.keys("log_markets")), "period": horizon}
    most = project.values("log_markets", "max_volume")[:, None]
    findings.at_most("Logs traded", traded, most, axes, own_scale(most, scale))
