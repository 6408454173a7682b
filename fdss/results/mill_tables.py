"""The mills and flows of a plan as tables, before any prices are put on them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fdss.model.industry import Industry
from fdss.model.mill_options import ACTIONS, Layout, MillOptions
from fdss.model.network import Network
from fdss.results.harvest_tables import long_table
from fdss.results.plan import PLAN_TABLES

_NOISE = 1e-11  # Of the largest flow.


class _End(NamedTuple):
    """Where flows start or end. The name and the mill type are one for each flow, or one for all."""

    kind: str
    name: np.ndarray | str = ""
    mill_type: np.ndarray | str = ""


class _Flows(NamedTuple):
    """Rows of the flows table that all go from one kind of place to another."""

    period: np.ndarray
    material: np.ndarray
    source: _End
    target: _End
    volume: np.ndarray
    distance: np.ndarray | float = 0.0

    def columns(self) -> dict[str, np.ndarray]:
        cells: dict[str, Any] = {"period": self.period, "material": self.material}
        for side, end in (("source", self.source), ("target", self.target)):
            cells |= {f"{side}_kind": end.kind, side: end.name, f"{side}_mill_type": end.mill_type}
        cells |= {"volume": self.volume, "distance": self.distance}
        return {name: np.broadcast_to(column, len(self.volume)) for name, column in cells.items()}


def mill_tables(industry: Industry, layout: Layout, network: Network, columns: np.ndarray) -> dict[str, pd.DataFrame]:
    """`columns` are the values of the network's program, whose slots must be the layout's."""
    values = np.append(np.where(columns > _NOISE * columns.max(initial=0.0), columns, 0.0), 0.0)  # Index -1 gives 0.
    intake = np.concatenate([values[network.haul].sum(axis=0), values[network.carry].sum(axis=0)])
    np.add.at(intake, industry.sellers.log, values[network.buy])  # [material, slot, period]
    level = np.einsum("mst,sm->st", intake, industry.conversion[network.mill_type])
    most = industry.options.capacities[list(layout)][:, network.stage] * industry.prices.period_years
    runs = most > 0
    utilisation = np.divide(level, most, out=np.zeros_like(level), where=runs)
    log_intake = intake[: len(industry.log_types)].sum(axis=0)
    made = industry.share[network.mill_type].T[..., None] * log_intake  # [by-product, slot, period]
    quantity = ((industry.product_type[:, None] == network.mill_type) * industry.output[:, None]) @ level

    periods = np.array(network.periods)
    mills = _mill_end(industry, network, np.arange(len(network.slots)))
    operations = long_table(level, "level", runs, mill_type=mills.mill_type, period=periods)
    operations.insert(1, "site", np.repeat(mills.name, runs.sum(axis=1)))
    operations["utilisation"] = utilisation[runs]
    flows = [*_log_flows(industry, network, values), *_byproduct_flows(industry, network, values, made)]
    return {
        "mills": _mills(industry, layout, network, utilisation.sum(axis=1) / runs.sum(axis=1)),
        "operations": operations,
        "sales": long_table(quantity, "quantity", np.array(True), product=industry.products, period=periods),
        "flows": _flow_table(flows),
    }


def _mills(industry: Industry, layout: Layout, network: Network, utilisation: np.ndarray) -> pd.DataFrame:
    """The layout's mills, and then the existing ones that it closes."""
    options = industry.options
    rows = [
        (*mill, _action(options, option), options.capital[option], share)
        for mill, option, share in zip(options.mills(layout), layout, utilisation, strict=True)
    ]
    rows += [(*place, 0.0, "close", cost, 0.0) for place, cost in _closed_at_once(options, layout)]
    return pd.DataFrame(rows, columns=list(PLAN_TABLES["mills"]))


def _action(options: MillOptions, option: int) -> str:
    """All its steps in a word."""
    if not options.exists[options.slot[option]]:
        return "build"
    return "expand" if options.rungs[option].max() else "keep"


def _closed_at_once(options: MillOptions, layout: Layout) -> Iterator[tuple[tuple[str, str], float]]:
    """The type and site of each existing mill that never runs, and its closing cost."""
    for slot in np.setdiff1d(np.flatnonzero(options.exists), options.slot[list(layout)]):
        place = options.mill_types[options.slot_type[slot]], options.sites[options.slot_site[slot]]
        yield place, options.closing_cost[slot]


