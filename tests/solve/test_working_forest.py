"""A small forest of the working kind: every stand differs, and each watershed and zone has a rule."""

from contextlib import closing
from dataclasses import replace

import pytest
from scipy import optimize

from benchmarks.working_forest import WorkingForest
from fdss.forest.estate import Estate
from fdss.model.builder import layout_program, volume_program
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.model.matrix_form import matrix_form
from fdss.project.validation import check
from fdss.results.audit import audit
from fdss.results.plan import Mill
from fdss.solve.control import crew, regime
from fdss.solve.control.options import SolveOptions
from fdss.solve.control.tuning import Sizes
from fdss.solve.planner import Planner
from fdss.solve.worker import SolverProcess

SMALL = WorkingForest(150, seed=1, periods=12, period_years=10, network_periods=3, regions=5, sites=5, watersheds=3)
RECIPE = replace(SMALL, old_share=0.05)
MILLS = (Mill("Sawmill", "site 3", 300_000), Mill("Board mill", "site 3", 250_000))
NO_HURRY = SolveOptions(time_limit=600)


def optimum_by_highs(instance, program):
    form = matrix_form(instance, program)
    rows = optimize.LinearConstraint(form.matrix, form.row_lower, form.row_upper)
    return form.constant - optimize.milp(-form.value, constraints=rows, bounds=(form.lower, form.upper)).fun


@pytest.mark.parametrize("flow_rule", ["even", "non_declining"])
def test_the_most_volume_is_that_of_the_whole_lp(flow_rule):
    project = replace(RECIPE, flow_rule=flow_rule).project()
    instance = Instance(project, Estate(project, with_mills=False))
    (plan,) = Planner().solve(project, replace(NO_HURRY, approach="forest"))
    assert plan.status == "optimal"
    assert plan.total_volume == pytest.approx(optimum_by_highs(instance, volume_program(instance)), rel=1e-7)


def test_with_mills_held_the_npv_is_that_of_the_whole_lp():
    project = RECIPE.project()
    instance = Instance(project, Estate(project, with_mills=True), Industry(project))
    program, _ = layout_program(instance, instance.mills.options.layout(MILLS))
    (plan,) = Planner().solve(project, replace(NO_HURRY, mills=MILLS))
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(optimum_by_highs(instance, program), rel=1e-7))


@pytest.mark.parametrize("options", [replace(NO_HURRY, approach="forest"), replace(NO_HURRY, mills=MILLS)])
def test_a_stop_returns_the_first_plan_that_kept_the_rules(options):
    project, seen = RECIPE.project(), []
    (plan,) = Planner().solve(project, options, seen.append, lambda: any(each.plan for each in seen))
    (best,) = Planner().solve(project, options)
    assert plan.status == "feasible" and audit(project, plan) == []
    assert "of the best" in next(each.message for each in seen if each.plan)
    if plan.npv is None:
        assert plan.total_volume < best.total_volume and "not proven" in plan.notes[-1]
    else:
        assert plan.npv < best.npv <= plan.bound


def test_another_core_tightens_the_bound_and_leaves_the_plan_as_it_is(monkeypatch):
    monkeypatch.setattr(regime, "SIZES", Sizes(few_pairs=0))
    project, options = RECIPE.project(), replace(NO_HURRY, effort=0.2)
    (alone,) = Planner().solve(project, options)
    with closing(SolverProcess(has_assistants=False)) as assistant:
        (helped,) = Planner([assistant]).solve(project, options)
        assert assistant.pid is not None
    assert (helped.npv, helped.mills) == (alone.npv, alone.mills)
    assert helped.npv <= helped.bound < alone.bound
    for table in ("schedule", "alternatives"):
        assert helped.table(table).equals(alone.table(table))


@pytest.mark.parametrize(("copies", "used"), [(0.5, 1), (3.5, 3), (20, 7)])
def test_a_large_forest_is_copied_to_fewer_cores(monkeypatch, copies, used):
    project = RECIPE.project()
    instance = Instance(project, Estate(project, with_mills=False))
    monkeypatch.setattr(regime, "SIZES", Sizes(copied_arcs=copies * len(instance.estate.graph.tail)))
    assert crew.Crew(instance, [SolverProcess() for _ in range(7)]).size == used


def test_rules_that_conflict_are_named():
    (plan,) = Planner().solve(replace(RECIPE, old_share=0.6).project(), NO_HURRY)
    assert plan.status == "infeasible" and set(plan.table("conflicts")["rule"]) == {"Old forest"}


def test_a_network_too_large_to_plan_is_refused_with_its_cause():
    project = replace(RECIPE, regions=900, sites=400).project()
    (problem,) = (each for each in check(project) if each.severity == "error")
    assert problem.table == "regions" and "900 regions × 400 sites × 3 network periods" in problem.message
    assert not [each for each in check(project, needs_mills=False) if each.severity == "error"]
