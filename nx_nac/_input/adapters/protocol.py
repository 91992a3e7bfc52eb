"""What the package needs from a graph."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from nx_nac._base.notices import examples, quoted
from nx_nac._base.types import Array, Graph, Sparse, Weight
from nx_nac._input.edges import from_edges, from_signed_edges, read_weights

RECORD = "nx_nac_written"


class Adapter(Protocol):
    """One graph, with its node order fixed. Every list and array is in that order."""

    nodes: list[Any]  # as the library addresses them
    ids: list[Any]  # as people know them: igraph's vertex names, where it has them
    by_index: ClassVar[bool]  # the library renumbers its nodes when one is deleted
    read_only: ClassVar[str | None]  # what the graph is, if nothing can be written to it
    own_weight: str | None  # the edge attribute that holds the weights, unless the user says no
    sides: tuple[str, str] | None  # of a two-mode table, whose nodes are pairs of side and value

    @property
    def record(self) -> Any:
        """The graph's own attribute `RECORD`, which lists what has been written, or None."""

    @record.setter
    def record(self, text: str) -> None: ...

    def edges(self, weight: str | None) -> tuple[Array, Array, Sequence[Any] | Array]:
        """Give the positions of each edge's ends, and its `weight` attribute or None."""

    def stable_order(self) -> Array | None:
        """Give the rows in a repeatable order, if that of the nodes follows the hash seed."""

    def edge_attributes(self) -> list[Any]:
        """List the names of edge attributes."""

    def removal_of_negative(self, weight: str) -> str:
        """Write the code that removes the edges of G whose `weight` is negative."""

    def attributes(self) -> list[Any]:
        """List the names of node attributes."""

    def values(self, name: str) -> Any:
        """Give a node attribute: as a list with None where it is absent, or as an array."""

    def write(self, name: str, labels: list[Any]) -> None:
        """Set a node attribute on all nodes, or on none."""

    def partition(self, labels: Array, weight: str | None) -> object:
        """Give the labels as the library's own community functions would."""


class LibraryAdapter(Adapter, Protocol):
    """The adapter of a graph library, which can also make a graph."""

    def __init__(self, graph: Any) -> None: ...  # of the adapter's own library

    @staticmethod
    def build(n: int, edges: Array, attributes: Mapping[str, list[Any]]) -> Graph:
        """Make an undirected graph on nodes 0 to n - 1."""


class GraphEdges(NamedTuple):
    """A graph's edges, by the rules in `edges`."""

    adjacency: Sparse  # (n, n), the ties, with a mean weight of 1
    negative: Sparse | None = None  # (n, n), with a 1 for each pair that has a negative edge
    mean_weight: float = 1.0  # of the ties, in the user's units


def check_writable(graph: Adapter) -> None:
    """Refuse a graph that cannot hold labels, and say where to get them."""
    if graph.read_only:
        raise TypeError(
            f"Nothing can be written to {graph.read_only}. Take the labels from "
            "Result.to_pandas(), as in nx_nac.explore(G).to_pandas()."
        )


def read_adjacency(graph: Adapter) -> Sparse:
    """Read which pairs are linked, whatever their weights."""
    return from_edges(len(graph.nodes), *graph.edges(None)[:2])


def read_edges(graph: Adapter, weight: Weight, is_signed: bool) -> GraphEdges:
    """Read a graph's edges. Negative ones are an error unless the method `is_signed`."""
    weight = graph.own_weight if weight is None else weight
    if weight is None or weight is False:
        return GraphEdges(read_adjacency(graph))
    if not isinstance(weight, str):
        raise TypeError(
            f"weight must be an edge attribute's name, None or False, not {quoted(weight)}."
        )
    sources, targets, values = graph.edges(weight)
    if not len(sources):
        return GraphEdges(from_edges(len(graph.nodes), sources, targets))
    if all(value is None for value in values):
        raise ValueError(
            f"No edge has a value for weight={weight!r}. The edges' attributes are: "
            f"{examples(graph.edge_attributes(), 30) or 'none'}. Name one, or pass weight=False."
        )
    kept = np.flatnonzero(sources != targets)
    sources, targets = sources[kept], targets[kept]
    weights = read_weights(
        values[kept] if isinstance(values, np.ndarray) else [values[i] for i in kept.tolist()],
        lambda i: f"({quoted(graph.ids[sources[i]])}, {quoted(graph.ids[targets[i]])})",
        is_signed,
    )
    adjacency, negative = from_signed_edges(len(graph.nodes), sources, targets, weights)
    if not adjacency.nnz:
        return GraphEdges(adjacency, negative)
    largest = float(weights.max())  # in which unit no sum overflows
    total = float(np.sum(weights[(weights > 0) & (sources != targets)] / largest))
    return GraphEdges(adjacency, negative, largest * (2 * total / adjacency.nnz))
