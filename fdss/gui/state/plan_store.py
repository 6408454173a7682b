"""Each scenario's plans. Those for a few earlier states of the tables are kept too, so that undo needs no solve."""

from collections.abc import Iterable
from weakref import WeakSet

from fdss.gui.state.history import State
from fdss.project.project import Project
from fdss.project.scenarios import apply_scenario
from fdss.results.plan import Approach, Plan
from fdss.results.reopening import faults_of_saved

LEAD_ORDER: tuple[Approach, ...] = ("integrated", "separate", "forest")
_STATES_KEPT = 3


class PlanStore:
    """The plans of the open project, and which of them are current."""

    def __init__(self, project: Project, plans: Iterable[Plan]) -> None:
        self.doubted: WeakSet[Plan] = WeakSet()  # Plans that a later solve failed to replace, or that failed an audit.
        self._project = project
        self._fingerprints: dict[str, str] = {}
        # By scenario, fingerprint and approach. A scenario's last fingerprint is the one that is shown.
        self._plans: dict[str, dict[str, dict[Approach, Plan]]] = {}
        plans = list(plans)
        for plan in plans:
            self.add(plan)
        # A plan that was saved out of date can be audited only if edits bring back the tables that it answers.
        self._unaudited = WeakSet(plan for plan in plans if plan.fingerprint != self._fingerprint(plan.scenario))

    def follow(self, project: Project) -> None:
        if project is not self._project:
            self._project = project
            self._fingerprints = {}
            for scenario in self._plans:
                self._prefer_current(scenario)
            self._audit_revived()

    def of(self, scenario: str) -> dict[Approach, Plan]:
        """By approach: the plans for the tables as they are, or else those that were shown last."""
        plans = next(reversed(self._plans[scenario].values())) if scenario in self._plans else {}
        return {approach: plans[approach] for approach in reversed(LEAD_ORDER) if approach in plans}

    def is_current(self, plan: Plan) -> bool:
        return plan not in self.doubted and plan.fingerprint == self._fingerprint(plan.scenario)

    def add(self, plan: Plan) -> None:
        """A search that ended empty-handed replaces no plan."""
        old = self.of(plan.scenario).get(plan.approach)
        if old and old.found and not plan.found and plan.status != "infeasible":
            if plan.status != "stopped" and self.is_current(old):
                self.doubted.add(old)
            return
        states = self._plans.setdefault(plan.scenario, {})
        trusted = {name: each for name, each in states.pop(plan.fingerprint, {}).items() if each not in self.doubted}
        states[plan.fingerprint] = trusted | {plan.approach: plan}
        self._prefer_current(plan.scenario)
        for fingerprint in list(states)[:-_STATES_KEPT]:
            del states[fingerprint]

    def _audit_revived(self) -> None:
        for plan in [plan for plan in self._unaudited if plan.fingerprint == self._fingerprint(plan.scenario)]:
            self._unaudited.remove(plan)
            if faults_of_saved(apply_scenario(self._project, plan.scenario), plan):
                self.doubted.add(plan)

    def _prefer_current(self, scenario: str) -> None:
        states = self._plans[scenario]
        if len(states) > 1 and (current := self._fingerprint(scenario)) in states:
            states[current] = states.pop(current)

    def _fingerprint(self, scenario: str) -> str:
        if scenario not in self._fingerprints:
            applied = State(self._project, scenario).effective
            self._fingerprints[scenario] = applied.fingerprint if applied else ""
        return self._fingerprints[scenario]
