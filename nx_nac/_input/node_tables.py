"""Tables of nodes beside a table of edges: which column holds their ids, and of which side."""

from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from nx_nac._base.notices import counted, examples, quoted, variable_name
from nx_nac._input.columns import (
    JoinedTable,
    as_frame,
    id_columns,
    is_pandas,
    is_table,
    join,
    keys,
    mark_blanks,
)

ID_NAMES = "id", "node"  # of a column, in any letter case


class NodeTable(NamedTuple):
    """A table's columns of data, and the node that each of its rows is about."""

    frame: Any  # a pandas or Narwhals DataFrame
    nodes: list[Any]
    variable: str  # the caller's name for it
    side: str | None
    warning: str | None

    def joined_to(self, nodes: list[Any], shared: set[str]) -> JoinedTable:
        """Find the `nodes`, and put the side's name before those of columns that are `shared`."""
        names = list(self.frame.columns)
        renamed = {name: f"{self.side} {name}" for name in names if str(name) in shared}
        is_indexed = is_pandas(self.frame, "DataFrame")
        frame = self.frame.rename(columns=renamed) if is_indexed else self.frame.rename(renamed)
        row_of = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        rows = np.fromiter(map(row_of.get, nodes, repeat(-1)), np.intp, len(nodes))
        codes = [f"{self.variable}[{name!r}]" for name in names]
        return JoinedTable(frame, rows, codes, False, self.warning)


def find_node_tables(attr: Any, nodes: list[Any], sides: tuple[str, ...] | None) -> list[Any]:
    """List what `attr` holds, with a `NodeTable` in the place of each table.

    With `sides`, the `nodes` are pairs of a side and a value.
    """
    by_side: dict[str | None, list[Any]] = {None: nodes}
    if sides is not None:
        by_side = {side: [value for own, value in nodes if own == side] for side in sides}
    has_tables = isinstance(attr, list | tuple) and any(map(_is_frame, attr))
    found: list[Any] = []
    for item in attr if has_tables else [attr]:
        if sides and isinstance(item, Mapping) and item and all(map(is_table, item.values())):
            if strays := [side for side in item if str(side) not in sides]:
                raise ValueError(
                    f"attr has a table for {examples(strays)}, but the types are {examples(sides)}."
                )
            found += [_read(item[side], {str(side): by_side[str(side)]}) for side in item]
        elif _is_frame(item) and not _is_by_pairs(item, sides):
            found.append(_read(item, by_side))
        else:
            found.append(item)
    return found


def join_node_tables(items: list[Any], nodes: list[Any]) -> list[Any] | None:
    """Join each `NodeTable` to the `nodes`. Give None if they hold nothing but ids."""
    items = [x for x in items if not isinstance(x, NodeTable) or len(x.frame.columns)]
    tables = [item for item in items if isinstance(item, NodeTable) and item.side]
    names = [str(name) for table in tables for name in table.frame.columns]
    shared = {name for name in names if names.count(name) > 1}
    return [x.joined_to(nodes, shared) if isinstance(x, NodeTable) else x for x in items] or None


def _is_frame(item: Any) -> bool:
    return is_table(item) and (hasattr(type(item), "columns") or is_pandas(item, "Series"))


def _is_by_pairs(table: Any, sides: tuple[str, ...] | None) -> bool:
    """Tell whether a table's index holds the nodes of a two-mode graph, as `to_pandas` has them."""
    index = table.index if is_pandas(table, "DataFrame") or is_pandas(table, "Series") else []
    return bool(sides) and len(index) > 0 and isinstance(index[0], tuple)


def _read(table: Any, by_side: dict[str | None, list[Any]]) -> NodeTable:
    """Take the first candidate for the ids that has some of one side's."""
    frame, variable = as_frame(table), variable_name(table, "table")
    for column, ids, sides in _candidates(frame, by_side):
        listed = set(ids)
        matched = [
            side for side in sides if not by_side[side] or not listed.isdisjoint(by_side[side])
        ]
        if len(matched) > 1:
            raise ValueError(
                f"attr's ids could be those of {examples(matched)}. Say which, as in "
                f"attr={{{matched[0]!r}: {variable}}}."
            )
        if matched:
            data = frame if column is None else _drop_column(frame, column)
            warning = _check_ids(ids, by_side[side := matched[0]])
            nodes = ids if side is None else list(zip(repeat(side), ids))
            return NodeTable(data, nodes, variable, side, warning)
        for side in sides:
            if not set(keys(by_side[side])).isdisjoint(keys(ids)):
                join(ids, by_side[side])  # which says that they are written another way
    raise ValueError(
        f"attr has no column that holds the node ids ({examples(next(iter(by_side.values())), 3)})."
        f" Its columns are: {examples(list(frame.columns), 30)}. Check that both tables write "
        "their ids alike, and name that column 'id'."
    )


def _drop_column(frame: Any, name: Any) -> Any:
    return frame.drop(columns=[name]) if is_pandas(frame, "DataFrame") else frame.drop(name)


def _candidates(
    frame: Any, by_side: dict[str | None, list[Any]]
) -> Iterator[tuple[Any, list[Any], list[str | None]]]:
    """Give what may hold the ids, likeliest first: the column or None, its values, its sides."""
    sides, names = list(by_side), list(frame.columns)
    index = frame.index if is_pandas(frame, "DataFrame") else None
    for side in filter(None, sides):
        for name in (name for name in names if str(name) == side):
            yield name, frame[name].to_list(), [side]
        if index is not None and str(index.name) == side:
            yield None, index.tolist(), [side]
    if index is not None and index.name is not None:
        yield None, index.tolist(), sides
    for name in (name for name in names if str(name).casefold() in ID_NAMES):
        yield name, frame[name].to_list(), sides
    columns = [(name, frame[name]) for name in names if names.count(name) == 1]
    if len(names) > 1:
        for name, values in id_columns(columns, [x for ids in by_side.values() for x in ids]):
            yield name, values, sides
    if index is not None:
        yield None, index.tolist(), sides


def _check_ids(ids: list[Any], linked: list[Any]) -> str | None:
    """Refuse ids that are blank, repeated or written another way. Warn of strays on both sides."""
    if len(blank := np.flatnonzero(mark_blanks(ids))):
        raise ValueError(f"attr has no id in row {blank[0]}, counting from 0: drop that row.")
    known, listed = set(linked), set(ids)
    if len(listed) < len(ids):
        join(ids, ids)  # which names the repeats
    if known <= listed or listed <= known:
        return None
    lacking = [node for node in linked if node not in listed]
    added = [node for node in ids if node not in known]
    if not set(keys(lacking)).isdisjoint(keys(added)):
        join(ids, linked)  # which says how they differ
    return (
        f"attr has no row for {counted(len(lacking), 'node')} of the edges, such as "
        f"{quoted(lacking[0])}, and {counted(len(added), 'row')} with no edge, such as "
        f"{quoted(added[0])}. Check that both tables write their ids alike."
    )
