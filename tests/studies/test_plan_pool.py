"""The log seller of tests/support/hand_cases.py, with a second stand as large that costs 30 more a m3 to cut.

At a price p the NPV is 10,000 x (max(p - 35, 0) + max(p - 65, 0)). Today p is 75, and both stands are cut.
"""

import pytest

from fdss.project.scenarios import apply_changes
from fdss.results.audit import audit
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from fdss.solve.worker import SolverFailed
from fdss.studies.parameters import parameter_named, parameters
from fdss.studies.plan_pool import PlanPool
from fdss.studies.pool_filling import Turn, fill_pool
from fdss.studies.sweep import sweep
from fdss.studies.tornado import tornado
from tests.support.hand_cases import TWO_PERIODS, log_seller, small, solved
from tests.support.patience import PATIENCE_SECONDS
from tests.support.reference import best_npv

PROJECT = log_seller(stands="stand region area age curve harvest_cost; a R 100 80 pine 0; b R 100 80 pine 30")


def by_hand(price):
    return 10_000 * (max(price - 35, 0) + max(price - 65, 0))


def filled(project, planner=None, turn=Turn(PATIENCE_SECONDS), most=1000, sliders=slice(None)):  # noqa: B008
    pool, solves = PlanPool(project, parameters(project)[sliders], solved(project)), []

    def take(points):
        pool.add(points)
        solves.append((points[0].slider, points[0].factor))

    is_full = fill_pool(planner or Planner(), project, pool.without_plans(), turn, take, lambda: len(solves) >= most)
    return pool, solves, is_full


def answer(pool, project, **factors):
    moves = [(parameter_named(project, name), factor) for name, factor in factors.items()]
    moved = apply_changes(project, [change for parameter, factor in moves for change in parameter.changes(factor)])
    return pool.answer(moves, moved), moved


@pytest.fixture(scope="module")
def pool():
    pool, solves, is_full = filled(PROJECT)
    assert is_full and ("Yard", 0.87) in solves  # Beside 65, where the second stand stops paying.
    return pool


@pytest.mark.parametrize("factor", [0.5, 0.63, 0.8, 0.86, 0.93, 1.27])
def test_a_full_pool_has_the_best_plan_and_proves_it_nearly(pool, factor):
    plan, moved = answer(pool, PROJECT, Yard=factor)
    assert plan.npv == pytest.approx(by_hand(75 * factor)) and audit(moved, plan) == []
    assert plan.status == "feasible" and 0 <= plan.gap < 0.001
    assert plan.total_volume == pytest.approx(10_000 if factor < 65 / 75 else 20_000)


def test_between_two_points_the_bound_is_the_line_through_them():
    pool, solves, is_full = filled(PROJECT, most=2)
    assert solves == [("Yard", 1), ("Yard", 0.7)] and not is_full  # That is where the most is at stake.
    plan, _ = answer(pool, PROJECT, Yard=0.85)
    assert (plan.npv, plan.bound) == pytest.approx((by_hand(63.75), (by_hand(75) + by_hand(52.5)) / 2))
    assert answer(pool, PROJECT, Yard=0.6)[0].bound is None and answer(pool, PROJECT, Yard=1.1)[0].bound is None


@pytest.mark.parametrize(("factors", "is_in_reach"), [((0.9, 1.2, 1.05), True), ((0.8, 1.3, 1.3), False)])
def test_several_sliders_have_a_bound_while_they_are_a_mean_of_single_moves(pool, factors, is_in_reach):
    plan, moved = answer(pool, PROJECT, **dict(zip(("Yard", "haul_cost", "harvest_cost"), factors, strict=True)))
    best = best_npv(moved).value
    assert plan.npv <= best + 0.01 and audit(moved, plan) == []
    assert plan.bound >= best - 0.01 if is_in_reach else plan.bound is None


def test_the_discount_rate_gets_plans_but_no_bound_between_them():
    # The stand grows by 30% in ten years, so waiting pays below a rate of 2.66%.
    project = log_seller(
        yields="curve age wood log; pine 80 100 100; pine 90 130 130", discount_rate=0.03, **TWO_PERIODS
    )
    plan, _ = answer(filled(project, most=2, sliders=slice(-1, None))[0], project, discount_rate=0.75)
    assert plan.npv == pytest.approx(520_000 / 1.0225**10) and plan.bound is None


