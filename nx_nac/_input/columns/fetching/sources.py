"""The forms that `attr` takes, brought to one: a list of named columns of raw values."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, cast

from scipy import sparse

from nx_nac._base.notices import examples, quoted, variable_name
from nx_nac._base.types import Sparse
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns.cells import Cells, Values
from nx_nac._input.columns.encoding.categories import Category
from nx_nac._input.columns.encoding.column import Column
from nx_nac._input.columns.encoding.vectors import Vector
from nx_nac._input.columns.fetching.joins import join
from nx_nac._input.columns.fetching.tables import (
    JoinedTable,
    is_table,
    join_table,
    positions_warning,
)
from nx_nac._input.columns.inferring.inference import Reading
from nx_nac._input.columns.parsing.matrix import as_array
from nx_nac._input.columns.values import is_pandas, is_scalar

Attr: TypeAlias = str | Column | Values | None  # a sequence may also list any of these


@dataclass(frozen=True)
class Source:
    """One attribute's values in node order, and its column object if the user chose one."""

    cells: Cells
    column: Column | None
    on_graph: bool
    warning: str | None = None  # about how it was joined
    declared: bool = False  # the user gave the column object
    reading: Reading | None = None  # if it has been encoded already


def sources(attr: Attr, graph: Adapter) -> list[Source]:
    """Fetch everything that `attr` names or holds, except columns of weight 0."""
    found = [
        replace(source, declared=isinstance(item, Column))
        for item in _items(attr, graph)
        for source in _fetch(item, graph)
    ]
    if not found:
        raise ValueError("attr holds no attribute with a weight above 0: give at least one.")
    return found


def named_in(attr: Attr, graph: Adapter) -> list[str]:
    """List the bare names in `attr`."""
    return [item for item in _items(attr, graph) if isinstance(item, str)]


def values_named(graph: Adapter, name: str) -> Any:
    """Give the attribute with this name, or else one whose name is written so, such as 2020."""
    values = graph.values(name)
    if any(value is not None for value in values):
        return values
    return graph.values(next((key for key in graph.attributes() if str(key) == name), name))


def one_column(given: Any, graph: Adapter, argument: str, among: Attr = None) -> Source:
    """Fetch one value for each node: given outright, or by a name on the graph or `among` attr."""
    if isinstance(given, str) and all(value is None for value in values_named(graph, given)):
        offered = {} if among is None else {s.cells.name: s for s in sources(among, graph)}
        if given in offered:
            return replace(offered[given], column=Category(given))
        names = examples(list(dict.fromkeys([*offered, *graph.attributes()])), 30) or "none"
        raise ValueError(
            f"{argument} could not be read. No node has {given!r}; there are: {names}."
        )
    try:
        source, *others = sources(given if isinstance(given, Column) else Category(given), graph)
        if others:
            raise ValueError("It must be one column.")
    except (TypeError, ValueError) as error:
        problem = re.sub(r"\battr\b", lambda _: argument, str(error))
        raise type(error)(f"{argument} could not be read. {problem}") from None
    return source


def _items(attr: Any, graph: Adapter) -> list[object]:
    """List the attributes in `attr`, which is one attribute or several."""
    listed = isinstance(attr, list | tuple) and _lists_attributes(attr, graph)
    if is_pandas(attr, "Index") or getattr(getattr(attr, "dtype", None), "kind", "") == "U":
        listed = attr.ndim == 1 and _lists_attributes(list(attr), graph)
    return list(attr) if listed else [attr]


def _lists_attributes(items: Sequence[object], graph: Adapter) -> bool:
    """Tell a list of attributes from a list with a value for each node."""
    if any(
        isinstance(item, Column | JoinedTable)
        or (hasattr(type(item), "columns") and is_table(item))
        for item in items
    ):
        return True
    if len(items) != len(graph.nodes):
        return not all(isinstance(i, list | tuple | int | float) or _is_row(i) for i in items) or (
            not items
        )
    names = {item for item in items if isinstance(item, str)}
    return bool(names) and not names.isdisjoint(graph.attributes())


def _is_row(item: object) -> bool:
    return getattr(item, "ndim", None) == 1 and not is_table(item)


def _fetch(item: Any, graph: Adapter) -> Iterator[Source]:
    column = item if isinstance(item, Column) else None
    data = item if column is None else column.name
    if column is not None and not column.weight:
        return
    if isinstance(data, str):
        values = values_named(graph, data)
        if values[0] is None and all(value is None for value in values):
            others = examples([name for name in graph.attributes() if name != data], 30)
            raise ValueError(
                f"No node has a value for the attribute {str(data)!r}. The nodes' attributes are: "
                f"{others or 'none'}. Pass one as attr, or use method='network'."
            )
        yield Source(Cells.of(str(data), values, graph.ids), column, on_graph=True)
    elif isinstance(data, Mapping):
        keys = list(data)
        by_index = set(keys) <= set(graph.nodes) and not any(name in data for name in graph.ids)
        rows = join(keys, graph.nodes if by_index else graph.ids)
        code = variable_name(data, "values")
        cells = Cells.of("attr", list(data.values()), graph.ids, code, rows)
        yield Source(cells, column, False, positions_warning(keys, graph))
    elif isinstance(data, JoinedTable):
        yield from _from_table(data, column, graph)
    elif is_table(data):
        yield from _from_table(join_table(data, graph), column, graph)
    else:
        column = column or (Category("attr") if is_pandas(data, "Categorical") else None)
        values = _in_order(data, column, graph)
        yield Source(
            Cells.of("attr", values, graph.ids, variable_name(data, "values")), column, False
        )


def _from_table(table: JoinedTable, column: Column | None, graph: Adapter) -> Iterator[Source]:
    if not table.is_series and (isinstance(column, Vector) or table.is_sparse):
        column = column or Vector("attr")
        if isinstance(column, Vector) and column.names is None:
            names = list(table.native.columns)
            column = Vector("attr", weight=column.weight, missing=column.missing, names=names)
        yield Source(table.matrix(graph), column, False, table.warning)
        return
    for cells, is_category in table.columns(graph):
        chosen = column or (Category(cells.name) if is_category else None)
        yield Source(cells, chosen, False, table.warning)


def _in_order(data: Any, column: Column | None, graph: Adapter) -> Any:
    """Check data that has a row for each node in graph order."""
    if is_scalar(data) or isinstance(data, Set) or not hasattr(data, "__len__"):
        raise TypeError(
            "attr must be an attribute's name, a column object, a list of those, a matrix, a "
            f"mapping by node or a DataFrame, not {quoted(data)}."
        )
    if not (sparse.issparse(data) or isinstance(data, list | tuple)):
        data = as_array(data)
    shape = (len(data),) if isinstance(data, list | tuple) else data.shape
    if shape[:1] != (len(graph.nodes),):
        raise ValueError(
            f"attr has shape {shape}, but needs a row for each of the {len(graph.nodes):,} nodes."
        )
    if sparse.issparse(data):
        if column is not None and not isinstance(column, Vector):
            raise TypeError(f"A sparse matrix is a Vector, not a {type(column).__name__}.")
        return cast(Sparse, data).reshape((-1, 1)) if len(shape) == 1 else data
    numeric = len(shape) > 1 and data.dtype.kind not in "OUS"
    if len(shape) == 1:
        return data
    return data if numeric and (column is None or isinstance(column, Vector)) else list(data)
