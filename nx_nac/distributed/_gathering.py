"""Small groups of nodes, found by a few passes over the strips, and the graph that they form."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nx_nac._auto import group_resolution
from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.rows import largest_in_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import REAL
from nx_nac._partition import FOLDS, Edges, deal_into_folds
from nx_nac.distributed._moving import (
    as_groups,
    fetch_by_label,
    move_nodes,
    reach_owners,
    sum_by_label,
)
from nx_nac.distributed._row_blocks import (
    RowBlocks,
    compute,
    fold_blocks,
    held,
    map_blocks,
    persist,
    sum_blocks,
)
from nx_nac.distributed._strips import Strips

MOST_GROUPS = 200_000  # that the driver collects
MOST_EDGES = 32  # from a group to others, of which it keeps the heaviest,
FEW_EDGES = 200_000  # unless that makes fewer than these in all
MOST_HIDDEN = 200_000  # edges, which the driver collects too
LARGEST_GROUP = 1_000  # nodes of mean degree
PROGRESS = 0.8  # the share of groups that may be left by a round, for another to be worth while


@dataclass(frozen=True)
class Groups:
    """What the driver collects. There are g groups."""

    labels: RowBlocks  # each node's group, or UNKNOWN
    adjacency: Sparse  # (g, g), with the weight within a group twice over on the diagonal
    hidden: Edges  # those of its edges that the groups were formed without
    sizes: Array  # (g,)
    means: Array  # (g, p)


def gather(strips: Strips, points: RowBlocks, entries: int, rng: np.random.Generator) -> Groups:
    """Move nodes into groups by modularity, and whole groups too while there are too many.

    Some edges have no part in that, so that they can test the levels. The strips have `entries`.
    """
    seed, folds = int(rng.integers(2**62)), max(FOLDS, entries // (2 * MOST_HIDDEN))
    places = persist(
        map_blocks(_choose_hidden, strips.blocks, strips.rows, strips.columns, seed, folds)
    )
    visible = replace(strips, blocks=map_blocks(_hide, strips.blocks, places))
    degrees = persist(map_blocks(_degrees, strips.blocks))
    labels, between, volumes = _coarsen(visible, degrees, 1 - 1 / folds, rng)

    firsts = RowBlocks(strips.starts[:-1])
    largest = fold_blocks(_largest, map_blocks(_list_groups, volumes, firsts), MOST_GROUPS)
    kept = held(largest["label"])
    count = int(kept.size.compute())
    labels = persist(map_blocks(_number_nodes, labels, degrees, kept))

    heaviest = compute(_heaviest, between, firsts, kept, max(MOST_EDGES, FEW_EDGES // count))
    pruned = sparse.csr_array(sparse.vstack(heaviest, "csr"))
    lists = compute(_list_hidden, strips.blocks, strips.rows, places, strips.fetch(labels))
    hidden = Edges(*map(np.concatenate, zip(*lists, strict=True)))
    adjacency = sparse.csr_array(pruned.maximum(pruned.T) + hidden.as_matrix(count))
    sums = sum_blocks(map_blocks(_sums, points, labels, count)).compute()
    means = sums[:, 2:] / np.maximum(sums[:, 1:2], 1)
    return Groups(labels, adjacency, hidden, sums[:, 0].astype(int), means)


def _coarsen(
    graph: Strips, degrees: RowBlocks, visible: float, rng: np.random.Generator
) -> tuple[RowBlocks, RowBlocks, RowBlocks]:
    """Give the nodes' groups, the weight between every two groups, and their volumes.

    The graph has the `visible` share of the weight that the `degrees` count. A group takes the row
    and the column of its label, so every round has the same blocks, with more rows empty.
    """
    starts, count, labels = graph.starts, graph.starts[-1], None
    total = float(sum(compute(np.sum, degrees)))
    while True:
        resolution = visible * max(group_resolution(count), count / LARGEST_GROUP)
        moved = move_nodes(graph, degrees, count, np.sqrt(resolution / total), rng)
        if labels is None:
            labels = moved
        else:
            labels = persist(fetch_by_label(reach_owners(labels, starts), labels, moved))
        owners = reach_owners(moved, starts)
        degrees = sum_by_label(owners, moved, degrees)
        parts = map_blocks(_between, graph.blocks, graph.rows, graph.fetch(moved), starts[-1])
        between = persist(owners.add(parts))
        before, count = count, sum(compute(np.count_nonzero, degrees))
        if count <= MOST_GROUPS or count > PROGRESS * before:
            return labels, between, degrees
        graph = Strips.of_rows(between, starts, len(between))


def _choose_hidden(strip: Sparse, own: slice, columns: Array, seed: int, folds: int) -> Array:
    """Give the places of one fold's entries."""
    dealt = deal_into_folds(columns[own][row_numbers(strip)], columns[strip.indices], seed, folds)
    return np.flatnonzero(dealt == 0)


