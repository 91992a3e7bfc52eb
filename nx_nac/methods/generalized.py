"""Algorithm 2 of Hu and Wang."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nx_nac.aliases import Array
from nx_nac.arguments import check_number
from nx_nac.linalg.blocked import Blocked
from nx_nac.linalg.eigen import LARGE, Operator, single_precision_vectors, top_eigenvectors
from nx_nac.linalg.lanczos import Tall
from nx_nac.linalg.products import plus, squared_norms
from nx_nac.methods.adjusted import adjusted_covariates, alpha_for, check_alpha, paper_beta
from nx_nac.methods.protocol import Solution
from nx_nac.methods.spectral import cluster, without_arbitrary_splits
from nx_nac.problem import Problem


@dataclass(frozen=True)
class Generalized:
    """The paper's Algorithm 2, for covariates that may say little.

    It clusters the top k eigenvectors of Y Yᵀ + β n A Aᵀ, with rows scaled to length 1. The
    second term finds dense communities without the covariates' help.

    Parameters
    ----------
    alpha : float or array of shape (n,), optional
        As in `NAC`.
    beta : float, optional
        The weight of the edges alone. By default ‖x̄‖², the squared length of the mean row of
        X; for centred covariates, the median of ‖x_i‖².

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> nx_nac.fit(G, k=4, method=nx_nac.methods.Generalized(beta=1)).beta
    1.0
    """

    alpha: ArrayLike | None = None
    beta: float | None = None

    _name: ClassVar[str] = "generalized"
    _uses_covariates: ClassVar[bool] = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", check_alpha(self.alpha))
        if self.beta is not None:
            object.__setattr__(self, "beta", check_number(self.beta, "beta"))

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        alpha, scale = alpha_for(problem, self.alpha), problem.scale
        beta = _default_beta(problem) if self.beta is None else self.beta * scale * scale
        n = int(problem.counted.sum())

        def build(dtype: Any) -> Operator:
            A, X = Blocked(problem.adjacency, dtype), Blocked(problem.covariates, dtype)
            return operator(A, X, alpha.astype(dtype)[:, None], beta, n, plus)

        found = top_eigenvectors(build, problem.n, k, rng, _guess(problem, alpha, k, rng))
        found = without_arbitrary_splits(found, problem.adjacency)
        with np.errstate(over="ignore"):
            spectrum = found.values * _unit(beta, n) / scale / scale
        return replace(
            cluster(self._name, found, k, rng),
            alpha=alpha,
            beta=beta / scale / scale if self.beta is None else self.beta,
            spectrum=spectrum,
        )


def operator(
    A: Any, X: Any, alpha: Any, beta: float, n: int, plus: Callable[[Tall, Any, Tall], Tall]
) -> Callable[[Tall], Tall]:
    """Give the product with Y Yᵀ + β n A Aᵀ, up to a factor, in memory or on a cluster."""

    def apply(V: Tall) -> Tall:  # both terms start and end with A, so they share it
        AV = A @ V
        Z = X @ (X.transposed_times(plus(AV, alpha, V)).astype(float) / _unit(beta, n))
        return plus(A @ plus(Z, min(beta, 1.0), AV), alpha, Z)

    return apply


def _unit(beta: float, n: int) -> float:
    """Give what the whole matrix is divided by, so that no choice of β overflows."""
    return n * max(min(beta, 1e250), 1.0)


def _guess(problem: Problem, alpha: Array, k: int, rng: np.random.Generator) -> Array | None:
    """Give Algorithm 1's vectors, where they cost about one step of the solver and save four."""
    X = problem.covariates
    if problem.n < LARGE or sparse.issparse(X) or not k <= X.shape[1] <= 10 * k:
        return None
    found = single_precision_vectors(adjusted_covariates(problem, alpha, np.float32), k, rng)
    return found.vectors if found else None


def _default_beta(problem: Problem) -> float:
    squares = squared_norms(problem.covariates)[problem.counted]
    total = np.asarray(problem.covariates.sum(axis=0, dtype=float))
    n = len(squares)
    return paper_beta(total / n, float(squares.mean()), float(np.median(squares)), n)
