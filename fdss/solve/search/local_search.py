"""Local search: take each move that improves the layout, until none does."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice, zip_longest

import numpy as np

from fdss.model.mill_options import Layout
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import SEARCH, WORK
from fdss.solve.search.evaluators import Evaluator
from fdss.solve.search.neighbourhoods import Move, Moves

Kinds = Callable[[Layout, np.ndarray], list[list[Move]]]  # The moves from a layout, given the options' profits.


@dataclass
class LocalSearch:
    """First-improvement local search, with moves ordered by their shadow prices."""

    violation: Callable[[Layout], float]  # Of the rules on mills; brought to 0 first, if that can be done.
    moves: Moves
    evaluator: Evaluator
    clock: Clock
    objective_scale: float  # The size of the money in play, for tolerances.
    on_step: Callable[[Layout, float], None] = lambda layout, value: None
    patience: float = math.inf  # The work without a gain after which it gives up.
    values: dict[Layout, float] = field(default_factory=dict)
    _layout: Layout = field(init=False, default=())  # The accepted one.
    _value: float = field(init=False, default=-math.inf)
    _losses: dict[Move, float] = field(init=False, default_factory=dict)  # Of the moves tried since a large gain.
    _last_gain: float = field(init=False, default=0.0)  # Readings of the clock's work.
    _stop: float = field(init=False, default=0.0)

    def run(self, layout: Layout, work: float, kinds: Kinds, width: int) -> tuple[Layout, float]:
        """The best layout reached from this one, and its value. A pass tries `width` moves of each kind."""
        self._losses = {}
        self._accept(layout, self.evaluator.evaluate(layout))
        self._stop = self.clock.work + work
        while self.violation(self._layout) and self._mend():
            pass
        return self.go_on(kinds, width)

    def go_on(self, kinds: Kinds, width: int) -> tuple[Layout, float]:
        """With other moves, on what is left of the work."""
        while self._has_work_left and self._pass(self._listed(kinds, width)):
            pass
        return self._layout, self._value

    @property
    def _has_work_left(self) -> bool:
        return self.clock.work < min(self._stop, self._last_gain + self.patience)

    def _accept(self, layout: Layout, value: float) -> None:
        self._last_gain = self.clock.work
        self._layout, self._value = self.evaluator.accept(layout, value)
        self.values[self._layout] = self._value
        self.on_step(self._layout, self._value)

    def _hopes(self, kinds: Kinds) -> list[list[tuple[float, Move]]]:
        """Each kind's moves with what they might gain: the most hopeful about each subject, then the next."""
        profits = self.evaluator.option_profits()
        listed = kinds(self._layout, profits)
        profit = profits.tolist()
        self.clock.work += WORK.listing_per_move * sum(map(len, listed))

        def hope(move: Move) -> float:
            return sum(profit[option] for option in move.added) - sum(profit[option] for option in move.removed)

        def varied(kind: list[Move]) -> list[tuple[float, Move]]:
            by_subject: dict[object, list[tuple[float, Move]]] = {}
            for entry in sorted(((hope(move), move) for move in kind), reverse=True):
                by_subject.setdefault(self.moves.subject(entry[1]), []).append(entry)
            return _in_turn(list(by_subject.values()))

        return [varied(kind) for kind in listed]

    def _mend(self) -> bool:
        """Of a few moves towards keeping the rules, take the one that loses least for what it mends."""
        hopes = self._hopes(
            lambda layout, profits: [*self.moves.everything(layout, profits), self.moves.any_one(layout)]
        )
        before = self.violation(self._layout)
        layouts = dict.fromkeys(self.moves.applied(self._layout, move) for _, move in _in_turn(hopes))
        mending = list(
            islice((each for each in layouts if each is not None and self.violation(each) < before), SEARCH.mends_tried)
        )
        if not mending:
            return False
        best = max(
            mending, key=lambda each: (self.evaluator.evaluate(each) - self._value) / (before - self.violation(each))
        )
        self._accept(best, self.evaluator.evaluate(best))
        return self.violation(self._layout) < before

    def _listed(self, kinds: Kinds, width: int) -> list[Move]:
        """Untried moves first, of each kind in turn; then those that nearly paid before."""
        allowed = self.violation(self._layout)

        def is_open(move: Move) -> bool:
            layout = self.moves.applied(self._layout, move)
            return layout is not None and self.violation(layout) <= allowed

        hopeful = ((entry for entry in kind if entry[0] > 0 and is_open(entry[1])) for kind in self._hopes(kinds))
        ranked = [move for _, move in _in_turn([list(islice(kind, width)) for kind in hopeful])]
        again = [
            move for move in ranked if self._losses.get(move, math.inf) < SEARCH.large_change * self.objective_scale
        ]
        return [move for move in ranked if move not in self._losses] + sorted(again, key=self._losses.__getitem__)

    def _pass(self, moves: list[Move]) -> bool:
        gains = 0
        for move in moves:
            layout = self.moves.applied(self._layout, move)
            if layout is None or self.violation(layout) > self.violation(self._layout):
                continue
            before = self._value
            cutoff = self._value + SEARCH.least_gain * self.objective_scale
            value = self.values.get(layout, math.inf)
            if value > cutoff:
                value = self.values[layout] = self.evaluator.evaluate(layout, cutoff)
            if value > cutoff:
                self._accept(layout, value)
                gains += 1
            else:
                self._losses[move] = before - value
            if self._value - before > SEARCH.large_change * self.objective_scale:
                self._losses.clear()
                break
            if gains == SEARCH.gains_per_pass or not self._has_work_left:
                break
        return gains > 0


def _in_turn(kinds: list[list[tuple[float, Move]]]) -> list[tuple[float, Move]]:
    return [entry for rank in zip_longest(*kinds) for entry in rank if entry is not None]
