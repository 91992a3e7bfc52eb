"""Vertices without names that are no longer at their indices."""

import numpy as np

from nx_nac._base.rows import entries
from nx_nac._base.types import Sparse
from nx_nac._input.edges import sample_edges

MOST_SHIFT = 32  # rows. After a larger one, few edges are where they were.


def have_shifted(old: Sparse, new: Sparse) -> bool:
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