def test_prices_of_what_the_mills_cannot_make_need_no_plans():
    project = small(
        mill_types="mill_type fixed_cost variable_cost; saw 2000 15; peeler 2000 15",
        capacity_options="mill_type capacity capital_cost; saw 1000 100000; peeler 1000 9000000",
        mill_inputs="mill_type input conversion; saw log 1; peeler log 1",
        products="product mill_type price groups; lumber saw 100 all; veneer peeler 100 all",
    )
    pool, _, _ = filled(project, most=3)
    assert list(pool.sliders) == ["lumber", "haul_cost", "harvest_cost"]
    plan, _ = answer(pool, project, veneer=1.4)
    assert (plan.npv, plan.bound, plan.mills_held) == (pytest.approx(380_000), pytest.approx(380_000), True)
    plan, _ = answer(pool, project, lumber=1.1, all=1.1)
    assert (plan.npv, plan.bound) == pytest.approx((590_000, 590_000))


def test_a_plan_that_fails_its_audit_is_no_answer(pool, monkeypatch):
    monkeypatch.setattr("fdss.results.accounts.reprice", lambda plan, project: plan)
    assert answer(pool, PROJECT, Yard=0.8)[0] is None


def test_under_a_rule_on_money_a_plan_that_breaks_it_is_no_answer_and_there_is_no_bound_between_points():
    # Cutting both stands nets 10,000 x (2 p - 100), and the first alone 10,000 x (p - 35). So 300,000 needs 65 or more.
    project = PROJECT.with_rows("money_rules", [{"rule": "Income", "measure": "net_income", "minimum": 300_000}])
    pool, _, _ = filled(project, sliders=slice(1))
    assert answer(pool, project, Yard=0.8)[0] is None
    plan, _ = answer(pool, project, Yard=1.1)
    assert (plan.npv, plan.bound) == (pytest.approx(by_hand(82.5)), None)
    assert pool.limits(parameters(project)[0], 1.1) is None


def test_a_project_that_is_solved_in_no_time_needs_no_pool():
    _, solves, is_full = filled(PROJECT, turn=Turn(PATIENCE_SECONDS, least_solve_seconds=PATIENCE_SECONDS))
    assert is_full and len(solves) == 2


def test_assistants_share_the_work_and_a_lost_one_loses_none_of_it():
    class Assistant:
        jobs = 0

        def run(self, job, report, should_stop):
            self.jobs += 1
            if self.jobs == 2:
                raise SolverFailed
            return job(Planner(), report, should_stop)

    assistant = Assistant()
    shared, solves, is_full = filled(PROJECT, Planner([assistant]), sliders=slice(1))
    assert is_full and assistant.jobs == 2 and len(set(solves)) == len(solves)
    assert answer(shared, PROJECT, Yard=0.8)[0].npv == pytest.approx(by_hand(60))


class Counting(Planner):
    held = 0

    def solve(self, project, options, *rest):
        self.held += options.mills is not None
        return super().solve(project, options, *rest)


def test_a_tornado_takes_what_the_pool_has_proven(pool):
    planner = Counting()
    bars = tornado(planner, PROJECT, 0.2, pool=pool.without_plans()).bars
    assert (bars[0].low, bars[0].high, planner.held) == (pytest.approx(by_hand(60)), pytest.approx(by_hand(90)), 0)
    other = log_seller()
    assert tornado(planner, other, 0.2, pool=pool).bars[0].low == pytest.approx(250_000) and planner.held


def test_a_sweep_takes_the_value_of_todays_mills_from_the_pool():
    project, counts = small(), []
    for pool in (None, filled(project, sliders=slice(1))[0]):
        planner = Counting()
        result = sweep(planner, project, parameters(project)[0], [0.52, 0.55, 1], SolveOptions(), pool=pool)
        assert [point.same_mills_npv for point in result.points] == pytest.approx([-100_000, -70_000, 380_000])
        assert [switch.factor for switch in result.switches] == pytest.approx([0.62], abs=1e-3)
        counts.append(planner.held)
    assert counts[1] < counts[0]
