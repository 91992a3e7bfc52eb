"""A matrix that multiplies on threads, a block of rows to each."""

from collections.abc import Callable
from functools import cached_property
from types import ModuleType

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Matrix, Precision
from nx_nac._linalg import compiled
from nx_nac._linalg.compiled import check_structure, compiled_kernels
from nx_nac._linalg.products import BLOCK_ENTRIES, CACHE_LINE, aligned, by_rows, cast, slices
from nx_nac._linalg.threads import parallel_map, row_slices

GATHER_FROM = 2**23  # bytes of a dense factor from which its rows miss the cache
GATHER_BYTES = 2**21  # of rows fetched at once, to stay near a core's own cache


class ThreadedMatrix:
    """A dense or CSR matrix that multiplies dense ones on threads, in a chosen precision."""

    def __init__(self, matrix: Matrix, dtype: Precision = np.float64) -> None:
        self.matrix = matrix
        self.dtype = np.dtype(dtype)
        self.shape: tuple[int, int] = matrix.shape
        self._work = 0

    def __matmul__(self, other: Array) -> Array:
        return self.times(other)

    def times(self, other: Array, prepare: Callable[[Array, slice], Array] | None = None) -> Array:
        """Multiply, after applying `prepare` to each run of the rows of `other`."""
        if len(other) != self.shape[1]:
            raise ValueError(f"Shapes {self.shape} and {other.shape} cannot be multiplied.")
        kernels, width = self._kernels(other), other.shape[1]
        other = _laid_out(
            other,
            self.dtype,
            _whole_lines(width, self.dtype) if kernels and width > 1 else width,
            prepare,
        )
        product = aligned((self.shape[0], width), self.dtype)
        if kernels:
            kernel = kernels.csr_product if width > 1 else kernels.csr_vector_product
            runs = slices(self.matrix)
            parallel_map(lambda rows: kernel(*self._arrays(rows), other, product[rows]), runs)
        else:
            parallel_map(lambda block: _multiply(block[1], other, product[block[0]]), self._blocks)
        return product

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""
        if len(other) != self.shape[0]:
            raise ValueError(f"Shapes {self.shape[::-1]} and {other.shape} cannot be multiplied.")
        kernels = self._kernels(other) if other.dtype == self.dtype else None
        if not kernels:
            parts = parallel_map(lambda block: block[1].T @ other[block[0]], self._long_blocks)
            return np.asarray(sum(parts))

        def part(rows: slice) -> Array:
            sums = aligned((self.shape[1], _whole_lines(other.shape[1], self.dtype)), self.dtype)
            sums[:] = 0
            kernels.csr_transposed_product(*self._arrays(rows), cast(other[rows], self.dtype), sums)
            return sums

        return np.asarray(sum(parallel_map(part, self._long_runs)))[:, : other.shape[1]].copy()

    def _kernels(self, other: Array) -> ModuleType | None:
        """Give the compiled kernels, if Numba is there and the work so far would repay them."""
        if (
            not sparse.issparse(self.matrix)
            or self.matrix.nnz < compiled.COMPILED_FROM
            or not other.size
        ):
            return None
        self._work += self.matrix.nnz * other.shape[1] * (1 + 4 * (other.nbytes > GATHER_FROM))
        return compiled_kernels(self._work)

    def _arrays(self, rows: slice) -> tuple[Array, Array, Array]:
        indptr, indices, data = self._checked
        return indptr[rows.start : rows.stop + 1], indices, data

    @cached_property
    def _checked(self) -> tuple[Array, Array, Array]:
        """The arrays of the CSR matrix, with no values if all are 1."""
        assert sparse.issparse(self.matrix)
        A = check_structure(self.matrix)
        ones = all(parallel_map(lambda some: (A.data[some] == 1).all(), row_slices(A.nnz, 2**20)))
        data = np.zeros(0, self.dtype) if ones else cast(A.data[:, None], self.dtype)[:, 0]
        return np.ascontiguousarray(A.indptr), np.ascontiguousarray(A.indices), data

    @cached_property
    def _blocks(self) -> list[tuple[slice, Matrix]]:
        return parallel_map(self._block, slices(self.matrix))

    @cached_property
    def _long_runs(self) -> list[slice]:
        # Each gives a full-size product to add up, so a wide matrix is cut into few.
        return slices(self.matrix, max(BLOCK_ENTRIES, 16 * self.shape[1]))

    @cached_property
    def _long_blocks(self) -> list[tuple[slice, Matrix]]:
        if not sparse.issparse(self.matrix) or self._long_runs == slices(self.matrix):
            return self._blocks
        return parallel_map(self._block, self._long_runs)

    def _block(self, rows: slice) -> tuple[slice, Matrix]:
        A = self.matrix
        if not sparse.issparse(A):
            return rows, np.asarray(A[rows], self.dtype)
        ends = A.indptr[rows.start : rows.stop + 1]
        data, indices = A.data[ends[0] : ends[-1]], A.indices[ends[0] : ends[-1]]
        arrays = data.astype(self.dtype, copy=False), indices, ends - ends[0]
        return rows, sparse.csr_array(arrays, shape=(len(ends) - 1, A.shape[1]))


def _whole_lines(width: int, dtype: np.dtype[np.floating]) -> int:
    lanes = CACHE_LINE // dtype.itemsize
    return -(-width // lanes) * lanes


def _laid_out(
    matrix: Array,
    dtype: np.dtype[np.floating],
    width: int,
    prepare: Callable[[Array, slice], Array] | None,
) -> Array:
    """Give the prepared rows one after another, padded to a `width`."""
    if width == matrix.shape[1] and not prepare:
        return cast(matrix, dtype)
    padded = aligned((len(matrix), width), dtype)

    def fill(rows: slice) -> None:
        padded[rows] = 0
        padded[rows, : matrix.shape[1]] = prepare(matrix[rows], rows) if prepare else matrix[rows]

    by_rows(fill, matrix)
    return padded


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
    for rows in slices(block, GATHER_BYTES // other[0].nbytes + 1):
        ends = block.indptr[rows.start : rows.stop + 1]
        fetched = other.take(block.indices[ends[0] : ends[-1]], 0, mode="clip")
        arrays = block.data[ends[0] : ends[-1]], np.arange(len(fetched), dtype=ends.dtype)
        out[rows] = (
            sparse.csr_array((*arrays, ends - ends[0]), (len(ends) - 1, len(fetched))) @ fetched
        )
