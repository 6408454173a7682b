"""Bounds, cuts and branching, each against optima found another way."""

import math
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy import optimize, sparse

from fdss.forest.estate import Estate
from fdss.model.builder import all_pooled, choice_program, layout_program
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.model.matrix_form import matrix_form
from fdss.results.harvest_tables import harvest_from
from fdss.solve.backends.clp import Outcome, Simplex
from fdss.solve.backends.scaling import Scaled
from fdss.solve.bound.branch_and_bound import BranchAndBound
from fdss.solve.bound.branching import CountedSets, Decision, roundings
from fdss.solve.bound.cuts import SupplyCuts, capped_weights, highest_level
from fdss.solve.bound.proof import ProofTask
from fdss.solve.bound.relaxation import NodeStart, Relaxation
from fdss.solve.control.clock import Clock
from fdss.solve.interior.path_following import PathFollowing
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.stand_lp import forest_lp
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.lp.warm_start import WarmStart
from fdss.solve.search.evaluators import WarmEvaluator
from fdss.solve.search.starts import learn_without_layout
from tests.support.random_projects import random_project
from tests.support.reference import best_npv


@cache
def case(seed):
    project = random_project(seed, rules=seed % 4 > 0)
    return Instance(project, Estate(project, with_mills=True), Industry(project)), best_npv(project)


SEEDS = [seed for seed in range(12) if case(seed)[1] and case(seed)[1].mills]


def slack(value):
    return 1e-6 * abs(value) + 1


def multipliers_of(instance):
    multipliers = SurrogateMultipliers()
    learn_without_layout(instance, Clock(), multipliers)
    return multipliers


@pytest.fixture
def few_pivots(monkeypatch):
    """Every run of the simplex method ends early, so that whatever trusts an unfinished one shows."""
    pivot = Simplex.pivot
    monkeypatch.setattr(Simplex, "pivot", lambda lp, clock, most, primal=False: pivot(lp, clock, min(most, 3), primal))


@pytest.mark.parametrize(("seed", "primal"), list(product(range(10), [False, True])))
def test_the_dual_bound_holds_after_any_number_of_pivots(seed, primal):
    random = np.random.default_rng(seed)
    matrix = random.integers(-1, 4, (25, 60)) * (random.random((25, 60)) < 0.3)
    values = random.integers(-2, 4, 60).astype(float)
    upper = np.where((random.random(60) < 0.2) & (values < 0), np.inf, random.integers(1, 9, 60))
    optimum = -optimize.linprog(-values, matrix, np.full(25, 12), bounds=[(0, most) for most in upper]).fun
    lp = Simplex(np.full(25, -np.inf), np.full(25, 12.0))
    lp.add_columns(sparse.csc_array(matrix), values, 0.0, upper)
    bounds = []
    while lp.pivot(Clock(), 2, primal) is Outcome.UNFINISHED:
        bounds.append(lp.dual_bound())
    assert optimum - 1e-7 <= min(bounds) < math.inf
    assert lp.dual_bound() == pytest.approx(optimum)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_round_of_column_generation_bounds_the_optimum(seed, few_pivots):
    instance, best = case(seed)
    layout = instance.mills.options.layout(best.mills)
    lp = forest_lp(instance, Scaled(instance, layout_program(instance, layout)[0]), Clock())
    assert min(lp.bound for _ in lp.rounds(Clock())) >= best.value - slack(best.value)
    assert lp.value == pytest.approx(best.value, abs=slack(best.value))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_interior_point_method_closes_in_on_the_optimum_from_above(seed):
    instance, best = case(seed)
    layout = instance.mills.options.layout(best.mills)
    scaled = Scaled(instance, layout_program(instance, layout)[0])
    coarse, fine = (PathFollowing(instance, scaled).run(Clock(), temperature).bound for temperature in (0.05, 1e-5))
    scale = abs(best.value) + instance.mills.layout_cost(layout)
    assert best.value - slack(best.value) <= min(coarse, fine)
    assert fine <= best.value + 0.01 * scale


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_few_rounds_never_overvalue_a_layout_and_enough_reach_its_optimum(seed):
    instance, best = case(seed)
    layout = instance.mills.options.layout(best.mills)
    start = WarmStart(np.zeros(instance.estate.output_count))
    hurried, patient = (WarmEvaluator(instance, Clock(), start, work).evaluate(layout) for work in (0.0, math.inf))
    assert hurried <= best.value + slack(best.value)
    assert patient == pytest.approx(best.value, abs=2e-4 * (abs(best.value) + instance.mills.layout_cost(layout)))


def best_columns(instance, program, layout, random):
    """The program's columns, scaled, in some plan with these mills; by HiGHS, for a random objective."""
    form = matrix_form(instance, program)
    lower, upper = form.lower.copy(), form.upper.copy()
    lower[form.integers] = upper[form.integers] = np.isin(np.arange(len(form.integers)), layout)
    wishes = np.append(-random.random(program.columns.count), np.zeros(len(lower) - program.columns.count))
    rows = optimize.LinearConstraint(form.matrix, form.row_lower, form.row_upper)
    result = optimize.milp(wishes / form.scale, constraints=rows, bounds=optimize.Bounds(lower, upper))
    return None if result.x is None else result.x[: program.columns.count] / program.columns.scale


