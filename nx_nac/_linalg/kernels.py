"""Compiled loops over CSR matrices.

Each adds its terms in SciPy's order, so the sums are equal to the last bit. Empty `data` stands for
ones, and the matrix whose rows are looked up is padded to whole cache lines. No kernel checks
bounds: `compiled.check_structure` does that first.
"""

import numpy as np
from numba import config

from nx_nac._base.types import Array
from nx_nac._linalg.intrinsics import LINE, add_line, prefetch
from nx_nac._linalg.jit import compiled

if config.DISABLE_JIT:
    raise ImportError("Numba is switched off.")

AHEAD = np.uintp(24)  # entries by which a row is asked for before it is needed


@compiled
def csr_product(indptr: Array, indices: Array, data: Array, dense: Array, out: Array) -> None:
    """Put a run of rows times `dense` in `out`."""
    lanes, stride, last = LINE // out.itemsize, dense.shape[1], np.uintp(len(indices) - 1)
    sums, one = np.empty(stride, out.dtype), np.ones(1, out.dtype)[0]
    for row in range(len(out)):
        sums[:] = 0
        for entry in range(np.uintp(indptr[row]), np.uintp(indptr[row + 1])):
            now, later = indices[entry] * stride, indices[min(entry + AHEAD, last)] * stride
            weight = data[entry] if len(data) else one
            if stride == lanes:  # the usual case, which needs no loop
                prefetch(dense, later)
                add_line(sums, 0, dense, now, weight)
                continue
            for column in range(0, stride, lanes):
                prefetch(dense, later + column)
                add_line(sums, column, dense, now + column, weight)
        for column in range(out.shape[1]):
            out[row, column] = sums[column]


@compiled
def csr_transposed_product(
    indptr: Array, indices: Array, data: Array, dense: Array, out: Array
) -> None:
    """Add the transpose of a run of rows, times `dense`, to `out`."""
    lanes, stride, last = LINE // out.itemsize, out.shape[1], np.uintp(len(indices) - 1)
    own, one = np.zeros(stride, out.dtype), np.ones(1, out.dtype)[0]
    for row in range(len(dense)):
        for column in range(dense.shape[1]):
            own[column] = dense[row, column]
        for entry in range(np.uintp(indptr[row]), np.uintp(indptr[row + 1])):
            now, later = indices[entry] * stride, indices[min(entry + AHEAD, last)] * stride
            for column in range(0, stride, lanes):
                prefetch(out, later + column)
                add_line(out, now + column, own, column, data[entry] if len(data) else one)


@compiled
def csr_vector_product(
    indptr: Array, indices: Array, data: Array, column: Array, out: Array
) -> None:
    """Put a run of rows times one `column`, which needs no padding, in `out`."""
    zero = np.zeros(1, out.dtype)[0]
    for row in range(len(out)):
        total = zero
        for entry in range(np.uintp(indptr[row]), np.uintp(indptr[row + 1])):
            term = column[np.uintp(indices[entry]), 0]
            total += data[entry] * term if len(data) else term
        out[row, 0] = total


@compiled
def weight_inside(indptr: Array, indices: Array, data: Array, labels: Array, own: Array) -> float:
    """Sum the entries, of a run of rows labelled `own`, whose column has its row's label."""
    total, counts = (
        0.0,
        np.array([0.0, 1.0]),
    )  # looked up, since a branch would often be mispredicted
    for row in range(len(own)):
        label, in_row = own[row], 0.0
        for entry in range(np.uintp(indptr[row]), np.uintp(indptr[row + 1])):
            in_row += data[entry] * counts[np.uintp(labels[np.uintp(indices[entry])] == label)]
        total += in_row
    return total


@compiled
def asymmetry(indptr: Array, indices: Array, bits: Array, first: int) -> tuple[np.uint64, bool]:
    """Sum a hash that changes sign with transposing, over the run of rows from `first`.

    A symmetric matrix's sum is 0. Also tell whether the rows are sorted, with no repeats or loops.
    """
    total, tidy, odd = np.uint64(0), True, np.uint64(0x9E3779B97F4A7C15)
    for row in range(len(indptr) - 1):
        i, before = np.int64(first + row), np.int64(-1)
        for entry in range(np.uintp(indptr[row]), np.uintp(indptr[row + 1])):
            j = np.int64(indices[entry])
            tidy &= (j > before) & (j != i)
            mixed = (np.uint64(np.minimum(i, j)) * odd + np.uint64(np.maximum(i, j))) * odd
            mixed = (
                mixed ^ mixed >> np.uint64(32) ^ bits[entry] ^ bits[entry] >> np.uint64(32)
            ) * odd
            mixed ^= mixed >> np.uint64(29)
            total, before = total + (mixed if i < j else -mixed), j
    return total, tidy
