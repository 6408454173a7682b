"""What is called optimal, infeasible or out of time is so. The cases' right answers are HiGHS's, on the whole model."""

import logging
import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fdss
from fdss.forest.estate import Estate
from fdss.model.builder import volume_program
from fdss.model.instance import Instance
from fdss.project.scenarios import Change, apply_changes
from fdss.results.audit import audit
from fdss.solve import strategy
from fdss.solve.backends.mip import MipResult
from fdss.solve.backends.scaling import Scaled
from fdss.solve.conflicts import rule_models
from fdss.solve.control.options import SolveOptions
from fdss.solve.control.tuning import Sizes
from fdss.solve.control.verdict import verdict, verdict_without_plan
from fdss.solve.log import solver_log
from fdss.solve.lp import feasibility
from fdss.solve.lp.certificate import proven_breach
from fdss.solve.planner import Planner
from fdss.solve.search.layout_search import LayoutSearch
from tests.support.hand_cases import TWO_PERIODS, TWO_SITES, small, solved
from tests.support.random_projects import random_project
from tests.support.reference import best_npv, most_volume

CASES = Path(__file__).with_name("cases")
TOO_MUCH = "rule measure minimum; contract harvest_volume 12000"  # The stand holds 10,000.


def case(name):
    return fdss.load(CASES / name)


def test_the_status_follows_from_the_value_the_bound_and_the_cause():
    assert [verdict(1e6, bound, 10) for bound in (1e6 + 0.9, 1e6 + 1.1, math.inf)] == ["optimal", *["feasible"] * 2]
    assert [verdict(0, bound, 10) for bound in (9e-6, 2e-5)] == ["optimal", "feasible"]
    causes = "time_limit", "stopped", "numerical", None
    assert [verdict_without_plan(False, cause) for cause in causes] == [*causes[:2], "not_found", "not_found"]


def test_cutting_nothing_is_a_plan_where_no_other_is_even():
    plan = solved(case("only-no-cut-is-even"), approach="forest")
    assert (plan.status, plan.total_volume) == ("optimal", pytest.approx(0, abs=1e-3))


@pytest.mark.parametrize(
    ("name", "npv"),
    [("three-strict-flows", -3_497_754.55), ("scarce-wood", 390_781_009), ("steep-breach", 169_797_608.62)],
)
def test_rules_that_are_very_dear_to_keep_are_kept_and_the_plan_is_proven(name, npv):
    plan = solved(case(name), method="fast", time_limit=600, effort=0.3)
    assert plan.status == "optimal"
    assert [plan.npv, plan.bound] == pytest.approx([npv, npv], rel=1e-6)


def test_a_sustained_harvest_that_strict_flows_leave_no_room_around_is_found():
    project = case("single-point")
    plan = solved(project, approach="forest")
    cuts = plan.table("region_harvest").groupby(["wood_type", "period"])["volume"].sum().unstack()
    assert plan.total_volume >= most_volume(project) * (1 - 1e-6)
    assert list(cuts.min(axis=1)) == pytest.approx(list(cuts.max(axis=1)), rel=1e-6)


def test_a_seller_without_a_limit_does_not_blunt_the_proof():
    plan = solved(case("open-seller"), method="fast", time_limit=600, effort=0.3)
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(11_602_410, rel=1e-6))


def test_a_cheap_proof_goes_on_until_it_has_found_what_the_search_missed():
    assert solved(case("many-sites"), time_limit=600, effort=0.25).npv == pytest.approx(3_209_369_458, rel=1e-6)


def test_a_better_plan_from_the_proof_beside_the_search_is_taken(monkeypatch):
    monkeypatch.setattr("fdss.solve.control.regime.SIZES", Sizes(few_options=0, few_pairs=0))
    monkeypatch.setattr(LayoutSearch, "begin", lambda search, *_: search._incumbent.offer((), search._clock))
    monkeypatch.setattr(LayoutSearch, "finish", lambda search: None)
    assert solved(small(sites=TWO_SITES), method="fast").npv == pytest.approx(380_000)


def with_a_scarce_wood(seed):
    """A project with a strict even flow for every wood, and its twin with a thousandth of the first wood or less."""
    project = random_project(seed, rules=False).with_settings(flow_penalty=None)
    scarce = project.keys("wood_types")[0]
    columns = [scarce, *(row["log_type"] for row in project.rows("log_types") if row["wood_type"] == scarce)]
    share = random.Random(seed).choice([1e-3, 1e-4, 1e-5])
    changes = [Change("yields", "*", column, share) for column in columns]
    changes += [
        Change("wood_types", "*", "flow_rule", set="even"),
        Change("wood_types", "*", "flow_tolerance", set="0"),
    ]
    return apply_changes(project, changes[-2:]), apply_changes(project, changes)


