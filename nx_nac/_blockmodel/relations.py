"""What types of node mean for the model. Each pair of types is a relation.

References
----------
Sun and Han, "Mining Heterogeneous Information Networks" (2012).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.rows import keep_entries, normalised_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import centred
from nx_nac._linalg.products import squared_norms
from nx_nac._problem import Types

HEAVIEST = 20.0  # times the average edge, so that a few stray edges do not count as a relation
ROUNDING = 1e-8  # of a squared length, in units of one observation


def balance_relations(
    adjacency: Sparse, codes: Array, prepare: Callable[[Sparse], Sparse]
) -> Sparse:
    """Give every relation the same total weight, at a mean of 1 over all edges.

    Each is first given to `prepare` on its own, since their weights may have different units.
    """
    first, second = codes[row_numbers(adjacency)], codes[adjacency.indices]
    relations = np.minimum(first, second) * (codes.max() + 1) + np.maximum(first, second)
    present = np.flatnonzero(np.bincount(relations))
    if len(present) < 2:
        return prepare(adjacency)
    parts = [prepare(keep_entries(adjacency, relations == each)) for each in present]
    counts = np.array([part.nnz for part in parts])
    factors = np.minimum(counts.mean() / counts, HEAVIEST)
    factors = (factors * counts.sum() / (factors @ counts)).astype(np.float32)
    scaled = [part * factor for part, factor in zip(parts, factors, strict=True)]
    return sparse.csr_array(sum(scaled[1:], scaled[0]))


def centre_by_type(components: Array, codes: Array) -> Array:
    """Take away each type's mean, so that the components say nothing of the type."""
    own = centred(components, np.where(squared_norms(components) > 0, codes, UNKNOWN))
    own[squared_norms(own) < ROUNDING] = 0
    return own


def spread_components(own: Array, adjacency: Sparse, types: Types) -> Array:
    """Give the nodes of a type that lacks an attribute the mean of their neighbours that have it.

    That is the paper's adjustment of covariates by the network. A type with no such neighbours
    takes its neighbours' mean in turn. `own` and the outcome have shape (n, p).
    """
    codes, has = types
    lacks = np.any(has[None] & ~has[:, None], axis=2)  # (types, types): what only the second has
    first, second = codes[row_numbers(adjacency)], codes[adjacency.indices]
    points, is_reached = own, types.has_any
    is_giving = lacks[first, second]
    while (is_giving := is_giving & (squared_norms(points) > 0)[adjacency.indices]).any():
        means = normalised_rows(keep_entries(adjacency, is_giving)).astype(own.dtype) @ points
        points = points + means
        is_reached[first[is_giving]] = True
        is_giving = ~is_reached[first] & is_reached[second]
    return points
