"""k-means with the points on the workers, and the table of labels."""

from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from nx_nac.aliases import Array
from nx_nac.distributed.embedding import Embedding
from nx_nac.distributed.faults import Fault
from nx_nac.distributed.tables import Tables
from nx_nac.distributed.tall import Tall, gathered, held, mapped, streams
from nx_nac.labels import by_size, census, renumber
from nx_nac.linalg import kmeans
from nx_nac.linalg.kmeans_starts import rough, search
from nx_nac.linalg.products import squared_norms
from nx_nac.methods.spectral import ZERO_ROW, row_factors
from nx_nac.notices import Notice
from nx_nac.solve import UNKNOWN, too_few


def cluster(embedding: Embedding, k: int, rng: np.random.Generator) -> Tall:
    """Label the rows, zero rows -1. The driver sees only a sample and the centres."""
    longest = max(gathered(_longest, embedding.vectors))
    points = held(mapped(_scaled, embedding.vectors, ZERO_ROW * longest, embedding.normalise))
    n, size = sum(gathered(_count_known, points)), kmeans.sample_size(k)

    def step(centres: Array) -> kmeans.Tally:
        first, *rest = gathered(_tally, points, centres)
        return sum(rest, first)  # type: ignore[no-any-return]

    if not n:
        return held(mapped(_no_labels, points))
    share = 1 if n <= size else size / n / 2
    sample = np.vstack(gathered(_some, points, share, streams(len(points), rng)))
    if n <= size:
        centres = kmeans.kmeans(sample, k, rng).centres
    else:
        centres = rough(sample, k, rng)
        drawn = gathered(_draw, points, centres, step(centres), size, streams(len(points), rng))
        sample, weights = map(np.concatenate, zip(*drawn, strict=True))
        centres = kmeans.settle(step, search(sample, weights, k, rng), kmeans.RESTING)
    return held(mapped(_labels, points, centres))


def table_of(labels: Tall, ids: Tall, tables: Tables, k: int) -> tuple[Any, list[Notice]]:
    """Number the communities by size, and put them beside the user's ids."""
    sizes, smallest, unknowns = zip(*gathered(_census, labels, ids, k), strict=True)
    ranked = sorted((first, group) for block in smallest for group, first in block.items())
    firsts = np.zeros(k, int)
    for rank, (_, group) in reversed(list(enumerate(ranked))):
        firsts[group] = rank
    order = by_size(np.sum(sizes, axis=0), firsts)

    unknown = Fault.total(unknowns)
    notices = [Notice(f"{unknown.words('node')} {UNKNOWN}")] * bool(unknown.count)
    notices += [too_few(len(order), k)] * (len(order) < k)
    name, dtype = tables.nodes.columns[0], tables.nodes.dtypes.iloc[0]
    if isinstance(dtype, pd.CategoricalDtype):
        dtype = "string" if tables.textual else np.int64
    meta = _frame(np.zeros(0, int), np.zeros(0, int), order, name, dtype)
    frames = held(mapped(_frame, labels, ids, order, name, dtype))
    return dd.from_delayed(list(frames), meta, verify_meta=False), notices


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


def _tally(points: Array, centres: Array) -> kmeans.Tally:
    return kmeans.assign(_known(points), centres)[2]


def _draw(
    points: Array, centres: Array, tally: kmeans.Tally, size: int, seed: int
) -> tuple[Array, Array]:
    known = _known(points)
    labels, costs, _ = kmeans.assign(known, centres)
    rows, weights = kmeans.draw(labels, costs, tally, size, np.random.default_rng(seed))
    return known[rows], weights


def _labels(points: Array, centres: Array) -> Array:
    return np.where(points.any(axis=1), kmeans.assign(points, centres)[0], -1)


def _no_labels(points: Array) -> Array:
    return np.full(len(points), -1)


def _census(labels: Array, ids: Array, k: int) -> tuple[Array, dict[int, Any], Fault]:
    sizes, firsts = census(labels, k)
    return (
        sizes,
        {c: ids[firsts[c]] for c in np.flatnonzero(sizes).tolist()},
        Fault.of(ids[labels < 0]),
    )


def _frame(labels: Array, ids: Array, order: Array, name: str, dtype: Any) -> Any:
    if pd.api.types.is_unsigned_integer_dtype(dtype):
        ids = ids.astype(np.uint64)
    return pd.DataFrame({name: pd.Series(ids).astype(dtype), "community": renumber(labels, order)})