@pytest.mark.parametrize("seed", [seed for seed in range(14) if random_project(seed).row_count("wood_types") > 1])
def test_strict_flows_hold_for_a_scarce_wood_as_for_any(seed):
    plentiful, scarce = with_a_scarce_wood(seed)
    plan = solved(scarce, approach="forest")
    # An even flow allows the same plans however a wood is scaled, so the well-scaled project says whether there is one.
    assert plan.found == (most_volume(plentiful) is not None)
    for volumes in plan.harvest.values():
        assert volumes == pytest.approx([volumes[0]] * len(volumes), rel=1e-6, abs=1e-7)
    best = best_npv(scarce)
    integrated = solved(scarce, method="fast")
    assert integrated.found == (best is not None)
    assert best is None or integrated.npv == pytest.approx(best.value, rel=1e-3, abs=1)


def test_the_audit_holds_a_scarce_wood_to_its_own_size():
    project = case("scarce-wood")
    lenient = apply_changes(project, [Change("wood_types", "rare", "flow_tolerance", set="0.0007")])
    assert any("hard flow rule, wood_type rare" in fault for fault in audit(project, solved(lenient)))


def test_the_audit_holds_a_small_group_to_its_own_size():
    stands = "stand region area age curve zone; a R 1000000 80 pine A; nest R 0.02 110 pine B"
    project = small(
        stands=stands, forest_rules="rule measure attribute value age minimum; nest old_share zone B 100 0.5"
    )
    stricter = apply_changes(project, [Change("forest_rules", "nest", "minimum", set="0.6")])
    assert any("Forest rule nest" in fault for fault in audit(stricter, solved(project, approach="forest")))
    assert solved(stricter, approach="forest").total_volume == pytest.approx(1e8 + 0.8, abs=0.01)


def test_a_very_scarce_log_cannot_slip_through_a_mill_that_is_not_built():
    # The mill is beyond the budget, and nothing else takes the bolts, of which there are a ten-millionth.
    project = small(
        yields="curve age wood log bolt; pine 60 100 100 0.00001",
        log_types="log_type wood_type disposal_cost; log wood 0; bolt wood -",
        mill_inputs="mill_type input conversion; saw log 1; saw bolt 1",
        forest_rules="rule measure minimum; contract harvest_volume 5000",
        capital_budget=50_000,
    )
    assert [solved(project, method=method).status for method in ("fast", "whole")] == ["infeasible"] * 2


def scaled_volume_program(project):
    instance = Instance(project, Estate(project, with_mills=False))
    return instance, Scaled(instance, volume_program(instance))


def test_a_certificate_shows_the_breach_that_is_worked_out_by_hand():
    instance, scaled = scaled_volume_program(small(forest_rules=TOO_MUCH))
    (unit,) = scaled.program.rows.scale
    assert proven_breach(instance, scaled, np.array([-1.0])) * unit == pytest.approx(2000)
    assert proven_breach(instance, scaled.without_objective(np.zeros(1)), np.array([-1.0])) <= 0


def test_no_weights_prove_a_feasible_project_infeasible():
    rules = "rule measure minimum; contract harvest_volume 5000"
    instance, scaled = scaled_volume_program(
        small(("wood_types", "wood", "flow_rule", "even"), forest_rules=rules, **TWO_PERIODS)
    )
    weights = np.random.default_rng(0).normal(size=(300, scaled.row_count))
    assert max(proven_breach(instance, scaled, each) for each in weights) <= 1e-9


def test_without_a_certificate_nothing_is_called_infeasible(monkeypatch):
    assert solved(small(forest_rules=TOO_MUCH), approach="forest").status == "infeasible"
    monkeypatch.setattr(feasibility, "proven_breach", lambda *_: 0.0)
    assert solved(small(forest_rules=TOO_MUCH), approach="forest").status == "not_found"


@pytest.mark.parametrize("word", ["infeasible", "failed"])
def test_a_back_end_that_errs_or_gives_up_decides_nothing(monkeypatch, word):
    monkeypatch.setattr(strategy, "solve_mip", lambda *_: MipResult(word))
    plan = solved(small(), method="whole")
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(380_000))


def test_a_breach_that_only_the_back_end_sees_decides_nothing(monkeypatch):
    least_breach = rule_models._solved
    monkeypatch.setattr(strategy, "solve_mip", lambda *_: MipResult("infeasible"))
    monkeypatch.setattr(rule_models, "_solved", lambda *given: (least_breach(*given)[0], -1e-5))
    plan = solved(small(), method="whole")
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(380_000))


def test_a_back_end_s_bound_is_held_against_the_audited_npv(monkeypatch):
    solve_mip = strategy.solve_mip
    monkeypatch.setattr(strategy, "solve_mip", lambda *given: replace(solve_mip(*given), bound=380_100))
    monkeypatch.setattr(strategy._FastMethod, "run", lambda method: None)
    plan = solved(small(), method="whole")
    assert (plan.status, plan.bound) == ("feasible", 380_100)


def test_the_log_tells_each_stage_and_a_full_disk_does_not_stop_the_solve(tmp_path):
    (tmp_path / "taken").write_text("")
    with solver_log(tmp_path / "logs"), solver_log(tmp_path / "taken"):
        (plan,) = Planner().solve(small(), SolveOptions(method="fast"))
    text = (tmp_path / "logs" / "solver.log").read_text(encoding="utf-8")
    assert all(words in text for words in ("Exploring took", "The bound is 380000", "plan for base is optimal"))
    assert plan.found and "Pricing round" not in text
    assert not logging.getLogger("fdss.solve").handlers
