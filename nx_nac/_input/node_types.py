"""Types of node, such as authors and papers: reading them, and telling them from attributes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nx_nac._base.notices import Notice, counted
from nx_nac._base.types import Array, Sparse
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Cells, Source, distinct, is_scalar
from nx_nac._input.edges import sample_edges

A_TYPE = "the type of node"
MOST_TYPES = 20  # since each pair of them is prepared apart
MOST_GUESSED = 8  # values of a column that is taken for the types unasked
CHANCE = 1e-6  # that a column of random values disagrees along every edge
PROBE = 200  # edges, which rule out nearly every column


@dataclass(frozen=True)
class NodeTypes:
    """Each node's type."""

    names: list[Any]  # the user's own values
    codes: Array  # (n,), each node's place among those
    column: str | None  # the attribute that held them, or None for the sides of a two-mode table

    @property
    def are_sides(self) -> bool:
        """Whether each node is a pair of its type and a value."""
        return self.column is None

    @property
    def titles(self) -> list[str]:
        """What each type is called, where its value alone would not tell."""
        return [x if isinstance(x, str) else f"{self.column} = {x}" for x in self.names]

    @classmethod
    def of_sides(cls, graph: Adapter) -> "NodeTypes | None":
        """Give the sides of a two-mode table, if the graph is one."""
        if graph.sides is None:
            return None
        names, codes = distinct([*graph.sides, *(side for side, _ in graph.nodes)])
        return cls(names, codes[2:], None)

    @classmethod
    def read(cls, cells: Cells) -> "NodeTypes":
        """Read a column, in which every node must have one of a few values."""
        if cells.matrix is not None or not all(map(is_scalar, cells.listed.kinds)):
            raise ValueError(f"node_type={cells.name!r} must give each node one string or number.")
        cells = cells.listed
        if cells.absent.any():
            text = f"had no type in {cells.name!r}. Give them one, or pass node_type=False."
            raise ValueError(Notice(text, np.flatnonzero(cells.absent)).message(cells.ids))
        if len(cells.values) > MOST_TYPES:
            raise ValueError(
                f"node_type={cells.name!r} has {counted(len(cells.values), 'value')}, and there "
                f"can be at most {MOST_TYPES} types. Group them, or use it as an attribute."
            )
        return cls(list(cells.values), cells.places, cells.name)


def guess_types(offered: Sequence[Source], adjacency: Sparse) -> list[NodeTypes]:
    """Give the flags and small categories on which no edge's ends agree, the finest first."""
    probe, found = sample_edges(adjacency, PROBE), []
    for cells in (source.cells for source in offered):
        if cells.matrix is not None or cells.absent.any() or not len(probe):
            continue
        values = cells.places if cells.typed is None else cells.typed.array[cells.places]
        if np.any(values[probe[:, 0]] == values[probe[:, 1]]):
            continue
        if len(np.unique(values)) > MOST_GUESSED or not all(map(is_scalar, cells.listed.kinds)):
            continue
        types = NodeTypes.read(cells)
        ends = np.repeat(types.codes, np.diff(adjacency.indptr))
        if separates(ends, types.codes[adjacency.indices]):
            found.append(types)
    return sorted(found, key=lambda types: (-len(types.names), types.column))


def separates(first: Array, second: Array) -> bool:
    """Tell whether the codes at the ends of edges, each listed twice, differ beyond chance."""
    if np.any(first == second) or not len(first):
        return False
    shares = np.bincount(first) / len(first)
    return bool(len(first) / 2 * np.log1p(-shares @ shares) < np.log(CHANCE))
