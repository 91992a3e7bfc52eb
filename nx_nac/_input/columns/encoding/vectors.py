"""Vectors of numbers, which are used as given."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.notices import counted
from nx_nac._base.public import public
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.parsing.matrix import (
    as_array,
    as_matrix,
    only_columns,
    rows_where,
    used_columns,
)
from nx_nac._input.columns.parsing.notation import as_float, tidy
from nx_nac._input.columns.parsing.vector_text import parse_vector
from nx_nac._input.columns.values import is_blank, is_scalar
from nx_nac._input.columns.vocabulary import GAPS
from nx_nac._linalg.products import largest_entry


@public("nx_nac")
@dataclass(frozen=True)
class Vector(Column):
    """An attribute that holds a vector of numbers, of one length on all nodes.

    A value is a list, tuple, array, sparse row or CPU tensor, the text that a file made of one,
    or a dict of measurements. On its own it is used exactly as given, as in the paper. A single
    missing entry takes its column's mean, or 0 if the rows are sparse.

    Parameters
    ----------
    name : str, mapping by node, pandas Series, or matrix with a row for each node
        The attribute's name, or the values themselves.
    weight, missing
        As in `Number`. A code stands for a whole vector or for one entry.
    names : sequence of str, optional
        What the entries are called, such as a vocabulary, for `Result.describe`. Of dicts, the
        keys to read.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.path_graph(3)
    >>> nx.set_node_attributes(G, {0: [1, 0], 1: "[0.9 0.1]", 2: "0;1"}, "x")
    >>> nx_nac.fit(G, 2, nx_nac.Vector("x")).attributes
    {'x': 'Vector with 2 columns'}
    """

    _: KW_ONLY
    names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.names is not None:
            if is_scalar(self.names):
                raise TypeError("names must be a list with a name for each entry of the vector.")
            object.__setattr__(self, "names", tuple(map(str, self.names)))

    def _encode(self, cells: Cells, state: EncoderState | None) -> Block:
        names = self.names
        if cells.matrix is None:
            cells = cells.without(self._codes)
            values, keys = cells.by_node(), _keys(cells)
            if keys:
                keys = names = state["names"] if state else names or keys
                values = [_in_order(value, keys) for value in values]
            matrix, missing = _stack(cells, values)
        else:
            matrix = as_matrix(cells.matrix, cells.name).copy()
            missing = np.zeros(matrix.shape[0], bool)
        if state is None:
            state = _fitted_state(matrix, names, cells.name)
        elif missing.all():
            matrix = sparse.csr_array((len(missing), _width(state)))
        if matrix.shape[1] != _width(state):
            raise ValueError(
                f"{cells.name!r} has {matrix.shape[1]} columns now, but had {_width(state)}."
            )
        matrix = only_columns(matrix, state.get("columns"))
        entries = matrix.data if sparse.issparse(matrix) else matrix
        for code in map(as_float, self._codes):
            entries[entries == code] = np.nan
        if not np.isfinite(largest_entry(matrix)):
            rows = rows_where(matrix, np.isinf)
            if len(rows):
                raise cells.error(rows[0], "holds an infinite value: correct or remove it.")
            gaps = rows_where(matrix, np.isnan)
            _fill(matrix, missing)
            missing[gaps] = True
        return Block(matrix, missing, state)

    def _summary(self, state: EncoderState) -> str:
        return f"with {counted(_width(state), 'column')}"


def _fitted_state(matrix: Matrix, names: Sequence[str] | None, name: str) -> EncoderState:
    width = matrix.shape[1]
    if names is not None:
        if len(names) != width:
            raise ValueError(f"names has {len(names)} entries; the vectors have {width}.")
        return {"names": list(names)}
    used = used_columns(matrix)
    if used is None:
        return {"names": [f"{name}[{j}]" for j in range(width)]}
    return {"names": [f"{name}[{j}]" for j in used.tolist()], "columns": used, "width": width}


def _width(state: EncoderState) -> int:
    return state.get("width", len(state["names"]))


def _keys(cells: Cells) -> Sequence[str]:
    """List the keys of values that are dicts, if those are mostly the same ones."""
    if not all(isinstance(value, Mapping) for value in cells.kinds):
        return []
    rows = [value for value in cells.values if value]
    keys = sorted({str(key) for row in rows for key in row})
    return keys if 2 * sum(map(len, rows)) > len(rows) * len(keys) else []


def _in_order(value: Mapping[object, object] | None, keys: Sequence[str]) -> list[object] | None:
    entries = {str(key): entry for key, entry in (value or {}).items()}
    return [entries.get(key) for key in keys] if entries else None


def _fill(matrix: Matrix, absent: Array) -> None:
    """Replace NaN, in place, by what favours no community."""
    if sparse.issparse(matrix):
        matrix.data[np.isnan(matrix.data)] = 0
        return
    gaps = np.isnan(matrix)
    matrix[gaps] = 0
    means = matrix.sum(axis=0, dtype=float) / np.maximum(np.sum(~gaps[~absent], axis=0), 1)
    np.copyto(matrix, means, where=gaps & ~gaps.all(axis=1, keepdims=True), casting="same_kind")


def _stack(cells: Cells, values: list[Any]) -> tuple[Matrix, Array]:
    """Give the vectors as rows, zero where a node has none, and say where that is."""
    if set(map(type, values)) <= {list, tuple, np.ndarray}:
        with suppress(ValueError, TypeError):  # the slow way finds the node at fault
            matrix = np.array(values)
            if matrix.dtype.kind in "biuf" and matrix.ndim == 2 and matrix.size:
                return as_matrix(matrix, cells.name), np.zeros(len(matrix), bool)
    rows = {}
    for i, value in enumerate(values):
        try:
            if value is not None and (row := _row(value)).shape[-1]:
                rows[i] = row
        except ValueError as error:
            raise cells.error(i, str(error)) from None
    missing = np.ones(len(values), bool)
    missing[list(rows)] = False
    if not rows:
        return np.zeros((len(missing), 1)), missing
    width = Counter(row.shape[-1] for row in rows.values()).most_common(1)[0][0]
    for i, row in rows.items():
        if row.shape[-1] != width:
            raise cells.error(
                i,
                f"has length {row.shape[-1]}, where most nodes have {width}. Vectors must be of "
                "one length",
                f"; for lists of items, use {cells.call('Tags')}.",
            )
    if any(map(sparse.issparse, rows.values())):
        return as_matrix(_stack_sparse(rows, (len(missing), width)), cells.name), missing
    present = as_matrix(np.array(list(rows.values())), cells.name)
    matrix = np.zeros((len(missing), width), present.dtype)
    matrix[~missing] = present
    return matrix, missing


def _stack_sparse(rows: dict[int, Any], shape: tuple[int, int]) -> Sparse:
    """Join the rows' own arrays: ``sparse.vstack`` checks each row at many times that cost."""
    parts = [_entries(row) for row in rows.values()]
    owners = np.repeat(list(rows), [len(columns) for columns, _ in parts])
    columns, data = map(np.concatenate, zip(*parts, strict=True))
    ends = owners.astype(np.int32), columns.astype(np.int32 if shape[1] < 2**31 else np.int64)
    return sparse.csr_array((data if data.dtype.kind == "f" else data.astype(float), ends), shape)


