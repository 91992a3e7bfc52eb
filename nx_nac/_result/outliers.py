"""Outliers: newcomers that are unlike every community, whom the model would place too surely."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, consecutive, membership_matrix
from nx_nac._base.rows import entries, row_maxima, scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._input.columns import Number, Vector
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.groups import inside_and_volumes, quotient
from nx_nac._linalg.products import squared_norms
from nx_nac._linalg.threads import row_slices
from nx_nac._partition import Objective, damp_weights

UNLIKE = (
    "seemed unlike every community, and went to the nearest with a confidence of 0. "
    "Run again on the whole graph, which may find new communities."
)
LEAST_EDGES = 10  # of a new group, those of five nodes that all know each other
TIED = 0.2  # the share of a new group's edges that ties it to an old community
ALIKE = 0.5  # of the way from chance to certainty, from which attributes speak for a new group
TELLING = 0.25  # of the most variance that communities explain of any attribute
FAR = 6  # standard deviations of the old nodes' distances from the nearest community
SAMPLE = 2_000  # old nodes on which those are measured, and rows that are compared at once


def new_groups(adjacency: Sparse, settled: Array) -> Array:
    """Label the groups of newcomers that keep to themselves. Other nodes are UNKNOWN.

    `settled` has each old node's community, and UNKNOWN for a newcomer. Each community becomes one
    node, and modularity divides those and the newcomers.
    """
    new, k = settled == UNKNOWN, int(settled.max()) + 1
    rows = np.flatnonzero(new)
    if not k or adjacency[rows][:, rows].nnz < 2 * LEAST_EDGES:
        return np.full(len(new), UNKNOWN)
    A, nodes = damp_weights(adjacency), np.where(new, k + np.cumsum(new) - 1, settled)
    groups = consecutive(Objective.of(quotient(A, nodes)).optimise(np.random.default_rng(0))[nodes])
    count = int(groups.max()) + 1
    weights = membership_matrix(groups, count).T @ A @ membership_matrix(settled, k)
    strongest = row_maxima(sparse.csr_array(weights))
    edges, volumes = inside_and_volumes(A.sign(), groups)[0] / 2, inside_and_volumes(A, groups)[1]
    apart = (np.bincount(groups, ~new) == 0) & (strongest < TIED * volumes)
    apart &= edges >= np.maximum(np.bincount(groups), LEAST_EDGES)  # a tree is no group
    return consecutive(np.where(apart[groups], groups, UNKNOWN))


def unsupported(groups: Array, labels: Array, by_attributes: Sparse, shares: Array) -> Array:
    """Mark the nodes of the new `groups` whose `labels` their own attributes do not bear out.

    `by_attributes` has probabilities of shape (n, k), and `shares` those of chance, (k,).
    """
    rows = np.flatnonzero((groups != UNKNOWN) & (labels != UNKNOWN))
    count, chance = groups.max() + 1, shares[labels[rows]]
    gains = np.bincount(groups[rows], entries(by_attributes, rows, labels[rows]) - chance, count)
    room = np.bincount(groups[rows], 1 - chance, count)
    return np.asarray(np.append(gains <= ALIKE * room, False)[groups])


def odd_values(old: Snapshot, labels: Array, grown: Snapshot, asked: Array) -> tuple[Array, Array]:
    """Mark which `asked` nodes have a value that no community has, and which have a usual one.

    `labels` are those of the `old` nodes. Only the attributes that tell communities apart count.
    """
    verdicts = []
    pairs = zip(old.blocks(), grown.blocks(), strict=True) if asked.any() else ()
    for (attribute, before), (_, block) in pairs:
        members = np.flatnonzero((labels != UNKNOWN) & ~before.missing)
        rows, odd = np.flatnonzero(asked & ~block.missing), np.zeros(len(asked), bool)
        if not len(members) or not attribute.factor:
            continue
        theirs = _sparse(before.matrix[members])
        points = _sparse(block.matrix[rows])
        explained = _explained(theirs, labels[members])
        if before.numbers is not None and block.numbers is not None:  # which the encoding clips
            middle = np.median(before.numbers[members] / 2)  # halved, so that nothing overflows
            theirs = _sparse(before.numbers[members, None] / 2 - middle)
            points = _sparse(block.numbers[rows, None] / 2 - middle)
        if isinstance(attribute.column, Number | Vector):
            odd[rows] = _are_far(points, theirs, labels[members])
        else:  # levels and words that the run never saw
            odd[rows] = squared_norms(points) == 0
        verdicts.append((explained, odd, asked & ~block.missing & ~odd))
    most = max((verdict[0] for verdict in verdicts), default=0)
    any_odd, any_usual = np.zeros((2, len(asked)), bool)
    for explained, odd, usual in verdicts:
        if explained >= TELLING * most:
            any_odd, any_usual = any_odd | odd, any_usual | usual
    return any_odd, any_usual


def _sparse(matrix: Any) -> Sparse:
    return sparse.csr_array(matrix).astype(float)


def _means(points: Sparse, labels: Array) -> tuple[Sparse, Array]:
    """Give the means and the sizes of the communities that are not empty."""
    labels = consecutive(labels)
    sizes = np.bincount(labels)
    sums = sparse.csr_array(membership_matrix(labels, len(sizes)).T @ points)
    return scaled_rows(sums, 1 / sizes), sizes


def _explained(points: Sparse, labels: Array) -> float:
    """Give the share of the variance that lies between communities, beyond chance."""
    points = _sparse(points / (abs(points).max() or 1))
    means, sizes = _means(points, labels)
    common = np.sum((sizes @ means) ** 2) / len(labels)
    between, total = sizes @ squared_norms(means) - common, squared_norms(points).sum() - common
    return max(float(between / max(total, 1e-30) - (len(sizes) - 1) / len(labels)), 0)


def _are_far(points: Sparse, old: Sparse, labels: Array) -> Array:
    """Tell which points lie much further from every community's mean than the `old` ones do."""
    unit = abs(old).max() or 1
    means = _means(_sparse(old / unit), labels)[0]

    def distances(some: Sparse) -> Array:
        some = sparse.csr_array(some / unit)
        some.data = np.clip(some.data, -1e100, 1e100)  # whose squares do not overflow
        nearest = np.zeros(some.shape[0])
        for rows in row_slices(len(nearest), SAMPLE):
            products = (some[rows] @ means.T).toarray()
            nearest[rows] = np.min(squared_norms(means) - 2 * products, axis=1)
        return np.asarray(np.sqrt(np.maximum(nearest + squared_norms(some), 0)))

    if not points.shape[0]:
        return np.zeros(0, bool)
    usual = distances(old[:: len(labels) // SAMPLE + 1])
    # However tight the communities are, a point near one is not far.
    near = np.sqrt(squared_norms(means).mean()) / 4
    limit = max(usual.max(), usual.mean() + FAR * usual.std(), near)
    return np.asarray(distances(points) > limit)
