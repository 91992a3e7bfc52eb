"""Splitting large clusters, and moving nodes from clusters that have too many to those with room.

Labels and marks have shape (n,). A `pinned` node never changes its cluster.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base.labels import consecutive, of_groups, ranks_within
from nx_nac._base.rows import largest_in_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, pieces_within, quotient
from nx_nac._partition.objective import Objective
from nx_nac._partition.placement import neighbour_votes


def split_large_clusters(
    objective: Objective, labels: Array, max_size: int, connected: bool, rng: np.random.Generator
) -> Array:
    """Divide each cluster of over `max_size` nodes by its own modularity, until all pieces fit."""
    pieces = labels.copy()
    while np.bincount(pieces).max() > max_size:
        rows = np.flatnonzero(np.bincount(pieces)[pieces] > max_size)
        inner, wholes = objective.within(pieces, rows), consecutive(pieces[rows])
        parts = _cut_into_runs(inner.summed(), inner.optimise(rng), wholes, max_size)
        if connected:
            parts = pieces_within(inner.edges, parts)
        pieces[rows] = pieces.max() + 1 + parts
        pieces = consecutive(pieces)
    return pieces


def _cut_into_runs(graph: Sparse, parts: Array, wholes: Array, max_size: int) -> Array:
    """Cut each whole that has only one part, such as a clique, into equal runs of near nodes."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # which is slow to import

    is_undivided = (np.bincount(of_groups(wholes, parts)) == 1)[wholes]
    if not is_undivided.any():
        return parts
    order = reverse_cuthill_mckee(sparse.csr_matrix(graph), symmetric_mode=True)
    places = np.empty(len(order), np.intp)
    places[order] = ranks_within(wholes[order])
    sizes = np.bincount(wholes)
    counts = -(-sizes // max_size)
    runs = (counts.cumsum() - counts)[wholes] + places * counts[wholes] // sizes[wholes]
    return consecutive(np.where(is_undivided, parts.max() + 1 + runs, parts))


def carve_out_pinned(graph: Sparse, labels: Array, pinned: Array, max_size: int) -> Array:
    """Cut each large cluster with pinned nodes down to those, and the members nearest to them.

    Its other members become a cluster of their own.
    """
    k = labels.max() + 1
    is_cut = (np.bincount(labels) > max_size) & (np.bincount(labels, pinned) > 0)
    if not is_cut.any():
        return labels
    graph = edges_within(graph, labels)
    labels = np.where(is_cut[labels] & ~pinned, k + labels, labels)
    while True:
        sizes = np.bincount(labels, minlength=2 * k)
        supply = np.r_[np.zeros(k, int), sizes[k:]]
        demand = np.r_[is_cut * (max_size - sizes[:k]), np.zeros(k, int)]
        moves = _offer_moves(graph, labels, pinned, supply, demand)
        if not len(moves.rows):
            return consecutive(labels)
        labels = _admit_moves(labels, moves, supply, demand)


def rebalance(
    graph: Sparse,
    labels: Array,
    pinned: Array,
    bounds: tuple[int, int],
    connected: bool,
    rng: np.random.Generator,
) -> Array:
    """Move one ring of nodes out of the clusters above the `bounds`, or else into those below.

    The nodes that lose least weight go first. If clusters are to stay `connected`, nodes go only to
    adjacent clusters, and a surplus is handed on along a shortest path between those. Only where no
    weight leads on do nodes jump.
    """
    sizes = np.bincount(labels)
    is_surplus = sizes.max() > bounds[1]
    bound = bounds[1] if is_surplus else bounds[0]
    supply, demand = np.maximum(sizes - bound, 0), np.maximum(bound - sizes, 0)
    given, taken, heights = supply, demand, None
    if connected and is_surplus:
        heights = _hops_to(quotient(graph, labels), demand > 0)
        taken = np.where(demand > 0, demand, len(labels))
    elif connected:
        heights = -_hops_to(quotient(graph, labels), supply > 0)
        given = np.where(supply > 0, supply, sizes - 1)
    moves = _offer_moves(graph, labels, pinned, given, taken, heights)
    if not len(moves.rows):
        return _move_loosest(graph, labels, pinned, supply, demand)
    if connected:  # A move that cuts its cluster is undone, and must not be tried for ever.
        noise = rng.exponential(graph.data.mean(), len(moves.rows))
        moves = moves._replace(gains=moves.gains + noise)
    return _admit_moves(labels, moves, given, taken)


class _Moves(NamedTuple):
    """Nodes that could move, each with its best target."""

    rows: Array
    targets: Array
    gains: Array  # the weight to the target, less that to its own cluster


def _hops_to(graph: Sparse, goals: Array) -> Array:
    """Count the edges from each node to the nearest of the `goals`, or give infinity."""
    from scipy.sparse.csgraph import dijkstra  # which is slow to import

    starts = np.flatnonzero(goals)
    return np.asarray(
        dijkstra(sparse.csr_matrix(graph), indices=starts, unweighted=True, min_only=True)
    )


def _offer_moves(
    graph: Sparse,
    labels: Array,
    pinned: Array,
    supply: Array,
    demand: Array,
    heights: Array | None = None,
) -> _Moves:
    """Find the nodes of clusters with a `supply` that have weight to one with a `demand`.

    With `heights`, a node moves only downhill. These three have shape (k,).
    """
    rows = np.flatnonzero((supply[labels] > 0) & ~pinned)
    votes = neighbour_votes(graph, labels, rows)
    places, targets = row_numbers(votes), votes.indices
    sources = labels[rows[places]]
    gains = votes.data - np.bincount(places, votes.data * (targets == sources), len(rows))[places]
    allowed = (demand[targets] > 0) & (targets != sources)
    if heights is not None:
        allowed &= heights[targets] < heights[sources]
    places, targets, gains = places[allowed], targets[allowed], gains[allowed]
    best = largest_in_rows(places, gains, targets, 1)
    return _Moves(rows[places[best]], targets[best], gains[best])


def _admit_moves(labels: Array, moves: _Moves, supply: Array, demand: Array) -> Array:
    """Make the best moves, up to half of each cluster's `supply` and `demand`.

    The rest waits, so that the neighbours of those who have moved can follow them.
    """
    order = np.argsort(-moves.gains, kind="stable")
    rows, targets = moves.rows[order], moves.targets[order]
    kept = 2 * ranks_within(labels[rows]) < supply[labels[rows]]
    rows, targets = rows[kept], targets[kept]
    kept = 2 * ranks_within(targets) < demand[targets]
    labels = labels.copy()
    labels[rows[kept]] = targets[kept]
    return labels


def _move_loosest(
    graph: Sparse, labels: Array, pinned: Array, supply: Array, demand: Array
) -> Array:
    """Meet the `demand` with the nodes that have least weight in their clusters."""
    rows = np.flatnonzero((supply[labels] > 0) & ~pinned)
    own = edges_within(graph, labels).sum(axis=1)[rows]
    rows = rows[np.argsort(own, kind="stable")]
    rows = rows[ranks_within(labels[rows]) < supply[labels[rows]]][: demand.sum()]
    by_demand = np.argsort(-demand, kind="stable")
    labels = labels.copy()
    labels[rows] = by_demand[
        np.searchsorted(demand[by_demand].cumsum(), np.arange(len(rows)), "right")
    ]
    return labels
