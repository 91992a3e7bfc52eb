"""k-means with the points on the workers."""

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import Notice
from nx_nac._base.types import Array
from nx_nac._linalg import kmeans
from nx_nac._linalg.kmeans_starts import best_of_starts, single_start
from nx_nac._linalg.products import squared_norms
from nx_nac._solve.fallbacks import NO_EVIDENCE
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._embedding import Embedding
from nx_nac.distributed._row_blocks import RowBlocks, block_seeds, compute, map_blocks, persist
from nx_nac.methods._spectral import ZERO_ROW, row_factors


def cluster(embedding: Embedding, k: int, rng: np.random.Generator) -> RowBlocks:
    """Label the rows, zero rows UNKNOWN. The driver sees only a sample and the centres."""
    longest = max(compute(_longest, embedding.vectors))
    points = persist(
        map_blocks(_scaled, embedding.vectors, ZERO_ROW * longest, embedding.normalise)
    )
    n, size = sum(compute(_count_known, points)), kmeans.sample_size(k)

    def step(centres: Array) -> kmeans.SufficientStatistics:
        first, *rest = compute(_statistics, points, centres)
        return sum(rest, first)

    if not n:
        return persist(map_blocks(_no_labels, points))
    share = 1 if n <= size else size / n / 2
    sample = np.vstack(compute(_some, points, share, block_seeds(len(points), rng)))
    if n <= size:
        centres = kmeans.kmeans(sample, k, rng).centres
    else:
        centres = single_start(sample, k, rng)
        drawn = compute(
            _coreset, points, centres, step(centres), size, block_seeds(len(points), rng)
        )
        sample, weights = map(np.concatenate, zip(*drawn, strict=True))
        centres = kmeans.lloyd(step, best_of_starts(sample, weights, k, rng), kmeans.TOLERANCE)
    return persist(map_blocks(_labels, points, centres))


def unplaced(labels: RowBlocks, ids: RowBlocks) -> list[Notice]:
    """Report the nodes that have no label."""
    unknown = BadRows.total(compute(_unknown, labels, ids))
    return [Notice(f"{unknown.words('node')} {NO_EVIDENCE}")] if unknown.count else []


def _longest(vectors: Array) -> float:
    return float(np.sqrt(squared_norms(vectors).max(initial=0)))


def _scaled(vectors: Array, least: float, normalise: bool) -> Array:
    lengths = np.sqrt(squared_norms(vectors))
    return np.asarray(vectors * row_factors(lengths, lengths > least, normalise))


def _known(points: Array) -> Array:
    return np.asarray(points[points.any(axis=1)])


def _count_known(points: Array) -> int:
    return int(points.any(axis=1).sum())


def _some(points: Array, share: float, seed: int) -> Array:
    return _known(points[np.random.default_rng(seed).random(len(points)) < share])


def _statistics(points: Array, centres: Array) -> kmeans.SufficientStatistics:
    return kmeans.assign(_known(points), centres)[2]


def _coreset(
    points: Array, centres: Array, statistics: kmeans.SufficientStatistics, size: int, seed: int
) -> tuple[Array, Array]:
    known = _known(points)
    labels, distances, _ = kmeans.assign(known, centres)
    rows, weights = kmeans.coreset_sample(
        labels, distances, statistics, size, np.random.default_rng(seed)
    )
    return known[rows], weights


def _labels(points: Array, centres: Array) -> Array:
    return np.where(points.any(axis=1), kmeans.assign(points, centres)[0], UNKNOWN)


def _no_labels(points: Array) -> Array:
    return np.full(len(points), UNKNOWN)


def _unknown(labels: Array, ids: Array) -> BadRows:
    return BadRows.of(ids[labels < 0])
