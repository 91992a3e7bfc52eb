"""The model, fitted to any method's labels: how sure they are, and where new nodes go."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from nx_nac._base.labels import UNKNOWN, connected_labels
from nx_nac._base.rows import row_numbers
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._blockmodel.beliefs import (
    Beliefs,
    SweepGraph,
    belief_matrix,
    certain_beliefs,
    copy_beliefs,
    lay_out_graph,
)
from nx_nac._blockmodel.em import BlockModel, run_em
from nx_nac._blockmodel.estimation import misspecified_share
from nx_nac._blockmodel.observations import Observations, Preparation
from nx_nac._blockmodel.propagation import ALL, Model, sweep
from nx_nac._linalg.groups import edges_within
from nx_nac._problem import Types

ROUNDS = 10  # of mean field among unlabelled nodes


@dataclass(frozen=True)
class Posterior:
    """What the model infers about each node."""

    probabilities: Sparse  # (n, k)
    own_share: Array  # (n,), of the evidence, that came from the node's attributes
    informed: Array  # (n,), whether any evidence reached the node


@dataclass(frozen=True)
class NodeClassifier:
    """Weighs a node's own attributes and its neighbours' labels.

    Degrees are left out, since a new node has had no time to gather edges. The attributes'
    likelihood is not tempered, since they may be all that it has.
    """

    model: Model
    preparation: Preparation

    @classmethod
    def fit(cls, data: Observations, labels: Array, k: int) -> "NodeClassifier":
        """Estimate the model from labels, some of which may be UNKNOWN."""
        fit = BlockModel(data, labels, k=k)
        model = fit.model._replace(
            power=1.0,
            misspecified=misspecified_share(fit.graph, fit.posterior()),
            log_degree_precisions=np.zeros(k),
        )
        return cls(model, data.preparation)

    @property
    def k(self) -> int:
        """The number of communities."""
        return len(self.model.proportions)

    def posterior(
        self,
        adjacency: Sparse,
        X: Matrix,
        labels: Array,
        nesting: tuple[Array, Array] | None = None,
        types: Types | None = None,
    ) -> Posterior:
        """Classify every node of a graph. Those labelled UNKNOWN also inform each other.

        `nesting` has each node's label on the level above, and each community's parent. A node
        may then take only the children of its own parent.
        """
        data = self.preparation.observe(adjacency, X, types)
        above, parents = nesting or (np.zeros(data.n, int), np.zeros(self.k, int))
        A = edges_within(data.adjacency, above)
        graph = lay_out_graph(A, data.points(self.k), above, parents)
        free, beliefs = labels == UNKNOWN, certain_beliefs(labels, self.k)
        beliefs.specified[:] = 0  # no node is left out of the means

        # In the first sweeps only the free nodes change. The last gives all nodes' probabilities.
        if free.any():
            pinned = graph._replace(pinned=labels.astype(np.int64))
            self._start_free_nodes(A, pinned, parents, beliefs)
            run_em(_FixedModelSteps(pinned, self.model, beliefs), ROUNDS)
        out = copy_beliefs(beliefs)
        from_edges, from_own = sweep(graph, self.model, beliefs, out, ALL)[2].astype(float).T

        from_own *= data.has_covariates
        total, alone = from_own + from_edges, data.has_covariates & (data.degrees == 0)
        informed = data.has_covariates | (~free & (data.degrees > 0))
        if free.any():
            pieces = connected_labels(adjacency)
            informed = np.isin(pieces, pieces[informed])
        own_share = np.divide(from_own, total, out=1.0 * alone, where=total > 0)
        return Posterior(belief_matrix(out, self.k), own_share, informed)

    def attribute_nats(self, point: Array) -> Array:
        """Give what one node's attributes add to each community's log-posterior, as in a sweep.

        `point` is its row of the observations' points. The shape is (k,).
        """
        model = self.model
        if not point.any():
            return np.zeros(self.k)
        densities = -0.5 * np.sum((model.means - point.astype(float)) ** 2, axis=1) / model.variance
        ratios = np.exp(densities - special.logsumexp(densities, b=model.proportions))
        mixed = (1 - model.misspecified) * ratios + max(model.misspecified, 1e-300)
        return np.asarray(model.attribute_factor * np.log(mixed))

    def _start_free_nodes(
        self, A: Sparse, pinned: SweepGraph, parents: Array, beliefs: Beliefs
    ) -> None:
        """Give free nodes first beliefs, from their attributes and their labelled neighbours.

        Edges to other free nodes are left out. They would count against large communities, and a
        group of newcomers would follow the first of them into a small one.
        """
        free, A = pinned.pinned == UNKNOWN, A.copy()
        A.data[free[row_numbers(A)] & free[A.indices]] = 0
        A.eliminate_zeros()
        graph = lay_out_graph(A, pinned.points, pinned.parents, parents, pinned.pinned)
        sweep(graph, self.model, beliefs, beliefs, ALL)
        blank = free & (graph.degrees == 0) & (graph.lengths == 0)
        beliefs.labels[blank], beliefs.probabilities[blank], beliefs.specified[:] = UNKNOWN, 0, 0


class _FixedModelSteps(NamedTuple):
    """EM that learns nothing from the new nodes, so that each is judged by the fitted model."""

    graph: SweepGraph
    model: Model
    beliefs: Beliefs

    def e_step(self) -> bool:
        before = self.beliefs.probabilities.copy()
        sweep(self.graph, self.model, self.beliefs, self.beliefs, ALL)
        self.beliefs.specified[:] = 0
        return np.array_equal(before, self.beliefs.probabilities)

    def m_step(self) -> None:
        pass
