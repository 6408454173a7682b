"""A harvest plan as tables."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from fdss.forest.arrays import distinct
from fdss.forest.estate import Estate
from fdss.forest.operations import Actions, Standing
from fdss.forest.schedule import Allocation, Schedule, schedule_stands
from fdss.forest.treatments import AGE_TOLERANCE
from fdss.project.project import Project
from fdss.results.plan import ANY_WOOD, VOLUME_PREFIX

_MOST_AGE_CLASSES = 12
_ROUNDING = 1e-7  # Of the wood type's largest harvest: a shortfall below this is noise.


def long_table(values: np.ndarray, name: str, kept: np.ndarray | None = None, **axes: object) -> pd.DataFrame:
    """One row per cell of the array that is `kept`, or else is not 0, with a column for each axis."""
    cells = np.nonzero(values if kept is None else np.broadcast_to(kept, values.shape))
    labels = (np.array(axis, dtype=object if isinstance(axis, list) else None) for axis in axes.values())
    return pd.DataFrame(
        {axis: label[at] for axis, label, at in zip(axes, labels, cells, strict=True)} | {name: values[cells]}
    )


@dataclass(frozen=True, eq=False)
class Harvest:
    """What a harvest plan cuts, as arrays and as a plan's tables."""

    volume: np.ndarray  # [wood type, period]
    logs: np.ndarray  # [region, log type, period]
    own_cost: np.ndarray  # [period]
    schedule_value: np.ndarray  # [period]
    treatment_cost: np.ndarray  # [period]: the part of own_cost that is for treatments and regeneration.
    ending: np.ndarray  # [wood type then supplied wood], on harvestable land.
    carbon: np.ndarray  # Today, and at the end of each period.
    shortfall: np.ndarray  # [wood type, period]
    tables: dict[str, pd.DataFrame]
    is_tied: bool = False  # Some stand could be cut at another time to no loss.

    def outputs(self, estate: Estate) -> np.ndarray:
        """As another estate of the same forest numbers them."""
        outputs = np.zeros(estate.output_count)
        paid = estate.network_periods
        outputs[estate.harvest] = self.volume
        outputs[estate.logs] = self.logs[..., :paid]
        outputs[estate.cost] = self.own_cost[:paid]
        outputs[estate.schedule_value] = self.schedule_value[: estate.schedule_value.size]
        outputs[estate.later_cost] = self.treatment_cost[paid : paid + estate.later_cost.size]
        outputs[estate.ending] = self.ending[: estate.ending.size]
        outputs[estate.carbon] = self.carbon @ estate.carbon_weights
        return outputs


class _Cuts(NamedTuple):
    """Every cut and other treatment of a schedule. One entry per array position."""

    part: np.ndarray
    treatment: np.ndarray  # Among the estate's names, where 0 is the clear-cut.
    curve: np.ndarray  # -1 in a supplied schedule.
    stand: np.ndarray
    period: np.ndarray  # From 0.
    area: np.ndarray
    age: np.ndarray
    volumes: np.ndarray  # [cut, wood type then log type]
    own_cost: np.ndarray
    treatment_cost: np.ndarray


def harvest_from(project: Project, estate: Estate, allocation: Allocation) -> Harvest:
    schedule = schedule_stands(estate, allocation)
    part, rotation = np.nonzero(schedule.arcs >= 0)
    arcs = schedule.arcs[part, rotation]
    scheduled_area = np.bincount(arcs, schedule.area[part], len(estate.graph.tail))
    cuts = _cuts(estate, schedule, part, arcs)
    valued, value_period, value = estate.operations.values(arcs)

    woods = estate.wood_types
    regions = project.keys("regions")
    periods = np.arange(1, estate.periods + 1)
    by_region = _by_region(estate, cuts, len(regions))
    region_wood = by_region[:, : len(woods)]
    volume = region_wood.sum(axis=0)
    shortfall = _shortfall(project, volume)
    tables = _stand_tables(project, estate, schedule, cuts)
    tables["region_harvest"] = long_table(
        region_wood.transpose(0, 2, 1), "volume", region=regions, period=periods, wood_type=woods
    )
    tables["shortfalls"] = long_table(shortfall, "volume", wood_type=woods, period=periods)
    ending = _ending_stock(estate, scheduled_area)
    if project.has_term("ending_value"):
        tables["ending_stock"] = long_table(ending, "volume", wood_type=[*woods, ANY_WOOD])
    carbon = _carbon_stock(estate, scheduled_area) if project.has_carbon else np.zeros(estate.periods + 1)
    if project.has_carbon and np.isfinite(carbon).all():
        tables["carbon"] = _carbon_table(project, carbon, volume)
    return Harvest(
        volume=volume,
        logs=by_region[:, len(woods) :],
        own_cost=np.bincount(cuts.period, cuts.own_cost, estate.periods),
        schedule_value=np.bincount(value_period, value * schedule.area[part[valued]], estate.periods),
        treatment_cost=np.bincount(cuts.period, cuts.treatment_cost, estate.periods),
        ending=ending,
        carbon=carbon,
        shortfall=shortfall,
        tables=tables | _standing(estate, scheduled_area),
    )