def _hide(strip: Sparse, places: Array) -> Sparse:
    weights = strip.data.copy()
    weights[places] = 0
    return sparse.csr_array((weights, strip.indices, strip.indptr), strip.shape)


def _list_hidden(strip: Sparse, own: slice, places: Array, labels: Array) -> Edges:
    """Give the groups at the ends of each hidden edge, once."""
    rows = np.searchsorted(strip.indptr, places, "right") - 1 + own.start
    edges = Edges(rows, strip.indices[places], strip.data[places])
    return edges.where(edges.first < edges.second).between(labels)


def _degrees(strip: Sparse) -> Array:
    return np.asarray(strip.sum(axis=1), float)


def _between(strip: Sparse, own: slice, labels: Array, n: int) -> Sparse:
    """Give the weight from each of the strip's own groups to every group."""
    groups, places = np.unique(labels[own], return_inverse=True)
    ends = np.repeat(places.astype(np.int32), np.diff(strip.indptr)), labels[strip.indices]
    part = sparse.csr_array((strip.data, ends), (len(groups), n))
    part.eliminate_zeros()
    return part


def _list_groups(volumes: Array, first: int) -> Array:
    return as_groups(np.flatnonzero(volumes) + first, volumes[volumes > 0])


def _largest(first: Array, second: Array, most: int) -> Array:
    """Keep the groups with the most edges, in their order."""
    groups = np.concatenate([first, second])
    return np.asarray(groups[np.sort(np.argsort(-groups["volume"], kind="stable")[:most])])


def _number(labels: Array, kept: Array) -> Array:
    """Give each label's place among those that are `kept`, or UNKNOWN."""
    places = np.minimum(kept.searchsorted(labels), len(kept) - 1)
    return np.where(kept[places] == labels, places, UNKNOWN).astype(np.int32)


def _number_nodes(labels: Array, degrees: Array, kept: Array) -> Array:
    return _number(np.where(degrees > 0, labels, UNKNOWN), kept)


def _heaviest(between: Sparse, first: int, kept: Array, most: int) -> Sparse:
    """Give each `kept` group's loop and its heaviest edges. A hash decides among equal ones."""
    start, stop = kept.searchsorted([first, first + between.shape[0]])
    strip = between[kept[start:stop] - first]
    edges = Edges(row_numbers(strip), _number(strip.indices, kept), strip.data)
    rows, columns, weights = edges.where(edges.second != UNKNOWN)
    priorities = np.where(rows + start == columns, np.inf, weights)
    hashes = (rows + start + 1) * (columns + np.int64(1)) * 40_503 % 65_521
    top = largest_in_rows(rows, priorities, hashes, most + 1)
    return sparse.csr_array((weights[top], (rows[top], columns[top])), (stop - start, len(kept)))


def _sums(points: Array, labels: Array, count: int) -> Array:
    """Give each group's size, its number of nodes with attributes, and the sum of their points."""
    tallied = np.column_stack([np.ones(len(points), REAL), points.any(axis=1), points])
    return np.asarray(membership_matrix(labels, count).astype(REAL).T @ tallied)
