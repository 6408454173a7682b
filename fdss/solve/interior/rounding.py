"""From a random policy to one prescription for each stratum: randomised rounding, mended by greedy exchanges.

Independent draws miss each row by about the root of their number, and the simplex method is slow to make that up. So
strata exchange their draw for another wherever that brings the rows nearer to what is wanted in them.
"""

import numpy as np
from scipy import sparse

from fdss.forest.arrays import distinct
from fdss.forest.schedule import Allocation
from fdss.solve.control.tuning import SAMPLING
from fdss.solve.interior.policy import RandomPolicy


def rounded(policy: RandomPolicy, output_rows: sparse.csr_array, wanted: np.ndarray) -> Allocation:
    """One prescription for each stratum, drawn from the policy so that the rows get about what is wanted in them.

    Some spare prescriptions without area come too, to mend what error is left. `output_rows` is [output, row].
    """
    estate = policy.estate
    random = np.random.default_rng(0)
    nodes = estate.strata
    supply = estate.supply[nodes]
    row_count = output_rows.shape[1]
    draws = np.ceil(supply / supply.sum() * SAMPLING.draws_per_row * row_count).astype(int)
    stratum = np.concatenate([np.arange(len(nodes)), np.repeat(np.arange(len(nodes)), draws)])
    paths = policy.draw(nodes[stratum], random)
    firsts = distinct(*paths.T)[0]
    others = firsts[firsts >= len(nodes)]
    priority = (supply / draws)[stratum[others]] * random.random(len(others))
    others = others[np.argsort(-priority, kind="stable")]

    incidence = estate.incidence
    offers = random.permutation(others[: SAMPLING.most_offers_per_row * row_count])
    changes = (incidence(paths[offers]) - incidence(paths[stratum[offers]])) @ estate.outputs @ output_rows
    changes = sparse.diags_array(supply[stratum[offers]]) @ changes
    error = supply @ incidence(paths[: len(nodes)]) @ estate.outputs @ output_rows - wanted
    taken = offers[exchanges(changes, error, stratum[offers])]
    paths[stratum[taken]], paths[taken] = paths[taken], paths[stratum[taken]]

    spares = others[: int(SAMPLING.spares_per_row * row_count)]
    kept = np.concatenate([np.arange(len(nodes)), spares])
    return Allocation(nodes[stratum[kept]], np.concatenate([supply, np.zeros(len(spares))]), paths[kept])


def exchanges(changes: sparse.csr_array, error: np.ndarray, owner: np.ndarray) -> list[int]:
    """Rows of `changes`, at most one of each owner, whose sum brings the error near 0 in the least-squares sense."""
    if not changes.nnz:
        return []
    counts = np.bincount(changes.indices, minlength=len(error))
    typical = np.sqrt(np.bincount(changes.indices, changes.data**2, len(error)) / np.maximum(counts, 1))
    weights = np.divide(1.0, typical, out=np.zeros(len(error)), where=typical > 1e-6 * typical.max())
    changes = changes @ sparse.diags_array(weights)
    error = error * weights
    sizes = changes.power(2).sum(axis=1)
    starts = range(0, len(owner), SAMPLING.offers_at_once)
    batches = [changes[start : start + SAMPLING.offers_at_once] for start in starts]
    has_changed = np.zeros(owner.max() + 1, dtype=bool)
    taken: list[int] = []
    for count in range(SAMPLING.exchange_rounds):
        batch = batches[count % len(batches)]
        offers = starts[count % len(batches)] + np.arange(batch.shape[0])
        gains = np.where(has_changed[owner[offers]], 0.0, -2 * (batch @ error) - sizes[offers])
        best = np.argsort(-gains, kind="stable")[: min(SAMPLING.shortlist, np.count_nonzero(gains > 0))]
        if not len(best) and len(batches) == 1:
            break
        gains = gains[best]
        offers = offers[best]
        shortlist = batch[best].toarray()
        overlaps = 2 * shortlist @ shortlist.T
        while gains.max(initial=0.0) > 0:
            chosen = int(gains.argmax())
            taken.append(int(offers[chosen]))
            error += shortlist[chosen]
            gains -= overlaps[chosen]
            gains[owner[offers] == owner[offers[chosen]]] = -np.inf
        has_changed[owner[taken]] = True
    return taken
