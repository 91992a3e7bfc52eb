"""Labelling nodes by the vote of their neighbours."""

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.rows import row_argmax, row_numbers
from nx_nac._base.types import Array, Sparse


def neighbour_votes(graph: Sparse, labels: Array, rows: Array) -> Sparse:
    """Give the weight from some `rows` to each cluster, in shape (rows, k).

    A neighbour labelled UNKNOWN does not vote.
    """
    edges = graph[rows]
    theirs = labels[edges.indices]
    voting = theirs != UNKNOWN
    ends = row_numbers(edges)[voting], theirs[voting]
    return sparse.csr_array((edges.data[voting], ends), (len(rows), max(labels.max(), 0) + 1))


def place_by_neighbours(graph: Sparse, labels: Array, most_hops: int | None = None) -> Array:
    """Give each UNKNOWN node the label that it has most weight to, outwards from the labelled.

    A node that no path of `most_hops` joins to a labelled one stays UNKNOWN. Shapes are (n,).
    """
    labels, rows = labels.copy(), np.flatnonzero(labels == UNKNOWN)
    for _ in range(most_hops or len(labels)):
        if not len(rows):
            break
        labels[rows] = row_argmax(neighbour_votes(graph, labels, rows), UNKNOWN)
        reached = np.unique(graph[rows[labels[rows] != UNKNOWN]].indices)
        rows = reached[labels[reached] == UNKNOWN]
    return labels
