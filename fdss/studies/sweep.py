"""Plans over a range of values: of one price, with the prices at which the mills change, or of one rule's limit."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import Change, apply_changes
from fdss.project.validation import check
from fdss.results.plan import Mills, Plan, Status, unproven
from fdss.solve.control.options import SolveOptions
from fdss.studies.better_plan import beats
from fdss.studies.jobs import Report, ShouldStop, StudyProgress, never
from fdss.studies.parameters import Constraint, Parameter
from fdss.studies.plan_pool import PlanPool
from fdss.studies.what_if import StoppedError, WhatIf, require_prices

if TYPE_CHECKING:
    from fdss.solve.planner import Planner

DEFAULT_FACTORS = (0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4)
_FACTOR_PRECISION = 1e-3
_CROSSING_STEPS = 6
_SPLITS = 2  # How deep to look for further layouts that are best only between two points.


@dataclass(frozen=True)
class Point:
    """The best layout at one factor of the price."""

    factor: float
    npv: float | None  # Of the best layout found here; None where there is no plan.
    mills: Mills
    same_mills_npv: float | None  # Of the layout that is best at the factor nearest 1.


@dataclass(frozen=True)
class Switch:
    """A price at which another layout becomes the best."""

    factor: float
    npv: float
    before: Mills  # Best just below the factor.
    after: Mills


@dataclass(frozen=True)
class Sweep:
    """A factor times `parameter.base` is the price itself."""

    parameter: Parameter
    points: tuple[Point, ...]  # By rising factor, as are the switches.
    switches: tuple[Switch, ...]
    complete: bool

    @property
    def subject(self) -> Parameter:
        return self.parameter

    @property
    def has_figures(self) -> bool:
        return bool(self.points)


@dataclass(frozen=True)
class TradeOffPoint:
    """The best plan found at one value. Its figures are None where there is no plan."""

    value: float
    status: Status
    npv: float | None  # Also None under the forest approach.
    total_volume: float | None
    yearly_volume: float | None  # The mean over all forest periods.
    mills: Mills


@dataclass(frozen=True)
class TradeOff:
    """A constraint's points, by rising value, or as many as are done."""

    constraint: Constraint
    points: tuple[TradeOffPoint, ...]
    complete: bool

    @property
    def subject(self) -> Constraint:
        return self.constraint

    @property
    def has_figures(self) -> bool:
        return bool(self.points)


def sweep(
    planner: "Planner",
    project: Project,
    parameter: Parameter,
    factors: Sequence[float] = DEFAULT_FACTORS,
    options: SolveOptions = SolveOptions(),  # noqa: B008
    on_progress: Report[Sweep] | None = None,
    should_stop: ShouldStop | None = None,
    pool: PlanPool | None = None,
) -> Sweep:
    """Re-choose the mills at each factor. The time limit of `options` is for each solve.

    Today's mills need no solve where the pool has proven their NPV closely enough, and that they are beaten.
    """
    if not factors or not all(0 <= factor < math.inf for factor in factors):
        raise InputError("A sweep needs at least one factor, and none below 0.")
    require_prices(options)
    search = _Search(WhatIf(planner, project, options, should_stop or never), parameter.changes)
    total = 2 * len(set(factors)) - 1
    first: Mills | None = None
    switches: list[Switch] = []
    from_pool: dict[float, float] = {}

    def result(complete: bool) -> Sweep:
        points = tuple(
            Point(factor, plan.npv, plan.layout, from_pool.get(factor, search.known_npv(factor, first)))
            for factor, plan in sorted(search.best.items())
        )
        return Sweep(parameter, points, tuple(switches), complete)

    def report(message: str, done: int) -> None:
        if on_progress:
            on_progress(StudyProgress(message, done, total, result(complete=False)))

    with suppress(StoppedError):
        for done, (factor, start) in enumerate(search.solve_outwards(factors, 1.0), 1):
            if done == 1:
                first = search.layout(factor)
                today = search.best[factor]
                pool = pool if pool and pool.serves(today) else None
            elif (npv := _npv_if_beaten(pool, parameter, factor, today, search.best[factor])) is not None:
                from_pool[factor] = npv
                search.offer(factor, None if start == first else start, wins_ties=True)
            else:
                # A tie is no switch: the neighbour's layout stays unless another one beats it.
                search.offer(factor, start, wins_ties=True)
                search.offer(factor, first)
            report(f"{parameter.label} at {factor:.0%}", done)
        search.share_layouts()
        for done, (low, high) in enumerate(pairwise(sorted(search.best)), len(search.best) + 1):
            switches.extend(search.switches(low, search.layout(low), high, search.layout(high), _SPLITS))
            report("Looking for the prices at which the mills change", done)
        return result(complete=True)
    return result(complete=False)


