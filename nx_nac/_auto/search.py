"""A fresh search for levels of communities."""

from dataclasses import replace

import numpy as np

from nx_nac._auto.alignment import align_levels
from nx_nac._auto.candidates import choose_candidate
from nx_nac._auto.cohesion import dissolve_loose
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.levels import (
    join_into_levels,
    merge_tiny_clusters,
    respect_finer_groups,
    split_into_levels,
    thin_levels,
)
from nx_nac._auto.routes import take_other_route
from nx_nac._auto.starts import Starts
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._blockmodel import Level, refine_labels
from nx_nac._partition import Limits


def search_levels(graph: JointGraph, k: int | None, rng: np.random.Generator) -> Hierarchy[Level]:
    """Find communities at every scale that the data support, or else `k` of them.

    1. Find small groups by the Leiden algorithm [1], join them by modularity, and refine by EM.
    2. Hold that against other candidates, and dissolve what nothing holds together.
    3. Join and split the communities on a ladder of resolutions, as far as hidden edges confirm
       it [2].
    4. If the edges are as good as random, let the attributes decide. If a block model fits them,
       take the partition with the most evidence [3].

    References
    ----------
    [1] Traag, Waltman and van Eck, "From Louvain to Leiden", Scientific Reports 9 (2019).
    [2] Chen and Lei, "Network cross-validation for determining the number of communities in
    network data", Journal of the American Statistical Association 113 (2018).
    [3] Newman, "Equivalence between modularity optimization and maximum likelihood methods for
    community detection", Physical Review E 94 (2016).
    """
    starts = Starts(graph, k, rng)
    level = starts.fit_by_modularity(k)
    if k:  # then there are no finer levels to test, so the tests can spare the other candidates
        return take_other_route(starts, [level], k) or choose_candidate(starts, level, k)
    found = choose_candidate(starts, level, None)
    level = dissolve_loose(graph.data, respect_finer_groups(graph, found.selected, rng))
    coarser = join_into_levels(graph, level, rng)
    levels = [level, *split_into_levels(graph, level, rng, coarser)]
    if rerouted := take_other_route(starts, levels, None):
        return rerouted
    level = replace(level, support=starts.support.odds_ratio)
    return thin_levels(found.replace_levels(coarser, level, levels[1:]), level, graph.data)


def shift_resolution(
    graph: JointGraph, found: Hierarchy[Level], resolution: float, rng: np.random.Generator
) -> Hierarchy[Level]:
    """Select a level at another `resolution` than 1, and nest the others with it.

    Above 1 the selected communities are split, and below 1 they are merged. Starting from them
    keeps the order of the resolutions on every route: a block model may find far more communities
    than modularity does at 2.
    """
    if resolution == 1:
        return found
    if found.route == "attributes alone":
        graph = replace(
            graph, data=graph.data.without_edges(), edges=graph.data.without_edges().adjacency
        )
    objective, labels = graph.objective_at(resolution), found.selected.labels
    if resolution < 1:
        level = found.selected.merge(objective.quotient(labels).optimise(rng))
    else:
        parts = merge_tiny_clusters(
            graph.within(labels), objective.optimise(rng, inside=labels), labels
        )
        level = refine_labels(graph.data.within(labels), parts, parents=labels, keep_k=True)
    if level.k == found.selected.k:
        return found
    return align_levels(graph, found, level, Limits())
