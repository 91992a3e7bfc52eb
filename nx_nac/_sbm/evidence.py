"""The choice among partitions where the block model fits, so that its evidence can decide."""

from dataclasses import replace

import numpy as np
from scipy import sparse, special

from nx_nac._base.labels import assignment
from nx_nac._base.rows import normalised_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import inside_and_volumes, quotient
from nx_nac._linalg.threads import parallel_map
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import MOST_DENSE
from nx_nac._sbm.levels import without_crumbs
from nx_nac._sbm.model import FLOOR, Fit, affinities, refine
from nx_nac._sbm.observations import Observations, model_width
from nx_nac._sbm.partitions import communities, merged_down
from nx_nac._sbm.starts import DENSE_ENTRIES, Starts
from nx_nac._sbm.structure import beyond_chance

# Of the attributes' variance, and a fifth of that for tight clusters. Without it, Gaussians see
# endless evidence in a category, and clusters in an even spread.
VARIANCE_FLOOR = 0.1
CLEAR = 0.02, 0.06  # the claimed error below which a fit stands: on small graphs, and on large
AMBIGUOUS = 0.2  # the claimed error from which EM has several fixed points, each too sure of itself
MOST_STEPS = 60
AS_GOOD = 0.8  # of what the edges save, by which a partition does justice to them


def evidence(data: Observations, fit: Fit) -> float:
    """Give the variational bound on the log-likelihood over that of one block, for each node.

    A penalty is taken off for what can be gained by fitting noise: half a nat for each mean, and
    2 log n for the search of each community.
    """
    q = fit.probabilities.astype(float)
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
    nats += _edge_nats(data, q) / n + special.rel_entr(by_degree, chance).sum()
    return float(nats + data.attribute_factor * explained / 2 - penalty)


def _edge_nats(data: Observations, q: Sparse) -> float:
    """Give what the edges save: as a planted partition, or with an affinity for every pair.

    The second suits communities that form larger ones, and costs half a nat for each pair.
    """
    counts = (q.T @ (data.adjacency @ q) * data.edge_worth).tocoo()
    volumes, k = counts.sum(axis=1), q.shape[1]
    within, _, planted = affinities(counts.diagonal(), volumes, np.zeros(k, np.intp))
    a, b = counts.row, counts.col
    ratios = counts.data * volumes.sum() / (volumes[a] * volumes[b] + 1e-300)
    ratios = np.clip(ratios, 1e-300, np.sqrt(within[a] * within[b]))
    return float(max(planted.sum(), counts.data @ np.log(ratios) / 2 - k * k / 4))


def refuted(data: Observations, labels: Array) -> bool:
    """Tell whether the edges mix some two communities clearly more than they mix the others.

    That rules out a set of leaves, and the members of a community who share one value. Two
    communities with few edges get the benefit of the doubt.
    """
    if not data.adjacency.nnz or not labels.any():
        return False
    blocks = quotient(data.adjacency, labels).toarray().astype(float) * data.edge_worth + 0.5
    a, b = np.triu_indices(len(blocks), 1)
    within, between = np.sqrt(blocks[a, a] * blocks[b, b]), blocks[a, b]
    assortativity = (within - between) / (within + between)
    errors = (within + between) ** -0.5
    return bool(
        np.any(assortativity + 2 * errors < assortativity.max() / 2) or assortativity.max() < 0
    )


def likeliest(starts: Starts, fit: Fit, k: int | None) -> Fit:
    """Hold a fit against spectral starts, unless it is beyond doubt, and run EM to convergence."""
    data = starts.data
    doubt = 1 - fit.probabilities.max(axis=1).mean() if beyond_chance(data, fit.labels) else 1
    many = fit.k > MOST_DENSE
    large = data.n * fit.k > DENSE_ENTRIES
    # A fit with too few communities is as sure of itself as the right one.
    if doubt < CLEAR[large] and (many or ((k or large) and not refuted(data, fit.labels))):
        return fit
    if k is None and not (many and doubt < 1):
        fit = _likeliest_k(starts, fit)
    elif k and not many:
        rivals = list(starts.spectral(k))
        for times in (2, 4):  # with only k to give, a start halves a large community
            finer = _likeliest_of(data, list(starts.spectral(min(times * k, data.n))), False)[1]
            rivals += [fit.labels, merged_down(k, data.adjacency, finer.labels, 1.0)]
            fit, rivals = _likeliest_of(data, rivals, keep_k=True)[1], []
            if not refuted(data, fit.labels):
                break
        else:
            return _beyond_the_edges(starts, fit)
    return _converged(starts, fit.labels)


