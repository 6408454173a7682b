"""Each mill's case, in tests/support/hand_cases.py. A m3 earns 50 at the mill, and 20 at the buyer's."""

from dataclasses import replace

import numpy as np
import pytest

from fdss.presentation.mill_cases import case_statements, mill_cases_content
from fdss.project.problems import InputError
from fdss.results.accounts import DatedCash, dated_cash
from fdss.results.returns import payback, rate_of_return
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from fdss.studies.mill_cases import mill_cases
from fdss.studies.storage import KeptStudy, StudyQuestion, Work, open_work, save_work
from tests.support.hand_cases import TWO_SITES, small, solved
from tests.support.random_money import random_money_project

BUYER = {"log_markets": "market log_type direction price site; Yard log sell 55 near"}


def cases_of(project):
    return mill_cases(Planner(), project, solved(project), SolveOptions())


def test_a_new_mill_against_selling_the_logs():
    """The mill costs 100,000, and adds 1,000 x 30 - 2,000 = 28,000 a year for ten years."""
    project = small(**BUYER)
    study = cases_of(project)
    together, mill = study.cases
    assert replace(mill, mill=None) == replace(together, bound=mill.bound)
    assert (study.npv, mill.npv, mill.extra_capital) == pytest.approx((380_000, 200_000, 100_000))
    assert mill.payback_years == pytest.approx(100_000 / 28_000)
    days = (np.arange(3650) + 0.5) / 365
    assert np.sum(28_000 / 365 * (1 + mill.rate_of_return) ** -days) == pytest.approx(100_000, rel=1e-5)
    assert dict(case_statements(study, project))["Worth"] == (
        "All new investment adds $180,000 to the NPV of the best plan without any, returns 29.6% a year and pays back "
        "in 3.6 years."
    )


def test_a_mill_adds_only_what_its_site_is_worth_if_another_would_do():
    project = small(sites=TWO_SITES, **BUYER)
    study = cases_of(project)
    assert case_statements(study, project)[1].text == "saw at near adds $100,000 over a plan with such a mill at far."
    content = mill_cases_content(study, project)
    rows = {row[0]: row for row in content.tables[0].rows()}
    assert rows["saw at near"][1:4] == pytest.approx((100_000, 100_000, 0))  # Ten km more for 10,000 m3.
    assert rows["saw at near"][-1] == "The plan moves saw from near to far"
    assert rows["All new investment"][1] == pytest.approx(180_000) and content.text == ""


def test_without_an_expansion_the_mill_may_still_be_kept():
    study = cases_of(small(existing_mills="mill_type site capacity; saw near 500", **BUYER))
    assert [case.action for case in study.cases] == ["build", "expand"]
    assert [case.npv for case in study.cases] == pytest.approx([5_000 * 50 + 5_000 * 20 - 20_000] * 2)


@pytest.mark.parametrize(
    "rule",
    [
        {"mill_rules": "mill_type site rule; saw near require"},
        {
            "mill_rules": "mill_type site rule capacity; saw near require 1000",
            "existing_mills": "mill_type site capacity; saw near 5",
        },
        {"forest_rules": "rule measure minimum; Cut harvest_volume 100"},
    ],
)
def test_where_there_is_no_plan_without_a_mill_it_says_so(rule):
    project = small(**rule)
    study = cases_of(project)
    assert [case.status for case in study.cases] == ["infeasible"] * 2
    assert case_statements(study, project)[0].text == "Without new investment, no plan keeps the rules."


def test_a_gain_over_a_plan_that_is_not_proven_best_is_told_as_such():
    project = small(**BUYER)
    study = cases_of(project)
    study = replace(study, cases=(replace(study.cases[0], status="feasible", bound=250_000.0),))
    content = mill_cases_content(study, project)
    assert next(content.tables[0].rows())[1:3] == pytest.approx((180_000, 130_000))
    assert "the true gains may be smaller" in content.text


def test_the_study_is_saved_with_the_project(tmp_path):
    project = small(**BUYER)
    study = cases_of(project)
    save_work(Work(project, studies=[KeptStudy(StudyQuestion(project.fingerprint), study)]), tmp_path / "a.fdss")
    assert [kept.result for kept in open_work(tmp_path / "a.fdss")[0].studies] == [study]


def test_a_plan_that_is_out_of_date_is_refused():
    with pytest.raises(InputError, match="Solve first"):
        mill_cases(Planner(), small(discount_rate=0.1), solved(small()), SolveOptions())


@pytest.mark.parametrize(
    ("during", "at_start", "years"),
    [
        ([30, 140, 0], [-100, 0, 0, 0], 15),
        ([0, 0, 200], [0, -100, 0, 0], 15),  # From the outlay, in the second period.
        ([200, 0, 200], [-100, -200, 0, 0], 25),  # The second outlay undoes the first payback.
        ([0, 0, 0], [-100, 100, 0, 0], 10),
        ([30, 30, 30], [-100, 0, 0, 500], None),
        ([5, 0, 0], [0, 0, 0, 0], 0),
    ],
)
def test_payback(during, at_start, years):
    settings = small(forest_periods=3, network_periods=3).settings
    assert payback(DatedCash(np.array(during, float), np.array(at_start, float)), settings) == years


@pytest.mark.parametrize(("rate", "expected"), [(0.15, 0.2), (0.3, 0.2), (0.05, None)])
def test_of_two_rates_of_return_the_one_beside_the_discount_rate_is_taken(rate, expected):
    """-100, +230 and -132 in three years are worth nothing at both 10% and 20%."""
    settings = small(period_years=1, forest_periods=2, discount_rate=rate).settings
    found = rate_of_return(DatedCash(np.zeros(2), np.array([-100.0, 230, -132])), settings)
    assert found == (expected and pytest.approx(expected))


@pytest.mark.parametrize("seed", [1, 3])
def test_the_dated_cash_of_a_plan_has_its_npv(seed):
    project = random_money_project(seed)
    weights = {name: 1 for name in project.keys("settings") if name.endswith("_weight")}
    project = project.with_settings(**weights)
    plan, periods = solved(project), np.arange(project.settings.forest_periods + 1)
    cash = dated_cash(plan, project)
    worth = cash.at_start @ project.settings.discount_at(periods) + cash.during @ project.settings.discount_in(
        periods[:-1]
    )
    assert worth == pytest.approx(plan.npv + plan.present_values["penalty"])
