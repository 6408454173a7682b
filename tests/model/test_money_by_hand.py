"""Each optional kind of money, on the projects of tests/support/hand_cases.py."""

from dataclasses import replace

import numpy as np
import pytest

from fdss.project.validation import check
from fdss.results.accounts import priced
from fdss.results.audit import audit
from fdss.results.later_values import net_values
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.support.hand_cases import TWO_PERIODS, log_seller, small, solved
from tests.support.reference import best_npv

LATER = 1.1**-10  # At 10% a year, after one period.
SPREAD = np.mean(1.1 ** -np.linspace(0.0005, 9.9995, 10_000))  # The same, moment by moment through the first period.
CHIPS = {
    "byproducts": "byproduct haul_cost price; chips 1 6",
    "mill_byproducts": "mill_type byproduct share; saw chips 0.5",
}
TWO_BUYERS = "market log_type direction price site max_volume; Yard log sell 75 near -; Joiner log sell 90 - 1000"
SALVAGE = ("mill_types", "saw", "salvage", 0.4)
LATER_PERIOD = {"forest_periods": 2, "discount_rate": 0.1}
CARBON = ("wood_types", "wood", "carbon", 0.9)
REGENERATION = ("curves", "pine", "regeneration_cost", 500)
RESERVE = "stand region area age curve harvestable; a R 100 80 pine yes; b R 60 30 pine no"
THINNING = {
    "treatments": "treatment curve removal new_stocking cost harvest_cost first_period; thin * 0.5 0.5 100 4 2",
    "curves": "curve min_age; pine 500",
}
EXISTING = "mill_type site capacity keep_cost expansion_credit"

