"""Nesting the other levels with one that has changed, and holding all of them to the limits."""

from dataclasses import replace

import numpy as np

from nx_nac._auto.cohesion import mark_loose
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.levels import thin_levels
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import (
    UNKNOWN,
    consecutive,
    largest_children,
    look_up,
    majorities,
    of_groups,
    overlap_counts,
)
from nx_nac._base.notices import Notice
from nx_nac._base.rows import entries, row_argmax, row_maxima
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Level, assess_labels
from nx_nac._linalg.groups import inside_and_volumes, pieces_within
from nx_nac._partition import (
    Limits,
    Objective,
    StoppingRule,
    agglomerate,
    enforce_limits,
    place_by_neighbours,
)

LOOSE = (
    "went to communities that neither edges nor like attributes hold together, to meet {}. "
    "Do not read those as groups."
)


def limit_level(
    graph: JointGraph, level: Level, limits: Limits, k: int | None, is_pinned: Array
) -> Level:
    """Give a level that obeys the limits, which is the same object if that one does."""
    labels = enforce_limits(graph.objective, level.labels, limits, k, is_pinned)
    if np.array_equal(labels, level.labels):
        return level
    limited = assess_labels(graph.data, labels, pinned=np.where(is_pinned, labels, UNKNOWN))
    loose = np.flatnonzero(_is_loose(graph, labels) & ~_is_unchanged(labels, level.labels))
    notices = (Notice(LOOSE.format(limits), loose),) if len(loose) else ()
    return replace(limited, parts=level.parts, notices=notices)


def report_loose(graph: JointGraph, level: Level) -> Level:
    """Warn of the communities that only a given k has called into being."""
    if level.notices or not graph.data.adjacency.nnz:
        return level
    rows = np.flatnonzero(mark_loose(graph.data, level.labels)[level.labels])
    if level.k == 1 or not len(rows):
        return level
    return replace(level, notices=(Notice(LOOSE.format(f"k={level.k}"), rows),))


def _is_loose(graph: JointGraph, labels: Array) -> Array:
    """Mark the communities' nodes if all their edges lead out, or no piece holds most of them."""
    sizes = np.bincount(labels)
    inside, volumes = inside_and_volumes(graph.edges, labels)
    pieces = pieces_within(graph.objective.summed(), labels)
    piece_sizes = np.bincount(pieces)
    largest = piece_sizes[largest_children(piece_sizes, of_groups(labels, pieces))]
    is_hollow = (inside == 0) & (volumes > 0) & (sizes > 1)
    return np.asarray((is_hollow | (2 * largest <= sizes))[labels])


def _is_unchanged(labels: Array, before: Array) -> Array:
    """Mark the nodes whose community has the members that it had."""
    shared = entries(overlap_counts(labels, before), labels, before)
    return np.asarray(
        (shared == np.bincount(labels)[labels]) & (shared == np.bincount(before)[before])
    )


def align_levels(
    graph: JointGraph, found: Hierarchy[Level], level: Level, limits: Limits
) -> Hierarchy[Level]:
    """Select `level`, and change the `found` levels as little as it takes to nest with it.

    All obey `min_size` and `connected`, as `level` must. A level that nests and obeys already stays
    as it is, and none is added: pieces that a cap has cut would seem to support any union.
    """
    coarser: list[Level] = []
    below = level
    for old in reversed([each for each in found.levels if each.k < level.k]):
        if aligned := _align_above(graph, below, old, limits):
            coarser.insert(0, below := aligned)
    finer: list[Level] = []
    above = level
    for old in [each for each in found.levels if each.k > level.k]:
        aligned = _align_below(graph, above, old, replace(limits, max_size=None))
        if aligned.k > above.k:
            finer.append(above := aligned)
    return thin_levels(found.replace_levels(coarser, level, finer), level, graph.data)


def _align_above(graph: JointGraph, below: Level, old: Level, limits: Limits) -> Level | None:
    """Give the union of the communities `below` that is nearest to `old`, unless none is lawful."""
    rule = Limits(connected=limits.connected)
    labels = enforce_limits(graph.objective, old.labels, rule)
    if labels is old.labels and _is_nested(below.labels, labels):
        return old
    level = below.merge(match_parents(graph.data.adjacency, below.labels, labels))
    is_lawful = np.array_equal(enforce_limits(graph.objective, level.labels, rule), level.labels)
    return level if is_lawful else None


def _align_below(graph: JointGraph, above: Level, old: Level, limits: Limits) -> Level:
    """Give the lawful division of the communities `above` that is nearest to `old`."""
    labels, parents = old.labels, above.labels
    if not _is_nested(labels, parents):
        inner = graph.objective.within(parents).summed()
        labels = place_by_neighbours(inner, keep_within_parents(labels, parents))
        labels = consecutive(adopt_unplaced(labels, parents))
    if limits != Limits():
        labels = enforce_limits(graph.objective.within(parents), labels, limits)
    if np.array_equal(labels, old.labels):
        return old
    return assess_labels(graph.data.within(parents), labels, parents=parents)


def _is_nested(fine: Array, coarse: Array) -> bool:
    return np.array_equal(of_groups(coarse, fine)[fine], coarse)


def match_parents(A: Sparse, labels: Array, coarse: Array) -> Array:
    """Give each community, in shape (k,), the `coarse` one that has over half of its members.

    Those that are UNKNOWN there do not count. A community with no such parent joins the one with
    which it gains most modularity, or else stands alone.
    """
    k = int(labels.max()) + 1
    counts = overlap_counts(labels, coarse)
    has_parent = 2 * row_maxima(counts) > counts.sum(axis=1)
    parents = consecutive(
        np.where(has_parent, row_argmax(counts, 0), counts.shape[1] + np.arange(k))
    )
    is_old = np.bincount(parents, has_parent)
    rule = StoppingRule(is_seeking=lambda merged: np.bincount(merged, is_old) == 0, min_gain=0)
    return of_groups(agglomerate(Objective.of(A), parents[labels], rule), labels)


def keep_within_parents(labels: Array, parents: Array) -> Array:
    """Keep the labels of the nodes that are with most of their community in one parent."""
    return np.where(look_up(majorities(parents, labels), labels) == parents, labels, UNKNOWN)


def adopt_unplaced(labels: Array, parents: Array) -> Array:
    """Put each UNKNOWN node in its parent's largest child, or in a new one if there is none."""
    largest = majorities(labels, parents)
    largest = np.where(largest == UNKNOWN, labels.max() + 1 + np.arange(len(largest)), largest)
    return np.where(labels == UNKNOWN, largest[parents], labels)
