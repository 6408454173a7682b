"""Scenarios: the base project with some cells changed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.schema import BASE_SCENARIO, SETTINGS, TABLES

EVERY_ROW = "*"


@dataclass(frozen=True)
class Change:
    """One row of the scenarios table, without the scenario's name."""

    table: str
    row: str
    column: str
    multiply: float | None = None
    set: str = ""


def scenario_names(project: Project) -> list[str]:
    """The base, then every scenario in the order of the table."""
    return list(dict.fromkeys([BASE_SCENARIO, *filter(None, project.cells("scenarios", "scenario"))]))


def scenario_changes(project: Project, name: str) -> list[Change]:
    if name not in scenario_names(project):
        raise InputError(f"There is no scenario '{name}'. The project has: {', '.join(scenario_names(project))}.")
    return [
        Change(
            row["table"],
            row["row"],
            row["column"],
            None if math.isnan(row["multiply"]) else row["multiply"],
            row["set"],
        )
        for row in project.rows("scenarios")
        if row["scenario"] == name and row["table"]
    ]


def apply_scenario(project: Project, name: str | None) -> Project:
    return apply_changes(project, scenario_changes(project, name or BASE_SCENARIO))


def apply_changes(project: Project, changes: Iterable[Change]) -> Project:
    for change in changes:
        project = _changed(project, change)
    return project


def addressed_rows(project: Project, table: str, row: str) -> list[int]:
    """Positions of the rows that a key, a product group or * stands for."""
    if row == EVERY_ROW:
        return list(range(project.row_count(table)))
    found = [position for position, key in enumerate(project.keys(table)) if key == row]
    if not found and table == "products":
        return [position for position, words in enumerate(project.cells(table, "groups")) if row in words.split()]
    return found


def _changed(project: Project, change: Change) -> Project:
    if change.table not in TABLES:
        raise InputError(f"There is no table '{change.table}'.")
    if change.column not in project.column_names(change.table):
        raise InputError(f"The table {change.table} has no column '{change.column}'.")
    if change.table == "settings":
        return _with_changed_setting(project, change)
    rows = addressed_rows(project, change.table, change.row)
    if not rows and change.table == "mill_rules" and change.multiply is None:
        # A scenario may require or forbid a mill that the base leaves free.
        mill_type, _, site = change.row.partition("@")
        return project.with_rows("mill_rules", [{"mill_type": mill_type, "site": site, change.column: change.set}])
    if not rows and change.row != EVERY_ROW:
        raise InputError(f"The table {change.table} has no row '{change.row}'.")
    if change.multiply is None:
        return project.with_cells(change.table, change.column, rows, [change.set] * len(rows))
    if not TABLES[change.table].column(change.column).is_numeric:
        raise InputError(f"The column {change.column} of {change.table} holds text, which cannot be multiplied.")
    scaled: np.ndarray = project.values(change.table, change.column)[rows] * change.multiply
    return project.with_cells(change.table, change.column, rows, scaled)


def _with_changed_setting(project: Project, change: Change) -> Project:
    if change.row not in SETTINGS:
        raise InputError(f"There is no setting '{change.row}'.")
    if change.multiply is None:
        return project.with_settings(**{change.row: change.set})
    value = project.setting(change.row)
    if value is None or isinstance(value, str):
        raise InputError(f"The setting {change.row} holds no number to multiply.")
    return project.with_settings(**{change.row: value * change.multiply})
