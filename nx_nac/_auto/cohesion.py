"""A community is held together by edges, or by like attributes. Any other cluster is loose.

A mixture model is glad of a class for whatever fits no other: outliers, or scraps of the graph.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from nx_nac._base import constants
from nx_nac._base.labels import UNKNOWN, consecutive, majorities, membership_matrix, of_groups
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array
from nx_nac._blockmodel import REAL, BlockModel, Level, Observations, belief_matrix
from nx_nac._linalg.groups import centred, centroids, inside_and_volumes, pieces_within
from nx_nac._linalg.products import squared_norms
from nx_nac._partition import place_by_neighbours

SIGNIFICANCE = 0.01  # the chance that as many nodes drawn at random are as alike
SAMPLE = 4_000  # nodes that stand for all, or more if a cluster's own mean would be nearly as exact
SCATTERED = 2.0  # times the variance of all nodes, below which a mean of its own counts


def mark_loose(data: Observations, labels: Array) -> Array:
    """Mark the loose clusters, in shape (k,).

    Edges hold a cluster together if one connected piece has most of its linked members.
    """
    return _mark_loose(data, labels, pieces_within(data.adjacency, labels))


def _mark_loose(data: Observations, labels: Array, pieces: Array) -> Array:
    largest = np.zeros(labels.max() + 1, int)
    np.maximum.at(largest, of_groups(labels, pieces), np.bincount(pieces))
    is_apart = (largest == 1) | (2 * largest <= np.bincount(labels, data.degrees > 0))
    return np.asarray(is_apart & ~_are_alike(data, labels, is_apart))


def _are_alike(data: Observations, labels: Array, is_asked: Array) -> Array:
    """Of some clusters, mark those whose attributes are tight, or have a mean of their own.

    Let λ be the variances of all nodes, and u = Σλ² / Σλ. For m members drawn at random, the sum of
    squares about their mean is about u χ² with (m - 1) Σλ / u degrees of freedom, and m times the
    square of that mean is the same with Σλ / u (Satterthwaite, 1946). A mean counts only if the
    members are not scattered around it, as outliers are.
    """
    k, present = len(is_asked), np.flatnonzero(data.has_covariates)
    rows = present[is_asked[labels[present]]]
    if not len(rows):
        return np.zeros(k, bool)
    points, labels = data.points(k, rows), labels[rows]
    sizes = np.bincount(labels, minlength=k)
    if len(present) > (most := max(SAMPLE, 50 * sizes.max())):
        present = np.random.default_rng(0).choice(present, most, replace=False)
    usual = data.points(k, present)
    variances = usual.var(axis=0, dtype=float) + 1e-30
    unit = variances @ variances / variances.sum()
    dimension = variances.sum() / unit
    within = np.bincount(labels, squared_norms(centred(points, labels)), k) / unit
    between = sizes * squared_norms(centroids(points, labels, k) - usual.mean(axis=0)) / unit
    spread = np.where(special.chdtrc(dimension, between) < SIGNIFICANCE, SCATTERED, 1.0)
    chance = special.chdtr(np.maximum(sizes - 1, 1) * dimension, within / spread)
    return np.asarray((sizes > 1) & (chance < SIGNIFICANCE))


def dissolve_loose(data: Observations, level: Level, parents: Array | None = None) -> Level:
    """Give a level with no loose cluster, which is the same object if that one has none.

    A piece of a loose cluster stands alone if it keeps enough edges inside, and most of its own, or
    if no path leads from it to a community. So does a component of the graph that has no attributes
    to tie it to another. Other members follow their neighbours, and isolated ones their attributes.
    No edge joins two `parents`, which have shape (n,).
    """
    if data.aggregation is not None or not data.adjacency.nnz:
        return level
    A, labels, is_linked = data.adjacency, level.labels, data.degrees > 0
    pieces = pieces_within(A, labels)
    if pieces.max() + 1 == level.k and np.bincount(labels).min() > 1:
        return level
    is_loose = _mark_loose(data, labels, pieces)
    if is_loose.any():
        inside, volumes = inside_and_volumes(A.sign(), pieces)
        stands_alone = ((inside >= 2 * constants.MIN_EDGES) & (2 * inside > volumes))[pieces]
        alone = np.where(stands_alone, level.k + pieces, UNKNOWN)
        labels = place_by_neighbours(A, np.where(is_loose[labels], alone, labels))

    components = pieces_within(A, np.zeros_like(labels))
    is_blank = np.bincount(components, data.has_covariates)[components] == 0
    is_unrelated = is_linked & (is_blank | (labels == UNKNOWN))
    pieces = pieces_within(A, labels + 1)  # which are far fewer to sort than nodes
    keys = of_groups(labels + components * (labels.max() + 2), pieces)
    pairs = np.unique(keys, return_inverse=True)[1][pieces]
    labels = consecutive(np.where(is_unrelated, labels.max() + 1 + pairs, labels))
    if not is_loose.any() and labels.max() + 1 == level.k:
        return level
    return _reassess(data, level, labels, is_loose, parents)


def _reassess(
    data: Observations, level: Level, labels: Array, is_loose: Array, parents: Array | None
) -> Level:
    """Give the new `labels` probabilities. Only nodes that have moved are weighed again.

    UNKNOWN ones get their likeliest community. Where a parent has none, they stay put.
    """
    families = np.zeros_like(labels) if parents is None else parents
    is_childless = np.bincount(families, labels != UNKNOWN) == 0
    labels = consecutive(np.where(is_childless[families], labels.max() + 1 + level.labels, labels))
    successors = np.where(is_loose, UNKNOWN, majorities(labels, level.labels))
    kept = level.probabilities @ membership_matrix(successors, labels.max() + 1).astype(REAL)
    shares = kept.sum(axis=1)
    has_moved = (labels == UNKNOWN) | (labels != successors[level.labels]) | (shares < 0.5)

    fit, rows = BlockModel(data, labels, parents=parents), np.flatnonzero(has_moved)
    beliefs = fit.posterior(rows)
    labels = np.where(labels == UNKNOWN, beliefs.labels[:, 0], labels)
    kept = scaled_rows(kept, ~has_moved / np.maximum(shares, 0.5))
    return replace(level, labels=labels, probabilities=kept + belief_matrix(beliefs, fit.k, rows))
