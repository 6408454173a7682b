"""Each rule changes the answer of the project described in tests/support/hand_cases.py, where a m3 earns 50."""

import pytest

from fdss.results.plan import Mill
from tests.support.hand_cases import TWO_PERIODS, TWO_SITES, small, solved
from tests.support.reference import best_npv

MILL = 120_000  # Capital, and ten years of fixed cost.
PRICE = ("products", "lumber", "price")
TWO_STANDS = "stand region area age curve watershed; a R 60 80 pine east; b R 40 80 pine west"
RULE = "rule measure attribute value age minimum maximum"
EXISTING = "mill_type site capacity keep_cost closing_cost expansion_credit"
MARKET = "market log_type direction price site max_volume"
CHIPS = {
    "byproducts": "byproduct disposal_cost; chips 4",
    "mill_byproducts": "mill_type byproduct share; saw chips 0.5",
}
# Only a pulp mill at the far site takes the 5,000 m3 of chips, at 30 each.
PULP = CHIPS | {
    "byproducts": "byproduct haul_cost; chips 1",
    "sites": TWO_SITES,
    "mill_types": "mill_type fixed_cost variable_cost; saw 2000 15; pulp 0 0",
    "capacity_options": "mill_type capacity capital_cost site; saw 1000 100000 near; pulp 1000 0 far",
    "mill_inputs": "mill_type input conversion; saw log 1; pulp chips 1",
    "products": "product mill_type price; lumber saw 100; paper pulp 30",
}
# With 10% a year, the second period is worth 1.1 ** -10 of the first.
LATER = 1.1**-10
IMPATIENT = TWO_PERIODS | {"discount_rate": 0.1}
MILL_TWICE = MILL + 20_000 * LATER

