"""The report's first page: the headline figures, the decisions and the risks."""

import datetime
from collections.abc import Sequence
from typing import Any

from fdss.exchange.exporters.contents import Case
from fdss.exchange.exporters.fonts import GREY
from fdss.exchange.exporters.report_layout import DARK, cards, heading, paragraph, statements, warning
from fdss.presentation.content import Statement
from fdss.presentation.mill_cases import case_statements
from fdss.presentation.shown import forest_years, npv_years, yearly_harvest
from fdss.presentation.studies import StudySection
from fdss.presentation.topics.decisions import decisions
from fdss.presentation.topics.risks import plan_risks, scenario_risks, study_risks
from fdss.project.schema import BASE_SCENARIO
from fdss.results.caveats import example_prices, free_work
from fdss.results.comparison import is_gain_sure, relative_change
from fdss.results.formatting import money, number, percent, quantity
from fdss.results.plan import NEW_MILL_ACTIONS, Plan
from fdss.results.words import TELLING_GAP, proof_sentence
from fdss.studies.mill_cases import MillCases


def opening(case: Case, plans: Sequence[Plan], studies: Sequence[StudySection]) -> list[Any]:
    """`plans` are those of every scenario."""
    shown = case.shown.alone()
    alerts = [example_prices(case.project), free_work(case.project)] if case.lead.npv is not None else []
    risks = [each for each in plan_risks(shown) if each.text not in alerts]
    risks = [*study_risks(shown, studies), *scenario_risks(shown, plans), *risks]
    worth = [Statement("Result", " ".join(case.findings(_how_good)))]
    return [
        paragraph(case.project.settings.name, 22, True, DARK),
        paragraph(f"{case.subtitle(case.lead)}. Written on {datetime.date.today().isoformat()}.", colour=GREY),
        *(warning(alert) for alert in alerts if alert),
        cards(_figures(case, plans)),
        *heading("What to do", 80),
        statements([*decisions(shown, _investment_case(case, studies)), *worth]),
        *([*heading("Risks", 80), statements(risks)] if risks else []),
    ]


def cases_section(case: Case, studies: Sequence[StudySection]) -> StudySection | None:
    """The kept study of each mill's case, if it was made for the very plan that the report is about."""
    plan = case.lead
    for section in studies:
        question, result = section.study.question, section.study.result
        is_same_question = (question.fingerprint, question.approach) == (plan.fingerprint, plan.approach)
        if isinstance(result, MillCases) and is_same_question and result.is_about(plan):
            return None if section.content.out_of_date else section
    return None


def _investment_case(case: Case, studies: Sequence[StudySection]) -> list[Statement]:
    if section := cases_section(case, studies):
        assert isinstance(section.study.result, MillCases)
        return case_statements(section.study.result, case.project)
    if not case.lead.table("mills")["action"].isin(NEW_MILL_ACTIONS).any():
        return []
    how = "Run Compare > Mill cases in the window, or solve with --mill-cases."
    return [Statement("Worth", f"What this adds over not investing has not been worked out. {how}")]


def _how_good(plan: Plan) -> str:
    if plan.gap is not None and plan.gap > TELLING_GAP:
        return "It is the best plan found; a better one may exist."
    return proof_sentence(plan)


def _figures(case: Case, plans: Sequence[Plan]) -> list[tuple[str, str]]:
    """The comparisons are those of the window's cards."""
    settings = case.project.settings
    plan = case.lead
    figures = []
    if plan.npv is not None:
        figures.append((f"NPV, {npv_years(plan)}", money(plan.npv, settings.currency)))
    base = next((each for each in plans if (each.scenario, each.approach) == (BASE_SCENARIO, plan.approach)), None)
    if base and base is not plan and base.found and base.fingerprint == case.given.fingerprint:
        figures.append(("Change from base", _difference(base, plan, settings.currency)))
    if both := case.separate_and_integrated:
        title = "Gain over separate" if plan.approach == "integrated" else "Integrating would gain"
        about = "" if is_gain_sure(both[0]) else "about "
        figures.append((title, about + _difference(*both, settings.currency)))
    figures.append(("Mean annual cut", quantity(yearly_harvest(plan), settings.volume_unit)))
    if capital := plan.table("mills")["capital_cost"].sum():
        figures.append(("Capital", money(capital, settings.currency)))
    else:
        figures.append(
            (f"Harvest in {number(forest_years(plan))} years", quantity(plan.total_volume, settings.volume_unit))
        )
    return figures


def _difference(before: Plan, after: Plan, currency: str) -> str:
    if before.npv is None or after.npv is None:
        return percent(relative_change(before.total_volume, after.total_volume), signed=True)
    if before.npv <= 0:  # A percentage of a loss says little.
        return money(after.npv - before.npv, currency, signed=True)
    return percent(relative_change(before.npv, after.npv), signed=True)
