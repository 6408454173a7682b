"""The fast method's search for the best layout: broad on the sketch, then close on the exact model."""

from collections.abc import Iterable

from fdss.model.mill_options import Layout
from fdss.solve.clock import Clock
from fdss.solve.descent import Descent
from fdss.solve.findings import Findings
from fdss.solve.moves import Moves
from fdss.solve.sizing import SlidingSketch
from fdss.solve.starts import Rounding
from fdss.solve.valuers import Exact, Lessons, Screened, Sketch, Valuer, breach_charge

NARROW, WIDE = 4, 40  # Untried moves of each kind in one pass of a descent.
_CONTENDERS = 3
_CONTENDING = 0.01  # How far behind the leader, as a share of the stakes, a layout may still win.


class Search:
    """`work` is a budget, not a target: small problems end long before it is spent."""

    def __init__(self, findings: Findings, clock: Clock, lessons: Lessons, work: float) -> None:
        self._findings, self._clock, self._lessons = findings, clock, lessons
        self._instance = findings.instance
        self._options = self._instance.mills.options
        self._moves = Moves(self._options)
        self._work, self._begun = work, clock.work
        self._stakes = self._instance.money
        self._optima: dict[Layout, float] = {}  # Where descents on the sliding sketch ended.
        self._studied: set[frozenset[int]] = set()
        self._polished: set[Layout] = set()
        self._exact = Exact(self._instance, clock)

    def _left(self, share: float) -> float:
        """The work that remains until this share of the budget is spent."""
        return self._begun + share * self._work - self._clock.work

    def run(self, starts: Iterable[Layout] = ()) -> None:
        starts = list(starts)
        self._begin(starts)
        self._explore(starts)
        self._refine()

    def _begin(self, starts: list[Layout]) -> None:
        """Reach a first plan soon."""
        is_cold = not self._lessons.prices
        if is_cold or not starts:
            rounding = Rounding(self._instance, self._clock, None if is_cold else self._lessons)
            starts.append(rounding.layout())
            if is_cold:
                self._lessons.learn(rounding.elastic)
        self._stakes = max(self._stakes, *(self._instance.mills.layout_cost(start) for start in starts))
        self._sliding = SlidingSketch(self._instance, self._clock, self._lessons)
        first = self._slide(starts[0], self._left(0.08), NARROW)
        self._stakes = max(self._stakes, self._optima[first])
        if self._findings.best is None:
            self._findings.offer(first, self._clock)
        self._study(first)
        starts[0] = first

    def _explore(self, starts: list[Layout]) -> None:
        for start in dict.fromkeys([*starts, *Rounding(self._instance, self._clock, self._lessons).variety()]):
            if self._left(0.45) > 0:
                self._slide(start, self._left(0.45) / 3, NARROW)
        while self._study(self._ranked()[0]):
            for layout in self._contenders():
                self._slide(layout, self._left(0.55) / 3, NARROW)
        for layout in self._contenders():
            self._slide(layout, self._left(0.55) / 2, WIDE)

    def _refine(self) -> None:
        sketch = Sketch(self._instance, self._clock, self._lessons)
        for rank, layout in enumerate(self._contenders()):
            if rank and self._left(0.85) < 0:
                break
            layout, _ = self._descent(sketch).run(layout, self._left(1) / 6, self._moves.everything, 2 * NARROW)
            if layout not in self._polished:
                self._polish(layout, sketch)

    def _descent(self, valuer: Valuer) -> Descent:
        return Descent(self._options.violation, self._moves, valuer, self._clock, self._stakes)

    def _ranked(self) -> list[Layout]:
        return sorted(self._optima, key=lambda layout: (self._options.violation(layout), -self._optima[layout]))

    def _contenders(self) -> list[Layout]:
        ranked = self._ranked()[:_CONTENDERS]
        return [each for each in ranked if self._optima[each] >= self._optima[ranked[0]] - _CONTENDING * self._stakes]

    def _slide(self, start: Layout, work: float, width: int) -> Layout:
        self._optima.pop(start, None)
        layout, value = self._descent(self._sliding).run(start, work, self._moves.placings, width)
        self._optima[layout] = value
        return layout

    def _study(self, layout: Layout) -> bool:
        """Teach the sketch how the forest's rules bind for this mix of mill types, if it is a new one."""
        family = frozenset(self._options.mill_type[list(layout)].tolist())
        if self._instance.fixed_outputs is not None or family in self._studied:
            return False
        self._studied.add(family)
        self._lessons.learn(self._lessons.study(self._instance, layout, self._clock))
        self._sliding = SlidingSketch(self._instance, self._clock, self._lessons)
        self._optima = {known: self._sliding.trial(known) for known in self._optima}
        return True

    def _polish(self, layout: Layout, sketch: Sketch) -> None:
        self._polished.add(layout)
        self._exact.jump(layout)
        descent = self._descent(Screened(sketch, self._exact, self._moves, self._stakes))
        descent.on_step = self._note
        layout, _ = descent.run(layout, self._left(1), self._moves.everything, WIDE)
        self._polished.add(layout)
        self._findings.catch_up(self._clock)

    def _note(self, layout: Layout, value: float) -> None:
        if value > -breach_charge(self._instance) / 2 and not self._options.violation(layout):
            self._findings.note(layout, value, self._exact.prices)
