"""Whether a block model describes the edges, so that its likelihood can be believed."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import quotient

EDGE_SAMPLE = 20_000  # edges that the tests look at
SLACK = 0.15  # by which a statistic may be off on a large graph, since hubs cannot link twice
MOST_DENSE = 64  # communities, up to which spectral starts are tried
UNREFINED = 2.5  # times the correlation, that labels may show before those starts


class Adequacy(IntEnum):
    """How well a block model with some labels describes the edges, from worst to best."""

    POOR = 0
    ROUGH = 1  # as labels with many errors do, which leave triangles unexplained
    FAIR = 2  # as labels do that other starts may yet improve
    GOOD = 3


def judge_adequacy(A: Sparse, labels: Array) -> Adequacy:
    """Test three things that hold given the labels in a block model, and in few real graphs.

    A node's edges are nearly independent, its neighbours are linked no more than other such nodes,
    and its degree says nothing about theirs.
    """
    correlation = intraclass_correlation(A, labels)
    if correlation > constants.MAX_CORRELATION * (UNREFINED if labels.max() < MOST_DENSE else 1):
        return Adequacy.POOR
    triangles = count_triangles(A, partial(_block_rates, A, labels))
    if triangles.are_excessive(slack=1.0) or not _degrees_fit(A, labels):
        return Adequacy.POOR
    if triangles.are_excessive():
        return Adequacy.ROUGH
    return Adequacy.GOOD if correlation <= constants.MAX_CORRELATION else Adequacy.FAIR


def intraclass_correlation(A: Sparse, labels: Array, errors: float = 2) -> float:
    """Give how much more often two neighbours of a node share a label than blocks predict.

    Some standard `errors` are taken off, so that few edges do not show a correlation by chance.
    """
    centres, first, second = (labels[nodes] for nodes in _sample_wedges(A))
    others = np.bincount(centres)[centres] - 1  # sampled from the same block
    centres, first, second, others = (each[others > 0] for each in (centres, first, second, others))
    if not len(centres):
        return 0.0
    # How often the block's other sampled edges end at each of the two labels.
    width, same = labels.max() + 1, first == second
    pairs, places = np.unique(centres * width + [first, second], return_inverse=True)
    places = places.reshape(2, -1)
    counts = np.bincount(places[0], minlength=len(pairs))
    at_first, at_second = (counts[places[0]] - 1) / others, (counts[places[1]] - same) / others
    chances = np.bincount(centres, at_first)[centres] / (others + 1)
    products = same - at_first - at_second + chances  # of the two ends' deviations from the block
    excess = products.mean() - errors * products.std() / np.sqrt(len(products))
    return float(np.clip(excess / max(1 - chances.mean(), 1e-9), 0, 1))


def _block_rates(A: Sparse, labels: Array, i: Array, j: Array) -> Array:
    ones = sparse.csr_array((np.ones(A.nnz, np.float32), A.indices, A.indptr), A.shape)
    blocks, a, b = quotient(ones, labels), labels[i], labels[j]
    volumes, sizes = np.bincount(labels, np.diff(A.indptr)), np.bincount(labels)[a]
    pairs = volumes[a] * volumes[b] * np.maximum(sizes - (a == b), 1) / sizes  # with no loops
    return np.asarray(blocks[a, b] / pairs)


class Triangles(NamedTuple):
    """The sampled paths of two edges whose ends are linked too."""

    observed: int
    expected: float

    def are_excessive(self, slack: float = SLACK) -> bool:
        """Tell whether there are more than Poisson noise and a relative `slack` allow."""
        noise = constants.Z_SCORE * np.sqrt(self.expected + 1)
        return bool(self.observed > self.expected + max(slack * self.expected, noise))


def count_triangles(A: Sparse, rates: Callable[[Array, Array], Array]) -> Triangles:
    """Count how often two neighbours of a node are linked, and how often a model predicts that.

    `rates` gives, for pairs of nodes, the chance of an edge over the product of their degrees.
    """
    _, i, j = _sample_wedges(A)
    if not len(i):
        return Triangles(0, 0.0)
    affinities, degrees = rates(i, j), np.diff(A.indptr)
    # The edge by which a node was reached inflates its degree: by 1, and by less in a dense block.
    inflation = 1 - np.minimum(affinities * degrees[i] * degrees[j], 1)
    chances = (degrees[i] - inflation) * (degrees[j] - inflation) * affinities
    return Triangles(int(np.count_nonzero(A[i, j])), float(np.minimum(chances, 1).sum()))


def _degrees_fit(A: Sparse, labels: Array) -> bool:
    degrees = np.diff(A.indptr)
    logs = np.log1p(degrees)
    means = np.bincount(labels, degrees * logs) / np.maximum(np.bincount(labels, degrees), 1)
    first, second = (logs[nodes] - means[labels[nodes]] for nodes in _sample_wedges(A)[:2])
    correlation = first @ second / (first @ first + 1e-6)
    return bool(abs(correlation) <= SLACK + constants.Z_SCORE / np.sqrt(len(first) + 1))


def _sample_wedges(A: Sparse) -> tuple[Array, Array, Array]:
    """Sample paths of two edges. Give their middle nodes, and their two ends."""
    edges = np.arange(0, A.nnz, A.nnz // EDGE_SAMPLE + 1)
    degrees, centres = np.diff(A.indptr), np.searchsorted(A.indptr, edges, "right") - 1
    others = A.indptr[centres] + np.random.default_rng(0).integers(degrees[centres])
    two = edges != others
    return centres[two], A.indices[edges[two]], A.indices[others[two]]
