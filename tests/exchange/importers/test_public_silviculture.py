"""Public models from their files to a plan. Each figure is from one whole LP that was solved outside this program."""

import pytest

from fdss.solve.control.options import SolveOptions
from fdss.solve.planner import Planner
from tests.support.inventories import imported

MKRF = {"period_years": 10, "forest_periods": 8, "flow_rule": "even", "flow_tolerance": 0.05, "ending_stock": 0}


def solved(project, approach="forest"):
    [plan] = Planner().solve(project, SolveOptions(approach=approach))
    return plan


@pytest.mark.parametrize(
    ("lock", "answers", "volume"),
    [(" _LOCK 2", {}, 3_154_503.21), ("", {}, 3_176_942.86), (" _LOCK 2", {"actions": "cc"}, 3_020_710.77)],
    ids=["as it is", "without the lock", "without the thinning"],
)
def test_a_thinning_in_british_columbia(shared, tmp_path, lock, answers, volume):
    for file in (shared / "data" / "bc-mkrf-thinning").iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace(" _LOCK 2", lock))
    assert solved(imported(tmp_path, **MKRF, **answers)).total_volume == pytest.approx(volume, abs=0.01)


@pytest.mark.parametrize(("periods", "cut"), [(5, 65_733.265), (10, 48_008.954)])
def test_the_sustained_cut_in_quebec(shared, periods, cut):
    project = imported(shared / "data" / "qc-twd-woodstock", forest_periods=periods, flow_rule="none", ending_stock=0)
    schedule = solved(project.with_settings(forest_objective="sustained")).table("schedule")
    by_period = schedule.groupby("period")["volume"].sum()
    assert len(by_period) == periods and by_period.min() == pytest.approx(cut, abs=0.001)


@pytest.mark.parametrize(("scenario", "cut"), [("LP", 65_733), ("ExcludeArea", 16_849)])
def test_the_scenarios_in_quebec_give_their_authors_cuts(shared, scenario, cut):
    folder = shared / "data" / "qc-twd-scenarios" / "Scenarios" / scenario
    project = imported(folder, forest_periods=5, flow_rule="none", ending_stock=0)
    schedule = solved(project.with_settings(forest_objective="sustained")).table("schedule")
    by_period = schedule.groupby("period")["volume"].sum()
    assert len(by_period) == 5 and by_period.min() == pytest.approx(cut, abs=1)


@pytest.mark.parametrize(("present_value", "npv"), [("", 7_425_817.20), ("PV_timber", 11_915_753.90)])
def test_the_most_income_from_finnish_schedules(shared, present_value, npv):
    path = shared / "data" / "fi-schedules" / "data_heir_pseudo.dat"
    project = imported(path, columns={"schedules.present_value": present_value}, discount_rate=0)
    assert solved(project, "integrated").npv == pytest.approx(npv, abs=0.01)
