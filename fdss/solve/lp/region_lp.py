"""A Dantzig-Wolfe master: the forest as whole regions' harvest plans, under surrogate constraints for its rules.

It is an order of magnitude faster than the stand LP and errs on the high side, so it serves to rank layouts and to
bound them.
"""

import math

import numpy as np
from scipy import sparse

from fdss.model.instance import Instance
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import AGGREGATE, TOLERANCE, WORK
from fdss.solve.lp.elastic import ElasticLP


class RegionLP(ElasticLP):
    """Column generation over regional plans, which begins with those for some guessed prices."""

    def __init__(
        self,
        instance: Instance,
        scaled: Scaled,
        guesses: list[np.ndarray],
        clock: Clock,
        loaded: np.ndarray | None = None,
    ) -> None:
        super().__init__(scaled, loaded)
        self._estate = estate = instance.estate
        self._today = estate.strata
        regions, self._region = np.unique(estate.node_region[self._today], return_inverse=True)
        self._count = len(regions)
        order = np.argsort(self._region, kind="stable")
        self._today = self._today[order]
        self._region = self._region[order]
        # [arc, row]: what a unit of area on each arc puts into the program's rows, and last into its objective.
        self._entries = estate.outputs @ sparse.hstack(
            [scaled.output_rows, scaled.output_values[:, None]], format="csr"
        )
        self._share_rows = self.lp.add_rows(
            sparse.csr_array((self._count, 0)), np.zeros(0, dtype=int), AGGREGATE.region_units, AGGREGATE.region_units
        )
        self._plans = np.zeros(0, dtype=int)
        self._last_used = np.zeros(0, dtype=int)
        self._solves = 0
        everywhere = np.arange(self._count)
        for guess in guesses:
            self._add(estate.price(guess).policy, everywhere)
        paid = estate.harvest[:, : estate.network_periods]
        for woods in [paid, *(paid if len(paid) > 1 else [])]:
            for shift in AGGREGATE.price_shifts:
                clock.tick()
                prices = guesses[-1].copy()
                prices[woods] += shift * instance.mills.typical_price * instance.mills.prices.discount
                self._add(estate.price(prices).policy, everywhere)

    def _add(self, policy: np.ndarray, regions: np.ndarray) -> None:
        """Give each of these regions the plan in which its stands follow the policy."""
        estate = self._estate
        chosen = np.flatnonzero(np.isin(self._region, regions))
        paths = estate.graph.paths(self._today[chosen], policy.take)
        stratum = chosen[np.nonzero(paths >= 0)[0]]
        starts = np.append(np.searchsorted(self._region[stratum], regions), len(stratum)).astype(np.int32)
        area = estate.supply[self._today[stratum]] / AGGREGATE.region_units
        on_arcs = sparse.csr_array((area, paths[paths >= 0], starts), (len(regions), len(estate.graph.tail)))
        plans = (on_arcs @ self._entries).toarray()
        matrix = sparse.csr_array(np.hstack([plans[:, :-1], np.eye(self._count)[regions]]))
        ids = self.lp.add_columns(matrix.T, plans[:, -1], 0.0, AGGREGATE.slack_bound * AGGREGATE.region_units)
        self._plans = np.concatenate([self._plans, ids])
        self._last_used = np.concatenate([self._last_used, np.full(len(ids), self._solves)])

    def solve(self, clock: Clock, tolerance: float = TOLERANCE.exact, cutoff: float = -math.inf) -> None:
        self._solves += 1
        self.optimise(clock)
        self.bound = math.inf
        while True:
            duals = self.lp.duals
            response = self._estate.price(self.scaled.output_prices(duals))
            clock.work += WORK.pricing_per_entry * self._estate.outputs.nnz
            best = np.bincount(self._region, response.node_value[self._today] * self._estate.supply[self._today])
            gains = np.maximum(best - duals[self._share_rows] * AGGREGATE.region_units, 0.0) * self.scaled.money
            self.bound = min(self.bound, self.bound_at_hand + gains.sum())
            if self.bound < cutoff or self.is_settled(max(tolerance, AGGREGATE.tightest_gap)):
                break
            if gains.max() <= AGGREGATE.least_gain * self.scaled.money:
                break
            self._add(response.policy, np.flatnonzero(gains >= gains.max() * AGGREGATE.added_gain_share))
            clock.work += WORK.adding_columns
            self.optimise(clock)
        self._last_used[self.lp.is_basic(self._plans)] = self._solves

    def forget(self) -> None:
        """Drop the plans that have gone unused the longest, if there are many."""
        excess = len(self._plans) - AGGREGATE.plans_per_region * self._count
        if excess > AGGREGATE.plans_per_region * self._count // 3:
            self._last_used[self.lp.is_basic(self._plans)] = self._solves + 1
            stale = np.sort(np.argsort(self._last_used, kind="stable")[:excess])
            stale = stale[self._last_used[stale] <= self._solves]
            self.lp.delete_columns(self._plans[stale])
            self._plans = np.delete(self._plans, stale)
            self._last_used = np.delete(self._last_used, stale)
