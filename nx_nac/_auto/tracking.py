"""Following each node's community over a step in which many edges are new.

Labels are taken for a Markov chain: with probability ρ a node stays in its community, and otherwise
it draws one by the communities' shares π (Ghasemian et al., 2016). So its earlier community s has
the prior ρ + (1 - ρ) πₛ. EM learns ρ with the block model, and so a graph whose groups last holds
on to them, while one whose members come and go lets them move.

References
----------
Ghasemian, Zhang, Clauset, Moore and Peel, "Detectability thresholds and optimal algorithms for
community structure in dynamic networks", Physical Review X 6 (2016).
"""

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array
from nx_nac._blockmodel import BlockModel, Level, Observations, run_em

ROUNDS = 8  # of EM
PERSISTENCE_ROUNDS = 30  # for ρ, within each


def track_labels(
    data: Observations, start: Array, labels: Array, parents: Array | None, is_pinned: Array
) -> Level:
    """Improve `labels`, with the earlier ones in `start` as their prior. Shapes are (n,)."""
    steps = _MarkovSteps(data, start, labels, parents, is_pinned)
    run_em(steps, ROUNDS)
    return steps.fit.as_level(steps.labels, steps.beliefs)


class _MarkovSteps:
    """Hard EM for the block model and ρ."""

    def __init__(
        self,
        data: Observations,
        start: Array,
        labels: Array,
        parents: Array | None,
        is_pinned: Array,
    ) -> None:
        self.data, self.start, self.labels = data, start, labels
        self.parents, self.is_pinned, self.k = parents, is_pinned, int(labels.max()) + 1
        self.m_step()

    def m_step(self) -> None:
        self.fit = BlockModel(self.data, self.labels, parents=self.parents, k=self.k)

    def e_step(self) -> bool:
        self.beliefs = beliefs = self.fit.posterior()
        is_own = (beliefs.labels == self.start[:, None]) & (self.start != UNKNOWN)[:, None]
        # The likelihood of the earlier community, over that of one that is drawn afresh.
        ratios = (
            np.sum(beliefs.probabilities * is_own, axis=1) / self.fit.model.proportions[self.start]
        )
        persistence = _estimate_persistence(
            ratios[(self.start != UNKNOWN) & (self.data.degrees > 0)]
        )
        scores = (1 - persistence) * beliefs.probabilities + persistence * ratios[:, None] * is_own
        best = np.take_along_axis(beliefs.labels, scores.argmax(axis=1)[:, None], axis=1)[:, 0]
        before, self.labels = self.labels, np.where(self.is_pinned, self.labels, best)
        return np.array_equal(before, self.labels)


def _estimate_persistence(ratios: Array) -> float:
    """Give the ρ that maximises Σ log(ρ r + 1 - ρ), over the nodes' likelihood `ratios` r."""
    persistence = 0.5
    for _ in range(PERSISTENCE_ROUNDS):
        stayed = persistence * ratios / (persistence * ratios + 1 - persistence)
        persistence = float((stayed.sum() + 0.5) / (len(ratios) + 1))
    return persistence
