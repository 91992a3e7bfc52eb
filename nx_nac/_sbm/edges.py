"""The edges' part of the model: degree-corrected blocks, and how far to trust them."""

from dataclasses import dataclass

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.products import inner, squared_norms
from nx_nac._sbm.observations import REAL, Observations

PRIOR_EDGES = 300  # between two communities, below which their sizes say more than their count
LEAST_VARIANCE = 1e-3  # of log degrees, so that a regular graph divides by no zero


@dataclass(frozen=True)
class Edges:
    """How communities link, and how many links their nodes have."""

    affinity: Array  # edges between two communities, against those expected from degrees alone
    redundancy: float  # the correlation of two neighbours' communities beyond the model's
    gain: float  # nats for each node that the labels save in describing the edges
    log_degrees: Array  # each community's mean of log(1 + degree)
    variance: float  # of those, within communities

    @classmethod
    def fit(cls, seen: Observations, members: Array) -> "Edges":
        """Estimate from one-hot labels. Soft ones would blur the affinities away, step by step."""
        d, around = seen.degrees, seen.neighbours @ members
        counts = inner([members], around)
        affinity, nats = information(counts)
        redundancy = _redundancy(seen, members, around, counts)
        gain = 0.5 * nats * np.mean(d * trust(d, redundancy), dtype=float)

        logs = np.log1p(d)[:, None]
        means = inner([members], logs)[:, 0] / np.maximum(members.sum(axis=0, dtype=float), 1)
        variance = np.mean((logs[:, 0] - members @ means.astype(REAL)) ** 2, dtype=float)
        return cls(affinity, redundancy, float(gain), means, variance + LEAST_VARIANCE)

    def votes(self, seen: Observations, beliefs: Array, discount: float) -> Array:
        """Give each node's log-likelihood of its neighbours, for each community it may be in."""
        total = seen.neighbours @ np.log(beliefs @ self.affinity.astype(REAL))
        total *= trust(seen.degrees, discount * self.redundancy)[:, None]
        return np.asarray(total)

    def degree_votes(self, seen: Observations) -> Array:
        """Give each node's log-likelihood of its degree, for each community it may be in."""
        distances = np.log1p(seen.degrees)[:, None] - self.log_degrees.astype(REAL)
        return np.asarray(distances**2 * REAL(-0.5 / self.variance))


def trust(degrees: Array, redundancy: float) -> Array:
    """Give what one edge is worth, against an independent one: Kish's design effect, inverted."""
    return np.asarray(1 / (1 + REAL(redundancy) * np.maximum(degrees - 1, 0)))


def information(counts: Array) -> tuple[Array, float]:
    """Give the affinities behind counts of edges, and the nats that they save on each edge."""
    shares = _smoothed(counts)
    shares /= shares.sum()
    affinity = shares / np.outer(shares.sum(axis=0), shares.sum(axis=0))
    return affinity, max(np.sum(counts * np.log(affinity)), 0) / max(counts.sum(), 1)


def _smoothed(counts: Array) -> Array:
    """Pull small counts between communities towards a product of one factor for each."""
    if len(counts) == 1:
        return counts + 0.5
    leaving = counts.sum(axis=1) - counts.diagonal() + 0.5
    factors = leaving / np.sqrt(leaving.sum())
    for _ in range(30):
        factors = np.sqrt(factors * leaving / np.maximum(factors.sum() - factors, 1e-9))
    expected = np.outer(factors, factors)
    smoothed = expected * (counts + PRIOR_EDGES) / (expected + PRIOR_EDGES)
    np.fill_diagonal(smoothed, counts.diagonal() + 0.5)
    return np.asarray(smoothed)


def _redundancy(seen: Observations, members: Array, around: Array, counts: Array) -> float:
    """Measure how much more alike a node's neighbours are than the block model allows."""
    d, squares = seen.degrees.astype(float), seen.squared_weights
    shares = (counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-30)).astype(REAL)
    expected = members @ shares
    chance, pairs = squared_norms(expected), d**2 - squares
    several = pairs > 1e-3 * squares
    d, pairs, chance = d[several], pairs[several], chance[several]
    alike = (squared_norms(around) - squares)[several] / pairs
    excess = alike - 2 * np.einsum("ij,ij->i", around, expected)[several] / d + chance
    return float(np.clip(d @ excess / max(d @ (1 - chance), 1e-9), 0, 1))
