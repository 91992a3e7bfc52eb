"""Nodes that belong to several communities.

A node joins a second community if two things hold:

1. Its weight to that community is a good part of an average member's.
2. That is more than chance. Each of its edges is taken to lead there with the probability that
   those of its own community's other nodes have, and the binomial tests of all nodes are held to a
   false discovery rate (Benjamini and Hochberg, 1995).

Where a whole community meets the first condition, its nodes are tested against all outsiders
instead. Those who have joined count as members in the next round.
"""

import numpy as np
from scipy import sparse, special

from nx_nac._base.labels import membership_matrix
from nx_nac._base.rows import entries, row_numbers
from nx_nac._base.types import Array, Sparse

TIED = 0.4  # of an average member's weight inside the community
FALSE_DISCOVERY_RATE = 0.01
ROUNDS = 10  # at most. The cover seldom grows after the third.


def find_cover(adjacency: Sparse, labels: Array, k: int, types: Array | None) -> Sparse:
    """Give a 1 for each community that a node is in. The shape is (n, k).

    With `types`, a node is compared with those of its own type.
    """
    A, members = adjacency.astype(float), membership_matrix(labels, k)
    types = np.zeros(len(labels), np.intp) if types is None else types.astype(np.intp)
    for _ in range(ROUNDS):
        rows, columns = _find_joiners(A, labels, types, members)
        if not len(rows):
            break
        members = members + sparse.csr_array((np.ones(len(rows)), (rows, columns)), members.shape)
    return members


def _find_joiners(A: Sparse, labels: Array, types: Array, members: Sparse) -> tuple[Array, Array]:
    """Give the pairs of a node and a community that are not yet in `members`, and should be."""
    (n, k), degrees = members.shape, np.asarray(A.sum(axis=1))
    ties = sparse.csr_array(A @ members)  # (n, k)
    outside = sparse.csr_array(ties - ties.multiply(members))
    rows, columns, weights = row_numbers(outside), outside.indices, outside.data
    groups = types * k + labels  # the nodes of one type in one community
    width = (types.max() + 1) * k

    sizes = np.bincount(groups, minlength=width)
    inside = np.bincount(groups, entries(ties, np.arange(n), labels), width)
    needed = np.where(inside > 0, TIED * inside / np.maximum(sizes, 1), np.inf)
    needed = needed[types[rows] * k + columns]

    def summed(sets: Array, values: Sparse) -> Array:
        """Add up a column over the set that the node is in, for each pair."""
        sums = sparse.csr_array(membership_matrix(sets, sets.max() + 1).T @ values)
        return entries(sums, sets[rows], columns)

    def chances(sets: Array) -> Array:
        """Give the share of a set's weight that leads to the community, without its members."""
        of_members = summed(sets, sparse.csr_array(sparse.diags_array(degrees) @ members))
        rest = np.maximum(np.bincount(sets, degrees)[sets[rows]] - of_members, degrees[rows])
        return np.asarray(np.minimum(summed(sets, outside) / rest, 1))

    is_all_tied = summed(groups, ties) >= needed * sizes[groups[rows]]
    chance = np.where(is_all_tied, chances(types), chances(groups))

    # Uneven weights count as fewer edges: (Σw)² / Σw², Kish's effective sample size.
    edges_per_weight = degrees[rows] / np.asarray(A.power(2).sum(axis=1))[rows]
    hits, trials = weights * edges_per_weight, degrees[rows] * edges_per_weight
    p_values = special.betainc(hits, np.maximum(trials - hits, 0) + 1, chance)
    p_values[(weights < needed) | (hits <= 1 + 1e-9)] = 1
    order = np.argsort(p_values, kind="stable")
    limits = FALSE_DISCOVERY_RATE * np.arange(1, len(order) + 1) / max(len(order), 1)
    joined = order[: np.flatnonzero(p_values[order] <= limits).max(initial=-1) + 1]
    return rows[joined], columns[joined]
