"""A sample of the nodes and of the edges among them, which no partitioning changes."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import pandas as pd
from dask.delayed import Delayed

from nx_nac._base.types import Array
from nx_nac.distributed._ids import is_encoded, plain_ids
from nx_nac.distributed._row_blocks import RowBlocks, map_blocks, reduce_blocks, sum_blocks
from nx_nac.distributed._tables import Tables

NODES = 20_000  # chosen by a hash of their ids,
EDGES = 10_000  # and the ends of so many edges, which tell how far linked nodes agree
EDGES_OF_ALL_NODES = 200_000  # where no ends need to be added
NULLABLE = {"b": pd.BooleanDtype(), "i": pd.Int64Dtype(), "u": pd.UInt64Dtype()}  # by kind


@dataclass(frozen=True)
class Sample:
    """Rows of the nodes' table, in order of their ids."""

    ids: Array  # (s,)
    columns: pd.DataFrame
    edges: Array  # (m, 2), of rows
    degrees: Array  # (s,), in the whole graph
    is_whole: bool  # it has every node and every edge


def sample(tables: Tables) -> Delayed:
    """Plan the sample, which stays on a worker."""
    textual, edges = tables.ids.textual, RowBlocks(tables.edges.to_delayed())
    share = (EDGES if tables.n > NODES else EDGES_OF_ALL_NODES) / max(tables.m, 1)
    pairs = reduce_blocks(np.vstack, map_blocks(_some_edges, edges, share, textual))
    nodes = RowBlocks(tables.nodes.to_delayed())
    parts = map_blocks(_some_nodes, nodes, NODES / tables.n, pairs, textual, tables.declared)
    rows = reduce_blocks(_in_order, parts)
    degrees = sum_blocks(map_blocks(_degrees, edges, rows[0], textual))
    return dask.delayed(_sample)(rows, pairs, degrees, tables.n <= NODES and share >= 1)


def _is_drawn(hashes: Array, share: float) -> Array:
    # Mixed again, or the sample would follow the blocks, which the same hash chooses.
    return np.asarray(pd.util.hash_array(hashes) < share * 2.0**64)


def _some_edges(frame: pd.DataFrame, share: float, textual: bool) -> Array:
    ends = np.column_stack([plain_ids(frame.iloc[:, end], textual) for end in (0, 1)])
    first, second = (pd.util.hash_array(each) for each in ends.T)
    drawn = ends[_is_drawn(first + second, share) & (first != second)]
    return pd.DataFrame(drawn).drop_duplicates().to_numpy(ends.dtype)


def _some_nodes(
    frame: pd.DataFrame, share: float, pairs: Array, textual: bool, declared: pd.Series
) -> tuple[Array, pd.DataFrame]:
    ids = plain_ids(frame.iloc[:, 0], textual)
    is_end = pd.Series(ids, dtype=ids.dtype).isin(pairs.ravel()).to_numpy()
    kept = _is_drawn(pd.util.hash_array(ids), share) | is_end
    return ids[kept], portable(frame.iloc[kept, 1:], declared)


def portable(frame: pd.DataFrame, declared: pd.Series) -> pd.DataFrame:
    """Give columns in types that every partition has, whatever its gaps and its categories."""
    columns = {
        str(i): _portable(frame.iloc[:, i].reset_index(drop=True), dtype)
        for i, dtype in enumerate(declared)
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(len(frame)))


def _portable(column: pd.Series, declared: Any) -> pd.Series:
    if isinstance(column.dtype, pd.SparseDtype):
        column = pd.Series(np.asarray(column))
    if is_encoded(declared):
        return pd.Series(column.tolist(), dtype=object)
    if declared.kind in "biu":  # which a partition with gaps may hold as floats or as objects
        with suppress(OverflowError, TypeError, ValueError):
            return column.astype(NULLABLE[declared.kind])
    return column


def _in_order(parts: list[tuple[Array, pd.DataFrame]]) -> tuple[Array, pd.DataFrame]:
    filled = [part for part in parts if len(part[0])] or parts[:1]
    ids, firsts = np.unique(np.concatenate([ids for ids, _ in filled]), return_index=True)
    return ids, pd.concat([frame for _, frame in filled]).iloc[firsts].reset_index(drop=True)


def _rows_of(ids: Array, wanted: Array) -> Array:
    return pd.Index(ids, dtype=ids.dtype).get_indexer(pd.Index(wanted, dtype=wanted.dtype))


def _degrees(frame: pd.DataFrame, ids: Array, textual: bool) -> Array:
    ends = np.concatenate([plain_ids(frame.iloc[:, end], textual) for end in (0, 1)])
    return np.bincount(_rows_of(ids, ends) + 1, minlength=len(ids) + 1)[1:]


def _sample(
    rows: tuple[Array, pd.DataFrame], pairs: Array, degrees: Array, is_whole: bool
) -> Sample:
    edges = np.sort(_rows_of(rows[0], pairs.ravel()).reshape(-1, 2), axis=1)
    return Sample(*rows, np.unique(edges[edges[:, 0] >= 0], axis=0), degrees, is_whole)
