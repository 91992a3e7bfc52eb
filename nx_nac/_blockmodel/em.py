"""Fitting the block model by expectation-maximisation (EM)."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.labels import UNKNOWN, consecutive, membership_matrix
from nx_nac._base.notices import Notice
from nx_nac._base.rows import normalised_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel.beliefs import (
    Beliefs,
    add_messages,
    belief_matrix,
    certain_beliefs,
    copy_beliefs,
    lay_out_graph,
)
from nx_nac._blockmodel.estimation import (
    best_power,
    estimate_model,
    inverse_design_effect,
    misspecified_share,
    sum_statistics,
    tune_attribute_term,
)
from nx_nac._blockmodel.goodness_of_fit import intraclass_correlation
from nx_nac._blockmodel.observations import Observations
from nx_nac._blockmodel.propagation import ALL, NONE, UNSETTLED, Model, sweep
from nx_nac._linalg.groups import centred, inside_and_volumes

FEW_MESSAGES = 60_000  # stored entries, up to which belief propagation costs little
TOLERANCE = 1e-3  # of the mean change in a node's highest probability


@dataclass(frozen=True)
class Level:
    """Labels, and what the model makes of them."""

    labels: Array  # (n,), consecutive
    probabilities: Sparse  # (n, k)
    inverse_design_effect: float  # what the average edge counted for, against an independent one
    misspecified: float  # the share of nodes whose attributes ignore their community
    parts: Array | None = None  # (n,), equal within each of the groups that a known class spans
    notices: tuple[Notice, ...] = ()
    scores: dict[int, float] | None = None  # of each k, if this one was chosen from a range
    support: float | None = None  # the odds ratio that hidden edges gave it, if it was tested

    @property
    def k(self) -> int:
        """The number of communities."""
        return int(self.probabilities.shape[1])

    def merge(self, parents: Array) -> "Level":
        """Give the level above, from each community's parent, of shape (k,)."""
        chances = self.probabilities @ membership_matrix(parents, parents.max() + 1)
        figures = self.inverse_design_effect, self.misspecified
        return Level(parents[self.labels], sparse.csr_array(chances), *figures)


class Steps(Protocol):
    """The two steps of one kind of EM. Its first parameters have been estimated already."""

    def e_step(self) -> bool:
        """Update the beliefs or labels, and tell whether they have settled."""

    def m_step(self) -> None:
        """Update the parameters."""


def run_em(steps: Steps, most: int) -> None:
    """Alternate the steps, for at `most` some E-steps, of which one comes first and one last.

    A fresh run, an update, `predict` and Dask all go through this loop.
    """
    for step in range(most):
        if step:
            steps.m_step()
        if steps.e_step():
            return


