"""The network-adjusted covariates Y = (A + diag α) X, and the weights α and β."""

from typing import Any

import numpy as np
from scipy import sparse

from nx_nac.aliases import Array
from nx_nac.arguments import check_number
from nx_nac.linalg.blocked import Blocked
from nx_nac.linalg.eigen import NARROW, Factor
from nx_nac.linalg.products import cast, plus
from nx_nac.problem import Problem


def paper_alpha(degrees: Array, mean_degree: float, n: int) -> Array:
    """Give the weight of a node's own covariates: large where it has few neighbours."""
    return np.asarray((mean_degree / 2) / (degrees / np.log(n) + 1))


def paper_beta(mean_row: Array, mean_square: float, median_square: float, n: int) -> float:
    """Give ‖x̄‖², or the median of ‖x_i‖² where x̄ is no more than sampling noise."""
    beta = float(mean_row @ mean_row)
    if n * beta >= 2 * mean_square > 0:
        return beta
    return median_square or mean_square or 1.0


def check_alpha(alpha: Any) -> float | Array | None:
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


def alpha_for(problem: Problem, given: Any) -> Array:
    """Give α for every node: the user's, or else the paper's."""
    if given is None:
        n = int(problem.counted.sum())
        return paper_alpha(problem.degrees, problem.degrees.sum() / n, n)
    if np.ndim(given) and len(given) != problem.n:
        raise ValueError(f"alpha has {len(given)} values, but there are {problem.n} nodes.")
    return np.full(problem.n, given, float)


def adjusted_covariates(problem: Problem, alpha: Array, dtype: Any) -> Factor:
    """Give Y: formed if X is dense and narrow, and otherwise as an operator."""
    X = problem.covariates
    if sparse.issparse(X) or X.shape[1] > NARROW:
        return Adjusted(problem, alpha, dtype)
    return Blocked(Mixing(problem, alpha, dtype) @ cast(X, dtype), dtype)


class Mixing:
    """A + diag α."""

    def __init__(self, problem: Problem, alpha: Array, dtype: Any) -> None:
        self.adjacency = Blocked(problem.adjacency, dtype)
        self.alpha = alpha.astype(dtype)[:, None]

    def __matmul__(self, other: Array) -> Array:
        product = self.adjacency @ other
        return plus(product, self.alpha, other, out=product)


class Adjusted:
    """Y, never formed: with sparse X, one hub would make it dense."""

    def __init__(self, problem: Problem, alpha: Array, dtype: Any) -> None:
        self.mixing = Mixing(problem, alpha, dtype)
        self.covariates = Blocked(problem.covariates, dtype)
        self.shape = self.covariates.shape

    def __matmul__(self, other: Array) -> Array:
        return self.mixing @ (self.covariates @ other)

    def transposed_times(self, other: Array) -> Array:
        """Multiply by the transpose."""
        return self.covariates.transposed_times(self.mixing @ other)
