"""Choosing the layout: by the whole MIP where that is quick, and by the fast method elsewhere."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.model.matrix_form import MatrixForm, matrix_form
from fdss.model.mill_options import Layout, Sized
from fdss.solve.backends.clp import SolverError
from fdss.solve.backends.mip import solve_mip
from fdss.solve.bound.proof import ProofState, ProofTask, prove_after_search, prove_to_the_end
from fdss.solve.conflicts.rule_models import is_infeasible_with_parts, layout_keeping_rules, whole_program
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.crew import Assignment, Crew
from fdss.solve.control.options import Backend, SolveOptions
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import PROOF, SEARCH, TIME_SHARE
from fdss.solve.interior.trail import Trail
from fdss.solve.lp.fixed_layout import CLOSE, EXACT_OPTIMUM, PREVIEW, Solution
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.lp.warm_start import WarmStart
from fdss.solve.search.iterated import SearchBudget
from fdss.solve.search.layout_search import LayoutSearch

_log = logging.getLogger(__name__)


@dataclass
class WarmStartCache:
    """What one approach learnt on this forest, for what-if questions."""

    multipliers: SurrogateMultipliers = field(default_factory=SurrogateMultipliers)
    trail: Trail = field(default_factory=Trail)
    guesses: dict[Layout, WarmStart] = field(default_factory=dict)  # The newest last.
    layouts: list[list[Sized]] = field(default_factory=list)

    def remember(self, solution: Solution) -> None:
        others = [entry for entry in self.guesses.items() if entry[0] != solution.layout]
        self.guesses = dict([*others[-2:], (solution.layout, solution.guess)])


def search_budget(instance: Instance) -> SearchBudget:
    return SearchBudget(regime_of(instance).search_work, SEARCH.forest_work)


def whole_choice(instance: Instance) -> MatrixForm:
    return matrix_form(instance, whole_program(instance))


def choose_layout(incumbent: Incumbent, options: SolveOptions, clock: Clock, cache: WarmStartCache, crew: Crew) -> None:
    """Leave the best plan and bound that the options allow in the incumbent, or the proof that there is none."""
    instance = incumbent.instance
    if options.start is None:
        cache.multipliers = SurrogateMultipliers()  # So that the answer does not depend on what was solved before.
    if not len(instance.mills.options.slot):
        hold_layout(incumbent, (), options, clock, cache)
        return
    is_tried = options.method == "whole" or (options.method == "auto" and regime_of(instance).is_small)
    if options.method == "whole":
        _solve_whole(incumbent, options.backend, clock)
    elif is_tried:
        _try_whole(incumbent, options.backend, clock)
    if incumbent.is_infeasible:
        return
    if incumbent.best is None or not incumbent.is_proven:
        if is_tried:
            _log.info("Fallback: the whole MIP has no proven plan, so the fast method takes over")
        _FastMethod(incumbent, options, clock, cache, crew).run()
    elif options.method == "auto":
        _look_around(incumbent, incumbent.best.layout, clock, cache)


def hold_layout(
    incumbent: Incumbent, layout: Layout, options: SolveOptions, clock: Clock, cache: WarmStartCache
) -> None:
    """Solve for these mills. A slow what-if that is being watched gets a rough plan first."""
    instance = incumbent.instance
    is_slow_what_if = bool(options.changes) and instance.plans_harvest and regime_of(instance).is_slow
    # After a change, the simplex method takes longer from the last plan than the interior-point method from its trail.
    guess = None if is_slow_what_if else cache.guesses.get(layout)
    with clock.stage("The linear program"):
        if options.is_rough or (is_slow_what_if and incumbent.is_watched):
            incumbent.hold(layout, clock, guess, PREVIEW)
            if options.is_rough or incumbent.is_infeasible:
                return
        incumbent.hold(layout, clock, guess, EXACT_OPTIMUM if options.keep_proving else CLOSE)


def keep_proving(incumbent: Incumbent, layout: Layout, clock: Clock, cache: WarmStartCache, crew: Crew) -> None:
    """Take up the proof for a layout that was chosen earlier."""
    instance = incumbent.instance
    incumbent.method = "fast"
    crew.get_ready()
    solution = incumbent.offer(layout, clock, cache.guesses.get(layout))
    if solution is None:
        return
    if not len(instance.mills.options.slot):
        incumbent.tighten(solution.bound)
        return
    with _despite_numerical_trouble("the proof"):
        prove_to_the_end(incumbent, clock, cache.multipliers, crew)


def _solve_whole(incumbent: Incumbent, backend: Backend, clock: Clock) -> None:
    """The back end's word is checked: its layout on the exact LP, and its "infeasible" by seeking the least breach."""
    instance = incumbent.instance
    whole = whole_choice(instance)
    incumbent.method = f"whole MIP ({backend.upper()})"
    result = solve_mip(whole, backend, clock)
    if result.columns is not None:
        incumbent.offer(whole.layout(result.columns), Clock())
    if incumbent.best is not None and result.bound >= incumbent.value - incumbent.tolerance:
        incumbent.bound = min(incumbent.bound, result.bound)
    if result.status == "out_of_time":
        raise Interrupted("time_limit")
    if incumbent.best is None:
        with _despite_numerical_trouble("checking that there is no plan"):
            layout = None if is_infeasible_with_parts(instance, clock) else layout_keeping_rules([instance], clock)
            incumbent.is_infeasible = layout is None
            if layout is not None:
                incumbent.offer(layout, clock)


