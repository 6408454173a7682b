"""The best harvest and flows for one layout."""

import logging
import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from fdss.model.builder import layout_program, volume_program
from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.model.network import Network
from fdss.results.mill_tables import mill_tables
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import COLUMNS, SIZES, TOLERANCE
from fdss.solve.interior.trail import Trail
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.feasibility import Undecided, can_hold, mended
from fdss.solve.lp.shadow_prices import marginal_values, rule_costs, treatment_gains
from fdss.solve.lp.stand_lp import forest_lp
from fdss.solve.lp.warm_start import WarmStart, interior_point, start_from

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Accuracy:
    """When column generation stops short of the exact optimum."""

    gap: float  # Relative, between the plan and its bound.
    tail_work: float  # Spent on the exact optimum once the gap is reached.
    closing_work: float = math.inf  # The most that the step from ten times the gap may take.
    is_final: bool = True  # False if the plan only serves until a better one is worked out.
    trusts_guess: bool = False  # The guess solves this very program, so there is never cause to start afresh.
    is_hurried: bool = False  # The gap is sought by the quickest way, with no plan on the way and none beyond it.


ANY_PLAN = Accuracy(math.inf, 0.0, is_final=False)
ROUGH = Accuracy(COLUMNS.rough_gap, 0.0, is_final=False)
PREVIEW = replace(ROUGH, closing_work=COLUMNS.closing_work, is_hurried=True)
CLOSE = Accuracy(COLUMNS.close_gap, COLUMNS.tail_work, COLUMNS.closing_work)
FROM_SOLUTION = replace(CLOSE, trusts_guess=True)
EXACT_OPTIMUM = Accuracy(0.0, math.inf)


@dataclass(frozen=True, eq=False)
class Solution:
    """Harvest and flows for one layout that keep every rule."""

    value: float
    bound: float  # For this layout.
    layout: Layout
    guess: WarmStart  # With the harvest plan, unless that was fixed.
    tables: dict[str, pd.DataFrame] = field(repr=False)
    is_final: bool = True  # False while better ones for the same layout are to come.


def solve_fixed_layout(
    instance: Instance,
    layout: Layout,
    clock: Clock,
    guess: WarmStart | None = None,
    accuracy: Accuracy = CLOSE,
    trail: Trail | None = None,
) -> Iterator[Solution]:
    """Better and better plans with these mills, or for the most volume if the instance has no industry.

    It gives none only on proof that there is none, and otherwise raises Undecided. Where an exact LP is quick, a
    request for a rough plan gets a final one.
    """
    if regime_of(instance).is_quick and not accuracy.is_final:
        accuracy = CLOSE
    solve = _LayoutSolve(instance, layout, clock, accuracy)
    if guess is None or not (yield from solve.from_guess(guess)):
        yield from solve.afresh(trail)


class _LayoutSolve:
    """Column generation on one layout's program, until the accuracy is reached."""

    def __init__(self, instance: Instance, layout: Layout, clock: Clock, accuracy: Accuracy) -> None:
        self._instance = instance
        self._regime = regime_of(instance)
        self._layout = layout
        self._clock = clock
        self._accuracy = accuracy
        self._network: Network | None
        self._program, self._network = (
            layout_program(instance, layout) if instance.industry else (volume_program(instance), None)
        )
        self._scaled = Scaled(instance, self._program)
        self._bound = math.inf
        self._stop = math.inf  # The clock's work at which the accuracy is given up.

    def from_guess(self, guess: WarmStart) -> Generator[Solution, None, bool]:
        """Gives False if the guess proves too far off to be worth following."""
        fresh_work = self._regime.solution_work
        patience = max(COLUMNS.patience * fresh_work, min(fresh_work, SIZES.quick_solution) / 2)
        give_up = math.inf if self._accuracy.trusts_guess else self._clock.work + patience
        return self._from(guess, self._clock.work + COLUMNS.work_between_plans, give_up)

    def afresh(self, trail: Trail | None) -> Generator[Solution, None, bool]:
        temperature = self._regime.coarse_temperature if self._accuracy == ANY_PLAN else None
        gap = self._accuracy.gap if self._accuracy.is_hurried else 0.0
        point = interior_point(self._instance, self._scaled, self._clock, temperature, gap=gap, trail=trail)
        start = start_from(point, self._scaled)
        self._bound = min(self._bound, start.bound)
        wait = 0.0 if math.isfinite(start.bound) else COLUMNS.work_between_plans
        return self._from(start, self._clock.work + wait, math.inf)

    def _from(self, start: WarmStart, next_plan: float, give_up: float) -> Generator[Solution, None, bool]:
        """`next_plan` and `give_up` are readings of the clock's work."""
        clock = self._clock
        next_plan = math.inf if self._accuracy.is_hurried else next_plan
        lp = forest_lp(self._instance, self._scaled, clock, start)
        # A bound far below the cost of idle mills is made of the price of breaches.
        doubtful_round = 1 if self._bound < 2 * min(self._program.constant, 0.0) else COLUMNS.doubtful_rounds
        for count, _ in enumerate(lp.rounds(clock, primal=False), 1):
            self._bound = lp.bound = min(lp.bound, self._bound)
            _log.debug("Pricing round %d: value %.10g, bound %.10g", count, lp.value, lp.bound)
            if clock.work > give_up and not lp.is_settled(ROUGH.gap):
                _log.info("Fallback: the last solution is too far off, so the LP starts afresh")
                if lp.keeps_rules:
                    yield self._solution(lp, is_final=False)
                return False
            if not lp.keeps_rules:
                if count == doubtful_round and self._is_ruled_out():
                    return True
            elif self._is_enough(lp):
                break
            elif clock.work >= next_plan and not lp.is_settled(TOLERANCE.proven / 10):
                yield self._solution(lp, is_final=False)
                next_plan = clock.work + COLUMNS.work_between_plans
        if (kept := mended(self._instance, lp, clock, self._is_enough)) is not None:
            yield self._solution(kept, self._accuracy.is_final)
        return True

    def _is_ruled_out(self) -> bool:
        with suppress(Undecided):
            return not can_hold(self._instance, self._scaled, self._clock)
        return False

    def _is_enough(self, lp: ElasticLP) -> bool:
        accuracy = self._accuracy
        if lp.is_settled(10 * accuracy.gap):
            self._stop = min(self._stop, self._clock.work + accuracy.closing_work)
        if lp.is_settled(accuracy.gap):
            self._stop = min(self._stop, self._clock.work + accuracy.tail_work)
        return self._clock.work >= self._stop

    def _solution(self, lp: ElasticLP, is_final: bool) -> Solution:
        instance = self._instance
        guess = lp.guess
        tables = {"rule_costs": rule_costs(lp)} | (treatment_gains(instance.estate, guess) if is_final else {})
        if (network := self._network) is not None:
            tables |= mill_tables(instance.mills, self._layout, network, lp.columns * self._program.columns.scale)
            tables |= marginal_values(instance, self._layout, network, lp)
        return Solution(lp.value_without_breaches, min(lp.bound, self._bound), self._layout, guess, tables, is_final)
