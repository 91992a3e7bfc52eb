"""The semidefinite relaxation of Yan and Sarkar."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import sparse

from nx_nac._base.arguments import check_integer, check_number
from nx_nac._base.notices import Notice
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._linalg.admm import maximise
from nx_nac._linalg.eigen import Spectrum
from nx_nac._problem import Problem
from nx_nac.methods._protocol import SingleLevelMethod, Solution
from nx_nac.methods._spectral import cluster, without_arbitrary_splits


@public("nx_nac.methods")
@dataclass(frozen=True)
class SDP(SingleLevelMethod):
    """Yan and Sarkar's semidefinite program. It is dense, and takes at most 5,000 nodes.

    It maximises ⟨A + λ X Xᵀ, Z⟩ over positive semidefinite Z ≥ 0 with Z 1 = 1 and trace k, by
    ADMM, and clusters the top k eigenvectors of Z with rows scaled to length 1.

    Parameters
    ----------
    lam : float, default 0.5
        λ, the weight of the covariates.
    tolerance : float, default 0.001
        The solver stops when its primal and dual residuals, each against the size of its own
        variable, are both below this.
    max_iterations : int, default 2000
        After these it stops anyway, with a warning.

    References
    ----------
    B. Yan and P. Sarkar, "Covariate regularized community detection in sparse graphs", Journal
    of the American Statistical Association 116 (2021).

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.barbell_graph(4, 0)
    >>> nx_nac.fit(G, 2, attr=[[1, 0]] * 3 + [[0, 1]] * 5, method=nx_nac.methods.SDP(0.1)).labels
    array([0, 0, 0, 0, 1, 1, 1, 1])
    """

    lam: float = 0.5
    tolerance: float = 1e-3
    max_iterations: int = 2000

    _name: ClassVar[str] = "sdp"
    _uses_covariates: ClassVar[bool] = True
    _most_nodes: ClassVar[int] = 5000  # admits the paper's graphs; some n × n matrices fill 1 GB

    def __post_init__(self) -> None:
        object.__setattr__(self, "lam", check_number(self.lam, "lam"))
        check_number(self.tolerance, "tolerance", most=1)
        check_integer(self.max_iterations, "max_iterations")

    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        kept = np.flatnonzero(problem.has_data)
        rank = min(k, len(kept))
        Z = maximise(self._gains(problem, kept), rank, self.tolerance, self.max_iterations, rng)
        vectors = np.zeros((problem.n, min(rank, len(Z.values))))
        vectors[kept] = Z.vectors[:, :rank]
        spectrum = Spectrum(Z.values[:rank], vectors, Z.values[rank:].max(initial=0))
        solution = cluster(
            self._name, without_arbitrary_splits(spectrum, problem.adjacency), k, rng
        )
        unfinished = Notice(
            f"The SDP did not converge in {self.max_iterations} iterations; the labels come from "
            "the last. Raise SDP(max_iterations=) or SDP(tolerance=)."
        )
        notices = () if Z.converged else (unfinished,)
        return replace(solution, notices=notices, settings={"lam": self.lam})

    def _gains(self, problem: Problem, kept: Array) -> Array:
        """Give A + λ X Xᵀ, up to a factor."""
        X = problem.covariates[kept].astype(float)
        gains = (X @ X.T).toarray() if sparse.issparse(X) else X @ X.T
        lam = min(self.lam / problem.scale / problem.scale, 1e250)
        edges = problem.adjacency[kept][:, kept].tocoo()
        gains *= min(lam, 1)
        gains[edges.row, edges.col] += edges.data / max(lam, 1)
        return np.asarray(gains)
