"""What the prescriptions cut and leave standing, against what the plan says they do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fdss.project.project import Project
from fdss.project.schema import CLEAR_CUT
from fdss.results.audit.findings import Faults, labels, numbers, periods, positions, totals
from fdss.results.audit.stands import Parts
from fdss.results.audit.stock import AuditedStock
from fdss.results.audit.supplied import FollowedSchedules
from fdss.results.audit.treatments import AuditedTreatments, Done, Fault, treatment_rows
from fdss.results.plan import VOLUME_PREFIX, Plan, treatments_in

_STOCK_IN_HARVESTS = 10  # A forest holds about this many periods' harvests.
_SCARCEST = 1e-6  # A wood with a smaller share of the harvest is checked as if it had this one.


@dataclass(frozen=True)
class PeriodEnd:
    """The forest at the end of one period, and what was cut in it."""

    period: int
    parts: Parts  # As they stand at the end of the period.
    cut: np.ndarray  # Positions of the parts that were cut or otherwise treated at its start.
    treatment: np.ndarray  # The name of what was done to each.
    cut_volume: np.ndarray  # [cut part, wood type]
    standing: np.ndarray  # [part, wood type], by the curves; 0 for parts that follow supplied schedules.
    supplied_standing: np.ndarray  # [part]: all wood, as those schedules tell; NaN where they do not.
    carbon: np.ndarray  # [part]


@dataclass(frozen=True)
class AuditedHarvest:
    """What a plan cuts and leaves, by the audit's count."""

    wood: np.ndarray  # [wood type, period]
    logs: np.ndarray  # [region, period, log type]
    stand_costs: np.ndarray  # [period]
    treatment_costs: np.ndarray  # [period]: the part of those that is for treatments and regeneration.
    schedule_values: np.ndarray  # [period]
    harvestable_stock: np.ndarray  # Today, and at the end of each period.

    @property
    def volume_scale(self) -> float:
        """The size of one period's harvest, even where the plan cuts next to nothing."""
        return max(self.wood.sum(axis=0).max(), np.nanmax(self.harvestable_stock) / self.wood.shape[1])


def wood_scales(project: Project, plan: Plan, harvest: AuditedHarvest) -> np.ndarray:
    """The size of one period's harvest of each wood type, so that a scarce wood is checked as closely as the rest."""
    woods = project.keys("wood_types")
    stock = plan.table("growing_stock").groupby("wood_type")["volume"].max().reindex(woods, fill_value=0.0)
    scales = np.maximum(harvest.wood.max(axis=1), stock.to_numpy(dtype=float) / _STOCK_IN_HARVESTS)
    if project.row_count("schedules"):  # Their growing stock is not split by wood type.
        supplied = project["schedules"].reindex(columns=woods).astype(float).sum().to_numpy()
        scales = np.maximum(scales, harvest.volume_scale * supplied / (supplied.sum() or 1.0))
    return np.clip(scales, _SCARCEST * harvest.volume_scale, harvest.volume_scale)


