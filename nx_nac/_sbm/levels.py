"""Finer and coarser levels around a partition, as far as the data support them.

A division is supported if it shortens the description of the data by more than it takes to write
down. By the union bound over all divisions, chance almost never allows that.

References
----------
Peixoto, "Hierarchical block structures and high-resolution model selection in large networks",
Physical Review X 4 (2014).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse, special

from nx_nac._base.labels import UNKNOWN, consecutive, largest_children, membership_matrix, of_groups
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import centred, centroids, edges_within, inside_and_volumes, quotient
from nx_nac._linalg.products import BLOCK_ENTRIES, squared_norms
from nx_nac._linalg.threads import parallel_map, seeded_map
from nx_nac._sbm import constants
from nx_nac._sbm.constraints import Rules
from nx_nac._sbm.joint import FACTORS, FAINT_LINKS, JointGraph
from nx_nac._sbm.model import FLOOR, Fit, affinities, refine
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.partitions import absorbed, subcommunities

GROWTH = 1.5  # the least ratio of k between two levels
MOST_LEVELS = 6


def nested(
    data: Observations, graph: JointGraph, fits: list[Fit], rules: Rules, rng: np.random.Generator
) -> list[Fit]:
    """Add the coarser levels above some nested fits, and those between them."""
    if rules.connected:
        graph = replace(graph, link_weight=0.0)
    aboves = [np.zeros(data.n, np.intp), *(fit.labels for fit in fits[:-1])]
    pairs = list(zip(fits, aboves, strict=True))[::-1]  # the longest work first
    joins = seeded_map(lambda pair, rng: _joins(data, graph, *pair, rng), pairs, rng)[::-1]
    levels = []
    for fit, coarser in zip(fits, joins, strict=True):
        levels += [*(each for each in coarser if rules.allow(data, each)), fit]
    return levels


def splits(
    data: Observations, graph: JointGraph, fit: Fit, rules: Rules, rng: np.random.Generator
) -> list[Fit]:
    """Give the finer levels, coarsest first.

    Communities are divided with no regard to each other, so batches of them go to threads.
    """

    def divided(rows: Array, rng: np.random.Generator) -> list[Fit]:
        parts = data.within(fit.labels, rows), graph.within(fit.labels, rows)
        labels = consecutive(fit.labels[rows])
        chances = membership_matrix(labels, labels.max() + 1)
        return _divided(*parts, replace(fit, labels=labels, probabilities=chances), rules, rng)

    batches = _batches(fit.labels, data.adjacency.nnz)
    found = seeded_map(divided, batches, rng)
    back = np.argsort(np.concatenate(batches))
    return parallel_map(
        lambda depth: _together([fits[min(depth, len(fits) - 1)] for fits in found], back),
        range(1, max(map(len, found))),
    )


def _batches(labels: Array, entries: int) -> list[Array]:
    """Deal whole communities into an even number of batches, and give the rows of each."""
    count = 2 * (entries // (2 * BLOCK_ENTRIES) + 1) if 10 * entries > BLOCK_ENTRIES else 1
    sizes = np.bincount(labels)
    batch = (count * (sizes.cumsum() - sizes / 2) / len(labels)).astype(int)
    ends = np.bincount(consecutive(batch), sizes).cumsum().astype(int)
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])


def _together(fits: list[Fit], back: Array) -> Fit:
    """Put the batches' fits side by side, and their rows `back` in order."""
    firsts = np.cumsum([0, *(fit.k for fit in fits)])
    labels = np.concatenate([fit.labels + first for fit, first in zip(fits, firsts, strict=False)])
    matrices = [fit.probabilities for fit in fits]
    chances = [
        sparse.csr_array((m.data, m.indices + first, m.indptr), (m.shape[0], firsts[-1]))
        for m, first in zip(matrices, firsts.tolist(), strict=False)
    ]
    figures = [(fit.edge_trust, fit.misspecified) for fit in fits]
    means = np.average(figures, axis=0, weights=[len(fit.labels) for fit in fits]).tolist()
    return Fit(labels[back], sparse.csr_array(sparse.vstack(chances, "csr"))[back], *means)


def _divided(
    data: Observations, graph: JointGraph, fit: Fit, rules: Rules, rng: np.random.Generator
) -> list[Fit]:
    """Give a fit, and then ever finer ones."""
    levels = [fit]
    while len(levels) < MOST_LEVELS:
        parents = levels[-1]
        children = _split(data, graph, parents.labels, rng)
        if children.max() + 1 == parents.k:
            break
        finer = refine(data, children, constants.STEPS, parents=parents.labels)
        levels.append(rules.within(parents.labels, data, graph, finer))
        if levels[-1].k < GROWTH * parents.k:
            break
        rows = np.arange(data.n)
        data, graph = data.within(levels[-1].labels, rows), graph.within(levels[-1].labels, rows)
    return levels


