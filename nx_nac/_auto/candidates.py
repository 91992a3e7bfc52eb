"""The choice among partitions where the block model does not fit, as on most real graphs.

There a likelihood prefers to split large communities, and to follow categories.
"""

from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import special

from nx_nac._auto.levels import merge_tiny_clusters
from nx_nac._auto.starts import DENSE_ENTRIES, Starts
from nx_nac._base import constants
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, consecutive, fill_unknown, majorities
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._blockmodel import (
    Level,
    Observations,
    assess_labels,
    centre_by_batch,
    effective_edges,
    intraclass_correlation,
    model_width,
    refine_labels,
)
from nx_nac._linalg.groups import centred, centroids, quotient, without_loops
from nx_nac._linalg.products import inner
from nx_nac._linalg.threads import seeded_map
from nx_nac._partition import separation

LEEWAY = 0.18  # of modularity, that a start may give up where attributes count for nothing
APART = 0.8  # the separation of a lattice's regions
EXPLAINED = 0.9  # the share of linked nodes' likeness that layers must explain
LAYER_WEIGHT = 3.0  # of the attributes' neighbour graph, at which it decides


def choose_candidate(starts: Starts, level: Level, k: int | None) -> Hierarchy[Level]:
    """Hold the level that modularity gave against other candidates, and take the best."""
    # Layers are not scored with the others: tiles say more about a lattice's edges, and would win.
    if layers := _propose_layers(starts, level.labels, k):
        return Hierarchy((layers,), route="layers")
    candidates = [level, *_propose_other_starts(starts, level, k)]
    if k:
        most = max(each.k for each in candidates)
        candidates = [each for each in candidates if each.k == most]
    partitions = [each.labels for each in candidates]
    if k is None:
        partitions += _propose_unrefined(starts, level)
    best = int(np.argmax(score_partitions(starts.data, partitions))) if len(partitions) > 1 else 0
    if best < len(candidates):
        return Hierarchy((candidates[best],))
    return Hierarchy((assess_labels(starts.data, partitions[best]),))


def _propose_unrefined(starts: Starts, level: Level) -> list[Array]:
    """Let modularity have the last word, since EM lets a node's degree outvote its edges.

    That would undo a weight on the attributes above 1, which EM heeds most.
    """
    data = starts.data
    if level.k == 1 or not data.adjacency.nnz or data.preparation.attribute_factor > 1:
        return []
    labels = starts.graph.objective.optimise(starts.rng, level.labels)
    return [merge_tiny_clusters(starts.graph, labels)]


def _propose_other_starts(starts: Starts, level: Level, k: int | None) -> list[Level]:
    """Refine other starts by EM. That from the edges' modularity gets only one step."""
    data = starts.data
    is_small = data.n * level.k <= DENSE_ENTRIES
    if level.k == 1 or not (is_small or k) or not data.adjacency.nnz:
        return []

    count = level.k if k else _count_large(data, level.labels)

    def refine_starts(kind: str, rng: np.random.Generator) -> list[Level]:
        own = starts.with_generator(rng)
        if kind == "edges":
            labels = own.from_edges(k)
            if not k:
                labels = _place_isolated(data, merge_tiny_clusters(starts.graph, labels), level)
            return [refine_labels(data, labels, 1, keep_k=True)]
        if kind == "attributes":
            return [refine_labels(data, x, keep_k=True) for x in own.from_averages(level.k)]
        return [refine_labels(data, own.from_eigenvectors(count), keep_k=True)]

    stage("refining other starts")
    kinds = ["attributes", "eigenvectors", "edges"] if is_small else ["edges"]
    found = chain.from_iterable(seeded_map(refine_starts, kinds, starts.rng))

    # The score looks mostly at the edges. So a start must first come near the joint modularity of
    # the first, and the nearer the more the attributes count.
    objective, leeway = starts.graph.objective, LEEWAY / (1 + starts.graph.neighbour_weight)
    value = objective.score(level.labels)
    least = -np.inf if k and level.k < k else value - abs(value) * leeway
    return [each for each in found if objective.score(each.labels) >= least]


