"""All that may be done to a stand, as arrays: when it is allowed, what it takes, and what it leaves."""

from typing import NamedTuple

import numpy as np

from fdss.forest.yields import YieldCurves, positions
from fdss.project.project import Project
from fdss.project.scenarios import EVERY_ROW
from fdss.project.schema import CLEAR_CUT

AGE_TOLERANCE = 1e-9
_VOLUME_TOLERANCE = 1e-9  # Relative.


class Trees(NamedTuple):
    """What stands on some pieces of land at one moment. One entry per array position."""

    curve: np.ndarray
    age: np.ndarray
    stocking: np.ndarray

    def take(self, index: np.ndarray) -> "Trees":
        return Trees(self.curve[index], self.age[index], self.stocking[index])


class Treatments:
    """Each array has a row for the clear-cut of each curve, in the curves' order, then the rows of `treatments`."""

    def __init__(self, project: Project, yields: YieldCurves) -> None:
        self._yields = yields
        self._wood = slice(project.row_count("wood_types"))
        self._years = project.settings.period_years
        self._periods = project.settings.forest_periods
        curve_count = project.row_count("curves")

        def column(name: str, of_clear_cut: np.ndarray | float) -> np.ndarray:
            return np.concatenate([np.broadcast_to(of_clear_cut, curve_count), project.values("treatments", name)])

        def shared_column(name: str) -> np.ndarray:
            return column(name, project.values("curves", name))

        def curves_in(table: str, name: str) -> np.ndarray:
            return positions(project, "curves", project.cells(table, name))

        given_names = project.cells("treatments", "treatment").tolist()
        self.names = list(dict.fromkeys([CLEAR_CUT, *given_names]))
        self.name = np.array([0] * curve_count + [self.names.index(name) for name in given_names], dtype=int)
        self.row_for = self._rows_by_curve(project)  # [name, curve]; -1 where it cannot be done.

        self._min_age = shared_column("min_age")
        self._max_age = np.nan_to_num(shared_column("max_age"), nan=np.inf)
        self._min_volume = shared_column("min_volume")
        self._first_period = np.nan_to_num(shared_column("first_period"), nan=1.0) - 1
        self._stop_period = np.fmin(shared_column("last_period"), self._periods)

        self._becomes = np.concatenate([curves_in("curves", "regrows_as"), curves_in("treatments", "becomes")])
        self._new_age = column("new_age", 0.0)
        self._new_stocking = column("new_stocking", project.values("curves", "regrowth_stocking"))
        self._removal = column("removal", 1.0)
        self._removal_curve = np.concatenate([np.full(curve_count, -1), curves_in("treatments", "removal_curve")])
        wait = np.ceil(column("wait_years", 0.0) / self._years - AGE_TOLERANCE)
        self.wait = np.clip(wait, 1, self._periods).astype(int)  # Periods until the next action.
        self.keeps_age = np.isnan(self._new_age)
        self.may_take_wood = self._removal != 0

        self.cost = column("cost", project.values("curves", "regeneration_cost"))
        self.harvest_cost = column("harvest_cost", 0.0)
        self.stand_class, self._is_open = self._classes(project)

    def _rows_by_curve(self, project: Project) -> np.ndarray:
        curve_count = project.row_count("curves")
        row_for = np.full((len(self.names), curve_count), -1)
        row_for[0] = np.arange(curve_count)
        named = project.cells("treatments", "curve")
        rows = curve_count + np.arange(len(named))
        is_general = named == EVERY_ROW
        row_for[self.name[rows[is_general]]] = rows[is_general, None]
        row_for[self.name[rows[~is_general]], positions(project, "curves", named[~is_general])] = rows[~is_general]
        row_for[np.isin(row_for, rows[~project.values("treatments", "allowed")])] = -1
        return row_for

    def _classes(self, project: Project) -> tuple[np.ndarray, np.ndarray]:
        """Stands that may have the same treatments form a class. Gives each stand's, and [class, row]."""
        asked = list(zip(project.cells("treatments", "attribute"), project.cells("treatments", "value"), strict=True))
        conditions = [("", ""), *dict.fromkeys(pair for pair in asked if pair[0])]
        labels = {attribute: project.labels("stands", attribute) for attribute, _ in conditions[1:]}
        met = [np.ones(project.row_count("stands"), dtype=bool)]
        met += [labels[attribute] == value for attribute, value in conditions[1:]]
        classes, stand_class = np.unique(np.column_stack(met), axis=0, return_inverse=True)
        condition = [0] * project.row_count("curves") + [conditions.index(pair) if pair[0] else 0 for pair in asked]
        return stand_class.ravel(), classes[:, condition]

    def is_open_to(self, row: np.ndarray, stand_class: np.ndarray) -> np.ndarray:
        return self._is_open[stand_class, row]

    def age_window(self, row: np.ndarray, age_today: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first period, from 0, that the row's ages and periods allow, and the one after the last."""
        first = np.ceil((self._min_age[row] - age_today) / self._years - AGE_TOLERANCE)
        last = np.floor((self._max_age[row] - age_today) / self._years + AGE_TOLERANCE)
        first = np.clip(np.maximum(first, self._first_period[row]), 0, self._periods)
        return first.astype(int), np.clip(last + 1, 0, self._stop_period[row]).astype(int)

    def is_in_season(self, row: np.ndarray, period: np.ndarray) -> np.ndarray:
        return (period >= self._first_period[row]) & (period < self._stop_period[row])

    @property
    def has_volume_limits(self) -> bool:
        return bool((self._min_volume > 0).any())

    def has_enough_wood(self, row: np.ndarray, trees: Trees) -> np.ndarray:
        enough = np.ones(len(row), dtype=bool)
        limited = np.flatnonzero(self._min_volume[row] > 0)
        standing = self._standing(trees.take(limited), self._wood).sum(axis=1)
        enough[limited] = standing >= self._min_volume[row[limited]] * (1 - _VOLUME_TOLERANCE)
        return enough

    def after(self, row: np.ndarray, trees: Trees) -> Trees:
        return Trees(
            curve=np.where(self._becomes[row] < 0, trees.curve, self._becomes[row]),
            age=np.where(self.keeps_age[row], trees.age, self._new_age[row]),
            stocking=np.where(np.isnan(self._new_stocking[row]), trees.stocking, self._new_stocking[row]),
        )

    def taken(self, row: np.ndarray, trees: Trees, columns: slice) -> np.ndarray:
        """Volume [entry, column of the yields] per unit of area."""
        removal_curve = self._removal_curve[row]
        share = self._removal[row]
        source = trees._replace(curve=np.where(removal_curve < 0, trees.curve, removal_curve))
        taken = self._standing(source, columns) * np.nan_to_num(share, nan=1.0)[:, None]
        by_difference = np.flatnonzero(np.isnan(share) & (removal_curve < 0))
        left = self._standing(self.after(row[by_difference], trees.take(by_difference)), columns)
        taken[by_difference] = np.maximum(taken[by_difference] - left, 0.0)
        return taken

    def _standing(self, trees: Trees, columns: slice) -> np.ndarray:
        return self._yields.volumes(trees.curve, trees.age, columns) * trees.stocking[:, None]
