"""Covariate-assisted spectral clustering."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from nx_nac._base.arguments import check_number
from nx_nac._base.progress import tracked
from nx_nac._base.public import public
from nx_nac._base.types import Array, Precision, Sparse
from nx_nac._linalg.eigen import TIE, Operator, left_singular_vectors, top_eigenvectors
from nx_nac._linalg.products import scaled
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem
from nx_nac.methods._protocol import SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster, without_arbitrary_splits

TRIALS = 5  # values of h, as the authors ran it


@public("nx_nac.methods")
@dataclass(frozen=True)
class CASC(SingleLevelMethod):
    """Binkiewicz, Vogelstein and Rohe's method, which the paper calls CAL.

    It clusters the top k eigenvectors of L² + h X Xᵀ, with rows scaled to length 1, where
    L = S A S and S = diag(d + d̄)^-½.

    Parameters
    ----------
    h : float, optional
        The weight of the covariates. By default five values are tried, over the range in which
        neither term decides alone, and the lowest k-means objective wins. ``Result.settings``
        has the value that was used.

    References
    ----------
    N. Binkiewicz, J. T. Vogelstein and K. Rohe, "Covariate-assisted spectral clustering",
    Biometrika 104 (2017).

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(p=20, n=400)
    >>> nx_nac.fit(G, k=4, method=nx_nac.methods.CASC(h=1e-4)).settings
    {'h': 0.0001}
    """

    h: float | None = None

    _name: ClassVar[str] = "casc"
    _uses_covariates: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.h is not None:
            object.__setattr__(self, "h", check_number(self.h, "h"))

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        S = (problem.degrees + problem.degrees.mean()) ** -0.5
        L, scale = scaled(problem.adjacency, S, S), problem.scale

        def attempt(h: float) -> Solution:
            spectrum = top_eigenvectors(partial(_operator, L, problem, h), problem.n, k, rng)
            solution = cluster(self._name, without_arbitrary_splits(spectrum, L), k, rng)
            settings = {"h": h * scale * scale if self.h is None else self.h}
            return replace(solution, spectrum=solution.spectrum * max(h, 1), settings=settings)

        if self.h is not None:
            return attempt(min(self.h / scale / scale, 1e250))
        weights = _weights(L, problem, k, rng)
        return min(
            map(attempt, tracked("trying h", weights, len(weights))),
            key=lambda trial: trial.inertia,
        )


def _operator(L: Sparse, problem: Problem, h: float, dtype: Precision) -> Operator:
    """Give L² + h X Xᵀ, divided by h if that is large."""
    edges, X = ThreadedMatrix(L, dtype), ThreadedMatrix(problem.covariates, dtype)

    def apply(V: Array) -> Array:
        image = edges @ (edges @ V) * dtype(1 / max(h, 1))
        return np.asarray(image + X @ (min(h, 1) * X.transposed_times(V)) if h else image)

    return apply


def _weights(L: Sparse, problem: Problem, k: int, rng: np.random.Generator) -> list[float]:
    n, count = problem.n, min(k + 1, problem.n)
    edges = top_eigenvectors(partial(_operator, L, problem, 0.0), n, count, rng).values
    X = partial(ThreadedMatrix, problem.covariates)
    own = left_singular_vectors(X, n, count, rng, problem.epsilon).values ** 2
    if not len(own):
        return [0.0]
    edges = np.pad(edges, (0, k + 1 - len(edges)))
    # Where the covariates have no gap after their k-th value, their last value stands for it.
    gap = own[k - 1] - own[k] if len(own) > k and own[k] < (1 - TIE) * own[k - 1] else own[-1]
    trials = np.linspace((edges[k - 1] - edges[k]) / own[0], edges[0] / gap, TRIALS)
    # With no gap in the edges' values, the first is h = 0: an arbitrary choice among ties.
    return list(trials[int(edges[k - 1] - edges[k] <= TIE * edges[0]) :].tolist())
