"""Edits that reach across tables."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fdss.project.cells import as_text
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.scenarios import EVERY_ROW, scenario_names
from fdss.project.schema import BASE_SCENARIO, TABLES, VOLUME_TABLES

_HEADINGS_OF_YIELDS = ("wood_types", "log_types")
_MATERIALS = (*_HEADINGS_OF_YIELDS, "byproducts")


class _Use(NamedTuple):
    """Cells of one column that name a key of another table."""

    table: str
    column: str
    rows: np.ndarray
    part: int | None = None  # Which part of a row address such as mill@site holds the key.


def rename_key(project: Project, table: str, old: str, new: str) -> Project:
    """Rename a key of a table with a one-column key, or a scenario, wherever it is used."""
    new = as_text(new)
    column = _key_column(table)
    if new == old:
        return project
    if not new:
        raise InputError("A name cannot be blank.")
    for rival in _MATERIALS if table in _MATERIALS else (table,):
        if new in project.cells(rival, _key_column(rival)) or (rival, new) == ("scenarios", BASE_SCENARIO):
            raise InputError(f"The name '{new}' is already used in {rival}.")
    renamed = project
    for use in (_Use(table, column, _rows_with(project, table, column, old)), *_uses(project, table, old)):
        cells = [_with_part(cell, use.part, new) for cell in renamed.cells(use.table, use.column)[use.rows]]
        renamed = renamed.with_cells(use.table, use.column, use.rows, cells)
    for headed in _headed_by(project, table, old):
        if new in project.column_names(headed):
            raise InputError(f"The table {headed} already has a column '{new}'.")
        renamed = renamed.with_tables({headed: renamed[headed].rename(columns={old: new})})
    return renamed


def uses_of_key(project: Project, table: str, key: str) -> dict[str, int]:
    """How many rows of each table refer to a key."""
    rows = {(use.table, row) for use in _uses(project, table, key) for row in use.rows.tolist()}
    own = {(table, row) for row in _rows_with(project, table, _key_column(table), key).tolist()}
    counts = Counter(name for name, _ in rows - own)
    for headed in _headed_by(project, table, key):
        counts[headed] = project.row_count(headed)
    return {name: counts[name] for name in project.table_names if counts[name]}


def without_rows(project: Project, table: str, positions: Iterable[int]) -> Project:
    kept = np.ones(project.row_count(table), dtype=bool)
    kept[list(positions)] = False
    return project.with_only_rows(table, kept)


def without_key(project: Project, table: str, key: str) -> Project:
    """Delete a key, if it is still there, with every row that names it, and with what names those in turn."""
    doomed = {table: set(_rows_with(project, table, _key_column(table), key).tolist())}
    for use in _uses(project, table, key):
        doomed.setdefault(use.table, set()).update(use.rows.tolist())
    after = project
    for holder, rows in doomed.items():
        after = without_rows(after, holder, rows) if rows else after
    for holder, rows in doomed.items():
        if holder != table and len(TABLES[holder].key) == 1:
            for name in {project.keys(holder)[row] for row in rows}:
                after = without_key(after, holder, name)
    return _with_every_scenario(_without_emptied_groups(after, project), project)


def _without_emptied_groups(project: Project, before: Project) -> Project:
    """Drop the changes and trends of product groups that have lost their last product."""
    old, new = (set(" ".join(each.cells("products", "groups")).split()) for each in (before, project))
    for group in old - new - set(project.keys("products")):
        for holder in ("scenarios", "period_factors"):
            if len(rows := _use_where(project, holder, "row", group, table="products").rows):
                project = without_rows(project, holder, rows)
    return project


def _with_every_scenario(project: Project, before: Project) -> Project:
    """A scenario that has lost all its changes keeps its name, which probabilities and plans may use."""
    lost = [name for name in scenario_names(before) if name not in scenario_names(project)]
    return project.with_rows("scenarios", [{"scenario": name} for name in lost]) if lost else project


def with_yield_columns(project: Project, before: Project) -> Project:
    """Give each wood or log type that is new since `before` a column in yields. Those gone lose theirs, if blank."""
    old, new = _yield_headings(before), _yield_headings(project)
    columns = project.column_names("yields")
    added = [name for name in new if name not in old and name not in columns]
    gone = [name for name in old if name not in new and name in columns and not project.column_digest("yields", name)]
    if not added and not gone:
        return project
    yields = project["yields"].drop(columns=gone)
    return project.with_tables({"yields": yields.reindex(columns=[*yields.columns, *added])})


def _yield_headings(project: Project) -> list[str]:
    names = dict.fromkeys(name for table in _HEADINGS_OF_YIELDS for name in project.keys(table))
    return [name for name in names if name and name not in TABLES["yields"].column_names]


def _key_column(table: str) -> str:
    return TABLES[table].columns[0].name


def _rows_with(project: Project, table: str, column: str, key: str) -> np.ndarray:
    return np.flatnonzero(project.cells(table, column) == key)


def _headed_by(project: Project, table: str, key: str) -> list[str]:
    """The tables in which a wood or log type has a column."""
    headed = VOLUME_TABLES if table in _HEADINGS_OF_YIELDS else ()
    return [name for name in headed if key in project.column_names(name)[len(TABLES[name].columns) :]]


def _with_part(cell: str, part: int | None, new: str) -> str:
    return new if part is None else "@".join(new if at == part else old for at, old in enumerate(cell.split("@")))


def _uses(project: Project, table: str, key: str) -> Iterator[_Use]:
    if not key:
        return
    holders = [(other.name, c.name) for other in TABLES.values() for c in other.columns if table in c.refers_to]
    if table == "mill_types":
        holders.append(("money_rules", "party"))  # It may also hold words that are no keys.
    for holder, column in holders:
        yield _Use(holder, column, _rows_with(project, holder, column, key))
        yield _use_where(project, "scenarios", "set", key, table=holder, column=column)
    holders.append((table, _key_column(table)))
    for holder, column in holders:
        yield from _row_addresses(project, holder, column, key)
        if holder == "stands":
            yield _use_where(project, "forest_rules", "value", key, attribute=column)
            yield _use_where(project, "treatments", "value", key, attribute=column)
            yield _use_where(project, "simulation", "value", key, attribute=column)
    if table == "scenarios":
        yield _use_where(project, "probabilities", "scenario", key)
    if table in _HEADINGS_OF_YIELDS:
        yield from (_use_where(project, "scenarios", "column", key, table=headed) for headed in VOLUME_TABLES)
    yield _use_where(project, "period_factors", "row", key, table=table)


def _use_where(project: Project, holder: str, heading: str, key: str, /, **conditions: str) -> _Use:
    matches = [project.cells(holder, name) == wanted for name, wanted in (conditions | {heading: key}).items()]
    return _Use(holder, heading, np.flatnonzero(np.all(matches, axis=0)))


def _row_addresses(project: Project, holder: str, column: str, key: str) -> Iterator[_Use]:
    """Scenario rows that address a row of `holder` by a key of which `column` is a part."""
    parts = TABLES[holder].key
    if parts == (column,) and key != EVERY_ROW:
        yield _use_where(project, "scenarios", "row", key, table=holder)
    elif column in parts:
        part = parts.index(column)
        named = [address.split("@")[part : part + 1] == [key] for address in project.cells("scenarios", "row")]
        rows = np.flatnonzero((project.cells("scenarios", "table") == holder) & np.array(named, dtype=bool))
        yield _Use("scenarios", "row", rows, part)
