"""Warnings about a result of the paper's methods that the edges do not support."""

import dask
import numpy as np

from nx_nac._base.labels import fill_unknown, renumber
from nx_nac._base.notices import Notice
from nx_nac._base.types import Array
from nx_nac._solve.advice import RANKS
from nx_nac._solve.checks import TINY, are_weights_uneven, near_chance, random_modularity
from nx_nac.distributed._adjacency import Adjacency, TileData
from nx_nac.distributed._blocks import Blocks
from nx_nac.distributed._collecting import check_on_driver, collect, collect_adjacency, fits_driver
from nx_nac.distributed._row_blocks import RowBlocks, map_blocks, persist

ON_MODULARITY = (
    "Try attributes on which linked nodes agree, or on one machine, method='auto' with k='auto'."
)
ON_WEIGHTS = f"{RANKS}, or pass weight=None."


def check_result(graph: Blocks, labels: RowBlocks, order: Array, method: str) -> list[Notice]:
    """Give the doubts about the communities, in this `order`, that a `method` found."""
    if not graph.adjacency.tiles:
        return []
    final = persist(map_blocks(_final, labels, order))
    if not fits_driver(graph):
        return _check_tiles(graph.adjacency, final, len(order), method)
    doubts = check_on_driver(collect_adjacency(graph), collect(final), method)
    ids = collect(graph.ids).tolist()
    return [
        Notice(f"{Notice.message(x, ids)} {ON_MODULARITY if x.rows is None else ON_WEIGHTS}")
        for x in doubts
    ]


def _check_tiles(adjacency: Adjacency, labels: RowBlocks, k: int, method: str) -> list[Notice]:
    """Look for a few edges that hold the weight, and hold the modularity against chance."""
    tiles, m, notices = adjacency.tiles, adjacency.entries, []
    planned = (dask.delayed(_sums)(t.data, labels[t.row], labels[t.column], k) for t in tiles)
    squares, inside, volumes = map(sum, zip(*dask.compute(*planned), strict=True))
    if are_weights_uneven(2 * m, 2 * squares * adjacency.factor**2):
        text = f"The heaviest of {m:,} edges held four fifths of the squared weight"
        notices.append(Notice(f"{text}, so {method!r} saw little else. {ON_WEIGHTS}"))
    if k == 1 or m < TINY:
        return notices
    shares = volumes / np.sum(volumes)
    modularity = float(2 * inside / np.sum(volumes) - shares @ shares)
    doubt = near_chance(modularity, random_modularity(adjacency.degree_sums, k), method)
    return [*notices, Notice(f"{doubt} {ON_MODULARITY}")] if doubt else notices


def _final(labels: Array, order: Array) -> Array:
    return fill_unknown(renumber(labels, order)).astype(np.int32)


def _sums(tile: TileData, rows: Array, columns: Array, k: int) -> tuple[float, float, Array]:
    """Give the sum of the squared weights, the weight inside communities, and their volumes."""
    edges = tile[0]
    first, second, weights = rows[edges.row], columns[edges.col], edges.data.astype(float)
    volumes = np.bincount(first, weights, k) + np.bincount(second, weights, k)
    return float(weights @ weights), float(weights @ (first == second)), volumes
