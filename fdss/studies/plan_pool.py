"""Plans that were solved ahead of time along each slider, with the mills held, and what they prove about the rest.

A price changes only the objective. So each plan of the pool is a plan at any price, and its NPV there is a lower limit.
The best NPV is the highest of many straight lines, and so convex: between two solved points, the line through their
bounds is an upper limit. That fails for the discount rate, which is not linear, and under rules on money.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdss.project.project import Project
from fdss.results.plan import Plan
from fdss.studies.parameters import Cell, Parameter

Moves = Iterable[tuple[Parameter, float]]

_REACHES = (0.3, 0.5)  # Each way. The usual moves are prepared first, and then the rest of the sliders.
_CLOSE_ENOUGH = 5e-4  # A stretch whose limits differ by less, as a share of the NPV, needs no further plan.
# Until an end of a slider is solved, what re-planning gains there is guessed: a share of what the move does to the
# present plan, and a little more, since a price that earns nothing today may start to.
_GUESSED_SHARE = 0.1
_GUESSED_LEAST = 0.004
_SMALLEST_SCALE = (
    0.1  # Of today's NPV. Shares are taken of no less, or a stretch with an NPV near 0 would get all plans.
)
_MOST_BYTES = 300e6  # Of the plans' tables: some 65 plans for 20,000 stands.
_SHARE_OF_CHANGE = 0.01  # An error that no chart shows.
_SHARE_OF_NPV = 1e-4  # A solve of a large forest is no more exact.


@dataclass(frozen=True, eq=False)
class Point:
    """What a solve found at one factor of one slider."""

    slider: str
    factor: float
    bound: float = math.inf
    curve: tuple[float, ...] = ()  # The plan's NPV as a polynomial in the factor; empty if no plan was found.
    plan: Plan | None = None

    def npv(self, factor: float) -> float:
        return float(np.polyval(self.curve, factor)) if self.curve else -math.inf


class Limits(NamedTuple):
    """The best NPV lies between these. A plan of the pool has the lower one."""

    lower: float
    upper: float

    def is_close_beside(self, today: float) -> bool:
        """Whether a study may take the lower limit for the NPV, where its point is the change from today's."""
        return self.upper - self.lower <= max(_SHARE_OF_CHANGE * abs(self.lower - today), _SHARE_OF_NPV * abs(today))


