"""Answers that were obtained outside this program."""

import pytest

from fdss import load, solve_project
from tests.support.public_cases import LAB_VOLUME, TSA29_VOLUME, lab_forest, lab_forest_best, tsa29mini
from tests.support.warehouses import published_optima, warehouse_project


@pytest.mark.parametrize(("case", "volume"), [(lab_forest, LAB_VOLUME), (tsa29mini, TSA29_VOLUME)])
def test_the_most_volume(shared, case, volume):
    (plan,) = solve_project(case(shared), "forest")
    assert (plan.status, plan.total_volume) == ("optimal", pytest.approx(volume, abs=1))


@pytest.mark.parametrize("scenario", ["base", "SP1", "SP4", "NonDeclining"])
def test_a_known_layout_has_the_value_that_one_whole_lp_gave_it(shared, scenario):
    npv, mills = lab_forest_best(shared)[scenario]
    (plan,) = solve_project(lab_forest(shared), scenario=scenario, mills=mills)
    assert plan.npv == pytest.approx(npv, rel=1e-8)
    assert plan.mills_held


def test_the_search_finds_the_laboratory_forest_s_small_harvest(shared):
    separate, integrated = solve_project(lab_forest(shared), "both", scenario="SP1", time_limit=600)
    assert integrated.bound >= integrated.npv >= 0.999 * lab_forest_best(shared)["SP1"][0]
    # As in the thesis: about a quarter of the softwood is cut, and no softwood pulp mill is built.
    assert integrated.harvest["SW"][0] / separate.harvest["SW"][0] == pytest.approx(0.24, abs=0.05)
    assert "sPlpM" not in {mill.mill_type for mill in integrated.mills}
    assert any("tie" in note for note in separate.notes)


def test_the_warehouse_case(shared):
    (plan,) = solve_project(load(shared / "cases" / "warehouse-cap41"), "separate")
    assert (plan.status, plan.npv) == ("optimal", pytest.approx(-1_040_444.375, abs=0.01))
    assert not plan.notes  # With one period there is no tie to speak of.


@pytest.mark.parametrize("name", ["cap64", "cap101"])
def test_other_warehouse_problems(shared, name):
    (plan,) = solve_project(warehouse_project(shared, name), "separate")
    assert (plan.status, -plan.npv) == ("optimal", pytest.approx(published_optima(shared)[name], abs=0.01))
