"""Arithmetic on tall matrices, a block of rows to a thread."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._linalg.threads import parallel_map, row_slices

BLOCK_ENTRIES = 250_000  # stored entries in a block: some milliseconds of work
CACHED_ENTRIES = 80_000
CACHE_LINE = 64

T = TypeVar("T")


def aligned(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Give an empty matrix that starts on a cache line, so that a row spans as few as it can."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return np.ndarray(shape, dtype, memory, start)


def slices(matrix: Matrix, entries: int = BLOCK_ENTRIES) -> list[slice]:
    """Cut a matrix into runs of rows that hold about equally many entries."""
    n, width = matrix.shape
    if not sparse.issparse(matrix):
        return row_slices(n, max(1024, 4 * entries // max(width, 1)))
    cuts = np.searchsorted(matrix.indptr, np.arange(entries, matrix.nnz, entries))
    return [slice(*ends) for ends in pairwise(sorted({0, *cuts.tolist(), n}))]


def cast(matrix: Array, dtype: DTypeLike) -> Array:
    """Give a dense matrix in row-major order and the given precision."""
    if matrix.dtype == dtype and matrix.flags.c_contiguous:
        return matrix
    copy = aligned(matrix.shape, dtype)
    parallel_map(lambda rows: np.copyto(copy[rows], matrix[rows]), slices(matrix))
    return copy


def by_rows(work: Callable[[slice], T], matrix: Array) -> list[T]:
    """Do the work on runs of a matrix's rows, on threads, each few enough to stay in the cache."""
    return parallel_map(
        work, row_slices(len(matrix), CACHED_ENTRIES // max(matrix.shape[1], 8) + 1)
    )


def map_rows(function: Callable[..., Array], *matrices: Array) -> Array:
    """Apply a function of each row on its own, on threads, with no large temporaries."""
    first = function(*(matrix[:1] for matrix in matrices))
    result = aligned((len(matrices[0]), *first.shape[1:]), first.dtype)

    def fill(rows: slice) -> None:
        result[rows] = function(*(matrix[rows] for matrix in matrices))

    by_rows(fill, matrices[0])
    return result


def axpy(first: Array, factors: float | Array, second: Array, out: Array | None = None) -> Array:
    """Give ``first + factors * second``, for one factor or a column of them."""
    total = aligned(first.shape, first.dtype) if out is None else out
    column = np.broadcast_to(np.asarray(factors, first.dtype), (len(first), 1))

    def add(rows: slice) -> None:
        np.add(first[rows], column[rows] * second[rows], out=total[rows])

    parallel_map(add, row_slices(len(first), max(1024, BLOCK_ENTRIES // max(first.shape[1], 1))))
    return total


@overload
def scaled(matrix: Sparse, rows: float | Array = 1.0, columns: float | Array = 1.0) -> Sparse: ...
@overload
def scaled(matrix: Array, rows: float | Array = 1.0, columns: float | Array = 1.0) -> Array: ...
def scaled(matrix: Matrix, rows: float | Array = 1.0, columns: float | Array = 1.0) -> Matrix:
    """Give ``diag(rows) @ matrix @ diag(columns)``, dense or CSR as the matrix is."""
    rows, columns = (
        np.broadcast_to(rows, matrix.shape[0]),
        np.broadcast_to(columns, matrix.shape[1]),
    )
    if not sparse.issparse(matrix):
        return np.asarray(matrix * rows[:, None] * columns)
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def squared_norms(matrix: Matrix) -> Array:
    """Give the squared length of every row."""
    if sparse.issparse(matrix):
        return np.asarray(matrix.astype(float, copy=False).power(2).sum(axis=1))
    if not matrix.shape[1]:
        return np.zeros(len(matrix), matrix.dtype)
    norms = parallel_map(
        lambda rows: np.einsum("ij,ij->i", matrix[rows], matrix[rows]), slices(matrix)
    )
    return np.concatenate(norms)


def extremes(values: Array) -> tuple[float, float]:
    """Give the least and the greatest of some values: NaN if there is one."""
    size = 4 * CACHED_ENTRIES * len(values) // values.size + 1
    ends = parallel_map(
        lambda rows: (values[rows].min(), values[rows].max()), row_slices(len(values), size)
    )
    return float(np.min(ends)), float(np.max(ends))


def largest_entry(matrix: Matrix) -> float:
    """Give the largest absolute value: NaN if there is one, and 0 for an empty matrix."""
    values = matrix.data if sparse.issparse(matrix) else matrix
    return float(np.abs(extremes(values)).max()) if values.size else 0.0


def is_counts(X: Matrix) -> bool:
    """Tell whether X looks like counts: never negative, and mostly zero."""
    values = X.data if sparse.issparse(X) else X
    return bool(values.min(initial=0) >= 0 < 2 * np.count_nonzero(values) < X.shape[0] * X.shape[1])


def divided(matrix: Matrix, divisor: float) -> Matrix:
    """Give the quotient in double precision, dense or CSR as the matrix is."""
    quotient = matrix.astype(float) / divisor
    return quotient if isinstance(quotient, np.ndarray) else sparse.csr_array(quotient)


def dense(matrix: Matrix) -> Array:
    """Give a small matrix as an array."""
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def as_sparse(matrix: Matrix) -> Sparse:
    """Give a matrix in CSR form. SciPy lists the entries first, which takes five times as long."""
    if not isinstance(matrix, np.ndarray) or not 0 < matrix.size < 2**31:
        return sparse.csr_array(matrix)
    n, width = matrix.shape
    columns, ends = np.tile(np.arange(width, dtype=np.int32), n), np.arange(n + 1, dtype=np.int32)
    rows: Sparse = sparse.csr_array((matrix.flatten(), columns, ends * width), (n, width))
    rows.eliminate_zeros()
    return rows


def inner(left: Sequence[Array], right: Array) -> Array:
    """Give ``hstack(left).T @ right``, summed over blocks of rows in double precision."""

    def part(rows: slice) -> Array:
        return np.concatenate([block[rows].T @ right[rows] for block in left], dtype=float)

    return np.asarray(sum(parallel_map(part, row_slices(len(right)))))


def combine(blocks: Sequence[Array], weights: Array) -> Array:
    """Give ``hstack(blocks) @ weights`` without the stacking."""
    result = aligned((len(blocks[0]), weights.shape[1]), blocks[0].dtype)
    ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
    parts = [weights[start:stop].astype(result.dtype) for start, stop in pairwise(ends)]

    def fill(rows: slice) -> None:
        np.matmul(blocks[0][rows], parts[0], out=result[rows])
        for block, part in zip(blocks[1:], parts[1:], strict=True):
            result[rows] += block[rows] @ part

    parallel_map(fill, row_slices(len(result)))
    return result


def unit_rows(points: Array) -> Array:
    """Scale rows to length 1, and leave zero rows as they are."""
    result = aligned(points.shape, points.dtype)

    def fill(rows: slice) -> None:
        lengths = np.sqrt(np.maximum(np.einsum("ij,ij->i", points[rows], points[rows]), 1e-30))
        np.divide(points[rows], lengths[:, None], out=result[rows])

    by_rows(fill, points)
    return result
