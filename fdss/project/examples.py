"""The example mills, buyers and prices that an import invents, and their removal."""

from collections.abc import Sequence

import numpy as np

from fdss.project.edits import uses_of_key, without_key
from fdss.project.project import Project
from fdss.project.schema import TABLES

NOTE = "note"
EXAMPLE = "Example: replace with your own figures"  # In the column note of the rows that an import invents.
# The import gives these to rows that are the user's own.
_COSTS = {
    "wood_types": (
        "harvest_cost",
        "later_value",
    ),
    "log_types": ("stumpage", "haul_cost", "loading_cost", "disposal_cost"),
}
_DESCRIBING_A_MILL = ("capacity_options", "mill_inputs", "mill_byproducts", "products", "existing_mills")
_ONLY_DISTANCES = {"distances", "site_distances"}


def example_rows(project: Project, table: str) -> np.ndarray:
    """Whether each row is marked as an example."""
    if NOTE not in project.column_names(table):
        return np.zeros(project.row_count(table), dtype=bool)
    return project.cells(table, NOTE) == EXAMPLE


def tables_with_examples(project: Project) -> list[str]:
    return [name for name in TABLES if example_rows(project, name).any()]


def invented_columns(project: Project, table: str) -> Sequence[str]:
    """The columns in which a change makes an example row the user's. Of a wood or log type, only costs are invented."""
    return _COSTS.get(table, [name for name in project.column_names(table) if name != NOTE])


def with_own_rows(project: Project, table: str, positions: Sequence[int] | np.ndarray) -> Project:
    """The project in which these rows are the user's, and no longer marked as examples."""
    marked = np.intersect1d(np.flatnonzero(example_rows(project, table)), positions).astype(int)
    return project.with_cells(table, NOTE, marked, [""] * len(marked)) if len(marked) else project


def with_edits_owned(project: Project, before: Project, table: str) -> Project:
    """Make each example row that differs from the row at its position in `before` the user's."""
    rows = np.flatnonzero(example_rows(before, table))
    if not len(rows):
        return project
    columns = invented_columns(before, table)
    changed = [project.texts(table, name)[rows] != before.texts(table, name)[rows] for name in columns]
    return with_own_rows(project, table, rows[np.any(changed, axis=0)])


def without_examples(project: Project) -> Project:
    """What the user has built on stays: a mill type with a row of their own, and what such a mill needs."""
    for name in _example_keys(project, "mill_types"):
        if not any(_has_own_rows(project, table, name) for table in _DESCRIBING_A_MILL):
            project = without_key(project, "mill_types", name)
    for name in _example_keys(project, "log_markets"):
        project = without_key(project, "log_markets", name)
    for name in _example_keys(project, "byproducts"):
        if not {"mill_inputs", "mill_byproducts"} & set(uses_of_key(project, "byproducts", name)):
            project = without_key(project, "byproducts", name)
    if not project.row_count("mill_types") or not example_rows(project, "sites").all():
        for name in _example_keys(project, "sites"):
            if set(uses_of_key(project, "sites", name)) <= _ONLY_DISTANCES:
                project = without_key(project, "sites", name)
    for table, columns in _COSTS.items():
        rows = np.flatnonzero(example_rows(project, table))
        for column in (*columns, NOTE) if len(rows) else ():
            project = project.with_cells(table, column, rows, [""] * len(rows))
    return _without_blank_notes(project)


def _example_keys(project: Project, table: str) -> list[str]:
    return [
        key for key, is_example in zip(project.keys(table), example_rows(project, table), strict=True) if is_example
    ]


def _has_own_rows(project: Project, table: str, mill_type: str) -> bool:
    return bool(((project.cells(table, "mill_type") == mill_type) & ~example_rows(project, table)).any())


def _without_blank_notes(project: Project) -> Project:
    tables = (*_COSTS, *_DESCRIBING_A_MILL, "mill_types", "byproducts", "log_markets", "sites")
    blank = [name for name in tables if NOTE in project.column_names(name) and not project.column_digest(name, NOTE)]
    return project.with_tables({name: project[name].drop(columns=NOTE) for name in blank})
