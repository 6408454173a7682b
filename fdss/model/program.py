"""A linear or mixed-integer program that maximises, built in named blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

Axes = Sequence[Sequence[Any]]

_LEAST_ROW_SIZE = 10.0  # In solver units, where a rule counts as kept to a millionth of one.
_LEAST_LIMIT_SHARE = 1e-3  # Of what a row usually holds. A smaller limit is lost in the rounding of its terms.
_LEAST_UNIT_SHARE = 1e-7  # Of the common unit, to keep coefficients within what the simplex method can take.


def own_unit(common: Any, usual: Any, limit: Any = np.nan) -> np.ndarray:
    """The unit in which solvers count a row: the common one, or a finer one if the row is small beside it.

    A row's size is its limit, or what it usually holds if the limit is 0 or there is none.
    """
    limit = np.abs(np.nan_to_num(limit, posinf=0.0, neginf=0.0))
    size = np.where(limit > 0, np.maximum(limit, _LEAST_LIMIT_SHARE * usual), usual)
    return np.where(size > 0, np.clip(size / _LEAST_ROW_SIZE, _LEAST_UNIT_SHARE * common, common), common)


@dataclass(frozen=True)
class Block:
    """A named family of rows or of columns."""

    name: str
    axes: Axes
    index: np.ndarray  # Shaped like the axes; -1 where there is no row or column.


@dataclass(frozen=True)
class Source:
    """The cells of the tables in which the user wrote a limit. Arrays broadcast to the limit's [where, period]."""

    table: str
    column: str  # Or the name of a setting.
    position: Any = 0  # Of the row in its table.
    per_unit: Any = 1.0  # What one unit of the cell is in the program's row. None for a tolerance, which multiplies.
    is_share: bool = False


@dataclass(frozen=True)
class Limit:
    """Rows that stand for one of the user's rules, and so can be priced, eased and named in a conflict."""

    rule: str
    where: Sequence[str]
    periods: Sequence[int | None]
    rows: np.ndarray  # [where, period]; -1 where there is none.
    ease: float  # +1 if adding to the row's left side helps it hold, -1 if taking away does.
    unit: str
    miss: str  # What it means not to hold, with a place for the {amount}, or for the {level} and the {limit}.
    is_balance: bool = False  # Material that must go somewhere, rather than a rule that the user wrote.
    is_one_per_place: bool = True  # Whether the user wrote each `where` as a rule of its own.
    whole: np.ndarray | None = None  # Where the user wrote a share: of how much, for each `where`.
    source: Source | None = None  # Where one figure sets it, so that a conflict can say what to type there.


class Side:
    """The rows, or the columns. `scale` is a typical size of each, by which solvers divide."""

    def __init__(self) -> None:
        self.count = 0
        self.blocks: list[Block] = []
        self._parts: list[np.ndarray] = [np.zeros((4, 0))]

    def add(self, name: str, axes: Axes, where: Any, *attributes: Any) -> np.ndarray:
        shape = tuple(len(axis) for axis in axes)
        present = np.broadcast_to(where, shape)
        index = np.full(shape, -1, dtype=int)
        count = int(np.count_nonzero(present))
        index[present] = self.count + np.arange(count)
        self.count += count
        self.blocks.append(Block(name, axes, index))
        self._parts.append(np.array([np.broadcast_to(value, shape)[present] for value in attributes], dtype=float))
        return index

    def _attribute(self, position: int) -> np.ndarray:
        if len(self._parts) > 1:
            self._parts = [np.hstack(self._parts)]
        return self._parts[0][position]

    lower = property(lambda self: self._attribute(0))
    upper = property(lambda self: self._attribute(1))
    scale = property(lambda self: self._attribute(2))
    value = property(lambda self: self._attribute(3))

    def labels(self) -> Iterator[tuple[Any, ...]]:
        for block in self.blocks:
            for position in np.argwhere(block.index >= 0).tolist():
                yield block.name, *(axis[at] for axis, at in zip(block.axes, position, strict=True))


class Program:
    """The forest stands outside: its outputs earn `output_values` and enter the rows through `output_matrix`.

    So may the mills: what choosing an option adds to the rows is in `option_matrix`, until a layout is given or chosen.
    """

    def __init__(self, output_count: int, money: float) -> None:
        self.rows = Side()
        self.columns = Side()
        self.money = money  # A typical size of the objective's terms.
        self.constant = 0.0
        self.output_values = np.zeros(output_count)
        self.integers = np.zeros(0, dtype=int)
        self.limits: list[Limit] = []
        self._entries: list[list[np.ndarray]] = []
        self._output_entries: list[list[np.ndarray]] = []
        self._option_entries: list[list[np.ndarray]] = []

    def add_rows(self, name: str, axes: Axes, scale: Any, lower: Any, upper: Any, where: Any = True) -> np.ndarray:
        return self.rows.add(name, axes, where, lower, upper, scale, 0.0)

    def add_columns(
        self,
        name: str,
        axes: Axes,
        scale: Any,
        value: Any = 0.0,
        lower: Any = 0.0,
        upper: Any = np.inf,
        where: Any = True,
    ) -> np.ndarray:
        return self.columns.add(name, axes, where, lower, upper, scale, value)

    def put(self, rows: np.ndarray, columns: np.ndarray, amounts: Any = 1.0) -> None:
        """Add coefficients. The arguments broadcast, and absent rows and columns are passed over."""
        self._entries.append(_present(rows, columns, amounts))

    def put_outputs(self, rows: np.ndarray, outputs: np.ndarray, amounts: Any = 1.0) -> None:
        self._output_entries.append(_present(rows, outputs, amounts))

    def put_options(self, rows: np.ndarray, options: np.ndarray, amounts: Any) -> None:
        self._option_entries.append(_present(rows, options, amounts))

    def option_matrix(self, option_count: int) -> sparse.csc_array:
        return _assembled(self._option_entries, (self.rows.count, option_count))

    @cached_property
    def matrix(self) -> sparse.csc_array:
        return _assembled(self._entries, (self.rows.count, self.columns.count))

    @cached_property
    def output_matrix(self) -> sparse.csc_array:
        return _assembled(self._output_entries, (self.rows.count, len(self.output_values)))


def _present(rows: np.ndarray, columns: np.ndarray, amounts: Any) -> list[np.ndarray]:
    rows, columns, amounts = np.broadcast_arrays(rows, columns, amounts)
    kept = (rows >= 0) & (columns >= 0) & (amounts != 0)
    return [rows[kept], columns[kept], amounts[kept]]


def _assembled(entries: list[list[np.ndarray]], shape: tuple[int, int]) -> sparse.csc_array:
    if not entries:
        return sparse.csc_array(shape)
    rows, columns, amounts = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = sparse.csc_array((amounts.astype(float), (rows.astype(np.int32), columns.astype(np.int32))), shape=shape)
    matrix.eliminate_zeros()  # Entries may cancel, as when a mill pays itself.
    return matrix
