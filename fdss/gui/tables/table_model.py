"""One of the project's tables as a Qt model. Sorting and filtering change only what is shown."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtGui import QColor

from fdss.gui.common import cell_text
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import tones
from fdss.gui.common.widgets import ROOT, Index, tooltip
from fdss.gui.state.document import Document
from fdss.gui.tables.base_model import ALIGNMENT, BACKGROUND, DISPLAY, EDIT, EDITABLE, FOREGROUND, TOOLTIP, GridModel
from fdss.gui.tables.choices import choices
from fdss.gui.tables.problems import Checker
from fdss.gui.tables.row_order import matching, sorted_positions
from fdss.presentation.periods import Calendar
from fdss.project.columns import Column, Table
from fdss.project.edits import rename_key, with_yield_columns, without_rows
from fdss.project.examples import with_edits_owned
from fdss.project.problems import FIRST_DATA_ROW, InputError
from fdss.project.schema import table_schema
from fdss.project.tabular.limits import MAX_PERIODS
from fdss.results.formatting import counted, unit

_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
_PERIODS = frozenset(range(1, MAX_PERIODS + 1))
_HORIZONTAL = Qt.Orientation.Horizontal


@guarded
class TableModel(GridModel):
    def __init__(self, document: Document, checker: Checker, table: str) -> None:
        super().__init__(document, checker, table)
        self._sorting: tuple[str, bool] | None = None
        self._filter = ""
        self._read_project()
        self.positions = self._ordered()  # The project's row behind each shown row.

    @property
    def schema(self) -> Table:
        return table_schema(self.table)

    @property
    def key_column(self) -> str | None:
        """The column that gives each row the name by which other tables know it."""
        return self.schema.key[0] if len(self.schema.key) == 1 and self.table != "probabilities" else None

    def show_table(self, table: str) -> None:
        self.table, self._sorting, self._filter = table, None, ""
        self._reset()
        self._mark_problems()

    def sort_by(self, column: str | None, descending: bool = False) -> None:
        self._sorting = (column, descending) if column else None
        self._reset()

    def filter_by(self, text: str) -> None:
        if text != self._filter:
            self._filter = text
            self._reset()

    def follow_project(self) -> None:
        old, new = self._project, self.document.project
        if self.table not in new.table_names:
            self.show_table("stands")
        elif new.column_names(self.table) != self.names or new.row_count(self.table) != old.row_count(self.table):
            self._reset(added_from=old.row_count(self.table))
        elif new is not old:
            self._read_project()
            self.repaint_cells()
            self.headerDataChanged.emit(_HORIZONTAL, 0, len(self.names) - 1)

    def _read_project(self) -> None:
        self._project = self.document.project
        self.names = self._project.column_names(self.table)
        self._columns = [self.schema.column(name) for name in self.names]
        self._cells = [self._project.cells(self.table, name) for name in self.names]
        self._calendar = Calendar.of(self._project)
        self._period_columns = {
            at for at, each in enumerate(self._columns) if each.kind == "integer" and each.name.endswith("period")
        }

    def _reset(self, added_from: int | None = None) -> None:
        self.beginResetModel()
        self._read_project()
        self.positions = self._ordered(added_from)
        self.endResetModel()

    def _ordered(self, added_from: int | None = None) -> np.ndarray:
        """Rows that were just added come last, whatever the order and the filter."""
        count = self._project.row_count(self.table)
        positions = np.arange(count)
        if self._sorting and self._sorting[0] in self.names:
            positions = sorted_positions(self._project, self.table, *self._sorting)
        if self._filter:
            positions = positions[matching(self._project, self.table, self._filter)[positions]]
        if added_from is None or count <= added_from:
            return positions
        return np.concatenate([positions[positions < added_from], np.arange(added_from, count)])

    # Reading

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.positions)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return EDITABLE

    def cell(self, row: int, column: int) -> Any:
        return self._cells[column].item(self.positions.item(row))

    def read(self, rows: Sequence[int], column: int) -> np.ndarray:
        return self._cells[column][self.positions[rows]]

    def declared(self, row: int, column: int) -> Column:
        return self._columns[column]

    def choices(self, row: int, column: int) -> list[str]:
        return choices(self._project, self.table, self.positions.item(row), self.names[column])

    def data(self, index: Index, role: int = DISPLAY) -> Any:
        if role == DISPLAY:
            column = index.column()
            cell = self.cell(index.row(), column)
            if column in self._period_columns and isinstance(cell, float) and cell in _PERIODS:
                return self._calendar.numbered(int(cell))
            return cell_text.shown(cell) or cell_text.shown(self._columns[column].default)
        if role == ALIGNMENT:
            return _RIGHT if self._columns[index.column()].is_numeric else None
        if role == FOREGROUND:
            cell = self.cell(index.row(), index.column())
            return QColor(tones().muted) if cell == "" or cell != cell else None
        if role == EDIT:
            return cell_text.exact(self.cell(index.row(), index.column()))
        if role in (BACKGROUND, TOOLTIP) and self._problems:
            return self.marking(self.positions.item(index.row()), self.names[index.column()], role)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = DISPLAY) -> Any:
        if role not in (DISPLAY, TOOLTIP):
            return None
        if orientation != _HORIZONTAL:
            shown = role == DISPLAY and section < len(self.positions)
            return str(self.positions.item(section) + FIRST_DATA_ROW) if shown else None
        if section >= len(self.names):
            return None
        if role == TOOLTIP:
            return tooltip(self.describe(section))
        in_unit = self._unit(section)
        return self.schema.heading(self.names[section]) + (f"\n({in_unit})" if in_unit else "\n")

    def sample_text(self, column: int) -> str:
        """To make room for in a column that may still be empty: a period is shown with its years."""
        return self._calendar.numbered(10) if column in self._period_columns else ""

    def column_name(self, column: int) -> str:
        return self.names[column]

    def describe(self, column: int) -> str:
        declared = self._columns[column]
        blank = "" if declared.default is None else f" Blank: {cell_text.shown(declared.default)}."
        in_unit = f" ({self._unit(column)})" if self._unit(column) else ""
        return f"{declared.name}{in_unit}: {declared.meaning}.{blank}"

    def _unit(self, column: int) -> str:
        declared = self._columns[column]
        return "of 1" if declared.unit == declared.name == "share" else unit(self._project.unit(declared.unit))

    def locate(self, position: int | None, column: str | None) -> QModelIndex:
        rows = np.flatnonzero(self.positions == position)
        return self.index(int(rows[0]) if len(rows) else 0, self.names.index(column) if column in self.names else 0)

    def keys_at(self, rows: Sequence[int]) -> list[str]:
        return self._project.cells(self.table, self.schema.key[0])[self.positions[rows]].tolist()

    def rows_with(self, keys: Iterable[str]) -> np.ndarray:
        named = pd.Series(self._project.cells(self.table, self.schema.key[0])[self.positions], dtype=object)
        return np.flatnonzero(named.isin(set(keys)))

    # Editing

    def write(self, text: str, rows: Sequence[int], columns: Sequence[int], block: list[list[str]]) -> None:
        """Rows past the last one are added."""
        if len(rows) == len(columns) == 1 and self._renamed(rows[0], columns[0], block[0][0].strip()):
            return
        project, shown = self._project, np.asarray(rows)
        added = np.arange(np.count_nonzero(shown >= len(self.positions))) + project.row_count(self.table)
        if len(added):
            project = project.with_rows(self.table, [{self.names[0]: ""}] * len(added))
        positions = np.concatenate([self.positions[shown[shown < len(self.positions)]], added])
        for column, texts in zip(columns, block, strict=True):
            cells = cell_text.all_typed(texts, self._columns[column])
            project = project.with_cells(self.table, self.names[column], positions, cells)
        project = with_edits_owned(project, self._project, self.table)
        self.document.edit(text, with_yield_columns(project, self._project))

    def _renamed(self, row: int, column: int, new: str) -> bool:
        """Carry a changed key through all tables. False if this is an ordinary edit."""
        if self.names[column] != self.key_column or row >= len(self.positions):
            return False
        old = self.cell(row, column)
        if not old or not new or old == new or np.count_nonzero(self._cells[column] == old) > 1:
            return False
        try:
            renamed = rename_key(self._project, self.table, old, new)
            self.document.edit(f"Rename {old} to {new}", with_edits_owned(renamed, self._project, self.table))
        except InputError as error:
            self.refused.emit(str(error))
        return True

    def add_row(self) -> None:
        if self.names:
            self.document.edit("Add row", self._project.with_rows(self.table, [{self.names[0]: ""}]))

    def delete_rows(self, rows: Sequence[int]) -> None:
        project = without_rows(self._project, self.table, self.positions[rows].tolist())
        self.document.edit(f"Delete {counted(len(rows), 'row')}", with_yield_columns(project, self._project))

    def change_column(self, old: str | None, new: str | None) -> None:
        """Add (no `old`), rename or delete (no `new`) one of the user's own columns."""
        frame = self._project[self.table]
        if new is not None and new.lower() in (name.lower() for name in self.names if name != old):
            self.refused.emit(f"This table already has a column '{new}'.")
            return
        if old is None:
            text, frame[new] = f"Add column {new}", ""
        elif new is None:
            text, frame = f"Delete column {old}", frame.drop(columns=old)
        else:
            text, frame = f"Rename column {old}", frame.rename(columns={old: new})
        self.document.edit(text, self._project.with_tables({self.table: frame}))
