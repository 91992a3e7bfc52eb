"""Matrices that a user hands over whole."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._linalg.compiled import check_structure

WIDE = 2**14  # columns, up to which empty ones cost little


def as_matrix(given: object, name: str) -> Matrix:
    """Give a two-dimensional array or CSR matrix of floats, copying only where it must."""
    try:
        matrix: Any = given if sparse.issparse(given) else as_array(given)
        if matrix.dtype.kind in "OUS":
            matrix = matrix.astype(float)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must be a matrix of numbers, in rows of one length: {error}") from None
    if matrix.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} must hold real numbers.")
    if matrix.dtype.kind not in "biuf" or not matrix.ndim:
        raise TypeError(f"{name} must be a matrix of numbers, not {type(given).__name__}.")
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have a row for each node, but has shape {matrix.shape}.")
    if 0 in matrix.shape:  # in the words that scikit-learn's checks look for
        what = "feature(s)" if matrix.shape[0] else "sample(s)"
        raise ValueError(
            f"{name} has 0 {what} (shape={matrix.shape}) while a minimum of 1 is required."
        )
    # Integer products would wrap round. Single precision stays, to tell its rounding from rank.
    dtype = np.float32 if matrix.dtype == np.float32 else np.float64
    if isinstance(matrix, np.ndarray):
        return matrix.astype(dtype, copy=False)
    rows = check_structure(sparse.csr_array(matrix.astype(dtype, copy=False)), name)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return rows


def used_columns(matrix: Matrix) -> Array | None:
    """List the columns that have entries, if nearly all have none, as with hashed features."""
    if not sparse.issparse(matrix) or matrix.shape[1] <= max(matrix.nnz, WIDE):
        return None
    return np.unique(matrix.indices) if matrix.nnz else np.zeros(1, int)


def only_columns(matrix: Matrix, columns: Array | None) -> Matrix:
    """Keep some sorted columns, or all. SciPy's indexing takes memory for every column."""
    if columns is None:
        return matrix
    if not sparse.issparse(matrix):
        return matrix[:, columns]
    places = np.minimum(np.searchsorted(columns, matrix.indices), len(columns) - 1)
    data = np.where(columns[places] == matrix.indices, matrix.data, 0)
    kept: Sparse = sparse.csr_array(
        (data, places, matrix.indptr.copy()), (matrix.shape[0], len(columns))
    )
    kept.eliminate_zeros()
    return kept


def as_array(given: Any) -> Array:
    """Read an array-like, with masked entries as NaN, and a tensor without its gradient."""
    if isinstance(given, np.ma.MaskedArray):
        kind = float if given.dtype.kind in "biuf" else object
        return np.asarray(np.ma.filled(given.astype(kind), np.nan))
    return np.asarray(given.detach() if hasattr(given, "detach") else given)


def rows_where(matrix: Matrix, test: Callable[[Array], Array]) -> Array:
    """List the rows in which some stored entry passes the test."""
    if not sparse.issparse(matrix):
        return np.flatnonzero(test(matrix).any(axis=1))
    return np.unique(np.searchsorted(matrix.indptr, np.flatnonzero(test(matrix.data)), "right") - 1)
