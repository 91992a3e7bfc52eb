"""Algorithm 1 of Hu and Wang."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from nx_nac.linalg.eigen import left_singular_vectors
from nx_nac.methods.adjusted import adjusted_covariates, alpha_for, check_alpha
from nx_nac.methods.generalized import Generalized
from nx_nac.methods.protocol import Solution
from nx_nac.methods.spectral import cluster
from nx_nac.notices import Notice
from nx_nac.problem import Problem


@dataclass(frozen=True)
class NAC:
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

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        alpha = alpha_for(problem, self.alpha)
        Y = partial(adjusted_covariates, problem, alpha)
        found = left_singular_vectors(Y, problem.n, k, rng, problem.epsilon)
        if len(found.values) < k:
            solution = Generalized(self.alpha)._solve(problem, k, rng)
            return replace(solution, notices=(low_rank(len(found.values), k), *solution.notices))
        solution = cluster(self._name, found, k, rng)
        return replace(solution, alpha=alpha, spectrum=found.values / problem.scale)


def low_rank(rank: int, k: int) -> Notice:
    """Say why Algorithm 2 ran in place of Algorithm 1."""
    return Notice(
        f"The covariates have rank {rank}, too low for 'nac' to separate k={k} communities, so "
        "'generalized' ran instead. Pass method='generalized', or add attributes."
    )
