"""The mills and flows of a plan as tables, before any prices are put on them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fdss.model.industry import Industry
from fdss.model.mill_options import Layout
from fdss.model.network import Network
from fdss.results.harvest_tables import long_table
from fdss.results.plan import PLAN_TABLES

_NOISE = 1e-11  # Of the largest flow.


def mill_tables(industry: Industry, layout: Layout, network: Network, columns: np.ndarray) -> dict[str, pd.DataFrame]:
    """`columns` are the values of the network's program, whose slots must be the layout's."""
    options, chosen = industry.options, list(layout)
    values = np.append(np.where(columns > _NOISE * columns.max(initial=0.0), columns, 0.0), 0.0)  # Index -1 gives 0.
    logs = len(industry.log_types)
    intake = np.concatenate([values[network.haul].sum(axis=0), values[network.carry].sum(axis=0)])
    np.add.at(intake, industry.sellers.log, values[network.buy])
    level = np.einsum("mst,sm->st", intake, industry.conversion[network.mill_type])
    utilisation = level / (options.capacity[chosen] * industry.prices.period_years)[:, None]
    types, sites = _names(industry.mill_types)[network.mill_type], _names(industry.sites)[network.site]
    periods = np.array(network.periods)

    operations = long_table(level, "level", np.array(True), mill_type=types, period=periods)
    operations.insert(1, "site", np.repeat(sites, len(periods)))
    operations["utilisation"] = utilisation.ravel()
    mills = [
        (*mill, options.action[option], options.capital[option], share)
        for mill, option, share in zip(options.mills(layout), layout, utilisation.mean(axis=1), strict=True)
    ]
    for slot in np.setdiff1d(np.flatnonzero(options.exists), network.slots):
        place = industry.mill_types[options.slot_type[slot]], industry.sites[options.slot_site[slot]]
        mills.append((*place, 0.0, "close", options.closing_cost[slot], 0.0))
    made = industry.share[network.mill_type].T[..., None] * intake[:logs].sum(axis=0)  # [by-product, slot, period]
    quantity = ((industry.product_type[:, None] == network.mill_type) * industry.output[:, None]) @ level
    parts = [
        [np.broadcast_to(cells, len(part[0])) for cells in part] for part in _flows(industry, network, values, made)
    ]
    flows = {name: np.concatenate(cells) for name, *cells in zip(PLAN_TABLES["flows"][:-1], *parts, strict=True)}
    return {
        "mills": pd.DataFrame(mills, columns=list(PLAN_TABLES["mills"])),
        "operations": operations,
        "sales": long_table(quantity, "quantity", np.array(True), product=industry.products, period=periods),
        "flows": pd.DataFrame(flows).sort_values("period", kind="stable", ignore_index=True),
    }


def _names(names: list[str]) -> np.ndarray:
    return np.array(names, dtype=object)


def _flows(industry: Industry, network: Network, values: np.ndarray, made: np.ndarray) -> Iterator[tuple[Any, ...]]:
    """The columns of the flows table, for one kind of flow after another."""
    regions, logs, byproducts = _names(industry.regions), _names(industry.log_types), _names(industry.byproducts)
    types, sites = _names(industry.mill_types)[network.mill_type], _names(industry.sites)[network.site]

    def positive(volumes: np.ndarray) -> tuple[np.ndarray, ...]:
        cells = np.nonzero(volumes)
        return volumes[cells], *cells[:-1], cells[-1] + 1

    volume, region, log, slot, period = positive(values[network.haul])
    distance = industry.region_distance[region, network.site[slot]]
    yield period, logs[log], "region", regions[region], "", "mill", sites[slot], types[slot], volume, distance

    buyers, sellers = industry.buyers, industry.sellers
    volume, region, market, period = positive(values[network.sell])
    distance = np.pad(industry.region_distance, ((0, 0), (0, 1)))[region, buyers.site[market]]
    log, name = logs[buyers.log[market]], _names(buyers.names)[market]
    yield period, log, "region", regions[region], "", "market", name, "", volume, distance

    volume, market, slot, period = positive(values[network.buy])
    distance = np.pad(industry.site_distance, ((0, 1), (0, 0)))[sellers.site[market], network.site[slot]]
    log, name = logs[sellers.log[market]], _names(sellers.names)[market]
    yield period, log, "market", name, "", "mill", sites[slot], types[slot], volume, distance

    volume, region, log, period = positive(values[network.dispose_logs])
    yield period, logs[log], "region", regions[region], "", "disposal", "", "", volume, 0.0

    # The model pools a site's by-products. Each mill gets its share of every load that leaves the site.
    of_site = (network.site[:, None] == network.site) @ made
    share = np.divide(made, of_site, out=np.zeros_like(made), where=of_site > 0).transpose(1, 0, 2)
    volume, maker, kind, slot, period = positive(values[network.carry][network.site] * share[:, :, None])
    distance = industry.site_distance[network.site[maker], network.site[slot]]
    yield (
        period,
        byproducts[kind],
        "mill",
        sites[maker],
        types[maker],
        "mill",
        sites[slot],
        types[slot],
        volume,
        distance,
    )

    volume, maker, kind, period = positive(values[network.dispose_byproducts][network.site] * share)
    yield period, byproducts[kind], "mill", sites[maker], types[maker], "disposal", "", "", volume, 0.0
