"""The Leiden algorithm (Traag, Waltman and van Eck, 2019), on a CSR matrix.

igraph's draws from one random generator for the whole process, which can be replaced but not read
back, and it holds the interpreter's lock. This one has its own seed, and runs beside other threads.
"""

import numpy as np
from scipy import sparse

from nx_nac._base.labels import consecutive, of_groups
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import jit

ITERATIONS = 2  # as in igraph
ROUNDING = 1e-6  # of a node's weight: a smaller gain is no reason to move


def leiden(
    adjacency: Sparse, masses: Array, rng: np.random.Generator, start: Array | None = None
) -> Array:
    """Maximise the sum of ``adjacency[i, j] - masses[i] * masses[j]`` within communities.

    For modularity at resolution γ, the masses are the degrees times sqrt(γ / their sum).
    `adjacency` is symmetric, of shape (n, n). `masses`, `start` and the labels have shape (n,).
    """
    labels = np.arange(len(masses)) if start is None else consecutive(start)
    for _ in range(ITERATIONS):
        graph, graph_masses, nodes = adjacency, masses.astype(float), np.arange(len(masses))
        while True:
            order = rng.permutation(len(labels))
            _move_nodes(*_arrays(graph), graph_masses, order, labels)
            labels = consecutive(labels)
            parts = consecutive(_connected_parts(*_arrays(graph), graph_masses, order, labels))
            if parts.max() + 1 == len(parts):
                break
            graph, graph_masses = quotient(graph, parts), np.bincount(parts, graph_masses)
            nodes, labels = parts[nodes], of_groups(labels, parts)
        labels = labels[nodes]
    return labels


def quotient(adjacency: Sparse, labels: Array) -> Sparse:
    """Give the weight between every two groups, twice over within one. Shape (k, k)."""
    k, order = int(labels.max()) + 1, np.argsort(labels, kind="stable")
    sums, columns, ends = _summed(*_arrays(adjacency), labels.astype(np.int32), order, k)
    narrow = np.int32 if len(sums) < 2**31 else np.int64  # or SciPy would widen the columns too
    return sparse.csr_array((sums, columns, ends.astype(narrow)), shape=(k, k))


def _arrays(A: Sparse) -> tuple[Array, Array, Array]:
    """Give one set of types, so that each loop is compiled once."""
    return A.indptr.astype(np.int64), np.asarray(A.indices, np.int32), np.asarray(A.data, float)


@jit
def _move_nodes(
    indptr: Array, indices: Array, data: Array, masses: Array, order: Array, labels: Array
) -> None:
    """Move each node to its best community, and revisit its neighbours, until none moves."""
    n = len(masses)
    totals, sizes = np.zeros(n), np.zeros(n, np.int32)
    for i in range(n):
        totals[labels[i]] += masses[i]
        sizes[labels[i]] += 1
    empty = [c for c in range(n) if sizes[c] == 0]
    links, near = np.zeros(n), np.empty(n, np.int32)
    queue, queued, head, waiting = order.copy(), np.ones(n, np.bool_), 0, n
    while waiting:
        i = queue[head]
        head, waiting, queued[i] = (head + 1) % n, waiting - 1, False
        own, count, degree = labels[i], 0, 0.0
        for entry in range(indptr[i], indptr[i + 1]):
            if indices[entry] != i and data[entry] > 0:
                c = labels[indices[entry]]
                if links[c] == 0:
                    near[count] = c
                    count += 1
                links[c] += data[entry]
                degree += data[entry]
        totals[own] -= masses[i]
        sizes[own] -= 1
        best, best_gain = own, links[own] - masses[i] * totals[own] + ROUNDING * degree
        for place in range(count):
            c = near[place]
            if links[c] - masses[i] * totals[c] > best_gain:
                best, best_gain = c, links[c] - masses[i] * totals[c]
            links[c] = 0
        if best_gain < 0 and sizes[own]:
            best = empty.pop()
        labels[i] = best
        totals[best] += masses[i]
        sizes[best] += 1
        if best == own:
            continue
        if not sizes[own]:
            empty.append(own)
        for entry in range(indptr[i], indptr[i + 1]):
            j = indices[entry]
            if not queued[j] and labels[j] != best:
                queue[(head + waiting) % n], queued[j] = j, True
                waiting += 1


@jit
def _connected_parts(
    indptr: Array, indices: Array, data: Array, masses: Array, order: Array, labels: Array
) -> Array:
    """Let each node that is still alone join the best part of its own community."""
    n = len(masses)
    parts, totals, alone = np.arange(n), masses.copy(), np.ones(n, np.bool_)
    links, near = np.zeros(n), np.empty(n, np.int32)
    for i in order:
        if not alone[i]:
            continue
        count = 0
        for entry in range(indptr[i], indptr[i + 1]):
            j = indices[entry]
            if j != i and labels[j] == labels[i] and data[entry] > 0:
                if links[parts[j]] == 0:
                    near[count] = parts[j]
                    count += 1
                links[parts[j]] += data[entry]
        best, best_gain = i, 0.0
        for place in range(count):
            c = near[place]
            if links[c] - masses[i] * totals[c] > best_gain:
                best, best_gain = c, links[c] - masses[i] * totals[c]
            links[c] = 0
        if best != i:
            parts[i], alone[i], alone[best] = best, False, False
            totals[best] += masses[i]
    return parts


@jit
def _summed(
    indptr: Array, indices: Array, data: Array, labels: Array, order: Array, k: int
) -> tuple[Array, Array, Array]:
    """Add up rows and columns by label, in a third of the time of two sparse products."""
    sums, columns = np.empty(len(data)), np.empty(len(data), np.int32)
    ends, places, count = np.zeros(k + 1, np.int64), np.full(k, -1), 0
    first, current = 0, -1
    for i in order:
        if labels[i] != current:
            first, current = count, labels[i]
        for entry in range(indptr[i], indptr[i + 1]):
            c = labels[indices[entry]]
            if places[c] < first:
                places[c], columns[count], sums[count] = count, c, 0
                count += 1
            sums[places[c]] += data[entry]
        ends[current + 1] = count
    for c in range(k):
        ends[c + 1] = max(ends[c + 1], ends[c])
    return sums[:count].copy(), columns[:count].copy(), ends
