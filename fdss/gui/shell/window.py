"""The main window."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QMimeData, QSettings, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QPaintEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from fdss.gui.common import prompts
from fdss.gui.common.crash_report import report_error
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import resize_within_screen
from fdss.gui.shell.exports import Exports
from fdss.gui.shell.menus import Menus
from fdss.gui.shell.project_files import ProjectFiles
from fdss.gui.shell.start_page import StartPage
from fdss.gui.shell.status_bar import StatusBar
from fdss.gui.shell.workbench import Workbench
from fdss.gui.state.document import Document
from fdss.gui.state.idle_work import IdleWork
from fdss.gui.state.solving import Solving
from fdss.gui.tables.problems import Checker
from fdss.project.problems import InputError
from fdss.results.formatting import counted
from fdss.results.plan import Plan

_SIZE = QSize(1366, 768)


@guarded
class MainWindow(QMainWindow):
    """The application's window, which holds the start page or the workbench."""

    def __init__(self) -> None:
        super().__init__()
        document = self.document = Document(parent=self)
        self.solving = Solving(document)
        self.idle_work = IdleWork(document)
        self.checker = Checker(document)
        self.files = ProjectFiles(document, self)
        self.exports = Exports(document, self)
        self.workbench = Workbench(document, self.checker)
        self.status = StatusBar(document, self.checker, self.exports)
        self.menus = Menus(self, document, self.workbench, self.files, self.exports, self.status)
        self.start_page = StartPage(self.files, self.menus.show_help)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self._pages.addWidget(self.workbench)
        self.setCentralWidget(self._pages)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowTitle("fdss")
        self.status.problems_button.hide()
        self.status.problems_button.clicked.connect(self.menus.toggle_problems)

        for signal in (document.plans_changed, document.saved):
            signal.connect(self._retitle)
        for told in (self.files.told, self.exports.told):
            told.connect(self.status.tell)
        self.files.autosave.failed.connect(self._report_autosave)
        document.opened.connect(self._show_workbench)
        document.solved.connect(self._show_answer)
        document.jobs.refused.connect(self._show_refusal)
        document.jobs.failed.connect(self._report_failure)
        document.jobs.crashed.connect(self.report_crash)
        document.committing.connect(self.workbench.notice.hide)
        self._is_cramped = False  # Whether this is the first start, on a small screen.
        self._restore_layout()

    def show_at_start(self) -> None:
        if self._is_cramped:
            self.showMaximized()
        else:
            self.show()

    def report_crash(self, details: str) -> None:
        """An unexpected error, here or in the solver process."""
        report_error(self, details, work_is_safe=self.files.autosave.save_now())

    def paintEvent(self, event: QPaintEvent) -> None:
        self.workbench.build_views()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_leave():
            event.ignore()
            return
        self._save_layout()
        self.shut_down()

    def shut_down(self) -> None:
        """End all work in the background. Unsaved changes are given up."""
        self.workbench.stop_building()
        self.workbench.panel.answers.close()
        self.document.jobs.close()
        self.checker.close()
        self.exports.background.finish()
        self.files.autosave.close()
        self.menus.close_help()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := _dropped_files(event.mimeData()):
            event.acceptProposedAction()
            path = next((path for path in paths if path.suffix.lower() == ".shp"), paths[0])
            # Later, as the program that the file came from waits until this returns.
            QTimer.singleShot(0, self, lambda: self.files.take_dropped(path))

    def _show_workbench(self) -> None:
        self._pages.setCurrentWidget(self.workbench)
        self.status.problems_button.show()
        self.workbench.panel.solve_bar.solve_button.setFocus()

    def _retitle(self) -> None:
        document = self.document
        name = document.project.settings.name + (f" ({document.path.name})" if document.path else "")
        self.setWindowTitle(name.replace("[*]", "[*][*]") + "[*] – fdss")
        self.setWindowModified(document.modified)

    def _show_answer(self, plan: Plan) -> None:
        """The map shows a plan well enough; but not why there is none."""
        if self.workbench.table_page.grid.is_editing:  # Leaving the table would cut the entry short.
            return
        if plan is self.document.plan and not plan.found and plan.status != "stopped":
            self.workbench.show_tab("Results")
            self.workbench.results.view().show_why_not()

    def _show_refusal(self, error: InputError) -> None:
        placed = [problem for problem in error.problems if problem.table]
        if not placed:
            prompts.warn(self, "This cannot be solved yet.", str(error))
            return
        self.checker.add(error.problems)
        errors = counted(sum(problem.severity == "error" for problem in error.problems), "error")
        self.workbench.notice.say(
            f"Not solved: the tables have {errors}. Click a line of the list below to go to its cell."
        )
        self.workbench.problems.show()

    def _report_failure(self, message: str) -> None:
        prompts.warn(self, "The solve failed.", f"{message}\n\nYour project is unchanged, and you can solve again.")

    def _report_autosave(self, reason: str) -> None:
        self.status.tell(f"Autosave failed, so save your work yourself. {reason}")

    def _save_layout(self) -> None:
        settings = QSettings()
        settings.setValue("geometry", self.saveGeometry())
        if self.files.has_project:
            self.workbench.save_layout(settings)

    def _restore_layout(self) -> None:
        settings = QSettings()
        geometry = settings.value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            resize_within_screen(self, _SIZE)
            self._is_cramped = self.size() != _SIZE
        self.workbench.restore_layout(settings)


def _dropped_files(dropped: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in dropped.urls() if url.isLocalFile()]
