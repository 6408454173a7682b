"""A linear program that stays warm while it is changed: CLP through CyLP, maximising."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
from cylp.cy import CyClpSimplex
from scipy import sparse

from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import TOLERANCE, WORK

_INFINITY = float(np.finfo(float).max)
_ABSENT = 1e27  # What CLP takes for no bound.
_BASIC = 1
_AT_LOWER = 3
_ALWAYS_PERTURB = 50  # Forest LPs are full of ties.

Bounds = np.ndarray | float


class SolverError(Exception):
    """A solver gave up for numerical reasons."""


class Outcome(Enum):
    """How a run of the simplex method ended."""

    OPTIMAL = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    UNFINISHED = 3
    FAILED = 4


@dataclass(frozen=True)
class Basis:
    """The status of each column, by its id, and of each row."""

    ids: np.ndarray
    columns: np.ndarray
    rows: np.ndarray


def _finite(bounds: Bounds, count: int) -> np.ndarray:
    return np.clip(np.broadcast_to(np.asarray(bounds, dtype=float), count), -_INFINITY, _INFINITY)


def _packed(matrix: sparse.csc_array | sparse.csr_array) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)


class Simplex:
    """Columns are known by ids that outlive the deletion of others. Callers scale their own numbers."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        self._clp = CyClpSimplex()
        self._clp.logLevel = 0
        self._clp.scaling = 0
        self._clp.setPerturbation(_ALWAYS_PERTURB)
        self._clp.resize(len(lower), 0)
        self._ids = np.zeros(0, dtype=int)
        self._next_id = 0
        self._entries = np.zeros(0, dtype=int)  # Of each column when it was added.
        self.overshoot = 0.0  # What the last optimum gains from columns that are a tolerance outside their bounds.
        self.set_row_bounds(np.arange(len(lower)), lower, upper)

    @property
    def row_count(self) -> int:
        return int(self._clp.nConstraints)

    @property
    def size(self) -> int:
        return self.row_count + len(self._ids)

    def _at(self, ids: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._ids, ids)

    def add_columns(self, matrix: sparse.sparray, values: np.ndarray, lower: Bounds, upper: Bounds) -> np.ndarray:
        count = len(values)
        ids = self._next_id + np.arange(count)
        if count:
            bounds = (_finite(lower, count), _finite(upper, count))
            packed = _packed(matrix.tocsc())
            self._clp.addVariables(count, *bounds, -np.asarray(values, dtype=float), *packed)
            self._ids = np.concatenate([self._ids, ids])
            self._next_id = self._next_id + count
            self._entries = np.concatenate([self._entries, np.diff(packed[0])])
        return ids

    def add_rows(self, matrix: sparse.sparray, ids: np.ndarray, lower: Bounds, upper: Bounds) -> np.ndarray:
        """The matrix has one column for each of `ids`."""
        first = self.row_count
        count = matrix.shape[0]
        if count:
            starts, columns, amounts = _packed(matrix.tocsr())
            columns = self._at(ids)[columns].astype(np.int32)
            self._clp.addConstraints(count, _finite(lower, count), _finite(upper, count), starts, columns, amounts)
        return np.arange(first, first + count)

    def delete_columns(self, ids: np.ndarray) -> None:
        if len(ids):
            positions = self._at(ids)
            self._clp.CLP_deleteVariables(positions.astype(np.int32))
            self._ids = np.delete(self._ids, positions)
            self._entries = np.delete(self._entries, positions)

    def keep_rows(self, count: int) -> None:
        """Delete all rows after the first so many."""
        if self.row_count > count:
            self._clp.CLP_deleteConstraints(np.arange(count, self.row_count, dtype=np.int32))

    def set_values(self, ids: np.ndarray, values: Bounds) -> None:
        if len(ids):
            self._clp.objective[self._at(ids)] = -np.asarray(values)

    def set_column_bounds(self, ids: np.ndarray, lower: Bounds, upper: Bounds) -> None:
        if len(ids):
            positions = self._at(ids)
            self._clp.variablesLower[positions] = np.maximum(lower, -_INFINITY)
            self._clp.variablesUpper[positions] = np.minimum(upper, _INFINITY)

    def set_row_bounds(self, rows: np.ndarray, lower: Bounds, upper: Bounds) -> None:
        if len(rows):
            self._clp.constraintsLower[rows] = np.maximum(lower, -_INFINITY)
            self._clp.constraintsUpper[rows] = np.minimum(upper, _INFINITY)

    def basis(self) -> Basis:
        status = self._clp.status & 7
        return Basis(self._ids, status[: len(self._ids)], status[len(self._ids) :])

    def restore(self, basis: Basis | None = None) -> None:
        """Return to an earlier basis, or to none. Columns added since are at 0, and rows added since are slack."""
        status = np.repeat(np.array([_AT_LOWER, _BASIC], dtype=np.uint8), [len(self._ids), self.row_count])
        if basis is not None:
            positions = np.minimum(self._at(basis.ids), len(self._ids) - 1)
            kept = self._ids[positions] == basis.ids
            status[positions[kept]] = basis.columns[kept]
            status[len(self._ids) : len(self._ids) + len(basis.rows)] = basis.rows
        self._clp.status[:] = status

    def is_basic(self, ids: np.ndarray) -> np.ndarray:
        return (self._clp.status[self._at(ids)] & 7) == _BASIC

    def binding_rows(self) -> np.ndarray:
        return (self._clp.status[len(self._ids) :] & 7) != _BASIC

    def pivot(self, clock: Clock, most: int, primal: bool = False) -> Outcome:
        """Go on from the present basis for at most so many pivots."""
        clock.tick()
        self._clp.maxNumIteration = most
        (self._clp.primal if primal else self._clp.dual)()
        per_pivot = self.size * WORK.pivot_per_line + int(self._entries.sum()) * WORK.pivot_per_entry
        per_pivot += max(self.row_count - WORK.sparse_rows, 0) * WORK.pivot_per_dense_row
        clock.work += (self._clp.iteration + WORK.set_up_pivots) * per_pivot
        status = self._clp.getStatusCode()
        outcome = Outcome(status) if 0 <= status <= 3 else Outcome.FAILED
        self.overshoot = 0.0
        if outcome is Outcome.OPTIMAL and len(self._ids):
            outside = self._outside_bounds()
            # On a nearly singular basis CLP can call a solution optimal that is far outside its bounds.
            if np.abs(outside).max() > TOLERANCE.far_outside:
                return Outcome.FAILED
            self.overshoot = -float(self._clp.objective @ outside)
        return outcome

    def _outside_bounds(self) -> np.ndarray:
        clp = self._clp
        columns = clp.primalColumnSolution
        return columns - np.minimum(np.maximum(columns, clp.variablesLower), clp.variablesUpper)

    def sharpen(self) -> bool:
        """Use finer tolerances from now on. False if they were in use already."""
        was_sharp = self._clp.primalTolerance == TOLERANCE.sharp
        self._clp.primalTolerance = self._clp.dualTolerance = TOLERANCE.sharp
        return not was_sharp

    @property
    def value(self) -> float:
        """The objective with every column inside its bounds. It means something only once the outcome is optimal."""
        return -float(self._clp.objectiveValue) - self.overshoot

    def dual_bound(self) -> float:
        """An upper limit on the optimum, by weak duality from the present duals, however far from optimal they are.

        CLP's own objective is none until it has finished: it works with shifted costs and made-up bounds.
        """
        clp = self._clp
        duals = self.duals
        row_bounds = np.where(duals > 0, clp.constraintsUpper, clp.constraintsLower) if self.row_count else duals
        duals = np.where(np.abs(row_bounds) < _ABSENT, duals, 0.0)
        if not len(self._ids):
            return float(duals @ row_bounds)
        reduced = -clp.objective
        if (matrix := clp.matrix) is not None and matrix.nElements:
            if matrix.hasGaps():
                matrix.removeGaps()
            packed = matrix.elements, matrix.indices, matrix.vectorStarts
            reduced = reduced - sparse.csr_array(packed, (len(self._ids), self.row_count)) @ duals
        bounds = np.where(reduced > 0, clp.variablesUpper, clp.variablesLower)
        is_absent = np.abs(bounds) >= _ABSENT
        if np.abs(reduced[is_absent]).max(initial=0.0) > TOLERANCE.reduced_cost:
            return np.inf
        return float(duals @ row_bounds + reduced @ np.where(is_absent, 0.0, bounds))

    def solution(self, ids: np.ndarray) -> np.ndarray:
        return self._clp.primalColumnSolution[self._at(ids)]

    def reduced_values(self, ids: np.ndarray) -> np.ndarray:
        return -self._clp.dualColumnSolution[self._at(ids)]

    @property
    def duals(self) -> np.ndarray:
        """What the objective gains per unit by which each row's bounds rise."""
        return -self._clp.CLP_dualConstraintSolution() if self.row_count else np.zeros(0)
