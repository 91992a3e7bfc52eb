"""Average linkage over small blocks of nodes: the Paris algorithm of Bonald and others (2018)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._linalg.products import BLOCK_ENTRIES, slices, squared_norms
from nx_nac._linalg.threads import parallel_map, row_slices
from nx_nac._sbm import constants
from nx_nac._sbm.observations import Observations, unit_rows

SAMPLE = 3_000  # nodes among which nearest neighbours are found
NEIGHBOURS = 15  # of each, the default of UMAP and scanpy; never tuned here


@dataclass(frozen=True)
class MergeTree:
    """Small blocks of nodes, the weights between them, and the cuts of their merge tree."""

    blocks: Array  # of each node, or UNKNOWN
    weights: Array  # summing to 1
    resolution: float  # of modularity
    cuts: dict[int, Array]  # for each k that the blocks can form, their communities or UNKNOWN

    @classmethod
    def of(
        cls,
        data: Observations,
        points: Array,
        count: int,
        links: Array,
        link_weight: float,
        rng: np.random.Generator,
    ) -> "MergeTree":
        """Cluster the points into `count` blocks, and weigh those by edges and by `links`."""
        blocks = quick_kmeans(points, count, 1, rng)
        count = max(int(blocks.max()) + 1, 1)
        weights = _shares(_block_counts(data.adjacency, blocks, count))
        ends = blocks[links][np.all(blocks[links] != UNKNOWN, axis=1)]
        linked = np.bincount(ends @ [count, 1], minlength=count**2).reshape(count, count)
        weights += link_weight * _shares(linked + linked.T)
        sizes = np.bincount(blocks + 1, minlength=count + 1)[1:]
        resolution = (1 + link_weight * constants.NEIGHBOUR_RESOLUTION) / (1 + link_weight)
        return cls(blocks, _shares(weights), resolution, _cuts(weights, sizes))

    def labels(self, k: int) -> Array:
        """Label the nodes with `k` communities, or with all the blocks if those are fewer."""
        return np.asarray(np.append(self.cuts[min(k, len(self.cuts))], UNKNOWN)[self.blocks])

    def modularity(self, k: int) -> float:
        """Give the modularity of that cut, in which a block that is left out counts for nothing."""
        communities = self.cuts[min(k, len(self.cuts))]
        kept = communities != UNKNOWN
        inside = self.weights[(communities[:, None] == communities) & kept].sum()
        volumes = np.bincount(communities[kept], self.weights.sum(axis=0)[kept])
        return float(inside - self.resolution * volumes @ volumes)


def _block_counts(A: Sparse, blocks: Array, count: int) -> Array:
    """Give the weight between each two blocks, in a third of the time of sparse products."""
    codes = (blocks + 1).astype(np.min_scalar_type(count))

    def part(rows: slice) -> Array:
        ends = A.indptr[rows.start : rows.stop + 1]
        pairs = np.repeat((blocks[rows] + 1) * (count + 1), np.diff(ends))
        pairs += codes.take(A.indices[ends[0] : ends[-1]])
        return np.bincount(pairs, A.data[ends[0] : ends[-1]], (count + 1) ** 2)

    counts = sum(parallel_map(part, slices(A, BLOCK_ENTRIES + 8 * count**2)))
    return np.reshape(counts, (count + 1, count + 1))[1:, 1:]


def _shares(counts: Array) -> Array:
    return np.asarray(counts / (counts.sum() or 1))


def nearest_neighbours(points: Array, rng: np.random.Generator) -> Array:
    """Give the links of the graph of nearest neighbours by direction, on a sample, as pairs."""
    rows = rng.permutation(np.flatnonzero(squared_norms(points) > 0))[:SAMPLE]
    if not (nearest := min(NEIGHBOURS, len(rows) // 5)):
        return np.zeros((0, 2), int)
    sample = unit_rows(points[rows])
    sample += 1e-2 * rng.standard_normal(sample.shape, sample.dtype)  # breaks ties
    norms = squared_norms(sample)

    def search(some: slice) -> Array:
        distances = norms - 2 * sample[some] @ sample.T
        np.fill_diagonal(distances[:, some], np.inf)
        return np.argpartition(distances, nearest, axis=1)[:, :nearest].ravel()

    found = np.concatenate(parallel_map(search, row_slices(len(rows), 64)))
    return np.column_stack([np.repeat(rows, nearest), rows[found]])


def average_linkage(weights: Array) -> Iterator[Array]:
    """Give each block's group, at first its own, after every merge.

    The two groups with the most weight between them, over the product of their volumes, go first.
    """
    count = len(weights)
    tiny = 1e-9 * (weights.sum() or 1) / count**2  # so that of unlinked groups, the smallest merge
    weights, groups = weights + tiny, np.arange(count)
    volumes = weights.sum(axis=1)
    linkage = weights / np.outer(volumes, volumes)
    np.fill_diagonal(linkage, -np.inf)
    yield groups
    for _ in range(count - 1):
        a, b = np.unravel_index(linkage.argmax(), linkage.shape)
        total = volumes[a] + volumes[b]
        linkage[a] = linkage[:, a] = (volumes[a] * linkage[a] + volumes[b] * linkage[b]) / total
        linkage[b] = linkage[:, b] = -np.inf
        volumes[a], groups = total, np.where(groups == b, a, groups)
        yield groups


def _cuts(weights: Array, sizes: Array) -> dict[int, Array]:
    """Cut at the last merge that leaves k groups of a fair size, and keep the k largest."""
    count = len(sizes)
    found: dict[int, Array] = {}
    fair = constants.MIN_SIZE * sizes.sum() / np.arange(1, count + 1)
    for merges, groups in enumerate(average_linkage(weights)):
        totals, left = np.bincount(groups, sizes, count), count - merges
        order = np.argsort(-totals, kind="stable")[:left]
        ranks = np.full(count, count)
        ranks[order] = np.arange(left)
        found.setdefault(left, ranks[groups])
        ks = np.flatnonzero(totals[order] >= fair[:left]) + 1
        found.update(dict.fromkeys(ks.tolist(), ranks[groups]))
    return {k: np.where(ranks < k, ranks, UNKNOWN) for k, ranks in found.items()}
