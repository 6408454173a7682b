"""Roads as a graph, with their junctions found, and the shortest ways between places on it (Dijkstra's method)."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from fdss.project.shapes import FARTHEST

_BETWEEN_LINES = 1.0  # Of measure, so that the end of one line is not the start of the next.
_TOUCHING = 1e-9  # Of a segment's length.
_SAME_PLACE = 0.01  # Metres.
_NOT_ON_A_LINE = np.nan
_SHORT_SPUR = 500.0  # Metres.
_SHORTEST_CLASS = 8.0  # Metres. Segments under this length are searched together.
# Pairs that lie near each other: a fixed allowance, and so many for each segment. Real networks have under 20 each.
_MOST_PAIRS, _MOST_PAIRS_EACH = 5_000_000, 50
_SAMPLED = 2000  # Points, to tell how many pairs there would be.


class TooCrowdedError(Exception):
    """So many lines lie within reach of one another that listing them would exhaust the memory."""


class Approaches(NamedTuple):
    """Where points come nearest to lines."""

    point: np.ndarray
    measure: np.ndarray
    gap: np.ndarray


class _Segments(NamedTuple):
    """Segments of about one length, each by its first corner, and a k-d tree of their middles."""

    firsts: np.ndarray
    tree: KDTree
    radius: float  # No point of one is farther from its middle.


class Lines:
    """Simple lines, in metres, cut into segments.

    These are searched by classes of length, so that the long roads of the country do not widen the search in a town.
    """

    def __init__(self, shapes: np.ndarray) -> None:
        longest = 1.5 * shapely.length(shapes).sum() / (shapely.get_num_coordinates(shapes) - 1).sum()
        self.corners, self._line = shapely.get_coordinates(shapely.segmentize(shapes, longest), return_index=True)
        self._steps = np.diff(self.corners, axis=0)
        self._lengths = np.hypot(*self._steps.T)
        continues = np.diff(self._line) == 0
        self.measures = np.concatenate([[0], np.cumsum(np.where(continues, self._lengths, _BETWEEN_LINES))])
        self.ends = np.flatnonzero(~np.append(continues, False) | ~np.append(False, continues))  # Among the corners.
        self._segments = np.flatnonzero(continues & (self._lengths > 0))  # Each by its first corner.
        self._classes = self._by_length(self._segments)

    def _by_length(self, segments: np.ndarray) -> list[_Segments]:
        lengths = self._lengths[segments]
        halvings = np.log2(max(lengths.max(), _SHORTEST_CLASS) / np.maximum(lengths, _SHORTEST_CLASS)).astype(int)
        return [
            _Segments(firsts, _tree(self.corners[firsts] + self._steps[firsts] / 2), self._lengths[firsts].max() / 2)
            for firsts in (segments[halvings == each] for each in np.unique(halvings))
        ]

    def line_at(self, measures: np.ndarray) -> np.ndarray:
        return self._line[np.searchsorted(self.measures, measures + _BETWEEN_LINES / 2, side="right") - 1]

    def point_at(self, measures: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(measures, self.measures, axis) for axis in self.corners.T])

    def crossings(self) -> np.ndarray:
        """Measures [crossing, 2] at which two segments cross or touch, other than neighbours on one line."""
        found = []
        for one, other in combinations_with_replacement(self._classes, 2):
            at, to = self._pairs(one.tree, other.tree, (one.radius + other.radius) * 1.001)
            first, second = one.firsts[at], other.firsts[to]
            apart = second - first > 1 if one is other else np.abs(second - first) > 1
            found.append(self._meetings(first[apart], second[apart]))
        return np.concatenate(found)

    def _pairs(self, one: KDTree, other: KDTree, within: float) -> tuple[np.ndarray, np.ndarray]:
        sample = one.data[:: 1 + one.n // _SAMPLED]
        expected = other.query_ball_point(sample, within, return_length=True).mean() * one.n
        if expected > _MOST_PAIRS + _MOST_PAIRS_EACH * len(self._segments):
            raise TooCrowdedError
        if one is other:
            return tuple(one.query_pairs(within, output_type="ndarray").T)
        pairs = one.sparse_distance_matrix(other, within, output_type="ndarray")
        return pairs["i"], pairs["j"]

    def _meetings(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        apart = self.corners[second] - self.corners[first]
        turn = _cross(self._steps[first], self._steps[second])
        with np.errstate(all="ignore"):
            shares = np.array([_cross(apart, self._steps[second]), _cross(apart, self._steps[first])]) / turn
        meet = (np.abs(shares - 0.5) <= 0.5 + _TOUCHING).all(axis=0)
        segments = np.array([first[meet], second[meet]])
        return (self.measures[segments] + shares[:, meet].clip(0, 1) * self._lengths[segments]).T

    def approaches(self, points: np.ndarray, reach: float) -> Approaches:
        """For each point, the nearest place on every line within reach."""
        others, parts = _tree(points), []
        for segments in self._classes:
            point, at = self._pairs(others, segments.tree, reach + segments.radius)
            found = self._projected(points, point, segments.firsts[at])
            parts.append([each[found.gap <= reach] for each in found])
        near = Approaches(*map(np.concatenate, zip(*parts, strict=True)))
        return _nearest_of_each(near, near.point * len(self.ends) + self.line_at(near.measure))

    def nearest(self, points: np.ndarray, allowed: np.ndarray | None = None) -> Approaches:
        """For each point in turn, the nearest place on any line, or on those that a mask allows."""
        classes = self._classes
        if allowed is not None:
            classes = self._by_length(self._segments[allowed[self._line[self._segments]]])
        at_most = np.min([segments.tree.query(points)[0] for segments in classes], axis=0)
        parts = []
        for segments in classes:
            near = segments.tree.query_ball_point(points, at_most + segments.radius)
            point = np.repeat(np.arange(len(points)), [len(each) for each in near])
            parts.append(self._projected(points, point, segments.firsts[np.concatenate(near).astype(int)]))
        found = Approaches(*map(np.concatenate, zip(*parts, strict=True)))
        return _nearest_of_each(found, found.point)

    def _projected(self, points: np.ndarray, point: np.ndarray, segment: np.ndarray) -> Approaches:
        apart = points[point] - self.corners[segment]
        steps, lengths = self._steps[segment], self._lengths[segment]
        share = (np.einsum("ij,ij->i", apart, steps) / lengths**2).clip(0, 1)
        gap = np.hypot(*(apart - share[:, None] * steps).T)
        return Approaches(point, self.measures[segment] + share * lengths, gap)


def _tree(points: np.ndarray) -> KDTree:
    return KDTree(points, balanced_tree=False, compact_nodes=False)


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


def junctions_at_ends(lines: Lines) -> Junctions:
    """Of lines that meet only where they end at the very same point."""
    ends = lines.ends[np.lexsort(lines.corners[lines.ends].T)]
    meets_next = np.flatnonzero((np.diff(lines.corners[ends], axis=0) == 0).all(axis=1))
    return Junctions(
        lines.measures[np.column_stack([ends[meets_next], ends[meets_next + 1]])], np.zeros(len(meets_next))
    )


def pieces_of(lines: Lines, junctions: Junctions) -> np.ndarray:
    """For each line, the number of the connected piece of the network that it belongs to."""
    return _components(lines.line_at(junctions.measures), len(lines.ends) // 2)


class Ways(NamedTuple):
    """The shortest ways from each site to every place."""

    metres: np.ndarray  # [site, place]; infinite where there is no way.
    gaps: np.ndarray  # From each place to the road that it joins, or to the nearest if that is out of reach.
    passed_by: np.ndarray  # Whether a place passes by its nearest road, which leads nowhere.
    used: Stretches


@dataclass(frozen=True, eq=False)
class Network:
    """Roads with their junctions. `factors` multiply each line's length, and places lie within `reach` of one."""

    lines: Lines
    factors: np.ndarray
    junctions: Junctions
    reach: float

    def ways(self, places: np.ndarray, is_site: np.ndarray, detour: float) -> Ways:
        """Each place is joined to its road by a straight spur, which counts times `detour`."""
        gaps, measures = np.full(len(places), np.inf), np.zeros(len(places))
        placed = (np.abs(places) < FARTHEST).all(axis=1)
        if placed.any():
            _, measures[placed], gaps[placed] = self.lines.nearest(places[placed])
        near = np.flatnonzero(gaps <= self.reach)
        passed_by = np.zeros(len(places), dtype=bool)
        if len(stranded := near[self._is_stranded(measures[near], is_site[near])]):
            others = self.lines.nearest(places[stranded], self._pieces == self._main_piece(measures[near]))
            is_near = others.gap <= np.minimum(np.maximum(2 * gaps[stranded], _SHORT_SPUR), self.reach)
            passed_by[stranded[is_near]] = True
            measures[passed_by], gaps[passed_by] = others.measure[is_near], others.gap[is_near]
        graph = _Graph(self, places[near], Approaches(near, measures[near], gaps[near]), detour)
        metres = np.full((is_site.sum(), len(places)), np.inf)
        sites_near = np.flatnonzero(gaps[is_site] <= self.reach)
        metres[np.ix_(sites_near, near)], used = graph.shortest_ways(np.flatnonzero(is_site[near]))
        return Ways(metres, gaps, passed_by, used)

    @property
    def edge_count(self) -> int:
        """Of the parts of lines between junctions, and of the gaps that are bridged."""
        stops = np.sort(np.concatenate([self.lines.measures[self.lines.ends], self.junctions.measures.ravel()]))
        between_lines = len(self.factors) - 1
        return int((np.diff(stops) > _SAME_PLACE).sum() - between_lines + (self.junctions.gaps > _SAME_PLACE).sum())

    def stretches(self) -> Stretches:
        """All the roads, as lines that meet only at their ends and have one factor each."""
        return _Graph(self, np.empty((0, 2)), Approaches(*np.empty((3, 0))), 1.0).every_stretch()

    @cached_property
    def _pieces(self) -> np.ndarray:
        return pieces_of(self.lines, self.junctions)

    def _main_piece(self, entries: np.ndarray) -> int:
        """The one with the most places, and of those the longest."""
        lengths = np.bincount(self._pieces, np.diff(self.lines.measures[self.lines.ends])[::2])
        counts = np.bincount(self._pieces[self.lines.line_at(entries)], minlength=len(lengths))
        return int(np.lexsort((lengths, counts))[-1])

    def _is_stranded(self, entries: np.ndarray, is_site: np.ndarray) -> np.ndarray:
        """Whether each place lies by a side piece of road that has no site, or no region."""
        piece = self._pieces[self.lines.line_at(entries)]
        has_both = np.isin(piece, piece[is_site]) & np.isin(piece, piece[~is_site])
        return ~has_both & (piece != self._main_piece(entries))


