"""What is known so far about one problem: the best plan, the layouts valued, and the bound."""

import logging
import math
from collections.abc import Callable, Iterator

import pandas as pd

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.results.plan import PLAN_TABLES
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import POLISH, TOLERANCE
from fdss.solve.control.verdict import Cause
from fdss.solve.interior.trail import Trail
from fdss.solve.lp.feasibility import Undecided
from fdss.solve.lp.fixed_layout import CLOSE, Accuracy, Solution, solve_fixed_layout
from fdss.solve.lp.warm_start import WarmStart

_log = logging.getLogger(__name__)


class Incumbent:
    """`on_change` is told of each better plan and each tighter bound. Plans below `floor` are of no interest."""

    def __init__(
        self,
        instance: Instance,
        on_change: Callable[["Incumbent"], None] = lambda incumbent: None,
        floor: float = -math.inf,
        trail: Trail | None = None,
    ) -> None:
        self.instance = instance
        self.on_change = on_change
        self._floor = floor
        self._trail = trail
        self.is_watched = False  # Whether someone is waiting to see its plans as they come.
        self.best: Solution | None = None
        self.values: dict[Layout, float] = {}  # Exact, of layouts that keep every rule.
        self.bound = math.inf
        self.undecided: set[Layout] = set()  # Neither found to have a plan, nor proven to have none.
        self.is_infeasible = False  # Only on proof.
        self.method = "fast"
        self.cut_short_by: Cause | None = None  # What ended the search before its end, if anything did.

    @property
    def value(self) -> float:
        return self._floor if self.best is None else self.best.value

    @property
    def tolerance(self) -> float:
        return TOLERANCE.proven * max(abs(self.value), self.instance.money) if math.isfinite(self.value) else 0.0

    @property
    def is_proven(self) -> bool:
        return self.best is not None and self.bound <= self.value + self.tolerance

    def offer(
        self, layout: Layout, clock: Clock, guess: WarmStart | None = None, accuracy: Accuracy = CLOSE
    ) -> Solution | None:
        """Work out this layout's plan, and keep it if it is the best. None if it has none."""
        if self.best is not None and self.best.layout == layout and self.best.is_final:
            return self.best
        solution = None
        for solution in self._solutions(layout, clock, guess, accuracy):
            self.take(solution)
        return solution

    def hold(self, layout: Layout, clock: Clock, guess: WarmStart | None, accuracy: Accuracy) -> None:
        """Solve a problem that allows this layout alone, so that its bound is the problem's."""
        self.method = "linear program"
        for solution in self._solutions(layout, clock, guess, accuracy):
            self.bound = min(self.bound, solution.bound)
            self.take(solution)
        self.is_infeasible = self.best is None and layout not in self.undecided

    def _solutions(
        self, layout: Layout, clock: Clock, guess: WarmStart | None, accuracy: Accuracy
    ) -> Iterator[Solution]:
        if self.instance.industry and self.instance.mills.options.violation(layout):
            return
        try:
            yield from solve_fixed_layout(self.instance, layout, clock, guess, accuracy, self._trail)
        except Undecided:
            _log.info("Fallback: whether the layout %s can keep the rules is left undecided", layout)
            self.undecided.add(layout)

    def take(self, solution: Solution) -> None:
        """Note the solution's value, and keep it if it is the best."""
        self.values[solution.layout] = max(solution.value, self.values.get(solution.layout, -math.inf))
        margin = self.tolerance / 10
        if self.best is not None and self.best.layout == solution.layout:
            # A final solution stands in for an earlier one of its layout that is a hair better: it has the true prices.
            margin = -self.tolerance * CLOSE.gap / TOLERANCE.proven if solution.is_final else -margin
        if solution.value > self.value + margin:
            _log.debug("Best plan: %.10g, with the layout %s", solution.value, solution.layout)
            self.best = solution
            self.on_change(self)

    def tighten(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self.on_change(self)

    def different_layouts(self) -> list[Layout]:
        ranked = ([self.best.layout] if self.best else []) + sorted(self.values, key=lambda each: -self.values[each])
        return self.instance.mills.options.clearly_different(ranked)[: POLISH.alternatives + 1]

    def alternatives(self) -> pd.DataFrame:
        rows = [
            (number, self.values[layout], max(self.value - self.values[layout], 0.0), *mill)
            for number, layout in enumerate(self.different_layouts()[1:], 1)
            for mill in self.instance.mills.options.mills(layout) or [("", "", 0.0)]
        ]
        return pd.DataFrame(rows, columns=list(PLAN_TABLES["alternatives"]))
