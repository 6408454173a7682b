"""A long-lived child process that holds the solver's warm state, and can be ended when a back end will not stop."""

from __future__ import annotations

import io
import logging
import multiprocessing
import multiprocessing.connection
import pickle
import queue
import sys
import threading
import time
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from logging.handlers import QueueHandler
from typing import TYPE_CHECKING, Any, TypeVar

from fdss.project.problems import InputError
from fdss.solve.backends.process_group import ProcessGroup, children_deaf_to_ctrl_c, lead_group
from fdss.solve.log import LOGGER

if TYPE_CHECKING:  # These bring in pandas, and the command line starts the child before it waits for that.
    from fdss.project.project import Project
    from fdss.results.plan import Plan
    from fdss.solve.control.options import Progress, SolveOptions
    from fdss.solve.planner import Planner

Report = TypeVar("Report")
Result = TypeVar("Result")
# job(planner, report, should_stop) -> result. The job, its reports and its result must be picklable.
# It may ask for longer than SECONDS_TO_STOP, by an attribute `seconds_to_stop`.
Job = Callable[["Planner", Callable[[Report], None], Callable[[], bool]], Result]

SECONDS_TO_STOP = 1.2  # How long a job may take to stop by itself before its process is ended.
_POLL_SECONDS = 0.02
_STOP = b""
_MOST_ASSISTANTS = 7
_SPAWNING = threading.Lock()
_OUT_OF_MEMORY = (
    "There is not enough memory for this project. Close other programs, or plan with fewer regions, sites or periods."
)


class JobStopped(Exception):
    """The job was stopped before it could give a result."""


class SolverFailed(Exception):
    """A back end gave up, or the process ended in mid-job. The message is meant for the user."""


class JobCrashed(Exception):
    """The job raised an unexpected error. The message is its traceback."""


class SolverProcess:
    """Runs one job at a time. `run` blocks, so call it from a background thread; `close` may come from any thread."""

    def __init__(self, has_assistants: bool = True) -> None:
        """Without assistants a solve keeps to one core."""
        self._has_assistants = has_assistants
        self._lock = threading.Lock()
        self._busy = threading.Lock()
        self._child: _Child | None = None
        self._closed = False

    @property
    def pid(self) -> int | None:
        child = self._child
        return child.process.pid if child else None

    def start(self) -> None:
        """Start the child ahead of its first job, so that its imports are done by then."""
        self._living_child()

    def run(
        self, job: Job[Report, Result], on_report: Callable[[Report], None], should_stop: Callable[[], bool]
    ) -> Result:
        """The job's result. Raises InputError as the job does, or JobStopped, SolverFailed or JobCrashed."""
        with self._busy:
            return self._run(job, on_report, should_stop)

    def _run(
        self, job: Job[Report, Result], on_report: Callable[[Report], None], should_stop: Callable[[], bool]
    ) -> Result:
        child = self._living_child()
        if child is None:
            raise JobStopped
        try:
            return child.run(job, on_report, should_stop)
        except (EOFError, OSError, TimeoutError):
            stopping = self._closed or should_stop()
            if not stopping:
                multiprocessing.connection.wait([child.process.sentinel], 1)  # For its own exit code.
            self._end_child()
            if stopping:
                raise JobStopped from None
            raise SolverFailed(
                f"The solver ended unexpectedly (exit code {child.process.exitcode}). "
                "The computer may have run out of memory."
            ) from None

    def close(self) -> None:
        """End the child and all that it started, for good."""
        self._closed = True
        self._end_child()

    def _living_child(self) -> _Child | None:
        if self._child and not self._child.process.is_alive():
            self._end_child()
        with self._lock:
            if self._child is None and not self._closed:
                self._child = _Child(self._has_assistants)
            return self._child

    def _end_child(self) -> None:
        with self._lock:
            if self._child:
                self._child.group.end()
                self._child = None


def new_assistants() -> list[SolverProcess]:
    """One for each other core. None starts before it gets a job."""
    from fdss.solve.control.crew import available_cores

    return [SolverProcess(has_assistants=False) for _ in range(min(available_cores() - 1, _MOST_ASSISTANTS))]


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned child would first run the user's script again. It needs nothing from there."""
    with _SPAWNING:
        main = sys.modules["__main__"]
        sys.modules["__main__"] = types.ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


