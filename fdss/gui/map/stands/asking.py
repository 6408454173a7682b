"""Fetches a stand's choices from the solver process, once it has nothing else to do."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from fdss.gui.state.document import Document
from fdss.results.plan import Plan
from fdss.studies.jobs import StudyJob, weigh_stand

if TYPE_CHECKING:
    from fdss.solve.stand_choices import StandChoice

_GROUP = "stand choices"


class ChoiceFinder(QObject):
    """Holds the choices of the stand that was asked about last."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.choices: list[StandChoice] | None = None
        self.has_failed = False
        self._document = document
        self._question: tuple[object, ...] = ()
        document.project_changed.connect(self.forget)
        document.committing.connect(self.forget)  # Or a solve would wait for this.
        document.jobs.busy_changed.connect(self.changed)

    @property
    def is_asking(self) -> bool:
        return self._document.jobs.is_running(_GROUP)

    def ask(self, plan: Plan, row: int) -> None:
        """The plan must be up to date. Ask again after `changed`, as nothing is queued behind a solve."""
        document = self._document
        question = (plan.fingerprint, plan.approach, plan.layout, row)
        if question == self._question:
            return
        self.choices = None
        self.has_failed = False
        if document.jobs.busy:
            self._question = ()
            return
        self._question = question
        options = replace(
            document.options, approach=plan.approach, scenario=document.scenario, changes=document.changes
        )
        job = StudyJob(weigh_stand, document.project, replace(options, mills=plan.layout), plan.fingerprint, row)
        take = partial(self._take, question)
        document.jobs.run("Weighing the stand's choices", job, take, on_failure=lambda _: take(None), group=_GROUP)

    def forget(self) -> None:
        self._question = ()
        self._document.jobs.drop(_GROUP)

    def _take(self, question: tuple[object, ...], choices: "list[StandChoice] | None") -> None:
        if question == self._question:
            self.choices = choices
            self.has_failed = choices is None
            self.changed.emit()
