"""Proves how good the shown plans are, for as long as nothing else is asked."""

from functools import partial

from PySide6.QtCore import QObject, QSettings, QTimer

from fdss.gui.state.document import PROVING, Document
from fdss.gui.state.proofs import awaits_proof
from fdss.results.plan import Plan
from fdss.solve.control.options import SolveOptions
from fdss.studies.better_plan import best_of
from fdss.studies.jobs import StudyJob, prove

_SETTING = "keeps_proving"
_IDLE_MS = 1500
_SECONDS = 600.0  # For one plan, so that a laptop is not kept hot all day.
_SECONDS_FOR_RIVAL = 20.0  # For the separate plan beside an integrated one, which makes the gain surer.


class BackgroundProof(QObject):
    """Starts by itself after a pause. Any edit or other job ends it, and it begins again after the next pause."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._finished: set[tuple[object, ...]] = set()
        self._pause = QTimer(self, singleShot=True, interval=_IDLE_MS)
        self._pause.timeout.connect(self._start)
        document.proofs.is_on = QSettings().value(_SETTING, True, bool) is True
        self._was_on = document.proofs.is_on
        document.proofs.changed.connect(self._follow_switch)
        document.committing.connect(self._record)
        document.opened.connect(self._finished.clear)
        for signal in (document.plans_changed, document.jobs.busy_changed):
            signal.connect(self._wait_for_pause)

    def _wait_for_pause(self) -> None:
        self._pause.start()

    def _follow_switch(self) -> None:
        document = self._document
        if document.proofs.is_on == self._was_on:
            return
        self._was_on = document.proofs.is_on
        QSettings().setValue(_SETTING, document.proofs.is_on)
        if document.proofs.is_on:
            self._finished.clear()
            self._start()
        else:
            document.jobs.drop(PROVING)
            self._record()

    def _start(self) -> None:
        document = self._document
        jobs = document.jobs
        if not document.proofs.is_on or document.out_of_date or jobs.busy or jobs.is_running(PROVING):
            return
        shown = document.plan
        rival = document.plans.get("separate") if shown and shown.approach == "integrated" else None
        for plan, seconds in ((rival, _SECONDS_FOR_RIVAL), (shown, max(_SECONDS, document.options.time_limit))):
            if plan and awaits_proof(plan) and _question(plan) not in self._finished:
                options = SolveOptions(
                    plan.approach, document.scenario, document.changes, to_prove=plan.layout, time_limit=seconds
                )
                jobs.run_in_background(
                    PROVING,
                    StudyJob(prove, document.project, options),
                    partial(self._finish, plan),
                    partial(document.proofs.tighten, plan),
                    partial(self._give_up, plan),
                )
                return

    def _give_up(self, asked: Plan, message: str) -> None:
        self._finished.add(_question(asked))

    def _finish(self, asked: Plan, plan: Plan) -> None:
        self._finished.add(_question(asked))
        document = self._document
        shown = document.plans.get(plan.approach)
        if plan.found and shown is not None and shown.fingerprint == plan.fingerprint:
            best = best_of(document.proofs.proven(shown), plan, finished=False)
            document.replace_shown(shown, best)
            if best.layout != shown.layout:
                document.proofs.improved.emit(best)

    def _record(self) -> None:
        """Put the tightest bounds into the shown plans, for saving and exporting."""
        document = self._document
        for plan in document.plans.values():
            if (proven := document.proofs.proven(plan)) is not plan and document.is_current(plan):
                document.replace_shown(plan, proven)


def _question(plan: Plan) -> tuple[object, ...]:
    return plan.fingerprint, plan.approach, plan.layout
