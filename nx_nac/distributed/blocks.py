"""The graph, cut by a hash of the ids: nodes into blocks, and edges into a tile for each pair.

An edge's tile follows from its two ids alone, so one shuffle of each table is enough.
"""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from dask.distributed import get_client
from dask.system import CPU_COUNT

from nx_nac.adjacency import merged
from nx_nac.aliases import Array, Sparse
from nx_nac.distributed.adjacency import Adjacency, Tile
from nx_nac.distributed.faults import Fault
from nx_nac.distributed.tables import Columns, Tables, plain_ids, weights
from nx_nac.distributed.tall import Tall, gathered, held, mapped

TASK_BYTES = 2**28  # of one block or tile, at most
WORKER_BYTES = 300e6  # that a worker needs before it holds any data
COPIES = 12  # of a block: in a task, in transit, and waiting to be spilled
PIECES = 4  # that a block is shuffled in, since Dask makes several copies of each
EDGE_BYTES = 48  # while a tile is built
TEXT_BYTES = 80  # more, for an id that is a string


@dataclass(frozen=True)
class Blocks:
    """The graph on the workers."""

    sizes: list[int]
    ids: Tall  # sorted within each block
    values: Tall  # the covariates, as `columns` holds them
    columns: Columns
    adjacency: Adjacency


def cut(tables: Tables, k: int) -> Blocks:
    """Shuffle both tables into place."""
    threads, budget = _resources()
    count, textual, columns = (
        _block_count(tables, k, threads, budget),
        tables.textual,
        tables.columns,
    )
    parts = _shuffled(tables.nodes, count * PIECES, _place_nodes, count * PIECES, textual, columns)
    pieces = mapped(_node_piece, parts, textual)
    blocks = mapped(_node_block, Tall(pieces[block::count] for block in range(count)))
    both = held([*mapped(_item, blocks, 0), *mapped(_item, blocks, 1)])
    ids, values = Tall(both[:count]), Tall(both[count:])
    sizes, repeats = zip(*gathered(_repeated, ids), strict=True)
    Fault.total(repeats).refuse("id", "had duplicates in nodes: drop or merge their rows.")

    pairs = list(combinations_with_replacement(range(count), 2))
    parts = _shuffled(tables.edges, len(pairs), _place_edges, count, textual, tables.heaviest)
    rows, across = (Tall(ids[pair[end]] for pair in pairs) for end in (0, 1))
    tiles = held(mapped(_tile, parts, rows, across, Tall(i == j for i, j in pairs), textual))
    strays, entries, sums = zip(*gathered(_about, tiles), strict=True)
    Fault.total(strays).refuse("edge end", "had an id that is not in nodes: add or drop them.")
    kept = [
        Tile(*pair, *rest) for pair, *rest in zip(pairs, entries, tiles, strict=True) if rest[0]
    ]
    adjacency = Adjacency(kept, sizes, sum(entries) / sum(sums) if kept else 1.0, threads)
    return Blocks(list(sizes), ids, values, columns, adjacency)


def _resources() -> tuple[int, float]:
    """Give the number of threads, and the bytes that one block or tile may take."""
    try:
        client = get_client()
    except ValueError:
        return CPU_COUNT, TASK_BYTES
    shares = [
        max(limit - WORKER_BYTES, limit / 2) / worker["nthreads"] / COPIES
        for worker in client.scheduler_info()["workers"].values()
        if (limit := worker["memory_limit"])
    ]
    return max(sum(client.nthreads().values()), 2), min([TASK_BYTES, *shares])


def _block_count(tables: Tables, k: int, threads: int, budget: float) -> int:
    """Give the fewest blocks that fit the workers, since a product reads X once for each."""
    text = TEXT_BYTES * tables.textual
    by_nodes = tables.n * (4 * max(len(tables.columns.means), 2 * k + 4) + 8 + text) / budget
    by_edges = math.sqrt(2 * tables.m * (EDGE_BYTES + 2 * text) / budget)
    return math.ceil(max(2, by_nodes, by_edges, min(threads, 2 + tables.n / 10_000)))


