"""EM on the strips, with the single machine's E-step and M-step.

A strip becomes a small graph of its own nodes and one stand-in for each community, to which its
edges lead. The model is estimated on a worker, from sums over the strips.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import dask
import numpy as np
from dask.delayed import Delayed
from scipy import sparse

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import centroids, inside_and_volumes
from nx_nac._sbm.adequacy import intraclass_correlation
from nx_nac._sbm.model import (
    Statistics,
    as_graph,
    best_power,
    certain,
    classification_likelihood,
    estimate,
    independent_share,
    misspecified_share,
    nodes_alone,
    statistics,
)
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.propagation import ALL, Beliefs, Graph, Model, sweep
from nx_nac.distributed._row_blocks import RowBlocks, map_blocks
from nx_nac.distributed._strips import Strips, held, summed

SETTLED = 0.003  # the share of nodes that may still be moving when EM stops


@dataclass(frozen=True)
class Level:
    """What is fixed while a level is refined."""

    data: Observations  # of no nodes: it says how to read the components
    richness: float
    parents: Array  # (k,), each community's number on the level above
    above: Array | None = None  # (n,), each node's, or None at the top
    centres: Array | None = None  # the parents' mean points


class Fitted(NamedTuple):
    """The model, and each community's volume."""

    model: Model
    volumes: Array


def refined(
    strips: Strips,
    points: RowBlocks,
    labels: Delayed,
    above: Delayed | None,
    level: Level,
    steps: int,
) -> Delayed:
    """Improve the labels of all nodes, each within its community `above`. None stays UNKNOWN."""
    fixed = dask.delayed(level, traverse=False)
    if above is not None:
        sums = summed(map_blocks(_parents_sums, points, strips.rows, above, fixed))
        fixed = held(dask.delayed(_with_parents)(fixed, above, sums))
    for _ in range(steps):
        sums = summed(map_blocks(_statistics, strips.blocks, strips.rows, labels, points, fixed))
        first = strips.blocks[0], strips.rows[0], labels, points[0], fixed
        fitted = held(dask.delayed(_fitted)(*first, sums))
        before, labels = labels, strips.in_waves(_likeliest, labels, points, fixed, fitted)
        if (before != labels).mean().compute() < SETTLED:
            break
    return labels


def log_likelihood(strips: Strips, points: RowBlocks, labels: Delayed, level: Level) -> float:
    """Give that of the edges, the attributes and the labels of a top level, up to a constant."""
    fixed = dask.delayed(level, traverse=False)
    sums = summed(map_blocks(_statistics, strips.blocks, strips.rows, labels, points, fixed))
    return float(dask.delayed(classification_likelihood)(sums, level.data.edge_worth).compute())


def _points(components: Array, level: Level) -> Array:
    return replace(level.data, components=components).points(len(level.parents))


def _parents_sums(components: Array, rows: slice, above: Array, level: Level) -> Array:
    """Give each parent's number of nodes with attributes, and the sum of their points."""
    present, count = np.where(components.any(axis=1), above[rows], UNKNOWN), level.parents.max() + 1
    sizes = np.bincount(present + 1, minlength=count + 1)[1:, None]
    return np.hstack([sizes, sizes * centroids(_points(components, level), present, count)])


def _with_parents(level: Level, above: Array, sums: Array) -> Level:
    return replace(level, above=above, centres=sums[:, 1:] / np.maximum(sums[:, :1], 1))


def _local(
    strip: Sparse, rows: slice, labels: Array, components: Array, level: Level
) -> tuple[Sparse, Graph, Beliefs]:
    """Give the strip's nodes, followed by the k stand-ins, which keep their labels."""
    size, k, points = strip.shape[0], len(level.parents), _points(components, level)
    theirs, above = labels[strip.indices], np.zeros(size, np.intp)
    kept = theirs != UNKNOWN
    if level.above is not None and level.centres is not None:
        above = level.above[rows]
        kept &= level.parents[theirs] == np.repeat(above, np.diff(strip.indptr))
        points = points - level.centres[above].astype(points.dtype) * points.any(
            axis=1, keepdims=True
        )
    ends = np.pad(strip.indptr, (0, k), "edge")
    A = sparse.csr_array((strip.data * kept, size + theirs, ends), (size + k, size + k))
    A.eliminate_zeros()
    known = np.append(np.full(size, UNKNOWN), np.arange(k))
    padded, families = np.pad(points, [(0, k), (0, 0)]), np.append(above, level.parents)
    graph = as_graph(A, padded, families, level.parents, known)
    return A, graph, certain(np.append(labels[rows], np.arange(k)), k)


def _statistics(
    strip: Sparse, rows: slice, labels: Array, components: Array, level: Level
) -> Statistics:
    A, graph, beliefs = _local(strip, rows, labels, components, level)
    size, k = strip.shape[0], len(level.parents)
    inside, volumes = inside_and_volumes(A, beliefs.labels[:, 0].astype(np.intp), k)
    beliefs.labels[size:] = UNKNOWN  # the stand-ins are no members
    return statistics(graph, beliefs, True)._replace(n=size, inside=inside, volumes=volumes)


def _swept(graph: Graph, beliefs: Beliefs, fitted: Fitted) -> tuple[Beliefs, Array]:
    """Give the new beliefs, and how well each power of the covariates' likelihood does."""
    size, k = len(graph.degrees) - len(fitted.volumes), len(fitted.volumes)
    own = np.bincount(beliefs.labels[:, 0] + 1, graph.degrees, k + 1)[1:]
    graph.degrees[size:] = np.maximum(fitted.volumes - own, 0)  # those of the other strips
    out = nodes_alone(beliefs)
    return out, sweep(graph, fitted.model, beliefs, out, ALL)[1]


def _fitted(
    strip: Sparse, rows: slice, labels: Array, components: Array, level: Level, sums: Statistics
) -> Fitted:
    """Estimate the model. What one machine takes from a sample comes from one strip."""
    A, graph, beliefs = _local(strip, rows, labels, components, level)
    correlation = intraclass_correlation(A, beliefs.labels[:, 0] + np.intp(1), errors=0)
    trust = independent_share(graph.degrees, correlation)
    model = estimate(sums, level.parents, trust, correlation, level.richness, 1.0)
    out, fits = _swept(graph, beliefs, Fitted(model, sums.volumes))
    tuned = model._replace(
        power=best_power(graph, fits), misspecified=misspecified_share(graph, out)
    )
    return Fitted(tuned, sums.volumes)


def _likeliest(
    strip: Sparse, rows: slice, labels: Array, components: Array, level: Level, fitted: Fitted
) -> Array:
    _, graph, beliefs = _local(strip, rows, labels, components, level)
    return np.array(_swept(graph, beliefs, fitted)[0].labels[: strip.shape[0], 0])
