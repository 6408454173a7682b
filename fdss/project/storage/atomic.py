"""Replacing a file without losing it: a failure or a kill leaves the old one whole, and work gets a backup."""

import itertools
import os
import platform
import re
import shutil
import sys
import time
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.storage.seal import seal
from fdss.project.storage.write_errors import reason_for

_TEMPORARY = re.compile(r"\.fdss-[0-9a-f]{12}(-(?P<computer>[0-9a-f]{8})-(?P<process>\d{1,9}))?(\.[\w-]+)?")
_STALE_SECONDS = 3600
_RETRY_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # Seconds.
_SQLITE_COMPANIONS = ("-wal", "-journal")


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """Give a temporary path, with the same suffix and no file yet, that replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f"{temporary_name()}{Path(path).suffix}"
    try:
        with writing(path):
            check_replaceable(target)
            clear_stale_temporaries(target.parent)
            yield temporary
            make_ready(temporary, target)
            _check_not_in_a_gis(target)  # It may have been opened meanwhile.
            move(temporary, target)
    except InputError as error:
        if temporary.name not in str(error):
            raise
        message = str(error).replace(str(temporary), str(path)).replace(temporary.name, Path(path).name)
        raise InputError(message) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def temporary_name() -> str:
    """It says which process made it, so that it can be cleared away once that has gone."""
    return f".fdss-{uuid.uuid4().hex[:12]}-{_this_computer()}-{os.getpid()}"


def clear_stale_temporaries(folder: Path) -> None:
    """Remove what writes that were killed have left in a folder."""
    with suppress(OSError):
        for path in folder.glob(".fdss-*"):
            with suppress(OSError):
                if not _is_stale(path):
                    continue
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()


def _is_stale(path: Path) -> bool:
    name = _TEMPORARY.fullmatch(path.name)
    if name is None:
        return False
    if name["computer"] == _this_computer() and _has_ended(int(name["process"])):
        return True
    return time.time() - path.stat().st_mtime > _STALE_SECONDS


def _this_computer() -> str:
    return f"{zlib.crc32(os.fsencode(platform.node())):08x}"


def _has_ended(process: int) -> bool:
    if sys.platform == "win32":  # There, signal 0 is Ctrl-C and no mere question.
        return False
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def check_replaceable(target: Path) -> None:
    """Fail now if the file is read-only, is open in Excel or a GIS, or has no folder."""
    if not target.parent.is_dir():
        raise FileNotFoundError
    _check_not_in_a_gis(target)
    if target.exists():
        target.open("r+b").close()


def _check_not_in_a_gis(target: Path) -> None:
    """SQLite would apply the old file's journal to the new one, and so corrupt it."""
    for ending in _SQLITE_COMPANIONS if target.suffix.lower() == ".gpkg" else ():
        if target.with_name(target.name + ending).exists():
            raise InputError(
                f"Cannot write {target.name}: it is open in another program such as QGIS, or was not closed properly "
                f"({target.name}{ending} lies beside it). Close it there, or choose another name."
            )


def make_ready(temporary: Path, target: Path) -> None:
    """Put the new file on the disk, with the permissions of the one that it is to replace."""
    with temporary.open("r+b") as written:
        os.fsync(written.fileno())
    with suppress(OSError):
        shutil.copymode(target, temporary)


def move(source: Path, target: Path) -> None:
    """Rename, with patience: on Windows that fails while a virus scanner or an indexer holds either file."""
    for pause in _RETRY_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Turn the system's errors into words that say what to do."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {reason_for(error)}.") from error


def holds_something(path: Path) -> bool:
    """Whether there is a file to lose. Raises InputError if the path cannot be written."""
    with writing(path):
        check_replaceable(path.resolve())
        return path.exists() and path.stat().st_size > 0


def refusal(path: Path, reason: str) -> InputError:
    return InputError(f"{path} exists already, and {reason}. It was left as it is. Choose another name, or delete it.")


def backup_path(path: Path) -> Path:
    """A free name such as forest (backup).fdss or forest (backup 2).fdss."""
    labels = itertools.chain(["backup"], (f"backup {number}" for number in itertools.count(2)))
    names = (path.with_name(f"{path.stem} ({label}){path.suffix}") for label in labels)
    return next(name for name in names if not name.exists() and not name.is_symlink())


@contextmanager
def backing_up(path: Path, wanted: bool) -> Iterator[list[str]]:
    """Copy a file that the block replaces, and give the sentences that say so. If the block fails, the copy goes."""
    if not wanted:
        yield []
        return
    backup = backup_path(path)
    try:
        with writing(backup):
            shutil.copy2(path, backup)
        yield [f"The earlier {path.name} was kept beside it, as {backup.name}."]
    except Exception:
        with suppress(OSError):
            backup.unlink()
        raise


def write_sealed(path: Path, writer: str, write: Callable[[Path], object], keep_backup: bool) -> list[str]:
    """Replace `path` by what `write` writes to the path that it is given. Returns what to tell the user."""
    with backing_up(path, keep_backup) as remarks, replacing(path) as temporary:
        write(temporary)
        seal(temporary, writer)
    return remarks


class Saver(StrEnum):
    """Who saves a project. Each may replace its own earlier output."""

    CONVERT = "convert"
    GENERATE = "generate"
    IMPORT = "import"  # It has read the project that it saves over.
    SCRIPT = "script"
    WINDOW = "window"


@dataclass(frozen=True)
class Occupant:
    """What is at a path already."""

    project: Project | None  # None if it is no project, or cannot be read.
    sealed_by: str | None  # Who wrote it, if it is unchanged since.
    only_tables: bool  # Whether it is sure to hold no formulas, charts, comments or the like.
    has_results: bool = False

    def is_version_of(self, project: Project) -> bool:
        return self.project is not None and self.project.settings.name == project.settings.name


def needs_backup(occupant: Occupant, project: Project, path: Path, saver: Saver) -> bool:
    """Raises InputError where a command was most likely given the wrong name."""
    if occupant.sealed_by == saver:
        return False
    if occupant.only_tables and (saver is Saver.IMPORT or occupant.project == project):
        return False
    if saver in (Saver.CONVERT, Saver.GENERATE) and not occupant.is_version_of(project):
        if occupant.project is None:
            raise refusal(path, "is not a project that fdss can read")
        # Version 1.0 set no seal, so a project without one may be this command's own output.
        if occupant.sealed_by or occupant.has_results:
            raise refusal(path, f"holds another project, '{occupant.project.settings.name}'")
    return True
