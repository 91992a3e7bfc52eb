"""The Leiden algorithm (Traag, Waltman and van Eck, 2019), on a CSR matrix.

igraph's draws from one random generator for the whole process, which can be replaced but not read
back, and it holds the interpreter's lock. This one has its own seed, and runs beside other threads.
"""

import numpy as np

from nx_nac._base.labels import consecutive, of_groups
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import csr_arrays, quotient
from nx_nac._linalg.jit import CACHED_NODES, fetch_soon, jit

ROUNDING = 1e-6  # of a node's weight: a smaller gain is no reason to move
ITERATIONS = 2  # as in igraph
ROUGH_FROM = 200_000  # stored entries
SETTLED = 0.02  # the share of nodes that may still be moving when a rough run aggregates
RUNS = 4_096  # of consecutive nodes, which are visited in random order and each read in sequence


def run_leiden(
    adjacency: Sparse,
    masses: Array,
    rng: np.random.Generator,
    start: Array | None = None,
    rough: bool = False,
) -> Array:
    """Maximise the sum of ``adjacency[i, j] - masses[i] * masses[j]`` within communities.

    For modularity at resolution γ, the masses are the degrees times sqrt(γ / their sum).
    `adjacency` is symmetric, of shape (n, n), and stores no pair twice. `masses`, `start` and the
    labels have shape (n,).

    A `rough` run, which a large graph always gets, takes a fifth of the time. It is one iteration
    with no refinement phase, which is the Louvain algorithm. After EM, little difference is left.
    """
    rough |= adjacency.nnz >= ROUGH_FROM
    labels = np.arange(len(masses)) if start is None else consecutive(start)
    for _ in range(1 if rough else ITERATIONS):
        graph, graph_masses, nodes = adjacency, masses.astype(float), np.arange(len(masses))
        while True:
            arrays = *csr_arrays(graph), graph_masses, _visiting_order(len(labels), rng)
            moving, active = labels.astype(np.uint32), np.ones(len(labels), np.bool_)
            while _move_nodes(*arrays, moving, active, 0) > rough * SETTLED * len(labels):
                pass
            parts = labels = consecutive(moving.astype(np.intp))
            if not rough:
                parts = consecutive(_connected_parts(*arrays, moving).astype(np.intp))
            if parts.max() + 1 == len(parts):
                break
            graph, graph_masses = quotient(graph, parts), np.bincount(parts, graph_masses)
            nodes, labels = parts[nodes], of_groups(labels, parts)
        labels = labels[nodes]
    return labels


def moved_rows(strip: Sparse, rows: slice, labels: Array, masses: Array, seed: int) -> Array:
    """Move the nodes of some `rows` once each, and give their labels.

    `strip` has those rows of the adjacency matrix. `labels` and `masses` have an entry for each of
    its columns, and may have more. A node that is best alone takes a label that none has.
    """
    indptr, indices, data = csr_arrays(strip)
    ends = np.zeros(rows.stop + 1, np.uint64)
    ends[rows.start :] = indptr
    order = _visiting_order(strip.shape[0], np.random.default_rng(seed)) + np.uint32(rows.start)
    moving, active = labels.astype(np.uint32), np.ones(len(labels), np.bool_)
    _move_nodes(ends, indices, data, masses, order, moving, active, rows.start)
    return moving[rows].astype(labels.dtype)


