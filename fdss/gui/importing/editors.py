"""One control for each kind of question. Each shows an answer, and emits `chosen` when the user gives another."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QStyle, QStyleOptionComboBox, QStylePainter, QWidget

from fdss.exchange.importers.mapping.questions import Question
from fdss.exchange.importers.mapping.session import Answer, Value, shown
from fdss.exchange.importers.readers.opening import SUFFIXES
from fdss.gui.common import prompts
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import Elided, button, row, tooltip

NONE = "(none)"
_MOST_OPTIONS = 2000
_FILE_KINDS = f"Tables, GIS files and Woodstock models ({' '.join('*' + suffix for suffix in SUFFIXES)});;All files (*)"


@guarded
class OneOf(QComboBox):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__(maxVisibleItems=18)
        self._options: dict[str, str] = {}
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.activated.connect(self._pick)

    def show_answer(self, answer: Answer) -> None:
        self._offer(answer.options)
        self.setCurrentIndex(self.findData(answer.value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling through the form must not change answers.

    def _offer(self, options: dict[str, str]) -> None:
        if list(options.items()) != list(self._options.items()):
            self._options = options
            self.clear()
            for value, label in list(options.items())[:_MOST_OPTIONS]:
                self.addItem(label or NONE, value)

    def _pick(self, index: int) -> None:
        self.chosen.emit(self.itemData(index))


@guarded
class SeveralOf(OneOf):
    """Picking an item ticks or unticks it. The order in which they were ticked counts."""

    _ticked: tuple[str, ...] = ()

    def show_answer(self, answer: Answer) -> None:
        self._offer(answer.options)
        self._tick(tuple(answer.value))

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, option = QStylePainter(self), QStyleOptionComboBox()
        self.initStyleOption(option)
        text = shown(self._ticked) or NONE
        option.currentText = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.width() - 30)
        painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """In a closed list, keys that step through the items would tick each one."""
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Space, Qt.Key.Key_F4):
            self.showPopup()
        else:
            event.ignore()

    def _tick(self, values: tuple[str, ...]) -> None:
        self._ticked = values
        for index in range(self.count()):
            value = self.itemData(index)
            self.setItemText(index, ("☑  " if value in values else "☐  ") + value)

    def _pick(self, index: int) -> None:
        value = self.itemData(index)
        self._tick(tuple(each for each in self._ticked if each != value) + (value,) * (value not in self._ticked))
        self.chosen.emit(self._ticked)


@guarded
class Typed(QLineEdit):
    chosen = Signal(object)

    def __init__(self, when_blank: str) -> None:
        super().__init__(placeholderText=when_blank)
        self.editingFinished.connect(self.commit)

    def show_answer(self, answer: Answer) -> None:
        if not self.isModified() and self.text() != answer.value:
            self.setText(shown(answer.value))
            if self.hasFocus():  # The user has come here to type over it.
                self.selectAll()
            else:
                self.setCursorPosition(0)

    def commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.chosen.emit(self.text().strip())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter shows the effect of what was typed; only a second Enter goes on to the next page."""
        typing = self.isModified()
        super().keyPressEvent(event)
        if typing and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.accept()


class FileChooser(QWidget):
    chosen = Signal(object)

    def __init__(self, title: str) -> None:
        super().__init__()
        self._title, self._name = title, Elided()
        self.browse = button("Choose…", self._choose)
        self.setFocusProxy(self.browse)
        layout = row(self._name, self.browse)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.show_path("")

    def show_answer(self, answer: Answer) -> None:
        self.show_path(answer.value)

    def show_path(self, path: Value) -> None:
        self._name.setText(Path(shown(path)).name or NONE)
        self._name.setToolTip(tooltip(shown(path)))

    def _choose(self) -> None:
        if path := prompts.file_to_open(self, self._title, _FILE_KINDS):
            self.chosen.emit(str(path))


Editor = OneOf | Typed | FileChooser


def editor_for(question: Question) -> Editor:
    if question.kind == "file":
        return FileChooser(question.label)
    if question.kind in ("number", "text"):
        return Typed(question.help.partition("Blank: ")[2])
    return SeveralOf() if question.takes_several else OneOf()
