"""One layout for several scenarios, against the reference model with all of them in one MIP."""

import math
import random

import pytest

from fdss.project.scenarios import apply_scenario
from fdss.results.hedge import HEDGED
from fdss.results.plan import Mill
from fdss.solve.planner import Planner
from tests.support.hand_cases import small
from tests.support.random_projects import random_project
from tests.support.reference import best_hedge, best_npv

CHANCES = {"base": 0.5, "one": 0.3, "other": 0.2}


def uncertain(seed):
    project, draw = random_project(seed), random.Random(seed)
    changes = [
        {"scenario": name, "table": "products", "row": product, "column": "price", "multiply": draw.uniform(0.2, 1.8)}
        for name in list(CHANCES)[1:]
        for product in project.keys("products")
    ]
    return project.with_tables(
        {"scenarios": changes, "probabilities": {"scenario": [*CHANCES], "probability": [*CHANCES.values()]}}
    )


@pytest.mark.parametrize(
    ("seed", "objective"), [(0, "worst"), (3, "expected"), (4, "worst"), (17, "expected"), (25, "worst")]
)
def test_the_hedge_is_the_two_stage_optimum(seed, objective):
    project = uncertain(seed)
    projects = {name: apply_scenario(project, name) for name in CHANCES}
    best, hedge = (
        best_hedge([*projects.values()], [*CHANCES.values()], objective),
        Planner().hedge(project, objective, 60),
    )
    assert hedge.value == (best and pytest.approx(best.value, rel=1e-3, abs=5))
    own_best = {name: best_npv(projects[name]) for name in CHANCES}
    for layout, scenario, npv, regret in hedge.regret.itertuples(index=False) if best else ():
        held = best_npv(projects[scenario], hedge.layouts[layout])
        assert npv == pytest.approx(held.value if held else math.nan, rel=1e-3, abs=5, nan_ok=True)
        assert math.isnan(npv) or npv + regret == pytest.approx(own_best[scenario].value, rel=1e-3, abs=5)


def test_a_layout_that_is_best_in_no_scenario_can_be_the_best_hedge():
    # With fixed costs the mills cost 50,000 and 170,000. A m3 earns 0 or 30: in the bust no mill is best, in the boom
    # the large one (130,000 against 100,000). Expected: none 0, small 25,000, large -20,000.
    project = small(
        ("products", "lumber", "price", 80),
        capacity_options="mill_type capacity capital_cost; saw 1000 150000; saw 500 30000",
        scenarios="scenario table row column set; bust products lumber price 50",
        probabilities="scenario probability; base 0.5; bust 0.5",
    )
    hedge = Planner().hedge(project, "expected", 60)
    assert (hedge.mills, hedge.value) == ((Mill("saw", "near", 500),), pytest.approx(25_000))
    regrets = hedge.regret[hedge.regret["layout"] == HEDGED].set_index("scenario")["regret"].to_dict()
    assert regrets == pytest.approx({"base": 30_000, "bust": 50_000})
    assert Planner().hedge(project, "worst", 60).mills == ()
