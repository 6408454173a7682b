"""A program with equations alone: slacks and breaches become columns."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fdss.solve.backends.scaling import Scaled


@dataclass(frozen=True)
class StandardForm:
    """Maximise values z with matrix z + output_matrix outputs = right_side and 0 <= z <= upper."""

    matrix: sparse.csr_array
    values: np.ndarray
    upper: np.ndarray
    right_side: np.ndarray


def standard_form(scaled: Scaled) -> StandardForm:
    """Columns that are fixed are left out. The rows stay as they are, so their duals are the program's."""
    has_floor = np.isfinite(scaled.row_lower)
    loose = np.flatnonzero(scaled.row_lower < scaled.row_upper)
    signs = np.where(has_floor[loose], -1.0, 1.0)
    slacks = sparse.csc_array((signs, loose, np.arange(len(loose) + 1)), (scaled.row_count, len(loose)))
    matrix = sparse.hstack([scaled.matrix, slacks, scaled.breach_matrix], format="csc")
    values = np.concatenate([scaled.values, np.zeros(len(loose)), -scaled.breach_prices])
    slack_range = (scaled.row_upper - scaled.row_lower)[loose]
    upper = np.concatenate([scaled.upper - scaled.lower, slack_range, scaled.most_breach])
    right_side = np.where(has_floor, scaled.row_lower, scaled.row_upper) - scaled.matrix @ scaled.lower
    is_free = upper > 0
    return StandardForm(matrix[:, is_free].tocsr(), values[is_free], upper[is_free], right_side)
