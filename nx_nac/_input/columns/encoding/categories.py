"""Categories, and the counting of levels that tags share with them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from nx_nac._base.public import public
from nx_nac._base.types import Array, Sparse
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.values import folded, is_blank, is_scalar, key, spelling


@public("nx_nac")
@dataclass(frozen=True)
class Category(Column):
    """An attribute that holds one of several labels: strings, or integer codes.

    Each level gets a sparse column. Case, spacing, width and the encoding of accents are ignored,
    and 3, 3.0 and "3" are one code.

    Parameters
    ----------
    name, weight, missing
        As in `Number`.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.path_graph(4)
    >>> nx.set_node_attributes(G, {0: "Red", 1: "red ", 2: "blue", 3: "BLUE"}, "team")
    >>> nx_nac.fit(G, 2, nx_nac.Category("team")).attributes
    {'team': 'Category with 2 levels'}
    """

    _unit: ClassVar[str] = "level"

    def _encode(self, cells: Cells, state: EncoderState | None) -> Block:
        cells = cells.without(self._codes)
        cells.require(is_scalar, "holds several values", f": use {cells.call('Tags')}.")
        if any(isinstance(kind, float | np.floating) for kind in cells.kinds):
            for place, value in enumerate(cells.values):
                if isinstance(value, float | np.floating) and np.isinf(value):
                    raise cells.error_in(place, "is infinite: correct or remove it.")
        present = ~cells.absent
        matrix, state = count_levels(cells.values, cells.places[present], present, None, state)
        return Block(matrix, ~present, state)


def count_levels(
    tokens: Sequence[Any],
    positions: Array,
    lengths: Array,
    counts: Array | None,
    state: EncoderState | None,
) -> tuple[Sparse, EncoderState]:
    """Count, for each node, its `lengths` next entries of ``tokens[positions]``.

    Levels are sorted, so that the order of nodes and of sets does not matter, and are named by
    their commonest spelling. Blank tokens and those that `state` lacks count for nothing.
    """
    spellings = ["" if is_blank(token) else spelling(token) for token in tokens]
    keys = list(map(folded, spellings))
    if state is None:
        uses = np.bincount(positions, minlength=len(tokens)).tolist()
        name_of = {key: name for key, _, name in sorted(zip(keys, uses, spellings, strict=True))}
        name_of.pop("", None)
        state, known = {"names": list(name_of.values())}, list(name_of)
    else:
        known = list(map(key, state["names"]))
    column_of = dict(zip(known, range(len(known)), strict=True))
    columns = np.array([column_of.get(key, -1) for key in keys], np.int32)[positions]
    data: Array = np.where(columns < 0, 0.0, 1.0 if counts is None else counts)
    ends: Array = np.append(0, np.cumsum(lengths)).astype(
        np.int32 if len(data) < 2**31 else np.int64
    )
    shape = len(lengths), max(len(state["names"]), 1)
    matrix: Sparse = sparse.csr_array((data, np.maximum(columns, 0), ends), shape=shape)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, {"names": state["names"] or [""]}
