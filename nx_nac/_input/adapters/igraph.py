"""igraph graphs. Vertices are always addressed by index, since names may repeat or be numbers."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, ClassVar

import igraph
import numpy as np

from nx_nac._base.progress import tracked
from nx_nac._base.types import Array
from nx_nac._input.adapters.protocol import RECORD
from nx_nac._input.edges import read_weights
from nx_nac._linalg.threads import row_slices

RUNS = 16  # of vertices, whose neighbours are read at once


class IgraphAdapter:
    """The `Adapter` for ``igraph.Graph``."""

    by_index: ClassVar[bool] = True
    read_only: ClassVar[str | None] = None
    own_weight: str | None = None
    sides: tuple[str, str] | None = None

    def __init__(self, graph: igraph.Graph) -> None:
        self._graph = graph
        self.nodes: list[Any] = list(range(graph.vcount()))
        self.ids = graph.vs["name"] if "name" in self.attributes() else self.nodes

    @staticmethod
    def build(n: int, edges: Array, attributes: Mapping[str, list[Any]]) -> igraph.Graph:
        pairs = list(zip(edges[:, 0].tolist(), edges[:, 1].tolist(), strict=True))
        return igraph.Graph(n, pairs, vertex_attrs=dict(attributes))

    def edges(self, weight: str | None) -> tuple[Array, Array, Sequence[Any]]:
        if weight is None:
            return *self._neighbours(), []
        pairs = self._graph.get_edgelist()
        ends = np.fromiter(chain.from_iterable(pairs), np.int64, 2 * len(pairs))
        values = self._graph.es[weight] if weight in self.edge_attributes() else []
        return ends[::2], ends[1::2], values

    def _neighbours(self) -> tuple[Array, Array]:
        """Give each linked pair once.

        get_edgelist holds a tuple for every edge, 130 bytes each, and cannot be interrupted.
        get_adjacency_sparse is slower still, and raises on a graph with no edges.
        """
        found, runs = [], row_slices(len(self.nodes), len(self.nodes) // RUNS + 1)
        for run in tracked("reading the edges", runs, len(runs)):
            rows = self._graph.neighborhood(self.nodes[run], mindist=1)
            sources = np.repeat(
                np.arange(run.start, run.stop, dtype=np.int32), list(map(len, rows))
            )
            targets = np.fromiter(chain.from_iterable(rows), np.int32, len(sources))
            found.append((sources[sources < targets], targets[sources < targets]))
        sources, targets = map(np.concatenate, zip(*found, strict=True))
        return sources, targets

    def stable_order(self) -> Array | None:
        return None

    def edge_attributes(self) -> list[str]:
        return list(self._graph.edge_attributes())

    def removal_of_negative(self, weight: str) -> str:
        return f"G.delete_edges(e for e in G.es if float(e[{weight!r}] or 0) < 0)"

    def attributes(self) -> list[str]:
        return list(self._graph.vertex_attributes())

    def values(self, name: str) -> list[Any]:
        return self._graph.vs[name] if name in self.attributes() else [None] * len(self.nodes)

    @property
    def record(self) -> Any:
        return self._graph[RECORD] if RECORD in self._graph.attributes() else None

    @record.setter
    def record(self, text: str) -> None:
        self._graph[RECORD] = text

    def write(self, name: str, labels: list[Any]) -> None:
        self._graph.vs[name] = labels

    def partition(self, labels: Array, weight: str | None) -> igraph.VertexClustering:
        settings = {}
        if weight in self.edge_attributes():  # so that .modularity is weighted, as Leiden's is
            with suppress(ValueError):  # a self-loop's weight may be anything
                weights = read_weights(self._graph.es[weight], str, is_signed=True)
                settings["weights"] = np.maximum(weights, 0).tolist()
        return igraph.VertexClustering(self._graph, labels.tolist(), modularity_params=settings)
