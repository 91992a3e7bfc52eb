"""Random walks to labelled nodes, at a cost that does not follow the number of labels."""

from functools import partial

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import csr_arrays
from nx_nac._linalg.jit import jit
from nx_nac._linalg.products import BLOCK_ENTRIES, aligned, slices
from nx_nac._linalg.threads import parallel_map

KEPT = 4  # labels of a node, which with their chances fill half a cache line


def spread_labels(A: Sparse, labels: Array, k: int, steps: int) -> Sparse:
    """Give the chance that a walk of some `steps` meets each label first, in shape (n, k).

    After each step a node keeps only its likeliest labels. -1 in `labels` is none.
    """
    arrays, rows = csr_arrays(A), np.flatnonzero(labels >= 0)

    def step(before: Array, after: Array, run: slice) -> None:
        _step(*arrays, before, after, run.start, run.stop, k)

    # Pairs of a label and its chance. Single precision holds labels up to 2²⁴ exactly.
    before, after = (aligned((len(labels), KEPT, 2), np.float32) for _ in range(2))
    after[:] = 0
    for _ in range(steps):
        before, after = after, before
        before[rows] = 0
        before[rows, 0, 0], before[rows, 0, 1] = labels[rows], 1
        parallel_map(partial(step, before, after), slices(A, max(BLOCK_ENTRIES, 8 * k)))
    nodes, slots = np.nonzero(after[:, :, 1])
    found, chances = after[nodes, slots].T
    return sparse.csr_array((chances, (nodes, found.astype(np.int32))), (len(labels), k))


@jit
def _step(
    indptr: Array,
    indices: Array,
    data: Array,
    before: Array,
    after: Array,
    start: int,
    stop: int,
    k: int,
) -> None:
    totals, near = np.zeros(k), np.empty(k + 1, np.uint32)
    for i in range(start, stop):
        count, degree = 0, np.float64(0)
        for entry in range(indptr[i], indptr[i + 1]):
            weight = np.float64(data[entry])
            degree += weight
            for slot in range(KEPT):  # with no branch, so that the next rows are fetched meanwhile
                c = np.uint32(before[indices[entry], slot, 0])
                chance = weight * before[indices[entry], slot, 1]
                near[count] = c
                count += (totals[c] == 0) & (chance > 0)
                totals[c] += chance
        for slot in range(KEPT):
            best, most = np.uint32(0), np.float64(0)
            for c in near[:count]:
                best, most = (c, totals[c]) if totals[c] > most else (best, most)
            after[i, slot, 0], after[i, slot, 1] = best, most / max(degree, 1e-30)
            totals[best] = 0
        for c in near[:count]:
            totals[c] = 0
