"""The last steps of every spectral method: normalise the rows, and run k-means."""

import numpy as np

from nx_nac.aliases import Array, Sparse
from nx_nac.linalg.eigen import Spectrum
from nx_nac.linalg.kmeans import kmeans
from nx_nac.linalg.products import squared_norms
from nx_nac.linalg.threads import each, row_slices
from nx_nac.methods.protocol import Solution
from nx_nac.notices import Notice
from nx_nac.progress import stage

ZERO_ROW = 1e-10  # against the longest row: rounding, which normalising would make a direction

NOT_CONVERGED = Notice(
    "The eigenvectors did not fully converge, because many eigenvalues are nearly equal (as on "
    "a long path or a grid). The labels come from the best estimate; try another k or method."
)


def cluster(
    method: str, found: Spectrum, k: int, rng: np.random.Generator, *, normalise: bool = True
) -> Solution:
    """Cluster the rows of the vectors, which are overwritten. Zero rows are labelled -1."""
    points = np.ascontiguousarray(found.vectors)
    lengths = np.sqrt(squared_norms(points))
    known = lengths > ZERO_ROW * lengths.max()
    factors = row_factors(lengths, known, normalise)
    each(lambda r: np.multiply(points[r], factors[r], out=points[r]), row_slices(len(points)))
    return cluster_rows(method, points, known, found, k, rng)


def cluster_rows(
    method: str, points: Array, known: Array, found: Spectrum, k: int, rng: np.random.Generator
) -> Solution:
    """Run k-means on the `known` rows, and label the others -1."""
    stage("k-means")
    labels, cost = np.where(known, 0, -1), 0.0
    if known.any() and points.shape[1]:
        groups = kmeans(points if known.all() else points[known], k, rng)
        labels[known], cost = groups.labels, groups.cost
    notices = () if found.converged else (NOT_CONVERGED,)
    return Solution(method, labels, points, found.values, cost, notices=notices)


def row_factors(lengths: Array, known: Array, normalise: bool = True) -> Array:
    """Give the column that scales known rows to length 1, and the others to 0."""
    divisors = lengths if normalise else lengths.dtype.type(1)
    return np.divide(1, divisors, out=np.zeros_like(lengths), where=known)[:, None]


def without_arbitrary_splits(found: Spectrum, adjacency: Sparse) -> Spectrum:
    """Drop directions that only tell interchangeable nodes apart, such as a clique's.

    They share their eigenvalue with directions past the k-th, so rounding chose them, and they
    do not keep neighbours together. Tied directions that do (equal components) are real splits.
    """
    arbitrary = found.tied
    if arbitrary.any():
        vectors = found.vectors[:, arbitrary]
        arbitrary[arbitrary] = np.sum(vectors * (adjacency @ vectors), axis=0) <= 1e-6
    return found if arbitrary.all() else found.only(~arbitrary)
