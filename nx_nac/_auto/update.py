"""Continuing the levels of an earlier run, on a graph that has changed."""

import numpy as np

from nx_nac._auto.alignment import keep_within_parents, match_parents
from nx_nac._auto.events import Change, add_edgeless_groups, apply_events
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.levels import join_into_levels, split_into_levels, thin_levels
from nx_nac._auto.tracking import track_labels
from nx_nac._base import constants
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, consecutive
from nx_nac._base.progress import stage
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import (
    ALL,
    UNSETTLED,
    BlockModel,
    Level,
    certain_beliefs,
    copy_beliefs,
    misspecified_share,
    refine_labels,
    run_em,
    sweep,
)
from nx_nac._linalg.groups import edges_within
from nx_nac._partition import place_by_neighbours
from nx_nac._problem import Previous, PreviousLevel

ODDS = 4.0  # against its own community, at which a node leaves
LEAST_PULL = 0.05  # of an edge: rescaling the weights to mean 1 changes each by less
SETTLED = 0.01  # the share of nodes that may move on a finer level without another round
MOST_HOPS = 20  # from the placed nodes, past which only attributes give a newcomer its start
LOW_SURVIVAL = 0.5  # at or below which a community ends, if too few edges are left to hold it


def update_levels(
    graph: JointGraph,
    previous: Previous,
    pinned: Array | None,
    is_leap: bool,
    rng: np.random.Generator,
) -> Hierarchy[Level]:
    """Carry the levels over to the present graph, and change them only where the evidence has.

    1. On the selected level, let communities end, merge, split and be born.
    2. Place the new nodes, and move those that the change has drawn to another community.
    3. Do the same on each finer level, within the communities above.
    4. Keep each community under its parent on the coarser levels.

    `pinned` has shape (n,). It is the earlier community that a node must be in, or UNKNOWN. If the
    step `is_leap`, only nodes move: the earlier graph is then no measure of an event.
    """
    stage("updating communities")
    data, earlier = graph.data, previous.hierarchy
    nobody = np.zeros(data.n, bool)
    before = data.preparation.prepare_edges(previous.adjacency, previous.types)
    change = Change(before, data, graph.objective.summed(), None)
    may_move = previous.is_altered | previous.needs_review

    start, is_pinned = earlier.selected, nobody
    if pinned is not None:
        is_pinned = pinned != UNKNOWN
        start = start._replace(labels=np.where(is_pinned, pinned, start.labels))
    selected = _update_level(change, start, may_move, is_pinned, previous.is_merged, is_leap, rng)
    if previous.needs_review and previous.is_free_choice and not (is_leap or is_pinned.any()):
        selected = refine_labels(data, selected.labels)

    levels = [selected]
    for start in earlier.finer:
        change = change.within(levels[-1].labels)
        start = start._replace(labels=keep_within_parents(start.labels, levels[-1].labels))
        levels.append(_update_level(change, start, may_move, nobody, nobody, is_leap, rng))
    is_single = len(earlier.levels) == 1 and not is_leap  # as after a given k
    if is_single or (previous.needs_finer_search and not earlier.finer and not is_leap):
        levels += split_into_levels(graph, selected, rng)
    if is_single:
        levels[:1] = [
            *join_into_levels(graph, selected, rng),
            selected,
        ]
    for start in reversed(earlier.coarser):
        parents = match_parents(data.adjacency, levels[0].labels, start.labels)
        levels.insert(0, levels[0].merge(parents))
    turnover = 0.0 if previous.needs_review else previous.turnover
    return thin_levels(Hierarchy(tuple(levels), 0, earlier.route, turnover), selected, data)


