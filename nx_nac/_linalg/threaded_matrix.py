"""A matrix that multiplies on threads, a block of rows to each."""

from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Matrix, Precision, Sparse
from nx_nac._linalg.products import BLOCK_ENTRIES, aligned, cast, slices
from nx_nac._linalg.threads import parallel_map, row_slices

GATHER_FROM = 2**23  # bytes of a dense factor from which its rows miss the cache
GATHER_BYTES = 2**20  # of rows fetched at once, to stay in a core's own cache
COLUMN_BYTES = 5e6  # up to which one column stays in the shared cache
FEW_COLUMNS = 16  # past which reading the matrix once for each costs more than it saves


class ThreadedMatrix:
    """A dense or CSR matrix that multiplies dense ones on threads, in a chosen precision."""

    def __init__(self, matrix: Matrix, dtype: Precision = np.float64) -> None:
        self.matrix = matrix
        self.dtype = np.dtype(dtype)
        self.shape: tuple[int, int] = matrix.shape

    @cached_property
    def blocks(self) -> list[tuple[slice, Matrix]]:
        """Runs of rows that take about equal work, each with its part of the matrix."""
        if sparse.issparse(self.matrix):
            return [(rows, _sparse_rows(self._whole, rows)) for rows in slices(self.matrix)]
        return parallel_map(
            lambda r: (r, np.asarray(self.matrix[r], self.dtype)), slices(self.matrix)
        )

    @cached_property
    def _transposed_blocks(self) -> list[tuple[slice, Array | sparse.csc_array]]:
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
        parallel_map(lambda block: _multiply(block[1], other, product[block[0]]), self.blocks)
        return product

    @cached_property
    def _whole(self) -> Sparse:
        assert sparse.issparse(self.matrix)
        whole = _sparse_rows(self.matrix, slice(0, self.shape[0]))
        whole.data = cast(whole.data[:, None], self.dtype)[:, 0]
        return whole

    def _times_columns(self, other: Array) -> Array:
        columns = np.empty(other.shape[::-1], self.dtype)
        parallel_map(
            lambda rows: np.copyto(columns[:, rows], other[rows].T), row_slices(len(other))
        )
        images = parallel_map(lambda column: np.asarray(self._whole @ column), list(columns))
        product = aligned((self.shape[0], other.shape[1]), self.dtype)

        def fill(rows: slice) -> None:
            product[rows] = np.stack([image[rows] for image in images]).T

        parallel_map(fill, row_slices(len(product)))
        return product

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""
        parts = parallel_map(lambda block: block[1] @ other[block[0]], self._transposed_blocks)
        return np.asarray(sum(parts))


def _by_columns(other: Array) -> bool:
    """Tell whether a few columns fit in the cache one at a time, though not together."""
    width = other.shape[1]
    return width <= FEW_COLUMNS and 3 * GATHER_FROM < other.nbytes < width * COLUMN_BYTES


def _multiply(block: Matrix, other: Array, out: Array) -> None:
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


def _sparse_rows(matrix: Sparse, rows: slice) -> Sparse:
    # Slicing copies, and so does the constructor when it is given a view of a larger array.
    start, stop = matrix.indptr[rows.start], matrix.indptr[rows.stop]
    block = sparse.csr_array((rows.stop - rows.start, matrix.shape[1]), dtype=matrix.dtype)
    block.data = matrix.data[start:stop]
    block.indices = matrix.indices[start:stop]
    block.indptr = matrix.indptr[rows.start : rows.stop + 1] - start
    return block
