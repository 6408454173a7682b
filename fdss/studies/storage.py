"""Studies as they are kept with a project, and in its file. Their classes' field names are the format's, and stay."""

import dataclasses
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

import pandas as pd

from fdss.project.problems import InputError, Problem
from fdss.project.project import Project
from fdss.project.scenarios import Change, apply_changes, apply_scenario
from fdss.project.schema import BASE_SCENARIO
from fdss.project.storage.archive import STUDIES_FOLDER, Members, members_in, read_archive, write_archive
from fdss.results import storage
from fdss.results.hedge import Hedge
from fdss.results.plan import Approach, Plan
from fdss.results.reopening import reopened
from fdss.studies.mill_cases import MillCases
from fdss.studies.sweep import Sweep, TradeOff
from fdss.studies.tornado import Tornado

StudyResult = MillCases | Sweep | TradeOff | Tornado | Hedge
_KINDS = {"sweep": Sweep, "trade_off": TradeOff, "tornado": Tornado, "hedge": Hedge, "mill_cases": MillCases}
_REGRET_COLUMNS = ["layout", "scenario", "npv", "regret"]


@dataclass(frozen=True)
class StudyQuestion:
    """The case that a study was made for."""

    fingerprint: str  # Of the project, with the scenario and the what-if changes applied.
    approach: Approach = "integrated"
    scenario: str = BASE_SCENARIO
    changes: tuple[Change, ...] = ()


@dataclass(frozen=True, eq=False)
class KeptStudy:
    """A result with its question."""

    question: StudyQuestion
    result: StudyResult

    @property
    def subject(self) -> str:
        """The name of what was swept; blank for the studies that move everything."""
        return self.result.subject.name if self.result.subject else ""

    def is_current(self, project: Project) -> bool:
        """Whether its question, put to these tables, is still the same one."""
        question = self.question
        if isinstance(self.result, Hedge):
            return question.fingerprint == hedge_fingerprint(project)
        try:
            asked = apply_changes(apply_scenario(project, question.scenario), question.changes)
        except InputError:
            return False
        return question.fingerprint == asked.fingerprint


def hedge_fingerprint(project: Project) -> str:
    """A hedge reads every scenario, and their probabilities."""
    return project.fingerprint + project.digest(["scenarios", "probabilities"])


def without_schedules(result: StudyResult) -> StudyResult:
    """Less the whole plans behind its figures, which are large and never shown."""
    if isinstance(result, Hedge):
        return replace(result, plans=())
    if isinstance(result, Tornado) and result.base:
        return replace(result, base=replace(result.base, tables={}))
    return result


class Work(NamedTuple):
    """All that a .fdss file holds."""

    project: Project
    plans: Sequence[Plan] = ()
    studies: Sequence[KeptStudy] = ()


def save_work(work: Work, path: Path) -> None:
    """As a .fdss file, over whatever is there."""
    write_archive(work.project, path, storage.as_members(work.plans) | _as_members(work.studies))


def open_work(path: Path) -> tuple[Work, list[Problem]]:
    """With a warning for each plan or study that cannot be shown."""
    archive = read_archive(path)
    project, plans, warnings = reopened(archive, path)
    studies, unread = saved_studies(archive.members)
    return Work(project, plans, studies), warnings + unread


def saved_studies(members: Members) -> tuple[list[KeptStudy], list[Problem]]:
    """One that is damaged is left out with a warning, since it can be run again."""
    studies = []
    warnings = []
    for name, content in members_in(members, STUDIES_FOLDER).items():
        try:
            studies.append(_study(json.loads(content)))
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            message = f"A saved study ({name}) cannot be read, and is not shown. Run it again under Compare."
            warnings.append(Problem("warning", None, None, None, message))
    return studies, warnings


def _as_members(studies: Iterable[KeptStudy]) -> Members:
    names = {kind: name for name, kind in _KINDS.items()}
    return {
        f"{STUDIES_FOLDER}{number}.json": storage.as_json({"kind": names[type(study.result)], **_record(study)})
        for number, study in enumerate(studies, 1)
    }


def _study(record: dict[str, Any]) -> KeptStudy:
    result = _rebuilt(_KINDS[record["kind"]], record["result"])
    if not result.has_figures:
        raise ValueError("It is empty.")
    if isinstance(result, Hedge):
        result.regret[_REGRET_COLUMNS].pivot(index="layout", columns="scenario").astype(float)  # Raises if misshapen.
    return KeptStudy(_rebuilt(StudyQuestion, record["question"]), result)


def _record(value: Any) -> Any:
    if isinstance(value, Plan):
        return storage.plan_record(value)
    if isinstance(value, pd.DataFrame):
        return storage.table_record(value)
    if dataclasses.is_dataclass(value):
        return {field.name: _record(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return list(map(_record, value)) if isinstance(value, tuple) else storage.plain(value)


def _rebuilt(kind: Any, record: Any) -> Any:
    """A value of the declared type. It raises where the record holds another."""
    origin = get_origin(kind)
    parts = get_args(kind)
    if origin is UnionType and NoneType in parts:
        return None if record is None else _rebuilt(parts[0], record)
    if origin is UnionType:  # Of named tuples, which differ in length.
        return _rebuilt({len(part._fields): part for part in parts}[len(record)], record)
    if origin is tuple:
        kinds = [parts[0]] * len(record) if parts[-1] is ... else parts
        return tuple(_rebuilt(part, item) for part, item in zip(kinds, record, strict=True))
    if origin is dict:
        return {key: _rebuilt(parts[1], item) for key, item in record.items()}
    if kind is Plan:
        return storage.plan_from(record)
    if kind is pd.DataFrame:
        return storage.table_from(record)
    if kind is float:
        return float(record)
    if origin is Literal or kind in (str, bool, int):
        if not (record in parts if parts else isinstance(record, kind)):
            raise ValueError(record)
        return record
    hints = get_type_hints(kind)
    given = record if dataclasses.is_dataclass(kind) else dict(zip(hints, record, strict=True))  # A named tuple.
    # A later release may have added fields.
    return kind(**{name: _rebuilt(hints[name], item) for name, item in given.items() if name in hints})
