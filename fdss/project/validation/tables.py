"""What the schema alone says of a table: its cells, its keys and its references."""

from collections.abc import Callable, Hashable, Iterator

import numpy as np
import pandas as pd

from fdss.project.cells import UNCALCULATED, as_text
from fdss.project.columns import Column
from fdss.project.problems import Problem, closest, did_you_mean
from fdss.project.project import Project
from fdss.project.scenarios import EVERY_ROW
from fdss.project.schema import TABLES
from fdss.project.tabular.number_parsing import ambiguity, could_be_thousands
from fdss.project.tabular.table_detection import plain_name
from fdss.project.validation.faults import (
    among,
    as_floats,
    each,
    each_value,
    error,
    missing_table,
    quoted,
    range_faults,
    remembered,
    warning,
)

_POLYGON_TYPES = (3, 6, 7)  # As shapely numbers them: polygon, multipolygon, collection.


def _with_what_it_refers_to(project: Project, table: str) -> Hashable:
    targets = (target for column in TABLES[table].columns for target in column.refers_to)
    return table, project.digest([table]), *(_keys_digest(project, target) for target in targets)


def _keys_digest(project: Project, table: str) -> Hashable:
    return project.row_count(table), project.column_digest(table, TABLES[table].key[0])


@remembered(_with_what_it_refers_to)
def check_table(project: Project, table: str) -> Iterator[Problem]:
    if not project.row_count(table):
        return
    schema = TABLES[table]
    own = [name for name in project.column_names(table) if name not in schema.column_names]
    for column in schema.columns:
        if project.column_digest(table, column.name):
            yield from check_column(project, table, column.name)
            if column.refers_to:
                yield from _check_references(project, table, column.name)
            continue
        similar = _similar_heading(column, own)
        hint = f" If '{similar}' is this column, rename it." if similar else ""
        if column.required:
            position = 0 if project.row_count(table) == 1 else None
            yield error(table, position, column.name, f"The column {column.name} is missing or blank.{hint}")
        elif similar and _is_slip(similar, column.name):
            yield warning(table, None, similar, f"This column is kept but not used, and {column.name} is blank.{hint}")
    if schema.key:
        yield from _check_duplicates(project, table)


def _similar_heading(column: Column, own: list[str]) -> str | None:
    begins_alike = (
        name for name in own if len(column.name) > 2 and plain_name(name).startswith(plain_name(column.name))
    )
    return closest(column.name, own) or next(
        (name for name in own if _spells_out(name, column.name)), next(begins_alike, None)
    )


def _is_slip(heading: str, name: str) -> bool:
    """Whether a heading is the name mistyped, spelt out or with a unit in brackets, rather than another word."""
    return _spells_out(heading, name) or abs(len(plain_name(heading.split("(")[0])) - len(plain_name(name))) <= 1


def _spells_out(heading: str, name: str) -> bool:
    """As 'minimum age' does min_age."""
    words, parts = heading.split("(")[0].lower().replace("_", " ").split(), name.split("_")
    return len(words) == len(parts) > 1 and all(map(str.startswith, words, parts))


def _column_key(project: Project, table: str, name: str) -> Hashable:
    return table, name, project.row_count(table), project.column_digest(table, name)


@remembered(_column_key)
def check_column(project: Project, table: str, name: str) -> Iterator[Problem]:
    return check_cells(project.cells(table, name), TABLES[table].column(name), table)


def check_cells(cells: np.ndarray, column: Column, table: str) -> Iterator[Problem]:
    name = column.name
    if column.is_numeric:
        numbers = as_floats(cells)
        text = np.array([isinstance(c, str) for c in cells]) if cells.dtype == object else np.zeros(len(cells), bool)
        blank = np.isnan(numbers) & ~text
        yield from each_value(table, name, text, cells, _why_no_number)
        for faulty, words in range_faults(numbers, column):
            yield from each(table, name, faulty, _number_with(numbers, words))
    else:
        blank, uncalculated = cells == "", cells == UNCALCULATED
        yield from each_value(table, name, uncalculated, cells, _why_no_number)
        if allowed := column.options:
            wrong = ~among(cells, allowed) & ~blank & ~uncalculated
            yield from each_value(
                table, name, wrong, cells, lambda c: f"{quoted(c)} is not one of: {', '.join(allowed)}."
            )
        if column.kind == "geometry":
            yield from _check_outlines(cells, ~blank & ~uncalculated, table, name)
    if column.required:
        yield from each(table, name, blank, "A value is needed here, but it is blank or missing.")


