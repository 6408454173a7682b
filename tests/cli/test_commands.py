"""Expected figures are those of tests/support/hand_cases.py."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from fdss.cli import main, solve_command
from fdss.project.storage.files import load, save
from fdss.project.tabular.read import read_grids
from fdss.solve.control.options import Progress
from fdss.solve.planner import Planner
from fdss.solve.worker import JobStopped, SolverProcess
from tests.support.hand_cases import TWO_SITES, log_seller, small, solved, table


@pytest.fixture(autouse=True)
def project(in_this_process):
    save(small(sites=TWO_SITES, scenarios="scenario table row column set; dear products lumber price 120"), "p")


def test_solve_gives_the_documented_json(ask):
    separate, integrated = ask("solve p --approach both --scenario dear")["plans"]
    assert [separate["approach"], integrated["scenario"], integrated["status"]] == ["separate", "dear", "optimal"]
    assert [integrated[key] for key in ("npv", "bound", "total_volume")] == pytest.approx([580_000, 580_000, 10_000])
    assert integrated["harvest"] == {"wood": [pytest.approx(10_000)]}
    assert integrated["mills"] == [{"mill_type": "saw", "site": "near", "capacity": 1000}]
    assert list(integrated["present_values"]) == [
        "revenue",
        "harvest",
        "stumpage",
        "haul",
        "fixed",
        "variable",
        "capital",
    ]


def test_solve_speaks_plainly(capsys):
    assert main(["solve", "p"]) == 0
    assert "Net present value: $380,000" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("layout", "npv"),
    [("Mill type;Site;Capacity\nsaw;far;1000,0\n", 280_000), ("mill_type,site,capacity\n", 0)],
)
def test_a_layout_is_held(ask, layout, npv):
    Path("layout.csv").write_text(layout)
    assert ask("solve p --mills layout.csv")["plans"][0]["npv"] == pytest.approx(npv)


def test_a_bad_layout_is_named_by_row_and_column(ask):
    Path("layout.csv").write_text("mill_type,site,capacity\nsaw,moon,1000\nsaw,far,big\n")
    problems = ask("solve p --mills layout.csv", 2)["problems"]
    assert [(problem["row"], problem["column"]) for problem in problems] == [(2, "site"), (3, "capacity")]


@pytest.mark.parametrize("command", ["check", "solve"])
def test_a_bad_cell_is_named_by_its_row_in_the_file(ask, command):
    Path("p/stands.csv").write_text("stand,region,area,age,curve\na,R,1,80,pine\n\nb,R,-5,80,pine\n")
    (problem,) = ask(f"{command} p", 2)["problems"]
    assert (problem["table"], problem["row"], problem["column"]) == ("stands", 4, "area")


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("solve nowhere", "The samples are"),
        ("solve p --scenario free", "no scenario 'free'"),
        ("solve p --time-limit nan", "not a number above 0"),
        ("solve p --approach best", "invalid choice"),
        ("solve p --out missing/results.xlsx", "folder does not exist"),
        ("solve p --out results.csv", "must end in .xlsx"),
        ("solve p --mills none.csv", "none.csv"),
        ("sweep p gold", "The project has: lumber"),
        ("compare p --forests 2", "not simulated"),
        ("slove p", "not a command"),
    ],
)
def test_bad_usage_is_explained(ask, command, said):
    assert said in ask(command, 2)["problems"][0]["message"]


def test_results_never_replace_the_project(ask):
    assert main(["convert", "p", "p.xlsx"]) == 0
    assert main(["solve", "p.xlsx", "--out", "p.xlsx"]) == 2
    assert load("p.xlsx") == load("p")


def test_no_plan_exits_with_1(ask):
    save(small(sales_limits="product minimum; lumber 20000"), "hopeless.fdss")
    (plan,) = ask("solve hopeless.fdss --out results.xlsx", 1)["plans"]
    assert (plan["status"], plan["npv"], Path("results.xlsx").exists()) == ("infeasible", None, False)


def test_the_studies_give_json(ask):
    assert [row["integrated"] for row in ask("compare p")["comparison"]] == pytest.approx([380_000, 580_000])
    assert ask("sweep p lumber --from 50 --to 100 --points 2")["switches"][0]["factor"] == pytest.approx(0.62, abs=1e-3)
    assert ask("tornado p")["bars"][0] == {
        "lever": "lumber",
        "low": pytest.approx(180_000),
        "high": pytest.approx(580_000),
    }


def test_generate_is_seeded_and_can_follow_a_project():
    for command in ("a.fdss --seed 3 --stands 20", "b.fdss --like a.fdss --stands 30", "c.fdss --seed 3 --stands 30"):
        assert main(["generate", *command.split()]) == 0
    assert load("b.fdss")["stands"].equals(load("c.fdss")["stands"])
    assert load("b.fdss").row_count("stands") == 30


def test_ctrl_c_keeps_the_best_plan_when_the_solver_has_to_be_ended(ask, monkeypatch):
    def stubborn(_, job, report, should_stop):
        report(Progress("Searching", solved(small())))
        signal.raise_signal(signal.SIGINT)
        assert should_stop()
        raise JobStopped

    monkeypatch.setattr(SolverProcess, "run", stubborn)
    plans = ask("solve p --approach both")["plans"]
    assert [plan["npv"] for plan in plans] == [None, pytest.approx(380_000)]
    assert plans[0]["status"] == "stopped"


def test_a_back_end_that_overruns_is_ended_and_not_called_infeasible(ask, monkeypatch):
    def endless(_, job, report, should_stop):
        while not should_stop():
            pass
        raise JobStopped

    monkeypatch.setattr(SolverProcess, "run", endless)
    monkeypatch.setattr(solve_command, "_GRACE_SECONDS", 0)
    assert ask("solve p --time-limit 0.01", 1)["plans"][0]["status"] == "time_limit"


def test_an_unexpected_error_gives_no_traceback(capsys, monkeypatch):
    monkeypatch.setattr(Planner, "solve", lambda *_: 1 / 0)
    assert main(["solve", "p"]) == 1
    said = capsys.readouterr().err
    assert "ZeroDivisionError" in said
    assert "Traceback" not in said


def test_json_stands_alone_even_if_a_library_prints():
    Path("sitecustomize.py").write_text(
        "import os, sys\nif '--multiprocessing-fork' in sys.argv: os.write(1, b'banner')"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path.cwd()), *sys.path])}
    done = subprocess.run([sys.executable, "-m", "fdss", "solve", "p", "--json"], capture_output=True, env=environment)
    assert json.loads(done.stdout)["plans"][0]["npv"] == pytest.approx(380_000)
    assert (done.returncode, done.stderr) == (0, b"banner")


def test_the_examples_of_the_manual_run():
    manual = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text(encoding="utf-8")
    examples = "".join(re.findall(r"```sh\n(.*?)```", manual, re.DOTALL)).splitlines()
    assert len(examples) > 10
    for example in examples:
        if example.startswith("fdss hedge"):  # The manual has the reader fill in this table first.
            chances = table("scenario probability; base 1")
            save(load("my-forest.xlsx").with_tables({"probabilities": chances}), "my-forest.xlsx")
        assert main(shlex.split(example)[1:]) == 0, example


def test_a_plan_for_given_mills_is_never_called_the_best_of_all(capsys):
    Path("layout.csv").write_text("mill_type,site,capacity\nsaw,far,1000\n")
    assert main(["solve", "p", "--mills", "layout.csv", "--out", "r.xlsx"]) == 0
    written = " ".join(str(cell) for grid in read_grids("r.xlsx").values() for row in grid.rows for cell in row)
    for text in (capsys.readouterr().out, written):
        assert "no plan with these mills" in text and "no plan is better" not in text


def test_a_rule_is_swept_like_a_price(capsys):
    save(log_seller(forest_rules="rule measure age minimum; Old old_share 90 0.2"), "seller")
    assert main(["sweep", "seller", "Old", "--from", "50", "--to", "200", "--points", "2", "--json"]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [(point["value"], round(point["npv"])) for point in points] == [(0.1, 360_000), (0.4, 240_000)]
    assert main(["sweep", "seller", "Yard", "--values", "55"]) == 0
    assert capsys.readouterr().out.split()[-4:] == ["NPV", "($)", "55", "160,000"]
    assert main(["sweep", "seller", "ending_stock"]) == 2
    assert "--values" in capsys.readouterr().err


def test_a_seller_of_logs_gets_carbon_in_the_answer_and_the_exports(capsys):
    save(log_seller(("wood_types", "wood", "carbon", 0.9), carbon_price=10), "seller")
    assert main(["solve", "seller", "--json", "--out", "r.xlsx", "--report", "r.pdf", "--schedule", "r.gpkg"]) == 0
    (plan,) = json.loads(capsys.readouterr().out)["plans"]
    assert (plan["npv"], plan["present_values"]["carbon"]) == pytest.approx((325_000, -75_000))
    assert [row["stock"] for row in plan["carbon"]] == pytest.approx([9_000, 1_500])
    sheets = read_grids("r.xlsx")
    assert pytest.approx([10, 1_500, -750, -75_000]) in [row[:4] for row in sheets["Carbon"].rows]
    assert not {"Mills", "Who gains"} & set(sheets)
