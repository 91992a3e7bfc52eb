"""Communities around nodes whose class is known, built on the levels that were found without them.

A class may span several groups, and a group may hold several classes. A group with no known member
is *free*: it stays whole, as a further community or within one class.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.labels import (
    UNKNOWN,
    assignment,
    consecutive,
    largest_children,
    membership_matrix,
    of_groups,
)
from nx_nac._base.rows import entries, normalised_rows, row_argmax, row_maxima, scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._sbm.model import Fit
from nx_nac._sbm.partitions import FAIR_SIZE

LEAD = 1.01  # of a node's own community's probability over the next, where it was not the likeliest


def free_groups(levels: list[Fit], known: Array) -> Array:
    """Label the nodes of each free group that lies in no larger one. The others are UNKNOWN."""
    groups = np.full(len(known), UNKNOWN)
    for level in levels:
        is_free = np.bincount(level.labels, known != UNKNOWN)[level.labels] == 0
        groups = np.where(is_free & (groups == UNKNOWN), groups.max() + 1 + level.labels, groups)
    return consecutive(groups)


def largest_free_groups(levels: list[Fit], known: Array, count: int, least: int) -> Array:
    """Label `count` free groups, of which the smallest is as large as can be, or else all.

    Only those of at `least` some size count.
    """
    best, best_sizes = np.full(len(known), UNKNOWN), (0, 0, 0)
    for top in range(len(levels)):
        groups = free_groups(levels[top:], known)
        sizes = np.bincount(groups + 1)[1:]
        kept = np.argsort(-sizes, kind="stable")[:count]
        kept = kept[sizes[kept] >= least]
        merit = len(kept), int(sizes[kept].min(initial=len(known))), int(sizes[kept].sum())
        if merit > best_sizes:
            best, best_sizes = consecutive(np.where(np.isin(groups, kept), groups, UNKNOWN)), merit
    return best


def unmatched(fit: Fit, known: Array) -> Array:
    """Label the other nodes of the communities that are left when each class has taken one."""
    taught = membership_matrix(known, known.max() + 1)
    overlaps = (taught.T @ membership_matrix(fit.labels, fit.k)).toarray()
    stays = ~np.isin(fit.labels, assignment(overlaps)) & (known == UNKNOWN)
    return consecutive(np.where(stays, fit.labels, UNKNOWN))


def supervised(first: Fit, known: Array, chances: Sparse, further: Array) -> Fit:
    """Give a community to each class, and then to each of the `further` groups.

    `chances` has shape (n, classes). `further` has shape (n,), and is UNKNOWN outside those groups.
    """
    classes, free = chances.shape[1], free_groups([first], known)
    members = membership_matrix(free, free.max() + 1)
    totals = sparse.csr_array(members.T @ chances)
    labels = np.where(
        free == UNKNOWN, row_argmax(chances, 0), np.r_[row_argmax(totals, 0), 0][free]
    )
    labels = np.where(further == UNKNOWN, labels, classes + further)
    labels = np.where(known == UNKNOWN, labels, known)

    # A member of a further community is as sure of it as it was of its group.
    sure = entries(first.probabilities, np.arange(len(known)), first.labels) * (further != UNKNOWN)
    sure = np.where(known == UNKNOWN, np.minimum(sure, 1), 1)
    own = membership_matrix(labels, classes + further.max() + 1)
    rest = sparse.csr_array((chances.data, chances.indices, chances.indptr), own.shape)
    mixed = sparse.csr_array(scaled_rows(own, sure) + scaled_rows(rest, 1 - sure))
    return replace(first, labels=labels, probabilities=_led_by(mixed, labels))


def _led_by(chances: Sparse, labels: Array) -> Sparse:
    """Make each node's own community its likeliest."""
    rows, tops = np.arange(len(labels)), row_maxima(chances)
    lift = LEAD * np.where(tops > 0, tops, 1) - entries(chances, rows, labels)
    lift[row_argmax(chances, UNKNOWN) == labels] = 0
    lifts = scaled_rows(membership_matrix(labels, chances.shape[1]), lift)
    return normalised_rows(sparse.csr_array(chances + lifts))


def spanned_parts(labels: Array, groups: Array) -> Array:
    """Label the parts that `groups` cut communities into. A fragment joins the largest part."""
    parts = np.unique(labels * (groups.max() + 1) + groups, return_inverse=True)[1]
    sizes, owners = np.bincount(parts), of_groups(labels, parts)
    largest = largest_children(sizes, owners)[owners]
    is_fair = sizes >= FAIR_SIZE * sizes[largest]
    return consecutive(np.where(is_fair, np.arange(len(sizes)), largest)[parts])
