"""Sheets as a folder of CSV files."""

import hashlib
import json
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from fdss.project.cells import as_number
from fdss.project.problems import FIRST_DATA_ROW, InputError, Problem
from fdss.project.schema import TABLES
from fdss.project.storage.atomic import (
    backup_path,
    check_replaceable,
    clear_stale_temporaries,
    make_ready,
    move,
    temporary_name,
    writing,
)
from fdss.project.storage.normalise import table_name
from fdss.project.storage.sheets import CONTENTS, Rows, listed_sheets
from fdss.project.tabular.csv_text import csv_text
from fdss.project.tabular.grid import Grid
from fdss.project.tabular.read import read_grids

_SAVED = ".fdss-saved"  # A save counts from the moment that its files are all in this folder.
_GONE = ".gone"  # Marks a table that the save removes.
_SEAL = ".fdss-seal"  # Who saved the folder last, and a digest of each file.
_FORMULA_SIGNS = ("=", "+", "-", "@")


def read_folder(folder: Path) -> dict[str, Grid]:
    _finish_save(folder)
    grids: dict[str, Grid] = {}
    problems: list[Problem] = []
    for path in _csv_files(folder):
        if path.stem in grids:
            raise InputError(f"{folder} holds two CSV files named {path.stem}.")
        try:
            grids[path.stem] = next(iter(read_grids(path).values()), Grid(path.stem, []))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return grids


def is_as_saved(folder: Path) -> bool:
    """Whether its CSV files are just those that fdss last saved there."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        sealed = json.loads((folder / _SEAL).read_bytes())["files"]
        return bool(sealed == {path.name: _digest(path.read_bytes()) for path in _csv_files(folder)})
    return False


class FolderSave:
    """One save of sheets into a folder. It replaces or removes tables, and leaves all other files alone."""

    def __init__(self, sheets: Mapping[str, Rows], folder: Path) -> None:
        with writing(folder):
            if folder.is_file():
                raise InputError(f"Cannot write the folder {folder}: a file has that name.")
            folder.mkdir(exist_ok=True)
        _finish_save(folder)
        self._folder = folder
        earlier = _tables_in(folder)
        # A table keeps the file name that it has, such as Stands.CSV.
        named = {table_name(path.stem) if table_name(path.stem) in TABLES else path.stem: path for path in earlier}
        self._new = {named.get(name, folder / f"{name}.csv"): _encoded(name, rows) for name, rows in sheets.items()}
        self._old: dict[Path, str] = {}  # The digest of each file that the save replaces or removes.
        for path in dict.fromkeys([*earlier, *self._new]):
            with writing(path):
                check_replaceable(path)
                if path.exists():
                    self._old[path] = _digest(path.read_bytes())

    @property
    def files_lost(self) -> list[Path]:
        """The files that the save would change or remove."""
        return [path for path, old in self._old.items() if path not in self._new or _digest(self._new[path]) != old]

    @property
    def sealed_by(self) -> str | None:
        """Who wrote the files that the save touches; None if any was added or changed since."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            seal = json.loads((self._folder / _SEAL).read_bytes())
            if all(seal["files"][path.name] == digest for path, digest in self._old.items()):
                return str(seal["writer"])
        return None

    def write(self, writer: str, keep_backup: bool) -> list[str]:
        """Returns what to tell the user."""
        folder = self._folder
        clear_stale_temporaries(folder)
        staging = folder / temporary_name()
        removed = [path for path in self._old if path not in self._new]
        seal = {"writer": writer, "files": {path.name: _digest(content) for path, content in self._new.items()}}
        try:
            with writing(folder):
                staging.mkdir()
                for path, content in (self._new | {folder / _SEAL: json.dumps(seal, indent=1).encode()}).items():
                    (staging / path.name).write_bytes(content)
                    make_ready(staging / path.name, path)
                for path in removed:
                    if not (staging / path.name).exists():  # Where names ignore case, it may have been replaced.
                        (staging / f"{path.name}{_GONE}").touch()
                remarks = [self._back_up()] if keep_backup else []
                move(staging, folder / _SAVED)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        _finish_save(folder)
        if keep_backup and removed:
            remarks.append(f"Removed {file_names(removed)}, which the saved project does not have.")
        return remarks

    def _back_up(self) -> str:
        backup = backup_path(self._folder / "tables")
        backup.mkdir()
        for path in self._old:
            shutil.copy2(path, backup)
        return f"The earlier tables were kept in {backup}."


def file_names(paths: Iterable[Path]) -> str:
    return ", ".join(path.name for path in paths)


def formula_warnings(sheets: Mapping[str, Rows]) -> list[str]:
    """A sentence, if a spreadsheet would take any of the text for a formula."""
    found = [
        f"'{cell[:40]}' ({name}.csv, row {number}, column {heading})"
        for name, rows in sheets.items()
        for number, row in enumerate(rows, FIRST_DATA_ROW - 1)
        for heading, cell in zip(rows[0], row, strict=True)
        if isinstance(cell, str) and cell.startswith(_FORMULA_SIGNS) and cell[1:] and isinstance(as_number(cell), str)
    ]
    if not found:
        return []
    others = f" and {len(found) - 1:,} more like it" if len(found) > 1 else ""
    return [f"A spreadsheet may take {found[0]}{others} for a formula. To edit the project in one, save it as .xlsx."]


def _digest(content: bytes) -> str:
    """Version control may change the line ends, which is no edit."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:32]


def _finish_save(folder: Path) -> None:
    """Move a complete save into place. If that is cut short, the next reader or writer carries on."""
    saved = folder / _SAVED
    if not saved.is_dir() or saved.is_symlink():
        return
    with writing(folder):
        for path in saved.iterdir():
            if path.suffix.lower() == ".csv" or path.name == _SEAL:
                move(path, folder / path.name)
            elif path.name.lower().endswith(f".csv{_GONE}"):
                (folder / path.stem).unlink(missing_ok=True)
        shutil.rmtree(saved)


def _encoded(name: str, rows: Rows) -> bytes:
    text = csv_text(rows)
    if any(sign in text for sign in (*";\t|", "```")) or any(heading[:1] in " \ufeff`" for heading in rows[0]):
        text = csv_text(rows, quote_all=True)  # So that the separator is beyond doubt.
    try:
        return text.encode("utf-8" if text.isascii() and "\0" not in text else "utf-8-sig")  # Excel needs the mark.
    except UnicodeEncodeError:
        raise InputError(f"The table {name} holds a sign that is not valid text.") from None


def _tables_in(folder: Path) -> list[Path]:
    files, ours = _csv_files(folder), {CONTENTS}
    with suppress(InputError):
        ours.update(listed_sheets(read_grids(folder / f"{CONTENTS}.csv").get(CONTENTS)))
    return [path for path in files if path.stem in ours or table_name(path.stem) in TABLES]


def _csv_files(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}.") from error
    return [path for path in paths if path.suffix.lower() == ".csv" and not path.name.startswith((".", "~$"))]
