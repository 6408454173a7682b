"""Surrogate multipliers: the prices that the forest's rules had in some solutions, as weights to add them up by."""

import copy
import math
from dataclasses import replace

import numpy as np

from fdss.model.builder import all_pooled, layout_program
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import AGGREGATE
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.region_lp import RegionLP
from fdss.solve.lp.stand_lp import forest_lp
from fdss.solve.lp.warm_start import interior_point, start_from


class SurrogateMultipliers:
    """The latest few sets. They stay valid under other prices, and only grow less sharp."""

    def __init__(self) -> None:
        self.prices: list[np.ndarray] = []  # Of the forest's outputs, the newest last.
        self.rule_prices: list[np.ndarray] = []  # The part of them that is not the outputs' own cost.
        self.may_pool = True  # False once the relaxation has been found to mislead when it pools periods.
        self._intakes: list[np.ndarray | None] = []  # Of the layouts studied.

    def copy(self) -> "SurrogateMultipliers":
        return copy.copy(self)  # The lists are replaced, never changed.

    def learn(self, instance: Instance, scaled: Scaled, clock: Clock, intake: np.ndarray | None = None) -> None:
        """From the duals of a program that has every rule. They must be feasible, or the sums would not be valid."""
        temperature = AGGREGATE.temperature if regime_of(instance).is_quick else AGGREGATE.hurried_temperature
        point = interior_point(instance, scaled, clock, temperature)
        if point is not None and math.isfinite(point.bound):
            prices = scaled.output_prices(point.duals) * scaled.money
        else:
            lp = forest_lp(instance, scaled, clock, start_from(point, scaled))
            lp.solve(clock, AGGREGATE.multiplier_gap)
            prices = lp.prices
        self.prices = [*self.prices, prices][-AGGREGATE.multiplier_sets :]
        self.rule_prices = [*self.rule_prices, prices - scaled.output_values * scaled.money][
            -AGGREGATE.multiplier_sets :
        ]
        self._intakes = [*self._intakes, intake][-AGGREGATE.multiplier_sets :]

    def _distances(self, intake: np.ndarray) -> list[float]:
        return [
            np.inf
            if other is None or len(other) != len(intake)
            else np.abs(other - intake).sum() / (intake.sum() or 1.0)
            for other in self._intakes
        ]

    def covers(self, instance: Instance, layout: Layout) -> bool:
        return min(self._distances(_intake(instance, layout)), default=np.inf) <= AGGREGATE.alike_intake

    def study(self, instance: Instance, layout: Layout, clock: Clock) -> None:
        """Learn from the program with these mills and all periods pooled."""
        scaled = Scaled(instance, layout_program(instance, layout, all_pooled(instance))[0])
        self.learn(instance, scaled, clock, _intake(instance, layout))

    def pruned(self, instance: Instance) -> Instance:
        """The forest with every cut that earns money, but of the later ones only those that some multipliers favour.

        It is quicker to price, and good for comparing layouts. It bounds nothing.
        """
        estate = instance.estate
        graph = estate.graph
        if not regime_of(instance).prunes_arcs:
            return instance
        is_paid = graph.period < estate.network_periods
        is_open = is_paid | (graph.head == graph.end)
        for prices in self.prices:
            _, through = graph.best_values(estate.outputs @ prices)
            later = np.where(is_paid, -np.inf, through)
            is_open[graph.best_arcs(np.maximum.reduceat(later, graph.first_arc[:-1]), later)] = True
        return replace(instance, estate=estate.restricted(estate.supply, is_open))

    def aggregate_lp(
        self, instance: Instance, scaled: Scaled, clock: Clock, loaded: np.ndarray | None = None
    ) -> ElasticLP:
        if not (instance.plans_harvest and len(instance.estate.strata)):
            return ElasticLP(scaled, loaded)
        return RegionLP(instance, scaled, self.prices, clock, loaded)


def _intake(instance: Instance, layout: Layout) -> np.ndarray:
    """The volume that each mill type can take in a year, in each stage."""
    industry = instance.mills
    chosen = list(layout)
    capacity = np.zeros((len(industry.mill_types), len(industry.options.stage_starts)))
    np.add.at(capacity, industry.options.mill_type[chosen], industry.options.capacities[chosen])
    return (capacity / industry.level_per_volume[:, None]).ravel()
