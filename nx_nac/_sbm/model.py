"""The block model with covariates, fitted by EM. docs/auto.md gives its formula."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from nx_nac._base.labels import UNKNOWN, consecutive, of_groups
from nx_nac._base.rows import normalised_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import centred, csr_arrays, inside_and_volumes, weighted_sums
from nx_nac._linalg.products import squared_norms
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import intraclass_correlation
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.propagation import (
    ALL,
    NONE,
    POWER_SAMPLE,
    POWERS,
    SLOTS,
    UNSETTLED,
    Beliefs,
    Graph,
    Model,
    sweep,
)
from nx_nac._sbm.reduction import REAL

JEFFREYS = 0.5  # the prior count of a Poisson rate, which keeps every logarithm finite
FLOOR = 1e-3  # of a variance or a size, so that a perfect fit divides by no zero
MISSPECIFIED = 0.01, 0.05, 0.99  # the least share, the first, and the most: EM sticks at 0 and 1
ISOLATED = 0.1  # what a node counts for in the M-step if no edge confirms its label
FEW_MESSAGES = 60_000  # stored entries, up to which belief propagation costs little
FITTING_ROUNDS = 10
TOLERANCE = 1e-3  # of the mean change in a node's highest probability


@dataclass(frozen=True)
class Fit:
    """Labels, and what the model makes of them."""

    labels: Array  # (n,)
    probabilities: Sparse  # (n, k)
    edge_trust: float  # what the average edge was worth, against an independent one
    misspecified: float

    @property
    def k(self) -> int:
        """The number of communities."""
        return int(self.probabilities.shape[1])


class Affinities(NamedTuple):
    """Edges over those that degrees alone predict. Each array has shape (k,)."""

    within: Array
    outward: Array  # the affinity between two siblings is the product of theirs
    log_likelihoods: Array  # of a community's edges, over that of its parent undivided


def affinities(inside: Array, volumes: Array, parents: Array) -> Affinities:
    """Estimate affinities from each community's volume, and the part of it that stays inside.

    Between siblings they are quasi-independent, by iterative proportional fitting. None within is
    below that, so a community is never a set of nodes that avoid each other, such as one side of a
    bipartite graph.
    """

    def of_siblings(values: Array) -> Array:
        return np.asarray(np.bincount(parents, values)[parents] - values)

    shares = volumes / (volumes + of_siblings(volumes) + 1e-30)
    leaving, outward = np.maximum(volumes - inside, 0), np.ones(len(volumes))
    for _ in range(FITTING_ROUNDS):
        expected_leaving = volumes * of_siblings(outward * shares)
        outward = np.sqrt(outward * (leaving + JEFFREYS) / (expected_leaving + JEFFREYS / outward))
    within = np.maximum((inside + JEFFREYS) / (volumes * shares + JEFFREYS), outward**2)
    expected = volumes * (within * shares + outward * of_siblings(outward * shares))
    gains = inside * np.log(within) + 2 * leaving * np.log(outward) + volumes - expected
    return Affinities(within, outward, gains / 2)


def refine(
    data: Observations,
    labels: Array,
    steps: int,
    *,
    parents: Array | None = None,
    known: Array | None = None,
    keep_k: bool = False,
    messages: bool | None = None,
) -> Fit:
    """Improve labels by at most `steps` of EM.

    Each node stays within its community in `parents`, no two of which may have an edge between
    them. A `known` node keeps its label. With `keep_k`, it stops before a step that would empty a
    community. Mean field gives probabilities that bound the evidence, and belief propagation, with
    `messages`, gives honest ones at several times the cost. By default a small graph has them.
    """
    k = int(labels.max()) + 1
    above = np.zeros(len(labels), np.intp) if parents is None else parents
    A, points = data.adjacency, data.points(k)
    if messages is None:
        messages = parents is None and data.sizes is None and A.nnz < FEW_MESSAGES
    if parents is not None:
        points = centred(points, np.where(data.has_covariates, parents, UNKNOWN))
    graph = as_graph(A, points, above, of_groups(above, labels), known)
    correlation = intraclass_correlation(A, labels, errors=0)
    beliefs, model = first_model(data, graph, labels, correlation)
    if messages:
        beliefs = _with_messages(beliefs, A)

    before = nodes_alone(beliefs)
    for step in range(steps):
        visit = ALL if messages or not step else UNSETTLED
        inside, fits, _ = sweep(graph, model, beliefs, beliefs, visit)
        if keep_k and not np.bincount(beliefs.labels[:, 0], minlength=k).all():
            beliefs = before
            break
        if np.abs(beliefs.probabilities[:, 0] - before.probabilities[:, 0]).mean() < TOLERANCE:
            break
        if step == steps - 1:
            break
        before = nodes_alone(beliefs)
        if messages:  # few steps of mean field change it too little to repay the sample
            correlation = intraclass_correlation(A, beliefs.labels[:, 0].astype(np.intp), errors=0)
        model = m_step(data, graph, beliefs, correlation, inside if messages else None)._replace(
            power=best_power(graph, fits), misspecified=misspecified_share(graph, beliefs)
        )

    return as_fit(graph, model, beliefs, beliefs.labels[:, 0].astype(np.intp))


def assessed(data: Observations, labels: Array) -> Fit:
    """Give the model's probabilities for labels that are not to change."""
    k, nobody = int(labels.max()) + 1, np.zeros(data.n, np.intp)
    graph = as_graph(data.adjacency, data.points(k), nobody, nobody[:k])
    correlation = intraclass_correlation(data.adjacency, labels, errors=0)
    beliefs, model = first_model(data, graph, labels, correlation)
    out = nodes_alone(beliefs)
    sweep(graph, model, beliefs, out, ALL)
    return as_fit(graph, model, out, labels)


