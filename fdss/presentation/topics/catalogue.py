"""Every topic of a plan. One that is listed here is a page of the window, and is in the workbook and the report."""

from collections.abc import Callable
from dataclasses import dataclass

from fdss.presentation import fitted_curves
from fdss.presentation.content import Content, Pick
from fdss.presentation.shown import Shown
from fdss.presentation.topics import (
    carbon,
    decisions,
    forest,
    mills,
    money,
    money_rules,
    parties,
    stages,
    treatments,
    why,
)
from fdss.project.fitted import origins_in_use
from fdss.project.project import Project
from fdss.results.plan import Plan

# The report's chapters, in their order.
FOREST = "Harvest and forest"
MONEY = "Money"
WHY = "Why this plan"
CHAPTERS = (FOREST, MONEY, WHY)


@dataclass(frozen=True)
class Topic:
    """A chart and its tables, and where they appear."""

    title: str  # Of its page in the window.
    content: Callable[[Shown, Pick], Content]
    chapter: str | None  # Of the report; None leaves it out.
    sheet: str = ""  # Of the workbook, if not its title. Topics may share one.
    needs_npv: bool = False
    one_plan: bool = False  # It speaks of the leading plan alone.
    row_noun: str = ""  # What a row is, in a table that may be very long. That gets filters, and a sheet to itself.
    used_by: Callable[[Project], bool] = lambda project: True  # Other projects never see it.
    is_reported: Callable[[Shown], bool] = lambda shown: True  # If not, it is left to the window and the workbook.

    def applies_to(self, plan: Plan, project: Project) -> bool:
        return (plan.npv is not None or not self.needs_npv) and self.used_by(project)

    def of(self, shown: Shown, pick: Pick) -> Content:
        return self.content(shown.alone() if self.one_plan else shown, pick)


def _has_mills(project: Project) -> bool:
    return bool(project.row_count("mill_types"))


def _has_stages(project: Project) -> bool:
    return _has_mills(project) and project.settings.has_stages


def _has_money_rules(project: Project) -> bool:
    return bool(project.row_count("money_rules"))


TOPICS = (
    Topic("Decisions", decisions.decisions_and_risks, None, one_plan=True),  # The report opens with them.
    Topic("Harvest", forest.harvest, FOREST, sheet="Harvest by region"),
    Topic("Treatments", treatments.treatments, FOREST, one_plan=True, used_by=lambda project: project.has_treatments),
    Topic("Cash flow", money.cash_flow, MONEY, needs_npv=True),
    Topic("Costs", money.costs, MONEY, needs_npv=True),
    Topic("Mills", mills.mills, None, needs_npv=True, used_by=_has_mills),  # The report has them under its map.
    Topic("Stages", stages.stages, MONEY, sheet="Mills", needs_npv=True, one_plan=True, used_by=_has_stages),
    Topic("Sales", money.sales, MONEY, sheet="Cash flow", needs_npv=True, one_plan=True),
    Topic(
        "Who gains",
        parties.who_gains,
        MONEY,
        needs_npv=True,
        one_plan=True,
        used_by=_has_mills,
        is_reported=parties.is_at_gate_prices,
    ),
    Topic("Money rules", money_rules.money_rules, MONEY, needs_npv=True, one_plan=True, used_by=_has_money_rules),
    Topic("Stand schedule", forest.schedule, None, one_plan=True, row_noun="cut"),
    Topic("Wood flows", mills.flows, None, sheet="Flows", needs_npv=True, one_plan=True, row_noun="flow"),
    Topic("Growing stock", forest.growing_stock, FOREST),
    Topic("Age classes", forest.age_classes, FOREST),
    Topic("Carbon", carbon.carbon, FOREST, used_by=lambda project: project.has_carbon),
    Topic(
        fitted_curves.TITLE,
        lambda shown, pick: fitted_curves.fitted_curves(shown.project, pick),
        FOREST,
        one_plan=True,
        used_by=lambda project: bool(origins_in_use(project)),
    ),
    Topic("Other layouts", why.alternatives, WHY, sheet=WHY, needs_npv=True, one_plan=True, used_by=_has_mills),
    Topic("Capacity values", why.capacity_values, WHY, sheet=WHY, needs_npv=True, one_plan=True, used_by=_has_mills),
    Topic("Rule costs", why.rule_costs, WHY, sheet=WHY, one_plan=True),
    Topic("Log values", why.log_values, WHY, sheet=WHY, needs_npv=True, one_plan=True),
)
