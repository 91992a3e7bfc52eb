"""The best labels that we can find with no tuning."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse

from nx_nac._base.arguments import check_integer, check_number
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import Notice, quoted
from nx_nac._base.public import public
from nx_nac._problem import Problem
from nx_nac._sbm.constraints import constrained
from nx_nac._sbm.observations import Observations, observe
from nx_nac._sbm.search import search
from nx_nac._sbm.structure import Basis
from nx_nac._sbm.supervision import supervised
from nx_nac._sbm.weights import temper_weights
from nx_nac.methods._protocol import Solution

HEAVIEST = 1e4  # attribute weight, by which the edges have long ceased to count

_RANDOM = "The edges show no more structure than random edges with the same degrees"
NO_STRUCTURE: dict[Basis, tuple[Notice, ...]] = {
    "edges": (),
    "attributes": (Notice(f"{_RANDOM}, so the attributes decided the communities."),),
    "nothing": (Notice(f"{_RANDOM}, and no attribute forms clusters: any split may be chance."),),
}


@public("nx_nac.methods")
@dataclass(frozen=True)
class Auto:
    """Our own method, for the best labels with no tuning. The paper's theorems do not cover it.

    A community is something that the edges confirm, and attributes count as far as linked nodes
    agree on them. It refines many starts under a block model with covariates, and joins those
    that the edges support best. Only where the edges show no structure do the attributes decide
    alone, with a warning.

    ``Result.probabilities`` has each node's probability for each community. In
    ``Result.settings``, ``edge_trust`` is what the average edge was worth against an independent
    one, and ``misspecified`` the share of nodes whose attributes ignore their community.

    Parameters
    ----------
    min_size : int, default 1
        No community is smaller. A small one is dissolved if k is chosen, and grows if k is given.
    connected : bool, default False
        Whether each community is one connected piece, within each component of the graph.
    attribute_weight : float, default 1
        A dial for how far the attributes count: 0 is the edges alone, and 1 what was learned.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4, method=nx_nac.methods.Auto())
    >>> bool((result.probabilities.argmax(axis=1) == result.labels).all())
    True
    """

    min_size: int = 1
    connected: bool = False
    attribute_weight: float = 1.0

    _name: ClassVar[str] = "auto"
    _uses_covariates: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not isinstance(self.connected, bool | np.bool_):
            raise TypeError(f"connected must be True or False, not {quoted(self.connected)}.")
        object.__setattr__(self, "min_size", check_integer(self.min_size, "min_size"))
        weight = check_number(self.attribute_weight, "attribute_weight")
        object.__setattr__(self, "attribute_weight", weight)

    def _observe(self, problem: Problem, k: int, rng: np.random.Generator) -> Observations:
        data = observe(problem, k, rng, min(self.attribute_weight, HEAVIEST))
        return temper_weights(data, problem.adjacency)

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        data = self._observe(problem, k, rng)
        fit, known = search(data, k, rng), np.full(problem.n, UNKNOWN)
        if problem.known is not None and problem.known.max() != UNKNOWN:
            fit = supervised(data, fit, known := problem.known, problem.free_k)
        has_data = problem.has_data if self.attribute_weight else problem.degrees > 0
        rows, labels = np.flatnonzero(has_data | (known != UNKNOWN)), np.full(problem.n, UNKNOWN)
        labels[rows] = fit.probabilities.argmax(axis=1)[rows]
        if len(rows) and (self.connected or self.min_size > 1):
            A, chances = problem.adjacency[rows][:, rows], fit.probabilities[rows]
            rules = self.min_size, self.connected, problem.free_k
            labels[rows] = constrained(A, chances, known[rows], *rules)
        return Solution(
            self._name,
            labels,
            fit.best.embedding.astype(np.float32),
            fit.best.spectrum,
            probabilities=sparse.csr_array(fit.probabilities),
            settings={
                "edge_trust": fit.edge_trust,
                "misspecified": fit.model.misspecification_rate,
            },
            notices=NO_STRUCTURE[fit.basis],
        )
