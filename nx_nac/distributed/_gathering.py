"""Small groups of nodes, found by a few passes over the strips, and the graph that they form."""

from dataclasses import dataclass

import dask
import numpy as np
from dask.delayed import Delayed
from scipy import sparse

from nx_nac._auto import group_resolution
from nx_nac._base.labels import UNKNOWN, consecutive, look_up, membership_matrix
from nx_nac._base.rows import largest_in_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import REAL
from nx_nac._partition import FOLDS, SETTLED, Edges, deal_into_folds, moved_rows, null_masses
from nx_nac.distributed._row_blocks import (
    RowBlocks,
    block_seeds,
    compute,
    map_blocks,
    persist,
    reduce_blocks,
)
from nx_nac.distributed._strips import Strips, a_few_at_a_time, held, slices_between, summed

MOST_GROUPS = 200_000  # that the driver collects
MOST_EDGES = 32  # from a group to others, of which it keeps the heaviest,
FEW_EDGES = 200_000  # unless that makes fewer than these in all
MOST_HIDDEN = 200_000  # edges, which the driver collects too
LARGEST_GROUP = 1_000  # nodes of mean degree
PASSES = 12
PROGRESS = 0.8  # the share of groups that may be left by a round, for another to be worth while


@dataclass(frozen=True)
class Groups:
    """What the driver collects. There are g groups."""

    labels: Delayed  # (n,), on the workers: each node's group, or UNKNOWN
    adjacency: Sparse  # (g, g), with the weight within a group twice over on the diagonal
    hidden: Edges  # those of its edges that the groups were formed without
    sizes: Array  # (g,)
    means: Array  # (g, p)


