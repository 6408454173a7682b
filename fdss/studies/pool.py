"""Spawned worker processes that can be ended at once, which the standard executors do not offer."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from multiprocessing.connection import wait
from typing import Any, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_POLL_SECONDS = 0.05


class WorkerDiedError(RuntimeError):
    pass


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_in_processes(
    work: Callable[[Task], Answer], tasks: Sequence[Task], workers: int, should_stop: Callable[[], bool]
) -> Iterator[tuple[int, Answer]]:
    """Each task's position and answer, as it finishes. However this ends, no process is left."""
    context = multiprocessing.get_context("spawn")
    waiting = deque(enumerate(tasks))
    processes, idle = [], []
    busy: dict[Any, int] = {}
    try:
        for _ in range(min(workers, len(tasks))):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, work), daemon=True)
            process.start()
            theirs.close()
            processes.append(process)
            idle.append(ours)
        while (waiting or busy) and not should_stop():
            try:
                while idle and waiting:
                    connection, (position, task) = idle.pop(), waiting.popleft()
                    connection.send(task)
                    busy[connection] = position
                ready: list[Any] = wait(list(busy), _POLL_SECONDS)
                replies = [(connection, connection.recv()) for connection in ready]
            except (EOFError, OSError):
                raise WorkerDiedError("A solver process ended unexpectedly; memory may have run out.") from None
            for connection, (answer, error) in replies:
                if error is not None:
                    raise error
                idle.append(connection)
                yield busy.pop(connection), answer
    finally:
        for process in processes:
            process.kill()
        for process in processes:
            process.join()
        for connection in [*idle, *busy]:
            connection.close()


def _serve(connection: Any, work: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the parent decides.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            task = connection.recv()
        except EOFError:
            return
        try:
            connection.send((work(task), None))
        except Exception as error:
            connection.send((None, error))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
