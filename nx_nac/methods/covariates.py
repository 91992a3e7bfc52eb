"""Spectral clustering of the covariates alone."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from nx_nac.linalg.blocked import Blocked
from nx_nac.linalg.eigen import left_singular_vectors
from nx_nac.methods.protocol import Solution
from nx_nac.methods.spectral import cluster
from nx_nac.problem import Problem


@dataclass(frozen=True)
class Covariates:
    """SpectralGem, which ignores the edges: k-means on the top k left singular vectors of X.

    The rows are not normalised. Every method that reads covariates falls back on this one when
    the graph has no edges.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> nx_nac.fit(G, k=4, method=nx_nac.methods.Covariates()).embedding.shape
    (400, 4)
    """

    _name: ClassVar[str] = "covariates"
    _uses_covariates: ClassVar[bool] = True

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        X = partial(Blocked, problem.covariates)
        found = left_singular_vectors(X, problem.n, k, rng, problem.epsilon)
        solution = cluster(self._name, found, k, rng, normalise=False)
        return replace(solution, spectrum=found.values / problem.scale)
