"""From a `Problem` to `Observations`: what is done to attributes and weights beforehand."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.types import Matrix, Sparse
from nx_nac._problem import Problem
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import EDGE_SAMPLE
from nx_nac._sbm.embeddings import edge_eigenvectors
from nx_nac._sbm.observations import Observations, damp_weights
from nx_nac._sbm.reduction import Reduction
from nx_nac._sbm.structure import REWIRINGS, is_untestable

# A standard deviation of log weights. Below it, noise costs little, and a weak signal that the test
# would miss is worth keeping.
LONG_TAIL = 2
MANY_EDGES = 250_000  # from which the shuffles take too long
HEAVIEST = 1e3  # attribute weight, by which the edges have long ceased to count


def attribute_factor(attribute_weight: float) -> float:
    """Give the factor on the attributes' log-likelihood."""
    return min(attribute_weight, HEAVIEST) ** 2


def observe(problem: Problem, attribute_weight: float) -> Observations:
    """Reduce the attributes, and damp the weights."""
    data = Observations.of_edges(problem.adjacency)
    if attribute_weight:
        reduction, components = Reduction.fit(problem, constants.COMPONENTS)
        data = Observations(
            data.adjacency,
            components,
            reduction.counts,
            attribute_factor(attribute_weight),
            _has_batches(problem),
            mean_entries(problem.covariates),
        )
    return _tempered(data, problem.adjacency)


def mean_entries(X: Matrix) -> float:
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


def _tempered(data: Observations, adjacency: Sparse) -> Observations:
    """Shorten the tail of weights that show no more structure than when they are shuffled.

    Such weights only add noise, and the longer their tail, the fewer edges the graph is worth.
    They are raised to the power that gives their logarithms a standard deviation of 1.
    `adjacency` holds the weights before damping.
    """
    if is_untestable(data) or adjacency.nnz >= 2 * MANY_EDGES:
        return data
    spread = np.log(np.maximum(adjacency.data, 1e-300)).std()
    if spread <= LONG_TAIL or _beat_shuffles(data):
        return data
    return replace(data, adjacency=damp_weights(adjacency.power(1 / spread)))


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
    return bool(strength(data) > null.mean() + constants.SIGNIFICANCE * null.std(ddof=1))
