"""Sums over groups of nodes, and the subgraphs that they form.

Each is one compiled pass, where SciPy would take two products with a membership matrix and several
times as long. Weights are in single precision, and their sums in double.
"""

from itertools import pairwise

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
    arrays, labels = csr_arrays(A), _unsigned(labels)
    bounds, rows, volumes = _list_rows(arrays[0], labels, k)
    # Runs of groups go to threads, each of which writes where there is room for all its sums.
    room = np.append(0, np.minimum(volumes, k).cumsum())
    cuts = np.searchsorted(volumes.cumsum(), np.arange(0, A.nnz, max(BLOCK_ENTRIES, 4 * k)))
    runs = list(pairwise(sorted({0, *cuts.tolist(), k})))
    columns, sums = np.empty(room[-1], np.uint32), np.empty(room[-1], np.float32)

    def sum_run(run: tuple[int, int]) -> Array:
        own = bounds[run[0] : run[1] + 1], rows, columns[room[run[0]] :], sums[room[run[0]] :]
        return _summed(*arrays[1:], labels, k, *own)

    ends = np.append(0, np.concatenate(parallel_map(sum_run, runs)).cumsum())
    for array in (columns, sums):
        for first, last in runs[1:]:
            array[ends[first] : ends[last]] = array[room[first] :][: ends[last] - ends[first]]
        array.resize(ends[-1], refcheck=False)
    return _as_csr(ends, columns, sums)


@jit
def _list_rows(indptr: Array, labels: Array, k: int) -> tuple[Array, Array, Array]:
    """Give where each group starts, its members' ranges of entries (n, 2), and their number."""
    bounds, volumes = np.zeros(k + 2, np.int64), np.zeros(k, np.int64)
    rows = np.empty((len(labels), 2), np.uint64)
    for i, label in enumerate(labels):
        bounds[label + 2] += 1
        volumes[label] += np.int64(indptr[i + 1] - indptr[i])
    for group in range(k):
        bounds[group + 2] += bounds[group + 1]
    for i, label in enumerate(labels):
        rows[bounds[label + 1], 0], rows[bounds[label + 1], 1] = indptr[i], indptr[i + 1]
        bounds[label + 1] += 1
    return bounds, rows, volumes


@jit
def _summed(
    indices: Array,
    data: Array,
    labels: Array,
    k: int,
    bounds: Array,
    rows: Array,
    columns: Array,
    sums: Array,
) -> Array:
    """Write the sums of a run of groups one after another, and give how many each has."""
    counts, totals, written = np.zeros(len(bounds) - 1, np.int64), np.zeros(k), 0
    near, room = np.empty(k + 1, np.uint32), len(labels) + RUN
    targets, weights = np.empty(room, np.uint32), np.empty(room, np.float32)
    for group in range(len(counts)):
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
                near[count] = c = targets[place]
                count += totals[c] == 0
                totals[c] += np.float64(weights[place]) + TRACE
        for c in near[:count]:
            columns[written], sums[written], totals[c] = c, totals[c], 0
            written += 1
        counts[group] = count
    return counts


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
