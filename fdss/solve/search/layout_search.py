"""The search for one project's best layout, stage by stage: a first plan, exploring, whole sizes and polishing."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from fdss.model.mill_options import Layout
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.crew import Crew
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import POLISH, SEARCH
from fdss.solve.lp.fixed_layout import ANY_PLAN, CLOSE, ROUGH, Solution
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.lp.warm_start import WarmStart
from fdss.solve.search.evaluators import AggregateEvaluator
from fdss.solve.search.iterated import IteratedLocalSearch, SearchBudget
from fdss.solve.search.landscape import SlidingLandscape, WholeSizeLandscape
from fdss.solve.search.local_search import LocalSearch
from fdss.solve.search.polish import Sizing, polish
from fdss.solve.search.starts import Rounding, learn_without_layout, search_sample


class LayoutSearch:
    """`begin` reaches a first plan, and `finish` the best that the budget allows. Both go to the incumbent."""

    def __init__(
        self, incumbent: Incumbent, clock: Clock, multipliers: SurrogateMultipliers, budget: SearchBudget, crew: Crew
    ) -> None:
        self._incumbent = incumbent
        self._regime = regime_of(incumbent.instance)
        self._clock = clock
        self._multipliers = multipliers
        self._budget = budget
        self._crew = crew
        self._sample = search_sample(incumbent.instance)
        self._options = self._sample.mills.options
        kind = WholeSizeLandscape if self._options.is_staged else SlidingLandscape
        self._landscape = kind(self._sample, multipliers, clock)
        self._search = IteratedLocalSearch(self._landscape, clock, budget, crew.pass_on_reports)
        self._other_starts: list[Layout] = []
        self._is_hurried = False  # A what-if in a slow forest, which gets a rough plan and no alternatives.

    def begin(self, starts: Iterable[Layout] = (), guess: WarmStart | None = None) -> None:
        """`guess` is a solution for the first start, if one is known."""
        starts = list(starts)
        clock = self._clock
        if guess is not None:
            self._is_hurried = self._regime.is_slow
            with clock.stage("Planning the last layout again"), self._search.off_budget():
                self._incumbent.offer(starts[0], clock, guess, ROUGH)
        if not (self._multipliers.prices and starts):
            with clock.stage("Finding multipliers"), self._search.off_budget():
                learn_without_layout(self._sample, clock, self._multipliers)
            starts.append(Rounding(self._sample, clock, self._multipliers).layout())
        with clock.stage("The first descent"):
            first = self._search.begin(starts)
        self._other_starts = starts[1:]
        if self._incumbent.best is None:
            first = self._within_the_rules(first)
            with clock.stage("The first plan"), self._search.off_budget():
                self._incumbent.offer(first, clock, accuracy=ANY_PLAN)

    def finish(self) -> None:
        try:
            with self._clock.stage("Exploring"):
                self._search.explore(self._other_starts)
            needs_whole_sizes = self._sample.project.row_count("money_rules") or not self._multipliers.may_pool
            if needs_whole_sizes and not self._options.is_staged:
                with self._clock.stage("Exploring with whole sizes"):
                    self._explore_whole_sizes()
        except Interrupted:
            with suppress(Interrupted):
                self._incumbent.offer(self._search.ranked()[0], Clock(POLISH.grace_seconds), accuracy=ANY_PLAN)
            raise
        self._work_out(*self._options.clearly_different(self._search.ranked()))

    def _explore_whole_sizes(self) -> None:
        """Search again, from the best layouts so far, on a model that sees more."""
        starts = self._options.clearly_different(self._search.ranked())
        landscape = WholeSizeLandscape(self._sample, self._multipliers, self._clock)
        budget = self._budget.times(SEARCH.second_search_factor)
        search = IteratedLocalSearch(landscape, self._clock, budget, self._crew.pass_on_reports)
        search.begin(starts)
        self._search = search
        search.explore(starts[1:])

    def _within_the_rules(self, layout: Layout) -> Layout:
        """The layout, with whole sizes that keep the rules on mills if a few moves can do that."""
        if not self._options.violation(layout):
            return layout
        moves = self._landscape.moves
        evaluator = AggregateEvaluator(self._sample, self._clock, self._multipliers)
        search = LocalSearch(self._options.violation, moves, evaluator, self._clock, self._search.objective_scale)
        return search.run(layout, 0.0, moves.capacity_moves, SEARCH.narrow)[0]

    def _work_out(self, leader: Layout, *others: Layout) -> None:
        """Plan the leader here and the others on other cores. Those that lose are the plan's alternatives."""
        incumbent = self._incumbent
        assignments = [self._crew.assign(sizing) for sizing in self._rival_sizings(others)]
        with self._clock.stage("Sizing the leader"):
            sized = self._leader_sizing(leader)(incumbent.instance, self._clock, incumbent.take)
        if self._is_misled(leader):
            self._multipliers.may_pool = False
            with self._clock.stage("Exploring period by period"):
                self._explore_whole_sizes()
            self._work_out(*self._options.clearly_different(self._search.ranked()))
            return
        # The leader may have no plan, or one worse than the first.
        if sized is not None and incumbent.best is not None:
            self._polish(incumbent.best.layout, incumbent.best.guess)
        else:
            self._polish(leader, None)
        with self._clock.stage("Waiting for the alternatives"):
            rivals = [solution for solution in self._crew.results(assignments, self._clock) if solution is not None]
        for rival in rivals:
            incumbent.take(rival)
        if rivals and self._may_win(best_rival := max(rivals, key=lambda rival: rival.value)):
            self._polish(best_rival.layout, best_rival.guess)
        if incumbent.best is not None and not self._is_hurried:
            incumbent.offer(incumbent.best.layout, self._clock, incumbent.best.guess)  # In case it is still rough.

    def _is_misled(self, leader: Layout) -> bool:
        """Whether pooling the periods has hidden so much that the search is worth doing again without it."""
        instance = self._incumbent.instance
        is_pooled = self._multipliers.may_pool and instance.estate.network_periods > len(self._options.stage_starts)
        promised = self._search.value_of(leader) - SEARCH.misleading * self._search.objective_scale
        return is_pooled and instance.plans_harvest and self._regime.is_quick and self._incumbent.value < promised

    def _leader_sizing(self, layout: Layout) -> Sizing:
        return replace(
            self._sizing(layout, POLISH.sizing_share),
            keeps_sites=False,
            accuracy=ROUGH if self._is_hurried else CLOSE,
            known=self._incumbent.best,
        )

    def _rival_sizings(self, layouts: tuple[Layout, ...]) -> list[Sizing]:
        affordable = int(POLISH.alternatives_work * self._budget.forest / self._regime.solution_work)
        count = 0 if self._is_hurried else min(affordable, POLISH.alternatives)
        return [self._sizing(layout, POLISH.rival_sizing_share) for layout in layouts[:count]]

    def _sizing(self, layout: Layout, share: float) -> Sizing:
        work = share * self._budget.aggregate
        return Sizing(layout, self._multipliers.copy(), self._search.objective_scale, work, True, ROUGH)

    def _may_win(self, rival: Solution) -> bool:
        """Whether polishing it is worth the work: if it leads, or is just behind and exact LPs are cheap."""
        is_cheap = self._regime.solution_work < self._budget.aggregate
        margin = POLISH.contending * self._search.objective_scale if is_cheap else self._incumbent.tolerance
        return rival.value > self._incumbent.value - margin

    def _polish(self, layout: Layout, guess: WarmStart | None) -> None:
        if self._is_hurried:
            return
        regime = self._regime
        is_exact = regime.is_quick or regime.solution_work <= POLISH.exact_share * self._budget.forest
        work = max(POLISH.work * self._budget.aggregate, regime.solution_work if is_exact else 0.0)
        scale = self._search.objective_scale
        with self._clock.stage("Polishing"):
            polish(self._incumbent, layout, guess, self._multipliers, scale, self._clock, work, is_exact)
