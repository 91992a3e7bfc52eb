"""Communities around nodes whose class is known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, assignment, consecutive, membership_matrix
from nx_nac._base.progress import stage
from nx_nac._base.rows import row_argmax
from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.model import Fit, refine
from nx_nac._sbm.observations import Observations, unit_rows

FEATURE_HOPS = 0, 2, 8  # after which the attributes are features of the regression
SCARCE = 4  # neighbours of a node, or known members of a class


def supervised(data: Observations, fit: Fit, known: Array, free_k: bool) -> Fit:
    """Extend the `known` classes, with the help of the communities that were found without them.

    Some of those stay on as further communities: all with no known member if k is free, and
    otherwise those that match no class.
    """
    stage("extending the known classes")
    classes = int(known.max()) + 1
    overlaps = (
        membership_matrix(known, classes).T @ membership_matrix(fit.labels, fit.k)
    ).toarray()
    further = ~overlaps.any(axis=0)
    if not free_k:
        further = ~np.isin(np.arange(fit.k), assignment(overlaps))
    stays = further[fit.labels] & (known == UNKNOWN)
    others = consecutive(np.where(stays, fit.labels, UNKNOWN))

    each = max(int(np.sum(known != UNKNOWN)) // classes, SCARCE)
    shares = overlaps / np.maximum(overlaps.sum(axis=0), 1)
    regressed = _regressed(data, min(SCARCE / each, 1) * (fit.probabilities @ shares.T), known)
    regressed[stays] = 0
    blocks = [sparse.csr_array(regressed), membership_matrix(others, others.max() + 1)]
    start = sparse.csr_array(sparse.hstack(blocks))
    refined = refine(data, row_argmax(start, 0), constants.STEPS, known=known, keep_k=True)

    # EM helps where neighbours or known members are few. Elsewhere it drifts from the classes.
    share = min(SCARCE / max(min(float(data.degrees.mean()), each), 1), 1) ** 2
    chances = sparse.csr_array(share * refined.probabilities + (1 - share) * start)
    labels = row_argmax(chances, 0)
    return replace(refined, labels=consecutive(labels), probabilities=chances[:, np.unique(labels)])


def _regressed(data: Observations, votes: Array, known: Array) -> Array:
    """Give each node's probability for each class, of shape (n, classes).

    `votes` has the same shape, and tells which classes are known in the node's community.
    """
    from sklearn.linear_model import LogisticRegression  # which is slow to import

    if votes.shape[1] == 1:
        return np.ones_like(votes)
    features, taught = np.hstack([votes, *_after_hops(data)]), np.flatnonzero(known != UNKNOWN)
    regression = LogisticRegression(class_weight="balanced", max_iter=500)
    # A tenth of the usual penalty. Its own parameter has another name from scikit-learn 1.10.
    regression.fit(features[taught], known[taught], sample_weight=np.full(len(taught), 10))
    chances: Array = regression.predict_proba(features)
    chances[taught] = np.arange(votes.shape[1]) == known[taught, None]
    return chances


def _after_hops(data: Observations) -> Iterator[Array]:
    """Give the direction of each node's attributes, summed over more and more hops."""
    points, scale = data.points(data.n), (data.degrees[:, None] + 1) ** -0.5
    for hops in range(max(FEATURE_HOPS) + 1 if points.shape[1] else 0):
        if hops in FEATURE_HOPS:
            yield unit_rows(points)
        points = scale * (data.neighbours @ (scale * points) + scale * points)
