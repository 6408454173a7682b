"""Solving every scenario, or several simulated forests."""

from collections.abc import Callable, Hashable
from dataclasses import replace

from fdss.gui.charts.controls import choice_box, offer
from fdss.gui.common.widgets import STRETCH, row
from fdss.gui.compare.study import Study, number_box
from fdss.gui.state.document import Document
from fdss.presentation.cases import Cases
from fdss.presentation.content import Content, Pick
from fdss.project.scenarios import scenario_names
from fdss.results.plan import Plan
from fdss.results.words import listed
from fdss.solve.control.options import AskedApproach
from fdss.studies.jobs import StudyJob
from fdss.studies.scenario_runs import next_seeds, run_forests, run_scenarios

SCENARIOS = "Scenarios"
FORESTS = "Simulated forests"
_SCENARIOS_INVITATION = "Press Run all to solve every scenario under both approaches, and see them side by side."
_HOW_TO_COMPARE = "To compare prices or mills, make a what-if and keep it as a scenario."
_HOW_TO_COMPARE_RULES = "To compare rules, use Plan > Edit scenarios as a table."
_FORESTS_INVITATION = (
    "Press Run all to draw this simulated forest anew several times and solve each draw. "
    "That shows how much of the answer is down to the luck of one draw."
)


class Runs(Study[list[Plan]]):
    """Scenarios' plans go to the document, and are saved with it. Those of simulated forests stay here."""

    title = "Solving for the comparison"

    def __init__(self, document: Document) -> None:
        super().__init__(document, "Run all")
        self.over = choice_box("What to compare")
        self.over.currentTextChanged.connect(self.changed)
        self.count = number_box("How many other forests to draw", 5, 1, 50, " new draws")
        self.run_button.setToolTip("Solve each one under both approaches, on all cores")
        self.setLayout(row(self.over, self.count, self.run_button, STRETCH))
        self._running_forests = False
        self._taken: set[tuple[str, str]] = set()

    def job(self) -> StudyJob[list[Plan]]:
        document = self.document
        project = self.document.project
        approach: AskedApproach = "both" if project.has_money else "forest"
        options = replace(document.options, approach=approach)
        self._running_forests = self.over.currentText() == FORESTS
        self._taken = set()
        if not self._running_forests:
            return StudyJob(run_scenarios, project, None, options, with_planner=False)
        seeds = next_seeds(project, self.count.value())
        return StudyJob(run_forests, project, seeds, replace(options, scenario=document.scenario), with_planner=False)

    def question(self) -> Hashable:
        project = self.document.project
        return project.fingerprint, project.digest(["scenarios", "simulation"])

    def start(self) -> None:
        forests = (self.result, self.asked)
        super().start()
        if not self._running_forests:
            self.result, self.asked = forests

    def take(self, result: list[Plan]) -> None:
        if self._running_forests:
            super().take(result)
        else:
            self.document.store(plan for plan in result if (plan.scenario, plan.approach) not in self._taken)
            self._taken |= {(plan.scenario, plan.approach) for plan in result}

    def content(self, build: Callable[[Cases, Pick], Content], pick: Pick) -> Content:
        document = self.document
        project = self.document.project
        forests = offer(self.over, [SCENARIOS] + [FORESTS] * bool(project.row_count("simulation"))) == FORESTS
        self.count.setVisible(forests)
        self.over.setVisible(self.over.count() > 1)
        cases = (
            Cases(project, "forest", self.result or [])
            if forests
            else Cases(project, "scenario", document.stored_plans)
        )
        if not cases.approaches:
            self.invitation = cases.failures() or (_FORESTS_INVITATION if forests else _SCENARIOS_INVITATION)
            return self.waiting()
        content = build(cases, pick)
        if forests:
            return self.marked(content, complete=not self.running)
        old = list(dict.fromkeys(plan.scenario for plan in cases.plans if not document.is_current(plan)))
        unsolved = [name for name in scenario_names(project) if name not in cases.by_name]
        remarks = (
            self.failure,
            f"Out of date: {listed(old)}." * bool(old),
            f"{'Still to come' if self.running else 'Not solved yet'}: {listed(unsolved)}." * bool(unsolved),
            content.text,
            (_HOW_TO_COMPARE if document.parameters else _HOW_TO_COMPARE_RULES) * (len(scenario_names(project)) == 1),
        )
        return replace(content, text=" ".join(filter(None, remarks)), out_of_date=bool(old))
