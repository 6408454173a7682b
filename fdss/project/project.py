"""A project: an immutable set of tables. Every change gives a new project that shares the untouched tables."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fdss.project.cells import as_text, normalised
from fdss.project.columns import Column
from fdss.project.schema import TABLES, table_schema
from fdss.project.settings import Settings
from fdss.project.terms import TERMS, Term

_NOT_READ_BY_A_SOLVE = ("scenarios", "probabilities", "import_mappings", "simulation", "roads")
_READ_BY_A_SOLVE = [name for name in TABLES if name not in _NOT_READ_BY_A_SOLVE]


class _Cells:
    """One column's cells, shared between the tables that have it unchanged."""

    def __init__(self, array: np.ndarray) -> None:
        array.flags.writeable = False
        self.array = array

    def __reduce__(self) -> tuple[Any, ...]:
        return _Cells, (self.array,)

    @cached_property
    def digest(self) -> str:
        """Blank if every cell is."""
        if self.array.dtype != object:
            blank = np.isnan(self.array)
            content = b"" if blank.all() else np.where(blank, np.inf, self.array + 0.0).astype("<f8").tobytes()
        else:
            cells = self.array.tolist()
            try:
                text = "\0".join(cells) if any(cells) else ""
            except TypeError:  # Numbers, among them some bad text.
                text = "\0".join(map(as_text, cells))
            content = text.encode(errors="surrogatepass")
        return hashlib.sha256(content).hexdigest() if content else ""


class _Sheet:
    """One table's columns, shared between the projects that have it unchanged."""

    def __init__(self, name: str, columns: dict[str, _Cells]) -> None:
        self.name = name
        self.columns = columns
        self.row_count = len(next(iter(columns.values())).array) if columns else 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _Sheet, (self.name, self.columns)

    @cached_property
    def rows_by_key(self) -> dict[str, list[int]]:
        """For a table whose key is one column."""
        rows: dict[str, list[int]] = {}
        for position, key in enumerate(self.columns[table_schema(self.name).key[0]].array.tolist()):
            rows.setdefault(key, []).append(position)
        return rows

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: pd.Series(c.array, dtype=c.array.dtype) for name, c in self.columns.items()})

    @cached_property
    def digest(self) -> str:
        """Unused declared columns and tables leave no trace, so saved plans stay current when the schema grows."""
        return self.digest_as(self.name, {})

    def digest_as(self, table: str, headings: Mapping[str, str]) -> str:
        declared = table_schema(self.name).column_names
        used = [
            (headings.get(name, name), cells.digest)
            for name, cells in self.columns.items()
            if cells.digest or name not in declared
        ]
        return json.dumps([table, self.row_count, used]) if used or self.row_count else ""


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _frame(source: Any) -> pd.DataFrame:
    """Cells keep their own types, except that an array of numbers stays one, which is far quicker."""
    if not isinstance(source, Mapping):
        return pd.DataFrame(source, dtype=object)
    numbers = {name: c for name, c in source.items() if isinstance(c, np.ndarray) and c.dtype.kind in "fiu"}
    placeholders = {name: np.empty(len(cells), dtype=object) for name, cells in numbers.items()}
    frame = pd.DataFrame(dict(source) | placeholders, dtype=object)
    for name, cells in numbers.items():
        frame[name] = cells
    return frame


def _blank(column: Column, count: int) -> np.ndarray:
    return np.full(count, np.nan) if column.is_numeric else np.full(count, "", dtype=object)


def _sheet(name: str, source: Any) -> _Sheet:
    if isinstance(source, _Sheet):
        return source
    schema = table_schema(name)
    frame = source if isinstance(source, pd.DataFrame) else _frame(source)
    given = {str(label): cells for label, cells in frame.items()}
    columns = {}
    for label in schema.column_names + [label for label in given if label not in schema.column_names]:
        column = schema.column(label)
        columns[label] = normalised(given[label], column) if label in given else _blank(column, len(frame))
    return _Sheet(name, {label: _Cells(cells) for label, cells in columns.items()})