def _try_whole(incumbent: Incumbent, backend: Backend, clock: Clock) -> None:
    """The whole MIP, for a part of the time."""
    try:
        _solve_whole(incumbent, backend, clock.share(PROOF.whole_share, PROOF.whole_seconds))
    except Interrupted:
        clock.tick()  # If it was only that part which ran out, the solve goes on.


def _look_around(incumbent: Incumbent, best: Layout, clock: Clock, cache: WarmStartCache) -> None:
    """Find the layouts to show beside one that is proven best."""
    budget = SearchBudget(*SEARCH.looking_around)
    search = LayoutSearch(incumbent, clock, cache.multipliers, budget, Crew(incumbent.instance))
    with _despite_numerical_trouble("the search for alternatives"):
        search.begin([best])
        search.finish()


@contextmanager
def _despite_numerical_trouble(stage: str) -> Iterator[None]:
    """For a stage that the answer can do without. What it reached before the trouble still holds."""
    try:
        yield
    except SolverError as error:
        _log.info("Fallback: %s was given up. %s", stage, error)


class _FastMethod:
    """Iterated local search for the plan, and branch and bound for the proof."""

    def __init__(
        self, incumbent: Incumbent, options: SolveOptions, clock: Clock, cache: WarmStartCache, crew: Crew
    ) -> None:
        instance = incumbent.instance
        self._incumbent = incumbent
        self._options = options
        self._clock = clock
        self._cache = cache
        self._regime = regime = regime_of(instance)
        self._is_what_if = options.start is not None
        known = [] if options.start is None else [options.start, *cache.layouts]
        self._starts = [instance.mills.options.layout(mills, strict=False) for mills in known]
        budget = search_budget(instance).times(options.effort * (SEARCH.what_if_share if known else 1.0))
        self._budget = budget.times(min(SEARCH.work_per_second * options.time_limit / budget.aggregate, 1.0))
        is_soon_over = regime.has_short_proof and regime.is_quick and not options.keep_proving
        self._crew = Crew(instance) if is_soon_over else crew  # Another process would take longer to start.
        self._proof: Assignment[ProofState, ProofState] | None = None  # Beside the search.
        self._found_by_proof: Solution | None = None

    def run(self) -> None:
        incumbent = self._incumbent
        incumbent.method = "fast"
        self._crew.get_ready()
        try:
            if incumbent.instance.mills.options.is_staged and not self._is_what_if:
                with self._clock.stage("Planning in one stage"):
                    self._start_from_one_stage()
            self._search()
            if incumbent.best is None and not incumbent.is_infeasible:
                _log.info("Fallback: the search found no plan, so the whole MIP takes over")
                _solve_whole(incumbent, self._options.backend, self._clock)
            if incumbent.best is not None and not incumbent.is_proven:
                with _despite_numerical_trouble("the proof"), self._clock.stage("The proof"):
                    self._prove()
        finally:
            self._take_from_proof()

    def _start_from_one_stage(self) -> None:
        """Solve as if every mill had to be chosen at once. Those plans are plans in stages too, and good starts."""
        incumbent = self._incumbent
        options = incumbent.instance.mills.options
        project = incumbent.instance.project.with_settings(build_periods="1")
        plain = replace(incumbent.instance, project=project, industry=Industry(project))

        are_plans = 1 in incumbent.instance.project.settings.building_periods

        def in_stages(layout: Layout) -> Layout:
            return options.layout(plain.mills.options.mills(layout), strict=False)

        def pass_on(changed: Incumbent) -> None:
            is_new = changed.best and (incumbent.best is None or incumbent.best.guess is not changed.best.guess)
            if changed.best and is_new and are_plans:
                incumbent.take(replace(changed.best, layout=in_stages(changed.best.layout)))

        found = Incumbent(plain, pass_on)
        crew = Crew(plain, self._crew.assistants)
        asked = replace(self._options, keep_proving=False, method="fast" if self._options.method == "fast" else "auto")
        try:
            with _despite_numerical_trouble("planning in one stage"):
                choose_layout(found, asked, self._clock.share(TIME_SHARE.one_stage), self._cache, crew)
        except Interrupted:
            self._clock.tick()
        finally:
            crew.dismiss()
        self._starts = list(map(in_stages, found.different_layouts()))
        if are_plans:
            incumbent.values |= {in_stages(layout): value for layout, value in found.values.items()}

    def _search(self) -> None:
        incumbent = self._incumbent
        clock = self._clock.share(1.0)
        search = LayoutSearch(incumbent, clock, self._cache.multipliers, self._budget, self._crew)
        try:
            search.begin(self._starts, self._cache.guesses.get(self._starts[0]) if self._is_what_if else None)
            if incumbent.best is not None:
                clock.shorten(SEARCH.time_share)
                self._begin_proof()
            elif is_infeasible_with_parts(incumbent.instance, self._clock):
                incumbent.is_infeasible = True
                return
            search.finish()
        except Interrupted as interruption:
            incumbent.cut_short_by = interruption.status
            self._clock.tick()  # If it was only the search's share of the time that ran out, the proof follows.
        except SolverError as error:
            _log.info("Fallback: the search was given up. %s", error)
            incumbent.cut_short_by = "numerical"

    def _begin_proof(self) -> None:
        """Unless it is likely to finish, a brief proof runs beside the search. A what-if gets only its root's bound."""
        incumbent = self._incumbent
        if self._regime.has_short_proof or incumbent.best is None:
            return
        is_beside = self._crew.size and incumbent.instance.plans_harvest
        work = (
            0.0 if self._is_what_if else (PROOF.work_beside if is_beside else PROOF.brief_work) * self._options.effort
        )
        studied = incumbent.best.layout if work else None
        task = ProofTask(incumbent.value, self._cache.multipliers.copy(), work, studied=studied)
        self._proof = self._crew.assign(task, self._note_proof)

    def _note_proof(self, state: ProofState) -> None:
        """A plan that it has found waits until the search is over, so that timing changes nothing."""
        self._found_by_proof = state.better or self._found_by_proof
        self._incumbent.tighten(state.bound)

    def _take_from_proof(self) -> None:
        if self._found_by_proof is not None:
            self._incumbent.take(self._found_by_proof)
            self._found_by_proof = None

    def _prove(self) -> None:
        incumbent = self._incumbent
        multipliers = self._cache.multipliers
        if self._proof is None:
            self._begin_proof()  # The search had no plan at first.
        if self._proof is not None:
            self._note_proof(*self._crew.results([self._proof], self._clock))
            self._take_from_proof()
        if self._options.keep_proving and not incumbent.is_proven:
            prove_to_the_end(incumbent, self._clock, multipliers, self._crew)
        elif self._regime.has_short_proof:
            share = PROOF.what_if_share if self._is_what_if else 1.0
            prove_after_search(incumbent, self._clock, multipliers, self._budget.aggregate * share)
