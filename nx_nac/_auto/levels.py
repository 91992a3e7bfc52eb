"""Finer and coarser levels around a partition, as far as hidden edges confirm them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._auto.cohesion import dissolve_loose
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._base import constants
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import consecutive, largest_children, majorities, of_groups
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._blockmodel import Level, Observations, assess_labels, refine_labels
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._linalg.threads import parallel_map, seeded_map
from nx_nac._partition import (
    STEP,
    Holdout,
    StoppingRule,
    agglomerate,
    climb_ladder,
    deal_into_batches,
    find_foot,
    run_leiden,
)

GROWTH = 1.5  # the least ratio of k between two levels
MOST_LEVELS = 6
SMALLEST = 5  # nodes in the average cluster of the finest level
SAMPLE = 400_000  # entries of the adjacency matrix, on which resolutions are tested
TINY = 0.1  # of the size of the average node's community


def respect_finer_groups(graph: JointGraph, level: Level, rng: np.random.Generator) -> Level:
    """Redraw a level as unions of smaller groups, if hidden edges show that it cuts through those.

    Where the large communities are faint, as countries are among a league's teams, modularity tears
    the clear small ones apart, and no finer level could join them again. Attributes that
    count for much may overrule the edges on purpose, so their level is left as it is.
    """
    is_by_edges = graph.neighbour_weight <= constants.LADDER_WEIGHT
    if level.k == 1 or not is_by_edges or not 0 < graph.data.adjacency.nnz <= SAMPLE:
        return level
    objective = graph.ladder_objective
    holdout = graph.hide_edges(objective, rng)
    free, nested = (
        holdout.test(holdout.copies, holdout.divide(parents, STEP, rng))
        for parents in (holdout.copies, holdout.copy_labels(level.labels))
    )
    if not free.is_confirmed or nested.z_score >= constants.AS_GOOD * free.z_score:
        return level
    groups = merge_tiny_clusters(graph, objective.at(STEP).optimise(rng))
    return assess_labels(graph.data, consecutive(majorities(level.labels, groups))[groups])


def split_into_levels(
    graph: JointGraph, level: Level, rng: np.random.Generator, coarser: Sequence[Level] = ()
) -> list[Level]:
    """Give the finer levels that hidden edges confirm, coarsest first.

    The resolutions are those of the whole graph's null model, and are tested on a sample of the
    communities. Those are divided with no regard to each other, so batches of them go to threads.
    Levels that `thin_levels` would drop, beside any `coarser` ones, are not worked out.
    """
    stage("splitting communities")
    masses = graph.ladder_objective.masses()
    holdout, rows = hide_inside(graph, level.labels, masses, rng)
    least_size = max(SMALLEST / graph.data.sizes.mean(), 1)
    rungs = climb_ladder(holdout, consecutive(level.labels[rows]), 1.0, least_size, rng)
    if not rungs:
        return []
    known, sampled = [*coarser, level], np.count_nonzero(np.bincount(level.labels[rows]))
    ks = [*(x.k for x in known), *(level.k * (x.labels.max() + 1) / sampled for x in rungs)]
    supports = [*(x.support for x in known), *(x.support.odds_ratio for x in rungs)]
    kept = _choose_levels(ks, supports, len(coarser), int(graph.data.sizes.sum()), growth=1.0)
    # The finest stays in any case, since the routes are chosen by it.
    rungs = [rung for i, rung in enumerate(rungs, len(known)) if i in kept or rung is rungs[-1]]

    def split_batch(rows: Array, rng: np.random.Generator) -> list[Level]:
        part, parents = graph.within(level.labels, rows), consecutive(level.labels[rows])
        levels: list[Level] = []
        for rung in rungs:
            if levels:
                part = part.within(parents)
            scaled = masses[rows] * np.sqrt(rung.resolution)
            children = run_leiden(part.ladder_objective.summed(), scaled, rng, rough=True)
            children = merge_tiny_clusters(part, children, parents)
            refined = refine_labels(part.data, children, constants.FINER_STEPS, parents=parents)
            levels.append(dissolve_loose(part.data, refined, parents))
            parents = levels[-1].labels
        return levels

    batches = deal_into_batches(level.labels, graph.data.adjacency.nnz)
    found = seeded_map(split_batch, batches, rng)
    back = of_groups(np.arange(graph.data.n), np.concatenate(batches))
    levels = parallel_map(lambda each: _concatenate(each, back), list(zip(*found, strict=True)))
    pairs = zip(levels, rungs, [level, *levels], strict=False)
    return [
        replace(x, support=rung.support.odds_ratio) for x, rung, above in pairs if x.k > above.k
    ]


def hide_inside(
    graph: JointGraph, labels: Array, masses: Array, rng: np.random.Generator
) -> tuple[Holdout, Array]:
    """Hide edges inside a sample of the communities. Also give the rows of those."""
    rows = _sample_communities(labels, graph.data.adjacency.nnz, rng)
    sample = graph.within(labels, rows)
    return sample.hide_edges(sample.ladder_objective, rng, masses[rows]), rows


def _sample_communities(labels: Array, entries: int, rng: np.random.Generator) -> Array:
    """Give the rows of communities drawn at random, until they have about `SAMPLE` entries."""
    sizes = np.bincount(labels)
    order = rng.permutation(len(sizes))
    ends = np.empty(len(sizes))
    ends[order] = sizes[order].cumsum()
    return np.flatnonzero(((ends - sizes) * entries < SAMPLE * len(labels))[labels])


def _concatenate(batches: Sequence[Level], back: Array) -> Level:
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


def join_into_levels(graph: JointGraph, level: Level, rng: np.random.Generator) -> list[Level]:
    """Give the coarser levels that the hidden edges between communities confirm, coarsest first.

    The communities become the nodes of a smaller graph, which is divided from the top down. Only
    the sharpened edges count, as communities under different parents can be alike by chance.
    """
    stage("joining communities")
    lowest = STEP ** -np.ceil(2 * np.log(level.k) / np.log(STEP))  # on a map, k goes as its root
    whole = np.zeros(level.k, np.intp)
    holdout = graph.hide_edges(graph.objective.edges_alone(), rng).quotient(level.labels)
    rungs = climb_ladder(holdout, whole, find_foot(holdout, lowest, rng), GROWTH, rng)
    levels = [replace(level.merge(x.labels), support=x.support.odds_ratio) for x in rungs]
    return [each for each in levels if 1 < each.k < level.k]


def thin_levels(found: Hierarchy[Level], selected: Level, data: Observations) -> Hierarchy[Level]:
    """Select one of the levels, and drop the others that are nearest to their neighbours in k."""
    index = next(i for i, level in enumerate(found.levels) if level is selected)
    ks, supports = zip(*((level.k, level.support) for level in found.levels), strict=True)
    kept = _choose_levels(ks, supports, index, int(data.sizes.sum()), GROWTH)
    return replace(found, levels=tuple(found.levels[i] for i in kept), index=kept.index(index))


def _choose_levels(
    ks: Sequence[float], supports: Sequence[float | None], selected: int, n: int, growth: float
) -> list[int]:
    """Give the places of at most `MOST_LEVELS` levels, whose k differ by a factor of `growth`.

    A user steps up and down from the `selected` one, so levels near it are kept more densely. So
    are those with high odds, which are a scale of the graph's own and not a cut in a continuum.
    """
    kept = list(range(len(ks)))
    while True:
        logs = np.log([ks[i] for i in kept])
        steps = np.diff([0, *logs, np.log(n)])
        others = [place for place, i in enumerate(kept) if i != selected]
        crowded = [place for place in others if min(steps[place : place + 2]) < np.log(growth)]
        if not crowded and len(kept) <= MOST_LEVELS:
            return kept
        clarity = np.log([supports[i] or np.e for i in kept])
        losses = (steps[:-1] + steps[1:]) * clarity / (1 + np.abs(logs - np.log(ks[selected])))
        del kept[min(crowded or others, key=losses.__getitem__)]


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
