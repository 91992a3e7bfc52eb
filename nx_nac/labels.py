"""Community labels: their order, and the sets and matrices that they stand for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac.aliases import Array, Sparse


def by_size(sizes: Array, firsts: Array) -> Array:
    """Order the non-empty groups by falling size, and equal ones by their first node.

    If all are empty, one is kept, for the nodes that belong to none.
    """
    return np.lexsort((firsts, -sizes))[: max(np.count_nonzero(sizes), 1)]


def census(labels: Array, k: int) -> tuple[Array, Array]:
    """Give each group's size and first row. Rows labelled -1 belong to none."""
    firsts = np.full(k + 1, len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    return np.bincount(labels + 1, minlength=k + 1)[1:], firsts[:k]


def renumber(labels: Array, order: Array) -> Array:
    """Give group ``order[i]`` the label i, and rows labelled -1 the label 0."""
    numbers = np.zeros(max(labels.max(initial=0), order.max()) + 2, np.intp)
    numbers[order] = np.arange(len(order))
    return np.asarray(numbers[labels])


def indicator(labels: Array, k: int) -> Sparse:
    """Give the n × k matrix with a 1 for each node's community, and none for the label -1."""
    rows = np.flatnonzero(labels >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, labels[rows])), shape=(len(labels), k))


def centres_of(points: Array, labels: Array, k: int) -> Array:
    """Give each community's mean point, and zeros for one with no nodes."""
    members = indicator(labels, k)
    return np.asarray(members.T @ points / np.maximum(members.sum(axis=0), 1)[:, None])


def links(adjacency: Sparse, labels: Array, k: int) -> Sparse:
    """Give the weight of the edges between every two communities, twice over within one."""
    members = indicator(labels, k)
    return members.T @ (adjacency @ members)


def node_sets(nodes: Sequence[Any], labels: Array) -> list[set[Any]]:
    """Gather the nodes of each community."""
    sets: list[set[Any]] = [set() for _ in range(labels.max() + 1)]
    for node, label in zip(nodes, labels.tolist(), strict=True):
        sets[label].add(node)
    return sets
