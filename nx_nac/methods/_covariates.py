"""Spectral clustering of the covariates alone."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from nx_nac._base.public import public
from nx_nac._linalg.eigen import left_singular_vectors
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem
from nx_nac.methods._protocol import SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster


@public("nx_nac.methods")
@dataclass(frozen=True)
class Covariates(SingleLevelMethod):
    """SpectralGem, which ignores the edges: k-means on the top k left singular vectors of X.

    The rows are not normalised. Every method that reads covariates falls back on this one when
    the graph has no edges.

    References
    ----------
    A. B. Lee, D. Luca and K. Roeder, "A spectral graph approach to discovering genetic ancestry",
    Annals of Applied Statistics 4 (2010).

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> nx_nac.fit(nx.karate_club_graph(), 2, "club", method=nx_nac.methods.Covariates())
    <Result of 'covariates': 34 nodes, k=2, sizes 17, 17, modularity 0.358>
    """

    _name: ClassVar[str] = "covariates"
    _uses_covariates: ClassVar[bool] = True

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        X = partial(ThreadedMatrix, problem.covariates)
        spectrum = left_singular_vectors(X, problem.n, k, rng, problem.epsilon)
        solution = cluster(self._name, spectrum, k, rng, normalise=False)
        return replace(solution, spectrum=spectrum.values / problem.scale)
