"""Two ways to value a layout: on the aggregate relaxation in a few milliseconds, and exactly."""

import math
from typing import Protocol

import numpy as np

from fdss.model.builder import PeriodGroups, all_pooled, layout_program
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.project.parties import has_rules_by_period
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import POLISH, SEARCH, WORK
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.layout_lp import LayoutLP
from fdss.solve.lp.stand_lp import StandLP
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.lp.warm_start import WarmStart, interior_point, start_from
from fdss.solve.search.neighbourhoods import Moves


class Evaluator(Protocol):
    """Values layouts that lie near an accepted one."""

    def evaluate(self, layout: Layout, cutoff: float = -math.inf) -> float:
        """The layout's value, less the price of any breaches. Below the cutoff it is only an estimate."""

    def accept(self, layout: Layout, value: float) -> tuple[Layout, float]:
        """Start later trials from the last one, which must have given this value. It may hand back a better layout."""

    def option_profits(self) -> np.ndarray:
        """A hopeful estimate of what each option would add to the accepted layout."""


def _breach_charge(instance: Instance) -> float:
    """More than any plan is worth, so that the slightest breach ranks below every plan that has none."""
    return 1e8 * instance.money + 2 * float(np.abs(instance.mills.option_cost).sum())


def is_breach(instance: Instance, value: float) -> bool:
    return value < -_breach_charge(instance) / 2


class AggregateEvaluator:
    """The forest as regional plans. By default periods are pooled, unless that is known to mislead."""

    def __init__(
        self, instance: Instance, clock: Clock, multipliers: SurrogateMultipliers, groups: PeriodGroups | None = None
    ) -> None:
        if groups is None and multipliers.may_pool and not has_rules_by_period(instance.project):
            groups = all_pooled(instance)
        self._instance = instance
        self._clock = clock
        self._lp = LayoutLP(instance, groups, multipliers.rule_prices)
        pruned = multipliers.pruned(instance)
        self._lp.start(lambda scaled, loaded: multipliers.aggregate_lp(pruned, scaled, clock, loaded))

    def _place(self, layout: Layout) -> float:
        """Set the LP to this layout. Gives the cost that the LP leaves out."""
        self._lp.place(layout)
        return self._instance.mills.layout_cost(layout)

    def _value(self, layout: Layout, cost: float) -> float:
        return self._lp.elastic.value - cost

    def evaluate(self, layout: Layout, cutoff: float = -math.inf) -> float:
        elastic = self._lp.elastic
        cost = self._place(layout)
        self._clock.tick(WORK.trial)
        floor = cutoff - SEARCH.worth_pricing * max(abs(cutoff), cost)
        if not elastic.may_reach(self._clock, floor + cost):
            return min(elastic.value - cost, floor)
        value = self._value(layout, cost)
        if value > floor or not elastic.keeps_rules:
            elastic.solve(self._clock, SEARCH.trial_gap, cutoff + elastic.value - value)
            value = self._value(layout, cost)
        return value if elastic.keeps_rules else value - _breach_charge(self._instance)

    def accept(self, layout: Layout, value: float) -> tuple[Layout, float]:
        self._lp.accept()
        return layout, value

    def option_profits(self) -> np.ndarray:
        return self._lp.option_profits()


