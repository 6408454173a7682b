"""The small controls above charts and maps."""

from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QMenu, QToolButton

from fdss.gui.document import Document
from fdss.gui.theme import tones
from fdss.results.words import APPROACH_TITLES


def choice_box(name: str) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.setToolTip(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setMinimumWidth(70)
    box.setMaximumWidth(180)
    return box


def offer(box: QComboBox, choices: list[str], chosen: str = "") -> str:
    """Fill the box, keeping its choice if that is still offered and no other is `chosen`. Returns the choice."""
    wanted = chosen or box.currentText()
    box.blockSignals(True)
    if choices != [box.itemText(position) for position in range(box.count())]:
        box.clear()
        box.addItems(choices)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
    box.setCurrentIndex(choices.index(wanted) if wanted in choices else 0)
    box.blockSignals(False)
    return box.currentText()


class _ToolButton(QToolButton):
    def paintEvent(self, event: QPaintEvent) -> None:
        """The style's own checked look is hard to see, in the dark most of all."""
        super().paintEvent(event)
        if self.isChecked():
            painter = QPainter(self)
            painter.fillRect(2, self.height() - 4, self.width() - 4, 3, QColor(tones().accent))


def tool_button(text: str, tip: str, checkable: bool = False) -> QToolButton:
    made = _ToolButton()
    made.setText(text)
    made.setToolTip(tip)
    made.setCheckable(checkable)
    return made


def export_button(menu: QMenu) -> QToolButton:
    made = tool_button("Copy  ", "Copy what is shown, or save it as PNG or SVG")
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setMenu(menu)
    return made


def choose_approach(document: Document, title: str) -> None:
    """Make the plan with this title the one that the cards, the map and the tables speak of."""
    for approach in document.plans:
        if APPROACH_TITLES[approach] == title:
            document.set_approach(approach)


def approach_titles(document: Document) -> list[str]:
    return [APPROACH_TITLES[approach] for approach in document.plans]
