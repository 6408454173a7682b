"""Scenarios and their probabilities."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from fdss.project.problems import FIRST_DATA_ROW, InputError, Problem, did_you_mean
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario, change_of, fault_in, scenario_names
from fdss.project.schema import BASE_SCENARIO
from fdss.project.validation.faults import among, each, error, quoted, sound

_PROBABILITY_ROUNDING = 0.0101  # Three times 0.33 will do.


def check_changes(project: Project, unread_tables: Collection[str] = ()) -> list[Problem]:
    problems = []
    multiplies = project.texts("scenarios", "multiply") != ""
    for position, row in enumerate(project.rows("scenarios")):
        fault: tuple[str, str] | None = None
        if not row["table"]:
            if row["row"] or row["column"] or row["set"] or multiplies[position]:
                fault = "table", "Name the table to change."
        elif row["scenario"] == BASE_SCENARIO:
            fault = "scenario", f"'{BASE_SCENARIO}' is the project as it stands. Give the scenario another name."
        elif row["table"] in ("scenarios", "probabilities"):
            fault = "table", f"A scenario cannot change the table {row['table']}."
        elif row["set"] and multiplies[position]:
            fault = "set", "Give multiply or set, not both."
        elif row["table"] not in unread_tables:
            fault = fault_in(project, change_of(row))
        if fault:
            problems.append(error("scenarios", position, *fault))
    return problems


def check_outcomes(
    project: Project, known: list[Problem], check: Callable[[Project], list[Problem]]
) -> Iterator[Problem]:
    """The problems that each scenario brings into the project, shown at the scenario's own row."""
    rows = project.rows("scenarios")
    places = {(problem.severity, problem.table, problem.column) for problem in known}
    faulty_rows = [problem.row for problem in known if problem.table == "scenarios" and problem.severity == "error"]
    if None in faulty_rows:
        return
    faulty = {rows[row - FIRST_DATA_ROW]["scenario"] for row in filter(None, faulty_rows)}
    for name in (name for name in scenario_names(project)[1:] if name not in faulty):
        try:
            problems = check(apply_scenario(project, name))
        except InputError as failure:
            problems = [] if any(problem.severity == "error" for problem in known) else failure.problems
        own = [position for position, row in enumerate(rows) if row["scenario"] == name]
        new = {(p.severity, p.table, p.column): p for p in reversed(problems)}
        for problem in (problem for place, problem in new.items() if place not in places):
            cause = _likeliest_cause(project, {position: rows[position] for position in own}, problem)
            column = "set" if np.isnan(rows[cause]["multiply"]) else "multiply"
            message = f"In scenario {quoted(name)}: {replace(problem, row=None)}"
            yield Problem(problem.severity, "scenarios", cause + FIRST_DATA_ROW, column, message)


def _likeliest_cause(project: Project, rows: dict[int, dict], problem: Problem) -> int:
    keys = project.keys(problem.table) if problem.table else []
    key = dict(enumerate(keys, FIRST_DATA_ROW)).get(problem.row or 0)

    def likeness(position: int) -> tuple[bool, ...]:
        row = rows[position]
        return row["table"] == problem.table, row["column"] == problem.column, row["row"] == key

    return max(rows, key=likeness)


def check_probabilities(project: Project) -> list[Problem]:
    names, known = project.cells("probabilities", "scenario"), scenario_names(project)
    problems = list(
        each(
            "probabilities",
            "scenario",
            ~among(names, [*known, ""]),
            lambda at: f"There is no scenario {quoted(names[at])}.{did_you_mean(names[at], known)}",
        )
    )
    total = sound(project, "probabilities", "probability").sum()
    if len(names) and abs(total - 1) > _PROBABILITY_ROUNDING:
        problems.append(error("probabilities", None, "probability", f"The probabilities add up to {total:g}, not 1."))
    return problems
