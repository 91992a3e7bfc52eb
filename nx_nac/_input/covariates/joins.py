"""Outside data, joined to the nodes by id."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from nx_nac._base.notices import counted, examples, quoted
from nx_nac._base.types import Array
from nx_nac._input.covariates.cells import is_blank, is_scalar, key

PROBE = 200  # first values of a column, which rule out nearly every one as the ids


def join(keys: list[Any], ids: Sequence[Any], advice: str | None = None) -> Array:
    """Give each node's row in a table with these `keys`, or -1.

    A table may cover more nodes than the graph, or fewer. Unmatched ids on both sides at once mean
    that the ids are written differently, which is an error.
    """
    row_of = dict(zip(keys, range(len(keys)), strict=True))
    try:
        rows = np.array([row_of.get(node, -1) for node in ids])
    except TypeError:
        raise TypeError("attr is joined on the vertex names, which must be hashable.") from None
    nodes = set(ids)
    for owner, names in (("attr's ids", keys), ("The vertex names that attr is joined on", ids)):
        if len(names) > len(row_of if names is keys else nodes):
            repeated = [name for name, count in Counter(names).items() if count > 1]
            raise ValueError(f"{owner} must be unique, but have duplicates: {examples(repeated)}.")
    lacking = [ids[i] for i in np.flatnonzero(rows < 0).tolist()]
    unmatched = [name for name in keys if name not in nodes] if lacking else []
    if unmatched or len(lacking) == len(ids):
        raise ValueError(
            f"attr's ids do not match the graph's: no row for {counted(len(lacking), 'node')} "
            f"({examples(lacking)}), and no node for {counted(len(unmatched), 'row')} "
            f"({examples(unmatched)}). {advice or _advice(lacking, unmatched)}"
        )
    return rows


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


def take(values: list[Any], rows: Array) -> list[Any]:
    """Put values in node order, with None for a node that has no row."""
    padded = [*values, None]
    return [padded[row] for row in rows.tolist()]


def id_columns(
    columns: Iterable[tuple[Any, Any]], ids: Sequence[Any]
) -> Iterator[tuple[Any, list[Any]]]:
    """Give the names and values of the columns that hold the node ids, as they are or as text."""
    keys: set[str] = set()
    for name, series in columns:
        first = [value for value in series.head(PROBE).to_list() if not is_blank(value)]
        if not all(map(is_scalar, first)) or _repeats(first) or _are_measured(first):
            continue
        keys = keys or set(map(key, ids))
        if not _repeats(values := [v for v in series.to_list() if not is_blank(v)]):
            shared = sum(is_scalar(value) and key(value) in keys for value in values)
            if shared >= 0.9 * min(len(values), len(keys)) and 2 * shared > min(
                len(series), len(keys)
            ):
                yield name, series.to_list()


def _repeats(values: list[Any]) -> bool:
    return len(set(map(str, values))) < 0.9 * len(values) or not values


def _are_measured(values: list[Any]) -> bool:
    return any(isinstance(value, float) and not value.is_integer() for value in values)
