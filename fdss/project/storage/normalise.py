"""From the sheets that a person made to the tables of a project."""

import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fdss.project.cells import as_text
from fdss.project.columns import Column
from fdss.project.problems import InputError, Problem, closest
from fdss.project.schema import SETTINGS, TABLES, VOLUME_TABLES, table_schema
from fdss.project.settings import OWN_PREFIX
from fdss.project.tabular.grid import Grid
from fdss.project.tabular.number_parsing import ambiguity, could_be_thousands, decimal_marks, read_number, read_numbers
from fdss.project.tabular.table_detection import Extract, clean_key, clean_text, extract_table, find_header, plain_name
from fdss.project.terms import WEIGHT_SETTINGS

_CONTINUED = re.compile(r"(.*) \(continued \d+\)", re.DOTALL)
_TABLE_NAMES = {plain_name(name): table.name for table in TABLES.values() for name in (table.name, table.title)}
_SETTING_NAMES = {plain_name(name): name for name in SETTINGS} | {
    spelling.format(term + cost): setting
    for term, setting in WEIGHT_SETTINGS.items()
    for cost in ("", "cost")
    for spelling in ("{}weight", "weight{}", "weights{}", "weightof{}", "w{}")
}


@dataclass
class Normalised:
    tables: dict[str, dict[str, Any]] = field(default_factory=dict)
    file_rows: dict[str, list[int]] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)


def table_name(sheet: str) -> str:
    """The table that a sheet or file of this name holds: Wood Types is wood_types."""
    return _TABLE_NAMES.get(plain_name(sheet), clean_text(sheet) or sheet)


def continuation(heading: str, part: int) -> str:
    """Heading of a column that carries on text too long for one cell of a workbook."""
    return f"{heading} (continued {part})"


