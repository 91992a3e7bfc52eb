"""Stacking: the base learners' predictions made one, weighed by how well they predict hidden nodes.

The log-probability of class c is Σ wᵦ log(pᵦ(c) + FAINTEST) over the learners b, less a constant.

References
----------
Wolpert, "Stacked generalization", Neural Networks 5 (1992).
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse, special

from nx_nac._auto.base_learners import (
    FEW_CLASSES,
    label_free_groups,
    predict_by_levels,
    predict_by_means,
    predict_by_propagation,
    predict_by_regression,
    regression_features,
)
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._base.labels import UNKNOWN, look_up, majorities
from nx_nac._base.rows import row_argmax, softmax_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Level, refine_labels

FOLDS = 5
ENOUGH = 500  # hidden nodes, which settle four weights
MOST_REGRESSED = 2_000_000  # nodes times classes, where those are many
FAINTEST = 0.05  # a share that is added to all, so that no learner has a veto
# Weights of the levels, the propagation, the regression and the block model. The first two lines
# were chosen by accuracy, with 1, 3 and 20 known in each class.
START = 0.5, 0.5, 1.5  # for the labels from which the block model starts
PRIOR = 0.3, 0.5, 1.0, 1.0  # before any test
LEAST = 0.1, 0.3, 0.001, 0.001  # as hiding a group's only known member makes edges seem worthless
PRIOR_PRECISION = 5.0  # of a weight, in nats: a handful of hidden nodes hardly move it
REGRESSION = 2  # its place among the learners
CLEAR_GAIN = 2.0  # nats, for which its weight may exceed the prior


def predict_classes(
    graph: JointGraph, levels: Sequence[Level], known: Array, rng: np.random.Generator
) -> Sparse:
    """Give each node's probabilities for its likeliest classes, of shape (n, classes)."""
    data, classes = graph.data, int(known.max()) + 1
    if classes == 1:
        return sparse.csr_array(np.ones((data.n, 1)))
    features = regression_features(data)
    # Until they are tested, attributes count as far as linked nodes agree on them.
    factors = np.array([1, 1, min(graph.neighbour_weight, 1), 1])
    prior, first_weights = factors * PRIOR, factors[:3] * START

    free = label_free_groups(levels, known)

    def predictions(labelled: Array) -> list[Sparse]:
        shares = [
            predict_by_levels(levels, labelled, classes),
            predict_by_propagation(data, labelled, classes),
        ]
        if classes <= FEW_CLASSES or data.n * classes <= MOST_REGRESSED:
            shares.append(predict_by_regression(features, labelled, classes))
        else:
            shares.append(predict_by_means(features, labelled, shares[0] + shares[1]))
        found = list(map(_take_logarithms, shares))
        start = np.where(labelled == UNKNOWN, row_argmax(_pool(found, first_weights), 0), labelled)
        # Two classes that shared a free group would grow alike, and EM could swap their parts.
        start = np.where(free == UNKNOWN, start, look_up(majorities(start, free), free))
        refined = refine_labels(data, start, pinned=labelled, keep_k=True)
        return [*found, _take_logarithms(refined.probabilities)]

    trials, answers = [], []
    for hidden in _deal_folds(known, rng):
        labelled = known.copy()
        labelled[hidden] = UNKNOWN
        trials.append([each[hidden].toarray() for each in predictions(labelled)])
        answers.append(known[hidden])
    weights = prior
    if trials:
        weights = _fit_weights(np.concatenate(trials, axis=1), np.concatenate(answers), prior)
    return softmax_rows(_pool(predictions(known), weights))


def _deal_folds(known: Array, rng: np.random.Generator) -> list[Array]:
    """Deal known nodes into folds, class by class, so that no fold holds the whole of a class."""
    rows = rng.permutation(np.flatnonzero(known != UNKNOWN))
    rows = rows[np.bincount(known[rows])[known[rows]] > 1]
    rows = rows[np.argsort(known[rows], kind="stable")]
    count = max(FOLDS, len(rows) // ENOUGH)
    needed = min(-(-ENOUGH * count // max(len(rows), 1)), count, len(rows))
    return [rows[fold::count] for fold in range(needed)]


def _take_logarithms(shares: Sparse) -> Sparse:
    """Give log(share + FAINTEST), less its value at 0, which keeps the matrix sparse."""
    return sparse.csr_array(
        (np.log1p(shares.data / FAINTEST, dtype=float), shares.indices, shares.indptr), shares.shape
    )


def _pool(predictions: list[Sparse], weights: Array) -> Sparse:
    terms = [each * weight for each, weight in zip(predictions, weights.tolist(), strict=True)]
    return sparse.csr_array(sum(terms[1:], terms[0]))


def _fit_weights(predictions: Array, answers: Array, prior: Array) -> Array:
    """Fit a conditional logit to `predictions`, of shape (learners, nodes, classes)."""
    from scipy.optimize import minimize  # which is slow to import

    right = predictions[:, np.arange(len(answers)), answers].sum(axis=1)

    def loss(weights: Array) -> tuple[float, Array]:
        scores, shift = np.tensordot(weights, predictions, 1), weights - prior
        value = special.logsumexp(scores, axis=1).sum() - weights @ right
        slope = np.tensordot(predictions, special.softmax(scores, axis=1), 2) - right
        return value + PRIOR_PRECISION / 2 * shift @ shift, slope + PRIOR_PRECISION * shift

    def fit(most: float | None) -> tuple[float, Array]:
        bounds = [(least, most if i == REGRESSION else None) for i, least in enumerate(LEAST)]
        found = minimize(loss, prior, jac=True, bounds=bounds)
        return float(found.fun), found.x

    # Noise that predicts a few hidden nodes by chance could outvote the edges.
    free, capped = fit(None), fit(max(prior[REGRESSION], LEAST[REGRESSION]))
    return free[1] if free[0] + CLEAR_GAIN < capped[0] else capped[1]
