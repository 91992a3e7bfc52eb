"""The first phase of the Louvain algorithm, in which single nodes move, on strips.

A group's label is a node's number, so the block of that node owns it, and adds up the group's
volume now and then. Every member carries a copy, which its neighbours fetch with its label, and
which moves keep roughly up to date in between.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import SMALL
from nx_nac._partition import SETTLED, moved_rows
from nx_nac.distributed._exchange import Exchange
from nx_nac.distributed._row_blocks import RowBlocks, block_seeds, compute, map_blocks, persist
from nx_nac.distributed._strips import Strips

PASSES = 12
RECOUNT = 2  # passes between sums of the volumes, which take more tasks than the moves do
GROUP = np.dtype([("label", np.int32), ("volume", np.float32)])


def move_nodes(
    graph: Strips, degrees: RowBlocks, count: int, scale: float, rng: np.random.Generator
) -> RowBlocks:
    """Label `count` nodes, whose masses in the null model are their `degrees` times `scale`."""
    compute(_load_numba, graph.blocks)
    firsts = RowBlocks(graph.starts[:-1])
    labels = map_blocks(_alone, degrees, firsts)
    volumes, groups = degrees, map_blocks(as_groups, labels, degrees)
    for step in range(PASSES):
        if step % RECOUNT == 1:
            owners = reach_owners(labels, graph.starts)
            volumes = sum_by_label(owners, labels, degrees)
            groups = map_blocks(as_groups, labels, fetch_by_label(owners, labels, volumes))
        spare = map_blocks(_spare_labels, volumes, firsts, step)
        seeds = block_seeds(len(firsts), rng)
        groups = graph.relabel(_move, persist(groups), degrees, scale, spare, seeds)
        before, labels = labels, persist(map_blocks(_labels, groups))
        if sum(compute(count_changes, before, labels)) < SETTLED * count:
            break
    return labels


def reach_owners(labels: RowBlocks, starts: list[int]) -> Exchange:
    """Give the way from each block to the owners of its nodes' labels."""
    return Exchange(persist(map_blocks(np.unique, labels)), starts)


def sum_by_label(owners: Exchange, labels: RowBlocks, values: RowBlocks) -> RowBlocks:
    """Give each owner ``bincount(labels, values)`` for its own labels."""
    return persist(owners.add(map_blocks(_sum_distinct, labels, values)))


def fetch_by_label(owners: Exchange, labels: RowBlocks, values: RowBlocks) -> RowBlocks:
    """Plan each block's ``values[labels]``."""
    return map_blocks(_spread_distinct, labels, owners.fetch(values))


def as_groups(labels: Array, volumes: Array) -> Array:
    """Put labels and volumes in one array of `GROUP`."""
    groups = np.empty(len(labels), GROUP)
    groups["label"], groups["volume"] = labels, volumes
    return groups


def count_changes(before: Array, after: Array) -> int:
    """Count the nodes that have another label."""
    return int(np.count_nonzero(before != after))


def _alone(degrees: Array, first: int) -> Array:
    return np.arange(first, first + len(degrees), dtype=np.int32)


def _spare_labels(volumes: Array, first: int, step: int) -> Array:
    """Give some of a block's labels that no group had at the last sum, and others on each pass."""
    return np.flatnonzero(volumes == 0)[step % RECOUNT :: RECOUNT] + first


def _labels(groups: Array) -> Array:
    return groups["label"].copy()


def _sum_distinct(labels: Array, values: Array) -> Array:
    return np.bincount(np.unique(labels, return_inverse=True)[1], values)


def _spread_distinct(labels: Array, values: Array) -> Array:
    return np.asarray(values[np.unique(labels, return_inverse=True)[1]])


def _move(
    strip: Sparse, rows: slice, groups: Array, degrees: Array, scale: float, spare: Array, seed: int
) -> Array:
    """Move a strip's nodes once each. Give their groups, from the `groups` of its columns."""
    if not strip.nnz:
        return groups[rows].copy()
    # The strip's own nodes are listed again, so that every group has a member that cannot move.
    codes, labels = pd.factorize(np.append(groups["label"], groups["label"][rows]))
    volumes = np.zeros(len(labels), np.float32)
    np.maximum.at(volumes, codes[: len(groups)], groups["volume"])  # earlier waves' copies differ
    outside = np.maximum(volumes - np.bincount(codes[rows], degrees, len(labels)), 0)

    # That member has the mass of all those outside the strip.
    masses, stays = np.zeros(len(codes)), np.empty(len(labels), np.int32)
    stays[codes] = np.arange(len(codes), dtype=np.int32)
    masses[stays], masses[rows] = outside * scale, degrees * scale
    del stays
    moved = moved_rows(strip, rows, codes, masses, seed)

    # A group that is new takes a spare label, or else is not founded.
    is_new = moved >= len(labels)
    moved[is_new] = len(labels) + np.unique(moved[is_new], return_inverse=True)[1]
    moved = np.where(moved < len(labels) + len(spare), moved, codes[rows])
    after = np.append(outside, np.zeros(len(spare)))[moved] + np.bincount(moved, degrees)[moved]
    return as_groups(np.append(labels, spare)[moved], after)


def _load_numba(strip: Sparse) -> None:
    """Load Numba's 100 MB on a strip's worker, in a task that needs nothing more.

    A full worker survives that, and spills to make room. It may not in a task that moves nodes.
    """
    n = min(strip.nnz, SMALL) + 1  # a call that is small is run by Python
    moved_rows(sparse.csr_array((1, n)), slice(0, 1), np.zeros(n, np.int32), np.ones(n), 0)
