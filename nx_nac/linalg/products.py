"""Products of tall matrices, a block of rows to a thread."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac.aliases import Array, Matrix, Sparse
from nx_nac.linalg.threads import each, row_slices

BLOCK_ENTRIES = 250_000  # stored entries in a block: some milliseconds of work
CACHE_LINE = 64
GATHER_FROM = 2**23  # bytes of a dense factor from which its rows miss the cache
GATHER_BYTES = 2**20  # of rows fetched at once, to stay in a core's own cache


class Blocked:
    """A dense or CSR matrix that multiplies dense ones on threads, in a chosen precision."""

    def __init__(self, matrix: Matrix, dtype: Any = np.float64) -> None:
        self.matrix = matrix
        self.dtype = np.dtype(dtype)
        self.shape: tuple[int, int] = matrix.shape

    @cached_property
    def blocks(self) -> list[tuple[slice, Matrix]]:
        """Runs of rows that take about equal work, each with its part of the matrix."""
        if sparse.issparse(self.matrix):
            return [(rows, _sparse_rows(self._whole, rows)) for rows in slices(self.matrix)]
        return each(lambda r: (r, np.asarray(self.matrix[r], self.dtype)), slices(self.matrix))

    @cached_property
    def _transposed_blocks(self) -> list[tuple[slice, Matrix]]:
        if not sparse.issparse(self.matrix):
            return [(rows, block.T) for rows, block in self.blocks]
        # Each block gives a full-size product to add up, so a wide matrix is cut into few.
        cuts = slices(self.matrix, max(BLOCK_ENTRIES, 16 * self.shape[1]))
        return [(rows, _sparse_rows(self._whole, rows).T) for rows in cuts]

    def __matmul__(self, other: Array) -> Array:
        other = np.ascontiguousarray(other, self.dtype)
        if sparse.issparse(self.matrix) and _by_columns(other):
            return self._times_columns(other)
        product = aligned((self.shape[0], other.shape[1]), self.dtype)
        each(lambda block: multiply(block[1], other, product[block[0]]), self.blocks)
        return product

    @cached_property
    def _whole(self) -> Sparse:
        whole = _sparse_rows(self.matrix, slice(0, self.shape[0]))
        whole.data = cast(whole.data[:, None], self.dtype)[:, 0]
        return whole

    def _times_columns(self, other: Array) -> Array:
        columns = np.empty(other.shape[::-1], self.dtype)
        each(lambda rows: np.copyto(columns[:, rows], other[rows].T), row_slices(len(other)))
        images = each(self._whole.__matmul__, list(columns))
        product = aligned((self.shape[0], other.shape[1]), self.dtype)

        def fill(rows: slice) -> None:
            product[rows] = np.stack([image[rows] for image in images]).T

        each(fill, row_slices(len(product)))
        return product

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""
        parts = each(lambda block: block[1] @ other[block[0]], self._transposed_blocks)
        return np.asarray(sum(parts))


def _by_columns(other: Array) -> bool:
    """Tell whether a few columns fit in the cache one at a time, though not together."""
    return (
        other.nbytes > 3 * GATHER_FROM
        and other.nbytes / other.shape[1] < 5e6
        and other.shape[1] <= 16
    )


def multiply(block: Matrix, other: Array, out: Array) -> None:
    """Put ``block @ other`` in `out`.

    SciPy waits for each row of a large `other` to arrive from memory before it asks for the
    next. ``take`` asks for many at once, so fetching the rows first takes a third less time,
    and the sums are the same to the last bit.
    """
    if not sparse.issparse(block):
        np.matmul(block, other, out=out)
        return
    if other.nbytes < GATHER_FROM or other.shape[1] == 1 or not block.nnz:
        out[:] = block @ other
        return
    n = len(out)
    step = int(np.clip(n * GATHER_BYTES // (block.nnz * other[0].nbytes), 1, n))
    ends = np.pad(block.indptr, (0, -n % step), mode="edge")
    fetched = aligned((np.diff(ends[::step]).max(), other.shape[1]), other.dtype)
    adder = sparse.csr_array((step, len(fetched)), dtype=block.dtype)
    adder.indices = np.arange(len(fetched), dtype=ends.dtype)
    for row in range(0, n, step):
        start, stop = ends[row], ends[row + step]
        other.take(block.indices[start:stop], 0, fetched[: stop - start], "clip")
        adder.data, adder.indptr = block.data[start:stop], ends[row : row + step + 1] - start
        out[row : row + step] = (adder @ fetched)[: n - row]


def aligned(shape: tuple[int, ...], dtype: Any) -> Array:
    """Give an empty matrix that starts on a cache line, so that a row spans as few as it can."""
    size = shape[0] * shape[1] * np.dtype(dtype).itemsize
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


def _sparse_rows(matrix: Sparse, rows: slice) -> Sparse:
    # Slicing copies, and so does the constructor when it is given a view of a larger array.
    start, stop = matrix.indptr[rows.start], matrix.indptr[rows.stop]
    block = sparse.csr_array((rows.stop - rows.start, matrix.shape[1]), dtype=matrix.dtype)
    block.data = matrix.data[start:stop]
    block.indices = matrix.indices[start:stop]
    block.indptr = matrix.indptr[rows.start : rows.stop + 1] - start
    return block


def cast(matrix: Array, dtype: Any) -> Array:
    """Give a dense matrix in row-major order and the given precision."""
    if matrix.dtype == dtype and matrix.flags.c_contiguous:
        return matrix
    copy = aligned(matrix.shape, dtype)
    each(lambda rows: np.copyto(copy[rows], matrix[rows]), slices(matrix))
    return copy


def plus(first: Array, factors: Any, second: Array, out: Array | None = None) -> Array:
    """Give ``first + factors * second``, for one factor or a column of them."""
    total = aligned(first.shape, first.dtype) if out is None else out
    column = np.broadcast_to(np.asarray(factors, first.dtype), (len(first), 1))

    def add(rows: slice) -> None:
        np.add(first[rows], column[rows] * second[rows], out=total[rows])

    each(add, row_slices(len(first), max(1024, BLOCK_ENTRIES // max(first.shape[1], 1))))
    return total


def scaled(matrix: Matrix, rows: Any = 1.0, columns: Any = 1.0) -> Matrix:
    """Give ``diag(rows) @ matrix @ diag(columns)``, dense or CSR as the matrix is."""
    rows, columns = (
        np.broadcast_to(rows, matrix.shape[0]),
        np.broadcast_to(columns, matrix.shape[1]),
    )
    if not sparse.issparse(matrix):
        return matrix * rows[:, None] * columns
    data = matrix.data * np.repeat(rows, np.diff(matrix.indptr)) * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def squared_norms(matrix: Matrix) -> Array:
    """Give the squared length of every row."""
    if sparse.issparse(matrix):
        return np.asarray(matrix.astype(float, copy=False).power(2).sum(axis=1))
    norms = each(lambda rows: np.einsum("ij,ij->i", matrix[rows], matrix[rows]), slices(matrix))
    return np.concatenate(norms)


def largest_entry(matrix: Matrix) -> float:
    """Give the largest absolute value: NaN if there is one, and 0 for an empty matrix."""
    values = matrix.data[:, None] if sparse.issparse(matrix) else matrix
    if not values.size:
        return 0.0
    ends = each(lambda rows: (values[rows].max(), -values[rows].min()), slices(values))
    return float(np.max(ends))


def inner(left: Sequence[Array], right: Array) -> Array:
    """Give ``hstack(left).T @ right``, summed over blocks of rows in double precision."""

    def part(rows: slice) -> Array:
        return np.concatenate([block[rows].T @ right[rows] for block in left], dtype=float)

    return np.asarray(sum(each(part, row_slices(len(right)))))


def combine(blocks: Sequence[Array], weights: Array) -> Array:
    """Give ``hstack(blocks) @ weights`` without the stacking."""
    result = aligned((len(blocks[0]), weights.shape[1]), blocks[0].dtype)
    ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
    parts = [weights[start:stop].astype(result.dtype) for start, stop in pairwise(ends)]

    def fill(rows: slice) -> None:
        np.matmul(blocks[0][rows], parts[0], out=result[rows])
        for block, part in zip(blocks[1:], parts[1:], strict=True):
            result[rows] += block[rows] @ part

    each(fill, row_slices(len(result)))
    return result
