"""The table of labels, numbered by size, beside the user's ids."""

from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from nx_nac._base.labels import cluster_sizes, fill_unknown, order_by_size, renumber
from nx_nac._base.types import Array
from nx_nac.distributed._ids import IdRange
from nx_nac.distributed._row_blocks import RowBlocks, fold_blocks, map_blocks, persist, side_by_side
from nx_nac.distributed._tables import Tables

Tally = tuple[Array, Array, Array]  # the communities that are present, their sizes and smallest ids


def order_of(labels: RowBlocks, ids: RowBlocks) -> Array:
    """Order the communities by falling size, and equal ones by their smallest id."""
    present, sizes, smallest = fold_blocks(_merge, map_blocks(_sizes, labels, ids)).compute()
    ranks = smallest.argsort().argsort()  # of ids, which may be strings
    return np.asarray(present[order_by_size(sizes, ranks)] if len(sizes) else [0])


def table_of(
    columns: dict[str, tuple[RowBlocks, Array]], ids: RowBlocks, tables: Tables
) -> dd.DataFrame:
    """Give a column for each pair of labels and their order, held by the workers."""
    name, dtype = tables.nodes.columns[0], tables.nodes.dtypes.iloc[0]
    orders = {key: order for key, (_, order) in columns.items()}
    labels = side_by_side([blocks for blocks, _ in columns.values()])
    nothing = np.zeros(0, int)
    meta = _frame([nothing] * len(orders), nothing, orders, name, tables.ids, dtype)
    frames = persist(map_blocks(_frame, labels, ids, orders, name, tables.ids, dtype))
    return dd.from_delayed(list(frames), meta, verify_meta=False)


def _sizes(labels: Array, ids: Array) -> Tally:
    sizes, firsts = cluster_sizes(labels, int(labels.max(initial=0)) + 1)
    present = np.flatnonzero(sizes)
    return present, sizes[present], ids[firsts[present]]


def _merge(first: Tally, second: Tally) -> Tally:
    labels, sizes, ids = map(np.concatenate, zip(first, second, strict=True))
    by_id = np.argsort(ids)
    present, firsts = np.unique(labels[by_id], return_index=True)
    return present, np.bincount(labels, sizes)[present], ids[by_id[firsts]]


def _frame(
    labels: list[Array], ids: Array, orders: dict[str, Array], name: str, kind: IdRange, dtype: Any
) -> pd.DataFrame:
    pairs = zip(orders.items(), labels, strict=True)
    columns = {key: fill_unknown(renumber(each, order)) for (key, order), each in pairs}
    return pd.DataFrame({name: kind.restored(ids, dtype), **columns})
