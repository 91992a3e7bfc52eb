"""The whole model, and the steps of EM that refine labels under it."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from nx_nac._base.types import Array
from nx_nac._linalg.products import combine, inner
from nx_nac._sbm.edges import Edges
from nx_nac._sbm.observations import REAL, Observations

STEPS = 6  # nearly all the gain; long runs drift, as a node hears its own vote back
FIRST_MISSPECIFIED = 0.1
SHRINKAGE = 0.65  # of the covariance towards a sphere
DISCOUNT = 1.5  # so that the redundancy counts in full where covariates say twice what edges do


@dataclass(frozen=True)
class Votes:
    """Log-likelihoods, with a row for each node and a column for each community."""

    edges: Array
    own: Array  # from the covariates
    sources: Array  # the chance that the covariates were drawn around each community's mean
    beliefs: Array  # the posterior, from everything


@dataclass(frozen=True)
class Model:
    """The parameters."""

    shares: Array
    edges: Edges
    weights: Array  # with `offsets`, the linear discriminants of the covariates
    offsets: Array
    misspecified: float
    gain: float  # nats for each node that the labels save in describing the covariates

    @classmethod
    def fit(cls, seen: Observations, labels: Array, sources: Array, misspecified: float) -> "Model":
        """Estimate from labels, and from the mean that each node's covariates were drawn around."""
        n, k = sources.shape
        members = np.eye(k, dtype=REAL)[labels]
        sizes = np.bincount(labels, minlength=k)
        gain = np.sum(inner([seen.components], members) ** 2 / (sizes + 1)) / (2 * n)

        counts = inner([seen.described[:, None].astype(REAL)], sources)[0]
        sums = inner([seen.points], sources)
        overall = sums.sum(axis=1, keepdims=True) / max(counts.sum(), 1)
        means = (sums + overall) / (counts + 1)
        within = (seen.scatter - means * counts @ means.T) / max(counts.sum(), 1)
        sphere = np.eye(len(means)) * (np.trace(within) + 1e-4 * np.trace(seen.scatter) / n)
        within += SHRINKAGE * (sphere / max(len(means), 1) - within)
        weights = linalg.pinvh(within) @ means if len(means) else means
        offsets = -0.5 * np.sum(means * weights, axis=0)
        shares = (sizes + 1e-3) / (n + k * 1e-3)
        return cls(shares, Edges.fit(seen, members), weights, offsets, misspecified, float(gain))

    def votes(self, seen: Observations, beliefs: Array) -> Votes:
        """Ask each node's covariates, degree and neighbours, given beliefs about the neighbours."""
        edges = self.edges.votes(seen, beliefs, self.discount)
        shares, wrong = self.shares.astype(REAL), REAL(self.misspecified)
        scores = combine([seen.points], self.weights) + self.offsets.astype(REAL)
        ratios = softmax(scores * seen.described[:, None])
        ratios /= (ratios @ shares)[:, None] + REAL(1e-30)
        either = (1 - wrong) * ratios + wrong
        own = np.log(either)
        posterior = softmax(edges + own + self.edges.degree_votes(seen) + np.log(shares))
        weighted = posterior / either
        sources = ratios * ((1 - wrong) * weighted + wrong * row_sums(weighted) * shares)
        return Votes(edges, own, sources, posterior)

    def misspecified_share(self, seen: Observations, votes: Votes) -> float:
        """Give the expected share of nodes whose covariates ignore their community."""
        chances = self.misspecified * row_sums(votes.beliefs * np.exp(-votes.own))[seen.described]
        return float(np.clip(chances.mean(dtype=float) if len(chances) else 0, 0.01, 0.99))

    @property
    def discount(self) -> float:
        """How much of the edges' redundancy counts: more, the more the covariates have to say."""
        return DISCOUNT * self.gain / max(self.gain + self.edges.gain, 1e-30)


def refine(seen: Observations, labels: Array, k: int, steps: int = STEPS) -> tuple[Model, Array]:
    """Improve labels (-1 for none) by damped mean-field EM. Give the model and the beliefs."""
    beliefs = sources = soft(labels, k)
    labels, wrong = beliefs.argmax(axis=1), FIRST_MISSPECIFIED
    groups, best = len(np.unique(labels)), beliefs
    for _ in range(steps):
        model = Model.fit(seen, labels, sources, wrong)
        votes = model.votes(seen, beliefs)
        if np.count_nonzero(np.bincount(votes.beliefs.argmax(axis=1))) < groups:
            break  # the user asked for k
        best, sources, wrong = votes.beliefs, votes.sources, model.misspecified_share(seen, votes)
        beliefs = (beliefs + best) / 2
        labels = beliefs.argmax(axis=1)
    return model, best


def soft(labels: Array, k: int) -> Array:
    """Turn labels into beliefs that leave a little doubt, and -1 into no belief at all."""
    return np.vstack([0.9 * np.eye(k) + 0.1 / k, np.full(k, 1 / k)]).astype(REAL)[labels]


def softmax(scores: Array) -> Array:
    """Turn each row of log-likelihoods into probabilities, in place."""
    scores -= np.ascontiguousarray(scores.T).max(axis=0)[:, None]  # far faster than along rows
    np.exp(np.maximum(scores, -60, out=scores), out=scores)  # smaller ones would be denormal
    scores /= row_sums(scores)
    return scores


def row_sums(matrix: Array) -> Array:
    """Sum each row into a column, by a product, which is far faster on narrow matrices."""
    return np.asarray(matrix @ np.ones((matrix.shape[1], 1), matrix.dtype))
