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
    learn_preparation,
    model_points,
)
from nx_nac._linalg import kmeans
from nx_nac._linalg.groups import centroids
from nx_nac._linalg.threads import worker_threads
from nx_nac._partition import modularity_from_sums, shortens_description
from nx_nac._problem import Problem
from nx_nac._solve.checks import degree_sums, random_modularity
from nx_nac._solve.fallbacks import NO_EVIDENCE
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._blocks import Blocks
from nx_nac.distributed._clustering import cluster
from nx_nac.distributed._collecting import (
    check_on_driver,
    collect,
    collect_adjacency,
    fits_driver,
    scatter,
)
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
)
from nx_nac.distributed._sampling import NODES
from nx_nac.distributed._strips import Strips
from nx_nac.methods import NAC, Auto
from nx_nac.methods._auto import NO_EDGES, NO_STRUCTURE
from nx_nac.methods._protocol import LowRankError

MOST_STEPS = 16  # of EM on the level to read first
FINER_STEPS = 2  # within the communities above, where few nodes move
WEAK = (
    "The communities have a modularity of {:.2f}, where a random graph gives {:.2f}. Such weak "
    "structure is found poorly on Dask, so do not rely on them. If the graph fits one machine, "
    "use nx_nac.explore."
)
MOSTLY_ISOLATED = (
    "{} had attributes but no edge, and went to the communities of the fewer nodes with edges. "
    "Any that they form among themselves were not found: explore them apart."
)


def find_levels(
    graph: Blocks, learned: Learned, rng: np.random.Generator
) -> tuple[Hierarchy[RowBlocks], list[Notice]]:
    """Find communities at every scale that the data support, and label each block's nodes."""
    if fits_driver(graph):
        return _find_on_driver(graph, learned.preparation, rng)
    return _find_by_groups(graph, learned, rng)


def _find_on_driver(
    graph: Blocks, preparation: Preparation, rng: np.random.Generator
) -> tuple[Hierarchy[RowBlocks], list[Notice]]:
    """Run the outline on the nodes themselves, but for those with no edge and no attribute."""
    A, points = collect_adjacency(graph), collect(graph.values)
    has_data = (np.diff(A.indptr) > 0) | points.any(axis=1)
    notices = _about_blank(BadRows.of(collect(graph.ids)[~has_data]))
    if not has_data.any():
        return Hierarchy((scatter(np.zeros(len(points), int), graph.sizes),)), [NO_EDGES, *notices]

    problem = Problem(A, points[:, :0]).of_rows(np.flatnonzero(has_data))
    with worker_threads():
        weights = learn_preparation(problem, attribute_weight=0).preparation
    preparation = replace(
        preparation, weight_power=weights.weight_power, is_thinned=weights.is_thinned
    )
    data = preparation.observe_components(problem.adjacency, points[has_data], None)
    found = _run_outline(data, rng).map(lambda level: level.labels)
    if not A.nnz or found.route in NO_STRUCTURE:
        notices.insert(0, NO_STRUCTURE[found.route] if A.nnz else NO_EDGES)
    else:
        doubts = check_on_driver(problem.adjacency, found.selected, Auto._name, preparation)
        notices += [Notice(doubt.text) for doubt in doubts]

    # The others share the labels of a node in the largest community, and in its largest child.
    members = np.arange(data.n)
    for labels in found.selected, *found.finer:
        members = members[labels[members] == np.bincount(labels[members]).argmax()]
    rows = np.where(has_data, has_data.cumsum() - 1, members[0])
    return found.map(lambda labels: scatter(labels[rows], graph.sizes)), notices


def _find_by_groups(
    graph: Blocks, learned: Learned, rng: np.random.Generator
) -> tuple[Hierarchy[RowBlocks], list[Notice]]:
    """Find the levels of a graph that stays on the workers.

    1. Gather the nodes into small groups, and collect the graph of those.
    2. Find the levels of that graph on the driver, by the outline that one machine follows.
    3. Refine the selected level by EM, and hold it against a start from the paper's method.
    4. Refine each finer level within the one above.
    5. Let the attributes decide if the edges are as good as random, or too few for most nodes.
    """
    points, strips = graph.values, Strips.of_tiles(graph.adjacency)
    sums, blanks = zip(*compute(_about, strips.blocks, points, graph.ids), strict=True)
    degrees, (total, squares) = np.split(np.sum(sums, axis=0), [3])
    blank = BadRows.total(blanks)
    notices, isolated = _about_blank(blank), int(sum(graph.sizes) - degrees[0] - blank.count)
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
    is_untestable, is_mostly_linked = are_too_few(degrees[2], degrees[0]), degrees[0] > isolated
    if not (is_shorter or is_untestable or modularity > chance):
        found = _cluster_attributes(points, learned.preparation, rng)
        return found, [*notices, NO_STRUCTURE[found.route]]
    if not (is_shorter or is_untestable):
        notices.append(Notice(WEAK.format(modularity, chance)))
    if is_mostly_linked:
        return found, notices
    if is_untestable and not is_shorter:
        alone = _cluster_attributes(points, learned.preparation, rng)
        if alone.route == "attributes alone":
            return alone, [*notices, NO_STRUCTURE[alone.route]]
    return found, [*notices, Notice(MOSTLY_ISOLATED.format(counted(isolated, "node")))]


def _about_blank(blank: BadRows) -> list[Notice]:
    return [Notice(f"{blank.words('node')} {NO_EVIDENCE}")] if blank.count else []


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
    inside, volumes, linked = strips.sum(_community_sums, labels, k).compute()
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
