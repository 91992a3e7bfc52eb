"""Labels made to obey a least and a greatest size, and to form connected pieces."""

from dataclasses import dataclass, fields, replace

import numpy as np

from nx_nac._base.labels import of_groups
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within
from nx_nac._partition.agglomeration import StoppingRule, agglomerate
from nx_nac._partition.connectivity import connect_clusters
from nx_nac._partition.fixed_k import FAIR_SIZE
from nx_nac._partition.objective import Objective, Term
from nx_nac._partition.resizing import carve_out_pinned, rebalance, split_large_clusters

ATTEMPTS = 10  # to split and merge, each followed by moves of single nodes
TRACE = 1e-2  # the weight at which a term decides only where no edge does
PATIENCE = 50  # rounds of moves without progress, after which an attempt is given up


@dataclass(frozen=True)
class Limits:
    """What is asked of every cluster."""

    min_size: int = 1
    max_size: int | None = None
    connected: bool = False

    def k_bounds(self, n: int) -> tuple[int, int]:
        """Give the fewest and the most clusters of a lawful size that `n` nodes can form."""
        return -(-n // (self.max_size or n)), n // self.min_size

    def misfit(self, labels: Array) -> int:
        """Count the nodes that clusters have too many or too few."""
        sizes = np.bincount(labels)
        lawful = np.clip(sizes, self.min_size, min(self.max_size or len(labels), len(labels)))
        return int(np.abs(sizes - lawful).sum())

    def __str__(self) -> str:
        named = [
            f"{f.name}={value}"
            for f in fields(self)
            if (value := getattr(self, f.name)) != f.default
        ]
        return " with ".join(named)


def enforce_limits(
    objective: Objective,
    labels: Array,
    limits: Limits,
    k: int | None = None,
    pinned: Array | None = None,
) -> Array:
    """Change consecutive `labels`, of shape (n,), as little as the `limits` allow.

    1. Give the stray pieces of each cluster to their neighbours.
    2. Split the large clusters, and join their pieces again as far as fits.
    3. Merge the small clusters, and then any, until their number is `k` or a lawful one.
    4. Move single nodes until all sizes are right.

    Labels that obey are returned as they are. A `pinned` node stays with the others of its cluster.
    The limits must leave room for `k`, and the parents in the `objective` must obey them.
    """
    pinned = np.zeros(len(labels), bool) if pinned is None else pinned
    least_k = labels.max() + 1 if k else 1
    if limits.connected:
        labels = connect_clusters(objective.edges, labels, pinned)
    # The search's generator is left alone, so that a limit changes no other draw.
    rng = np.random.default_rng(0)
    for attempt in range(ATTEMPTS):
        if labels.max() + 1 < least_k:  # as after a path has been laid through a cluster
            half = max(np.bincount(labels).max() // 2, np.bincount(labels, pinned).max(), 1)
            labels = _split_to_fit(
                objective, labels, replace(limits, max_size=int(half)), pinned, rng
            )
        elif not limits.misfit(labels):
            break
        labels = _split_to_fit(objective, labels, limits, pinned, rng)
        labels = _merge_to_fit(objective, labels, limits, pinned, k, may_grow=attempt % 2 == 0)
        labels = _move_to_fit(objective, labels, limits, pinned, rng)
    if limits.misfit(labels):
        remedies = ["raise max_size"] * bool(limits.max_size)
        remedies += ["lower min_size"] * (limits.min_size > 1) + ["leave k free"] * bool(k)
        raise ValueError(
            f"{limits} cannot be met: no way was found to give every community such a size without "
            f"cutting another or moving a known node. To make room, {', or '.join(remedies)}."
        )
    return labels


def _split_to_fit(
    objective: Objective, labels: Array, limits: Limits, pinned: Array, rng: np.random.Generator
) -> Array:
    """Split each large cluster into a few pieces that fit, none of them tiny if that can be."""
    most = limits.max_size
    if most is None or np.bincount(labels).max() <= most:
        return labels
    was_large = np.bincount(labels)[labels] > most
    # The attributes chose the large cluster, and have less to say within it than the edges.
    edges, *others = objective.terms
    faint = [] if limits.connected else [Term(x.graph, min(x.weight, TRACE)) for x in others]
    leading = Objective((edges, *faint))
    pieces = carve_out_pinned(leading.summed(), labels, pinned, most)
    pieces = split_large_clusters(leading, pieces, most, limits.connected, rng)
    rule = StoppingRule(max_size=most, pinned=pinned)
    pieces = agglomerate(
        leading.within(labels), pieces, _seeking_below(most, pieces, was_large, rule)
    )
    tiny = FAIR_SIZE * most
    pieces = agglomerate(leading, pieces, _seeking_below(tiny, pieces, was_large, rule))
    # What is still tiny, such as a hub's leaves, is packed with the rest of its old cluster.
    is_tiny = was_large & (np.bincount(pieces)[pieces] < tiny)
    if limits.connected:
        is_tiny &= _is_closed(objective.edges, pieces)
    families = of_groups(labels, pieces)[pieces]
    rule = _seeking_below(most, pieces, is_tiny, replace(rule, unlinked=True))
    return agglomerate(objective.within(families), pieces, rule)


def _merge_to_fit(
    objective: Objective,
    labels: Array,
    limits: Limits,
    pinned: Array,
    k: int | None,
    may_grow: bool,
) -> Array:
    """Merge small clusters, and then any, until single nodes can make all sizes right.

    If clusters `may_grow`, one with pinned nodes is left to do that. So is one that fits no partner
    and has half of the least size, since fewer nodes move than if it were shared out.
    """
    least_k, most_k = (k, k) if k else limits.k_bounds(len(labels))
    steps = [  # the size below which a cluster seeks a partner, the cap, and the k to stop at
        (limits.min_size, limits.max_size, least_k),
        (limits.min_size / (2 if may_grow else 1), None, least_k),
        (None, limits.max_size, most_k),
        (None, None, most_k),
    ]
    for below, max_size, stop in steps:
        rule = StoppingRule(stop, max_size=max_size, pinned=pinned)
        may_seek = np.bincount(labels, pinned & may_grow)[labels] == 0
        if limits.connected:
            by_edges = _seeking_below(below, labels, may_seek, rule)
            labels = agglomerate(objective.edges_alone(), labels, by_edges)
            # A cluster of whole components can join any other, and leave it connected.
            may_seek, below = may_seek & _is_closed(objective.edges, labels), below or np.inf
        for unlinked in (False, True):
            each = _seeking_below(below, labels, may_seek, replace(rule, unlinked=unlinked))
            labels = agglomerate(objective, labels, each)
    return labels


def _move_to_fit(
    objective: Objective, labels: Array, limits: Limits, pinned: Array, rng: np.random.Generator
) -> Array:
    """Move nodes until the sizes are right, or no progress is made."""
    graph = objective.edges if limits.connected else objective.summed()
    bounds = limits.min_size, min(limits.max_size or len(labels), len(labels))
    least, idle = np.inf, 0
    while True:
        if limits.connected:
            labels = connect_clusters(graph, labels, pinned)
        misfit = limits.misfit(labels)
        least, idle = (misfit, 0) if misfit < least else (least, idle + 1)
        if not misfit or idle == PATIENCE:
            return labels
        labels = rebalance(graph, labels, pinned, bounds, limits.connected, rng)


def _seeking_below(
    size: float | None, labels: Array, may_seek: Array, rule: StoppingRule
) -> StoppingRule:
    """Let the clusters below a `size` seek a partner, if all their nodes may. None lets all."""
    if size is None:
        return rule
    sizes, others = np.bincount(labels), np.bincount(labels, ~may_seek)

    def is_seeking(merged: Array) -> Array:
        return np.asarray((np.bincount(merged, sizes) < size) & (np.bincount(merged, others) == 0))

    return replace(rule, is_seeking=is_seeking)


def _is_closed(edges: Sparse, labels: Array) -> Array:
    """Mark the nodes of the clusters that no edge leaves."""
    leaving = np.diff(edges.indptr) - np.diff(edges_within(edges, labels).indptr)
    return np.asarray(np.bincount(labels, leaving)[labels] == 0)