def _cuts(estate: Estate, schedule: Schedule, part: np.ndarray, arcs: np.ndarray) -> _Cuts:
    actions = estate.operations.actions(arcs, estate.periods)
    order = np.argsort(actions.position, kind="stable")
    actions = Actions(*(array[order] for array in actions))
    part = part[actions.position]
    stand = schedule.stand[part]
    area = schedule.area[part]
    return _Cuts(
        part=part,
        treatment=actions.name,
        curve=actions.curve,
        stand=stand,
        period=actions.period,
        area=area,
        age=actions.age,
        volumes=actions.volumes * area[:, None],
        own_cost=estate.operations.own_cost(actions, stand) * area,
        treatment_cost=estate.operations.treatment_cost(actions) * area,
    )


def _by_region(estate: Estate, cuts: _Cuts, region_count: int) -> np.ndarray:
    """The volume cut [region, wood type then log type, period]."""
    cell = estate.stand_region[cuts.stand] * estate.periods + cuts.period
    totals = np.array([np.bincount(cell, column, region_count * estate.periods) for column in cuts.volumes.T], float)
    return totals.reshape(-1, region_count, estate.periods).transpose(1, 0, 2)


def _stand_tables(project: Project, estate: Estate, schedule: Schedule, cuts: _Cuts) -> dict[str, pd.DataFrame]:
    names = project.cells("stands", "stand")
    number_in_stand = np.arange(len(schedule.stand)) - np.searchsorted(schedule.stand, schedule.stand) + 1
    prescriptions = {
        "stand": names[schedule.stand],
        "prescription": number_in_stand,
        "area": schedule.area,
        "cut_periods": _cut_periods(cuts, len(schedule.stand)),
    }
    rows = {
        "stand": names[cuts.stand],
        "region": project.cells("regions", "region")[estate.stand_region[cuts.stand]],
        "prescription": number_in_stand[cuts.part],
        "period": cuts.period + 1,
        "year": cuts.period * estate.period_years,
        "area": cuts.area,
        "age": cuts.age,
        "curve": np.append(project.cells("curves", "curve"), "")[cuts.curve],
        "cost": cuts.own_cost,
        "volume": cuts.volumes[:, : len(estate.wood_types)].sum(axis=1),
    } | {VOLUME_PREFIX + name: cuts.volumes[:, index] for index, name in enumerate(estate.wood_types)}
    if project.has_treatments:
        rows["treatment"] = np.array(estate.operations.names, dtype=object)[cuts.treatment]
    if project.row_count("schedules"):
        followed = estate.graph.schedule[schedule.arcs[:, 0]]
        prescriptions["schedule"] = np.append(estate.operations.schedule_names, "")[followed]
    return {"prescriptions": pd.DataFrame(prescriptions), "schedule": pd.DataFrame(rows)}


def _cut_periods(cuts: _Cuts, part_count: int) -> np.ndarray:
    """The periods of each part's clear-cuts, as text."""
    part = cuts.part[cuts.treatment == 0]
    turn = np.arange(len(part)) - np.searchsorted(part, part)
    periods = np.zeros((part_count, turn.max(initial=0) + 1), dtype=int)
    periods[part, turn] = cuts.period[cuts.treatment == 0] + 1
    examples, number = distinct(*periods.T)
    texts = [" ".join(str(period) for period in row if period) for row in periods[examples].tolist()]
    return np.array(texts, dtype=object)[number]


