"""How the forest's part in the rows answers to their prices: the covariance of a random policy's outputs.

The covariance is a sum over arcs, each adding the square of how far it deviates from the mean of its node. A few
thousand arcs, drawn by importance, estimate it well enough to precondition Newton's equations. An arc touches only
the rows of its own region and rule groups, so its deviation is a short dense vector, and the sum is a few hundred
small matrix products.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fdss.forest.estate import Estate
from fdss.solve.control.tuning import SAMPLING
from fdss.solve.interior.policy import RandomPolicy


@dataclass(frozen=True)
class RowFamily:
    """Rows in groups, such as watersheds, where each node touches one group at most."""

    rows: np.ndarray  # [group, position]; -1 where a group has fewer rows than others.
    node_group: np.ndarray  # -1 for none.
    positions: slice  # Where an arc's deviation holds this family.


@dataclass(frozen=True)
class CovarianceBlocks:
    """The covariances between two families, for each pair of their groups that some arc touches."""

    rows: np.ndarray  # [pair, position]
    columns: np.ndarray
    values: np.ndarray  # [pair, row position, column position]


class Curvature:
    """Estimates the covariance of `output_matrix @ outputs` under any policy for one forest."""

    def __init__(self, estate: Estate, output_matrix: sparse.csr_array) -> None:
        self._estate = estate
        self.families = _row_families(estate, output_matrix)
        self.width = self.families[-1].positions.stop
        folding = sparse.lil_array((output_matrix.shape[0], self.width))
        for family in self.families:
            group, position = np.nonzero(family.rows >= 0)
            folding[family.rows[group, position], family.positions.start + position] = 1.0
        positions = (output_matrix.T @ folding.tocsr()).tocsr()  # [output, position]
        self._is_in_rows = np.diff(positions.indptr) > 0
        self._in_positions = estate.outputs.astype(np.float32, copy=False) @ positions.astype(np.float32)
        row_count = output_matrix.shape[0]
        wanted = np.clip(
            SAMPLING.sampled_share * len(estate.graph.tail), *(row_count * count for count in SAMPLING.arcs_per_row)
        )
        self.sample_size = max(int(wanted), SAMPLING.fewest_arcs)
        self._sizes = estate.outputs if estate.outputs.data.min(initial=0.0) >= 0 else abs(estate.outputs)

    def blocks(self, policy: RandomPolicy, factor: float) -> Iterator[CovarianceBlocks]:
        """The covariance times a factor, for each pair of families once."""
        arcs, weights = self._sample(policy)
        deviations = self._deviations(policy, arcs)
        deviations *= np.sqrt(weights * factor).astype(np.float32)[:, None]
        tails = self._estate.graph.tail[arcs]
        for count, family in enumerate(self.families, 1):
            for other in self.families[:count]:
                group = family.node_group[tails]
                other_group = other.node_group[tails]
                members = np.flatnonzero((group >= 0) & (other_group >= 0))
                if not len(members):
                    continue
                pair = group[members] * len(other.rows) + other_group[members]
                order = np.argsort(pair, kind="stable")
                members = members[order]
                starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
                left = deviations[members, family.positions]
                right = left if other is family else deviations[members, other.positions]
                runs = map(slice, starts.tolist(), [*starts[1:].tolist(), len(members)])
                products = np.array([left[run].T @ right[run] for run in runs])
                firsts = members[starts]
                yield CovarianceBlocks(family.rows[group[firsts]], other.rows[other_group[firsts]], products)

    def _sample(self, policy: RandomPolicy) -> tuple[np.ndarray, np.ndarray]:
        """Arcs, and the area that each stands for. Every output gets a like share of the sample, however rare."""
        doubt = policy.arc_area * (1 - policy.share)
        totals = doubt @ self._sizes
        is_counted = self._is_in_rows & (totals > 1e-12 * totals.max(initial=0.0))
        leverage = self._sizes @ np.divide(1.0, totals, out=np.zeros(len(totals)), where=is_counted)
        chance = doubt * (leverage + SAMPLING.plain_importance * max(is_counted.sum(), 1) / (doubt.sum() + 1e-300))
        for _ in range(2):  # What the certain arcs cannot use goes to the others.
            chance = np.minimum(chance * (self.sample_size / (chance.sum() + 1e-200)), 1.0)
        passed = (np.cumsum(chance) + 0.5).astype(np.int32)  # Systematic sampling.
        arcs = np.flatnonzero(np.diff(passed, prepend=0))
        return arcs, policy.arc_area[arcs] / np.maximum(chance[arcs], 1e-100)

    def _deviations(self, policy: RandomPolicy, arcs: np.ndarray) -> np.ndarray:
        """[arc, position]: what it and all that follows it put into the rows, less the mean of that over its node.

        With M the mean of a node, an arc's deviation is its own entries + M[head] - M[tail].
        """
        graph = self._estate.graph
        is_needed, followed = self._likely_successors(policy, arcs)
        number = np.cumsum(is_needed) - 1  # Of each needed node, among those.
        means = np.zeros((number[-1] + 1, self.width), dtype=np.float32)
        for layer in followed:
            self._fill_means(means, number, layer, policy.share[layer])
        deviations = means[number[graph.head[arcs]]]
        deviations -= means[number[graph.tail[arcs]]]
        deviations += self._in_positions[arcs].toarray()
        return deviations

    def _likely_successors(self, policy: RandomPolicy, arcs: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """Which nodes likely arcs lead to from these arcs' ends; and those likely arcs by layer, from the end back."""
        graph = self._estate.graph
        is_needed = np.zeros(graph.end + 1, dtype=bool)
        is_needed[graph.tail[arcs]] = True
        is_needed[graph.head[arcs]] = True
        is_likely = policy.share > SAMPLING.unlikely
        followed = []
        for _, layer_arcs, _ in reversed(graph.layer_slices):
            used = layer_arcs.start + np.flatnonzero(is_likely[layer_arcs] & is_needed[graph.tail[layer_arcs]])
            is_needed[graph.head[used]] = True
            followed.append(used)
        return is_needed, [used for used in reversed(followed) if len(used)]

    def _fill_means(self, means: np.ndarray, number: np.ndarray, arcs: np.ndarray, shares: np.ndarray) -> None:
        """M[node] = the sum over its arcs of share x (own entries + M[head]), for one layer's arcs.

        The arcs of a node lie together, so a matrix with a row for each node needs only the place where each begins.
        """
        graph = self._estate.graph
        tails = number[graph.tail[arcs]]
        nodes = slice(tails[0], tails[-1] + 1)
        tails -= nodes.start
        count = tails[-1] + 1
        starts = np.searchsorted(tails, np.arange(count + 1))
        shares = (shares / np.bincount(tails, shares)[tails]).astype(np.float32)  # Unlikely arcs were left out.
        own = self._in_positions[arcs]
        amounts = own.data * np.repeat(shares, np.diff(own.indptr))
        # Joining the rows of a node's arcs repeats entries, which toarray adds up.
        sparse.csr_array((amounts, own.indices, own.indptr[starts]), (count, self.width)).toarray(out=means[nodes])
        means[nodes] += sparse.csr_array((shares, number[graph.head[arcs]], starts), (count, len(means))) @ means