class BlockModel:
    """The model of one graph, first estimated from `labels`, of which some may be UNKNOWN.

    Each node stays within its community in `parents`, no two of which may have an edge between
    them. A node with a label in `pinned` keeps it. All three have shape (n,).
    """

    def __init__(
        self,
        data: Observations,
        labels: Array,
        *,
        parents: Array | None = None,
        pinned: Array | None = None,
        k: int | None = None,
    ) -> None:
        self.data, self.k = data, k or int(labels.max()) + 1
        points, above, placed = data.points(self.k), np.zeros(data.n, np.intp), labels != UNKNOWN
        self.parents = np.zeros(self.k, np.intp)  # of the communities
        if parents is not None:
            points, above = (
                centred(points, np.where(data.has_covariates, parents, UNKNOWN)),
                parents,
            )
            self.parents[labels[placed]] = parents[placed]
        self.graph = lay_out_graph(data.adjacency, points, above, self.parents, pinned)
        self.beliefs = certain_beliefs(labels, self.k)
        self.correlation = self.measure_correlation(labels + 1)
        self.model = self.estimate()
        if points.shape[1]:
            fits = sweep(self.graph, self.model, self.beliefs, self.beliefs, NONE)[1]
            self.model = self.model._replace(power=best_power(self.graph, fits))

    def measure_correlation(self, labels: Array) -> float:
        """Give that between a node's edges, which is held against them only beside attributes."""
        if not self.graph.points.shape[1]:
            return 0.0
        return intraclass_correlation(self.data.adjacency, labels, errors=0)

    def estimate(self, inside: Array | None = None) -> Model:
        """Estimate the parameters from the beliefs.

        Without the expected weight `inside` each community, edges are counted between the likeliest
        labels, since products of marginal probabilities would blur the affinities at every step.
        """
        data = self.data
        sums = sum_statistics(self.graph, self.beliefs, data.adjacency.nnz > 0)
        volumes = sums.volumes
        if inside is None:
            inside, volumes = inside_and_volumes(data.adjacency, self.beliefs.likeliest, self.k)
        return estimate_model(
            sums._replace(inside=inside, volumes=volumes),
            self.parents,
            self.graph.degrees,
            self.correlation,
            data.relative_dimension,
            data.preparation.attribute_factor,
        )

    def posterior(self, rows: Array | None = None) -> Beliefs:
        """Give the beliefs of each node, or of some `rows`, given the others' as they are."""
        out = copy_beliefs(self.beliefs)
        sweep(self.graph, self.model, self.beliefs, out, ALL, rows)
        return out

    def as_level(self, labels: Array, beliefs: Beliefs) -> Level:
        """Put labels beside beliefs, without the communities that are empty."""
        chances, sizes = belief_matrix(beliefs, self.k), np.bincount(labels, minlength=self.k)
        if not sizes.all():
            chances = normalised_rows(chances[:, np.flatnonzero(sizes)])
        return Level(
            consecutive(labels),
            chances,
            inverse_design_effect(self.graph.degrees, self.model.correlation),
            misspecified_share(self.graph, beliefs),
        )


class _SoftSteps:
    """EM in which every node is free, and reads its neighbours' newest beliefs."""

    def __init__(self, fit: BlockModel, keep_k: bool, messages: bool) -> None:
        self.fit, self.keep_k, self.messages = fit, keep_k, messages
        self.visit = ALL
        if messages:
            fit.beliefs = add_messages(fit.beliefs, fit.data.adjacency)

    def e_step(self) -> bool:
        fit, highest = self.fit, self.fit.beliefs.probabilities[:, 0].copy()
        before = copy_beliefs(fit.beliefs) if self.keep_k else None
        self.inside, self.fits, _ = sweep(
            fit.graph, fit.model, fit.beliefs, fit.beliefs, self.visit
        )
        self.visit = ALL if self.messages else UNSETTLED
        if before is not None and not np.bincount(fit.beliefs.labels[:, 0], minlength=fit.k).all():
            fit.beliefs = before
            return True
        change = fit.beliefs.probabilities[:, 0] - highest
        return bool(np.abs(change).mean() < TOLERANCE)

    def m_step(self) -> None:
        fit = self.fit
        if self.messages:  # few steps of mean field change it too little to repay the sample
            fit.correlation = fit.measure_correlation(fit.beliefs.likeliest)
        model = fit.estimate(self.inside if self.messages else None)
        fit.model = tune_attribute_term(model, fit.graph, fit.beliefs, self.fits)


def refine_labels(
    data: Observations,
    labels: Array,
    steps: int | None = None,
    *,
    parents: Array | None = None,
    pinned: Array | None = None,
    keep_k: bool = False,
    messages: bool | None = None,
) -> Level:
    """Improve labels by at most `steps` of EM, or `STEPS`. See `BlockModel` for the arrays.

    With `keep_k`, it stops before a step that would empty a community. Mean field gives
    probabilities that bound the evidence, and belief propagation, with `messages`, gives honest
    ones at several times the cost. By default a small graph has them.
    """
    if messages is None:
        is_whole = parents is None and data.aggregation is None
        messages = is_whole and data.adjacency.nnz < FEW_MESSAGES
    fit = BlockModel(data, labels, parents=parents, pinned=pinned)
    run_em(_SoftSteps(fit, keep_k, messages), steps or constants.STEPS)
    return fit.as_level(fit.beliefs.likeliest, fit.beliefs)


def assess_labels(
    data: Observations, labels: Array, *, parents: Array | None = None, pinned: Array | None = None
) -> Level:
    """Give the model's probabilities for labels that are not to change."""
    fit = BlockModel(data, labels, parents=parents, pinned=pinned)
    return fit.as_level(labels, fit.posterior())
