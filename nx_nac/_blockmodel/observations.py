"""What the model sees of a graph."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.rows import row_sums
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._blockmodel.reduction import REAL, Reduction
from nx_nac._blockmodel.relations import balance_relations, centre_by_type
from nx_nac._linalg.groups import edges_within
from nx_nac._linalg.products import by_rows, squared_norms, unit_rows
from nx_nac._linalg.threaded_matrix import ThreadedMatrix
from nx_nac._partition import Edges, damp_weights, thin_edges
from nx_nac._problem import Types

ENTRY_DIMENSIONS = 4  # the most that one word, tag or level can count for

Nats = TypeVar("Nats", float, Array)


@dataclass(frozen=True)
class Preparation:
    """How a graph's weights and attributes become observations. A fit and `predict` share one."""

    reduction: Reduction | None = None  # None if the attributes have no say
    scale: float = 1.0  # on X, before that
    attribute_factor: float = 1.0  # on the attributes' log-likelihood
    has_batches: bool = False  # some attribute is constant on each connected component
    mean_entries: float = np.inf  # of X that are not zero, in a row
    weight_power: float = 1.0  # to which the weights are raised before they are damped
    is_thinned: bool = False  # each node keeps only its most telling edges, and none is damped

    @property
    def is_counts(self) -> bool:
        """Whether all attributes are counts."""
        return self.reduction is not None and self.reduction.counts

    def prepare_edges(self, adjacency: Sparse, types: Types | None = None) -> Sparse:
        """Give the weights that the model and the objective see."""
        if types is not None:
            return balance_relations(adjacency, types.codes, self.prepare_edges)
        if self.is_thinned and adjacency.nnz and np.ptp(adjacency.data):
            return thin_edges(adjacency)
        if self.weight_power != 1:
            adjacency = adjacency.copy()
            adjacency.data **= self.weight_power
        return damp_weights(adjacency)

    def observe(
        self, adjacency: Sparse, X: Matrix | None = None, types: Types | None = None
    ) -> "Observations":
        """Observe a graph, with covariates of shape (n, columns) as the user's attributes give."""
        components = np.zeros((adjacency.shape[0], 0), REAL)
        if self.reduction is not None and X is not None:
            scaled = X if self.scale == 1 else X * np.float64(self.scale)
            components = self.reduction.transform(scaled)
        return self.observe_components(adjacency, components, types)

    def observe_components(
        self, adjacency: Sparse, components: Array, types: Types | None
    ) -> "Observations":
        """Do the same with each node's own components, of shape (n, p)."""
        if types is not None and components.shape[1]:
            components = centre_by_type(components, types.codes)
        return Observations(self.prepare_edges(adjacency, types), components, self, types=types)


class Aggregation(NamedTuple):
    """What is left of the nodes, where each row stands for a group of them."""

    sizes: Array  # (n,)
    edges_per_weight: float
    total_variance: float  # of their own components, which vary more than the groups' means
    hidden: Edges  # between groups and within them, which had no part in forming them

    def of_rows(self, rows: Array) -> "Aggregation":
        """Keep some groups, in that order."""
        places = np.full(len(self.sizes), UNKNOWN)
        places[rows] = np.arange(len(rows))
        return self._replace(sizes=self.sizes[rows], hidden=self.hidden.between(places))


@dataclass(frozen=True)
class Observations:
    """Prepared edges, and the attributes' principal components."""

    adjacency: Sparse  # (n, n), with the weight within a group as a loop
    components: Array  # (n, p)
    preparation: Preparation = field(default_factory=Preparation)
    aggregation: Aggregation | None = None
    types: Types | None = None

    @classmethod
    def of_edges(cls, adjacency: Sparse) -> "Observations":
        """Observe a graph without attributes."""
        return Preparation().observe(adjacency)

    @property
    def n(self) -> int:
        """The number of rows."""
        return len(self.components)

    @property
    def sizes(self) -> Array:
        """The number of nodes that each row stands for."""
        return np.ones(self.n, int) if self.aggregation is None else self.aggregation.sizes

    def without_edges(self) -> "Observations":
        """Keep the attributes alone, whose weight then has nothing to count against."""
        adjacency = sparse.csr_array((self.n, self.n)).astype(REAL)
        preparation = replace(self.preparation, attribute_factor=1.0)
        return replace(self, adjacency=adjacency, preparation=preparation)

    def within(self, labels: Array, rows: Array | None = None) -> "Observations":
        """Keep the edges inside communities: of all, or of those that some `rows` make up."""
        inner = replace(self, adjacency=edges_within(self.adjacency, labels, rows))
        if rows is None:
            return inner
        aggregation = self.aggregation and self.aggregation.of_rows(rows)
        types = self.types and self.types.of_rows(rows)
        return replace(
            inner, components=self.components[rows], aggregation=aggregation, types=types
        )

    def points(self, k: int, rows: Array | slice = slice(None)) -> Array:
        """Give the `model_points` of `k` communities, for all nodes or some `rows`."""
        return model_points(self.components[rows], k, self.preparation.is_counts)

    def joint_nats(self, from_edges: Nats, from_attributes: Nats) -> Nats:
        """Add up a log-likelihood, with the attributes at their weight."""
        return from_edges + self.preparation.attribute_factor * from_attributes

    @cached_property
    def neighbours(self) -> ThreadedMatrix:
        """The adjacency matrix, ready to multiply."""
        return ThreadedMatrix(self.adjacency, REAL)

    @cached_property
    def degrees(self) -> Array:
        """The row sums of the adjacency matrix."""
        return np.asarray(row_sums(self.adjacency), REAL)

    @property
    def regularised_degrees(self) -> Array:
        """The degrees plus log n, which keeps dangling trees out of the top eigenvectors."""
        return np.asarray(self.degrees + REAL(np.log(max(self.n, 2))))

    @cached_property
    def variances(self) -> Array:
        """The components' variances, in units where one independent observation has 1."""
        points = self.components
        squares = by_rows(lambda rows: np.einsum("ij,ij->j", points[rows], points[rows]), points)
        return np.asarray(np.sum(squares, axis=0, dtype=float) / self.n)

    @property
    def relative_dimension(self) -> float:
        """The attributes' effective dimension over one that can define communities, at most 1.

        It is the sum of the `variances`. A category with many levels has many dimensions, but is
        one observation, which may be wrong, so each entry counts for only a few.
        """
        most = ENTRY_DIMENSIONS * self.preparation.mean_entries
        return min(min(float(self.variances.sum()), most) / constants.FULL_DIMENSION, 1.0)

    @cached_property
    def edges_per_weight(self) -> float:
        """The edges' effective sample size (Σw)² / Σw² over their weight Σw: 1 if all weigh 1."""
        if self.aggregation is not None:
            return self.aggregation.edges_per_weight
        weights = self.adjacency.data
        return float(weights.sum() / max(np.sum(weights**2), 1e-30))

    @cached_property
    def has_covariates(self) -> Array:
        """Which nodes have attributes."""
        return squared_norms(self.components) > 0


def model_width(k: int) -> int:
    """Give the number of components for `k` communities, each of which may have parts."""
    return 4 * (k + 4)


def model_points(components: Array, k: int, is_counts: bool) -> Array:
    """Give the components that the Gaussians of `k` communities describe.

    Those of counts are scaled to length 1, since their direction says more than their length.
    """
    leading = components[:, : model_width(k)]
    return unit_rows(leading) if is_counts else leading
