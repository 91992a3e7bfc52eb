"""Measures of a graph, to know them by their values in a column of any name.

Gephi and Cytoscape export them beside the nodes' own attributes. Each tool scales them in its own
way, so a column is compared by its correlation, on a sample of the nodes.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.labels import connected_labels
from nx_nac._base.types import Array, Sparse

SAMPLE = 48  # nodes of the largest component, or a third as many in a graph with over
LARGE = 5_000  # nodes, where the distances from each take long
SAME = 0.999  # the correlation from which a column is a measure. Tools round, and stop iterating.
ESTIMATED = 0.9  # the rank correlation for betweenness, where some sources' paths estimate it
FEWEST_VALUES = 10  # of a measure. With fewer, a real attribute may follow it by chance.
MOST_ENTRIES = 400_000  # of the adjacency matrix. Those tools seldom hold more.
MOST_PATH_WORK = 50_000_000  # entries times sources times steps, for betweenness
MOST_STEPS = 100  # of a path, past which the counts could overflow
POWER_STEPS = 60


class GraphMeasures:
    """The measures of one graph, each made when a column first needs it."""

    def __init__(self, adjacency: Sparse) -> None:
        self.adjacency = adjacency  # (n, n)
        self.degrees = np.diff(adjacency.indptr)

    def include(self, numbers: Array) -> bool:
        """Tell whether a column, of shape (n,), is one of the measures."""
        if not 0 < self.adjacency.nnz <= MOST_ENTRIES or not np.nanmin(numbers) >= 0:
            return False
        is_there = ~np.isnan(numbers[self._sample])
        some = numbers[self._sample][is_there]
        if is_there.mean() < 0.5 or not np.ptp(some):
            return False
        for measure in (each[is_there] for each in self._exact):
            if _are_proportional(some, measure) or np.allclose(some, measure):
                return True
        return self._is_path_count(numbers)

    def _is_path_count(self, numbers: Array) -> bool:
        """Tell betweenness and stress, which are 0 on leaves and next to 0 on the outskirts."""
        is_there, with_degrees = ~np.isnan(numbers), rank_correlation(numbers, self.degrees)
        starts_at_zero = np.nanmin(numbers) < np.nanmax(numbers) / 20
        if with_degrees < 0.2 or not starts_at_zero or np.any(numbers[self.degrees < 2] > 0):
            return False
        if self._n_sources < len(numbers):
            least = max(ESTIMATED, with_degrees)
            return any(rank_correlation(numbers, each) > least for each in self._path_counts)
        return any(_are_proportional(numbers[is_there], x[is_there]) for x in self._path_counts)

    @property
    def _n_sources(self) -> int:
        return int(MOST_PATH_WORK // (10 * self.adjacency.nnz))

    @cached_property
    def _sample(self) -> Array:
        components = connected_labels(self.adjacency)
        rows = np.flatnonzero(components == np.bincount(components).argmax())
        return np.random.default_rng(0).permutation(rows)[
            : SAMPLE if len(components) <= LARGE else SAMPLE // 3
        ]

    @cached_property
    def _exact(self) -> list[Array]:
        """Each measure on the sample, rounded so that equal values tie."""
        return [each.astype(np.float32) for each in self._list_exact()]

    def _list_exact(self) -> Iterator[Array]:
        from scipy.sparse.csgraph import shortest_path  # which is slow to import

        A, rows = self.adjacency.sign(), self._sample
        degrees, own = self.degrees[rows], A[rows]
        yield degrees
        yield np.asarray(self.adjacency[rows].sum(axis=1))
        yield own @ self.degrees / degrees  # the neighbourhood's connectivity

        shared = sparse.csr_array(own @ A)  # (sample, n), the numbers of common neighbours
        triangles = np.asarray(shared.multiply(own).sum(axis=1)) / 2
        yield triangles
        yield triangles / np.maximum(degrees * (degrees - 1) / 2, 1)
        overlap = shared.sum(axis=1) - degrees + shared.sign().multiply(own).sum(axis=1)
        yield (degrees > 1) * overlap / np.maximum(np.diff(shared.indptr) - 1, 1) / degrees

        distances = shortest_path(A, "D", unweighted=True, indices=rows)
        distances[np.isinf(distances)] = 0
        yield distances.sum(axis=1)  # radiality, and the mean length of a path
        yield 1 / distances.sum(axis=1)  # closeness
        yield distances.max(axis=1)  # eccentricity
        yield np.sum((distances > 0) / np.maximum(distances, 1), axis=1)  # harmonic closeness

        for graph in (A, self.adjacency) if np.ptp(self.adjacency.data) else (A,):
            strengths = np.maximum(graph.sum(axis=1), 1e-300)
            rank = eigenvector = np.ones(len(strengths))
            for _ in range(POWER_STEPS):
                rank = 0.15 + 0.85 * (graph @ (rank / strengths))
                eigenvector = eigenvector + graph @ eigenvector
                eigenvector /= eigenvector.max()
            yield from (rank[rows], eigenvector[rows])

    @cached_property
    def _path_counts(self) -> list[Array]:
        """Betweenness and stress (Brandes, 2001), from all nodes or from as many as are cheap."""
        A, n = self.adjacency.sign(), len(self.degrees)
        sources = np.random.default_rng(0).permutation(n)[: self._n_sources]
        paths = np.zeros((n, len(sources)))  # the number of shortest ones from each source
        paths[sources, np.arange(len(sources))] = 1
        shells = [paths > 0]
        while shells[-1].any():
            if len(shells) * A.nnz * len(sources) > 4 * MOST_PATH_WORK or len(shells) > MOST_STEPS:
                return []
            reached = (A @ (paths * shells[-1])) * (paths == 0)
            paths += reached
            shells.append(reached > 0)
        shares, onward = np.zeros_like(paths), np.zeros_like(paths)
        for near, far in zip(shells[-2:0:-1], shells[:1:-1], strict=True):
            shares += near * paths * (A @ (far * (1 + shares) / np.maximum(paths, 1)))
            onward += near * (A @ (far * (1 + onward)))
        return [shares.sum(axis=1), np.sum(paths * onward, axis=1)]


def _are_proportional(numbers: Array, measure: Array) -> bool:
    """Tell whether some numbers are a varied measure, but for their scale and their origin."""
    if len(np.unique(measure)) < FEWEST_VALUES:
        return False
    return bool(abs(np.corrcoef(numbers / numbers.max(), measure / measure.max())[0, 1]) >= SAME)


def rank_correlation(x: Array, y: Array) -> float:
    """Give Spearman's correlation where neither is NaN, and 0 if either is constant."""
    present = ~np.isnan(x + y)
    ranks = []
    for values in (x[present], y[present]):
        ordered = np.sort(values)
        ends = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
        ranks.append(ends - float(len(values)))  # centred
    first, second = ranks
    return float(first @ second / max(np.sqrt((first @ first) * (second @ second)), 1e-30))
