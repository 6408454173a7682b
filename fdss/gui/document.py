"""The open project with its undo history, what-if changes, plans and selection. Every view hangs on this."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from weakref import WeakSet

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoStack

from fdss.gui.history import State, Step
from fdss.gui.jobs import JobQueue
from fdss.project.project import Project
from fdss.project.scenarios import Change, scenario_names
from fdss.project.schema import BASE_SCENARIO
from fdss.results.plan import Plan
from fdss.solve.options import Progress, SolveOptions
from fdss.solve.worker import solve_job
from fdss.studies.levers import Lever

SOLVING, WHAT_IF = "solving", "what-if"  # The job groups of solves without and with what-if changes.
_LEAD_ORDER = ("integrated", "separate", "forest")
_UNDO_LIMIT = 500
_SAME_NPV = 1e-9


class Document(QObject):
    opened = Signal()  # Another project took this one's place; the other signals follow.
    project_changed = Signal()  # `project`, `scenario` or `changes`, and so `effective`. plans_changed follows.
    plans_changed = Signal()  # Shown or stored plans, the lead approach, or whether they are out of date.
    selection_changed = Signal()
    saved = Signal()
    cell_requested = Signal(str, object, object)  # Table, row position or None, column name or None.
    committing = Signal()  # Editors hand in what has been typed so far.
    solved = Signal()  # A solve started by `solve` has given its answer.

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.undo_stack.setUndoLimit(_UNDO_LIMIT)
        self.jobs = JobQueue(self)
        self.options = SolveOptions(approach="both")  # As set beside the Solve button.
        self.open(project or Project())

    def open(self, project: Project, plans: Iterable[Plan] = (), path: Path | None = None, saved: bool = True) -> None:
        self.jobs.drop()
        self.path = path
        self.selection: tuple[str, tuple[str, ...]] = ("", ())  # A table, and keys of its rows.
        self._state = State(project)
        self._stored = {(plan.scenario, plan.approach): plan for plan in plans}
        self._what_if: dict[str, Plan] = {}
        self._doubted: WeakSet[Plan] = WeakSet()  # Plans that a later solve failed to replace.
        self._fingerprints: dict[str, str] = {}
        self._approach = _LEAD_ORDER[0]
        self._saved_project, self._saved_plans = project if saved else None, self.stored_plans
        self.undo_stack.clear()
        for signal in (self.opened, self.project_changed, self.plans_changed, self.selection_changed):
            signal.emit()

    # The project and its edits

    @property
    def project(self) -> Project:
        """The base tables, as they are edited and saved."""
        return self._state.project

    @property
    def scenario(self) -> str:
        return self._state.scenario

    @property
    def changes(self) -> tuple[Change, ...]:
        """The what-if changes on top of the scenario."""
        return self._state.changes

    @property
    def factors(self) -> dict[str, float]:
        """The factor of each moved lever, by name."""
        return {lever.name: factor for lever, factor in self._state.moves}

    @property
    def pins(self) -> tuple[Change, ...]:
        """Those of `changes` that come from no lever, such as a forbidden mill."""
        return self._state.pins

    @property
    def effective(self) -> Project:
        """The project with the scenario and what-if changes applied; the base while they cannot be applied."""
        return self._state.effective or self.project

    @property
    def modified(self) -> bool:
        return self.project is not self._saved_project or self.stored_plans != self._saved_plans

    def mark_saved(self, path: Path, project: Project, plans: list[Plan]) -> None:
        self.path, self._saved_project, self._saved_plans = path, project, plans
        self.saved.emit()

    def edit(
        self, text: str, project: Project, scenario: str | None = None, changes: Iterable[Change] | None = None
    ) -> None:
        """One undo step, named by `text` ("Move site L3"). It may also switch scenario and replace the changes."""
        after = replace(self._state, project=project, scenario=scenario or self.scenario)
        if changes is not None:
            after = after.keeping(tuple(changes))
        after = after.without_dangling_changes()
        if (after.scenario, after.changes) != (self.scenario, self.changes) or project is not self.project:
            self.undo_stack.push(Step(text, self._enter, [self._state, after], merge=False))

    def try_changes(self, text: str, changes: Iterable[Change]) -> None:
        """Add what-if changes as one undo step. Each replaces an earlier one to the same cell."""
        merged = {(change.table, change.row, change.column): change for change in (*self.pins, *changes)}
        if (pins := tuple(merged.values())) != self.pins:
            self.undo_stack.push(Step(text, self._enter, [self._state, replace(self._state, pins=pins)], merge=False))

    def move_lever(self, lever: Lever, factor: float) -> None:
        """Multiply a price or cost, as a what-if. A run of moves of one lever is one undo step."""
        if factor != self.factors.get(lever.name, 1):
            others = [move for move in self._state.moves if move[0].name != lever.name]
            after = replace(self._state, moves=tuple(others if factor == 1 else [*others, (lever, factor)]))
            self.undo_stack.push(Step(f"Change {lever.label}", self._enter, [self._state, after], merge=True))

    def set_scenario(self, name: str) -> None:
        if name != self.scenario:
            self._enter(replace(self._state, scenario=name), True)

    def _enter(self, state: State, switch_scenario: bool) -> None:
        scenario = state.scenario if switch_scenario else self.scenario
        if scenario not in scenario_names(state.project):
            scenario = BASE_SCENARIO
        if state.project is not self.project:
            self._fingerprints = {}
        if scenario != self.scenario or not state.changes:
            self._what_if = {}
        self._state = replace(state, scenario=scenario)
        self.project_changed.emit()
        self.plans_changed.emit()

    # Plans

    @property
    def stored_plans(self) -> list[Plan]:
        """The latest plan of each scenario and approach. These are saved with the project."""
        return [plan for name in scenario_names(self.project) for plan in self.plans_of(name).values()]

    def plans_of(self, scenario: str) -> dict[str, Plan]:
        """The stored plans of a scenario, by approach."""
        approaches = (approach for approach in reversed(_LEAD_ORDER) if (scenario, approach) in self._stored)
        return {approach: self._stored[scenario, approach] for approach in approaches}

    @property
    def plans(self) -> dict[str, Plan]:
        """The shown plans by approach: the what-if answer if there is one, else the scenario's. Mind `Plan.found`."""
        return dict(self._what_if) or self.plans_of(self.scenario)

    @property
    def plan(self) -> Plan | None:
        """The shown plan that the cards, the map and the what-if answers speak of."""
        return self.lead_of(self.plans)

    @property
    def base_plan(self) -> Plan | None:
        """The base scenario's plan that `plan` is measured against; it may be `plan` itself."""
        return self.plans_of(BASE_SCENARIO).get(self.plan.approach) if self.plan else None

    def lead_of(self, plans: dict[str, Plan]) -> Plan | None:
        return next((plans[approach] for approach in (self._approach, *_LEAD_ORDER) if approach in plans), None)

    def set_approach(self, approach: str) -> None:
        """Choose which of the shown plans is `plan`."""
        if approach != self._approach:
            self._approach = approach
            self.plans_changed.emit()

    def is_current(self, plan: Plan) -> bool:
        """Whether a stored or what-if plan still answers the question that it was asked."""
        if plan in self._doubted:
            return False
        if plan in self._what_if.values():
            return self._state.effective is not None and plan.fingerprint == self._state.effective.fingerprint
        if plan.scenario not in self._fingerprints:
            applied = State(self.project, plan.scenario).effective
            self._fingerprints[plan.scenario] = applied.fingerprint if applied else ""
        return plan.fingerprint == self._fingerprints[plan.scenario]

    @property
    def out_of_date(self) -> bool:
        """Whether the shown plans are no answer to `effective`."""
        unanswered = bool(self.changes) and not self._what_if
        return any(unanswered or not self.is_current(plan) for plan in self.plans.values())

    def store(self, plans: Iterable[Plan]) -> None:
        """Keep plans under their scenario and approach, in place of that scenario's out-of-date ones.

        A search that ended empty-handed replaces no plan.
        """
        for plan in plans:
            old = self._stored.get((plan.scenario, plan.approach))
            if old and old.found and not plan.found and plan.status != "infeasible":
                if plan.status != "stopped":
                    self._doubt([old])
                continue
            for other in self.plans_of(plan.scenario).values():
                if other.fingerprint != plan.fingerprint or other in self._doubted:
                    del self._stored[other.scenario, other.approach]
            self._stored[plan.scenario, plan.approach] = plan
        self.plans_changed.emit()

    def show_what_if(self, plans: Iterable[Plan]) -> None:
        """Show the answer to the what-if changes in place of the scenario's plans."""
        self._what_if = {plan.approach: plan for plan in plans} if self.changes else {}
        self.plans_changed.emit()

    def solve(self, what_if: bool = True) -> None:
        """Solve what is on the screen, with `options`. Better plans are shown as they are found."""
        self.committing.emit()
        options = replace(self.options, scenario=self.scenario, changes=self.changes if what_if else ())
        if options.approach == "both" and not self.project.row_count("mill_types"):
            options = replace(options, approach="forest")
        found: dict[str, Plan] = {}

        def take(plans: list[Plan]) -> None:
            found.update({plan.approach: plan for plan in plans if plan.found or plan.approach not in found})
            if options.approach != "both" or self._approach == "forest":
                self._approach = _LEAD_ORDER[0] if options.approach == "both" else options.approach
            if not options.changes:
                self.store(found.values())
            elif found and (options.scenario, options.changes) == (self.scenario, self.changes):
                self.show_what_if(found.values())

        def on_progress(progress: Progress) -> None:
            if progress.plan and not self._holds_better(progress.plan):
                take([progress.plan])

        def on_result(plans: list[Plan]) -> None:
            take([plan for plan in plans if not (self.jobs.stopped and self._holds_better(plan))])
            self.solved.emit()

        def on_failure(message: str) -> None:
            if message:
                old = self._what_if if options.changes else self.plans_of(options.scenario)
                self._doubt(plan for plan in old.values() if plan not in found.values())
                self.plans_changed.emit()
            elif found:
                self.solved.emit()

        job = partial(solve_job, self.project, options)
        self.jobs.run("Solving", job, on_result, on_progress, on_failure, group=WHAT_IF if options.changes else SOLVING)

    def _doubt(self, plans: Iterable[Plan]) -> None:
        """The others are out of date already, and become current again if their edit is undone."""
        self._doubted.update([plan for plan in plans if self.is_current(plan)])

    def _holds_better(self, plan: Plan) -> bool:
        """Whether a better answer to the same question is at hand, which an unfinished solve must not replace."""
        old = self.plans.get(plan.approach)
        if old is None or old.npv is None or old.fingerprint != plan.fingerprint or old in self._doubted:
            return False
        return plan.npv is None or old.npv - plan.npv > _SAME_NPV * abs(old.npv)

    # Selection

    def select(self, table: str, keys: Iterable[str]) -> None:
        selection = (table, tuple(keys))
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def selected(self, table: str) -> tuple[str, ...]:
        return self.selection[1] if self.selection[0] == table else ()

    def go_to(self, table: str, row: int | None = None, column: str | None = None) -> None:
        """Bring a table to the front, at a row position (from 0) and a column."""
        self.cell_requested.emit(table, row, column)
