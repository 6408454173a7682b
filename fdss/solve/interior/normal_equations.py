"""Newton's equations for the rows' prices, solved by block Cholesky factorisation.

The groups of one family, such as the regions, do not touch each other. Their rows are eliminated group by group,
which leaves one dense system for the other rows: the Schur complement.
"""

from collections.abc import Iterable

import numpy as np
from scipy import linalg, sparse

from fdss.solve.control.tuning import SAMPLING
from fdss.solve.interior.curvature import CovarianceBlocks, RowFamily


class NormalEquations:
    """Factorises covariance + matrix diag(weights) matrix', for one pattern of rows."""

    def __init__(self, matrix: sparse.csr_array, families: list[RowFamily]) -> None:
        self._matrix = matrix
        self._row_count = matrix.shape[0]
        separable = [family.rows for family in families[1:] if _are_apart(matrix, family.rows)]
        self._blocked = max(separable, key=np.size, default=np.zeros((0, 1), dtype=int))
        self._core = np.setdiff1d(np.arange(self._row_count), self._blocked)
        # Each row's place: the core, then the blocks. A last place takes what belongs to absent rows.
        self._place = np.zeros(self._row_count + 1, dtype=int)
        self._place[self._core] = np.arange(len(self._core))
        self._place[self._blocked.ravel()] = len(self._core) + np.arange(self._blocked.size)
        self._place[-1] = self._size = len(self._core) + self._blocked.size

    @property
    def entries(self) -> int:
        """Of the dense matrix that a factorisation fills."""
        return len(self._core) * self._size

    @property
    def operations(self) -> float:
        return len(self._core) ** 2 * (len(self._core) / 3 + self._blocked.size)

    def factorise(
        self, covariance: Iterable[CovarianceBlocks], weights: np.ndarray, relative: float, absolute: np.ndarray
    ) -> np.ndarray:
        """The covariance's diagonal is raised by a `relative` share and an `absolute` amount. Gives that damping."""
        core = len(self._core)
        group_count, width = self._blocked.shape
        self._coupling = np.zeros((self._size + 1, core + 1))  # [place, place in the core]
        self._blocks = np.zeros((group_count, width, width))
        for part in covariance:
            self._put_blocks(part)
        damping = relative * self._diagonal() + absolute
        own = (self._matrix * weights @ self._matrix.T + sparse.diags_array(damping)).tocoo()
        self._add(own.row, own.col, own.data)
        rows = np.arange(self._row_count)
        self._add(rows, rows, SAMPLING.diagonal_safety * self._diagonal() + 1e-12)
        group, position = np.nonzero(self._blocked < 0)
        self._blocks[group, position, position] = 1.0

        self._block_inverses = np.linalg.inv(np.linalg.cholesky(self._blocks))
        coupling = self._coupling[core:-1, :-1].reshape(group_count, width, core)
        self._reduced = (self._block_inverses @ coupling).reshape(group_count * width, core)
        schur = self._coupling[:core, :-1] - self._reduced.T @ self._reduced
        self._factor = linalg.cho_factor(schur.T, overwrite_a=True, check_finite=False)
        return damping

    def solve(self, right_side: np.ndarray) -> np.ndarray:
        of_blocks = (self._block_inverses @ np.append(right_side, 0.0)[self._blocked][..., None]).ravel()
        of_core = linalg.cho_solve(self._factor, right_side[self._core] - of_blocks @ self._reduced, check_finite=False)
        of_blocks = (of_blocks - self._reduced @ of_core).reshape(len(self._blocked), 1, self._blocked.shape[1])
        return np.concatenate([of_core, (of_blocks @ self._block_inverses).ravel()])[self._place[:-1]]

    def _put_blocks(self, part: CovarianceBlocks) -> None:
        core = len(self._core)
        rows = self._place[part.rows][:, :, None]
        columns = self._place[part.columns][:, None, :]
        rows_are_blocked, columns_are_blocked = (((at >= core) & (at < self._size)).any() for at in (rows, columns))
        if rows_are_blocked and columns_are_blocked:
            is_present = part.rows[:, 0] >= 0
            self._blocks[(rows[is_present, 0, 0] - core) // self._blocked.shape[1]] = part.values[is_present]
            return
        if not columns_are_blocked:
            self._coupling[rows, np.minimum(columns, core)] = part.values
        if not rows_are_blocked:
            self._coupling[columns, np.minimum(rows, core)] = part.values

    def _add(self, rows: np.ndarray, columns: np.ndarray, amounts: np.ndarray) -> None:
        """Add the entries of a symmetric matrix. None may be given twice."""
        core = len(self._core)
        rows = self._place[rows]
        columns = self._place[columns]
        to_core = columns < core
        self._coupling[rows[to_core], columns[to_core]] += amounts[to_core]
        in_block = ~to_core & (rows >= core)
        group, position = np.divmod(rows[in_block] - core, self._blocked.shape[1])
        self._blocks[group, position, (columns[in_block] - core) % self._blocked.shape[1]] += amounts[in_block]

    def _diagonal(self) -> np.ndarray:
        of_blocks = self._blocks.diagonal(axis1=1, axis2=2).ravel()
        return np.concatenate([self._coupling.diagonal()[: len(self._core)], of_blocks])[self._place[:-1]]


def _are_apart(matrix: sparse.csr_array, rows: np.ndarray) -> bool:
    """Whether no column has entries in the rows of two groups."""
    group, position = np.nonzero(rows >= 0)
    members = sparse.csr_array((np.ones(len(group)), (group, rows[group, position])), (len(rows), matrix.shape[0]))
    return bool((members @ abs(matrix)).sign().sum(axis=0).max(initial=0) <= 1)
