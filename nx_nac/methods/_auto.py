"""The best labels that we can find with no tuning."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import Notice
from nx_nac._base.public import public
from nx_nac._problem import Problem
from nx_nac._sbm.observations import observe
from nx_nac._sbm.search import search
from nx_nac._sbm.structure import Basis
from nx_nac.methods._protocol import Solution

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

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4, method=nx_nac.methods.Auto())
    >>> bool((result.probabilities.argmax(axis=1) == result.labels).all())
    True
    """

    _name: ClassVar[str] = "auto"
    _uses_covariates: ClassVar[bool] = True

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution:
        data = observe(problem, k, rng)
        fit = search(data, k, rng)
        return Solution(
            self._name,
            np.where(problem.has_data, fit.probabilities.argmax(axis=1), UNKNOWN),
            fit.best.embedding.astype(np.float32),
            fit.best.spectrum,
            probabilities=fit.probabilities,
            settings={
                "edge_trust": fit.edge_trust,
                "misspecified": fit.model.misspecification_rate,
            },
            notices=NO_STRUCTURE[fit.basis],
        )
