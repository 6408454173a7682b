"""Long work on a terminal: a progress line, and a Ctrl-C that keeps what was found."""

import argparse
import math
import signal
import threading
from collections.abc import Callable
from types import TracebackType
from typing import Any

from fdss.cli.console import ProgressLine
from fdss.solve.control.options import Progress, SolveOptions
from fdss.solve.worker import Job, JobStopped, Report, Result, SolverProcess
from fdss.studies.jobs import StudyProgress

STOPPED = "Stopped before the end."


def solve_options(args: argparse.Namespace, **more: Any) -> SolveOptions:
    return SolveOptions(args.approach, time_limit=args.time_limit, method=args.method, backend=args.backend, **more)


class Run:
    """Jobs run in a child process, as no back end stops promptly when asked."""

    def __init__(self, process: SolverProcess, seconds_allowed: float = math.inf) -> None:
        self.line, self.interrupted = ProgressLine(), False
        self._seconds_allowed, self._process = seconds_allowed, process
        self._handles_signals = threading.current_thread() is threading.main_thread()

    def __enter__(self) -> "Run":
        if self._handles_signals:
            self._usual_handler = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.line.clear()
        if self._handles_signals:
            signal.signal(signal.SIGINT, self._usual_handler)

    def _interrupt(self, *_: object) -> None:
        self.interrupted, self.line.message = True, "Stopping"

    def should_stop(self) -> bool:
        self.line.refresh()
        return self.interrupted or self.line.seconds > self._seconds_allowed

    def show(self, progress: Progress | StudyProgress[Result]) -> None:
        count = f" ({progress.done} of {progress.total})" if isinstance(progress, StudyProgress) else ""
        self.line.message = progress.message + count

    def result(self, job: Job[Report, Result], on_report: Callable[[Report], None]) -> Result | None:
        """The job's result, or None if its process had to be ended."""
        try:
            return self._process.run(job, on_report, self.should_stop)
        except JobStopped:
            return None


def studied(solver: SolverProcess, job: Job[StudyProgress[Result], Result]) -> Result:
    """The study's result; as far as it got, if its process had to be ended."""
    partials: list[Result] = []

    def on_progress(progress: StudyProgress[Result]) -> None:
        run.show(progress)
        partials.append(progress.partial)

    with Run(solver) as run:
        run.line.message = "Solving"
        result = run.result(job, on_progress)
    if result is None and not partials:
        raise KeyboardInterrupt
    return result or partials[-1]
