"""On the log seller of tests/support/hand_cases.py: each point of its area left old gives up 100 m3, at 40 each."""

import pytest

from fdss.presentation.trade_offs import trade_off_content
from fdss.project.problems import InputError
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from fdss.studies.parameters import constraints, parameter_named
from fdss.studies.sweep import sweep, trade_off
from fdss.studies.tornado import tornado
from tests.support.hand_cases import log_seller, small

OLD = {"forest_rules": "rule measure age minimum maximum; Old old_share 90 0.2 -; Cut harvest_area - 30 100"}


def study(project, name, values, approach="integrated", **more):
    (constraint,) = (each for each in constraints(project) if each.name == name)
    return trade_off(Planner(), project, constraint, values, SolveOptions(approach), **more)


def test_each_point_of_old_forest_has_its_cost_until_the_rules_conflict():
    project = log_seller(**OLD)
    result = study(project, "Old", [0, 0.25, 0.5, 0.8])
    assert [point.npv for point in result.points] == pytest.approx([400_000, 300_000, 200_000, None])
    assert [point.yearly_volume for point in result.points] == pytest.approx([1_000, 750, 500, None])
    assert trade_off_content(result, project).text == (
        "From 0% to 50%, each further point costs $4,000 of NPV and costs 10 m³ of harvest a year, on average. "
        "No plan can keep the rules at 80%."
    )


def test_the_mean_cost_leaves_out_the_range_in_which_a_limit_does_not_bind():
    project = log_seller(**OLD)
    text = trade_off_content(study(project, "Cut:maximum", [40, 60, 80, 100]), project).text
    assert text.startswith("From 40 ha to 80 ha, each further ha adds $4,000 of NPV and adds 10 m³")


def test_no_mean_is_given_of_an_npv_that_falls_and_then_rises():
    # A young reserve gains 900 t. Cutting loses 7,500 t, unless the price stops it.
    stands = "stand region area age curve harvestable; a R 100 80 pine yes; b R 60 30 pine no"
    project = log_seller(("wood_types", "wood", "carbon", 0.9), stands=stands)
    result = study(project, "carbon_price", [0, 50, 500])
    assert [point.npv for point in result.points] == pytest.approx([400_000, 70_000, 450_000])
    assert trade_off_content(result, project).text.endswith("lowest at 50 $/t CO2, and highest at 500 $/t CO2.")


def test_the_mills_are_chosen_again_at_each_value():
    # With 80% old, 2,000 m3 at 50 no longer pay for the mill of 120,000.
    points = study(small(forest_rules="rule measure age minimum; Old old_share 90 0.2"), "Old", [0.2, 0.8]).points
    assert [(point.npv, len(point.mills)) for point in points] == [(pytest.approx(280_000), 1), (0, 0)]


def test_a_blank_setting_can_be_swept_for_the_harvest_alone():
    # What is cut regrows to a sixth: 10,000 - 5/6 x cut >= the share of 10,000.
    project = log_seller(log_markets="market")
    result = study(project, "ending_stock", [0.5, 0.75], "forest")
    assert [point.total_volume for point in result.points] == pytest.approx([6_000, 3_000])
    assert [plot.values.title for plot in trade_off_content(result, project).picture.plots] == ["Mean harvest"]
    assert "discount_rate" not in [each.name for each in constraints(project)]


def test_both_limits_of_a_rule_are_offered():
    assert [each.name for each in constraints(log_seller(**OLD))][:3] == ["Old", "Cut:minimum", "Cut:maximum"]


def test_an_impossible_value_is_refused_before_any_solve():
    reports = []
    with pytest.raises(InputError, match=r"Old, minimum cannot be 120 %\. A share must be at most 1"):
        study(log_seller(**OLD), "Old", [0.2, 1.2], on_progress=reports.append)
    assert reports == []


def test_a_stopped_trade_off_keeps_its_points():
    reports = []
    result = study(log_seller(**OLD), "Old", [0, 0.2, 0.5], on_progress=reports.append, should_stop=lambda: reports)
    assert ([point.value for point in result.points], result.complete) == ([0.2], False)


def test_a_buyer_s_price_is_swept_and_has_a_tornado_bar():
    project = log_seller()
    points = sweep(Planner(), project, parameter_named(project, "Yard"), [0.4, 1, 1.2]).points
    assert [point.npv for point in points] == pytest.approx([0, 400_000, 550_000], abs=0.01)
    widest = tornado(Planner(), project, 0.1).bars[0]
    assert (widest.parameter.name, widest.low, widest.high) == ("Yard", pytest.approx(325_000), pytest.approx(475_000))
