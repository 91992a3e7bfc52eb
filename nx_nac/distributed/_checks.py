"""The warning about modularity near chance, from sums over tiles."""

import dask
import numpy as np
from scipy import sparse

from nx_nac._base.labels import fill_unknown, renumber
from nx_nac._base.notices import Notice
from nx_nac._base.types import Array
from nx_nac._solve.checks import TINY, degree_sums, near_chance, random_modularity
from nx_nac.distributed._adjacency import Adjacency
from nx_nac.distributed._row_blocks import RowBlocks, compute, map_blocks, persist

ADVICE = (
    "Try attributes on which linked nodes agree, or on one machine, method='auto' with k='auto'."
)


def check_modularity(adjacency: Adjacency, labels: RowBlocks, order: Array) -> list[Notice]:
    """Hold the modularity of the communities, in this `order`, against chance."""
    k, tiles = len(order), adjacency.tiles
    if k == 1 or sum(tile.entries for tile in tiles) < TINY:
        return []
    final = persist(map_blocks(_final, labels, order))
    sums = dask.compute(
        *(dask.delayed(_sums)(t.data, final[t.row], final[t.column], k) for t in tiles)
    )
    inside, volumes = map(sum, zip(*sums, strict=True))
    shares = volumes / np.sum(volumes)
    modularity = float(2 * inside / np.sum(volumes) - shares @ shares)
    degrees = adjacency @ map_blocks(np.ones, RowBlocks((size, 1) for size in adjacency.sizes))
    random = random_modularity(np.sum(compute(degree_sums, degrees), axis=0), k)
    text = near_chance(modularity, random, "nac")
    return [Notice(f"{text} {ADVICE}")] if text else []


def _final(labels: Array, order: Array) -> Array:
    return fill_unknown(renumber(labels, order)).astype(np.int16)


def _sums(
    tile: tuple[sparse.coo_array, object], rows: Array, columns: Array, k: int
) -> tuple[float, Array]:
    """Give the weight inside communities, and each one's volume."""
    edges = tile[0]
    first, second, weights = rows[edges.row], columns[edges.col], edges.data.astype(float)
    volumes = np.bincount(first, weights, k) + np.bincount(second, weights, k)
    return float(weights @ (first == second)), volumes
