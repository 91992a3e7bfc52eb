"""k-means: search for centres on a sample, then run Lloyd's algorithm on all the points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array
from nx_nac._linalg.kmeans_starts import best_of_starts, few_starts, single_start
from nx_nac._linalg.products import squared_norms
from nx_nac._linalg.threads import parallel_map, row_slices

SAMPLE = 8_000  # points that the starts run on, plus SAMPLE_EACH for each centre
SAMPLE_EACH = 100
QUICK_SAMPLE, QUICK_SAMPLE_EACH = 3_000, 10  # the same, where labels are refined afterwards
MAX_STEPS = 300
TOLERANCE = (
    1e-5  # squared move of the centres, against a point's mean inertia, that ends a large run
)


@dataclass(frozen=True)
class Clustering:
    """Labels, the centres that they point to, and the sum of squared distances to those."""

    labels: Array
    centres: Array
    inertia: float


@dataclass(frozen=True)
class SufficientStatistics:
    """What a Lloyd step needs from some points. Those of separate points add up."""

    sums: Array
    counts: Array
    inertia: float

    def __add__(self, other: "SufficientStatistics") -> "SufficientStatistics":
        return SufficientStatistics(
            self.sums + other.sums, self.counts + other.counts, self.inertia + other.inertia
        )


def kmeans(points: Array, k: int, rng: np.random.Generator) -> Clustering:
    """Cluster the rows into `k` groups, or fewer if there are fewer distinct rows."""
    n, size = len(points), sample_size(k)
    labels, distances = np.empty(n, np.intp), np.empty(n, points.dtype)

    def step(centres: Array) -> SufficientStatistics:
        def part(rows: slice) -> SufficientStatistics:
            labels[rows], distances[rows], statistics = assign(points[rows], centres)
            return statistics

        first, *rest = parallel_map(part, row_slices(n, max(256, 200_000 // k)))
        return sum(rest, first)

    if n <= size:
        centres = lloyd(step, best_of_starts(points, np.ones(n), k, rng), 0)
        centres = _move_single_points(points, labels, centres)
    else:
        statistics = step(single_start(points[rng.integers(n, size=size // 2)], k, rng))
        rows, weights = coreset_sample(labels, distances, statistics, size, rng)
        centres = lloyd(step, best_of_starts(points[rows], weights, k, rng), TOLERANCE)
    return Clustering(labels, centres, float(distances.sum(dtype=float)))


def quick_kmeans(points: Array, k: int, starts: int, rng: np.random.Generator) -> Array:
    """Label the rows by centres found on a small sample, and zero rows UNKNOWN."""
    known = squared_norms(points) > 0
    if not known.any():
        return np.full(len(points), UNKNOWN)
    size = min(known.sum(), QUICK_SAMPLE + QUICK_SAMPLE_EACH * k)
    centres = few_starts(points[rng.choice(np.flatnonzero(known), size, False)], k, starts, rng)
    pieces = row_slices(len(points), max(256, 200_000 // k))
    labels = parallel_map(lambda rows: assign(points[rows], centres)[0], pieces)
    return np.where(known, np.concatenate(labels), UNKNOWN)


def sample_size(k: int) -> int:
    """Give the number of points that the starts run on."""
    return SAMPLE + SAMPLE_EACH * k


def assign(points: Array, centres: Array) -> tuple[Array, Array, SufficientStatistics]:
    """Give each point's nearest centre and squared distance to it, and their statistics."""
    k = len(centres)
    scores = centres.astype(points.dtype) @ points.T
    scores -= 0.5 * (centres**2).sum(axis=1, keepdims=True).astype(points.dtype)
    best = scores.max(axis=0)
    members = np.equal(scores, best, out=scores)
    counts = members.sum(axis=1, dtype=float)
    if counts.sum() == len(points):  # no ties: a product finds the labels far faster than argmax
        labels = (np.arange(k, dtype=points.dtype) @ members).astype(np.intp)
    else:
        labels = members.argmax(axis=0)
        members[:] = labels == np.arange(k)[:, None]
        counts = members.sum(axis=1, dtype=float)
    distances = np.maximum(np.einsum("ij,ij->i", points, points) - 2 * best, 0)
    return (
        labels,
        distances,
        SufficientStatistics((members @ points).astype(float), counts, distances.sum(dtype=float)),
    )


def coreset_sample(
    labels: Array,
    distances: Array,
    statistics: SufficientStatistics,
    size: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Sample rows, with the weights that undo the bias, from a rough clustering and its statistics.

    Points in small clusters and points far from every centre are favoured, so that a small
    community is in the sample whether or not the rough clustering found it.
    """
    by_cluster = 1 / (np.maximum(statistics.counts, 1) * len(statistics.counts))
    chances = size / 2 * (by_cluster[labels] + distances / max(statistics.inertia, 1e-30))
    rows = np.flatnonzero(rng.random(len(labels)) < chances)
    return rows, 1 / np.minimum(chances[rows], 1)


def lloyd(step: Callable[[Array], SufficientStatistics], centres: Array, tolerance: float) -> Array:
    """Take Lloyd's steps until the centres converge, and give those that the last step used."""
    for _ in range(MAX_STEPS):
        statistics = step(centres)
        counts = statistics.counts[:, None]
        moved = np.divide(statistics.sums, counts, out=centres.copy(), where=counts > 0)
        shift = float((counts * (moved - centres) ** 2).sum())
        if shift <= tolerance * statistics.inertia + 1e-12 * (counts * centres**2).sum():
            break
        centres = moved
    return centres


def _move_single_points(points: Array, labels: Array, centres: Array) -> Array:
    """Move points one at a time while that lowers the inertia, updating `labels`.

    This is Hartigan's rule, by which R's ``kmeans`` reaches optima that Lloyd's steps stop short
    of. The paper's labels are such optima.
    """
    rows, norms = np.arange(len(points)), np.einsum("ij,ij->i", points, points)
    counts = np.bincount(labels, minlength=len(centres)).astype(float)
    centres, floor = centres.copy(), 1e-12 * norms.max()
    for _ in range(MAX_STEPS):
        distances = norms - 2 * centres @ points.T + (centres**2).sum(axis=1, keepdims=True)
        leaving = distances[labels, rows] * (counts / np.maximum(counts - 1, 1))[labels]
        joining = distances * (counts / (counts + 1))[:, None]
        joining[labels, rows] = np.inf
        gains = np.where(counts[labels] > 1, leaving - joining.min(axis=0), 0)
        row = gains.argmax()
        if gains[row] <= floor:
            break
        target = joining[:, row].argmin()
        for centre, change in ((labels[row], -1), (target, 1)):
            counts[centre] += change
            centres[centre] += change * (points[row] - centres[centre]) / counts[centre]
        labels[row] = target
    return centres
