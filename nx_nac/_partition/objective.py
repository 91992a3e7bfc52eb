"""Modularity over several weighted graphs on the same nodes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base.labels import consecutive, of_groups
from nx_nac._base.rows import row_sums
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, inside_and_volumes, quotient
from nx_nac._linalg.threads import parallel_map
from nx_nac._partition.leiden import run_leiden


class Term(NamedTuple):
    """One graph of an objective."""

    graph: Sparse  # (n, n), symmetric, with no negative weight
    weight: float = 1.0


@dataclass(frozen=True)
class Objective:
    """The modularity of a weighted sum of graphs (Newman and Girvan, 2004).

    With W the sum of the terms, d its degrees, T their total and γ the resolution,

        Q = Σᵢⱼ (Wᵢⱼ - γ dᵢ dⱼ / T) [i and j are in one cluster] / T.

    The first term is the edges. With `parents`, no weight joins two of those, and T is the total of
    a node's own parent, so each parent is divided as if it were the whole graph.
    """

    terms: tuple[Term, ...]
    resolution: float = 1.0
    parents: Array | None = None  # (n,)

    @classmethod
    def of(cls, graph: Sparse, resolution: float = 1.0) -> "Objective":
        """Give the modularity of one graph."""
        return cls((Term(graph),), resolution)

    @property
    def edges(self) -> Sparse:
        """The first term's graph."""
        return self.terms[0].graph

    @property
    def _filled(self) -> list[Term]:
        """The terms that have any weight, or else the first."""
        return [term for term in self.terms if term.graph.nnz] or [self.terms[0]]

    def edges_alone(self) -> "Objective":
        """Keep the first term."""
        return replace(self, terms=self.terms[:1])

    def at(self, resolution: float) -> "Objective":
        """Give the same terms another resolution."""
        return replace(self, resolution=resolution)

    def summed(self) -> Sparse:
        """Give W, of shape (n, n)."""
        first, *rest = (
            graph if weight == 1 else np.float32(weight) * graph for graph, weight in self._filled
        )
        return sparse.csr_array(sum(rest, first))

    def masses(self) -> Array:
        """Give the `null_masses` of W at resolution 1, of shape (n,)."""
        degrees = np.sum([weight * row_sums(graph) for graph, weight in self.terms], axis=0)
        return null_masses(degrees, 1.0, self.parents)

    def quotient(self, labels: Array) -> "Objective":
        """Make each cluster one node. A partition of those scores as that of their members does."""
        graphs = parallel_map(lambda term: quotient(term.graph, labels), self.terms)
        terms = (Term(graph, term.weight) for graph, term in zip(graphs, self.terms, strict=True))
        parents = None if self.parents is None else of_groups(self.parents, labels)
        return Objective(tuple(terms), self.resolution, parents)

    def within(self, parents: Array, rows: Array | None = None) -> "Objective":
        """Keep the weight inside the `parents`: of all, or of those that some `rows` make up."""
        terms = (Term(edges_within(graph, parents, rows), weight) for graph, weight in self.terms)
        kept = parents if rows is None else consecutive(parents[rows])
        return Objective(tuple(terms), self.resolution, kept)

    def optimise(
        self,
        rng: np.random.Generator,
        start: Array | None = None,
        *,
        inside: Array | None = None,
        rough: bool = False,
    ) -> Array:
        """Give labels of high Q, by the Leiden algorithm from single nodes or from a `start`.

        No cluster spans two of the labels `inside`, which leave the null model as it is. `rough` is
        as in `run_leiden`. All labels have shape (n,).
        """
        graph = self.summed()
        masses = null_masses(row_sums(graph), self.resolution, self.parents)
        if inside is not None:
            graph = edges_within(graph, inside)
        return run_leiden(graph, masses, rng, start, rough)

    def score(self, labels: Array) -> float:
        """Give Q, with the null model of the whole graph."""
        sums = [
            weight * np.array(inside_and_volumes(graph, labels)) for graph, weight in self._filled
        ]
        inside, volumes = np.sum(sums, axis=0)
        return modularity_from_sums(inside, volumes, self.resolution)


def null_masses(degrees: Array, resolution: float = 1.0, parents: Array | None = None) -> Array:
    """Give m = d √(γ / T), so that mᵢ mⱼ is the weight that the null model puts between i and j.

    T is the sum of the `degrees`: of all nodes, or of each node's parent. Shapes are (n,).
    """
    degrees = degrees.astype(float)
    totals = degrees.sum() if parents is None else np.bincount(parents, degrees)[parents]
    return np.asarray(degrees * np.sqrt(resolution / np.where(totals > 0, totals, 1)))


def modularity_from_sums(inside: Array, volumes: Array, resolution: float = 1.0) -> float:
    """Give Q from each cluster's sum of degrees, and the part of it that stays `inside`."""
    total = volumes.sum() or 1
    return float((inside.sum() - resolution * volumes @ volumes / total) / total)
