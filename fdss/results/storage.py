"""Plans kept inside a .fdss file, so that reopening it needs no solve."""

import dataclasses
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fdss.project.project import Project
from fdss.project.storage import files
from fdss.project.storage.archive import (
    PLANS_FOLDER,
    Archive,
    Members,
    members_in,
    read_archive,
    reporting_damage,
)
from fdss.results.plan import Mill, MillStep, Plan


def load_with_plans(path: Path | str) -> tuple[Project, list[Plan]]:
    """A project in any form, and the plans saved with it. Only a .fdss file holds plans."""
    path = Path(path)
    if not files.is_single_file(path):
        return files.load(path), []
    archive = read_archive(path)
    return archive.project, saved_plans(archive, path)


def saved_plans(archive: Archive, path: Path) -> list[Plan]:
    with reporting_damage(path):
        return [plan_from(json.loads(content)) for content in members_in(archive.members, PLANS_FOLDER).values()]


def as_members(plans: Iterable[Plan]) -> Members:
    return {f"{PLANS_FOLDER}{number}.json": as_json(plan_record(plan)) for number, plan in enumerate(plans, 1)}


def as_json(record: dict[str, Any]) -> bytes:
    return json.dumps(record, allow_nan=False, separators=(",", ":")).encode()


def plan_record(plan: Plan) -> dict[str, Any]:
    record = {
        field.name: plain(getattr(plan, field.name)) for field in dataclasses.fields(plan) if field.name != "tables"
    }
    return record | {"tables": {name: table_record(table) for name, table in plan.tables.items()}}


def table_record(table: pd.DataFrame) -> dict[str, Any]:
    return {str(heading): _column(cells) for heading, cells in table.items()}


def table_from(record: dict[str, Any]) -> pd.DataFrame:
    types = {"float": float, "int": np.int64, "bool": bool, "object": object}
    return pd.DataFrame({name: np.array(each["cells"], dtype=types[each["type"]]) for name, each in record.items()})


def _column(cells: pd.Series) -> dict[str, Any]:
    kind = {"f": "float", "i": "int", "u": "int", "b": "bool"}.get(cells.dtype.kind, "object")
    is_plain = kind != "object" and np.isfinite(cells.to_numpy(float)).all()
    return {"type": kind, "cells": cells.tolist() if is_plain else plain(cells.tolist())}


def plain(value: Any) -> Any:
    """As JSON can hold it: NaN is null, and an infinity is text."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if np.isfinite(value) else None if np.isnan(value) else str(value)
    if value is pd.NA:
        return None
    return {key: plain(item) for key, item in value.items()} if hasattr(value, "items") else list(map(plain, value))


def plan_from(record: dict[str, Any]) -> Plan:
    rebuilt = {
        "tables": {name: table_from(columns) for name, columns in record["tables"].items()},
        "mills": tuple(Mill(*mill) for mill in record["mills"]),
        "steps": tuple(MillStep(*step) for step in record.get("steps", ())),
        "notes": tuple(record["notes"]),
        **{name: None if record[name] is None else float(record[name]) for name in ("npv", "bound", "total_volume")},
    }
    known = {field.name for field in dataclasses.fields(Plan)}  # A later release may have added to them.
    return Plan(**{name: value for name, value in record.items() if name in known} | rebuilt)
