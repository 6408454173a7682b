"""Iterated local search over layouts: descents from several starts, and then from perturbations of the leaders."""

import logging
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from fdss.model.mill_options import Layout
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import POLISH, SEARCH
from fdss.solve.search.landscape import Landscape
from fdss.solve.search.local_search import LocalSearch

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SearchBudget:
    """In the clock's units of work. These are limits, not targets: small problems end long before them."""

    aggregate: float  # For the local searches on the aggregate relaxation. The others follow from it.
    forest: float  # For each kind of step that solves the forest: new multipliers, polishing and alternatives.

    def times(self, factor: float) -> "SearchBudget":
        return SearchBudget(self.aggregate * factor, self.forest * factor)


class IteratedLocalSearch:
    """`begin` makes one short descent, and `explore` spends the budget. `on_descent` is called after each descent."""

    def __init__(
        self, landscape: Landscape, clock: Clock, budget: SearchBudget, on_descent: Callable[[], None] = lambda: None
    ) -> None:
        self._landscape = landscape
        self._industry = landscape.instance.mills
        self._clock = clock
        self._budget = budget
        self._on_descent = on_descent
        self._begun = clock.work
        self._renewing_work = 0.0
        self._optima: dict[Layout, float] = {}  # Where descents ended.
        self.objective_scale = landscape.instance.money  # The size of the money in play, for tolerances.

    def ranked(self) -> list[Layout]:
        """The layouts where descents ended, the best first."""
        return sorted(self._optima, key=lambda layout: (self._landscape.violation(layout), -self._optima[layout]))

    def value_of(self, layout: Layout) -> float:
        """On the landscape, of a layout where a descent ended."""
        return self._optima[layout]

    @contextmanager
    def off_budget(self) -> Iterator[None]:
        """For work that grows with the forest, so that a large forest is searched no less than a small one."""
        before = self._clock.work
        yield
        self._begun += self._clock.work - before

    def begin(self, starts: Sequence[Layout]) -> Layout:
        """Where a short descent from the first start ends."""
        self.objective_scale = max(self.objective_scale, *map(self._industry.layout_cost, starts))
        first = self._descend(starts[0], self._left(SEARCH.first_descent), SEARCH.narrow)
        self.objective_scale = max(self.objective_scale, self._optima[first])
        return first

    def explore(self, starts: Sequence[Layout]) -> None:
        """Descend from these starts and the landscape's own, then widely from the leader, then from perturbations."""
        self._renew_multipliers()
        for start in dict.fromkeys([*starts, *self._landscape.starts()]):
            hopeless = self._optima[self.ranked()[0]] - SEARCH.hopeless * self.objective_scale
            if self._left(SEARCH.last_start) > 0 and self._landscape.evaluator.evaluate(start) > hopeless:
                self._descend(start, self._left(SEARCH.starts_end) / 3, SEARCH.narrow)
        self._renew_multipliers()
        work = max(self._left(SEARCH.last_perturbation), SEARCH.wide_descent * self._budget.aggregate)
        self._descend(self.ranked()[0], work, SEARCH.wide)
        self._renew_multipliers()
        for layout, banned in self._perturbations():
            if self._left(SEARCH.last_perturbation) <= 0:
                break
            perturbed = self._descend(layout, self._left(1) / 2, SEARCH.narrow, banned)
            self._descend(perturbed, self._left(1) / 2, SEARCH.narrow)
            self._renew_multipliers()

    def _left(self, share: float) -> float:
        """The work that remains until this share of the aggregate budget is spent."""
        mills = len(self.ranked()[0]) if self._optima else 0
        breadth = min(max(mills / SEARCH.few_mills, 1.0), SEARCH.most_breadth)
        return self._begun + share * breadth * self._budget.aggregate - self._clock.work

    def _perturbations(self) -> Iterator[tuple[Layout, list[int]]]:
        """Leading layouts with slots to do without: each mill's in turn, the dearest first; then several at random."""
        cost = self._industry.option_cost
        options = self._industry.options
        tried = set()
        while untried := [
            (layout, int(options.slot[mill]))
            for layout in self.ranked()[: POLISH.alternatives]
            for mill in sorted(layout, key=lambda option: -cost[option])
            if options.slot[mill] not in tried
        ]:
            layout, banned = untried[0]
            tried.add(banned)
            yield layout, [banned]
        draw = random.Random(0)
        for _ in range(int(len(options.slot_type) ** 2 // SEARCH.squared_slots_per_perturbation)):
            layout = draw.choice(self.ranked()[: SEARCH.kept_optima])
            yield layout, options.slot[draw.sample(layout, (len(layout) + 1) // 2)].tolist()

    def _descend(self, start: Layout, work: float, width: int, banned: Sequence[int] = ()) -> Layout:
        """Local search on the landscape, without the banned slots."""
        landscape = self._landscape
        slot = self._industry.options.slot

        def violation(layout: Layout) -> float:
            return (1 + len(banned)) * landscape.violation(layout) + sum(slot[mill] in banned for mill in layout)

        search = LocalSearch(violation, landscape.moves, landscape.evaluator, self._clock, self.objective_scale)
        layout, value = search.run(start, work, landscape.kinds, width)
        _log.debug("A descent of %d trials ended at %.8g, with the layout %s", len(search.values), value, layout)
        self._optima[layout] = value
        self._on_descent()
        return layout

    def _renew_multipliers(self) -> None:
        """Take new multipliers where the leader has gone, since a search runs to where its model is too hopeful."""
        landscape = self._landscape
        for _ in range(SEARCH.most_corrections):
            leader = self.ranked()[0]
            if landscape.is_sharp_at(leader) or self._renewing_work > self._budget.forest / 2:
                return
            before = self._clock.work
            with self.off_budget():
                landscape.study(leader)
            self._renewing_work += self._clock.work - before
            self._optima = {known: landscape.evaluator.evaluate(known) for known in self.ranked()[: SEARCH.kept_optima]}
            self._descend(self.ranked()[0], SEARCH.corrected_descent * self._budget.aggregate, SEARCH.narrow)
