"""Community labels: their order, and the sets and matrices that they stand for."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse, special

from nx_nac._base.rows import row_argmax
from nx_nac._base.types import Array, Labels, Node, Sparse

UNKNOWN = -1  # the label of a node that gave the method nothing to go on


def order_by_size(sizes: Array, firsts: Array) -> Array:
    """Order the non-empty groups by falling size, and equal ones by their first node.

    If all are empty, one is kept, for the nodes that belong to none.
    """
    return np.lexsort((firsts, -sizes))[: max(np.count_nonzero(sizes), 1)]


def cluster_sizes(labels: Array, k: int) -> tuple[Array, Array]:
    """Give each group's size and first row. Unknown rows belong to none."""
    firsts = np.full(k + 1, len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    return np.bincount(labels + 1, minlength=k + 1)[1:], firsts[:k]


def renumber(labels: Array, order: Array) -> Labels:
    """Give group ``order[i]`` the label i. Unknown labels stay so."""
    numbers = np.full(max(labels.max(initial=0), order.max()) + 2, UNKNOWN, np.intp)
    numbers[order] = np.arange(len(order))
    return np.asarray(numbers[labels])


def fill_unknown(labels: Labels) -> Labels:
    """Put unknown nodes in the largest community. This is the last step before a user sees them."""
    return labels if labels.min(initial=0) >= 0 else np.maximum(labels, 0)


def membership_matrix(labels: Array, k: int) -> Sparse:
    """Give the n × k matrix with a 1 for each node's community, and none for an unknown label."""
    rows = np.flatnonzero(labels >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, labels[rows])), shape=(len(labels), k))


def block_counts(adjacency: Sparse, labels: Array, k: int) -> Sparse:
    """Give the weight of the edges between every two communities, twice over within one."""
    members = membership_matrix(labels, k)
    return sparse.csr_array(members.T @ (adjacency @ members))


def assignment(overlaps: Array) -> Array:
    """Give each row its own column, so that their overlaps are the most."""
    from scipy.optimize import linear_sum_assignment  # which is slow to import

    return linear_sum_assignment(overlaps, maximize=True)[1]


def connected_labels(adjacency: Sparse) -> Labels:
    """Label each node by its connected component."""
    from scipy.sparse.csgraph import connected_components  # which is slow to import

    return connected_components(adjacency, directed=False)[1].astype(np.intp)


def node_sets(nodes: Sequence[Node], labels: Array) -> list[set[Node]]:
    """Gather the nodes of each community."""
    sets: list[set[Node]] = [set() for _ in range(labels.max() + 1)]
    for node, label in zip(nodes, labels.tolist(), strict=True):
        sets[label].add(node)
    return sets


def consecutive(labels: Array) -> Labels:
    """Close the gaps between labels, and keep their order. Unknown labels stay so."""
    used = np.bincount(labels + 1)[1:] > 0
    return np.append(np.cumsum(used) - 1, UNKNOWN)[labels]


def of_groups(labels: Array, groups: Array) -> Labels:
    """Give the label of each group, whose members all have the same one."""
    result = np.zeros(groups.max() + 1, np.intp)
    result[groups] = labels
    return result


def majorities(labels: Array, groups: Array) -> Labels:
    """Give the commonest label in each group, or UNKNOWN. Unknown nodes do not count."""
    return row_argmax(overlap_counts(groups, labels), UNKNOWN)


def largest_children(sizes: Array, parents: Array) -> Labels:
    """Give each parent's largest child, from the children's sizes and parents."""
    by_size = np.argsort(sizes, kind="stable")
    return of_groups(by_size, parents[by_size])  # the last of each parent is kept


def ranks_within(labels: Array) -> Labels:
    """Give each entry's place among those with its label, from 0."""
    order = np.argsort(labels, kind="stable")
    ranks = np.empty(len(labels), np.intp)
    ranks[order] = np.arange(len(labels)) - np.searchsorted(labels[order], labels[order])
    return ranks


def look_up(table: Array, labels: Array) -> Array:
    """Give ``table[labels]``, in the labels' type. Unknown labels stay so."""
    return np.asarray(np.append(table, UNKNOWN).astype(labels.dtype)[labels])


def overlap_counts(first: Array, second: Array, shape: tuple[int, int] | None = None) -> Sparse:
    """Count the nodes that each of the `first` labels shares with each of the `second`."""
    rows = np.flatnonzero((first != UNKNOWN) & (second != UNKNOWN))
    shape = shape or (max(first.max(), 0) + 1, max(second.max(), 0) + 1)
    return sparse.csr_array((np.ones(len(rows)), (first[rows], second[rows])), shape)


def adjusted_mutual_information(first: Array, second: Array) -> float:
    """Give the AMI of two partitions: 1 if they are the same, and about 0 if unrelated.

    What chance gives is estimated by shuffling. scikit-learn's exact sum grows with k².
    """

    def entropy(counts: Array) -> float:
        return float(special.entr(counts / len(first)).sum())

    rng, shuffles = np.random.default_rng(0), int(np.clip(200_000 / len(first), 3, 200))
    apart = (entropy(np.bincount(first)) + entropy(np.bincount(second))) / 2
    joint = entropy(overlap_counts(first, second).data)
    others = (rng.permutation(second) for _ in range(shuffles))
    by_chance = np.mean([entropy(overlap_counts(first, other).data) for other in others])
    return 1.0 if by_chance - apart < 1e-12 else float((by_chance - joint) / (by_chance - apart))


def variation_of_information(first: Array, second: Array) -> float:
    """Give 2 H(both) - H(first) - H(second), on the nodes that both have placed (Meilă, 2007)."""
    shares = overlap_counts(first, second)
    shares.data /= shares.data.sum()
    alone = sum(special.entr(shares.sum(axis=axis)).sum() for axis in (0, 1))
    return max(float(2 * special.entr(shares.data).sum() - alone), 0.0)


def nearest_partition(partitions: Sequence[Array], labels: Array) -> int:
    """Give the index of the partition with the least variation of information to `labels`."""
    return int(np.argmin([variation_of_information(each, labels) for each in partitions]))


def nearer_partition(partitions: Sequence[Array], labels: Array, default: int) -> int:
    """Do the same, but keep to a `default` unless another is four times as near."""
    distances = [variation_of_information(each, labels) for each in partitions]
    return int(np.argmin(distances)) if 4 * min(distances) < distances[default] else default
