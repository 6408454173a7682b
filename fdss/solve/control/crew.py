"""Parts of one solve, shared out over the machine's other cores.

A task depends on nothing but its own fields and the instance, and is budgeted in counted work. So it gives the same
result wherever and whenever it runs, and the answer does not depend on the number of cores.
"""

import logging
import os
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from fdss.forest.estate import Estate
from fdss.model.industry import Industry
from fdss.model.instance import Instance
from fdss.project.project import Project
from fdss.solve.control.blas import one_blas_thread
from fdss.solve.control.clock import Clock
from fdss.solve.control.regime import regime_of

_log = logging.getLogger(__name__)

Report = TypeVar("Report")
Result = TypeVar("Result")
Task = Callable[[Instance, Clock, Callable[[Report], None]], Result]  # It must be picklable.

_POLL_SECONDS = 0.02


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class EstateSource(Protocol):
    """What an assistant's process keeps between tasks: the forest, which is too large to send."""

    def estate(self, project: Project) -> Estate: ...


class Assistant(Protocol):
    """Another process."""

    def run(
        self, job: Callable[..., Any], on_report: Callable[[Any], None], should_stop: Callable[[], bool]
    ) -> Any: ...


@dataclass(frozen=True)
class _Errand:
    """A task, with what another process needs to rebuild its instance."""

    task: Task[Any, Any] | None  # None only gets the process ready.
    project: Project
    fixed_outputs: np.ndarray | None
    fixed_penalty: float

    def __call__(self, source: EstateSource, report: Callable[[Any], None], should_stop: Callable[[], bool]) -> Any:
        estate = source.estate(self.project)
        if self.task is None:
            return None
        instance = Instance(self.project, estate, Industry(self.project), self.fixed_outputs, self.fixed_penalty)
        with one_blas_thread():
            return self.task(instance, Clock(should_stop=should_stop), report)


@dataclass(frozen=True)
class Assignment(Generic[Report, Result]):
    """A task that has been handed in."""

    task: Task[Report, Result]
    on_report: Callable[[Report], None]
    future: Future[Result] | None


class Crew:
    """Runs tasks on one instance. What no assistant has begun when its result is wanted runs in this process."""

    def __init__(self, instance: Instance, assistants: Sequence[Assistant] = ()) -> None:
        self._instance = instance
        assistants = assistants[: regime_of(instance).most_assistants]
        self.assistants = assistants
        self.size = len(assistants)
        self._idle: queue.SimpleQueue[Assistant] = queue.SimpleQueue()
        for assistant in assistants:
            self._idle.put(assistant)
        self._threads = ThreadPoolExecutor(max(self.size, 1))
        self._reports: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._dismissed = threading.Event()

    def get_ready(self) -> None:
        """Let the assistants start up and build the forest before they are needed."""
        for _ in range(self.size):
            self._threads.submit(self._delegate, None, lambda report: None)

    def assign(
        self, task: Task[Report, Result], on_report: Callable[[Report], None] = lambda report: None
    ) -> Assignment[Report, Result]:
        """Reports arrive in the caller's thread, during `pass_on_reports` and `results`."""
        return Assignment(task, on_report, self._threads.submit(self._delegate, task, on_report) if self.size else None)

    def results(self, assignments: Sequence[Assignment[Report, Result]], clock: Clock) -> list[Result]:
        done: dict[int, Result] = {}

        def do_here(position: int) -> None:
            assignment = assignments[position]
            done[position] = assignment.task(self._instance, clock.share(1.0), assignment.on_report)

        for position, assignment in reversed(list(enumerate(assignments))):
            if assignment.future is None or assignment.future.cancel():
                do_here(position)
        for position, assignment in enumerate(assignments):
            if position in done or (future := assignment.future) is None:
                continue
            while wait([future], _POLL_SECONDS).not_done:
                self.pass_on_reports()
                clock.tick()
            self.pass_on_reports()
            if future.exception() is None:
                done[position] = future.result()
            else:  # If it was not the process that failed but the task, it fails again here.
                _log.info("Fallback: an assistant failed, so its task is done here: %s", future.exception())
                do_here(position)
        return [done[position] for position in range(len(assignments))]

    def pass_on_reports(self) -> None:
        while not self._reports.empty():
            self._reports.get()()

    def dismiss(self) -> None:
        """Stop what is still running, without waiting for it."""
        self._dismissed.set()
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _delegate(self, task: Task[Report, Result] | None, on_report: Callable[[Report], None]) -> Result:
        instance = self._instance
        errand = _Errand(task, instance.project, instance.fixed_outputs, instance.fixed_penalty)
        assistant = self._idle.get()
        try:
            return assistant.run(
                errand, lambda report: self._reports.put(lambda: on_report(report)), self._dismissed.is_set
            )
        finally:
            self._idle.put(assistant)
