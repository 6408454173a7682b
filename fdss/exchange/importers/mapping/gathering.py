"""An import's problems as they are shown: one line for each kind of warning, the gravest first."""

import re

from fdss.exchange.importers.mapping.session import ImportSession, Step
from fdss.exchange.importers.mapping.source_table import RowsWarning
from fdss.project.problems import Problem
from fdss.results.formatting import quantity

_PARTICULARS = re.compile(r"'[^']*'|\d[\d.,]*")
_UNLISTED = re.compile(r" The same fault is in ([\d,]+) more rows?\.$")
_MOST_ROWS = 5


def gathered_problems(session: ImportSession) -> list[tuple[Step, Problem]]:
    """The errors, then the warnings. A line that stands for several gets the remedy of the first."""
    kinds: dict[object, list[Problem]] = {}
    steps: dict[Problem, Step] = {}
    for step, problem in session.problems:
        steps.setdefault(problem, step)
        wording = _PARTICULARS.sub("", _UNLISTED.sub("", problem.message))
        is_of_a_row = problem.severity == "warning" and problem.row
        kinds.setdefault((problem.table, problem.column, wording) if is_of_a_row else problem, []).append(problem)
    total = sum(session.row_areas.values())
    weighed: list[tuple[str, float, int, Step, Problem]] = []
    for problems in kinds.values():
        first, step = problems[0], steps[problems[0]]
        rows = sorted(
            {row for each in problems for row in (each.rows if isinstance(each, RowsWarning) else [each.row]) if row}
        )
        unlisted = int(more[1].replace(",", "")) if (more := _UNLISTED.search(problems[-1].message)) else 0
        area = sum(session.row_areas.get(row, 0.0) for row in rows) if first.table == "stands" and not unlisted else 0.0
        message = first.message
        if len(rows) > 1:
            some = ", ".join(map(str, rows[:_MOST_ROWS])) + (", …" if rows[_MOST_ROWS:] else "")
            extent = f", with {quantity(area, session.area_unit)} in all" if area else ""
            message += f" This holds for {len(rows) + unlisted:,} rows ({some}){extent}."
        line = Problem(first.severity, first.table, first.row, first.column, message)
        if first in session.remedies:
            session.remedies[line] = session.remedies[first]
        # A doubt about the whole file weighs as much as half of its area. A note on how it was read weighs least.
        is_doubt = line in session.remedies or step == "review"
        weight = 1 + area / total if area else 1.5 if is_doubt and not rows else 0 if step == "file" else 1
        weighed.append((first.severity, -weight if first.severity == "warning" else 0, len(weighed), step, line))
    return [(step, line) for *_, step, line in sorted(weighed)]
