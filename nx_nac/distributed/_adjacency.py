"""Products with an adjacency matrix that is held in tiles."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import dask
import numpy as np
from dask.delayed import Delayed
from scipy import sparse

from nx_nac._base.types import Array
from nx_nac._solve.checks import degree_sums
from nx_nac.distributed._row_blocks import RowBlocks, compute, map_blocks, persist

THIN = 0.5  # edges for each row of a block, below which a tile's product is smaller than the block

TileData = tuple[sparse.coo_array, object]


class Tile(NamedTuple):
    """The edges between two blocks."""

    row: int
    column: int
    entries: int
    data: Delayed  # delayed, with a COO matrix as its first item


@dataclass(frozen=True)
class Adjacency:
    """The upper triangle of A, and the factor that brings its mean weight to 1."""

    tiles: list[Tile]
    sizes: Sequence[int]
    factor: float
    at_once: int  # blocks of a product that are worked on together

    @property
    def entries(self) -> int:
        """The number of edges."""
        return sum(tile.entries for tile in self.tiles)

    @cached_property
    def sides(self) -> list[list[tuple[Tile, int, bool]]]:
        """Each block's tiles, with the block at the other end, and whether to transpose them."""
        sides: list[list[tuple[Tile, int, bool]]] = [[] for _ in self.sizes]
        for tile in self.tiles:
            sides[tile.row].append((tile, tile.column, False))
            sides[tile.column].append((tile, tile.row, True))
        return sides

    @cached_property
    def degree_sums(self) -> Array:
        """Those of the nodes' numbers of edges, whatever their weights."""
        tiles = RowBlocks([(tile.data, flip) for tile, _, flip in side] for side in self.sides)
        return np.asarray(sum(compute(_degree_sums, tiles, RowBlocks(self.sizes))))

    def __matmul__(self, other: RowBlocks) -> RowBlocks:
        zeros = map_blocks(np.zeros_like, other)
        sums = [self._chain(*pair, other) for pair in zip(zeros, self.sides, strict=True)]
        # Given all chains at once, workers fetch the inputs of all, and can run out of memory.
        product = RowBlocks()
        for start in range(0, len(sums), self.at_once):
            if start:
                compute(len, RowBlocks(product[-self.at_once :]))
            product += persist(sums[start : start + self.at_once])
        return product

    def _chain(
        self, total: Delayed, sides: list[tuple[Tile, int, bool]], other: RowBlocks
    ) -> Delayed:
        """Plan one block's sum, about a block's worth of bytes at a time, so that none pile up."""
        waiting, entries = [], 0
        for tile, block, transposed in sides:
            arguments = tile.data, other[block], self.factor, transposed
            if tile.entries >= THIN * self.sizes[block]:
                total = dask.delayed(_add_product)(total, *arguments)
                continue
            # The tile goes to the block, and only the rows that it touches come back.
            waiting.append(dask.delayed(_touched_rows)(*arguments))
            if (entries := entries + tile.entries) >= self.sizes[block]:
                total, waiting, entries = dask.delayed(_add_rows)(total, waiting), [], 0
        return dask.delayed(_add_rows)(total, waiting) if waiting else total


def _degree_sums(tiles: list[tuple[TileData, bool]], size: int) -> Array:
    degrees = np.zeros(size, int)
    for (edges, _), transposed in tiles:
        np.add.at(degrees, edges.col if transposed else edges.row, 1)
    return degree_sums(degrees)


def _touched_rows(
    tile: TileData, other: Array, factor: float, transposed: bool
) -> tuple[Array, Array]:
    edges = tile[0].T if transposed else tile[0]
    rows, places = np.unique(edges.row, return_inverse=True)
    data = (edges.data * factor).astype(other.dtype)
    return rows, sparse.csr_array((data, (places, edges.col)), (len(rows), len(other))) @ other


def _add_rows(total: Array, parts: list[tuple[Array, Array]]) -> Array:
    total = total.copy()  # a task that is run again needs its inputs as they were
    for rows, values in parts:
        total[rows] += values
    return total


def _add_product(
    total: Array, tile: TileData, other: Array, factor: float, transposed: bool
) -> Array:
    edges = tile[0].T if transposed else tile[0]
    data = (edges.data * factor).astype(other.dtype)
    product = sparse.csr_array((data, (edges.row, edges.col)), edges.shape) @ other
    product += total
    return np.asarray(product)
