"""Mills built, expanded and closed in stages, on the projects of tests/support/hand_cases.py.

There are two periods of 10 years, without discounting. A m3 leaves 50, and an open mill costs 20,000 a period. Half of
what is spent in period 2 comes back at the end, and nothing of what is spent in period 1.
"""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from fdss.cli.layout_file import read_layout
from fdss.presentation.content import everything
from fdss.presentation.map.base_map import BaseMap
from fdss.presentation.map.legend import Backdrop
from fdss.presentation.map.network import network
from fdss.presentation.shown import Shown
from fdss.presentation.topics.decisions import decisions
from fdss.presentation.topics.stages import stages
from fdss.project.problems import InputError
from fdss.project.scenarios import Change, apply_changes
from fdss.project.storage.files import load
from fdss.project.validation import check
from fdss.results.accounts import reprice
from fdss.results.audit import audit
from fdss.results.plan import MillStep
from fdss.results.storage import plan_from, plan_record
from fdss.results.words import layout_change, layout_text
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from fdss.studies.parameters import parameters
from fdss.studies.storage import KeptStudy, StudyQuestion, Work, open_work, save_work
from fdss.studies.sweep import sweep
from tests.support.hand_cases import TWO_PERIODS, small, solved

SIZES = "mill_type capacity capital_cost; saw 400 60000; saw 1000 100000"
# 4,000 m3 must be cut in period 1, and 10,000 cannot be cut until period 2.
GROWING = "stand region area age curve cut_period first_period; a R 40 80 pine 1 -; b R 100 80 pine - 2"
YOUNG = "stand region area age curve first_period; a R 100 80 pine 2"
OLD = "stand region area age curve cut_period; a R 40 80 pine 1"
STANDING = "mill_type site capacity keep_cost closing_cost expansion_credit; saw near 400 3000 7000 30000"


def staged(*cells, **given):
    return small(*cells, **TWO_PERIODS | {"build_periods": "1 2", "capacity_options": SIZES} | given)


def reusing(share):
    return "mill_types", "saw", "reuse", share


CASES = {
    "built late": (staged(stands=YOUNG), 500_000 - 50_000 - 20_000, [(2, "build", 100_000)]),
    "expanded": (
        staged(reusing(0.9), stands=GROWING),
        700_000 - 60_000 - 23_000 - 40_000,
        [(1, "build", 60_000), (2, "expand", 46_000)],
    ),
    "large at once where nothing is reused": (staged(stands=GROWING), 560_000, [(1, "build", 100_000)]),
    "closed for nothing": (staged(stands=OLD), 200_000 - 60_000 - 20_000, [(1, "build", 60_000), (2, "close", 0)]),
    "no salvage once closed": (
        staged(("mill_types", "saw", "salvage", 0.5), stands=OLD),
        200_000 - 30_000 - 40_000,
        [(1, "build", 60_000)],
    ),
    "kept and then expanded": (
        staged(reusing(0.9), stands=GROWING, existing_mills=STANDING),
        700_000 - 3_000 - 35_000 - 40_000,
        [(1, "keep", 3_000), (2, "expand", 70_000)],
    ),
    "kept and then closed": (
        staged(stands=OLD, existing_mills=STANDING),
        200_000 - 3_000 - 7_000 - 20_000,
        [(1, "keep", 3_000), (2, "close", 7_000)],
    ),
    "the budget is for all steps": (
        staged(reusing(0.9), stands=GROWING, capital_budget=105_000),
        560_000,
        [(1, "build", 100_000)],
    ),
    "required in a period": (
        staged(stands=YOUNG, mill_rules="mill_type rule period; saw require 1"),
        500_000 - 100_000 - 40_000,
        [(1, "build", 100_000)],
    ),
    "forbidden in a period": (staged(mill_rules="mill_type rule period; saw forbid 2"), 380_000, None),
    "nothing changes before the first build period": (
        staged(stands=YOUNG, existing_mills=STANDING, build_periods="2"),
        500_000 - 3_000 - 35_000 - 40_000,
        [(1, "keep", 3_000), (2, "expand", 70_000)],
    ),
    "a mill's income counts only while it runs": (
        staged(
            ("mill_inputs", "saw", "price", 60),
            stands=OLD,
            money_rules="rule party measure minimum max_fall; Bank mills net_income 1000 0.1",
        ),
        120_000,
        [(1, "build", 60_000), (2, "close", 0)],
    ),
}


@pytest.mark.parametrize("method", ["fast", "whole"])
@pytest.mark.parametrize("name", CASES)
def test_by_hand(name, method):
    project, npv, steps = CASES[name]
    plan = solved(project, method=method)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(npv))
    taken = plan.table("mill_steps")[["period", "action", "capital_cost"]].itertuples(index=False, name=None)
    assert steps is None or list(taken) == steps


@cache
def expanded():
    project = CASES["expanded"][0].with_settings(discount_rate=0.02, start_year=2030)
    return project, solved(project)


def test_each_step_is_discounted_from_its_period():
    project, plan = expanded()
    later = 1.02**-10
    assert plan.table("cash_flow")["capital"].tolist() == [60_000, 46_000]
    assert plan.npv == pytest.approx(120_000 + (480_000 - 46_000) * later + 23_000 * later**2)
    assert plan.table("accounts")["capital"].sum() == pytest.approx(60_000 + 46_000 * later)
    assert reprice(plan, project.with_settings(discount_rate=0)).npv == pytest.approx(577_000)


