"""When the compiled kernels are used, what is checked first, and the sums that they speed up."""

import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType

import numpy as np

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.products import slices
from nx_nac._linalg.threads import parallel_map

KERNELS = "nx_nac._linalg.kernels"
# Loading Numba takes about half a second, which this many entries times columns repay in SciPy.
# The kernels alone, once it is loaded, take a fiftieth of that.
LOAD_AFTER = 10**9
COMPILED_FROM = 20_000  # entries, below which a kernel gains nothing


def compiled_kernels(work: int) -> ModuleType | None:
    """Give the kernels if they are loaded, or if Numba is there and this much work repays it."""
    least = LOAD_AFTER / 50 if "numba" in sys.modules else LOAD_AFTER
    if work >= least or (KERNELS in sys.modules and work >= COMPILED_FROM):
        with suppress(ImportError):
            return import_module(KERNELS)
    return None


def weight_inside(A: Sparse, labels: Array) -> float:
    """Sum the entries of a checked matrix whose row and column have one label."""
    small = labels.astype(np.min_scalar_type(labels.max(initial=0)))  # to stay in the cache
    kernels = compiled_kernels(A.nnz) if (len(small),) * 2 == A.shape else None

    def part(rows: slice) -> float:
        ends = A.indptr[rows.start : rows.stop + 1]
        entries = slice(ends[0], ends[-1])
        if kernels:
            return float(kernels.weight_inside(ends, A.indices, A.data, small, small[rows]))
        same = small.take(A.indices[entries]) == np.repeat(small[rows], np.diff(ends))
        return float(A.data[entries] @ same)

    return sum(parallel_map(part, slices(A)))


def is_simple_graph(A: Sparse) -> bool:
    """Tell whether a checked matrix is symmetric and canonical, with nothing on its diagonal.

    Either way costs a fraction of a transpose.
    """
    if kernels := compiled_kernels(A.nnz):

        def part(rows: slice) -> tuple[int, bool]:
            ends = A.indptr[rows.start : rows.stop + 1]
            total, tidy = kernels.asymmetry(ends, A.indices, A.data.view(np.uint64), rows.start)
            return int(total), tidy

        totals, tidy = zip(*parallel_map(part, slices(A)), strict=True)
        if all(tidy) and not sum(totals) % 2**64:
            return True
    probe = np.random.default_rng(0).random(A.shape[0])
    forward, backward = parallel_map(lambda side: np.asarray(side @ probe), [A, A.T])
    return bool(
        A.has_canonical_format
        and not A.diagonal().any()
        and np.allclose(forward, backward, 1e-12, 0)
    )


def check_structure(matrix: Sparse, name: str = "The matrix") -> Sparse:
    """Refuse a CSR matrix whose arrays point outside it. SciPy does not, and would crash."""
    indptr, indices = matrix.indptr, matrix.indices
    unsigned = indices.view(f"u{indices.itemsize}")  # so that a negative index is a huge one
    if not (
        len(indptr) == matrix.shape[0] + 1
        and indptr[0] == 0
        and indptr[-1] <= min(len(indices), len(matrix.data))
        and np.all(indptr[1:] >= indptr[:-1])
        and (not len(indices) or unsigned.max() < matrix.shape[1])
    ):
        raise ValueError(f"{name} is corrupt: its indices lie outside its shape {matrix.shape}.")
    return matrix
