"""The routes for graphs that modularity does not suit: random ones, and block models."""

from dataclasses import replace

import numpy as np

from nx_nac._auto.cohesion import dissolve_loose
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.levels import hide_inside, join_into_levels, thin_levels
from nx_nac._auto.model_selection import optimise_at_implied_resolution, select_by_evidence
from nx_nac._auto.starts import Starts
from nx_nac._base import constants
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.progress import stage
from nx_nac._blockmodel import (
    Adequacy,
    Level,
    are_too_few,
    is_untestable,
    judge_adequacy,
    refine_labels,
)
from nx_nac._linalg.groups import quotient, without_loops
from nx_nac._partition import Objective


def take_other_route(starts: Starts, levels: list[Level], k: int | None) -> Hierarchy[Level] | None:
    """Replace modularity's `levels`, from the selected one down, if the tests ask for that."""
    stage("testing the model")
    if starts.data.aggregation is not None:  # whose graph has no triangles and degrees to test
        return _undo_chance_unions(starts, levels)
    data = starts.data
    if is_untestable(data) and data.adjacency.nnz:
        # Too few edges to deny the communities. But they cannot speak for nodes that have none.
        is_mostly_linked = 2 * np.count_nonzero(data.degrees) > data.n
        if is_mostly_linked or starts.support.is_significant:
            return None
        return _cluster_attributes(starts, k)
    if not _has_structure(starts, levels):
        return _cluster_attributes(starts, k) or _split_only_if_asked(starts, levels[0], k)
    return _fit_block_model(starts, levels, k)


def _has_structure(starts: Starts, levels: list[Level]) -> bool:
    """Tell whether hidden edges confirm any communities."""
    if not starts.data.adjacency.nnz:
        return False
    if len(levels) > 1 or starts.support.is_significant:
        return True
    if any(support.is_significant for support in starts.test_spectra()):
        return True
    return bool(starts.data.components.shape[1]) and starts.test_edges_alone().is_significant


def _fit_block_model(starts: Starts, levels: list[Level], k: int | None) -> Hierarchy[Level] | None:
    """Settle the finest level and join it into the others, if a block model fits throughout."""
    data, finest = starts.data, levels[-1]
    adequacy = judge_adequacy(data.adjacency, finest.labels)
    if adequacy >= Adequacy.ROUGH and len(levels) > 1:
        labels = optimise_at_implied_resolution(starts, finest.labels)
        if judge_adequacy(data.adjacency, labels) < Adequacy.ROUGH:
            return None
        is_flat = labels.max() + 1 == levels[0].k  # the splits have been undone
        support = None if is_flat else finest.support
        finest = replace(levels[0] if is_flat else refine_labels(data, labels), support=support)
        adequacy = judge_adequacy(data.adjacency, finest.labels)
    if adequacy < Adequacy.FAIR:
        return None
    stage("weighing the evidence")
    best = select_by_evidence(starts, finest, k)
    if best is not finest:  # which may have fitted only by being too fine
        adequacy = judge_adequacy(data.adjacency, best.labels)
    if adequacy < Adequacy.GOOD or (k is None and _has_parts(starts, best)):
        return None
    best = replace(best, support=finest.support or starts.support.odds_ratio)
    best = best if k else dissolve_loose(data, best)
    levels = [best] if k else [*join_into_levels(starts.graph, best, starts.rng), best]
    selected = max(levels, key=lambda level: Objective.of(data.adjacency).score(level.labels))
    return thin_levels(Hierarchy(tuple(levels), route="block model"), selected, data)


def _has_parts(starts: Starts, level: Level) -> bool:
    """Tell whether hidden edges confirm communities that modularity finds inside these.

    A sparse graph has so few triangles that a block model fits even if it takes it for one block.
    A few joined pairs among many blocks do not count.
    """
    masses = starts.graph.ladder_objective.masses()
    holdout, rows = hide_inside(starts.graph, level.labels, masses, starts.rng)
    blocks = holdout.copy_labels(level.labels[rows])
    parts = holdout.divide(blocks, starts.graph.objective.resolution, starts.rng)
    is_finer = holdout.share_inside(parts) < constants.AS_GOOD * holdout.share_inside(blocks)
    return is_finer and holdout.test(blocks, parts).is_confirmed


def _cluster_attributes(starts: Starts, k: int | None) -> Hierarchy[Level] | None:
    """Give the clusters of the attributes alone, if they form any."""
    data, rng = starts.data, starts.rng
    if not data.components.shape[1]:
        return None

    def cluster(count: int | None) -> Level:
        alone = Starts(JointGraph.of(data.without_edges(), rng), count, rng)
        return select_by_evidence(alone, alone.fit_by_modularity(count), count)

    level = cluster(None)
    if k and (level.k > 1 or not data.adjacency.nnz):
        level = cluster(k)
    return Hierarchy((level,), route="attributes alone") if level.k > 1 else None


def _split_only_if_asked(starts: Starts, level: Level, k: int | None) -> Hierarchy[Level]:
    """Give one community, or else the least bad `k`."""
    data = starts.data
    if k:
        # The likeliest split may be mere bands of a number, which would pass for stable.
        rival = select_by_evidence(starts, level, k)
        ours, theirs = (Objective.of(data.adjacency).score(x.labels) for x in (level, rival))
        level = rival if 2 * theirs >= ours else level
    else:
        level = refine_labels(data, np.zeros(data.n, np.intp), 1)
    return Hierarchy((level,), route="no structure")


def _undo_chance_unions(starts: Starts, levels: list[Level]) -> Hierarchy[Level] | None:
    """Keep only the finest communities, if the edges between those confirm no coarser level.

    Among many small communities, modularity makes larger ones even from random edges.
    """
    if len(levels) == 1:
        return None
    labels = optimise_at_implied_resolution(starts, levels[-1].labels)
    finest = replace(refine_labels(starts.data, labels, 1), support=levels[-1].support)
    if are_too_few(without_loops(quotient(starts.data.adjacency, labels)).nnz, finest.k):
        return None
    if join_into_levels(starts.graph, finest, starts.rng):
        return None
    return Hierarchy((finest,), route="block model")
