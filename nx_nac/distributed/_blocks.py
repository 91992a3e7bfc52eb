"""The graph, cut by a hash of the ids: nodes into blocks, and edges into a tile for each pair.

An edge's tile follows from its two ids alone, so one shuffle of each table is enough.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.dataframe.utils import make_meta
from pandas.api.extensions import ExtensionArray
from scipy import sparse

from nx_nac._base.notices import Notice
from nx_nac._base.types import Array
from nx_nac._input.adapters.edge_table import LIKE_IDS
from nx_nac._input.columns import keys
from nx_nac._input.edges import merged
from nx_nac.distributed._adjacency import Adjacency, Tile
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._ids import plain_ids
from nx_nac.distributed._row_blocks import (
    RowBlocks,
    compute,
    delay_whole,
    map_blocks,
    persist,
    sum_blocks,
)
from nx_nac.distributed._strips import WAVES
from nx_nac.distributed._tables import Encoding, Faults, Packer, Tables, weights
from nx_nac.distributed._workers import SMALL, release_arrow_memory, resources, system_allocator

TASK_BYTES = 2**28  # of one block or tile, at most
LEAST_BYTES = 2**25  # that `explore` aims at, which suits the smallest workers,
MANY_BLOCKS = 64  # until it would make more blocks than this
STRIP_BYTES = 16  # of an edge, in two strips
PIECES = 4  # that a block is shuffled in, since Dask makes several copies of each
EDGE_BYTES = 48  # while a tile is built
TEXT_BYTES = 80  # more, for an id that is a string
CROWDED = 1.1  # times the budget, so that chance alone cuts no tile


@dataclass(frozen=True)
class Blocks:
    """The graph on the workers."""

    sizes: list[int]
    ids: RowBlocks  # sorted within each block
    values: RowBlocks  # the covariates, as `columns` holds them
    columns: Encoding
    adjacency: Adjacency
    notices: list[Notice]


def partition_for_eigenvectors(tables: Tables, columns: Encoding, k: int) -> Blocks:
    """Shuffle both tables into blocks that leave room for `k` eigenvectors."""
    threads, budget = resources(TASK_BYTES)
    with system_allocator(budget):
        count = _block_count(tables, columns, k, threads, budget)
        return _partition(tables, columns, count, threads, budget, _shuffle_method(budget))


def partition_for_strips(tables: Tables, columns: Encoding) -> Blocks:
    """Shuffle both tables into blocks that one task can hold with all their edges."""
    threads, room = resources(TASK_BYTES)
    with system_allocator(room):
        count, budget = _strip_count(tables, columns)
        return _partition(tables, columns, count, threads, budget, _shuffle_method(room))


def _shuffle_method(budget: float) -> str | None:
    # Dask's usual shuffle has buffers of a gigabyte, which only a worker's start can change. The
    # task-based one holds its pieces as data, which small workers can spill.
    return "tasks" if budget < SMALL else None


def _partition(
    tables: Tables, columns: Encoding, count: int, threads: int, budget: float, method: str | None
) -> Blocks:
    textual = tables.ids.textual
    parts = _shuffled(
        tables.nodes,
        count * PIECES,
        method,
        _place_nodes,
        count * PIECES,
        textual,
        columns.packer(),
    )
    pieces = map_blocks(_node_piece, parts, textual, delay_whole(columns))
    blocks = map_blocks(_node_block, RowBlocks(pieces[block::count] for block in range(count)))
    items = persist([block[i] for i in range(3) for block in blocks])
    ids, values, faults = (RowBlocks(items[i * count : (i + 1) * count]) for i in range(3))
    notices = _notices([each for block in dask.compute(*faults) for each in block])
    sizes, repeats = zip(*compute(_repeated, ids), strict=True)
    BadRows.total(repeats).refuse("id", "had duplicates in nodes: drop or merge their rows.")
    if textual:
        by_key = _shuffled(tables.nodes.iloc[:, [0]], count, method, _place_by_key, count)
        notices = _notices(compute(_like_ids, by_key)) + notices

    # Hubs crowd some tiles, so rows are counted first, and a tile with too many is cut in pieces.
    counts = map_blocks(_tile_rows, RowBlocks(tables.edges.to_delayed()), count, textual)
    rows_of = sum_blocks(counts).compute()
    cuts = np.ceil(rows_of * _edge_bytes(textual) / (CROWDED * budget)).astype(int).clip(1)
    pairs = np.repeat(list(combinations_with_replacement(range(count), 2)), cuts, axis=0).tolist()
    # A shuffle slows down with its outputs, so small tiles travel together.
    loads = np.repeat(rows_of / cuts, cuts) * _edge_bytes(textual) / budget
    parcels = np.unique((loads.cumsum() - loads).astype(int), return_inverse=True)[1]
    arguments = count, cuts, parcels, textual, tables.max_weight
    parts = RowBlocks()
    for i, parcel in enumerate(
        _shuffled(tables.edges, parcels[-1] + 1, method, _place_edges, *arguments)
    ):
        held = np.flatnonzero(parcels == i)
        parts += dask.delayed(_unpacked, nout=len(held))(parcel, held)
    rows, across = (RowBlocks(ids[pair[end]] for pair in pairs) for end in (0, 1))
    tiles = persist(
        map_blocks(_tile, parts, rows, across, RowBlocks(i == j for i, j in pairs), textual)
    )
    unmatched, entries, sums = zip(*compute(_about, tiles), strict=True)
    BadRows.total(unmatched).refuse("edge end", "had an id that is not in nodes: add or drop them.")
    kept = [
        Tile(*pair, *rest) for pair, *rest in zip(pairs, entries, tiles, strict=True) if rest[0]
    ]
    adjacency = Adjacency(kept, sizes, sum(entries) / sum(sums) if kept else 1.0, threads)
    return Blocks(list(sizes), ids, values, columns, adjacency, notices)


def _notices(faults: list[Faults]) -> list[Notice]:
    texts = dict.fromkeys(text for piece in faults for text in piece)
    totals = {t: BadRows.total(piece.get(t, BadRows()) for piece in faults) for t in texts}
    return [Notice(f"{rows.words('node')} {text}") for text, rows in totals.items() if rows.count]


def _strip_count(tables: Tables, columns: Encoding) -> tuple[int, float]:
    """Give a number of blocks and their budget from the data alone, as labels depend on them."""
    node_bytes = max(4 * columns.width, columns.row_bytes) + 8 + TEXT_BYTES * tables.ids.textual
    most = max(tables.n * node_bytes, tables.m * STRIP_BYTES)
    budget = min(max(most / MANY_BLOCKS, LEAST_BYTES), TASK_BYTES)
    return math.ceil(max(2, most / budget, min(2 * WAVES, tables.n / 20_000))), budget


def _block_count(tables: Tables, columns: Encoding, k: int, threads: int, budget: float) -> int:
    """Give the fewest blocks that fit the workers, since a product reads X once for each."""
    text = TEXT_BYTES * tables.ids.textual
    by_nodes = (
        tables.n * (max(4 * columns.width, columns.row_bytes, 8 * k + 16) + 8 + text) / budget
    )
    by_edges = math.sqrt(2 * tables.m * _edge_bytes(tables.ids.textual) / budget)
    return math.ceil(max(2, by_nodes, by_edges, min(threads, 2 + tables.n / 10_000)))


def _edge_bytes(textual: bool) -> int:
    return EDGE_BYTES + 2 * TEXT_BYTES * textual


def _shuffled(
    table: dd.DataFrame,
    count: int,
    method: str | None,
    place: Callable[..., pd.DataFrame],
    *arguments: object,
) -> RowBlocks:
    """Send each row to the partition that `place` gives it."""
    placed = table.map_partitions(place, *arguments, meta=place(make_meta(table), *arguments))
    if any(map(pd.api.types.is_object_dtype, placed.dtypes)):
        method = "tasks"  # the shuffle on disk cannot store every object, such as a dict of counts
    placed = placed.clear_divisions().set_index(
        "place", divisions=list(range(count + 1)), shuffle_method=method
    )
    return RowBlocks(placed.to_delayed())


def _block_of(ids: Array, count: int) -> Array:
    return np.asarray(pd.util.hash_array(ids) % np.uint64(count), np.int32)


def _id_column(ids: Array, textual: bool) -> Array | ExtensionArray:
    return pd.array(ids, "string[pyarrow]") if textual else ids


def _place_nodes(frame: pd.DataFrame, count: int, textual: bool, packed: Packer) -> pd.DataFrame:
    release_arrow_memory()
    ids = plain_ids(frame.iloc[:, 0], textual)
    values = packed(frame.iloc[:, 1:])
    return values.assign(id=_id_column(ids, textual), place=_block_of(ids, count))


def _place_by_key(frame: pd.DataFrame, count: int) -> pd.DataFrame:
    """Send the ids that differ only in how they are written to one place."""
    ids = plain_ids(frame.iloc[:, 0], True)
    folded = np.array(keys(ids.tolist()), object)
    columns = {"key": _id_column(folded, True), "id": _id_column(ids, True)}
    return pd.DataFrame(columns).assign(place=_block_of(folded, count))


def _like_ids(frame: pd.DataFrame) -> Faults:
    alike = frame[frame["key"].duplicated(keep=False).to_numpy()].sort_values(["key", "id"])
    return {LIKE_IDS: BadRows.of(alike["id"].to_numpy(object))}


def _tile_of(frame: pd.DataFrame, count: int, textual: bool) -> tuple[list[Array], Array, Array]:
    """Give each edge's ends in one order, its tile, and a hash of the pair."""
    release_arrow_memory()
    ends = [plain_ids(frame.iloc[:, end], textual) for end in (0, 1)]
    first, second = map(pd.util.hash_array, ends)
    blocks = [np.asarray(each % np.uint64(count), np.int32) for each in (first, second)]
    i, j = np.minimum(*blocks), np.maximum(*blocks)
    swap = np.where(i == j, first > second, blocks[0] > blocks[1])
    ends = [np.where(swap, ends[1], ends[0]), np.where(swap, ends[0], ends[1])]
    tiles = i * count - i * (i - 1) // 2 + j - i  # counting the pairs i <= j in order
    return ends, tiles, ((first + second) >> np.uint64(1)).astype(np.int64)