def _entries(row: Any) -> tuple[Array, Array]:
    if isinstance(row, np.ndarray):
        return np.flatnonzero(row), row[row != 0]
    if row.format == "csr":
        return row.indices, row.data
    row = row.tocoo()
    return row.col, row.data


def _row(value: Any) -> Any:
    """Read one vector, or raise a ValueError worded to follow "which"."""
    if isinstance(value, str):
        return np.array([] if tidy(value) in GAPS else parse_vector(value))
    if isinstance(value, Mapping | Set):
        raise ValueError("has no order, so it is no vector: use Tags.")
    try:
        row: Any = value if sparse.issparse(value) else np.atleast_1d(as_array(value))
        if row.dtype.kind in "OUS":
            row = np.array([_number(entry) for entry in row.tolist()], float)
    except (TypeError, ValueError, RuntimeError):
        raise ValueError("is not a vector of numbers: correct it, or use Tags.") from None
    if row.dtype.kind not in "biuf":
        raise ValueError("is not a vector of real numbers.")
    if sum(length != 1 for length in row.shape) > 1:
        raise ValueError(f"has shape {row.shape}: flatten it to a vector.")
    if isinstance(row, np.ndarray):
        return row.ravel()
    return row if row.ndim == 1 or row.shape[0] == 1 else row.T


def _number(entry: object) -> float | None:
    if is_blank(entry):
        return np.nan
    (number,) = parse_vector(entry) if isinstance(entry, str) else [as_float(entry)]
    if number is None:
        raise ValueError(entry)
    return number
