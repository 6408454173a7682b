"""Cuts that stop a sliver of a mill from taking all the wood beside it: variable upper bounds on sets of sources.

For any slot and any set of sources (a source is one log type in one region):

    the level that they give the slot <= the sum over its options of built x min(capacity, the most they could give)

Where periods are pooled, the most they could give comes from cutting everything in the period with the highest weight,
which the mill could not take. So the weights are also capped at each lower one, and the mill is taken to be full for
the part above the cap. That gives further limits, each of them valid, and the cut takes the least.
"""

import math
from dataclasses import dataclass

import numpy as np

from fdss.model.instance import Instance
from fdss.model.mills import MillChoice, level_limits, most_logs
from fdss.model.network import Network
from fdss.solve.control.tuning import PROOF


@dataclass(frozen=True)
class Row:
    """lower <= the sum of amounts x columns <= upper."""

    columns: np.ndarray  # Of the program.
    amounts: np.ndarray
    lower: float
    upper: float


class SupplyCuts:
    """Finds the cuts that a solution of the program breaks most. All amounts are in the solvers' units."""

    def __init__(self, instance: Instance, network: Network, choice: MillChoice) -> None:
        industry = instance.mills

        def by_slot(values: np.ndarray) -> np.ndarray:
            """[region, log, slot, period group] as [slot, period group, source]."""
            return np.broadcast_to(values, network.haul.shape).reshape(-1, *network.level.shape).transpose(1, 2, 0)

        conversion = industry.conversion[network.mill_type, : len(industry.log_types)].T[..., None]
        self._hauls = by_slot(network.haul)
        self._level_per_haul = by_slot(conversion * instance.volume / network.level_scale[:, None]) * (self._hauls >= 0)
        capped = capped_weights(network.pooling)
        most = [choice.most_logs, *(most_logs(instance, weights) for weights in capped[1:])]
        # [cap, slot, period group, source]
        self._most_hauled = np.array([by_slot(logs[:, :, None, :] / instance.volume) for logs in most])
        self._full_share = (network.pooling - capped).sum(axis=1)  # [cap, period group]
        self._build = choice.build
        self._slot = industry.options.slot
        most_level = level_limits(instance)[1][:, network.stage]
        self._capacity = most_level / network.level_scale[self._slot, None]  # [option, period group]

    def broken_by(self, columns: np.ndarray) -> list[Row]:
        """The sets tried for a slot are its sources in order, from the one that sends the largest share of its wood."""
        all_sent = np.where(self._hauls >= 0, columns[self._hauls], 0.0)
        slots = np.flatnonzero(all_sent.any(axis=(1, 2)))
        if not len(slots):
            return []
        sent = all_sent[slots]
        share = sent / np.maximum(self._most_hauled[0, slots], 1e-9)
        longest = np.count_nonzero(share, axis=2).max(initial=1)
        order = np.argsort(-share, axis=2, kind="stable")[..., :longest]

        def level_of_first(hauled: np.ndarray) -> np.ndarray:
            """[slot, period group, k]: the level that the first k + 1 sources give."""
            return np.cumsum(np.take_along_axis(hauled * self._level_per_haul[slots], order, 2), axis=2)

        most = np.array([level_of_first(hauled[slots]) for hauled in self._most_hauled])
        excess = level_of_first(sent) - self._allowed(columns[self._build], slots, most) * (1 + PROOF.least_excess)
        worst = excess.max(axis=2)
        cuts = []
        for cell in np.argsort(-worst, axis=None, kind="stable")[: PROOF.cuts_per_round]:
            position, group = np.unravel_index(cell, worst.shape)
            if worst[position, group] > PROOF.least_excess:
                last = excess[position, group].argmax()
                sources = order[position, group, : last + 1]
                cuts.append(self._cut(int(slots[position]), int(group), sources, most[:, position, group, last]))
        return cuts

    def _allowed(self, build: np.ndarray, slots: np.ndarray, most: np.ndarray) -> np.ndarray:
        """The cuts' right sides, shaped like one cap's part of `most`."""
        options = np.flatnonzero((build > 1e-9) & np.isin(self._slot, slots))
        position = np.searchsorted(slots, self._slot[options])
        room = highest_level(most[:, position], self._full_share[:, None, :, None], self._capacity[options, :, None])
        allowed = np.zeros_like(most[0])
        np.add.at(allowed, position, build[options, None, None] * room)
        return allowed

    def _cut(self, slot: int, group: int, sources: np.ndarray, most: np.ndarray) -> Row:
        sources = sources[self._hauls[slot, group, sources] >= 0]
        options = np.flatnonzero(self._slot == slot)
        room = highest_level(most[:, None], self._full_share[:, group, None], self._capacity[options, group])
        columns = np.concatenate([self._hauls[slot, group, sources], self._build[options]])
        amounts = np.concatenate([self._level_per_haul[slot, group, sources], -room])
        return Row(columns, amounts, -math.inf, 0.0)


def highest_level(most: np.ndarray, full_share: np.ndarray, capacity: np.ndarray) -> np.ndarray:
    """The highest level that a mill can get from some sources. The first axis is the cap."""
    return np.minimum((most + full_share * capacity).min(axis=0), capacity)


def capped_weights(pooling: np.ndarray) -> np.ndarray:
    """[cap, period, period group]: the weights as they are, then capped at the second highest, and so on."""
    falling = -np.sort(-pooling, axis=0)
    ranks = np.flatnonzero(np.diff(falling, axis=0, prepend=np.inf).any(axis=1) & falling.any(axis=1))
    ranks = ranks[:: math.ceil(len(ranks) / PROOF.most_caps)]
    return np.minimum(pooling, falling[ranks, None, :])
