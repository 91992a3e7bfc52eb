"""Algorithm 1 of Hu and Wang."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nx_nac._base.public import public
from nx_nac._linalg.eigen import left_singular_vectors
from nx_nac._problem import Problem
from nx_nac.methods._adjusted import adjusted_covariates, alpha_for, check_alpha
from nx_nac.methods._protocol import LowRankError, SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster_rows, normalise_rows


@public("nx_nac.methods")
@dataclass(frozen=True)
class NAC(SingleLevelMethod):
    """Spectral clustering on network-adjusted covariates: the paper's Algorithm 1.

    Each node's covariates, times α, are added to its neighbours': Y = (A + diag α) X. The rows
    of Y's top k left singular vectors are scaled to length 1 and clustered by k-means.
    Covariates of rank below k cannot separate k groups, so `Generalized` runs on those, with
    a warning.

    Parameters
    ----------
    alpha : float or array of shape (n,), optional
        The weight of a node's own covariates, for all nodes or for each in graph order. By
        default the paper's (d̄ / 2) / (d_i / log n + 1).

    References
    ----------
    Y. Hu and W. Wang, "Network-Adjusted Covariates for Community Detection",
    arXiv:2306.15616, Algorithm 1.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4, method=nx_nac.methods.NAC(alpha=2))
    >>> result.method, float(result.alpha[0])
    ('nac', 2.0)
    """

    alpha: ArrayLike | None = None

    _name: ClassVar[str] = "nac"
    _uses_covariates: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", check_alpha(self.alpha))

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        # Step 1: Y = (A + diag α) X, in the precision that step 2 asks for.
        alpha = alpha_for(problem, self.alpha)
        Y = partial(adjusted_covariates, problem, alpha)

        # Step 2: the top k left singular vectors of Y.
        spectrum = left_singular_vectors(Y, problem.n, k, rng, problem.epsilon)
        if len(spectrum.values) < k:
            raise LowRankError(len(spectrum.values))

        # Step 3: scale each row to length 1.
        embedding, known = normalise_rows(spectrum.vectors)

        # Steps 4 and 5: k-means on the rows gives the labels.
        solution = cluster_rows(self._name, embedding, known, spectrum, k, rng)
        return replace(solution, alpha=alpha, spectrum=spectrum.values / problem.scale)