def gather(strips: Strips, points: RowBlocks, entries: int, rng: np.random.Generator) -> Groups:
    """Move nodes into groups by modularity, and whole groups too while there are too many.

    Some edges have no part in that, so that they can test the levels. The strips have `entries`.
    """
    compute(_load_numba, strips.blocks)
    seed, folds = int(rng.integers(2**62)), max(FOLDS, entries // (2 * MOST_HIDDEN))
    places = RowBlocks(persist(map_blocks(_choose_hidden, strips.blocks, strips.rows, seed, folds)))
    graph, labels = Strips(map_blocks(_hide, strips.blocks, places), strips.starts), None
    degrees = held(reduce_blocks(np.concatenate, map_blocks(_degrees, strips.blocks)))
    while True:
        moved = _moved(graph, degrees, 1 - 1 / folds, rng)
        count = dask.delayed(_count)(moved, degrees).compute()
        is_last = count <= MOST_GROUPS or count > PROGRESS * graph.n
        count = min(count, MOST_GROUPS) if is_last else count
        groups = held(dask.delayed(_numbered)(moved, degrees, count))
        labels = groups if labels is None else held(dask.delayed(look_up)(groups, labels))
        graph = _quotient(graph, groups, count)
        if is_last:
            break
        degrees = held(dask.delayed(_volumes)(groups, degrees))
    most = max(MOST_EDGES, FEW_EDGES // count)
    pruned = sparse.csr_array(
        sparse.vstack(compute(_heaviest, graph.blocks, graph.rows, most), "csr")
    )
    lists = compute(_list_hidden, strips.blocks, strips.rows, places, labels)
    hidden = Edges(*map(np.concatenate, zip(*lists, strict=True)))
    adjacency = sparse.csr_array(pruned.maximum(pruned.T) + hidden.as_matrix(count))
    sums = summed(map_blocks(_sums, points, strips.rows, labels, count)).compute()
    means = sums[:, 2:] / np.maximum(sums[:, 1:2], 1)
    return Groups(labels, adjacency, hidden, sums[:, 0].astype(int), means)


def _choose_hidden(strip: Sparse, own: slice, seed: int, folds: int) -> Array:
    """Give the places of one fold's entries."""
    dealt = deal_into_folds(row_numbers(strip) + own.start, strip.indices, seed, folds)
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


def _volumes(groups: Array, degrees: Array) -> Array:
    return np.bincount(groups + 1, degrees)[1:].astype(REAL)


def _moved(graph: Strips, degrees: Delayed, visible: float, rng: np.random.Generator) -> Delayed:
    """Run the first phase of the Louvain algorithm, in which single nodes move.

    The graph has the `visible` share of the weight that the `degrees` count.
    """
    resolution = visible * max(group_resolution(graph.n), graph.n / LARGEST_GROUP)
    masses = held(dask.delayed(null_masses)(degrees, resolution))
    labels = dask.delayed(np.arange)(graph.n, dtype=np.int32)
    for _ in range(PASSES):
        seeds = block_seeds(len(graph.blocks), rng)
        before, labels = labels, graph.in_waves(moved_rows, labels, masses, seeds)
        if (before != labels).mean().compute() < SETTLED:
            break
    return labels


def _load_numba(strip: Sparse) -> None:
    """Load Numba's 100 MB on a strip's worker, in a task that needs nothing more.

    A full worker survives that, and spills to make room. It may not in a task that moves nodes.
    """
    moved_rows(sparse.csr_array((1, 1)), slice(0, 1), np.zeros(1, np.int32), np.ones(1), 0)


def _degrees(strip: Sparse) -> Array:
    return np.asarray(strip.sum(axis=1), REAL)


def _count(labels: Array, degrees: Array) -> int:
    return int(np.count_nonzero(np.bincount(labels, degrees)))


def _numbered(labels: Array, degrees: Array, count: int) -> Array:
    """Number the `count` groups with the most edges. The other nodes are UNKNOWN."""
    volumes = np.bincount(labels, degrees)
    is_kept = np.zeros(len(volumes), bool)
    is_kept[np.argsort(-volumes, kind="stable")[:count]] = True
    return consecutive(np.where(is_kept[labels] & (degrees > 0), labels, UNKNOWN)).astype(np.int32)


def _quotient(graph: Strips, labels: Delayed, count: int) -> Strips:
    """Give the weight between every two groups, in as many strips."""
    starts = np.linspace(0, count, len(graph.blocks) + 1).astype(int).tolist()
    rows = slices_between(starts)
    parts = [
        persist([*dask.delayed(_between, nout=len(rows))(strip, own, labels, rows)])
        for strip, own in zip(graph.blocks, graph.rows, strict=True)
    ]
    sums = [summed(some) for some in zip(*parts, strict=True)]
    return Strips(a_few_at_a_time(sums, len(sums)), starts)


def _between(strip: Sparse, own: slice, labels: Array, rows: list[slice]) -> list[Sparse]:
    """Give one strip's part of each strip of the groups' graph."""
    first, second = np.repeat(labels[own], np.diff(strip.indptr)), labels[strip.indices]
    kept, count = (first != UNKNOWN) & (second != UNKNOWN) & (strip.data > 0), rows[-1].stop
    part = sparse.csr_array((strip.data[kept], (first[kept], second[kept])), (count, count))
    return [part[some] for some in rows]


def _heaviest(strip: Sparse, own: slice, most: int) -> Sparse:
    """Keep each group's loop and its heaviest edges. A hash decides among equal ones."""
    rows = row_numbers(strip)
    priorities = np.where(rows + own.start == strip.indices, np.inf, strip.data)
    hashes = (rows + own.start + 1) * (strip.indices + np.int64(1)) * 40_503 % 65_521
    kept = largest_in_rows(rows, priorities, hashes, most + 1)
    return sparse.csr_array((strip.data[kept], (rows[kept], strip.indices[kept])), strip.shape)


def _sums(points: Array, own: slice, labels: Array, count: int) -> Array:
    """Give each group's size, its number of nodes with attributes, and the sum of their points."""
    tallied = np.column_stack([np.ones(len(points), REAL), points.any(axis=1), points])
    return np.asarray(membership_matrix(labels[own], count).astype(REAL).T @ tallied)
