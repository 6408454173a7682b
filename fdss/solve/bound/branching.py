"""What the proof branches on: whole numbers of mills in sets of options."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fdss.model.industry import Industry
from fdss.solve.control.tuning import TOLERANCE

ALL_MILLS = 0  # The first set.


class Decision(NamedTuple):
    """Limits on the number of mills in a set."""

    counted: int  # A set.
    least: float
    most: float


class Rounded(NamedTuple):
    """A decision that rounds a fractional count, and by how much."""

    decision: Decision
    is_up: bool
    distance: float


def roundings(counted: int, count: float) -> list[Rounded]:
    below = math.floor(count)
    down = Decision(counted, 0, below)
    up = Decision(counted, below + 1, math.inf)
    return [Rounded(down, False, count - below), Rounded(up, True, below + 1 - count)]


class CountedSets:
    """Sets of options: first the groups, then each option alone.

    How many mills of a type stand in one part of the map, or are at least some size, says far more than any one option.
    """

    def __init__(self, industry: Industry) -> None:
        options = industry.options
        singles = np.arange(len(options.slot))
        groups = {members.tobytes(): members for members in (singles, *_groups(industry)) if len(members)}
        sets = [*groups.values(), *singles[:, None]]
        starts = np.cumsum([0, *map(len, sets)])
        self.members = sparse.csr_array((np.ones(starts[-1]), np.concatenate(sets), starts))  # [set, option]
        self.group_count = len(groups)
        self.count = self.members.shape[0]

    def options_of(self, counted: int) -> np.ndarray:
        return self.members.indices[self.members.indptr[counted] : self.members.indptr[counted + 1]]


def _groups(industry: Industry) -> Iterator[np.ndarray]:
    """The options in which a mill of one type runs in one stage: in some part of the map, or at some size or more."""
    options = industry.options
    areas = list(_areas(industry.region_distance.T, np.arange(len(options.sites))))
    for mill_type in np.unique(options.mill_type):
        for capacity in options.capacities.T:
            running = np.flatnonzero((options.mill_type == mill_type) & (capacity > 0))
            large = [running[capacity[running] >= size] for size in np.unique(capacity[running])]
            yield from (running[np.isin(options.site[running], sites)] for sites in areas)
            yield from large
            for members in large if options.is_staged else ():  # One option alone says too little of a mill there.
                yield from (members[options.site[members] == site] for site in range(len(options.sites)))


def _areas(distances: np.ndarray, sites: np.ndarray) -> Iterator[np.ndarray]:
    """These sites, then their halves, and so on. Sites are near each other if they are near the same regions."""
    yield sites
    if len(sites) > 1:
        centred = distances[sites] - distances[sites].mean(axis=0)
        along = centred @ np.linalg.svd(centred, full_matrices=False)[2][0]
        for half in np.array_split(sites[np.argsort(along, kind="stable")], 2):
            yield from _areas(distances, half)


def fractional(counts: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.abs(counts - np.round(counts)) > TOLERANCE.whole_number)


class Pseudocosts:
    """How much the bound has fallen, per unit of rounding, when each set's count was forced down or up."""

    def __init__(self, count: int) -> None:
        self._loss, self._distance, self._seen = np.zeros((3, 2, count))

    def record(self, rounded: Rounded, loss: float) -> None:
        cell = int(rounded.is_up), rounded.decision.counted
        self._loss[cell] += max(loss, 0.0)
        self._distance[cell] += rounded.distance
        self._seen[cell] += 1

    def is_known(self, counted: int) -> bool:
        return bool(self._seen[:, counted].min() > 0)

    def expected(self, sets: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """[down or up, set]"""
        usual = self._loss.sum() / self._distance.sum() if self._seen.any() else 1.0
        seen = self._seen[:, sets] > 0
        rate = np.divide(self._loss[:, sets], self._distance[:, sets], out=np.full(seen.shape, usual), where=seen)
        above = counts[sets] % 1.0
        return rate * np.array([above, 1.0 - above])
