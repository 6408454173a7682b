"""A marginal value must lie between the reference model's slopes on either side, which differ at a kink."""

import math

import pytest

from fdss.project.scenarios import Change, apply_changes
from tests.support.hand_cases import small, solved
from tests.support.random_projects import random_project
from tests.support.reference import best_npv

STEP = 0.05


def assert_is_a_slope(value, best_with):
    less, same, more = (answer.value if answer else -math.inf for answer in map(best_with, (-STEP, 0, STEP)))
    slack = 0.05 + 1e-3 * abs(value)
    assert (more - same) / STEP - slack <= value <= (same - less) / STEP + slack


@pytest.mark.parametrize(("seed", "method"), [(3, "fast"), (4, "whole"), (6, "fast"), (9, "whole"), (17, "fast")])
def test_values_of_logs_and_capacity(seed, method):
    project = random_project(seed)
    plan = solved(project, method=method)
    logs, capacities = plan.table("log_values"), plan.table("capacity_values")
    assert len(logs) > 0
    assert len(capacities) == len(plan.mills)
    for *place, value in logs.sample(min(len(logs), 2), random_state=0).itertuples(index=False):
        assert_is_a_slope(value, lambda step, at=tuple(place): best_npv(project, plan.mills, extra_logs={at: step}))
    for *place, value in capacities.itertuples(index=False):
        assert_is_a_slope(value, lambda step, at=tuple(place): best_npv(project, plan.mills, extra_capacity={at: step}))


def test_values_worked_out_by_hand():
    # A free log at the roadside saves harvest and stumpage, and a year's m3 of capacity saws ten m3 at 50 each.
    plan = solved(small(("stands", "a", "area", 300)))
    assert plan.table("log_values")["value"].tolist() == pytest.approx([25])
    assert plan.table("capacity_values")["value"].tolist() == pytest.approx([500])


@pytest.mark.parametrize(
    ("given", "eased"),
    [
        ({"sales_limits": "product maximum; lumber 6000"}, Change("sales_limits", "*", "maximum", set="6001")),
        ({"forest_rules": "rule measure maximum; r harvest_area 70"}, Change("forest_rules", "r", "maximum", set="71")),
        (
            {"forest_rules": "rule measure minimum; r growing_stock 5000"},
            Change("forest_rules", "r", "minimum", set="4999"),
        ),
        (
            {"log_markets": "market log_type direction price max_volume; port log sell 95 3000"},
            Change("log_markets", "port", "max_volume", set="3001"),
        ),
    ],
)
def test_the_cost_of_a_rule_is_what_easing_it_gains(given, eased):
    project = small(**given)
    gain = best_npv(apply_changes(project, [eased])).value - best_npv(project).value
    assert gain > 1
    assert solved(project).table("rule_costs")["value"].tolist() == pytest.approx([gain], rel=1e-4)


@pytest.mark.parametrize("method", ["fast", "auto"])
def test_other_layouts_lose_what_they_say(method):
    project = random_project(17)
    plan = solved(project, method=method)
    assert len(plan.table("alternatives")) > 0
    for _, rows in plan.table("alternatives").groupby("alternative"):
        mills = {tuple(row) for row in rows[["mill_type", "site", "capacity"]].to_numpy() if row[2] > 0}
        assert mills != set(plan.mills)
        assert rows["npv"].iloc[0] == pytest.approx(best_npv(project, mills).value, rel=1e-3, abs=1)
        assert rows["loss"].iloc[0] == pytest.approx(plan.npv - rows["npv"].iloc[0], abs=1)
