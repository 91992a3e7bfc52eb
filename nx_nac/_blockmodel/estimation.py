"""The M-step: the block model's parameters, from sums that add up over parts of a graph."""

from typing import NamedTuple

import numpy as np
from scipy import special

from nx_nac._base import constants
from nx_nac._base.types import Array
from nx_nac._blockmodel.beliefs import Beliefs, SweepGraph
from nx_nac._blockmodel.propagation import POWER_SAMPLE, POWERS, Model
from nx_nac._blockmodel.reduction import REAL
from nx_nac._linalg.groups import weighted_sums
from nx_nac._partition import estimate_affinities

FLOOR = 1e-3  # of a variance or a size, so that a perfect fit divides by no zero
FIRST_MISSPECIFIED = (
    0.05  # the share of nodes whose attributes ignore their community, at the start
)
MISSPECIFIED_BOUNDS = 0.01, 0.99  # since EM sticks at 0 and 1
ISOLATED = 0.1  # what a node counts for if no edge confirms its label


def effective_edges(degrees: Array, correlation: float) -> float:
    """Give Σ d / (1 + ρ (d - 1)): the degrees, each over its design effect (Kish, 1965)."""
    return float(np.sum(degrees / (1 + correlation * np.maximum(degrees - 1, 0))))


def inverse_design_effect(degrees: Array, correlation: float) -> float:
    """Give what the average edge counts for, against an independent one."""
    return effective_edges(degrees, correlation) / max(float(degrees.sum()), 1e-30)


def tune_attribute_term(model: Model, graph: SweepGraph, beliefs: Beliefs, fits: Array) -> Model:
    """Set the two parameters that come from the last sweep, and not from sums."""
    share = misspecified_share(graph, beliefs)
    return model._replace(power=best_power(graph, fits), misspecified=share)


def best_power(graph: SweepGraph, fits: Array) -> float:
    """Give the power of the covariates' likelihood with which they best predicted the edges."""
    return float(POWERS[fits.argmax()]) if len(graph.weights) else 1.0


def misspecified_share(graph: SweepGraph, beliefs: Beliefs) -> float:
    """Give the share of the nodes whose covariates seem to ignore their community."""
    step = 1 if len(beliefs.messages) else len(graph.lengths) // POWER_SAMPLE + 1  # always updated
    present = (graph.lengths[::step] > 0).astype(REAL)
    share = (present.sum() - np.sum(present @ beliefs.specified[::step])) / max(present.sum(), 1)
    return float(np.clip(share, *MISSPECIFIED_BOUNDS))


class Statistics(NamedTuple):
    """The sums that the M-step needs, which add up over parts of a graph. Arrays have k rows."""

    n: int
    sizes: Array
    volumes: Array
    inside: Array  # of the volumes
    log_degrees: Array  # (k, 3): the linked nodes, and their sums of log(1 + d) and of its square
    lengths: Array  # (k, 2): the nodes whose covariates come from the community, and their squares
    points: Array  # (k, p): the sum of those covariates
    present: int  # nodes with covariates,
    squares: float  # and the sum of their squared lengths


def sum_statistics(graph: SweepGraph, beliefs: Beliefs, has_edges: bool) -> Statistics:
    """Add up all that needs no neighbours' labels. That leaves `inside` at zero."""
    k, degrees, logs, lengths = len(graph.children), graph.degrees, graph.log_degrees, graph.lengths
    # In full, isolated nodes would make one vague community vaguer, until it held them all.
    influence = np.where((degrees == 0) & has_edges, REAL(ISOLATED), REAL(1))
    tallied = np.stack([influence, degrees, degrees > 0, logs, logs**2], axis=1, dtype=REAL)
    sums = weighted_sums(tallied, beliefs.labels, beliefs.probabilities, k)
    weights = beliefs.specified * (influence * (lengths > 0))[:, None]
    tallied = np.column_stack([np.ones_like(lengths), lengths])
    return Statistics(
        len(degrees),
        sums[:, 0],
        sums[:, 1],
        np.zeros(k),
        sums[:, 2:],
        weighted_sums(tallied, beliefs.labels, weights, k),
        weighted_sums(graph.points, beliefs.labels, weights, k),
        int(np.count_nonzero(lengths)),
        float(lengths.sum()),
    )


