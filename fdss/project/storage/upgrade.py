"""Opening an older project that has a table, column or setting of its own under a name that fdss has since taken.

It is renamed, along with every cell that names it, so the project means what it did and its saved results stay current.
"""

import json
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from fdss.project.cells import as_number, as_text, normalised
from fdss.project.columns import Column
from fdss.project.problems import InputError, Problem, closest
from fdss.project.project import Project
from fdss.project.scenarios import Change, apply_changes, apply_scenario
from fdss.project.schema import SETTINGS, TABLES
from fdss.project.settings import OWN_PREFIX
from fdss.project.storage.formats import version_of_column, version_of_setting, version_of_table
from fdss.project.tabular.grid import Grid
from fdss.project.tabular.limits import MAX_PERIODS
from fdss.project.tabular.table_detection import find_header, plain_name

Columns = dict[str, Any]  # A table's cells by heading.

LAST_UNSTATED_VERSION = 2  # Up to this one, a workbook or a folder does not state its version.
_TELLING_HEADINGS = 3  # So many of ours mark a table as ours, even if it lacks a required one.
_NAMING_A_STAND_COLUMN = [name for name, table in TABLES.items() if "attribute" in table.column_names]


def _columns_of(version: int, table: str) -> list[str]:
    return [name for name in TABLES[table].column_names if version_of_column(table, name) <= version]


def _tables_after(version: int) -> list[str]:
    return [table for table in TABLES if version_of_table(table) > version]


def _columns_after(version: int, table: str) -> list[str]:
    """Those that were added to a table which the version had."""
    if table not in TABLES or version_of_table(table) > version:
        return []
    return [name for name in TABLES[table].column_names if version_of_column(table, name) > version]


def _read_as(name: Any, ours: Iterable[str]) -> str | None:
    return next((each for each in ours if plain_name(each) == plain_name(name)), None)


@dataclass
class Renaming:
    """The user's own names that have been moved out of the way, and a warning for each."""

    warnings: list[Problem] = field(default_factory=list)
    _headings: dict[str, dict[str, str]] = field(default_factory=dict)  # By table: the former one of each new one.
    _settings: dict[str, str] = field(default_factory=dict)  # The former name of each new one.

    def table(self, name: str, taken: Iterable[str]) -> str:
        return self._renamed("table", name, taken, place=None)

    def column(self, table: str, heading: str, taken: Iterable[Any]) -> str:
        renamed = self._renamed("column", heading, taken, place=table)
        self._headings.setdefault(table, {})[renamed] = heading
        return renamed

    def doubt(self, table: str, name: str) -> None:
        """Warn of a column, or a setting, that is read as ours though it may be the user's."""
        kind, column = (f"setting {name}", "setting") if table == "settings" else ("column", name)
        message = (
            f"This is read as fdss's {kind}, which earlier versions did not have, and it can change the plan. If it is "
            f"one of your own, rename it to '{OWN_PREFIX}{name}'. Once fdss has saved the project, this is not asked."
        )
        self.warnings.append(Problem("warning", table, None, column, message))

    def move_settings(self, tables: Mapping[str, Columns], version: int) -> None:
        """Rename the settings that the version did not have, and those so like one that they would seem a slip."""
        names = tables.get("settings", {}).get("setting", [])
        for position, name in enumerate(names):
            like = closest(name, SETTINGS)
            if like and version_of_setting(like) > version and not name.startswith(OWN_PREFIX):
                names[position] = self._renamed("setting", name, names, place="settings")
                self._settings[names[position]] = name

    def update_references(self, tables: Mapping[str, Columns]) -> None:
        """Make the cells that name a renamed column name it again."""
        for table in _NAMING_A_STAND_COLUMN:
            if "attribute" in tables.get(table, {}):
                tables[table]["attribute"] = [self._now("stands", name) for name in tables[table]["attribute"]]
        changes = tables.get("scenarios", {})
        if {"table", "column"} <= changes.keys():
            targets = list(zip(changes["table"], changes["column"], strict=True))
            changes["column"] = [self._now(*target) for target in targets]
            if "set" in changes:
                changes["set"] = [self._now_set(*to, cell) for to, cell in zip(targets, changes["set"], strict=True)]

    def updated_change(self, change: Change) -> Change:
        column = self._now(change.table, change.column)
        return replace(change, column=column, set=self._now_set(change.table, change.column, change.set))

    def former_fingerprint(self, project: Project) -> str:
        """The fingerprint that the project had under its former names."""
        headings = self._headings.get("stands", {})
        for table in _NAMING_A_STAND_COLUMN:
            names = [headings.get(name, name) for name in project.cells(table, "attribute")]
            project = project.with_cells(table, "attribute", list(range(len(names))), names)
        return project.former_fingerprint(self._headings, self._settings)

    def _now(self, table: str, heading: str) -> str:
        moved = self._headings.get(table, {})
        return next((new for new, former in moved.items() if plain_name(former) == plain_name(heading)), heading)

    def _now_set(self, table: str, column: str, cell: Any) -> Any:
        return self._now("stands", cell) if table in _NAMING_A_STAND_COLUMN and column == "attribute" else cell

    def _renamed(self, kind: str, name: str, taken: Iterable[Any], place: str | None) -> str:
        used = set(map(plain_name, taken))
        renamed = OWN_PREFIX + name
        while plain_name(renamed) in used:
            renamed = OWN_PREFIX + renamed
        message = (
            f"Your own {kind} '{name}' is kept as '{renamed}' and does not change the plan, because this version of "
            f"fdss has a {kind} of that name. If you meant fdss's, save the project and then fill that one in."
        )
        self.warnings.append(Problem("warning", place, None, None, message))
        return renamed


