"""Seeded random projects, against the plain model of tests/support/reference.py."""

from functools import cache
from itertools import product

import pytest

from fdss.project.scenarios import apply_changes
from fdss.project.validation import check
from fdss.results.audit import audit
from fdss.results.plan import Mill
from fdss.solve.control.options import SolveOptions
from fdss.solve.control.tuning import Sizes
from fdss.solve.model_file import write_model
from fdss.solve.planner import Planner
from fdss.studies.parameters import parameters
from tests.support.hand_cases import solved
from tests.support.random_projects import random_project, rescaled
from tests.support.reference import best_npv, most_volume

SEEDS = range(24)
FAST_METHOD_LOSS = 0.005


@cache
def case(seed):
    project = random_project(seed, rules=seed % 4 > 0)
    return project, best_npv(project)


FEASIBLE = [seed for seed in SEEDS if case(seed)[1]]


def close_to(value, share=1e-5):
    return pytest.approx(value, rel=share, abs=5)


def test_the_projects_are_valid_and_varied():
    assert not [problem for seed in SEEDS for problem in check(case(seed)[0], True) if problem.severity == "error"]
    assert 0.6 * len(SEEDS) < len(FEASIBLE) < len(SEEDS)
    assert {min(len(case(seed)[1].mills), 3) for seed in FEASIBLE} == {0, 1, 2, 3}
    assert {case(seed)[0].row_count("wood_types") for seed in FEASIBLE} == {1, 2, 3}


@pytest.mark.parametrize(("seed", "backend"), [*product(SEEDS, ["scip"]), *product(SEEDS[:3], ["cbc"])])
def test_the_whole_mip_proves_the_reference_optimum(seed, backend):
    project, best = case(seed)
    plan = solved(project, method="whole", backend=backend)
    assert (plan.status, plan.npv) == (("optimal", close_to(best.value)) if best else ("infeasible", None))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fast_method_comes_close_and_its_bounds_are_true(seed):
    project, best = case(seed)
    reports = []
    (plan,) = Planner().solve(project, SolveOptions(method="fast"), reports.append)
    if best is None:
        assert plan.status in ("infeasible", "not_found")
        return
    assert plan.npv == close_to(best.value, 1e-4 if plan.status == "optimal" else FAST_METHOD_LOSS)
    for shown in [plan, *(report.plan for report in reports if report.plan and report.plan.approach == "integrated")]:
        assert audit(project, shown) == []
        assert shown.bound is None or shown.bound >= best.value or shown.bound == close_to(best.value)


@pytest.mark.parametrize(("size", "money"), [(1e4, 1e3), (1e-3, 1e-3)])
@pytest.mark.parametrize(("seed", "method"), list(zip(FEASIBLE, ["fast", "whole"] * 2, strict=False)))
def test_the_answer_does_not_depend_on_the_units(seed, method, size, money):
    project, best = case(seed)
    assert solved(rescaled(project, size, money), method=method).npv / size / money == close_to(best.value, 1e-4)


@pytest.mark.parametrize("seed", FEASIBLE[:3])
def test_proving_for_longer_never_cuts_off_the_optimum(seed):
    project, best = case(seed)
    plan = solved(project, method="fast", keep_proving=True, time_limit=600)
    assert plan.bound >= best.value or plan.bound == close_to(best.value)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_forest_approach_cuts_the_most_volume(seed):
    project = case(seed)[0]
    plan, most = solved(project, approach="forest", method=["fast", "whole"][seed % 3 == 0]), most_volume(project)
    if most is None:
        assert plan.status == "infeasible"
    else:
        penalty = (project.setting("flow_penalty") or 0) * plan.table("shortfalls")["volume"].sum()
        assert plan.total_volume - penalty == close_to(most, 1e-4)


@pytest.mark.parametrize("seed", FEASIBLE[:8])
def test_separate_is_best_for_its_harvest_and_never_beats_integrated(seed):
    project, method = case(seed)[0], ["fast", "whole"][seed % 2]
    separate, integrated = Planner().solve(project, SolveOptions("both", method=method))
    forest = solved(project, approach="forest", method=method)
    best = best_npv(project, harvest=forest)
    assert separate.npv == (best and close_to(best.value, FAST_METHOD_LOSS))
    if best:
        assert audit(project, separate) == []
        assert separate.harvest == {wood: pytest.approx(cut, abs=1e-3) for wood, cut in forest.harvest.items()}
        assert integrated.npv >= separate.npv or integrated.npv == close_to(separate.npv, 1e-9)


@pytest.mark.parametrize("seed", FEASIBLE[:4])
def test_a_warm_planner_answers_what_ifs_like_the_reference(seed):
    (project, best), planner = case(seed), Planner()
    mills = tuple(Mill(*mill) for mill in sorted(best.mills))
    planner.solve(project, SolveOptions(method="fast"))
    for parameter, factor in zip(parameters(project)[::-2], (1.5, 0.5, 1.3), strict=False):
        changes = parameter.changes(factor)
        changed = apply_changes(project, changes)
        (held,) = planner.solve(project, SolveOptions(method="fast", changes=changes, mills=mills))
        assert held.npv == close_to(best_npv(changed, mills).value, 1e-3)
        (rechosen,) = planner.solve(project, SolveOptions(method="fast", changes=changes, start=mills))
        assert rechosen.npv == close_to(best_npv(changed).value, 2 * FAST_METHOD_LOSS)
        assert audit(changed, held) == audit(changed, rechosen) == []


@pytest.mark.parametrize("seed", FEASIBLE[:2])
def test_every_run_gives_the_same_answer(seed):
    first, second = (Planner().solve(case(seed)[0], SolveOptions("both", method="fast")) for _ in range(2))
    for one, other in zip(first, second, strict=True):
        assert (one.npv, one.mills, one.harvest) == (other.npv, other.mills, other.harvest)


@pytest.mark.parametrize("method", ["fast", "whole"])
@pytest.mark.parametrize("seed", FEASIBLE[:2])
def test_running_out_of_time_or_being_stopped_is_never_called_infeasible(seed, method):
    project = case(seed)[0]
    for plan in Planner().solve(project, SolveOptions("both", method=method, time_limit=1e-6))[1:]:
        assert plan.found or plan.status == "time_limit"
    (plan,) = Planner().solve(project, SolveOptions(method=method), should_stop=lambda: True)
    assert plan.found or plan.status == "stopped"


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("seed", FEASIBLE[:8])
def test_an_exported_model_solves_to_the_same_value(seed, suffix, tmp_path):
    (project, best), path = case(seed), tmp_path / f"model{suffix}"
    write_model(project, path)
    reader = pytest.importorskip("scipy.optimize._highspy._core")._Highs()  # SciPy's public API reads no files.
    reader.setOptionValue("mip_rel_gap", 0.0)
    reader.readModel(str(path))
    reader.run()
    assert reader.getObjectiveValue() == close_to(best.value, 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_start_from_the_interior_point_method_gives_the_reference_s_plan(seed, monkeypatch):
    monkeypatch.setattr("fdss.solve.control.regime.SIZES", Sizes(interior_arcs=0))
    project = random_project(seed)
    stands = project.rows("stands")
    twins = [
        row | {"stand": f"{row['stand']}-{n}", "stocking": row["stocking"] * n} for row in stands for n in (0.4, 1.5)
    ]
    project = project.with_rows("stands", twins)
    best, plan = best_npv(project), solved(project, method="fast")
    assert plan.npv == (best and pytest.approx(best.value, rel=2e-6, abs=0.01))
    assert best is None or plan.bound >= best.value - 1e-6 * abs(best.value) - 0.01
