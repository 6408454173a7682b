"""The questions of one page, each with its answer and where that came from.

Each kind of question has its control, which shows an answer and emits `chosen` when the user gives another.
"""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QComboBox,
    QFrame,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QScrollArea,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QWidget,
)

from fdss.exchange.importers.mapping.questions import Question
from fdss.exchange.importers.mapping.session import Answer, Value, shown
from fdss.exchange.importers.readers.opening import SUFFIXES
from fdss.gui.common import prompts
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import STRETCH, Card, Elided, Text, button, column, holding, menu_text, row, tooltip

LABEL_WIDTH, BADGE_WIDTH = 185, 62
_BADGES = {
    "guessed": ("guessed", "muted"),
    "assumed": ("check", "warning"),
    "saved": ("as before", "muted"),
    "open": ("choose", "bad"),
}
_EXPLANATIONS = {
    "guessed": "Guessed: {reason}.",
    "assumed": "Assumed, because {reason}. Please check it.",
    "open": "The file leaves this open, so you must choose.",
    "saved": "As in the last import.",
}
NONE = "(none)"
_MOST_OPTIONS = 2000
_FILE_KINDS = f"Tables, GIS files and Woodstock models ({' '.join('*' + suffix for suffix in SUFFIXES)});;All files (*)"
_MOST_CHOICES = 6
_NAME_WIDTH = 170
_MOST_IN_VIEW = 8
_SPACING = 2
_VALUE = Qt.ItemDataRole.UserRole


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


@guarded
class Choices(Card):
    """A radio button for each. The question's own control has all the other answers."""

    chosen = Signal(object)

    def __init__(self) -> None:
        grid = QGridLayout()
        super().__init__(grid)
        grid.setContentsMargins(10, 6, 10, 6)
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(1, 1)
        self.values: list[str] = []
        self.buttons = [QRadioButton() for _ in range(_MOST_CHOICES)]
        self.meanings = [Text(tone="muted", wrap=True) for _ in self.buttons]
        self._group = QButtonGroup(self)
        for position, (radio, meaning) in enumerate(zip(self.buttons, self.meanings, strict=True)):
            self._group.addButton(radio, position)
            grid.addWidget(radio, position, 0)
            grid.addWidget(meaning, position, 1)
        self._group.idClicked.connect(lambda position: self.chosen.emit(self.values[position]))

    def show_answer(self, answer: Answer) -> None:
        self.values = list(answer.meanings)[:_MOST_CHOICES]
        current = None if answer.origin == "open" else shown(answer.value).replace(" + ", "+")
        self._group.setExclusive(False)  # Else the last one cannot be unchecked.
        for position, (radio, meaning) in enumerate(zip(self.buttons, self.meanings, strict=True)):
            is_used = position < len(self.values)
            radio.setVisible(is_used)
            meaning.setVisible(is_used)
            radio.setChecked(is_used and self.values[position] == current)
            if is_used:
                value = self.values[position]
                is_a_sum = answer.question.takes_several and "+" in value and value not in answer.options
                name = "All of these" if is_a_sum else answer.options.get(value, value) or NONE
                radio.setText(menu_text(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH)))
                radio.setToolTip(tooltip(name))
                radio.setAccessibleDescription(answer.meanings[value])
                meaning.setText(answer.meanings[value])
        self._group.setExclusive(True)


