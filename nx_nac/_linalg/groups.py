"""Sums over groups of nodes, and the subgraphs that they form.

Each is one compiled pass, where SciPy would take two products with a membership matrix and several
times as long. Weights are in single precision, and their sums in double.
"""

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import fetch_soon, jit
from nx_nac._linalg.products import BLOCK_ENTRIES, aligned, by_rows, slices
from nx_nac._linalg.threads import parallel_map, row_slices

TRACE = 1e-30  # added to each weight, so that a sum of zero means that nothing was added
RUN = 1_024  # entries that are fetched at once


def csr_arrays(A: Sparse) -> tuple[Array, Array, Array]:
    """Give one set of types, so that each loop is compiled once. Unsigned indices never wrap."""
    indices = np.asarray(A.indices, np.int32).view(np.uint32)
    return A.indptr.astype(np.uint64), indices, np.asarray(A.data, np.float32)


def _as_csr(ends: Array, columns: Array, weights: Array) -> Sparse:
    narrow = np.int32 if len(weights) < 2**31 else np.int64  # or SciPy would widen the columns too
    arrays = weights, columns.view(np.int32), ends.astype(narrow)
    return sparse.csr_array(arrays, shape=(len(ends) - 1,) * 2)


def _empty(n: int) -> Sparse:
    return _as_csr(np.zeros(n + 1, np.int32), np.zeros(0, np.uint32), np.zeros(0, np.float32))


def _unsigned(labels: Array) -> Array:
    return labels.astype(np.uint32)


def quotient(A: Sparse, labels: Array) -> Sparse:
    """Give the weight between every two groups, twice over within one. Shape (k, k).

    `A` stores no pair twice.
    """
    k = int(labels.max()) + 1
    if not A.nnz:
        return _empty(k)
    room = min(A.nnz, k * k)
    columns, sums = np.empty(room, np.uint32), np.empty(room, np.float32)
    ends = _summed(*csr_arrays(A), _unsigned(labels), k, columns, sums)
    for array in (columns, sums):
        array.resize(ends[-1], refcheck=False)
    return _as_csr(ends, columns, sums)


@jit
def _summed(
    indptr: Array, indices: Array, data: Array, labels: Array, k: int, columns: Array, sums: Array
) -> Array:
    # Each group's rows are listed first, so that the next can be fetched before it is needed.
    bounds, rows = np.zeros(k + 2, np.int64), np.empty((len(labels), 2), np.uint64)
    for label in labels:
        bounds[label + 2] += 1
    bounds = np.cumsum(bounds)
    for i, label in enumerate(labels):
        rows[bounds[label + 1], 0], rows[bounds[label + 1], 1] = indptr[i], indptr[i + 1]
        bounds[label + 1] += 1
    ends, totals, near = np.zeros(k + 1, np.int64), np.zeros(k), np.empty(k, np.uint32)
    targets, weights = (
        np.empty(len(labels) + RUN, np.uint32),
        np.empty(len(labels) + RUN, np.float32),
    )
    for group in range(k):
        member, count = bounds[group], 0
        while member < bounds[group + 1]:
            # Loads that no branch depends on can wait for memory side by side.
            held = 0
            while member < bounds[group + 1] and held < RUN:
                later = rows[min(member + 6, len(labels) - 1), 0]
                fetch_soon(indices, later)
                fetch_soon(data, later)
                for entry in range(rows[member, 0], rows[member, 1]):
                    targets[held], weights[held] = indices[entry], data[entry]
                    held += 1
                member += 1
            for place in range(held):
                targets[place] = labels[targets[place]]
            for place in range(held):
                c = targets[place]
                if totals[c] == 0:
                    near[count] = c
                    count += 1
                totals[c] += np.float64(weights[place]) + TRACE
        for place in range(count):
            c = near[place]
            columns[ends[group] + place], sums[ends[group] + place], totals[c] = c, totals[c], 0
        ends[group + 1] = ends[group] + count
    return ends


def inside_and_volumes(A: Sparse, labels: Array, k: int | None = None) -> tuple[Array, Array]:
    """Give the weight that stays inside each group, twice over, and the sum of its degrees.

    Both have shape (k,). A node labelled -1 is in no group.
    """
    k = int(labels.max()) + 1 if k is None else k
    arrays, shifted = csr_arrays(A), _unsigned(labels + 1)

    def part(rows: slice) -> Array:
        return _group_sums(*arrays, shifted, rows.start, rows.stop, k + 1)

    inside, volumes = np.sum(parallel_map(part, slices(A, max(BLOCK_ENTRIES, 32 * k))), axis=0).T
    return inside[1:], volumes[1:]


