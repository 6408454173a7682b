import numpy as np
import pytest

from fdss.presentation import stands
from fdss.presentation.shown import Shown
from fdss.project.scenarios import Change
from fdss.results.stand_growth import stand_growth
from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from fdss.studies.jobs import StudyJob, weigh_stand
from tests.support.hand_cases import TWO_PERIODS, log_seller, solved
from tests.support.random_silviculture import random_managed_project


def choices_of(planner, project, plan, stand, told=None):
    job = StudyJob(weigh_stand, project, SolveOptions(plan.approach, mills=plan.mills), plan.fingerprint, stand)
    return job(planner, (told if told is not None else []).append, lambda: False)


@pytest.mark.parametrize("is_warm", [True, False])
def test_waiting_loses_the_interest_and_never_cutting_loses_it_all(is_warm):
    """The stand earns 400,000 whenever it is cut, and ten years at 10% leave 0.385543 of that."""
    project = log_seller(discount_rate=0.1, start_year=2030, **TWO_PERIODS)
    planner = Planner()
    (plan,) = planner.solve(project, SolveOptions())
    told = []
    choices = choices_of(planner if is_warm else Planner(), project, plan, 0, told)
    assert [(each.first_cut, round(each.loss)) for each in choices] == [(1, 0), (2, 245_783), (None, 400_000)]
    assert bool(told) != is_warm
    why = stands.reasons(Shown(project, plan, [plan]), 0, choices)
    assert [(each.what, each.loss, each.cut_period) for each in why.alternatives] == [
        ("Clear-cut in 2040", "$245,783", 2),
        ("Leave it standing", "$400,000", 0),
    ]


def test_prices_of_another_question_are_not_used():
    project = log_seller(**TWO_PERIODS)
    planner = Planner()
    (plan,) = planner.solve(project, SolveOptions())
    planner.solve(project, SolveOptions(changes=(Change("log_markets", "Yard", "price", 2.0),)))
    assert choices_of(planner, project, plan, 0)[-1].loss == pytest.approx(400_000)


def test_the_volume_drops_at_the_cut():
    project = log_seller(discount_rate=0.1, **TWO_PERIODS)
    years, volumes = stand_growth(project, solved(project), 0)
    assert (years[:2].tolist(), volumes[:2].tolist()) == ([0, 0], [100, 0])


@pytest.mark.parametrize("seed", range(16))
def test_losses_bound_the_true_cost_and_stands_add_up_to_the_forest(seed):
    project = random_managed_project(seed).with_settings(forest_objective="volume", flow_penalty="", patterns="")
    # A committed cut overrides its curve's limits, which would allow more than the choices do.
    for limit in ("min_volume", "min_age", "max_age", "first_period", "last_period"):
        project = project.with_cells("curves", limit, slice(None), [""] * project.row_count("curves"))
    planner = Planner()
    (plan,) = planner.solve(project, SolveOptions("forest"))
    if not plan.total_volume:
        return
    rows = range(project.row_count("stands"))
    at_the_end = [stand_growth(project, plan, row).volumes[-1] for row in rows] @ project.values("stands", "area")
    stock = plan.table("growing_stock").groupby("year")["volume"].sum().iloc[-1]
    assert np.isnan(at_the_end) or at_the_end == pytest.approx(stock)

    choices = choices_of(planner, project, plan, 0)
    assert "rough" not in stands.reasons(Shown(project, plan, [plan]), 0, choices).sentence
    for period in {each.first_cut for each in choices} - {None}:
        least = min(each.loss for each in choices if each.first_cut == period)
        order = Change("stands", project.keys("stands")[0], "cut_period", set=str(period))
        forced = solved(project, approach="forest", changes=(order,))
        assert not forced.found or plan.total_volume - forced.total_volume >= least - 1e-6 * plan.total_volume
