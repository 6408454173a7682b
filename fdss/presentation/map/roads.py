"""The project's roads as lines to draw, and the way along them between two places."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdss.project.project import Project
from fdss.project.roads.distances import road_lines

ROAD = "#9a6a3a"  # It shows on light, on dark and on green.
_AT_AN_END = 1e-4  # Of the width of the network.


class Strokes(NamedTuple):
    """Several lines, or the outlines of one shape."""

    corners: np.ndarray
    continues: np.ndarray  # Whether an edge runs from each corner to the next.


def strokes_of(lines: np.ndarray) -> Strokes:
    corners, line = shapely.get_coordinates(lines, return_index=True)
    return Strokes(corners, np.diff(line, append=-1) == 0)


class Roads:
    """The table roads as a graph. Its lines meet only at their ends, and each place that it serves is at one."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.lines, rows = road_lines(project, "roads")
        self.strokes = strokes_of(self.lines)
        ends = np.stack([shapely.get_coordinates(shapely.get_point(self.lines, end)) for end in (0, -1)], axis=1)
        self._nodes, nodes = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
        self._distances = project.values("roads", "distance")[rows]
        longest_first = np.argsort(-self._distances).tolist()
        pairs = np.sort(nodes.reshape(-1, 2)).tolist()
        self._road_between = {(pairs[road][0], pairs[road][1]): road for road in longest_first}
        self._tree_from = cache(self._shortest_ways)
        self._between_nodes = cache(self._way)

    def way(self, start: np.ndarray, end: np.ndarray) -> list[int]:
        """Positions in `lines`; none if there is no way, or a place has been moved off its road's end."""
        if not len(self.lines):
            return []
        gaps = np.array([np.hypot(*(self._nodes - place).T) for place in (start, end)])
        within = _AT_AN_END * np.ptp(self._nodes, axis=0).max()
        return self._between_nodes(*gaps.argmin(axis=1).tolist()) if gaps.min(axis=1).max() <= within else []

    def strokes_along(self, roads: Iterable[int]) -> Strokes:
        return strokes_of(self.lines[list(roads)])

    def _way(self, start: int, end: int) -> list[int]:
        before = self._tree_from(end)
        roads = []
        while (following := before[start]) >= 0:
            roads.append(self._road_between[min(start, following), max(start, following)])
            start = following
        return roads

    def _shortest_ways(self, node: int) -> Any:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        distances = self._distances[list(self._road_between.values())]
        ends = np.array(list(self._road_between), dtype=np.int32)  # Older versions of SciPy take no wider indices.
        graph = coo_array((distances, tuple(ends.T)), shape=(len(self._nodes),) * 2)
        return dijkstra(graph.tocsr(), directed=False, indices=node, return_predecessors=True)[1].tolist()
