"""The fast method's search for the best layout: broad on the sketch, then close on the exact model."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from fdss.model.mill_options import Layout
from fdss.solve.clock import Clock, Interrupted
from fdss.solve.descent import NARROW, WIDE, Descent
from fdss.solve.elastic_lp import Guess
from fdss.solve.findings import ALTERNATIVES, Findings
from fdss.solve.lessons import Lessons
from fdss.solve.moves import Moves
from fdss.solve.sizing import SlidingSketch
from fdss.solve.solution import likeness
from fdss.solve.starts import Rounding
from fdss.solve.valuers import Exact, Screened, Sketch, Valuer, is_breach

_MOST_OPTIMA = 8
_SLOTS_PER_RANDOM_SHAKE = 40  # Of the square of their number.
_MOST_CORRECTIONS = 3
_CONTENDING = 0.01  # How far behind the leader, as a share of the stakes, a layout may still win.
_GRACE = 2.0  # Seconds past the limit in which a layout already found may still be worked out into a plan.


class Search:
    """`work` is a budget, not a target: small problems end long before it is spent."""

    def __init__(self, findings: Findings, clock: Clock, lessons: Lessons, work: float) -> None:
        self._findings, self._clock, self._lessons = findings, clock, lessons
        self._instance = instance = likeness(findings.instance)
        self._options = instance.mills.options
        self._moves = Moves(self._options)
        self._work, self._begun = work, clock.work
        self._stakes = instance.money
        self._optima: dict[Layout, float] = {}  # Where descents on the sliding sketch ended.
        self._guesses: dict[object, Guess | None] = {}  # The exact solution last seen with mills of these sizes.
        self._exact = Exact(self._instance, clock)
        self._valued: dict[Layout, float] = {}
        self._waiting: tuple[Layout, Guess | None] | None = None  # The best valued, while it has no plan yet.

    def _left(self, share: float) -> float:
        """The work that remains until this share of the budget is spent."""
        return self._begun + share * self._work - self._clock.work

    def begin(self, starts: Iterable[Layout] = (), guess: Guess | None = None) -> None:
        """Reach a first plan soon. `guess` is a solution for the first start, if one is known."""
        self._starts, self._is_warm = list(starts), guess is not None
        if not self._lessons.prices:
            self._starts.append(Rounding(self._instance, self._clock, self._lessons).layout())
        if guess is not None:
            self._guesses[self._moves.sizes(self._starts[0])] = guess
        self._stakes = max(self._stakes, *(self._instance.mills.layout_cost(start) for start in self._starts))
        self._sliding = SlidingSketch(self._instance, self._clock, self._lessons)
        first = self._starts[0] = self._slide(self._starts[0], self._left(0.07), NARROW)
        self._stakes = max(self._stakes, self._optima[first])
        if self._findings.best is None:
            if self._options.violation(first):
                mending = self._descent(Sketch(self._instance, self._clock, self._lessons))
                first, _ = mending.run(first, 0.0, self._moves.resizings, NARROW)
            self._value(first)
            self._publish(self._clock)

    def finish(self) -> None:
        try:
            self._explore()
            self._refine()
        except Interrupted:
            with suppress(Interrupted):
                self._salvage(Clock(_GRACE))
            raise

    def _salvage(self, clock: Clock) -> None:
        """Work out the best layout in hand. In a cold search that has polished none, that is the sketch's leader."""
        if self._waiting is None and len(self._valued) < 2 and not self._is_warm:
            self._findings.offer(self._ranked()[0], clock)
        self._publish(clock)

    def _explore(self) -> None:
        self._correct_sketch()
        starts = [*self._starts[1:], *Rounding(self._instance, self._clock, self._lessons).variety()]
        for start in dict.fromkeys(starts):
            if self._left(0.4) > 0 and self._sliding.trial(start) > self._optima[self._ranked()[0]] - self._stakes / 2:
                self._slide(start, self._left(0.45) / 3, NARROW)
        self._correct_sketch()
        self._slide(self._ranked()[0], max(self._left(0.55), 0.05 * self._work), WIDE)
        self._correct_sketch()
        for layout, banned in self._shakes():
            if self._left(0.55) <= 0:
                break
            self._slide(self._slide(layout, self._left(0.6) / 2, NARROW, banned), self._left(0.6) / 2, NARROW)
            self._correct_sketch()

    def _shakes(self) -> Iterator[tuple[Layout, list[int]]]:
        """Leading layouts with slots to do without: each mill's in turn, the dearest first; then several at random."""
        cost, slot, tried = self._instance.mills.option_cost, self._options.slot, set()
        while untried := [
            (layout, int(slot[mill]))
            for layout in self._ranked()[:ALTERNATIVES]
            for mill in sorted(layout, key=lambda option: -cost[option])
            if slot[mill] not in tried
        ]:
            tried.add(untried[0][1])
            yield untried[0][0], [untried[0][1]]
        draw = random.Random(0)
        for _ in range(len(self._options.slot_type) ** 2 // _SLOTS_PER_RANDOM_SHAKE):
            layout = draw.choice(self._ranked()[:_MOST_OPTIMA])
            yield layout, slot[draw.sample(layout, (len(layout) + 1) // 2)].tolist()

    def _refine(self) -> None:
        sketch = Sketch(self._instance, self._clock, self._lessons)
        for rank, layout in enumerate(self._options.clearly_different(self._ranked())):
            if rank and self._left(1) < 0:
                break
            behind = (self._optima[self._ranked()[0]] - self._optima[layout]) / self._stakes
            if behind > _CONTENDING and rank > ALTERNATIVES:
                break
            # A layout that cannot win is kept on its sites, to be shown as an alternative.
            moves = self._moves.everything if behind <= _CONTENDING else self._moves.resizings
            layout, _ = self._descent(sketch).run(layout, max(self._left(1) / 6, 0.05), moves, 2 * NARROW)
            if layout not in self._valued or (not rank and self._waiting is None):
                self._value(layout)
                descent = self._descent(Screened(sketch, self._exact, self._moves, self._stakes))
                descent.on_step = self._note
                descent.run(layout, max(self._left(1) / 2, 0.0 if rank else self._work / 5), moves, WIDE)
                self._publish(self._clock)

    def _descent(self, valuer: Valuer, violation: Callable[[Layout], float] | None = None) -> Descent:
        return Descent(violation or self._options.violation, self._moves, valuer, self._clock, self._stakes)

    def _ranked(self) -> list[Layout]:
        return sorted(self._optima, key=lambda layout: (self._sliding.violation(layout), -self._optima[layout]))

    def _slide(self, start: Layout, work: float, width: int, banned: Sequence[int] = ()) -> Layout:
        def violation(layout: Layout) -> float:
            return (1 + len(banned)) * self._sliding.violation(layout) + sum(
                self._options.slot[mill] in banned for mill in layout
            )

        layout, value = self._descent(self._sliding, violation).run(start, work, self._moves.placings, width)
        self._optima[layout] = value
        return layout

    def _correct_sketch(self) -> None:
        """The search runs to where the sketch is too hopeful, so teach it wherever the leader has moved to."""
        for _ in range(_MOST_CORRECTIONS if self._instance.fixed_outputs is None else 0):
            leader = self._ranked()[0]
            if self._lessons.covers(self._instance, leader):
                return
            self._lessons.study(self._instance, leader, self._clock, self._exact.guess)
            self._sliding = SlidingSketch(self._instance, self._clock, self._lessons)
            self._optima = {known: self._sliding.trial(known) for known in self._ranked()[:_MOST_OPTIMA]}
            self._slide(self._ranked()[0], 0.04 * self._work, NARROW)

    def _value(self, layout: Layout) -> None:
        self._note(layout, self._exact.jump(layout, self._guesses.get(self._moves.sizes(layout), self._exact.guess)))

    def _note(self, layout: Layout, value: float) -> None:
        self._guesses[self._moves.sizes(layout)] = self._exact.guess
        if self._options.violation(layout):
            return
        if self._instance is not self._findings.instance:
            self._waiting = layout, self._exact.guess  # A sample's verdict is not final, so the forest gives its own.
        elif not is_breach(self._instance, value):
            self._findings.values.setdefault(layout, value)
            if value > max(self._findings.value + self._findings.tolerance, *self._valued.values(), -math.inf):
                self._waiting = layout, self._exact.guess
        self._valued[layout] = value

    def _publish(self, clock: Clock) -> None:
        if self._waiting is not None:
            (layout, guess), work = self._waiting, clock.work
            self._findings.offer(layout, clock, guess)
            self._waiting = None
            if self._instance is not self._findings.instance:
                self._begun += clock.work - work  # A large forest's plans do not come out of the search's budget.