CASES = {
    "nothing added": (small(), 10_000 * 50 - MILL),
    "prices too low to build": (small((*PRICE, 61)), 0),
    "capacity": (small(("stands", "a", "area", 300)), 10_000 * 50 - MILL),
    "stocking": (small(("stands", "a", "stocking", 0.5)), 5_000 * 50 - MILL),
    "reserve": (small(("stands", "b", "harvestable", "no"), stands=TWO_STANDS), 6_000 * 50 - MILL),
    "too young": (small(("stands", "b", "age", 59), stands=TWO_STANDS), 6_000 * 50 - MILL),
    "waste": (small(yields="curve age wood log; pine 60 100 80"), 8_000 * 70 - 10_000 * 20 - MILL),
    "conversion and two products": (
        small(
            mill_inputs="mill_type input conversion; saw log 0.5",
            products="product mill_type output price; lumber saw 1 100; beams saw 0.5 200",
        ),
        5_000 * (100 + 100 - 15) - 10_000 * 35 - MILL,
    ),
    "weights": (small(haul_weight=2, capital_weight=0.5, operating_weight=0), 10_000 * 55 - 50_000),
    "road factor": (small(road_factor=1.5), 10_000 * 45 - MILL),
    "listed distance": (small(distances="region site distance; R near 30"), 10_000 * 30 - MILL),
    "loading": (small(("log_types", "log", "loading_cost", 3)), 10_000 * 47 - MILL),
    "by-product disposed of": (small(**CHIPS), 10_000 * 50 - 5_000 * 4 - MILL),
    "by-product hauled": (small(**PULP), 380_000 + 5_000 * (30 - 10)),
    "site distance": (small(**PULP, site_distances="from_site to_site distance; far near 25"), 380_000 + 5_000 * 5),
    "discounting": (small(**IMPATIENT), 10_000 * 50 - MILL_TWICE),
    "even flow": (small(("wood_types", "wood", "flow_rule", "even"), **IMPATIENT), 250_000 * (1 + LATER) - MILL_TWICE),
    "flow tolerance": (
        small(
            ("wood_types", "wood", "flow_rule", "non_declining"),
            ("wood_types", "wood", "flow_tolerance", 0.75),
            **IMPATIENT,
        ),
        50 * (8_000 + 2_000 * LATER) - MILL_TWICE,
    ),
    "flow penalty": (
        small(("wood_types", "wood", "flow_rule", "non_declining"), flow_penalty=2, **IMPATIENT),
        10_000 * (50 - 2) - MILL_TWICE,
    ),
    "existing mill kept": (small(existing_mills=f"{EXISTING}; saw near 900 7000 0 0"), 9_000 * 50 - 27_000),
    "existing mill expanded": (small(existing_mills=f"{EXISTING}; saw near 500 0 0 30000"), 380_000 + 30_000),
    "existing mill closed": (small((*PRICE, 50), existing_mills=f"{EXISTING}; saw near 500 0 3000 0"), -3_000),
    "existing mill dearer to close": (
        small((*PRICE, 50), existing_mills=f"{EXISTING}; saw near 500 0 30000 0"),
        -20_000,
    ),
    "required mill": (small(sites=TWO_SITES, mill_rules="mill_type site rule; saw far require"), 10_000 * 40 - MILL),
    "required anywhere": (small((*PRICE, 40), sites=TWO_SITES, mill_rules="mill_type rule; saw require"), -MILL),
    "forbidden mill": (small(sites=TWO_SITES, mill_rules="mill_type site rule; saw near forbid"), 10_000 * 40 - MILL),
    "capital budget": (
        small(
            capacity_options="mill_type capacity capital_cost; saw 1000 100000; saw 500 60000", capital_budget=70_000
        ),
        5_000 * 50 - 80_000,
    ),
    "least operating level": (
        small(
            ("stands", "a", "area", 60),
            ("mill_types", "saw", "min_utilisation", 0.7),
            capacity_options="mill_type capacity capital_cost; saw 1000 100000; saw 500 90000",
        ),
        5_000 * 50 - 110_000,
    ),
    "most sales": (small(sales_limits="product maximum; lumber 6000"), 6_000 * 50 - MILL),
    "least sales": (small((*PRICE, 40), sales_limits="product minimum; lumber 2000"), 2_000 * -10 - MILL),
    "price trend": (
        small(period_factors="table row column first_period factor; products lumber price 2 1.2", **TWO_PERIODS),
        10_000 * 70 - MILL - 20_000,
    ),
    "cost trend": (small(period_factors="table row column factor; wood_types * harvest_cost 1.5"), 10_000 * 40 - MILL),
    "logs sold": (small(log_markets=f"{MARKET}; port log sell 95 near 3000"), 3_000 * 60 + 7_000 * 50 - MILL),
    "logs bought": (
        small(("stands", "a", "area", 50), log_markets=f"{MARKET}; neighbour log buy 60 - 4000"),
        5_000 * 50 + 4_000 * 25 - MILL,
    ),
    # The stand holds 10,000 m3, and what is cut regrows to 10/60 of it: 10,000 - 5/6 x cut >= 5,000.
    "ending stock": (small(ending_stock=0.5), 6_000 * 50 - MILL),
    "growing stock": (small(forest_rules=f"{RULE}; r growing_stock - - - 7500 -"), 3_000 * 50 - MILL),
    "most volume": (small(forest_rules=f"{RULE}; r harvest_volume - - - - 7000"), 7_000 * 50 - MILL),
    "least volume": (small((*PRICE, 40), forest_rules=f"{RULE}; r harvest_volume - - - 3000 -"), -30_000 - MILL),
    "most area": (
        small(stands=TWO_STANDS, forest_rules=f"{RULE}; r harvest_area watershed - - - 45"),
        8_500 * 50 - MILL,
    ),
    "least area": (small((*PRICE, 40), forest_rules=f"{RULE}; r harvest_area - - - 10 -"), -10_000 - MILL),
    "old forest": (
        small(stands=TWO_STANDS, forest_rules=f"{RULE}; r old_share watershed east 90 0.5 -"),
        7_000 * 50 - MILL,
    ),
    "young forest": (
        small(stands=TWO_STANDS, forest_rules=f"{RULE}; r young_share watershed west 10 - 0.25"),
        7_000 * 50 - MILL,
    ),
    "stand's harvest cost": (small(("stands", "b", "harvest_cost", 51), stands=TWO_STANDS), 6_000 * 50 - MILL),
    "access cost": (small(("stands", "b", "access_cost", 1000), stands=TWO_STANDS), 380_000 - 40 * 1000),
    "regeneration cost": (small(("curves", "pine", "regeneration_cost", 800)), 380_000 - 100 * 800),
    # Cut again at age 10, on a curve of 40 m3/ha at half stocking.
    "regrowth": (
        small(
            curves="curve min_age regrows_as regrowth_stocking; pine 60 poplar 0.5; poplar 10 - -",
            yields="curve age wood log; pine 60 100 100; poplar 10 40 40",
            **TWO_PERIODS,
        ),
        12_000 * 50 - MILL - 20_000,
    ),
    # An over-mature stand waits one period for an On-time cut.
    "patterns": (
        small(curves="curve early_age on_time_age late_age; pine 50 60 70", patterns="ON", **IMPATIENT),
        500_000 * LATER - MILL_TWICE,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_best_npv_is_the_one_worked_out_by_hand(name):
    project, npv = CASES[name]
    assert best_npv(project).value == pytest.approx(npv, abs=0.01)
    assert solved(project, method="whole").npv == pytest.approx(npv, abs=0.01)
    assert solved(project, method="fast").npv == pytest.approx(npv, rel=1e-4, abs=0.01)


def test_the_parts_of_an_npv():
    plan = solved(small(("wood_types", "wood", "flow_rule", "even"), **IMPATIENT))
    volume = 5_000 * (1 + LATER)
    per_volume = {"revenue": 100, "harvest": 20, "stumpage": 5, "haul": 10, "variable": 15}
    expected = {term: volume * rate for term, rate in per_volume.items()}
    expected |= {"fixed": 20_000 * (1 + LATER), "capital": 100_000, "penalty": 0}
    assert plan.present_values == pytest.approx(expected)
    assert (plan.status, plan.mills) == ("optimal", (Mill("saw", "near", 1000),))


def forced_harvests(*volumes, **settings):
    """Each stand can be cut in one period only, and must be."""
    stands = "".join(f"; s{t} R {volume / 100} {80 - 10 * t} pine" for t, volume in enumerate(volumes))
    rules = "".join(f"; r{t} harvest_volume {t} {t} {volume}" for t, volume in enumerate(volumes, 1))
    return small(
        ("wood_types", "wood", "flow_rule", "non_declining"),
        stands="stand region area age curve" + stands,
        curves="curve min_age max_age; pine 80 80",
        forest_rules="rule measure first_period last_period minimum" + rules,
        forest_periods=3,
        **settings,
    )


@pytest.mark.parametrize("method", ["whole", "fast"])
def test_a_falling_harvest_breaks_non_declining_yield_and_a_rising_one_does_not(method):
    assert solved(forced_harvests(100, 120, 110), approach="forest", method=method).status == "infeasible"
    plan = solved(forced_harvests(100, 100, 150), approach="forest", method=method)
    assert plan.harvest["wood"] == pytest.approx([100, 100, 150])
    assert plan.table("shortfalls").empty


def test_a_priced_shortfall_is_reported():
    plan = solved(forced_harvests(100, 120, 110, flow_penalty=2000), approach="forest")
    assert plan.table("shortfalls").to_numpy().tolist() == [["wood", 3, pytest.approx(10)]]


@pytest.mark.parametrize("options", [{"method": "fast"}, {"method": "whole"}, {"method": "whole", "backend": "cbc"}])
@pytest.mark.parametrize("area", [100, 1])
def test_an_unbuilt_mill_of_huge_capacity_gets_nothing(options, area):
    # Built by a millionth, the near mill would take all the logs at almost no capital cost.
    sizes = f"mill_type capacity capital_cost site; saw 1e9 {area * 9000} near; saw 1e9 {area * 1000} far"
    cells = ("stands", "a", "area", area), ("mill_types", "saw", "fixed_cost", 0)
    plan = solved(small(*cells, sites=TWO_SITES, capacity_options=sizes), **options)
    assert set(plan.table("flows")["target"]) == {"far"}
    assert plan.npv == pytest.approx(area * (100 * 40 - 1000))


def test_the_separate_plan_cuts_wood_that_the_integrated_plan_leaves():
    project = small(("stands", "b", "harvest_cost", 70), stands=TWO_STANDS)
    assert solved(project, approach="separate").npv == pytest.approx(6_000 * 50 - 4_000 * 20 - MILL)
    assert solved(project).npv == pytest.approx(6_000 * 50 - MILL)


def test_a_held_layout_is_kept_even_at_a_loss():
    plan = solved(small(sites=TWO_SITES), mills=(Mill("saw", "near", 1000), Mill("saw", "far", 1000)))
    assert plan.npv == pytest.approx(10_000 * 50 - 2 * MILL)


@pytest.mark.parametrize("method", ["auto", "fast", "whole"])
@pytest.mark.parametrize(
    "cell",
    [
        ("stands", "a", "area", 0),
        ("stands", "a", "harvestable", "no"),
        ("stands", "a", "stocking", 0),
        ("curves", "pine", "min_age", 500),
    ],
)
def test_with_nothing_to_cut_nothing_is_built(cell, method):
    plan = solved(small(cell), method=method, approach="both")
    assert (plan.status, plan.npv, plan.mills, plan.total_volume) == ("optimal", 0, (), 0)
