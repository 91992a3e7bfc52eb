"""What the package needs from a graph library."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

import numpy as np

from nx_nac._base.notices import examples, quoted
from nx_nac._base.types import Array, Graph, Sparse, Weight
from nx_nac._input.edges import from_edges, read_weights


class Adapter(Protocol):
    """One graph, with its node order fixed. Every list and array is in that order."""

    nodes: list[Any]  # as the library addresses them
    ids: list[Any]  # as people know them: igraph's vertex names, where it has them
    by_index: ClassVar[bool]  # the library renumbers its nodes when one is deleted

    def __init__(self, graph: Any) -> None: ...  # of the adapter's own library

    @staticmethod
    def build(n: int, edges: Array, attributes: Mapping[str, list[Any]]) -> Graph:
        """Make an undirected graph on nodes 0 to n - 1."""

    def edges(self, weight: str | None) -> tuple[Array, Array, Sequence[Any]]:
        """Give the positions of each edge's ends, and its `weight` attribute or None."""

    def stable_order(self) -> Array | None:
        """Give the rows in a repeatable order, if that of the nodes follows the hash seed."""

    def edge_attributes(self) -> list[Any]:
        """List the names of edge attributes."""

    def removal_of_negative(self, weight: str) -> str:
        """Write the code that removes the edges of G whose `weight` is negative."""

    def attributes(self) -> list[Any]:
        """List the names of node attributes."""

    def values(self, name: str) -> list[Any]:
        """Give a node attribute, with None where it is absent."""

    def write(self, name: str, labels: list[Any]) -> None:
        """Set a node attribute on all nodes, or on none."""

    def partition(self, labels: Array, weight: str | None) -> object:
        """Give the labels as the library's own community functions would."""


def read_adjacency(graph: Adapter, weight: Weight) -> Sparse:
    """Read a graph's edges by the rules in `edges`."""
    weight = None if weight is False else weight
    if weight is not None and not isinstance(weight, str):
        raise TypeError(
            f"weight must be an edge attribute's name, None or False, not {quoted(weight)}."
        )
    sources, targets, values = graph.edges(weight)
    if weight is None or not len(sources):
        return from_edges(len(graph.nodes), sources, targets)
    if all(value is None for value in values):
        raise ValueError(
            f"No edge has a value for weight={weight!r}. The edges' attributes are: "
            f"{examples(graph.edge_attributes(), 30) or 'none'}. Name one, or pass weight=False."
        )
    kept = np.flatnonzero(sources != targets)
    sources, targets = sources[kept], targets[kept]
    weights = read_weights(
        [values[i] for i in kept.tolist()],
        lambda i: f"({quoted(graph.ids[sources[i]])}, {quoted(graph.ids[targets[i]])})",
    )
    return from_edges(len(graph.nodes), sources, targets, weights)