def _shuffled(table: Any, count: int, place: Any, *arguments: Any) -> Tall:
    """Send each row to the partition that `place` gives it."""
    placed = table.map_partitions(place, *arguments, meta=place(table._meta, *arguments))
    placed = placed.clear_divisions().set_index("place", divisions=list(range(count + 1)))
    return Tall(placed.to_delayed())


def _block_of(ids: Array, count: int) -> Array:
    return np.asarray(pd.util.hash_array(ids) % np.uint64(count), np.int32)


def _id_column(ids: Array, textual: bool) -> Any:
    return pd.array(ids, "string[pyarrow]") if textual else ids


def _place_nodes(frame: Any, count: int, textual: bool, columns: Columns) -> Any:
    ids = plain_ids(frame.iloc[:, 0], textual)
    values = pd.DataFrame(columns.values(frame.iloc[:, 1:])).rename(columns=str)
    return values.assign(id=_id_column(ids, textual), place=_block_of(ids, count))


def _place_edges(frame: Any, count: int, textual: bool, heaviest: float) -> Any:
    ends = [plain_ids(frame.iloc[:, end], textual) for end in (0, 1)]
    blocks = [_block_of(ids, count) for ids in ends]
    i, j, swap = np.minimum(*blocks), np.maximum(*blocks), blocks[0] > blocks[1]
    placed = {
        "row": _id_column(np.where(swap, ends[1], ends[0]), textual),
        "column": _id_column(np.where(swap, ends[0], ends[1]), textual),
        "place": i * count - i * (i - 1) // 2 + j - i,  # counting the pairs i <= j in order
    }
    if frame.shape[1] > 2:
        placed["weight"] = weights(frame.iloc[:, 2]) / heaviest
    return pd.DataFrame(placed)


def _node_piece(frame: Any, textual: bool) -> tuple[Array, Array]:
    return plain_ids(frame["id"], textual), frame.drop(columns="id").to_numpy(np.float32, copy=True)


def _node_block(pieces: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    ids = np.concatenate([ids for ids, _ in pieces])
    order = np.argsort(ids)
    values, start, places = (
        np.empty((len(ids), pieces[0][1].shape[1]), np.float32),
        0,
        order.argsort(),
    )
    for _, piece in pieces:
        values[places[start : (start := start + len(piece))]] = piece
    return ids[order], values


def _item(pair: tuple[Array, Array], which: int) -> Array:
    return pair[which]


def _repeated(ids: Array) -> tuple[int, Fault]:
    return len(ids), Fault.of(np.unique(ids[1:][ids[1:] == ids[:-1]]))


def _tile(
    frame: Any, row_ids: Array, column_ids: Array, diagonal: bool, textual: bool
) -> tuple[Sparse, Fault]:
    """Give the edges between two blocks, and the ends that are in neither."""
    named = [plain_ids(frame[end], textual) for end in ("row", "column")]
    rows, columns = (
        pd.Index(ids, ids.dtype).get_indexer(pd.Index(end, end.dtype)).astype(np.int32)
        for ids, end in zip((row_ids, column_ids), named, strict=True)
    )
    strays = Fault.of(np.append(named[0][rows < 0], named[1][columns < 0]))
    values = frame["weight"].to_numpy() if "weight" in frame else None
    keep = (rows >= 0) & (columns >= 0) & (values is None or values > 0)
    if diagonal:
        keep &= rows != columns
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    shape, ends = (len(row_ids), len(column_ids)), (rows[keep], columns[keep])
    # Stored as pairs: most of a tile's rows are empty.
    return merged(shape, ends, None if values is None else values[keep]).tocoo(), strays


def _about(tile: tuple[Sparse, Fault]) -> tuple[Fault, int, float]:
    return tile[1], tile[0].nnz, float(tile[0].data.sum())
