"""The choice among partitions where the block model does not fit, as on most real graphs.

There a likelihood prefers to split large communities, and to follow categories.
"""

from dataclasses import replace
from itertools import chain

import numpy as np
from scipy import special

from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._linalg.groups import centred, centroids, quotient
from nx_nac._linalg.products import inner
from nx_nac._linalg.threads import seeded_map
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import intraclass_correlation
from nx_nac._sbm.embeddings import centred_components
from nx_nac._sbm.levels import without_crumbs
from nx_nac._sbm.model import Fit, independent_edges, refine
from nx_nac._sbm.observations import Observations, model_width
from nx_nac._sbm.partitions import separation
from nx_nac._sbm.starts import DENSE_ENTRIES, Starts

LEEWAY = 0.18  # of modularity, that a start may give up where links count for nothing
APART = 0.8  # the separation of a lattice's regions
EXPLAINED = 0.9  # the share of linked nodes' likeness that layers must explain
LAYER_LINKS = 3.0  # a weight of links at which they decide


def best_scored(starts: Starts, fit: Fit, k: int | None) -> Fit:
    """Hold a fit against other starts. That from the edges' modularity gets one step of EM."""
    data, graph = starts.data, starts.graph
    small = data.n * fit.k <= DENSE_ENTRIES
    if fit.k == 1 or not (small or k) or not data.adjacency.nnz:
        return fit

    def rivals(kind: str, rng: np.random.Generator) -> list[Fit]:
        own = starts.with_own(rng)
        if kind == "edges":
            labels = own.edges_alone(k)
            labels = labels if k else without_crumbs(data, graph, labels)
            return [refine(data, labels, 1, keep_k=True)]
        found = own.smoothed(fit.k) if kind == "attributes" else [own.eigenvectors(fit.k)]
        return [refine(data, labels, constants.STEPS, keep_k=True) for labels in found]

    stage("refining other starts")
    kinds = ["attributes", "eigenvectors", "edges"] if small else ["edges"]
    fits = [fit, *chain.from_iterable(seeded_map(rivals, kinds, starts.rng))]

    if k:
        fits = [each for each in fits if each.k == max(other.k for other in fits)]

    # The score looks mostly at the edges. So a start must first come near the joint modularity of
    # the first, and the nearer the more the links count.
    values = np.array([graph.modularity(each.labels) for each in fits])
    least = values[0] - abs(values[0]) * LEEWAY / (1 + graph.link_weight)
    fits = [each for each, value in zip(fits, values, strict=True) if value >= least]
    return fits[int(np.argmax(scores(data, [each.labels for each in fits])))]


def scores(data: Observations, partitions: list[Array]) -> Array:
    """Give the nats for each node that labels explain, times the odds that an edge confirms them.

    The attributes' nats count for little if they are few, as for a flag, and for much if many.
    """
    from_edges = np.array([_edge_information(data, labels) for labels in partitions])
    components = centred_components(data) if data.batches else data.components
    from_attributes = np.array([_attribute_information(components, x) for x in partitions])
    weight = 1.5 * data.attribute_factor * from_attributes.max() ** 2
    # Each node gets one more edge, to a random node, or a dangling path would be perfect.
    kept = np.array([separation(data.adjacency, x, 1 / data.degrees.mean()) for x in partitions])
    return np.asarray((from_edges + weight * from_attributes) * kept / (1 - kept))


def _edge_information(data: Observations, labels: Array) -> float:
    shares = quotient(data.adjacency, labels).astype(float).tocoo()
    shares.data /= shares.data.sum()
    volumes = shares.sum(axis=1)
    each = special.rel_entr(shares.data, volumes[shares.row] * volumes[shares.col]).sum()
    correlation = intraclass_correlation(data.adjacency, labels)
    return float(each * independent_edges(data.degrees, correlation) / data.n / 2)


def _attribute_information(components: Array, labels: Array) -> float:
    sizes = np.bincount(labels)
    means = centroids(components[:, : model_width(len(sizes))], labels, len(sizes))
    return float(np.sum(means**2, axis=1) @ sizes / len(labels) / 2)


def layers(starts: Starts, tiles: Array, k: int | None) -> Fit | None:
    """Give the communities that the attributes mark out on a lattice, if there are such.

    Modularity cuts any lattice into `tiles` that few edges leave, and so it cuts a tissue's layers.
    The layers are taken instead if few edges leave them too, and they explain why linked nodes are
    alike. Bands that are cut from a smooth gradient explain less.
    """
    data, graph = starts.data, starts.graph
    if not data.components.shape[1] or not data.attribute_factor:
        return None
    if separation(data.adjacency, tiles) < APART:
        return None
    labels = starts.joined(k, replace(graph, link_weight=LAYER_LINKS))
    if separation(data.adjacency, labels) < APART:
        return None
    if _explained_agreement(data, graph.factors, labels) < EXPLAINED:
        return None
    return refine(data, labels, constants.STEPS, keep_k=k is not None)


def _explained_agreement(data: Observations, points: Array, labels: Array) -> float:
    """Give the share of the covariance between linked nodes that is due to their communities."""
    residuals = centred(points, labels)
    left, total = (np.trace(inner([x], data.neighbours @ x)) for x in (residuals, points))
    return float(1 - left / total) if total > 0 else 0.0
