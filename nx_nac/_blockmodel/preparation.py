"""From a `Problem` to `Observations`: what is done to attributes and weights beforehand."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.types import Matrix, Sparse
from nx_nac._blockmodel.embeddings import edge_eigenvectors
from nx_nac._blockmodel.goodness_of_fit import EDGE_SAMPLE
from nx_nac._blockmodel.observations import Observations, Preparation
from nx_nac._blockmodel.reduction import Reduction
from nx_nac._blockmodel.structure import REWIRINGS, is_untestable
from nx_nac._problem import Problem

# A standard deviation of log weights. Below it, noise costs little, and a weak signal that the test
# would miss is worth keeping.
LONG_TAIL = 2
MANY_EDGES = 250_000  # from which the shuffles take too long
HEAVIEST = 1e3  # attribute weight, by which the edges have long ceased to count


def learn_preparation(
    problem: Problem, attribute_weight: float = 1.0, width: int | None = None
) -> Observations:
    """Learn how to prepare a graph, and give its observations, which hold what was learned.

    There are at most `width` principal components, or `COMPONENTS`. `attribute_weight` multiplies
    distances, so its square is the factor on a Gaussian's log-likelihood.
    """
    data = Observations.of_edges(problem.adjacency)
    if attribute_weight:
        reduction, components = Reduction.fit(problem, width or constants.COMPONENTS)
        preparation = Preparation(
            reduction,
            problem.scale,
            min(attribute_weight, HEAVIEST) ** 2,
            _has_batches(problem),
            count_mean_entries(problem.covariates),
        )
        data = Observations(data.adjacency, components, preparation)
    power = _choose_weight_power(data, problem.adjacency)
    if power == 1:
        return data
    preparation = replace(data.preparation, weight_power=power)
    return Observations(preparation.prepare_edges(problem.adjacency), data.components, preparation)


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


def _choose_weight_power(data: Observations, adjacency: Sparse) -> float:
    """Shorten the tail of weights that show no more structure than when they are shuffled.

    Such weights only add noise, and the longer their tail, the smaller the effective sample size.
    They get the power that gives their logarithms a standard deviation of 1. `adjacency` holds the
    weights before damping.
    """
    if is_untestable(data) or adjacency.nnz >= 2 * MANY_EDGES:
        return 1.0
    spread = float(np.log(np.maximum(adjacency.data, 1e-300)).std())
    return 1.0 if spread <= LONG_TAIL or _beat_shuffles(data) else 1 / spread


def _beat_shuffles(data: Observations) -> bool:
    """Compare the top eigenvalues with those that the same edges give with shuffled weights."""
    rng = np.random.default_rng(0)
    upper = sparse.triu(data.adjacency).tocoo()

    def shuffled() -> Observations:
        half = sparse.csr_array((rng.permutation(upper.data), (upper.row, upper.col)), upper.shape)
        return replace(data, adjacency=sparse.csr_array(half + half.T))

    def strength(graph: Observations) -> float:
        return float(edge_eigenvectors(graph, 6, rng)[0][1:4].sum())

    null = np.array([strength(shuffled()) for _ in range(REWIRINGS)])
    return bool(strength(data) > null.mean() + constants.Z_SCORE * null.std(ddof=1))
