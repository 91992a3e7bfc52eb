"""What a picture of the graph shows, whichever library draws it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Graph
from nx_nac._input.opening import reopen_graph
from nx_nac._result.members import strengths
from nx_nac._result.outside import display_names
from nx_nac._result.result import Result, rows_of, snapshot_of
from nx_nac.plot import _style as style
from nx_nac.plot._colours import MARKERS
from nx_nac.plot._layout import guiding_labels, layout, read_positions, read_ties


@dataclass(frozen=True)
class Scene:
    """Arrays in the graph's own order, and the nodes and edges that there is room for."""

    rows: Array  # in the result
    labels: Array
    names: list[Any]
    named: bool  # the names say more than positions do
    has_labels: bool  # the caller gave the names
    degrees: Array
    weights: Array  # of each node's edges, as the run saw them
    points: Array
    nodes: Array
    edges: Array
    shapes: Array | None  # places in MARKERS, which show the nodes' types if they have any

    @classmethod
    def of(
        cls, G: Graph, result: Result, pos: Any, labels: Any, most_nodes: int, most_edges: int
    ) -> "Scene":
        """Read and lay out the graph."""
        snapshot = snapshot_of(style.check_result(result))
        graph = reopen_graph(G, snapshot)
        rows, A = rows_of(result, graph, subgraph=True), read_ties(graph, snapshot)
        if labels is not None:
            names = display_names(graph, labels)
        elif snapshot.display_names or snapshot.types:
            names = list(map(snapshot.shown.__getitem__, rows.tolist()))
        else:
            names = graph.ids
        communities, degrees = result.labels[rows], np.diff(A.indptr)
        if pos is None:
            points = layout(A, guiding_labels(result)[rows])
        else:
            points = read_positions(pos, graph)
        nodes = style.sample(len(rows), most_nodes)
        edges = nodes[np.transpose(sparse.triu(A[nodes][:, nodes]).nonzero())]
        named = labels is not None or any(isinstance(name, str) for name in names[:1_000])
        edges = edges[style.sample(len(edges), most_edges)]
        shapes = None if snapshot.types is None else snapshot.types.codes[rows] % len(MARKERS)
        weights = strengths(snapshot)[rows] if snapshot.is_weighted else degrees
        return cls(
            rows,
            communities,
            names,
            named,
            labels is not None,
            degrees,
            weights,
            points,
            nodes,
            edges,
            shapes,
        )

    @property
    def sizes(self) -> Array:
        """Each node's area, against the average node's."""
        return np.asarray(0.5 + 0.5 * (self.degrees / (self.degrees.mean() or 1)) ** 0.7)

    @property
    def edge_groups(self) -> Array:
        """The community that each edge lies in, or -1."""
        first, second = self.labels[self.edges].T
        return np.where(first == second, first, -1)

    @property
    def caption(self) -> str:
        """What was left out, if anything."""
        nodes, edges = len(self.labels), self.degrees.sum() // 2
        if len(self.nodes) < nodes:
            some = f"{len(self.nodes):,} of {nodes:,} nodes"
            return f"Thinned to {some} and {len(self.edges):,} of {edges:,} edges"
        return f"Thinned to {len(self.edges):,} of {edges:,} edges" * bool(len(self.edges) < edges)
