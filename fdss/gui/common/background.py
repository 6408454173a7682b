"""Slow work on a thread, so that the window keeps answering. Projects and plans are immutable, so this is safe."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import Text, column

Result = TypeVar("Result")
_PATIENCE_MS = 400


class Background(QObject):
    """Runs functions on threads, and hands each outcome back on the window's thread."""

    _ended = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._threads: dict[Future[Any], threading.Thread] = {}
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._threads)

    def run(self, work: Callable[[], Result], on_end: Callable[[Future[Result]], None]) -> None:
        outcome: Future[Result] = Future()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)
            self._ended.emit(outcome, on_end)

        self._threads[outcome] = threading.Thread(target=attempt)
        self._threads[outcome].start()

    def finish(self) -> None:
        """Wait for the work that has begun. Its outcomes are dropped."""
        while self._threads:
            self._threads.popitem()[1].join()

    def _deliver(self, outcome: Future[Any], on_end: Callable[[Future[Any]], None]) -> None:
        if thread := self._threads.pop(outcome, None):
            thread.join()
            on_end(outcome)


@guarded
class _Waiting(QDialog):
    """Leaves the keyboard with the window, so that what is typed meanwhile arrives there once the work is done."""

    def __init__(self, parent: QWidget, message: str) -> None:
        kinds = Qt.WindowType
        super().__init__(parent, kinds.Dialog | kinds.CustomizeWindowHint | kinds.WindowDoesNotAcceptFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setLayout(column(Text(message), QProgressBar(maximum=0), margin=20))

    def reject(self) -> None:
        """The work cannot be called off."""

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()


def wait_for(parent: QWidget, message: str, work: Callable[[], Result]) -> Result:
    """The result of `work`. Meanwhile the window keeps its input waiting, and shows the message if it lasts."""
    loop, background, outcomes = QEventLoop(), Background(), []

    def on_end(outcome: Future[Result]) -> None:
        outcomes.append(outcome)
        loop.quit()

    background.run(work, on_end)
    waiting = _Waiting(parent, message)
    patience = QTimer(waiting, singleShot=True)
    patience.timeout.connect(waiting.show)
    patience.start(_PATIENCE_MS)
    window = parent.window()
    takes_drops = window.acceptDrops()
    window.setAcceptDrops(False)  # Qt does not hold a drop back as it does keys and clicks.
    while not outcomes:
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    window.setAcceptDrops(takes_drops)
    patience.stop()
    waiting.hide()
    waiting.deleteLater()
    return outcomes[0].result()
