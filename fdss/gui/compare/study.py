"""A comparison that the user starts: its controls, its job, its latest result and whether that still holds."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Generic, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from fdss.gui.charts.controls import offer
from fdss.gui.common.widgets import button
from fdss.gui.state.document import Document
from fdss.presentation.content import Content
from fdss.presentation.studies import case_in_words, subject_label
from fdss.results.plan import Approach
from fdss.solve.control.options import SolveOptions
from fdss.studies.jobs import Result, StudyJob, StudyProgress
from fdss.studies.plan_pool import PlanPool
from fdss.studies.storage import KeptStudy, StudyQuestion, StudyResult, without_schedules

NEEDS_PRICES = "This needs prices. Name a buyer under Log markets, or fill in the tables under Mills."
Kept = TypeVar("Kept", bound=StudyResult)


class Study(QWidget, Generic[Result]):
    """The widget is the row of controls."""

    changed = Signal()
    title = ""  # Of the job, as the progress bar shows it.
    invitation = ""

    def __init__(self, document: Document, verb: str) -> None:
        super().__init__()
        self.document = document
        self._verb = verb
        self.result: Result | None = None
        self.failure = ""
        self.asked: Hashable = None
        self.run_button = button(verb, self._start_or_stop)
        document.opened.connect(self._forget)
        document.jobs.busy_changed.connect(self._follow_jobs)

    def job(self) -> StudyJob[Result]:
        raise NotImplementedError

    def question(self) -> Hashable:
        """What the result depends on. Once this changes, the result is out of date."""
        return self.document.effective.fingerprint

    def take(self, result: Result) -> None:
        """A result, or as much of one as there is so far."""
        self.result = result
        self.changed.emit()

    @property
    def running(self) -> bool:
        return self.document.jobs.is_running(self.title)

    def start(self) -> None:
        self.document.committing.emit()
        job = self.job()
        self.result = None
        self.failure = ""
        self.asked = self.question()
        self.document.jobs.run(self.title, job, self.take, self._progress, self._fail)

    def waiting(self) -> Content:
        """What to show while there is no result."""
        return Content(text=self.failure or (f"{self.title}…" if self.running else self.invitation))

    def marked(self, content: Content, complete: bool = True) -> Content:
        unfinished = "" if complete else "Still working…" if self.running else "Stopped before the end."
        text = "\n".join(filter(None, (self.failure or unfinished, content.text)))
        return replace(content, text=text, out_of_date=self.asked != self.question())

    def approach(self) -> Approach:
        plan = self.document.plan
        return "separate" if plan and plan.approach == "separate" else "integrated"

    def price_options(self) -> SolveOptions:
        """For studies round the scenario and what-if on the screen, starting from its mills where they are known."""
        document = self.document
        plan = self.document.plan
        approach = self.approach()
        has_start = plan and plan.npv is not None and not document.out_of_date and approach != "forest"
        start = plan.layout if plan and has_start else None
        return replace(
            document.options, approach=approach, scenario=document.scenario, changes=document.changes, start=start
        )

    def pool(self) -> PlanPool | None:
        """The figures of the plans that were prepared for the sliders, if they are for the plan on the screen."""
        pool = self.document.pool_for(self.document.plan)
        return pool.without_plans() if pool else None

    def _start_or_stop(self) -> None:
        if self.running:
            self.document.jobs.stop()
        else:
            self.start()

    def _progress(self, progress: object) -> None:
        if isinstance(progress, StudyProgress):
            self.take(progress.partial)

    def _fail(self, message: str) -> None:
        self.failure = message
        self.changed.emit()

    def _forget(self) -> None:
        self.result = None
        self.failure = ""

    def _follow_jobs(self) -> None:
        if (text := "Stop" if self.running else self._verb) != self.run_button.text():
            self.run_button.setText(text)
            self.changed.emit()


def number_box(name: str, value: int, least: int, most: int, suffix: str, prefix: str = "") -> QSpinBox:
    box = QSpinBox(minimum=least, maximum=most, value=value, suffix=suffix, prefix=prefix)
    box.setAccessibleName(name)
    box.setToolTip(name)
    return box


class KeepingStudy(Study[Kept]):
    """A study whose result goes to the document as soon as it has figures."""

    kind: type[Kept]

    def __init__(self, document: Document, verb: str) -> None:
        super().__init__(document, verb)
        self.discard_button = button("Discard", self._discard, "Remove this result from the project and its exports")
        self.subject = ""  # The name of what is chosen, where there is a choice.
        self._is_subject_gone = False
        self._goes_to_latest = True
        document.studies.changed.connect(self.changed)

    def question(self) -> StudyQuestion:
        document = self.document
        return StudyQuestion(document.effective.fingerprint, self.approach(), document.scenario, document.changes)

    def take(self, result: Kept) -> None:
        if result.has_figures:
            assert isinstance(self.asked, StudyQuestion)
            self.document.studies.keep(KeptStudy(self.asked, without_schedules(result)))
        else:
            self._fail(self.why_empty(result))

    def why_empty(self, result: Kept) -> str:
        """What to say of a result without figures, which replaces no earlier one."""
        return ""

    def offer_subjects(self, box: QComboBox, labels: Mapping[str, str]) -> None:
        """`labels` are by name. What was swept, and has since left the project, can still be seen and discarded."""
        kept = {name: subject_label(study) for name, study in self.document.studies.of(self.kind).items()}
        offered = {**labels, **{name: label for name, label in kept.items() if name not in labels}}
        offer(box, list(offered.values()))
        if self._goes_to_latest and kept:
            box.blockSignals(True)
            box.setCurrentIndex(list(offered).index(list(kept)[-1]))
            box.blockSignals(False)
        self._goes_to_latest = False
        self.subject = list(offered)[box.currentIndex()] if offered else ""
        self._is_subject_gone = self.subject not in labels

    @property
    def kept(self) -> KeptStudy | None:
        return self.document.studies.of(self.kind).get(self.subject)

    def kept_content(self, describe: Callable[[Kept], Content], lacking: str = "") -> Content:
        """`lacking` says why the study cannot be run, if it cannot."""
        study = self.kept
        self.discard_button.setVisible(study is not None and not self.running)
        self.setEnabled(study is not None or not lacking)
        self.run_button.setEnabled(self.running or not (lacking or self._is_subject_gone))
        if study is None:
            return Content(text=lacking) if lacking else self.waiting()
        result = study.result
        assert isinstance(result, self.kind)
        content = self.marked(describe(result), result.complete)
        is_other = study.question.fingerprint != self.question().fingerprint
        if is_other and study.is_current(self.document.project):
            remark = f"This was made for another case than the one on the screen: {case_in_words(study)}."
            content = replace(content, text=f"{remark}\n{content.text}".strip())
        return replace(content, out_of_date=is_other)

    def _discard(self) -> None:
        if study := self.kept:
            self.document.studies.discard(study)

    def _forget(self) -> None:
        super()._forget()
        self._goes_to_latest = True
