"""The only code that knows NetworkX and igraph. Each is imported when its graph turns up."""

import sys

from nx_nac._base.types import Graph, Library
from nx_nac._input.adapters.protocol import Adapter

__all__ = ["Adapter", "adapt", "adapter_for"]

LIBRARIES: tuple[Library, ...] = ("networkx", "igraph")


def adapt(graph: Graph) -> Adapter:
    """Take a snapshot of the graph's nodes, and give the means to read and write it."""
    for library in LIBRARIES:
        if isinstance(graph, getattr(sys.modules.get(library), "Graph", ())):
            adapter = adapter_for(library)(graph)
            if not adapter.nodes:
                raise ValueError("The graph is empty: it has no nodes to put in communities.")
            return adapter
    raise TypeError(
        f"G must be a NetworkX or igraph graph, not {type(graph).__name__}. "
        "For matrices, use nx_nac.NACClustering."
    )


def adapter_for(library: Library) -> type[Adapter]:
    """Import one library's adapter."""
    if library == "igraph":
        from nx_nac._input.adapters.igraph import IgraphAdapter

        return IgraphAdapter
    from nx_nac._input.adapters.networkx import NetworkXAdapter

    return NetworkXAdapter
