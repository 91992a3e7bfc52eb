"""Communities around nodes whose class is known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from nx_nac._base.labels import UNKNOWN, assignment
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.inference import belief_propagation_em
from nx_nac._sbm.observations import Observations, unit_rows
from nx_nac._sbm.search import Fit

HOPS = 0, 2, 8  # after which the attributes are features of the regression
FEW = 4  # neighbours of a node, or known members of a class


def supervised(data: Observations, fit: Fit, known: Array, free_k: bool) -> Fit:
    """Extend the `known` classes, with the help of the communities that were found without them.

    Some of those stay on as further communities: all with no known member if k is free, and
    otherwise those that match no class.
    """
    from sklearn.linear_model import LogisticRegression  # which is slow to import

    stage("extending the known classes")
    found, (n, k), classes = (
        fit.probabilities.argmax(axis=1),
        fit.probabilities.shape,
        known.max() + 1,
    )
    pinned = np.flatnonzero(known != UNKNOWN)
    overlaps = np.bincount(known[pinned] * k + found[pinned], minlength=classes * k).reshape(-1, k)
    further = (
        np.flatnonzero(~overlaps.any(axis=0))
        if free_k
        else np.setdiff1d(range(k), assignment(overlaps))
    )

    targets, each = known.copy(), max(len(pinned) // classes, FEW)
    count = classes
    for community in further.tolist():
        members = np.flatnonzero((found == community) & (known == UNKNOWN))
        targets[
            members[np.argsort(-fit.probabilities[members, community], kind="stable")[:each]]
        ] = count
        count += len(members) > 0
    taught, regressed = np.flatnonzero(targets != UNKNOWN), np.ones((n, 1))
    if count > 1:
        features = np.hstack([min(FEW / each, 1) * fit.probabilities, *_after_hops(data)])
        regression = LogisticRegression(class_weight="balanced", max_iter=500)
        # A tenth of the usual penalty. Its own parameter has another name from scikit-learn 1.10.
        regression.fit(features[taught], targets[taught], sample_weight=np.full(len(taught), 10))
        regressed = regression.predict_proba(features)
        regressed[taught] = np.eye(count)[targets[taught]]
    narrow = replace(data.narrowed(count), known=known)
    model, refined = belief_propagation_em(
        narrow, regressed.argmax(axis=1), count, 2 * constants.STEPS // 3
    )
    # EM helps where neighbours or known members are few. Elsewhere it drifts from the classes.
    share = min(FEW / max(min(float(data.degrees.mean()), each), 1), 1) ** 2
    probabilities = share * refined + (1 - share) * regressed
    return replace(fit, model=model, probabilities=probabilities, basis="edges")


def _after_hops(data: Observations) -> Iterator[Array]:
    """Give the direction of each node's attributes, summed over more and more hops."""
    points, scale = data.points, (data.degrees[:, None] + 1) ** -0.5
    for hops in range(max(HOPS) + 1 if points.shape[1] else 0):
        if hops in HOPS:
            yield unit_rows(points)
        points = scale * (data.neighbours @ (scale * points) + scale * points)
