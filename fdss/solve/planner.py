"""The approaches, with the state that makes a second question about the same forest quick."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fdss.forest.estate import Estate, graph_key
from fdss.model.instance import Instance
from fdss.project.project import Project
from fdss.results.hedge import Hedge, HedgeObjective
from fdss.results.plan import Approach, Mills, Plan
from fdss.solve.approach import ApproachRun, ForestCache, OnProgress
from fdss.solve.control.blas import one_blas_thread
from fdss.solve.control.checks import project_to_solve
from fdss.solve.control.clock import Clock
from fdss.solve.control.crew import Assistant
from fdss.solve.control.options import DEFAULT_TIME_LIMIT, Progress, SolveOptions
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import TIME_SHARE
from fdss.solve.hedge import hedge

_log = logging.getLogger(__name__)

ShouldStop = Callable[[], bool] | None


class Planner:
    """Solves projects, and remembers the last forest. `assistants` are other processes that may take part."""

    def __init__(self, assistants: Sequence[Assistant] = ()) -> None:
        self._assistants = assistants
        self._forest = ForestCache(())

    def estate(self, project: Project) -> Estate:
        """The project's forest, with mills."""
        return self._forest_of(project).estate(project, with_mills=True)

    def assistants_for(self, project: Project) -> Sequence[Assistant]:
        """As many of the other processes as memory allows to hold this project's forest."""
        return self._assistants[: regime_of(Instance(project, self.estate(project))).most_assistants]

    def _forest_of(self, project: Project) -> ForestCache:
        flow_rules = [tuple(project.values("wood_types", column)) for column in ("flow_rule", "flow_tolerance")]
        key = *graph_key(project), *flow_rules, project.settings.flow_penalty, project.settings.forest_objective
        if key != self._forest.key:
            self._forest = ForestCache(key)
        self._forest.follow_costs(project)
        return self._forest

    def solve(
        self, project: Project, options: SolveOptions, on_progress: OnProgress = None, should_stop: ShouldStop = None
    ) -> list[Plan]:
        """One plan, or for both approaches the separate and the integrated one. Raises InputError for bad input."""
        with one_blas_thread():
            plans = self._solve(project, options, on_progress, Clock(options.time_limit, should_stop))
        for plan in plans:
            figures = plan.approach, plan.scenario, plan.status, plan.seconds, plan.npv, plan.bound, plan.total_volume
            _log.info("The %s plan for %s is %s after %.2f s: NPV %s, bound %s, volume %s", *figures)
        return plans

    def _solve(self, project: Project, options: SolveOptions, on_progress: OnProgress, clock: Clock) -> list[Plan]:
        project = project_to_solve(project, options)
        forest = self._forest_of(project)
        forest.fingerprint = project.fingerprint
        if options.approach != "both":
            return [ApproachRun(forest, project, options, clock, on_progress, self._assistants).plan([])]

        def run(approach: Approach, seconds: float, own_clock: Clock, rivals: list[Plan]) -> Plan:
            part = replace(options, approach=approach, time_limit=seconds)
            return ApproachRun(forest, project, part, own_clock, on_progress, self._assistants).plan(rivals)

        seconds = options.time_limit * TIME_SHARE.separate
        separate = run("separate", seconds, clock.share(TIME_SHARE.separate), [])
        if on_progress is not None and separate.found:
            on_progress(Progress("Planned the harvest first and the mills after it", separate))
        rivals = [separate] if separate.found else []
        return [separate, run("integrated", options.time_limit - seconds, clock.share(1.0), rivals)]

    def prices_of(self, fingerprint: str, mills: Mills | None) -> tuple[Estate, np.ndarray] | None:
        """The forest and its outputs' prices in the integrated plan with these mills, or else the most volume.

        None if they are not at hand.
        """
        forest = self._forest
        if mills is not None:
            solved = forest.last_integrated.get((fingerprint, frozenset(mills)))
            return None if solved is None else (solved[0], solved[1].prices)
        if forest.most_volume and forest.fingerprint == fingerprint:
            return forest.estates[False], forest.most_volume[0].guess.prices
        return None

    def hedge(
        self,
        project: Project,
        objective: HedgeObjective = "expected",
        time_limit: float = DEFAULT_TIME_LIMIT,
        on_progress: OnProgress = None,
        should_stop: ShouldStop = None,
    ) -> Hedge:
        """The one layout with the best expected or worst NPV over the scenarios that have a probability."""

        def solve(options: SolveOptions) -> Plan:
            return self.solve(project, options, None, should_stop)[0]

        with one_blas_thread():
            return hedge(
                project, objective, solve, Clock(time_limit, should_stop), on_progress or (lambda progress: None)
            )
