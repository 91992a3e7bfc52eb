"""Communities around nodes whose class is known, built on the levels that were found without them.

A class may span several groups, and a group may hold several classes. A group with no known member
is *free*: it stays whole, as a further community or within one class. `known` has shape (n,), and
is UNKNOWN for the other nodes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._auto.base_learners import keep_leading, label_free_groups
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.search import search_levels
from nx_nac._auto.stacking import predict_classes
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import (
    UNKNOWN,
    assignment,
    consecutive,
    largest_children,
    membership_matrix,
    of_groups,
    overlap_counts,
)
from nx_nac._base.progress import stage
from nx_nac._base.rows import entries, normalised_rows, row_argmax, scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Level
from nx_nac._partition import FAIR_SIZE

STAYS_WHOLE = 0.51  # just over even, so that no class outweighs it


def extend_classes(
    graph: JointGraph,
    found: Hierarchy[Level],
    known: Array,
    k: int | None,
    min_size: int,
    rng: np.random.Generator,
) -> Level:
    """Give a level that has a community for each class.

    1. Predict each node's class from the levels, the edges and the attributes.
    2. Keep free groups as further communities: all, or as many of `min_size` as `k` leaves.
    3. If those are too few for `k`, divide the rest of the graph.
    """
    stage("extending the known classes")
    chances = predict_classes(graph, found.levels, known, rng)
    classes = chances.shape[1]
    if k is None:
        further = label_free_groups([found.selected], known)
    else:
        further = _largest_free_groups(found.levels, known, k - classes, min_size)
        rest, count = np.flatnonzero(further == UNKNOWN), k - int(further.max()) - 1
        if count > classes:
            inner = JointGraph.of(graph.data.within(further + 1, rest), rng)
            divided = search_levels(inner, min(count, len(rest)), rng).selected
            more = _unmatched_communities(divided, known[rest])
            further[rest] = np.where(more == UNKNOWN, UNKNOWN, further.max() + 1 + more)
    chances = _combine_probabilities(found.selected, known, chances, further)
    labels = row_argmax(chances, 0)
    parts = _spanned_parts(labels, found.selected.labels)
    return replace(found.selected, labels=labels, probabilities=chances, parts=parts, support=None)


def _largest_free_groups(levels: Sequence[Level], known: Array, count: int, least: int) -> Array:
    """Label `count` free groups, of which the smallest is as large as can be, or else all.

    Only those of at `least` some size count.
    """
    best, best_merit = np.full(len(known), UNKNOWN), (0, 0, 0)
    for top in range(len(levels)):
        groups = label_free_groups(levels[top:], known)
        sizes = np.bincount(groups + 1)[1:]
        kept = np.argsort(-sizes, kind="stable")[:count]
        kept = kept[sizes[kept] >= least]
        merit = len(kept), int(sizes[kept].min(initial=len(known))), int(sizes[kept].sum())
        if merit > best_merit:
            best, best_merit = consecutive(np.where(np.isin(groups, kept), groups, UNKNOWN)), merit
    return best


def _unmatched_communities(level: Level, known: Array) -> Array:
    """Label the other nodes of the communities that are left when each class has taken one."""
    taken = assignment(overlap_counts(known, level.labels).toarray())
    stays = ~np.isin(level.labels, taken) & (known == UNKNOWN)
    return consecutive(np.where(stays, level.labels, UNKNOWN))


def _combine_probabilities(groups: Level, known: Array, chances: Sparse, further: Array) -> Sparse:
    """Give probabilities for the classes, and then for the `further` groups, in shape (n, k).

    `chances` has shape (n, classes). `further` has shape (n,), and is UNKNOWN outside those groups.
    The members of a free group share their mean chances, so that they go to one class.
    """
    n, classes = chances.shape
    free = label_free_groups([groups], known)
    members = membership_matrix(free, free.max() + 1)
    pooled = members @ keep_leading(normalised_rows(sparse.csr_array(members.T @ chances)))
    chances = normalised_rows(sparse.csr_array(scaled_rows(chances, free == UNKNOWN) + pooled))
    shape = n, classes + int(further.max()) + 1
    chances = sparse.csr_array((chances.data, chances.indices, chances.indptr), shape)

    # The prior is that a further community stays whole. A member is sure of it unless both that and
    # its own probability for its group are wrong, and the rest goes to the classes.
    own = np.minimum(entries(groups.probabilities, np.arange(n), groups.labels), 1)
    sure = np.where(further == UNKNOWN, 0, 1 - (1 - STAYS_WHOLE) * (1 - own))
    sure = np.where(known == UNKNOWN, sure, 1)
    labels = np.where(
        known != UNKNOWN, known, np.where(further == UNKNOWN, UNKNOWN, classes + further)
    )
    settled = scaled_rows(membership_matrix(labels, chances.shape[1]), sure)
    return sparse.csr_array(settled + scaled_rows(chances, 1 - sure))


def _spanned_parts(labels: Array, groups: Array) -> Array:
    """Label the parts that `groups` cut communities into. A small one joins the largest."""
    parts = np.unique(labels * (groups.max() + 1) + groups, return_inverse=True)[1]
    sizes, owners = np.bincount(parts), of_groups(labels, parts)
    largest = largest_children(sizes, owners)[owners]
    is_fair = sizes >= FAIR_SIZE * sizes[largest]
    return consecutive(np.where(is_fair, np.arange(len(sizes)), largest)[parts])
