"""Seeded random projects in stages, against the plain model of tests/support/reference.py."""

from functools import cache

import pytest

from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.support.hand_cases import solved
from tests.support.random_money import random_money_project, with_money_rules, with_stages
from tests.support.reference import best_npv

SEEDS = range(5)


@cache
def case(seed):
    project = with_stages(random_money_project(seed), seed)
    project = with_money_rules(project, seed) if seed % 4 == 3 else project
    return project, best_npv(project)


def close_to(value, share=1e-5):
    return pytest.approx(value, rel=share, abs=5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_whole_mip_proves_the_reference_optimum(seed):
    project, best = case(seed)
    plan = solved(project, method="whole")
    assert (plan.status, plan.npv) == (("optimal", close_to(best.value)) if best else ("infeasible", None))
    assert not best or solved(project, mills=plan.layout).npv == close_to(best.value)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fast_method_comes_close_and_every_bound_is_true(seed):
    project, best = case(seed)
    reports = []
    (plan,) = Planner().solve(project, SolveOptions(method="fast", effort=0.5), reports.append)
    assert plan.npv == (best and close_to(best.value, 1e-4 if plan.status == "optimal" else 0.005))
    for shown in [plan, *(report.plan for report in reports if report.plan)]:
        assert shown.bound is None or shown.bound >= best.value or shown.bound == close_to(best.value)


@pytest.mark.parametrize("seed", SEEDS[:2])
def test_the_separate_plan_is_best_for_its_harvest(seed):
    project = case(seed)[0]
    harvest = solved(project, approach="forest")
    best = best_npv(project, harvest=harvest) if harvest.found else None
    plan = solved(project, approach="separate", method="fast", effort=0.5)
    assert plan.npv == (best and close_to(best.value, 1e-4 if plan.status == "optimal" else 0.005))
