"""Partitions for EM to start from: by joining small groups, and by clustering embeddings."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.levels import merge_tiny_clusters
from nx_nac._base import constants
from nx_nac._base.labels import consecutive, fill_unknown
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._blockmodel import (
    Level,
    edge_eigenvectors,
    model_width,
    network_adjusted,
    principal_rows,
    refine_labels,
    smooth_points,
)
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._linalg.products import unit_rows
from nx_nac._linalg.threads import row_slices
from nx_nac._partition import (
    FAIR_SIZE,
    Holdout,
    Objective,
    Support,
    merge_down_to,
    partition_into,
    separation,
)

DENSE_ENTRIES = 500_000  # nodes times communities, up to which dense starts cost little
TRIAL_K = 4  # clusters, by which any structure is to show
RESTARTS = 4  # of k-means
FURTHER_HOPS = 1, 2  # of averaging, before each of two starts


class Starts:
    """Makes starts for one graph, and keeps what several of them share."""

    def __init__(self, graph: JointGraph, k: int | None, rng: np.random.Generator) -> None:
        stage("finding small groups")
        self.data, self.graph, self.rng = graph.data, graph, rng
        # At a resolution of γ, no group of several nodes holds more than 1 / γ of the weight.
        self._resolution = max(group_resolution(graph.data.n), 4 * (k or 1))
        self._twins = None if k is None else graph.twins  # which no k may force apart
        self._eigenvectors: Array | None = None
        self.groups = self._find_small_groups(graph.local_objective)

    @cached_property
    def holdout(self) -> Holdout:
        """The joint graph, with some edges hidden."""
        return self.graph.hide_edges(self.graph.objective, self.rng)

    @cached_property
    def support(self) -> Support:
        """What the hidden edges say of the communities that modularity finds without them."""
        holdout = self.holdout
        labels = holdout.divide(holdout.copies, self.graph.objective.resolution, self.rng)
        return holdout.test(holdout.copies, labels)

    def test_edges_alone(self) -> Support:
        """Do the same without the attributes, which at a high weight may drown the edges."""
        rng = np.random.default_rng(0)
        holdout = self.graph.hide_edges(Objective.of(self.data.adjacency), rng)
        return holdout.test(holdout.copies, holdout.divide(holdout.copies, 1.0, rng))

    def test_spectra(self) -> list[Support]:
        """Do the same for spectral starts and EM, which see weaker structure than modularity."""
        holdout, n, found = self.holdout, self.data.n, []
        hidden = holdout.hidden.as_matrix(len(holdout.nodes))
        for rows in row_slices(len(holdout.nodes), n):
            rest = copy(self)
            adjacency = sparse.csr_array(self.data.adjacency - hidden[rows, rows])
            rest.data, rest._eigenvectors = replace(self.data, adjacency=adjacency), None
            starts = rest.from_spectra(min(TRIAL_K, n))
            found.append([refine_labels(rest.data, x).labels + rows.start for x in starts])
        partitions = map(np.concatenate, zip(*found, strict=False))
        return [holdout.test(holdout.copies, x) for x in partitions]

    def with_generator(self, rng: np.random.Generator) -> "Starts":
        """Give a copy for another thread."""
        other = copy(self)
        other.rng = rng
        return other

    def fit_by_modularity(self, k: int | None) -> Level:
        """Join the small groups by edges and attributes, and refine the outcome by EM."""
        labels = self.join_groups(k, self.graph.objective)
        if k is None:
            labels = merge_tiny_clusters(self.graph, labels)
        stage("refining communities")
        return refine_labels(self.data, labels, keep_k=k is not None)

    def join_groups(
        self, k: int | None, objective: Objective, groups: Array | None = None
    ) -> Array:
        """Join the small groups, or other `groups`: into `k`, or as the objective says."""
        groups = self.groups if groups is None else groups
        blocks, sizes = objective.quotient(groups), np.bincount(groups)
        labels = blocks.optimise(self.rng)
        found = np.bincount(labels, sizes)
        if k is not None and not (len(found) == k and found.min() >= FAIR_SIZE * found.mean()):
            options = [partition_into(k, blocks, sizes, self.rng)]
            if len(found) >= k:  # this one keeps groups that are small but stand apart
                options.append(merge_down_to(k, blocks, labels))
            ends = sum(term.graph.nnz for term in objective.terms)
            noise, weights = self.data.n / ends if ends else 0.0, blocks.summed()  # an edge a node
            labels = max(options, key=lambda each: separation(weights, each, noise, sizes))
        return np.asarray(labels[groups])

    def from_edges(self, k: int | None) -> Array:
        """Find and join small groups with no regard to the attributes."""
        objective = Objective.of(self.data.adjacency)
        return self.join_groups(k, objective, self._find_small_groups(objective))

    def from_eigenvectors(self, k: int) -> Array:
        """Cluster the edges' eigenvectors. This and the following are dense in `k`."""
        if self._eigenvectors is None or self._eigenvectors.shape[1] < k + 4:
            self._eigenvectors = edge_eigenvectors(self.data, model_width(k) // 2, self.rng)[1]
        return self._run_kmeans(unit_rows(self._eigenvectors[:, :k]), k)

    def from_components(self, k: int) -> Array:
        """Cluster the leading principal components."""
        return self._run_kmeans(self.data.points(k)[:, :k], k)

    def from_spectra(self, k: int) -> Iterator[Array]:
        """Give those two, and the paper's method."""
        points = self.data.points(k)
        if points.shape[1]:
            yield self.from_components(k)
        if not self.data.adjacency.nnz:
            yield self._run_kmeans(points, k)
            return
        yield self.from_eigenvectors(k)
        if points.shape[1]:
            adjusted = principal_rows(network_adjusted(self.data, points), k)[1]
            yield self._run_kmeans(unit_rows(adjusted), k)

    def from_averages(self, k: int) -> Iterator[Array]:
        """Cluster the attributes' averages over a few hops, and over more."""
        averages = self.graph.average_factors(model_width(k) // 2)
        for hops in FURTHER_HOPS if averages.shape[1] else ():
            averages = smooth_points(self.data, averages, hops)
            yield self._run_kmeans(unit_rows(averages), k)

    def _find_small_groups(self, objective: Objective) -> Array:
        objective = objective.at(self._resolution)
        if self._twins is None:
            return objective.optimise(self.rng)
        return np.asarray(objective.quotient(self._twins).optimise(self.rng)[self._twins])

    def _run_kmeans(self, points: Array, k: int) -> Array:
        return consecutive(fill_unknown(quick_kmeans(points, k, RESTARTS, self.rng)))


def group_resolution(n: int) -> float:
    """Give the resolution of modularity for the small groups among `n` nodes."""
    return min(constants.GROUP_RESOLUTION, n / 20)