class _Child:
    """The parent's end of one child process."""

    def __init__(self, has_assistants: bool) -> None:
        context = multiprocessing.get_context("spawn")
        self._connection, far_end = context.Pipe()
        watched_end, self._lifeline = context.Pipe(duplex=False)
        self.process = context.Process(
            target=_serve, args=(far_end, watched_end, has_assistants), name="fdss solver", daemon=True
        )
        with _main_module_hidden(), children_deaf_to_ctrl_c():
            self.process.start()
        self.group = ProcessGroup(self.process)
        far_end.close()
        watched_end.close()
        self._ready = False
        self._known_project: Project | None = None

    def run(
        self, job: Job[Report, Result], on_report: Callable[[Report], None], should_stop: Callable[[], bool]
    ) -> Result:
        while not self._ready:
            if should_stop():
                raise JobStopped
            self._ready = self._connection.poll(_POLL_SECONDS) and self._connection.recv()
        self._send(job)
        deadline = None
        while True:
            if deadline is None and should_stop():
                self._connection.send_bytes(_STOP)
                deadline = time.monotonic() + max(SECONDS_TO_STOP, getattr(job, "seconds_to_stop", 0.0))
            if deadline is not None and time.monotonic() > deadline:
                raise TimeoutError
            if not self._connection.poll(_POLL_SECONDS):
                if not self.process.is_alive():  # Its own children may hold the pipe open.
                    raise EOFError
                continue
            kind, content = self._connection.recv()
            if kind == "result":
                return content
            if kind == "error":
                raise content
            if kind == "log":
                LOGGER.handle(content)
            else:
                on_report(content)

    def _send(self, job: Job) -> None:
        """Send a job, with each project in it cut down to the tables that the child does not have yet."""
        from fdss.project.project import Project

        projects: list[Project] = []

        class Pickler(pickle.Pickler):
            def persistent_id(self, thing: Any) -> int | None:
                if not isinstance(thing, Project):
                    return None
                projects.append(thing)
                return len(projects) - 1

        pickled = io.BytesIO()
        Pickler(pickled).dump(job)
        updates = []
        for project in projects:
            updates.append(_difference(self._known_project, project))
            self._known_project = project
        self._connection.send((updates, pickled.getvalue(), LOGGER.getEffectiveLevel()))


def _difference(known: Project | None, project: Project) -> Project | dict[str, Any]:
    """The changed tables; or the whole project, which unpickles faster, where the inventory is among them."""
    if known is None or known.table_names != project.table_names or not known.same_table(project, "stands"):
        return project
    return {name: project[name] for name in project.table_names if not known.same_table(project, name)}


class _Forwarding(QueueHandler):
    """Sends the solver's log to the parent."""

    def __init__(self, send: Callable[[str, Any], None]) -> None:
        logging.Handler.__init__(self)
        self._send = send

    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # The parent has gone.
            self._send("log", record)


def _serve(connection: Any, lifeline: Any, has_assistants: bool) -> None:
    lead_group(lifeline)
    multiprocessing.current_process().daemon = False  # Or it could not start children of its own.
    from fdss.project.project import Project
    from fdss.solve.backends.clp import SolverError
    from fdss.solve.planner import Planner

    assistants = new_assistants() if has_assistants else []
    planner = Planner(assistants)
    known = Project()
    inbox: queue.SimpleQueue[tuple[bytes, threading.Event] | None] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(connection, inbox), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with sending:
            connection.send((kind, content))

    LOGGER.addHandler(_Forwarding(send))
    with suppress(OSError):  # The parent has gone.
        connection.send(True)
        for message, stop in iter(inbox.get, None):
            updates, pickled, log_level = pickle.loads(message)
            LOGGER.setLevel(log_level)
            projects = []
            for update in updates:
                known = update if isinstance(update, Project) else known.with_tables(update)
                projects.append(known)
            try:
                job = _unpickled(pickled, projects)
                send("result", job(planner, lambda report: send("report", report), stop.is_set))
            except InputError as error:
                send("error", error)
            except SolverError as error:
                planner = Planner(assistants)
                send("error", SolverFailed(str(error)))
            except MemoryError:
                planner = Planner(assistants)
                send("error", SolverFailed(_OUT_OF_MEMORY))
            except Exception:
                planner = Planner(assistants)  # Its warm state may be half updated.
                send("error", JobCrashed(traceback.format_exc()))


def _listen(connection: Any, inbox: queue.SimpleQueue[tuple[bytes, threading.Event] | None]) -> None:
    stop = threading.Event()
    with suppress(EOFError, OSError):
        while True:
            message = connection.recv_bytes()
            if message == _STOP:
                stop.set()
            else:
                stop = threading.Event()
                inbox.put((message, stop))
    stop.set()
    inbox.put(None)


def _unpickled(pickled: bytes, projects: list[Project]) -> Job:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, position: int) -> Project:
            return projects[position]

    return Unpickler(io.BytesIO(pickled)).load()


@dataclass(frozen=True)
class SolveJob:
    """The job that solves a project."""

    project: Project
    options: SolveOptions

    def __call__(
        self, planner: Planner, report: Callable[[Progress], None], should_stop: Callable[[], bool]
    ) -> list[Plan]:
        return planner.solve(self.project, self.options, report, should_stop)
