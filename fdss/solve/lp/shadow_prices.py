"""What more of anything would be worth, read from an LP's duals without another solve."""

import numpy as np
import pandas as pd

from fdss.forest.estate import Estate
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.model.network import Network
from fdss.results.harvest_tables import long_table
from fdss.results.plan import ALL_TREATMENTS, PLAN_TABLES
from fdss.solve.control.tuning import TOLERANCE
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.path_columns import path_values
from fdss.solve.lp.warm_start import WarmStart

_NOISE = 1e-7  # Of the forest's worth at the LP's prices.


def _row_values(lp: ElasticLP) -> np.ndarray:
    """The money gained per natural unit added to each row's left side; index -1 gives 0."""
    duals = lp.lp.duals[: lp.scaled.row_count]
    return np.append(
        np.where(np.abs(duals) > TOLERANCE.binding, -duals, 0.0) * lp.scaled.money / lp.scaled.program.rows.scale, 0.0
    )


def rule_costs(lp: ElasticLP) -> pd.DataFrame:
    """What easing each binding rule by one unit would gain."""
    values = _row_values(lp)
    rows = []
    for limit in lp.scaled.program.limits:
        gains = values[limit.rows] * limit.ease
        for where, period in np.argwhere(gains > 0) if not limit.is_balance else []:
            rows.append((limit.rule, limit.where[where], limit.periods[period], limit.unit, gains[where, period]))
    return pd.DataFrame(rows, columns=list(PLAN_TABLES["rule_costs"]))


def marginal_values(instance: Instance, layout: Layout, network: Network, lp: ElasticLP) -> dict[str, pd.DataFrame]:
    """What one more unit of each log, by-product and capacity would gain."""
    industry = instance.mills
    values = _row_values(lp)
    axes = {"region": industry.regions, "log_type": industry.log_types, "period": np.array(network.periods)}
    at_sites = {"site": industry.sites, "byproduct": industry.byproducts, "period": axes["period"]}
    byproducts = network.highest_at_sites(values[network.byproduct_rows])
    per_level = lp.lp.reduced_values(lp.ids[network.level]) * lp.scaled.money / network.level_scale[:, None]
    burden = values[network.least_rows] * industry.min_utilisation[network.mill_type, None]
    runs = industry.runs[list(layout)]
    worth = ((np.maximum(per_level, 0.0) - burden) * runs).sum(axis=1) * industry.prices.period_years
    mills = [(*mill[:2], value) for mill, value in zip(industry.options.mills(layout), worth, strict=True)]
    return {
        "log_values": long_table(values[network.supply_rows], "value", network.supply_rows >= 0, **axes),
        "byproduct_values": long_table(byproducts, "value", ~np.isnan(byproducts), **at_sites),
        "capacity_values": pd.DataFrame(mills, columns=list(PLAN_TABLES["capacity_values"])),
    }


def treatment_gains(estate: Estate, solved: WarmStart) -> dict[str, pd.DataFrame]:
    """What each treatment adds to a plan at the least. `solved` is an LP's optimum over the columns that it holds.

    At its duals, the best that the forest can do without a treatment is a Lagrangian bound on every plan without it.
    Where money counts, a treatment gets no credit for the periods in which its cost does not.
    """
    names = estate.treatments.names
    allocation = solved.allocation
    if len(names) == 1 or allocation is None:
        return {}
    graph = estate.graph
    arc_values = estate.outputs @ solved.prices
    planned = float(path_values(allocation.arcs, arc_values) @ allocation.area)
    arc_name = np.where(graph.treatment < 0, 0, estate.treatments.name[graph.treatment])
    if estate.network_periods and not estate.later_cost.size:
        arc_name = np.where(graph.period < estate.network_periods, arc_name, 0)

    def gain(is_closed: np.ndarray) -> float:
        without = graph.best_values(np.where(is_closed, -np.inf, arc_values))[0][estate.strata]
        lost = planned - float(without @ estate.supply[estate.strata])
        return lost if lost > _NOISE * abs(planned) else 0.0

    rows = [(name, gain(arc_name == number)) for number, name in enumerate(names) if number]
    rows.append((ALL_TREATMENTS, gain(arc_name > 0)))
    return {"treatment_gains": pd.DataFrame(rows, columns=list(PLAN_TABLES["treatment_gains"]))}
