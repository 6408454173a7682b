"""The figure to type into one cell of the tables so that conflicting rules can hold."""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fdss.model.program import Source
from fdss.project.cells import as_text
from fdss.project.project import Project
from fdss.project.scenarios import Change, apply_changes
from fdss.solve.conflicts.rule_models import RuleModel, RuleRow
from fdss.solve.control.clock import Clock, Interrupted
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import PROOF

HasPlan = Callable[[Project], bool]  # Solves a project as far as its first plan.

_ROUNDING = 1e-8  # Share of a figure that is the solver's error, and no reason to round it a step further.
_SHARE_STEP = 0.001
_TOLERANCES = [percent / 100 for percent in range(101)]


class Cell(NamedTuple):
    """A cell of the tables that sets a limit."""

    table: str
    position: int
    column: str  # Or the name of a setting.

    def value(self, project: Project) -> float:
        if self.table == "settings":
            return float(project.setting(self.column))
        return float(project.values(self.table, self.column)[self.position])

    def change(self, project: Project, value: float) -> Change:
        if self.table == "settings":
            return Change("settings", self.column, "value", set=as_text(value))
        return Change(self.table, project.keys(self.table)[self.position], self.column, set=as_text(value))


class Mend(NamedTuple):
    """A new value for a cell."""

    cell: Cell
    value: float
    is_share: bool
    gives_plan: bool  # A solve with this value has found one.
    misses: list[tuple[RuleRow, float]]  # The rows that need all of the change, and how much that is in their unit.


def cell_of(row: RuleRow) -> Cell | None:
    source = row.limit.source
    return None if source is None else Cell(source.table, int(_at(row, source.position)), source.column)


def find_mend(
    models: list[RuleModel], cell: Cell, in_conflict: np.ndarray, has_plan: HasPlan, clock: Clock
) -> Mend | None:
    """The nearest value of the cell with which every rule holds; or, if no value does that, the rows in conflict.

    The conflict lies in the first model. The others are more complete, and are asked if its figure gives no plan.
    """
    model, *finer = models
    project = model.instance.project
    is_own = np.array([cell_of(row) == cell for row in model.rows])
    if model.conflicts(~is_own, clock):
        return None if model.conflicts(in_conflict & ~is_own, clock) else _figure(model, cell, in_conflict, clock)

    def is_checked(mend: Mend) -> bool:
        return has_plan(apply_changes(project, [cell.change(project, mend.value)]))

    if (mend := _figure(model, cell, None, clock)) is None:
        return None
    if is_checked(mend):
        return mend._replace(gives_plan=True)
    for model in finer:
        with suppress(Interrupted):
            further = _figure(model, cell, None, clock.share(PROOF.whole_share, PROOF.whole_seconds))
            if further is not None and further.value != mend.value and is_checked(mend := further):
                return mend._replace(gives_plan=True)
    return mend


def _figure(model: RuleModel, cell: Cell, is_held: np.ndarray | None, clock: Clock) -> Mend | None:
    """By one model, while these rows hold, or all."""
    is_held = np.ones(len(model.rows), dtype=bool) if is_held is None else is_held
    own = [row for row in model.rows if cell_of(row) == cell]
    source = own[0].limit.source
    assert source is not None
    if source.per_unit is None:
        return _widened(model, cell, is_held, clock)
    per_unit = np.array([_at(row, source.per_unit) if cell_of(row) == cell else 0.0 for row in model.rows])
    if not per_unit.any() or (easing := model.least_easing(per_unit, is_held, clock)) is None:
        return None
    present = cell.value(model.instance.project)
    direction = -own[0].limit.ease
    value = present + direction * easing.amount
    value = _rounded(value if abs(value) > _ROUNDING * abs(present) else 0.0, direction, source)
    misses = [(model.rows[at], per_unit[at] * abs(value - present)) for at in np.flatnonzero(easing.is_binding)]
    return Mend(cell, value, source.is_share, False, misses)


def _widened(model: RuleModel, cell: Cell, is_held: np.ndarray, clock: Clock) -> Mend | None:
    """A tolerance, in whole percent. It multiplies the harvest, so it takes a bisection, which a slow forest skips."""
    project = model.instance.project
    if not regime_of(model.instance).is_quick:
        return None

    def holds(tolerance: float) -> bool:
        widened = model.for_project(apply_changes(project, [cell.change(project, tolerance)]))
        return not widened.conflicts(is_held, clock)

    wider = [tolerance for tolerance in _TOLERANCES if tolerance > cell.value(project)]
    first = bisect_left(wider, True, key=holds)
    return Mend(cell, wider[first], True, False, []) if first < len(wider) else None


def _rounded(value: float, direction: float, source: Source) -> float:
    """To the digits that are printed, on the side where the rule gives way further."""
    if abs(value) < _ROUNDING:
        return 0.0
    digits = 4 if abs(value) >= 1000 else 3
    step = _SHARE_STEP if source.is_share else 10.0 ** (math.floor(math.log10(abs(value))) + 1 - digits)
    steps = math.ceil((direction * value - _ROUNDING * abs(value)) / step)
    return float(f"{direction * steps * step + 0.0:.12g}")


def _at(row: RuleRow, values: np.ndarray | float) -> float:
    return float(np.broadcast_to(values, row.limit.rows.shape)[row.where, row.period])
