"""A widget that follows the document, but redraws only while it can be seen, and at a bounded pace."""

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from fdss.gui.document import Document

_PAUSE_MS = 30


class LiveView(QWidget):
    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self._behind = True
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self.catch_up)
        document.plans_changed.connect(self.fall_behind)  # It follows every change of the project, too.

    def redraw(self) -> None:
        raise NotImplementedError

    def fall_behind(self) -> None:
        self._behind = True
        if not self._timer.isActive():
            self._timer.start()

    def catch_up(self) -> None:
        if self._behind and self.isVisible():
            self._behind = False
            self.redraw()

    def redraw_now(self) -> None:
        self._behind = True
        self.catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        self.catch_up()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_timer"):
            self.fall_behind()
        return super().event(event)
