"""Running the branch and bound: briefly beside the search, after it, or on every core until time is up."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fdss.model.instance import Instance
from fdss.model.mill_options import Layout
from fdss.solve.bound.branch_and_bound import BranchAndBound, Frontier
from fdss.solve.control.clock import Clock
from fdss.solve.control.crew import Crew
from fdss.solve.control.regime import regime_of
from fdss.solve.control.tuning import PROOF
from fdss.solve.lp.fixed_layout import Solution
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.search.starts import learn_without_layout, search_sample

_log = logging.getLogger(__name__)

_SECONDS_BETWEEN_REPORTS = 0.2


@dataclass(frozen=True)
class ProofState:
    """How far a task has come."""

    bound: float  # On the layouts of its frontier.
    better: Solution | None = None  # The best plan that it has found, if that beats the one that it was told of.


@dataclass(frozen=True)
class ProofTask:
    """Branch and bound against a plan that is worth `known_value`."""

    known_value: float
    multipliers: SurrogateMultipliers
    work: float
    frontier: Frontier | None = None
    studied: Layout | None = None  # To take further multipliers from.

    def __call__(self, instance: Instance, clock: Clock, report: Callable[[ProofState], None]) -> ProofState:
        multipliers = _sharpened(self.multipliers, instance, self.studied, clock)
        incumbent = Incumbent(instance, lambda changed: report(ProofState(math.inf, changed.best)), self.known_value)
        next_report = 0.0

        def on_bound(bound: float) -> None:
            nonlocal next_report
            if time.monotonic() >= next_report:
                report(ProofState(bound))
                next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

        tree = BranchAndBound(incumbent, clock, multipliers, self.frontier)
        with clock.stage("Branch and bound"):
            tree.run(self.work, on_bound)
        _log.info("Its bound is %.10g after %d nodes", tree.frontier.bound, tree.frontier.node_count)
        return ProofState(tree.frontier.bound, incumbent.best)


def _sharpened(
    multipliers: SurrogateMultipliers, instance: Instance, layout: Layout | None, clock: Clock
) -> SurrogateMultipliers:
    """A copy that has multipliers at about this layout's capacities, or without a layout any at all."""
    multipliers = multipliers.copy()
    if not multipliers.prices:
        learn_without_layout(search_sample(instance), clock, multipliers)
    if layout is not None and instance.plans_harvest and not multipliers.covers(instance, layout):
        multipliers.study(search_sample(instance), layout, clock)
    return multipliers


def prove_after_search(
    incumbent: Incumbent, clock: Clock, multipliers: SurrogateMultipliers, search_work: float
) -> None:
    """For a few times the search's work, and longer while the gap is wide and exact LPs are quick."""
    assert incumbent.best is not None
    instance = incumbent.instance
    tree = BranchAndBound(incumbent, clock, _sharpened(multipliers, instance, incumbent.best.layout, clock))
    usual_end = clock.work + PROOF.short_work * search_work

    def is_enough() -> bool:
        is_wide = incumbent.bound - incumbent.value > PROOF.wide_gap * abs(incumbent.value)
        return clock.work >= usual_end and not (is_wide and regime_of(instance).is_quick)

    tree.run(PROOF.wide_gap_work * search_work, incumbent.tighten, is_enough)
    _log.info("The bound is %.10g after %d nodes", incumbent.bound, tree.frontier.node_count)


def prove_to_the_end(incumbent: Incumbent, clock: Clock, multipliers: SurrogateMultipliers, crew: Crew) -> None:
    """Until the gap is closed, or the clock interrupts."""
    instance = incumbent.instance
    multipliers = _sharpened(multipliers, instance, None, clock)
    if instance.plans_harvest and incumbent.best is not None:
        # Branching seeks out where the relaxation is too hopeful, which is mostly at other sizes.
        sample = search_sample(instance)
        for steps in PROOF.size_steps:
            multipliers.study(sample, instance.mills.options.resized(incumbent.best.layout, steps), clock)
    tree = BranchAndBound(incumbent, clock, multipliers)
    most_nodes = PROOF.nodes_per_core * (crew.size + 1) if crew.size else math.inf
    tree.run(math.inf, incumbent.tighten, until=lambda: len(tree.frontier.nodes) >= most_nodes)
    if not tree.frontier.nodes:
        return
    shares = tree.frontier.shares(crew.size + 1)
    bounds = [share.bound for share in shares]

    def note(share: int, state: ProofState) -> None:
        if state.better is not None:
            incumbent.take(state.better)
        bounds[share] = min(bounds[share], state.bound)
        incumbent.tighten(max(bounds))

    def on_own_bound(bound: float) -> None:
        crew.pass_on_reports()
        note(crew.size, ProofState(bound))

    *theirs, tree.frontier = shares
    tasks = [ProofTask(incumbent.value, multipliers, math.inf, frontier) for frontier in theirs]
    assignments = [crew.assign(task, partial(note, share)) for share, task in enumerate(tasks)]
    tree.run(math.inf, on_own_bound)
    for share, state in enumerate(crew.results(assignments, clock)):
        note(share, state)
