"""An early Ctrl-C and a full disk under the output end a command with one line."""

import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux's /dev/full and process groups")

# Presses Ctrl-C as a module is first looked for. Like some libraries, it turns the interrupt into another error.
DURING_IMPORT = """
import os, signal, sys
class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            sys.meta_path.remove(self)
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                raise ImportError("initialization failed")
sys.meta_path.insert(0, Finder())
"""
# Presses it for a new solver process as soon as Python there can catch it, and then for the command.
DURING_SPAWN = """
import os, signal, time
from fdss.solve import worker
start = worker.SolverProcess.start
def started(self):
    start(self)
    status = f"/proc/{self.pid}/status"
    while not int(open(status).read().split("SigCgt:")[1].split()[0], 16) & 2:
        time.sleep(0.001)
    os.kill(self.pid, signal.SIGINT)
    while self._child.process.is_alive() and os.getsid(self.pid) != self.pid:
        time.sleep(0.001)
    signal.raise_signal(signal.SIGINT)
worker.SolverProcess.start = started
"""


def fdss(*words, before="", **streams):
    script = f"{before}\nimport sys\nfrom fdss.cli import main\nsys.exit(main())"
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # A shell's background job ignores it.
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([sys.executable, "-c", script, *words], text=True, preexec_fn=hear_ctrl_c, **streams)


@pytest.mark.parametrize("module", ["fdss.cli.parser", "numpy"])
def test_ctrl_c_while_modules_load(module):
    done = fdss("check", "district-forest", before=DURING_IMPORT.format(module=module))
    assert (done.returncode, done.stderr) == (1, "error: Interrupted.\n")


def test_ctrl_c_does_not_reach_a_solver_process_that_is_starting():
    done = fdss("solve", "tutorial-forest", before=DURING_SPAWN)
    assert (done.returncode, done.stderr) == (1, "error: Interrupted.\n")


@pytest.mark.parametrize("words", [["check", "tutorial-forest"], ["check", "tutorial-forest", "--json"]])
def test_standard_output_on_a_full_disk(words):
    with Path("/dev/full").open("w") as full:
        done = fdss(*words, stdout=full)
    assert (done.returncode, done.stderr) == (2, "error: Cannot write the output: the disk is full.\n")


def test_both_outputs_on_a_full_disk():
    with Path("/dev/full").open("w") as full:
        assert fdss("check", "no such project", stdout=full, stderr=full).returncode == 2
