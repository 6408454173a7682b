"""Ends a child process together with everything that it started, also when its parent is killed."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.process import BaseProcess
from typing import Any

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _EXTENDED_LIMITS = 9
    _KILL_ON_JOB_CLOSE = 0x2000

    class _Limits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows; only the flags are set."""

        _fields_ = (("time_limits", ctypes.c_int64 * 2), ("flags", ctypes.c_uint32), ("rest", ctypes.c_byte * 124))

    class ProcessGroup:
        """A job object: Windows ends its members when its one handle closes."""

        def __init__(self, leader: BaseProcess) -> None:
            self._leader = leader
            self._kernel = ctypes.WinDLL("kernel32")
            self._kernel.CreateJobObjectW.restype = wintypes.HANDLE
            self._job = wintypes.HANDLE(self._kernel.CreateJobObjectW(None, None))
            limits = _Limits(flags=_KILL_ON_JOB_CLOSE)
            self._kernel.SetInformationJobObject(
                self._job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            )
            self._kernel.AssignProcessToJobObject(self._job, wintypes.HANDLE(leader.sentinel))

        def end(self) -> None:
            self._kernel.CloseHandle(self._job)
            self._leader.kill()
            self._leader.join()

    def lead_group(lifeline: Any) -> None:
        """The job object ends the group. Ctrl+C reaches all on a console, but it is the parent's to act on."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    @contextmanager
    def children_deaf_to_ctrl_c() -> Iterator[None]:
        """A child that is started in this block ignores Ctrl+C from its first moment, before it can `lead_group`."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            kernel.SetConsoleCtrlHandler(None, False)

else:
    from multiprocessing import resource_tracker

    class ProcessGroup:
        """The process group that the child founds with `lead_group`."""

        def __init__(self, leader: BaseProcess) -> None:
            self._leader = leader

        def end(self) -> None:
            self._leader.kill()
            if self._leader.pid is not None:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._leader.pid, signal.SIGKILL)
            self._leader.join()

    def lead_group(lifeline: Any) -> None:
        """Called in the child: found a process group that ends when the parent's end of `lifeline` closes."""
        os.setsid()
        # A shell watches, because a thread could not act while a back end holds the interpreter's lock.
        subprocess.Popen(["/bin/sh", "-c", "read _; kill -9 0"], stdin=lifeline.fileno(), stdout=subprocess.DEVNULL)

    @contextmanager
    def children_deaf_to_ctrl_c() -> Iterator[None]:
        """A child that is started in this block never gets Ctrl-C, not even before it can `lead_group`."""
        resource_tracker.ensure_running()  # Starting it would unblock the signal.
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)
