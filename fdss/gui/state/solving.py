"""The Solve command: its job, and what becomes of the plans that it finds."""

from dataclasses import replace

from PySide6.QtCore import QObject

from fdss.gui.state.document import SOLVING, WHAT_IF, Document
from fdss.gui.state.plan_store import LEAD_ORDER
from fdss.results.plan import Approach, Plan
from fdss.solve.control.options import Progress, SolveOptions
from fdss.solve.worker import SolveJob
from fdss.studies.better_plan import best_of
from fdss.studies.what_if import NEW_MILLS


class Solving(QObject):
    """Starts a solve whenever the document asks for one."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        document.solve_requested.connect(self._start)

    def _start(self, with_what_if: bool) -> None:
        document = self._document
        options = replace(
            document.options, scenario=document.scenario, changes=document.changes if with_what_if else ()
        )
        if options.approach == "both" and not document.project.has_money:
            options = replace(options, approach="forest")
        run = _Run(document, options)
        group = WHAT_IF if options.changes else SOLVING
        document.jobs.run("Solving", SolveJob(document.project, options), run.finish, run.follow, run.fail, group)
        if options.changes:
            document.what_if.start_solving()
            document.plans_changed.emit()


class _Run:
    """One solve. Better plans are shown as they are found."""

    def __init__(self, document: Document, options: SolveOptions) -> None:
        self._document = document
        self._options = options
        self._found: dict[Approach, Plan] = {}

    def follow(self, progress: Progress) -> None:
        if progress.plan:
            self._take([progress.plan], finished=False)

    def finish(self, plans: list[Plan]) -> None:
        self._take(plans, finished=True)
        if self._found:
            self._document.solved.emit(self._document.lead_of(self._found))

    def fail(self, message: str) -> None:
        document = self._document
        if not message:  # It was stopped.
            self.finish([])
        elif self._options.changes:
            document.what_if.fail()
            document.plans_changed.emit()
        else:
            # Plans that are out of date already become current again if their edit is undone.
            document.doubt(plan for plan in self._held().values() if plan not in self._found.values())

    def _held(self) -> dict[Approach, Plan]:
        """The answers to this very question that are there already."""
        document = self._document
        plans = document.what_if.shown if self._options.changes else document.plans_of(self._options.scenario)
        return {approach: plan for approach, plan in plans.items() if document.is_current(plan)}

    def _take(self, plans: list[Plan], finished: bool) -> None:
        document = self._document
        for plan in plans:
            if self._options.changes:
                document.what_if.take(NEW_MILLS, plan, finished)
                self._found[plan.approach] = self._held().get(plan.approach, plan)
            elif plan.found:
                self._found[plan.approach] = best_of(self._held().get(plan.approach), plan, finished)
            elif plan.approach not in self._found and not (plan.status == "stopped" and plan.approach in self._held()):
                self._found[plan.approach] = plan
        if (asked := self._options.approach) != "both":
            document.set_approach(asked)
        elif document.approach == "forest":
            document.set_approach(LEAD_ORDER[0])
        document.store([] if self._options.changes else self._found.values())