def _converged(starts: Starts, labels: Array) -> Fit:
    """Run belief propagation to convergence, and where in doubt, average over other starts."""

    def run(start: Array) -> Fit:
        return refine(starts.data, start, MOST_STEPS, keep_k=True, messages=True)

    fit = run(labels)
    if starts.data.n * fit.k > DENSE_ENTRIES or not starts.data.adjacency.nnz:
        return fit
    total = fit.probabilities.toarray()  # (n, k)
    if 1 - total.max(axis=1).mean() < AMBIGUOUS:
        return fit
    others = [each for each in parallel_map(run, [*starts.spectral(fit.k)]) if each.k == fit.k]
    for other in others:
        chances = other.probabilities.toarray()
        total += chances[:, assignment(total.T @ chances)]
    labels = total.argmax(axis=1)
    if len(np.unique(labels)) < fit.k:
        return fit
    return replace(fit, labels=labels, probabilities=sparse.csr_array(total / (1 + len(others))))


def _beyond_the_edges(starts: Starts, fit: Fit) -> Fit:
    """Where k is more than the edges show, take the covariates' clusters if the edges allow them.

    More EM would only undo the communities that the edges cannot tell apart.
    """
    data = starts.data
    if not data.components.shape[1]:
        return fit
    rival = refine(data.without_edges(), starts.covariates(fit.k), constants.STEPS, keep_k=True)
    ours, theirs = (_edge_nats(data, each.probabilities) for each in (fit, rival))
    return rival if rival.k == fit.k and theirs > AS_GOOD * ours else fit


def _likeliest_of(data: Observations, starts: list[Array], keep_k: bool) -> tuple[float, Fit]:
    """Refine the starts. Give the most evidence, and the fit that has it."""
    fits = [refine(data, s, constants.STEPS, keep_k=keep_k, messages=False) for s in starts]
    least = max(fit.k for fit in fits) if keep_k else 0
    scored = [(evidence(data, fit), fit) for fit in fits if fit.k >= least]
    return max(scored, key=lambda pair: pair[0])


def _likeliest_k(starts: Starts, fit: Fit) -> Fit:
    """Try other k: doubling it while that helps, and then near the best."""
    data = starts.data
    tried = {1: _likeliest_of(data, [np.zeros_like(fit.labels)], keep_k=False)}
    found = [tried[1], _likeliest_of(data, [fit.labels], keep_k=False)]

    def attempt(k: int) -> None:
        finer = [fit.labels for _, fit in tried.values() if fit.k > k]
        merged = [merged_down(k, data.adjacency, labels, 1.0) for labels in finer[:1]]
        tried[k] = _likeliest_of(data, [*starts.spectral(k), *merged], keep_k=False)
        if not refuted(data, tried[k][1].labels):
            found.append(tried[k])

    most, k = min(MOST_DENSE, data.n // 2), 2
    while k <= most and (k <= 4 or tried[k // 2][0] > tried[k // 4][0]):
        attempt(k)
        k *= 2
    while True:
        best = max(found, key=lambda pair: pair[0])[1]
        near = [k for k in range(max(best.k - 2, 1), min(best.k + 2, most) + 1) if k not in tried]
        if not near:
            return best
        for k in near:
            attempt(k)


def at_own_resolution(starts: Starts, labels: Array) -> Array:
    """Maximise modularity afresh, at the resolution that the communities imply (Newman, 2016).

    This frees them from the larger ones within which they were found.
    """
    graph = starts.graph
    for _ in range(2):
        kept, volumes = inside_and_volumes(graph.edges, labels)
        inside, chance = kept.sum(), volumes @ volumes
        within, between = inside / chance, max(1 - inside, FLOOR) / max(1 - chance, FLOOR)
        if within > between:
            resolution = (within - between) / np.log(within / between)
            labels = communities(graph.edges, resolution, starts.rng, labels, rough=True)
    return without_crumbs(starts.data, graph, labels)
