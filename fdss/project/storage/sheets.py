"""A project as plain sheets, which a workbook and a folder of CSV files both hold.

Reading normalises what people type. The few tables that this would alter, and the user's own, are listed with a digest
on one more sheet, and are read exactly as written for as long as they match it. That sheet also states the version of
the format, where the others could be taken for those of an older one.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fdss.project.cells import as_text
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import SETTINGS, TABLES, VOLUME_TABLES
from fdss.project.storage.formats import CURRENT_VERSION, version_of_column, version_of_setting
from fdss.project.storage.normalise import Normalised, normalise, rejoined, table_name
from fdss.project.storage.upgrade import LAST_UNSTATED_VERSION, Renaming, origin_of, with_own_names_moved
from fdss.project.tabular.grid import Grid

CONTENTS = "_fdss"
GUIDE = "fdss guide"  # The template's explanations.
_CONTENTS_HEADINGS = ["sheet", "table", "rows", "digest"]
_VERSION = "version"  # The contents sheet lists itself as this table, with the version in place of a row count.
_NOT_IN_A_NAME = re.compile(r"[^\w \-()&+,=]|^(con|prn|aux|nul|com\d|lpt\d|history)$", re.IGNORECASE)

Rows = list[list[Any]]


def table_rows(project: Project, table: str) -> Rows:
    """The headings and the cells of a table, with "" where blank."""
    names = project.column_names(table)
    columns = ([cell if cell == cell else "" for cell in project.cells(table, name).tolist()] for name in names)
    return [list(names), *map(list, zip(*columns, strict=True))]


def used_tables(project: Project) -> list[str]:
    """The tables worth writing: the settings first, then all that hold rows or anything of the user's own."""
    used = (
        name
        for name in project.table_names
        if name not in TABLES or project.row_count(name) or project.column_names(name) != TABLES[name].column_names
    )
    return list(dict.fromkeys(["settings", *used]))


def exact_columns(rows: Rows) -> dict[str, Any]:
    """The inverse of `table_rows`."""
    headings = rows[0] if rows else []
    return {
        str(heading): [row[index] if index < len(row) else "" for row in rows[1:]]
        for index, heading in enumerate(headings)
    }


def to_sheets(project: Project) -> dict[str, Rows]:
    """Rows by a name that is legal for both a sheet and a file."""
    sheets: dict[str, Rows] = {}
    listed: Rows = []
    for table in used_tables(project):
        name = table if table in TABLES else _own_sheet_name(table, sheets)
        sheets[name] = table_rows(project, table)
        if table not in TABLES or not _survives_normalising(project, table, sheets):
            listed.append([name, table, str(project.row_count(table)), project.digest([table])])
    if _has_newer_names(project):
        return sheets | {CONTENTS: contents_with_version(listed)}
    return sheets | ({CONTENTS: [list(_CONTENTS_HEADINGS), *listed]} if listed else {})


def contents_with_version(listed: Rows) -> Rows:
    return [list(_CONTENTS_HEADINGS), *listed, [CONTENTS, _VERSION, str(CURRENT_VERSION), "-"]]


def _has_newer_names(project: Project) -> bool:
    """Whether its sheets hold a name that the versions which stated none did not have."""
    tables = [TABLES[name] for name in used_tables(project) if name in TABLES]
    versions = [version_of_column(table.name, column) for table in tables for column in table.column_names]
    versions += [version_of_setting(name) for name in project.keys("settings") if name in SETTINGS]
    return max(versions) > LAST_UNSTATED_VERSION


def _own_sheet_name(table: str, sheets: Mapping[str, Rows]) -> str:
    stem = _NOT_IN_A_NAME.sub("_", table.strip())[:31].strip() or "table"
    taken = {name.casefold() for name in (*sheets, CONTENTS, GUIDE)}
    name, number = stem, 1
    while name.casefold() in taken or table_name(name) in TABLES:
        number += 1
        name = f"{stem[:26]} ({number})"
    return name


