"""Writing files so that a failure, or a kill, leaves the old file whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from fdss.project.problems import InputError


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """Give a temporary path, with the same suffix and no file yet, that replaces `path` if the block succeeds."""
    with writing(path), replacing_all([path]) as [temporary]:
        yield temporary


@contextmanager
def replacing_all(paths: Sequence[Path | str]) -> Iterator[list[Path]]:
    """As `replacing`, for several files: none is replaced until all are on the disk."""
    targets = [Path(os.path.realpath(path)) for path in paths]
    temporaries = [target.parent / f".fdss-{uuid.uuid4().hex[:12]}{target.suffix}" for target in targets]
    try:
        for path, target in zip(paths, targets, strict=True):
            with writing(path):
                if not target.parent.is_dir():
                    raise FileNotFoundError
                if target.exists():
                    target.open("r+b").close()  # Fails now if it is read-only, or open in Excel.
        yield temporaries
        for temporary, target in zip(temporaries, targets, strict=True):
            with temporary.open("r+b") as written:
                os.fsync(written.fileno())
            with suppress(OSError):
                shutil.copymode(target, temporary)
        for temporary, target in zip(temporaries, targets, strict=True):
            temporary.replace(target)
    finally:
        for temporary in temporaries:
            with suppress(OSError):
                temporary.unlink()


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Turn the system's errors into words that say what to do."""
    try:
        yield
    except OSError as error:
        if isinstance(error, IsADirectoryError):
            reason = "a folder has that name"
        elif isinstance(error, PermissionError):
            reason = "it is read-only, or open in another program such as Excel. Close it there, or choose another name"
        elif isinstance(error, FileNotFoundError):
            reason = "its folder does not exist"
        elif error.errno == errno.ENOSPC:
            reason = "the disk is full"
        else:
            reason = error.strerror or str(error)
        raise InputError(f"Cannot write {path}: {reason}.") from error
