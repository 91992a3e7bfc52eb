"""How a graph differs from an earlier snapshot: in its nodes, and in their attributes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array
from nx_nac._input.adapters.protocol import Adapter
from nx_nac._input.columns import Attribute, Block, Vector
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.products import squared_norms

ROUNDING = 1e-4  # of a vector's length


@dataclass(frozen=True)
class Growth:
    """How the nodes of the present graph relate to those of the old one."""

    old_rows: Array  # (n,), each node's row in the old graph, or UNKNOWN if it is new

    @classmethod
    def of(cls, old: Snapshot, graph: Adapter) -> "Growth":
        """Match the nodes."""
        rows, old_rows = old.rows_in(graph, lost=True), np.full(len(graph.nodes), UNKNOWN)
        old_rows[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
        return cls(old_rows)

    def without(self, forgotten: Array | None) -> "Growth":
        """Take some of the old nodes for new ones, unless none would be left."""
        if forgotten is None or np.all(self.new | forgotten[self.old_rows]):
            return self
        return Growth(np.where(forgotten[self.old_rows], UNKNOWN, self.old_rows))

    @property
    def new(self) -> Array:
        """Which nodes are new."""
        return np.asarray(self.old_rows == UNKNOWN)

    def carried(self, values: Array, fill: ArrayLike) -> Array:
        """Move the old nodes' values to their present rows, and fill those of the new."""
        moved: Array = values[self.old_rows]
        moved[self.new] = fill
        return moved


def find_altered(old: Snapshot, new: Snapshot, growth: Growth) -> Array:
    """Mark the old nodes that have another value in some attribute."""
    altered, rows = np.zeros(len(growth.old_rows), bool), np.flatnonzero(~growth.new)
    earlier = {attribute.name: (attribute, block) for attribute, block in old.blocks()}
    if set(earlier) != {attribute.name for attribute in new.attributes}:
        return ~altered
    for pair in new.blocks():
        altered[rows] |= _differ(earlier[pair[0].name], pair, growth.old_rows[rows], rows)
    return altered


def _differ(
    old: tuple[Attribute, Block], new: tuple[Attribute, Block], old_rows: Array, rows: Array
) -> Array:
    """Compare values, whatever the scales and the vocabularies that they were encoded with."""
    (first, before), (second, now) = old, new
    if before.numbers is not None and now.numbers is not None:
        return ~np.isclose(before.numbers[old_rows], now.numbers[rows], 1e-12, 0, equal_nan=True)
    column_of = {name: j for j, name in enumerate(before.state["names"])}
    columns = [j for j, name in enumerate(now.state["names"]) if name in column_of]
    old_columns = [column_of[now.state["names"][j]] for j in columns]
    x: Any = before.matrix[old_rows][:, old_columns]
    y: Any = now.matrix[rows][:, columns]
    if isinstance(second.column, Vector):
        x, y = x * second.factor, y * first.factor
    else:
        x, y = 1.0 * (x != 0), 1.0 * (y != 0)
    if sparse.issparse(x) != sparse.issparse(y):
        x, y = sparse.csr_array(x), sparse.csr_array(y)
    return np.asarray(squared_norms(x - y) > ROUNDING**2 * squared_norms(x))