@jit
def _group_sums(
    indptr: Array, indices: Array, data: Array, labels: Array, start: int, stop: int, k: int
) -> Array:
    sums = np.zeros((k, 2))
    for i in range(start, stop):
        inside = degree = np.float64(0)
        for entry in range(indptr[i], indptr[i + 1]):
            inside += data[entry] * np.float32(labels[indices[entry]] == labels[i])
            degree += data[entry]
        sums[labels[i], 0] += inside
        sums[labels[i], 1] += degree
    return sums


def edges_within(A: Sparse, labels: Array, rows: Array | None = None) -> Sparse:
    """Keep the edges whose ends have one label: of all nodes, or of the `rows` of whole groups."""
    chosen = np.arange(len(labels), dtype=np.uint32) if rows is None else _unsigned(rows)
    room = A.nnz if rows is None else int(np.sum(A.indptr[rows + 1] - A.indptr[rows]))
    if not room:
        return _empty(len(chosen))
    columns, weights = np.empty(room + 1, np.uint32), np.empty(room + 1, np.float32)
    ends = _kept(*csr_arrays(A), _unsigned(labels), chosen, columns, weights)
    for array in (columns, weights):
        array.resize(ends[-1], refcheck=False)
    if rows is not None:
        places = np.empty(len(labels), np.uint32)
        places[rows] = np.arange(len(rows))
        columns = places.take(columns)
    return _as_csr(ends, columns, weights)


@jit
def _kept(
    indptr: Array,
    indices: Array,
    data: Array,
    labels: Array,
    rows: Array,
    columns: Array,
    weights: Array,
) -> Array:
    ends, count = np.zeros(len(rows) + 1, np.int64), 0
    for place, i in enumerate(rows):
        for entry in range(indptr[i], indptr[i + 1]):
            columns[count], weights[count] = indices[entry], data[entry]
            count += labels[indices[entry]] == labels[i]
        ends[place + 1] = count
    return ends


def pieces_within(A: Sparse, labels: Array) -> Array:
    """Label the connected pieces of each group, in the order of their first nodes."""
    indptr, indices, _ = csr_arrays(A)
    return _pieces(indptr, indices, _unsigned(labels)).astype(np.intp)


@jit
def _pieces(indptr: Array, indices: Array, labels: Array) -> Array:
    # A union-find forest, in which each node points to an earlier one of its piece, or to itself.
    roots = np.empty(len(labels), np.uint32)
    for i in range(len(labels)):
        roots[i] = i
        own = roots[i]
        for j in indices[indptr[i] : indptr[i + 1]]:
            if j < i and labels[j] == labels[i]:
                other = roots[j]
                while roots[other] != other:
                    roots[other] = roots[roots[other]]
                    other = roots[other]
                roots[j] = roots[max(own, other)] = own = min(own, other)
    count = 0
    for i in range(len(labels)):
        is_first = roots[i] == i
        roots[i] = count if is_first else roots[roots[i]]
        count += is_first
    return roots


def centroids(points: Array, labels: Array, k: int) -> Array:
    """Give each group's mean point, of shape (k, p): zeros for one with no nodes."""
    sizes = np.bincount(labels + 1, minlength=k + 1)[1:]
    slots, ones = labels.astype(np.int32)[:, None], np.ones((len(labels), 1), np.float32)
    return np.asarray(weighted_sums(points, slots, ones, k) / np.maximum(sizes, 1)[:, None])


def centred(points: Array, labels: Array, counted: Array | None = None) -> Array:
    """Take from each group's points their mean, or that of those `counted`.

    A point labelled -1 stays as it is.
    """
    members = labels if counted is None else np.where(counted, labels, -1)
    means = centroids(points, members, labels.max() + 2).astype(points.dtype)  # the last is zero
    result = aligned(points.shape, points.dtype)
    by_rows(lambda rows: np.subtract(points[rows], means[labels[rows]], out=result[rows]), points)
    return result


def weighted_sums(points: Array, labels: Array, weights: Array, k: int) -> Array:
    """Add up points (n, p) by group, where each is in a few: `labels` and `weights` are (n, slots).

    A label of -1 ends a row.
    """

    def part(rows: slice) -> Array:
        some = np.ascontiguousarray(points[rows], np.float32)
        return _weighted_sums(some, labels[rows], weights[rows], k)

    return np.asarray(sum(parallel_map(part, row_slices(len(points), max(16_384, 32 * k)))))


@jit
def _weighted_sums(points: Array, labels: Array, weights: Array, k: int) -> Array:
    sums = np.zeros((k, points.shape[1]))
    for i in range(len(points)):
        for slot in range(labels.shape[1]):
            if labels[i, slot] < 0:
                break
            total, point, weight = sums[labels[i, slot]], points[i], weights[i, slot]
            for column in range(len(point)):
                total[column] += weight * point[column]
    return sums


def without_loops(blocks: Sparse) -> Sparse:
    """Keep the weight between groups."""
    return sparse.csr_array(blocks - sparse.diags_array(blocks.diagonal()))
