"""The fast method on forests too large for the reference model."""

from dataclasses import replace

import pytest

from fdss.forest.simulator import ForestRecipe, simulate
from fdss.solve.control.options import SolveOptions
from fdss.solve.control.tuning import Sizes
from fdss.solve.planner import Planner

BRIEFLY = SolveOptions(effort=0.15, time_limit=600)


@pytest.fixture(autouse=True)
def like_a_large_network(monkeypatch):
    monkeypatch.setattr("fdss.solve.control.regime.SIZES", Sizes(few_pairs=0))


def forest(stands):
    return simulate(replace(ForestRecipe(seed=5).with_stand_count(stands).with_regions(3, 2), site_count=3))


def test_the_answer_does_not_depend_on_what_was_solved_before():
    project, used = forest(200), Planner()
    used.solve(project, replace(BRIEFLY, scenario="SP1"))
    first, second = used.solve(project, BRIEFLY)[0], Planner().solve(project, BRIEFLY)[0]
    assert (first.npv, first.bound, first.mills) == (second.npv, second.bound, second.mills)
    assert first.table("schedule").equals(second.table("schedule"))


def test_a_stop_keeps_the_plan_in_hand():
    seen = []
    (plan,) = Planner().solve(forest(200), SolveOptions(), seen.append, lambda: any(each.plan for each in seen))
    assert (plan.status, plan.npv) == ("feasible", next(each.plan.npv for each in seen if each.plan))


def test_a_stop_before_any_plan_is_not_infeasibility():
    plans = Planner().solve(forest(200), SolveOptions("both"), should_stop=lambda: True)
    assert [plan.status for plan in plans] == ["stopped", "stopped"]


def test_a_stop_after_the_separate_plan_never_leaves_the_integrated_one_worse():
    seen = []
    options = replace(BRIEFLY, approach="both")
    separate, integrated = Planner().solve(
        forest(200), options, seen.append, lambda: any("together" in each.message for each in seen)
    )
    assert (integrated.approach, integrated.npv, integrated.bound) == ("integrated", separate.npv, None)
    assert "shown instead" in integrated.notes[0]


def test_a_forest_that_is_searched_on_a_sample_is_planned_whole():
    project = forest(12_000)
    (plan,) = Planner().solve(project, BRIEFLY)
    (held,) = Planner().solve(project, SolveOptions(mills=plan.mills))
    assert plan.npv == pytest.approx(held.npv, rel=1e-7)
    assert plan.table("prescriptions")["stand"].nunique() == 12_000
    assert len(plan.table("prescriptions")) < 12_000 + 200
