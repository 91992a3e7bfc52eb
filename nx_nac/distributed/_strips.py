"""The adjacency matrix by rows: each block's nodes with all their edges.

A node's number is its place among the blocks laid end to end. A strip has columns only for its own
nodes and their neighbours, and a task on it gets the labels of those alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
from dask.delayed import Delayed
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._partition import damp_weights
from nx_nac.distributed._adjacency import Adjacency, TileData
from nx_nac.distributed._exchange import Exchange
from nx_nac.distributed._row_blocks import RowBlocks, compute, held, map_blocks, persist, sum_blocks

WEIGHT_SAMPLE = 100_000  # from which the median and the mean are taken
WAVES = 4  # in which the strips take turns, since neighbours that move at once only swap places


@dataclass(frozen=True)
class Strips:
    """A symmetric matrix of shape (n, n), as one CSR matrix for each block of rows."""

    blocks: RowBlocks
    columns: RowBlocks  # the rising numbers of the nodes that each strip's columns stand for
    rows: RowBlocks  # the slice of those that are its own
    starts: list[int]  # each block's first node, and then n
    waves: list[Exchange]  # by which the strips of each wave fetch values for their columns

    @classmethod
    def of_tiles(cls, adjacency: Adjacency) -> "Strips":
        """Lay the tiles side by side, with weights damped as on one machine."""
        starts, tiles = np.cumsum([0, *adjacency.sizes]).tolist(), adjacency.tiles
        step = adjacency.entries // WEIGHT_SAMPLE + 1
        sample = compute(_some_weights, RowBlocks(tile.data for tile in tiles), step)
        reference = dask.delayed(np.concatenate([*sample, np.zeros(0)]))
        sides = ([(t.data, starts[i], flip) for t, i, flip in side] for side in adjacency.sides)
        sizes = RowBlocks(adjacency.sizes)
        blocks = map_blocks(_strip, RowBlocks(sides), sizes, starts[-1], reference)
        return cls.of_rows(blocks, starts, adjacency.at_once)

    @classmethod
    def of_rows(cls, wide: RowBlocks, starts: list[int], at_once: int) -> "Strips":
        """Drop the unused columns of blocks that have all n.

        Only a few are made `at_once`, since workers would fetch the inputs of all together.
        """
        blocks, columns, rows = RowBlocks(), RowBlocks(), RowBlocks()
        planned = map_blocks(_narrow, wide, RowBlocks(starts[:-1]))
        for first in range(0, len(planned), at_once):
            made = persist([x[i] for x in planned[first : first + at_once] for i in range(3)])
            blocks += made[0::3]
            columns += made[1::3]
            rows += dask.compute(*made[2::3])
        in_waves = (RowBlocks(columns[i::WAVES]) for i in range(min(WAVES, len(columns))))
        return cls(blocks, columns, rows, starts, [Exchange(keys, starts) for keys in in_waves])

    def fetch(self, labels: RowBlocks) -> RowBlocks:
        """Plan the labels of each strip's columns, from those of each block's nodes."""
        fetched = RowBlocks(labels)
        for wave, exchange in enumerate(self.waves):
            fetched[wave::WAVES] = exchange.fetch(labels)
        return fetched

    def sum(self, work: Callable[..., Any], labels: RowBlocks, *arguments: object) -> Delayed:
        """Add up ``work(strip, rows, its columns' labels, *arguments)``, on the workers.

        Each wave is waited for, or the parts would pile up.
        """
        total: list[Delayed] = []
        for wave in range(len(self.waves)):
            total = [held(sum_blocks([*total, *self.plan(wave, work, labels, *arguments)]))]
        return total[0]

    def relabel(
        self, work: Callable[..., Array], labels: RowBlocks, *arguments: object
    ) -> RowBlocks:
        """Let the same kind of `work` give each block new labels, which later waves read."""
        labels = RowBlocks(labels)
        for wave in range(len(self.waves)):
            labels[wave::WAVES] = persist(self.plan(wave, work, labels, *arguments))
        return labels

    def plan(
        self, wave: int, work: Callable[..., Any], labels: RowBlocks, *arguments: object
    ) -> RowBlocks:
        """Plan such `work` on the strips of one wave."""
        blocks, rows, *rest = (
            RowBlocks(each[wave::WAVES]) if isinstance(each, RowBlocks) else each
            for each in (self.blocks, self.rows, *arguments)
        )
        return map_blocks(work, blocks, rows, self.waves[wave].fetch(labels), *rest)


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


def _narrow(wide: Sparse, start: int) -> tuple[Sparse, Array, slice]:
    """Give a strip, the nodes that its columns stand for, and which of them are its own."""
    size = wide.shape[0]
    ends = np.concatenate([wide.indices, np.arange(start, start + size)], dtype=np.int32)
    columns, places = np.unique(ends, return_inverse=True)
    arrays = wide.data, places[: wide.nnz].astype(np.int32), wide.indptr.astype(np.int32)
    first = int(columns.searchsorted(start))
    return sparse.csr_array(arrays, (size, len(columns))), columns, slice(first, first + size)
