"""Operations on the rows of a sparse matrix, in time that follows its stored entries."""

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse


def row_numbers(matrix: Sparse) -> Array:
    """Give the row of each stored entry."""
    return _for_entries(matrix, np.arange(matrix.shape[0]))


def _for_entries(matrix: Sparse, by_row: Array) -> Array:
    return np.repeat(by_row, np.diff(matrix.indptr))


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
    counts = np.zeros(len(marked) + 1, matrix.indptr.dtype)
    np.cumsum(marked, out=counts[1:])
    arrays = matrix.data[marked], matrix.indices[marked], counts[matrix.indptr]
    return sparse.csr_array(arrays, matrix.shape)


def take_columns(matrix: Sparse, columns: Array) -> Sparse:
    """Give ``matrix[:, columns]``, for distinct ones. A mere reordering takes one pass."""
    if len(columns) < matrix.shape[1]:
        return matrix[:, columns]
    places = np.argsort(columns).astype(matrix.indices.dtype)
    arrays = matrix.data.copy(), places.take(matrix.indices), matrix.indptr.copy()
    return sparse.csr_array(arrays, matrix.shape)


def largest_in_rows(rows: Array, values: Array, columns: Array, top: int) -> Array:
    """Give the positions of each row's `top` largest entries. Ties go to the first column."""
    order = np.lexsort((columns, -values, rows))
    ranks = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
    return np.asarray(order[ranks < top])


def row_argmax(matrix: Sparse, empty: int) -> Array:
    """Give the first column of each row's largest stored entry. SciPy loops over rows in Python."""
    is_largest = matrix.data == _for_entries(matrix, row_maxima(matrix))
    columns = np.where(is_largest, matrix.indices, matrix.shape[1] - 1)
    best, filled = np.full(matrix.shape[0], empty, np.intp), np.diff(matrix.indptr) > 0
    best[filled] = np.minimum.reduceat(columns, matrix.indptr[:-1][filled])
    return best


def row_sums(matrix: Sparse) -> Array:
    """Add up each row, by a product: SciPy's own sum takes three times as long on short rows."""
    return np.asarray(matrix @ np.ones(matrix.shape[1], matrix.dtype))


def row_maxima(matrix: Sparse) -> Array:
    """Give each row's largest stored entry, or 0 if it has none."""
    maxima, filled = np.zeros(matrix.shape[0], matrix.dtype), np.diff(matrix.indptr) > 0
    maxima[filled] = np.maximum.reduceat(matrix.data, matrix.indptr[:-1][filled])
    return maxima


def scaled_rows(matrix: Sparse, factors: Array) -> Sparse:
    """Multiply each row by its factor. A row that is multiplied by 0 stores nothing."""
    data = matrix.data * _for_entries(matrix, factors)
    scaled = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)
    scaled.eliminate_zeros()
    return scaled


def normalised_rows(matrix: Sparse) -> Sparse:
    """Make each row add up to 1, unless it is empty."""
    totals = row_sums(matrix)
    return scaled_rows(matrix, 1 / np.where(totals > 0, totals, 1))


def softmax_rows(scores: Sparse) -> Sparse:
    """Turn each row's stored scores into probabilities."""
    powers = np.exp(scores.data - _for_entries(scores, row_maxima(scores)))
    return normalised_rows(sparse.csr_array((powers, scores.indices, scores.indptr), scores.shape))
