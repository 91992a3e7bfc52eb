"""The method "auto" on Dask: the shared outline on a graph of groups, and EM on the nodes."""

from dataclasses import replace
from itertools import pairwise

import dask
import numpy as np
from scipy import sparse

from nx_nac._auto import JointGraph, Request, find_communities
from nx_nac._base.hierarchy import Hierarchy, Route
from nx_nac._base.labels import UNKNOWN, look_up, of_groups
from nx_nac._base.notices import Notice, counted
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import (
    Aggregation,
    Level,
    Observations,
    Preparation,
    are_too_few,
    model_points,
)
from nx_nac._linalg import kmeans
from nx_nac._linalg.groups import centroids
from nx_nac._linalg.threads import worker_threads
from nx_nac._partition import modularity_from_sums, shortens_description
from nx_nac._solve.checks import degree_sums, random_modularity
from nx_nac._solve.fallbacks import NO_EVIDENCE
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._blocks import Blocks
from nx_nac.distributed._clustering import cluster
from nx_nac.distributed._embedding import embed
from nx_nac.distributed._encoder import Learned
from nx_nac.distributed._gathering import MOST_GROUPS, gather
from nx_nac.distributed._refining import Setting, log_likelihood, refine_on_strips
from nx_nac.distributed._row_blocks import (
    RowBlocks,
    compute,
    delay_whole,
    map_blocks,
    persist,
    reduce_blocks,
    sum_blocks,
)
from nx_nac.distributed._sampling import NODES
from nx_nac.distributed._strips import Strips
from nx_nac.methods import NAC
from nx_nac.methods._auto import NO_EDGES, NO_STRUCTURE
from nx_nac.methods._protocol import LowRankError

MOST_STEPS = 16  # of EM on the level to read first
FINER_STEPS = 2  # within the communities above, where few nodes move
WEAK = (
    "The communities have a modularity of {:.2f}, where a random graph gives {:.2f}. Such weak "
    "structure is found poorly on Dask, so do not rely on them. If the graph fits one machine, "
    "use nx_nac.explore."
)


def find_levels(
    graph: Blocks, strips: Strips, learned: Learned, rng: np.random.Generator
) -> tuple[Hierarchy[RowBlocks], list[Notice]]:
    """Find communities at every scale that the data support. The workers hold their labels.

    1. Gather the nodes into small groups, and collect the graph of those.
    2. Find the levels of that graph on the driver, by the outline that one machine follows.
    3. Refine the selected level by EM, and hold it against a start from the paper's method.
    4. Refine each finer level within the one above.
    5. If the edges are as good as random, let the attributes decide.
    """
    points, ids = graph.values, graph.ids
    sums, blanks = zip(*compute(_about, strips.blocks, points, ids), strict=True)
    degrees, (total, squares) = np.split(np.sum(sums, axis=0), [3])
    blank = BadRows.total(blanks)
    notices = [Notice(f"{blank.words('node')} {NO_EVIDENCE}")] if blank.count else []
    if not total:
        return _cluster_attributes(points, learned.preparation, rng), [NO_EDGES, *notices]

    groups, edges_per_weight = gather(strips, points, int(degrees[2]), rng), total / squares
    aggregation = Aggregation(groups.sizes, edges_per_weight, learned.total_variance, groups.hidden)
    data = Observations(groups.adjacency, groups.means, learned.preparation, aggregation)
    by_group = _run_outline(data, rng).map(lambda level: level.labels)
    if left_out := int(degrees[0] - groups.sizes.sum()):
        text = (
            f"The graph has more than {MOST_GROUPS:,} pieces with few or no edges between them. "
            f"The smallest, with {counted(left_out, 'node')}, were placed by their attributes."
        )
        notices.append(Notice(text))

    k = int(by_group.selected.max()) + 1
    setting = Setting(
        learned.preparation.is_counts, learned.relative_dimension, np.zeros(k, np.intp)
    )
    start = map_blocks(look_up, delay_whole(by_group.selected), groups.labels)
    selected = refine_on_strips(strips, points, start, None, setting, MOST_STEPS)
    if len(by_group.levels) == 1:
        selected, k = _try_nac(graph, strips, selected, setting, edges_per_weight, rng)
    levels = [selected]
    for above, finer in pairwise([by_group.selected, *by_group.finer]):
        setting = replace(setting, parents=of_groups(above, finer))
        start = map_blocks(look_up, delay_whole(finer), groups.labels)
        start = map_blocks(_under, start, delay_whole(setting.parents), levels[-1])
        levels.append(refine_on_strips(strips, points, start, levels[-1], setting, FINER_STEPS))
    parents = [of_groups(labels, by_group.selected) for labels in by_group.coarser]
    coarser = [persist(map_blocks(look_up, delay_whole(each), selected)) for each in parents]
    found = by_group.replace_levels(coarser, selected, levels[1:])

    modularity, is_shorter = _test_support(strips, selected, k, edges_per_weight)
    chance = random_modularity(degrees, max(k, 2))
    if is_shorter or are_too_few(degrees[2], degrees[0]):
        return found, notices
    if modularity > chance:
        return found, [*notices, Notice(WEAK.format(modularity, chance))]
    found = _cluster_attributes(points, learned.preparation, rng)
    return found, [*notices, NO_STRUCTURE[found.route]]


