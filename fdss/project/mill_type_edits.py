"""A mill type, which is spread over six tables, changed as one thing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdss.project.edits import rename_key, without_key, without_rows
from fdss.project.examples import with_own_rows
from fdss.project.project import Project
from fdss.project.schema import TABLES

MILL_TYPE_TABLES = ("mill_types", "mill_inputs", "products", "mill_byproducts", "byproducts", "capacity_options")


@dataclass(frozen=True)
class RowEdit:
    """What becomes of one row."""

    position: int | None  # None for a new row.
    cells: Mapping[str, Any] = field(default_factory=dict)  # Those that change.
    deleted: bool = False


def positions_of(project: Project, table: str, mill_type: str) -> list[int]:
    return np.flatnonzero(project.cells(table, "mill_type") == mill_type).tolist()


def with_mill_type(project: Project, position: int, edits: Mapping[str, Sequence[RowEdit]]) -> Project:
    """Edit the rows, by table, of the mill type at this position. A new name is carried through all tables.

    Raises InputError if a name is blank or taken.
    """
    for table in MILL_TYPE_TABLES:
        mill_type = project.keys("mill_types")[position]
        owner = {"mill_type": mill_type} if "mill_type" in TABLES[table].column_names else {}
        rows = edits.get(table, ())
        for edit in rows:
            if edit.position is not None and not edit.deleted:
                project = _with_row_changed(project, table, edit.position, edit.cells)
        project = _without(project, table, [e.position for e in rows if e.deleted and e.position is not None])
        if added := [owner | dict(edit.cells) for edit in rows if edit.position is None]:
            project = project.with_rows(table, added)
    return project


def _with_row_changed(project: Project, table: str, position: int, cells: Mapping[str, Any]) -> Project:
    """A row that the user has changed is no longer an example."""
    for column, cell in cells.items():
        old = project.cells(table, column)[position]
        if TABLES[table].key == (column,) and old:
            project = rename_key(project, table, old, cell)
        else:
            project = project.with_cells(table, column, [position], [cell])
    return with_own_rows(project, table, [position]) if cells else project


def _without(project: Project, table: str, positions: list[int]) -> Project:
    if not positions:
        return project
    if table != "products":
        return without_rows(project, table, positions)
    names = project.cells(table, "product")[positions].tolist()
    project = without_rows(project, table, positions)
    for name in names:
        if name not in project.keys(table):
            project = without_key(project, table, name)  # Its sales limits, price trends and scenarios.
    return project
