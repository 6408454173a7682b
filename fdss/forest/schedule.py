"""From areas on the graph's arcs back to stands."""

from dataclasses import dataclass

import numpy as np

from fdss.forest.estate import Estate
from fdss.forest.graph import NEGLIGIBLE


@dataclass(frozen=True)
class Schedule:
    """Stands in parts, each with one prescription, in the order of the stands."""

    stand: np.ndarray
    area: np.ndarray
    arcs: np.ndarray  # [part, rotation]; -1 after the last.


def schedule_stands(estate: Estate, arc_area: np.ndarray) -> Schedule:
    """Fill each arc with whole stands in turn, so that a node with k arcs in use splits at most k - 1 of them."""
    graph = estate.graph
    main_arc, in_use, forks = graph.main_arcs(arc_area), graph.in_use(arc_area), graph.forks(arc_area)

    stand, area, node = np.arange(len(estate.stand_area)), estate.stand_area.copy(), graph.stand_node.copy()
    arcs = np.full((len(stand), len(graph.layers)), -1, dtype=np.int32)
    depth = np.zeros(len(stand), dtype=int)
    for first, stop in reversed(graph.layers):
        here = np.flatnonzero((node >= first) & (node < stop))
        chosen = main_arc[node[here]]
        forked = here[forks[node[here]]]
        forked = forked[np.argsort(node[forked], kind="stable")]
        splits = []
        for parts in np.split(forked, np.flatnonzero(np.diff(node[forked])) + 1) if len(forked) else []:
            out = np.arange(graph.first_arc[node[parts[0]]], graph.first_arc[node[parts[0]] + 1])
            out = out[in_use[out]]
            part, arc, share = _shared_out(area[parts], arc_area[out])
            splits.append((parts[part], out[arc], share))
        if splits:
            part, arc, share = (np.concatenate(column) for column in zip(*splits, strict=True))
            again = np.concatenate([[False], part[1:] == part[:-1]])
            copies = part[again]
            part[again] = len(stand) + np.arange(len(copies))
            stand, area, node, arcs, depth = (np.concatenate([a, a[copies]]) for a in (stand, area, node, arcs, depth))
            area[part] *= share
            here, chosen = np.concatenate([here, part]), np.concatenate([chosen, arc])
        arcs[here, depth[here]] = chosen  # The later entry of a forked part wins.
        node[here] = graph.head[chosen]
        depth[here] += 1
    order = np.lexsort((-area, stand))
    return Schedule(stand[order], area[order], arcs[order])


def _shared_out(areas: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lay the parts end to end against the arcs. Gives each overlap's part, arc and share of the part."""
    ends = np.cumsum(areas)
    limits = np.concatenate([[-np.inf], np.cumsum(wanted)[:-1] * ends[-1] / wanted.sum(), [np.inf]])
    with np.errstate(invalid="ignore", divide="ignore"):
        before = np.clip((limits - (ends - areas)[:, None]) / areas[:, None], 0.0, 1.0)
    shares = np.diff(np.nan_to_num(before), axis=1)
    shares[shares < NEGLIGIBLE] = 0.0
    part, arc = np.nonzero(shares)
    return part, arc, shares[part, arc] / shares.sum(axis=1)[part]
