"""Squared distances, in single precision."""

import numpy as np

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import csr_arrays
from nx_nac._linalg.jit import fetch_soon, jit, jit_sum
from nx_nac._linalg.products import slices
from nx_nac._linalg.threads import parallel_map


def edge_distances(A: Sparse, points: Array, others: Array | None = None) -> Array:
    """Give the squared distance along each stored edge, with no copies of shape (edges, p).

    The columns of `A` are the `points` too, or else the `others`.
    """
    indptr, indices, _ = csr_arrays(A)
    points, out = np.ascontiguousarray(points, np.float32), np.empty(A.nnz, np.float32)
    ends = points, points if others is None else np.ascontiguousarray(others, np.float32)
    parallel_map(lambda r: _edge_distances(indptr, indices, *ends, r.start, r.stop, out), slices(A))
    return out


@jit
def _edge_distances(
    indptr: Array, indices: Array, points: Array, others: Array, start: int, stop: int, out: Array
) -> None:
    width, last = others.shape[1], len(indices) - 1
    for i in range(start, stop):
        for entry in range(indptr[i], indptr[i + 1]):
            later = indices[np.minimum(np.intp(entry) + 12, last)]
            for column in range(0, width, 16):
                fetch_soon(others, later * width + column)
            out[entry] = squared_distance(points[i], others[indices[entry]])


@jit_sum
def squared_distance(x: Array, y: Array) -> np.float32:
    """Measure two points, within a compiled function."""
    total = np.float64(0)
    for column in range(len(x)):
        total += (x[column] - y[column]) * (x[column] - y[column])
    return np.float32(total)
