"""The time limit, the user's Stop, and a count of the work done."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

_log = logging.getLogger(__name__)


class Interrupted(Exception):
    """The time limit has passed, or the user has asked to stop."""

    def __init__(self, status: Literal["time_limit", "stopped"]) -> None:
        super().__init__(status)
        self.status = status


class Clock:
    """Long steps call `tick`, which raises Interrupted when they must end."""

    def __init__(self, seconds: float = math.inf, should_stop: Callable[[], bool] | None = None) -> None:
        self._start = time.monotonic()
        self._seconds = seconds
        self._should_stop = should_stop
        # Searches budget by work, not by time, so that they end alike on every run. A unit is about a second.
        self.work = 0.0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return max(self._seconds - self.elapsed, 0.0)

    def share(self, share: float, most_seconds: float = math.inf) -> "Clock":
        """A clock for one step, with this share of the time that is left."""
        return Clock(min(self.remaining * share, most_seconds), self._should_stop)

    def shorten(self, share: float) -> None:
        """Leave only this share of the time that is left."""
        self._seconds = self.elapsed + self.remaining * share

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Log the time and the work that a stage of the solve takes."""
        begun, work = time.monotonic(), self.work
        try:
            yield
        finally:
            _log.info("%s took %.2f s and %.2f of work", name, time.monotonic() - begun, self.work - work)

    @property
    def interruption(self) -> Literal["time_limit", "stopped"] | None:
        """Why work must end now, if it must."""
        if self._should_stop is not None and self._should_stop():
            return "stopped"
        return "time_limit" if self.elapsed >= self._seconds else None

    def tick(self, work: float = 0.0) -> None:
        self.work += work
        if interruption := self.interruption:
            raise Interrupted(interruption)
