"""The likely answers to a question in doubt, each with what it would mean."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QGridLayout, QRadioButton

from fdss.exchange.importers.mapping.session import Answer, shown
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import Card, Text, menu_text, tooltip
from fdss.gui.importing.editors import NONE

_MOST_CHOICES = 6
_NAME_WIDTH = 170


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
        for position, (button, meaning) in enumerate(zip(self.buttons, self.meanings, strict=True)):
            self._group.addButton(button, position)
            grid.addWidget(button, position, 0)
            grid.addWidget(meaning, position, 1)
        self._group.idClicked.connect(lambda position: self.chosen.emit(self.values[position]))

    def show_answer(self, answer: Answer) -> None:
        self.values = list(answer.meanings)[:_MOST_CHOICES]
        current = None if answer.origin == "open" else shown(answer.value).replace(" + ", "+")
        self._group.setExclusive(False)  # Else the last one cannot be unchecked.
        for position, (button, meaning) in enumerate(zip(self.buttons, self.meanings, strict=True)):
            is_used = position < len(self.values)
            button.setVisible(is_used)
            meaning.setVisible(is_used)
            button.setChecked(is_used and self.values[position] == current)
            if is_used:
                value = self.values[position]
                is_a_sum = answer.question.takes_several and bool(value) and value not in answer.options
                name = "All of these" if is_a_sum else answer.options.get(value, value) or NONE
                button.setText(
                    menu_text(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH))
                )
                button.setToolTip(tooltip(name))
                button.setAccessibleDescription(answer.meanings[value])
                meaning.setText(answer.meanings[value])
        self._group.setExclusive(True)
