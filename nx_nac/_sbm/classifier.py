"""The model, fitted to any method's labels: how sure they are, and where new nodes go."""

from dataclasses import dataclass

import numpy as np

from nx_nac._base.labels import UNKNOWN, connected_labels
from nx_nac._base.rows import row_numbers
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._linalg.groups import edges_within
from nx_nac._problem import Problem
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import intraclass_correlation
from nx_nac._sbm.model import (
    as_graph,
    as_matrix,
    certain,
    first_model,
    misspecified_share,
    nodes_alone,
)
from nx_nac._sbm.observations import Observations, model_width
from nx_nac._sbm.preparation import attribute_factor
from nx_nac._sbm.propagation import ALL, Beliefs, Graph, Model, sweep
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
    reduction: Reduction | None  # None if the attributes have no say
    scale: float

    @classmethod
    def fit(
        cls, problem: Problem, labels: Array, k: int, by_auto: bool, attribute_weight: float
    ) -> "NodeClassifier":
        """Estimate the model from labels, some of which may be UNKNOWN."""
        # "auto" has found all its components already.
        width = constants.COMPONENTS if by_auto else min(model_width(k), constants.COMPONENTS)
        reduction, data = None, Observations.of_edges(problem.adjacency)
        if attribute_weight:
            reduction, components = Reduction.fit(problem, width)
            factor = attribute_factor(attribute_weight)
            data = Observations(data.adjacency, components, reduction.counts, factor)
        graph = as_graph(data.adjacency, data.points(k), np.zeros(data.n, int), np.zeros(k, int))
        correlation = intraclass_correlation(data.adjacency, labels + 1, errors=0)
        beliefs, model = first_model(data, graph, labels, correlation)
        sweep(graph, model, nodes_alone(beliefs), beliefs, ALL)
        model = model._replace(
            power=1.0,
            misspecified=misspecified_share(graph, beliefs),
            log_degree_precisions=np.zeros(k),
        )
        return cls(model, reduction, problem.scale)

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
    ) -> Posterior:
        """Classify every node of a graph. Those labelled UNKNOWN also inform each other.

        `nesting` has each node's label on the level above, and each community's parent. A node
        may then take only the children of its own parent.
        """
        data = Observations.of_edges(adjacency)
        if self.reduction is not None:
            points = self.reduction.transform(X if self.scale == 1 else X * np.float64(self.scale))
            data = Observations(data.adjacency, points, self.reduction.counts)
        above, parents = nesting or (np.zeros(data.n, int), np.zeros(self.k, int))
        graph = as_graph(edges_within(data.adjacency, above), data.points(self.k), above, parents)
        free, beliefs = labels == UNKNOWN, certain(labels, self.k)
        beliefs.specified[:] = 0  # no node is left out of the means

        # In the first sweeps only the free nodes change. The last gives all nodes' probabilities.
        pinned = graph._replace(known=labels.astype(np.int64))
        if free.any():
            self._start(data, pinned, parents, beliefs)
        for _ in range(ROUNDS if free.any() else 0):
            sweep(pinned, self.model, beliefs, beliefs, ALL)
            beliefs.specified[:] = 0
        out = nodes_alone(beliefs)
        from_edges, from_own = sweep(graph, self.model, beliefs, out, ALL)[2].astype(float).T

        from_own *= data.has_covariates
        total, alone = from_own + from_edges, data.has_covariates & (data.degrees == 0)
        informed = data.has_covariates | (~free & (data.degrees > 0))
        if free.any():
            pieces = connected_labels(adjacency)
            informed = np.isin(pieces, pieces[informed])
        own_share = np.divide(from_own, total, out=1.0 * alone, where=total > 0)
        return Posterior(as_matrix(out.labels, out.probabilities, self.k), own_share, informed)

    def _start(self, data: Observations, pinned: Graph, parents: Array, beliefs: Beliefs) -> None:
        """Give free nodes first beliefs, from their attributes and their labelled neighbours.

        Edges to other free nodes are left out. They would count against large communities, and a
        group of newcomers would follow the first of them into a small one.
        """
        free = pinned.known == UNKNOWN
        A = edges_within(data.adjacency, pinned.parents)
        A.data[free[row_numbers(A)] & free[A.indices]] = 0
        A.eliminate_zeros()
        graph = as_graph(A, pinned.points, pinned.parents, parents, pinned.known)
        sweep(graph, self.model, beliefs, beliefs, ALL)
        blank = free & (graph.degrees == 0) & ~data.has_covariates
        beliefs.labels[blank], beliefs.probabilities[blank], beliefs.specified[:] = UNKNOWN, 0, 0
