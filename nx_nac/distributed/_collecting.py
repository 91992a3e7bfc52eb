"""A graph that is no larger than a graph of groups may be, which the driver takes as it is."""

import dask
import numpy as np

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.notices import Notice
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Preparation
from nx_nac._linalg.threads import worker_threads
from nx_nac._partition import Edges
from nx_nac._problem import Problem
from nx_nac._solve.checks import checked
from nx_nac.distributed._blocks import Blocks
from nx_nac.distributed._gathering import MOST_EDGES, MOST_GROUPS
from nx_nac.distributed._row_blocks import RowBlocks, delay_whole
from nx_nac.methods._protocol import Solution

MOST_ENTRIES = MOST_GROUPS * MOST_EDGES // 2  # of the upper triangle


def fits_driver(graph: Blocks) -> bool:
    """Tell whether the driver may collect the graph."""
    return sum(graph.sizes) <= MOST_GROUPS and graph.adjacency.entries <= MOST_ENTRIES


def collect(blocks: RowBlocks) -> Array:
    """Bring all rows to the driver."""
    return np.concatenate(dask.compute(*blocks))


def scatter(values: Array, sizes: list[int]) -> RowBlocks:
    """Cut the rows into blocks again."""
    return RowBlocks(map(delay_whole, np.split(values, np.cumsum(sizes)[:-1])))


def collect_adjacency(graph: Blocks) -> Sparse:
    """Give the symmetric matrix, at a mean weight of 1."""
    starts, tiles = np.cumsum([0, *graph.sizes], dtype=np.int32), graph.adjacency.tiles
    parts = [Edges(starts[:0], starts[:0], np.zeros(0))]
    for tile, (edges, _) in zip(tiles, dask.compute(*(t.data for t in tiles)), strict=True):
        ends = edges.row + starts[tile.row], edges.col + starts[tile.column]
        parts.append(Edges(*ends, edges.data * graph.adjacency.factor))
    return Edges(*map(np.concatenate, zip(*parts, strict=True))).as_matrix(starts[-1])


def check_on_driver(
    adjacency: Sparse, labels: Array, method: str, preparation: Preparation | None = None
) -> tuple[Notice, ...]:
    """Give one machine's doubts about the labels. Its advice may name what Dask lacks."""
    blank = np.zeros((len(labels), 0))
    solution = Solution(method, labels, blank, blank[0], preparation=preparation)
    problem, ks = Problem(adjacency, blank), AllowedK.exactly(solution.k)
    with worker_threads():
        return checked(problem, Hierarchy((solution,)), ks).selected.notices
