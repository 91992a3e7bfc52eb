"""From a `Problem` to `Observations`: what is done to attributes and weights beforehand."""

from dataclasses import replace

import numpy as np

from nx_nac._base import constants
from nx_nac._base.types import Matrix, Sparse
from nx_nac._blockmodel.goodness_of_fit import EDGE_SAMPLE
from nx_nac._blockmodel.observations import Observations, Preparation
from nx_nac._blockmodel.reduction import Reduction
from nx_nac._blockmodel.structure import are_too_few
from nx_nac._input.edges import pair_within_types
from nx_nac._partition import Holdout, Objective, Support, thin_edges
from nx_nac._problem import Problem

# A standard deviation of log weights. Below it, noise costs little, and a weak signal that the test
# would miss is worth keeping.
LONG_TAIL = 2
HEAVIEST = 1e3  # attribute weight, by which the edges have long ceased to count


def learn_preparation(
    problem: Problem, attribute_weight: float = 1.0, width: int | None = None
) -> Observations:
    """Learn how to prepare a graph, and give its observations, which hold what was learned.

    There are at most `width` principal components, or `COMPONENTS`. `attribute_weight` multiplies
    distances, so its square is the factor on a Gaussian's log-likelihood.
    """
    A, types = problem.adjacency, problem.types
    preparation = _learn_weights(A)
    if not attribute_weight:
        return preparation.observe(A, None, types)
    if types is not None:  # what is learned of the attributes is learned among nodes of one type
        pairs = pair_within_types(preparation.prepare_edges(A, types), types.codes)
        problem = replace(problem, adjacency=pairs.astype(np.float32))
    reduction, components = Reduction.fit(problem, width or constants.COMPONENTS)
    preparation = replace(
        preparation,
        reduction=reduction,
        scale=problem.scale,
        attribute_factor=min(attribute_weight, HEAVIEST) ** 2,
        has_batches=types is None and _has_batches(problem),
        mean_entries=count_mean_entries(problem.covariates),
    )
    return preparation.observe_components(A, components, types)


def count_mean_entries(X: Matrix) -> float:
    """Give the number of covariates that are not zero, on the average node that has any."""
    entries = np.asarray(X[:: X.shape[0] // EDGE_SAMPLE + 1].astype(bool).sum(axis=1))
    return float(entries.sum() / max(np.count_nonzero(entries), 1))


def _has_batches(problem: Problem) -> bool:
    """Tell whether some attribute varies, but never along an edge."""
    A, rng = problem.adjacency, np.random.default_rng(0)
    if not A.nnz:
        return False
    sample = np.arange(0, A.nnz, A.nnz // EDGE_SAMPLE + 1)
    ends = np.searchsorted(A.indptr, sample, "right") - 1, A.indices[sample]
    first, second = (problem.covariates[rows] for rows in ends)
    for columns, _ in problem.column_groups:
        probe = rng.random(columns.stop - columns.start)
        here, there = first[:, columns] @ probe, second[:, columns] @ probe
        present = (here != 0) & (there != 0)  # a row of zeros may be a gap
        agree = np.isclose(here, there, atol=0)
        if agree[present].all() and agree.mean() > 0.9 and np.ptp(here) > 0:
            return True
    return False


def _learn_weights(adjacency: Sparse) -> Preparation:
    """Decide how far the weights count, by what they say of communities.

    If hidden edges confirm that heavy edges lie inside communities, the graph is thinned. Otherwise
    the weights are damped. If chance is not even ruled out, they only add noise, and the longer
    their tail, the smaller the effective sample size. A long one then gets the power that gives the
    logarithms a standard deviation of 1.
    """
    weights, linked = adjacency.data, int(np.count_nonzero(np.diff(adjacency.indptr)))
    if are_too_few(adjacency.nnz, linked) or weights.min() == weights.max():
        return Preparation()
    logs = adjacency.astype(float)
    logs.data = np.log(np.maximum(logs.data, 1e-300))
    support, spread = _test_weights(adjacency, logs), float(logs.data.std())
    if support.is_significant or spread <= LONG_TAIL:
        are_telling = support.is_significant and support.odds_ratio > constants.THINNING_ODDS
        return Preparation(is_thinned=are_telling)
    return Preparation(weight_power=1 / spread)


def _test_weights(adjacency: Sparse, logs: Sparse) -> Support:
    """Find clusters in the thinned graph, and hold its heavy hidden edges against the light.

    An edge is heavy if its log weight, less the mean of those at each end, is above the median. So
    weights that only follow the sizes of their ends, as in a gravity model, say nothing.
    """
    rng, objective = np.random.default_rng(0), Objective.of(thin_edges(adjacency))
    holdout = Holdout.of(objective, logs, objective.masses(), rng)
    means = (logs.sum(axis=1) / np.maximum(np.diff(logs.indptr), 1))[holdout.nodes]
    hidden = holdout.hidden
    residuals = hidden.weights - means[hidden.first] - means[hidden.second]
    labels = holdout.divide(holdout.copies, 1.0, rng)
    return holdout.compare(labels, residuals > np.median(residuals))
