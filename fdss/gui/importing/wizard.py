"""The import wizard. After each answer the whole import runs again in the background, and the page shows its result."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from PySide6.QtCore import QMargins, QSize, Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QFormLayout, QListWidget, QListWidgetItem, QProgressBar, QStyle, QTabBar, QWidget

from fdss.exchange.importers.mapping.questions import QUESTIONS
from fdss.exchange.importers.mapping.session import Answer, Value
from fdss.exchange.importers.pipeline import ImportResult, import_file
from fdss.exchange.importers.readers.opening import Reader
from fdss.exchange.importers.summary import figure_lines, summary_lines
from fdss.gui.common.background import Background
from fdss.gui.common.guard import guarded
from fdss.gui.common.widgets import STRETCH, Card, Elided, PrimaryButton, Text, button, column, holding, row
from fdss.gui.importing.form import BADGE_WIDTH, LABEL_WIDTH, FileChooser, Form
from fdss.gui.importing.pages import PAGES, first_page_with_an_error, pages_of
from fdss.gui.importing.preview import Preview
from fdss.project.problems import Problem
from fdss.project.project import Project
from fdss.results.formatting import counted

_QUESTIONS_WIDTH = 500
_ICONS = {"error": QStyle.StandardPixmap.SP_MessageBoxCritical, "warning": QStyle.StandardPixmap.SP_MessageBoxWarning}


@guarded
class ImportWizard(QDialog):
    """Once it is accepted, `project` is the given project with the import, or a new one if None was given."""

    def __init__(self, project: Project | None, path: Path | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.project: Project | None = None
        self.outcome, self.page = ImportResult(), "file"
        self._into, self._path = project, path
        self._given: dict[str, Value] = {}
        self._reader, self._background = Reader(looks_around=True), Background(self)
        self._stale = False  # An answer came while the import was running.
        self._afterwards: Callable[[], None] | None = None
        self._make_widgets()
        self._lay_out()
        self._show_page()
        self._convert()
        (self.next if path else self.file).setFocus()

    @property
    def busy(self) -> bool:
        return self._background.busy

    def open_file(self, path: Path | str) -> None:
        self._path, self._given, self.page, self._reader = Path(path), {}, "file", Reader(looks_around=True)
        self._convert()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        """On the page of yields, a dropped file is the yield table."""
        path = next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile())
        if self.page == "yields" and "curves_from" in self.outcome.answers:
            self._given["curves_from"] = "file"
            self._answer("yields", path)
        else:
            self.open_file(path)

    def done(self, result: int) -> None:
        self.hide()
        self._background.finish()
        super().done(result)

    def _make_widgets(self) -> None:
        self.setWindowTitle("Import into this project" if self._into else "New project from a file")
        self.setAcceptDrops(True)
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        self.tabs.setAccessibleName("Pages")
        self.tabs.currentChanged.connect(
            lambda index: self._once_settled(partial(self._turn_to, self.tabs.tabData(index)))
        )
        self._title, self._explanation = Text(size=1.35, bold=True), Text(tone="muted", wrap=True)
        self.file = FileChooser("File to import")
        self.file.chosen.connect(self.open_file)
        self.form, self._help = Form(), Text(tone="muted", wrap=True)
        self.form.answered.connect(self._answer)
        self.form.explained.connect(self._help.setText)
        self._headline, self.summary, self.preview = Text(size=1.6, bold=True), Text(wrap=True), Preview()
        self.figures = QFormLayout()
        self.figures.setVerticalSpacing(3)
        self._review_card = Card(column(self._headline, self.figures, self.summary, margin=14, spacing=10))
        self.problems = QListWidget()
        self.problems.setWordWrap(True)
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems.setAccessibleName("Problems")
        self.problems.itemClicked.connect(self._go_to_remedy)
        self.status, self._working = Elided(bold=True), QProgressBar(maximum=0)
        self._working.setMaximumSize(90, 12)
        self.back = button("Back", lambda: self._once_settled(partial(self._step, -1)))
        self.next = PrimaryButton("Next", default=True)
        self.next.setMinimumSize(110, 30)
        self.next.clicked.connect(lambda: self._once_settled(partial(self._step, 1)))

    def _lay_out(self) -> None:
        label = Text("File")
        label.setFixedWidth(LABEL_WIDTH)
        self._file_row = holding(row(label, self.file))
        self._file_row.setContentsMargins(0, 0, BADGE_WIDTH + 6, 0)
        self._help.setFixedHeight(3 * self.fontMetrics().lineSpacing())
        self._help.setAlignment(Qt.AlignmentFlag.AlignBottom)
        questions = holding(column(self._file_row, self._review_card, self.form, self._help))
        questions.setFixedWidth(_QUESTIONS_WIDTH)
        self.problems.setFixedHeight(5 * self.fontMetrics().lineSpacing() + 10)
        footer = row(self._working, self.status, STRETCH, button("Cancel", self.reject), self.back, self.next)
        layout = column(self.tabs, column(self._title, self._explanation, spacing=2), margin=14, spacing=10)
        layout.addLayout(row(questions, self.preview, spacing=16), 1)
        layout.addWidget(self.problems)
        layout.addLayout(footer)
        self.setLayout(layout)
        self.resize(self.screen().availableSize().shrunkBy(QMargins(20, 30, 20, 30)).boundedTo(QSize(1200, 680)))

    def _answer(self, name: str, value: Value | None) -> None:
        if value is None:
            self._given.pop(name, None)
        else:
            self._given[name] = value
        self._convert()

    def _convert(self) -> None:
        self._stale = self.busy
        if self._path and not self.busy:
            work = partial(import_file, self._path, self._into, dict(self._given), self._reader)
            self._background.run(work, self._take)
        self._show_status()

    def _take(self, result: Future[ImportResult]) -> None:
        if self._stale:
            return self._convert()
        afterwards, self._afterwards = self._afterwards, None
        self.form.setEnabled(True)
        self.outcome = ImportResult()  # So that no older result can be imported if this one raises.
        try:
            self.outcome = result.result()
        finally:
            # An answer that no longer fits, such as a column of the sheet that was chosen before, is guessed anew.
            if misfits := [name for name, answer in self.outcome.answers.items() if answer.origin == "refused"]:
                self._afterwards = afterwards
                self._answer(misfits[0], None)
            else:
                self._show_page()
        return afterwards() if afterwards and not self.busy else None

    def _once_settled(self, action: Callable[[], None]) -> None:
        """Act when the result includes every answer, the one being typed too."""
        self.form.commit()
        if self.busy:
            self._afterwards = action
            self.next.setFocus()  # Keys that are meant for the next page must not alter an answer on this one.
            self.form.setEnabled(False)
        else:
            action()

    def _step(self, direction: int) -> None:
        pages = pages_of(self.outcome)
        if self.page == "review" and direction > 0 and self.outcome.project:
            self.project = self.outcome.project
            self.accept()
        else:
            self._turn_to(pages[min(max(pages.index(self.page) + direction, 0), len(pages) - 1)])

    def _turn_to(self, page: str) -> None:
        self.page = page
        self._show_page()
        self._help.clear()

    def _show_page(self) -> None:
        outcome, order = self.outcome, list(PAGES)
        pages = pages_of(outcome)
        last = first_page_with_an_error(outcome) or pages[-1]
        reachable = pages[: pages.index(last) + 1]
        self.page = next(page for page in reversed(reachable) if order.index(page) <= order.index(self.page))
        self._show_tabs(pages, reachable)
        self._title.setText(PAGES[self.page].title)
        self._explanation.setText(PAGES[self.page].explanation)
        self._file_row.setVisible(self.page == "file")
        self.file.show_path(str(self._path or ""))
        self.form.show_answers(
            [answer for name in QUESTIONS if (answer := outcome.answers.get(name)) and answer.step == self.page],
            self.file,
        )
        self._review_card.setVisible(self.page == "review")
        self._help.setVisible(self.page != "review")
        if self.page == "review":
            headline, *sentences = self._review()
            self._headline.setText(headline)
            self.summary.setText("\n".join(filter(None, sentences)))
            self._show_figures()
        self.preview.show_step(self.page, outcome)
        here = {problem for step, problem in outcome.problems_by_step if self.page in (step, "review")}
        self._list([problem for problem in outcome.problems if problem in here])
        self.back.setEnabled(self.page != "file")
        self.next.setText("Import" if self.page == "review" else "Next")
        self._show_status()

    def _review(self) -> list[str]:
        lines = summary_lines(self.outcome)
        assumed = [
            f"•  {answer.question.label}: {answer.label}"
            for answer in self.outcome.answers.values()
            if answer.origin == "assumed"
        ]
        if self._into and self.outcome.table == "stands" and (count := self._into.row_count("stands")):
            lines.append(f"They replace the project's {count:,} stands. Undo takes the whole import back.")
        return [*lines, "\n".join(["", "Assumed, as the file does not say:", *assumed]) if assumed else ""]

    def _show_figures(self) -> None:
        while self.figures.rowCount():
            self.figures.removeRow(0)
        for label, text in figure_lines(self.outcome).items():
            self.figures.addRow(Text(label, bold=True), Text(text))

    def _show_tabs(self, pages: list[str], reachable: list[str]) -> None:
        self.tabs.blockSignals(True)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for position, page in enumerate(pages):
            self.tabs.addTab(f"{position + 1}  {PAGES[page].tab}")
            self.tabs.setTabData(position, page)
            self.tabs.setTabEnabled(position, page in reachable)
        self.tabs.setCurrentIndex(pages.index(self.page))
        self.tabs.blockSignals(False)

    def _list(self, problems: list[Problem]) -> None:
        self.problems.clear()
        self.problems.setVisible(bool(problems))
        for problem in problems:
            remedies = self._remedies(problem)
            places = (
                f"“{each.question.label}”" + ("" if each.step == self.page else f" on the page {PAGES[each.step].tab}")
                for each in remedies
            )
            text = f"{problem} See {' or '.join(places)}." if remedies else str(problem)
            item = QListWidgetItem(self.style().standardIcon(_ICONS[problem.severity]), text, self.problems)
            item.setData(Qt.ItemDataRole.UserRole, remedies[0].question.name if remedies else "")

    def _remedies(self, problem: Problem) -> list[Answer]:
        """The choices that would settle a problem. A yield file is asked for only once curves are to come from one."""
        answers = self.outcome.answers
        names = self.outcome.remedies.get(problem, "").split()
        names = ["curves_from" if name == "yields" and name not in answers else name for name in names]
        return [answers[name] for name in names if name in answers]

    def _go_to_remedy(self, item: QListWidgetItem) -> None:
        if answer := self.outcome.answers.get(item.data(Qt.ItemDataRole.UserRole)):
            QTimer.singleShot(0, self, partial(self._point_at, answer))  # Turning the page deletes the item.

    def _point_at(self, answer: Answer) -> None:
        self._turn_to(answer.step)
        if answer.question.name in self.form.shown:
            self.form.rows[answer.question.name].editor.setFocus()
            self.form.reveal(answer.question.name)

    def _show_status(self) -> None:
        failed = first_page_with_an_error(self.outcome)
        headline = f"Not ready: see {PAGES[failed].tab}" if failed else "".join(summary_lines(self.outcome)[:1])
        if self.page == "review" and self.outcome.problems:
            headline += f"  ·  {counted(len(self.outcome.problems), 'warning')}"
        self.status.setText("Reading…" if self.busy else headline)
        self.status.set_tone("bad" if failed and not self.busy else "text")
        self._working.setVisible(self.busy)
        self.next.setEnabled(self.busy or (self.page != failed and bool(failed or self.outcome.draft)))
