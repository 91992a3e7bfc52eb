"""Outside data, joined to the nodes by id."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from nx_nac._base.notices import counted, examples, quoted
from nx_nac._base.types import Array
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.values import is_blank, is_pandas, is_scalar, key, keys

PROBE = 200  # first values of a column, which rule out nearly every one as the ids


def join(labels: list[Any], ids: Sequence[Any], advice: str | None = None) -> Array:
    """Give each node's row in a table with these `labels`, or -1.

    A table may cover more nodes than the graph, or fewer. Unmatched ids on both sides at once mean
    that the ids are written differently, which is an error.
    """
    if len(labels) == len(ids) and _are_positions(labels) and _are_positions(ids):
        return np.arange(len(ids))
    row_of = dict(zip(labels, range(len(labels)), strict=True))
    try:
        rows = np.fromiter(map(row_of.get, ids, repeat(-1)), np.intp, len(ids))
    except TypeError:
        raise TypeError("attr is joined on the vertex names, which must be hashable.") from None
    nodes = set(ids)
    for owner, names in (("attr's ids", labels), ("The vertex names that attr is joined on", ids)):
        if len(names) > len(row_of if names is labels else nodes):
            repeated = [name for name, count in Counter(names).items() if count > 1]
            raise ValueError(f"{owner} must be unique, but have duplicates: {examples(repeated)}.")
    lacking = [ids[i] for i in np.flatnonzero(rows < 0).tolist()]
    unmatched = [name for name in labels if name not in nodes] if lacking else []
    if unmatched or len(lacking) == len(ids):
        raise ValueError(
            f"attr's ids do not match the graph's: no row for {counted(len(lacking), 'node')} "
            f"({examples(lacking)}), and no node for {counted(len(unmatched), 'row')} "
            f"({examples(unmatched)}). {advice or _advice(lacking, unmatched)}"
        )
    return rows


def _are_positions(ids: Sequence[Any]) -> bool:
    return set(map(type, ids)) == {int} and ids == list(range(len(ids)))


def _advice(lacking: list[Any], unmatched: list[Any]) -> str:
    alike = {key(name): name for name in unmatched}
    for node in lacking:
        if key(node) in alike:
            name = alike[key(node)]
            if isinstance(name, str) and isinstance(node, str):
                return f"{quoted(name)} and {quoted(node)} differ in case, spacing or encoding."
            return (
                f"The types differ: {type(name).__name__} in attr, {type(node).__name__} in the "
                "graph. Convert one side, as with table.index.astype(...)."
            )
    return "Index the table by node id, as with table.set_index(...), or drop the stray rows."


def id_columns(
    columns: Iterable[tuple[Any, Any]], ids: Sequence[Any]
) -> Iterator[tuple[Any, list[Any]]]:
    """Give the names and values of the columns that hold the node ids, as they are or as text."""
    nodes: set[str] = set()
    for name, series in columns:
        first = [value for value in series.head(PROBE).to_list() if not is_blank(value)]
        if not all(map(is_scalar, first)) or _repeats(first) or _are_measured(first):
            continue
        nodes = nodes or set(keys(ids))
        # Even a table that is far longer than the graph would show many ids in this sample.
        step = min(len(series), len(nodes)) // PROBE + 1
        some = series.iloc[::step] if is_pandas(series, "Series") else series.gather_every(step)
        sample = [value for value in some.to_list() if is_scalar(value)]
        if nodes.isdisjoint(keys(sample)):
            continue
        cells = Cells.of(name, series, range(len(series))).listed
        present = int(cells.counts.sum())
        if len(cells.values) < 0.9 * present:
            continue
        shared = cells.counts @ np.fromiter(map(nodes.__contains__, keys(cells.values)), bool)
        if shared >= 0.9 * min(present, len(nodes)) and 2 * shared > min(len(series), len(nodes)):
            yield name, series.to_list()


def _repeats(values: list[Any]) -> bool:
    return len(set(map(str, values))) < 0.9 * len(values) or not values


def _are_measured(values: list[Any]) -> bool:
    return any(isinstance(value, float) and not value.is_integer() for value in values)
