"""The aggregate relaxation with continuous capacities.

Mills that feed each other must grow and shrink together, which no small move does. Letting every capacity slide
between its neighbouring options, at the cost along the line between them, removes those traps from the search.
"""

import numpy as np
from scipy import sparse

from fdss.model.builder import all_pooled
from fdss.model.instance import Instance
from fdss.model.mill_options import BUDGET, Layout
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import SEARCH
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.search.evaluators import AggregateEvaluator


class ContinuousSizeEvaluator(AggregateEvaluator):
    """A layout's options are only where the sliding starts. It hands back the smallest that hold the levels found."""

    def __init__(self, instance: Instance, clock: Clock, multipliers: SurrogateMultipliers) -> None:
        super().__init__(instance, clock, multipliers, all_pooled(instance))
        options = instance.mills.options
        lp = self._lp
        self._options = options
        self._most = lp.most[:, 0]  # There are no stages here.
        self._cost = instance.mills.option_cost
        self._budget = next((rule for rule in options.rules if rule.rule == BUDGET), None)
        may_slide = options.allowed & ~options.required_sizes
        self._offers = [np.array([option]) for option in range(len(options.slot))]  # What each can slide to.
        self._low = np.arange(len(options.slot))
        self._high = np.arange(len(options.slot))
        for slot in range(len(options.slot_type)):
            offers = np.flatnonzero((options.slot == slot) & may_slide)
            for position, option in enumerate(offers):
                self._offers[option] = offers
                self._low[option], self._high[option] = offers[
                    np.clip([position - SEARCH.reach, position + SEARCH.reach], 0, len(offers) - 1)
                ]
        self._room = self._most[self._high] - self._most[self._low]
        self._slope = self._per_room(self._cost)
        self._levels = lp.network.level[:, 0]
        self._own_rows = lp.elastic.lp.row_count
        # A second level column per slot, for what runs above the low option.
        self._extra = lp.elastic.lp.add_columns(
            lp.scaled.matrix[:, self._levels], lp.scaled.values[self._levels], 0.0, 0.0
        )

    def _per_room(self, amounts: np.ndarray) -> np.ndarray:
        rise = np.maximum(amounts[self._high] - amounts[self._low], 0.0)
        return np.divide(rise, self._room, out=np.zeros(len(rise)), where=self._room > 0)

    def violation(self, layout: Layout) -> float:
        """The budget need only allow the low options: the LP spends the rest."""
        low = tuple(self._low[list(layout)].tolist())
        return sum(rule.miss(low if rule is self._budget else layout) / rule.scale for rule in self._options.rules)

    def _place(self, layout: Layout) -> float:
        lp = self._lp
        simplex = self._lp.elastic.lp
        chosen = list(layout)
        slots = self._options.slot[chosen]
        low = self._low[chosen]
        if (budget := self._budget) is not None:
            simplex.keep_rows(self._own_rows)
            spending = sparse.csr_array(self._per_room(budget.amounts)[None, chosen] / budget.scale)
            spare = max(budget.upper - budget.amounts[low].sum(), 0.0)
            simplex.add_rows(spending, self._extra[slots], -np.inf, spare / budget.scale)
        least, most = np.zeros((2, len(self._levels)))
        least[slots] = lp.least[low, 0]
        most[slots] = self._most[self._high[chosen]]
        lp.limit_levels(least[:, None], most[:, None])
        lp.charge(low.tolist())
        levels = self._levels[slots]
        simplex.set_column_bounds(lp.elastic.ids[levels], 0.0, self._most[low])
        simplex.set_column_bounds(self._extra, 0.0, np.bincount(slots, self._room[chosen], len(most)))
        simplex.set_values(self._extra[slots], lp.scaled.values[levels] - self._slope[chosen] / lp.scaled.money)
        return self._instance.mills.layout_cost(tuple(low))

    def _running(self, layout: Layout) -> tuple[list[tuple[np.ndarray, float]], np.ndarray]:
        """Each mill's options with its level; and the part of each level that is above the low option."""
        slots = self._options.slot[list(layout)]
        elastic = self._lp.elastic
        extra = elastic.lp.solution(self._extra[slots])
        levels = elastic.lp.solution(elastic.ids[self._levels[slots]]) + extra
        return [(self._offers[mill], level) for mill, level in zip(layout, levels, strict=True)], extra

    def _value(self, layout: Layout, cost: float) -> float:
        """With each capacity at the cost between the two options nearest to it."""
        mills, extra = self._running(layout)
        nearer = sum(np.interp(level, self._most[offers], self._cost[offers]) for offers, level in mills)
        paid = self._slope[list(layout)] @ extra
        return float(self._lp.elastic.value + paid - nearer - self._instance.mills.closing_cost)

    def accept(self, layout: Layout, value: float) -> tuple[Layout, float]:
        for _ in range(SEARCH.most_slides):
            slid = tuple(self._lp.covering(*mill) for mill in self._running(layout)[0])
            if slid == layout or self.violation(slid) > self.violation(layout):
                break
            self._lp.accept()
            layout = slid
            value = max(value, self.evaluate(slid))
        self._lp.accept()
        return layout, value
