"""Best-first branch and bound over all layouts, on the aggregate relaxation, which no plan can beat.

It branches by pseudocosts, with strong branching on those that are still unknown: reliability branching (Achterberg,
Koch and Martin 2004, ZIB-Report 04-13).
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from fdss.model.mill_options import Layout
from fdss.solve.bound.branching import ALL_MILLS, Decision, Pseudocosts, Rounded, fractional, roundings
from fdss.solve.bound.relaxation import NodeStart, Relaxation
from fdss.solve.control.clock import Clock
from fdss.solve.control.tuning import PROOF
from fdss.solve.lp.fixed_layout import FROM_SOLUTION
from fdss.solve.lp.incumbent import Incumbent
from fdss.solve.lp.surrogate_rows import SurrogateMultipliers
from fdss.solve.search.evaluators import ExactEvaluator


@dataclass(order=True)
class _Node:
    """The layouts that follow some decisions."""

    minus_bound: float
    minus_number: int
    decisions: tuple[Decision, ...] = field(compare=False, default=())
    start: NodeStart = field(compare=False, default=NodeStart())
    rounded: Rounded | None = field(compare=False, default=None)  # The last decision, if it came from rounding.
    parent_value: float = field(compare=False, default=math.inf)


@dataclass
class Frontier:
    """The open nodes of a tree, or a share of them, and what has been learnt about branching."""

    nodes: list[_Node] = field(default_factory=lambda: [_Node(-math.inf, 0)])  # A heap.
    closed_bound: float = -math.inf  # The highest bound among the nodes that are done with.
    node_count: int = 0
    pseudocosts: Pseudocosts | None = None

    @property
    def bound(self) -> float:
        return max(self.closed_bound, -self.nodes[0].minus_bound if self.nodes else -math.inf)

    def shares(self, count: int) -> list["Frontier"]:
        """Dealt out in the order of their bounds, so that the shares are about equally hard."""
        nodes = sorted(self.nodes)
        return [replace(self, nodes=nodes[first::count]) for first in range(count)]


class BranchAndBound:
    """Works on a frontier. Layouts that beat the incumbent are offered to it."""

    def __init__(
        self, incumbent: Incumbent, clock: Clock, multipliers: SurrogateMultipliers, frontier: Frontier | None = None
    ) -> None:
        self._incumbent = incumbent
        self._clock = clock
        self._relaxation = Relaxation(incumbent.instance, clock, multipliers)
        self._exact: ExactEvaluator | None = None
        self.frontier = frontier or Frontier()
        self._pseudocosts = self.frontier.pseudocosts or Pseudocosts(self._relaxation.sets.count)
        self.frontier.pseudocosts = self._pseudocosts

    def run(self, work: float, on_bound: Callable[[float], None], until: Callable[[], bool] = lambda: False) -> None:
        """Take at least one step, and go on until the work is spent or the condition holds.

        `on_bound` gets the frontier's bound after each step.
        """
        stop = self._clock.work + work
        while self.frontier.nodes:
            self._step()
            on_bound(self.frontier.bound)
            if self._clock.work >= stop or until():
                break

    def _step(self) -> None:
        """Work on the node with the highest bound."""
        frontier = self.frontier
        relaxation = self._relaxation
        node = heapq.heappop(frontier.nodes)
        bound = -node.minus_bound
        cutoff = self._incumbent.value + self._incumbent.tolerance / 2
        if bound > cutoff:
            relaxation.load(node.decisions, node.start)
            bound = min(bound, relaxation.solve(cutoff))
            if node.rounded is not None:
                self._pseudocosts.record(node.rounded, node.parent_value - max(relaxation.value, cutoff))
        if bound <= cutoff:
            frontier.closed_bound = max(frontier.closed_bound, bound)
            return
        build = relaxation.build
        start = relaxation.start()
        value = relaxation.value

        def add_child(decisions: tuple[Decision, ...], rounded: Rounded | None = None) -> None:
            frontier.node_count += 1
            child = _Node(-bound, -frontier.node_count, node.decisions + decisions, start, rounded, value)
            heapq.heappush(frontier.nodes, child)

        counts = relaxation.sets.members @ build
        if len(fractional(counts)):
            for side in self._branching(node, counts, start, cutoff):
                add_child((side.decision,), side)
        else:
            layout = tuple(np.flatnonzero(build > 0.5).tolist())
            for decisions in self._all_but(layout):
                add_child(decisions)
            frontier.closed_bound = max(frontier.closed_bound, min(bound, self._exact_limit(layout, cutoff)))

    def _branching(self, node: _Node, counts: np.ndarray, start: NodeStart, cutoff: float) -> list[Rounded]:
        """The count whose rounding should lower the bound most on both sides."""
        relaxation = self._relaxation
        candidates = fractional(counts)
        if (is_group := candidates < relaxation.sets.group_count).any():
            candidates = candidates[is_group]
        value = relaxation.value
        floor = PROOF.least_loss * max(value - cutoff, self._incumbent.tolerance)
        scores = np.clip(self._pseudocosts.expected(candidates, counts), floor, max(value - cutoff, floor)).prod(axis=0)
        for position in np.argsort(-scores, kind="stable")[: PROOF.strongly_branched]:
            if not self._pseudocosts.is_known(counted := int(candidates[position])):
                scores[position] = 1.0
                for side in roundings(counted, counts[counted]):
                    relaxation.load((*node.decisions, side.decision), start)
                    loss = value - relaxation.estimate(cutoff)
                    self._pseudocosts.record(side, loss)
                    scores[position] *= max(loss, floor)
        counted = int(candidates[np.argmax(scores)])
        return roundings(counted, counts[counted])

    def _all_but(self, layout: Layout) -> list[tuple[Decision, ...]]:
        """Split every other layout of the node by the first of these mills that it lacks, or else by having more."""
        first_single = self._relaxation.sets.group_count
        having = [Decision(first_single + option, 1, 1) for option in layout if self._relaxation.is_free[option]]
        lacking = [(*having[:count], Decision(mill.counted, 0, 0)) for count, mill in enumerate(having)]
        return [*lacking, (*having, Decision(ALL_MILLS, len(layout) + 1, math.inf))]

    def _exact_limit(self, layout: Layout, cutoff: float) -> float:
        """An upper limit on the layout's exact value, tight if that is above the cutoff."""
        incumbent = self._incumbent
        if incumbent.instance.mills.options.violation(layout):
            return -math.inf
        if incumbent.best is not None and layout == incumbent.best.layout:
            return incumbent.best.bound
        self._exact = self._exact or ExactEvaluator(incumbent.instance, self._clock)
        self._exact.evaluate(layout, cutoff)
        if self._exact.bound <= cutoff:
            return self._exact.bound
        solution = incumbent.offer(layout, self._clock, self._exact.last_start, FROM_SOLUTION)
        if solution is not None:
            return solution.bound
        return self._exact.bound if layout in incumbent.undecided else -math.inf
