"""Holding an update against a fresh search, one region at a time.

A *region* is a set of communities on which the two differ only among themselves: one that has
split, two that have merged, one that has ended, or several that are drawn otherwise. Every such
event meets one test: it must shorten the description of the present graph (Rissanen, 1978).

A fresh search fits chance in the new edges, which the earlier labels could not. So the more edges
are new, the less it costs to write down labels that stay as they were.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse, special

from nx_nac._auto.alignment import align_levels
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._base import constants
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import (
    UNKNOWN,
    connected_labels,
    consecutive,
    majorities,
    nearer_partition,
    overlap_counts,
)
from nx_nac._base.rows import row_numbers
from nx_nac._base.types import Array
from nx_nac._blockmodel import Level, assess_labels
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._partition import JEFFREYS, Limits
from nx_nac._problem import REVIEW_TURNOVER, Previous

WITHOUT_LEVELS = "attributes alone", "no structure"  # routes
SAME_SCALE = 2  # the ratio of k, up to which a fresh level is held against an updated one
WORTHWHILE = 0.02  # of the joint modularity: another seed changes it by less
AFRESH_NATS = 0.4  # that a fresh search must save on each node, if all edges are new, to take over


def review_update(
    graph: JointGraph, updated: Hierarchy[Level], fresh: Hierarchy[Level], previous: Previous
) -> Hierarchy[Level]:
    """Give the levels of a fresh search, with each updated community that still holds."""
    is_leap = previous.replaced >= REVIEW_TURNOVER
    if not (is_leap or previous.is_free_choice) and fresh.route in WITHOUT_LEVELS:
        return updated  # whose selected level stays as the user picked it
    if "attributes alone" in (updated.route, fresh.route):
        is_stale = fresh.route != updated.route or previous.is_altered.mean() >= REVIEW_TURNOVER
        return fresh if is_stale else updated
    partitions = [level.labels for level in fresh.levels]
    fresh = fresh.select(nearer_partition(partitions, updated.selected.labels, fresh.index))
    news, are_blocks = min(previous.turnover, 1.0), fresh.route == "block model"

    def review(old: Level, new: Level, is_held: Array) -> Level:
        labels = review_labels(graph, old.labels, new.labels, news, is_held, are_blocks)
        return old if labels is old.labels else assess_labels(graph.data, labels)

    selected = updated.selected
    if is_leap:
        selected = review(selected, fresh.selected, previous.is_merged)
        if fresh.route == "no structure":  # which one sparse snapshot may be too little to show
            return updated if selected.k > 1 else fresh
        labelings = fresh.selected.labels, selected.labels, previous.labels
        if not previous.is_merged.any() and _is_shorter(graph, *labelings, news):
            return fresh
    elif previous.is_free_choice and _has_drifted(graph, updated, fresh, previous.resolution):
        return fresh

    def review_nearest(new: Level) -> Level:
        old = min(updated.levels, key=lambda level: abs(np.log(level.k / new.k)))
        if old is updated.selected or abs(np.log(old.k / new.k)) > np.log(SAME_SCALE):
            return new
        return review(old, new, np.zeros(graph.data.n, bool))

    coarser, finer = (list(map(review_nearest, each)) for each in (fresh.coarser, fresh.finer))
    found = replace(fresh, turnover=0.0).replace_levels(coarser, selected, finer)
    found = align_levels(graph, found, selected, Limits())
    finer = []  # with probabilities that take the parent as given
    for above, level in zip(found.levels[found.index :], found.finer, strict=False):
        within = assess_labels(graph.data.within(above.labels), level.labels, parents=above.labels)
        finer.append(replace(within, support=level.support))
    return found.replace_levels(found.coarser, selected, finer)


def _has_drifted(
    graph: JointGraph, updated: Hierarchy[Level], fresh: Hierarchy[Level], resolution: float
) -> bool:
    """Tell whether small steps have left the selected level clearly behind a fresh one.

    Both were fitted to the same edges, so the search's own objective can compare them.
    """
    if "no structure" in (updated.route, fresh.route):
        return fresh.route != updated.route
    if updated.route == "block model" != fresh.route:
        return False  # modularity would prefer unions of the blocks
    objective = graph.objective_at(resolution)
    ours, theirs = (objective.score(each.selected.labels) for each in (updated, fresh))
    return theirs > ours + WORTHWHILE * abs(ours)


def review_labels(
    graph: JointGraph, updated: Array, fresh: Array, news: float, is_held: Array, are_blocks: bool
) -> Array:
    """Take the `fresh` labels in each region where they give the shorter description.

    `news` is the share of the edges that are new. A community with a node that `is_held` is not
    split. Where the communities `are_blocks` of a block model, one may also split if its parts give
    the shorter description with affinities of their own. All arrays have shape (n,). With nothing
    to take, `updated` itself is given.
    """
    ours, theirs = _find_regions(updated, fresh)
    # Single nodes that the search has put in another region stay with their community.
    is_inside = ours[updated] == theirs[fresh]
    proposed = np.where(is_inside, fresh, majorities(fresh, updated)[updated])

    fit = _PlantedPartition(graph, fresh if fresh.max() else updated)

    def is_shorter(own_affinities: bool) -> Array:
        is_linked, lengths = graph.data.degrees > 0, []
        for labels, regions in ((updated, ours), (proposed, theirs)):
            costs = _label_costs(np.where(is_linked, labels, UNKNOWN), updated, len(regions), news)
            gains = fit.log_likelihoods(labels, len(regions), own_affinities)
            lengths.append(np.bincount(regions, costs - gains))
        return np.asarray(lengths[1] < lengths[0] - 1e-6)

    is_taken = is_shorter(False)
    if are_blocks:
        is_taken |= (np.bincount(ours) == 1) & (np.bincount(theirs) > 1) & is_shorter(True)
    held = ours[updated[is_held]]
    is_taken[held[np.bincount(ours)[held] == 1]] = False
    if not is_taken.any():
        return updated
    return consecutive(np.where(is_taken[ours[updated]], len(ours) + proposed, updated))


def _is_shorter(
    graph: JointGraph, fresh: Array, updated: Array, earlier: Array, news: float
) -> bool:
    """Put the whole graph to the test, as one region in which single nodes have moved too."""
    fit, lengths = _PlantedPartition(graph, fresh), []
    for labels in (fresh, updated):
        k, linked = labels.max() + 1, np.where(graph.data.degrees > 0, labels, UNKNOWN)
        lengths.append(
            np.sum(_label_costs(linked, earlier + 1, k, news) - fit.log_likelihoods(labels, k))
        )
    return bool(lengths[0] < lengths[1] - AFRESH_NATS * news * len(fresh))


def _find_regions(updated: Array, fresh: Array) -> tuple[Array, Array]:
    """Link each community to the one that has most of it. Give the regions of both partitions."""
    ours, theirs = updated.max() + 1, fresh.max() + 1
    rows = np.append(np.arange(ours), majorities(updated, fresh))
    columns = ours + np.append(majorities(fresh, updated), np.arange(theirs))
    links = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (ours + theirs,) * 2)
    regions = connected_labels(links)
    return regions[:ours], regions[ours:]


class _PlantedPartition:
    """The degree-corrected planted partition model of the joint graph, at the scale of some labels.

    With the affinities ω inside communities and ω' between them, a community with e edges inside,
    where its degrees predict ê, adds e log(ω / ω') - (ω - ω') ê to the log-likelihood. That is
    modularity, in nats (Newman, 2016), and so beside a large community it joins small ones. With
    `own_affinities` it does not, since each community then has its own ω, which is e / ê.
    """

    def __init__(self, graph: JointGraph, labels: Array) -> None:
        self.joint, data = graph.objective.summed(), graph.data
        self.n_edges = float(data.adjacency.sum()) * data.edges_per_weight / 2
        seen, expected = (each.sum() for each in self._edges(labels, labels.max() + 1))
        self.within = (seen + JEFFREYS) / (expected + JEFFREYS)
        self.between = (self.n_edges - seen + JEFFREYS) / (self.n_edges - expected + JEFFREYS)

    def log_likelihoods(self, labels: Array, k: int, own_affinities: bool = False) -> Array:
        """Give each community's part. The shape is (k,)."""
        seen, expected = self._edges(labels, k)
        within = self.within
        if own_affinities:
            within = np.maximum((seen + JEFFREYS) / (expected + JEFFREYS), self.between)
        gains = np.log(within / self.between) * seen
        return np.asarray(gains - (within - self.between) * expected)

    def _edges(self, labels: Array, k: int) -> tuple[Array, Array]:
        inside, volumes = inside_and_volumes(self.joint, labels, k)
        total = volumes.sum() or 1
        return self.n_edges * inside / total, self.n_edges * (volumes / total) ** 2


def _label_costs(labels: Array, earlier: Array, k: int, news: float) -> Array:
    """Give the nats that it takes to write down each community's members. The shape is (k,).

    They add up to n H(labels) if no edge is new, and to n H(labels | earlier) if all are.
    """
    counts = overlap_counts(labels, earlier, (k, earlier.max() + 1))
    sizes = counts.sum(axis=1)
    alone = -special.rel_entr(sizes, sizes.sum())
    cells = -special.rel_entr(counts.data, counts.sum(axis=0)[counts.indices])
    given = np.bincount(row_numbers(counts), cells, k)
    return np.asarray(news * given + (1 - news) * alone + constants.CLUSTER_NATS * (sizes > 0))
