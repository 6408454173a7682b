"""Solving the plans that a pool wants, on every core. This runs in the solver process."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from fdss.project.project import Project
from fdss.project.scenarios import apply_changes
from fdss.results.plan import Plan, unproven
from fdss.solve.control.options import SolveOptions
from fdss.solve.worker import JobCrashed, JobStopped, SolverFailed
from fdss.studies.jobs import Result, ShouldStop, StudyJob
from fdss.studies.parameters import Parameter
from fdss.studies.plan_pool import PlanPool, Point

if TYPE_CHECKING:
    from fdss.solve.control.crew import Assistant
    from fdss.solve.planner import Planner

_CURVE_STEP = 0.15  # Of the factor. A plan is re-priced that far away, to fit its curve.
_POLL_SECONDS = 0.02
_SECONDS_TO_STOP = 5.0  # Waiting for the audit of a large plan is quicker than starting a new process.


@dataclass(frozen=True)
class Turn:
    """How long a pool may be filled for."""

    seconds: float  # After these, no further solve is begun.
    least_solve_seconds: float = 0.0  # If a solve takes less, answers are as good as instant without a pool.


def filling_job(project: Project, pool: PlanPool, turn: Turn) -> StudyJob[bool]:
    return _patient(StudyJob(fill_pool, project, pool.without_plans(), turn))


def _patient(job: StudyJob[Result]) -> StudyJob[Result]:
    job.seconds_to_stop = _SECONDS_TO_STOP
    return job


def fill_pool(
    planner: "Planner",
    project: Project,
    pool: PlanPool,
    turn: Turn,
    report: Callable[[list[Point]], None],
    should_stop: ShouldStop,
) -> bool:
    """Report the points of each solve. True if no more are wanted. `project` has its scenario applied."""
    filling = _Filling(project, pool, turn, report, should_stop)
    try:
        return filling.run(planner)
    finally:
        filling.end()


class _Filling:
    """This process and each assistant take the most wanted point that nobody is solving, again and again."""

    def __init__(
        self, project: Project, pool: PlanPool, turn: Turn, report: Callable[[list[Point]], None], stop: ShouldStop
    ) -> None:
        self._project = project
        self._pool = pool
        self._turn = turn
        self._report = report
        self._should_stop = stop
        self._deadline = time.monotonic() + turn.seconds
        self._lock = threading.Lock()
        self._under_way: set[tuple[str, float]] = set()
        self._has_ended = False

    def run(self, planner: "Planner") -> bool:
        def here(job: StudyJob[list[Point]]) -> list[Point]:
            return job(planner, lambda _: None, self._should_stop)

        pool = self._pool
        if pool.is_empty and pool.sliders:
            self._take(here(self._job(list(pool.sliders.values()), 1.0)))
        if not pool.has_moves:
            begun = time.monotonic()
            if self._solve_next(here) and time.monotonic() - begun < self._turn.least_solve_seconds:
                return not self._should_stop()
        for assistant in planner.assistants_for(self._project) if pool.wanted() and not self._should_stop() else ():
            threading.Thread(target=self._assist, args=(assistant,), daemon=True).start()
        while self._solve_next(here) or (self._under_way and not self._should_stop()):
            time.sleep(_POLL_SECONDS)
        return not self._should_stop() and not pool.wanted()

    def end(self) -> None:
        """The assistants stop by themselves, so that the user's job need not wait for them."""
        with self._lock:
            self._has_ended = True

    def _assist(self, assistant: "Assistant") -> None:
        def there(job: StudyJob[list[Point]]) -> list[Point]:
            return assistant.run(job, lambda _: None, lambda: self._has_ended)

        with suppress(JobStopped, SolverFailed, JobCrashed):  # What it could not solve is left to this process.
            while not self._has_ended:
                if not self._solve_next(there):
                    time.sleep(_POLL_SECONDS)  # A solve elsewhere may leave further points wanted.

    def _solve_next(self, solve: Callable[[StudyJob[list[Point]]], list[Point]]) -> bool:
        """False if there is nothing to begin."""
        with self._lock:
            place = next((place for place in self._pool.wanted() if place not in self._under_way), None)
            if place is None or self._should_stop() or time.monotonic() > self._deadline:
                return False
            self._under_way.add(place)
        try:
            self._take(solve(self._job([self._pool.sliders[place[0]]], place[1])))
        finally:
            with self._lock:
                self._under_way.remove(place)
        return True

    def _job(self, sliders: Sequence[Parameter], factor: float) -> StudyJob[list[Point]]:
        options = SolveOptions(self._pool.approach, mills=self._pool.mills, is_rough=True)
        return _patient(StudyJob(_solve_points, self._project, options, sliders, factor))

    def _take(self, points: list[Point]) -> None:
        with self._lock:
            if points and not self._has_ended:
                self._pool.add(points, keeps_plan=False)
                self._report(points)


def _solve_points(
    planner: "Planner",
    project: Project,
    options: SolveOptions,
    sliders: Sequence[Parameter],
    factor: float,
    report: object,
    should_stop: ShouldStop,
) -> list[Point]:
    """Solve with one slider at this factor, or with all at 1. Gives a point for each, or none if it is stopped."""
    plan = planner.solve(project, replace(options, changes=sliders[0].changes(factor)), None, should_stop)[0]
    bound = np.inf if plan.bound is None else plan.bound
    kept = unproven(plan)
    points = []
    for slider in sliders:
        if should_stop():
            return []
        if plan.found:
            points.append(Point(slider.name, factor, bound, _curve(plan, project, slider, factor), kept))
        else:
            points.append(Point(slider.name, factor))
    return points


def _curve(plan: Plan, project: Project, slider: Parameter, factor: float) -> tuple[float, ...]:
    """The plan's NPV as a polynomial in the factor: exact for a price, and a close parabola for the discount rate."""
    from fdss.results.accounts import reprice

    others = [factor + _CURVE_STEP] if slider.kind != "rate" else [factor + _CURVE_STEP, factor - _CURVE_STEP]
    npvs = [plan.npv, *(reprice(plan, apply_changes(project, slider.changes(other))).npv for other in others)]
    return tuple(np.polyfit([factor, *others], np.array(npvs, dtype=float), len(others)).tolist())
