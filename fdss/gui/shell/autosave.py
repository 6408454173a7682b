"""A copy of unsaved work, which outlives a crash. Each window holds a lock on its own copy while it lives."""

import json
import uuid
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from fdss.gui.common.background import Background
from fdss.gui.common.folders import own_folder
from fdss.gui.state.document import Document
from fdss.gui.state.history import State
from fdss.project.problems import InputError
from fdss.project.scenarios import Change
from fdss.project.storage.atomic import replacing
from fdss.studies.storage import Work, save_work

_INTERVAL_MS = 20_000


@dataclass
class Copy:
    """One autosaved project, locked by this process."""

    path: Path
    lock: QLockFile

    @classmethod
    def claim(cls, path: Path) -> "Copy | None":
        lock = QLockFile(str(path.with_suffix(".lock")))
        lock.setStaleLockTime(0)  # A lock is stale only once its process has gone.
        return cls(path, lock) if lock.tryLock(0) else None

    @property
    def origin(self) -> Path | None:
        """The file that the project was opened from or last saved to."""
        with suppress(OSError, ValueError):
            if text := self.path.with_suffix(".origin").read_text(encoding="utf-8"):
                return Path(text)
        return None

    @property
    def time(self) -> datetime:
        return datetime.fromtimestamp(self.path.stat().st_mtime)

    def write(self, work: Work, origin: Path | None) -> None:
        self.path.with_suffix(".origin").write_text(str(origin or ""), encoding="utf-8", errors="replace")
        save_work(work, self.path)

    def write_what_if(self, state: State) -> None:
        """Beside the project, which need not be written again whenever a slider moves."""
        record = {
            "scenario": state.scenario,
            "factors": {parameter.name: factor for parameter, factor in state.moves},
            "overrides": [asdict(override) for override in state.overrides],
        }
        with replacing(self.path.with_suffix(".what-if")) as temporary:
            temporary.write_text(json.dumps(record), encoding="utf-8")

    def restore_what_if(self, document: Document) -> None:
        """Lay the what-if over the recovered project. A copy from an earlier release has none."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(self.path.with_suffix(".what-if").read_text(encoding="utf-8"))
            document.set_scenario(record["scenario"])
            document.edit("Recover what-if", document.project, changes=[Change(**each) for each in record["overrides"]])
            for parameter in document.parameters:
                document.move_parameter(parameter, record["factors"].get(parameter.name, 1))

    def delete(self) -> None:
        for path in (self.path, self.path.with_suffix(".origin"), self.path.with_suffix(".what-if")):
            with suppress(OSError):
                path.unlink()
        self.lock.unlock()


def abandoned_copy() -> Copy | None:
    """The newest copy whose window has gone without tidying up."""
    with suppress(OSError):
        for path in sorted(own_folder("recovery").glob("[!.]*.fdss"), key=lambda path: -path.stat().st_mtime):
            if copy := Copy.claim(path):
                return copy
    return None


class Autosave(QObject):
    failed = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._copy: Copy | None = None
        self._written: Work | None = None
        self._written_state: State | None = None
        self._background = Background(self)
        self.timer = QTimer(self, interval=_INTERVAL_MS)
        self.timer.timeout.connect(self._tick)
        self.timer.start()
        document.saved.connect(self.discard)
        document.opened.connect(self.discard)

    def adopt(self, copy: Copy) -> None:
        """Carry on with a recovered copy, so that a second crash loses nothing."""
        self._copy = copy
        copy.restore_what_if(self._document)

    def save_now(self) -> bool:
        """Whether all work is now safe on disk."""
        self._background.finish()
        try:
            if self._has_unsaved_work:
                self._own_copy().write_what_if(self._document.state)
                self._own_copy().write(self._document.work, self._document.path)
        except (InputError, OSError):
            return False
        return True

    def discard(self) -> None:
        self._background.finish()
        if self._copy:
            self._copy.delete()
        self._copy = self._written = self._written_state = None

    def close(self) -> None:
        self.timer.stop()
        self.discard()

    @property
    def _has_unsaved_work(self) -> bool:
        return self._document.modified or bool(self._document.changes)

    def _own_copy(self) -> Copy:
        self._copy = self._copy or Copy.claim(own_folder("recovery") / f"{uuid.uuid4().hex}.fdss")
        if self._copy is None:
            raise OSError("The folder for recovery files cannot be written to.")
        return self._copy

    def _tick(self) -> None:
        document = self._document
        if not self._has_unsaved_work:
            self.discard()
        elif not self._background.busy:
            try:
                if document.changes or self._copy:
                    self._write_what_if()
                if not self._is_written(work := document.work):
                    self._written = work
                    self._background.run(partial(self._own_copy().write, work, document.path), self._ended)
            except (InputError, OSError) as error:
                self.failed.emit(str(error))

    def _write_what_if(self) -> None:
        if (state := self._document.state) is not self._written_state:
            self._own_copy().write_what_if(state)
            self._written_state = state

    def _is_written(self, work: Work) -> bool:
        """Plans alone are not worth it in mid-solve: a large one holds the window up, and is soon replaced."""
        document = self._document
        if self._written is None:
            return document.saved_project is work.project and document.jobs.busy and not document.changes
        return self._written.project is work.project and (document.jobs.busy or self._written == work)

    def _ended(self, outcome: Future[None]) -> None:
        try:
            outcome.result()
        except (InputError, OSError) as error:
            self._written = None
            self.failed.emit(str(error))