def follow_prescriptions(
    project: Project, plan: Plan, observe: Callable[[PeriodEnd], None], findings: Faults
) -> AuditedHarvest:
    horizon = project.settings.forest_periods
    years = project.settings.period_years
    woods = project.keys("wood_types")
    logs = [] if plan.approach == "forest" else project.keys("log_types")
    parts = Parts(project, plan)
    _check_areas(project, parts, findings)
    patterns = (project.settings.patterns or "").upper().replace(",", " ").split()
    if patterns:
        _refuse(parts, parts.outside_patterns(patterns), "follows none of the patterns", findings)

    _refuse(parts, parts.off_their_cut_period(), "does not have its first clear-cut in its cut_period", findings)

    regions = labels(project.cells("regions", "region"))
    region = regions.get_indexer(labels(project.cells("stands", "region")))[parts.stand]
    treatments = AuditedTreatments(project, plan, parts, woods + logs)
    supplied = FollowedSchedules(project, plan)
    schedule = _Schedule(plan, parts, regions, woods, horizon)
    stock = AuditedStock(project, plan, parts, supplied)
    by_region = np.zeros((len(regions), horizon, len(woods) + len(logs)))
    stand_costs = np.zeros(horizon)
    treatment_costs = np.zeros(horizon)

    stock.take(0, findings)
    for period in range(1, horizon + 1):
        faults: list[Fault] = []
        done = Done.joined([treatments.carry_out(period, faults), supplied.done(period, parts.age, woods + logs)])
        cut = done.part
        faults += _against_the_stands(parts, done, period)
        for fault in faults:
            _refuse(parts, fault.parts, fault.why, findings)
        volume = done.volumes * parts.area[cut][:, None]
        for column in range(volume.shape[1]):
            by_region[:, period - 1, column] = np.bincount(region[cut], volume[:, column], len(regions))
        wood = volume[:, : len(woods)]
        cost = _stands_own_cost(project, parts.stand[cut], done.treatment, parts.area[cut], wood.sum(axis=1))
        cost += done.cost * parts.area[cut]
        stand_costs[period - 1] = cost.sum()
        treatment_costs[period - 1] = (done.cost * parts.area[cut]).sum()
        schedule.expect(period, done, (period - 1) * years, region[cut], cost, wood)
        parts.age = np.where(parts.is_supplied, supplied.at_end(period, "age"), parts.age + years)
        observe(PeriodEnd(period, parts, cut, done.treatment, wood, *stock.take(period, findings)))

    region_wood = by_region[:, :, : len(woods)]
    region_logs = by_region[:, :, len(woods) :]
    harvest = AuditedHarvest(
        wood=region_wood.sum(axis=0).T,
        logs=region_logs,
        stand_costs=stand_costs,
        treatment_costs=treatment_costs,
        schedule_values=supplied.money(),
        harvestable_stock=stock.harvestable,
    )
    schedule.check(findings)
    _check_totals(project, plan, harvest, region_wood, findings)
    stock.check(findings)
    stock.check_carbon(harvest.wood, findings)
    return harvest


def _against_the_stands(parts: Parts, done: Done, period: int) -> list[Fault]:
    part = done.part
    return [
        Fault(part[~parts.harvestable[part]], "is cut but is not harvestable"),
        Fault(part[period < parts.first_period[part]], "is treated before its first_period"),
        Fault(
            np.setxor1d(parts.cut_in(period), part[done.treatment == CLEAR_CUT]), "has other clear-cuts than it lists"
        ),
    ]


def _stands_own_cost(
    project: Project, stand: np.ndarray, treatment: np.ndarray, area: np.ndarray, volume: np.ndarray
) -> np.ndarray:
    """Access is paid at a clear-cut, and wherever else wood is taken."""
    reached = area * ((treatment == CLEAR_CUT) | (volume > 0))
    return (
        project.values("stands", "harvest_cost")[stand] * volume
        + project.values("stands", "access_cost")[stand] * reached
    )


def stated_harvest(project: Project, plan: Plan, findings: Faults) -> AuditedHarvest:
    """The volumes as the plan states them, for one whose cuts were audited before. What they cost is recomputed."""
    cuts = plan.table("schedule")
    horizon = periods(project.settings.forest_periods)
    stand = positions(cuts, "stand", labels(project.cells("stands", "stand")))
    curve = positions(cuts, "curve", labels([*project.cells("curves", "curve"), ""]))  # Blank in a supplied schedule.
    names = treatments_in(cuts)
    area = numbers(cuts, "area")
    volume = numbers(cuts, "volume")
    cost = np.append(project.values("curves", "regeneration_cost"), 0.0)[curve] * area * (names == CLEAR_CUT)
    treated = np.flatnonzero((names != CLEAR_CUT) & (curve < project.row_count("curves")))
    rows = treatment_rows(project, names[treated], project.cells("curves", "curve")[curve[treated]])
    cost[treated] += project.values("treatments", "cost")[rows] * area[treated]
    cost[treated] += project.values("treatments", "harvest_cost")[rows] * volume[treated]
    period = positions(cuts, "period", horizon)
    treatment_costs = np.bincount(period, cost, len(horizon))
    cost += _stands_own_cost(project, stand, names, area, volume)
    findings.equal("Cost of a cut", numbers(cuts, "cost"), cost)
    log_axes = {
        "region": labels(project.keys("regions")),
        "period": horizon,
        "log_type": labels(project.keys("log_types")),
    }
    return AuditedHarvest(
        wood=np.array([plan.harvest[wood] for wood in project.keys("wood_types")]),
        logs=totals(plan.table("region_logs"), "volume", log_axes),
        stand_costs=np.bincount(period, cost, len(horizon)),
        treatment_costs=treatment_costs,
        schedule_values=FollowedSchedules(project, plan).money(),
        # All land stands in for the harvestable, since here the stock only sets the scale of rounding errors.
        harvestable_stock=plan.table("growing_stock").groupby("year")["volume"].sum().to_numpy(),
    )


