"""Categories, and the counting of levels that tags share with them."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from nx_nac._base.public import public
from nx_nac._base.types import Array, Sparse
from nx_nac._input.covariates.cells import Cells, distinct, is_blank, is_scalar, key, spelling
from nx_nac._input.covariates.column import Block, Column, EncoderState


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
        for row, value in enumerate(cells.values):
            if type(value) is str:
                continue
            if not is_scalar(value):
                raise cells.error(row, f"holds several values: use {cells.call('Tags')}.")
            if isinstance(value, float | np.floating) and np.isinf(value):
                raise cells.error(row, "is infinite: correct or remove it.")
        missing = cells.absent
        labels = [str(v) if type(v) is not bytes else v for v in cells.values if v is not None]
        tokens, positions = distinct(labels)
        matrix, state = count_levels(tokens, positions, ~missing, None, state)
        return Block(matrix, missing, state)

    def _trait_prefix(self, qualified: bool) -> str:
        return f"{self.name} = "


def count_levels(
    tokens: list[Any],
    positions: Array,
    lengths: Array,
    counts: Array | None,
    state: EncoderState | None,
) -> tuple[Sparse, EncoderState]:
    """Count, for each node, its `lengths` next entries of ``tokens[positions]``.

    Levels are sorted, so that the order of nodes and of sets does not matter, and are named by
    their commonest spelling. Blank tokens and those that `state` lacks count for nothing.
    """
    keys = ["" if is_blank(token) else key(token) for token in tokens]
    if state is None:
        uses = np.bincount(positions, minlength=len(tokens)).tolist()
        spelled = sorted(zip(keys, uses, map(spelling, tokens), strict=True))
        state = {"names": list({key: name for key, _, name in spelled if key}.values())}
    column_of = {key(name): column for column, name in enumerate(state["names"])}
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
