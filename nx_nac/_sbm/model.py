"""The block model with covariates: its parameters, and the two steps of EM."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array
from nx_nac._linalg.products import aligned, by_rows, inner, map_rows
from nx_nac._sbm.affinity import (
    affinity,
    edge_statistics,
    inverse_design_effect,
    mutual_information,
)
from nx_nac._sbm.observations import Nodes, Observations
from nx_nac._sbm.reduction import REAL

MIN_VARIANCE = 1e-3  # so that a regular graph, or a category that is the label, divides by no zero
MIN_RATE = 0.01  # of mis-specified nodes: at 0 or 1, EM could never move it again
FIRST_RATE = 0.05  # of mis-specified nodes, from which EM starts
DOUBT = 0.1  # that is left in the labels of a start
WEIGHTS = (2 ** (-np.arange(11) / 2)).tolist()  # of the covariates, from 1 to 1/32
SAMPLE = 40_000  # nodes times communities, on which that weight is chosen


@dataclass(frozen=True)
class Expectations:
    """What an E-step gives an M-step. Arrays have a row for each node, a column for each label."""

    responsibilities: Array
    covariate_responsibilities: Array  # that the covariates were drawn around each mean
    misspecification_rate: float

    @cached_property
    def labels(self) -> Array:
        """Each node's likeliest label."""
        return map_rows(lambda rows: rows.argmax(axis=1), self.responsibilities)

    @classmethod
    def from_labels(cls, labels: Array, k: int) -> "Expectations":
        """Leave a little doubt in each label, and all of it in an UNKNOWN one."""
        rows = np.vstack([(1 - DOUBT) * np.eye(k) + DOUBT / k, np.full(k, 1 / k)])
        responsibilities = rows.astype(REAL).take(labels, axis=0)
        return cls(responsibilities, responsibilities, FIRST_RATE)


