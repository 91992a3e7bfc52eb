"""Greedy agglomeration by modularity (Clauset, Newman and Moore, 2004), with stopping rules.

Every merging of clusters in the package is done here. It goes in rounds, each of which is a few
passes over the graph of the clusters, since one merge at a time would be a long loop in Python.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nx_nac._base.labels import consecutive
from nx_nac._base.rows import largest_in_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._partition.objective import Objective, Term, null_masses

HOST_GROWTH = 1.5  # of a cluster's mass in one round, past which its offers are out of date


@dataclass(frozen=True)
class StoppingRule:
    """Which merges are wanted, and which are allowed. Agglomeration stops when none is both."""

    k: int = 1  # no fewer clusters are left
    # Marks the clusters that seek a partner, given the cluster that each original one is now in.
    # By default all do.
    is_seeking: Callable[[Array], Array] | None = None
    max_size: int | None = None  # of a union, in nodes
    pinned: Array | None = None  # (n,): two clusters that both have a marked node stay apart
    unlinked: bool = False  # whether clusters with no weight between them may merge
    min_gain: float = -np.inf


def agglomerate(objective: Objective, labels: Array, rule: StoppingRule) -> Array:
    """Merge the clusters of consecutive `labels`, of shape (n,), until the `rule` stops that.

    The gain of merging a and b is Wₐᵦ - mₐ mᵦ, with m the `null_masses`. In a round, each seeking
    cluster makes an offer to the partner of highest gain, and the best offers are taken. Only
    clusters with one parent in the `objective` merge.
    """
    merged, sizes = np.arange(labels.max() + 1), np.bincount(labels)
    pins = np.zeros(len(sizes)) if rule.pinned is None else np.bincount(labels, rule.pinned)
    targets = labels
    while len(sizes) > rule.k:
        seeking = np.ones(len(sizes), bool) if rule.is_seeking is None else rule.is_seeking(merged)
        if not seeking.any():
            break
        objective = objective.quotient(targets)
        graph = objective.summed()
        objective = replace(objective, terms=(Term(graph),))
        masses = null_masses(graph.sum(axis=1), objective.resolution, objective.parents)
        clusters = _Clusters(graph, masses, sizes, pins > 0, objective.parents)
        guests, hosts = _make_offers(clusters, seeking, rule)
        if not len(guests):
            break
        targets = _accept_offers(clusters, guests, hosts, rule)
        merged = targets[merged]
        sizes, pins = np.bincount(targets, sizes), np.bincount(targets, pins)
    return np.asarray(merged[labels])


def merge_down_to(k: int, objective: Objective, labels: Array) -> Array:
    """Merge clusters until `k` are left, so as to lose the least modularity."""
    return agglomerate(objective, labels, StoppingRule(k, unlinked=True))


class _Clusters(NamedTuple):
    """The k clusters of one round. The arrays have shape (k,)."""

    graph: Sparse  # (k, k)
    masses: Array
    sizes: Array
    is_pinned: Array
    parents: Array | None


def _make_offers(clusters: _Clusters, seeking: Array, rule: StoppingRule) -> tuple[Array, Array]:
    """Give this round's guests, each with its best host, in order of falling gain."""
    masses, sizes, rows = clusters.masses, clusters.sizes, np.flatnonzero(seeking)
    pairs = clusters.graph[rows]
    guests, hosts, weights = rows[row_numbers(pairs)], pairs.indices, pairs.data
    if rule.unlinked:
        # Among unlinked partners a light one loses least, so the next in mass is enough to offer.
        parents = np.zeros(len(sizes), int) if clusters.parents is None else clusters.parents
        order = np.lexsort((sizes, masses, parents))
        first, second = np.r_[order[:-1], order[1:]], np.r_[order[1:], order[:-1]]
        kept = seeking[first] & (parents[first] == parents[second])
        guests, hosts = np.r_[guests, first[kept]], np.r_[hosts, second[kept]]
        weights = np.r_[weights, np.zeros(np.count_nonzero(kept))]

    gains = weights - masses[guests] * masses[hosts]
    allowed = (guests != hosts) & (gains > rule.min_gain)
    allowed &= ~(clusters.is_pinned[guests] & clusters.is_pinned[hosts])
    if rule.max_size is not None:
        allowed &= sizes[guests] + sizes[hosts] <= rule.max_size
    if rule.is_seeking is not None and allowed.any():
        # The smallest go first. They may give a larger one all that it needs.
        allowed &= sizes[guests] <= 2 * sizes[guests[allowed]].min()
    guests, hosts, gains = guests[allowed], hosts[allowed], gains[allowed]
    best = largest_in_rows(guests, gains, hosts, 1)
    best = best[np.lexsort((masses[guests[best]], -gains[best]))]
    # The worse offers wait, since the merges before them may open better ones.
    count = len(best) if rule.is_seeking is not None else -(-(len(sizes) - rule.k) // 2)
    return guests[best[:count]], hosts[best[:count]]


def _accept_offers(clusters: _Clusters, guests: Array, hosts: Array, rule: StoppingRule) -> Array:
    """Let guests join their hosts in order, and give each cluster's new number.

    No cluster is both guest and host, so merges form no chains.
    """
    count = len(clusters.sizes)
    targets, is_host = np.arange(count), [False] * count
    masses, most_masses = clusters.masses.tolist(), (HOST_GROWTH * clusters.masses).tolist()
    sizes, is_pinned = clusters.sizes.tolist(), clusters.is_pinned.tolist()
    for guest, host in zip(guests.tolist(), hosts.tolist(), strict=True):
        if count == rule.k:
            break
        if is_host[guest] or targets[host] != host or masses[host] > most_masses[host]:
            continue
        if is_pinned[guest] and is_pinned[host]:
            continue
        if rule.max_size is not None and sizes[guest] + sizes[host] > rule.max_size:
            continue
        targets[guest], is_host[host] = host, True
        masses[host] += masses[guest]
        sizes[host] += sizes[guest]
        is_pinned[host] |= is_pinned[guest]
        count -= 1
    return consecutive(targets)
