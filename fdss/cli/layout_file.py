"""The layout of mills that --mills names."""

import math
from pathlib import Path
from typing import Any

from fdss.cli.console import tell
from fdss.project.cells import as_text
from fdss.project.problems import InputError, Problem, did_you_mean
from fdss.project.project import Project
from fdss.project.tabular.number_parsing import decimal_marks, read_number
from fdss.project.tabular.read import read_grids
from fdss.project.tabular.table_detection import clean_key, extract_table, find_header, plain_name
from fdss.results.plan import Mill, Mills, MillStep

_ROUNDING = 1e-4  # 114,285.71 may be written 114,286.


class _CellError(Exception):
    """With the column, and what is wrong in it."""


def read_layout(path: Path, project: Project) -> Mills:
    """The mills in a CSV file or in a workbook's first sheet. A capacity of 0 is no mill.

    With a column `period`, a row gives the mill's capacity from that period on, and 0 closes it.
    """
    grid = next(iter(read_grids(path).values()))
    table = extract_table(grid, find_header(grid, Mill._fields))
    headings = {name: _heading(name, list(table.columns)) for name in Mill._fields}
    if missing := [name for name, heading in headings.items() if not heading]:
        message = f"A layout needs the columns {', '.join(Mill._fields)}."
        raise InputError([Problem("error", path.name, None, missing[0], message)])
    tell(table.warnings)
    mill_types, sites, capacities = (table.columns[heading] for heading in headings.values())
    offers, marks = project.rows("capacity_options") + project.rows("existing_mills"), decimal_marks(capacities)
    periods = table.columns.get(_heading("period", list(table.columns)), [None] * len(sites))
    mills: dict[tuple[str, str, int], float] = {}
    problems = []
    for row, mill_type, site, capacity, period in zip(
        table.file_rows, mill_types, sites, capacities, periods, strict=True
    ):
        try:
            place = _key(project, "mill_type", mill_type), _key(project, "site", site), _period(project, period)
            sizes = {o["capacity"] for o in offers if o["mill_type"] == place[0] and o["site"] in ("", place[1])}
            size = _size(capacity, marks, sorted(sizes))
            if size and mills.get(place):
                raise _CellError("site", f"{place[0]} at {place[1]} is listed twice.")
            mills[place] = size or mills.get(place, 0.0)
        except _CellError as error:
            problems.append(Problem("error", path.name, row, *error.args))
    if problems:
        raise InputError(problems)
    changing = {place[:2] for place in mills if place[2] > 1}
    unchanged = (Mill(*place[:2], size) for place, size in mills.items() if size and place[:2] not in changing)
    return *unchanged, *(MillStep(*place[:2], size, place[2]) for place, size in mills.items() if place[:2] in changing)


def _period(project: Project, cell: Any) -> int:
    text = clean_key(cell) or "1"
    allowed = [str(period) for period in project.settings.stage_starts]
    if text not in allowed:
        raise _CellError("period", f"'{text}' is no period in which mills may change. Those are: {', '.join(allowed)}.")
    return int(text)


def _heading(name: str, headings: list[str]) -> str:
    """The name itself, or one that begins with it, as "Capacity a year" does in the results."""
    alike = [heading for heading in headings if plain_name(heading).startswith(plain_name(name))]
    return min(alike, key=len, default="")


def _key(project: Project, column: str, cell: Any) -> str:
    text, keys = clean_key(cell), project.keys(f"{column}s")
    alike = [text] if text in keys else [key for key in keys if key.casefold() == text.casefold()]
    if len(alike) != 1:
        raise _CellError(column, f"There is no {column.replace('_', ' ')} '{text}'.{did_you_mean(text, keys)}")
    return alike[0]


def _size(cell: Any, marks: set[str], sizes: list[float]) -> float:
    """The size on offer that the cell stands for. That also settles what the mark in 50,000 means."""
    for number in (read_number(cell, each) for each in (marks, ".", ",")):
        if not isinstance(number, str):
            nearest = min([0.0, *sizes], key=lambda size: abs(size - number))
            if math.isclose(nearest, number, rel_tol=_ROUNDING):
                return nearest
    offered = ", ".join(map(as_text, sizes)) or "none"
    raise _CellError("capacity", f"'{as_text(cell)}' is not a size of this mill at this site. On offer: {offered}.")
