"""Roads as a graph, with their junctions found, and the shortest ways between places on it (Dijkstra's method)."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

_BETWEEN_LINES = 1.0  # Of measure, so that the end of one line is not the start of the next.
_TOUCHING = 1e-9  # Of a segment's length.
_SAME_PLACE = 0.01  # Metres.
_NOT_ON_A_LINE = np.nan


class Approaches(NamedTuple):
    """Where points come nearest to lines."""

    point: np.ndarray
    measure: np.ndarray
    gap: np.ndarray


class Lines:
    """Simple lines, in metres. They are cut into short segments, which a k-d tree of their middles can then find."""

    def __init__(self, shapes: np.ndarray) -> None:
        self._longest = 1.5 * shapely.length(shapes).sum() / (shapely.get_num_coordinates(shapes) - 1).sum()
        self.corners, self._line = shapely.get_coordinates(shapely.segmentize(shapes, self._longest), return_index=True)
        self._steps = np.diff(self.corners, axis=0)
        self._lengths = np.hypot(*self._steps.T)
        continues = np.diff(self._line) == 0
        self.measures = np.concatenate([[0], np.cumsum(np.where(continues, self._lengths, _BETWEEN_LINES))])
        self.ends = np.flatnonzero(~np.append(continues, False) | ~np.append(False, continues))  # Among the corners.
        self._segments = np.flatnonzero(continues & (self._lengths > 0))  # Each by its first corner.
        middles = self.corners[self._segments] + self._steps[self._segments] / 2
        self._tree = KDTree(middles, balanced_tree=False, compact_nodes=False)

    def line_at(self, measures: np.ndarray) -> np.ndarray:
        return self._line[np.searchsorted(self.measures, measures + _BETWEEN_LINES / 2, side="right") - 1]

    def point_at(self, measures: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(measures, self.measures, axis) for axis in self.corners.T])

    def crossings(self) -> np.ndarray:
        """Measures [crossing, 2] at which two segments cross or touch, other than neighbours on one line."""
        pairs = self._segments[self._tree.query_pairs(self._longest * 1.001, output_type="ndarray")]
        first, second = pairs[np.abs(pairs[:, 0] - pairs[:, 1]) > 1].T
        apart = self.corners[second] - self.corners[first]
        turn = _cross(self._steps[first], self._steps[second])
        with np.errstate(all="ignore"):
            shares = np.array([_cross(apart, self._steps[second]), _cross(apart, self._steps[first])]) / turn
        meet = (np.abs(shares - 0.5) <= 0.5 + _TOUCHING).all(axis=0)
        segments = np.array([first[meet], second[meet]])
        return (self.measures[segments] + shares[:, meet].clip(0, 1) * self._lengths[segments]).T

    def approaches(self, points: np.ndarray, reach: float) -> Approaches:
        """For each point, the nearest place on every line within reach."""
        others = KDTree(points, balanced_tree=False, compact_nodes=False)
        pairs = others.sparse_distance_matrix(self._tree, reach + self._longest / 2, output_type="ndarray")
        found = self._projected(points, pairs["i"], self._segments[pairs["j"]])
        near = np.flatnonzero(found.gap <= reach)
        groups = found.point[near] * len(self.ends) + self._line[self._segments[pairs["j"][near]]]
        return _nearest_of_each(Approaches(*(each[near] for each in found)), groups)

    def nearest(self, points: np.ndarray, allowed: np.ndarray | None = None) -> Approaches:
        """For each point in turn, the nearest place on any line, or on those that a mask allows."""
        tree, segments = self._tree, self._segments
        if allowed is not None:
            kept = allowed[self._line[segments]]
            tree, segments = KDTree(tree.data[kept], balanced_tree=False), segments[kept]
        near = tree.query_ball_point(points, tree.query(points)[0] + self._longest / 2)
        point = np.repeat(np.arange(len(points)), [len(each) for each in near])
        return _nearest_of_each(self._projected(points, point, segments[np.concatenate(near)]), point)

    def _projected(self, points: np.ndarray, point: np.ndarray, segment: np.ndarray) -> Approaches:
        apart = points[point] - self.corners[segment]
        steps, lengths = self._steps[segment], self._lengths[segment]
        share = (np.einsum("ij,ij->i", apart, steps) / lengths**2).clip(0, 1)
        gap = np.hypot(*(apart - share[:, None] * steps).T)
        return Approaches(point, self.measures[segment] + share * lengths, gap)


def _nearest_of_each(found: Approaches, groups: np.ndarray) -> Approaches:
    order = np.lexsort((found.gap, groups))
    best = order[np.diff(groups[order], prepend=-1) != 0]
    return Approaches(*(each[best] for each in found))


def _cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


class Junctions(NamedTuple):
    """Pairs of measures that are joined, and the metres between them."""

    measures: np.ndarray  # [junction, 2]
    gaps: np.ndarray


class Stretches(NamedTuple):
    """Roads from one fork to the next."""

    shapes: np.ndarray
    lengths: np.ndarray  # Times their factors.


def find_junctions(lines: Lines, widest_gap: float) -> Junctions:
    """Where lines cross, and where the end of one comes near another."""
    near = lines.approaches(lines.corners[lines.ends], max(widest_gap, _SAME_PLACE))
    joins = np.column_stack([lines.measures[lines.ends][near.point], near.measure])
    # Each line has two ends.
    between_two = near.point // 2 != lines.line_at(joins[:, 1])
    crossings = lines.crossings()
    return Junctions(
        np.concatenate([joins[between_two], crossings]),
        np.concatenate([near.gap[between_two], np.zeros(len(crossings))]),
    )


def pieces_of(lines: Lines, junctions: Junctions) -> np.ndarray:
    """For each line, the number of the connected piece of the network that it belongs to."""
    return _components(lines.line_at(junctions.measures), len(lines.ends) // 2)


class RoadGraph:
    """`factors` multiply each line's length. Each place is joined to its road by a straight spur, times `detour`."""

    def __init__(
        self,
        lines: Lines,
        factors: np.ndarray,
        junctions: Junctions,
        places: np.ndarray,
        entries: Approaches,
        detour: float,
    ) -> None:
        self._lines = lines
        stops = np.unique(np.concatenate([lines.measures[lines.ends], junctions.measures.ravel(), entries.measure]))
        line = lines.line_at(stops)
        along = np.flatnonzero(np.diff(line) == 0)
        joined = np.searchsorted(stops, junctions.measures)
        spurs = np.column_stack([len(stops) + np.arange(len(places)), np.searchsorted(stops, entries.measure)])
        ends = np.concatenate([np.column_stack([along, along + 1]), joined, spurs])
        metres = np.concatenate([np.diff(stops)[along], junctions.gaps, entries.gap])
        factor = np.concatenate([factors[line[along]], factors[line[joined]].max(axis=1), np.full(len(places), detour)])
        spans = np.full(ends.shape, _NOT_ON_A_LINE)
        spans[: len(along)] = stops[ends[: len(along)]]

        # Stops at one place are one node, and of several edges between two nodes the shortest counts.
        points = np.concatenate([lines.point_at(stops), places])
        node = _components(ends[metres <= _SAME_PLACE], len(points))
        self._points = np.empty((node.max() + 1, 2))
        self._points[node] = points
        self._places = node[len(stops) :]
        ends, lengths = node[ends], metres * factor
        order = np.argsort(lengths, kind="stable")
        order = order[ends[order, 0] != ends[order, 1]]
        self._keys, first = np.unique(self._key(*ends[order].T), return_index=True)
        self._ends, self._lengths, self._spans = (each[order[first]] for each in (ends, lengths, spans))
        one_way = coo_array((self._lengths, tuple(self._ends.T)), shape=(len(self._points),) * 2)
        self._matrix = (one_way + one_way.T).tocsr()

    def shortest_ways(self, origins: np.ndarray) -> tuple[np.ndarray, Stretches]:
        """Lengths [origin, place], infinite where there is no way; and the roads that these ways use."""
        lengths = np.empty((len(origins), len(self._places)))
        used = np.zeros(len(self._keys), dtype=bool)
        for row, origin in enumerate(self._places[origins]):
            reached, before = dijkstra(self._matrix, indices=origin, return_predecessors=True)
            lengths[row] = reached[self._places]
            passed = np.zeros(len(before), dtype=bool)
            front = self._places
            while len(front := front[(before[front] >= 0) & ~passed[front]]):
                passed[front] = True
                front = before[front]
            used[np.searchsorted(self._keys, self._key(np.flatnonzero(passed), before[passed]))] = True
        return lengths, self._stretches(np.flatnonzero(used))

    def _key(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.minimum(first, second).astype(np.int64) * len(self._points) + np.maximum(first, second)

    def _stretches(self, edges: np.ndarray) -> Stretches:
        if not len(edges):
            return Stretches(np.empty(0, dtype=object), np.zeros(0))
        nodes = self._ends[edges].ravel()
        is_passed_through = np.bincount(nodes, minlength=len(self._points)) == 2
        is_passed_through[self._places] = False
        meeting = np.flatnonzero(is_passed_through[nodes])
        stretch = _components((meeting[np.argsort(nodes[meeting])] // 2).reshape(-1, 2), len(edges))
        order = np.argsort(stretch)
        shapes = shapely.line_merge(shapely.multilinestrings(self._shapes(edges[order]), indices=stretch[order]))
        return Stretches(shapes, np.bincount(stretch, self._lengths[edges]))

    def _shapes(self, edges: np.ndarray) -> np.ndarray:
        """Each runs from its first node, through the corners of its line if it lies on one, to its second."""
        spans = np.nan_to_num(self._spans[edges])
        first = np.searchsorted(self._lines.measures, spans[:, 0], side="right")
        counts = np.maximum(np.searchsorted(self._lines.measures, spans[:, 1]) - first, 0) + 2
        starts = np.cumsum(counts) - counts
        corners = self._lines.corners.take(
            np.arange(counts.sum()) + np.repeat(first - 1 - starts, counts), 0, mode="clip"
        )
        corners[starts] = self._points[self._ends[edges, 0]]
        corners[starts + counts - 1] = self._points[self._ends[edges, 1]]
        return shapely.linestrings(corners, indices=np.repeat(np.arange(len(edges)), counts))


def _components(pairs: np.ndarray, count: int) -> np.ndarray:
    return connected_components(coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count)), directed=False)[
        1
    ]
