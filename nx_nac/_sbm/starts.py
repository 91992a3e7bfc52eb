"""Partitions for EM to start from: by joining small groups, and by clustering embeddings."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from nx_nac._base.labels import consecutive, fill_unknown
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import quotient
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import edge_eigenvectors, network_adjusted, principal_rows, smoothed
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.observations import Observations, model_width, unit_rows
from nx_nac._sbm.partitions import all_fair, communities, exactly, merged_down, separation

DENSE_ENTRIES = 500_000  # nodes times communities, up to which dense starts cost little
RESTARTS = 4  # of k-means
FURTHER_HOPS = 1, 2  # of averaging, before each of two starts


class Starts:
    """Makes starts for one graph, and keeps what several of them share."""

    def __init__(
        self, data: Observations, graph: JointGraph, k: int | None, rng: np.random.Generator
    ) -> None:
        self.data, self.graph, self.rng = data, graph, rng
        # At a resolution of γ, no group of several nodes holds more than 1 / γ of the weight.
        self._resolution = max(group_resolution(data.n), 4 * (k or 1))
        self._twins = None if k is None else _twins(data)
        self._eigenvectors: Array | None = None
        self.groups = self._small_groups(graph.local())

    def with_own(self, rng: np.random.Generator) -> "Starts":
        """Give a copy for another thread."""
        other = copy(self)
        other.rng = rng
        return other

    def joined(self, k: int | None, graph: JointGraph | None = None) -> Array:
        """Join the small groups by edges and attributes: into `k`, or as modularity says."""
        graph = graph or self.graph
        ties = graph.edges.nnz + graph.links.nnz
        return self._joined(graph.blocks(self.groups), ties, graph.resolution, self.groups, k)

    def edges_alone(self, k: int | None) -> Array:
        """Do the same with no regard to the attributes."""
        A = self.data.adjacency
        groups = self._small_groups(A)
        return self._joined(quotient(A, groups), A.nnz, 1.0, groups, k)

    def eigenvectors(self, k: int) -> Array:
        """Cluster the edges' eigenvectors. This and the following are dense in `k`."""
        if self._eigenvectors is None or self._eigenvectors.shape[1] < k + 4:
            self._eigenvectors = edge_eigenvectors(self.data, model_width(k) // 2, self.rng)[1]
        return self._clustered(unit_rows(self._eigenvectors[:, :k]), k)

    def covariates(self, k: int) -> Array:
        """Cluster the leading principal components."""
        return self._clustered(self.data.points(k)[:, :k], k)

    def spectral(self, k: int) -> Iterator[Array]:
        """Give those two, and the paper's method."""
        points = self.data.points(k)
        if points.shape[1]:
            yield self.covariates(k)
        if not self.data.adjacency.nnz:
            yield self._clustered(points, k)
            return
        yield self.eigenvectors(k)
        if points.shape[1]:
            adjusted = principal_rows(network_adjusted(self.data, points), k)[1]
            yield self._clustered(unit_rows(adjusted), k)

    def smoothed(self, k: int) -> Iterator[Array]:
        """Cluster the attributes' averages over a few hops, and over more."""
        averages = np.ascontiguousarray(self.graph.averages[:, : model_width(k) // 2])
        for hops in FURTHER_HOPS if averages.shape[1] else ():
            averages = smoothed(self.data, averages, hops)
            yield self._clustered(unit_rows(averages), k)

    def _small_groups(self, graph: Sparse) -> Array:
        if self._twins is None:
            return communities(graph, self._resolution, self.rng)
        labels = communities(quotient(graph, self._twins), self._resolution, self.rng)
        return np.asarray(labels[self._twins])

    def _joined(
        self, blocks: Sparse, ties: int, resolution: float, groups: Array, k: int | None
    ) -> Array:
        labels, sizes = communities(blocks, resolution, self.rng), np.bincount(groups)
        if k is not None and not (labels.max() + 1 == k and all_fair(np.bincount(labels, sizes))):
            options = [exactly(k, blocks, sizes, self.rng)]
            if labels.max() + 1 >= k:  # this one keeps groups that are small but stand apart
                options.append(merged_down(k, blocks, labels, resolution))
            noise = self.data.n / ties if ties else 0.0  # one more tie for each node
            labels = max(options, key=lambda each: separation(blocks, each, noise, sizes))
        return np.asarray(labels[groups])

    def _clustered(self, points: Array, k: int) -> Array:
        return consecutive(fill_unknown(quick_kmeans(points, k, RESTARTS, self.rng)))


def group_resolution(n: int) -> float:
    """Give the resolution of modularity for the small groups among `n` nodes."""
    return min(constants.GROUP_RESOLUTION, n / 20)


def _twins(data: Observations) -> Array | None:
    """Label alike the linked nodes that nothing tells apart, so that no k splits them."""
    A = data.adjacency
    if not A.nnz or np.any(A.data != 1):
        return None
    rng = np.random.default_rng(0)
    codes = rng.integers(2**36, size=data.n).astype(float)  # whose sums are exact
    neighbourhoods = A @ codes + codes  # every weight is 1
    if np.diff(np.sort(neighbourhoods)).all():
        return None
    attributes = np.round(data.components @ rng.standard_normal(data.components.shape[1]), 3)
    return np.unique(neighbourhoods + 1j * attributes, return_inverse=True)[1]
