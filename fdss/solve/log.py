"""Where the solver's log goes. Every module logs under `fdss.solve`, and solver processes pass their records up."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOGGER = logging.getLogger("fdss.solve")
FILE_NAME = "solver.log"
_LARGEST_FILE = 1_000_000  # Bytes. The one before it is kept too.


class _LogFile(logging.Handler):
    """Opens its file for each entry, since Windows cannot rename one that another program holds."""

    def __init__(self, folder: Path) -> None:
        super().__init__(logging.INFO)
        self._path = folder / FILE_NAME
        self.setFormatter(logging.Formatter("%(asctime)s  %(process)d  %(message)s"))

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # A full disk must not stop a solve.
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8", errors="replace") as file:
                file.write(self.format(record) + "\n")
                is_full = file.tell() > _LARGEST_FILE
            if is_full:
                self._path.replace(self._path.with_name(f"{FILE_NAME}.1"))


@contextmanager
def solver_log(folder: Path, on_terminal: bool = False) -> Iterator[None]:
    """Write each stage, bound and fallback to a file in the folder. The terminal gets every step of them too."""
    handlers: list[logging.Handler] = [_LogFile(folder)]
    if on_terminal and sys.stderr is not None:
        handlers.append(logging.StreamHandler())
    level = LOGGER.level
    LOGGER.setLevel(logging.DEBUG if on_terminal else logging.INFO)
    LOGGER.handlers += handlers
    try:
        yield
    finally:
        LOGGER.setLevel(level)
        for handler in handlers:
            LOGGER.removeHandler(handler)
