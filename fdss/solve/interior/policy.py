"""A harvest plan as a randomised policy: each node shares its area among its arcs in fixed proportions."""

import numpy as np

from fdss.forest.estate import Estate
from fdss.solve.control.tuning import SAMPLING


class RandomPolicy:
    """The shares of all arcs, and the linear maps that follow from them. Each map is one pass over the graph."""

    def __init__(self, estate: Estate, log_weights: np.ndarray) -> None:
        self.estate = estate
        self._graph = graph = estate.graph
        self._arc_count = np.diff(graph.first_arc)
        log_weights = log_weights - self._by_arc(np.maximum.reduceat(log_weights, graph.first_arc[:-1]))
        np.maximum(log_weights, SAMPLING.least_log_share, out=log_weights)
        weights = np.exp(log_weights)
        totals = np.add.reduceat(weights, graph.first_arc[:-1])
        self.share = weights * self._by_arc(1 / totals)
        self.log_share = log_weights - self._by_arc(np.log(totals))
        self.arc_area = self._spread(estate.supply)

    @classmethod
    def soft_maximum(cls, estate: Estate, arc_values: np.ndarray) -> "RandomPolicy":
        """The policy that takes each prescription in proportion to the exponential of its value."""
        graph = estate.graph
        node_value = np.zeros(graph.end + 1)
        through = np.empty(len(arc_values))
        for nodes, arcs, starts in graph.layer_slices:
            through[arcs] = arc_values[arcs] + node_value[graph.head[arcs]]
            best = np.maximum.reduceat(through[arcs], starts)
            behind = np.maximum(through[arcs] - best[graph.tail[arcs] - nodes.start], SAMPLING.least_log_share)
            node_value[nodes] = best + np.log(np.add.reduceat(np.exp(behind), starts))
        return cls(estate, through)

    def likely_part(self) -> "RandomPolicy":
        """Nearly the same policy without the arcs that it hardly takes, if that makes the passes much shorter."""
        is_likely = self.share > SAMPLING.unlikely
        if is_likely.mean() > SAMPLING.most_kept:
            return self
        estate, arcs = self.estate.part(self.estate.supply, is_likely)
        return RandomPolicy(estate, self.log_share[arcs])

    def _by_arc(self, of_nodes: np.ndarray, nodes: slice = slice(None)) -> np.ndarray:
        return np.repeat(of_nodes, self._arc_count[nodes])

    def _spread(self, supply: np.ndarray, moved: np.ndarray | None = None) -> np.ndarray:
        """The area on each arc, when `supply` starts at the nodes and `moved` is put on the arcs themselves."""
        graph = self._graph
        node_area = np.append(supply, 0.0)
        arc_area = np.empty(len(self.share))
        for nodes, arcs, _ in reversed(graph.layer_slices):
            np.multiply(self.share[arcs], self._by_arc(node_area[nodes], nodes), out=arc_area[arcs])
            if moved is not None:
                arc_area[arcs] += moved[arcs]
            node_area += np.bincount(graph.head[arcs], arc_area[arcs], len(node_area))
        return arc_area

    def advantages(self, arc_values: np.ndarray) -> np.ndarray:
        """By how much each arc beats the mean of its node's arcs, when the policy is followed after it."""
        graph = self._graph
        node_value = np.zeros(graph.end + 1)
        advantage = np.empty(len(arc_values))
        for nodes, arcs, starts in graph.layer_slices:
            through = arc_values[arcs] + node_value[graph.head[arcs]]
            node_value[nodes] = np.add.reduceat(through * self.share[arcs], starts)
            np.subtract(through, self._by_arc(node_value[nodes], nodes), out=advantage[arcs])
        return advantage

    def area_change(self, growth: np.ndarray) -> np.ndarray:
        """To first order, how the arcs' areas change when each share grows by this fraction of itself."""
        return self._spread(np.zeros(self._graph.end), self.arc_area * growth)

    def grown(self, growth: np.ndarray) -> "RandomPolicy":
        """The policy after a Newton step.

        Shares fall exponentially, which keeps them positive. They rise only linearly, as the step foresaw: an
        exponential rise would overshoot by orders of magnitude.
        """
        ceiling = np.maximum(self.share * (1 + np.maximum(growth, 0.0)), SAMPLING.free_growth)
        return RandomPolicy(self.estate, np.minimum(self.log_share + growth, np.log(ceiling)))

    def draw(self, start: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """One random prescription from each of these nodes, as paths."""
        first_arc = self._graph.first_arc
        reach = np.cumsum(self.share)

        def chosen(nodes: np.ndarray) -> np.ndarray:
            first = first_arc[nodes]
            points = reach[first] - self.share[first] + random.random(len(nodes))
            return np.clip(np.searchsorted(reach, points), first, first_arc[nodes + 1] - 1)

        return self._graph.paths(start, chosen)
