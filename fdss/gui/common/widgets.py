"""Small widgets and helpers that the panels share."""

import html
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, QRectF, QSize, Qt
from PySide6.QtGui import (
    QAction,
    QColor,
    QFocusEvent,
    QIcon,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QPalette,
    QShowEvent,
    QValidator,
)
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from fdss.gui.common.cell_keys import ENTER_KEYS
from fdss.gui.common.cell_text import number_in, shown
from fdss.gui.common.guard import guarded
from fdss.gui.common.theme import scaled, tones

Index = QModelIndex | QPersistentModelIndex
DELETE_KEYS = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)  # A Mac's key marked "delete" is Backspace.
_ROOM_FOR_FRAME = QSize(24, 64)
ROOT = QModelIndex()
STRETCH = None  # In `row` and `column`: room that takes up the slack.


@guarded
class Text(QLabel):
    """A label that never reads its text as HTML, in one of the theme's tones."""

    def __init__(self, text: str = "", tone: str = "text", size: float = 1.0, bold: bool = False, wrap: bool = False):
        super().__init__(text)
        self._tone = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setFont(scaled(self.font(), size, bold))
        self.set_tone(tone)

    def set_tone(self, tone: str) -> None:
        self._tone = tone
        palette, colour = QPalette(), QColor(getattr(tones(), tone))
        if self.palette().color(QPalette.ColorRole.WindowText) != colour:
            palette.setColor(QPalette.ColorRole.WindowText, colour)
            self.setPalette(palette)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._tone:
            self.set_tone(self._tone)
        super().changeEvent(event)


@guarded
class Elided(Text):
    """One line that is cut short where there is no room for it."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        QPainter(self).drawText(self.rect(), int(self.alignment()), shown)


@guarded
class Card(QWidget):
    """A rounded panel in one of the theme's tones."""

    def __init__(self, layout: QLayout, fill: str = "surface") -> None:
        super().__init__()
        self.fill = fill
        self.setLayout(layout)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(tones().border))
        painter.setBrush(QColor(getattr(tones(), self.fill)))
        painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)


@guarded
class PrimaryButton(QPushButton):
    """The one button of a panel that matters most."""

    def paintEvent(self, event: QPaintEvent) -> None:
        look, painter = tones(), QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        fill = QColor(look.accent if self.isEnabled() else look.border)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill.darker(120) if self.isDown() else fill.lighter(112) if self.underMouse() else fill)
        painter.drawRoundedRect(self.rect(), 4, 4)
        painter.setPen(QColor(look.on_accent if self.isEnabled() else look.muted))
        painter.setFont(scaled(self.font(), 1.05, bold=True))
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.text())
        if self.hasFocus():
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(2.5, 2.5, -2.5, -2.5), 3, 3)


@guarded
class NumberBox(QDoubleSpinBox):
    """A number from 0 up, written as in the tables.

    An entry that is no such number stays, marked, until it is mended. Qt would put in its place the last digits that
    were one, so that 150 became 15 where the most is 100.
    """

    def __init__(self, value: float = 0.0, maximum: float = 1e13, **properties: Any) -> None:
        super().__init__(decimals=6, **properties)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        self.setMaximum(maximum)
        self.setValue(value)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.lineEdit().textChanged.connect(self._unmark)

    @property
    def is_faulty(self) -> bool:
        """Whether something is typed that the box cannot take. A box that is left blank goes back to its value."""
        return bool(self.cleanText()) and not self.hasAcceptableInput()

    def show_fault(self) -> None:
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Base, QColor(tones().bad_fill))
        self.setPalette(palette)
        wanted = f"Type a number from {shown(self.minimum())} to {shown(self.maximum())}."
        QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), wanted, self)

    def commit(self) -> None:
        """Take in what has been typed."""
        if self.is_faulty:
            self.show_fault()
        else:
            self.interpretText()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS and self.is_faulty:
            self.show_fault()
            self.selectAll()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        faulty = self.text() if self.is_faulty else ""
        super().focusOutEvent(event)
        if faulty:
            self.lineEdit().setText(faulty)
            self.show_fault()

    def textFromValue(self, value: float) -> str:
        return shown(value)

    def valueFromText(self, text: str) -> float:
        number = self._read(text)
        return self.value() if isinstance(number, str) or number != number else number

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        """Qt's own check refuses keys while the separators of 1,000,000 are out of place."""
        number = self._read(text)
        fits = not isinstance(number, str) and self.minimum() <= number <= self.maximum()
        return QValidator.State.Acceptable if fits else QValidator.State.Intermediate, text, position

    def _unmark(self) -> None:
        if self.testAttribute(Qt.WidgetAttribute.WA_SetPalette):
            self.setPalette(QPalette())

    def _read(self, text: str) -> float | str:
        return number_in(text.removesuffix(self.suffix()))


