"""Finer and coarser levels around a partition, as far as they pass the description-length test."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._auto.joint_graph import FACTORS, FAINT_NEIGHBOURS, JointGraph
from nx_nac._base import constants
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, consecutive, largest_children, membership_matrix, of_groups
from nx_nac._base.progress import stage
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import FLOOR, Level, Observations, refine_labels
from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import (
    centred,
    centroids,
    edges_within,
    inside_and_volumes,
    quotient,
    without_loops,
)
from nx_nac._linalg.products import BLOCK_ENTRIES, squared_norms
from nx_nac._linalg.threads import parallel_map, seeded_map
from nx_nac._partition import Objective, StoppingRule, agglomerate, edge_log_ratios, label_costs

GROWTH = 1.5  # the least ratio of k between two levels
MOST_LEVELS = 6
TINY = 0.1  # of the size of the average node's community


class _Trial(NamedTuple):
    """A division of every parent."""

    children: Array  # (n,)
    log_ratios: Array  # (parents,), of the likelihoods with and without it


def split_into_levels(graph: JointGraph, level: Level, rng: np.random.Generator) -> list[Level]:
    """Give the finer levels, coarsest first.

    Communities are divided with no regard to each other, so batches of them go to threads.
    """

    def split_batch(rows: Array, rng: np.random.Generator) -> list[Level]:
        labels = consecutive(level.labels[rows])
        chances = membership_matrix(labels, labels.max() + 1)
        top = Level(labels, chances, level.inverse_design_effect, level.misspecified)
        return _split_repeatedly(graph.within(level.labels, rows), top, rng)

    stage("splitting communities")
    batches = _deal_into_batches(level.labels, graph.data.adjacency.nnz)
    found = seeded_map(split_batch, batches, rng)
    back = np.argsort(np.concatenate(batches))
    return parallel_map(
        lambda depth: _concatenate([each[min(depth, len(each) - 1)] for each in found], back),
        range(1, max(map(len, found))),
    )


def _deal_into_batches(labels: Array, entries: int) -> list[Array]:
    """Deal whole communities into an even number of batches, and give the rows of each."""
    count = 2 * (entries // (2 * BLOCK_ENTRIES) + 1) if 10 * entries > BLOCK_ENTRIES else 1
    sizes = np.bincount(labels)
    batch = (count * (sizes.cumsum() - sizes / 2) / len(labels)).astype(int)
    ends = np.bincount(consecutive(batch), sizes).cumsum().astype(int)
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])


def _concatenate(batches: list[Level], back: Array) -> Level:
    """Put the batches' levels side by side, and their rows `back` in order."""
    firsts = np.cumsum([0, *(each.k for each in batches)])
    labels = np.concatenate([x.labels + first for x, first in zip(batches, firsts, strict=False)])
    matrices = [each.probabilities for each in batches]
    chances = [
        sparse.csr_array((m.data, m.indices + first, m.indptr), (m.shape[0], firsts[-1]))
        for m, first in zip(matrices, firsts.tolist(), strict=False)
    ]
    figures = [(each.inverse_design_effect, each.misspecified) for each in batches]
    means = np.average(figures, axis=0, weights=[len(each.labels) for each in batches]).tolist()
    return Level(labels[back], sparse.csr_array(sparse.vstack(chances, "csr"))[back], *means)


def _split_repeatedly(graph: JointGraph, level: Level, rng: np.random.Generator) -> list[Level]:
    """Give a level, and then ever finer ones."""
    levels = [level]
    while len(levels) < MOST_LEVELS:
        parents = levels[-1]
        children = _split_once(graph, parents.labels, rng)
        if children.max() + 1 == parents.k:
            break
        levels.append(refine_labels(graph.data, children, parents=parents.labels))
        if levels[-1].k < GROWTH * parents.k:
            break
        graph = graph.within(levels[-1].labels)
    return levels


