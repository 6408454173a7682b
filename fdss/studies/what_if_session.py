"""The what-if on the screen: how far its answer has come, and the only copy of its plans. Free of Qt."""

from enum import Enum, auto
from functools import partial, reduce

from fdss.results.plan import Approach, Plan
from fdss.studies.better_plan import best_of
from fdss.studies.what_if import ANSWERS, NEW_MILLS, Answer


class Phase(Enum):
    """What is being done about the what-if."""

    AT_REST = auto()  # Nothing: there is no what-if, or it has its answer, or the rest waits for the user to solve.
    AWAITING_REFERENCE = auto()  # The tables are first being solved without the changes.
    SETTLING = auto()  # The slider may still be moving, so no solve has begun.
    SOLVING = auto()
    FAILED = auto()  # The solver gave up, so the plans count as out of date.


class WhatIfSession:
    """After an edit, the plans of the question before stay on view, out of date, until the first new one comes."""

    def __init__(self) -> None:
        self.phase = Phase.AT_REST
        self.reference: Plan | None = None  # The plan without the changes.
        self.refusal = ""  # Why there is no re-priced plan, if the audit refused it.
        self.finished: set[Answer] = set()  # The others may yet be improved on.
        self._fingerprint = ""  # Of the project with the changes.
        self._plans: dict[Approach, dict[Answer, Plan]] = {}

    @property
    def is_working(self) -> bool:
        return self.phase in (Phase.AWAITING_REFERENCE, Phase.SETTLING, Phase.SOLVING)

    @property
    def answers(self) -> dict[Answer, Plan]:
        """The answers to the present question, under the reference's approach or else the latest."""
        approach = self.reference.approach if self.reference else next(reversed(self._plans), None)
        plans = self._plans.get(approach, {}) if approach else {}
        return {answer: plan for answer, plan in plans.items() if plan.fingerprint == self._fingerprint}

    @property
    def shown(self) -> dict[Approach, Plan]:
        """Each approach's furthest answer. That the present mills have no plan is not yet the what-if's verdict."""
        return {
            approach: plans[answer]
            for approach, plans in self._plans.items()
            for answer in ANSWERS
            if answer in plans and (plans[answer].found or answer == NEW_MILLS)
        }

    def is_current(self, plan: Plan) -> bool:
        return self.phase is not Phase.FAILED and plan.fingerprint == self._fingerprint

    def ask(self, fingerprint: str, keeps_plans: bool) -> None:
        """Turn to another question; a blank fingerprint if there is none."""
        if not keeps_plans or self.phase is Phase.FAILED:
            self._plans = {}
        self._fingerprint = fingerprint
        self.phase = Phase.AT_REST
        self.reference = None
        self.refusal = ""
        self.finished = set()

    def compare_with(self, reference: Plan) -> None:
        """Start the answers afresh from this plan without the changes."""
        self.reference = reference
        self.refusal = ""
        self._plans = {}

    def start_solving(self) -> None:
        if self.phase is Phase.FAILED:
            self._plans = {}
        if self.phase is not Phase.AWAITING_REFERENCE:
            self.phase = Phase.SOLVING

    def take(self, answer: Answer, plan: Plan, finished: bool) -> None:
        """Keep a plan as this answer, unless it or an earlier answer has a better one."""
        if plan.status == "stopped" or plan.fingerprint != self._fingerprint:
            return
        self._plans = {
            approach: plans
            for approach, plans in self._plans.items()
            if all(each.fingerprint == self._fingerprint for each in plans.values())
        }
        plans = self._plans.setdefault(plan.approach, {})
        rivals = [plans[name] for name in ANSWERS[: ANSWERS.index(answer) + 1] if name in plans and plans[name].found]
        held = reduce(partial(best_of, finished=True), rivals) if rivals else None
        plans[answer] = best_of(held, plan, finished)
        if finished:
            self.finished.add(answer)

    def replace_shown(self, old: Plan, new: Plan) -> None:
        plans = self._plans[old.approach]
        plans[next(answer for answer in reversed(ANSWERS) if plans.get(answer) is old)] = new

    def fail(self) -> None:
        self.phase = Phase.FAILED
        for plans in self._plans.values():
            plans.pop(NEW_MILLS, None)
