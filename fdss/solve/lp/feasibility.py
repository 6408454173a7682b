"""Whether a program's rules can hold, and its optimum when they must: phase one of the simplex method, by rule.

A rule is held if its breach has a price. One whose breach is free is as good as absent.
"""

import copy
import logging
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from fdss.model.instance import Instance
from fdss.solve.backends.clp import SolverError
from fdss.solve.backends.scaling import Scaled
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import INTERIOR, TOLERANCE
from fdss.solve.lp.certificate import proven_breach
from fdss.solve.lp.elastic import ElasticLP
from fdss.solve.lp.stand_lp import forest_lp
from fdss.solve.lp.warm_start import WarmStart, interior_point, start_from

_log = logging.getLogger(__name__)

_CLEAR_BREACH = TOLERANCE.breach / 2  # Below the tolerance, so that one of the two answers can always be given.


class Undecided(SolverError):
    """Neither a solution that keeps the rules was found, nor a proof that there is none."""

    def __init__(self) -> None:
        super().__init__("The rules are too nearly in conflict for the solver to tell whether they can be kept.")


def can_hold(instance: Instance, scaled: Scaled, clock: Clock) -> bool:
    """Whether some solution keeps the rules. A no rests on a checked certificate. May raise Undecided."""
    return _phase_one(instance, scaled, clock) is not None


def mended(instance: Instance, lp: ElasticLP, clock: Clock, is_enough: Callable[[ElasticLP], bool]) -> ElasticLP | None:
    """A solved LP if it keeps the rules, or else one of its program that does. None if they are proven not to hold.

    Dearer breaches are tried first. But no price is steep enough where the last millionth of a rule costs much of the
    objective, and then the rules are made hard, starting from a solution that keeps them.
    """
    if lp.keeps_rules:
        return lp
    _log.info("Fallback: a rule is breached at its price, which is raised")
    if lp.raise_penalty(clock):
        return lp
    feasible = _phase_one(instance, lp.scaled, clock, lp.guess)
    if feasible is None:
        return None
    _log.info("Fallback: the rules can hold, and are made hard")
    start = WarmStart(lp.prices, feasible.guess.allocation)
    for room in (0.0, _CLEAR_BREACH):  # Rules that leave a single point can be too narrow for the simplex method.
        hard = copy.copy(lp.scaled)
        hard.most_breach = np.where(hard.is_held, np.maximum(feasible.breaches, room), np.inf)
        with suppress(SolverError):
            kept = forest_lp(instance, hard, clock, start)
            for _ in kept.rounds(clock, primal=False):
                if is_enough(kept):
                    break
            if kept.keeps_rules:
                return kept
    raise Undecided


def _phase_one(instance: Instance, scaled: Scaled, clock: Clock, start: WarmStart | None = None) -> ElasticLP | None:
    """An LP whose solution keeps the rules, whatever the objective; or None, on a checked proof that none does."""
    priced = scaled.without_objective(scaled.is_held.astype(float))
    clear_breach = -_CLEAR_BREACH * priced.money

    def is_proof(duals: np.ndarray) -> bool:
        breach = proven_breach(instance, scaled, duals)
        _log.debug("Checked a certificate of infeasibility, which shows a breach of %.3g", breach)
        return breach > _CLEAR_BREACH

    if start is None:
        point = interior_point(instance, priced, clock, INTERIOR.feasibility_temperature, clear_breach)
        if point is not None and point.bound < clear_breach and is_proof(point.duals):
            return None
        start = start_from(point, priced)
    else:
        start = WarmStart(np.zeros_like(start.prices), start.allocation)
    lp = forest_lp(instance, priced, clock, start)
    while True:
        for _ in lp.rounds(clock, primal=False):
            if lp.keeps_rules:
                return lp
            if lp.bound < clear_breach and is_proof(lp.lp.duals):
                return None
        if not lp.lp.sharpen():
            raise Undecided