@dataclass(frozen=True)
class Model:
    """The parameters."""

    mixing_proportions: Array
    affinity: Array
    correlation: float  # between two edges of a node, as far as it is held against them
    means: Array  # of the covariates, a column for each community
    covariate_counts: Array  # what each mean is worth in labelled nodes, its prior included
    variance: float
    misspecification_rate: float
    log_degree_means: Array
    log_degree_variances: Array

    @classmethod
    def m_step(
        cls, data: Observations, expected: Expectations, edge_counts: Array | None = None
    ) -> "Model":
        """Estimate the parameters.

        Without expected `edge_counts`, edges are counted between the likeliest labels, since
        products of marginal probabilities would blur the affinities further at every step.
        """
        n, k = expected.responsibilities.shape
        counts, correlation = edge_statistics(data, expected.labels, k)

        means, variance, between, counts_behind = _gaussians(data, expected)

        # Discounting the edges helps only as far as the covariates can take their place.
        # It applies in full where the two count alike, as they do in the score.
        from_covariates = (between / variance / n / 2) ** 2
        worth = data.degrees * inverse_design_effect(data.degrees, correlation)
        from_edges = mutual_information(counts) * float(worth.mean()) / 2
        share = from_covariates / max(from_covariates + from_edges, 1e-30)

        log_means, log_variances = _log_degree_moments(data.degrees, expected.responsibilities)
        totals = inner([data.influence], expected.responsibilities)[0] + 1e-3
        return cls(
            mixing_proportions=totals / totals.sum(),
            affinity=affinity(counts if edge_counts is None else edge_counts).astype(REAL),
            correlation=2 * share * correlation,
            means=means,
            covariate_counts=counts_behind,
            variance=variance,
            misspecification_rate=expected.misspecification_rate,
            log_degree_means=log_means,
            log_degree_variances=log_variances,
        )

    def edge_trust(self, data: Observations | Nodes) -> Array:
        """Give the column of what each node's edges are worth."""
        return inverse_design_effect(data.degrees, self.correlation)[:, None]

    def mean_field(self, data: Observations, responsibilities: Array) -> Array:
        """Give each node's log-likelihood of its edges, from its neighbours' marginals."""
        field = data.neighbours.times(responsibilities, lambda q, _: np.log(q @ self.affinity))
        if self.correlation:
            field *= self.edge_trust(data)
        return field

    def crowding(self, data: Observations, responsibilities: Array) -> Array:
        """Give the share of edges, beyond its degree, that each label would have given a node.

        Held against the label, this keeps one community from drawing in all the others.
        """
        volumes = inner([data.degrees[:, None]], responsibilities)[0]
        return np.asarray(self.affinity @ volumes / max(volumes.sum(), 1e-30) - 1, REAL)

    def covariate_scores(self, data: Nodes, own_shares: Array | None = None) -> Array:
        """Give each node's log-density around each mean, up to a constant for the node.

        With the node's `own_shares` in those means, it is left out of them.
        """
        distances = data.points @ (-2 * self.means / self.variance).astype(REAL)
        distances += (np.sum(self.means**2, axis=0) / self.variance).astype(REAL)
        if own_shares is not None:
            distances += (data.squared_lengths / REAL(self.variance))[:, None]
            distances /= (1 - own_shares) ** 2
        return np.asarray(distances * (data.has_covariates * REAL(-0.5))[:, None])

    def covariate_ratios(self, scores: Array) -> Array:
        """Turn scores, in place, into each density against that of the mixture."""
        ratios = softmax(scores)
        ratios /= (ratios @ self.mixing_proportions.astype(REAL))[:, None] + REAL(1e-30)
        return ratios

    def covariate_weight(self, scores: Array, edge_field: Array) -> float:
        """Give the power of the covariates' likelihood with which they best predict the edges."""
        joint = softmax(edge_field.copy()) * self.mixing_proportions

        def log_likelihood(weight: float) -> float:
            prior = self.covariate_likelihood(self.covariate_ratios(REAL(weight) * scores))
            return float(np.log(np.einsum("ij,ij->i", prior, joint)).sum())

        return float(max(WEIGHTS, key=log_likelihood))

    def covariate_likelihood(self, ratios: Array) -> Array:
        """Allow for mis-specified nodes, whose covariates come from the mixture."""
        rate = REAL(self.misspecification_rate)
        return np.asarray((1 - rate) * ratios + rate)

    def degree_field(self, data: Nodes) -> Array:
        """Give each node's log-likelihood of its degree. Having no edges says nothing."""
        distances = np.log1p(data.degrees)[:, None] - self.log_degree_means.astype(REAL)
        variances = self.log_degree_variances.astype(REAL)
        distances = distances**2 / variances + np.log(variances)
        return np.asarray(distances * ((data.degrees > 0) * REAL(-0.5))[:, None])

    def e_step(self, data: Observations, edge_field: Array, before: Expectations) -> Expectations:
        """Join the edges' log-likelihoods, which are overwritten, with all other evidence."""
        if (dial := data.attribute_weight) > 1:  # trust the attributes more, and the edges less
            self = replace(
                self, misspecification_rate=max(self.misspecification_rate / dial, MIN_RATE)
            )
            edge_field /= REAL(dial)
        proportions, rate = self.mixing_proportions.astype(REAL), REAL(self.misspecification_rate)
        sources = aligned(edge_field.shape, REAL)

        def scores(rows: slice) -> Array:
            shares = before.covariate_responsibilities[rows] / self.covariate_counts.astype(REAL)
            return self.covariate_scores(data.nodes(rows), shares * data.influence[rows])

        sample = slice(None, None, edge_field.size // SAMPLE + 1)
        sampled = scores(sample)
        weight = self.covariate_weight(sampled, edge_field[sample]) if data.edges_decide else 1

        def update(rows: slice) -> float:
            nodes, field = data.nodes(rows), edge_field[rows]
            ratios = self.covariate_ratios(REAL(min(weight * max(dial, 1), 1)) * scores(rows))
            likelihood = self.covariate_likelihood(ratios)
            field += self.degree_field(nodes) / REAL(max(dial, 1)) + np.log(proportions)
            field += REAL(min(dial, 1)) * np.log(likelihood)
            if data.known is not None:
                pinned = np.flatnonzero((classes := data.known[rows]) != UNKNOWN)
                field[pinned] = np.where(
                    classes[pinned, None] == np.arange(len(proportions)), 0, -60
                )
            weighted = softmax(field) / likelihood
            misspecified = rate * row_sums(weighted)
            sources[rows] = ratios * ((1 - rate) * weighted + misspecified * proportions)
            return float(misspecified[:, 0] @ nodes.has_covariates)

        mean = sum(by_rows(update, edge_field)) / max(int(data.has_covariates.sum()), 1)
        return Expectations(edge_field, sources, float(np.clip(mean, MIN_RATE, 1 - MIN_RATE)))


def _gaussians(data: Observations, expected: Expectations) -> tuple[Array, float, float, Array]:
    """Give the means, the variance, the sum of squares between, and what each mean is worth.

    The means are shrunk to 0 by empirical Bayes. A node whose label is in doubt tells less about
    them, by the missing-information principle.
    """
    sources = expected.covariate_responsibilities
    weights = data.influence * data.has_covariates[:, None]
    weighted = sources if weights.min() == 1 else sources * weights
    products, sums = inner([weighted], sources), inner([data.points], weighted)
    sizes, (width, k) = products.sum(axis=0), sums.shape
    between = float(np.sum(sums**2 * sizes / (sizes + 1) ** 2))
    total = float(np.sum(data.squared_lengths * weights[:, 0], dtype=float))
    n = max(sizes.sum(), 1)
    variance = max(total - between, MIN_VARIANCE * total, 1e-30) / (n * max(width, 1))
    chance = sizes @ sizes / n
    certainty = (np.trace(products) - chance) / max(n - chance, 1e-9)
    prior = 1 + variance / (between / n / max(width, 1) + variance * k / max(certainty * n, k))
    return sums / (sizes + prior), variance, between, np.maximum(certainty * sizes, 1) + prior


def _log_degree_moments(degrees: Array, responsibilities: Array) -> tuple[Array, Array]:
    """Give each community's mean of log(1 + d), and its variance: Poisson's, plus a common part."""
    logs = np.log1p(degrees)
    sizes, sums, squares = inner([np.array([degrees > 0, logs, logs**2]).T], responsibilities)
    means = sums / np.maximum(sizes, 1e-9)
    poisson = np.exp(-means) - np.exp(-2 * means)
    common = np.sum(squares - sizes * (means**2 + poisson)) / max(sizes.sum(), 1)
    return means, poisson + max(common, MIN_VARIANCE)


def softmax(scores: Array) -> Array:
    """Turn each row of log-likelihoods into probabilities, in place."""
    scores -= np.ascontiguousarray(scores.T).max(axis=0)[:, None]  # far faster than along rows
    np.exp(np.maximum(scores, -60, out=scores), out=scores)  # smaller ones would be denormal
    scores /= row_sums(scores)
    return scores


def column_sums(matrix: Array) -> Array:
    """Sum each column, by a product too."""
    return np.asarray(inner([np.ones((len(matrix), 1), matrix.dtype)], matrix)[0])


def row_sums(matrix: Array) -> Array:
    """Sum each row into a column, by a product, which is far faster on narrow matrices."""
    return np.asarray(matrix @ np.ones((matrix.shape[1], 1), matrix.dtype))
