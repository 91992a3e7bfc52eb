"""Choosing the number of communities."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from nx_nac._base.progress import stage
from nx_nac._problem import Problem
from nx_nac._sbm.evidence import evidence
from nx_nac._sbm.fitted import refine
from nx_nac._sbm.observations import Observations, width_for
from nx_nac._sbm.reduction import Reduction
from nx_nac.methods import Covariates
from nx_nac.methods._auto import starts
from nx_nac.methods._protocol import Method

MOST = 20  # communities that "auto" looks for
PATIENCE = 6  # values of k past the best at which "auto" gives up
PROBES = (4, 16)  # past the largest k: communities too many to be real
CAUTION = 4  # times the gain of such a needless community, which a real one must beat
MOST_DOUBT = 1 / MOST  # a larger share of the evidence would price out even MOST equal communities


def score_each_k(
    problem: Problem, given: range | str, method: Method, rng: np.random.Generator
) -> dict[int, float]:
    """Give the evidence for each k, less a price for each community.

    Real graphs repay ever finer splits a little, so the price is set by what splits still gain
    far past any likely k: Birgé and Massart's slope heuristic. The evidence comes from the data
    that the method reads, and not from the method's own labels, so all methods agree on k.
    """
    n = problem.n
    if isinstance(method, Covariates):
        problem = Problem(sparse.csr_array((n, n)), problem.covariates)
    elif not method._uses_covariates:
        problem = Problem(problem.adjacency, np.zeros((n, 1)))
    candidates: Sequence[int] = (
        sorted(given) if isinstance(given, range) else range(1, min(MOST, n) + 1)
    )
    most = max(MOST, candidates[-1])
    reduction = Reduction.of(problem.covariates, width_for(most // 2 + 2), rng)
    seen = Observations.of(problem.adjacency, problem.covariates, reduction)
    seed = int(rng.integers(2**63))

    def support(k: int) -> tuple[float, float]:
        """Give the best evidence found for k, and how much of it is in doubt."""
        stage(f"trying k = {k}")
        stream = np.random.default_rng([seed, k])
        found = starts(problem, seen, k, stream, hops=(0, 2), thorough=False) if k > 1 else ()
        fits = []
        for model, beliefs in (refine(seen, start.labels, k) for start in found):
            # The model fits neither redundant edges nor counts, and more blocks hide the misfit.
            nats, redundancy = evidence(seen, beliefs), min(model.edges.redundancy, MOST_DOUBT)
            fits.append((nats, max(redundancy * nats, seen.counts * MOST_DOUBT * model.gain)))
        return max(fits, default=(0.0, 0.0))

    # A community's mean fits some noise in each dimension, and its links have parameters too.
    noise = reduction.dimensions / (3 * n)
    price = noise + 1.5 * np.log(n) / n
    if n >= 4 * (most + PROBES[1]):
        (near, doubt), (far, _) = (support(most + step) for step in PROBES)
        slope = (far - near) / (PROBES[1] - PROBES[0]) - noise / 2
        price += max(CAUTION * slope, doubt)

    scores: dict[int, float] = {}
    for k in candidates:
        scores[k] = float(support(k)[0] - price * (k - 1))
        if given == "auto" and k - max(scores, key=scores.__getitem__) >= PATIENCE:
            break
    return scores
