"""Partitions of a weighted graph by modularity: at a resolution, or into k communities."""

import numpy as np
from scipy import sparse

from nx_nac._base.labels import consecutive
from nx_nac._base.rows import row_argmax, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, inside_and_volumes, quotient
from nx_nac._linalg.leiden import leiden

BISECTIONS = 9  # of the resolution's logarithm, which find it to within a few per cent
FAIR_SIZE = 0.15  # of the mean: a few well-linked nodes can be cut from any real graph


def modularity(graph: Sparse, labels: Array) -> float:
    """Give the share of the weight inside communities, less that expected by chance."""
    return modularity_of(*inside_and_volumes(graph, labels), 1.0)


def modularity_of(inside: Array, volumes: Array, resolution: float) -> float:
    """Give the same from each community's sums, with chance weighed by the `resolution`."""
    total = volumes.sum() or 1
    return float((inside.sum() - resolution * volumes @ volumes / total) / total)


def separation(
    graph: Sparse, labels: Array, noise: float = 0.0, node_sizes: Array | None = None
) -> float:
    """Give the mean over communities of the share of their weight kept inside, above chance.

    `noise` is the weight, against the graph's, of further edges between random nodes. A
    community counts as far as its nodes have edges.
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


def communities(
    graph: Sparse,
    resolution: float,
    rng: np.random.Generator,
    start: Array | None = None,
    rough: bool = False,
) -> Array:
    """Maximise modularity."""
    degrees = graph.sum(axis=1).astype(float)
    return leiden(graph, degrees * np.sqrt(resolution / (degrees.sum() or 1)), rng, start, rough)


def subcommunities(
    graph: Sparse, parents: Array, rng: np.random.Generator, rough: bool = False
) -> Array:
    """Maximise modularity within each parent, as if that were the whole graph."""
    within = edges_within(graph, parents)
    degrees = within.sum(axis=1)
    masses = degrees / np.sqrt(np.bincount(parents, degrees) + 1e-300)[parents]
    return leiden(within, masses, rng, rough=rough)


def all_fair(sizes: Array) -> bool:
    """Tell whether no community is a mere fragment beside the others."""
    return bool(sizes.min() >= FAIR_SIZE * sizes.mean())


def exactly(k: int, graph: Sparse, sizes: Array, rng: np.random.Generator) -> Array:
    """Find the least resolution that gives `k` communities of a fair size, and merge any others.

    Each node of the graph stands for one of the `sizes`.
    """
    mean, labels = sizes.sum() / k, np.arange(len(sizes))
    low, high = -4.0, np.log2(k * len(sizes)) + 1
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        trial = communities(graph, 2**middle, rng)
        found = np.bincount(trial, sizes)
        if np.count_nonzero(found >= FAIR_SIZE * mean) >= k or found.max() <= mean:
            high, labels = middle, trial
        else:
            low = middle
    return merged_down(k, graph, labels, 2**high)


def merged_down(k: int, graph: Sparse, labels: Array, resolution: float) -> Array:
    """Merge communities into larger ones until `k` are left, so as to lose least modularity."""
    while labels.max() + 1 > k:
        blocks = quotient(graph, labels).astype(float).tocoo()
        volumes, count = blocks.sum(axis=1), blocks.shape[0]
        order = np.argsort(volumes, kind="stable")
        ranks = np.argsort(order)
        upward = ranks[blocks.row] < ranks[blocks.col]
        # Each may also join the next in volume, which is its best choice among the unlinked.
        rows: Array = np.append(blocks.row[upward], order[:-1])
        columns: Array = np.append(blocks.col[upward], order[1:])
        weights = np.append(blocks.data[upward], np.zeros(count - 1))
        gains = weights - resolution * volumes[rows] * volumes[columns] / (volumes.sum() or 1)
        best = np.argsort(-gains, kind="stable")
        best = best[np.sort(np.unique(rows[best], return_index=True)[1])][: -(-(count - k) // 2)]
        labels = consecutive(_followed(count, rows[best], columns[best]))[labels]
    return labels


def absorbed(blocks: Sparse, labels: Array, small: Array) -> Array:
    """Give each `small` community, marked in shape (k,), to the larger one that it is most tied to.

    `blocks` has the ties, in shape (k, k). One with no tie to a larger one stays. The others keep
    their labels.
    """
    sizes = np.bincount(labels)
    ranks = np.argsort(np.lexsort((sizes, ~small)))
    rows = row_numbers(blocks)
    allowed = small[rows] & (ranks[rows] < ranks[blocks.indices])
    ends = rows[allowed], blocks.indices[allowed]
    targets = row_argmax(sparse.csr_array((blocks.data[allowed], ends), blocks.shape), empty=-1)
    moving = np.flatnonzero(targets >= 0)
    return np.asarray(_followed(len(sizes), moving, targets[moving])[labels])


def _followed(count: int, sources: Array, targets: Array) -> Array:
    """Give each community's label after some have joined others, in chains but never in a ring."""
    pointers = np.arange(count)
    pointers[sources] = targets
    while np.any(pointers != pointers[pointers]):
        pointers = pointers[pointers]
    return pointers
