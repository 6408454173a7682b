"""Yield curves: volume per unit of area at any age."""

import numpy as np
import pandas as pd

from fdss.project.project import Project

_NEAR_BEST_GROWTH = 0.95


def positions(project: Project, table: str, keys: np.ndarray) -> np.ndarray:
    """The row of `table` that each key names; -1 for a blank."""
    return pd.Index(project.keys(table), dtype=object).get_indexer(pd.Index(keys, dtype=object))


class YieldCurves:
    """Linear between listed ages, from 0 at age 0, and level after the last."""

    def __init__(self, project: Project, columns: list[str]) -> None:
        curve = positions(project, "curves", project.cells("yields", "curve"))
        age = project.values("yields", "age")
        volume = np.zeros((len(age), len(columns)))
        for index, name in enumerate(columns):
            if name in project.column_names("yields"):
                volume[:, index] = project.values("yields", name)
        curve_count = project.row_count("curves")
        without_origin = np.setdiff1d(np.arange(curve_count), curve[age == 0])
        curve = np.concatenate([curve, without_origin])
        age = np.concatenate([age, np.zeros(len(without_origin))])
        volume = np.vstack([volume, np.zeros((len(without_origin), len(columns)))])
        order = np.lexsort((age, curve))
        self._age = age[order]
        self._volume = volume[order]
        self._last = np.searchsorted(curve[order], np.arange(curve_count), side="right") - 1
        # Laying the curves end to end lets one search serve all of them.
        self._stride = self._age.max(initial=0.0) + 1.0
        self._position = curve[order] * self._stride + self._age

    def volumes(self, curve: np.ndarray, age: np.ndarray, columns: slice = slice(None)) -> np.ndarray:
        """Volume [point, column] at full stocking."""
        last = self._last[curve]
        age = np.minimum(age, self._age[last])
        below = np.searchsorted(self._position, curve * self._stride + age, side="right") - 1
        above = np.minimum(below + 1, last)
        span = self._age[above] - self._age[below]
        share = np.divide(age - self._age[below], span, out=np.zeros(len(age)), where=span > 0)[:, None]
        volume = self._volume[:, columns]
        return volume[below] * (1 - share) + volume[above] * share


def mature_age(ages: np.ndarray, volumes: np.ndarray) -> float:
    """The first listed age at which the mean annual growth is near its best."""
    growth = np.divide(volumes, ages, out=np.zeros(len(ages)), where=ages > 0)
    return float(ages[np.argmax(growth >= _NEAR_BEST_GROWTH * growth.max())])


def with_supplied_rate(rates: np.ndarray) -> np.ndarray:
    """Rates by wood type, then the one for supplied schedules' stock, which has no type: NaN unless they all agree."""
    return np.append(rates, rates[0] if (rates == rates[0]).all() else np.nan)
