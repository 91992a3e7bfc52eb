"""A table with a row for each edge."""

from collections.abc import Hashable, Iterable
from dataclasses import KW_ONLY, dataclass
from itertools import repeat
from typing import Any, ClassVar

import numpy as np

from nx_nac._base.notices import Notice, examples, quoted, variable_name
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._input.adapters.arrays import ArrayAdapter
from nx_nac._input.columns import as_frame, distinct, is_pandas, is_table, keys, mark_blanks

ENDS = ("source", "target"), ("from", "to")  # the columns of a bare table, in any letter case
LIKE_IDS = (
    "had ids that differ from another's only in case, spacing or encoding, and were kept apart. "
    "If they are one node, write them alike."
)


@public("nx_nac")
@dataclass(frozen=True, eq=False, repr=False)
class EdgeTable:
    """A graph as a table with a row for each edge, to pass as `G` wherever a graph is only read.

    Its other columns are edge attributes, such as a `weight`, and repeated rows are parallel edges.
    The nodes are in order of first appearance, followed by those that only the table `attr` has.
    Nothing can be written to it: use `Result.to_pandas`.

    Parameters
    ----------
    table : DataFrame
        From pandas, polars, Arrow, or another library that Narwhals reads.
    source, target : str, default "source" and "target"
        The columns that hold each edge's ends.
    directed : bool, default False
        Whether the edges point from source to target. As in any graph, an edge in either direction
        joins the pair, so the communities are the same.
    two_mode : bool, default False
        Whether the two columns hold different types of node, such as customers and products. A node
        is then the pair (column name, value), and `attr` may map each column name to its own table.

    Examples
    --------
    >>> import pandas as pd, nx_nac
    >>> orders = pd.DataFrame({"who": [1, 1, 2, 3, 4], "what": ["tea", "jam", "tea", "oil", "oil"]})
    >>> result = nx_nac.explore(nx_nac.EdgeTable(orders, "who", "what", two_mode=True))
    >>> sorted(result.communities[1])
    [('what', 'oil'), ('who', 3), ('who', 4)]
    """

    table: Any
    source: Hashable = "source"
    target: Hashable = "target"
    _: KW_ONLY
    directed: bool = False
    two_mode: bool = False

    def __post_init__(self) -> None:
        names = _column_names(self.table)
        for argument in "directed", "two_mode":
            if not isinstance(value := getattr(self, argument), bool | np.bool_):
                raise TypeError(f"{argument} must be True or False, not {quoted(value)}.")
        for argument, name in ("source", self.source), ("target", self.target):
            if names.count(name) != 1:
                raise ValueError(
                    f"{argument}={quoted(name)} must name one column of the table. Its columns "
                    f"are: {examples(names, 30) or 'none'}."
                )
        if self.source == self.target:
            raise ValueError("source and target must be different columns.")

    def __repr__(self) -> str:
        return f"<EdgeTable from {self.source!r} to {self.target!r}{', two-mode' * self.two_mode}>"


def _column_names(table: Any) -> list[Any]:
    if not is_table(table) or not hasattr(type(table), "columns"):
        raise TypeError(f"An EdgeTable takes a DataFrame, not {type(table).__name__}.")
    if is_pandas(table, "DataFrame") or hasattr(table, "__dask_graph__"):
        return list(table.columns)
    import narwhals as nw

    return list(nw.from_native(table).collect_schema().names())


def as_edge_table(table: Any) -> EdgeTable:
    """Find the ends of a bare table by the names of its columns."""
    names = _column_names(table)
    folded = [str(name).strip().casefold() for name in names]
    for ends in ENDS:
        if all(folded.count(end) == 1 for end in ends):
            return EdgeTable(table, *(names[folded.index(end)] for end in ends))
    if len(names) < 2:
        raise ValueError(
            f"G is a table with only the column {examples(names) or 'none'}, and an edge has two "
            "ends. Was it read with the right sep=?"
        )
    first, second = names[:2]
    raise ValueError(
        "G is a table, but has no columns 'source' and 'target', or 'from' and 'to'. Its columns "
        f"are: {examples(names, 30) or 'none'}. Name the ends of its edges, as in "
        f"nx_nac.EdgeTable({variable_name(table, 'table')}, {first!r}, {second!r}), with "
        "two_mode=True if they are different types of node."
    )