class PlanPool:
    """For one project, approach and layout. Sliders that have the same effect on these mills share their plans."""

    def __init__(self, project: Project, parameters: Sequence[Parameter], reference: Plan) -> None:
        """`project` has its scenario applied, and `reference` is its plan."""
        self.approach = reference.approach
        self.mills = tuple(sorted(reference.layout))
        self._fingerprint = reference.fingerprint
        self._is_convex = not project.row_count("money_rules")
        built = {mill.mill_type for mill in self.mills}
        products = project.rows("products")
        self._unmade = {("products", row["product"], "price") for row in products if row["mill_type"] not in built}
        self._by_cells: dict[frozenset[Cell], Parameter] = {}
        for parameter in parameters:
            self._by_cells.setdefault(self._cells(parameter), parameter)
        self.sliders = {parameter.name: parameter for cells, parameter in self._by_cells.items() if cells}
        self._points: dict[str, list[Point]] = {name: [] for name in self.sliders}  # By rising factor.
        self._bytes = 0

    def serves(self, plan: Plan) -> bool:
        """Whether it was made for this plan's project, approach and mills."""
        return (plan.fingerprint, plan.approach, tuple(sorted(plan.layout))) == (
            self._fingerprint,
            self.approach,
            self.mills,
        )

    def without_plans(self) -> "PlanPool":
        """A copy with the figures alone, which is small enough to send to the solver process."""
        other = copy(self)
        other._points = {name: [replace(each, plan=None) for each in points] for name, points in self._points.items()}
        return other

    def add(self, points: Sequence[Point], keeps_plan: bool = True) -> None:
        """Take in the points of one solve. Today's prices are a point of every slider."""
        if plan := points[0].plan:
            self._bytes += sum(int(table.memory_usage().sum()) for table in plan.tables.values())
        for point in points:
            others = [each for each in self._points[point.slider] if each.factor != point.factor]
            kept = point if keeps_plan else replace(point, plan=None)
            self._points[point.slider] = sorted([*others, kept], key=lambda each: each.factor)

    # What to solve next

    @property
    def is_empty(self) -> bool:
        return not any(self._points.values())

    @property
    def has_moves(self) -> bool:
        """Whether anything but today's prices has been solved."""
        return any(len(points) > 1 for points in self._points.values())

    def wanted(self) -> list[tuple[str, float]]:
        """The sliders and factors that are worth solving, once today's prices are. The likeliest gain comes first."""
        for reach in _REACHES if self._bytes < _MOST_BYTES else ():
            if gains := {(name, at): gain for name in self.sliders for at, gain in self._likely_gains(name, reach)}:
                return sorted(gains, key=lambda place: -gains[place])
        return []

    def _likely_gains(self, name: str, reach: float) -> Iterator[tuple[float, float]]:
        """Factors, each with the share of the NPV that a plan made for it may gain over the pool."""
        points = {point.factor: point for point in self._points[name]}
        if 1 not in points or not points[1].curve:
            return
        today = points[1].npv(1)
        least_scale = _SMALLEST_SCALE * abs(today) or 1.0
        for end in (1 + 2 * reach,) if self.sliders[name].from_zero else (1 - reach, 1 + reach):
            if (end := round(end, 2)) not in points:
                there = points[1].npv(end)
                yield end, _GUESSED_LEAST + _GUESSED_SHARE * abs(there - today) / max(abs(there), least_scale)
        for low, high in pairwise(points.values()):
            leads = [own.npv(own.factor) - other.npv(own.factor) for own, other in ((low, high), (high, low))]
            if low.curve and high.curve and min(leads) > 0 and high.factor - low.factor > 0.015:
                # The limits are furthest apart where the two plans are worth the same. A slider moves by 1%.
                share = leads[0] / sum(leads)
                crossing = low.factor + share * (high.factor - low.factor)
                factor = round(min(max(crossing, low.factor + 0.01), high.factor - 0.01), 2)
                if (gain := share * leads[1] / max(abs(low.npv(crossing)), least_scale)) > _CLOSE_ENOUGH:
                    yield factor, gain

    # What it can answer

    def answer(self, moves: Moves, project: Project) -> Plan | None:
        """The pool's best plan, re-priced for `project`, which has these moves, and audited there."""
        from fdss.results.accounts import reprice
        from fdss.results.audit import audit_repriced

        factors = self._factors(moves)
        bound = self._upper_limit(factors)
        for point in self._candidates(factors):
            if point.plan is None:
                continue
            plan = replace(reprice(point.plan, project), mills_held=bool(project.row_count("mill_types")))
            if math.isfinite(bound) and plan.npv is not None:
                # Rounding may leave a bound that is met a hair too low. If it is lower still, the audit refuses it.
                plan = replace(
                    plan, bound=max(bound, plan.npv) if math.isclose(bound, plan.npv, rel_tol=1e-6) else bound
                )
            if not plan.broken_rules and not audit_repriced(project, plan):
                return plan
        return None

    def limits(self, parameter: Parameter, factor: float) -> Limits | None:
        """What is proven with one slider moved, without re-pricing any plan; None if there is no upper limit."""
        factors = self._factors([(parameter, factor)])
        upper = self._upper_limit(factors)
        if not math.isfinite(upper) or not self._is_convex:
            return None
        ((name, factor),) = factors.items()
        return Limits(max(point.npv(factor) for point in self._neighbours(name, factor)), upper)

    def _factors(self, moves: Moves) -> dict[str, float]:
        """By the pool's sliders. If nothing that matters has moved, one of them stands at 1; empty if it lacks one."""
        factors: dict[str, float] = {}
        for parameter, factor in moves:
            if cells := self._cells(parameter):
                if cells not in self._by_cells:
                    return {}
                name = self._by_cells[cells].name
                factors[name] = round(factors.get(name, 1.0) * factor, 12)
        moved = {name: factor for name, factor in factors.items() if factor != 1}
        return moved or dict.fromkeys(list(self.sliders)[:1], 1.0)

    def _cells(self, parameter: Parameter) -> frozenset[Cell]:
        """Those that it moves, less the prices of what these mills cannot make."""
        return frozenset(parameter.cells) - self._unmade

    def _neighbours(self, name: str, factor: float) -> list[Point]:
        """The point at this factor, or else the next one on each side that has one."""
        points = self._points[name]
        above = bisect_left(points, factor, key=lambda point: point.factor)
        is_solved = above < len(points) and points[above].factor == factor
        return points[above if is_solved else max(above - 1, 0) : above + 1]

    def _candidates(self, factors: dict[str, float]) -> list[Point]:
        """The points beside each moved slider; first the one that gains most over today's plan on its own slider."""
        gains = {
            point: point.npv(factor) - self._neighbours(name, 1.0)[0].npv(factor)
            for name, factor in factors.items()
            for point in self._neighbours(name, factor)
            if point.curve
        }
        return sorted(gains, key=lambda point: -gains[point])

    def _upper_limit(self, factors: dict[str, float]) -> float:
        """Several moves are a weighted mean of longer moves of one slider each, if the pool reaches far enough."""
        if len(factors) == 1:
            return self._limit_along(*next(iter(factors.items())))
        cells = [cell for name in factors for cell in self._cells(self.sliders[name])]
        if not factors or self.is_empty or len(set(cells)) < len(cells) or not all(map(self._is_linear, factors)):
            return math.inf
        reached = {name: self._points[name][0 if factor < 1 else -1].factor - 1 for name, factor in factors.items()}
        used = {name: (factor - 1) / reached[name] if reached[name] else math.inf for name, factor in factors.items()}
        if (total := sum(used.values())) > 1:
            return math.inf
        return sum(
            share / total * self._limit_along(name, round(1 + total * reached[name], 12))
            for name, share in used.items()
        )

    def _limit_along(self, name: str, factor: float) -> float:
        points = self._neighbours(name, factor)
        if len(points) == 1 and points[0].factor == factor:
            return points[0].bound
        if len(points) < 2 or not self._is_linear(name):
            return math.inf
        low, high = points
        share = (factor - low.factor) / (high.factor - low.factor)
        return (1 - share) * low.bound + share * high.bound

    def _is_linear(self, name: str) -> bool:
        return self._is_convex and self.sliders[name].kind != "rate"
