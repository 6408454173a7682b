"""Checking a proof that a program's rules cannot hold together, without trusting the solver that found it.

The proof is a weight for each row (Farkas's lemma). Every plan keeps the weighted sum of the rows within the weighted
sum of their limits. If even the best harvest and the best columns cannot, there is no plan.
"""

import numpy as np

from fdss.model.instance import Instance
from fdss.solve.backends.scaling import Scaled

_PROPAGATIONS = 4  # Logs bound hauls, which bound levels and by-products, which bound their own hauls.


def proven_breach(instance: Instance, scaled: Scaled, weights: np.ndarray) -> float:
    """By how much every solution misses the weighted sum of the rows; 0 or less proves nothing.

    Of the rows that stand for rules, those that are not held may be breached freely.
    """
    lower, upper = scaled.row_lower.copy(), scaled.row_upper.copy()
    is_held = scaled.is_held
    eases_upward = scaled.breach_matrix.data > 0
    lower[scaled.breach_rows[~is_held & eases_upward]] = -np.inf
    upper[scaled.breach_rows[~is_held & ~eases_upward]] = np.inf
    weights = weights[: scaled.row_count]
    limits = np.where(weights > 0, upper, lower)
    weights = np.where(np.isfinite(limits), weights, 0.0)
    limits = np.where(np.isfinite(limits), limits, 0.0)

    relief = -(weights @ scaled.matrix)  # What a unit of each column takes off the weighted sum.
    best_columns = np.where(relief > 0, _column_ceilings(instance, scaled, lower, upper), scaled.lower)
    most_relief = float(relief @ best_columns)
    if instance.fixed_outputs is None:
        most_relief += instance.estate.price(-(scaled.output_rows @ weights)).value
    return -float(weights @ limits) - most_relief


def _column_ceilings(instance: Instance, scaled: Scaled, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Upper bounds that the rows imply, so that a rounding error in a weight is not multiplied by infinity."""
    if instance.fixed_outputs is None:
        estate = instance.estate
        per_area = abs(estate.outputs).max(axis=0).toarray().ravel() * len(estate.graph.layers)
        most_outputs = per_area * estate.supply.sum()
        of_forest = abs(scaled.output_matrix) @ most_outputs
        lower, upper = lower - of_forest, upper + of_forest
    entries = scaled.matrix.tocoo()
    ceilings = scaled.upper.copy()
    for _ in range(_PROPAGATIONS):
        for amounts, limits in ((entries.data, upper), (-entries.data, -lower)):
            rises = amounts > 0
            least_terms = amounts * np.where(rises, scaled.lower[entries.col], ceilings[entries.col])
            room = limits - np.bincount(entries.row, np.where(amounts != 0, least_terms, 0.0), len(limits))
            columns = entries.col[rises]
            implied = scaled.lower[columns] + np.maximum(room[entries.row[rises]], 0.0) / amounts[rises]
            np.minimum.at(ceilings, columns, implied)
    return ceilings
