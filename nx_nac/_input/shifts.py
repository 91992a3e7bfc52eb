"""Vertices without names that are no longer at their indices."""

import numpy as np
from scipy import sparse

from nx_nac._base.rows import entries
from nx_nac._base.types import Array, Sparse
from nx_nac._input.edges import sample_edges

MOST_SHIFT = 32  # rows. After a larger one, few edges are where they were.


def check_positions(old: Sparse, now: Sparse, rows: Array, must_all_stay: bool) -> None:
    """See that the `old` vertices are at their `rows`, or -1 if gone, as far as edges tell."""
    moved = must_all_stay and rows.min() < 0
    if rows.min() >= 0 and (common := sparse.csr_array(now[rows][:, rows])).nnz:
        moved = 2 * common.multiply(old).nnz < min(common.nnz, old.nnz) or _have_shifted(
            old, common
        )
    if moved:
        raise ValueError(
            "G's vertices have been deleted or reordered, and without names they cannot be "
            "matched. Give them a 'name' attribute before the run."
        )


def _have_shifted(old: Sparse, new: Sparse) -> bool:
    """Tell whether some stretch of the `old` edges is found again at lower row numbers.

    Deleting vertices shifts the later ones down. Among dense groups in order, most edges are then
    still where they were, by chance.
    """
    for edges in np.array_split(sample_edges(old, 4_000), 8):
        rows, columns = np.maximum(edges.T[:, None] - np.arange(MOST_SHIFT)[:, None], 0)
        is_lost = entries(new, rows.ravel(), columns.ravel()).reshape(rows.shape) == 0
        in_place, shifted = is_lost[0].sum(), is_lost[1:].sum(axis=1).min()
        if 2 * shifted < in_place and in_place - shifted > 4 * np.sqrt(in_place + shifted):
            return True
    return False