class Project:
    """The tables of one planning problem.

    Each table is given as a DataFrame, a dict of columns or a list of row dicts. Every declared table and column is
    then present, blank if it was not given, and the user's own tables and columns follow them.
    """

    def __init__(self, tables: Mapping[str, Any] | None = None) -> None:
        given: dict[str, Any] = {name: {} for name in TABLES} | dict(tables or {})
        self._sheets = {name: _sheet(name, source) for name, source in given.items()}

    @property
    def table_names(self) -> list[str]:
        return list(self._sheets)

    def __getitem__(self, table: str) -> pd.DataFrame:
        """The table as entered. Blank is NaN among numbers and "" among text. Changing it leaves the project alone."""
        return self._sheets[table].frame.copy()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Project)
            and self._sheets.keys() == other._sheets.keys()
            and all(self.same_table(other, name) for name in self._sheets)
        )

    def same_table(self, other: "Project", table: str) -> bool:
        return self._sheets[table] is other._sheets[table] or self.digest([table]) == other.digest([table])

    def row_count(self, table: str) -> int:
        return self._sheets[table].row_count

    def column_names(self, table: str) -> list[str]:
        return list(self._sheets[table].columns)

    def cells(self, table: str, column: str) -> np.ndarray:
        """One column as entered, read-only."""
        return self._sheets[table].columns[column].array

    def values(self, table: str, column: str) -> np.ndarray:
        """One column with blanks replaced by its default; bad numbers are NaN, and yes/no is boolean."""
        schema = table_schema(table).column(column)
        cells = self.cells(table, column)
        if not schema.is_numeric:
            texts = cells if schema.default is None else np.where(cells == "", schema.default, cells)
            return texts == "yes" if schema.kind == "yes_no" else texts
        if cells.dtype == object:
            cells = np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
        return cells if schema.default is None else np.where(np.isnan(cells), schema.default, cells)

    def texts(self, table: str, column: str) -> np.ndarray:
        """One column as entered, with numbers as text too."""
        cells = self.cells(table, column)
        if not table_schema(table).column(column).is_numeric:
            return cells
        return np.array([as_text(cell) for cell in cells.tolist()], dtype=object)

    def labels(self, table: str, column: str) -> np.ndarray:
        """One column as text, with blanks replaced by its default: what groups of rows are picked by."""
        texts = self.texts(table, column)
        return np.where(texts == "", as_text(table_schema(table).column(column).default), texts)

    def rows(self, table: str) -> list[dict[str, Any]]:
        """The table row by row, each cell as `values` gives it."""
        names = self.column_names(table)
        columns = [self.values(table, name).tolist() for name in names]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]

    def keys(self, table: str) -> list[str]:
        """Each row's key. The parts of a key of several columns are joined by @."""
        parts = [self.texts(table, name).tolist() for name in table_schema(table).key]
        return parts[0] if len(parts) == 1 else ["@".join(row).rstrip("@") for row in zip(*parts, strict=True)]

    def rows_by_key(self, table: str) -> Mapping[str, list[int]]:
        """The positions of each key, in a table whose key is one column."""
        return self._sheets[table].rows_by_key

    @cached_property
    def settings(self) -> Settings:
        rows = zip(self.cells("settings", "setting"), self.cells("settings", "value"), strict=True)
        return Settings.read(dict(reversed(list(rows))))  # Of a setting that is given twice, the first counts.

    def setting(self, name: str) -> Any:
        """For scripts: a setting in its own type; its default, which may be None, if it is blank or not a number."""
        return self.settings[name]

    @property
    def terms(self) -> list[Term]:
        """The terms of this project's NPV."""
        return [term for term in TERMS.values() if self.has_term(term.name)]

    @property
    def has_money(self) -> bool:
        """Whether wood can earn anything, so that a plan can have an NPV."""
        return bool(self.row_count("mill_types") or self.row_count("log_markets")) or self.has_term("schedule_value")

    @property
    def has_treatments(self) -> bool:
        """Whether a plan can hold more than the curves' clear-cuts."""
        return bool(self.row_count("treatments") or self.row_count("schedules"))

    @property
    def has_carbon(self) -> bool:
        """Whether it says how much carbon the forest holds."""
        return bool(self.settings.carbon_column) or self._has_amount("wood_types", "carbon")

    def has_term(self, name: str) -> bool:
        if name == "salvage" and self.settings.has_stages and self.row_count("mill_types"):
            return True  # What is built late has not worn out by the end.
        sources = TERMS[name].switched_on_by
        return not sources or any(self._has_amount(*source) for source in sources)

    def _has_amount(self, table: str, column: str) -> bool:
        if table == "settings":
            return bool(self.settings[column])
        values = self.values(table, column)
        return bool((~np.isnan(values) & (values != table_schema(table).column(column).default)).any())

    def unit(self, template: str) -> str:
        """A unit such as "{currency}/{volume}" in this project's words."""
        settings = self.settings
        return template.format(
            area=settings.area_unit,
            volume=settings.volume_unit,
            distance=settings.distance_unit,
            currency=settings.currency,
        )

    def with_tables(self, tables: Mapping[str, Any]) -> "Project":
        return Project(self._sheets | dict(tables))

    def with_cells(self, table: str, column: str, rows: Any, cells: Any) -> "Project":
        """Set cells of one column, by row position; `cells` holds one value per row."""
        schema = table_schema(table).column(column)
        old = self.cells(table, column)
        new = normalised(cells, schema)
        changed = old.astype(np.result_type(old, new))
        changed[rows] = new
        return self._with_columns(table, {column: changed})

    def with_rows(self, table: str, rows: Iterable[Mapping[str, Any]]) -> "Project":
        """Add rows at the end of a table."""
        parts = (self._sheets[table], _sheet(table, list(rows)))
        schema = table_schema(table)
        joined = {
            name: np.concatenate(
                [
                    p.columns[name].array if name in p.columns else _blank(schema.column(name), p.row_count)
                    for p in parts
                ]
            )
            for name in parts[0].columns | parts[1].columns
        }
        return self._with_columns(table, joined)

    def with_only_rows(self, table: str, rows: np.ndarray) -> "Project":
        """Keep the rows at these positions, or where this mask holds."""
        return self._with_columns(table, {name: self.cells(table, name)[rows] for name in self.column_names(table)})

    def _with_columns(self, table: str, columns: Mapping[str, np.ndarray]) -> "Project":
        """Replace columns by cells that are normalised already; numbers become floats once no bad text is left."""
        changed = dict(self._sheets[table].columns)
        for name, cells in columns.items():
            schema = table_schema(table).column(name)
            changed[name] = _Cells(normalised(cells, schema) if schema.is_numeric and cells.dtype == object else cells)
        return self.with_tables({table: _Sheet(table, changed)})

    def with_settings(self, **settings: Any) -> "Project":
        project = self
        for name, value in settings.items():
            rows = np.flatnonzero(project.cells("settings", "setting") == name)
            if len(rows):
                project = project.with_cells("settings", "value", rows, [value] * len(rows))
            else:
                project = project.with_rows("settings", [{"setting": name, "value": value}])
        return project

    def digest(self, tables: Iterable[str]) -> str:
        """A short text that changes when any cell of these tables does."""
        return _short_digest("".join(self._sheets[name].digest for name in tables))

    def former_digest(self, table: str, former_name: str, former_headings: Mapping[str, str]) -> str:
        """The digest that a table had before it, or some of its columns, were renamed."""
        return _short_digest(self._sheets[table].digest_as(former_name, former_headings))

    def former_fingerprint(
        self, former_headings: Mapping[str, Mapping[str, str]], former_settings: Mapping[str, str]
    ) -> str:
        """The fingerprint that the project had before these columns, given by table, and settings were renamed."""
        read = self._without_labels()
        names = [former_settings.get(name, name) for name in read.cells("settings", "setting")]
        read = read.with_cells("settings", "setting", list(range(len(names))), names)
        sheets = [read._sheets[name] for name in _READ_BY_A_SOLVE]
        return _short_digest("".join(each.digest_as(each.name, former_headings.get(each.name, {})) for each in sheets))

    def column_digest(self, table: str, column: str) -> str:
        """A text that changes when any cell of this column does; blank if they all are."""
        return self._sheets[table].columns[column].digest

    @cached_property
    def fingerprint(self) -> str:
        """The digest of all that a solve reads. A plan with another fingerprint is out of date."""
        return self._without_labels().digest(_READ_BY_A_SOLVE)

    def _without_labels(self) -> "Project":
        is_read = self.cells("settings", "setting") != "start_year"
        return self if is_read.all() else self.with_only_rows("settings", is_read)


def records(headings: str, rows: Iterable[Iterable[Any]]) -> list[dict[str, Any]]:
    """A table for `Project`, from headings separated by spaces and rows of cells."""
    return [dict(zip(headings.split(), row, strict=True)) for row in rows]
