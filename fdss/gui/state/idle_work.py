"""Uses the time in which nothing is asked: to prepare the sliders' answers, and to prove how good the plans are."""

import math
import time
from functools import partial

from PySide6.QtCore import QObject, QSettings, QTimer

from fdss.gui.state.document import PREPARING, PROVING, Document
from fdss.gui.state.history import State
from fdss.gui.state.proofs import awaits_proof
from fdss.results.plan import Plan
from fdss.solve.control.options import SolveOptions
from fdss.studies.better_plan import best_of
from fdss.studies.jobs import StudyJob, prove
from fdss.studies.plan_pool import PlanPool, Point
from fdss.studies.pool_filling import Turn, filling_job

_SETTING = "keeps_proving"
_IDLE_MS = 1500
_SECONDS = 600.0  # For one plan, so that a laptop is not kept hot all day.
_SECONDS_FOR_RIVAL = 20.0  # For the separate plan beside an integrated one, which makes the gain surer.
_FIRST_POOL_SECONDS = 120.0  # Before the proof has its turn. The sliders are used sooner than a bound is needed.
_POOL_SECONDS = 600.0  # In all.
_INSTANT_SECONDS = 0.3  # A project that is solved in less needs no pool.


class IdleWork(QObject):
    """Starts by itself after a pause. Any edit or other job ends it, and it begins again after the next pause."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._finished: set[tuple[object, ...]] = set()
        self._pool_seconds = 0.0  # Spent on the document's pool; infinite once it wants no more.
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
            document.drop_idle_work()
            self._record()

    def _start(self) -> None:
        document = self._document
        jobs = document.jobs
        if not document.proofs.is_on or jobs.busy or jobs.is_running(PROVING) or jobs.is_running(PREPARING):
            return
        if not self._prepare(_FIRST_POOL_SECONDS) and not self._prove():
            self._prepare(_POOL_SECONDS)

    def _prepare(self, seconds: float) -> bool:
        """Fill the pool for the scenario's plan, until it has had so many seconds. False if that is not called for."""
        document = self._document
        state = State(document.project, document.scenario)
        plans = document.plans_of(document.scenario)
        plan = document.lead_of({name: plan for name, plan in plans.items() if name != "forest"})
        if plan is None or plan.npv is None or not document.is_current(plan) or state.effective is None:
            return False
        if document.pool is None or not document.pool.serves(plan):
            document.pool = PlanPool(state.effective, state.parameters, plan)
            self._pool_seconds = 0.0
        if self._pool_seconds >= seconds:
            return False
        pool = document.pool
        begun = time.monotonic() - self._pool_seconds

        def take(points: list[Point]) -> None:
            pool.add(points)
            self._pool_seconds = time.monotonic() - begun

        def end(is_over: bool) -> None:
            self._pool_seconds = math.inf if is_over else time.monotonic() - begun

        turn = Turn(seconds - self._pool_seconds, _INSTANT_SECONDS)
        job = filling_job(state.effective, pool, turn)
        document.jobs.run_in_background(PREPARING, job, end, take, lambda message: end(is_over=True))
        return True

    def _prove(self) -> bool:
        """Take up the proof of a plan on the screen. False if there is none to prove."""
        document = self._document
        jobs = document.jobs
        if document.out_of_date:
            return False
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
                return True
        return False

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
