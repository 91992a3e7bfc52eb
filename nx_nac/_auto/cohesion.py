"""A community is held together by edges, or by like attributes. Any other cluster is loose.

A mixture model is glad of a class for whatever fits no other: outliers, or scraps of the graph.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from nx_nac._base import constants
from nx_nac._base.labels import UNKNOWN, connected_labels, consecutive, of_groups
from nx_nac._base.types import Array
from nx_nac._blockmodel import BlockModel, Level, Observations, assess_labels
from nx_nac._linalg.groups import centred, centroids, edges_within, inside_and_volumes
from nx_nac._linalg.products import squared_norms
from nx_nac._partition import place_by_neighbours

SIGNIFICANCE = 0.01  # the chance that as many nodes drawn at random are as alike
SCATTERED = 2.0  # times the variance of all nodes, below which a mean of its own counts


def mark_loose(data: Observations, labels: Array) -> Array:
    """Mark the loose clusters, in shape (k,).

    Edges hold a cluster together if one connected piece has most of its linked members.
    """
    return _mark_loose(data, labels, connected_labels(edges_within(data.adjacency, labels)))


def _mark_loose(data: Observations, labels: Array, pieces: Array) -> Array:
    largest = np.zeros(labels.max() + 1, int)
    np.maximum.at(largest, of_groups(labels, pieces), np.bincount(pieces))
    is_apart = (largest == 1) | (2 * largest <= np.bincount(labels, data.degrees > 0))
    return np.asarray(is_apart & ~_are_alike(data, labels) if is_apart.any() else is_apart)


def _are_alike(data: Observations, labels: Array) -> Array:
    """Mark the clusters, in shape (k,), whose attributes are tight, or have a mean of their own.

    Let λ be the variances of all nodes, and u = Σλ² / Σλ. For m members drawn at random, the sum of
    squares about their mean is about u χ² with (m - 1) Σλ / u degrees of freedom, and m times the
    square of that mean is the same with Σλ / u (Satterthwaite, 1946). A mean counts only if the
    members are not scattered around it, as outliers are.
    """
    k, rows = int(labels.max()) + 1, np.flatnonzero(data.has_covariates)
    if not len(rows):
        return np.zeros(k, bool)
    points, labels = data.points(k)[rows], labels[rows]
    variances = points.var(axis=0, dtype=float) + 1e-30
    unit = variances @ variances / variances.sum()
    dimension, sizes = variances.sum() / unit, np.bincount(labels, minlength=k)
    within = np.bincount(labels, squared_norms(centred(points, labels)), k) / unit
    between = sizes * squared_norms(centroids(points, labels, k) - points.mean(axis=0)) / unit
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
    pieces = connected_labels(edges_within(A, labels))
    if pieces.max() + 1 == level.k and np.bincount(labels).min() > 1:
        return level
    is_loose = _mark_loose(data, labels, pieces)[labels]
    inside, volumes = inside_and_volumes(A.sign(), pieces)
    stands_alone = ((inside >= 2 * constants.MIN_EDGES) & (2 * inside > volumes))[pieces]
    labels = np.where(is_loose, np.where(stands_alone, level.k + pieces, UNKNOWN), labels)
    labels = place_by_neighbours(A, labels)

    components = connected_labels(A)
    is_blank = np.bincount(components, data.has_covariates)[components] == 0
    is_unrelated = is_linked & (is_blank | (labels == UNKNOWN))
    pairs = np.unique(labels + components * (labels.max() + 2), return_inverse=True)[1]
    labels = consecutive(np.where(is_unrelated, labels.max() + 1 + pairs, labels))
    if not is_loose.any() and labels.max() + 1 == level.k:
        return level
    if labels.min() == UNKNOWN:
        labels = _place_isolated(data, labels, level.labels, parents)
    return replace(assess_labels(data, labels, parents=parents), support=level.support)


def _place_isolated(
    data: Observations, labels: Array, before: Array, parents: Array | None
) -> Array:
    """Give UNKNOWN nodes their likeliest community. Where a parent has none, they stay put."""
    families = np.zeros_like(labels) if parents is None else parents
    is_childless = np.bincount(families, labels != UNKNOWN) == 0
    labels = consecutive(np.where(is_childless[families], labels.max() + 1 + before, labels))
    likeliest = BlockModel(data, labels, parents=parents).posterior().likeliest
    return np.where(labels == UNKNOWN, likeliest, labels)
