"""Rules on money, on the projects of tests/support/hand_cases.py.

At a gate price of 60 a log brings the forest 60 - 20 - 5 - 10 = 25, and the mill 100 - 60 - 15 = 25. Over two periods
at 10% the best plan without rules cuts all 10,000 m3 in the first, and the mill costs 20,000 in each.
"""

from dataclasses import replace
from pathlib import Path

import pytest

from fdss.presentation.content import everything
from fdss.presentation.shown import Shown
from fdss.presentation.topics.money_rules import money_rules
from fdss.project.edits import rename_key
from fdss.project.storage.files import load
from fdss.project.validation import check
from fdss.results.accounts import reprice
from fdss.results.audit import audit, audit_repriced
from fdss.results.words import proof_sentence
from fdss.solve.planner import Planner
from fdss.studies.better_plan import best_of
from fdss.studies.parameters import constraints
from fdss.studies.sweep import trade_off
from tests.support.hand_cases import TWO_PERIODS, log_seller, small, solved

LATER = 1.1**-10
FREE = 480_000 - 20_000 * LATER - 100_000
LOSS = 50 * (1 - LATER)  # On each m3 that waits for the second period.
HEADINGS = "rule party measure minimum max_fall first_period"
BUYER = {"log_markets": "market log_type direction price site; Yard log sell 55 near"}  # It leaves 20 a m3.


def ruled(rule, *cells, **given):
    given = TWO_PERIODS | {"discount_rate": 0.1, "money_rules": f"{HEADINGS}; Bank {rule}"} | given
    return small(("mill_inputs", "saw", "price", 60), *cells, **given)


CASES = {
    "slack": (ruled("- net_income -20000 - -"), FREE),
    "least income of all": (ruled("- net_income 80000 - -"), FREE - 2_000 * LOSS),
    "only from a period on": (ruled("- net_income 330000 - 2"), FREE - 7_000 * LOSS),
    "least income of the forest": (ruled("forest net_income 100000 - -"), FREE - 4_000 * LOSS),
    "least income of a mill": (ruled("saw net_income 5000 - -"), FREE - 1_000 * LOSS),
    "fall of the forest's income": (ruled("forest net_income - 0.75 -"), FREE - 2_000 * LOSS),
    "fall of a mill's income": (ruled("mills net_income - 0 -"), FREE - 5_000 * LOSS),
    "a mill that cannot pay is not built": (ruled("mills npv 130000 - -", **BUYER), 200_000),
    "nor is it asked for an income then": (ruled("mills net_income 300000 - -", **BUYER), 200_000),
    "the forest must do better than the mill pays": (
        ruled("forest npv 150000 - -", ("mill_inputs", "saw", "price", 45), **BUYER),
        FREE - 5_000 * 30,  # A log brings it 10 at the mill, and 20 at the buyer's.
    ),
    "weights leave income alone": (
        ruled("- net_income 80000 - -", haul_weight=2),
        8_000 * 40 - 120_000 + (2_000 * 40 - 20_000) * LATER,
    ),
}


@pytest.mark.parametrize("method", ["whole", "fast"])
@pytest.mark.parametrize("name", CASES)
def test_the_best_plan_under_a_rule(name, method):
    project, npv = CASES[name]
    assert solved(project, method=method).npv == pytest.approx(npv)


def test_a_seller_of_logs_spreads_the_cut():
    project = log_seller(**TWO_PERIODS, discount_rate=0.1, money_rules=f"{HEADINGS}; Bank forest net_income 80000 - -")
    assert solved(project).npv == pytest.approx(320_000 + 80_000 * LATER)


def test_a_rule_has_a_cost_and_the_plan_says_that_it_is_just_kept():
    project = CASES["least income of all"][0]
    plan = solved(project)
    (cost,) = plan.table("rule_costs").itertuples(index=False)
    assert cost == ("Bank", "all together", 2, "$", pytest.approx(1 - LATER))
    assert plan.table("money_rules")["value"].tolist() == pytest.approx([380_000, 80_000])
    content = money_rules(Shown(project, plan, [plan]), everything)
    assert content.text == "The plan keeps “Bank”, with no room to spare."
    assert [row[2::3] for row in content.tables[0].rows()] == [("Net income, period 2", "Just kept")]


def test_a_rule_that_no_plan_can_keep_is_named_with_its_shortfall():
    plan = solved(ruled("- net_income 500000 - 2"))
    assert plan.status == "infeasible"
    (miss,) = plan.table("conflicts").itertuples()
    assert (miss.rule, miss.period, miss.amount) == ("Bank", 2, pytest.approx(20_000))


