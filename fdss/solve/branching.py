"""What the proof branches on: whole numbers of mills in nested sets of options."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from fdss.model.industry import Industry

ALL_MILLS = 0  # The first set.
_WHOLE = 1e-5
_RELIABLE = 2  # Observations of each side, after which a set's losses are estimated rather than tried.


def counted_sets(industry: Industry) -> sparse.csr_array:
    """[set, option]. Deciding how many mills of a type stand in one half of the map says far more than deciding one."""
    options = industry.options
    everything = np.ones(len(options.slot), dtype=bool)
    sets = {everything.tobytes(): everything}
    areas = list(_nested_areas(industry.region_distance.T, np.arange(len(options.sites))))
    for mill_type in np.unique(options.mill_type):
        of_type = options.mill_type == mill_type
        members = [of_type & np.isin(options.site, sites) for sites in areas]
        members += [of_type & (options.capacity >= size) for size in np.unique(options.capacity[of_type])]
        sets |= {member.tobytes(): member for member in members if member.any()}
    return sparse.csr_array(np.array(list(sets.values()), dtype=float).reshape(len(sets), len(options.slot)))


def _nested_areas(distances: np.ndarray, sites: np.ndarray) -> Iterator[np.ndarray]:
    """These sites, then their halves, and so on. Sites are near each other if they are near the same regions."""
    yield sites
    if len(sites) > 1:
        centred = distances[sites] - distances[sites].mean(axis=0)
        along = centred @ np.linalg.svd(centred, full_matrices=False)[2][0]
        for half in np.array_split(sites[np.argsort(along, kind="stable")], 2):
            yield from _nested_areas(distances, half)


def fractional(counts: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.abs(counts - np.round(counts)) > _WHOLE)


class Losses:
    """How much the bound has fallen, per unit of rounding, when each set's count was forced down or up."""

    def __init__(self, count: int) -> None:
        self._total, self._seen = np.zeros((2, count)), np.zeros((2, count))

    def record(self, counted: int, is_up: bool, distance: float, loss: float) -> None:
        self._total[int(is_up), counted] += max(loss, 0.0) / max(distance, 0.05)
        self._seen[int(is_up), counted] += 1

    def is_reliable(self, counted: int) -> bool:
        return bool(self._seen[:, counted].min() >= _RELIABLE)

    def expected(self, sets: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """[down or up, set]"""
        usual = self._total.sum() / self._seen.sum() if self._seen.any() else 1.0
        rate = np.where(self._seen[:, sets] > 0, self._total[:, sets] / np.maximum(self._seen[:, sets], 1), usual)
        above = counts[sets] % 1.0
        return rate * np.array([above, 1.0 - above])