def rejoined(columns: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    whole: dict[str, Sequence[Any]] = {}
    for heading, cells in columns.items():
        continued = _CONTINUED.fullmatch(heading)
        if continued and continued[1] in whole:
            pairs = zip(whole[continued[1]], cells, strict=True)
            whole[continued[1]] = [start if rest == "" else f"{start}{rest}" for start, rest in pairs]
        else:
            whole[heading] = cells
    return whole


def normalise(grids: Mapping[str, Grid]) -> Normalised:
    """Read grids, given by table name. Raises InputError for all that cannot be read without a guess."""
    normalised, errors, marks = Normalised(), [], {}
    for name in sorted(grids, key=lambda name: name in VOLUME_TABLES):  # Their headings are keys of other tables.
        try:
            extract = _extract(replace(grids[name], name=name), _expected_headings(name, normalised))
        except InputError as error:
            errors += error.problems
            continue
        normalised.tables[name], normalised.file_rows[name] = dict(extract.columns), extract.file_rows
        normalised.warnings += extract.warnings + _misnamed(name, extract.columns, grids)
        numeric = (cells for heading, cells in extract.columns.items() if _may_hold_numbers(name, heading))
        marks[name] = decimal_marks(itertools.chain.from_iterable(numeric))
    for name, columns in normalised.tables.items():
        # A table that does not show its decimal mark follows the others that were saved in the same way.
        alike = (marks[other] for other in marks if grids[other].separator == grids[name].separator)
        table_marks = marks[name] or set().union(*alike)
        if not table_marks and grids[name].separator == ";":
            errors += _ambiguous_points(name, columns, normalised.file_rows[name])
        normalised.tables[name] = _read_cells(name, columns, table_marks)
    if errors:
        raise InputError(errors)
    normalised.tables = {name: normalised.tables[name] for name in grids}
    return normalised


def _misnamed(name: str, headings: Iterable[str], tables: Iterable[str]) -> list[Problem]:
    """A warning for a table of the user's own that has nearly the name, and the columns, of one that is not there."""
    like = None if name in TABLES or name.startswith(OWN_PREFIX) else closest(name, set(TABLES) - set(tables))
    needed = {plain_name(column.name) for column in TABLES[like].columns if column.required} if like else None
    if not (needed and needed <= set(map(plain_name, headings))):
        return []
    message = f"This table is kept but not used. If it is the table {like}, give it that name."
    return [Problem("warning", name, None, None, message)]


def _expected_headings(table: str, read: Normalised) -> list[str]:
    headings = table_schema(table).column_names
    if table in VOLUME_TABLES:
        for source in ("wood_types", "log_types"):
            headings += map(clean_key, read.tables.get(source, {}).get(TABLES[source].key[0], ()))
    return headings


def _extract(grid: Grid, expected: list[str]) -> Extract:
    if grid.name not in TABLES:
        first = next((index for index, row in enumerate(grid.rows) if any(map(as_text, row))), 0)
        width = max(map(len, grid.rows), default=0)
        padded = [row + [""] * (width - len(row)) for row in grid.rows]
        extract = extract_table(replace(grid, rows=padded), first, keep_everything=True)
        return replace(extract, columns=dict(rejoined(extract.columns)), warnings=[])
    header = find_header(grid, expected)
    extract = extract_table(grid, header)
    known = {plain_name(name): name for name in expected if plain_name(name)}
    headings = [clean_text(cell) for cell in grid.rows[header]] if grid.rows else []
    if any(headings) and not known.keys() & set(map(plain_name, headings)):
        message = f"No row of headings was found. The columns of this table are: {', '.join(expected)}."
        raise InputError([Problem("error", grid.name, header + 1, None, message)])
    columns: dict[str, Sequence[Any]] = {}
    for heading, cells in rejoined(extract.columns).items():
        name = known.get(plain_name(heading), heading)
        name = heading if heading in expected or name in extract.columns else name
        if name in columns or (name in expected and headings.count(heading) > 1):
            raise InputError([Problem("error", grid.name, header + 1, name, "Two columns have this heading.")])
        columns[name] = cells
    return replace(extract, columns=columns)


def _may_hold_numbers(table: str, heading: str) -> bool:
    return table_schema(table).column(heading).is_numeric or (table, heading) in (
        ("settings", "value"),
        ("scenarios", "set"),
    )


def _ambiguous_points(table: str, columns: Mapping[str, Sequence[Any]], file_rows: list[int]) -> list[Problem]:
    """Among semicolons, 1.234 is as likely a thousand as one. 1,234 stays text, for validation to report."""
    for heading, cells in columns.items():
        for row, cell in zip(file_rows, cells if _may_hold_numbers(table, heading) else (), strict=False):
            if could_be_thousands(cell) and "." in cell:
                return [Problem("error", table, row, heading, ambiguity(cell.strip()))]
    return []


def _read_cells(table: str, raw: Mapping[str, Sequence[Any]], marks: Collection[str]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for heading, cells in raw.items():
        column = table_schema(table).column(heading)
        cleaned = clean_key if column.kind == "key" else clean_text
        columns[heading] = read_numbers(cells, marks) if column.is_numeric else list(map(cleaned, cells))
    if table == "settings" and {"setting", "value"} <= columns.keys():
        columns["setting"] = list(map(_setting_name, columns["setting"]))
        columns["value"] = _typed(raw["value"], [SETTINGS.get(name) for name in columns["setting"]], marks)
    if table in ("scenarios", "period_factors") and {"table", "column"} <= columns.keys():
        columns["table"] = list(map(table_name, columns["table"]))
        columns["column"] = list(map(_declared_name, columns["table"], columns["column"]))
    if table == "scenarios" and {"table", "row", "column"} <= columns.keys():
        targets = _addressed_columns(columns)
        if "set" in columns:
            columns["set"] = _typed(raw["set"], targets, marks)
    if table == "products" and "groups" in columns:
        columns["groups"] = [re.sub(r"\s*[,;]\s*", " ", words) for words in columns["groups"]]
    return columns


def _setting_name(name: str) -> str:
    return _SETTING_NAMES.get(plain_name(name), name)


def _addressed_columns(scenarios: dict[str, Any]) -> list[Column | None]:
    """What each change is made to. A setting, named as the row or as the column, is given its one address."""
    targets: list[Column | None] = []
    for at, table in enumerate(scenarios["table"]):
        row, column = scenarios["row"][at], scenarios["column"][at]
        if table != "settings":
            targets.append(table_schema(table).column(column))
            continue
        name = _setting_name(row or column)
        if name in SETTINGS and _setting_name(column) in ("", "value", name):
            scenarios["row"][at], scenarios["column"][at] = name, "value"
        targets.append(SETTINGS.get(name))
    return targets


def _declared_name(table: str, heading: str) -> str:
    return next((name for name in table_schema(table).column_names if plain_name(name) == plain_name(heading)), heading)


def _typed(cells: Sequence[Any], meanings: list[Column | None], marks: Collection[str]) -> list[Any]:
    """A column in which each cell has its own type."""
    return [
        read_number(cell, marks) if meaning and meaning.is_numeric else clean_text(cell)
        for cell, meaning in zip(cells, meanings, strict=True)
    ]
