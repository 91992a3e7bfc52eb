"""The voters' guesses made one, each weighed by how well it guesses known nodes that are hidden.

References
----------
Wolpert, "Stacked generalization", Neural Networks 5 (1992).
"""

import numpy as np
from scipy import sparse, special

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.rows import normalised_rows, row_argmax, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._sbm import constants, voters
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.model import Fit, refine
from nx_nac._sbm.observations import Observations

FOLDS = 5
ENOUGH = 500  # hidden nodes, which settle four weights
FAINTEST = 0.05  # a share that is added to all, so that no voter has a veto
# Weights of the levels, the propagation, the regression and the block model. The first two lines
# were chosen by accuracy, with 1, 3 and 20 known in each class.
START = 0.5, 0.5, 1.5  # for the labels from which the block model starts
PRIOR = 0.3, 0.5, 1.0, 1.0  # before any test
LEAST = 0.1, 0.3, 0.001, 0.001  # as hiding a group's only known member makes edges seem worthless
PRIOR_PRECISION = 5.0  # of a weight, in nats: a handful of hidden nodes hardly move it


def class_probabilities(
    data: Observations, graph: JointGraph, levels: list[Fit], known: Array, rng: np.random.Generator
) -> Sparse:
    """Give each node's probabilities for its likeliest classes, of shape (n, classes)."""
    classes = int(known.max()) + 1
    if classes == 1:
        return sparse.csr_array(np.ones((data.n, 1)))
    features = voters.features_of(data)
    # Until they are tested, attributes count as far as linked nodes agree on them.
    trust = np.array([1, 1, min(graph.link_weight, 1), 1])
    prior, first_weights = trust * PRIOR, trust[:3] * START

    def votes(taught: Array) -> list[Sparse]:
        found = [
            _logarithms(voters.by_levels(levels, taught, classes)),
            _logarithms(voters.by_propagation(data, taught, classes)),
            _logarithms(voters.by_regression(features, taught, classes)),
        ]
        start = np.where(taught == UNKNOWN, row_argmax(_pooled(found, first_weights), 0), taught)
        refined = refine(data, start, constants.STEPS, known=taught, keep_k=True)
        return [*found, _logarithms(refined.probabilities)]

    trials, answers = [], []
    for hidden in _folds(known, rng):
        taught = known.copy()
        taught[hidden] = UNKNOWN
        trials.append([each[hidden].toarray() for each in votes(taught)])
        answers.append(known[hidden])
    weights = prior
    if trials:
        weights = _best_weights(np.concatenate(trials, axis=1), np.concatenate(answers), prior)
    return _softmax(_pooled(votes(known), weights))


def _folds(known: Array, rng: np.random.Generator) -> list[Array]:
    """Deal known nodes into folds, class by class, so that no fold holds the whole of a class."""
    rows = rng.permutation(np.flatnonzero(known != UNKNOWN))
    rows = rows[np.bincount(known[rows])[known[rows]] > 1]
    rows = rows[np.argsort(known[rows], kind="stable")]
    count = max(FOLDS, len(rows) // ENOUGH)
    needed = min(-(-ENOUGH * count // max(len(rows), 1)), count, len(rows))
    return [rows[fold::count] for fold in range(needed)]


def _logarithms(shares: Sparse) -> Sparse:
    """Give log(share + FAINTEST), less its value at 0, which keeps the matrix sparse."""
    return sparse.csr_array(
        (np.log1p(shares.data / FAINTEST, dtype=float), shares.indices, shares.indptr), shares.shape
    )


def _pooled(votes: list[Sparse], weights: Array) -> Sparse:
    terms = [vote * weight for vote, weight in zip(votes, weights.tolist(), strict=True)]
    return sparse.csr_array(sum(terms[1:], terms[0]))


def _best_weights(votes: Array, answers: Array, prior: Array) -> Array:
    """Fit a conditional logit to `votes`, of shape (voters, nodes, classes)."""
    from scipy.optimize import minimize  # which is slow to import

    right = votes[:, np.arange(len(answers)), answers].sum(axis=1)

    def loss(weights: Array) -> tuple[float, Array]:
        scores, shift = np.tensordot(weights, votes, 1), weights - prior
        value = special.logsumexp(scores, axis=1).sum() - weights @ right
        slope = np.tensordot(votes, special.softmax(scores, axis=1), 2) - right
        return value + PRIOR_PRECISION / 2 * shift @ shift, slope + PRIOR_PRECISION * shift

    return np.asarray(minimize(loss, prior, jac=True, bounds=[(x, None) for x in LEAST]).x)


def _softmax(scores: Sparse) -> Sparse:
    """Turn each row's stored scores into probabilities."""
    tops = scores.max(axis=1).toarray().ravel()
    powers = np.exp(scores.data - tops[row_numbers(scores)])
    return normalised_rows(sparse.csr_array((powers, scores.indices, scores.indptr), scores.shape))
