"""Branch and bound over all layouts on the sketch, which no plan can beat. It gives the bound, and tightens it."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from fdss.model.builder import choice_program
from fdss.model.mill_options import Layout
from fdss.solve.branching import ALL_MILLS, Losses, counted_sets, fractional
from fdss.solve.clock import Clock
from fdss.solve.elastic_lp import Contradiction
from fdss.solve.findings import Findings
from fdss.solve.scaled import Scaled
from fdss.solve.simplex import Basis
from fdss.solve.valuers import Exact, Lessons, breach_charge

NODE_TOL = 1e-3
TRIED = 6
LINK_ROUNDS = 6
_NODE_WORK = 5e-4

Decision = tuple[int, float, float]  # A set, and the least and most mills in it.


@dataclass(order=True)
class _Node:
    minus_bound: float
    number: int
    decisions: tuple[Decision, ...] = field(compare=False)
    basis: Basis | None = field(compare=False)
    rounding: tuple[int, bool, float, float] | None = field(compare=False, default=None)


class Proof:
    def __init__(self, findings: Findings, clock: Clock, lessons: Lessons) -> None:
        self._findings, self._clock, instance = findings, clock, findings.instance
        self._exact: Exact | None = None
        program, self._network, self._choice = choice_program(
            instance, instance.mills.prices.alike_periods(), lessons.rule_prices
        )
        self._volume = instance.volume
        self._lp = lessons.forest_lp(instance, Scaled(instance, program))
        self._build = self._lp.ids[self._choice.build]
        self._allowed = instance.mills.options.allowed.astype(float)
        sets = counted_sets(instance.mills)
        self._set_rows = self._lp.lp.add_rows(sets, self._build, -np.inf, np.inf)
        self._sets = sparse.vstack([sets, sparse.eye_array(len(self._build))], format="csr")  # Then each option alone.
        self._losses = Losses(self._sets.shape[0])
        self._open = [_Node(-math.inf, 0, (), None)]
        self._nodes = 0
        self._settled = -math.inf  # The highest bound among the nodes that are done with.
        self._linked = np.zeros(self._network.haul.shape, dtype=bool)

    @property
    def bound(self) -> float:
        return max(self._settled, -self._open[0].minus_bound if self._open else -math.inf)

    def run(self, work: float) -> None:
        stop = self._clock.work + work
        while self._open and self._clock.work < stop:
            self.step()
            self._findings.tighten(self.bound)

    def _value_of(self, layout: Layout, cutoff: float) -> float:
        """An upper limit on the layout's exact value, tight if that is above the cutoff."""
        findings = self._findings
        if findings.instance.mills.options.violation(layout):
            return -math.inf
        self._exact = self._exact or Exact(findings.instance, self._clock)
        value = self._exact.trial(layout, cutoff)
        if value < -breach_charge(findings.instance) / 2:
            return -math.inf
        if (limit := self._exact.bound) <= cutoff:
            return limit
        solution = findings.offer(layout, self._clock, self._exact.lp.elastic.prices)
        return -math.inf if solution is None else solution.bound

    def step(self) -> None:
        """Work on the node with the highest bound. It stays open until that is finished, as a stop may come."""
        node, cutoff = self._open[0], self._findings.value + self._findings.tolerance / 2
        bound = min(
            -node.minus_bound,
            self._solve(node.decisions, node.basis, cutoff) if -node.minus_bound > cutoff else math.inf,
        )
        if not node.decisions or self._nodes < 0:
            for _ in range(LINK_ROUNDS):
                node.minus_bound = -bound
                if bound <= cutoff or not self._link():
                    break
                bound = min(bound, self._solve(node.decisions, None, cutoff))
        if node.rounding is not None and -node.minus_bound > cutoff:
            counted, is_up, distance, before = node.rounding
            self._losses.record(counted, is_up, distance, before - max(self._value, cutoff))
        children = self._children(node, bound, cutoff) if bound > cutoff else []
        heapq.heappop(self._open)
        if bound <= cutoff:
            self._settled = max(self._settled, bound)
        for child in children:
            heapq.heappush(self._open, child)

    def _restrict(self, decisions: tuple[Decision, ...]) -> None:
        rows = len(self._set_rows)
        least, most = np.zeros(self._sets.shape[0]), np.concatenate([np.full(rows, np.inf), self._allowed])
        for counted, lower, upper in decisions:
            least[counted], most[counted] = max(least[counted], lower), min(most[counted], upper)
        self._lp.lp.set_row_bounds(self._set_rows, np.where(least[:rows] > 0, least[:rows], -np.inf), most[:rows])
        self._lp.lp.set_column_bounds(self._build, least[rows:], most[rows:])
        self._free = least[rows:] < most[rows:]

    def _solve(self, decisions: tuple[Decision, ...], basis: Basis | None, cutoff: float) -> float:
        self._clock.tick(_NODE_WORK)
        self._lp.forget()
        self._restrict(decisions)
        if basis is not None:
            self._lp.lp.restore(basis)
        try:
            self._lp.solve(self._clock, NODE_TOL, cutoff)
        except Contradiction:
            self._value = -math.inf
            return -math.inf
        self._value = self._lp.value
        return self._lp.bound

    def _link(self) -> bool:
        """Add the rows haul <= the region's most logs x open that the solution breaks."""
        columns, haul = self._lp.columns, self._network.haul
        most = np.broadcast_to(self._choice.most_logs[:, :, None, :] / self._volume, haul.shape)
        opened = np.broadcast_to(self._choice.open[:, None], haul.shape)
        broken = (haul >= 0) & ~self._linked & (columns[haul] > 1.05 * most * columns[opened] + 1e-2)
        count = int(broken.sum())
        self._linked |= broken
        matrix = sparse.hstack(
            [
                sparse.eye_array(count),
                sparse.csr_array(
                    (-most[broken], (np.arange(count), np.nonzero(broken)[2])), (count, len(self._choice.open))
                ),
            ]
        )
        self._lp.lp.add_rows(matrix, self._lp.ids[np.concatenate([haul[broken], self._choice.open])], -np.inf, 0.0)
        return count > 0

    def _node(
        self,
        bound: float,
        decisions: tuple[Decision, ...],
        basis: Basis,
        rounding: tuple[int, bool, float, float] | None = None,
    ) -> _Node:
        self._nodes += 1
        return _Node(-bound, -self._nodes, decisions, basis, rounding)

    def _children(self, node: _Node, bound: float, cutoff: float) -> list[_Node]:
        build, basis, value = self._lp.lp.solution(self._build), self._lp.lp.basis(), self._lp.value
        counts, rows = self._sets @ build, len(self._set_rows)
        candidates = fractional(counts)
        if not len(candidates):
            return self._without(node, tuple(np.flatnonzero(build > 0.5).tolist()), bound, cutoff, basis)
        if (candidates < rows).any():
            candidates = candidates[candidates < rows]
        floor = 1e-4 * (bound - cutoff if math.isfinite(cutoff) else abs(bound))
        scores = np.maximum(self._losses.expected(candidates, counts), floor).prod(axis=0)
        for position in np.argsort(-scores, kind="stable")[:TRIED]:
            if not self._losses.is_reliable(counted := int(candidates[position])):
                losses = []
                for is_up, decision, distance in _sides(counted, counts[counted]):
                    self._restrict((*node.decisions, decision))
                    self._lp.lp.restore(basis)
                    try:
                        self._lp.optimise(self._clock)
                        reached = self._lp.value
                    except Contradiction:
                        reached = -math.inf
                    losses.append(value - max(reached, cutoff, value - abs(value)))
                    self._losses.record(counted, is_up, distance, losses[-1])
                scores[position] = np.maximum(losses, floor).prod()
        counted = int(candidates[np.argmax(scores)])
        return [
            self._node(bound, (*node.decisions, decision), basis, (counted, is_up, distance, value))
            for is_up, decision, distance in _sides(counted, counts[counted])
        ]

    def _without(self, node: _Node, layout: Layout, bound: float, cutoff: float, basis: Basis) -> list[_Node]:
        """Value the node's layout exactly, and split the rest of the node by the first choice in which it differs."""
        rows, free = len(self._set_rows), self._free
        self._settled = max(self._settled, min(bound, self._value_of(layout, cutoff)))
        children, decisions = [], node.decisions
        for option in layout:
            if free[option]:
                children.append(self._node(bound, (*decisions, (rows + option, 0.0, 0.0)), basis))
                decisions = (*decisions, (rows + option, 1.0, 1.0))
        return [*children, self._node(bound, (*decisions, (ALL_MILLS, len(layout) + 1, math.inf)), basis)]


def _sides(counted: int, count: float) -> list[tuple[bool, Decision, float]]:
    below = math.floor(count)
    return [(False, (counted, 0.0, below), count - below), (True, (counted, below + 1, math.inf), below + 1 - count)]