def _shortfall(project: Project, volume: np.ndarray) -> np.ndarray:
    rule, tolerance = (project.values("wood_types", column)[:, None] for column in ("flow_rule", "flow_tolerance"))
    decline = (1 - tolerance) * volume[:, :-1] - volume[:, 1:]
    unevenness = np.abs(volume[:, 1:] - volume[:, :1]) - tolerance * volume[:, :1]
    missed = np.select([rule == "non_declining", rule == "even"], [decline, unevenness], 0.0)
    return np.pad(np.where(missed > _ROUNDING * volume.max(axis=1, keepdims=True), missed, 0.0), ((0, 0), (1, 0)))


def _ending_stock(estate: Estate, arc_area: np.ndarray) -> np.ndarray:
    used = np.flatnonzero(arc_area > 0)
    position, volumes = estate.stocks.left_at_the_end(used)
    return arc_area[used[position]] @ volumes


def _carbon_stock(estate: Estate, arc_area: np.ndarray) -> np.ndarray:
    standing = estate.stocks.at_all_dates(np.flatnonzero(arc_area > 0))
    return np.bincount(standing.period + 1, estate.stocks.carbon(standing) * arc_area[standing.arc], estate.periods + 1)


def _carbon_table(project: Project, stock: np.ndarray, harvest: np.ndarray) -> pd.DataFrame:
    period = np.arange(len(stock))
    retained = project.values("wood_types", "carbon") * project.values("wood_types", "carbon_retained")
    return pd.DataFrame(
        {
            "period": period,
            "year": period * project.settings.period_years,
            "stock": stock,
            "change": np.append(0.0, np.diff(stock)),
            "retained": np.append(0.0, retained @ harvest),
        }
    )


def _standing(estate: Estate, arc_area: np.ndarray) -> dict[str, pd.DataFrame]:
    """Today and at the end of each period. Supplied schedules count only in what they tell of every period."""
    standing = estate.operations.standing(np.flatnonzero(arc_area > 0), range(-1, estate.periods))
    area = arc_area[standing.arc]
    return {
        "growing_stock": _growing_stock(estate, standing, area),
        "age_classes": _age_classes(estate, standing, area),
    }


def _told(estate: Estate, standing: Standing, values: np.ndarray) -> np.ndarray:
    """All entries, but for those of supplied schedules if any of their values is missing."""
    return (estate.graph.schedule[standing.arc] < 0) | (not np.isnan(values).any())


def _growing_stock(estate: Estate, standing: Standing, area: np.ndarray) -> pd.DataFrame:
    woods = estate.wood_types
    volumes = estate.operations.curve_volumes(standing, slice(len(woods)))
    supplied = estate.operations.supplied_volume(standing)
    is_supplied = estate.graph.schedule[standing.arc] >= 0
    told = _told(estate, standing, supplied)
    if len(woods) > 1 and (told & is_supplied).any():
        woods = [*woods, ANY_WOOD]
        volumes = np.column_stack([volumes * ~is_supplied[:, None], volumes.sum(axis=1) * is_supplied])
    volumes[:, -1] += np.nan_to_num(supplied)
    years = np.arange(estate.periods + 1) * estate.period_years
    stock = [np.bincount(standing.period + 1, column * area * told, len(years)) for column in volumes.T]
    return long_table(np.array(stock, dtype=float).T, "volume", np.array(True), year=years, wood_type=woods)


def _age_classes(estate: Estate, standing: Standing, area: np.ndarray) -> pd.DataFrame:
    told = _told(estate, standing, standing.age)
    age = standing.age[told] + AGE_TOLERANCE
    oldest = age.max(initial=0.0)
    width = next(
        step * 10**power for power in range(20) for step in (1, 2, 5) if step * 10**power * _MOST_AGE_CLASSES > oldest
    )
    years = np.arange(estate.periods + 1) * estate.period_years
    classes = np.zeros((len(years), int(oldest // width) + 1))
    np.add.at(classes, (standing.period[told] + 1, (age // width).astype(int)), area[told])
    ages = long_table(classes, "area", year=years, age_from=np.arange(classes.shape[1]) * width)
    ages.insert(2, "age_to", ages["age_from"] + width)
    return ages
