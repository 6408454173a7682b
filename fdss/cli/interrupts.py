"""Ctrl-C at any moment ends a command with one line, never with a traceback."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# Cut short, an import can fail with errors of its own or swallow the interrupt, and a new child process prints one.
_DELICATE_MODULES = ("importlib._bootstrap", "_frozen_importlib", "multiprocessing.popen_")
_RETRY_SECONDS = 0.05


@contextmanager
def interrupts_between_imports() -> Iterator[None]:
    """Put off a KeyboardInterrupt until no module is being loaded and no process is being started."""
    retries: list[threading.Timer] = []

    def interrupt(_: int, frame: FrameType | None) -> None:
        if not _is_delicate(frame):
            raise KeyboardInterrupt
        retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
        retries[-1].start()

    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
        if any(retry.is_alive() for retry in retries):  # The command has ended before it could be interrupted.
            raise KeyboardInterrupt
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _is_delicate(frame: FrameType | None) -> bool:
    """Whether the command, from `fdss.cli.main` inwards, is in the middle of such work."""
    while frame and (module := frame.f_globals.get("__name__", "")) != "fdss.cli":
        if module.startswith(_DELICATE_MODULES):
            return True
        frame = frame.f_back
    return False
