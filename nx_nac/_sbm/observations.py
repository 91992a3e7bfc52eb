"""What the model sees of a graph."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within
from nx_nac._linalg.products import by_rows, map_rows, squared_norms
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._sbm import constants
from nx_nac._sbm.reduction import REAL

LIGHTEST = 0.1  # of the mean weight: that an edge exists is evidence too
ENTRY_DIMENSIONS = 4  # the most that one word, tag or level can count for


@dataclass(frozen=True)
class Observations:
    """Edges with damped weights, and the covariates' principal components."""

    adjacency: Sparse  # (n, n)
    components: Array  # (n, p)
    counts: bool = False  # the covariates are counts
    attribute_factor: float = 1.0  # the square of the user's `attribute_weight`
    batches: bool = False  # some attribute is constant on each connected component
    entries: float = np.inf  # of the covariates that are not zero, on the average node
    # Where each row stands for a group of nodes: their number, and what their edges are worth.
    sizes: Array | None = None
    worth: float | None = None

    @classmethod
    def of_edges(cls, adjacency: Sparse) -> "Observations":
        """Observe a graph without covariates."""
        return cls(damp_weights(adjacency), np.zeros((adjacency.shape[0], 0), REAL))

    @property
    def n(self) -> int:
        """The number of nodes."""
        return len(self.components)

    @property
    def members(self) -> Array:
        """The number of nodes that each row stands for."""
        return np.ones(self.n, int) if self.sizes is None else self.sizes

    def without_edges(self) -> "Observations":
        """Keep the covariates alone."""
        return replace(self, adjacency=sparse.csr_array((self.n, self.n)).astype(REAL))

    def within(self, labels: Array, rows: Array) -> "Observations":
        """Keep the `rows` of some whole communities, and the edges inside those."""
        inner = edges_within(self.adjacency, labels, rows)
        sizes = None if self.sizes is None else self.sizes[rows]
        return replace(self, adjacency=inner, components=self.components[rows], sizes=sizes)

    def points(self, k: int) -> Array:
        """Give the components that the Gaussians of `k` communities describe."""
        leading = self.components[:, : model_width(k)]
        return unit_rows(leading) if self.counts else leading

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
        return np.asarray(self.degrees + REAL(np.log(max(self.n, 2))))

    @cached_property
    def variances(self) -> Array:
        """The components' variances. Their sum is the covariates' effective dimension."""
        points = self.components
        squares = by_rows(lambda rows: np.einsum("ij,ij->j", points[rows], points[rows]), points)
        return np.asarray(np.sum(squares, axis=0, dtype=float) / self.n)

    @property
    def richness(self) -> float:
        """How near that dimension is to one that can define communities, from 0 to 1.

        A category with many levels has many dimensions, but is one observation, which may be wrong.
        """
        dimension = min(float(self.variances.sum()), ENTRY_DIMENSIONS * self.entries)
        return min(dimension / constants.RICH, 1.0)

    @cached_property
    def edge_worth(self) -> float:
        """How many independent edges a unit of weight is worth: 1 where all weights are 1."""
        weights = self.adjacency.data
        return self.worth or float(weights.sum() / max(np.sum(weights**2), 1e-30))

    @cached_property
    def has_covariates(self) -> Array:
        """Which nodes have covariates."""
        return squared_norms(self.components) > 0


def model_width(k: int) -> int:
    """Give the number of components for `k` communities, each of which may have parts."""
    return 4 * (k + 4)


def damp_weights(adjacency: Sparse, sample: Array | None = None) -> Sparse:
    """Give log(1 + weight / median), at mean 1 and with a floor, so that every edge counts.

    For a part of a graph, the median and the mean are those of a `sample` of all its weights.
    """
    weights = adjacency.data
    reference = weights if sample is None else sample
    if len(reference) and reference.min() < reference.max():
        logs = np.log(np.maximum(reference, 1e-300, dtype=float))
        median = np.median(logs)
        damped = usual = np.logaddexp(0, logs - median)
        if sample is not None:
            damped = np.logaddexp(0, np.log(np.maximum(weights, 1e-300, dtype=float)) - median)
        weights = np.maximum(damped / usual.mean(), LIGHTEST)
    elif sample is not None:
        weights = np.ones(len(weights), REAL)
    arrays = weights.astype(REAL), adjacency.indices, adjacency.indptr
    return sparse.csr_array(arrays, shape=adjacency.shape)


def unit_rows(points: Array, column_weights: float | Array = 1.0) -> Array:
    """Scale rows to length 1, and leave zero rows as they are."""

    def unit(rows: Array) -> Array:
        rows = rows * column_weights
        return np.asarray(
            rows / np.sqrt(np.maximum(np.einsum("ij,ij->i", rows, rows), 1e-30))[:, None]
        )

    return map_rows(unit, points)