def as_fit(graph: Graph, model: Model, beliefs: Beliefs, labels: Array) -> Fit:
    """Put labels beside the beliefs, without the communities that are empty."""
    k = len(graph.children)
    chances, used = (
        as_matrix(beliefs.labels, beliefs.probabilities, k),
        np.bincount(labels, None, k),
    )
    if not used.all():
        chances = normalised_rows(chances[:, np.flatnonzero(used)])
    trust = independent_share(graph.degrees, model.correlation)
    return Fit(consecutive(labels), chances, float(trust), misspecified_share(graph, beliefs))


def _with_messages(beliefs: Beliefs, A: Sparse) -> Beliefs:
    numbered = sparse.csr_array((np.arange(A.nnz, dtype=np.int32), A.indices, A.indptr), A.shape)
    messages = np.repeat(beliefs.probabilities, np.diff(A.indptr), axis=0)
    return beliefs._replace(messages=messages, reverse=numbered.T.tocsr().data)


def independent_edges(degrees: Array, correlation: float) -> float:
    """Give the sum of the degrees, each divided by its design effect (Kish, 1965)."""
    return float(np.sum(degrees / (1 + correlation * np.maximum(degrees - 1, 0))))


def independent_share(degrees: Array, correlation: float) -> float:
    """Give what the average edge is worth, against an independent one."""
    return independent_edges(degrees, correlation) / max(float(degrees.sum()), 1e-30)


def as_graph(
    A: Sparse, points: Array, above: Array, parents: Array, known: Array | None = None
) -> Graph:
    """Lay out what a sweep reads. `above` has the nodes' parents, `parents` the communities'."""
    degrees, points = np.asarray(A.sum(axis=1), float), np.ascontiguousarray(points, REAL)
    return Graph(
        *csr_arrays(A),
        degrees,
        np.log1p(degrees),
        points,
        squared_norms(points),
        np.full(len(above), UNKNOWN, np.int64) if known is None else known.astype(np.int64),
        above.astype(np.int64),
        np.argsort(parents, kind="stable"),
        np.append(0, np.bincount(parents, minlength=above.max() + 1).cumsum()),
    )


def certain(labels: Array, k: int) -> Beliefs:
    """Give beliefs without doubt, and none for an UNKNOWN label."""
    slots = np.full((len(labels), min(k, SLOTS)), UNKNOWN, np.int32)
    slots[:, 0] = labels
    chances = (slots != UNKNOWN).astype(REAL)
    return Beliefs(slots, chances, chances.copy(), chances[:0].copy(), np.zeros(0, np.int32))


def nodes_alone(beliefs: Beliefs) -> Beliefs:
    """Copy beliefs, without their messages."""
    copies = beliefs.labels.copy(), beliefs.probabilities.copy(), beliefs.specified.copy()
    return Beliefs(*copies, beliefs.messages[:0].copy(), beliefs.reverse[:0].copy())


