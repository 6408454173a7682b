"""Answers the document's what-if changes in three steps, each slower and better than the one before."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from fdss.gui.state.document import SOLVING, WHAT_IF, Document
from fdss.results.plan import Approach, Plan
from fdss.studies.jobs import StudyJob
from fdss.studies.what_if import NEW_MILLS, REPRICED, SAME_MILLS, Answer, WhatIfProgress, answer_what_if
from fdss.studies.what_if_session import Phase

_PAUSE_MS = 60  # A slider that is still moving starts no solve.


class Answers(QObject):
    """Moves the document's what-if session through its phases, with a timer and the solver's jobs."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._session = document.what_if
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._reoptimise)
        document.what_if_asked.connect(self._begin)
        document.plans_changed.connect(self._follow_plans)
        document.jobs.busy_changed.connect(self._follow_jobs)

    @property
    def plans(self) -> dict[Answer, Plan]:
        return self._session.answers

    @property
    def working(self) -> bool:
        return self._session.is_working

    @property
    def has_mills(self) -> bool:
        return bool(self._document.project.row_count("mill_types"))

    @property
    def by_volume(self) -> bool:
        """Whether stands are steered in a plan without money, so that the answer is in wood."""
        document = self._document
        if not any(change.table == "stands" for change in document.overrides):
            return False
        lead = document.lead_of(document.plans_of(document.scenario))
        if lead and document.is_current(lead):
            return lead.approach == "forest"
        return document.options.approach == "forest" or not document.project.has_money

    @property
    def applicable(self) -> tuple[Answer, ...]:
        """The present plan cannot be re-priced once more than prices change, nor its mills kept against a rule."""
        tables = {change.table for change in self._document.overrides}
        if not self.has_mills or self.by_volume:
            return (NEW_MILLS,) if tables else (REPRICED, NEW_MILLS)
        if "mill_rules" in tables:
            return (NEW_MILLS,)
        return (SAME_MILLS, NEW_MILLS) if tables else (REPRICED, SAME_MILLS, NEW_MILLS)

    def close(self) -> None:
        self._session.phase = Phase.AT_REST

    def _stored_plan(self) -> Plan | None:
        """The scenario's own plan that an answer can be compared with, if it is up to date."""
        document = self._document
        by_volume = self.by_volume
        comparable: dict[Approach, Plan] = {
            name: plan for name, plan in document.plans_of(document.scenario).items() if (name == "forest") == by_volume
        }
        plan = document.lead_of(comparable)
        return plan if plan and document.is_current(plan) else None

    def _begin(self, may_solve: bool) -> None:
        """`may_solve` allows solving the tables without the changes first; a mere edit of the tables does not."""
        document = self._document
        reference = self._stored_plan()
        if document.jobs.is_running(SOLVING):
            self._session.phase = Phase.AWAITING_REFERENCE
        elif reference and reference.found:
            self._session.phase = Phase.SETTLING
            self._pause.start()
            self._answer_at_once(reference)
        elif may_solve and not reference and (self.by_volume or document.options.approach != "forest"):
            document.solve(what_if=False)
            self._session.phase = Phase.AWAITING_REFERENCE

    def _follow_plans(self) -> None:
        """Re-pricing needs no solver, so it takes the best plan so far instead of waiting for the solve to end."""
        if self._session.phase is Phase.AWAITING_REFERENCE and REPRICED in self.applicable:
            best = self._stored_plan()
            if best and best.found and best is not self._session.reference:
                self._answer_at_once(best)
                self._document.plans_changed.emit()
        self.changed.emit()

    def _follow_jobs(self) -> None:
        jobs = self._document.jobs
        session = self._session
        if session.phase is Phase.AWAITING_REFERENCE and not jobs.is_running(SOLVING):
            session.phase = Phase.SOLVING if jobs.is_running(WHAT_IF) else Phase.AT_REST
            if session.phase is Phase.AT_REST and not jobs.stopped:
                self._begin(may_solve=False)
                self._document.plans_changed.emit()
        elif session.phase is Phase.SOLVING and not jobs.is_running(WHAT_IF):
            session.phase = Phase.AT_REST
        self.changed.emit()

    def _answer_at_once(self, reference: Plan) -> None:
        """Show the pool's best plan, or else the present one re-priced. A moving slider leaves no time for both."""
        self._session.compare_with(reference)
        pool = self._document.pool_for(reference) if REPRICED in self.applicable else None
        if pool and (prepared := pool.answer(self._document.state.moves, self._document.effective)):
            prepared = replace(prepared, scenario=reference.scenario)
            self._session.take(SAME_MILLS if self.has_mills else NEW_MILLS, prepared, finished=False)
        if self._session.phase is not Phase.SETTLING or not self.plans:
            self._reprice(reference)

    def _reprice(self, reference: Plan) -> None:
        from fdss.results.accounts import reprice
        from fdss.results.audit import audit_repriced

        if REPRICED not in self.applicable or REPRICED in self.plans or self._session.refusal:
            return
        project = self._document.effective
        plan = reprice(reference, project)
        if faults := audit_repriced(project, plan):
            self._session.refusal = f"The re-priced plan failed its audit, and is not shown. {faults[0]}"
        else:
            self._session.take(REPRICED, plan, finished=True)

    def _reoptimise(self) -> None:
        document = self._document
        reference = self._session.reference
        if reference is None or self._session.phase is not Phase.SETTLING:
            return
        options = replace(
            document.options, approach=reference.approach, scenario=document.scenario, changes=document.changes
        )
        job = StudyJob(answer_what_if, document.project, options, reference.layout, SAME_MILLS in self.applicable)
        document.jobs.run("What if", job, self._take, self._take, self._fail, group=WHAT_IF)
        self._session.start_solving()
        self._reprice(reference)
        self.changed.emit()

    def _take(self, step: WhatIfProgress) -> None:
        if step.plan:
            before = self._session.shown
            self._session.take(step.answer, step.plan, step.finished)
            (self.changed if self._session.shown == before else self._document.plans_changed).emit()

    def _fail(self, message: str) -> None:
        if message:
            self._session.fail()
            self._document.plans_changed.emit()
