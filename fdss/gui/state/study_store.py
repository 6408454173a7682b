"""The sweeps, the tornado and the regret table of the open project."""

from collections.abc import Iterable

from PySide6.QtCore import QObject, Signal

from fdss.studies.storage import KeptStudy


class StudyStore(QObject):
    """The latest study of each kind and subject, oldest first."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.kept: list[KeptStudy] = []  # Replaced, never changed, so that it can be saved in the background.

    def open(self, studies: Iterable[KeptStudy]) -> None:
        self.kept = list(studies)

    def of(self, kind: type) -> dict[str, KeptStudy]:
        """By subject."""
        return {study.subject: study for study in self.kept if isinstance(study.result, kind)}

    def keep(self, study: KeptStudy) -> None:
        earlier = self.of(type(study.result)).get(study.subject)
        self.kept = [*(each for each in self.kept if each is not earlier), study]
        self.changed.emit()

    def discard(self, study: KeptStudy) -> None:
        self.kept = [each for each in self.kept if each is not study]
        self.changed.emit()
