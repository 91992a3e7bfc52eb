"""The edges' part of the model: assortative degree-corrected blocks, and the design effect."""

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.products import by_rows, inner
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.reduction import REAL

JEFFREYS = 0.5  # the prior count of a Poisson rate, which keeps every logarithm finite


def affinity(counts: Array) -> Array:
    """Give the edges between each two communities, against those expected from degrees alone.

    Counts between communities are shrunk towards quasi-independence, by empirical Bayes. None
    may exceed the geometric mean of the two counts within, so a community is never a set of
    nodes that avoid each other, such as one side of a bipartite graph.
    """
    if len(counts) == 1:
        return np.ones((1, 1))
    within = counts.diagonal() + JEFFREYS
    expected = _quasi_independent(counts.sum(axis=1) - counts.diagonal() + JEFFREYS)
    between = ~np.eye(len(counts), dtype=bool)
    excess = np.sum(((counts - expected) ** 2 - expected)[between])
    dispersion = max(excess, 0) / np.sum(expected[between] ** 2)
    shares = expected * (1 + dispersion * counts) / (1 + dispersion * expected)
    shares = np.minimum(shares, np.sqrt(np.outer(within, within)))
    np.fill_diagonal(shares, within)
    shares /= shares.sum()
    return np.asarray(shares / np.outer(shares.sum(axis=0), shares.sum(axis=0)))


def _quasi_independent(leaving: Array) -> Array:
    """Give u uᵀ such that each row's sum, off the diagonal, is `leaving`."""
    u = leaving / np.sqrt(leaving.sum())
    for _ in range(30):  # iterative proportional fitting converges in far fewer
        u = np.sqrt(u * leaving / np.maximum(u.sum() - u, 1e-9))
    return np.outer(u, u)


def entropy(probabilities: Array) -> float:
    """Sum -p log p, in a fifth of the time of SciPy's ``entr``."""
    return -float(np.sum(probabilities * np.log(probabilities + 1e-30)))


def mutual_information(counts: Array) -> float:
    """Give the nats that the row of a table of counts says about the column."""
    shares = counts / max(counts.sum(), 1e-30)
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    seen = shares > 0
    return max(float(shares[seen] @ np.log(shares[seen] / expected[seen])), 0.0)


def edge_statistics(data: Observations, labels: Array, k: int) -> tuple[Array, float]:
    """Give the weight between each two communities, and the edges' intraclass correlation.

    That is how much more alike two neighbours of a node are than the blocks explain.
    """
    members = np.eye(k, dtype=REAL).take(labels, axis=0)
    around = data.neighbours @ members
    counts = inner([members], around)
    mixing = (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-30)).astype(REAL)
    chances = np.sum(mixing**2, axis=1)

    def sums(rows: slice) -> Array:
        d, squares = data.degrees[rows].astype(float), data.squared_weights[rows]
        several, own, seen = d**2 - squares > 1e-3 * squares, labels[rows], around[rows]
        alike = (np.einsum("ij,ij->i", seen, seen) - squares) / np.where(several, d**2 - squares, 1)
        expected = np.einsum("ij,ij->i", seen, mixing.take(own, axis=0))
        excess = d * (alike + chances[own]) - 2 * expected
        return np.array([excess @ several, d * (1 - chances[own]) @ several])

    excess, most = np.sum(by_rows(sums, around), axis=0)
    return counts, float(np.clip(excess / max(most, 1e-9), 0, 1))


def inverse_design_effect(degrees: Array, correlation: float) -> Array:
    """Give what each of a node's edges is worth, against an independent one (Kish, 1965)."""
    return np.asarray(1 / (1 + REAL(correlation) * np.maximum(degrees - 1, 0)))
