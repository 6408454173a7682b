"""The open project with its undo history, what-if changes, plans and selection. Every view hangs on this."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoStack

from fdss.gui.state.history import State, UndoStep
from fdss.gui.state.jobs import JobQueue
from fdss.gui.state.plan_store import LEAD_ORDER, PlanStore
from fdss.gui.state.proofs import Proofs
from fdss.gui.state.study_store import StudyStore
from fdss.project.geography import with_road_distances
from fdss.project.project import Project
from fdss.project.scenarios import Change, scenario_names
from fdss.project.schema import BASE_SCENARIO
from fdss.results.plan import Approach, Plan
from fdss.solve.control.options import SolveOptions
from fdss.studies.parameters import Parameter
from fdss.studies.plan_pool import PlanPool
from fdss.studies.storage import KeptStudy, Work
from fdss.studies.what_if_session import WhatIfSession

# Job groups: solves without and with what-if changes, the search for a tighter bound, and filling the pool.
SOLVING = "solving"
WHAT_IF = "what-if"
PROVING = "proving"
PREPARING = "preparing"
_UNDO_LIMIT = 500


class Document(QObject):
    """The open project, with its plans, what-if, selection and undo history."""

    opened = Signal()  # Another project took this one's place; the other signals follow.
    project_changed = Signal()  # `project`, `scenario` or `changes`, and so `effective`. plans_changed follows.
    plans_changed = Signal()  # Shown or stored plans, the lead approach, or whether they are out of date.
    what_if_asked = Signal(bool)  # It has a new question; true if the what-if changed, not just the tables.
    what_if_cut = Signal(object)  # A State with the what-if changes that the last edit left nothing to act on.
    selection_changed = Signal()
    saved = Signal()
    cell_requested = Signal(str, object, object)  # Table, row position or None, column name or None.
    committing = Signal()  # Editors hand in what has been typed so far.
    solve_requested = Signal(bool)  # Whether with the what-if.
    solved = Signal(object)  # The leading plan of a solve that has ended, whether or not it is the one shown.

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self.undo_stack.setUndoLimit(_UNDO_LIMIT)
        self.studies = StudyStore(self)
        self.jobs = JobQueue(self)
        self.options = SolveOptions(approach="both")  # As set beside the Solve button.
        self.proofs = Proofs(self)
        self.what_if = WhatIfSession()
        self.open(project or Project())

    def open(
        self,
        project: Project,
        plans: Iterable[Plan] = (),
        path: Path | None = None,
        saved: bool = True,
        studies: Iterable[KeptStudy] = (),
    ) -> None:
        self.what_if.ask("", keeps_plans=False)
        self.jobs.drop()
        self.path = path
        self.selection: tuple[str, tuple[str, ...]] = ("", ())  # A table, and keys of its rows.
        self._state = State(project)
        self._store = PlanStore(project, plans)
        self.pool: PlanPool | None = None  # Plans that were prepared for the sliders.
        self.approach = LEAD_ORDER[0]  # That of `plan`, where there is such a plan.
        self.saved_project = project if saved else None
        self._saved_plans = self.stored_plans
        self.studies.open(studies)
        self._saved_studies = self.studies.kept
        self.undo_stack.clear()
        for signal in (self.opened, self.project_changed, self.plans_changed, self.selection_changed):
            signal.emit()

    # The project and its edits

    @property
    def state(self) -> State:
        return self._state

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
    def parameters(self) -> list[Parameter]:
        """The prices and costs that a what-if can move."""
        return self._state.parameters

    @property
    def factors(self) -> dict[str, float]:
        """The factor of each moved parameter, by name."""
        return {parameter.name: factor for parameter, factor in self._state.moves}

    @property
    def overrides(self) -> tuple[Change, ...]:
        """Those of `changes` that come from no parameter, such as a forbidden mill."""
        return self._state.overrides

    @property
    def effective(self) -> Project:
        """The project with the scenario and what-if changes applied; the base while they cannot be applied."""
        return self._state.effective or self.project

    @property
    def modified(self) -> bool:
        has_new_results = self.stored_plans != self._saved_plans or self.studies.kept != self._saved_studies
        return self.project is not self.saved_project or has_new_results

    @property
    def work(self) -> Work:
        """All that is saved."""
        return Work(self.project, self.stored_plans, self.studies.kept)

    def mark_saved(self, path: Path, work: Work) -> None:
        self.path = path
        self.saved_project = work.project
        self._saved_plans = list(work.plans)
        self._saved_studies = list(work.studies)
        self.saved.emit()

    def edit(
        self, text: str, project: Project, scenario: str | None = None, changes: Iterable[Change] | None = None
    ) -> None:
        """One undo step, named by `text` ("Move site L3"). It may also switch scenario and replace the changes."""
        before = self._state
        if not all(project.same_table(before.project, places) for places in ("regions", "sites")):
            project = with_road_distances(project)
        wanted = replace(before, project=project, scenario=scenario or self.scenario)
        if changes is not None:
            wanted = wanted.keeping(tuple(changes))
        after = wanted.with_fitting_changes()
        if (after.scenario, after.changes) != (self.scenario, self.changes) or project is not self.project:
            self.undo_stack.push(UndoStep(text, self._enter, [before, after], merge=False))
        if (lost := wanted.without(after)).changes:
            self.what_if_cut.emit(replace(lost, project=before.project, scenario=before.scenario))

    def try_changes(self, text: str, changes: Iterable[Change]) -> None:
        """Add what-if changes as one undo step. Each replaces an earlier one to the same cell."""
        merged = {(change.table, change.row, change.column): change for change in (*self.overrides, *changes)}
        if (overrides := tuple(merged.values())) != self.overrides:
            self.undo_stack.push(
                UndoStep(text, self._enter, [self._state, replace(self._state, overrides=overrides)], merge=False)
            )

    def move_parameter(self, parameter: Parameter, factor: float) -> None:
        """Multiply a price or cost, as a what-if. A run of moves of one parameter is one undo step."""
        if factor != self.factors.get(parameter.name, 1):
            others = [move for move in self._state.moves if move[0].name != parameter.name]
            after = replace(self._state, moves=tuple(others if factor == 1 else [*others, (parameter, factor)]))
            self.undo_stack.push(UndoStep(f"Change {parameter.label}", self._enter, [self._state, after], merge=True))

    def set_scenario(self, name: str) -> None:
        """Show another scenario. That is an undo step only if some of the what-if does not apply there."""
        if name == self.scenario:
            return
        after = replace(self._state, scenario=name).with_fitting_changes()
        if self._state.without(after).changes:
            self.edit(f"Switch to {name}", self.project, name)
        else:
            self._enter(after, True)

    def _enter(self, state: State, switch_scenario: bool) -> None:
        scenario = state.scenario if switch_scenario else self.scenario
        if scenario not in scenario_names(state.project):
            scenario = BASE_SCENARIO
        self._store.follow(state.project)
        self.drop_idle_work()
        before, self._state = self._state, replace(state, scenario=scenario)
        is_new_question = self._state.question != before.question
        if is_new_question:
            keeps_plans = bool(state.changes) and scenario == before.scenario
            self.what_if.ask(self.effective.fingerprint if state.changes else "", keeps_plans)
            self.jobs.drop(WHAT_IF)
        self.project_changed.emit()
        if is_new_question and state.changes:
            self.what_if_asked.emit((scenario, state.changes) != (before.scenario, before.changes))
        self.plans_changed.emit()

    # Plans

    @property
    def stored_plans(self) -> list[Plan]:
        """The latest plan of each scenario and approach. These are saved with the project."""
        return [plan for name in scenario_names(self.project) for plan in self.plans_of(name).values()]

    def plans_of(self, scenario: str) -> dict[Approach, Plan]:
        """The stored plans of a scenario, by approach."""
        return self._store.of(scenario)

    @property
    def plans(self) -> dict[Approach, Plan]:
        """The shown plans by approach: the what-if answer if there is one, else the scenario's. Mind `Plan.found`."""
        shown = self.what_if.shown
        return {name: shown[name] for name in reversed(LEAD_ORDER) if name in shown} or self.plans_of(self.scenario)

    @property
    def plan(self) -> Plan | None:
        """The shown plan that the cards, the map and the what-if answers speak of."""
        return self.lead_of(self.plans)

    @property
    def base_plan(self) -> Plan | None:
        """The base scenario's plan that `plan` is measured against; it may be `plan` itself."""
        return self.plans_of(BASE_SCENARIO).get(self.plan.approach) if self.plan else None

    def lead_of(self, plans: dict[Approach, Plan]) -> Plan | None:
        return next((plans[approach] for approach in (self.approach, *LEAD_ORDER) if approach in plans), None)

    def set_approach(self, approach: Approach) -> None:
        """Choose which of the shown plans is `plan`."""
        if approach != self.approach:
            self.approach = approach
            self.plans_changed.emit()

    def is_current(self, plan: Plan) -> bool:
        """Whether a stored or what-if plan still answers the question that it was asked."""
        return self.what_if.is_current(plan) if plan in self.what_if.shown.values() else self._store.is_current(plan)

    @property
    def out_of_date(self) -> bool:
        """Whether the shown plans are no answer to `effective`."""
        unanswered = bool(self.changes) and not self.what_if.shown
        return any(unanswered or not self.is_current(plan) for plan in self.plans.values())

    def store(self, plans: Iterable[Plan]) -> None:
        """Keep plans under their scenario and approach."""
        for plan in plans:
            self._store.add(plan)
        self.plans_changed.emit()

    def doubt(self, plans: Iterable[Plan]) -> None:
        """Count stored plans as out of date, as a solve has failed to confirm them."""
        self._store.doubted.update(list(plans))
        self.plans_changed.emit()

    def replace_shown(self, old: Plan, new: Plan) -> None:
        if new.layout == old.layout:  # A tighter bound alone is not worth asking to save.
            self._saved_plans = [new if plan is old else plan for plan in self._saved_plans]
        if old in self.what_if.shown.values():
            self.what_if.replace_shown(old, new)
            self.plans_changed.emit()
        else:
            self.store([new])

    def solve(self, what_if: bool = True) -> None:
        """Ask for a solve of what is on the screen, with `options`."""
        self.committing.emit()
        self.solve_requested.emit(what_if)

    def drop_idle_work(self) -> None:
        for group in (PROVING, PREPARING):
            self.jobs.drop(group)

    def pool_for(self, plan: Plan | None) -> PlanPool | None:
        """The plans that were prepared for this plan's project and mills, if there are any."""
        return self.pool if plan and self.pool and self.pool.serves(plan) else None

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