def _visiting_order(n: int, rng: np.random.Generator) -> Array:
    length = n // RUNS + 1
    order = rng.permutation(-(-n // length))[:, None] * length + rng.permutation(length)
    return np.asarray(order[order < n], np.uint32)


def _move_nodes(
    indptr: Array,
    indices: Array,
    data: Array,
    masses: Array,
    order: Array,
    labels: Array,
    active: Array,
    empty: int,
) -> int:
    """Move each active node to its best community, which wakes its neighbours. Count the moves.

    A node that is best alone takes the next unused label from `empty` on.
    """
    n = len(masses)
    # NumPy asks for huge pages, in which scattered reads are faster than in Numba's own arrays.
    scratch = np.zeros(n), np.zeros(n, np.int32), np.zeros(n, np.float32), np.empty(n, np.uint32)
    return _move_in_order(indptr, indices, data, masses, order, labels, active, empty, *scratch)


@jit
def _move_in_order(
    indptr: Array,
    indices: Array,
    data: Array,
    masses: Array,
    order: Array,
    labels: Array,
    active: Array,
    empty: int,
    totals: Array,
    sizes: Array,
    links: Array,
    near: Array,
) -> int:
    n, moves = len(masses), 0
    for i in range(n):
        totals[labels[i]] += masses[i]
        sizes[labels[i]] += 1
    for turn, i in enumerate(order):
        if n > CACHED_NODES and turn + 6 < len(order):
            # Each of the next nodes is one step further: its row, labels, and their sums.
            fetch_soon(indices, indptr[order[turn + 6]])
            fetch_soon(indices, indptr[order[turn + 6]] + 16)
            fetch_soon(data, indptr[order[turn + 6]])
            fetch_soon(data, indptr[order[turn + 6]] + 16)
            later, soon = order[turn + 2], order[turn + 1]
            for j in indices[indptr[later] : indptr[later + active[later]]]:
                fetch_soon(labels, j)
            for j in indices[indptr[soon] : indptr[soon + active[soon]]]:
                fetch_soon(links, labels[j])
                fetch_soon(totals, labels[j])
        if not active[i]:
            continue
        # Short loops with no branch take half the time of one that lists distinct communities.
        own, mass, first, count = labels[i], masses[i], indptr[i], indptr[i + 1] - indptr[i]
        for place in range(count):
            near[place] = labels[indices[first + place]]
        degree, active[i] = np.float32(0), False
        for place in range(count):
            weight = data[first + place] * (indices[first + place] != i)
            links[near[place]] += weight
            degree += weight
        totals[own] -= mass
        best, best_gain = own, links[own] - mass * totals[own] + ROUNDING * np.float64(degree)
        for place in range(count):
            gain = links[near[place]] - mass * totals[near[place]]
            best = near[place] if gain > best_gain else best
            best_gain = max(gain, best_gain)
        for place in range(count):
            links[near[place]] = 0
        if best_gain < 0 and sizes[own] > 1:
            while sizes[empty]:
                empty = (empty + 1) % n
            best = np.uint32(empty)
        totals[best] += mass
        if best != own:
            labels[i], moves = best, moves + 1
            sizes[own] -= 1
            sizes[best] += 1
            for entry in range(indptr[i], indptr[i + 1]):
                active[indices[entry]] |= labels[indices[entry]] != best
    return moves


@jit
def _connected_parts(
    indptr: Array, indices: Array, data: Array, masses: Array, order: Array, labels: Array
) -> Array:
    """Let each node that is still alone join the best part of its own community."""
    n = len(masses)
    parts, totals, alone = np.arange(n).astype(np.uint32), masses.copy(), np.ones(n, np.bool_)
    links, near = np.zeros(n, np.float32), np.empty(n, np.uint32)
    for i in order:
        if not alone[i]:
            continue
        first, count = indptr[i], indptr[i + 1] - indptr[i]
        for place in range(count):
            j = indices[first + place]
            near[place] = parts[j] if labels[j] == labels[i] else i
        for place in range(count):
            links[near[place]] += data[first + place]
        best, best_gain, links[i] = i, 0.0, 0
        for place in range(count):
            gain = links[near[place]] - masses[i] * totals[near[place]]
            best = near[place] if gain > best_gain else best
            best_gain = max(gain, best_gain)
        for place in range(count):
            links[near[place]] = 0
        if best != i:
            parts[i], alone[i], alone[best] = best, False, False
            totals[best] += masses[i]
    return parts
