"""A conflict's figure is the one to type into the rule, over all its periods, to get a plan."""

import pytest

from fdss.project.scenarios import Change, apply_changes
from tests.support.hand_cases import TWO_PERIODS, small, solved

EVEN = ("wood_types", "wood", "flow_rule", "even")


def mends(project, **options):
    """By table and column. Each that is said to give a plan does so."""
    plan = solved(project, **options)
    assert plan.status == "infeasible"
    found = {(mend.table, mend.column): mend for mend in plan.table("mends").itertuples()}
    for mend in found.values():
        mended = apply_changes(project, [Change(mend.table, mend.row, mend.column, set=str(mend.value))])
        assert solved(mended, **options).found == mend.gives_plan
        assert mend.message in plan.notes
    return found


@pytest.mark.parametrize("approach", ["forest", "separate", "integrated"])
def test_a_least_harvest_is_shared_evenly_over_its_periods(approach):
    # 10,000 m3 in all. The least total miss could as well be 7,000 and 3,000, which would tell 3,000.
    project = small(forest_rules="rule measure minimum; contract harvest_volume 7000", **TWO_PERIODS)
    mend = mends(project, approach=approach)["forest_rules", "minimum"]
    assert (mend.row, mend.value, mend.gives_plan) == ("contract", 5000, True)
    assert mend.message == "Changing the minimum of 'contract' from 7,000 m³ to 5,000 m³ gives a plan."
    assert solved(project, approach=approach).table("conflicts")["amount"].tolist() == pytest.approx([2000, 2000])


def test_each_rule_of_a_conflict_has_its_own_figure_rounded_to_the_safe_side():
    # A third of 100 ha kept old leaves 6,666.7 m3 to cut. Cutting 7,123 m3 leaves 28.77% old.
    rules = "rule measure age minimum; contract harvest_volume - 7123; old old_share 80 0.333333"
    plan = solved(small(forest_rules=rules))
    assert dict(plan.table("mends")[["row", "value"]].to_numpy()) == {"contract": 6666, "old": 0.287}


def test_a_flow_tolerance_is_given_in_whole_percent():
    # After 7,000 the second period has 3,000, which is 57.1% less.
    project = small(
        EVEN, forest_rules="rule measure last_period minimum; contract harvest_volume 1 7000", **TWO_PERIODS
    )
    assert mends(project)["wood_types", "flow_tolerance"].value == 0.58


def test_the_ending_stock_is_given_as_the_share_that_its_setting_takes():
    project = small(forest_rules="rule measure minimum; contract harvest_volume 6000", ending_stock=0.9)
    # 40 ha keep 100 m3/ha, and the 60 ha that are cut regrow to a sixth of that: 5,000 of today's 10,000.
    assert mends(project)["settings", "value"].value == 0.5


def test_a_figure_allows_for_whole_mills():
    # With a part of the mill, 60,000 would pay for the 6,000 m3.
    project = small(sales_limits="product minimum; lumber 6000", capital_budget=50_000)
    found = mends(project)
    assert (found["settings", "value"].value, found["sales_limits", "minimum"].value) == (100_000, 0)
    assert all(mend.gives_plan for mend in found.values())


def test_a_figure_allows_for_a_rule_outside_its_conflict():
    rules = "rule measure minimum maximum; contract harvest_volume 12000 -; small_cuts harvest_area - 80"
    assert mends(small(forest_rules=rules))["forest_rules", "minimum"].value == 8000


def test_with_two_conflicts_no_one_figure_is_said_to_give_a_plan():
    rules = "rule measure age minimum; contract harvest_volume - 12000; ancient old_share 200 0.5"
    table = solved(small(forest_rules=rules), approach="forest").table("mends")
    assert dict(table[["row", "value"]].to_numpy()) == {"contract": 10_000, "ancient": 0}
    assert not table["gives_plan"].any()
