"""What the model sees of a graph."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import entr

from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._linalg.products import inner, squared_norms
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._sbm.reduction import Reduction

REAL = np.float32  # ample for probabilities
FARTHEST = 1e9  # spreads from the mean: a wilder newcomer would overflow


def width_for(k: int) -> int:
    """Give the number of components kept: room for the means, and for what else varies."""
    return 4 * k + 16


@dataclass(frozen=True)
class Observations:
    """Edges, and covariates reduced."""

    adjacency: Sparse
    components: Array  # in units of one independent observation's spread
    dimensions: float  # the covariates' whole variance, in that unit
    counts: bool  # the covariates are counts, whose direction says more than their length

    @classmethod
    def of(cls, adjacency: Sparse, X: Matrix, reduction: Reduction) -> "Observations":
        """Reduce the covariates."""
        components = np.clip(reduction(X) / np.sqrt(reduction.unit), -FARTHEST, FARTHEST).astype(
            REAL
        )
        return cls(
            adjacency, components, reduction.dimensions, reduction.column_weights is not None
        )

    @cached_property
    def neighbours(self) -> ThreadedMatrix:
        """The adjacency matrix, ready to multiply."""
        return ThreadedMatrix(self.adjacency, REAL)

    @cached_property
    def degrees(self) -> Array:
        """The row sums of the adjacency matrix."""
        return np.asarray(self.adjacency.sum(axis=1), REAL)

    @cached_property
    def squared_weights(self) -> Array:
        """The row sums of the squared weights: the degrees again, where all are 1."""
        return squared_norms(self.adjacency).astype(REAL)

    @cached_property
    def described(self) -> Array:
        """Which nodes have covariates."""
        return np.asarray(self.components.any(axis=1))

    @cached_property
    def entropy(self) -> float:
        """The nats that it takes to say which of the distinct rows of covariates a node has.

        Rows that occur once stand for others not yet seen, so with no repeats there is no limit.
        """
        counts = np.unique(self.components.sum(axis=1), return_counts=True)[1]
        repeated = counts[counts > 1].sum() / counts.sum()
        return float(entr(counts / counts.sum()).sum() / repeated) if repeated else np.inf

    @cached_property
    def points(self) -> Array:
        """The covariates that the Gaussians describe."""
        return unit_rows(self.components) if self.counts else self.components

    @cached_property
    def scatter(self) -> Array:
        """The points' sums of squares and products."""
        return inner([self.points], self.points)


def unit_rows(points: Array) -> Array:
    """Scale rows to length 1, and leave zero rows as they are."""
    return np.asarray(points / np.sqrt(np.maximum(squared_norms(points), 1e-30))[:, None])
