"""The method "auto" on Dask, as an outline."""

from dataclasses import replace
from typing import NamedTuple, cast

import dask
import numpy as np
from dask.delayed import Delayed

from nx_nac._base.labels import UNKNOWN, of_groups
from nx_nac._base.notices import Notice, counted
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg import kmeans
from nx_nac._linalg.groups import centroids
from nx_nac._linalg.threads import worker_threads
from nx_nac._sbm.gathered import levels_of_groups
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.partitions import modularity_of
from nx_nac._sbm.search import find_levels
from nx_nac._sbm.structure import are_too_few, saves_more_than_it_costs
from nx_nac._solve.checks import degree_sums, random_modularity
from nx_nac._solve.fallbacks import NO_EDGES, NO_EVIDENCE
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._blocks import Blocks
from nx_nac.distributed._clustering import cluster
from nx_nac.distributed._embedding import embed
from nx_nac.distributed._encoder import Encoder
from nx_nac.distributed._gathering import MOST_GROUPS, gather
from nx_nac.distributed._refining import Level, log_likelihood, refined
from nx_nac.distributed._row_blocks import RowBlocks, compute, map_blocks, reduce_blocks
from nx_nac.distributed._sampling import NODES
from nx_nac.distributed._strips import Strips, held, summed
from nx_nac.methods import NAC
from nx_nac.methods._auto import NO_STRUCTURE
from nx_nac.methods._protocol import LowRankError

MOST_STEPS = 16  # of EM on the level to read first
FINER_STEPS = 2  # within the communities above, where few nodes move
WEAK = (
    "The communities have a modularity of {:.2f}, where a random graph gives {:.2f}. Such weak "
    "structure is found poorly on Dask, so do not rely on them. If the graph fits one machine, "
    "use nx_nac.explore."
)


class Levels(NamedTuple):
    """The labels of all nodes on each level, coarsest first, held by the workers."""

    labels: list[Delayed]
    first: int  # the level to read first
    notices: list[Notice]


def find(graph: Blocks, strips: Strips, encoder: Encoder, rng: np.random.Generator) -> Levels:
    """Find communities at every scale that the data support.

    1. Gather the nodes into small groups, and collect the graph of those.
    2. Find the levels of that graph on the driver.
    3. Refine the level to read first by EM, and hold it against a start from the paper's method.
    4. Refine each finer level within the one above.
    5. If the edges are as good as random, let the attributes decide.
    """
    points, ids = graph.values, graph.ids
    sums, blanks = zip(*compute(_about, strips.blocks, points, ids), strict=True)
    degrees, (total, squares) = np.split(np.sum(sums, axis=0), [3])
    blank = BadRows.total(blanks)
    notices = [Notice(f"{blank.words('node')} {NO_EVIDENCE}")] if blank.count else []
    if not total:
        labels = _by_attributes(points, encoder, rng)[0]
        return Levels([labels], 0, [NO_EDGES, *notices])

    groups = gather(strips, points, rng)
    nobody = replace(cast(Observations, encoder.data), worth=total / squares)
    data = replace(nobody, adjacency=groups.adjacency, components=groups.means, sizes=groups.sizes)
    with worker_threads():
        found = levels_of_groups(data, encoder.dimension, rng)
    index = [level.k for level in found.levels].index(found.first.k)
    by_group, first = [level.labels for level in found.levels], found.first.labels
    if left_out := int(degrees[0] - groups.sizes.sum()):
        text = (
            f"The graph has more than {MOST_GROUPS:,} pieces with few or no edges between them. "
            f"The smallest, with {counted(left_out, 'node')}, were placed by their attributes."
        )
        notices.append(Notice(text))

    level = Level(nobody, encoder.richness, np.zeros(found.first.k, np.intp))
    start = dask.delayed(_looked_up)(first, groups.labels)
    levels = [refined(strips, points, start, None, level, MOST_STEPS)]
    if len(by_group) == 1:
        levels = [_likelier(graph, strips, levels[0], level, rng)]
    for above, finer in zip(by_group[index:], by_group[index + 1 :], strict=False):
        level = replace(level, parents=of_groups(above, finer))
        start = dask.delayed(_under)(finer, groups.labels, level.parents, levels[-1])
        levels.append(refined(strips, points, start, levels[-1], level, FINER_STEPS))
    coarser = [of_groups(labels, first) for labels in by_group[:index]]
    levels = [*(dask.delayed(_looked_up)(each, levels[0]) for each in coarser), *levels]

    modularity, is_supported = _support(strips, levels[index], found.first.k, total / squares)
    chance = random_modularity(degrees, max(found.first.k, 2))
    if is_supported or are_too_few(degrees[2], degrees[0]):
        return Levels(levels, index, notices)
    if modularity > chance:
        return Levels(levels, index, [*notices, Notice(WEAK.format(modularity, chance))])
    labels, k = _by_attributes(points, encoder, rng)
    notices.append(NO_STRUCTURE["attributes alone" if k > 1 else "no structure"])
    return Levels([labels], 0, notices)