def _row_families(estate: Estate, output_matrix: sparse.csr_array) -> list[RowFamily]:
    """Rows that take the outputs of one group alone belong to it. The first family has all others that take any."""
    touches = abs(output_matrix).sign()
    output_count = touches.sum(axis=1)
    is_shared = output_count > 0
    grouped = []
    for numbers, node_group in estate.output_groups():
        label = np.zeros(estate.output_count)
        label[numbers] = np.arange(1, len(numbers) + 1)[:, None]
        mean = touches @ label / np.maximum(output_count, 1)
        is_of_one_group = (mean > 0) & (touches @ label**2 == mean**2 * output_count)
        is_shared &= ~is_of_one_group
        grouped.append((np.where(is_of_one_group, mean.astype(int) - 1, -1), len(numbers), node_group))
    shared = (np.where(is_shared, 0, -1), 1, np.zeros(estate.graph.end, dtype=int))
    families: list[RowFamily] = []
    for row_group, group_count, node_group in [shared, *(each for each in grouped if each[0].max(initial=-1) >= 0)]:
        members = np.flatnonzero(row_group >= 0)
        members = members[np.argsort(row_group[members], kind="stable")]
        position = np.arange(len(members)) - np.searchsorted(row_group[members], row_group[members])
        rows = np.full((group_count, position.max(initial=0) + 1), -1)
        rows[row_group[members], position] = members
        first = families[-1].positions.stop if families else 0
        families.append(RowFamily(rows, node_group, slice(first, first + rows.shape[1])))
    return families
