"""The user's two tables, checked in one pass over each."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple, Protocol

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd

from nx_nac._base.notices import EXAMPLES, Notice, examples, quoted
from nx_nac._base.types import Array, Weight
from nx_nac._input.columns import is_scalar, plain_number, tidy
from nx_nac._input.unasked_weights import named_as_weights
from nx_nac._problem import safe_scale
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._ids import IdRange, plain_ids

GAPS = "had missing values in attr, which carry no evidence."
CONSTANT = "'attr' is the same on every node that has it, so it says nothing."

WORDY = 0.1  # the share of a column's values that are no numbers, past which it has another type
FAR = 10  # ranges from zero, past which a column's offset is kept apart from its values

Packer = Callable[[pd.DataFrame], pd.DataFrame]
Faults = dict[str, BadRows]  # by the words that follow the count in a warning


class Encoding(Protocol):
    """How the nodes' columns travel through the shuffle, and become points."""

    @property
    def width(self) -> int:
        """The number of a point's coordinates."""

    @property
    def row_bytes(self) -> int:
        """What a node takes in the shuffle."""

    @property
    def offsets(self) -> Array:
        """What has been taken from the points, of shape (width,)."""

    @property
    def scale(self) -> float:
        """What they have been multiplied by."""

    def packer(self) -> Packer:
        """Give what prepares a partition's columns for the shuffle. Every task keeps a copy."""

    def unpacked(self, frame: pd.DataFrame, ids: Array) -> tuple[Array, Faults]:
        """Give the points of some shuffled rows, and the nodes to warn of."""


@dataclass(frozen=True)
class Columns:
    """How covariates are held: as float32 values, plus an offset that would swamp those."""

    means: Array  # in the user's unit
    offsets: Array  # and these times `scale`
    scale: float
    is_constant: bool = False

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.means)

    @property
    def row_bytes(self) -> int:
        """What a node takes in the shuffle."""
        return 4 * self.width

    def packer(self) -> Packer:
        """Give a partition's covariates less the offsets, with gaps filled as `Vector` does."""
        return self._packed

    def _packed(self, frame: pd.DataFrame) -> pd.DataFrame:
        X = np.column_stack([numbers(column)[0] for _, column in frame.items()])
        gaps = np.isnan(X)
        np.copyto(X, self.means, where=gaps)
        X[gaps.all(axis=1)] = 0
        return pd.DataFrame((X * self.scale - self.offsets).astype(np.float32)).rename(columns=str)

    def unpacked(self, frame: pd.DataFrame, ids: Array) -> tuple[Array, Faults]:
        """Give those covariates again."""
        return frame.to_numpy(np.float32, copy=True), {}