@guarded
class Lazy(QWidget):
    """Stands in for a view that is slow to import, until that is first needed."""

    def __init__(self, build: Callable[[], QWidget]) -> None:
        super().__init__()
        self._build = build
        self._view: QWidget | None = None
        self._layout = column()
        self.setLayout(self._layout)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.build_when_shown = True

    @property
    def built(self) -> bool:
        return self._view is not None

    def view(self) -> Any:
        if self._view is None:
            self._view = self._build()
            self._layout.addWidget(self._view)
            self._view.show()
            tab_after(self, self._view)
        return self._view

    def showEvent(self, event: QShowEvent) -> None:
        if self.build_when_shown:
            self.view()


def row(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def action(
    parent: QObject, text: str, run: Callable[[], Any], shortcut: str | QKeySequence.StandardKey | None = None
) -> QAction:
    made = QAction(text, parent)
    made.triggered.connect(lambda: run())
    if isinstance(shortcut, str):
        made.setShortcut(QKeySequence(shortcut))
    elif shortcut is not None:
        made.setShortcuts(shortcut)
    return made


def button(text: str, run: Callable[[], Any], tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.setToolTip(tip)
    made.clicked.connect(lambda: run())
    return made


@guarded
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


def menu_button(text: str, menu: QMenu, tip: str = "") -> QToolButton:
    made = tool_button(text + "  ", tip)  # Room for the arrow.
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setMenu(menu)
    return made


def ok_and_cancel(dialog: QDialog, ok: str = "OK") -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.button(QDialogButtonBox.StandardButton.Ok).setText(ok)
    for each in buttons.buttons():
        each.setIcon(QIcon())
    buttons.accepted.connect(lambda: _accept_unless_faulty(dialog))
    buttons.rejected.connect(dialog.reject)
    return buttons


def _accept_unless_faulty(dialog: QDialog) -> None:
    for box in dialog.findChildren(NumberBox):
        if box.isVisible() and box.isEnabled() and box.is_faulty:
            box.setFocus(Qt.FocusReason.TabFocusReason)
            box.show_fault()
            return
    dialog.accept()


def resize_within_screen(window: QWidget, size: QSize) -> None:
    window.resize(size.boundedTo(window.screen().availableSize() - _ROOM_FOR_FRAME))


def tab_after(anchor: QWidget, newcomer: QWidget) -> None:
    """Qt puts what is added late at the end of the window's tab order; move it to its place."""
    stops, widget = [], newcomer.nextInFocusChain()
    while widget is not None and widget is not newcomer:
        if newcomer.isAncestorOf(widget) and widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
            stops.append(widget)
        widget = widget.nextInFocusChain()
    policy = anchor.focusPolicy()
    anchor.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # Or Qt would not order by it.
    for first, second in pairwise([anchor, *stops]):
        QWidget.setTabOrder(first, second)
    anchor.setFocusPolicy(policy)


def menu_text(text: str) -> str:
    """A name as an entry of a menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def tooltip(text: str) -> str:
    """Any text as a tooltip that wraps, and shows it as it is."""
    return "<qt>" + html.escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
