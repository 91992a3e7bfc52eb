"""The network-adjusted covariates Y = (A + diag α) X, and the weights α and β."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from nx_nac._base.arguments import check_number
from nx_nac._base.types import Array, Precision
from nx_nac._linalg.eigen import NARROW, Factor
from nx_nac._linalg.products import axpy, cast
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem, paper_alpha


def paper_beta(mean_row: Array, mean_square: float, median_square: float, n: int) -> float:
    """Give ‖x̄‖², or the median of ‖x_i‖² where x̄ is no more than sampling noise."""
    beta = float(mean_row @ mean_row)
    if n * beta >= 2 * mean_square > 0:
        return beta
    return median_square or mean_square or 1.0


def check_alpha(alpha: ArrayLike | None) -> float | Array | None:
    """Accept None, one number, or a number for each node."""
    if alpha is None or np.isscalar(alpha):
        return None if alpha is None else check_number(alpha, "alpha")
    try:
        values = np.array(alpha, float)
    except (TypeError, ValueError):
        raise TypeError("alpha must be a number, or an array with one for each node.") from None
    if values.ndim != 1 or not np.all(np.isfinite(values) & (values >= 0)):
        raise ValueError("alpha must hold one finite number, zero or more, for each node.")
    return values


def alpha_for(problem: Problem, given: ArrayLike | None) -> Array:
    """Give α for every node: the user's, or else the paper's."""
    if given is None:
        n = int(problem.has_data.sum())
        return paper_alpha(problem.degrees, problem.degrees.sum() / n, n)
    if np.ndim(given) and np.size(given) != problem.n:
        raise ValueError(f"alpha has {np.size(given)} values, but there are {problem.n} nodes.")
    return np.full(problem.n, given, float)


def adjusted_covariates(problem: Problem, alpha: Array, dtype: Precision) -> Factor:
    """Give Y: formed if X is dense and narrow, and otherwise as an operator."""
    X = problem.covariates
    if sparse.issparse(X) or X.shape[1] > NARROW:
        return Adjusted(problem, alpha, dtype)
    return ThreadedMatrix(Mixing(problem, alpha, dtype) @ cast(X, dtype), dtype)


class Mixing:
    """A + diag α."""

    def __init__(self, problem: Problem, alpha: Array, dtype: Precision) -> None:
        self.adjacency = ThreadedMatrix(problem.adjacency, dtype)
        self.alpha = alpha.astype(dtype)[:, None]

    def __matmul__(self, other: Array) -> Array:
        product = self.adjacency @ other
        return axpy(product, self.alpha, other, out=product)


class Adjusted:
    """Y, never formed: with sparse X, one hub would make it dense."""

    def __init__(self, problem: Problem, alpha: Array, dtype: Precision) -> None:
        self.mixing = Mixing(problem, alpha, dtype)
        self.covariates = ThreadedMatrix(problem.covariates, dtype)
        self.shape = self.covariates.shape

    def __matmul__(self, other: Array) -> Array:
        return self.mixing @ (self.covariates @ other)

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""
        return self.covariates.transposed_times(self.mixing @ other)
