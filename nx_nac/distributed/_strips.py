"""The adjacency matrix by rows: each block's nodes with all their edges.

A node's number is its place among the blocks laid end to end. A task on one strip reads the labels
of all nodes, as one array of 4 n bytes that only the workers hold.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import dask
import numpy as np
from dask.delayed import Delayed
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._partition import damp_weights
from nx_nac.distributed._adjacency import Adjacency
from nx_nac.distributed._row_blocks import RowBlocks, compute, map_blocks, persist

WEIGHT_SAMPLE = 100_000  # from which the median and the mean are taken
WAVES = 4  # in which the strips take turns, since neighbours that move at once only swap places

TileData = tuple[sparse.coo_array, object]


@dataclass(frozen=True)
class Strips:
    """A symmetric matrix of shape (n, n), as one CSR matrix for each block of rows."""

    blocks: RowBlocks
    starts: list[int]  # each block's first row, and then n

    @classmethod
    def of(cls, adjacency: Adjacency) -> "Strips":
        """Lay the tiles side by side, with weights damped as on one machine."""
        starts, tiles = np.cumsum([0, *adjacency.sizes]).tolist(), adjacency.tiles
        step = sum(tile.entries for tile in tiles) // WEIGHT_SAMPLE + 1
        sample = compute(_some_weights, RowBlocks(tile.data for tile in tiles), step)
        reference = dask.delayed(np.concatenate([*sample, np.zeros(0)]))
        sides: list[list[tuple[Delayed, int, bool]]] = [[] for _ in adjacency.sizes]
        for tile in tiles:
            sides[tile.row].append((tile.data, starts[tile.column], False))
            sides[tile.column].append((tile.data, starts[tile.row], True))
        sizes = RowBlocks(adjacency.sizes)
        blocks = map_blocks(_strip, RowBlocks(sides), sizes, starts[-1], reference)
        return cls(a_few_at_a_time(blocks, adjacency.at_once), starts)

    @property
    def n(self) -> int:
        """The number of rows."""
        return self.starts[-1]

    @property
    def rows(self) -> RowBlocks:
        """Each block's rows, as a slice."""
        return slices_between(self.starts)

    def in_waves(self, work: Callable[..., Array], labels: Delayed, *arguments: object) -> Delayed:
        """Let ``work(strip, rows, labels, *arguments)`` relabel each strip, a wave at a time."""
        for wave in range(min(WAVES, len(self.blocks))):
            blocks, rows, *rest = (
                RowBlocks(each[wave::WAVES]) if isinstance(each, RowBlocks) else each
                for each in (self.blocks, self.rows, *arguments)
            )
            planned = map_blocks(work, blocks, rows, labels, *rest)
            labels = dask.delayed(_updated)(labels, self.rows[wave::WAVES], list(planned))
        return held(labels)


def slices_between(starts: list[int]) -> RowBlocks:
    """Give the rows from each start to the next."""
    return RowBlocks(map(slice, starts[:-1], starts[1:]))


def held(value: Delayed) -> Delayed:
    """Compute a value and leave it on the workers. Waiting for it keeps their memory in bounds."""
    value = persist([value])[0]
    dask.delayed(type)(value).compute()
    return value


def a_few_at_a_time(blocks: Sequence[Delayed], count: int) -> RowBlocks:
    """Compute blocks `count` at a time, since workers would fetch the inputs of all at once."""
    done = RowBlocks()
    for start in range(0, len(blocks), count):
        done += persist(blocks[start : start + count])
        compute(type, RowBlocks(done[start:]))
    return done


def summed(parts: Sequence[Delayed]) -> Delayed:
    """Add arrays, or named tuples of them, one after another, so that few are held at once."""
    return reduce(dask.delayed(_added), parts)


def _added(first: Any, second: Any) -> Any:
    if isinstance(first, tuple):
        return type(first)(*map(operator.add, first, second))
    return first + second


def _some_weights(tile: TileData, step: int) -> Array:
    return np.asarray(tile[0].data[::step], float)


def _strip(sides: list[tuple[TileData, int, bool]], size: int, n: int, reference: Array) -> Sparse:
    rows, columns, weights = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)], [np.zeros(0, bool)]
    for (tile, _), start, transposed in sides:
        rows.append(tile.col if transposed else tile.row)
        columns.append((tile.row if transposed else tile.col) + np.int32(start))
        weights.append(tile.data)
    ends = np.concatenate(rows), np.concatenate(columns)
    return damp_weights(sparse.csr_array((np.concatenate(weights), ends), (size, n)), reference)


def _updated(labels: Array, rows: list[slice], blocks: list[Array]) -> Array:
    labels = labels.copy()  # a task that is run again needs its inputs as they were
    for some, block in zip(rows, blocks, strict=True):
        labels[some] = block
    return labels