def test_the_timing_survives_saving_and_can_be_held(tmp_path):
    project, plan = expanded()
    steps = (MillStep("saw", "near", 400, 1), MillStep("saw", "near", 1000, 2))
    assert plan.mills == (("saw", "near", 1000),)
    assert plan_from(plan_record(plan)).layout == plan.layout == steps
    (tmp_path / "layout.csv").write_text("mill_type,site,capacity,period\nsaw,near,400,\nsaw,near,1000,2\n")
    assert solved(project, mills=read_layout(tmp_path / "layout.csv", project)).npv == pytest.approx(plan.npv)
    assert solved(project, mills=plan.mills).layout == plan.mills


def test_a_held_mill_cannot_shrink_or_change_between_build_periods():
    shrinking = (MillStep("saw", "near", 1000, 1), MillStep("saw", "near", 400, 2))
    with pytest.raises(InputError, match="only grows"):
        solved(staged(), mills=shrinking)
    with pytest.raises(InputError, match="no build period"):
        solved(staged(build_periods="1"), mills=shrinking[1:])


def test_the_audit_finds_a_step_that_is_mistimed_or_mispriced():
    project, plan = expanded()
    assert any("no build period" in fault for fault in audit(project.with_settings(build_periods="1"), plan))
    assert any(
        "Capital cost" in fault for fault in audit(apply_changes(project, [Change(*reusing(0)[:3], set="0")]), plan)
    )
    assert audit(project, replace(plan, steps=()))


def test_the_steps_are_told_with_their_years():
    project, plan = expanded()
    shown = Shown(project, plan, [plan])
    told = {each.subject: each.text for each in decisions(shown)}
    assert told["Build"].startswith("saw at near in 2030, 400 ")
    assert told["Expand"].startswith("saw at near in 2040, from 400 to 1,000 ")
    assert told["Invest"] == "$106,000 in all: $60,000 in 2030 and $46,000 in 2040."
    assert layout_text(plan.layout, project) == "saw at near (400 from 2030, 1,000 from 2040)"
    assert layout_change(plan.mills, plan.layout, project) == "changes the timing of saw at near"
    (plot,) = stages(shown, everything).picture.plots
    assert plot.bars[0].values.tolist() == [400, 1000]


def test_without_a_calendar_the_steps_are_told_in_years_from_today():
    project, plan = expanded()
    told = {each.subject: each.text for each in decisions(Shown(project.with_settings(start_year=None), plan, [plan]))}
    assert told["Invest"] == "$106,000 in all: $60,000 at the start and $46,000 after 10 years."


def test_the_map_shows_a_mill_as_it_stands_in_the_period():
    def capacities(name):
        project = CASES[name][0]
        plan = solved(project)
        maps = (network(BaseMap.of(project), plan, "", period, Backdrop(*["#ffffff"] * 5)) for period in (0, 1, 2))
        return [[mark.mill.capacity for mark in marks.mills] for marks in maps]

    assert capacities("built late") == [[1000], [], [1000]]
    assert capacities("kept and then closed") == [[400], [400], [0]]


def test_a_what_if_can_name_a_period():
    project = apply_changes(staged(stands=YOUNG), [Change("mill_rules", "saw@near@1", "rule", set="require")])
    assert solved(project).npv == pytest.approx(360_000)


def test_studies_hold_the_timing_and_keep_it_when_saved(tmp_path):
    project = staged(stands=YOUNG)
    price = next(each for each in parameters(project) if each.name == "lumber")
    study = sweep(Planner(), project, price, [1.0, 1.1], SolveOptions())
    save_work(Work(project, studies=[KeptStudy(StudyQuestion(project.fingerprint), study)]), tmp_path / "p.fdss")
    (kept,) = open_work(tmp_path / "p.fdss")[0].studies
    assert [point.same_mills_npv for point in kept.result.points] == pytest.approx([430_000, 530_000])
    assert {point.mills for point in kept.result.points} == {(MillStep("saw", "near", 1000, 2),)}


def test_the_hedge_has_one_timing_for_all_scenarios():
    scenarios = "scenario table row column set; slump products lumber price 80"
    project = staged(stands=YOUNG, scenarios=scenarios, probabilities="scenario probability; base 0.5; slump 0.5")
    hedge = Planner().hedge(project, "expected", 600)
    assert (hedge.status, hedge.value) == ("optimal", pytest.approx(330_000))
    assert hedge.mills == (MillStep("saw", "near", 1000, 2),)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"build_periods": "1 three"}, "'three' is not a period"),
        ({"build_periods": "1.3"}, "'1.3' is not a period"),
        ({"build_periods": "7"}, "period 7 comes after the 2 network periods"),
        ({"mill_rules": "mill_type rule period; saw require 3"}, "this is later"),
        (
            {"build_periods": " ".join(map(str, range(1, 91))), "network_periods": 90, "forest_periods": 90},
            "List fewer build periods",
        ),
    ],
)
def test_bad_stages_are_refused(given, words):
    assert any(words in problem.message for problem in check(staged(**given)) if problem.severity == "error")


@pytest.mark.parametrize(
    ("settings", "rule", "npv"),
    [
        ({}, None, 287_628_272.99),
        ({"cash_timing": "spread"}, None, 241_892_537.89),
        ({}, {"measure": "net_income", "minimum": 45e6}, 264_674_730.21),
        ({}, {"party": "forest", "measure": "net_income", "max_fall": 0.1}, 287_170_019.67),
        ({}, {"party": "mills", "measure": "npv", "minimum": 0}, 287_628_272.99),
    ],
)
def test_the_plantation_has_the_optimum_of_a_whole_mip(settings, rule, npv):
    project = load(Path(__file__).with_name("plantation")).with_settings(build_periods="1 3 5", **settings)
    project = project.with_cells("mill_types", "reuse", [0, 1], [0.8, 0.5])
    plan = solved(project.with_rows("money_rules", [rule | {"rule": "Bank"}] if rule else []), method="fast")
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(npv, abs=1))
