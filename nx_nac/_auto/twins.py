"""Twins: nodes with the same attributes and the same edges, which nothing tells apart."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, consecutive, majorities, of_groups
from nx_nac._base.rows import row_maxima, take_columns
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Level, Observations
from nx_nac._linalg.products import slices
from nx_nac._linalg.threads import parallel_map

GRID = 1e-3  # to which components are rounded, in standard deviations


def label_twins(data: Observations) -> Array | None:
    """Give twins one label, in shape (n,), or None if there are none.

    Twins have equal rows in the adjacency matrix. If they are linked, that is so once each has a
    loop as heavy as its heaviest edge. Rows are compared by a linear hash, modulo 2⁶⁴.
    """
    if data.aggregation is not None:
        return None
    A, rng = data.adjacency, np.random.default_rng(0)
    codes = rng.integers(2**64, size=data.n, dtype=np.uint64)

    def hash_rows(rows: slice) -> Array:
        ends = A.indptr[rows.start : rows.stop + 1]
        entries = slice(ends[0], ends[-1])
        arrays = _as_odd_integers(A.data[entries]), A.indices[entries], ends - ends[0]
        integers: Sparse = sparse.csr_array(arrays, (len(ends) - 1, data.n))
        return np.asarray(integers @ codes)

    unlinked = np.concatenate(parallel_map(hash_rows, slices(A)))
    linked = unlinked + _as_odd_integers(row_maxima(A)) * codes
    keys = np.where(_is_repeated(unlinked), unlinked, linked)
    rows = np.flatnonzero(_is_repeated(keys))
    cells = np.rint(data.components[rows] / GRID).astype(np.int64).view(np.uint64)
    keys[rows] += cells @ rng.integers(2**64, size=cells.shape[1], dtype=np.uint64)
    if not _is_repeated(keys[rows]).any():
        return None
    return np.asarray(np.unique(keys, return_inverse=True)[1])


def _as_odd_integers(weights: Array) -> Array:
    """Give each weight an odd number of its own, by which a product loses no bit."""
    return np.asarray(2 * weights.astype(np.float32).view(np.uint32).astype(np.uint64) + 1)


def _is_repeated(keys: Array) -> Array:
    ordered = np.sort(keys)
    repeats = np.unique(ordered[1:][ordered[1:] == ordered[:-1]])
    if not len(repeats):
        return np.zeros(len(keys), bool)
    return np.asarray(repeats.take(np.searchsorted(repeats, keys), mode="clip") == keys)


def reunite_twins(found: Hierarchy[Level], twins: Array | None) -> Hierarchy[Level]:
    """Put all twins where one of their majority is, on every level, so that the levels still nest.

    Modularity has no reason to part them, but for the sizes of the clusters and for chance.
    """
    if twins is None:
        return found
    members = np.flatnonzero(np.bincount(twins)[twins] > 1)
    sets, is_leading = consecutive(twins[members]), np.ones(len(members), bool)
    for level in found.levels:
        labels = level.labels[members]
        is_leading &= labels == majorities(np.where(is_leading, labels, UNKNOWN), sets)[sets]
    if is_leading.all():
        return found
    leaders = of_groups(members[is_leading], sets[is_leading])
    rows = np.arange(len(twins))
    rows[members[~is_leading]] = leaders[sets[~is_leading]]

    def follow_leaders(level: Level) -> Level:
        labels = level.labels[rows]
        chances = take_columns(level.probabilities[rows], np.flatnonzero(np.bincount(labels)))
        return replace(level, labels=consecutive(labels), probabilities=chances)

    return found.map(follow_leaders)