def test_cuts_remove_slivers_of_mills_but_no_true_plan():
    random, checked = np.random.default_rng(0), 0
    for seed in SEEDS:
        instance, best = case(seed)
        program, network, choice = choice_program(instance)
        plan = best_columns(instance, program, instance.mills.options.layout(best.mills), random)
        if plan is None:
            continue
        separator = SupplyCuts(instance, network, choice)
        assert separator.broken_by(plan) == []
        slivers = plan.copy()
        slivers[choice.build] *= 0.01
        others = [best_columns(instance, program, (option,), random) for option in range(0, len(choice.build), 2)]
        for cut in separator.broken_by(slivers):
            assert slivers[cut.columns] @ cut.amounts > 0
            assert all(each[cut.columns] @ cut.amounts <= 1e-6 for each in [plan, *others] if each is not None)
            checked += 1
    assert checked >= 10


def test_cuts_on_pooled_periods_remove_no_true_plan():
    random, checked = np.random.default_rng(0), 0
    for seed in SEEDS:
        instance, best = case(seed)
        exact, exact_network, _ = choice_program(instance)
        program, network, choice = choice_program(instance, all_pooled(instance))
        plan = best_columns(instance, exact, instance.mills.options.layout(best.mills), random)
        if plan is None:
            continue
        pooled = np.zeros(program.columns.count)
        hauls = np.append(plan, 0.0)[exact_network.haul] @ network.pooling
        pooled[network.haul[network.haul >= 0]] = hauls[network.haul >= 0]
        pooled[choice.build] = plan[exact.integers]
        slivers = pooled.copy()
        slivers[choice.build] *= 0.01
        for cut in SupplyCuts(instance, network, choice).broken_by(slivers):
            assert pooled[cut.columns] @ cut.amounts <= 1e-6
            checked += 1
    assert checked >= 10


def test_a_pooled_cut_knows_that_a_mill_cannot_take_all_the_wood_at_once():
    # Weights of 2/3 and 1/3. 150 m3 cut in the first period would count as 100, but the mill takes only 100 a period:
    # 100 then and 50 later count as 250/3.
    weights = np.array([[2 / 3], [1 / 3]])
    capped = capped_weights(weights)
    most = 150 * capped.max(axis=1)
    assert highest_level(most, (weights - capped).sum(axis=1), np.array([100.0])) == pytest.approx([250 / 3])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_for_a_fixed_harvest_lies_above_its_best_plan(seed):
    instance, best = case(seed)
    layout = instance.mills.options.layout(best.mills)
    allocation = Incumbent(instance).offer(layout, Clock()).guess.allocation
    harvest = harvest_from(instance.project, instance.estate, allocation)
    penalty = (instance.project.settings.flow_penalty or 0.0) * harvest.shortfall.sum()
    fixed = replace(instance, fixed_outputs=harvest.outputs(instance.estate), fixed_penalty=penalty)
    relaxation = Relaxation(fixed, Clock(), multipliers_of(fixed))
    first = relaxation.sets.group_count
    relaxation.load(tuple(Decision(first + option, 1, 1) for option in layout), NodeStart())
    assert relaxation.solve(best.value) >= best.value - slack(best.value)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_branch_that_holds_the_best_layout_is_bounded_above_it(seed, few_pivots):
    instance, best = case(seed)
    sets = CountedSets(instance.mills)
    counts = sets.members @ np.isin(np.arange(sets.members.shape[1]), instance.mills.options.layout(best.mills))
    relaxation, decisions, start = Relaxation(instance, Clock(), multipliers_of(instance)), (), NodeStart()
    for counted in np.random.default_rng(seed).permutation(sets.count)[:12].tolist():
        count = int(counts[counted])
        decisions += (Decision(counted, count, math.inf) if counted % 2 else Decision(counted, 0, count),)
        relaxation.load(decisions, start)
        assert relaxation.solve(best.value - abs(best.value) / 10) >= best.value - slack(best.value)
        start = relaxation.start()


def test_rounding_a_count_loses_no_whole_number():
    down, up = (side.decision for side in roundings(7, 2.4))
    assert (down.least, down.most, up.least, up.most) == (0, 2, 3, math.inf)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_tree_finds_and_proves_the_optimum_from_a_poor_plan(seed, few_pivots):
    instance, best = case(seed)
    incumbent, bounds = Incumbent(instance, floor=best.value - abs(best.value) / 5), []
    BranchAndBound(incumbent, Clock(), multipliers_of(instance)).run(math.inf, bounds.append)
    assert min(bounds) >= best.value - slack(best.value)
    assert [bounds[-1], incumbent.best.value] == pytest.approx([best.value] * 2, abs=2 * slack(best.value))


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_the_shares_of_a_tree_cover_all_of_it(seed):
    instance, best = case(seed)
    multipliers, poor = multipliers_of(instance), best.value - abs(best.value) / 5
    tree = BranchAndBound(Incumbent(instance, floor=poor), Clock(), multipliers)
    tree.run(math.inf, lambda bound: None, until=lambda: len(tree.frontier.nodes) >= 3)
    tasks = [ProofTask(poor, multipliers, math.inf, share) for share in tree.frontier.shares(3)]
    bound = max(task(instance, Clock(), lambda state: None).bound for task in tasks)
    assert bound == pytest.approx(best.value, abs=2 * slack(best.value))
