"""Adding imported rows to a table, and naming them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fdss.exchange.importers.mapping.headings import plain
from fdss.exchange.importers.mapping.session import ImportSession
from fdss.exchange.importers.mapping.source_table import Source
from fdss.project.project import Project
from fdss.project.schema import TABLES
from fdss.project.tabular.table_detection import unused_name


def with_new_rows(project: Project, table: str, rows: Sequence[Mapping[str, Any]], update: bool = False) -> Project:
    """Add the rows whose key is new. With `update`, the cells of the others replace the project's."""
    key = TABLES[table].key
    present = zip(*(project.cells(table, column) for column in key), strict=True)
    positions = {parts: position for position, parts in enumerate(present)}
    found = [positions.get(tuple(row[column] for column in key)) for row in rows]
    old = {position: row for position, row in zip(found, rows, strict=True) if position is not None}
    if update and old:
        for column in rows[0]:
            if column not in project.column_names(table):
                project = project.with_tables({table: project[table].assign(**{column: ""})})
            project = project.with_cells(table, column, list(old), [row[column] for row in old.values()])
    new = [row for position, row in zip(found, rows, strict=True) if position is None]
    return project.with_rows(table, new) if new else project


def row_names(
    session: ImportSession, source: Source, table: str, columns: tuple[str, ...], prefix: str = ""
) -> np.ndarray:
    """A name of its own for each row: from these columns, or by its number."""
    if not columns:
        return np.array([f"{prefix}{number}" for number in range(1, len(source) + 1)], dtype=object)
    return unique_names(session, source, table, columns[0], source.keys(*columns), np.ones(len(source), dtype=bool))


def unique_names(
    session: ImportSession, source: Source, table: str, column: str, given: np.ndarray, staying: np.ndarray
) -> np.ndarray:
    """The given names, with those of the staying rows filled in where blank and numbered where they repeat."""
    blank = (given == "") & staying
    names = np.where(blank, [f"row {row}" for row in source.rows], given) if blank.any() else given.copy()
    session.report(
        source.problems("warning", table, column, blank, lambda at: f"It has no name, and is called '{names[at]}'.")
    )
    taken = set(names[staying])
    if len(taken) == staying.sum():
        return names
    unnumbered = names.copy()
    seen: Counter[str] = Counter()
    for position in np.flatnonzero(staying).tolist():
        name = unnumbered[position]
        seen[name] += 1
        if seen[name] > 1:
            names[position] = unused_name(f"{name} ({seen[name]})", taken)
            taken.add(names[position])
    repeated = names != unnumbered
    message = f"Rows that repeat a name were kept and numbered: {repeated.sum():,}, such as '{names[repeated][0]}'."
    session.warn(table, message, column)
    return names


def own_columns(source: Source, table: str, used: Iterable[str]) -> dict[str, np.ndarray]:
    """The file's other columns, kept as attributes under names that the table's own do not have."""
    declared, used = set(map(plain, TABLES[table].column_names)), set(used)
    kept: dict[str, np.ndarray] = {}
    for column in source.columns:
        if column not in used:
            kept[unused_name(f"{column} (file)" if plain(column) in declared else column, kept)] = source.keys(column)
    return kept


def as_rows(cells: Mapping[str, np.ndarray], kept: np.ndarray) -> list[dict[str, Any]]:
    return [dict(zip(cells, row, strict=True)) for row in zip(*(each[kept] for each in cells.values()), strict=True)]
