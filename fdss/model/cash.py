"""The cash of the network periods, by term and by party. The objective and the rules on money both derive from it."""

from typing import Any, NamedTuple

import numpy as np

from fdss.model.prices import Prices
from fdss.model.program import Program
from fdss.project.terms import TERMS

FOREST = -1  # As a party. A mill's party is its position among the network's slots.


class Entry(NamedTuple):
    """What one unit of each of some columns, or of the forest's outputs, brings a party. The arrays broadcast."""

    term: str | None  # None for a payment between two parties.
    party: np.ndarray
    items: np.ndarray  # Columns [..., period group], or outputs [..., period].
    amounts: np.ndarray  # Undiscounted and unweighted; a cost is negative.


class Cash:
    """Books income and costs, and adds their weighted present values to the program's objective.

    Periods may be pooled into groups, whose quantities are discount-weighted means. With one period per group the
    model is exact. Pooling periods with equal prices is a relaxation by aggregation: every plan still fits, at the
    same value. The mills' fixed and capital costs go with their options, in `Industry`.
    """

    def __init__(self, program: Program, prices: Prices, period_groups: list[list[int]]) -> None:
        self._program = program
        self._prices = prices
        self.periods = [group[0] + 1 for group in period_groups]
        self.discount = np.array([prices.discount[group].sum() for group in period_groups])
        self.pooling = np.zeros((prices.periods, len(period_groups)))  # [period, period group]
        for index, group in enumerate(period_groups):
            self.pooling[group, index] = prices.discount[group] / self.discount[index]
        # What the program earns already is the forest's, but is no cash of these periods.
        self.other_values = program.columns.value.copy()
        self.other_output_values = program.output_values.copy()
        self.entries: list[Entry] = []
        self.output_entries: list[Entry] = []

    def mean(self, by_period: np.ndarray) -> np.ndarray:
        """Prices [..., period] as [..., period group]."""
        return by_period @ self.pooling

    def book(self, term: str, party: Any, columns: np.ndarray, prices: np.ndarray) -> None:
        """Each unit of these columns earns or costs the party so much, by the sign of the term."""
        entry = Entry(term, np.asarray(party), columns, TERMS[term].sign * prices)
        self.entries.append(entry)
        present = columns >= 0
        value = np.broadcast_to(self.weight(entry) * entry.amounts * self.discount, columns.shape)
        self._program.columns.value[columns[present]] += value[present]

    def book_outputs(self, term: str, outputs: np.ndarray, prices: Any) -> None:
        """As `book`, for what the forest yields in each period."""
        entry = Entry(term, np.asarray(FOREST), outputs, TERMS[term].sign * np.asarray(prices))
        self.output_entries.append(entry)
        self._program.output_values[outputs] += self.weight(entry) * entry.amounts * self._prices.discount

    def trade(self, seller: Any, buyer: Any, columns: np.ndarray, prices: np.ndarray) -> None:
        """One party pays another for each unit of these columns, which leaves the objective alone."""
        self.entries += [
            Entry(None, np.asarray(seller), columns, prices),
            Entry(None, np.asarray(buyer), columns, -prices),
        ]

    def weight(self, entry: Entry) -> float:
        """What multiplies the entry's present value in the NPV."""
        return 1.0 if entry.term is None else self._prices.weight[entry.term]