def _about(strip: Sparse, points: Array, ids: Array) -> tuple[Array, BadRows]:
    """Give the `degree_sums`, the sum of the weights and of their squares, and the blank nodes."""
    degrees, weights = np.diff(strip.indptr), strip.data.astype(float)
    blank = (degrees == 0) & ~points.any(axis=1)
    sums = np.append(degree_sums(degrees), [weights.sum(), weights @ weights])
    return sums, BadRows.of(ids[blank])


def _looked_up(table: Array, labels: Array) -> Array:
    return np.append(table, UNKNOWN).astype(np.int32)[labels]


def _under(table: Array, groups: Array, parents: Array, above: Array) -> Array:
    """Give each node its group's label, unless it has moved to another parent."""
    labels = _looked_up(table, groups)
    return np.where(parents[labels] == above, labels, UNKNOWN)


def _likelier(
    graph: Blocks, strips: Strips, labels: Delayed, level: Level, rng: np.random.Generator
) -> Delayed:
    """Try NAC, which sees communities whose edges are too few to gather their nodes.

    It is for a few communities with no levels, where the block model's likelihood can be believed.
    """
    k = len(level.parents)
    if not 1 < k <= graph.columns.width:
        return labels
    try:
        start = reduce_blocks(np.concatenate, cluster(embed(graph, k, rng, NAC()), k, rng))
    except LowRankError:
        return labels
    rival = refined(strips, graph.values, start.astype(np.int32), None, level, MOST_STEPS)
    return max(labels, rival, key=lambda each: log_likelihood(strips, graph.values, each, level))


def _support(strips: Strips, labels: Delayed, k: int, worth: float) -> tuple[float, bool]:
    """Give the modularity, and whether the labels shorten the description of the edges."""
    sums = summed(map_blocks(_community_sums, strips.blocks, strips.rows, labels, k)).compute()
    inside, volumes, linked = sums
    return modularity_of(inside, volumes, 1), saves_more_than_it_costs(
        inside, volumes, linked, worth
    )


def _community_sums(strip: Sparse, rows: slice, labels: Array, k: int) -> Array:
    """Give each community's weight inside, its volume, and its number of linked nodes."""
    counts = np.diff(strip.indptr)
    own = np.repeat(labels[rows], counts)
    inside = np.bincount(own, strip.data * (labels[strip.indices] == own), k)
    return np.array(
        [inside, np.bincount(own, strip.data, k), np.bincount(labels[rows], counts > 0, k)]
    )


def _by_attributes(
    points: RowBlocks, encoder: Encoder, rng: np.random.Generator
) -> tuple[Delayed, int]:
    """Cluster a sample of the points on a worker, and give each node the nearest centre."""
    count = NODES // len(points)
    sample = reduce_blocks(np.vstack, map_blocks(_spaced, points, count))
    centres = dask.delayed(_centres)(sample, encoder.data, rng.integers(2**63)).compute()
    labels = map_blocks(_nearest, points, dask.delayed(encoder.data, traverse=False), centres)
    return held(reduce_blocks(np.concatenate, labels)), len(centres)


def _spaced(points: Array, count: int) -> Array:
    present = points[points.any(axis=1)]
    return present[:: len(present) // max(count, 1) + 1]


def _centres(points: Array, nobody: Observations, seed: int) -> Array:
    """Give the centres of the clusters that the points form, the largest first."""
    if len(points) < 2:
        return np.zeros((1, points.shape[1]))
    data = replace(nobody, components=points).without_edges()
    with worker_threads():
        fit = find_levels(data, None, np.random.default_rng(seed)).first
    order = np.argsort(-np.bincount(fit.labels), kind="stable")
    return np.asarray(centroids(data.points(fit.k), fit.labels, fit.k)[order])


def _nearest(points: Array, nobody: Observations, centres: Array) -> Array:
    if len(centres) == 1 or not len(points):
        return np.zeros(len(points), np.int32)
    labels = kmeans.assign(replace(nobody, components=points).points(len(centres)), centres)[0]
    return np.where(points.any(axis=1), labels, 0).astype(np.int32)
