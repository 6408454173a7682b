"""Expected figures are worked out by hand from tests/support/hand_cases.py."""

from dataclasses import replace

import pandas as pd
import pytest

from fdss.presentation.shown import Shown
from fdss.presentation.studies import study_sections
from fdss.presentation.topics.decisions import decisions
from fdss.presentation.topics.risks import plan_risks, scenario_risks, study_risks
from fdss.results.plan import Mill
from fdss.studies.storage import StudyQuestion
from tests.support.hand_cases import TWO_PERIODS, TWO_SITES, log_seller, small, solved
from tests.support.kept_studies import hand_studies

GATE_PRICE = ("mill_inputs", "*", "price", 60)  # The mill earns 1,000 x (100 - 60 - 15) - 2,000 = 23,000 a year.


def shown(project, **options):
    plan = solved(project, **options)
    return Shown(project, plan, [plan])


def test_a_new_mill_with_its_capital_payback_and_annual_cut():
    said = decisions(shown(small(GATE_PRICE, start_year=2030)))
    assert said == [
        ("Build", "saw at near, 1,000 units/year, for $100,000."),
        ("Invest", "$100,000 at the start."),
        ("Payback", "From each mill's own profit, at the gate prices given: saw at near, 4.3 years."),
        ("Cut", "1,000 m³ a year in 2030–2039."),
        ("Area", "Each year in 2030–2039: clear-cut on 10 ha."),
    ]


def test_one_mill_is_expanded_and_one_closed():
    mills = "mill_type site capacity keep_cost closing_cost; saw near 100 0 0; saw far 100 90000 500"
    said = dict(decisions(shown(small(GATE_PRICE, sites=TWO_SITES, existing_mills=mills))))
    assert said["Expand"] == "saw at near, from 100 to 1,000 units/year, for $100,000."
    assert said["Payback"].endswith("An expansion counts the whole mill's profit.")
    assert said["Close"] == "saw at far, for $500."
    assert said["Invest"].startswith("$100,500 at the start")


def test_a_mill_that_never_pays_back_is_a_risk():
    case = shown(small(("mill_inputs", "*", "price", 80)))  # It earns 3,000 a year.
    assert dict(decisions(case))["Payback"].endswith("saw at near, more than 10 years.")
    risks = dict(plan_risks(case))
    assert risks["Losses"].startswith("saw at near loses money by itself.")
    assert "a fall of 38% in all sales prices" in risks["Prices"]  # 380,000 of 1,000,000.


def test_marginal_values_give_the_board_neither_a_mill_s_loss_nor_its_payback():
    case = shown(small(("stands", "a", "area", 80)))
    assert "Losses" not in dict(plan_risks(case))
    assert "Payback" not in dict(decisions(case))


def test_plans_without_mills():
    assert dict(decisions(shown(log_seller())))["Sell logs"] == "Each year in the first 10 years: 1,000 m³ to Yard."
    assert list(dict(decisions(shown(small(), approach="forest")))) == ["Cut", "Area"]
    idle = shown(small(("products", "lumber", "price", 1)))
    assert dict(decisions(idle)) == {"Build": "No mill.", "Cut": "Nothing in 10 years."}
    assert plan_risks(idle) == []


def test_a_period_of_one_year_is_not_told_as_each_year():
    said = dict(decisions(shown(log_seller(period_years=1, start_year=2030))))
    assert said["Area"] == "In 2030: clear-cut on 100 ha."


def test_a_cut_that_cannot_last_is_a_risk():
    case = shown(log_seller(**TWO_PERIODS, discount_rate=0.05))
    assert "averages 500 m³, and lies between 0 m³ and 1,000 m³" in dict(decisions(case))["Cut"]
    risks = dict(plan_risks(case))
    assert risks["Supply"] == "The annual cut falls by 100% from its first level, to a low in year 10."
    assert "from 10,000 m³ to" in risks["Stock"]


def test_many_mills_of_one_type_are_told_together():
    case = shown(small(GATE_PRICE))
    mills = pd.concat([case.plan.table("mills").assign(site=site, utilisation=0.5) for site in "abcde"])
    accounts = pd.DataFrame({"payback_years": [None, 2, 3, 7, None, None], "npv": 1, "income": 1, "bought_inside": 1})
    case = case.alone(replace(case.plan, tables={**case.plan.tables, "mills": mills, "accounts": accounts}))
    said = dict(decisions(case))
    assert said["Build"] == "saw at 5 sites, 5,000 units/year in all, for $500,000."
    assert said["Payback"].endswith("given: saw at 5 sites, 2 years to more than 10 years.")
    assert dict(plan_risks(case))["Idle mills"].startswith("5 mills run below 60%")


def test_the_worst_scenario_is_named():
    case = shown(small())
    others = [replace(case.plan, scenario=name, npv=npv) for name, npv in (("Boom", 5e5), ("Slump", 1e5), ("Dip", 3e5))]
    others.append(replace(case.plan, scenario="Strict", npv=None, status="infeasible"))
    [(_, text)] = scenario_risks(case, [case.plan, *others])
    assert "under Strict" in text and "is Slump" in text and "$100,000" in text
    assert scenario_risks(case, [case.plan, others[0]]) == []


def test_a_sweep_that_beats_the_plan_says_so():
    case = shown(small())
    sections = study_sections(hand_studies(case.project, case.plan), case.project)
    poorer = case.alone(replace(case.plan, npv=300_000.0, mills=(Mill("saw", "far", 1000),)))
    [(subject, text)] = study_risks(poorer, sections)
    assert subject == "Better plan" and "$80,000 more" in text


@pytest.mark.parametrize("case_of_studies", ["same", "older", "separate"])
def test_only_studies_of_this_very_plan_give_risks(case_of_studies):
    case = shown(small())
    assert case.plan.mills == (Mill("saw", "near", 1000),)
    studies = hand_studies(case.project, case.plan)
    if case_of_studies == "older":
        studies = [replace(study, question=StudyQuestion("older")) for study in studies]
    elif case_of_studies == "separate":
        case = case.alone(replace(case.plan, approach="separate", mills=(Mill("saw", "far", 1),)))
    risks = dict(study_risks(case, study_sections(studies, case.project)))
    expected = {
        "Sensitivity": "lumber price matters most of those tried: a fall of 20% costs $200,000, "
        "even if the plan adapts.",
        "Turning point": "With lumber price below 62 $/unit, the best plan drops saw at near.",
        "Regret": "If Slump comes true, these mills earn $120,000 less than the best ones for it.",
    }
    assert risks == (expected if case_of_studies == "same" else {})
