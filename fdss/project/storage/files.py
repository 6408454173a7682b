"""Opening and saving a project in its three forms: a .fdss file, a workbook, a folder of CSV files."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from fdss.project.problems import FIRST_DATA_ROW, InputError, Problem
from fdss.project.project import Project
from fdss.project.schema import FOREST_TABLES
from fdss.project.storage.archive import PLANS_FOLDER, STUDIES_FOLDER, Members, members_in, read_archive, write_archive
from fdss.project.storage.atomic import Occupant, Saver, holds_something, needs_backup, write_sealed
from fdss.project.storage.csv_folder import FolderSave, file_names, formula_warnings, is_as_saved, read_folder
from fdss.project.storage.seal import sealed_by
from fdss.project.storage.sheets import from_sheets, to_sheets
from fdss.project.tabular.read import WORKBOOK_SUFFIXES, read_grids

_FORMS = "A project is a .fdss file, an .xlsx workbook or a folder of CSV files."
_OTHER_FILES = (".csv", ".tsv", ".txt", ".xls", ".xlsm", ".ods", ".json", ".zip", ".pdf", ".gpkg", ".shp")


@dataclass(frozen=True)
class Loaded:
    """A project, with what its reader skipped or guessed."""

    project: Project
    warnings: Sequence[Problem] = ()
    file_rows: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def in_file(self, problems: Iterable[Problem]) -> list[Problem]:
        """Problems of the project, numbered by the rows of its file, which may have titles and blank rows."""
        placed = []
        for problem in problems:
            rows = self.file_rows.get(problem.table or "", ())
            position = -1 if problem.row is None else problem.row - FIRST_DATA_ROW
            placed.append(replace(problem, row=rows[position]) if 0 <= position < len(rows) else problem)
        return placed


def is_single_file(path: Path) -> bool:
    return path.suffix.lower() == ".fdss" and not path.is_dir()


def load(path: Path | str) -> Project:
    """Read a project. Bad cells are kept, for `check` to report; InputError is for a file that cannot be read."""
    return load_with_warnings(path).project


def load_with_warnings(path: Path | str) -> Loaded:
    path = Path(path)
    if is_single_file(path):
        archive = read_archive(path)
        return Loaded(archive.project, archive.warnings)
    if path.is_dir():
        grids = read_folder(path)
        is_sealed = is_as_saved(path)
    elif path.suffix.lower() in WORKBOOK_SUFFIXES:
        grids = read_grids(path)
        is_sealed = sealed_by(path) is not None
    elif path.exists():
        raise InputError(f"{path.name} is not a project. {_FORMS} To read an inventory, import it.")
    else:
        raise InputError(f"There is no file or folder {path}.")
    normalised = from_sheets(grids, path.name or str(path), is_sealed)
    return Loaded(Project(normalised.tables), normalised.warnings, normalised.file_rows)


def save(project: Project, path: Path | str) -> None:
    """Write a project in the form that the path's suffix names; with no suffix, as a folder.

    What is there already is kept as a backup, unless an earlier `save` wrote it. A warning names the backup.
    """
    for remark in save_by(Saver.SCRIPT, project, Path(path)):
        warnings.warn(remark, stacklevel=2)


def save_by(saver: Saver, project: Project, path: Path, results: Members | None = None) -> list[str]:
    """Save a project without losing what is at the path. Returns what to tell the user."""
    if is_single_file(path):
        return _save_archive(saver, project, path, results or {})
    if path.suffix.lower() == ".xlsx":
        return _save_workbook(saver, project, path)
    if path.suffix.lower() in _OTHER_FILES and not path.is_dir():
        raise InputError(f"Cannot save as {path.name}. {_FORMS}")
    return _save_folder(saver, project, path)


def _save_archive(saver: Saver, project: Project, path: Path, results: Members) -> list[str]:
    keep_backup = False
    remarks = []
    if holds_something(path):
        try:
            earlier, members, _ = read_archive(path)
            earlier_results = members_in(members, PLANS_FOLDER, STUDIES_FOLDER)
            occupant = Occupant(earlier, sealed_by(path), only_tables=True, has_results=bool(earlier_results))
        except InputError:
            earlier_results = {}
            occupant = Occupant(None, None, only_tables=False)
        keep_backup = needs_backup(occupant, project, path, saver)
        if earlier_results and not results and (saver is Saver.IMPORT or occupant.is_version_of(project)):
            results = earlier_results
            if occupant.project and occupant.project.fingerprint != project.fingerprint:
                what = "plans" if members_in(results, PLANS_FOLDER) else "studies"
                remarks.append(f"The {what} saved in {path.name} are still there, but are now out of date.")
        keep_backup |= not set(earlier_results.values()) <= set(results.values())
    return write_sealed(path, saver, partial(write_archive, project, attachments=results), keep_backup) + remarks


def _save_workbook(saver: Saver, project: Project, path: Path) -> list[str]:
    from fdss.project.storage.workbook import write_sheets

    keep_backup = holds_something(path) and _needs_backup(saver, project, path, sealed_by(path))
    remarks = write_sealed(path, saver, partial(write_sheets, to_sheets(project)), keep_backup)
    return [f"{remark} The new one holds values only: no formulas, charts or comments." for remark in remarks]


def _save_folder(saver: Saver, project: Project, folder: Path) -> list[str]:
    sheets = to_sheets(project)
    saving = FolderSave(sheets, folder)
    lost = saving.files_lost
    if lost and not saving.sealed_by and saver is not Saver.IMPORT and _project_at(folder) is None:
        raise InputError(
            f"The folder {folder} is not a project that fdss can read, and saving there would replace or remove "
            f"{file_names(lost)}. It was left as it is. Choose a new or empty folder."
        )
    keep_backup = bool(lost) and _needs_backup(saver, project, folder, saving.sealed_by)
    return saving.write(saver, keep_backup) + formula_warnings(sheets)


def _needs_backup(saver: Saver, project: Project, path: Path, writer: str | None) -> bool:
    """For a workbook or a folder, which is slow to read and so is not read if it is the saver's own."""
    if writer == saver:
        return False
    occupant = Occupant(_project_at(path), writer, only_tables=writer in list(Saver))
    return needs_backup(occupant, project, path, saver)


def _project_at(path: Path) -> Project | None:
    """An inventory with a sheet or file named stands can be loaded too, but is no project."""
    with suppress(InputError):
        project = load(path)
        if project.row_count("settings") or all(map(project.row_count, FOREST_TABLES)):
            return project
    return None
