"""The model, fitted to any method's labels: how sure they are, and where new nodes go."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, connected_labels
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._problem import Problem
from nx_nac._sbm.model import Expectations, Model, softmax
from nx_nac._sbm.observations import Observations, damp_weights, model_width
from nx_nac._sbm.reduction import Reduction

ROUNDS = 10  # of mean field among unlabelled nodes


@dataclass(frozen=True)
class Posterior:
    """What the model infers about each node."""

    probabilities: Sparse  # (n, k)
    own_share: Array
    informed: Array  # whether any evidence reached the node


@dataclass(frozen=True)
class NodeClassifier:
    """Weighs a node's own covariates and its neighbours' labels.

    Degrees are left out, since a new node has had no time to gather edges.
    """

    model: Model
    reduction: Reduction
    scale: float

    @classmethod
    def fit(cls, problem: Problem, labels: Array, k: int) -> "NodeClassifier":
        """Estimate the model from labels, some of which may be UNKNOWN."""
        reduction, components = Reduction.fit(problem, model_width(k), np.random.default_rng(0))
        data = Observations(damp_weights(problem.adjacency), components, reduction.counts)
        expected = Expectations.from_labels(labels, k)
        model = Model.m_step(data, expected)
        update = model.e_step(data, model.mean_field(data, expected.responsibilities), expected)
        model = replace(model, misspecification_rate=update.misspecification_rate)
        return cls(model, reduction, problem.scale)

    @property
    def k(self) -> int:
        """The number of communities."""
        return len(self.model.mixing_proportions)

    def posterior(
        self,
        adjacency: Sparse,
        X: Matrix,
        labels: Array,
        nesting: tuple[Array, Array] | None = None,
    ) -> Posterior:
        """Classify every node of a graph. Those labelled UNKNOWN also inform each other.

        `nesting` has each node's label on the level above, and each community's parent. A node
        may then take only the children of its own parent.
        """
        model, reduction = self.model, self.reduction
        components = reduction.transform(X if self.scale == 1 else X * np.float64(self.scale))
        data = Observations(damp_weights(adjacency), components, reduction.counts)
        own = np.log(
            model.covariate_likelihood(model.covariate_ratios(model.covariate_scores(data.nodes())))
        )
        free, k = labels == UNKNOWN, len(model.mixing_proportions)
        current = Expectations.from_labels(labels, k).responsibilities
        prior = np.log(model.mixing_proportions)
        if nesting is not None:
            prior = np.where(nesting[0][:, None] == nesting[1], prior, -np.inf)
        for _ in range(ROUNDS if free.any() else 1):
            edges = model.mean_field(data, current)
            probabilities = softmax(edges + (own + prior))
            current[free] = (current[free] + probabilities[free]) / 2

        from_own = own.std(axis=1, dtype=float) * data.has_covariates
        total = from_own + edges.std(axis=1, dtype=float)
        alone = data.has_covariates & (data.degrees == 0)
        informed = data.has_covariates | (~free & (data.degrees > 0))
        if free.any():
            pieces = connected_labels(adjacency)
            informed = np.isin(pieces, pieces[informed])
        own_share = np.divide(from_own, total, out=1.0 * alone, where=total > 0)
        return Posterior(sparse.csr_array(probabilities), own_share, informed)
