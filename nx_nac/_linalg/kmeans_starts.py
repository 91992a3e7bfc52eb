"""The search for good k-means centres: many starts at once, on few enough points.

scikit-learn runs its starts one after another, which on a graph of a few thousand nodes costs
several times the rest of the method. Here one matrix product serves all starts.
"""

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.threads import parallel_map, row_slices

BATCH = 500_000  # point-to-centre distances held at once
FEWEST_STARTS = 10
MOST_STARTS = 200
MAX_STEPS = 100
MANY_CENTRES = 100  # from which `few_starts` would be most of a search, and so works more roughly
MAX_SWAP_ROUNDS = 8
SAME = 1e-12  # a squared distance this small, against the longest point's, is rounding


def best_of_starts(points: Array, weights: Array, k: int, rng: np.random.Generator) -> Array:
    """Give the best centres found: `k`, or as many as there are distinct points."""
    points = points.astype(float)
    floor = SAME * np.einsum("ij,ij->i", points, points).max()
    middle = weights @ points / weights.sum()
    sample = _Sample(points - middle, weights / weights.mean(), floor)
    together = max(1, BATCH // (len(points) * k))
    batches = row_slices(np.clip(together, FEWEST_STARTS, MOST_STARTS), together)

    def start(job: tuple[slice, np.random.Generator]) -> tuple[float, Array]:
        return sample.lloyd(sample.seed(job[0].stop - job[0].start, k, job[1]))

    streams = [np.random.default_rng(seed) for seed in rng.integers(2**63, size=len(batches))]
    inertia, centres = min(
        parallel_map(start, list(zip(batches, streams, strict=True))), key=_inertia
    )
    for _ in range(MAX_SWAP_ROUNDS if len(centres) == k > 1 else 0):
        trials = sample.swaps(centres, rng)
        pieces = [trials[rows] for rows in row_slices(len(trials), together)]
        new_inertia, new_centres = min(parallel_map(sample.lloyd, pieces), key=_inertia)
        if new_inertia >= inertia * (1 - 1e-4):
            break
        inertia, centres = new_inertia, new_centres
    return np.asarray(centres + middle)


def single_start(points: Array, k: int, rng: np.random.Generator) -> Array:
    """Give the centres of a single start."""
    sample = _Sample(points.astype(float), np.ones(len(points)), SAME)
    return sample.lloyd(sample.seed(1, k, rng))[1]


def few_starts(points: Array, k: int, starts: int, rng: np.random.Generator) -> Array:
    """Give the best centres of a few starts. Points within single precision's noise are one."""
    floor = 1e-8 * np.einsum("ij,ij->i", points, points).max()
    sample = _Sample(points - points.mean(axis=0, dtype=float), np.ones(len(points)), floor)
    if k >= MANY_CENTRES:
        sample.columns, sample.floor = sample.columns.astype(np.float32), 1e3 * floor
        sample.steps = MAX_STEPS // 10
    return np.asarray(sample.lloyd(sample.seed(starts, k, rng))[1] + points.mean(axis=0))


def _inertia(run: tuple[float, Array]) -> float:
    return run[0]


class _Sample:
    """Weighted points, laid out for batches of centres of shape (starts, k, dimensions)."""

    def __init__(self, points: Array, weights: Array, floor: float) -> None:
        self.points, self.weights, self.floor = points, weights, floor
        self.steps = MAX_STEPS
        self.norms = np.einsum("ij,ij->i", points, points)
        ones = np.ones(len(points))
        self.columns = np.vstack([points.T, ones, self.norms])
        self.single = self.columns[:-1].astype(np.float32)
        self.weighted = (np.column_stack([points, ones]) * weights[:, None]).astype(np.float32)

    def distances(self, centres: Array) -> Array:
        """Give squared distances, with the points along a new last axis."""
        flat = centres.reshape(-1, centres.shape[-1])
        terms = np.column_stack([-2 * flat, (flat**2).sum(axis=1), np.ones(len(flat))])
        return np.asarray(terms.astype(self.columns.dtype) @ self.columns).reshape(
            *centres.shape[:-1], -1
        )

    def greedy_step(self, nearest: Array, trials: int, rng: np.random.Generator) -> Array:
        """Take one greedy k-means++ step for each row of `nearest`, which is updated."""
        chances = np.cumsum(np.where(nearest > self.floor, nearest, 0) * self.weights, axis=1)
        draws = rng.random((len(nearest), trials)) * chances[:, -1:]
        picks = np.array([row.searchsorted(u) for row, u in zip(chances, draws, strict=True)])
        after = self.distances(self.points[picks])
        np.minimum(after, nearest[:, None], out=after)
        best = np.arange(len(nearest)), (after @ self.weights.astype(after.dtype)).argmin(axis=1)
        nearest[:] = after[best]
        return np.asarray(self.points[picks[best]])

    def seed(self, starts: int, k: int, rng: np.random.Generator) -> Array:
        """Draw starting centres, and stop short of `k` when no distinct point is left."""
        first = rng.choice(len(self.points), starts, p=self.weights / self.weights.sum())
        centres = [self.points[first]]
        nearest = self.distances(centres[0])
        while len(centres) < k and nearest.max(axis=1).min() > self.floor:
            centres.append(self.greedy_step(nearest, 2 + int(np.log(k)), rng))
        return np.stack(centres, axis=1)

    def swaps(self, centres: Array, rng: np.random.Generator) -> Array:
        """Move each of the least useful centres, in turn, to a place that is served badly.

        This mends the usual bad optimum: two centres in one group and none in a small one.
        """
        distances = self.distances(centres)
        owner = distances.argmin(axis=0)
        first, second = np.partition(distances, 1, axis=0)[:2]
        use = np.bincount(owner, (second - first) * self.weights, len(centres))
        moved = np.resize(np.argsort(use, kind="stable")[:3], 6)
        trials = np.repeat(centres[None], len(moved), axis=0)
        nearest = np.where(owner == moved[:, None], second, first)
        for trial, centre, row in zip(trials, moved, nearest, strict=True):
            trial[centre] = self.greedy_step(row[None], 32, rng)[0]
        return trials

    def lloyd(self, centres: Array) -> tuple[float, Array]:
        """Run Lloyd's algorithm on every start, and give the best one's inertia and centres."""
        starts, k, width = centres.shape
        centres, active = centres.copy(), np.arange(starts)
        tolerance = 1e-5 * self.norms.mean()
        for _ in range(self.steps):
            flat = centres[active].reshape(-1, width)
            terms = np.column_stack([flat, -0.5 * (flat**2).sum(axis=1)]).astype(np.float32)
            scores = (terms @ self.single).reshape(len(active), k, -1)
            np.equal(scores, scores.max(axis=1, keepdims=True), out=scores)
            sums = scores.reshape(len(flat), -1) @ self.weighted
            moved = np.divide(sums[:, :-1], sums[:, -1:], out=flat.copy(), where=sums[:, -1:] > 0)
            centres[active] = moved.reshape(-1, k, width)
            active = active[((moved - flat) ** 2).reshape(len(active), -1).sum(axis=1) > tolerance]
            if not len(active):
                break
        distances = self.distances(centres).min(axis=1) @ self.weights
        return float(distances.min()), centres[distances.argmin()]
