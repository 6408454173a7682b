"""The forest inside an LP, as key-path columns: a formulation with generalised upper bounds.

Every stratum has a key prescription, which needs no column. A column moves area from it to another prescription. Most
strata have a clear best choice and never get one, so the LP grows with the close calls, not with the forest.
"""

import numpy as np
from scipy import sparse

from fdss.forest.estate import Estate
from fdss.forest.schedule import Allocation
from fdss.solve.backends.clp import Simplex
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.tuning import COLUMNS


def path_values(paths: np.ndarray, arc_values: np.ndarray) -> np.ndarray:
    return np.where(paths >= 0, arc_values[paths], 0.0).sum(axis=1)


class PathColumns:
    """Strata are numbered as in `Estate.strata`. `key_paths` has one for each, and `unit` is the LP's unit of area."""

    def __init__(self, estate: Estate, key_paths: np.ndarray, unit: float, scaled: Scaled) -> None:
        self._estate = estate
        self._key_paths = key_paths
        self._scaled = scaled
        self._nodes = estate.strata
        self.supply = estate.supply[self._nodes]
        # A tiny stratum gets a finer unit, or the solver's tolerance would be a large share of it.
        self._unit = np.minimum(unit, COLUMNS.finest_stratum * self.supply)
        self._room = self.supply / self._unit
        self.key_outputs = self.supply @ estate.incidence(key_paths) @ estate.outputs
        self._paths = key_paths[:0]
        self._stratum = np.zeros(0, dtype=int)
        self._ids = np.zeros(0, dtype=int)
        # A stratum with several columns has a row that limits their sum. With one, the column's bound does that.
        self._row = np.full(len(self._nodes), -1)

    def __len__(self) -> int:
        return len(self._ids)

    def best_at_hand(self, arc_values: np.ndarray) -> np.ndarray:
        """For each stratum, the value per unit of area of the best prescription that the LP holds."""
        best = path_values(self._key_paths, arc_values)
        np.maximum.at(best, self._stratum, path_values(self._paths, arc_values))
        return best

    def add(self, lp: Simplex, strata: np.ndarray, paths: np.ndarray) -> None:
        if not len(strata):
            return
        incidence = self._estate.incidence
        outputs = (incidence(paths) - incidence(self._key_paths[strata])) @ self._estate.outputs
        outputs.data *= np.repeat(self._unit[strata], np.diff(outputs.indptr))
        in_rows = outputs @ self._scaled.output_rows
        in_rows.resize(len(strata), lp.row_count)
        limited = np.flatnonzero(self._row[strata] >= 0)
        in_rows += sparse.csr_array((np.ones(len(limited)), (limited, self._row[strata[limited]])), in_rows.shape)
        ids = lp.add_columns(in_rows.T, outputs @ self._scaled.output_values, 0.0, self._room[strata])
        self._ids = np.concatenate([self._ids, ids])
        self._stratum = np.concatenate([self._stratum, strata])
        self._paths = np.vstack([self._paths, paths])
        self._add_rows(lp)

    def _add_rows(self, lp: Simplex) -> None:
        needs_row = (np.bincount(self._stratum, minlength=len(self._row)) > 1) & (self._row < 0)
        members = np.flatnonzero(needs_row[self._stratum])
        if len(members):
            strata, row = np.unique(self._stratum[members], return_inverse=True)
            matrix = sparse.csr_array((np.ones(len(members)), (row, np.arange(len(members)))))
            self._row[strata] = lp.add_rows(matrix, self._ids[members], -np.inf, self._room[strata])

    def allocation(self, lp: Simplex) -> Allocation:
        """With every prescription that the LP holds, used or not."""
        moved = np.maximum(lp.solution(self._ids), 0.0) * self._unit[self._stratum]
        left = np.maximum(self.supply - np.bincount(self._stratum, moved, len(self.supply)), 0.0)
        return Allocation(
            node=np.concatenate([self._nodes, self._nodes[self._stratum]]),
            area=np.concatenate([left, moved]),
            arcs=np.vstack([self._key_paths, self._paths]),
        )