def _split_once(graph: JointGraph, parents: Array, rng: np.random.Generator) -> Array:
    """Divide each community whose edges support that. The graph joins no two of them."""
    data = graph.data
    points = centred(data.components[:, :FACTORS], np.where(data.has_covariates, parents, UNKNOWN))
    shared = _shared_covariance(data.adjacency, points, parents)

    def try_division(objective: Objective) -> _Trial:
        children = replace(objective, parents=parents).optimise(rng, rough=True)
        children = merge_tiny_clusters(graph, children, parents)
        from_edges = edge_log_ratios(data.adjacency, children, parents) * data.edges_per_weight
        from_attributes = _attribute_log_ratios(points, shared, children, parents)
        return _Trial(children, data.joint_nats(from_edges, from_attributes))

    linked = (data.degrees > 0) * data.sizes
    labels = _keep_supported(parents, [try_division(graph.local_objective)], linked)
    whole = (np.bincount(of_groups(parents, labels)) == 1)[parents]
    if graph.neighbour_weight < FAINT_NEIGHBOURS or not whole.any():
        return labels
    # Where the attributes say nothing more, they only hide what the edges show.
    trial = try_division(Objective.of(scaled_rows(graph.edges, whole)))
    again = _keep_supported(parents, [trial], linked)
    return consecutive(np.where(whole, labels.max() + 1 + again, labels))


def add_coarser_levels(
    graph: JointGraph, levels: list[Level], rng: np.random.Generator
) -> list[Level]:
    """Add the levels above some nested ones, and those between them."""
    stage("joining communities")
    aboves = [np.zeros(graph.data.n, np.intp), *(level.labels for level in levels[:-1])]
    pairs = list(zip(levels, aboves, strict=True))[::-1]  # the longest work first
    joins = seeded_map(lambda pair, rng: _join_repeatedly(graph, *pair, rng), pairs, rng)[::-1]
    return [each for level, above in zip(levels, joins, strict=True) for each in (*above, level)]


def _join_repeatedly(
    graph: JointGraph, level: Level, above: Array, rng: np.random.Generator
) -> list[Level]:
    """Give the levels between a level and the labels `above` it, coarsest first.

    The communities become the nodes of a smaller graph. That is divided from the top down, for as
    long as the edges between them and their mean attributes support it.
    """
    if level.k < GROWTH * (above.max() + 2):
        return []
    data = graph.data
    edges = without_loops(quotient(data.adjacency, level.labels))
    joint = without_loops(graph.objective.quotient(level.labels).summed())
    present = np.where(data.has_covariates, level.labels, UNKNOWN)
    means, sizes = centroids(data.components, present, level.k), np.bincount(level.labels)
    parents = of_groups(above, level.labels)
    levels: list[Level] = []
    while True:
        trials, edges = [], edges_within(edges, parents)
        for weights in (edges, joint):
            children = Objective.of(weights).within(parents).optimise(rng)
            from_edges = edge_log_ratios(edges, children, parents) * data.edges_per_weight
            from_means = mean_log_ratios(means, sizes, children, parents)
            trials.append(_Trial(children, data.joint_nats(from_edges, from_means)))
        children = _keep_supported(parents, trials, np.ones(level.k, bool))
        k = children.max() + 1
        if k == parents.max() + 1 or GROWTH * k > level.k:
            return levels
        levels.append(level.merge(children))
        if k < GROWTH * (parents.max() + 1):
            return levels
        parents = children