def estimate_model(
    sums: Statistics,
    parents: Array,
    degrees: Array,
    correlation: float,
    relative_dimension: float,
    attribute_factor: float,
) -> Model:
    """Give the parameters, with the attributes' term not yet tuned.

    `parents` has each community's, in shape (k,). `degrees` are those of all nodes or of a sample,
    and `correlation` is the intraclass correlation between a node's edges.
    """
    volumes = sums.volumes
    within, outward, gains = estimate_affinities(np.minimum(sums.inside, volumes), volumes, parents)
    means, counts, variance, explained = _gaussians(sums)

    # Discounting correlated edges helps only where the covariates say enough to make up for it.
    from_edges = max(gains.sum(), 0) * inverse_design_effect(degrees, correlation) / sums.n
    from_covariates = (explained / variance / sums.n / 2) ** 2
    share = from_covariates / max(from_covariates + from_edges, 1e-30)
    share *= min(2 * relative_dimension, 1) ** 2

    sizes, totals = sums.sizes + FLOOR, np.bincount(parents, volumes)[parents] + 1e-30
    log_degree_means, log_degree_precisions = _log_degree_moments(*sums.log_degrees.T)
    return Model(
        proportions=sizes / np.bincount(parents, sizes)[parents],
        outward=outward,
        excess=within - outward**2,
        baseline=outward * np.bincount(parents, outward * volumes)[parents] / totals,
        crowding=(within - outward**2) / totals,
        correlation=float(constants.DISCOUNT * share * correlation),
        means=means,
        counts=counts,
        variance=variance,
        total_variance=max(sums.squares / max(sums.present * means.shape[1], 1), variance),
        power=1.0,
        misspecified=FIRST_MISSPECIFIED,
        attribute_factor=attribute_factor,
        log_degree_means=log_degree_means,
        log_degree_precisions=log_degree_precisions,
    )


def classification_likelihood(sums: Statistics, edges_per_weight: float) -> float:
    """Give the log-likelihood of certain labels, with the edges and covariates, less a constant."""
    edges = estimate_affinities(
        sums.inside, sums.volumes, np.zeros(len(sums.sizes), int)
    ).log_likelihoods
    covariates = -sums.present * sums.points.shape[1] / 2 * np.log(_gaussians(sums)[2])
    labels = special.xlogy(sums.sizes, sums.sizes / sums.sizes.sum())
    degrees = sums.log_degrees[:, 0] @ np.log(_log_degree_moments(*sums.log_degrees.T)[1]) / 2
    return float(edges_per_weight * edges.sum() + covariates + degrees + labels.sum())


def _gaussians(statistics: Statistics) -> tuple[Array, Array, float, float]:
    """Give the means, their effective sample sizes, the variance, and the sum of squares between.

    The means are shrunk to 0 by empirical Bayes.
    """
    (sizes, squares), sums, k = statistics.lengths.T, statistics.points, len(statistics.sizes)
    n, p = max(sizes.sum(), 1), max(sums.shape[1], 1)
    between = float(np.sum(sums**2, axis=1, dtype=float) @ (sizes / (sizes + 1) ** 2))
    total = float(squares.sum())
    variance = float(max(total - between, FLOOR * total, 1e-30) / (n * p))
    prior = 1 + variance / (between / n / p + variance * k / n)
    means = np.ascontiguousarray(sums / (sizes + prior)[:, None], REAL)
    return means, np.maximum(sizes, 1) + prior, variance, between


def _log_degree_moments(sizes: Array, sums: Array, squares: Array) -> tuple[Array, Array]:
    """Give each community's mean of log(1 + d) and its precision, from the linked nodes' sums.

    The variance is Poisson's, plus a part that all communities have in common.
    """
    means = sums / np.maximum(sizes, 1e-9)
    poisson = np.exp(-means) - np.exp(-2 * means)
    common = np.sum(squares - sizes * (means**2 + poisson)) / max(sizes.sum(), 1)
    return means, 1 / (poisson + max(common, FLOOR))