def _split(
    data: Observations, graph: JointGraph, parents: Array, rng: np.random.Generator
) -> Array:
    """Divide each community whose edges support that. No edge or link joins two of them."""
    points = centred(data.components[:, :FACTORS], np.where(data.has_covariates, parents, UNKNOWN))
    shared = _shared_covariance(data.adjacency, points, parents)

    def trial(ties: Sparse) -> tuple[Array, Array]:
        children = subcommunities(ties, parents, rng, rough=True)
        children = without_crumbs(data, graph, children, parents)
        savings = edge_savings(data.adjacency, children, parents) * data.edge_worth
        savings += data.attribute_factor * _covariate_savings(points, shared, children, parents)
        return children, savings

    linked = (data.degrees > 0) * data.members
    labels = _best_supported(parents, [trial(graph.local())], linked)
    whole = (np.bincount(of_groups(parents, labels)) == 1)[parents]
    if graph.link_weight < FAINT_LINKS or not whole.any():
        return labels
    # Where the links say nothing more, they only hide what the edges show.
    again = _best_supported(parents, [trial(scaled_rows(graph.edges, whole))], linked)
    return consecutive(np.where(whole, labels.max() + 1 + again, labels))


def _joins(
    data: Observations, graph: JointGraph, fit: Fit, above: Array, rng: np.random.Generator
) -> list[Fit]:
    """Give the levels between a fit and the labels `above` it, coarsest first.

    The communities become the nodes of a smaller graph. That is divided from the top down, for as
    long as the edges between them and their mean attributes support it.
    """
    if fit.k < GROWTH * (above.max() + 2):
        return []
    edges, combined = map(
        without_loops, (quotient(data.adjacency, fit.labels), graph.blocks(fit.labels))
    )
    present = np.where(data.has_covariates, fit.labels, UNKNOWN)
    means, sizes = centroids(data.components, present, fit.k), np.bincount(fit.labels)
    parents = of_groups(above, fit.labels)
    levels: list[Fit] = []
    while True:
        trials, edges = [], edges_within(edges, parents)
        for ties in (edges, combined):
            children = subcommunities(ties, parents, rng)
            savings = edge_savings(edges, children, parents) * data.edge_worth
            savings += data.attribute_factor * mean_savings(means, sizes, children, parents)
            trials.append((children, savings))
        children = _best_supported(parents, trials, np.ones(fit.k, bool))
        k = children.max() + 1
        if k == parents.max() + 1 or GROWTH * k > fit.k:
            return levels
        chances = sparse.csr_array(fit.probabilities @ membership_matrix(children, k))
        levels.append(replace(fit, labels=children[fit.labels], probabilities=chances))
        if k < GROWTH * (parents.max() + 1):
            return levels
        parents = children


def thinned(levels: list[Fit], first: Fit, n: int | None = None) -> list[Fit]:
    """Drop the levels that are nearest to their neighbours in k, and never the `first`.

    A user steps up and down from that one, so levels near it are kept more densely. `n` counts
    the nodes, if the labels are of groups.
    """
    levels = list(levels)
    while True:
        steps = np.diff(np.log([1, *(level.k for level in levels), n or len(first.labels)]))
        others = [i for i, level in enumerate(levels) if level is not first]
        crowded = [i for i in others if min(steps[i], steps[i + 1]) < np.log(GROWTH)]
        if not crowded and len(levels) <= MOST_LEVELS:
            return levels
        distances = np.abs(np.log([level.k / first.k for level in levels]))
        losses = (steps[:-1] + steps[1:]) / np.sqrt(1 + distances)
        del levels[min(crowded or others, key=losses.__getitem__)]


def edge_savings(A: Sparse, children: Array, parents: Array) -> Array:
    """Give the nats that each parent's edges save under a planted partition into its children.

    No edge of A joins two parents.
    """
    inside, volumes = inside_and_volumes(A, children)
    above = of_groups(parents, children)
    return np.bincount(above, affinities(inside, volumes, above).log_likelihoods)


