"""Starts the window."""

import gc
import signal
import sys
import traceback
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from fdss.gui.common import theme
from fdss.gui.shell.menus import chosen_look
from fdss.gui.shell.window import MainWindow
from fdss.locations import log_folder, resource, sample_projects
from fdss.solve.log import solver_log

_COLLECT_EVERY_MS = 500


def run(path: Path | None) -> int:
    """Show the window, on a project if one is given, until it is closed."""
    application = QApplication(sys.argv[:1])
    # Raised inside a call from Qt, a KeyboardInterrupt would print a traceback. So Ctrl-C asks the window to close.
    interrupts = []
    signal.signal(signal.SIGINT, lambda *_: interrupts.append(True))
    window = start(path)
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window, window.close))
    if interrupts:
        QTimer.singleShot(0, window, window.close)
    sys.excepthook = partial(on_error, window)
    with solver_log(log_folder()):
        return application.exec()


def start(path: Path | None) -> MainWindow:
    """The window, shown in the running application."""
    QApplication.setApplicationName("fdss")
    QApplication.setOrganizationName("fdss")
    QApplication.setWindowIcon(QIcon(str(resource("icon.png"))))
    theme.apply(chosen_look())
    QApplication.styleHints().colorSchemeChanged.connect(lambda: theme.apply(chosen_look()))
    window = MainWindow()
    window.show_at_start()  # First, so that any remark on the file has a window to belong to.
    if path is not None:
        window.files.open(path, sample=path.resolve() in (each.resolve() for each in sample_projects().values()))
    QTimer.singleShot(0, window, window.document.jobs.process.start)
    QTimer.singleShot(0, window, window.files.offer_recovery)
    _collect_garbage_here(window)
    return window


def _collect_garbage_here(window: MainWindow) -> None:
    """Left alone, Python collects on whichever thread is running, and Qt's objects must end on the window's."""

    def collect() -> None:
        due = [age for age, limit in enumerate(gc.get_threshold()) if gc.get_count()[age] > limit]
        if due:
            gc.collect(max(due))

    gc.disable()
    gc.freeze()  # What is imported stays for good; walking through it again would only stall the window.
    timer = QTimer(window)
    timer.timeout.connect(collect)
    timer.start(_COLLECT_EVERY_MS)


def on_error(window: MainWindow, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    window.report_crash("".join(traceback.format_exception(kind, error, trace)))
