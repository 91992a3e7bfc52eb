"""Spectral clustering on ratios of eigenvectors."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nx_nac._base.labels import connected_labels
from nx_nac._base.public import public
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.eigen import top_eigenvectors
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem
from nx_nac.methods._protocol import SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster_rows, without_arbitrary_splits


@public("nx_nac.methods")
@dataclass(frozen=True)
class SCORE(SingleLevelMethod):
    """Jin's SCORE, which ignores the attributes and labels the largest component only.

    Eigenvectors 2 to k of A are divided by the first, which cancels the degrees, clipped to
    ±√(log m) for a component of m nodes, and clustered by k-means. Other nodes go to the
    largest community, with a warning.

    References
    ----------
    J. Jin, "Fast community detection by SCORE", Annals of Statistics 43 (2015).

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> nx_nac.fit(nx.barbell_graph(4, 0), k=2, method=nx_nac.methods.SCORE()).communities
    [{0, 1, 2, 3}, {4, 5, 6, 7}]
    """

    _name: ClassVar[str] = "score"
    _uses_covariates: ClassVar[bool] = False

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        known = largest_component(problem.adjacency)
        A = problem.adjacency if known.all() else problem.adjacency[known][:, known]
        m = A.shape[0]
        spectrum = top_eigenvectors(
            lambda dtype: ThreadedMatrix(A, dtype).__matmul__, m, min(k, m), rng
        )
        spectrum = without_arbitrary_splits(spectrum, A)
        # The first has one sign, though far down a chain rounding may hide that.
        first, bound = np.abs(spectrum.vectors[:, :1]).astype(float), np.sqrt(np.log(m))
        ratios = np.zeros((problem.n, len(spectrum.values) - 1))
        ratios[known] = np.clip(spectrum.vectors[:, 1:] / np.maximum(first, 1e-100), -bound, bound)
        known[known] = spectrum.vectors.any(axis=1)
        return cluster_rows(self._name, ratios, known, spectrum, k, rng)


def largest_component(adjacency: Sparse) -> Array:
    """Mark the nodes of the largest component; of equal ones, the first."""
    components = connected_labels(adjacency)
    return np.asarray(components == np.bincount(components).argmax())
