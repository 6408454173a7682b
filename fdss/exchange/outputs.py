"""Writing an export without losing the file that has its name.

fdss's own unchanged export is replaced. One that has been worked on since, or that bears no seal, is kept as a backup.
Any other file is refused, unless the user has agreed to replace it; then it too is kept as a backup.
"""

import zipfile
from collections.abc import Callable
from contextlib import suppress
from enum import StrEnum
from functools import partial
from pathlib import Path

from fdss.project.project import Project
from fdss.project.storage.atomic import holds_something, refusal, write_sealed
from fdss.project.storage.seal import geopackage_layers, sealed_by

Writer = Callable[[Path], list[str] | None]  # It may return warnings for the user.
_START_BYTES = 100


class Output(StrEnum):
    """A kind of export."""

    RESULTS = "results"
    REPORT = "report"
    SCHEDULE = "schedule"
    MODEL = "model"
    TEMPLATE = "template"
    PICTURE = "picture"


def write_output(path: Path, kind: Output, write: Writer, agreed: bool = False) -> list[str]:
    """Write an export by calling `write` with a temporary path. Returns what to tell the user."""
    warnings: list[str] = []
    keep_backup = check_target(path, kind, agreed)
    remarks = write_sealed(path, kind, lambda temporary: warnings.extend(write(temporary) or ()), keep_backup)
    return warnings + remarks


def check_target(path: Path, kind: Output, agreed: bool = False) -> bool:
    """Whether what is at the path needs a backup. Raises InputError if it may not be replaced."""
    if not holds_something(path) or sealed_by(path) == kind:
        return False
    if agreed or _resembles(path, kind):
        return True
    if kind is Output.TEMPLATE:
        raise refusal(path, "may have been filled in")
    raise refusal(path, f"is no earlier {'workbook of results' if kind is Output.RESULTS else kind} from fdss")


def write_model_job(project: Project, path: Path, *_: object) -> list[str]:
    """With its first two arguments bound, the job that exports the whole model for the window."""
    from fdss.solve.model_file import write_model

    return write_output(path, Output.MODEL, partial(write_model, project), agreed=True)


def _resembles(path: Path, kind: Output) -> bool:
    """Whether a file without a good seal began as this kind of export, in this release or an earlier one."""
    with suppress(OSError, KeyError, zipfile.BadZipFile):
        if kind is Output.RESULTS:
            with zipfile.ZipFile(path) as workbook:
                sheets = workbook.read("xl/workbook.xml")
            return b'name="Summary"' in sheets and b'name="Assumptions"' in sheets
        if kind is Output.SCHEDULE:
            return {"schedule", "stands", "regions"} <= set(geopackage_layers(path))
        with path.open("rb") as file:
            start = file.read(_START_BYTES)
        if kind is Output.REPORT:
            return b"ReportLab Generated PDF" in start
        if kind is Output.MODEL:
            return start.split()[:2] in ([b"NAME", b"fdss"], [b"Maximize", b"npv:"])
    return False
