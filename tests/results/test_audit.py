from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fdss.results.audit import audit
from fdss.results.plan import Mill
from tests.support.hand_cases import TWO_PERIODS, TWO_SITES, small, solved
from tests.support.random_projects import random_project

RULE = "rule measure age minimum maximum"


@cache
def solved_at_random(seed):
    project = random_project(seed)
    return project, solved(project)


@cache
def plans_with_mills():
    return [case for case in map(solved_at_random, range(12)) if len(case[1].table("flows")) and case[1].mills]


def with_cell(plan, table, column, change, row=None):
    cells = plan.table(table)[column].to_numpy(dtype=object, copy=True)
    row = int(np.argmax(np.abs(cells.astype(float)))) if row is None else row
    cells[row] = change(cells[row])
    return replace(plan, tables={**plan.tables, table: plan.table(table).assign(**{column: cells.tolist()})})


@pytest.mark.parametrize(
    "place",
    [
        *("prescriptions.area", "schedule.area", "schedule.age", "schedule.year", "schedule.cost", "schedule.volume"),
        *("schedule.volume:wood0", "region_harvest.volume", "region_logs.volume", "growing_stock.volume"),
        *("age_classes.area", "mills.capacity", "mills.capital_cost", "mills.utilisation", "operations.level"),
        *("operations.utilisation", "sales.quantity", "sales.revenue", "flows.volume", "flows.distance", "flows.cost"),
        *("cash_flow.revenue", "cash_flow.haul", "cash_flow.net", "cash_flow.present_value", "cash_flow.discount"),
    ],
)
def test_a_tampered_cell_is_found(place):
    assert len(plans_with_mills()) > 3
    for project, plan in plans_with_mills():
        assert audit(project, with_cell(plan, *place.split("."), lambda cell: cell * 1.01 + 0.01))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda plan: {"npv": plan.npv + 10}, "NPV: the plan says 380,010 but it is 380,000"),
        (lambda plan: {"npv": float("nan")}, "NPV"),
        (lambda plan: {"bound": plan.npv - 10}, "Upper bound"),
        (lambda plan: {"bound": None}, "called optimal"),
        (lambda plan: {"total_volume": 10_001}, "Total volume"),
        (lambda plan: {"harvest": {"wood": [9_999]}}, "Harvest of wood, period 1"),
        (lambda plan: {"present_values": {**plan.present_values, "haul": 0}}, "Present value of haul"),
        (lambda plan: {"mills": ()}, "table of mills"),
        (lambda plan: {"mills": plan.mills * 2}, "two mills"),
        (lambda plan: {"mills": (Mill("saw", "near", 999),)}, "cannot have a capacity of 999"),
    ],
)
def test_a_tampered_headline_is_named(change, said):
    plan = solved(small())
    assert said in " ".join(audit(small(), replace(plan, **change(plan))))


@pytest.mark.parametrize(
    ("table", "column", "cell", "said"),
    [
        ("flows", "target", "far", "log cannot go from region R to mill saw far"),
        ("flows", "target_kind", "disposal", "cannot go"),
        ("flows", "volume", 9_000.0, "Logs hauled away"),
        ("flows", "volume", -1.0, "negative"),
        ("prescriptions", "stand", "z", "the stand 'z'"),
        ("prescriptions", "cut_periods", "1 1", "not a rising list"),
        ("prescriptions", "cut_periods", "", "Schedule"),
    ],
)
def test_a_tampered_decision_is_named(table, column, cell, said):
    project = small(sites=TWO_SITES)
    assert said in " ".join(audit(project, with_cell(solved(project), table, column, lambda _: cell, row=0)))


@pytest.mark.parametrize(
    ("cells", "given", "said"),
    [
        ([("stands", "a", "harvestable", "no")], {}, "not harvestable"),
        ([("curves", "pine", "min_age", 90)], {}, "outside its curve's ages"),
        ([("curves", "pine", "max_age", 70)], {}, "outside its curve's ages"),
        ([("curves", "pine", "on_time_age", 60)], {"patterns": "ON"}, "none of the patterns"),
        ([("wood_types", "wood", "flow_rule", "even")], {}, "hard flow rule"),
        ([("wood_types", "wood", "flow_rule", "non_declining")], {}, "hard flow rule"),
        ([("mill_inputs", "saw@log", "conversion", 1.1)], {}, "11,000 is above the limit of 10,000"),
        ([("mill_types", "saw", "min_utilisation", 0.1)], {}, "period 2: 0 is below the limit of 1,000"),
        ([], {"ending_stock": 0.5}, "Ending stock"),
        ([], {"capital_budget": 99_999}, "Capital budget"),
        ([], {"mill_rules": "mill_type rule; saw forbid"}, "forbid saw"),
        ([], {"mill_rules": "mill_type rule capacity; saw require 5"}, "require saw"),
        ([], {"existing_mills": "mill_type site capacity; saw near 2000"}, "cannot have a capacity"),
        ([], {"sales_limits": "product maximum; lumber 9999"}, "Sales of lumber, period 1"),
        ([], {"sales_limits": "product minimum; lumber 1"}, "Sales of lumber, period 2"),
        ([], {"byproducts": "byproduct; b", "mill_byproducts": "mill_type byproduct share; saw b 0.1"}, "By-products"),
        ([], {"forest_rules": f"{RULE}; r harvest_volume - - 9999"}, "Forest rule r"),
        ([], {"forest_rules": f"{RULE}; r harvest_area - 1 -"}, "period 2"),
        ([], {"forest_rules": f"{RULE}; r growing_stock - 2000 -"}, "1,666.666667 is below"),
        ([], {"forest_rules": f"{RULE}; r old_share 20 0.1 -"}, "period 1: 0 is below"),
        ([], {"forest_rules": f"{RULE}; r young_share 10 - 0.9"}, "period 1: 1 is above"),
    ],
)
def test_a_rule_that_the_plan_breaks_is_named(cells, given, said):
    horizon = TWO_PERIODS | {"discount_rate": 0.1}  # The plan cuts all 10,000 m3 in the first period.
    assert said in " ".join(audit(small(*cells, **horizon, **given), solved(small(**horizon))))


def test_a_market_limit_that_the_plan_breaks_is_named():
    market = "market log_type direction price max_volume; port log sell 200 "
    assert "Logs traded" in " ".join(audit(small(log_markets=market + "5"), solved(small(log_markets=market + "6"))))
