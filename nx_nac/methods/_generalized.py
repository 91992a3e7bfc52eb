"""Algorithm 2 of Hu and Wang."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nx_nac._base.arguments import check_number
from nx_nac._base.public import public
from nx_nac._base.types import Array, Precision
from nx_nac._linalg.eigen import LARGE, Operator, single_precision_vectors, top_eigenvectors
from nx_nac._linalg.lanczos import Block
from nx_nac._linalg.products import axpy, cast, squared_norms
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem
from nx_nac.methods._adjusted import adjusted_covariates, alpha_for, check_alpha, paper_beta
from nx_nac.methods._protocol import SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster, without_arbitrary_splits


@public("nx_nac.methods")
@dataclass(frozen=True)
class Generalized(SingleLevelMethod):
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

    References
    ----------
    Y. Hu and W. Wang, "Network-Adjusted Covariates for Community Detection",
    arXiv:2306.15616, Algorithm 2.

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

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        alpha, scale = alpha_for(problem, self.alpha), problem.scale
        beta = _default_beta(problem) if self.beta is None else self.beta * scale * scale
        n = int(problem.has_data.sum())

        if problem.n >= LARGE and not sparse.issparse(problem.covariates):
            single = replace(problem, covariates=cast(problem.covariates, np.float32))
        else:
            single = problem

        def build(dtype: Precision) -> Operator:
            A = ThreadedMatrix(problem.adjacency, dtype)
            X = ThreadedMatrix((single if dtype == np.float32 else problem).covariates, dtype)
            return operator(A, X, alpha.astype(dtype)[:, None], beta, n, axpy)

        spectrum = top_eigenvectors(build, problem.n, k, rng, _warm_start(single, alpha, k, rng))
        spectrum = without_arbitrary_splits(spectrum, problem.adjacency)
        with np.errstate(over="ignore"):
            values = spectrum.values * _unit(beta, n) / scale / scale
        return replace(
            cluster(self._name, spectrum, k, rng),
            alpha=alpha,
            beta=beta / scale / scale if self.beta is None else self.beta,
            spectrum=values,
        )


def operator(
    A: Any, X: Any, alpha: Any, beta: float, n: int, axpy: Callable[[Block, Any, Block], Block]
) -> Callable[[Block], Block]:
    """Give the product with Y Yᵀ + β n A Aᵀ, up to a factor, in memory or on a cluster."""

    def apply(V: Block) -> Block:  # both terms start and end with A, so they share it
        AV = A @ V
        Z = X @ (X.transposed_times(axpy(AV, alpha, V)).astype(float) / _unit(beta, n))
        return axpy(A @ axpy(Z, min(beta, 1.0), AV), alpha, Z)

    return apply


def _unit(beta: float, n: int) -> float:
    """Give what the whole matrix is divided by, so that no choice of β overflows."""
    return n * max(min(beta, 1e250), 1.0)


def _warm_start(problem: Problem, alpha: Array, k: int, rng: np.random.Generator) -> Array | None:
    """Give Algorithm 1's vectors, where they cost about one step of the solver and save four."""
    X = problem.covariates
    if problem.n < LARGE or sparse.issparse(X) or not k <= X.shape[1] <= 10 * k:
        return None
    spectrum = single_precision_vectors(adjusted_covariates(problem, alpha, np.float32), k, rng)
    return spectrum.vectors if spectrum else None


def _default_beta(problem: Problem) -> float:
    squares = squared_norms(problem.covariates)[problem.has_data]
    total = np.asarray(problem.covariates.sum(axis=0, dtype=float))
    n = len(squares)
    return paper_beta(total / n, float(squares.mean()), float(np.median(squares)), n)
