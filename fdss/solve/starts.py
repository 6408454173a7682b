"""Layouts to search from: the LP with capacity at a flat price, rounded to a few whole mills."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.clock import Clock
from fdss.solve.elastic_lp import ElasticLP
from fdss.solve.layout_lp import LayoutLP
from fdss.solve.stand_lp import StandLP, guess_prices
from fdss.solve.valuers import Lessons, one_stage

_TOLERANCE = 2e-3
_SAMPLE = 400


class Rounding:
    """Without lessons it works on a sample of the forest's stands; with them, on the sketch of the forest."""

    def __init__(self, instance: Instance, clock: Clock, lessons: Lessons | None = None) -> None:
        self._clock, self._options = clock, instance.mills.options
        options, cost = self._options, instance.mills.option_cost
        self._lp = LayoutLP(instance, one_stage(instance), lessons.rule_prices if lessons else None)
        self._allowed = options.allowed
        unit_cost = np.where(self._allowed, cost / self._lp.most, np.inf)
        by_slot = np.lexsort((unit_cost, options.slot))
        cheapest = by_slot[np.searchsorted(options.slot, np.arange(len(options.slot_type)))]
        self._room = np.where(self._allowed[cheapest], self._lp.most[cheapest], 0.0)
        scaled, self._levels = self._lp.scaled, self._lp.network.level[:, 0]
        scaled.values[self._levels] -= np.where(self._room > 0, unit_cost[cheapest], 0.0) / scaled.money
        scaled.upper[self._levels] = self._room
        if instance.fixed_outputs is not None:
            self._lp.start(ElasticLP)
        elif lessons:
            self._lp.start(lambda scaled, loaded: lessons.forest_lp(instance, scaled, loaded))
        else:
            sample = replace(instance, estate=instance.estate.thinned(_SAMPLE))
            guess = guess_prices(sample, scaled, clock)
            self._lp.start(lambda scaled, loaded: StandLP(sample, scaled, guess, loaded))

    @property
    def elastic(self) -> ElasticLP:
        return self._lp.elastic

    def layout(self, banned_types: tuple[int, ...] = ()) -> Layout:
        """Close the least used mills, a share at a time, until each type has no more than its wood needs."""
        slot_type = self._options.slot_type
        room = np.where(np.isin(slot_type, banned_types), 0.0, self._room)
        while True:
            self._lp.limit_levels(np.zeros(len(room)), room.copy())
            self.elastic.solve(self._clock, _TOLERANCE)
            self._lp.adopt()
            level = self.elastic.columns[self._levels]
            closing = []
            for mill_type in np.unique(slot_type[room > 0]):
                slots = np.flatnonzero((slot_type == mill_type) & (room > 0))
                slots = slots[np.argsort(-level[slots], kind="stable")]
                needed = int(np.searchsorted(np.cumsum(room[slots]), 0.95 * level[slots].sum())) + 1
                closing += slots[needed + (len(slots) - needed) // 2 :].tolist()
            if not closing:
                return tuple(self._covering(int(slot), level[slot]) for slot in np.flatnonzero(level > 1e-6))
            room[closing] = 0.0

    def _covering(self, slot: int, level: float) -> int:
        offers = np.flatnonzero((self._options.slot == slot) & self._allowed)
        return self._lp.covering(offers, level)

    def variety(self) -> Iterator[Layout]:
        """Good layouts fall in distant families, which differ in the types of mill that they do without."""
        free = self.layout()
        yield free
        for mill_type in np.unique(self._options.mill_type[list(free)]).tolist():
            yield self.layout((mill_type,))
