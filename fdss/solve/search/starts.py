"""What the search starts from: a sample of a large forest, and layouts rounded from capacity at a flat price."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdss.forest.sampling import sampled
from fdss.model.builder import all_pooled
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.control.clock import Clock
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import SEARCH
from fdss.solve.lp.layout_lp import LayoutLP
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers


def search_sample(instance: Instance) -> Instance:
    """The forest that layouts are ranked on: the instance itself, or a sample of its strata if it is large."""
    size = regime_of(instance).sample_size
    return instance if size is None else replace(instance, estate=sampled(instance.estate, size))


def _spread_slots(industry: Industry, room: np.ndarray, most: int) -> np.ndarray:
    """For each mill type, the `most` sites that bring the regions nearest a mill, and the mills that exist."""
    options = industry.options
    offered = options.exists.copy()
    for mill_type in np.unique(options.slot_type):
        slots = np.flatnonzero((options.slot_type == mill_type) & (room > 0))
        distance = industry.region_distance[:, options.slot_site[slots]]
        nearest = np.inf
        for _ in range(min(most, len(slots))):
            total = np.minimum(distance, nearest).sum(axis=0)
            best = int(np.argmin(np.where(offered[slots] & ~options.exists[slots], np.inf, total)))
            offered[slots[best]] = True
            nearest = np.minimum(distance[:, [best]], nearest)
    return offered | (len(industry.sites) <= most)


class _FlatPriced(LayoutLP):
    """All periods pooled, and every offered slot open up to its cheapest option, at its cost per unit of level."""

    def __init__(self, instance: Instance, rule_prices: list[np.ndarray] | None) -> None:
        super().__init__(instance, all_pooled(instance), rule_prices)
        options = instance.mills.options
        weights = self.network.cash.discount / self.network.cash.discount.sum()  # Of the stages.
        unit_cost = np.where(options.allowed, instance.mills.option_cost / (self.most @ weights), np.inf)
        by_slot = np.lexsort((unit_cost, options.slot))
        cheapest = by_slot[np.searchsorted(options.slot, np.arange(len(options.slot_type)))]
        self.room = np.where(options.allowed[cheapest], self.most[cheapest].max(axis=1), 0.0)
        self.room[~_spread_slots(instance.mills, self.room, regime_of(instance).offered_sites)] = 0.0
        self.levels = self.network.level
        self.scaled.values[self.levels] -= (
            np.where(self.room > 0, unit_cost[cheapest], 0.0)[:, None] * weights / self.scaled.money
        )
        for slot in np.flatnonzero(self.room == 0):
            self.scaled.upper[self.slot_columns[slot]] = 0.0
        self.scaled.upper[self.levels] = self.room[:, None]


def learn_without_layout(instance: Instance, clock: Clock, multipliers: SurrogateMultipliers) -> None:
    multipliers.learn(instance, _FlatPriced(instance, None).scaled, clock)


class Rounding:
    """Rounds the aggregate relaxation with capacity at a flat price."""

    def __init__(self, instance: Instance, clock: Clock, multipliers: SurrogateMultipliers) -> None:
        self._clock = clock
        self._options = instance.mills.options
        self._allowed = self._options.allowed
        self._lp = _FlatPriced(instance, multipliers.rule_prices)
        self._lp.start(
            lambda scaled, loaded: multipliers.aggregate_lp(multipliers.pruned(instance), scaled, clock, loaded)
        )

    def layout(self, banned_types: tuple[int, ...] = ()) -> Layout:
        """Close the least used mills, a share at a time, until each type has no more than its wood needs."""
        slot_type = self._options.slot_type
        room = np.where(np.isin(slot_type, banned_types), 0.0, self._lp.room)
        while True:
            most = np.broadcast_to(room[:, None], self._lp.levels.shape)
            self._lp.limit_levels(np.zeros(most.shape), most)
            self._lp.elastic.solve(self._clock, SEARCH.rounding_gap)
            self._lp.accept()
            by_stage = self._lp.elastic.columns[self._lp.levels]
            level = by_stage.max(axis=1)
            closing = []
            for mill_type in np.unique(slot_type[room > 0]):
                slots = np.flatnonzero((slot_type == mill_type) & (room > 0))
                slots = slots[np.argsort(-level[slots], kind="stable")]
                needed = int(np.searchsorted(np.cumsum(room[slots]), SEARCH.rounding_share * level[slots].sum())) + 1
                closing += slots[needed + (len(slots) - needed) // 2 :].tolist()
            if not closing:
                break
            room[closing] = 0.0
        return tuple(self._covering(int(slot), by_stage[slot]) for slot in np.flatnonzero(level > 1e-6))

    def _covering(self, slot: int, levels: np.ndarray) -> int:
        """The option that best holds a slot's level in each stage."""
        offers = np.flatnonzero((self._options.slot == slot) & self._allowed)
        if not self._options.is_staged:
            return self._lp.covering(offers, levels[0])
        return int(offers[np.abs(self._lp.most[offers] - levels).sum(axis=1).argmin()])

    def variety(self) -> Iterator[Layout]:
        """Good layouts fall in distant families, which differ in the types of mill that they do without."""
        free = self.layout()
        yield free
        for mill_type in np.unique(self._options.mill_type[list(free)]).tolist():
            yield self.layout((mill_type,))
