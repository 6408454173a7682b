"""Runs a command, and turns whatever stops it into a message and an exit code."""

import multiprocessing
import os
import sys
import traceback
from contextlib import closing, suppress
from typing import TextIO

from fdss.cli.console import BAD_INPUT, NO_PLAN, json_alone_on_stdout, print_json, tell, tolerate_any_encoding
from fdss.cli.parser import parse
from fdss.locations import log_folder
from fdss.project.problems import InputError, Problem
from fdss.project.storage.write_errors import is_disk_full, reason_for
from fdss.solve.log import solver_log
from fdss.solve.worker import SolverProcess

_SOLVING = ("solve", "sweep", "tornado", "hedge")
# What each command's JSON holds besides its problems, when it fails.
_EMPTY_JSON: dict[str, dict[str, object]] = {
    "solve": {"plans": []},
    "compare": {"plans": []},
    "check": {"stands": None, "area": None},
    "import": {"stands": None, "area": None},
}


def run_command(words: list[str]) -> int:
    """Run one command and return its exit code."""
    multiprocessing.freeze_support()
    tolerate_any_encoding()
    try:
        with json_alone_on_stdout("--json" in words):
            code = _run(words)
            if sys.stdout:
                sys.stdout.flush()
            return code
    except BrokenPipeError:  # The reader has had enough, as `head` does.
        _discard(sys.stdout)
        return NO_PLAN
    except OSError as error:  # Files put their own errors into words, so this is from printing.
        _discard(sys.stdout)
        try:
            tell([Problem("error", None, None, None, f"Cannot write the output: {reason_for(error)}.")])
        except OSError:
            _discard(sys.stderr)
        return BAD_INPUT


def _discard(stream: TextIO) -> None:
    """Drop what the stream still holds, or Python would try it again on leaving, and complain."""
    with suppress(AttributeError, OSError):  # It may be no real file.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(words: list[str]) -> int:
    try:
        with closing(SolverProcess()) as solver:
            if words and words[0] in _SOLVING:
                solver.start()  # It loads its libraries while this process loads its own.
            args = parse(words)
            args.solver = solver
            if "log" not in args:  # It is no command that solves.
                return args.run(args)
            with solver_log(log_folder(), args.log):
                return args.run(args)
    except SystemExit as leaving:  # After --help or --version.
        return leaving.code if isinstance(leaving.code, int) else 0
    except InputError as error:
        return _fail(words, error.problems, BAD_INPUT)
    except BrokenPipeError:
        raise
    except KeyboardInterrupt:
        message = "Interrupted."
    except MemoryError:
        message = "There is not enough memory for this project."
    except Exception as error:
        if isinstance(error, OSError) and is_disk_full(error):
            raise
        if os.environ.get("FDSS_DEBUG"):
            traceback.print_exc()
        cause = (str(error).strip().splitlines() or [""])[-1]  # A solver process sends its whole trace.
        message = f"Something unexpected went wrong ({type(error).__name__}: {cause}). Set FDSS_DEBUG=1 for details."
    return _fail(words, [Problem("error", None, None, None, message)], NO_PLAN)


def _fail(words: list[str], problems: list[Problem], code: int) -> int:
    tell(problems)
    if "--json" in words:
        print_json({**_EMPTY_JSON.get(words[0], {}), "problems": problems})
    return code