def _tile_rows(frame: pd.DataFrame, count: int, textual: bool) -> Array:
    return np.bincount(_tile_of(frame, count, textual)[1], minlength=count * (count + 1) // 2)


def _place_edges(
    frame: pd.DataFrame, count: int, cuts: Array, parcels: Array, textual: bool, max_weight: float
) -> pd.DataFrame:
    """Give a partition's distinct pairs, each with its piece of a tile."""
    ends, tiles, hashes = _tile_of(frame, count, textual)
    places = (cuts.cumsum() - cuts)[tiles] + (hashes >> 24) % cuts[tiles]
    placed = pd.DataFrame(
        {"row": _id_column(ends[0], textual), "column": _id_column(ends[1], textual)}
    )
    placed["tile"], placed["place"] = places.astype(np.int32), parcels[places].astype(np.int32)
    pair = ["row", "column", "tile", "place"]
    if weighted := frame.shape[1] > 2:
        placed["weight"] = np.maximum(weights(frame.iloc[:, 2]), 0) / max_weight
    if np.diff(np.sort(hashes)).all():
        return placed
    return (
        placed.groupby(pair, as_index=False, sort=False).sum()
        if weighted
        else placed.drop_duplicates()
    )


def _unpacked(parcel: pd.DataFrame, tiles: Array) -> list[pd.DataFrame]:
    return [parcel] if len(tiles) == 1 else [parcel[parcel["tile"] == tile] for tile in tiles]


def _node_piece(
    frame: pd.DataFrame, textual: bool, columns: Encoding
) -> tuple[Array, Array, Faults]:
    ids = plain_ids(frame["id"], textual)
    order = np.argsort(ids)
    return ids[order], *columns.unpacked(frame.drop(columns="id").iloc[order], ids[order])


def _node_block(pieces: list[tuple[Array, Array, Faults]]) -> tuple[Array, Array, list[Faults]]:
    ids = np.concatenate([piece[0] for piece in pieces])
    order, start = np.argsort(ids), 0
    values, places = np.empty((len(ids), pieces[0][1].shape[1]), np.float32), order.argsort()
    for _, points, _ in pieces:
        values[places[start : start + len(points)]] = points
        start += len(points)
    return ids[order], values, [piece[2] for piece in pieces]


def _repeated(ids: Array) -> tuple[int, BadRows]:
    return len(ids), BadRows.of(np.unique(ids[1:][ids[1:] == ids[:-1]]))


def _tile(
    frame: pd.DataFrame, row_ids: Array, column_ids: Array, diagonal: bool, textual: bool
) -> tuple[sparse.coo_array, BadRows]:
    """Give the edges between two blocks, and the ends that are in neither."""
    named = [plain_ids(frame[end], textual) for end in ("row", "column")]
    rows, columns = (
        pd.Index(ids, dtype=ids.dtype).get_indexer(pd.Index(end, dtype=end.dtype)).astype(np.int32)
        for ids, end in zip((row_ids, column_ids), named, strict=True)
    )
    unmatched = BadRows.of(np.append(named[0][rows < 0], named[1][columns < 0]))
    values = frame["weight"].to_numpy() if "weight" in frame else None
    keep = (rows >= 0) & (columns >= 0) & (values is None or values > 0)
    if diagonal:
        keep &= rows != columns
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    shape, ends = (len(row_ids), len(column_ids)), (rows[keep], columns[keep])
    # Stored as pairs: most of a tile's rows are empty.
    return merged(shape, ends, None if values is None else values[keep]).tocoo(), unmatched


def _about(tile: tuple[sparse.coo_array, BadRows]) -> tuple[BadRows, int, float]:
    return tile[1], tile[0].nnz, float(tile[0].data.sum())
