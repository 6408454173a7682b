"""A program as a warm LP in which any rule may be breached at a steep price, so that there is always a solution."""

import logging
import math
from collections.abc import Iterator

import numpy as np

from fdss.solve.backends.clp import Outcome, Simplex, SolverError
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import AGGREGATE, TOLERANCE, WORK
from fdss.solve.lp.warm_start import WarmStart

_log = logging.getLogger(__name__)


class Contradiction(SolverError):
    """The bounds that the caller set exclude each other."""


class ElasticLP:
    """By itself it has no forest, and serves a fixed harvest. Subclasses add the forest's columns.

    Only the program's columns in `loaded` are in the LP at first; all of them if it is None.
    """

    def __init__(self, scaled: Scaled, loaded: np.ndarray | None = None, outputs: np.ndarray | None = None) -> None:
        self.scaled = scaled
        self._constant = scaled.constant
        self._delivered = np.zeros(scaled.row_count)
        if outputs is not None:
            self._constant += float(scaled.output_values @ outputs)
            self._delivered = scaled.output_matrix @ outputs
        self.lp = Simplex(scaled.row_lower - self._delivered, scaled.row_upper - self._delivered)
        self.ids = np.full(len(scaled.values), -1)  # Of the program's columns in the LP.
        self._breach_ids = self.lp.add_columns(scaled.breach_matrix, -scaled.breach_prices, 0.0, scaled.most_breach)
        self._breach_prices = scaled.breach_prices
        self._is_held = scaled.is_held
        self.load(np.arange(len(self.ids)) if loaded is None else loaded)
        self.bound = math.inf  # No plan of the program is worth more; in money.

    def load(self, columns: np.ndarray) -> None:
        scaled = self.scaled
        bounds = scaled.lower[columns], scaled.upper[columns]
        self.ids[columns] = self.lp.add_columns(scaled.matrix[:, columns], scaled.values[columns], *bounds)

    def unload(self, columns: np.ndarray) -> None:
        self.lp.delete_columns(self.ids[columns])
        self.ids[columns] = -1

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        self.lp.set_row_bounds(rows, lower - self._delivered[rows], upper - self._delivered[rows])

    def solve(self, clock: Clock, tolerance: float = TOLERANCE.exact, cutoff: float = -math.inf) -> None:
        """Bring `value` within `tolerance` of `bound`. May stop sooner, once the bound is below the cutoff."""
        for _ in self.rounds(clock, tolerance, primal=False):
            if self.bound < cutoff:
                return

    def forget(self) -> None:
        """Drop the forest's columns that are no longer wanted, keeping the basis."""

    def optimise(self, clock: Clock, primal: bool = False) -> None:
        """Solve with the forest's columns at hand, which errs on the low side."""
        troubles = 0
        while True:
            outcome = self.lp.pivot(clock, max(int(WORK.lines_between_ticks / (self.lp.size + 1)), 1000), primal)
            if outcome is Outcome.OPTIMAL:
                if (
                    self.lp.overshoot <= TOLERANCE.overshoot * abs(self.lp.value + self._constant)
                    or not self.lp.sharpen()
                ):
                    return
                primal = False
                continue
            if outcome is Outcome.INFEASIBLE and troubles:
                raise Contradiction
            if outcome is not Outcome.UNFINISHED:
                if (troubles := troubles + 1) > 2:
                    raise SolverError(f"A linear program could not be solved: {outcome.name.lower()}.")
                _log.debug("Fallback: the simplex method ended %s, so its other form is tried", outcome.name.lower())
                primal = not primal
                if outcome is not Outcome.INFEASIBLE or troubles > 1:
                    self.lp.restore()

    def may_reach(self, clock: Clock, floor: float) -> bool:
        """Like `optimise` after a change of bounds, but False as soon as `bound_at_hand` falls below the floor."""
        for pivots in AGGREGATE.glances if math.isfinite(floor) else ():
            outcome = self.lp.pivot(clock, pivots)
            if outcome is Outcome.OPTIMAL:
                return True
            # The unfinished value proves nothing, but it tells when a proof is worth trying.
            if outcome is Outcome.UNFINISHED and self.value < floor and self.bound_at_hand < floor:
                return False
        self.optimise(clock)
        return True

    def rounds(self, clock: Clock, tolerance: float = TOLERANCE.exact, primal: bool = True) -> Iterator[None]:
        """Solve from any state, pausing whenever there is a solution and a bound. The last pause is at the optimum."""
        self.optimise(clock, primal)
        self.bound = self.bound_at_hand
        yield

    def solve_within(self, work: float, clock: Clock, tolerance: float, cutoff: float) -> bool:
        """Like `solve`, but it gives up after so much work, and then says False."""
        stop = clock.work + work
        for _ in self.rounds(clock, tolerance, primal=False):
            if self.bound < cutoff or self.is_settled(tolerance):
                break
            if clock.work > stop:
                return False
        return True

    def raise_penalty(self, clock: Clock) -> bool:
        """Solve again with dearer breaches. Whether the rules are kept then; a no proves nothing."""
        self._price_breaches(self.scaled.breach_prices * TOLERANCE.steeper)
        for _ in self.rounds(clock):
            pass
        return self.keeps_rules

    def reset_penalty(self) -> None:
        self._price_breaches(self.scaled.breach_prices)

    def _price_breaches(self, prices: np.ndarray) -> None:
        self._breach_prices = prices
        self.lp.set_values(self._breach_ids, -prices)

    def is_settled(self, tolerance: float) -> bool:
        return self.bound - self.value <= tolerance * max(abs(self.value), self.scaled.money)

    @property
    def value(self) -> float:
        """In money, less the price of any breaches."""
        return (self.lp.value + self._constant) * self.scaled.money

    @property
    def value_without_breaches(self) -> float:
        """In money: what the solution is worth as a plan, once its breaches are too small to count."""
        return self.value + float(self._breach_prices @ np.maximum(self.breaches, 0.0)) * self.scaled.money

    @property
    def bound_at_hand(self) -> float:
        """In money: a proven limit on the value with the forest's columns that the LP holds now."""
        return (self.lp.dual_bound() + self._constant) * self.scaled.money

    @property
    def prices(self) -> np.ndarray:
        """Of the forest's outputs, in money."""
        return self.scaled.output_prices(self.lp.duals) * self.scaled.money

    @property
    def guess(self) -> WarmStart:
        return WarmStart(self.prices)

    @property
    def columns(self) -> np.ndarray:
        """The program's columns, scaled; 0 for those that are not loaded."""
        columns = np.zeros(len(self.ids))
        loaded = self.ids >= 0
        columns[loaded] = self.lp.solution(self.ids[loaded])
        return columns

    @property
    def breaches(self) -> np.ndarray:
        return self.lp.solution(self._breach_ids)

    @property
    def keeps_rules(self) -> bool:
        return bool(self.breaches[self._is_held].max(initial=0.0) <= TOLERANCE.breach)