def upgraded_tables(tables: Mapping[str, Columns], version: int, renaming: Renaming) -> dict[str, Columns]:
    """The tables of a .fdss file of this version, under the names that they now have."""
    upgraded = {}
    for table, columns in tables.items():
        name = renaming.table(table, tables) if _read_as(table, _tables_after(version)) else table
        newer = _columns_after(version, table)
        upgraded[name] = {
            renaming.column(table, heading, columns) if _read_as(heading, newer) else heading: list(cells)
            for heading, cells in columns.items()
        }
    renaming.move_settings(upgraded, version)
    renaming.update_references(upgraded)
    return upgraded


def upgraded_result(content: bytes, former: Mapping[str, Columns], project: Project, renaming: Renaming) -> bytes:
    """A saved plan or study that was current for the `former` tables, made current for the upgraded project.

    One that is out of date or damaged is left as it is, for its reader to report.
    """
    with suppress(InputError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        record = json.loads(content)
        question = record.get("question", record)  # A plan holds its own scenario.
        changes = [renaming.updated_change(Change(**change)) for change in question.get("changes", ())]
        if changes:
            question["changes"] = list(map(vars, changes))
        asked = apply_changes(apply_scenario(project, question["scenario"]), changes)
        text = json.dumps(record, separators=(",", ":")).replace(renaming.former_fingerprint(asked), asked.fingerprint)
        hedged = ("scenarios", "probabilities")  # A hedge's fingerprint ends with their digest.
        earlier = Project({table: former[table] for table in hedged if table in former})
        return text.replace(earlier.digest(hedged), project.digest(hedged)).encode()
    return content


@dataclass(frozen=True)
class Origin:
    """What is known of where a workbook or a folder came from."""

    writer: int | None  # The version that wrote it; None if it was made by hand.
    meant_for: int  # The latest version whose names it surely uses.
    listed: Container[str]  # The tables that its contents sheet names.

    @property
    def is_as_written(self) -> bool:
        """Whether a release wrote it and nobody has added newer names of ours, so that all such are the user's."""
        return self.writer == self.meant_for


def origin_of(grids: Mapping[str, Grid], listed: Container[str], stated: int | None, is_sealed: bool) -> Origin:
    """Tell the origin of sheets, given by table. `is_sealed` says that they are unchanged since fdss wrote them."""
    writer = stated or (LAST_UNSTATED_VERSION if is_sealed else _writer_by_headings(grids))
    if is_sealed:
        return Origin(writer, writer or 1, listed)
    signs = [writer or 1, 2 if _has_version_2_columns(grids) else 1]
    signs += [
        version_of_table(table)
        for table in _tables_after(writer or 1)
        if table in grids and table not in listed and _is_ours(table, grids[table])
    ]
    if writer != 1:  # That release set no seal, so nothing shows whether a setting was added since.
        signs += map(version_of_setting, _settings_in(grids))
    return Origin(writer, max(signs), listed)


def _writer_by_headings(grids: Mapping[str, Grid]) -> int | None:
    """A release wrote every column that it knew."""
    version = 2 if _has_version_2_columns(grids) else 1
    known = [table for table in grids if table in TABLES and version_of_table(table) <= version]
    has_all = all(set(_columns_of(version, table)) <= set(_first_row(grids[table])) for table in known)
    return version if "stands" in known and has_all else None


def _has_version_2_columns(grids: Mapping[str, Grid]) -> bool:
    """Whether the stands or the curves have them all, in our order, which a user's own would hardly be."""
    ours = {table: _columns_of(2, table) for table in ("stands", "curves") if table in grids}
    return any([name for name in _first_row(grids[table]) if name in ours[table]] == ours[table] for table in ours)


def _first_row(grid: Grid) -> list[Any]:
    return grid.rows[0] if grid.rows else []


def _settings_in(grids: Mapping[str, Grid]) -> list[str]:
    """Our settings that the sheets name, each beside a value that it could have."""
    found = []
    for row in grids["settings"].rows if "settings" in grids else ():
        for cell, value in zip(row, [*row[1:], ""], strict=False):
            if (name := _read_as(cell, SETTINGS)) and (not as_text(value) or _could_be(SETTINGS[name], value)):
                found.append(name)
    return found


def with_own_names_moved(grids: Mapping[str, Grid], origin: Origin, renaming: Renaming) -> dict[str, Grid]:
    """The same grids in the same order, under their new table names and with their new headings.

    Unless the sheets are as a release wrote them, a name is the user's only if what stands under it cannot be ours.
    """
    own = [
        table
        for table in _tables_after(origin.writer or 1)
        if table in grids
        and (origin.is_as_written or (origin.writer and table in origin.listed) or not _is_ours(table, grids[table]))
    ]
    has_treatments = any(table in grids and table not in own for table in ("treatments", "schedules"))
    moved = {}
    for table, grid in grids.items():
        if table in own:
            moved[renaming.table(table, grids)] = grid
            if not origin.is_as_written and table not in origin.listed and (lacking := _lacking(table, grid)):
                message = f"To be read as fdss's table, it needs the column {' and the column '.join(lacking)}."
                renaming.warnings.append(Problem("warning", table, None, None, message))
        elif table in TABLES and grid.rows:
            moved[table] = _with_own_columns_moved(table, grid, origin, has_treatments, renaming)
        else:
            moved[table] = grid
    if origin.writer and not origin.is_as_written:
        for name in _settings_in(grids):
            if version_of_setting(name) > origin.writer >= LAST_UNSTATED_VERSION:
                renaming.doubt("settings", name)
    return moved


def _with_own_columns_moved(table: str, grid: Grid, origin: Origin, has_treatments: bool, renaming: Renaming) -> Grid:
    schema = TABLES[table]
    at = find_header(grid, schema.column_names)
    headings = list(grid.rows[at])
    newer = _columns_after(max(origin.writer or 1, version_of_table(table)), table)
    for index, heading in enumerate(grid.rows[at]):
        name = _read_as(heading, newer)
        if name is None:
            continue
        version = version_of_column(table, name)
        ours = _columns_of(version, table)
        if headings[: len(ours)] == ours and not origin.is_as_written:
            continue
        cells = [row[index] for row in grid.rows[at + 1 :] if index < len(row) and as_text(row[index])]
        if origin.is_as_written or _cannot_be_ours(schema.column(name), cells, has_treatments):
            headings[index] = renaming.column(table, as_text(heading), headings)
        elif cells and name != "title" and version > origin.meant_for:
            renaming.doubt(table, as_text(heading))
    return replace(grid, rows=[*grid.rows[:at], headings, *grid.rows[at + 1 :]])


def _headings(table: str, grid: Grid) -> set[str]:
    return set(map(plain_name, grid.rows[find_header(grid, TABLES[table].column_names)] if grid.rows else [])) - {""}


def _lacking(table: str, grid: Grid) -> list[str]:
    """The required columns that the sheet does not have."""
    headings = _headings(table, grid)
    return [each.name for each in TABLES[table].columns if each.required and plain_name(each.name) not in headings]


def _is_ours(table: str, grid: Grid) -> bool:
    headings = _headings(table, grid)
    known = headings & set(map(plain_name, TABLES[table].column_names))
    return not headings or not _lacking(table, grid) or len(known) >= max(_TELLING_HEADINGS, 0.7 * len(headings))


def _cannot_be_ours(column: Column, filled: list[Any], has_treatments: bool) -> bool:
    """One bad cell is more likely a slip, which validation reports."""
    if column.name == "treatment":
        return bool(filled) and not has_treatments
    return len(filled) > 1 and not any(_could_be(column, cell) for cell in filled)


def _could_be(column: Column, cell: Any) -> bool:
    if not column.is_numeric:
        return not column.options or normalised([cell], column)[0] in column.options
    number = as_number(as_text(cell).replace(",", ".").strip("$% "))
    if isinstance(number, str):
        return False
    return number <= MAX_PERIODS if column.name.endswith(("period", "periods")) else True  # A larger one is a year.
