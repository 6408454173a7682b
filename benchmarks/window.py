"""Times taken through the real window. Each function returns seconds by name.

    python -m benchmarks.window

Each measurement runs in a process of its own, with empty settings. Without a display, Qt draws offscreen.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

_SAMPLE = "Laboratory forest"
_PATIENCE = 300


def start_up() -> dict[str, float]:
    """From the start of the process until the window shows the sample, and until its map is drawn as well."""
    began = time.time()
    return {name: moment - began for name, moment in _measured("start_up").items()}


def solving() -> dict[str, float]:
    """The window's longest stall during a solve; the slowest of each what-if answer over four moves; Stop."""
    return _measured("solving")


def large_table(stands: int = 100_000) -> dict[str, float]:
    """What the user waits for in the table of stands, repainting included."""
    return _measured("large_table", str(stands))


def _measured(*arguments: str) -> dict[str, float]:
    headless = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    with tempfile.TemporaryDirectory() as folder:
        finished = subprocess.run(
            [sys.executable, "-m", "benchmarks.window", folder, *arguments],
            cwd=Path(__file__).resolve().parents[1],
            env=os.environ | {"XDG_DATA_HOME": folder} | ({"QT_QPA_PLATFORM": "offscreen"} if headless else {}),
            capture_output=True,
            text=True,
            timeout=_PATIENCE,
        )
    if finished.returncode:
        raise RuntimeError(finished.stderr)
    return json.loads(finished.stdout.splitlines()[-1])


def _wait(condition) -> float:
    """Run the event loop until the condition holds. The longest gap between its turns."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, timer, turns = QEventLoop(), QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer), [time.perf_counter()]

    def turn() -> None:
        turns.append(time.perf_counter())
        if condition():
            loop.quit()

    timer.timeout.connect(turn)
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(turns))


def _rest(seconds: float) -> float:
    end = time.perf_counter() + seconds
    return _wait(lambda: time.perf_counter() > end)


def _timed(window, act) -> float:
    began = time.perf_counter()
    act()
    window.repaint()
    return time.perf_counter() - began


def _start_up(window) -> dict[str, float]:
    _wait(window.windowHandle().isExposed)
    window.repaint()
    on_screen = time.time()
    _wait(lambda: window.workbench.map.built)
    _rest(0)
    window.repaint()
    return {"window on screen": on_screen, "map drawn": time.time()}


def _solving(window) -> dict[str, float]:
    from fdss.solve.control.options import SolveOptions
    from fdss.studies.what_if import NEW_MILLS, REPRICED, SAME_MILLS

    panel, jobs = window.workbench.panel, window.document.jobs
    _wait(lambda: window.workbench.views_built)
    panel.solve_bar.solve_button.click()
    seconds = {"longest stall in a solve": max(_wait(lambda: not jobs.busy), _rest(0.3))}

    rows, answers, moves = list(panel.sliders.rows.values()), panel.answers, []
    for row, percentage in ((rows[0], 90), (rows[0], 80), (rows[2], 120), (rows[-3], 130)):
        began = time.perf_counter()
        row.slider.setValue(percentage)
        panel.repaint()
        assert REPRICED in answers.plans
        repriced = time.perf_counter()
        _wait(lambda: SAME_MILLS in answers.plans or not answers.working)
        held = time.perf_counter()
        _wait(lambda: not answers.working)
        assert answers.plans[SAME_MILLS].found and answers.plans[NEW_MILLS].found
        moves.append((repriced - began, held - began, time.perf_counter() - began))
    names = ("what-if, re-priced", "what-if, same mills", "what-if, mills re-chosen")
    seconds |= {name: max(times) for name, *times in zip(names, *moves, strict=True)}

    panel.scenarios.reset_action.trigger()
    for name, method in (("stop, fast search", "fast"), ("stop, whole model", "whole")):
        window.document.options = SolveOptions(method=method, keep_proving=True)
        panel.solve_bar.solve_button.click()
        _rest(3)
        began = time.perf_counter()
        panel.solve_bar.stop_button.click()
        _wait(lambda: not jobs.busy)
        seconds[name] = time.perf_counter() - began
    return seconds


def _large_table(window, stands: str) -> dict[str, float]:
    from PySide6.QtCore import Qt

    from fdss.forest.simulator import ForestRecipe, simulate

    document, page = window.document, window.workbench.table_page
    _wait(lambda: window.workbench.views_built)
    document.open(simulate(ForestRecipe().with_stand_count(int(stands))))
    document.go_to("regions")
    _rest(2)
    grid, model = page.table_grid, page.model
    bar, header = grid.verticalScrollBar(), grid.horizontalHeader()
    acts = {
        "open the table": lambda: document.go_to("stands"),
        "scroll to the middle": lambda: bar.setValue(bar.maximum() // 2),
        "edit a cell": lambda: model.setData(model.locate(bar.value(), "age"), "33"),
        "undo": document.undo_stack.undo,
        "add a row": page.add_row_action.trigger,
        "select all": grid.selectAll,
        "sort": lambda: header.setSortIndicator(model.names.index("curve"), Qt.SortOrder.AscendingOrder),
        "filter": lambda: model.filter_by("hardwood age>60"),
        "clear the filter": lambda: model.filter_by(""),
        "copy everything": lambda: (grid.selectAll(), grid.copy_action.trigger()),
        "paste it back": grid.paste_action.trigger,
    }
    seconds, stalls = {}, []
    for name, act in acts.items():
        seconds[name] = _timed(window, act)
        stalls.append(_rest(0.8))
    return seconds | {"longest stall afterwards": max(stalls)}


def _measure_here(folder: str, name: str, *arguments: str) -> None:
    from PySide6.QtCore import QSettings, QStandardPaths
    from PySide6.QtWidgets import QApplication

    from fdss.gui.app import start
    from fdss.locations import sample_projects

    QStandardPaths.setTestModeEnabled(sys.platform != "linux")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
    application = QApplication([])
    window = start(sample_projects()[_SAMPLE])
    window.showNormal()
    window.resize(1366, 768)
    try:
        measure = {"start_up": _start_up, "solving": _solving, "large_table": _large_table}[name]
        print(json.dumps(measure(window, *arguments)))
    finally:
        window.shut_down()
        application.quit()


if __name__ == "__main__":
    if sys.argv[1:]:
        _measure_here(*sys.argv[1:])
    else:
        for measurement in (start_up, solving, large_table):
            for label, value in measurement().items():
                print(f"{label:28}{value:8.3f} s")
