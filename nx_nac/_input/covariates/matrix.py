"""Matrices that a user hands over whole."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Matrix
from nx_nac._linalg.threaded_matrix import check_structure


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