class _Graph:
    """A network with places on it, as nodes and edges."""

    def __init__(self, network: Network, places: np.ndarray, entries: Approaches, detour: float) -> None:
        lines, factors, junctions = network.lines, network.factors, network.junctions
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
        self._ends, self._lengths, self._spans, self._factors = node[ends], metres * factor, spans, factor
        order = np.argsort(self._lengths, kind="stable")
        order = order[np.not_equal(*self._ends[order].T)]
        self._keys, first = np.unique(self._key(*self._ends[order].T), return_index=True)
        self._shortest = order[first]  # The edge of each key.

    def shortest_ways(self, origins: np.ndarray) -> tuple[np.ndarray, Stretches]:
        """Lengths [origin, place], infinite where there is no way; and the roads that these ways use."""
        lengths = np.empty((len(origins), len(self._places)))
        used = np.zeros(len(self._keys), dtype=bool)
        edges = self._lengths[self._shortest], tuple(self._ends[self._shortest].T)
        one_way = coo_array(edges, shape=(len(self._points),) * 2)
        matrix = (one_way + one_way.T).tocsr()
        for row, origin in enumerate(self._places[origins]):
            reached, before = dijkstra(matrix, indices=origin, return_predecessors=True)
            lengths[row] = reached[self._places]
            passed = np.zeros(len(before), dtype=bool)
            front = self._places
            while len(front := front[(before[front] >= 0) & ~passed[front]]):
                passed[front] = True
                front = before[front]
            used[np.searchsorted(self._keys, self._key(np.flatnonzero(passed), before[passed]))] = True
        return lengths, self._stretches(self._shortest[used], by_factor=False)

    def every_stretch(self) -> Stretches:
        """With the loops and the longer of parallel roads, which no way uses until a place lies by one."""
        on_lines = np.flatnonzero(self._spans[:, 1] - self._spans[:, 0] > _SAME_PLACE)
        return self._stretches(np.union1d(self._shortest, on_lines), by_factor=True)

    def _key(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.minimum(first, second).astype(np.int64) * len(self._points) + np.maximum(first, second)

    def _stretches(self, edges: np.ndarray, by_factor: bool) -> Stretches:
        """These edges joined from fork to fork; if `by_factor`, only as far as the factor stays the same."""
        if not len(edges):
            return Stretches(np.empty(0, dtype=object), np.zeros(0))
        nodes = self._ends[edges].ravel()
        is_passed_through = np.bincount(nodes, minlength=len(self._points)) == 2
        is_passed_through[self._places] = False
        meeting = np.flatnonzero(is_passed_through[nodes])
        pairs = (meeting[np.argsort(nodes[meeting])] // 2).reshape(-1, 2)
        if by_factor:
            pairs = pairs[np.equal(*self._factors[edges[pairs]].T)]
        stretch = _components(pairs, len(edges))
        order = np.argsort(stretch)
        shapes = shapely.line_merge(shapely.multilinestrings(self._shapes(edges[order]), indices=stretch[order]))
        # A ring would start anywhere, and so miss the fork that it hangs on. It stays in its edges.
        is_whole = (shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING) & ~shapely.is_closed(shapes)
        loose = edges[~is_whole[stretch]]
        return Stretches(
            np.concatenate([shapes[is_whole], self._shapes(loose) if len(loose) else shapes[:0]]),
            np.concatenate([np.bincount(stretch, self._lengths[edges])[is_whole], self._lengths[loose]]),
        )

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
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return connected_components(links, directed=False)[1]