class ExactEvaluator:
    """Every period and every stand. Each layout gets a new LP, which is quicker than changing the last."""

    def __init__(self, instance: Instance, clock: Clock, start: WarmStart | None = None) -> None:
        self._instance = instance
        self._clock = clock
        self._start = start  # The solution of the accepted layout.
        self._lp = LayoutLP(instance, None)
        self._failures = 0  # In a row, of starts from there.
        self.bound = math.inf  # A proven limit on the layout evaluated last.
        if instance.fixed_outputs is not None:
            self._lp.start(ElasticLP)

    @property
    def last_start(self) -> WarmStart:
        """The solution for the layout evaluated last."""
        return self._lp.elastic.guess

    def evaluate(self, layout: Layout, cutoff: float = -math.inf) -> float:
        cost = self._instance.mills.layout_cost(layout)
        self._clock.tick(WORK.trial)
        if self._instance.fixed_outputs is not None:
            self._lp.place(layout)
            self._lp.elastic.solve(self._clock)
            self.bound = self._lp.elastic.bound - cost
        else:
            self.bound = self._bound_with_forest(layout, cost, cutoff)
        if self.bound < cutoff:
            return self.bound
        elastic = self._lp.elastic
        if not elastic.keeps_rules:
            lenient = elastic.value
            is_kept = elastic.raise_penalty(self._clock)
            self.bound = min(self.bound, elastic.bound - cost)
            elastic.reset_penalty()
            if not is_kept:
                return lenient - cost - _breach_charge(self._instance)
        return elastic.value - cost

    def _bound_with_forest(self, layout: Layout, cost: float, cutoff: float) -> float:
        """Above the cutoff, the LP is left solved. It starts from the accepted solution while that pays."""
        instance = self._instance
        if self._start is not None and self._failures < POLISH.most_failures:
            lp = self._new_lp(layout, self._start)
            if lp.solve_within(regime_of(instance).solution_work, self._clock, POLISH.trial_gap, cutoff + cost):
                self._failures = 0
                return lp.bound - cost
            self._failures += 1
        scaled = Scaled(instance, layout_program(instance, layout)[0])
        point = interior_point(instance, scaled, self._clock, cutoff=cutoff)
        if point is not None and point.bound < cutoff:
            return point.bound
        lp = self._new_lp(layout, start_from(point, scaled))
        lp.solve(self._clock, POLISH.trial_gap, cutoff + cost)
        return lp.bound - cost

    def _new_lp(self, layout: Layout, start: WarmStart) -> ElasticLP:
        self._lp.start(lambda scaled, loaded: StandLP(self._instance, scaled, start, loaded))
        self._lp.place(layout)
        return self._lp.elastic

    def accept(self, layout: Layout, value: float) -> tuple[Layout, float]:
        self._lp.accept()
        self._start = self.last_start
        return layout, value

    def option_profits(self) -> np.ndarray:
        return self._lp.option_profits()


class WarmEvaluator(ExactEvaluator):
    """For forests that are slow to solve: what a few rounds from the accepted solution reach, which errs low."""

    def __init__(self, instance: Instance, clock: Clock, start: WarmStart, work: float) -> None:
        super().__init__(instance, clock, start)
        self._work = work

    def evaluate(self, layout: Layout, cutoff: float = -math.inf) -> float:
        assert self._start is not None
        cost = self._instance.mills.layout_cost(layout)
        lp = self._new_lp(layout, self._start)
        lp.solve_within(self._work, self._clock, POLISH.trial_gap, cutoff + cost)
        return lp.value - cost - (0.0 if lp.keeps_rules else _breach_charge(self._instance))


class ScreenedEvaluator:
    """Exact values, for the layouts that the aggregate relaxation does not rule out."""

    def __init__(self, aggregate: Evaluator, exact: Evaluator, moves: Moves, objective_scale: float) -> None:
        self._aggregate = aggregate
        self._exact = exact
        self._moves = moves
        self._objective_scale = objective_scale
        self._error = math.inf  # By how much the relaxation overstates the accepted layout.
        self._errors: dict[object, float] = {}  # And others, by their sizes, on which it mostly depends.
        self._aggregate_value = math.inf  # Of the layout evaluated last.

    def evaluate(self, layout: Layout, cutoff: float = -math.inf) -> float:
        sizes = self._moves.sizes(layout)
        error = self._errors.get(sizes, self._error)
        doubt = (POLISH.doubt_at_same_sizes if sizes in self._errors else POLISH.doubt) * self._objective_scale
        floor = cutoff + error - doubt if math.isfinite(cutoff) else cutoff
        self._aggregate_value = self._aggregate.evaluate(layout, floor)
        if self._aggregate_value < floor:
            return self._aggregate_value - error
        value = self._exact.evaluate(layout, cutoff)
        if (error := self._aggregate_value - value) < POLISH.most_error * self._objective_scale:
            self._errors[sizes] = error
        return value

    def accept(self, layout: Layout, value: float) -> tuple[Layout, float]:
        self._aggregate.accept(layout, self._aggregate_value)
        self._error = min(self._aggregate_value - value, POLISH.most_error * self._objective_scale)
        return self._exact.accept(layout, value)

    def option_profits(self) -> np.ndarray:
        return self._exact.option_profits()