def _shared_covariance(A: Sparse, points: Array, parents: Array) -> Array:
    """Give each parent's linked nodes times the mean product of the points along its edges."""
    degrees = A.sum(axis=1)
    distances = sparse.csr_array((A.data * edge_distances(A, points), A.indices, A.indptr), A.shape)
    products = np.bincount(parents, degrees * squared_norms(points) - distances.sum(axis=1) / 2)
    return np.asarray(
        products * np.bincount(parents, degrees > 0) / np.maximum(np.bincount(parents, degrees), 1)
    )


def _covariate_savings(points: Array, shared: Array, children: Array, parents: Array) -> Array:
    """Give the nats that each parent's children save on centred points, as far as edges agree.

    Any covariates can be cut into clusters, so no more counts than linked members have `shared`.
    """
    sizes = np.bincount(children)
    squares = np.sum(centroids(points, children, len(sizes)) ** 2, axis=1) * sizes
    return np.asarray(np.clip(shared, 0, np.bincount(of_groups(parents, children), squares)) / 2)


def mean_savings(means: Array, sizes: Array, children: Array, parents: Array) -> Array:
    """Give the nats that the `means` in each parent save as Gaussians around its children.

    Cutting up a smooth cloud saves less than its labels cost, so this asks for gaps.
    """
    count = parents.max() + 1

    def residuals(labels: Array) -> Array:
        members = membership_matrix(labels, labels.max() + 1)
        centres = members.T @ (sizes[:, None] * means) / (members.T @ sizes)[:, None]
        return np.asarray(np.sqrt(sizes)[:, None] * (means - centres[labels]))

    total, within = residuals(parents), residuals(children)
    covariance = total.T @ total
    dimension = np.trace(covariance) ** 2 / max(np.sum(covariance**2), 1e-300)
    points, clusters = np.bincount(parents), np.bincount(of_groups(parents, children))
    before = np.bincount(parents, np.sum(total**2, axis=1), count) / np.maximum(points - 1, 1)
    after: Array = np.bincount(parents, np.sum(within**2, axis=1), count)
    after /= np.maximum(points - clusters, 1)
    ratios = (before + 1e-30) / (after + FLOOR * before + 1e-30)
    return np.asarray((points - clusters) * dimension / 2 * np.log(ratios))


def label_costs(children: Array, parents: Array, counted: Array) -> Array:
    """Give the nats that it takes to say, in each parent, which child each `counted` node is in.

    A node with no edge need not count, since its label cannot have been fitted to them.
    """
    above, sizes = of_groups(parents, children), np.bincount(children, counted)
    costs = -special.rel_entr(sizes, np.bincount(parents, counted)[above])
    costs += constants.SIGNIFICANCE / 2 * (sizes > 0)
    return np.asarray(np.maximum(np.bincount(above, costs) - constants.SIGNIFICANCE / 2, 0))


def without_crumbs(
    data: Observations, graph: JointGraph, labels: Array, parents: Array | None = None
) -> Array:
    """Absorb each small group with too few edges to be a community, such as a lone pair."""
    is_split = parents is not None
    parents = np.zeros_like(labels) if parents is None else parents
    above, sizes = of_groups(parents, labels), np.bincount(labels, data.members)
    typical = (np.bincount(above, sizes**2) / np.bincount(above, sizes))[above]
    edges = inside_and_volumes(data.adjacency, labels)[0] / 2 * data.edge_worth
    crumbs = (edges < constants.SIGNIFICANCE) & ((10 * sizes < typical) | (sizes == 1))
    if not crumbs.any():
        return labels
    labels = absorbed(graph.blocks(labels), labels, crumbs)
    # One that is tied to nothing starts in its parent's largest child, and EM may move its nodes.
    # With no parent, a pair is a component of its own, and stays.
    largest = largest_children(sizes, above)
    alone = crumbs[labels] & (is_split | (np.bincount(labels, data.members)[labels] == 1))
    return consecutive(np.where(alone, largest[parents], labels))


def _best_supported(parents: Array, trials: list[tuple[Array, Array]], counted: Array) -> Array:
    """Divide each parent by the children whose savings most exceed their cost, if any do."""
    labels, best = parents, np.zeros(parents.max() + 1)
    for children, savings in trials:
        gains = savings - label_costs(children, parents, counted)
        labels = np.where((gains > best)[parents], labels.max() + 1 + children, labels)
        best = np.maximum(gains, best)
    return consecutive(labels)


def without_loops(blocks: Sparse) -> Sparse:
    """Keep the weight between groups."""
    return sparse.csr_array(blocks - sparse.diags_array(blocks.diagonal()))
