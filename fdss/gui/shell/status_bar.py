"""The foot of the window: progress to the left, the count of problems to the right."""

import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QProgressBar, QStatusBar, QStyle, QToolButton

from fdss.gui.common.widgets import Elided, tooltip
from fdss.gui.shell.exports import Exports
from fdss.gui.state.document import SOLVING, Document
from fdss.gui.tables.problems import Checker
from fdss.presentation.shown import sustained_cut
from fdss.results.formatting import money, quantity
from fdss.results.plan import Plan
from fdss.results.words import APPROACH_TITLES, proof_sentence


class StatusBar(QStatusBar):
    """The progress of a job, the latest news and the count of problems."""

    def __init__(self, document: Document, checker: Checker, exports: Exports) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document = document
        self._checker = checker
        self._exports = exports
        self._title = ""
        self._progress = ""
        self._news = ""
        self._began = 0.0
        self.message = Elided()
        self.bar = QProgressBar(maximum=0, textVisible=False)
        self.bar.setMaximumSize(110, 12)
        self.problems_button = QToolButton(autoRaise=True)
        self.problems_button.setToolTip("Show or hide the list of problems (F8)")
        self.problems_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setContentsMargins(6, 0, 4, 0)
        self.addPermanentWidget(self.bar)
        self.addPermanentWidget(self.message, 1)
        self.addPermanentWidget(self.problems_button)
        self._clock = QTimer(self, interval=500)
        self._clock.timeout.connect(self._refresh)
        document.jobs.busy_changed.connect(self._follow_jobs)
        document.jobs.progressed.connect(self._show_progress)
        document.solved.connect(self._sum_up)
        document.proofs.improved.connect(self._tell_of_better_plan)
        document.project_changed.connect(self._forget_news)
        checker.changed.connect(self._count_problems)
        self._count_problems()
        self._refresh()

    def tell(self, news: str) -> None:
        self._news = news
        self._refresh()

    def _forget_news(self) -> None:
        self.tell("")

    def _follow_jobs(self) -> None:
        jobs = self._document.jobs
        if jobs.title != self._title:
            self._title = jobs.title
            self._progress = ""
            self._began = time.monotonic() if jobs.busy else self._began
        if not jobs.busy:
            self._clock.stop()
            self._news = self._news or "Stopped." * jobs.stopped
        elif not self._clock.isActive():
            self._news = ""
            self._clock.start()
        self._refresh()

    def _show_progress(self, message: str) -> None:
        self._progress = message
        self._refresh()

    def _sum_up(self, plan: Plan) -> None:
        document = self._document
        # An unfinished proof goes on, and only the card follows it.
        sentences = [] if plan.status == "feasible" else [proof_sentence(plan)]
        if plan.found:
            ending = "Stopped after" if document.jobs.stopped else "Solved in"
            sentences[:0] = [f"{ending} {time.monotonic() - self._began:.1f} s.", self._headline(plan)]
        self.tell(f"{plan.scenario}: " * (plan.scenario != document.scenario) + " ".join(sentences))

    def _tell_of_better_plan(self, plan: Plan) -> None:
        self.tell(f"The proof came upon a better plan, which is now shown. {self._headline(plan)}")

    def _headline(self, plan: Plan) -> str:
        settings = self._document.project.settings
        if plan.npv is None and plan.is_sustained:
            return f"Sustainable cut: {quantity(sustained_cut(plan), settings.volume_unit)} a year."
        if plan.npv is None:
            return f"{APPROACH_TITLES[plan.approach]}: {quantity(plan.total_volume, settings.volume_unit)}."
        return f"{APPROACH_TITLES[plan.approach]}: NPV {money(plan.npv, settings.currency)}."

    def _refresh(self) -> None:
        jobs = self._document.jobs
        text = self._news
        if jobs.busy:
            document = self._document
            plan = document.lead_of(document.plans_of(document.scenario))
            has_best = jobs.is_running(SOLVING) and plan is not None and document.is_current(plan)
            title = "Stopping" if jobs.stopped else jobs.title
            parts = [
                f"{title}, {time.monotonic() - self._began:.0f} s",
                self._progress,
                f"Best so far – {self._headline(plan)}" if has_best and plan and plan.found else "",
            ]
            text = "  ·  ".join(filter(None, parts))
        self.bar.setVisible(jobs.busy or self._exports.background.busy)
        self.message.setText(text)
        self.message.setToolTip(tooltip(text))

    def _count_problems(self) -> None:
        problems = self._checker.problems
        icons = QStyle.StandardPixmap
        has_errors = any(problem.severity == "error" for problem in problems)
        icon = self.style().standardIcon(icons.SP_MessageBoxCritical if has_errors else icons.SP_MessageBoxWarning)
        self.problems_button.setIcon(icon if problems else QIcon())
        self.problems_button.setText(self._checker.summary)