def _survives_normalising(project: Project, table: str, sheets: Mapping[str, Rows]) -> bool:
    names = ("wood_types", "log_types") if table in VOLUME_TABLES else ()
    grids = {name: Grid(name, table_rows(project, name)) for name in names} | {table: Grid(table, sheets[table])}
    # What is text among numbers could be read as a number in the light of another table's decimal mark.
    schema = TABLES[table]
    if any(schema.column(name).is_numeric and project.cells(table, name).dtype == object for name in sheets[table][0]):
        return False
    try:
        return Project({table: normalise(grids).tables[table]}).same_table(project, table)
    except InputError:
        return False


def listed_sheets(contents: Grid | None) -> dict[str, list[str]]:
    """Table, row count and digest by sheet name."""
    rows = (
        [[cell if isinstance(cell, str) else as_text(cell) for cell in row] for row in contents.rows]
        if contents
        else []
    )
    return {row[0]: row[1:4] for row in rows[1:] if len(row) >= len(_CONTENTS_HEADINGS)}


def from_sheets(grids: Mapping[str, Grid], source: str, is_sealed: bool) -> Normalised:
    """The tables in some sheets. `is_sealed` says that they are unchanged since fdss wrote them."""
    contents = listed_sheets(grids.get(CONTENTS))
    found = _by_table(grids, contents, source)
    listed = {entry[0]: entry for sheet, entry in contents.items() if sheet in grids and sheet != CONTENTS}
    origin = origin_of(found, listed, _stated_version(contents), is_sealed)
    renaming = Renaming()
    moved = with_own_names_moved(found, origin, renaming)
    exact: dict[str, dict[str, Any]] = {}
    by_table: dict[str, Grid] = {}
    for former, (table, grid) in zip(found, moved.items(), strict=True):
        if former in listed and (columns := _as_written(table, grid, found[former], *listed[former])) is not None:
            exact[table] = columns
        if table in TABLES or table in exact or any(any(map(as_text, row)) for row in grid.rows):
            by_table[table] = grid
    if not by_table.keys() & TABLES.keys():
        raise InputError(
            f"{source} is not a project: it has no sheet or CSV file named settings, stands, yields or the like. "
            "To read an inventory, import it."
        )
    normalised = normalise({table: grid for table, grid in by_table.items() if table not in exact})
    normalised.tables = {table: (normalised.tables | exact)[table] for table in by_table}
    if origin.is_as_written:
        renaming.move_settings(normalised.tables, origin.meant_for)
    renaming.update_references(normalised.tables)
    normalised.warnings += renaming.warnings
    return normalised


def _stated_version(contents: Mapping[str, list[str]]) -> int | None:
    table, number, _ = contents.get(CONTENTS, ("", "", ""))
    return int(number) if table == _VERSION and re.fullmatch("[1-9][0-9]?", number) else None


def _by_table(grids: Mapping[str, Grid], contents: Mapping[str, list[str]], source: str) -> dict[str, Grid]:
    found: dict[str, Grid] = {}
    for sheet, grid in grids.items():
        if sheet in (CONTENTS, GUIDE):
            continue
        table = contents[sheet][0] if sheet in contents else table_name(sheet)
        if table in found:
            raise InputError(f"{source} holds the table {table} twice: as '{found[table].name}' and as '{sheet}'.")
        found[table] = grid
    return found


def _as_written(
    table: str, grid: Grid, in_file: Grid, listed_name: str, row_count: str, digest: str
) -> dict[str, Any] | None:
    """The cells, if they match the digest. That was taken under the names in the file, which may have been moved."""
    with suppress(ValueError):
        blank_rows = min(int(row_count) + 1 - len(grid.rows), 2**20)  # A workbook does not keep those at the end.
        columns = dict(rejoined(exact_columns(grid.rows + [[]] * blank_rows)))
        headings = dict(zip(map(str, grid.rows[0]), map(str, in_file.rows[0]), strict=True)) if grid.rows else {}
        if Project({table: columns}).former_digest(table, listed_name, headings) == digest:
            return columns
    return None