def _update_level(
    change: Change,
    earlier: PreviousLevel,
    may_move: Array,
    is_pinned: Array,
    is_merged: Array,
    is_leap: bool,
    rng: np.random.Generator,
) -> Level:
    """Update one level. No event touches a community with a pinned node, or one that was merged."""
    start = np.where(_is_remnant(change, earlier) & ~is_pinned, UNKNOWN, earlier.labels)
    labels = start
    if start.max() != UNKNOWN:
        labels = start if is_leap else apply_events(change, start, is_pinned | is_merged, rng)
        labels = add_edgeless_groups(change, labels)
    labels = place_by_neighbours(change.now, labels, MOST_HOPS)
    parents = np.zeros_like(labels) if change.parents is None else change.parents
    is_childless = np.bincount(parents, labels != UNKNOWN) == 0
    labels = np.where(is_childless[parents], labels.max() + 1 + parents, labels)

    numbers = np.full(max(labels.max(), start.max()) + 2, UNKNOWN)
    numbers[labels] = consecutive(labels)
    if is_leap:
        return track_labels(change.data, numbers[start], numbers[labels], change.parents, is_pinned)
    steps = _CautiousSteps(change, numbers[start], numbers[labels], may_move, is_pinned)
    run_em(steps, constants.STEPS)
    return steps.fit.as_level(steps.labels, steps.beliefs)


def _is_remnant(change: Change, earlier: PreviousLevel) -> Array:
    """Mark the nodes that are all that is left of a community, and too few to be one."""
    is_reduced = earlier.survival <= LOW_SURVIVAL
    if not is_reduced.any():
        return is_reduced
    ends = np.diff(edges_within(change.joint, earlier.labels + 1).indptr)
    edges = np.bincount(earlier.labels + 1, ends) / 2
    return np.asarray(is_reduced & (edges < constants.MIN_EDGES)[earlier.labels + 1])


class _CautiousSteps:
    """Hard EM in which a node leaves its `start` only if its evidence has changed that way.

    That is so if its edges have shifted towards the other community, or if it `may_move`. A node
    that is no longer at its start goes wherever is likeliest. All arrays have shape (n,).
    """

    def __init__(
        self, change: Change, start: Array, labels: Array, may_move: Array, is_pinned: Array
    ) -> None:
        self.change, self.start, self.labels = change, start, labels
        self.may_move, self.is_pinned = may_move, is_pinned
        self.is_free = (labels != start) | (labels == UNKNOWN)
        self.fit = BlockModel(change.data, labels, parents=change.parents)
        self.beliefs, self.visit = copy_beliefs(self.fit.beliefs), ALL

    def e_step(self) -> bool:
        fit, labels, out = self.fit, self.labels, self.beliefs
        sweep(fit.graph, fit.model, certain_beliefs(labels, fit.k), out, self.visit)
        best, self.visit = out.likeliest, UNSETTLED
        rows = np.flatnonzero((best != labels) & ~self.is_pinned)
        own = np.sum(out.probabilities[rows] * (out.labels[rows] == labels[rows, None]), axis=1)
        move = rows, labels[rows], best[rows]
        pull = _pull(self.change.now, labels, *move) - _pull(self.change.before, self.start, *move)
        is_drawn = (pull > LEAST_PULL) | self.may_move[rows]
        rows = rows[self.is_free[rows] | (is_drawn & (out.probabilities[rows, 0] > ODDS * own))]
        self.labels = labels.copy()
        self.labels[rows] = best[rows]
        return len(rows) <= (0 if self.change.parents is None else SETTLED * len(labels))

    def m_step(self) -> None:
        """Leave the communities' parameters as they were, so that their borders do not drift."""
        share = misspecified_share(self.fit.graph, self.beliefs)
        self.fit.model = self.fit.model._replace(misspecified=share)


def _pull(A: Sparse, labels: Array, rows: Array, sources: Array, targets: Array) -> Array:
    """Give the weight from some nodes to their `targets`, less that to their `sources`."""
    edges = A[rows].tocoo()
    theirs = labels[edges.col]
    signs = 1.0 * (theirs == targets[edges.row]) - (theirs == sources[edges.row])
    return np.bincount(edges.row, edges.data * signs, len(rows))
