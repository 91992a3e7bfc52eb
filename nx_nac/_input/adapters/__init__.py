"""The only code that knows each kind of graph. A library is imported when its graph turns up."""

import sys
from typing import Any

from scipy import sparse

from nx_nac._base.types import Graph, Library
from nx_nac._input.adapters.protocol import Adapter, LibraryAdapter

__all__ = ["Adapter", "adapt", "adapter_for", "check_not_empty"]

LIBRARIES: tuple[Library, ...] = ("networkx", "igraph")


def adapt(graph: Graph, may_be_empty: bool = False) -> Adapter:
    """Take a snapshot of the graph's nodes, and give the means to read and write it."""
    adapter = _choose_adapter(graph)
    return adapter if may_be_empty else check_not_empty(adapter)


def check_not_empty(adapter: Adapter) -> Adapter:
    """Refuse a graph with no nodes."""
    if not adapter.nodes:
        raise ValueError("The graph is empty: it has no nodes to put in communities.")
    return adapter


def _choose_adapter(graph: Any) -> Adapter:
    # These read columns, whose readers in turn take an adapter.
    from nx_nac._input.adapters.anndata import AnnDataAdapter
    from nx_nac._input.adapters.edge_table import EdgeTable, EdgeTableAdapter, as_edge_table
    from nx_nac._input.adapters.matrix import MatrixAdapter
    from nx_nac._input.columns import is_table

    for library in LIBRARIES:
        if isinstance(graph, getattr(sys.modules.get(library), "Graph", ())):
            return adapter_for(library)(graph)
    if isinstance(graph, getattr(sys.modules.get("anndata"), "AnnData", ())):
        return AnnDataAdapter(graph)
    if sparse.issparse(graph):
        return MatrixAdapter(graph)
    if isinstance(graph, EdgeTable):
        return EdgeTableAdapter(graph)
    if is_table(graph) and hasattr(type(graph), "columns"):
        return EdgeTableAdapter(as_edge_table(graph))
    raise TypeError(
        "G must be a NetworkX or igraph graph, a table of edges, a SciPy sparse matrix or an "
        f"AnnData, not {type(graph).__name__}. For dense matrices, use nx_nac.NACClustering."
    )


def adapter_for(library: Library) -> type[LibraryAdapter]:
    """Import one library's adapter."""
    if library == "igraph":
        from nx_nac._input.adapters.igraph import IgraphAdapter

        return IgraphAdapter
    from nx_nac._input.adapters.networkx import NetworkXAdapter

    return NetworkXAdapter
