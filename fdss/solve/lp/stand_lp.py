"""A program with the whole forest, solved exactly by column generation.

The LP holds few prescriptions. Its duals price all the others, which gives a Lagrangian bound and shows which to add.
A short LP's duals swing wildly, so they are smoothed: columns are sought on the way from the starting prices to them.
"""

import math
from collections.abc import Iterator

import numpy as np

from fdss.forest.schedule import Allocation
from fdss.model.instance import Instance
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import COLUMNS, TOLERANCE, WORK
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.path_columns import PathColumns, path_values
from fdss.solve.lp.warm_start import WarmStart, interior_point, start_from


class StandLP(ElasticLP):
    """The nearer the start, the faster. Prices alone leave ties unsettled, so a start with a plan is far better."""

    def __init__(self, instance: Instance, scaled: Scaled, start: WarmStart, loaded: np.ndarray | None = None) -> None:
        self._estate = estate = instance.estate
        self._strata = estate.strata
        self._centre = estate.outputs @ (start.prices / scaled.money)  # The arcs' values at the starting prices.
        allocation = start.allocation
        if allocation is None:
            allocation = Allocation(self._strata, estate.supply[self._strata], self._best_paths(self._centre))
        stratum = np.searchsorted(self._strata, allocation.node)
        order = np.lexsort((-allocation.area, stratum))
        is_key = np.diff(stratum[order], prepend=-1) > 0
        self._columns = PathColumns(estate, allocation.arcs[order[is_key]], instance.area, scaled)
        super().__init__(scaled, loaded, self._columns.key_outputs)

        others = order[~is_key]
        values = path_values(allocation.arcs, self._centre)
        loss = values[order[is_key]][stratum[others]] - values[others]
        is_used = allocation.area[others] > 0
        count = np.count_nonzero(is_used) + int(COLUMNS.spare_per_row * scaled.row_count)
        others = others[np.sort(np.lexsort((loss, ~is_used))[:count])]
        self._columns.add(self.lp, stratum[others], allocation.arcs[others])
        self._most_added = max(int(COLUMNS.added_per_row * scaled.row_count), COLUMNS.fewest_added)

    @property
    def guess(self) -> WarmStart:
        return WarmStart(self.prices, self._columns.allocation(self.lp))

    def rounds(self, clock: Clock, tolerance: float = TOLERANCE.exact, primal: bool = True) -> Iterator[None]:
        self.bound = math.inf
        count = 0
        while True:
            self.optimise(clock, primal)
            arc_values, at_hand, is_short = self._price(clock)
            yield
            if not is_short or self.is_settled(tolerance):
                return
            swing = arc_values - self._centre
            for step in COLUMNS.smoothing_steps:
                paths = self._best_paths(self._centre + step * swing)
                clock.work += WORK.pricing_per_entry * self._estate.outputs.nnz
                wanted = self._improving(paths, arc_values, at_hand)
                if len(wanted) >= self._most_added:
                    break
            self._columns.add(self.lp, wanted, paths[wanted])
            clock.work += WORK.adding_columns
            if (count := count + 1) > COLUMNS.trusting_rounds and self.keeps_rules:
                self._centre += COLUMNS.drift * swing
            primal = True

    def _price(self, clock: Clock) -> tuple[np.ndarray, np.ndarray, bool]:
        """Lower the bound by the LP's duals, whether they are optimal or not.

        Gives the arcs' values, each stratum's best value among the columns at hand, and whether any lacks a better one.
        """
        arc_values = self._estate.outputs @ self.scaled.output_prices(self.lp.duals)
        clock.work += 2 * WORK.pricing_per_entry * self._estate.outputs.nnz
        at_hand = self._columns.best_at_hand(arc_values)
        missed = self._estate.graph.best_values(arc_values)[0][self._strata] - at_hand
        self.bound = min(self.bound, self.bound_at_hand + missed @ self._columns.supply * self.scaled.money)
        return arc_values, at_hand, bool((missed > 2 * _tie(at_hand)).any())

    def _best_paths(self, arc_values: np.ndarray) -> np.ndarray:
        graph = self._estate.graph
        return graph.paths(self._strata, graph.best_arcs(*graph.best_values(arc_values)).take)

    def _improving(self, paths: np.ndarray, arc_values: np.ndarray, at_hand: np.ndarray) -> np.ndarray:
        """The strata whose path has a positive reduced cost; the most valuable, if there are many."""
        gain = path_values(paths, arc_values) - at_hand
        strata = np.flatnonzero(gain > _tie(at_hand))
        return strata[np.argsort(-(gain * self._columns.supply)[strata], kind="stable")[: self._most_added]]


def _tie(values: np.ndarray) -> float:
    return TOLERANCE.tie * float(np.abs(values).max(initial=0.0)) + 1e-15


def forest_lp(instance: Instance, scaled: Scaled, clock: Clock, start: WarmStart | None = None) -> ElasticLP:
    """The program as an LP that is ready to solve, with the whole forest unless its harvest is fixed."""
    if not instance.plans_harvest:
        return ElasticLP(scaled)
    return StandLP(instance, scaled, start or start_from(interior_point(instance, scaled, clock), scaled))