@dataclass(frozen=True)
class Tables:
    """The nodes as (id, covariates...), and the edges as (source, target[, weight])."""

    nodes: dd.DataFrame
    edges: dd.DataFrame
    n: int
    m: int
    ids: IdRange
    numeric: list[Any]  # the names of the columns that were scanned, and hold numbers
    columns: Columns  # how those are held
    max_weight: float
    notices: tuple[Notice, ...]
    unasked: list[dd.DataFrame]  # (source, target, column), for each that may hold weights unread

    @classmethod
    def checked(
        cls,
        edges: dd.DataFrame,
        nodes: dd.DataFrame,
        names: list[Any],
        scanned: list[Any],
        source: str,
        target: str,
        id: str,
        weight: Weight,
        is_signed: bool,
    ) -> "Tables":
        """Select the columns, and refuse what is wrong with the ids, weights and `scanned` ones.

        If the method `is_signed`, a negative edge is no tie, and otherwise an error.
        """
        if id in names or len(set(map(repr, names))) < len(names):
            raise ValueError("attr must name each column once, and not id.")
        if id == "community":
            raise ValueError("id='community' would clash with the column of labels: rename it.")
        if len({source, target, weight}) < 3:
            raise ValueError("source, target and weight must be different columns.")
        nodes = _select(nodes, "nodes", [id, *names])
        check_table(edges, "edges")
        others = [x for x in edges if x not in (source, target) and list(edges).count(x) == 1]
        unread = named_as_weights(others) if weight is None else []
        unasked = [_select(edges, "edges", [source, target, name]) for name in unread]
        weight = None if weight is False else weight
        edges = _select(edges, "edges", [source, target, *([] if weight is None else [weight])])
        by_node, by_edge = dask.compute(
            [dask.delayed(_scan_nodes)(part) for part in nodes[[id, *scanned]].to_delayed()],
            [dask.delayed(_scan_edges)(part, is_signed) for part in edges.to_delayed()],
        )
        n, m = (sum(part["rows"] for part in parts) for parts in (by_node, by_edge))
        if not n:
            raise ValueError("The graph is empty: nodes has no rows.")

        def total(parts: list[dict[str, Any]], name: str) -> BadRows:
            return BadRows.total(part[name] for part in parts)

        total(by_node, "ids").refuse("node", "had no id that is an integer or a string.")
        total(by_edge, "ids").refuse("edge", "had an end with no integer or string for an id.")
        by_name = {name: [part["columns"][name] for part in by_node] for name in scanned}
        numeric = {name: parts for name, parts in by_name.items() if _are_numbers(parts)}
        BadRows.total(part.unreadable for parts in numeric.values() for part in parts).refuse(
            "value", "in attr could not be read as a finite number; shown are id, column and value."
        )
        signs = "" if is_signed else ", zero or more (only explore takes negative ones)"
        total(by_edge, "weights").refuse(
            "edge", f"had a weight that is not a finite number{signs}: correct or fill it."
        )
        ranges = [IdRange.total(part["range"] for part in parts) for parts in (by_node, by_edge)]
        if len((ids := IdRange.total(ranges)).kinds) > 1:
            ours, theirs = (" and ".join(sorted(each.kinds)) for each in ranges)
            raise ValueError(f"The types of ids differ: {ours} in nodes, {theirs} in edges.")
        if not (ids.textual or ids.fits(np.dtype(np.int64)) or ids.fits(np.dtype(np.uint64))):
            raise ValueError(
                f"The ids run from {ids.least} to {ids.most}, which no 64-bit integer type holds: "
                "convert them to strings."
            )
        if weight is not None and m and not any(part["weighted"] for part in by_edge):
            raise ValueError(f"No edge has a value for weight={weight!r}: pass weight=False.")
        gaps = total(by_node, "gaps")
        notice = Notice(f"{gaps.words('node')} {GAPS}")
        max_weight = max(part["heaviest"] for part in by_edge) or 1.0
        columns, notices = _columns(numeric), (notice,) * bool(gaps.count)
        notices += (Notice(CONSTANT),) * columns.is_constant
        return cls(nodes, edges, n, m, ids, [*numeric], columns, max_weight, notices, unasked)

    @property
    def declared(self) -> pd.Series:
        """The types that the nodes' table gives for its columns, after the ids."""
        types: pd.Series = self.nodes.dtypes.iloc[1:]
        return types


def check_table(table: object, argument: str) -> None:
    """Accept a Dask DataFrame."""
    if not isinstance(table, dd.DataFrame):
        raise TypeError(
            f"{argument} must be a Dask DataFrame, not {type(table).__name__}: "
            "see dask.dataframe.read_parquet and from_pandas. An EdgeTable, a matrix or an AnnData "
            "goes to nx_nac.explore."
        )


def _select(table: dd.DataFrame, argument: str, names: list[str]) -> dd.DataFrame:
    check_table(table, argument)
    if table.index.name in names and table.index.name not in table.columns:
        table = table.reset_index()
    for name in names:
        if name not in list(table.columns):
            known = examples(list(table.columns), 30)
            raise ValueError(f"{argument} has no column {quoted(name)}. Its columns are: {known}.")
        if list(table.columns).count(name) > 1:
            raise ValueError(f"{argument} has two columns named {quoted(name)}: rename one.")
    return table[names]


def numbers(column: pd.Series) -> tuple[Array, Array]:
    """Give a column as floats with NaN in its gaps, and mark what is neither number nor gap."""
    if column.dtype.kind in "biuf":
        values = column.to_numpy(float, na_value=np.nan)
        return values, np.isinf(values)
    if column.dtype.kind in "Mm" or not all(map(is_scalar, column.dropna().iloc[:1])):
        is_present = column.notna().to_numpy()  # times and collections are no numbers
        return np.where(is_present, np.inf, np.nan), is_present
    positions, texts = pd.factorize(column.astype("string").fillna(""))
    read = [plain_number(tidy(text)) for text in texts]
    values = np.array([np.inf if number is None else number for number in read], float)[positions]
    return values, np.isinf(values)


