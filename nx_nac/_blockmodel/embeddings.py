"""Coordinates in which communities are clusters: from the edges, and from the attributes."""

import numpy as np
from scipy import linalg

from nx_nac._base.labels import UNKNOWN, connected_labels, consecutive
from nx_nac._base.types import Array
from nx_nac._blockmodel.observations import Observations
from nx_nac._blockmodel.reduction import ROUNDING
from nx_nac._linalg.groups import centred, quotient
from nx_nac._linalg.products import axpy, by_rows, combine, inner, map_rows, unit_rows
from nx_nac._linalg.subspace import top_subspace
from nx_nac._problem import paper_alpha

FILTER_DEGREE = 6
EMBEDDING_WIDTH = 8
COARSE_FROM = 500  # communities, so many more than that width that they can stand for nodes
LARGE_COMPONENT = 50  # nodes, from which a connected component may be a batch of its own


def edge_eigenvectors(
    data: Observations, width: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Give the top positive eigenpairs of S A S, where S = diag(d + log n)^-½."""
    n = len(data.degrees)
    S = data.regularised_degrees[:, None] ** -0.5
    lowest = -float(np.max(data.degrees * S[:, 0] ** 2))

    def operator(V: Array) -> Array:
        image = data.neighbours.times(V, lambda some, rows: some * S[rows])
        by_rows(lambda rows: np.multiply(image[rows], S[rows], out=image[rows]), image)
        return image

    values, vectors = top_subspace(operator, n, width, rng, lowest, FILTER_DEGREE)
    vectors[data.degrees == 0] = 0
    kept = values > np.sqrt(ROUNDING) * values[0]
    return values[kept], vectors[:, : np.count_nonzero(kept)]


def autocorrelation_factors(data: Observations, width: int) -> tuple[Array, Array]:
    """Give the combinations of components on which linked nodes agree most, and their agreement.

    These are Switzer and Green's maximum autocorrelation factors, but of half-whitened components,
    since full whitening would let noise lead. Each is scaled by the root of its autocorrelation,
    or of what chance gives if that is more. Without edges, they are the components themselves.
    """
    components, linked = data.components, data.degrees > 0
    if not (components.shape[1] and linked.any()):
        return np.zeros(0), np.ascontiguousarray(components[:, :width])
    whiten = np.diag(np.maximum(data.variances, 1e-30) ** -0.25)
    points = centre_by_batch(data)
    S = np.divide(1, np.sqrt(data.degrees), out=np.zeros_like(data.degrees), where=linked)[:, None]
    spread = whiten @ (inner([points], points) - inner([points[~linked]], points[~linked])) @ whiten
    around = data.neighbours.times(points, lambda some, rows: some * S[rows])
    around *= S
    values, vectors = linalg.eigh(whiten @ inner([points], around) @ whiten)
    del around
    values, vectors = values[::-1][:width], vectors[:, ::-1][:, :width]
    correlations = values / np.maximum(np.sum(vectors * (spread @ vectors), axis=0), 1e-30)
    scales = np.sqrt(np.clip(correlations, data.adjacency.nnz**-0.5, 1))
    return np.minimum(correlations, 1), combine([points], whiten @ vectors * scales)


def centre_by_batch(data: Observations) -> Array:
    """Take away the mean of the linked nodes, or where there are batches, of each large component.

    No edge can disagree on a column such as the slide or the patient, so agreement on it is no
    evidence.
    """
    batches = np.zeros(data.n, np.intp)
    if data.preparation.has_batches:
        pieces = connected_labels(data.adjacency)
        batches = consecutive(
            np.where(np.bincount(pieces)[pieces] >= LARGE_COMPONENT, pieces + 1, 0)
        )
    groups = np.where(data.has_covariates, batches, UNKNOWN)
    return centred(data.components, groups, counted=data.degrees > 0)


def principal_rows(points: Array, k: int) -> tuple[Array, Array]:
    """Give the top `k` singular values, and the rows' coordinates along those directions."""
    values, vectors = np.linalg.eigh(inner([points], points))  # SciPy 1.13 refuses an empty one
    kept = np.flatnonzero(values > ROUNDING * values.max(initial=0))[::-1][:k]
    return np.sqrt(values[kept]), combine([points], vectors[:, kept])


def network_adjusted(data: Observations, points: Array) -> Array:
    """Give the rows of the paper's Y = (A + diag α) X, for some points X, at length 1."""
    alpha = paper_alpha(data.degrees, float(data.degrees.mean()), max(len(data.degrees), 2))
    Y = data.neighbours @ points
    axpy(Y, alpha[:, None], points, out=Y)
    by_rows(lambda rows: np.copyto(Y[rows], unit_rows(Y[rows])), Y)
    return Y


def smooth_points(data: Observations, points: Array, hops: int) -> Array:
    """Average each node's point with its neighbours', `hops` times over."""
    for _ in range(hops if points.shape[1] else 0):
        total = data.neighbours @ points
        points = map_rows(lambda a, b, d: (a + b) / (d + 1), total, points, data.degrees[:, None])
    return points


def summary_embedding(
    data: Observations, averages: Array, k: int, finest: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Give singular values, and at most `k` coordinates in which to look at the nodes.

    They come from the attributes' `averages` over a few hops, or failing those, from the edges'
    eigenvectors. Where the `finest` communities are many, those are found on the communities' own
    graph, in which they converge far sooner, and are smoothed over the nodes.
    """
    width = min(k, EMBEDDING_WIDTH)
    if averages.shape[1] < 2 and data.adjacency.nnz:
        if finest.max() < COARSE_FROM:
            averages = edge_eigenvectors(data, width + 4, rng)[1][:, :width]
        else:
            coarse = Observations(quotient(data.adjacency, finest), np.zeros((finest.max() + 1, 0)))
            vectors = edge_eigenvectors(coarse, width + 4, rng)[1][:, :width]
            averages = smooth_points(data, unit_rows(vectors)[finest], 2)
    return principal_rows(unit_rows(averages), width)
