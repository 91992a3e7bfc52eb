"""The evidence for a partition, by which partitions are compared where the block model fits."""

import numpy as np
from scipy import sparse, special

from nx_nac._base.rows import normalised_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel.em import Level
from nx_nac._blockmodel.observations import Observations, model_width
from nx_nac._linalg.groups import quotient
from nx_nac._partition import estimate_affinities

# Of the attributes' variance, and a fifth of that for tight clusters. Without it, Gaussians see
# endless evidence in a category, and clusters in an even spread.
VARIANCE_FLOOR = 0.1


def bound_evidence(data: Observations, level: Level) -> float:
    """Give the variational bound on the log-likelihood over that of one block, for each node.

    That is I_A + I_X + I(degree; label) - H(π) + mean H(qᵢ), where I is the information that the
    labels give about the edges A and the attributes X, H is entropy, π holds the communities'
    shares and qᵢ a node's probabilities.

    A penalty is taken off for what can be gained by fitting noise: half a nat for each mean, and
    2 log n for the search of each community.
    """
    q = level.probabilities.astype(float)
    # Any probabilities give a bound, and sharper ones often a tighter one.
    return max(_bound(data, q), _bound(data, normalised_rows(q.power(2))))


def _bound(data: Observations, q: Sparse) -> float:
    n, k = q.shape
    sizes, width = q.sum(axis=0) + 1e-9, model_width(max(k, 8))
    nats = special.entr(q.data).sum() / n - special.entr(sizes / n).sum()
    explained = np.sum((q.T @ data.components[:, :width]) ** 2, axis=1) @ (1 / sizes) / n
    dimension = max(data.variances[:width].sum(), 1e-30)
    penalty = (k - 1) * (dimension / 2 + 2 * np.log(n)) / n
    if not data.adjacency.nnz:
        within = max(1 - explained / dimension, 0)
        unexplained = (within + VARIANCE_FLOOR * min(4 * within + 0.2, 1)) / (1 + VARIANCE_FLOOR)
        return float(nats - dimension / 2 * np.log(unexplained) - penalty)

    bins = np.log1p(data.degrees).astype(int)
    by_degree = (q.T @ sparse.csr_array((np.ones(n), (np.arange(n), bins)))).toarray() / n
    chance = np.outer(by_degree.sum(axis=1), by_degree.sum(axis=0))
    nats += edge_log_ratio(data, q) / n + special.rel_entr(by_degree, chance).sum()
    return float(data.joint_nats(nats, explained / 2) - penalty)


def edge_log_ratio(data: Observations, q: Sparse) -> float:
    """Give the edges' log-likelihood over that of one block, for probabilities q of shape (n, k).

    It is the better of two models: a planted partition, or an affinity for every pair. The second
    suits communities that form larger ones, and costs half a nat for each pair.
    """
    counts = (q.T @ (data.adjacency @ q) * data.edges_per_weight).tocoo()
    volumes, k = counts.sum(axis=1), q.shape[1]
    within, _, planted = estimate_affinities(counts.diagonal(), volumes, np.zeros(k, np.intp))
    a, b = counts.row, counts.col
    ratios = counts.data * volumes.sum() / (volumes[a] * volumes[b] + 1e-300)
    ratios = np.clip(ratios, 1e-300, np.sqrt(within[a] * within[b]))
    return float(max(planted.sum(), counts.data @ np.log(ratios) / 2 - k * k / 4))


def is_refuted(data: Observations, labels: Array) -> bool:
    """Tell whether the edges mix some two communities clearly more than they mix the others.

    That rules out a set of leaves, and the members of a community who share one value. Two
    communities with few edges get the benefit of the doubt.
    """
    if not data.adjacency.nnz or not labels.any():
        return False
    blocks = quotient(data.adjacency, labels).toarray().astype(float) * data.edges_per_weight + 0.5
    a, b = np.triu_indices(len(blocks), 1)
    within, between = np.sqrt(blocks[a, a] * blocks[b, b]), blocks[a, b]
    assortativity = (within - between) / (within + between)
    errors = (within + between) ** -0.5
    return bool(
        np.any(assortativity + 2 * errors < assortativity.max() / 2) or assortativity.max() < 0
    )
