"""Where nodes go in a drawing.

The libraries' own force layouts take many seconds on a few thousand nodes (NetworkX) or draw on
the global random state (igraph), and would give one graph two pictures.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nx_nac._base.labels import fill_unknown, membership_matrix
from nx_nac._base.notices import examples
from nx_nac._base.public import public
from nx_nac._base.types import Array, Graph, Sparse
from nx_nac._blockmodel import Observations, edge_eigenvectors
from nx_nac._input.adapters import Adapter
from nx_nac._input.adapters.protocol import read_adjacency, read_edges
from nx_nac._input.opening import reopen_graph
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.products import unit_rows
from nx_nac._linalg.threads import parallel_map, row_slices, worker_threads
from nx_nac._problem import Problem
from nx_nac._result.result import Result, rows_of, snapshot_of
from nx_nac._solve.checks import degree_sums, random_modularity
from nx_nac.plot._style import MOST_NAMES, check_result

STEPS = 250
PAIRS = 1_000_000  # of a node and another that repels it, drawn afresh for each step


@public("nx_nac.plot")
def positions(
    G: Graph, result: Result
) -> dict[Any, tuple[float, float]] | list[tuple[float, float]]:
    """Give the layout that `graph` draws, for other tools.

    Parameters
    ----------
    G, result
        As in `graph`.

    Returns
    -------
    dict or list
        A pair (x, y) for each node: a dict for NetworkX, and a list in vertex order for igraph.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.karate_club_graph()
    >>> len(nx_nac.plot.positions(G, nx_nac.explore(G)))
    34
    """
    snapshot = snapshot_of(check_result(result))
    graph = reopen_graph(G, snapshot)
    labels = guiding_labels(result)[rows_of(result, graph, subgraph=True)]
    points = [(x, y) for x, y in layout(read_ties(graph, snapshot), labels).tolist()]
    return points if graph.by_index else dict(zip(graph.nodes, points, strict=True))


def read_ties(graph: Adapter, snapshot: Snapshot) -> Sparse:
    """Read which pairs are linked, but for those that the run saw as negative."""
    if snapshot.negative is None:
        return read_adjacency(graph)
    has_weights = snapshot.weight is None or snapshot.weight in graph.edge_attributes()
    return read_edges(graph, snapshot.weight if has_weights else False, True)[0].sign()


def guiding_labels(result: Result) -> Array:
    """Give the labels that the layout follows: of this level, or a coarser one of more modularity.

    Thousands of small communities have too little of it to be drawn apart, and would hide the
    large ones in which they lie.
    """
    return max(result.levels[: result.level + 1], key=lambda level: level.modularity).labels


def read_positions(pos: Any, graph: Adapter) -> Array:
    """Read a dict by node, an igraph Layout, or an array."""
    if isinstance(pos, Mapping):
        keys = graph.ids if graph.ids[0] in pos else graph.nodes
        if lacking := [node for node in keys if node not in pos]:
            raise ValueError(f"pos has no position for {examples(lacking)}.")
        pos = [pos[node] for node in keys]
    try:
        points = np.array(getattr(pos, "coords", pos), float)
    except (TypeError, ValueError):
        points = np.zeros(0)
    if points.shape != (len(graph.nodes), 2) or not np.isfinite(points).all():
        raise ValueError(
            f"pos must give a finite (x, y) for each of the {len(graph.nodes):,} nodes."
        )
    return points


def layout(A: Sparse, labels: Array) -> Array:
    """Put linked nodes within a unit square, and isolated ones in rows below it."""
    points, degrees = np.zeros((len(labels), 2)), np.diff(A.indptr)
    linked, isolated = np.flatnonzero(degrees), np.flatnonzero(degrees == 0)
    if len(linked):
        with worker_threads():
            points[linked] = _force_layout(A[linked][:, linked], labels[linked])
    gap = 0.15 if len(labels) <= MOST_NAMES else min(0.04, 0.4 / np.sqrt(len(labels)))
    row, column = np.divmod(np.arange(len(isolated)), int(1 / gap) + 1)
    order = isolated[np.argsort(labels[isolated], kind="stable")]
    points[order] = np.column_stack([column * gap, -0.12 - row * min(gap, 0.08)])
    return points


def support(A: Sparse, labels: Array) -> float:
    """Give 0 for a random graph's best modularity, and 1 for half as much again."""
    modularity = Problem(A, np.zeros((len(labels), 0))).modularity(fill_unknown(labels))
    random = max(random_modularity(degree_sums(np.diff(A.indptr)), labels.max() + 1), 0.1)
    return float(np.clip(2 * (modularity / random - 1), 0, 1))


def _force_layout(adjacency: Sparse, labels: Array) -> Array:
    """Let neighbours attract and all nodes repel. Labels pull only as far as edges support them."""
    n, rng, pull = len(labels), np.random.default_rng(0), support(adjacency, labels)
    A, members = adjacency.copy(), membership_matrix(labels, labels.max() + 1)
    A.data = np.where(np.repeat(labels, np.diff(A.indptr)) == labels[A.indices], 1, 1 - 0.85 * pull)
    sizes, degrees = np.maximum(members.sum(axis=0), 1), np.asarray(A.sum(axis=1))

    vectors = edge_eigenvectors(Observations(A, np.zeros((n, 0))), 12, rng)[1]
    start = unit_rows(vectors) @ rng.normal(size=(vectors.shape[1], 2)) + rng.normal(
        0, 0.05, (n, 2)
    )
    places = (start[:, 0] + 1j * start[:, 1]).astype(np.complex64)
    stiffness = 2 * np.log1p(degrees) / degrees  # so that hubs do not collapse
    steps, repelling = int(np.clip(2e7 / n, 30, STEPS)), int(np.clip(PAIRS / n, 30, 400))

    def repulsion(rows: slice) -> Array:
        apart = places[rows, None] - others
        return np.asarray(
            (apart / (apart.real**2 + apart.imag**2 + np.float32(0.5 / n))).mean(axis=1)
        )

    for step in range(steps):
        others = places[rng.choice(n, min(n, repelling), replace=False)]
        force = np.concatenate(parallel_map(repulsion, row_slices(n, 50_000 // repelling)))
        force = force + stiffness * (A @ places - degrees * places) - 0.5 * places
        force += 1.2 * pull * (members @ (members.T @ places / sizes) - places)
        places += 0.9 * (1 - step / steps) * force / (2 + stiffness * degrees)
    points = np.column_stack([places.real, places.imag]).astype(float)
    points -= points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, ::-1]  # the long way across
    points -= points.min(axis=0)
    return np.asarray(points / (points.max() or 1))
