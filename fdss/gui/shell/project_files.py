"""New, Open, Save and Import: all that puts another project in the window, or the window's project on disk."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QWidget

from fdss.gui.common import prompts
from fdss.gui.common.background import wait_for
from fdss.gui.shell.autosave import Autosave, abandoned_copy
from fdss.gui.state.document import Document
from fdss.gui.whatif.changes import abridged, what_if_in_words
from fdss.gui.whatif.keeping import keep_as_scenario
from fdss.locations import sample_inventory
from fdss.project.new import new_project
from fdss.project.problems import InputError, Problem
from fdss.project.storage.atomic import backing_up, holds_something
from fdss.project.storage.files import is_single_file, load_with_warnings
from fdss.project.tabular.read import WORKBOOK_SUFFIXES
from fdss.studies.storage import Work, open_work, save_work

_MOST_RECENT = 8
_KEEP = "Keep and save…"


class _FileState(NamedTuple):
    """Enough to notice that a file is another, or has been written since."""

    path: Path
    size: int
    modified: float


class ProjectFiles(QObject):
    recent_changed = Signal()
    told = Signal(str)

    def __init__(self, document: Document, window: QWidget) -> None:
        super().__init__(window)
        self.autosave = Autosave(document)
        self.has_project = False
        self._known_file: _FileState | None = None  # The project's file, as this window last read or wrote it.
        self._document, self._window = document, window

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]

    def may_leave(self) -> bool:
        """Ask about the what-if and about unsaved changes. False if the user wants to stay."""
        self._document.committing.emit()
        if self._document.changes:
            lines = "\n".join(abridged(what_if_in_words(self._document.state)))
            answer = prompts.ask(
                self._window,
                "Keep your what-if?",
                f"{lines}\n\nIt will be lost unless you keep it as a scenario and save the project.",
                [_KEEP, "Discard", prompts.CANCEL],
            )
            if answer != "Discard":
                return answer == _KEEP and keep_as_scenario(self._document, self._window) and self.save()
        if not self._document.modified:
            return True
        answer = prompts.ask(
            self._window,
            f"Save the changes to {self._document.project.settings.name}?",
            "Your edits and results since the last save will otherwise be lost.",
            ["Save", "Don't save", prompts.CANCEL],
        )
        return self.save() if answer == "Save" else answer != prompts.CANCEL

    def new(self) -> None:
        if self.may_leave():
            self._show(Work(new_project()))
            self._document.go_to("stands")

    def new_simulated(self) -> None:
        from fdss.gui.dialogs.simulated_forest import SimulatedForestDialog

        if self.may_leave():
            dialog = SimulatedForestDialog(self._document.project, self._window)
            if prompts.accepted(dialog) and dialog.project:
                self._show(Work(dialog.project), saved=False)

    def choose_and_open(self) -> None:
        if path := prompts.file_to_open(self._window, "Open project", "Projects (*.fdss *.xlsx);;All files (*)"):
            self.open(path)

    def choose_and_open_folder(self) -> None:
        if path := prompts.folder(self._window, "Open a folder of CSV files"):
            self.open(path)

    def open(self, path: Path, sample: bool = False) -> None:
        """Only a .fdss file of the user's own is saved back to; samples, workbooks and folders are left as they are."""
        if not self.may_leave():
            return
        try:
            work, warnings = wait_for(self._window, f"Opening {path.name}…", partial(_read, path))
        except InputError as error:
            self._refuse(path, error)
            return
        self._show(work, path.absolute() if is_single_file(path) and not sample else None)
        if not sample:
            self._remember(path)
        if warnings:
            prompts.warn(self._window, f"{path.name} was read with remarks.", "\n".join(map(str, warnings)))

    def take_dropped(self, path: Path) -> None:
        """A project is opened; anything else is imported."""
        is_project = (path.is_dir() and (path / "settings.csv").exists()) or is_single_file(path)
        if is_project or (path.suffix.lower() == ".xlsx" and _has_settings_sheet(path)):
            self.open(path)
        else:
            self.import_file(path)

    def import_file(self, path: Path | None = None, as_new: bool = False) -> None:
        from fdss.gui.importing.wizard import ImportWizard

        document, as_new = self._document, as_new or not self.has_project
        document.committing.emit()
        if as_new and not self.may_leave():
            return
        wizard = ImportWizard(None if as_new else document.project, path, self._window)
        if not prompts.accepted(wizard) or wizard.project is None:
            return
        if as_new:
            self._show(Work(wizard.project), saved=False)
        else:
            document.edit("Import", wizard.project)

    def import_sample(self) -> None:
        self.import_file(sample_inventory(), as_new=True)

    def save(self) -> bool:
        return self._write(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        document = self._document
        document.committing.emit()
        name = document.path.stem if document.path else document.project.settings.name
        path = prompts.file_to_save(self._window, "Save project", name, "fdss project", ".fdss")
        return path is not None and self._write(path)

    def offer_recovery(self) -> None:
        copy = abandoned_copy()
        if copy is None:
            return
        answer = prompts.ask(
            self._window,
            "Recover your unsaved work?",
            f"fdss did not close properly. It has a copy of {copy.origin.name if copy.origin else 'a project'} "
            f"from {copy.time:%d %b %Y, %H:%M}.",
            ["Recover", "Discard", "Ask me later"],
        )
        if answer == "Discard":
            copy.delete()
        elif answer == "Recover" and self.may_leave():
            try:
                work, warnings = wait_for(self._window, "Recovering…", partial(open_work, copy.path))
            except InputError as error:
                prompts.warn(self._window, "The copy could not be read.", str(error))
            else:
                self._show(work, copy.origin, saved=False)
                if self._known_file and self._known_file.modified > copy.time.timestamp():
                    self._known_file = None
                self.autosave.adopt(copy)
                if warnings:
                    prompts.warn(self._window, "The copy was read with remarks.", "\n".join(map(str, warnings)))
                return
        copy.lock.unlock()

    def _show(self, work: Work, path: Path | None = None, saved: bool = True) -> None:
        self.has_project = True
        self._known_file = _state_of(path) if path else None
        self._document.open(work.project, work.plans, path, saved, work.studies)

    def _refuse(self, path: Path, error: InputError) -> None:
        headline = f"{path.name} could not be opened."
        if path.suffix.lower() not in WORKBOOK_SUFFIXES or not path.is_file():
            prompts.warn(self._window, headline, str(error))
        elif prompts.ask(self._window, headline, str(error), ["Import it as an inventory", "Close"]) != "Close":
            self.import_file(path, as_new=True)

    def _write(self, path: Path) -> bool:
        document = self._document
        document.committing.emit()
        work = document.work
        save = partial(_save, work, path, self._known_file)
        try:
            notices = wait_for(self._window, f"Saving {path.name}…", save)
        except InputError as error:
            prompts.warn(self._window, "The project was not saved.", str(error))
            return False
        self._known_file = _state_of(path)
        document.mark_saved(path, work)
        self._remember(path)
        unkept = " The what-if is not part of it until you keep it as a scenario." * bool(document.changes)
        self.told.emit(f"Saved {path.name}.{unkept}")
        prompts.tell_written(self._window, path, notices)
        return True

    def _remember(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent]))[:_MOST_RECENT]
        QSettings().setValue("recent", "\n".join(map(str, paths)))
        self.recent_changed.emit()


def _state_of(path: Path) -> _FileState | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return _FileState(path.resolve(), status.st_size, status.st_mtime)


def _save(work: Work, path: Path, known_file: _FileState | None) -> list[str]:
    """Any file but the one that the window knows holds work that it has not seen, and is kept as a backup."""
    with backing_up(path, holds_something(path) and _state_of(path) != known_file) as notices:
        save_work(work, path)
    if known_file and known_file.path == path.resolve():
        return [f"It had been changed outside this window. {notice}" for notice in notices]
    return notices


def _read(path: Path) -> tuple[Work, list[Problem]]:
    if is_single_file(path):
        return open_work(path)
    loaded = load_with_warnings(path)
    return Work(loaded.project), list(loaded.warnings)


def _has_settings_sheet(path: Path) -> bool:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_path(path) as workbook:
            return "settings" in (name.strip().lower() for name in workbook.sheet_names)
    except (CalamineError, OSError):
        return False  # The importer says what is wrong with it.
