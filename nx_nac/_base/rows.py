"""Operations on the rows of a sparse matrix, in time that follows its stored entries."""

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse


def row_numbers(matrix: Sparse) -> Array:
    """Give the row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def entries(matrix: Sparse, rows: Array, columns: Array) -> Array:
    """Give ``matrix[rows[i], columns[i]]`` for each i. SciPy may scan a whole row for each."""
    if not matrix.nnz:
        return np.zeros(len(rows), matrix.dtype)
    if matrix.shape[0] * matrix.shape[1] <= len(rows) + matrix.nnz:
        return np.asarray(matrix.toarray()[rows, columns])
    matrix, width = matrix.sorted_indices(), np.int64(matrix.shape[1])
    stored, wanted = row_numbers(matrix) * width + matrix.indices, rows * width + columns
    places = np.minimum(np.searchsorted(stored, wanted), len(stored) - 1)
    return np.where(stored[places] == wanted, matrix.data[places], 0)


def keep_entries(matrix: Sparse, marked: Array) -> Sparse:
    """Keep the stored entries that are `marked`."""
    ends = np.append(0, np.cumsum(marked))[matrix.indptr].astype(matrix.indptr.dtype)
    return sparse.csr_array((matrix.data[marked], matrix.indices[marked], ends), matrix.shape)


def largest_in_rows(rows: Array, values: Array, columns: Array, top: int) -> Array:
    """Give the positions of each row's `top` largest entries. Ties go to the first column."""
    order = np.lexsort((columns, -values, rows))
    ranks = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
    return np.asarray(order[ranks < top])


def row_argmax(matrix: Sparse, empty: int) -> Array:
    """Give the column of each row's largest stored entry. SciPy loops over the rows in Python."""
    rows, columns = row_numbers(matrix), np.full(matrix.shape[0], empty, np.intp)
    best = largest_in_rows(rows, matrix.data, matrix.indices, 1)
    columns[rows[best]] = matrix.indices[best]
    return columns


def row_maxima(matrix: Sparse) -> Array:
    """Give each row's largest entry, where none is negative."""
    maxima, filled = np.zeros(matrix.shape[0], matrix.dtype), np.diff(matrix.indptr) > 0
    maxima[filled] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][filled])
    return maxima


def scaled_rows(matrix: Sparse, factors: Array) -> Sparse:
    """Multiply each row by its factor. A row that is multiplied by 0 stores nothing."""
    data = matrix.data * factors[row_numbers(matrix)]
    scaled = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)
    scaled.eliminate_zeros()
    return scaled


def normalised_rows(matrix: Sparse) -> Sparse:
    """Make each row add up to 1, unless it is empty."""
    totals = np.asarray(matrix.sum(axis=1))
    return scaled_rows(matrix, 1 / np.where(totals > 0, totals, 1))
