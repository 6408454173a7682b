"""One approach on one project, from its instance to its plan."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from fdss.forest.estate import Estate, costs_key
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout, Sized
from fdss.project.project import Project
from fdss.results.harvest_tables import Harvest, harvest_from
from fdss.results.plan import Approach, Plan, unproven
from fdss.solve.backends.clp import SolverError
from fdss.solve.conflicts.diagnosis import explain
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.crew import Assistant, Crew
from fdss.solve.control.options import Progress, SolveOptions
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import TIME_SHARE
from fdss.solve.control.verdict import Cause, verdict_without_plan
from fdss.solve.lp.fixed_layout import Solution
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.warm_start import WarmStart
from fdss.solve.plan_builder import PlanBuilder
from fdss.solve.strategy import WarmStartCache, choose_layout, hold_layout, keep_proving
from fdss.solve.sustained import sustain

_log = logging.getLogger(__name__)

OnProgress = Callable[[Progress], None] | None

_NO_PLAN = {
    "time_limit": "Time ran out before a plan was found. There may well be one: allow more time.",
    "stopped": "The solve was stopped before a plan was found.",
    "not_found": "No plan was found, though none was ruled out either.",
}


@dataclass
class ForestCache:
    """All that is known about one forest under one set of flow rules."""

    key: tuple[object, ...]
    estates: dict[bool, Estate] = field(default_factory=dict)
    most_volume: tuple[Solution, Harvest] | None = None
    caches: dict[Approach, WarmStartCache] = field(default_factory=dict)
    fingerprint: str = ""  # Of the project that was solved last.
    last_integrated: dict[tuple[str, frozenset[Sized]], tuple[Estate, WarmStart]] = field(default_factory=dict)
    costs: tuple[object, ...] = ()  # Those that the estates have.

    def follow_costs(self, project: Project) -> None:
        """Put the project's costs on the forest. Its prescriptions stay, and with them all that starts a solve."""
        if (costs := costs_key(project)) == self.costs:
            return
        self.costs = costs
        self.estates = {with_mills: estate.with_costs_of(project) for with_mills, estate in self.estates.items()}
        if self.most_volume is not None:
            solution, harvest = self.most_volume
            assert solution.guess.allocation is not None
            costed = harvest_from(project, self.estates[False], solution.guess.allocation)
            self.most_volume = solution, replace(costed, is_tied=harvest.is_tied)

    def estate(self, project: Project, with_mills: bool) -> Estate:
        if with_mills not in self.estates:
            with Clock().stage("Building the forest"):
                self.estates[with_mills] = Estate(project, with_mills)
        return self.estates[with_mills]