def _npv_if_beaten(pool: PlanPool | None, parameter: Parameter, factor: float, today: Plan, best: Plan) -> float | None:
    """The NPV of today's mills at a factor, if the pool knows it closely, and that it is below the best plan's."""
    known = pool.limits(parameter, factor) if pool and best.layout != today.layout else None
    if known is None or today.npv is None or best.npv is None:
        return None
    return known.lower if known.is_close_beside(today.npv) and beats(best.npv, known.upper) else None


def trade_off(
    planner: "Planner",
    project: Project,
    constraint: Constraint,
    values: Sequence[float],
    options: SolveOptions = SolveOptions(),  # noqa: B008
    on_progress: Report[TradeOff] | None = None,
    should_stop: ShouldStop | None = None,
) -> TradeOff:
    """Plan again at each value. The time limit of `options` is for each solve."""
    what_if = WhatIf(planner, project, options, should_stop or never)
    search = _Search(what_if, constraint.changes)
    present = what_if.present
    wanted = {float(round(value) if constraint.is_whole else value) for value in values}
    years = {value: _years_planned(present, constraint, value, options) for value in sorted(wanted)}

    def point(value: float, plan: Plan) -> TradeOffPoint:
        yearly = None if plan.total_volume is None else plan.total_volume / years[value]
        return TradeOffPoint(value, plan.status, plan.npv, plan.total_volume, yearly, plan.layout)

    def result(complete: bool) -> TradeOff:
        return TradeOff(constraint, tuple(point(*entry) for entry in sorted(search.best.items())), complete)

    with suppress(StoppedError):
        for done, (value, _) in enumerate(search.solve_outwards(years, constraint.base or 0.0), 1):
            if on_progress:
                message = f"{constraint.label} at {value * constraint.scale:,g} {constraint.unit}".strip()
                on_progress(StudyProgress(message, done, len(years), result(complete=False)))
        search.share_layouts()
        return result(complete=True)
    return result(complete=False)


def _years_planned(project: Project, constraint: Constraint, value: float, options: SolveOptions) -> float:
    """It also refuses a value that the project cannot take, before any time is spent."""
    changed = apply_changes(project, constraint.changes(value))
    needs_mills = options.approach != "forest"
    if errors := [problem for problem in check(changed, needs_mills) if problem.severity == "error"]:
        if any(problem.severity == "error" for problem in check(project, needs_mills)):
            raise InputError(errors)
        shown = f"{value * constraint.scale:,g} {constraint.unit}".strip()
        raise InputError(f"{constraint.label} cannot be {shown}. {errors[0].message}")
    return changed.settings.forest_periods * changed.settings.period_years


