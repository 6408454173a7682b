"""All prescriptions of all stands as paths through one graph, so that they are never listed.

This is a Model II network (Johnson and Scheurman 1977, Forest Science 23, supplement 18).
A node is a rotation: trees that grow from one treatment to the next. An arc is one way to end it: a treatment, which
leads to the node of what is left or regrows, or none, which leads to the end or to a node that takes over. Stands that
no rule or price can tell apart form a stratum, which has one node, and their regrowth shares nodes too. A supplied
schedule is one arc, from its stand to the end.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdss.forest.arrays import distinct
from fdss.forest.prescriptions import NOTHING, CuttingRules, Rotations, Steps, cutting_rules
from fdss.forest.treatments import Treatments
from fdss.forest.yields import positions
from fdss.project.problems import InputError
from fdss.project.project import Project
from fdss.project.supplied import SuppliedSchedules

MOST_ARCS = 40_000_000
_SCOUTED_SHARE = 0.1  # Of MOST_ARCS. A graph that passes it is scouted before it takes more memory.
_STEPS_AT_ONCE = 500_000  # About 60 MB while they are listed.


class Layer(NamedTuple):
    """A run of nodes with no arc between them."""

    nodes: slice
    arcs: slice
    starts: np.ndarray  # Of each node's arcs, within `arcs`.


@dataclass(frozen=True)
class HarvestGraph:
    """Nodes are ordered so that arcs lead to earlier ones, and arcs by their tail. The end is node `len(nodes)`."""

    nodes: Rotations
    stand_node: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    period: np.ndarray  # In which the head's rotation begins, from 0; the number of forest periods at the end.
    treatment: np.ndarray  # The row of `Treatments` that is done then, or NOTHING.
    schedule: np.ndarray  # The supplied schedule that it stands for, or -1.
    first_arc: np.ndarray  # Of each node, and one more.
    layers: list[tuple[int, int]]  # Runs of nodes with no arc between them.

    @property
    def end(self) -> int:
        return len(self.nodes)

    @cached_property
    def layer_slices(self) -> list[Layer]:
        """From the end of the horizon backwards."""
        layers = []
        for first, stop in self.layers:
            arcs = slice(self.first_arc[first], self.first_arc[stop])
            layers.append(Layer(slice(first, stop), arcs, self.first_arc[first:stop] - arcs.start))
        return layers

    def best_values(self, arc_values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value of the best prescription from each node, and of the best that begins with each arc.

        These are longest paths in an acyclic graph, found by dynamic programming from the end backwards.
        """
        node_value = np.zeros(self.end + 1)
        through = np.empty(len(arc_values))
        for nodes, arcs, starts in self.layer_slices:
            through[arcs] = arc_values[arcs] + node_value[self.head[arcs]]
            node_value[nodes] = np.maximum.reduceat(through[arcs], starts)
        return node_value, through

    def best_arcs(self, node_value: np.ndarray, through: np.ndarray) -> np.ndarray:
        """Each node's best arc. Among equals the first wins, which is not to cut."""
        best = np.flatnonzero(through >= node_value[self.tail])
        tails = self.tail[best]
        return best[np.concatenate([[True], tails[1:] != tails[:-1]])]

    def paths(self, start: np.ndarray, choose: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """[path, step]: the arcs from each start to the end, and then -1. `choose` gives an arc for each node."""
        paths = np.full((len(start), len(self.layers)), -1, dtype=np.int32)
        going = np.flatnonzero(start != self.end)
        nodes = start[going]
        for step in paths.T:
            step[going] = arcs = choose(nodes)
            heads = self.head[arcs]
            going = going[heads != self.end]
            nodes = heads[heads != self.end]
        return paths

    def reachable(self, sources: np.ndarray, is_open: np.ndarray) -> tuple["HarvestGraph", np.ndarray, np.ndarray]:
        """The part that these nodes lead to along the open arcs, with the old numbers of its nodes and arcs."""
        reached = np.append(sources, True)
        for _, arcs, _ in reversed(self.layer_slices):
            reached[self.head[arcs][reached[self.tail[arcs]] & is_open[arcs]]] = True
        number = np.cumsum(reached) - reached  # A reached node's new number.
        nodes = np.flatnonzero(reached[:-1])
        kept = np.flatnonzero(reached[self.tail] & is_open)
        tail = number[self.tail[kept]]
        layers = [(int(number[first]), int(number[stop])) for first, stop in self.layers]
        part = HarvestGraph(
            nodes=self.nodes.take(nodes),
            stand_node=nodes[:0],
            tail=tail,
            head=number[self.head[kept]],
            period=self.period[kept],
            treatment=self.treatment[kept],
            schedule=self.schedule[kept],
            first_arc=np.searchsorted(tail, np.arange(len(nodes) + 1)),
            layers=[(first, stop) for first, stop in layers if first < stop],
        )
        return part, nodes, kept

    def node_areas(self, policy: np.ndarray, supply: np.ndarray) -> np.ndarray:
        """The area that passes each node, when `supply` starts at each and follows the policy."""
        area = np.append(supply, 0.0)
        for first, stop in reversed(self.layers[1:]):
            area[:first] += np.bincount(self.head[policy[first:stop]], area[first:stop], self.end + 1)[:first]
        return area[:-1]


class _Arcs(NamedTuple):
    """Arcs between nodes that are not in order yet. One entry per array position."""

    tail: np.ndarray
    head: np.ndarray
    period: np.ndarray
    treatment: np.ndarray

    @staticmethod
    def joined(parts: "list[_Arcs]") -> "_Arcs":
        return _Arcs(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def build_graph(
    project: Project,
    treatments: Treatments,
    supplied: SuppliedSchedules,
    group: np.ndarray,
    place: np.ndarray,
    placed_periods: int,
) -> HarvestGraph:
    """`group` and `place` tell stands apart; place matters only to wood taken in the first `placed_periods`."""
    rules = cutting_rules(project, treatments, placed_periods)
    periods = project.settings.forest_periods
    count = project.row_count("stands")
    is_supplied = np.isin(np.arange(count), supplied.stand)

    def period_in(column: str, if_blank: int) -> np.ndarray:
        return np.nan_to_num(np.minimum(project.values("stands", column) - 1, periods), nan=if_blank).astype(int)

    stands = Rotations(
        curve=positions(project, "curves", project.cells("stands", "curve")),
        stocking=project.values("stands", "stocking"),
        birth=np.full(count, -1),
        age=project.values("stands", "age"),
        pattern_state=np.zeros(count, dtype=int),
        group=group,
        place=place,
        harvestable=project.values("stands", "harvestable"),
        ready=period_in("first_period", if_blank=0),
        due=np.where(is_supplied, -1, period_in("cut_period", if_blank=-1)),
        stand_class=treatments.stand_class,
        last_twin=np.full(count, -1),
        supplied=np.where(is_supplied, np.arange(count), -1),
    )
    strata, stand_node = _merged(stands, rules, placed_periods)
    nodes, steps = _grown(strata, rules, periods, placed_periods)
    return _ordered(nodes, stand_node, steps, rules.may_end(nodes), supplied, periods)


def _merged(rotations: Rotations, rules: CuttingRules, placed_periods: int) -> tuple[Rotations, np.ndarray]:
    """The distinct rotations, and which of them each given one is."""
    early = np.flatnonzero((rotations.ready < placed_periods) & (rotations.place >= 0))
    is_placed = (rotations.supplied >= 0) & (placed_periods > 0)
    for part in _parts(rules.most_steps(rotations.take(early))):
        is_placed[early[part]] |= rules.needs_place(rotations.take(early[part]))
    rotations = replace(rotations, place=np.where(is_placed, rotations.place, -1))
    examples, number = distinct(*rotations.arrays)
    return rotations.take(examples), number


def _grown(today: Rotations, rules: CuttingRules, periods: int, placed_periods: int) -> tuple[Rotations, _Arcs]:
    """All rotations that can follow from today's, and the steps between them in the order of their periods."""
    nodes = today
    born = today
    waiting: list[list[Steps]] = [[] for _ in range(periods)]
    arc_count = 0
    arcs = []
    is_scouted = False
    for now in range(periods):
        most_steps = rules.most_steps(born)
        most_arcs = arc_count + most_steps.sum()
        if most_arcs > _SCOUTED_SHARE * MOST_ARCS and not is_scouted:
            is_scouted = True
            _scout(today, rules, periods, placed_periods)
        if most_arcs > MOST_ARCS:
            _check_size(arc_count + _step_count(born, rules, most_steps))
            new = Steps.joined(list(_steps_in_parts(born, rules, most_steps)))
        else:
            new = rules.steps(born)
        arc_count += len(new.rotation)
        due = _due(waiting, new._replace(rotation=len(nodes) - len(born) + new.rotation), now)
        born, number = _merged(rules.following(nodes, due), rules, placed_periods)
        arcs.append(_Arcs(tail=due.rotation, head=len(nodes) + number, period=due.period, treatment=due.treatment))
        nodes = Rotations.joined([nodes, born])
    return nodes, _Arcs.joined(arcs)


def _scout(today: Rotations, rules: CuttingRules, periods: int, placed_periods: int) -> None:
    """Raise InputError if a part of the graph already has too many arcs. This takes little memory.

    The graph is grown as in `_grown`, but its arcs are only counted, and only a sample of them is followed. Each node
    that is reached is one of the whole graph's, so no graph that would fit is refused.
    """
    random = np.random.default_rng(0)
    nodes = born = today
    waiting: list[list[Steps]] = [[] for _ in range(periods)]
    arc_count = 0
    for now in range(periods):
        most_steps = rules.most_steps(born)
        arc_count += _step_count(born, rules, most_steps)
        _check_size(arc_count)
        order = random.permutation(len(born))
        room = 2 * _STEPS_AT_ONCE // (periods if now else 1)  # Today's steps lead to most of the nodes.
        followed = order[np.cumsum(most_steps[order]) - most_steps[order] < room]
        new = rules.steps(born.take(followed))
        due = _due(waiting, new._replace(rotation=len(nodes) - len(born) + followed[new.rotation]), now)
        born, _ = _merged(rules.following(nodes, due), rules, placed_periods)
        nodes = Rotations.joined([nodes, born])


def _due(waiting: list[list[Steps]], new: Steps, now: int) -> Steps:
    """File new steps under their periods, and take out all those of the period `now`."""
    order = np.argsort(new.period.astype(np.int16), kind="stable")
    starts = np.searchsorted(new.period[order], np.arange(len(waiting) + 1))
    for period in range(now, len(waiting)):
        if period == now or starts[period] < starts[period + 1]:
            waiting[period].append(new.take(order[starts[period] : starts[period + 1]]))
    due, waiting[now] = Steps.joined(waiting[now]), []
    return due


def _step_count(rotations: Rotations, rules: CuttingRules, most_steps: np.ndarray) -> int:
    """How many steps they have; or, once it is clear that these are too many, some number above MOST_ARCS."""
    if rules.counts_exactly:
        return int(most_steps.sum())
    count = 0
    for steps in _steps_in_parts(rotations, rules, most_steps):
        count += len(steps.rotation)
        if count > MOST_ARCS:
            break
    return count


def _check_size(arc_count: int) -> None:
    if arc_count > MOST_ARCS:
        raise InputError(
            f"These stands can be cut in more than {MOST_ARCS:,} ways. Round their ages, stockings and own "
            "costs so that more of them are alike, or give the curves and treatments narrower ages."
        )


def _steps_in_parts(rotations: Rotations, rules: CuttingRules, most_steps: np.ndarray) -> Iterator[Steps]:
    for part in _parts(most_steps):
        steps = rules.steps(rotations.take(part))
        yield steps._replace(rotation=part[steps.rotation])


def _parts(step_counts: np.ndarray) -> list[np.ndarray]:
    """The positions of rotations, in runs that have about `_STEPS_AT_ONCE` steps each."""
    run = np.cumsum(step_counts) // _STEPS_AT_ONCE
    return np.split(np.arange(len(step_counts)), np.flatnonzero(np.diff(run)) + 1)


def _heights(steps: _Arcs, may_end: np.ndarray, periods: int) -> np.ndarray:
    """The most steps that can follow from each node; -1 at a dead end, which no pattern or committed cut can follow."""
    height = np.where(may_end, 0, -1)
    period_starts = np.searchsorted(steps.period, np.arange(periods + 1))
    for first, stop in reversed(list(pairwise(period_starts))):
        onward = height[steps.head[first:stop]]
        np.maximum.at(height, steps.tail[first:stop], np.where(onward < 0, -1, onward + 1))
    return height


def _ordered(
    nodes: Rotations,
    stand_node: np.ndarray,
    steps: _Arcs,
    may_end: np.ndarray,
    supplied: SuppliedSchedules,
    periods: int,
) -> HarvestGraph:
    """Drop dead ends, add the arcs to the end, and sort the nodes topologically: by height, which gives the layers."""
    height = _heights(steps, may_end, periods)
    unfit = (height < 0) & (nodes.birth < 0)  # No pattern fits these stands, so they stay uncut.
    height[unfit] = 0

    dead_ends = np.count_nonzero(height < 0)
    node_order = np.argsort(height, kind="stable")[dead_ends:]
    end = len(node_order)
    number = np.full(len(nodes), -1)
    number[node_order] = np.arange(end)
    layer_starts = np.searchsorted(height[node_order], np.arange(height.max() + 2)).tolist()

    schedules = np.flatnonzero(supplied.allowed())
    left = np.flatnonzero((may_end | unfit) & (nodes.supplied < 0))
    ending = np.concatenate([stand_node[supplied.stand[schedules]], left])
    to_end = _Arcs(number[ending], *(np.full(len(ending), fill) for fill in (end, periods, NOTHING)))
    live = np.flatnonzero(height[steps.head] >= 0)
    live_steps = _Arcs(number[steps.tail[live]], number[steps.head[live]], steps.period[live], steps.treatment[live])
    arcs = _Arcs.joined([to_end, live_steps])  # In this order, so that a node's first arc is to do nothing.
    schedule = np.full(len(arcs.tail), -1, dtype=np.int32)
    schedule[: len(schedules)] = schedules
    arc_order = np.argsort(arcs.tail, kind="stable")
    tail = arcs.tail[arc_order]
    return HarvestGraph(
        nodes=nodes.take(node_order),
        stand_node=number[stand_node],
        tail=tail,
        head=arcs.head[arc_order],
        period=arcs.period[arc_order],
        treatment=arcs.treatment[arc_order].astype(np.int32),
        schedule=schedule[arc_order],
        first_arc=np.searchsorted(tail, np.arange(end + 1)),
        layers=[(first, stop) for first, stop in pairwise(layer_starts) if first < stop],
    )
