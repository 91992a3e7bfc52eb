"""EM on the strips, with the single machine's E-step and M-step.

A strip becomes a small graph of its own nodes and one stand-in for each community, to which its
edges lead. The model is estimated on a worker, from sums over the strips.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import dask
import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import (
    ALL,
    Beliefs,
    Model,
    Statistics,
    SweepGraph,
    certain_beliefs,
    classification_likelihood,
    copy_beliefs,
    estimate_model,
    intraclass_correlation,
    lay_out_graph,
    model_points,
    run_em,
    sum_statistics,
    sweep,
    tune_attribute_term,
)
from nx_nac._linalg.groups import centroids, inside_and_volumes
from nx_nac.distributed._moving import count_changes
from nx_nac.distributed._row_blocks import (
    RowBlocks,
    compute,
    delay_whole,
    held,
    map_blocks,
    persist,
    sum_blocks,
)
from nx_nac.distributed._strips import Strips

SETTLED = 0.003  # the share of nodes that may still be moving when EM stops


@dataclass(frozen=True)
class Setting:
    """What is fixed while a level is refined."""

    is_counts: bool  # the components are those of counts
    relative_dimension: float
    parents: Array  # (k,), each community's number on the level above
    centres: Array | None = None  # the parents' mean points, or None at the top


class Fitted(NamedTuple):
    """The model, and each community's volume."""

    model: Model
    volumes: Array


class _StripSteps:
    """Hard EM. Each step lays its strips out again, which spares the memory to keep them."""

    def __init__(self, strips: Strips, labels: RowBlocks, *fixed: Any) -> None:
        self.strips, self.labels, self.fixed = strips, persist(labels), fixed
        self.m_step()

    def m_step(self) -> None:
        sums = self.strips.sum(_statistics, self.labels, *self.fixed)
        self.fitted = held(self.strips.plan(0, _fitted, self.labels, *self.fixed, sums)[0])

    def e_step(self) -> bool:
        before = self.labels
        self.labels = self.strips.relabel(_likeliest, before, *self.fixed, self.fitted)
        return sum(compute(count_changes, before, self.labels)) < SETTLED * self.strips.starts[-1]


def refine_on_strips(
    strips: Strips,
    points: RowBlocks,
    labels: RowBlocks,
    above: RowBlocks | None,
    setting: Setting,
    most: int,
) -> RowBlocks:
    """Improve the labels of all nodes, each within its community `above`. None stays UNKNOWN."""
    fixed = delay_whole(setting)
    if above is not None:
        sums = sum_blocks(map_blocks(_parents_sums, points, above, fixed))
        fixed = held(dask.delayed(_with_centres)(fixed, sums))
    steps = _StripSteps(strips, labels, points, above, fixed)
    run_em(steps, most)
    return steps.labels


def log_likelihood(
    strips: Strips, points: RowBlocks, labels: RowBlocks, setting: Setting, edges_per_weight: float
) -> float:
    """Give that of the edges, the attributes and the labels of a top level, up to a constant."""
    sums = strips.sum(_statistics, labels, points, None, delay_whole(setting))
    return float(dask.delayed(classification_likelihood)(sums, edges_per_weight).compute())


def _points(components: Array, setting: Setting) -> Array:
    return model_points(components, len(setting.parents), setting.is_counts)


def _parents_sums(components: Array, above: Array, setting: Setting) -> Array:
    """Give each parent's number of nodes with attributes, and the sum of their points."""
    present, count = np.where(components.any(axis=1), above, UNKNOWN), setting.parents.max() + 1
    sizes = np.bincount(present + 1, minlength=count + 1)[1:, None]
    return np.hstack([sizes, sizes * centroids(_points(components, setting), present, count)])


def _with_centres(setting: Setting, sums: Array) -> Setting:
    return replace(setting, centres=sums[:, 1:] / np.maximum(sums[:, :1], 1))


def _lay_out_strip(
    strip: Sparse,
    rows: slice,
    labels: Array,
    components: Array,
    above: Array | None,
    setting: Setting,
) -> tuple[Sparse, SweepGraph, Beliefs]:
    """Give the strip's nodes, followed by the k stand-ins, which keep their labels."""
    size, k, points = strip.shape[0], len(setting.parents), _points(components, setting)
    theirs = labels[strip.indices]
    kept = theirs != UNKNOWN
    if above is None or setting.centres is None:
        above = np.zeros(size, np.intp)
    else:
        kept &= setting.parents[theirs] == np.repeat(above, np.diff(strip.indptr))
        points = points - setting.centres[above].astype(points.dtype) * points.any(
            axis=1, keepdims=True
        )
    ends = np.pad(strip.indptr, (0, k), "edge")
    theirs += size
    A = sparse.csr_array((strip.data * kept, theirs, ends), (size + k, size + k))
    A.eliminate_zeros()
    pinned = np.append(np.full(size, UNKNOWN), np.arange(k))
    padded, families = np.pad(points, [(0, k), (0, 0)]), np.append(above, setting.parents)
    graph = lay_out_graph(A, padded, families, setting.parents, pinned)
    return A, graph, certain_beliefs(np.append(labels[rows], np.arange(k)), k)


def _statistics(
    strip: Sparse,
    rows: slice,
    labels: Array,
    components: Array,
    above: Array | None,
    setting: Setting,
) -> Statistics:
    A, graph, beliefs = _lay_out_strip(strip, rows, labels, components, above, setting)
    size, k = strip.shape[0], len(setting.parents)
    inside, volumes = inside_and_volumes(A, beliefs.likeliest, k)
    beliefs.labels[size:] = UNKNOWN  # the stand-ins are no members
    return sum_statistics(graph, beliefs, True)._replace(n=size, inside=inside, volumes=volumes)


def _swept(graph: SweepGraph, beliefs: Beliefs, fitted: Fitted) -> tuple[Beliefs, Array]:
    """Give the new beliefs, and how well each power of the covariates' likelihood does."""
    size, k = len(graph.degrees) - len(fitted.volumes), len(fitted.volumes)
    own = np.bincount(beliefs.labels[:, 0] + 1, graph.degrees, k + 1)[1:]
    graph.degrees[size:] = np.maximum(fitted.volumes - own, 0)  # those of the other strips
    out = copy_beliefs(beliefs)
    return out, sweep(graph, fitted.model, beliefs, out, ALL)[1]


def _fitted(
    strip: Sparse,
    rows: slice,
    labels: Array,
    components: Array,
    above: Array | None,
    setting: Setting,
    sums: Statistics,
) -> Fitted:
    """Estimate the model. What one machine takes from a sample comes from one strip."""
    A, graph, beliefs = _lay_out_strip(strip, rows, labels, components, above, setting)
    correlation = intraclass_correlation(A, beliefs.likeliest + 1, errors=0)
    model = estimate_model(
        sums, setting.parents, graph.degrees, correlation, setting.relative_dimension, 1.0
    )
    out, fits = _swept(graph, beliefs, Fitted(model, sums.volumes))
    return Fitted(tune_attribute_term(model, graph, out, fits), sums.volumes)


def _likeliest(
    strip: Sparse,
    rows: slice,
    labels: Array,
    components: Array,
    above: Array | None,
    setting: Setting,
    fitted: Fitted,
) -> Array:
    _, graph, beliefs = _lay_out_strip(strip, rows, labels, components, above, setting)
    return np.array(_swept(graph, beliefs, fitted)[0].labels[: strip.shape[0], 0])