class EdgeTableAdapter(ArrayAdapter):
    """The `Adapter` for an `EdgeTable`. Python sees each distinct id, and no row."""

    read_only: ClassVar[str | None] = "a table of edges"

    def __init__(self, edges: EdgeTable) -> None:
        self._frame, self._names = as_frame(edges.table), (edges.source, edges.target)
        self.sides = (str(edges.source), str(edges.target)) if edges.two_mode else None
        (firsts, sources), (seconds, targets) = map(self._read_end, self._names)
        if self.sides is None:
            _check_same_type(firsts, seconds, self._names)
        else:
            firsts = list(zip(repeat(self.sides[0]), firsts))
            seconds = list(zip(repeat(self.sides[1]), seconds))
        nodes, numbers = distinct([*firsts, *seconds])
        ends = np.column_stack([numbers[sources], numbers[len(firsts) + targets]]).ravel()
        appearances = np.empty(len(nodes), np.intp)
        appearances[ends[::-1]] = np.arange(len(ends))[::-1]
        order = np.argsort(appearances)
        self._ends = np.argsort(order).astype(np.int32)[ends].reshape(-1, 2)
        self.nodes = self.ids = list(map(nodes.__getitem__, order.tolist()))

    def _read_end(self, name: Any) -> tuple[list[Any], Array]:
        """Give a column's distinct values, and each row's position among them."""
        column = self._frame[name]
        try:
            if is_pandas(column, "Series"):
                positions, found = column.factorize(use_na_sentinel=False)
                values = found.tolist()
            elif _is_plain(column):
                values = column.unique().to_list()
                positions = column.replace_strict(values, list(range(len(values)))).to_numpy()
            else:
                values, positions = distinct(column.to_list())
        except (TypeError, NotImplementedError):
            raise TypeError(f"The column {quoted(name)} must hold one id in each row.") from None
        blank = np.flatnonzero(mark_blanks(values)[positions])
        if len(blank):
            raise ValueError(
                f"The edge in row {blank[0]} has no {quoted(name)} ({len(blank):,} of "
                f"{len(positions):,} rows have none, counting from 0). Drop those rows. If an id "
                "such as NA was read as a gap, read the file with keep_default_na=False."
            )
        return values, positions

    def about_like_ids(self) -> list[Notice]:
        """Warn of ids that differ only in how they are written, and so may be one node."""
        sides, values = zip(*self.nodes, strict=True) if self.sides else (repeat(""), self.nodes)
        texts = [value for value in values if isinstance(value, str)]
        tidy = set(map(str.lower, map(" ".join, map(str.split, texts))))
        if len(tidy) == len(texts) and all(map(str.isascii, texts)):
            return []
        places = distinct(zip(sides, keys(values), strict=False))[1]
        rows = np.flatnonzero(np.bincount(places)[places] > 1)
        rows = rows[np.argsort(places[rows], kind="stable")]
        return [Notice(LIKE_IDS, rows)] if len(rows) else []

    def add_nodes(self, nodes: Iterable[Any]) -> None:
        """Put further nodes, which have no edges, after the others."""
        self.nodes = self.ids = list(dict.fromkeys([*self.nodes, *nodes]))

    def edges(self, weight: str | None) -> tuple[Array, Array, Any]:
        is_there = weight is not None and weight in self.edge_attributes()
        return self._ends[:, 0], self._ends[:, 1], self._read_weights(weight) if is_there else []

    def _read_weights(self, name: Any) -> Any:
        """Give floats, with 1 for a null. In a plain column of floats, a gap stays NaN."""
        column = self._frame[name]
        if is_pandas(column, "Series"):
            if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
                return column.to_numpy(float)
            is_null, is_numeric = column.isna().to_numpy(), column.dtype.kind in "biuf"
        else:
            is_null, is_numeric = column.is_null().to_numpy(), column.dtype.is_numeric()
        if is_null.all():
            return []
        if not is_numeric:
            values = np.fromiter(column.to_list(), object, len(is_null))
            return np.where(is_null, np.array(None), values)
        weights = np.ones(len(is_null))
        present = column.dropna() if is_pandas(column, "Series") else column.drop_nulls()
        weights[~is_null] = present.to_numpy()
        return weights

    def edge_attributes(self) -> list[Any]:
        names = list(self._frame.columns)
        return [name for name in names if name not in self._names and names.count(name) == 1]

    def removal_of_negative(self, weight: str) -> str:
        return f"a filter that drops the rows with a negative {weight!r}"


def _is_plain(column: Any) -> bool:
    """Tell whether a Narwhals column has integers or strings throughout, which it can look up."""
    is_typed = column.dtype.is_integer() or str(column.dtype) == "String"
    return bool(is_typed and len(column) and not column.null_count())


def _check_same_type(firsts: list[Any], seconds: list[Any], names: tuple[Any, Any]) -> None:
    """Refuse ids that are numbers in one column and text in the other, and so would never meet."""
    is_text = [set(map(type, values)) == {str} for values in (firsts, seconds)]
    if is_text[0] == is_text[1] or not set(firsts).isdisjoint(seconds):
        return
    if not set(keys(firsts)).isdisjoint(keys(seconds)):
        text, other = names if is_text[0] else names[::-1]
        raise ValueError(
            f"The ids are text in the column {text!r}, but not in {other!r}, so 1 and '1' would be "
            "two nodes. Convert one column, or if they are two types of node, pass two_mode=True."
        )
