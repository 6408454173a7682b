"""Solving from a script."""

from collections.abc import Iterable

from fdss.model.mill_options import Sized
from fdss.project.project import Project
from fdss.project.schema import BASE_SCENARIO
from fdss.results.layouts import as_mills
from fdss.results.plan import Plan
from fdss.solve.control.options import DEFAULT_TIME_LIMIT, AskedApproach, SolveOptions
from fdss.solve.planner import Planner
from fdss.solve.worker import new_assistants


def solve_project(
    project: Project,
    approach: AskedApproach = "integrated",
    *,
    scenario: str = BASE_SCENARIO,
    mills: Iterable[Sized] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    keep_proving: bool = False,
) -> list[Plan]:
    """One plan; for the approach "both", the separate and the integrated one. `mills` holds the layout fixed."""
    held = None if mills is None else as_mills(mills)
    options = SolveOptions(approach, scenario, mills=held, time_limit=time_limit, keep_proving=keep_proving)
    assistants = new_assistants()
    try:
        return Planner(assistants).solve(project, options)
    finally:
        for assistant in assistants:
            assistant.close()
