"""What the model sees of a graph."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.products import inner, map_rows, squared_norms
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._problem import Problem
from nx_nac._sbm import constants
from nx_nac._sbm.reduction import REAL, Reduction

UNCONFIRMED = 0.1  # small, but enough for a community that has only isolated nodes
LIGHTEST = 0.1  # of the mean weight: that an edge exists is evidence too


@dataclass(frozen=True)
class Nodes:
    """A run of rows of the `Observations`."""

    degrees: Array
    points: Array
    squared_lengths: Array
    has_covariates: Array


@dataclass(frozen=True)
class Observations:
    """Edges with damped weights, and the covariates' principal components."""

    adjacency: Sparse
    components: Array
    counts: bool  # the covariates are counts
    edges_decide: bool = True  # how far the covariates count
    attribute_weight: float = 1.0  # the user's dial
    known: Array | None = None  # each node's class, or UNKNOWN

    def without_edges(self) -> "Observations":
        """Keep the covariates alone."""
        return replace(self, adjacency=sparse.csr_array(self.adjacency.shape), edges_decide=False)

    def narrowed(self, k: int) -> "Observations":
        """Keep the components that a model of `k` communities describes."""
        narrow = replace(self, components=self.components[:, : model_width(k)])
        for name in ("neighbours", "degrees", "squared_weights"):  # these depend on the edges alone
            vars(narrow)[name] = getattr(self, name)
        return narrow

    def nodes(self, rows: slice = slice(None)) -> "Nodes":
        """Give what some nodes show on their own."""
        return Nodes(
            self.degrees[rows],
            self.points[rows],
            self.squared_lengths[rows],
            self.has_covariates[rows],
        )

    @cached_property
    def neighbours(self) -> ThreadedMatrix:
        """The adjacency matrix, ready to multiply."""
        return ThreadedMatrix(self.adjacency, REAL)

    @cached_property
    def degrees(self) -> Array:
        """The row sums of the adjacency matrix."""
        return np.asarray(self.adjacency.sum(axis=1), REAL)

    @property
    def regularised_degrees(self) -> Array:
        """The degrees plus log n, which keeps dangling trees out of the top eigenvectors."""
        return np.asarray(self.degrees + REAL(np.log(max(len(self.degrees), 2))))

    @cached_property
    def squared_weights(self) -> Array:
        """The row sums of the squared weights: the degrees again, where all are 1."""
        A = self.adjacency
        return self.degrees if np.all(A.data == 1) else squared_norms(A).astype(REAL)

    @cached_property
    def variances(self) -> Array:
        """The components' variances."""
        return np.asarray(inner([self.components], self.components).diagonal() / len(self.degrees))

    @property
    def independent_edges(self) -> float:
        """The number of edges of equal weight that the edges are worth."""
        total = self.degrees.sum(dtype=float)
        return float(total**2 / max(self.squared_weights.sum(dtype=float), 1e-30) / 2)

    @cached_property
    def has_covariates(self) -> Array:
        """Which nodes have covariates."""
        return squared_norms(self.components) > 0

    @cached_property
    def influence(self) -> Array:
        """The column of what each node counts for in the M-step.

        No edge confirms an isolated node's label. In full, such nodes would make one vague
        community vaguer and larger, until it held them all.
        """
        alone = (self.degrees == 0) & self.edges_decide
        return np.where(alone, REAL(UNCONFIRMED), REAL(1))[:, None]

    @cached_property
    def points(self) -> Array:
        """The covariates that the Gaussians describe."""
        return unit_rows(self.components) if self.counts else self.components

    @cached_property
    def squared_lengths(self) -> Array:
        """The squared length of each point."""
        return squared_norms(self.points)


def observe(
    problem: Problem, k: int, rng: np.random.Generator, attribute_weight: float = 1.0
) -> Observations:
    """Prepare a problem for a search for up to `k` communities."""
    reduction, components = Reduction.fit(problem, max(constants.COMPONENTS, model_width(k)), rng)
    components = components if attribute_weight else components[:, :0]
    adjacency = damp_weights(problem.adjacency)
    return Observations(
        adjacency, components, reduction.counts, adjacency.nnz > 0, attribute_weight
    )


def model_width(k: int) -> int:
    """Give the number of components that the Gaussians describe."""
    return constants.OVERSAMPLING * (k + 4)


def damp_weights(adjacency: Sparse) -> Sparse:
    """Give log(1 + weight / median), at mean 1 and with a floor, so that every edge counts."""
    weights = adjacency.data
    if not len(weights) or weights.min() == weights.max():
        return adjacency
    logs = np.log(np.maximum(weights, 1e-300))
    damped = np.logaddexp(0, logs - np.median(logs))
    damped = np.maximum(damped / damped.mean(), LIGHTEST)
    return sparse.csr_array((damped, adjacency.indices, adjacency.indptr), shape=adjacency.shape)


def unit_rows(points: Array, column_weights: float | Array = 1.0) -> Array:
    """Scale rows to length 1, and leave zero rows as they are."""

    def unit(rows: Array) -> Array:
        rows = rows * column_weights
        return np.asarray(
            rows / np.sqrt(np.maximum(np.einsum("ij,ij->i", rows, rows), 1e-30))[:, None]
        )

    return map_rows(unit, points)