@guarded
class Ticks(QListWidget):
    """A list with a box to tick for each option."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.buttons = [self]  # What Tab stops at.
        self._meanings: dict[str, str] = {}
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSpacing(_SPACING)
        self.itemChanged.connect(self._tell)

    def show_answer(self, answer: Answer) -> None:
        self.blockSignals(True)
        if answer.meanings != self._meanings:
            self._meanings = answer.meanings
            self.clear()
            for value, meaning in answer.meanings.items():
                QListWidgetItem(f"{value}:  {meaning}", self).setData(_VALUE, value)
        for item in map(self.item, range(self.count())):
            item.setCheckState(Qt.CheckState.Checked if item.data(_VALUE) in answer.value else Qt.CheckState.Unchecked)
        self.blockSignals(False)
        self.setAccessibleName(answer.question.label)
        row_height = self.sizeHintForRow(0) + 2 * _SPACING
        self.setFixedHeight(min(self.count(), _MOST_IN_VIEW) * row_height + 2 * (self.frameWidth() + _SPACING))

    def _tell(self, _: QListWidgetItem) -> None:
        items = map(self.item, range(self.count()))
        self.chosen.emit(tuple(item.data(_VALUE) for item in items if item.checkState() == Qt.CheckState.Checked))


class _Row:
    def __init__(self, question: Question) -> None:
        self.label, self.editor = Text(question.label), editor_for(question)
        self.badge, self.reset = Text(size=0.92), QToolButton(autoRaise=True)
        self.choices = Ticks() if question.kind == "several" else Choices()
        self.explanation = ""
        self.label.setBuddy(self.editor)
        self.editor.setAccessibleName(question.label)
        self.reset.setText("Reset")
        self.reset.setToolTip("Go back to the guess")
        self.reset.setAccessibleName(f"Reset {question.label}")
        self.widgets = (self.label, self.editor, holding(row(self.badge, self.reset, STRETCH, spacing=0)))

    def show_answer(self, answer: Answer) -> None:
        self.editor.show_answer(answer)
        self.choices.show_answer(answer)
        text, tone = _BADGES.get(answer.origin, ("", "muted"))
        self.badge.setText(text)
        self.badge.set_tone(tone)
        self.reset.setVisible(answer.origin == "given")
        why = _EXPLANATIONS.get(answer.origin, "").format(reason=answer.reason)
        self.explanation = f"{answer.question.help}. {why}".strip()
        for widget in self.widgets:
            widget.setToolTip(tooltip(self.explanation))


@guarded
class Form(QScrollArea):
    answered = Signal(str, object)  # A question's name, and its answer or None to go back to the guess.
    explained = Signal(str)  # What the question under the pointer or the keyboard's focus is about.

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.rows: dict[str, _Row] = {}  # Kept between answers, so that the focus stays where it is.
        self.shown: list[str] = []
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(6)
        self._grid.setColumnMinimumWidth(0, LABEL_WIDTH)
        self._grid.setColumnStretch(1, 1)
        self._grid.setColumnMinimumWidth(2, BADGE_WIDTH)
        self.setWidget(holding(column(self._grid, STRETCH)))
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_answers(self, answers: Sequence[Answer], after: QWidget) -> None:
        """`after` is the control from which Tab leads to the first question."""
        names = [answer.question.name for answer in answers]
        for name in self.shown:
            for widget in self.rows[name].widgets:
                self._grid.removeWidget(widget)
                widget.setVisible(name in names)
            self._grid.removeWidget(self.rows[name].choices)
            self.rows[name].choices.setVisible(name in names)
        for position, answer in enumerate(answers):
            each = self.rows.get(answer.question.name) or self._add(answer.question)
            for place, widget in enumerate(each.widgets):
                self._grid.addWidget(widget, 2 * position, place)
                widget.show()
            self._grid.addWidget(each.choices, 2 * position + 1, 0, 1, len(each.widgets))
            each.choices.setVisible(bool(answer.meanings))
            each.show_answer(answer)
            for control in (each.editor, each.reset, *each.choices.buttons):
                QWidget.setTabOrder(after, control)
                after = control
        self.shown = names
        for answer in answers:
            if answer.origin == "open":
                self.reveal(answer.question.name)

    def reveal(self, name: str) -> None:
        """Scroll to a question and its likely answers, once they have been laid out."""

        def scroll() -> None:
            if name in self.shown:
                self.ensureWidgetVisible(self.rows[name].choices, 0, 0)
                self.ensureWidgetVisible(self.rows[name].editor, 0, 0)

        QTimer.singleShot(0, self, lambda: QTimer.singleShot(0, self, scroll))

    def commit(self) -> None:
        """Take what is being typed."""
        for name in self.shown:
            if isinstance(editor := self.rows[name].editor, Typed):
                editor.commit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.Enter) and (name := watched.property("question")):
            self.explained.emit(self.rows[name].explanation)
        return super().eventFilter(watched, event)

    def _add(self, question: Question) -> _Row:
        each = self.rows[question.name] = _Row(question)
        each.editor.chosen.connect(lambda value: self.answered.emit(question.name, value))
        each.choices.chosen.connect(lambda value: self.answered.emit(question.name, value))
        each.reset.clicked.connect(lambda: self.answered.emit(question.name, None))
        for widget in each.widgets:
            widget.setProperty("question", question.name)
            widget.installEventFilter(self)
        return each
