"""The sketch with sizes that slide.

Mills that feed each other must grow and shrink together, which no small move does. Letting every capacity slide
between its neighbouring options, at the cost along the line between them, removes those traps from the search.
"""

import math

import numpy as np

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.clock import Clock
from fdss.solve.lessons import Lessons
from fdss.solve.valuers import Sketch

_REACH = 2  # Options to either side.
_MOST_SLIDES = 4


class SlidingSketch(Sketch):
    def __init__(self, instance: Instance, clock: Clock, lessons: Lessons) -> None:
        super().__init__(instance, clock, lessons)
        options, lp = instance.mills.options, self._lp
        self._options, self._cost = options, instance.mills.option_cost
        self._offers = [
            np.flatnonzero((options.slot == slot) & options.allowed) for slot in range(len(options.slot_type))
        ]
        self._low, self._high = np.arange(len(options.slot)), np.arange(len(options.slot))
        for offers in self._offers:
            position = np.arange(len(offers))
            self._low[offers] = offers[np.maximum(position - _REACH, 0)]
            self._high[offers] = offers[np.minimum(position + _REACH, len(offers) - 1)]
        self._room = lp.most[self._high] - lp.most[self._low]
        extra_cost = np.maximum(self._cost[self._high] - self._cost[self._low], 0.0)
        self._slope = np.divide(extra_cost, self._room, out=np.zeros(len(extra_cost)), where=self._room > 0)
        self._levels = lp.network.level[:, 0]
        # A second level column per slot, for what runs above the low option.
        self._extra = lp.elastic.lp.add_columns(
            lp.scaled.matrix[:, self._levels], lp.scaled.values[self._levels], 0.0, 0.0
        )

    def _place(self, layout: Layout) -> float:
        lp, chosen = self._lp, list(layout)
        slots, low = self._options.slot[chosen], self._low[chosen]
        least, most = np.zeros((2, len(self._levels)))
        least[slots], most[slots] = lp.least[low], lp.most[self._high[chosen]]
        lp.limit_levels(least, most)
        simplex, levels = lp.elastic.lp, self._levels[slots]
        simplex.set_column_bounds(lp.elastic.ids[levels], 0.0, lp.most[low])
        simplex.set_column_bounds(self._extra, 0.0, np.bincount(slots, self._room[chosen], len(most)))
        simplex.set_values(self._extra[slots], lp.scaled.values[levels] - self._slope[chosen] / lp.scaled.money)
        return self._instance.mills.layout_cost(tuple(low))

    def _running(self, layout: Layout) -> tuple[np.ndarray, np.ndarray]:
        """Each mill's level, and the part of it above the low option."""
        slots, elastic = self._options.slot[list(layout)], self._lp.elastic
        extra = elastic.lp.solution(self._extra[slots])
        return elastic.lp.solution(elastic.ids[self._levels[slots]]) + extra, extra

    def _value(self, layout: Layout, cost: float) -> float:
        """With each capacity at the cost between the two options nearest to it."""
        level, extra = self._running(layout)
        offers = [self._offers[slot] for slot in self._options.slot[list(layout)]]
        nearer = sum(
            np.interp(used, self._lp.most[sizes], self._cost[sizes]) for used, sizes in zip(level, offers, strict=True)
        )
        paid = self._slope[list(layout)] @ extra
        return float(self._lp.elastic.value + paid - nearer - self._instance.mills.closing_cost)

    def _slid(self, layout: Layout) -> Layout:
        offers = [self._offers[slot] for slot in self._options.slot[list(layout)]]
        levels = self._running(layout)[0]
        slid = tuple(self._lp.covering(sizes, level) for level, sizes in zip(levels, offers, strict=True))
        return layout if self._options.violation(slid) > self._options.violation(layout) else slid

    def adopt(self, layout: Layout, value: float) -> tuple[Layout, float]:
        for _ in range(_MOST_SLIDES):
            self._lp.adopt()
            if (slid := self._slid(layout)) == layout:
                break
            layout, value = slid, max(value, self.trial(slid, -math.inf))
        else:
            self._lp.adopt()
        return layout, value