def _run_outline(data: Observations, rng: np.random.Generator) -> Hierarchy[Level]:
    with worker_threads():
        return find_communities(JointGraph.of(data, rng), Request.unsteered(data.n), None, rng)


def _about(strip: Sparse, points: Array, ids: Array) -> tuple[Array, BadRows]:
    """Give the `degree_sums`, the sum of the weights and of their squares, and the blank nodes."""
    degrees, weights = np.diff(strip.indptr), strip.data.astype(float)
    blank = (degrees == 0) & ~points.any(axis=1)
    sums = np.append(degree_sums(degrees), [weights.sum(), weights @ weights])
    return sums, BadRows.of(ids[blank])


def _under(labels: Array, parents: Array, above: Array) -> Array:
    """Keep each node's label, unless the node has moved to another parent."""
    return np.where(parents[labels] == above, labels, UNKNOWN)


def _try_nac(
    graph: Blocks,
    strips: Strips,
    labels: RowBlocks,
    setting: Setting,
    edges_per_weight: float,
    rng: np.random.Generator,
) -> tuple[RowBlocks, int]:
    """Start from NAC, which sees communities whose edges are too few to gather their nodes.

    It is for a few communities with no levels, where the block model's likelihood can be believed.
    The groups may have missed some, so twice as many are tried too. Give the labels and their k.
    """
    k, points = len(setting.parents), graph.values
    fits = [(labels, setting)]
    for count in k, 2 * k:
        if not 1 < count <= graph.columns.width:
            break
        try:
            blocks = cluster(embed(graph, count, rng, NAC()), count, rng)
        except LowRankError:
            break
        start = map_blocks(np.int32, blocks)
        own = replace(setting, parents=np.zeros(count, np.intp))
        fits.append((refine_on_strips(strips, points, start, None, own, MOST_STEPS), own))
    if len(fits) > 1:
        widest = fits[-1][1]  # so that all are judged on the same components
        labels, setting = max(
            fits, key=lambda fit: log_likelihood(strips, points, fit[0], widest, edges_per_weight)
        )
    return labels, len(setting.parents)


def _test_support(
    strips: Strips, labels: RowBlocks, k: int, edges_per_weight: float
) -> tuple[float, bool]:
    """Give the modularity, and whether the labels shorten the description of the edges."""
    parts = map_blocks(_community_sums, strips.blocks, strips.rows, strips.fetch(labels), k)
    inside, volumes, linked = sum_blocks(parts).compute()
    return modularity_from_sums(inside, volumes), shortens_description(
        inside, volumes, linked, edges_per_weight
    )


def _community_sums(strip: Sparse, rows: slice, labels: Array, k: int) -> Array:
    """Give each community's weight inside, its volume, and its number of linked nodes."""
    counts = np.diff(strip.indptr)
    own = np.repeat(labels[rows], counts)
    inside = np.bincount(own, strip.data * (labels[strip.indices] == own), k)
    return np.array(
        [inside, np.bincount(own, strip.data, k), np.bincount(labels[rows], counts > 0, k)]
    )


def _cluster_attributes(
    points: RowBlocks, preparation: Preparation, rng: np.random.Generator
) -> Hierarchy[RowBlocks]:
    """Cluster a sample of the points on a worker, and give each node the nearest centre."""
    sample = reduce_blocks(np.vstack, map_blocks(_spaced, points, NODES // len(points)))
    centres = dask.delayed(_centres)(
        sample, delay_whole(preparation), rng.integers(2**63)
    ).compute()
    blocks = map_blocks(_nearest, points, preparation.is_counts, centres)
    route: Route = "attributes alone" if len(centres) > 1 else "no structure"
    return Hierarchy((persist(blocks),), route=route)


def _spaced(points: Array, count: int) -> Array:
    present = points[points.any(axis=1)]
    return present[:: len(present) // max(count, 1) + 1]


def _centres(points: Array, preparation: Preparation, seed: int) -> Array:
    """Give the centres of the clusters that the points form, the largest first."""
    if len(points) < 2:
        return np.zeros((1, points.shape[1]))
    data = Observations(sparse.csr_array((len(points), len(points))), points, preparation)
    fit = _run_outline(data.without_edges(), np.random.default_rng(seed)).selected
    order = np.argsort(-np.bincount(fit.labels), kind="stable")
    return np.asarray(centroids(data.points(fit.k), fit.labels, fit.k)[order])


def _nearest(points: Array, is_counts: bool, centres: Array) -> Array:
    if len(centres) == 1 or not len(points):
        return np.zeros(len(points), np.int32)
    labels = kmeans.assign(model_points(points, len(centres), is_counts), centres)[0]
    return np.where(points.any(axis=1), labels, 0).astype(np.int32)