def as_matrix(labels: Array, values: Array, k: int) -> Sparse:
    """Turn slots, of shape (n, slots), into a matrix of shape (n, k)."""
    used = np.flatnonzero(labels >= 0)
    ends = np.append(0, np.bincount(used // labels.shape[1], minlength=len(labels)).cumsum())
    ends = ends.astype(np.int32 if len(used) < 2**31 else np.int64)
    return sparse.csr_array((values.take(used), labels.take(used), ends), shape=(len(labels), k))


def first_model(
    data: Observations, graph: Graph, labels: Array, correlation: float
) -> tuple[Beliefs, Model]:
    """Estimate the model from labels, some of which may be UNKNOWN."""
    beliefs = certain(labels, len(graph.children))
    model = m_step(data, graph, beliefs, correlation, None)
    fits = sweep(graph, model, beliefs, beliefs, NONE)[1]
    return beliefs, model._replace(power=best_power(graph, fits))


def best_power(graph: Graph, fits: Array) -> float:
    """Give the power of the covariates' likelihood with which they best predicted the edges."""
    return float(POWERS[fits.argmax()]) if len(graph.weights) else 1.0


def misspecified_share(graph: Graph, beliefs: Beliefs) -> float:
    """Give the share of the nodes whose covariates seem to ignore their community."""
    step = 1 if len(beliefs.messages) else len(graph.lengths) // POWER_SAMPLE + 1  # always updated
    present = (graph.lengths[::step] > 0).astype(REAL)
    share = (present.sum() - np.sum(present @ beliefs.specified[::step])) / max(present.sum(), 1)
    return float(np.clip(share, MISSPECIFIED[0], MISSPECIFIED[2]))


def m_step(
    data: Observations, graph: Graph, beliefs: Beliefs, correlation: float, inside: Array | None
) -> Model:
    """Estimate the parameters, given the intraclass `correlation` of a node's edges.

    Without the expected weight `inside` each community, edges are counted between the likeliest
    labels, since products of marginal probabilities would blur the affinities at every step.
    """
    k, sums = len(graph.children), statistics(graph, beliefs, data.adjacency.nnz > 0)
    volumes = sums.volumes
    if inside is None:
        labels = beliefs.labels[:, 0].astype(np.intp)
        inside, volumes = inside_and_volumes(data.adjacency, labels, k)
    parents = np.empty(k, np.intp)
    parents[graph.children] = np.repeat(
        np.arange(len(graph.first_child) - 1), np.diff(graph.first_child)
    )
    trust = independent_share(graph.degrees, correlation)
    sums = sums._replace(inside=inside, volumes=volumes)
    return estimate(sums, parents, trust, correlation, data.richness, data.attribute_factor)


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


def statistics(graph: Graph, beliefs: Beliefs, has_edges: bool) -> Statistics:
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


def estimate(
    sums: Statistics,
    parents: Array,
    trust: float,
    correlation: float,
    richness: float,
    attribute_factor: float,
) -> Model:
    """Give the parameters. `trust` is what an edge is worth at the intraclass `correlation`."""
    volumes = sums.volumes
    within, outward, gains = affinities(np.minimum(sums.inside, volumes), volumes, parents)
    means, counts, variance, explained = _gaussians(sums)

    # Discounting correlated edges helps only where the covariates say enough to make up for it.
    from_edges = max(gains.sum(), 0) * trust / sums.n
    from_covariates = (explained / variance / sums.n / 2) ** 2
    share = from_covariates / max(from_covariates + from_edges, 1e-30)
    share *= min(2 * richness, 1) ** 2

    sizes, totals = sums.sizes + FLOOR, np.bincount(parents, volumes)[parents] + 1e-30
    return Model(
        sizes / np.bincount(parents, sizes)[parents],
        outward,
        within - outward**2,
        outward * np.bincount(parents, outward * volumes)[parents] / totals,
        (within - outward**2) / totals,
        float(constants.DISCOUNT * share * correlation),
        means,
        counts,
        variance,
        max(sums.squares / max(sums.present * means.shape[1], 1), variance),
        1.0,
        MISSPECIFIED[1],
        attribute_factor,
        *_log_degree_moments(*sums.log_degrees.T),
    )


def classification_likelihood(sums: Statistics, edge_worth: float) -> float:
    """Give the log-likelihood of certain labels, with the edges and covariates, less a constant."""
    edges = affinities(sums.inside, sums.volumes, np.zeros(len(sums.sizes), int)).log_likelihoods
    covariates = -sums.present * sums.points.shape[1] / 2 * np.log(_gaussians(sums)[2])
    labels = special.xlogy(sums.sizes, sums.sizes / sums.sizes.sum())
    degrees = sums.log_degrees[:, 0] @ np.log(_log_degree_moments(*sums.log_degrees.T)[1]) / 2
    return float(edge_worth * edges.sum() + covariates + degrees + labels.sum())


def _gaussians(statistics: Statistics) -> tuple[Array, Array, float, float]:
    """Give the means, what each is worth, the variance, and the sum of squares between.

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
