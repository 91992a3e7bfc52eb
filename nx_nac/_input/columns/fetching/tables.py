"""Tables and their columns, from pandas or from any library that Narwhals reads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.notices import examples, variable_name
from nx_nac._base.types import Array
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.fetching.joins import id_columns, join
from nx_nac._input.columns.inferring.number_clues import MIN_NODES
from nx_nac._input.columns.values import is_blank, is_pandas, key, keys
from nx_nac._input.columns.vocabulary import NODE_IDS, last_word


@dataclass(frozen=True)
class JoinedTable:
    """A table's columns of data, and each node's row in them."""

    native: Any  # a pandas or Narwhals DataFrame, or a pandas Series as one
    rows: Array
    codes: list[str]  # for each column, how the caller's program would give it
    is_series: bool
    warning: str | None = None

    def columns(self, graph: Adapter) -> Iterator[tuple[Cells, bool]]:
        """Give each column in node order, and whether its type says that it is a category."""
        for (name, series), code in zip(_items(self.native), self.codes, strict=True):
            kind = str(series.dtype).lower().startswith(("categor", "enum", "dictionary"))
            yield Cells.of(str(name), series, graph.ids, code, self.rows), kind

    @property
    def is_sparse(self) -> bool:
        """Whether it is a matrix that pandas holds as several sparse columns."""
        return self.native.shape[1] > 1 and hasattr(self.native, "sparse")

    def matrix(self, graph: Adapter) -> Cells:
        """Give the whole table as one attribute, with NaN for a node that has no row."""
        table = self.native
        if hasattr(table, "sparse") and all(s.array.fill_value == 0 for _, s in table.items()):
            gap = sparse.csr_array(([np.nan], ([0], [0])), shape=(1, table.shape[1]))
            padded: Any = sparse.csr_array(sparse.vstack([table.sparse.to_coo(), gap], "csr"))
            return Cells.of("attr", padded[self.rows], graph.ids)
        array = table.to_numpy()
        if array.dtype.kind not in "biuf":
            return Cells.of("attr", array.tolist(), graph.ids, rows=self.rows)
        padded = np.vstack([array, np.full(array.shape[1], np.nan)])
        return Cells.of("attr", padded[self.rows], graph.ids)


def is_table(data: object) -> bool:
    """Tell whether `data` is a table or one of its columns, lazy or not."""
    if data is None or isinstance(data, str | list | tuple | dict | np.ndarray | int | float):
        return False
    if hasattr(data, "__dask_graph__"):
        return hasattr(data, "index")
    if is_pandas(data, "DataFrame") or is_pandas(data, "Series"):
        return True
    import narwhals as nw

    return nw.from_native(data, pass_through=True, allow_series=True) is not data or isinstance(
        data, nw.DataFrame | nw.LazyFrame | nw.Series
    )


def as_frame(table: Any) -> Any:
    """Give a pandas DataFrame, or one of Narwhals that is in memory."""
    if hasattr(table, "__dask_graph__"):
        table = table.compute()
    if is_pandas(table, "Series"):
        return table.to_frame("attr" if table.name is None else table.name)
    if is_pandas(table, "DataFrame"):
        return table
    import narwhals as nw

    table = nw.from_native(table)
    return table.collect() if isinstance(table, nw.LazyFrame) else table


def join_table(data: Any, graph: Adapter) -> JoinedTable:
    """Join on the index; with none, on the column of ids; and with neither, by graph order."""
    variable = variable_name(data, "table")
    if hasattr(data, "__dask_graph__"):  # Narwhals would drop the index
        data = data.compute()
    if not (is_pandas(data, "DataFrame") or is_pandas(data, "Series")):
        import narwhals as nw

        data = nw.from_native(data, allow_series=True)
        data = data.collect() if isinstance(data, nw.LazyFrame) else data
        if nw.maybe_get_index(data) is None:
            series = isinstance(data, nw.Series)
            table = data.alias(data.name or "attr").to_frame() if series else data
            return _without_index(table, graph, variable, series)
        data = data.to_pandas()
    series = is_pandas(data, "Series")
    if series:
        data = data.to_frame("attr" if data.name is None else data.name)
    return _on_index(data, graph, variable, series)


def _items(table: Any) -> Iterator[tuple[Any, Any]]:
    if is_pandas(table, "DataFrame"):
        return ((name, series) for name, series in table.items())
    return ((name, table.get_column(name)) for name in table.columns)


def _on_index(table: Any, graph: Adapter, variable: str, is_series: bool) -> JoinedTable:
    if not table.shape[1]:
        raise ValueError("attr is a table with no columns. Was it read with the right sep=?")
    if table.index.nlevels == 1:
        table = table.set_axis(table.index.get_level_values(0))
    if not is_series:
        # Spreadsheets leave empty rows and nameless empty columns behind.
        if table.index.nlevels == 1 and table.index.hasnans:
            table = table[table.index.notna() | table.notna().any(axis=1)]
        kept = [not (str(n).startswith("Unnamed: ") and c.isna().all()) for n, c in table.items()]
        table = table.loc[:, kept]
    index = table.index.tolist()
    advice = warning = None
    plain = [(name, c) for name, c in table.items() if not (is_series or hasattr(c, "sparse"))]
    for name, values in id_columns(plain, graph.ids):
        if values != index and keys(values) != keys(index):
            advice = f"Its column {name!r} holds the node ids: pass {variable}.set_index({name!r})."
            # A count from 1, beside nodes from 0, could not be joined on, so it is no rival.
            ours, theirs = set(keys(graph.ids)), {key(x) for x in values if not is_blank(x)}
            is_rival = ours <= theirs or theirs <= ours or set(keys(index)) != ours
            is_likely = len(index) >= MIN_NODES or last_word(str(name)) in NODE_IDS
            if (is_rival and is_likely) or str(name).lower() in NODE_IDS:
                warning = f"attr was joined on its index, which differs from a column. {advice}"
            break
    rows = join(index, graph.ids, advice)
    codes = [variable if is_series else f"{variable}[{name!r}]" for name in table.columns]
    return JoinedTable(table, rows, codes, is_series, warning or positions_warning(index, graph))


def _without_index(table: Any, graph: Adapter, variable: str, is_series: bool) -> JoinedTable:
    found = dict(id_columns(_items(table), graph.ids)) if table.shape[1] > 1 else {}
    if len({tuple(keys(values)) for values in found.values()}) > 1:
        named = {n: v for n, v in found.items() if last_word(n) in NODE_IDS}
        if len(named) != 1:
            raise ValueError(
                f"attr has several columns that could hold the node ids ({examples(list(found))}): "
                "drop those that do not."
            )
        found = named
    names = [name for name in table.columns if name not in found]
    if not names:
        raise ValueError("attr is a table with no columns of data.")
    if found:
        (by, ids), *_ = found.items()
        codes = [f"{variable}.select({[by, name]!r})" for name in names]
        rows = join(ids, graph.ids)
        return JoinedTable(table.select(names), rows, codes, False, positions_warning(ids, graph))
    if len(table) != len(graph.nodes):
        raise ValueError(
            f"attr has no column that holds the node ids ({examples(graph.ids, 3)}), and its "
            f"{len(table):,} rows are not one for each of the {len(graph.nodes):,} nodes."
        )
    codes = [variable if is_series else f"{variable}.select({[name]!r})" for name in names]
    return JoinedTable(table, np.arange(len(table)), codes, is_series)


def positions_warning(given: list[Any], graph: Adapter) -> str | None:
    """Say so if keys that are taken for igraph's indices also match a vertex attribute."""
    if not graph.by_index or not all(
        issubclass(t, int | np.integer) for t in set(map(type, given))
    ):
        return None
    named = graph.ids is not graph.nodes
    if named and not set(given).isdisjoint(graph.ids):
        return None
    for name in ["name"] if named else [n for n in ("id", "label") if n in graph.attributes()]:
        written = keys(graph.values(name))
        shared = len({*map(str, given)} & {*written})
        if written != list(map(str, graph.nodes)) and 2 * shared > len(given):
            return (
                f"attr's ids were taken as vertex indices, but they also match the vertices' "
                f"{name!r}, in another order. To join on that, set "
                f"g.vs['name'] = [int(v) for v in g.vs[{name!r}]]."
            )
    return None