def _count_large(data: Observations, labels: Array) -> int:
    """Count the communities with half the mean number of linked nodes or more, and at least two.

    Asked for a small one too, eigenvectors would halve a large one instead.
    """
    linked = np.bincount(labels, data.sizes * (data.degrees > 0))
    return max(int(np.sum(2 * linked >= linked.mean())), 2)


def _place_isolated(data: Observations, labels: Array, level: Level) -> Array:
    """Put each isolated node where most of the linked ones of its community on a `level` are."""
    labels = consecutive(np.where(data.degrees > 0, labels, UNKNOWN))
    homes = majorities(labels, level.labels)[level.labels]
    return fill_unknown(np.where(labels == UNKNOWN, homes, labels))


def score_partitions(data: Observations, partitions: list[Array]) -> Array:
    """Give S / (1 - S) · (I_A + 1.5 Î_X² I_X) for each partition, an empirical form.

    S is its `separation`. I_A and I_X are the nats for each node that it explains of the edges and
    of the attributes, and Î_X is the highest I_X of all. So attributes count for little if they say
    little, as a flag does.
    """
    from_edges = np.array([_edge_information(data, labels) for labels in partitions])
    components = centre_by_batch(data) if data.preparation.has_batches else data.components
    from_attributes = np.array([_attribute_information(components, x) for x in partitions])
    nats = data.joint_nats(from_edges, 1.5 * from_attributes.max() ** 2 * from_attributes)
    # Each node gets one more edge, to a random node, or a dangling path would be perfect.
    kept = np.array([separation(data.adjacency, x, 1 / data.degrees.mean()) for x in partitions])
    return np.asarray(nats * kept / (1 - kept))


def _edge_information(data: Observations, labels: Array) -> float:
    shares = quotient(data.adjacency, labels).astype(float).tocoo()
    shares.data /= shares.data.sum()
    volumes = shares.sum(axis=1)
    each = special.rel_entr(shares.data, volumes[shares.row] * volumes[shares.col]).sum()
    correlation = intraclass_correlation(data.adjacency, labels)
    return float(each * effective_edges(data.degrees, correlation) / data.n / 2)


def _attribute_information(components: Array, labels: Array) -> float:
    sizes = np.bincount(labels)
    means = centroids(components[:, : model_width(len(sizes))], labels, len(sizes))
    return float(np.sum(means**2, axis=1) @ sizes / len(labels) / 2)


def _propose_layers(starts: Starts, tiles: Array, k: int | None) -> Level | None:
    """Give the communities that the attributes mark out on a lattice, if there are such.

    Modularity cuts any lattice into `tiles` that few edges leave, and so it cuts a tissue's layers.
    The layers are taken instead if few edges leave them too, and they explain why linked nodes are
    alike. Bands that are cut from a smooth gradient explain less.
    """
    data, graph = starts.data, starts.graph
    if not data.components.shape[1]:
        return None
    if data.aggregation is not None:  # where the attributes' neighbour graph scatters the tiles
        tiles = starts.from_edges(None)
    if separation(data.adjacency, tiles) < APART:
        return None
    weight = LAYER_WEIGHT * min(data.preparation.attribute_factor, 1)
    labels = starts.join_groups(k, replace(graph, neighbour_weight=weight).objective)
    if separation(data.adjacency, labels) < APART:
        return None
    if _explained_agreement(data, graph.factors, labels) < EXPLAINED:
        return None
    return refine_labels(data, labels, keep_k=k is not None)


def _explained_agreement(data: Observations, points: Array, labels: Array) -> float:
    """Give the share of the covariance between linked nodes that is due to their communities.

    It is 0 if that covariance may be chance, whose variance is 2 Σw² Σλ² for variances λ.
    """
    if data.aggregation is not None:  # a group agrees with itself on its noise too
        data = replace(data, adjacency=without_loops(data.adjacency))
    residuals, weights = centred(points, labels), data.adjacency.data
    left, total = (np.trace(inner([x], data.neighbours @ x)) for x in (residuals, points))
    noise = np.sqrt(2 * (weights @ weights)) * np.linalg.norm(points.var(axis=0))
    return float(1 - left / total) if total > constants.Z_SCORE * noise else 0.0
