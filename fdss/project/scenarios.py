"""Scenarios: the base project with some cells changed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from typing import Any

import numpy as np

from fdss.project.problems import InputError, did_you_mean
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
    return [change_of(row) for row in project.rows("scenarios") if row["scenario"] == name and row["table"]]


def change_of(row: Mapping[str, Any]) -> Change:
    """The change in one row of the scenarios table."""
    multiply = None if math.isnan(row["multiply"]) else row["multiply"]
    return Change(row["table"], row["row"], row["column"], multiply, row["set"])


def apply_scenario(project: Project, name: str | None) -> Project:
    return apply_changes(project, scenario_changes(project, name or BASE_SCENARIO))


def apply_changes(project: Project, changes: Iterable[Change]) -> Project:
    for column, group in groupby(changes, _stand_column):
        run = list(group)
        project = _with_stands_set(project, column, run) if column else reduce(_changed, run, project)
    return project


def _stand_column(change: Change) -> str:
    """The column in which a change sets a stand's cell; blank for other changes."""
    is_plain = change.table == "stands" and change.multiply is None and change.column != "stand"
    return change.column if is_plain else ""


def _with_stands_set(project: Project, column: str, changes: Iterable[Change]) -> Project:
    """In one go, since a selection on the map may hold thousands."""
    cells: dict[int, str] = {}
    for change in changes:
        if fault := fault_in(project, change):
            raise InputError(fault[1])
        cells |= dict.fromkeys(addressed_rows(project, "stands", change.row), change.set)
    return project.with_cells("stands", column, list(cells), list(cells.values()))


def addressed_rows(project: Project, table: str, row: str) -> list[int]:
    """Positions of the rows that a key, the first parts of a key, a product group or * stands for."""
    if row == EVERY_ROW:
        return list(range(project.row_count(table)))
    if table == "stands":
        return project.rows_by_key(table).get(row, [])
    keys = project.keys(table)
    found = [position for position, key in enumerate(keys) if key == row]
    if not found and len(TABLES[table].key) > 1 and table != "mill_rules":  # There, a type alone is a rule of its own.
        return [position for position, key in enumerate(keys) if key.startswith(f"{row}@")]
    if not found and table == "products":
        return [position for position, words in enumerate(project.cells(table, "groups")) if row in words.split()]
    return found


def mill_rule_key(row: str) -> dict[str, str]:
    """The cells that a key of the table mill_rules stands for. Its last part is a period only if it is a number."""
    mill_type, _, rest = row.partition("@")
    site, has_period, period = rest.rpartition("@")
    if has_period and period.isdecimal():
        return {"mill_type": mill_type, "site": site, "period": period}
    return {"mill_type": mill_type, "site": rest}


def fault_in(project: Project, change: Change) -> tuple[str, str] | None:
    """If the change cannot be made: the column of the scenarios table that is at fault, and why."""
    if change.table not in TABLES:
        return "table", f"There is no table '{change.table}'.{did_you_mean(change.table, TABLES)}"
    columns = ["value"] if change.table == "settings" else project.column_names(change.table)
    if change.column not in columns:
        hint = did_you_mean(change.column, columns)
        return "column", f"The table {change.table} has no column '{change.column}' to change.{hint}"
    if change.table == "settings":
        if change.row not in SETTINGS:
            return "row", f"There is no setting '{change.row}'.{did_you_mean(change.row, SETTINGS)}"
        if change.multiply is not None and not isinstance(project.settings[change.row], int | float):
            return "multiply", f"The setting {change.row} holds no number to multiply."
        return None
    if change.multiply is not None and not TABLES[change.table].column(change.column).is_numeric:
        return "multiply", f"The column {change.column} of {change.table} holds text, which cannot be multiplied."
    # A scenario may require or forbid a mill that the base leaves free.
    adds_a_rule = change.table == "mill_rules" and change.multiply is None
    if change.row != EVERY_ROW and not adds_a_rule and not addressed_rows(project, change.table, change.row):
        hint = did_you_mean(change.row, project.keys(change.table)) if change.row else " Write * for every row."
        return "row", f"The table {change.table} has no row '{change.row}'.{hint}"
    return None


def _changed(project: Project, change: Change) -> Project:
    if fault := fault_in(project, change):
        raise InputError(fault[1])
    if change.table == "settings":
        present = project.settings[change.row]
        if change.multiply is not None and isinstance(present, int | float):
            return project.with_settings(**{change.row: present * change.multiply})
        return project.with_settings(**{change.row: change.set})
    rows = addressed_rows(project, change.table, change.row)
    if not rows and change.row != EVERY_ROW:
        return project.with_rows("mill_rules", [mill_rule_key(change.row) | {change.column: change.set}])
    if change.multiply is None:
        return project.with_cells(change.table, change.column, rows, [change.set] * len(rows))
    scaled: np.ndarray = project.values(change.table, change.column)[rows] * change.multiply
    entered = project.cells(change.table, change.column)[rows]
    if entered.dtype == object:  # A bad cell stays as it is, to be reported.
        scaled = np.where([isinstance(cell, str) for cell in entered], entered, scaled)
    return project.with_cells(change.table, change.column, rows, scaled)
