"""Whether a block model describes the edges, so that its likelihood can be believed."""

import numpy as np

from nx_nac._base.types import Array, Sparse
from nx_nac._sbm import constants
from nx_nac._sbm.affinity import affinity
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.score import Summary

SAMPLE = 20_000  # edges that the tests look at
SLACK = 0.15  # by which a statistic may be off on a large graph, since hubs cannot link twice


def model_fits(data: Observations, labels: Array, summary: Summary) -> bool:
    """Test three things that hold given the labels in a block model, and in few real graphs.

    A node's edges are independent, its neighbours are linked no more than other such nodes, and
    its degree says nothing about theirs.
    """
    if summary.correlation > constants.MAX_CORRELATION:
        return False
    A = data.adjacency
    return not A.nnz or (
        triangles_fit(A, labels, affinity(summary.edge_counts)) and _degrees_fit(A, labels)
    )


def triangles_fit(A: Sparse, labels: Array, affinities: Array) -> bool:
    """Tell whether two neighbours of a node are linked no more often than blocks predict."""
    edges = np.arange(0, A.nnz, A.nnz // SAMPLE + 1)
    degrees, centres = np.diff(A.indptr), np.searchsorted(A.indptr, edges, "right") - 1
    others = A.indptr[centres] + np.random.default_rng(0).integers(degrees[centres])
    i, j = A.indices[edges[edges != others]], A.indices[others[edges != others]]
    rates = (degrees[i] - 1.0) * (degrees[j] - 1) / A.nnz * affinities[labels[i], labels[j]]
    closed, expected = np.count_nonzero(A[i, j]) if len(i) else 0, np.minimum(rates, 1).sum()
    return bool(
        closed <= expected + max(SLACK * expected, constants.SIGNIFICANCE * np.sqrt(expected + 1))
    )


def _degrees_fit(A: Sparse, labels: Array) -> bool:
    degrees, edges = np.diff(A.indptr), np.arange(0, A.nnz, A.nnz // SAMPLE + 1)
    logs = np.log1p(degrees)
    means = np.bincount(labels, degrees * logs) / np.maximum(np.bincount(labels, degrees), 1)
    ends = np.searchsorted(A.indptr, edges, "right") - 1, A.indices[edges]
    first, second = (logs[nodes] - means[labels[nodes]] for nodes in ends)
    correlation = first @ second / (first @ first + 1e-6)
    return bool(abs(correlation) <= SLACK + constants.SIGNIFICANCE / np.sqrt(len(edges)))


def outliers(data: Observations, eigenvalues: Array) -> int:
    """Count the values of `edge_eigenvectors` beyond the semicircle of a random graph.

    A block model with k communities has at most k of them.
    """
    if not data.adjacency.nnz:
        return 0
    scale = 1 / data.regularised_degrees
    variances = scale * (data.adjacency.power(2) @ scale)
    return int(np.sum(eigenvalues > 2.1 * np.sqrt(variances @ variances / variances.sum())))