def step_table(industry: Industry, layout: Layout) -> pd.DataFrame:
    """The table `mill_steps`, in the order of time."""
    options = industry.options
    rows = [(*place, 1, 0.0, "close", 0.0, cost) for place, cost in _closed_at_once(options, layout)]
    for option, mill in zip(layout, options.mills(layout), strict=True):
        for stage in np.flatnonzero(options.step_action[option]):
            start = int(options.stage_starts[stage])
            step = ACTIONS[options.step_action[option, stage]], options.capacities[option, stage]
            rows.append(
                (*mill[:2], start + 1, start * industry.prices.period_years, *step, options.step_cost[option, stage])
            )
    return pd.DataFrame(sorted(rows, key=lambda row: row[2]), columns=list(PLAN_TABLES["mill_steps"]))


def _flow_table(flows: list[_Flows]) -> pd.DataFrame:
    parts = [each.columns() for each in flows]
    table = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    return table.sort_values("period", kind="stable", ignore_index=True)


def _log_flows(industry: Industry, network: Network, values: np.ndarray) -> Iterator[_Flows]:
    """Logs hauled to mills, sold, bought and disposed of."""
    regions = _names(industry.regions)
    logs = _names(industry.log_types)

    volume, region, log, slot, period = _positive(values[network.haul])
    distance = industry.region_distance[region, network.site[slot]]
    mill = _mill_end(industry, network, slot)
    yield _Flows(period, logs[log], _End("region", regions[region]), mill, volume, distance)

    # A market without a site has site -1, which picks the padding: a distance of 0.
    buyers = industry.buyers
    volume, region, market, period = _positive(values[network.sell])
    distance = np.pad(industry.region_distance, ((0, 0), (0, 1)))[region, buyers.site[market]]
    buyer = _End("market", _names(buyers.names)[market])
    yield _Flows(period, logs[buyers.log[market]], _End("region", regions[region]), buyer, volume, distance)

    sellers = industry.sellers
    volume, market, slot, period = _positive(values[network.buy])
    distance = np.pad(industry.site_distance, ((0, 1), (0, 0)))[sellers.site[market], network.site[slot]]
    seller = _End("market", _names(sellers.names)[market])
    yield _Flows(period, logs[sellers.log[market]], seller, _mill_end(industry, network, slot), volume, distance)

    volume, region, log, period = _positive(values[network.dispose_logs])
    yield _Flows(period, logs[log], _End("region", regions[region]), _End("disposal"), volume)


def _byproduct_flows(industry: Industry, network: Network, values: np.ndarray, made: np.ndarray) -> Iterator[_Flows]:
    """By-products hauled to mills, sold and disposed of.

    Where the model pools a site's by-products, each mill gets its share of every load that leaves the site.
    """
    byproducts = _names(industry.byproducts)
    made_at_site = (network.source[:, None] == network.source) @ made
    share = np.divide(made, made_at_site, out=np.zeros_like(made), where=made_at_site > 0)
    share = share.transpose(1, 0, 2)  # [slot, by-product, period]

    volume, maker, byproduct, taker, period = _positive(values[network.carry][network.source] * share[:, :, None])
    distance = industry.site_distance[network.site[maker], network.site[taker]]
    source = _mill_end(industry, network, maker)
    yield _Flows(period, byproducts[byproduct], source, _mill_end(industry, network, taker), volume, distance)

    for kind, columns in (("buyer", network.sell_byproducts), ("disposal", network.dispose_byproducts)):
        volume, maker, byproduct, period = _positive(values[columns][network.source] * share)
        yield _Flows(period, byproducts[byproduct], _mill_end(industry, network, maker), _End(kind), volume)


def _mill_end(industry: Industry, network: Network, slots: np.ndarray) -> _End:
    sites = _names(industry.sites)[network.site[slots]]
    mill_types = _names(industry.mill_types)[network.mill_type[slots]]
    return _End("mill", sites, mill_types)


def _positive(volumes: np.ndarray) -> tuple[np.ndarray, ...]:
    """The volumes above 0, followed by their index along each axis. The last axis is the period, counted from 1."""
    cells = np.nonzero(volumes)
    return volumes[cells], *cells[:-1], cells[-1] + 1


def _names(names: list[str]) -> np.ndarray:
    return np.array(names, dtype=object)
