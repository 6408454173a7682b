"""Stands tied into bundles whose members all do alike. A plan for the bundles is a true plan for the stands."""

import numpy as np
from scipy import sparse

from fdss.forest.estate import Estate
from fdss.forest.graph import distinct
from fdss.forest.prescriptions import ranges


class Bundles:
    """`label` numbers the bundles from 0, with one entry for each of the estate's kinds of stand."""

    def __init__(self, whole: Estate, label: np.ndarray) -> None:
        graph, today = whole.graph, whole.kinds
        area = np.bincount(label, whole.supply[today])
        leader = today[np.unique(label, return_index=True)[1]]
        # Each member's arcs are averaged into the same arcs of the bundle's first member.
        member, arcs = ranges(graph.first_arc[today], graph.first_arc[today + 1])
        target, share = np.arange(len(graph.tail)), np.ones(len(graph.tail))
        target[arcs] += (graph.first_arc[leader[label]] - graph.first_arc[today])[member]
        share[arcs] = (whole.supply[today] / area[label])[member]
        averaging = sparse.csr_array((share, (target, np.arange(len(target)))), (len(target), len(target)))
        self.estate, self._averaging = whole.restricted(np.bincount(leader, area, graph.end), averaging)

    def spread(self, arc_areas: np.ndarray) -> np.ndarray:
        """From areas on the bundles' arcs to areas on the whole estate's."""
        return arc_areas @ self._averaging

    def gathered(self, arc_areas: np.ndarray) -> np.ndarray:
        return self._averaging.sign() @ arc_areas


def first_labels(estate: Estate, count: int) -> np.ndarray:
    """Stands of one region and rule group with the same choices, cut by yield into about `count` further bundles."""
    graph, today = estate.graph, estate.kinds
    member, arcs = ranges(graph.first_arc[today], graph.first_arc[today + 1])
    starts = np.searchsorted(member, np.arange(len(today)))
    # Equal choices are found by a 64-bit hash of where each arc leads.
    draw = np.random.default_rng(0)
    heads, places = (draw.integers(1, 2**64, size, dtype=np.uint64) for size in (graph.end + 1, estate.periods + 4))
    choices = np.add.reduceat(heads[graph.head[arcs]] * places[arcs - arcs[starts][member]], starts)
    _, alike = distinct(choices, np.diff(starts, append=len(arcs)), estate.node_region[today], graph.nodes.group[today])
    return cut_by_yield(estate, alike, np.full(alike.max() + 1, estate.supply.sum() / count))


def cut_by_yield(estate: Estate, label: np.ndarray, most_area: np.ndarray) -> np.ndarray:
    """Cut each bundle into parts of about its `most_area`, each with stands of like yield."""
    today = estate.kinds
    yields = np.add.reduceat(estate.arc_sizes, estate.graph.first_arc[:-1])[today]
    order, area = np.lexsort((yields, label)), estate.supply[today]
    totals = np.bincount(label, area)
    middle = np.empty(len(today))
    middle[order] = np.cumsum(area[order]) - area[order] / 2
    return distinct(label, (middle - (np.cumsum(totals) - totals)[label]) // most_area[label])[1]
