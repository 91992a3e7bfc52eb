"""The best labels that we can find with no tuning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.optimize import linear_sum_assignment

from nx_nac._base.progress import stage
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._linalg.products import inner
from nx_nac._problem import Problem
from nx_nac._sbm.edges import trust
from nx_nac._sbm.evidence import evidence
from nx_nac._sbm.fitted import refine, softmax
from nx_nac._sbm.observations import REAL, Observations, width_for
from nx_nac._sbm.reduction import Reduction
from nx_nac._sbm.starts import averaged
from nx_nac.methods._generalized import Generalized
from nx_nac.methods._nac import NAC
from nx_nac.methods._network import Network
from nx_nac.methods._protocol import LowRankError, Solution
from nx_nac.methods._spectral import cluster

HOPS = (0, 2, 4, 8)
TIE = 0.05  # nats for each node: a start that much worse has 1/e of the say
HEAD_START = 0.03  # for the second start, NAC, which theory backs: only clear evidence overrules it
LAST_STEPS = 2


@public("nx_nac.methods")
@dataclass(frozen=True)
class Auto:
    """Our own method, for the best labels with no tuning. The paper's theorems do not cover it.

    It starts from NAC and its relatives, refines each start under the paper's model, and keeps
    the one that the data support best, or the consensus of those that tie. How far to trust
    edges and covariates is learned from the graph, and is in ``Result.settings``.
    ``Result.probabilities`` has each node's probability for each community.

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
        reduction = Reduction.of(problem.covariates, width_for(k), rng)
        seen = Observations.of(problem.adjacency, problem.covariates, reduction)
        scores: list[float] = []
        refined = []
        for start in starts(problem, seen, k, rng):
            stage(f"refining start {len(scores) + 1} of {2 + 2 * len(HOPS)}")
            refined.append(refine(seen, start.labels, k)[1])
            # Evidence is a lower bound at any beliefs, and the refined ones are often too timid.
            score = max(evidence(seen, q) for q in (refined[-1], _sharpened(refined[-1])))
            scores.append(score * (1 + HEAD_START * (len(scores) == 1)))
            if scores[-1] >= max(scores):
                best = start

        support = np.maximum(scores, 0)  # the bound is too loose to rank what it cannot confirm
        says = np.exp((support - support.max()) / TIE)
        model, beliefs = refine(seen, _consensus(refined, says), k, LAST_STEPS)
        labels = np.where(problem.has_data, beliefs.argmax(axis=1), -1)
        worth = trust(seen.degrees, model.discount * model.edges.redundancy)
        settings = {
            "edge_trust": float(seen.degrees @ worth / seen.degrees.sum()),
            "misspecified": model.misspecified,
        }
        return replace(
            best,
            method=self._name,
            labels=labels,
            probabilities=beliefs,
            settings=settings,
            alpha=None,
            beta=None,
            notices=(),
        )


def starts(
    problem: Problem,
    seen: Observations,
    k: int,
    rng: np.random.Generator,
    hops: Sequence[int] = HOPS,
    thorough: bool = True,
) -> Iterator[Solution]:
    """Cluster by edges alone, by NAC, and by the covariates averaged over neighbourhoods."""
    if problem.adjacency.nnz:
        yield Network()._solve(problem, k, rng)
    if problem.adjacency.nnz and seen.components.shape[1]:
        try:
            yield NAC()._solve(problem, k, rng)
        except LowRankError:
            yield Generalized()._solve(problem, k, rng)
    for found in averaged(seen, k, hops if problem.adjacency.nnz else [0], thorough):
        yield cluster("auto", found, k, rng)


def _sharpened(beliefs: Array) -> Array:
    return softmax(4 * np.log(beliefs))


def _consensus(beliefs: list[Array], says: Array) -> Array:
    """Give the labels of the weighted mean of the beliefs, each matched to the best's columns."""
    best = beliefs[says.argmax()]
    total = np.zeros_like(best)
    for each, say in zip(beliefs, says.astype(REAL), strict=True):
        total += say * each[:, linear_sum_assignment(inner([best], each), maximize=True)[1]]
    return np.asarray(total.argmax(axis=1))
