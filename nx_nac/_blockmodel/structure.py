"""Whether there are edges enough to test, and whether given labels are better than none."""

import numpy as np

from nx_nac._base.types import Array
from nx_nac._blockmodel.observations import Observations
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._partition import shortens_description

TREE_DEGREE = 2.5  # a tree's mean degree is 2
FEW_EDGES = 100


def is_untestable(data: Observations) -> bool:
    """Tell whether edges are so few that random ones would look as modular as real ones."""
    return are_too_few(data.adjacency.nnz, int(np.count_nonzero(data.degrees)))


def are_too_few(ends: int, linked: int) -> bool:
    """Tell the same from the number of edges' `ends`, and of `linked` nodes."""
    return bool(ends < max(TREE_DEGREE * linked, 2 * FEW_EDGES))


def is_supported(data: Observations, labels: Array) -> bool:
    """Tell whether labels pass the description-length test on the edges.

    It is for labels that were fitted to all edges, of which none is left to hide.
    """
    inside, volumes = inside_and_volumes(data.adjacency, labels)
    linked = np.bincount(labels, data.degrees > 0)
    return shortens_description(inside, volumes, linked, data.edges_per_weight)