def test_a_conflict_says_what_to_type():
    mends = solved(ruled("- net_income 500000 - 2")).table("mends")
    assert mends[["table", "row", "column", "value"]].to_numpy().tolist() == [
        ["money_rules", "Bank", "minimum", 480_000]
    ]


def test_the_trade_off_of_a_rule():
    project = CASES["least income of all"][0]
    (limit,) = [each for each in constraints(project) if each.name == "Bank"]
    points = trade_off(Planner(), project, limit, [-20_000, 130_000, 300_000]).points
    assert [point.npv for point in points] == [pytest.approx(FREE), pytest.approx(FREE - 3_000 * LOSS), None]


def test_a_hedge_keeps_the_rule_in_every_scenario():
    """In a slump the mill loses money by itself, so it is not built, though all together would gain by it."""
    slump = {
        "scenarios": "scenario table row column set; Slump products lumber price 85",
        "probabilities": "scenario probability; base 0.9; Slump 0.1",
    }
    hedge = Planner().hedge(ruled("mills npv 0 - -", **BUYER, **slump))
    assert (hedge.status, hedge.mills, hedge.value) == ("optimal", (), pytest.approx(200_000))


@pytest.mark.parametrize(
    ("settings", "rule", "npv"),
    [
        ({}, None, 197_767_071.36),
        ({"cash_timing": "spread"}, None, 159_705_731.17),
        ({}, {"measure": "net_income", "minimum": 45e6}, 197_578_785.73),
        ({}, {"party": "forest", "measure": "net_income", "max_fall": 0.1}, 197_155_372.12),
        ({}, {"party": "mills", "measure": "npv", "minimum": 0}, 159_645_163.93),
        ({}, {"measure": "net_income", "minimum": 60e6}, None),
    ],
)
def test_a_young_plantation_against_an_independent_mip(settings, rule, npv):
    project = load(Path(__file__).with_name("plantation")).with_settings(**settings)
    plan = solved(project.with_rows("money_rules", [rule | {"rule": "Bank"}]) if rule else project)
    assert (plan.status, plan.npv) == (("optimal", pytest.approx(npv, abs=1)) if npv else ("infeasible", None))


def test_the_forest_approach_says_that_it_passes_over_the_rules():
    assert any("rules on money" in note for note in solved(ruled("- npv 1e9 - -"), approach="forest").notes)


def test_a_repriced_plan_that_breaks_a_rule_says_so():
    project = CASES["least income of all"][0]
    plan = solved(project)
    dearer, cheaper = (project.with_cells("products", "price", [0], [price]) for price in (110, 90))
    assert reprice(plan, dearer).broken_rules == []
    broken = reprice(plan, cheaper)
    assert broken.table("money_rules")["shortfall"].tolist() == pytest.approx([0, 20_000])
    assert proof_sentence(broken) == "At these prices the plan breaks the rule “Bank”."
    assert audit_repriced(cheaper, broken) == []
    assert audit(cheaper, broken) == ["Rule Bank for all together, period 2: 60,000 is below the limit of 80,000."]
    replanned = solved(cheaper)
    assert replanned.npv < broken.npv and best_of(broken, replanned, finished=True) is replanned
    silent = replace(broken, tables=broken.tables | {"money_rules": broken.table("money_rules").assign(shortfall=0.0)})
    assert "shortfall" in audit_repriced(cheaper, silent)[0]


@pytest.mark.parametrize(
    ("project", "column", "words"),
    [
        (ruled("forest npv 0 - -", ("mill_inputs", "saw", "price", "")), "party", "give the price of log at saw"),
        (ruled("mills npv 0 - -", ("mill_inputs", "saw", "price", "")), "party", "needs a gate price"),
        (ruled("forrest npv 0 - -"), "party", "Did you mean 'forest'?"),
        (ruled("- npv 0 0.1 -"), "max_fall", "leave this blank"),
        (ruled("- net_income - 10 -"), "max_fall", "at most 1"),
    ],
)
def test_a_rule_that_cannot_be_worked_out_is_an_error(project, column, words):
    (error,) = [problem for problem in check(project) if problem.severity == "error"]
    assert (error.table, error.row, error.column) == ("money_rules", 2, column) and words in error.message


def test_a_rule_for_all_needs_no_gate_price_and_one_for_a_mill_follows_its_name():
    assert check(ruled("- npv 0 - -", ("mill_inputs", "saw", "price", ""))) == []
    assert rename_key(ruled("saw npv 0 - -"), "mill_types", "saw", "Sawmill").cells("money_rules", "party") == [
        "Sawmill"
    ]
