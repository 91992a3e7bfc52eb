"""Base learners, which predict the class of every node from those that are known.

Each takes `known`, of shape (n,), and gives shares of shape (n, classes) with a few entries in a
row. An empty row abstains.

References
----------
Zhu, Ghahramani and Lafferty, "Semi-supervised learning using Gaussian fields and harmonic
functions", ICML (2003).
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, consecutive, membership_matrix
from nx_nac._base.rows import (
    largest_in_rows,
    normalised_rows,
    row_numbers,
    scaled_rows,
    softmax_rows,
)
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import REAL, SLOTS, Level, Observations
from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import centroids
from nx_nac._linalg.products import scaled, unit_rows
from nx_nac._linalg.threads import row_slices
from nx_nac._linalg.walks import spread_labels

FEATURE_HOPS = 0, 2, 8  # after which the attributes are features of the regression
WALK = 30  # steps of propagation, as in NetworkX
SHORT_WALK = 12  # among many classes, of which one is always near
FEW_CLASSES = 64  # up to which every node is weighed for all
ENTRIES_AT_ONCE = 2**22  # of the regression's probabilities
MOST_LABELLED = 5_000  # known nodes, past which the regression only gets slower
PARENT_COUNT = 0.5  # the level above as so many known members: a single one outvotes it


def label_free_groups(levels: Sequence[Level], known: Array) -> Array:
    """Label the nodes of each free group that lies in no larger one. The others are UNKNOWN.

    A community is free if it has no known member.
    """
    groups = np.full(len(known), UNKNOWN)
    for level in levels:
        is_free = np.bincount(level.labels, known != UNKNOWN)[level.labels] == 0
        groups = np.where(is_free & (groups == UNKNOWN), groups.max() + 1 + level.labels, groups)
    return consecutive(groups)


def predict_by_levels(levels: Sequence[Level], known: Array, classes: int) -> Sparse:
    """Give the classes' shares among the known members of a node's communities, coarsest first.

    Each level's shares are the prior of the next, so the finest with known members says most.
    """
    labelled, shares = membership_matrix(known, classes), sparse.csr_array((len(known), classes))
    for level in levels:
        counts = sparse.csr_array(membership_matrix(level.labels, level.k).T @ labelled)
        totals = counts.sum(axis=1) + PARENT_COUNT
        own = keep_leading(scaled_rows(counts, 1 / totals))[level.labels]
        shares = sparse.csr_array(own + scaled_rows(shares, PARENT_COUNT / totals[level.labels]))
    return shares


def predict_by_propagation(data: Observations, known: Array, classes: int) -> Sparse:
    """Give the chance that a short random walk meets each class first: the harmonic function.

    Each class's mass follows its known members, or one well-linked member would claim all nodes.
    """
    if classes <= FEW_CLASSES:
        rows = np.flatnonzero(known != UNKNOWN)
        steps = 1 / np.maximum(data.degrees, REAL(1e-30))[:, None]
        walked, fixed = np.zeros((data.n, classes), REAL), known[rows, None] == np.arange(classes)
        for _ in range(WALK):
            walked[rows] = fixed
            walked = data.neighbours @ walked
            walked *= steps
        walked *= _masses(known, walked.sum(axis=0, dtype=float))
        return normalised_rows(_keep_leading_dense(walked))
    chances = spread_labels(data.adjacency, known, classes, SHORT_WALK)
    return normalised_rows(scaled(chances, columns=_masses(known, chances.sum(axis=0))))


def _masses(known: Array, totals: Array) -> Array:
    """Give the factors that bring the classes' `totals` to their numbers of known members."""
    members = np.bincount(known + 1, minlength=len(totals) + 1)[1:]
    return np.asarray(members / np.maximum(totals, 1e-30), REAL)


def predict_by_means(features: Array, known: Array, candidates: Sparse) -> Sparse:
    """Do as the regression does, with a Gaussian for each class, and among `candidates` alone.

    Its cost does not follow the number of classes. A row without candidates abstains.
    """
    n, classes = candidates.shape
    if not features.shape[1]:
        return sparse.csr_array((n, classes))
    means, rows = centroids(features, known, classes), np.flatnonzero(known != UNKNOWN)
    squares, spare = np.sum((features[rows] - means[known[rows]]) ** 2), len(rows) - classes
    # With one member for each class, all that is known is that a block's rows have length 1.
    variance = (squares + len(FEATURE_HOPS)) / (spare + 1) / features.shape[1]
    # The hops repeat each other, and so do the columns, so the likelihood is tempered.
    temperature = 2 * variance * np.sqrt(features.shape[1])
    scores = -edge_distances(candidates, features, means) / temperature
    return softmax_rows(
        sparse.csr_array((scores, candidates.indices, candidates.indptr), (n, classes))
    )


def predict_by_regression(features: Array, known: Array, classes: int) -> Sparse:
    """Give the probabilities of a logistic regression on `features`, of shape (n, p)."""
    labelled = np.flatnonzero(known != UNKNOWN)
    firsts = labelled[np.unique(known[labelled], return_index=True)[1]]
    labelled = np.union1d(firsts, labelled[:: len(labelled) // MOST_LABELLED + 1])
    if not features.shape[1]:
        return sparse.csr_array((len(known), classes))
    from sklearn.linear_model import LogisticRegression  # which is slow to import

    regression = LogisticRegression(class_weight="balanced", max_iter=500)
    # A tenth of the usual penalty. Its own parameter has another name from scikit-learn 1.10.
    # Each row comes twice, or it would warn that classes of one member may be measurements.
    rows = np.tile(labelled, 2) if 2 * classes > len(labelled) else labelled
    weights = np.full(len(rows), 10 * len(labelled) / len(rows))
    regression.fit(features[rows], known[rows], sample_weight=weights)
    blocks = [
        _keep_leading_dense(regression.predict_proba(features[some]))
        for some in row_slices(len(known), ENTRIES_AT_ONCE // classes + 1)
    ]
    return sparse.csr_array(sparse.vstack(blocks, format="csr"))


def regression_features(data: Observations) -> Array:
    """Give the direction of each node's attributes, summed over more and more hops."""
    points, scale = data.points(data.n), (data.degrees[:, None] + 1) ** -0.5
    features = [points[:, :0]]
    for hops in range(max(FEATURE_HOPS) + 1 if points.shape[1] else 0):
        if hops in FEATURE_HOPS:
            features.append(unit_rows(points))
        points = scale * (data.neighbours @ (scale * points) + scale * points)
    return np.hstack(features)


def _keep_leading_dense(shares: Array) -> Sparse:
    if shares.shape[1] > SLOTS:
        np.put_along_axis(shares, np.argpartition(shares, -SLOTS, axis=1)[:, :-SLOTS], 0, axis=1)
    return sparse.csr_array(shares)


def keep_leading(shares: Sparse) -> Sparse:
    """Keep the largest few entries of each row."""
    if shares.shape[1] <= SLOTS:
        return shares
    rows = row_numbers(shares)
    kept = largest_in_rows(rows, shares.data, shares.indices, SLOTS)
    return sparse.csr_array((shares.data[kept], (rows[kept], shares.indices[kept])), shares.shape)
