"""Whether the edges show any structure at all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.progress import tracked
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel.embeddings import autocorrelation_factors, edge_eigenvectors
from nx_nac._blockmodel.goodness_of_fit import count_triangles
from nx_nac._blockmodel.observations import Observations
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._linalg.products import inner
from nx_nac._partition import shortens_description

REWIRINGS = 10
TREE_DEGREE = 2.5  # a tree's mean degree is 2
FEW_EDGES = 100


def is_untestable(data: Observations) -> bool:
    """Tell whether edges are so few that random ones would look as modular as real ones."""
    return are_too_few(data.adjacency.nnz, int(np.count_nonzero(data.degrees)))


def are_too_few(ends: int, linked: int) -> bool:
    """Tell the same from the number of edges' `ends`, and of `linked` nodes."""
    return bool(ends < max(TREE_DEGREE * linked, 2 * FEW_EDGES))


def has_structure(data: Observations, labels: Array, rng: np.random.Generator) -> bool:
    """Tell whether the edges form groups, or join like nodes, more than random edges would."""
    if not data.adjacency.nnz:
        return False
    if is_untestable(data) or is_supported(data, labels):
        return True
    rate = 1 / data.adjacency.nnz
    if count_triangles(data.adjacency, lambda i, _: np.full(len(i), rate)).are_excessive():
        return True
    copies = (
        replace(data, adjacency=each)
        for each in tracked(
            "testing for structure", rewire(data.adjacency, REWIRINGS, rng), REWIRINGS
        )
    )
    null = np.array([_statistics(copy, rng) for copy in copies])
    spread = null.std(axis=0, ddof=1) + 1e-4
    return bool(np.any(_statistics(data, rng) > null.mean(axis=0) + constants.Z_SCORE * spread))


def is_supported(data: Observations, labels: Array) -> bool:
    """Tell whether labels pass the description-length test on the edges."""
    inside, volumes = inside_and_volumes(data.adjacency, labels)
    linked = np.bincount(labels, data.degrees > 0)
    return shortens_description(inside, volumes, linked, data.edges_per_weight)


def _statistics(data: Observations, rng: np.random.Generator) -> Array:
    """Give the strength of the best split, and of the attributes' agreement along edges."""
    values = edge_eigenvectors(data, 6, rng)[0]
    factors = autocorrelation_factors(data, 1)[1]
    # The leading components were chosen without the edges, so they show a weaker agreement.
    leading = data.components[:, :3] / np.sqrt(np.maximum(data.degrees, 1))[:, None]
    agreement = np.trace(inner([leading], data.neighbours @ leading)) / len(leading)
    return np.array([values[1:3].sum(), factors.var(axis=0).sum(), agreement])


def rewire(adjacency: Sparse, count: int, rng: np.random.Generator) -> Iterator[Sparse]:
    """Give random graphs with the same degrees and the same weights, by double-edge swaps."""
    upper, n = sparse.triu(adjacency).tocoo(), adjacency.shape[0]
    ends = np.array([upper.row, upper.col], np.int64)
    half = upper.nnz // 2

    def keys(pairs: Array) -> Array:
        return np.asarray(pairs.min(axis=0) * n + pairs.max(axis=0))

    # A dense graph refuses most swaps, and so needs more rounds.
    rounds = int(np.ceil(1 / max(1 - adjacency.nnz / n**2, 0.3) ** 4))
    for _ in range(count):
        for _ in range(min(rounds, 10)):
            ends = ends[:, rng.permutation(upper.nnz)]
            ends = np.where(rng.random(upper.nnz) < 0.5, ends, ends[::-1])
            proposed = np.array([ends[0, : 2 * half], np.roll(ends[1, : 2 * half], half)])
            both = np.append(keys(proposed), keys(ends))
            _, positions, uses = np.unique(both, return_inverse=True, return_counts=True)
            simple = (uses[positions[: 2 * half]] == 1) & (proposed[0] != proposed[1])
            swapped = np.flatnonzero(simple & np.roll(simple, half))
            ends[:, swapped] = proposed[:, swapped]
        rewired = sparse.csr_array((upper.data, (ends[0], ends[1])), shape=(n, n))
        yield sparse.csr_array(rewired + rewired.T)
