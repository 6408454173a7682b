"""Local search: take each move that improves the layout, until none does."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from fdss.model.mill_options import Layout
from fdss.solve.clock import Clock
from fdss.solve.moves import Move, Moves
from fdss.solve.valuers import Valuer

GAIN = 2e-5  # The least that counts as an improvement, as a share of the stakes.
_HOPELESS = 0.015  # A move that lost this share is not tried again in the same descent.
_LISTING_WORK = 1e-5

Kinds = Callable[[Layout, np.ndarray], list[list[Move]]]  # The moves from a layout, given the options' profits.


@dataclass
class Descent:
    violation: Callable[[Layout], float]
    moves: Moves
    valuer: Valuer
    clock: Clock
    stakes: float  # The size of the money in play, for tolerances.
    on_step: Callable[[Layout, float], None] = lambda layout, value: None
    values: dict[Layout, float] = field(default_factory=dict)

    def run(self, layout: Layout, work: float, kinds: Kinds, width: int = 1000) -> tuple[Layout, float]:
        """`width` limits how many untried moves of each kind a pass takes."""
        self._stop = self.clock.work + work
        self._layout, self._value = layout, self.valuer.trial(layout)
        self._accept(layout, self._value)
        self._losses: dict[Move, float] = {}
        while self.clock.work < self._stop and self._pass(self._listed(kinds, width)):
            pass
        return self._layout, self._value

    def _accept(self, layout: Layout, value: float) -> None:
        layout, value = self.valuer.adopt(layout, value)
        self._layout, self._value, self.values[layout] = layout, value, value
        self._violation = self.violation(layout)
        self.on_step(layout, value)

    def _listed(self, listing: Kinds, width: int) -> list[Move]:
        """Untried moves first, the most hopeful of each kind in turn; then those that nearly paid before."""
        profits = self.valuer.option_profits()
        kinds = listing(self._layout, profits)
        self.clock.work += _LISTING_WORK * sum(map(len, kinds))
        profit = profits.tolist()

        def hope(move: Move) -> float:
            return sum(profit[option] for option in move.added) - sum(profit[option] for option in move.removed)

        if self._violation:
            mending = [move for kind in kinds for move in kind] + self.moves.every_addition(self._layout)
            return sorted(mending, key=lambda move: (self._violation_after(move), -hope(move)))
        kinds = [sorted((move for move in kind if hope(move) > 0), key=hope, reverse=True)[:width] for kind in kinds]
        ranked = [move for rank in zip_longest(*kinds) for move in rank if move is not None]
        again = [move for move in ranked if self._losses.get(move, math.inf) < _HOPELESS * self.stakes]
        return [move for move in ranked if move not in self._losses] + sorted(again, key=self._losses.__getitem__)

    def _violation_after(self, move: Move) -> float:
        layout = self.moves.applied(self._layout, move)
        return math.inf if layout is None else self.violation(layout)

    def _pass(self, moves: list[Move]) -> bool:
        improved = 0
        for move in moves:
            layout = self.moves.applied(self._layout, move)
            if layout is None or (violation := self.violation(layout)) > self._violation:
                continue
            cutoff = -math.inf if violation < self._violation else self._value + GAIN * self.stakes
            value = self.values.get(layout, math.inf)
            if value > cutoff:
                value = self.values[layout] = self.valuer.trial(layout, cutoff)
            if value > cutoff:
                gain = value - self._value
                self._accept(layout, value)
                improved += 1
                if abs(gain) > _HOPELESS * self.stakes:
                    self._losses.clear()
                    break
                if improved >= 3:
                    break
            else:
                self._losses[move] = self._value - value
            if self.clock.work >= self._stop:
                break
        return improved > 0
