"""What-ifs on a working forest of 20,000 stands: from the pool of plans in the real window, and against release 1.1."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from benchmarks.runs import Row, apart, skipped
from benchmarks.window import _rest, _wait
from benchmarks.working_forest import WorkingForest

_RELEASE = "75b2613"
_FOREST = WorkingForest(20_000)
_IDLE_SECONDS = 120
_TITLE = f"Working forest, {_FOREST.stands:,} stands, same mills"
# Percentages off the pool's usual points, for the sliders that these mills answer to.
_POOLED_MOVES = (
    *(("Lumber", 73), ("Lumber", 88), ("Lumber", 117), ("Board", 77), ("Board", 91), ("Board", 124)),
    *(("Pellets", 81), ("Electricity", 74), ("Export", 122), ("logs", 127), ("Pulp mill", 112)),
    *(("haul_cost", 126), ("harvest_cost", 119), ("discount_rate", 79)),
)
_FRESH_MOVES = (
    {"Lumber": 0.75},
    {"Board": 1.1},
    {"harvest_cost": 1.2},
    {"Export": 0.8},
    {"Lumber": 1.1, "Pellets": 0.8, "haul_cost": 1.2},
)


def pooled_what_ifs(shared: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        moves, megabytes = apart(_in_window, folder, _FOREST, _IDLE_SECONDS)
    slider, seconds, shortfall, gap = (list(each) for each in zip(*moves, strict=True))
    title = f"{_TITLE}, one slider after {_IDLE_SECONDS} idle seconds"
    proven = [each for each in gap if each is not None]
    measured = (
        f"at worst {max(shortfall):.2%} short ({slider[shortfall.index(max(shortfall))]}), in {max(seconds):.2f} s; "
        f"{len(proven)} of {len(gap)} proven within {max(proven, default=0.0):.2%}"
    )
    yield Row(title, "0.2% in 0.3 s", measured, max(shortfall) <= 2e-3 and max(seconds) <= 0.3)
    yield Row(f"{title}, memory of all processes", "2 GB", f"{megabytes:.0f} MB", megabytes <= 2000)


def fresh_what_ifs(shared: Path) -> Iterator[Row]:
    title = f"{_TITLE}, no idle time"
    root = Path(__file__).resolve().parents[1]
    archive = subprocess.run(["git", "archive", _RELEASE, "fdss"], cwd=root, capture_output=True, check=False)
    if archive.returncode:
        yield skipped(title, "a git checkout")
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as release:
            release.extractall(folder, filter="data")
        now = _timed_with([root], None)
        then = _timed_with([Path(folder), root], now["mills"])
    for moves, ours, theirs in zip(_FRESH_MOVES, now["histories"], then["histories"], strict=True):
        best = max(npv for _, npv in ours + theirs)
        taken, before = (
            next((at for at, npv in history if npv >= best - 1e-3 * abs(best)), float("inf"))
            for history in (ours, theirs)
        )
        moved = ", ".join(f"{name} {factor - 1:+.0%}" for name, factor in moves.items())
        measured = f"{taken:.1f} s, {taken / before:.2f} of {before:.1f} s"
        yield Row(f"{title}, {moved}", "within 0.1% in 0.33 of release 1.1's time", measured, taken <= before / 3)


def _timed_with(source: list[Path], mills: list[Any] | None) -> dict[str, Any]:
    """Runs `_histories` with the first fdss that these folders hold."""
    command = [sys.executable, "-m", "benchmarks.what_ifs", json.dumps(asdict(_FOREST)), json.dumps(mills)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, source))}
    finished = subprocess.run(command, cwd=source[0], env=environment, capture_output=True, text=True, check=True)
    return json.loads(finished.stdout.splitlines()[-1])


def _histories(forest: WorkingForest, mills: list[Any] | None) -> dict[str, Any]:
    """After one solve, when each what-if had which NPV. The mills are that solve's unless they are given."""
    from fdss.results.plan import Mill
    from fdss.solve.control.options import SolveOptions
    from fdss.solve.planner import Planner
    from fdss.studies.parameters import parameter_named

    project, planner = forest.project(), Planner()
    held = None if mills is None else tuple(Mill(*mill) for mill in mills)
    held = planner.solve(project, SolveOptions(mills=held, time_limit=600))[0].mills
    histories = []
    for moves in _FRESH_MOVES:
        changes = tuple(each for name, by in moves.items() for each in parameter_named(project, name).changes(by))
        history: list[tuple[float, float]] = []
        begun = time.perf_counter()

        def record(plan: Any, history: list[tuple[float, float]] = history, begun: float = begun) -> None:
            if plan is not None and plan.found:
                history.append((time.perf_counter() - begun, plan.npv))

        options = SolveOptions(changes=changes, mills=held, time_limit=600)
        record(planner.solve(project, options, lambda step: record(step.plan))[0])
        histories.append(history)
    return {"mills": held, "histories": histories}


def _in_window(folder: str, forest: WorkingForest, idle_seconds: float) -> tuple[list[tuple[Any, ...]], float]:
    """For each move: its name, the seconds until the map is redrawn, how far short that plan is, and its proven gap."""
    os.environ |= {"XDG_DATA_HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
    from PySide6.QtCore import QSettings
    from PySide6.QtWidgets import QApplication

    from fdss.gui.app import start
    from fdss.project.storage.files import save
    from fdss.solve.control.options import SolveOptions
    from fdss.studies.what_if import SAME_MILLS

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
    application = QApplication([])
    save(forest.project(), path := Path(folder) / "forest.fdss")
    window = start(path)
    document, bench = window.document, window.workbench
    try:
        _wait(lambda: bench.views_built and document.project.row_count("stands"))
        document.options = SolveOptions(time_limit=600)
        document.solve()
        _wait(lambda: not document.jobs.busy)
        _rest(idle_seconds)
        document.proofs.toggle()  # Or the pool would grow between the moves.
        moves = []
        for name, percentage in _POOLED_MOVES:
            begun = time.perf_counter()
            bench.panel.sliders.rows[name].slider.setValue(percentage)
            for view in (bench.cards, bench.map):
                view.view().catch_up()
            window.repaint()
            seconds, shown = time.perf_counter() - begun, document.plan
            _wait(lambda: SAME_MILLS in document.what_if.finished or not document.what_if.is_working)
            exact = document.what_if.answers[SAME_MILLS].npv
            moves.append((f"{name} at {percentage}%", seconds, (exact - shown.npv) / abs(exact), shown.gap))
            bench.panel.scenarios.reset_action.trigger()
        return moves, _peak_megabytes_of_family(os.getpid())
    finally:
        window.shut_down()
        application.quit()


def _peak_megabytes_of_family(pid: int) -> float:
    """The sum of the peaks of a process and all below it, which need not have come at once."""
    from benchmarks.runs import _peak_megabytes

    children = [
        int(child) for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()
    ]
    return _peak_megabytes(pid) + sum(map(_peak_megabytes_of_family, children))


if __name__ == "__main__":
    print(json.dumps(_histories(WorkingForest(**json.loads(sys.argv[1])), json.loads(sys.argv[2]))))