def thin_levels(found: Hierarchy[Level], selected: Level, data: Observations) -> Hierarchy[Level]:
    """Select one of the levels, and drop the others that are nearest to their neighbours in k.

    A user steps up and down from the selected one, so levels near it are kept more densely.
    """
    levels, n = list(found.levels), int(data.sizes.sum())
    while True:
        steps = np.diff(np.log([1, *(level.k for level in levels), n]))
        index = next(i for i, level in enumerate(levels) if level is selected)
        others = [i for i in range(len(levels)) if i != index]
        crowded = [i for i in others if min(steps[i], steps[i + 1]) < np.log(GROWTH)]
        if not crowded and len(levels) <= MOST_LEVELS:
            return replace(found, levels=tuple(levels), index=index)
        distances = np.abs(np.log([level.k / selected.k for level in levels]))
        losses = (steps[:-1] + steps[1:]) / np.sqrt(1 + distances)
        del levels[min(crowded or others, key=losses.__getitem__)]


def merge_tiny_clusters(graph: JointGraph, labels: Array, parents: Array | None = None) -> Array:
    """Merge away each single node, and each tiny cluster with too few edges to be a community.

    The graph joins no two of the `parents`. A cluster with no weight to another starts in its
    parent's largest, from which EM may move its nodes. With no parents, a lone pair stays.
    """
    data, families = graph.data, np.zeros_like(labels) if parents is None else parents
    above, sizes = of_groups(families, labels), np.bincount(labels, data.sizes)
    typical = np.bincount(above, sizes**2) / np.bincount(above, sizes)  # the average node's
    edges = inside_and_volumes(data.adjacency, labels)[0] / 2 * data.edges_per_weight

    def is_tiny(merged: Array) -> Array:
        size, least = np.bincount(merged, sizes), TINY * typical[of_groups(above, merged)]
        has_few_edges = np.bincount(merged, edges) < constants.MIN_EDGES
        return np.asarray(has_few_edges & ((size < least) | (size == 1)))

    objective = replace(graph.objective, parents=parents)
    unions = agglomerate(objective, labels, StoppingRule(is_seeking=is_tiny))
    merged = of_groups(unions, labels)
    is_left = is_tiny(merged) & ((np.bincount(merged, sizes) == 1) | (parents is not None))
    largest = largest_children(np.bincount(merged, sizes), of_groups(above, merged))
    return consecutive(np.where(is_left[unions], largest[families], unions))


def _keep_supported(parents: Array, trials: list[_Trial], counts: Array) -> Array:
    """Divide each parent by the trial that shortens its description most, if any does."""
    labels, best = parents, np.zeros(parents.max() + 1)
    for children, log_ratios in trials:
        gains = log_ratios - label_costs(children, parents, counts)
        labels = np.where((gains > best)[parents], labels.max() + 1 + children, labels)
        best = np.maximum(gains, best)
    return consecutive(labels)


def _shared_covariance(A: Sparse, points: Array, parents: Array) -> Array:
    """Give each parent's linked nodes times the mean product of the points along its edges."""
    degrees = A.sum(axis=1)
    distances = sparse.csr_array((A.data * edge_distances(A, points), A.indices, A.indptr), A.shape)
    products = np.bincount(parents, degrees * squared_norms(points) - distances.sum(axis=1) / 2)
    return np.asarray(
        products * np.bincount(parents, degrees > 0) / np.maximum(np.bincount(parents, degrees), 1)
    )


def _attribute_log_ratios(points: Array, shared: Array, children: Array, parents: Array) -> Array:
    """Give half of each parent's sum of squares between its children, for centred points (n, p).

    That is the log-likelihood ratio of unit Gaussians. Any attributes can be cut into clusters, so
    no more counts than linked members have `shared`.
    """
    sizes = np.bincount(children)
    squares = np.sum(centroids(points, children, len(sizes)) ** 2, axis=1) * sizes
    return np.asarray(np.clip(shared, 0, np.bincount(of_groups(parents, children), squares)) / 2)


def mean_log_ratios(means: Array, sizes: Array, children: Array, parents: Array) -> Array:
    """Give each parent's log-likelihood ratio for `means` (k, p) as Gaussians around its children.

    It is (points - children) · dimension / 2 · log(variance before / variance after). Cutting up a
    smooth cloud gains less than its labels cost, so this asks for gaps.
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