def weights(column: pd.Series) -> Array:
    """Read weights, with a null as 1. In a plain float column a null is NaN, and stays so."""
    values = numbers(column)[0]
    return (
        values if column.dtype in (np.float32, np.float64) else np.where(column.isna(), 1, values)
    )


class _Scan(NamedTuple):
    """One partition of a column, read as numbers."""

    unreadable: BadRows
    words: int  # those of the unreadable values that are not of a numeric type
    statistics: tuple[int, float, float, float]  # the others' count, sum, least and most


def _are_numbers(parts: list[_Scan]) -> bool:
    words, known = sum(part.words for part in parts), sum(part.statistics[0] for part in parts)
    return words <= WORDY * (words + known)


def _scan_nodes(frame: pd.DataFrame) -> dict[str, Any]:
    ids, columns = frame.iloc[:, 0], {}
    found, no_id = IdRange.of(ids)
    gaps = np.zeros(len(frame), bool)
    for name, column in frame.iloc[:, 1:].items():
        values, bad = numbers(column)
        rows = np.flatnonzero(bad)[: EXAMPLES + 1]
        shown = zip(ids.iloc[rows].tolist(), repeat(name), column.iloc[rows].tolist())
        unreadable = BadRows(int(bad.sum()), tuple(shown))
        gaps |= np.isnan(values)
        known = values[np.isfinite(values)]
        ends = known.min(initial=np.inf), known.max(initial=-np.inf)
        words = 0 if column.dtype.kind in "biuf" else unreadable.count
        columns[name] = _Scan(unreadable, words, (len(known), known.sum(), *ends))
    return {
        "rows": len(frame),
        "range": found,
        "ids": BadRows.of(ids.to_numpy(object)[no_id]) if no_id.any() else BadRows(),
        "gaps": BadRows.of(ids[gaps].to_numpy(object)),
        "columns": columns,
    }


def _scan_edges(frame: pd.DataFrame, is_signed: bool) -> dict[str, Any]:
    (first, no_source), (second, no_target) = (IdRange.of(frame.iloc[:, end]) for end in (0, 1))
    ids = IdRange.total([first, second])
    scan = {"rows": len(frame), "range": ids, "weights": BadRows(), "heaviest": 0.0}
    if frame.shape[1] > 2 and len(ids.kinds) == 1 and not (no_source | no_target).any():
        sources, targets = (plain_ids(frame.iloc[:, end], ids.textual) for end in (0, 1))
        values = np.where(sources != targets, weights(frame.iloc[:, 2]), 0)
        good = np.isfinite(values) & (is_signed | (values >= 0))
        scan |= {"weights": BadRows.of(frame[~good]), "heaviest": values[good].max(initial=0)}
    weighted = frame.iloc[:, -1].notna().any()
    return {**scan, "ids": BadRows.of(frame[no_source | no_target]), "weighted": weighted}


def _columns(scans: dict[Any, list[_Scan]]) -> Columns:
    if not scans:
        return Columns(np.zeros(0), np.zeros(0), 1.0)
    statistics = np.array([[part.statistics for part in parts] for parts in scans.values()])
    counts, sums, lows, highs = np.moveaxis(statistics, 2, 0)
    if empty := [name for name, count in zip(scans, counts, strict=True) if not count.any()]:
        raise ValueError(f"No node has a value for {examples(empty)}: leave it out of attr.")
    means, low, high = sums.sum(axis=1) / counts.sum(axis=1), lows.min(axis=1), highs.max(axis=1)
    scale = safe_scale(max(-low.min(), high.max()))
    # The middle of the range, unlike the mean, is the same to the last bit in any partitions.
    offsets = np.where(np.abs(means) > FAR * (high - low), low / 2 + high / 2, 0)
    is_constant = bool(np.all(low == high) and counts.sum(axis=1).max() > 1)
    return Columns(means, offsets * scale, scale, is_constant)
