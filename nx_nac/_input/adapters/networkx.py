"""NetworkX graphs of every class, and their views."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import chain
from numbers import Number
from typing import Any, ClassVar

import networkx as nx
import numpy as np

from nx_nac._base.labels import node_sets
from nx_nac._base.types import Array
from nx_nac._input.adapters.protocol import RECORD

_ABSENT = object()


class NetworkXAdapter:
    """The `Adapter` for ``networkx.Graph``."""

    by_index: ClassVar[bool] = False
    read_only: ClassVar[str | None] = None
    own_weight: str | None = None
    sides: tuple[str, str] | None = None

    def __init__(self, graph: "nx.Graph[Hashable]") -> None:
        self._graph = graph
        data: dict[Hashable, dict[str, Any]] = dict(graph.nodes.items())
        self.nodes = self.ids = list(data)
        self._data = list(data.values())

    @staticmethod
    def build(n: int, edges: Array, attributes: Mapping[str, list[Any]]) -> "nx.Graph[int]":
        graph: nx.Graph[int] = nx.empty_graph(n)
        graph.add_edges_from(zip(edges[:, 0].tolist(), edges[:, 1].tolist(), strict=True))
        for name, values in attributes.items():
            nx.set_node_attributes(graph, dict(enumerate(values)), name)
        return graph

    @staticmethod
    def set_edge_values(graph: "nx.Graph[int]", edges: Array, name: str, values: Array) -> None:
        """Give an attribute to the edges of a graph from `build`."""
        for (first, second), value in zip(edges.tolist(), values.tolist(), strict=True):
            graph.edges[first, second][name] = value

    def edges(self, weight: str | None) -> tuple[Array, Array, Sequence[Any]]:
        # Several times as fast as to_scipy_sparse_array, which builds a tuple for each edge.
        by_node = dict(self._graph.adjacency())
        rows = [by_node[node] for node in self.nodes]
        if type(rows[0]) is not dict:  # a view filters afresh on every pass
            rows = [dict(row.items()) for row in rows]
        n = len(rows)
        sources = np.repeat(np.arange(n, dtype=np.int32), np.fromiter(map(len, rows), int, n))
        neighbours: Iterable[Any] = chain.from_iterable(rows)
        if not all(type(node) is int and node == i for i, node in enumerate(self.nodes)):
            neighbours = map(dict(zip(self.nodes, range(n), strict=True)).__getitem__, neighbours)
        targets = np.fromiter(neighbours, np.int32, len(sources))
        once = slice(None) if self._graph.is_directed() else np.flatnonzero(sources <= targets)
        sources, targets = sources[once], targets[once]
        if weight is None:
            return sources, targets, []
        data = np.fromiter(chain.from_iterable(row.values() for row in rows), object)[once]
        default = self._defaults("edge").get(weight)
        if not self._graph.is_multigraph():
            return sources, targets, [edge.get(weight, default) for edge in data]
        parallel = [len(keyed) for keyed in data]
        values = [edge.get(weight, default) for keyed in data for edge in keyed.values()]
        return np.repeat(sources, parallel), np.repeat(targets, parallel), values

    def _defaults(self, of: str) -> Mapping[str, Any]:
        """Give the defaults of a GraphML or GEXF file, which its reader keeps on the graph."""
        defaults = self._graph.graph.get(f"{of}_default")
        return defaults if isinstance(defaults, Mapping) else {}

    def stable_order(self) -> Array | None:
        # A view of under half a graph iterates over a set. Only `_graph` tells what it views.
        viewed = self._graph
        while isinstance(parent := getattr(viewed, "_graph", None), nx.Graph):
            viewed = parent
        if viewed is self._graph or all(map(_has_fixed_hash, self.nodes)):
            return None
        rows = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        order = np.array([rows[node] for node in viewed if node in rows])
        return None if np.all(np.diff(order) > 0) else order

    def edge_attributes(self) -> list[Any]:
        edges = chain.from_iterable(row.values() for _, row in self._graph.adjacency())
        if self._graph.is_multigraph():
            edges = chain.from_iterable(keyed.values() for keyed in edges)
        return list(dict.fromkeys(chain.from_iterable(filter(None, edges))))

    def removal_of_negative(self, weight: str) -> str:
        keys = ", keys=True" if self._graph.is_multigraph() else ""
        edges = f"G.edges(data={weight!r}{keys})"
        return f"G.remove_edges_from([e[:-1] for e in {edges} if float(e[-1] or 0) < 0])"

    def attributes(self) -> list[Any]:
        return list(dict.fromkeys(chain(*self._data, self._defaults("node"))))

    def values(self, name: str) -> list[Any]:
        default = self._defaults("node").get(name)
        return [data.get(name, default) for data in self._data]

    @property
    def record(self) -> Any:
        return self._graph.graph.get(RECORD)

    @record.setter
    def record(self, text: str) -> None:
        self._graph.graph[RECORD] = text

    def write(self, name: str, labels: list[Any]) -> None:
        before = [data.get(name, _ABSENT) for data in self._data]
        try:
            nx.set_node_attributes(self._graph, dict(zip(self.nodes, labels, strict=True)), name)
        except BaseException:  # an interrupt half way
            for data, value in zip(self._data, before, strict=True):
                if value is _ABSENT:
                    data.pop(name, None)
                else:
                    data[name] = value
            raise

    def partition(self, labels: Array, weight: str | None) -> list[set[Hashable]]:
        return node_sets(self.nodes, labels)


def _has_fixed_hash(node: object) -> bool:
    return all(map(_has_fixed_hash, node)) if isinstance(node, tuple) else isinstance(node, Number)
