"""Partitions into a given number of clusters, and a measure by which to compare those."""

import numpy as np

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._partition.agglomeration import merge_down_to
from nx_nac._partition.objective import Objective

BISECTIONS = 9  # of the resolution's logarithm, which find it to within a few per cent
# A cluster below this share of its peers' size is no peer of theirs: a few well-linked nodes can be
# cut from any real graph.
FAIR_SIZE = 0.15


def partition_into(k: int, objective: Objective, sizes: Array, rng: np.random.Generator) -> Array:
    """Find by bisection the least resolution that gives `k` clusters of a fair size.

    Any others are merged into them. Each node of the graph stands for a group, of one of the
    `sizes`. Those and the labels have shape (n,).
    """
    mean, labels = sizes.sum() / k, np.arange(len(sizes))
    objective = Objective.of(objective.summed())
    low, high = -4.0, np.log2(k * len(sizes)) + 1
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        trial = objective.at(2**middle).optimise(rng)
        found = np.bincount(trial, sizes)
        if np.count_nonzero(found >= FAIR_SIZE * mean) >= k or found.max() <= mean:
            high, labels = middle, trial
        else:
            low = middle
    return merge_down_to(k, objective.at(2**high), labels)


def separation(
    graph: Sparse, labels: Array, noise: float = 0.0, node_sizes: Array | None = None
) -> float:
    """Give the mean over clusters of the share of their weight that stays inside, above chance.

    With e a cluster's weight inside and v its volume, both as shares of the total, that share is
    (e - v²) / (v (1 - v)). Unlike modularity, it counts a small cluster as much as a large one.

    `noise` is the weight, against the graph's, of further edges between random nodes. A cluster
    counts as far as its nodes have edges.
    """
    node_sizes = np.ones(len(labels)) if node_sizes is None else node_sizes
    sizes = np.bincount(labels, node_sizes)
    linked = np.bincount(labels, node_sizes * (np.diff(graph.indptr) > 0)) / sizes + 1e-9
    sizes = sizes / sizes.sum()
    inside, volumes = inside_and_volumes(graph, labels)
    total = volumes.sum() or 1
    inside = (inside / total + noise * sizes**2) / (1 + noise)
    volumes = (volumes / total + noise * sizes) / (1 + noise)
    most = volumes * (1 - volumes) + FAIR_SIZE**2 / len(sizes)
    return float(np.average(np.maximum(inside - volumes**2, 0) / most, weights=linked))
