"""Comparing what a plan says with what it should say, and wording the differences."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

TOLERANCE = 1e-6  # Of each quantity's natural scale: solutions of linear programs are no more exact.
_NOTHING = 1e-9
_LEAST_LIMIT_SHARE = 1e-3  # Of the usual size of what is limited, whose own rounding a smaller limit cannot escape.

Axes = Mapping[str, pd.Index]  # The name and the labels of each dimension of an array.


class UnreadableError(Exception):
    """The plan names something that the project lacks, so the audit cannot go on."""


def labels(keys: Sequence[Any] | np.ndarray) -> pd.Index:
    return pd.Index(keys, dtype=object)


def periods(count: int) -> pd.Index:
    return pd.RangeIndex(1, count + 1)


def periods_of(row: Mapping[str, Any], count: int) -> slice:
    """The periods, counted from 0, in which a row with first_period and last_period holds."""
    first = row["first_period"]
    last = row["last_period"]
    return slice(0 if np.isnan(first) else int(first) - 1, count if np.isnan(last) else min(int(last), count))


def positions(table: pd.DataFrame, column: str, known: pd.Index) -> np.ndarray:
    cells = np.asarray(table[column])
    found = known.get_indexer(labels(cells) if known.dtype == object else cells)
    if (found < 0).any():
        raise UnreadableError(f"The plan names the {column} '{cells[found < 0][0]}', which the project lacks.")
    return found


def numbers(table: pd.DataFrame, column: str) -> np.ndarray:
    if column not in table and len(table):
        raise UnreadableError(f"A table of the plan lacks the column {column}.")
    return np.asarray(table[column], dtype=float) if len(table) else np.zeros(0)


def totals(table: pd.DataFrame, column: str, axes: Axes) -> np.ndarray:
    """A table's column summed into an array, with zeros where the table has no row."""
    summed = np.zeros([len(known) for known in axes.values()])
    np.add.at(summed, tuple(positions(table, name, known) for name, known in axes.items()), numbers(table, column))
    return summed


def own_scale(limit: Any, usual: Any) -> np.ndarray:
    """The scale for checking a limit: its own size, or the usual size of what it limits if it is 0 or larger."""
    return np.where(np.abs(limit) > 0, np.clip(np.abs(limit), _LEAST_LIMIT_SHARE * usual, usual), usual)


class Faults:
    """What the audit has found wrong so far, in sentences."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def add(self, message: str) -> None:
        if message not in self.messages:
            self.messages.append(message)

    def equal(self, what: str, stated: Any, right: Any, axes: Axes | None = None, scale: Any = None) -> None:
        if np.shape(stated) != np.shape(right):
            self.add(f"{what}: the plan has {np.size(stated)} figures where {np.size(right)} are due.")
            return
        stated = np.asarray(stated, dtype=float)
        right = np.asarray(right, dtype=float)
        scale = np.abs(right).max(initial=0.0) if scale is None else scale
        wrong = ~(np.abs(stated - right) <= TOLERANCE * scale + _NOTHING)  # Written so that NaN is wrong too.
        self._report(wrong, what, "the plan says {} but it is {}", stated, right, axes)

    def at_most(self, what: str, amount: Any, limit: Any, axes: Axes | None, scale: Any) -> None:
        """A limit that is NaN is no limit."""
        wrong = np.greater(amount, limit + TOLERANCE * scale + _NOTHING)
        self._report(wrong, what, "{} is above the limit of {}", amount, limit, axes)

    def at_least(self, what: str, amount: Any, limit: Any, axes: Axes | None, scale: Any) -> None:
        wrong = np.less(amount, limit - TOLERANCE * scale - _NOTHING)
        self._report(wrong, what, "{} is below the limit of {}", amount, limit, axes)

    def _report(self, wrong: np.ndarray, what: str, wording: str, first: Any, second: Any, axes: Axes | None) -> None:
        if not wrong.any():
            return
        at = tuple(np.argwhere(wrong)[0]) if wrong.ndim else ()
        where = "".join(f", {name} {known[i]}" for (name, known), i in zip((axes or {}).items(), at, strict=False))
        figures = (f"{np.broadcast_to(figure, wrong.shape)[at]:,.10g}" for figure in (first, second))
        others = f" (and {wrong.sum() - 1} more)" if wrong.sum() > 1 else ""
        self.add(f"{what}{where}: {wording.format(*figures)}{others}.")
