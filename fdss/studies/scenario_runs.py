"""Solve many scenarios, or many simulated forests, on all cores."""

import queue
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial

from fdss.forest.simulator import recipe_of, resimulated
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario, scenario_changes, scenario_names
from fdss.results.plan import Approach, Plan
from fdss.solve.control.crew import available_cores
from fdss.solve.control.options import SolveOptions
from fdss.solve.worker import SolverFailed, SolverProcess
from fdss.studies.jobs import Report, ShouldStop, StudyProgress, never

BOTH_APPROACHES = SolveOptions(approach="both")
_POLL_SECONDS = 0.05


@dataclass(frozen=True, eq=False)
class _Case:
    """One solve of a comparison. With a seed, the forest is first drawn anew."""

    project: Project
    options: SolveOptions
    name: str
    seed: int | None = None


def run_scenarios(
    project: Project,
    scenarios: Sequence[str] | None = None,
    options: SolveOptions = BOTH_APPROACHES,
    on_progress: Report[list[Plan]] | None = None,
    should_stop: ShouldStop | None = None,
    workers: int | None = None,
) -> list[Plan]:
    """The plans of these scenarios (default: all), in their order. Each scenario gets the whole time limit."""
    names = list(dict.fromkeys(scenario_names(project) if scenarios is None else scenarios))
    for name in names:
        scenario_changes(project, name)  # Refuses an unknown name before any work starts.
    cases = [_Case(project, replace(options, scenario=name), name) for name in names]
    return _run(cases, on_progress, should_stop, workers)


def run_forests(
    project: Project,
    seeds: Sequence[int],
    options: SolveOptions = BOTH_APPROACHES,
    on_progress: Report[list[Plan]] | None = None,
    should_stop: ShouldStop | None = None,
    workers: int | None = None,
) -> list[Plan]:
    """The plans of this forest and of one new draw of it per seed, whose plans have the scenario "forest <seed>"."""
    cases = [_Case(project, options, f"forest {seed}", seed) for seed in dict.fromkeys(seeds)]
    return _run([_Case(project, options, options.scenario), *cases], on_progress, should_stop, workers)


def next_seeds(project: Project, count: int) -> range:
    """Seeds that follow the one which this simulated forest was drawn with."""
    first = recipe_of(project).seed + 1
    return range(first, first + count)


def _run(
    cases: list[_Case], on_progress: Report[list[Plan]] | None, should_stop: ShouldStop | None, workers: int | None
) -> list[Plan]:
    """A case that fails is tried again alone at the end, since the others may have taken the memory that it needed."""
    answers: dict[_Case, list[Plan]] = {}
    failed: list[_Case] = []
    should_stop = should_stop or never

    def plans() -> list[Plan]:
        return [plan for case in cases for plan in answers.get(case, ())]

    def take(case: _Case, answer: list[Plan], verb: str = "Solved") -> None:
        answers[case] = answer
        if on_progress:
            on_progress(StudyProgress(f"{verb} {case.name}", len(answers), len(cases), plans()))

    for case, outcome in _in_processes(cases, workers or available_cores(), should_stop):
        if isinstance(outcome, SolverFailed):
            failed.append(case)
        else:
            take(case, outcome)
    for case, outcome in _in_processes(failed, 1, should_stop):
        if isinstance(outcome, SolverFailed):
            take(case, _without_plans(case, str(outcome)), "Could not solve")
        else:
            take(case, outcome)
    return plans()


def _in_processes(
    cases: Sequence[_Case], workers: int, should_stop: ShouldStop
) -> Iterator[tuple[_Case, list[Plan] | SolverFailed]]:
    """Each case with its plans or its failure, as it finishes. However this ends, no process is left."""
    processes = [SolverProcess(has_assistants=False) for _ in range(workers)]  # Each starts only when it gets a job.
    idle: queue.LifoQueue[SolverProcess] = queue.LifoQueue()
    for process in processes:
        idle.put(process)
    ended = threading.Event()

    def run(case: _Case) -> list[Plan] | SolverFailed:
        process = idle.get()
        try:
            return process.run(partial(_solve, case), lambda _: None, ended.is_set)
        except SolverFailed as failure:
            return failure
        finally:
            idle.put(process)

    with ThreadPoolExecutor(workers) as threads:
        pending = {threads.submit(run, case): case for case in cases}
        try:
            while pending and not should_stop():
                for finished in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                    yield pending.pop(finished), finished.result()
        finally:
            ended.set()
            for process in processes:
                process.close()


def _without_plans(case: _Case, reason: str) -> list[Plan]:
    asked = case.options.approach
    approaches: tuple[Approach, ...] = ("separate", "integrated") if asked == "both" else (asked,)
    fingerprint = apply_scenario(case.project, case.options.scenario).fingerprint
    return [Plan(approach, case.name, "not_found", fingerprint, notes=(reason,)) for approach in approaches]


def _solve(case: _Case, *_: object) -> list[Plan]:
    from fdss.solve.planner import Planner

    project = case.project if case.seed is None else resimulated(case.project, case.seed)
    # A cold planner, so that no answer depends on which worker took which case before.
    return [replace(plan, scenario=case.name) for plan in Planner().solve(project, case.options)]
