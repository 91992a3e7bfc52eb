"""The last steps of every spectral method: normalise the rows, and run k-means."""

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import Notice
from nx_nac._base.progress import stage
from nx_nac._base.types import Array, Matrix
from nx_nac._linalg.eigen import Spectrum
from nx_nac._linalg.kmeans import kmeans
from nx_nac._linalg.products import squared_norms
from nx_nac._linalg.threads import parallel_map, row_slices
from nx_nac.methods._protocol import Solution

ZERO_ROW = 1e-10  # against the longest row: rounding, which normalising would make a direction

NOT_CONVERGED = Notice(
    "The eigenvectors did not fully converge, because many eigenvalues are nearly equal (as on "
    "a long path or a grid). The labels come from the best estimate; try another k or method."
)


def cluster(
    method: str, spectrum: Spectrum, k: int, rng: np.random.Generator, *, normalise: bool = True
) -> Solution:
    """Cluster the rows of the vectors, which are overwritten. Zero rows are labelled UNKNOWN."""
    return cluster_rows(method, *normalise_rows(spectrum.vectors, normalise), spectrum, k, rng)


def normalise_rows(vectors: Array, normalise: bool = True) -> tuple[Array, Array]:
    """Scale rows to length 1 in place, or only clear the negligible ones. Mark the others."""
    points = np.ascontiguousarray(vectors)
    lengths = np.sqrt(squared_norms(points))
    known = lengths > ZERO_ROW * lengths.max()
    factors = row_factors(lengths, known, normalise)
    parallel_map(
        lambda rows: np.multiply(points[rows], factors[rows], out=points[rows]),
        row_slices(len(points)),
    )
    return points, known


def cluster_rows(
    method: str, points: Array, known: Array, spectrum: Spectrum, k: int, rng: np.random.Generator
) -> Solution:
    """Run k-means on the `known` rows, and label the others UNKNOWN."""
    stage("k-means")
    labels, inertia = np.where(known, 0, UNKNOWN), 0.0
    if known.any() and points.shape[1]:
        groups = kmeans(points if known.all() else points[known], k, rng)
        labels[known], inertia = groups.labels, groups.inertia
    notices = () if spectrum.converged else (NOT_CONVERGED,)
    return Solution(method, labels, points, spectrum.values, inertia, notices=notices)


def row_factors(lengths: Array, known: Array, normalise: bool = True) -> Array:
    """Give the column that scales known rows to length 1, and the others to 0."""
    divisors = lengths if normalise else lengths.dtype.type(1)
    return np.divide(1, divisors, out=np.zeros_like(lengths), where=known)[:, None]


def without_arbitrary_splits(spectrum: Spectrum, adjacency: Matrix) -> Spectrum:
    """Drop directions that only tell interchangeable nodes apart, such as a clique's.

    They share their eigenvalue with directions past the k-th, so rounding chose them, and they
    do not keep neighbours together. Tied directions that do (equal components) are real splits.
    """
    arbitrary = spectrum.tied
    if arbitrary.any():
        vectors = spectrum.vectors[:, arbitrary]
        arbitrary[arbitrary] = np.sum(vectors * (adjacency @ vectors), axis=0) <= 1e-6
    return spectrum if arbitrary.all() else spectrum.only(~arbitrary)
