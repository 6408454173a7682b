"""The editor of one cell: a line of text, with a drop-down where there are choices."""

from PySide6.QtCore import QAbstractItemModel, Signal
from PySide6.QtGui import QAction, QContextMenuEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QStyleOptionViewItem, QTableView, QWidget

from fdss.gui.common import clipboard
from fdss.gui.common.cell_keys import MovingDelegate
from fdss.gui.common.completion import CompletingLine
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import Index
from fdss.gui.tables.base_model import EDIT, GridModel

_ARROW_WIDTH = 24
_LONGEST_CELL = 2**31 - 1  # Qt would cut an outline off at 32,767 letters.


@guarded
class _CellLine(CompletingLine):
    """A line that leaves the pasting of a block of cells to the grid."""

    block_pasted = Signal()

    def __init__(self, parent: QWidget, holds_outline: bool) -> None:
        super().__init__(parent, maxLength=_LONGEST_CELL, frame=False)
        self.loaded: str | None = None  # The cell's text, as the line last took it from the model.
        self._holds_outline = holds_outline

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self._paste()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = self.createStandardContextMenu()
        if paste := menu.findChild(QAction, "edit-paste"):
            paste.triggered.disconnect()
            paste.triggered.connect(self._paste)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(event.globalPos())

    def _paste(self) -> None:
        block = clipboard.pasted()
        if not block:
            return
        lines = block[0]
        is_broken_outline = self._holds_outline and lines[0].count("(") > lines[0].count(")")
        if len(block) == 1 and (len(lines) == 1 or is_broken_outline):
            self.insert(" ".join(lines))
        else:
            self.block_pasted.emit()


@guarded
class CellDelegate(MovingDelegate):
    """Opens a grid's editors, and carries text between them and its model."""

    block_pasted = Signal()

    def __init__(self, grid: QTableView, source: GridModel) -> None:
        super().__init__(grid)
        self._source = source

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        line = _CellLine(parent, self._source.declared(index.row(), index.column()).kind == "geometry")
        line.block_pasted.connect(self.block_pasted)
        offered = self._source.choices(index.row(), index.column())
        if not offered:
            return line
        line.names = offered
        box = QComboBox(parent, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        box.setLineEdit(line)
        box.addItems(offered)
        box.setCompleter(None)  # type: ignore[arg-type]  # It would turn a typed R1 into R10.
        box.setMinimumWidth(self.grid.columnWidth(index.column()) + _ARROW_WIDTH)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
        box.activated.connect(lambda: self.commitData.emit(box))
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        line = _line_of(editor)
        text = index.data(EDIT)
        if text == line.loaded:  # Qt also calls this when cells are merely repainted, which must not undo typing.
            return
        line.loaded = text
        if isinstance(editor, QComboBox):
            editor.setCurrentIndex(editor.findText(text))
        line.setText(text)
        line.selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        line = _line_of(editor)
        model.setData(index, line.text())
        line.loaded = index.data(EDIT)


def _line_of(editor: QWidget) -> _CellLine:
    line = editor.lineEdit() if isinstance(editor, QComboBox) else editor
    assert isinstance(line, _CellLine)
    return line
