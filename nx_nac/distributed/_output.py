"""The table of labels, numbered by size, beside the user's ids."""

from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd

from nx_nac._base.labels import cluster_sizes, fill_unknown, order_by_size, renumber
from nx_nac._base.types import Array
from nx_nac.distributed._ids import IdRange
from nx_nac.distributed._row_blocks import RowBlocks, compute, map_blocks, persist
from nx_nac.distributed._tables import Tables


def order_of(labels: RowBlocks, ids: RowBlocks) -> Array:
    """Order the communities by falling size, and equal ones by their smallest id."""
    present, sizes, smallest = map(np.concatenate, zip(*compute(_sizes, labels, ids), strict=True))
    k, by_id = int(present.max(initial=0)) + 1, np.argsort(smallest, kind="stable")
    firsts = np.full(k, len(by_id))
    np.minimum.at(firsts, present[by_id], np.arange(len(by_id)))
    return order_by_size(np.bincount(present, sizes, k), firsts)


def table_of(
    columns: dict[str, tuple[RowBlocks, Array]], ids: RowBlocks, tables: Tables
) -> dd.DataFrame:
    """Give a column for each pair of labels and their order, held by the workers."""
    name, dtype = tables.nodes.columns[0], tables.nodes.dtypes.iloc[0]
    orders = {key: order for key, (_, order) in columns.items()}
    labels = RowBlocks(map(list, zip(*(blocks for blocks, _ in columns.values()), strict=True)))
    nothing = np.zeros(0, int)
    meta = _frame([nothing] * len(orders), nothing, orders, name, tables.ids, dtype)
    frames = persist(map_blocks(_frame, labels, ids, orders, name, tables.ids, dtype))
    return dd.from_delayed(list(frames), meta, verify_meta=False)


def _sizes(labels: Array, ids: Array) -> tuple[Array, Array, Array]:
    """Give the communities that a block has, with their sizes and smallest ids in it."""
    sizes, firsts = cluster_sizes(labels, int(labels.max(initial=0)) + 1)
    present = np.flatnonzero(sizes)
    return present, sizes[present], ids[firsts[present]]


def _frame(
    labels: list[Array], ids: Array, orders: dict[str, Array], name: str, kind: IdRange, dtype: Any
) -> pd.DataFrame:
    pairs = zip(orders.items(), labels, strict=True)
    columns = {key: fill_unknown(renumber(each, order)) for (key, order), each in pairs}
    return pd.DataFrame({name: kind.restored(ids, dtype), **columns})