def _number_with(numbers: np.ndarray, words: str) -> Callable[[int], str]:
    return lambda position: f"{as_text(numbers[position])} {words}"


def _why_no_number(cell: str) -> str:
    if cell == UNCALCULATED:
        return "This formula has no stored value. Open the workbook in Excel or LibreOffice and save it again."
    return ambiguity(cell) if could_be_thousands(cell) else f"{quoted(cell)} is not a number."


def _check_outlines(texts: np.ndarray, given: np.ndarray, table: str, column: str) -> Iterator[Problem]:
    import shapely

    # The parser recurses on nested collections, and takes only valid text.
    safe = [text if text and text.isascii() and text.upper().count("COLLECTION") < 50 else None for text in texts]
    with np.errstate(all="ignore"):
        try:
            shapes = shapely.from_wkt(np.array(safe, dtype=object), on_invalid="ignore")
        except NotImplementedError:
            yield error(table, None, column, "Some outlines have curved edges. Convert them to plain polygons.")
            return
    unread = given & shapely.is_missing(shapes)
    yield from each(table, column, unread, lambda at: f"{quoted(texts[at])} is not an outline in WKT.")
    no_area = given & ~unread & ~np.isin(shapely.get_type_id(shapes), _POLYGON_TYPES)
    yield from each(table, column, no_area, "This shape is not a polygon, so the map cannot shade it.", warning)


def _references_key(project: Project, table: str, name: str) -> Hashable:
    targets = TABLES[table].column(name).refers_to
    return _column_key(project, table, name), *(_keys_digest(project, target) for target in targets)


@remembered(_references_key)
def _check_references(project: Project, table: str, name: str) -> Iterator[Problem]:
    targets, cells = TABLES[table].column(name).refers_to, project.cells(table, name)
    known = [key for target in targets for key in project.keys(target)]
    every = [EVERY_ROW] if TABLES[table].column(name).allows_every else []
    unknown = ~among(cells, [*known, *every, "", UNCALCULATED])
    if not unknown.any() or len(set(cells[unknown])) <= known.count("") + known.count(UNCALCULATED):
        return  # The keys that were meant have been left blank, which is reported there.
    if not project.row_count(targets[0]):
        yield missing_table(targets[0])
        return
    where = " or ".join(targets)
    yield from each_value(
        table, name, unknown, cells, lambda key: f"There is no {quoted(key)} in {where}.{did_you_mean(key, known)}"
    )


@remembered(lambda project, table: tuple(_column_key(project, table, name) for name in TABLES[table].key))
def _check_duplicates(project: Project, table: str) -> Iterator[Problem]:
    schema = TABLES[table]
    parts = {name: project.cells(table, name) for name in schema.key}
    frame = pd.DataFrame({name: pd.Series(cells, dtype=cells.dtype) for name, cells in parts.items()})
    repeated = frame.duplicated().to_numpy()
    if not repeated.any():
        return
    for name, cells in parts.items():
        if schema.column(name).is_numeric and schema.column(name).required:
            repeated = repeated & ~np.isnan(as_floats(cells))
        elif schema.column(name).required:
            repeated = repeated & ~among(cells, ["", UNCALCULATED])

    def message(position: int) -> str:
        key = " and ".join(
            f"{name} {quoted(cells[position])}" for name, cells in parts.items() if as_text(cells[position])
        )
        return f"Duplicate: an earlier row also has {key}."

    yield from each(table, schema.key[0], repeated, message)
