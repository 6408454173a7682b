import multiprocessing

import pytest

from fdss.forest.simulator import ForestRecipe, resimulated, simulate
from fdss.presentation.cases import Cases
from fdss.project.problems import InputError
from fdss.results.comparison import capacity_table, npv_table, plan_table
from fdss.solve.control.options import SolveOptions
from fdss.solve.worker import SolverProcess
from fdss.studies.scenario_runs import next_seeds, run_forests, run_scenarios
from tests.support import solver_jobs
from tests.support.hand_cases import small
from tests.support.reference import most_volume

PROJECT = small(
    scenarios="scenario table row column set; dear products lumber price 120; cheap products lumber price 45"
)


def test_every_scenario_is_solved_under_both_approaches_and_compared():
    others = multiprocessing.active_children()
    plans = run_scenarios(PROJECT, workers=2)
    assert multiprocessing.active_children() == others
    table = npv_table(plans).set_index("scenario")
    assert table["integrated"].to_dict() == pytest.approx({"base": 380_000, "dear": 580_000, "cheap": 0})
    assert table.loc["cheap", ["separate", "gain", "gain_share", "change_share"]].tolist() == pytest.approx(
        [-170_000, 170_000, 1, -1]
    )
    assert capacity_table(plans, "integrated").fillna(0).to_numpy().tolist() == [[1000, 1000, 0]]
    assert plan_table(plans)["volume:wood"].tolist() == pytest.approx([10_000] * 5 + [0])


def test_stopping_keeps_what_is_done_and_leaves_no_process():
    others, reports = multiprocessing.active_children(), []
    many = PROJECT.with_rows("scenarios", [{"scenario": f"copy {number}"} for number in range(200)])
    plans = run_scenarios(many, on_progress=reports.append, should_stop=lambda: bool(reports), workers=1)
    assert 2 <= len(plans) < 400
    assert multiprocessing.active_children() == others


def test_an_unknown_scenario_is_refused():
    with pytest.raises(InputError, match="no scenario 'free'"):
        run_scenarios(PROJECT, ["base", "free"])


def test_each_seed_gives_another_forest():
    project = simulate(ForestRecipe(seed=4, stand_count=6)).with_settings(flow_penalty=0)
    plans = run_forests(project, next_seeds(project, 1), SolveOptions("forest"), workers=1)
    expected = {"base": most_volume(project), "forest 5": most_volume(resimulated(project, 5))}
    assert {plan.scenario: plan.total_volume for plan in plans} == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("losses", [1, 2])
def test_a_lost_worker_costs_at_most_its_own_scenario(monkeypatch, losses):
    run, lost = SolverProcess.run, []

    def dying_on_dear(process, job, *rest):
        if job.args[0].name == "dear" and len(lost) < losses:
            lost.append(job)
            job = solver_jobs.dying
        return run(process, job, *rest)

    monkeypatch.setattr(SolverProcess, "run", dying_on_dear)
    plans = run_scenarios(PROJECT, options=SolveOptions("integrated"), workers=1)
    assert [plan.scenario for plan in plans] == ["base", "dear", "cheap"]
    assert [plan.npv for plan in plans] == pytest.approx([380_000, 580_000 if losses == 1 else None, 0])
    told = Cases(PROJECT, "scenario", plans).failures()
    assert told == "" if losses == 1 else told.startswith("dear (integrated): The solver ended unexpectedly")
