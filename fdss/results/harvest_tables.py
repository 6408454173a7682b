"""A harvest plan as tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fdss.forest.estate import Estate
from fdss.forest.graph import distinct
from fdss.forest.schedule import schedule_stands
from fdss.project.project import Project
from fdss.results.plan import VOLUME_PREFIX

_MOST_AGE_CLASSES = 12
_ROUNDING = 1e-7  # Of the largest harvest: a shortfall below this is noise.


def long_table(values: np.ndarray, name: str, kept: np.ndarray | None = None, **axes: object) -> pd.DataFrame:
    """One row per cell of the array that is `kept`, or else is not 0, with a column for each axis."""
    cells = np.nonzero(values if kept is None else np.broadcast_to(kept, values.shape))
    labels = (np.array(axis, dtype=object if isinstance(axis, list) else None) for axis in axes.values())
    return pd.DataFrame(
        {axis: label[at] for axis, label, at in zip(axes, labels, cells, strict=True)} | {name: values[cells]}
    )


@dataclass(frozen=True, eq=False)
class Harvest:
    volume: np.ndarray  # [wood type, period]
    logs: np.ndarray  # [region, log type, period]
    own_cost: np.ndarray  # [period]
    shortfall: np.ndarray  # [wood type, period]
    tables: dict[str, pd.DataFrame]
    is_tied: bool = False  # Some stand could be cut at another time to no loss.

    def outputs(self, estate: Estate) -> np.ndarray:
        """As another estate of the same forest numbers them."""
        outputs, paid = np.zeros(estate.output_count), estate.network_periods
        outputs[estate.harvest], outputs[estate.logs] = self.volume, self.logs[..., :paid]
        outputs[estate.cost] = self.own_cost[:paid]
        return outputs


def harvest_from(project: Project, estate: Estate, arc_area: np.ndarray) -> Harvest:
    schedule, graph, woods = schedule_stands(estate, arc_area), estate.graph, estate.wood_types
    part, rotation = np.nonzero(schedule.arcs >= 0)
    arcs = schedule.arcs[part, rotation]
    arc_area = np.bincount(arcs, schedule.area[part], len(graph.tail))
    is_cut = graph.period[arcs] < estate.periods
    part, arcs = part[is_cut], arcs[is_cut]
    stand, area, period, age = schedule.stand[part], schedule.area[part], graph.period[arcs], estate.cut_age(arcs)
    region, per_area = estate.stand_region[stand], estate.volumes(arcs, age)
    cost = estate.own_cost(arcs, stand, per_area[:, : len(woods)].sum(axis=1)) * area
    volumes = per_area * area[:, None]
    regions, periods = project.keys("regions"), np.arange(1, estate.periods + 1)
    cell, size = region * estate.periods + period, len(regions) * estate.periods
    totals = np.array([np.bincount(cell, column, size) for column in volumes.T], dtype=float)
    totals = totals.reshape(-1, len(regions), estate.periods).transpose(1, 0, 2)
    wood, logs = totals[:, : len(woods)], totals[:, len(woods) :]
    shortfall = _shortfall(project, wood.sum(axis=0))

    names = project.cells("stands", "stand")
    number = np.arange(len(schedule.stand)) - np.searchsorted(schedule.stand, schedule.stand) + 1
    cuts = {
        "stand": names[stand],
        "region": project.cells("regions", "region")[region],
        "prescription": number[part],
        "period": period + 1,
        "year": period * estate.period_years,
        "area": area,
        "age": age,
        "curve": project.cells("curves", "curve")[graph.nodes.curve[graph.tail[arcs]]],
        "cost": cost,
        "volume": volumes[:, : len(woods)].sum(axis=1),
    } | {VOLUME_PREFIX + name: volumes[:, index] for index, name in enumerate(woods)}
    parts = {"stand": names[schedule.stand], "prescription": number, "area": schedule.area}
    tables = {
        "prescriptions": pd.DataFrame(parts | {"cut_periods": _cut_periods(estate, schedule.arcs)}),
        "schedule": pd.DataFrame(cuts),
        "region_harvest": long_table(
            wood.transpose(0, 2, 1), "volume", region=regions, period=periods, wood_type=woods
        ),
        "shortfalls": long_table(shortfall, "volume", wood_type=woods, period=periods),
    } | _standing(estate, arc_area)
    return Harvest(wood.sum(axis=0), logs, np.bincount(period, cost, estate.periods), shortfall, tables)


def _cut_periods(estate: Estate, arcs: np.ndarray) -> np.ndarray:
    periods = np.where(arcs >= 0, estate.graph.period[arcs], estate.periods)
    examples, number = distinct(*periods.T)
    texts = [
        " ".join(str(period + 1) for period in row if period < estate.periods) for row in periods[examples].tolist()
    ]
    return np.array(texts, dtype=object)[number]


def _shortfall(project: Project, volume: np.ndarray) -> np.ndarray:
    rule, tolerance = (project.values("wood_types", column)[:, None] for column in ("flow_rule", "flow_tolerance"))
    decline = (1 - tolerance) * volume[:, :-1] - volume[:, 1:]
    unevenness = np.abs(volume[:, 1:] - volume[:, :1]) - tolerance * volume[:, :1]
    missed = np.select([rule == "non_declining", rule == "even"], [decline, unevenness], 0.0)
    return np.pad(np.where(missed > _ROUNDING * volume.max(initial=0.0), missed, 0.0), ((0, 0), (1, 0)))


def _standing(estate: Estate, arc_area: np.ndarray) -> dict[str, pd.DataFrame]:
    """Growing stock and age classes, today and at the end of each period."""
    graph, used = estate.graph, np.flatnonzero(arc_area > 0)
    position, period, age = estate.standing(used, range(estate.periods))
    today = used[graph.nodes.birth[graph.tail[used]] < 0]
    arcs = np.concatenate([today, used[position]])
    moment = np.concatenate([np.zeros(len(today), dtype=int), period + 1])
    age = np.concatenate([graph.nodes.age[graph.tail[today]], age])
    years = np.arange(estate.periods + 1) * estate.period_years
    volumes = estate.volumes(arcs, age, slice(len(estate.wood_types))) * arc_area[arcs][:, None]
    stock = np.array([np.bincount(moment, column, len(years)) for column in volumes.T], dtype=float).T
    oldest = age.max(initial=0.0)
    width = next(
        step * 10**power for power in range(20) for step in (1, 2, 5) if step * 10**power * _MOST_AGE_CLASSES > oldest
    )
    classes = np.zeros((len(years), int(oldest // width) + 1))
    np.add.at(classes, (moment, (age // width).astype(int)), arc_area[arcs])
    ages = long_table(classes, "area", year=years, age_from=np.arange(classes.shape[1]) * width)
    ages.insert(2, "age_to", ages["age_from"] + width)
    growing_stock = long_table(stock, "volume", np.array(True), year=years, wood_type=estate.wood_types)
    return {"growing_stock": growing_stock, "age_classes": ages}
