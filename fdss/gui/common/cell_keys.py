"""The keys that end the typing in a cell, for every grid that can be edited."""

from PySide6.QtCore import QEvent, QModelIndex, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QComboBox, QLineEdit, QStyledItemDelegate, QTableView, QWidget

from fdss.gui.common.guard import guarded

_Key = Qt.Key
ENTER_KEYS = (_Key.Key_Return, _Key.Key_Enter)
_TAB_KEYS = (_Key.Key_Tab, _Key.Key_Backtab)
_STEPS = {_Key.Key_Up: (-1, 0), _Key.Key_Down: (1, 0), _Key.Key_Left: (0, -1), _Key.Key_Right: (0, 1)}  # Rows, columns.
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier


@guarded
class MovingDelegate(QStyledItemDelegate):
    """Takes in an entry and moves to the next cell, both before the next key is handled.

    Qt's own delegate acts on Enter only once the keys that are waiting have been handled. When the window has fallen
    behind, they reach the old editor, and several numbers run together.
    """

    def __init__(self, grid: QTableView) -> None:
        super().__init__(grid)
        self.grid = grid
        self._tabbed_to: QWidget | None = None  # The editor that Tab opened, in which the arrows still move on.

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and isinstance(editor, QWidget):
            if event.key() in _TAB_KEYS:
                self._tab(editor, event)
                return True
            if step := self._step(editor, event):
                row, column = self._finish(editor)
                self._move_to(self.grid.model().index(row + step[0], column + step[1]))
                return True
            self._tabbed_to = None
        return super().eventFilter(editor, event)

    def _step(self, editor: QWidget, event: QKeyEvent) -> tuple[int, int] | None:
        """The rows and columns by which a key moves on. None if it belongs to the editor."""
        key, shifted = _Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key in ENTER_KEYS:
            return _STEPS[_Key.Key_Up if shifted else _Key.Key_Down]
        if key not in _STEPS or shifted or event.modifiers() & _COMMAND_KEYS:
            return None
        line = editor.lineEdit() if isinstance(editor, QComboBox) else editor
        if editor is self._tabbed_to or not isinstance(line, QLineEdit):
            return _STEPS[key]
        if key in (_Key.Key_Up, _Key.Key_Down):  # Until something is typed, they step through a cell's choices.
            return _STEPS[key] if line is editor or line.isModified() else None
        is_at_end = line.isModified() and line.cursorPosition() >= len(line.text())
        return _STEPS[key] if key == _Key.Key_Right and is_at_end and not event.isAutoRepeat() else None

    def _tab(self, editor: QWidget, event: QKeyEvent) -> None:
        """Opens the next cell that can be edited. Going round at the end would put the next entry in the first row."""
        is_back = event.key() == _Key.Key_Backtab or bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        row, column = self._finish(editor)
        model = self.grid.model()
        width = model.columnCount()
        here = row * width + column
        for place in reversed(range(here)) if is_back else range(here + 1, model.rowCount() * width):
            cell = model.index(*divmod(place, width))
            if model.flags(cell) & Qt.ItemFlag.ItemIsEditable:
                self._move_to(cell)
                self.grid.edit(cell)
                self._tabbed_to = self.grid.indexWidget(cell)
                return

    def _finish(self, editor: QWidget) -> tuple[int, int]:
        """Takes in the entry and closes its editor. Returns the cell's row and column."""
        cell = self.grid.currentIndex()
        self.commitData.emit(editor)
        self.closeEditor.emit(editor, QAbstractItemDelegate.EndEditHint.NoHint)
        self.grid.setFocus()  # Qt hands the focus back only while the window is the active one.
        return cell.row(), cell.column()

    def _move_to(self, cell: QModelIndex) -> None:
        if cell.isValid():
            selection = self.grid.selectionModel()
            selection.setCurrentIndex(cell, selection.SelectionFlag.ClearAndSelect)
