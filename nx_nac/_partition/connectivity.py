"""Making each cluster one connected piece, within each component of the graph."""

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, connected_labels, consecutive, of_groups
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import pieces_within, quotient
from nx_nac._partition.placement import place_by_neighbours

MOST_PATHS = 50  # that are laid between the pinned members of clusters


def connect_clusters(graph: Sparse, labels: Array, pinned: Array) -> Array:
    """Keep each cluster's main piece in each component, and give the others to their neighbours.

    The main piece is the largest with a `pinned` node, or else the largest. A pinned node keeps its
    label, and a path is laid to it if need be, which may use up a cluster. Shapes are (n,).
    """
    components, labels = connected_labels(graph), labels.copy()
    for _ in range(MOST_PATHS):
        pieces = pieces_within(graph, labels)
        groups = of_groups(components * (labels.max() + 1) + labels, pieces)
        order = np.lexsort((-np.bincount(pieces), np.bincount(pieces, pinned) == 0, groups))
        is_main = np.zeros(len(groups), bool)
        is_main[order[np.unique(groups[order], return_index=True)[1]]] = True
        stranded = np.flatnonzero(pinned & ~is_main[pieces])
        if not len(stranded):
            return consecutive(attach_pieces(graph, labels, is_main[pieces]))
        goals = is_main[pieces] & (groups[pieces] == groups[pieces[stranded[0]]])
        path = _find_path(graph, labels, pinned, stranded[0], goals)
        if not path:
            break
        labels[path] = labels[stranded[0]]
    raise ValueError(
        "connected=True cannot be met: no paths were found that join the known members of each "
        "class without crossing another class. Pass connected=False, or fewer known nodes."
    )


def attach_pieces(graph: Sparse, labels: Array, settled: Array) -> Array:
    """Give each piece of a cluster with no `settled` node to the cluster that it has most edges to.

    A piece that no path joins to a settled node keeps its label.
    """
    if settled.all():
        return labels
    pieces = pieces_within(graph, labels)
    own, is_settled = of_groups(labels, pieces), np.bincount(pieces, settled) > 0
    placed = place_by_neighbours(quotient(graph, pieces), np.where(is_settled, own, UNKNOWN))
    return np.asarray(np.where(placed == UNKNOWN, own, placed)[pieces])


def _find_path(graph: Sparse, labels: Array, pinned: Array, start: int, goals: Array) -> list[int]:
    """List the nodes after `start` on a short path to one of the `goals`, if one exists.

    It passes no pinned node of another cluster, and as few other members of those as can be.
    """
    from scipy.sparse.csgraph import dijkstra  # which is slow to import

    is_foreign = (np.bincount(labels, pinned)[labels] > 0) & (labels != labels[start])
    costs = np.where(is_foreign, np.where(pinned, np.inf, len(labels)), 1.0)
    steps = sparse.csr_matrix((costs[graph.indices], graph.indices, graph.indptr), graph.shape)
    distances, before = dijkstra(steps, indices=np.array(start), return_predecessors=True)
    row = np.flatnonzero(goals)[distances[goals].argmin()]
    path: list[int] = []
    while row != start and np.isfinite(distances[row]):
        path.append(row)
        row = before[row]
    return path
