"""What is known so far about one problem: the best plan, the layouts valued, and the bound."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.results.plan import PLAN_TABLES
from fdss.solve.clock import Clock
from fdss.solve.solution import Solution, settle

PROVEN = 1e-6  # The relative gap at which a plan is called optimal.
_ALTERNATIVES = 4


class Findings:
    def __init__(self, instance: Instance, on_change: Callable[["Findings"], None] = lambda findings: None) -> None:
        self.instance, self.on_change = instance, on_change
        self.best: Solution | None = None
        self.values: dict[Layout, float] = {}  # Exact, of layouts that keep every rule.
        self.bound = math.inf
        self.is_infeasible = False
        self.method = "fast"
        self._waiting: tuple[Layout, np.ndarray] | None = None  # Better than `best`, but not yet worked out.

    @property
    def value(self) -> float:
        return -math.inf if self.best is None else self.best.value

    @property
    def tolerance(self) -> float:
        return 0.0 if self.best is None else PROVEN * max(abs(self.best.value), self.instance.money)

    @property
    def is_proven(self) -> bool:
        return self.best is not None and self.bound <= self.value + self.tolerance

    def offer(self, layout: Layout, clock: Clock, guess: np.ndarray | None = None) -> Solution | None:
        """Work out this layout's plan, and keep it if it is the best."""
        if self.best is not None and self.best.layout == layout:
            return self.best
        if self.instance.industry and self.instance.mills.options.violation(layout):
            return None
        solution = settle(self.instance, layout, clock, guess)
        if solution is not None:
            self.values[layout] = solution.value
            if solution.value > self.value + self.tolerance * 1e-3:
                self.best = solution
                self.on_change(self)
        return solution

    def note(self, layout: Layout, value: float, prices: np.ndarray) -> None:
        """Record a layout's value without the cost of working out its plan; `catch_up` does that for the best."""
        if value > max(self.value + self.tolerance, *self.values.values(), -math.inf):
            self._waiting = layout, prices
        self.values.setdefault(layout, value)

    def catch_up(self, clock: Clock) -> None:
        if self._waiting is not None:
            self.offer(self._waiting[0], clock, self._waiting[1])
            self._waiting = None

    def tighten(self, bound: float) -> None:
        if bound < self.bound:
            self.bound = bound
            self.on_change(self)

    def different_layouts(self) -> list[Layout]:
        """The best first. Each differs from all before it in where mills stand, not just in their sizes."""
        slot, chosen = self.instance.mills.options.slot, dict[frozenset[int], Layout]()
        ranked = sorted(self.values, key=self.values.__getitem__, reverse=True)
        for layout in ([self.best.layout] if self.best else []) + ranked:
            slots = frozenset(slot[list(layout)].tolist())
            if all(len(slots ^ other) >= max(1, len(other) / 3) for other in chosen):
                chosen[slots] = layout
        return list(chosen.values())[: _ALTERNATIVES + 1]

    def alternatives(self) -> pd.DataFrame:
        rows = [
            (number, self.values[layout], max(self.value - self.values[layout], 0.0), *mill)
            for number, layout in enumerate(self.different_layouts()[1:], 1)
            for mill in self.instance.mills.options.mills(layout) or [("", "", 0.0)]
        ]
        return pd.DataFrame(rows, columns=list(PLAN_TABLES["alternatives"]))
