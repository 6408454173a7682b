"""A program in the solvers' units, with a costly way out of each rule so that every LP has a solution."""

import copy

import numpy as np
from scipy import sparse

from fdss.model.instance import Instance
from fdss.model.program import Program
from fdss.solve.control.tuning import TOLERANCE


def rescaled(matrix: sparse.csc_array, rows: np.ndarray, columns: np.ndarray) -> sparse.csc_array:
    """The matrix with each row and each column multiplied by a factor."""
    factors = rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr))
    return sparse.csc_array((matrix.data * factors, matrix.indices, matrix.indptr), shape=matrix.shape)


class Scaled:
    """A program's arrays, with a fixed harvest already counted in the row bounds and the constant.

    Each row of the program's limits has an elastic slack, its breach: a column of `breach_matrix`, in their order.
    """

    def __init__(self, instance: Instance, program: Program) -> None:
        self.program = program
        self.money = program.money
        rows = program.rows
        columns = program.columns
        self.matrix = rescaled(program.matrix, 1 / rows.scale, columns.scale)
        self.values = columns.value * columns.scale / self.money
        self.lower = columns.lower / columns.scale
        self.upper = columns.upper / columns.scale
        self.row_lower = rows.lower / rows.scale
        self.row_upper = rows.upper / rows.scale
        self.output_values = program.output_values / self.money
        self.output_matrix = rescaled(program.output_matrix, 1 / rows.scale, np.ones(len(self.output_values)))
        self.output_rows = self.output_matrix.T
        self.constant = program.constant / self.money
        if instance.fixed_outputs is not None:
            delivered = self.output_matrix @ instance.fixed_outputs
            self.row_lower -= delivered
            self.row_upper -= delivered
            self.constant += float(self.output_values @ instance.fixed_outputs)

        present = [limit.rows[limit.rows >= 0] for limit in program.limits]
        self.breach_rows = np.concatenate([np.zeros(0, dtype=int), *present])
        signs = np.repeat([limit.ease for limit in program.limits], [len(part) for part in present])
        shape = self.row_count, len(signs)
        self.breach_matrix = sparse.csc_array((signs, self.breach_rows, np.arange(len(signs) + 1)), shape)
        self.breach_prices = np.full(len(signs), TOLERANCE.breach_price)
        self.most_breach = np.full(len(signs), np.inf)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def is_held(self) -> np.ndarray:
        """For each breach, whether it has a price. A row whose breach is free is as good as absent."""
        return self.breach_prices > 0

    def without_objective(self, breach_prices: np.ndarray) -> "Scaled":
        """The same rows and columns, where nothing counts but breaches at these prices."""
        other = copy.copy(self)
        other.values = np.zeros_like(self.values)
        other.output_values = np.zeros_like(self.output_values)
        other.constant = 0.0
        other.breach_prices = breach_prices
        return other

    def output_prices(self, duals: np.ndarray) -> np.ndarray:
        """What each of the forest's outputs is worth under these row duals."""
        return self.output_values - self.output_rows @ duals[: self.row_count]