# The project, its NPV, and the present values of its optional terms.
CASES = {
    "no mill": (log_seller(), 400_000, {}),
    "spread, but for capital and salvage": (
        small(SALVAGE, discount_rate=0.1, cash_timing="spread"),
        480_000 * SPREAD - 100_000 + 40_000 * LATER,
        {"salvage": 40_000 * LATER},
    ),
    "spread without interest": (small(cash_timing="spread"), 380_000, {}),
    "two buyers": (log_seller(log_markets=TWO_BUYERS), 9_000 * 40 + 1_000 * 65, {}),
    "by-product sold at the mill": (small(**CHIPS), 380_000 + 5_000 * 6, {}),
    "by-product's price trend": (
        small(**CHIPS, **TWO_PERIODS, period_factors="table row column first_period factor; byproducts * price 2 3"),
        360_000 + 5_000 * 18,
        {},
    ),
    # Cut now, a m3 earns 40. A cut stand carries a sixth of its volume after 10 years.
    "later value too low to wait for": (
        log_seller(("wood_types", "wood", "later_value", 100), **LATER_PERIOD),
        400_000,
        {"later_value": 0},
    ),
    "later value, less regeneration but no other cost": (
        log_seller(
            ("wood_types", "wood", "later_value", 120), REGENERATION, ("stands", "a", "access_cost", 70), **LATER_PERIOD
        ),
        1_150_000 * LATER,
        {"later_value": 1_150_000 * LATER},
    ),
    "a later value of 0 still charges regeneration": (
        log_seller(
            ("wood_types", "wood", "later_value", 0),
            REGENERATION,
            forest_rules="rule measure first_period minimum; r harvest_area 2 10",
            **LATER_PERIOD,
        ),
        9_000 * 35 - 5_000 * LATER,
        {"later_value": -5_000 * LATER},
    ),
    "later thinning": (
        log_seller(("wood_types", "wood", "later_value", 30), **THINNING, **LATER_PERIOD),
        (5_000 * 26 - 10_000) * LATER,
        {"later_value": (5_000 * 26 - 10_000) * LATER},
    ),
    "ending value of regrowth, and none of a reserve": (
        log_seller(("wood_types", "wood", "ending_value", 30), stands=RESERVE, discount_rate=0.1),
        400_000 + 50_000 * LATER,
        {"ending_value": 50_000 * LATER},
    ),
    "ending value keeps the wood standing": (
        log_seller(("wood_types", "wood", "ending_value", 60)),
        600_000,
        {"ending_value": 600_000},
    ),
    "carbon without a price": (log_seller(CARBON), 400_000, {}),
    # The cut loses 9,000 t, and 1,500 t grow back in each period.
    "carbon": (
        log_seller(CARBON, carbon_price=10, **LATER_PERIOD),
        400_000 - 75_000 + 15_000 * LATER,
        {"carbon": -75_000 + 15_000 * LATER},
    ),
    "carbon retained": (
        log_seller(CARBON, ("wood_types", "wood", "carbon_retained", 0.5), carbon_price=10),
        400_000 - 30_000,
        {"carbon": -30_000},
    ),
    "carbon stops the cut, and a reserve earns it": (
        log_seller(CARBON, carbon_price=60, stands=RESERVE),
        900 * 60,
        {"carbon": 900 * 60},
    ),
    # At half stocking, 100 x 200 / 2 t stand today, and 100 x 50 t in the regrowth at age 10.
    "carbon from a column": (
        log_seller(
            ("stands", "a", "stocking", 0.5),
            carbon_price=10,
            carbon_column="co2",
            yields="curve age wood log co2; pine 0 0 0 20; pine 60 100 100 200",
        ),
        200_000 - 50_000,
        {"carbon": -50_000},
    ),
    "carbon stock": (log_seller(CARBON, forest_rules="rule measure minimum; r carbon_stock 6750"), 3_000 * 40, {}),
    "gate price": (small(("mill_inputs", "saw@log", "price", 500)), 380_000, {}),
    "salvage": (small(SALVAGE, discount_rate=0.1), 380_000 + 40_000 * LATER, {"salvage": 40_000 * LATER}),
    "salvage makes a mill pay": (small(SALVAGE, ("products", "lumber", "price", 60)), 20_000, {"salvage": 40_000}),
    "salvage is weighted like capital": (small(SALVAGE, capital_weight=0.5), 450_000, {"salvage": 20_000}),
    "salvage of an expansion": (
        small(SALVAGE, existing_mills=f"{EXISTING}; saw near 500 0 30000"),
        410_000 + 28_000,
        {"salvage": 28_000},
    ),
    "no salvage of upkeep": (
        small(SALVAGE, existing_mills=f"{EXISTING}; saw near 1000 7000 0"),
        473_000,
        {"salvage": 0},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_best_npv_is_the_one_worked_out_by_hand(name):
    project, npv, terms = CASES[name]
    assert best_npv(project).value == pytest.approx(npv, abs=0.01)
    for method in ("whole", "fast"):
        plan = solved(project, method=method)
        assert plan.npv == pytest.approx(npv, rel=1e-4, abs=0.01)
        optional = {term.name: plan.present_values[term.name] for term in plan.terms if term.switched_on_by}
        assert optional == pytest.approx(terms, rel=1e-4, abs=0.01)


def test_the_sales_list_products_logs_and_by_products():
    markets = "market log_type direction price max_volume; Joiner log sell 95 1000"
    sales = solved(small(**CHIPS, log_markets=markets)).table("sales")
    assert sales.round(3).to_numpy().tolist() == [
        ["lumber", 1, 9_000, 900_000, "product", ""],
        ["chips", 1, 4_500, 27_000, "byproduct", ""],
        ["log", 1, 1_000, 95_000, "log", "Joiner"],
    ]


def test_a_log_that_nobody_buys_is_an_error_that_speaks_of_buyers():
    logs = "log_type wood_type haul_cost; log wood 0; top wood 0"
    (problem,) = check(log_seller(log_types=logs, yields="curve age wood log top; pine 60 100 90 10"))
    assert str(problem).startswith("log_types, row 3, column log_type: Nobody buys 'top'. Add a buyer")


def test_the_carbon_of_a_forest_plan():
    project = log_seller(
        CARBON, ("wood_types", "wood", "carbon_retained", 0.2), ("curves", "pine", "max_age", 80), forest_periods=2
    )
    rows = solved(project, approach="forest").table("carbon").to_numpy()
    assert rows == pytest.approx(np.array([[0, 0, 9000, 0, 0], [1, 10, 1500, -7500, 1800], [2, 20, 3000, 1500, 0]]))


@pytest.mark.parametrize("place", ["carbon.stock", "carbon.change", "carbon.retained", "ending_stock.volume"])
def test_the_audit_recomputes_the_stocks(place):
    project = log_seller(CARBON, ("wood_types", "wood", "ending_value", 30))
    plan = solved(project)
    table, column = place.split(".")
    spoilt = plan.table(table).assign(**{column: lambda rows: rows[column] + 10})
    assert audit(
        project, priced(replace(plan, bound=None, status="feasible", tables={**plan.tables, table: spoilt}), project)
    )


@pytest.mark.parametrize("term", ["later_value", "ending_value", "carbon", "salvage"])
def test_the_audit_recomputes_each_term(term):
    values = [("wood_types", "wood", column, 5) for column in ("later_value", "ending_value")]
    project = small(CARBON, SALVAGE, *values, carbon_price=1, forest_periods=2)
    plan = solved(project)
    spoilt = replace(plan, present_values={**plan.present_values, term: plan.present_values[term] + 10})
    assert [fault.split(":")[0] for fault in audit(project, spoilt)] == [f"Present value of {term}"]


def test_a_warm_planner_follows_the_carbon_price_and_the_discount_rate():
    planner = Planner()
    for price, rate in ((0, 0.1), (10, 0.1), (20, 0.1), (20, 0)):
        project = log_seller(
            CARBON, ("curves", "pine", "max_age", 80), forest_periods=2, carbon_price=price, discount_rate=rate
        )
        for plan in planner.solve(project, SolveOptions("both")):
            assert plan.npv == pytest.approx(400_000 + price * (-7_500 + 1_500 * (1 + rate) ** -10))
            assert plan.status == "optimal"


def test_what_wood_nets_is_offered_as_its_later_value():
    # Logs fetch 75 - 10 at the roadside, less 5; each m3 of wood gives 0.8 of them, and costs 20 + 3 + 200 / 100.
    costs = ("stands", "a", "harvest_cost", 3), ("stands", "a", "access_cost", 200), REGENERATION
    even = ("wood_types", "wood", "flow_rule", "even")
    project = log_seller(*costs, even, yields="curve age wood log; pine 60 100 80", discount_rate=0.1, **TWO_PERIODS)
    assert net_values(solved(project), project) == pytest.approx({"wood": 0.8 * 60 - 25})


SCHEDULES = "stand schedule period wood log standing; a cut 1 100 100 {}"


@pytest.mark.parametrize(
    ("project", "said"),
    [
        (log_seller(carbon_price=5), "warning settings, row 6, column value: carbon_price has no effect"),
        (log_seller(carbon_column="lg"), "error settings, row 6, column value: carbon_column: the table yields has no"),
        (
            log_seller(forest_rules="rule measure minimum; r carbon_stock 1"),
            "error forest_rules, row 2, column measure",
        ),
        (
            log_seller(("wood_types", "wood", "carbon_retained", 0.5)),
            "warning wood_types, row 2, column carbon_retained",
        ),
        (
            log_seller(("wood_types", "wood", "later_value", 5)),
            "warning wood_types, column later_value: This has no effect",
        ),
        (
            log_seller(CARBON, carbon_price=5, log_markets="market"),
            "warning settings, row 6, column value: carbon_price has no effect until",
        ),
        (
            log_seller(CARBON, carbon_price=5, schedules=SCHEDULES.format("-")),
            "error settings, row 6, column value: carbon_price: This needs the column standing",
        ),
        (
            log_seller(carbon_price=5, carbon_column="log", schedules=SCHEDULES.format(9)),
            "error settings, row 6, column value: carbon_price: Supplied",
        ),
        (
            log_seller(("wood_types", "wood", "ending_value", 5), schedules=SCHEDULES.format("-")),
            "error wood_types, column ending_value: This needs",
        ),
    ],
)
def test_a_value_that_cannot_count_is_reported(project, said):
    (problem,) = check(project)
    assert f"{problem.severity} {problem}".startswith(said)


def test_schedules_that_do_not_tell_what_stands_leave_unpriced_carbon_out():
    assert solved(log_seller(CARBON, schedules=SCHEDULES.format("-"))).table("carbon").empty
    assert solved(log_seller(CARBON, schedules=SCHEDULES.format(10))).table("carbon")[
        "stock"
    ].tolist() == pytest.approx([9000, 900])
