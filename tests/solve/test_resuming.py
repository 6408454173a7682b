"""What-ifs that start from what an earlier solve left, against cold solves and the independent model."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.working_forest import WorkingForest
from fdss.forest.estate import Estate, graph_key
from fdss.project.scenarios import Change, apply_changes
from fdss.results.plan import Mill
from fdss.solve.control import regime, tuning
from fdss.solve.control.options import SolveOptions
from fdss.solve.interior import path_following, trail
from fdss.solve.planner import Planner
from fdss.studies.parameters import parameter_named
from tests.support.hand_cases import log_seller
from tests.support.random_money import random_money_project

SHAPE = {"periods": 8, "period_years": 15, "network_periods": 2, "regions": 3, "sites": 3, "watersheds": 2}
PROJECT = WorkingForest(400, seed=1, old_share=0.02, **SHAPE).project()
HELD = SolveOptions(mills=(Mill("Sawmill", "site 2", 300_000), Mill("Board mill", "site 2", 250_000)))


@pytest.fixture
def planner(monkeypatch, caplog):
    """After one solve, and treating this small forest as it would a large one."""
    monkeypatch.setattr(regime, "SIZES", replace(tuning.SIZES, quick_solution=0, slow_solution=0))
    planner = Planner()
    planner.solve(PROJECT, HELD)
    caplog.set_level("DEBUG", "fdss.solve")
    return planner


def moved(name, factor, **more):
    return replace(HELD, changes=parameter_named(PROJECT, name).changes(factor), **more)


@pytest.mark.parametrize(("name", "factor"), [("Lumber", 1.05), ("harvest_cost", 1.3), ("discount_rate", 0.9)])
def test_a_resumed_solve_finds_the_same_optimum_in_fewer_steps(planner, caplog, name, factor):
    def solved(planner):
        caplog.clear()
        (plan,) = planner.solve(PROJECT, moved(name, factor))
        return plan.npv, sum(message.startswith("Interior step") for message in caplog.messages)

    (warm, fewer), (cold, steps) = solved(planner), solved(Planner())
    assert warm == pytest.approx(cold, rel=1e-6) and fewer < steps


def test_a_start_that_stalls_is_given_up(planner, caplog, monkeypatch):
    reckless = replace(tuning.RESUMING, furthest=np.inf, most_steps=2)
    for module in (trail, path_following):
        monkeypatch.setattr(module, "RESUMING", reckless)
    (plan,) = planner.solve(PROJECT, moved("Lumber", 0.5))
    assert any("interior-point method stalled" in message for message in caplog.messages)
    assert plan.npv == pytest.approx(Planner().solve(PROJECT, moved("Lumber", 0.5))[0].npv, rel=1e-6)


def test_a_rough_plan_is_within_its_gap_and_leaves_the_last_question_s_prices(planner):
    (rough,) = planner.solve(PROJECT, moved("harvest_cost", 1.2, is_rough=True))
    assert planner.prices_of(PROJECT.fingerprint, HELD.mills) is not None
    (exact,) = Planner().solve(PROJECT, moved("harvest_cost", 1.2))
    assert rough.npv - 1 <= exact.npv <= rough.bound + 1 and rough.gap < 0.0011


def test_a_full_search_does_not_start_from_earlier_solves(planner, caplog):
    planner.solve(PROJECT, SolveOptions(method="fast", effort=0.05))
    assert not [message for message in caplog.messages if "resumes" in message]


@pytest.mark.parametrize("seed", range(6))
def test_a_forest_with_other_costs_put_on_it_is_the_one_that_is_built_with_them(seed):
    project = random_money_project(seed)
    project = project.with_cells("stands", "harvest_cost", slice(None), np.arange(project.row_count("stands")) % 3)
    changes = [Change(table, "*", "harvest_cost", 1.3) for table in ("stands", "treatments")]
    dearer = apply_changes(project, changes).with_settings(discount_rate=0.071)
    assert graph_key(dearer) == graph_key(project)
    costed, built = Estate(project, with_mills=True).with_costs_of(dearer), Estate(dearer, with_mills=True)
    assert costed.outputs.toarray() == pytest.approx(built.outputs.toarray())
    assert costed.typical_outputs == pytest.approx(built.typical_outputs)


@pytest.mark.parametrize("approach", ["separate", "integrated"])
def test_a_warm_planner_follows_a_stand_s_own_cost(approach):
    project, planner = log_seller(("stands", "a", "harvest_cost", 10)), Planner()
    dearer = (Change("stands", "*", "harvest_cost", 2.0),)
    npvs = [planner.solve(project, SolveOptions(approach, changes=changes))[0].npv for changes in ((), dearer, ())]
    assert npvs == pytest.approx([300_000, 200_000, 300_000])
