"""Regularised spectral clustering of the edges alone."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from nx_nac._base.arguments import check_number
from nx_nac._base.public import public
from nx_nac._base.types import Array, Precision
from nx_nac._linalg.eigen import Operator, top_eigenvectors
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem
from nx_nac.methods._protocol import SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster, without_arbitrary_splits


@public("nx_nac.methods")
@dataclass(frozen=True)
class Network(SingleLevelMethod):
    """Joseph and Yu's regularised spectral clustering, which ignores the attributes.

    A faint edge joins every pair, A + (τ / n) 1 1ᵀ. The top k eigenvectors of that matrix,
    normalised by its degrees, have their rows scaled to length 1 and are clustered by k-means.

    Parameters
    ----------
    tau : float, optional
        What the faint edges add to each degree. By default log n.

    References
    ----------
    A. Joseph and B. Yu, "Impact of regularization on spectral clustering", Annals of
    Statistics 44 (2016).

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> nx_nac.fit(nx.barbell_graph(4, 0), k=2, method=nx_nac.methods.Network(tau=1)).communities
    [{0, 1, 2, 3}, {4, 5, 6, 7}]
    """

    tau: float | None = None

    _name: ClassVar[str] = "network"
    _uses_covariates: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.tau is not None:
            object.__setattr__(self, "tau", check_number(self.tau, "tau"))

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        n = problem.n
        tau = float(np.log(n)) if self.tau is None else self.tau
        degrees = problem.degrees[:, None] + tau
        scaling = np.divide(1, np.sqrt(degrees), out=np.zeros((n, 1)), where=degrees > 0)

        def build(dtype: Precision) -> Operator:
            A, S = ThreadedMatrix(problem.adjacency, dtype), scaling.astype(dtype)

            def apply(V: Array) -> Array:
                V = S * V
                return np.asarray(S * (A @ V + (tau * V.mean(axis=0, dtype=float)).astype(dtype)))

            return apply

        spectrum = without_arbitrary_splits(top_eigenvectors(build, n, k, rng), problem.adjacency)
        return replace(cluster(self._name, spectrum, k, rng), settings={"tau": tau})