class ApproachRun:
    """One approach on one project."""

    def __init__(
        self,
        forest: ForestCache,
        project: Project,
        options: SolveOptions,
        clock: Clock,
        on_progress: OnProgress,
        assistants: Sequence[Assistant],
        explains: bool = True,
    ) -> None:
        """Unless it `explains`, a verdict of infeasible comes without its conflicts."""
        self._explains = explains and not options.is_rough
        self._forest = forest
        self._project = project
        self._options = options
        self._clock = clock
        self._assistants = assistants
        self._on_progress = on_progress
        assert options.approach != "both"
        self._blank = Plan(
            options.approach, options.scenario, "not_found", project.fingerprint, mills_held=options.mills is not None
        )

    def _say(self, message: str) -> None:
        if self._on_progress is not None:
            self._on_progress(Progress(message))

    def plan(self, rivals: list[Plan]) -> Plan:
        """`rivals` are plans of other approaches that this one must be at least as good as."""
        try:
            return self._forest_plan() if self._options.approach == "forest" else self._mill_plan(rivals)
        except Interrupted as interruption:
            if rivals:
                return _adopted(rivals[0], self._clock)
            return self._without_plan(interruption.status)

    def _without_plan(self, cause: Cause | None) -> Plan:
        status = verdict_without_plan(False, cause)
        return replace(self._blank, status=status, seconds=self._clock.elapsed, notes=(_NO_PLAN[status],))

    def _most_volume(self, on_progress: OnProgress = None) -> tuple[Incumbent, Harvest | None]:
        """If it is interrupted with a plan in hand, that plan; but only a finished one is kept for later solves."""
        builder = PlanBuilder(self._project, self._blank, self._clock, on_progress)
        incumbent = Incumbent(
            Instance(self._project, self._forest.estate(self._project, with_mills=False)), builder.stream
        )
        if self._forest.most_volume is not None:
            incumbent.method = "linear program"
            incumbent.best, harvest = self._forest.most_volume
            incumbent.bound = incumbent.best.bound
            if incumbent.is_proven or not self._options.keep_proving:
                return incumbent, harvest
        try:
            if self._project.settings.forest_objective == "sustained":
                self._say("Planning the highest sustained harvest")
                sustain(incumbent, self._options, self._clock)
            else:
                self._say("Planning the harvest for the most volume")
                hold_layout(incumbent, (), self._options, self._clock, WarmStartCache())
        except Interrupted:
            if incumbent.best is None or self._options.approach != "forest":
                raise
        solution = incumbent.best
        if solution is None or solution.guess.allocation is None:
            return incumbent, None
        estate = incumbent.instance.estate
        harvest = harvest_from(self._project, estate, solution.guess.allocation)
        harvest = replace(harvest, is_tied=estate.has_tie(solution.guess.prices))
        if solution.is_final:
            self._forest.most_volume = solution, harvest
        return incumbent, harvest

    def _forest_plan(self) -> Plan:
        incumbent, harvest = self._most_volume(self._on_progress)
        if harvest is None:
            return self._no_plan(incumbent, None)
        return PlanBuilder(self._project, self._blank, self._clock, None, harvest).plan(incumbent)

    def _mill_plan(self, rivals: list[Plan]) -> Plan:
        options = self._options
        project = self._project
        instance = Instance(project, self._forest.estate(project, with_mills=True), Industry(project))
        harvest = None
        held = None if options.mills is None else instance.mills.options.layout(options.mills)
        if options.approach == "separate":
            forest, harvest = self._most_volume()
            if harvest is None:
                return self._no_plan(forest, None)
            penalty = (project.settings.flow_penalty or 0.0) * float(harvest.shortfall.sum())
            instance = replace(instance, fixed_outputs=harvest.outputs(instance.estate), fixed_penalty=penalty)
        _log.info("Planning by the %s approach, in %s", options.approach, regime_of(instance))
        builder = PlanBuilder(project, self._blank, self._clock, self._on_progress, harvest)
        cache = self._forest.caches.setdefault(self._blank.approach, WarmStartCache())
        # Only a question that starts from an earlier answer may depend on what was solved before.
        cache.trail.is_followed = held is not None or options.start is not None
        incumbent = Incumbent(instance, builder.stream, trail=cache.trail)
        incumbent.is_watched = self._on_progress is not None
        try:
            if held is None:
                self._say(
                    "Choosing mills for the planned harvest" if harvest else "Choosing harvest and mills together"
                )
                self._choose(incumbent, cache, rivals)
            else:
                hold_layout(incumbent, held, options, self._clock, cache)
        except Interrupted:
            if incumbent.best is None or any(incumbent.value < (rival.npv or 0.0) for rival in rivals):
                raise
        if incumbent.best is None:
            return _adopted(rivals[0], self._clock) if rivals else self._no_plan(incumbent, held)
        if options.is_rough:  # What is remembered is for the user's own last question.
            return builder.plan(incumbent)
        cache.remember(incumbent.best)
        if options.approach == "integrated" and incumbent.best.is_final:
            mills = frozenset(instance.mills.options.described(incumbent.best.layout))
            self._forest.last_integrated = {(project.fingerprint, mills): (instance.estate, incumbent.best.guess)}
        if held is None and options.to_prove is None:
            found = [instance.mills.options.described(layout) for layout in incumbent.different_layouts()]
            cache.layouts = found if len(found) > 1 or options.start is None else [*found, *cache.layouts[1:]]
        return builder.plan(incumbent)

    def _choose(self, incumbent: Incumbent, cache: WarmStartCache, rivals: list[Plan]) -> None:
        options = self._options
        crew = Crew(incumbent.instance, self._assistants)
        try:
            if options.to_prove is None:
                choose_layout(incumbent, options, self._clock, cache, crew)
            else:
                layout = incumbent.instance.mills.options.layout(options.to_prove)
                keep_proving(incumbent, layout, self._clock, cache, crew)
        finally:
            crew.dismiss()
        for rival in rivals:
            if incumbent.value < (rival.npv or 0.0) - incumbent.tolerance:
                incumbent.offer(incumbent.instance.mills.options.layout(rival.layout), self._clock)

    def _no_plan(self, incumbent: Incumbent, held: Layout | None) -> Plan:
        """The answer when the solve has ended without a plan."""
        if not incumbent.is_infeasible:
            return self._without_plan(self._clock.interruption)
        plan = replace(self._blank, status=verdict_without_plan(True, None))
        if not self._explains:
            return plan
        self._say("There is no plan. Finding out why")
        explanation = explain(incumbent.instance, held, self._has_plan, self._clock)
        notes = explanation.notes
        if not incumbent.instance.plans_harvest:
            notes.append("This is for the harvest with the most volume. The integrated approach may still find a plan.")
        return replace(plan, seconds=self._clock.elapsed, tables=explanation.tables, notes=tuple(notes))

    def _has_plan(self, project: Project) -> bool:
        """Whether the same question has a plan in this project. The solve ends with the first that passes its audit."""
        plans: list[Plan | None] = []
        clock = Clock(self._clock.remaining * TIME_SHARE.checking_a_mend, lambda: any(plans) or self._is_stopped())
        options = replace(self._options, start=None, to_prove=None, keep_proving=False)
        run = ApproachRun(ForestCache(()), project, options, clock, lambda step: plans.append(step.plan), (), False)
        with suppress(SolverError):
            return run.plan([]).found
        return False

    def _is_stopped(self) -> bool:
        return self._clock.interruption == "stopped"


def _adopted(separate: Plan, clock: Clock) -> Plan:
    """The separate plan is an integrated plan too, and stands in when the search was cut short before it beat it."""
    note = "The search ended before it found a plan better than the separate one, which is shown instead."
    return replace(
        unproven(separate),
        approach="integrated",
        is_sustained=False,
        seconds=clock.elapsed,
        notes=(note, *separate.notes),
    )
