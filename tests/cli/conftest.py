import json
import shlex

import pytest

from fdss.cli import main
from fdss.solve.planner import Planner
from fdss.solve.worker import SolverProcess


@pytest.fixture
def in_this_process(tmp_path, monkeypatch):
    """An empty working folder. Jobs run in this process, as starting one takes a second."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(SolverProcess, "run", lambda _, job, *watching: job(Planner(), *watching))
    monkeypatch.setattr(SolverProcess, "start", lambda _: None)


@pytest.fixture
def ask(capsys):
    def run(command, code=0):
        assert main([*shlex.split(command), "--json"]) == code
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run
