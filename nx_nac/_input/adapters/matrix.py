"""A square SciPy sparse matrix, whose nodes are its row numbers."""

from typing import Any, ClassVar

import numpy as np

from nx_nac._base.types import Array
from nx_nac._input.adapters.arrays import ArrayAdapter
from nx_nac._input.edges import list_entries, merged

ENTRIES = "weight"  # the name by which they are an edge attribute


class MatrixAdapter(ArrayAdapter):
    """The `Adapter` for a matrix. Its entries are weights, unless all are equal."""

    read_only: ClassVar[str | None] = "a matrix"

    def __init__(self, matrix: Any) -> None:
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(
                f"G has shape {matrix.shape}, but an adjacency matrix is square. If its rows and "
                "columns are two types of node, list its entries in a table, and pass "
                "nx_nac.EdgeTable(table, 'row', 'column', two_mode=True)."
            )
        self.nodes = self.ids = list(range(matrix.shape[0]))
        self._rows, self._columns, weights = list_entries(matrix, matrix.shape[0])
        self._weights = weights
        self.own_weight = None if weights is None else ENTRIES

    def edges(self, weight: str | None) -> tuple[Array, Array, Any]:
        if weight != ENTRIES:
            return self._rows, self._columns, []
        if self._weights is not None:
            kept = self._rows < self._columns if self._is_symmetric() else slice(None)
            return self._rows[kept], self._columns[kept], self._weights[kept]
        ends = np.unique(np.sort([self._rows, self._columns], axis=0), axis=1)  # each pair once
        return ends[0], ends[1], np.ones(ends.shape[1])

    def _is_symmetric(self) -> bool:
        """Tell whether each edge is listed from both its ends, and so is to count once."""
        n = len(self.nodes)
        matrix: Any = merged((n, n), (self._rows, self._columns), self._weights)
        return not (matrix != matrix.T).nnz

    def edge_attributes(self) -> list[Any]:
        return [ENTRIES]

    def removal_of_negative(self, weight: str) -> str:
        return "G = G.maximum(0)"
