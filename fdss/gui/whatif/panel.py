"""The right-hand panel: Solve, the scenario, the sliders and their answers."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from fdss.gui.common.widgets import STRETCH, Text, button, column, row, tooltip
from fdss.gui.state.document import Document
from fdss.gui.whatif.answer_card import AnswerCard
from fdss.gui.whatif.answers import Answers
from fdss.gui.whatif.changes import abridged, overrides_in_words
from fdss.gui.whatif.scenario_bar import ScenarioBar
from fdss.gui.whatif.sliders import Sliders
from fdss.gui.whatif.solve_bar import SolveBar


class WhatIfPanel(QWidget):
    """The side panel with the scenario, the sliders, their answer and Solve."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.answers = Answers(document)
        self.solve_bar = SolveBar(document)
        self.scenarios = ScenarioBar(document)
        self.sliders = Sliders(document)
        self.card = AnswerCard(document, self.answers)
        self.overrides = Text(bold=True, wrap=True)
        scenarios = self.scenarios
        self._buttons = [
            button("Keep as scenario…", scenarios.keep_action.trigger, "Name these changes, to compare them (Ctrl+K)"),
            button("Reset", scenarios.reset_action.trigger, "Take back all what-if changes (Ctrl+0)"),
        ]
        layout = column(
            self.solve_bar,
            scenarios,
            Text("What if…", bold=True),
            self.sliders,
            self.overrides,
            self.card,
            row(self._buttons[0], STRETCH, self._buttons[1]),
            spacing=7,
        )
        layout.setStretchFactor(self.sliders, 1)
        self.setLayout(layout)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 38)
        document.project_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        for each in self._buttons:
            each.setEnabled(bool(self._document.changes))
        for part in (self.card, *self._buttons):
            part.setVisible(bool(self.sliders.rows or self._document.changes))
        lines = overrides_in_words(self._document.overrides, self._document.effective)
        room = self.minimumWidth() * 3 // 2
        metrics = self.overrides.fontMetrics()
        shown = [metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, room) for line in abridged(lines)]
        self.overrides.setText("\n".join(shown))
        self.overrides.setToolTip(tooltip("\n".join(lines)))
        self.overrides.setVisible(bool(lines))