def _check_areas(project: Project, parts: Parts, findings: Faults) -> None:
    area = project.values("stands", "area")
    scale = np.maximum(area, area.mean() if len(area) else 0.0)
    planned = np.bincount(parts.stand, parts.area, len(area))
    findings.equal("Area under prescriptions", planned, area, {"stand": parts.stands}, scale)
    _refuse(parts, np.flatnonzero(parts.area < 0), "has a part with a negative area", findings)


def _refuse(parts: Parts, wrong: np.ndarray, why: str, findings: Faults) -> None:
    if len(wrong):
        findings.add(f"Stand {parts.stands[parts.stand[wrong[0]]]} {why}.")


def _check_totals(
    project: Project, plan: Plan, harvest: AuditedHarvest, region_wood: np.ndarray, findings: Faults
) -> None:
    woods = labels(project.keys("wood_types"))
    horizon = periods(harvest.wood.shape[1])
    for wood, volumes in zip(woods, harvest.wood, strict=True):
        findings.equal(f"Harvest of {wood}", plan.harvest.get(wood, []), volumes, {"period": horizon})
    findings.equal("Total volume", plan.total_volume, harvest.wood.sum())
    places = {"region": labels(project.keys("regions")), "period": horizon}
    axes = places | {"wood_type": woods}
    findings.equal("Harvest", totals(plan.table("region_harvest"), "volume", axes), region_wood, axes)
    if plan.approach != "forest":
        axes = places | {"log_type": labels(project.keys("log_types"))}
        table = plan.table("region_logs")
        listed = int(numbers(table, "period").max(initial=project.settings.network_periods))
        findings.equal("Logs cut", totals(table, "volume", axes)[:, :listed], harvest.logs[:, :listed], axes)


class _Schedule:
    """The plan's list of cuts, compared stand by stand and period by period."""

    def __init__(self, plan: Plan, parts: Parts, regions: pd.Index, woods: list[str], horizon: int) -> None:
        table = plan.table("schedule")
        self._parts = parts
        self._horizon = horizon
        self._names = ["area", "year", "age", "curve", "region", "cost", "volume", "treatment"]
        self._names += [VOLUME_PREFIX + wood for wood in woods]
        treatment, self._treatments = pd.factorize(labels(treatments_in(table)))
        coded = {
            "age": np.nan_to_num(numbers(table, "age"), nan=-1.0),
            "curve": positions(table, "curve", labels(["", *parts.curves])) - 1,
            "region": positions(table, "region", regions),
            "treatment": (treatment + 1) * numbers(table, "area"),
        }
        self._stated = [coded[name] if name in coded else numbers(table, name) for name in self._names]
        self._keys = positions(table, "stand", parts.stands) * horizon + positions(table, "period", periods(horizon))
        self._expected: list[list[np.ndarray]] = []

    def expect(
        self, period: int, done: Done, year: float, region: np.ndarray, cost: np.ndarray, wood: np.ndarray
    ) -> None:
        parts = self._parts
        keys = parts.stand[done.part] * self._horizon + period - 1
        area = parts.area[done.part]
        figures = [area, np.full(len(area), year), np.nan_to_num(done.age, nan=-1.0), done.curve, region, cost]
        treatment = (self._treatments.get_indexer(labels(done.treatment)) + 1) * area
        self._expected.append([keys, *figures, wood.sum(axis=1), treatment, *wood.T])

    def check(self, findings: Faults) -> None:
        keys, *expected = (np.concatenate(pieces) for pieces in zip(*self._expected, strict=True))
        codes, distinct = pd.factorize(np.concatenate([self._keys, keys]))
        stated_at = codes[: len(self._keys)]
        right_at = codes[len(self._keys) :]
        axes = {"stand": self._parts.stands[distinct // self._horizon]}
        for name, stated, right in zip(self._names, self._stated, expected, strict=True):
            sums = np.bincount(stated_at, stated, len(distinct)), np.bincount(right_at, right, len(distinct))
            findings.equal(f"Schedule, {name} of a cut", *sums, axes)
