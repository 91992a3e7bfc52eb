"""An AnnData object. anndata itself is never imported."""

from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from nx_nac._base.notices import examples
from nx_nac._input.adapters.matrix import MatrixAdapter
from nx_nac._input.adapters.protocol import RECORD

GRAPHS = "spatial_connectivities", "connectivities"  # keys of obsp, the first that is there
EXPRESSION = "X"  # the name by which the main matrix is an attribute


class AnnDataAdapter(MatrixAdapter):
    """The `Adapter` for ``anndata.AnnData``. Its attributes are X, and what obs and obsm hold."""

    read_only: ClassVar[str | None] = None

    def __init__(self, data: Any) -> None:
        self._key = next((key for key in GRAPHS if key in data.obsp), None)
        if self._key is None:
            raise ValueError(
                f"G.obsp has no {GRAPHS[0]!r} and no {GRAPHS[1]!r}, but: "
                f"{examples(list(data.obsp)) or 'nothing'}. Run scanpy.pp.neighbors or "
                "squidpy.gr.spatial_neighbors, or copy your graph to one of those keys."
            )
        if not data.obs_names.is_unique:
            raise ValueError("G.obs_names repeat: run G.obs_names_make_unique().")
        super().__init__(sparse.csr_array(data.obsp[self._key]))
        self._data = data
        self.nodes = self.ids = data.obs_names.tolist()

    @property
    def variables(self) -> list[str] | None:
        """The names of the columns of X, or None if there is no X."""
        has_columns = self._data.X is not None and self._data.n_vars
        return self._data.var_names.tolist() if has_columns else None

    def is_category(self, name: str) -> bool:
        """Tell whether obs has a categorical column of that name."""
        return name in self._data.obs.columns and str(self._data.obs[name].dtype) == "category"

    def removal_of_negative(self, weight: str) -> str:
        return f"G.obsp[{self._key!r}] = G.obsp[{self._key!r}].maximum(0)"

    def attributes(self) -> list[Any]:
        main = [EXPRESSION] if self.variables else []
        return list(dict.fromkeys([*main, *self._data.obs.columns, *self._data.obsm]))

    def values(self, name: str) -> Any:
        data = self._data
        if name == EXPRESSION and self.variables:
            return _in_memory(data.X)
        if name in data.obs.columns:
            column = data.obs[name]
            is_plain = isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufMm"
            return column.to_numpy() if is_plain else column.tolist()
        return _in_memory(data.obsm[name]) if name in data.obsm else super().values(name)

    @property
    def record(self) -> Any:
        return self._data.uns.get(RECORD)

    @record.setter
    def record(self, text: str) -> None:
        self._data.uns[RECORD] = text

    def write(self, name: str, labels: list[Any]) -> None:
        """Write a categorical column of strings, as scanpy does, unless the values are floats."""
        import pandas as pd  # which anndata requires

        if isinstance(labels[0], float):
            self._data.obs[name] = labels
            return
        codes, levels = pd.factorize(pd.Series(labels), sort=True)
        self._data.obs[name] = pd.Categorical.from_codes(codes.tolist(), levels.astype(str))
        self._data.uns.pop(f"{name}_colors", None)  # which scanpy chose for the earlier values


def _in_memory(matrix: Any) -> Any:
    """Give a dense array or a CSR matrix, also of data that stay on disk or in Dask."""
    for load in "to_memory", "compute":
        if hasattr(matrix, load):
            matrix = getattr(matrix, load)()
    return matrix.tocsr() if hasattr(matrix, "tocsr") else np.asarray(matrix)