class _Search:
    """The best plan at each value of a sweep, and what each layout is worth at the values where it was tried."""

    def __init__(self, what_if: WhatIf, changes: Callable[[float], tuple[Change, ...]]) -> None:
        self.best: dict[float, Plan] = {}
        self._what_if = what_if
        self._changes = changes
        self._plans: dict[tuple[float, Mills], Plan] = {}

    def solve_outwards(self, values: Iterable[float], today: float) -> Iterator[tuple[float, Mills | None]]:
        """Solve at each value, from the layout of the nearest one that has a plan. Yields the value and that layout."""
        for value in sorted(set(values), key=lambda value: (abs(value - today), value)):
            priced = [solved for solved, plan in self.best.items() if plan.npv is not None]
            nearest = min(priced, key=lambda solved: abs(solved - value), default=None)
            start = self._what_if.options.start if nearest is None else self.layout(nearest)
            self.best[value] = self._rechosen(value, start)
            yield value, start

    def share_layouts(self) -> None:
        """Offer each layout to its neighbours, as a brief search can miss one that it found at the next value."""
        rising = sorted(self.best)
        for source, target in [*pairwise(rising), *pairwise(reversed(rising))]:
            if self.best[target].status not in ("optimal", "infeasible"):
                self.offer(target, self.layout(source))

    def offer(self, value: float, layout: Mills | None, wins_ties: bool = False) -> None:
        """Make a layout the best at this value, if it is."""
        held = self.layout(value)
        if layout is None or layout == held or self._npv(value, layout) == -math.inf:
            return
        if not self._beats(value, held, layout) if wins_ties else self._beats(value, layout, held):
            self.best[value] = unproven(self._plans[value, layout])

    def layout(self, value: float) -> Mills | None:
        plan = self.best[value]
        return None if plan.npv is None else plan.layout

    def known_npv(self, value: float, layout: Mills | None) -> float | None:
        """Without a further solve."""
        plan = None if layout is None else self._plans.get((value, layout))
        return plan.npv if plan else None

    def switches(
        self, low: float, before: Mills | None, high: float, after: Mills | None, splits: int
    ) -> Iterator[Switch]:
        """The factors between two points at which another layout becomes the best."""
        if before is None or after is None or before == after:
            return
        factor = self._crossing(low, before, high, after)
        better = after if self._beats(factor, after, before) else before
        found = self._rechosen(factor, better) if splits and low < factor < high else None
        if found and found.npv is not None and self._beats(factor, found.layout, better):
            yield from self.switches(low, before, factor, found.layout, splits - 1)
            yield from self.switches(factor, found.layout, high, after, splits - 1)
        else:
            yield Switch(factor, self._npv(factor, better), before, after)

    def _crossing(self, low: float, before: Mills, high: float, after: Mills) -> float:
        """Where both are worth the same. Each one's NPV is nearly straight in a price, so false position is quick."""
        factor = math.inf
        for _ in range(_CROSSING_STEPS):
            lead_low, lead_high = (self._npv(end, before) - self._npv(end, after) for end in (low, high))
            if lead_low <= 0 or lead_high >= 0:
                return low if lead_low <= 0 else high
            share = lead_low / (lead_low - lead_high) if math.isfinite(lead_low - lead_high) else 0.5
            estimate = low + share * (high - low)
            if abs(estimate - factor) < _FACTOR_PRECISION:
                break
            factor = estimate
            low, high = (factor, high) if self._npv(factor, before) > self._npv(factor, after) else (low, factor)
        return factor

    def _rechosen(self, value: float, start: Mills | None) -> Plan:
        plan = _figures(self._what_if.best(self._changes(value), start))
        known = self.known_npv(value, plan.layout)
        if plan.npv is not None and (known is None or plan.npv > known):
            self._plans[value, plan.layout] = plan
        return plan

    def _npv(self, value: float, layout: Mills | None) -> float:
        """Minus infinity where the layout has no plan."""
        if layout is not None and (value, layout) not in self._plans:
            self._plans[value, layout] = _figures(self._what_if.held(self._changes(value), layout))
        npv = self.known_npv(value, layout)
        return -math.inf if npv is None else npv

    def _beats(self, value: float, layout: Mills | None, rival: Mills | None) -> bool:
        return layout != rival and beats(self._npv(value, layout), self._npv(value, rival))


def _figures(plan: Plan) -> Plan:
    """The plan without its tables, which are large, and with its mills in one order."""
    return replace(plan, mills=tuple(sorted(plan.mills)), steps=tuple(sorted(plan.steps)), tables={})
