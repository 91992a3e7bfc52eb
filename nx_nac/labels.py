"""The order of community labels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_nac.aliases import Array


def by_size(sizes: Array, firsts: Array) -> Array:
    """Order the non-empty groups by falling size, and equal ones by their first node."""
    return np.lexsort((firsts, -sizes))[: np.count_nonzero(sizes)]


def census(labels: Array, k: int) -> tuple[Array, Array]:
    """Give each group's size and first row. Rows labelled -1 belong to none."""
    firsts = np.full(k + 1, len(labels))
    np.minimum.at(firsts, labels, np.arange(len(labels)))
    return np.bincount(labels + 1, minlength=k + 1)[1:], firsts[:k]


def renumber(labels: Array, order: Array) -> Array:
    """Give group ``order[i]`` the label i, and rows labelled -1 the label 0."""
    numbers = np.zeros(order.max(initial=0) + 2, np.intp)
    numbers[order] = np.arange(len(order))
    return np.asarray(numbers[labels])


def node_sets(nodes: Sequence[Any], labels: Array) -> list[set[Any]]:
    """Gather the nodes of each community."""
    sets: list[set[Any]] = [set() for _ in range(labels.max() + 1)]
    for node, label in zip(nodes, labels.tolist(), strict=True):
        sets[label].add(node)
    return sets
