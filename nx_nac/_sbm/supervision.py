"""Communities around nodes whose class is known."""

from dataclasses import replace

import numpy as np

from nx_nac._base.labels import UNKNOWN, assignment
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import smoothed
from nx_nac._sbm.inference import belief_propagation_em
from nx_nac._sbm.observations import Observations, unit_rows
from nx_nac._sbm.search import Fit

HOPS = 2, 6  # between one block of features and the next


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

    targets, each = known.copy(), max(len(pinned) // classes, 5)
    count = classes
    for community in further.tolist():
        members = np.flatnonzero((found == community) & (known == UNKNOWN))
        targets[
            members[np.argsort(-fit.probabilities[members, community], kind="stable")[:each]]
        ] = count
        count += len(members) > 0
    labels, taught = np.zeros(n, int), np.flatnonzero(targets != UNKNOWN)
    if count > 1:
        features = _features(data, fit.probabilities)
        regression = LogisticRegression(class_weight="balanced", max_iter=500)
        labels = regression.fit(features[taught], targets[taught]).predict(features)
        labels[taught] = targets[taught]
    narrow = replace(data.narrowed(count), known=known)
    model, probabilities = belief_propagation_em(narrow, labels, count, constants.STEPS // 2)
    return replace(fit, model=model, probabilities=probabilities, basis="edges")


def _features(data: Observations, probabilities: Array) -> Array:
    """Give the attributes after several numbers of hops, and the communities found so far."""
    blocks, points = [probabilities], data.points
    if points.shape[1]:
        blocks.append(unit_rows(points))
        for hops in HOPS:
            blocks.append(unit_rows(points := smoothed(data, points, hops)))
    return np.hstack(blocks)
