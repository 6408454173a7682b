"""A spreadsheet-like view: drop-downs, and blocks to and from the clipboard."""

from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QHeaderView, QTableView

from fdss.gui.common import clipboard
from fdss.gui.common.cell_keys import ENTER_KEYS
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import tones
from fdss.gui.common.widgets import DELETE_KEYS, action
from fdss.gui.tables.base_model import GridModel
from fdss.gui.tables.cell_editor import CellDelegate


@guarded
class TableView(QTableView):
    when_empty = ""

    def __init__(self, source: GridModel) -> None:
        super().__init__()
        self.source = source
        self.setModel(source)
        delegate = CellDelegate(self, source)
        delegate.block_pasted.connect(self._paste)
        self.setItemDelegate(delegate)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.SelectedClicked)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)  # Tab moves on between cells while editing, and leaves the grid otherwise.
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            # A header that knows the selection asks about every selected cell, which takes seconds in a large table.
            header.setSelectionModel(QItemSelectionModel(source, self))
            header.setResizeContentsPrecision(20)
        keys = QKeySequence.StandardKey
        self.cut_action = action(self, "Cu&t", self._cut, keys.Cut)
        self.copy_action = action(self, "&Copy", self._copy, keys.Copy)
        self.copy_headed_action = action(self, "Copy with &headings", lambda: self._copy(True), "Ctrl+Shift+C")
        self.paste_action = action(self, "&Paste", self._paste, keys.Paste)
        self.clear_action = action(self, "C&lear cells", self._clear)
        self.clear_action.setShortcuts([QKeySequence(key) for key in DELETE_KEYS])
        for each in (self.cut_action, self.copy_action, self.copy_headed_action, self.paste_action, self.clear_action):
            each.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            self.addAction(each)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        source.document.committing.connect(self.commit)

    @property
    def is_editing(self) -> bool:
        return self.state() == QTableView.State.EditingState

    def commit(self) -> None:
        """Take in what has been typed in an open editor."""
        editor = self.indexWidget(self.currentIndex())
        if editor is not None:
            self.commitData(editor)
        self._abandon_editor()

    def _abandon_editor(self) -> None:
        editor = self.indexWidget(self.currentIndex())
        if editor is not None:
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def selected_rows(self) -> list[int]:
        ranges = self.selectionModel().selection().toList()
        return sorted(set().union(*(range(part.top(), part.bottom() + 1) for part in ranges)))

    def selected_columns(self) -> list[int]:
        ranges = self.selectionModel().selection().toList()
        return sorted(set().union(*(range(part.left(), part.right() + 1) for part in ranges)))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.source.rowCount():
            painter = QPainter(self.viewport())
            painter.setPen(QColor(tones().muted))
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.when_empty)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in ENTER_KEYS:
            super().keyPressEvent(event)
            return
        current = self.currentIndex()
        step = -1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
        if (following := current.siblingAtRow(current.row() + step)).isValid():
            self.selectionModel().setCurrentIndex(following, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def _headings(self, columns: list[int]) -> list[str]:
        return [self.source.column_name(column) for column in columns]

    def _columns_by_heading(self) -> dict[str, int]:
        """A column goes by its name, or by its heading on the screen."""
        columns = range(self.source.columnCount())
        shown = {self.source.headerData(column, Qt.Orientation.Horizontal).split("\n")[0]: column for column in columns}
        named = {self.source.column_name(column): column for column in columns}
        return {heading.casefold(): column for heading, column in (*shown.items(), *named.items())}

    def _selected_block(self) -> tuple[list[int], list[int]] | None:
        """The selected rows and columns, if all of their crossings are selected."""
        rows, columns = self.selected_rows(), self.selected_columns()
        cells = sum(part.width() * part.height() for part in self.selectionModel().selection().toList())
        if cells < len(rows) * len(columns):
            self.source.refused.emit("Select whole rows, whole columns or one block of cells.")
            return None
        return (rows, columns) if rows else None

    def _copy(self, headed: bool = False) -> bool:
        self.commit()
        if selected := self._selected_block():
            rows, columns = selected
            clipboard.copy([self.source.read(rows, column) for column in columns], self._headings(columns) * headed)
        return bool(selected)

    def _cut(self) -> None:
        if self._copy():
            self._fill("Cut", "")

    def _clear(self) -> None:
        self.commit()
        self._fill("Clear cells", "")

    def _fill(self, text: str, entry: str) -> None:
        if selected := self._selected_block():
            rows, columns = selected
            self.source.write(text, rows, columns, [[entry] * len(rows)] * len(columns))

    def _paste(self) -> None:
        block = clipboard.pasted()
        if not block:
            return
        if self.is_editing:  # The block starts at the edited cell.
            self.selectionModel().select(self.currentIndex(), QItemSelectionModel.SelectionFlag.ClearAndSelect)
        rows, selected_columns = self.selected_rows(), self.selected_columns()
        if rows and len(block) == len(block[0]) == 1:
            self._abandon_editor()
            self._fill("Paste", block[0][0])
            return
        top, left = (rows[0], selected_columns[0]) if rows else (self.source.rowCount(), 0)
        headings = self._columns_by_heading()
        first = [cells[0].strip().casefold() for cells in block]
        if len(block[0]) > 1 and len(set(first)) == len(first) and set(first) <= set(headings):
            columns, block = [headings[name] for name in first], [cells[1:] for cells in block]
        else:
            columns = list(range(left, left + len(first)))
        if max(columns) >= self.source.columnCount():
            self.source.refused.emit(
                f"Nothing was pasted: the copied block is {len(columns)} columns wide, "
                f"and there are only {self.source.columnCount() - left} from here."
            )
            return
        self._abandon_editor()
        self.source.write("Paste", range(top, top + len(block[0])), columns, block)
