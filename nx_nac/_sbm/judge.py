"""The model, fitted to any method's labels: how sure they are, and where new nodes go."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import softmax

from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._problem import Problem
from nx_nac._sbm.fitted import FIRST_MISSPECIFIED, Model, soft
from nx_nac._sbm.observations import Observations, width_for
from nx_nac._sbm.reduction import Reduction

ROUNDS = 10  # in which new nodes hear from each other


@dataclass(frozen=True)
class Verdict:
    """What the model makes of each node."""

    beliefs: Array
    own_share: Array
    informed: Array  # whether any evidence reached the node


@dataclass(frozen=True)
class Judge:
    """Weighs a node's own covariates and its neighbours' labels.

    Degrees have no say, since a newcomer has had no time to gather edges.
    """

    model: Model
    reduction: Reduction
    scale: float

    @classmethod
    def fit(cls, adjacency: Sparse, X: Matrix, labels: Array, k: int) -> "Judge":
        """Estimate the model from labels, -1 where the method knew nothing."""
        problem = Problem.of(adjacency, X)
        reduction = Reduction.of(problem.covariates, width_for(k), np.random.default_rng(0))
        seen = Observations.of(problem.adjacency, problem.covariates, reduction)
        model = Model.fit(seen, np.maximum(labels, 0), soft(labels, k), FIRST_MISSPECIFIED)
        wrong = model.misspecified_share(seen, model.votes(seen, soft(labels, k)))
        return cls(replace(model, misspecified=wrong), reduction, problem.scale)

    def verdict(self, adjacency: Sparse, X: Matrix, labels: Array) -> Verdict:
        """Judge every node of a graph. Those labelled -1 also inform each other."""
        X = X if self.scale == 1 else X * np.float64(self.scale)
        seen = Observations.of(adjacency, X, self.reduction)
        beliefs, free = soft(labels, len(self.model.shares)), labels < 0
        for _ in range(ROUNDS if free.any() else 1):
            votes = self.model.votes(seen, beliefs)
            posterior = softmax(votes.edges + (votes.own + np.log(self.model.shares)), axis=1)
            beliefs[free] = (beliefs[free] + posterior[free]) / 2

        own = votes.own.std(axis=1, dtype=float) * seen.described
        total = own + votes.edges.std(axis=1, dtype=float)
        alone = seen.described & (seen.degrees == 0)
        informed = seen.described | (~free & (seen.degrees > 0))
        if free.any():
            components = connected_components(adjacency, directed=False)[1]
            informed = np.isin(components, components[informed])
        return Verdict(posterior, np.divide(own, total, out=1.0 * alone, where=total > 0), informed)
