"""The rules that turn any list of edges, or any matrix, into one symmetric adjacency matrix."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.notices import quoted
from nx_nac._base.types import Array, MatrixLike, Sparse
from nx_nac._linalg.compiled import check_structure, is_simple_graph
from nx_nac._linalg.products import extremes


def from_edges(n: int, sources: Array, targets: Array, weights: Array | None = None) -> Sparse:
    """Join pairs in both directions, without loops. Repeats count once, or add their weights."""
    keep = sources != targets if weights is None else (sources != targets) & (weights > 0)
    if not keep.all():
        sources, targets = sources[keep], targets[keep]
        weights = None if weights is None else weights[keep]
    index = np.int32 if max(n, 2 * len(sources)) < 2**31 else np.int64
    ends = np.minimum(sources, targets).astype(index), np.maximum(sources, targets).astype(index)
    upper = merged((n, n), ends, None if weights is None else weights / weights.max(initial=0))
    return _mean_one(upper + upper.T)


def from_signed_edges(
    n: int, sources: Array, targets: Array, weights: Array
) -> tuple[Sparse, Sparse | None]:
    """Give the ties, and with a 1 the pairs that have a negative edge, if there are any.

    A negative edge is no tie, and takes nothing from a positive one between the same nodes.
    """
    is_negative = weights < 0
    negative = from_edges(n, sources[is_negative], targets[is_negative])
    return from_edges(n, sources, targets, weights), negative if negative.nnz else None


def merged(shape: tuple[int, int], ends: tuple[Array, Array], weights: Array | None) -> Sparse:
    """Count each pair once, or add up its weights."""
    values = np.ones(len(ends[0]), bool) if weights is None else weights
    return sparse.coo_array((values, ends), shape=shape).tocsr()  # booleans add up to True


def sample_edges(adjacency: Sparse, most: int = 200_000) -> Array:
    """Give the pairs of ends of all edges, or of evenly spaced ones."""
    entries = np.arange(0, adjacency.nnz, adjacency.nnz // (2 * most) + 1)
    rows, columns = (
        np.searchsorted(adjacency.indptr, entries, "right") - 1,
        adjacency.indices[entries],
    )
    return np.column_stack([rows, columns])[rows < columns]


def sample_by_weight(adjacency: Sparse, most: int = 200_000) -> Array:
    """Give as many pairs of ends as there are edges, or `most`, in proportion to the weights."""
    upper = sparse.triu(adjacency).tocoo()
    count, totals = min(upper.nnz, most), upper.data.cumsum()
    drawn = np.searchsorted(totals, (np.arange(count) + 0.5) / max(count, 1) * totals[-1:].sum())
    return np.column_stack([upper.row[drawn], upper.col[drawn]])


def pair_within_types(adjacency: Sparse, codes: Array, most: int = 200_000) -> Sparse:
    """Link nodes of one type that are neighbours or share one, by a sample of such paths.

    An attribute that only one type has can agree along these, though no edge joins two nodes that
    have it. A path weighs the product of its edges. `codes` has shape (n,), the outcome (n, n).
    """
    if not adjacency.nnz:
        return adjacency
    rng, n = np.random.default_rng(0), len(codes)
    entries = rng.integers(adjacency.nnz, size=min(most, 4 * adjacency.nnz))
    centres = np.searchsorted(adjacency.indptr, entries, "right") - 1
    others = adjacency.indptr[centres] + rng.integers(np.diff(adjacency.indptr)[centres])
    first = adjacency.indices[entries]
    is_direct = codes[first] == codes[centres]
    second = np.where(is_direct, centres, adjacency.indices[others])
    weights = adjacency.data[entries] * np.where(is_direct, 1, adjacency.data[others])
    kept = codes[first] == codes[second]
    return from_edges(n, first[kept], second[kept], weights[kept].astype(float))


def read_weights(
    values: Sequence[object] | Array, edge: Callable[[int], str], is_signed: bool = False
) -> Array:
    """Read edge weights as numbers, with None as 1. `edge` names an edge for an error."""
    weights = as_numbers(values)
    wrong = np.flatnonzero(~(np.isfinite(weights) & (is_signed | (weights >= 0))))
    if len(wrong):
        can_sign = np.isfinite(weights[wrong[0]])
        raise ValueError(
            f"Edge {edge(wrong[0])} has weight {quoted(values[wrong[0]])}. Weights must be finite "
            f"numbers{', zero or more' * (not is_signed)} ({len(wrong):,} of {len(values):,} are "
            "not): correct them, or pass weight=False."
            + (" Only method='auto' takes negative ones." if can_sign else "")
        )
    return weights


def as_numbers(values: Sequence[object] | Array) -> Array:
    """Give weights as floats, with 1 for None and NaN for what cannot be read."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
        return values.astype(float)
    is_plain = set(map(type, values)) <= {int, float, np.float64}
    with suppress(OverflowError):
        if is_plain:
            return np.array(values, float)
    return np.fromiter(map(_weight, values), float, len(values))


def _weight(value: Any) -> float:
    try:
        return 1.0 if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def from_matrix(matrix: MatrixLike | None, n: int, is_signed: bool = False) -> Sparse:
    """Apply the same rules to a matrix, whose entries are weights unless all are equal."""
    if matrix is None:
        return sparse.csr_array((n, n))
    given = _as_csr(matrix, n)
    if not given.nnz:
        return given
    least, most = extremes(given.data)
    if 0 < least <= most < 1e150 and is_simple_graph(given):
        return given if least == most == 1 else _mean_one(given)
    rows, columns, weights = list_entries(given, n)
    if weights is not None:
        read_weights(weights, lambda i: f"({rows[i]}, {columns[i]}) of adjacency", is_signed)
    return from_edges(n, rows, columns, weights)


def list_entries(matrix: MatrixLike, n: int) -> tuple[Array, Array, Array | None]:
    """Give the edges of a matrix, with their weights unless those are all one positive number."""
    entries = _as_csr(matrix, n).tocoo()
    kept = (entries.row != entries.col) & (entries.data != 0)
    weights = entries.data[kept]
    are_equal = not len(weights) or 0 < weights.min() == weights.max() < np.inf
    return entries.row[kept], entries.col[kept], None if are_equal else weights


def _as_csr(matrix: MatrixLike, n: int) -> Sparse:
    try:
        given: Any = matrix if sparse.issparse(matrix) else np.asarray(matrix)
    except ValueError:
        given = None
    if given is None or given.dtype.kind not in "biuf" or hasattr(matrix, "is_directed"):
        raise TypeError(
            f"adjacency must be a sparse or dense matrix of real numbers, not a "
            f"{type(matrix).__name__}. For a graph, use nx_nac.communities."
        )
    if given.ndim == 2 and given.shape[0] == n < given.shape[1]:
        raise ValueError(
            f"adjacency has shape {given.shape}, but X has {n} rows: need {(n, n)}. "
            "Cross-validation does this, as it slices adjacency by rows alone. To fit and score on "
            f"the whole graph, pass cv=[(list(range({given.shape[1]})),) * 2]."
        )
    if given.shape != (n, n):
        raise ValueError(f"adjacency has shape {given.shape}, but X has {n} rows: need {(n, n)}.")
    if isinstance(given, np.ndarray):  # only the entries that are not zero become floats
        ends = given.nonzero()
        given = sparse.coo_array((given[ends].astype(float), ends), shape=given.shape)
    return check_structure(sparse.csr_array(given, dtype=float), "adjacency")


def _mean_one(matrix: Sparse) -> Sparse:
    weights = matrix.data / matrix.data.mean() if matrix.nnz else np.zeros(0)
    return sparse.csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape)
