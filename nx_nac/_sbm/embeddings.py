"""Coordinates in which communities are clusters: from the edges, and from the attributes."""

import numpy as np
from scipy import linalg

from nx_nac._base.types import Array
from nx_nac._linalg.products import axpy, by_rows, combine, inner, map_rows
from nx_nac._linalg.subspace import top_subspace
from nx_nac._problem import paper_alpha
from nx_nac._sbm.observations import Observations, unit_rows
from nx_nac._sbm.reduction import REAL, ROUNDING

FILTER_DEGREE = 6
WALK = 4  # steps, which let the leading eigenvectors count most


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
    since full whitening would let noise lead. Each is scaled by the root of its autocorrelation.
    """
    components, linked = data.components, data.degrees > 0
    if not (components.shape[1] and linked.any()):
        return np.zeros(0), components[:, :0]
    whiten = np.diag(np.maximum(data.variances, 1e-30) ** -0.25)
    weights = linked[:, None].astype(REAL)
    mean = (inner([weights], components) / linked.sum()).astype(REAL)
    centred = map_rows(lambda x, has: x - mean * has, components, data.has_covariates[:, None])
    S = np.divide(1, np.sqrt(data.degrees), out=np.zeros_like(data.degrees), where=linked)[:, None]
    spread = (
        whiten @ (inner([centred], centred) - inner([centred[~linked]], centred[~linked])) @ whiten
    )
    around = data.neighbours.times(centred, lambda some, rows: some * S[rows])
    around *= S
    values, vectors = linalg.eigh(whiten @ inner([centred], around) @ whiten)
    del around
    values, vectors = values[::-1][:width], vectors[:, ::-1][:, :width]
    correlations = values / np.maximum(np.sum(vectors * (spread @ vectors), axis=0), 1e-30)
    kept = values > ROUNDING * np.trace(spread)
    loadings = whiten @ vectors[:, kept] * np.sqrt(correlations[kept])
    return correlations[kept], combine([centred], loadings)


def diffusion_map(values: Array, vectors: Array) -> Array:
    """Give the direction of each node after a few steps of a random walk, from the eigenpairs."""
    return unit_rows(vectors, (values**WALK).astype(REAL))


def principal_rows(points: Array, k: int) -> tuple[Array, Array]:
    """Give the top `k` singular values, and the rows' coordinates along those directions."""
    values, vectors = np.linalg.eigh(inner([points], points))  # SciPy 1.13 refuses an empty one
    kept = np.flatnonzero(values > ROUNDING * values.max(initial=0))[::-1][:k]
    return np.sqrt(values[kept]), combine([points], vectors[:, kept])


def network_adjusted(data: Observations) -> Array:
    """Give the rows of the paper's Y = (A + diag α) X, for the components, at length 1."""
    alpha = paper_alpha(data.degrees, float(data.degrees.mean()), max(len(data.degrees), 2))
    Y = data.neighbours @ data.points
    axpy(Y, alpha[:, None], data.points, out=Y)
    by_rows(lambda rows: np.copyto(Y[rows], unit_rows(Y[rows])), Y)
    return Y


def smoothed(data: Observations, points: Array, hops: int) -> Array:
    """Average each node's point with its neighbours', `hops` times over."""
    for _ in range(hops if points.shape[1] else 0):
        total = data.neighbours @ points
        points = map_rows(lambda a, b, d: (a + b) / (d + 1), total, points, data.degrees[:, None])
    return points
