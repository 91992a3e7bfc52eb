"""A graph as arrays: all that the mathematics sees."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._linalg.compiled import weight_inside
from nx_nac._linalg.products import largest_entry

SAFE_EXPONENT = 12  # within 2**±12 of 1, a covariate's fourth power is safe in single precision
REVIEW_TURNOVER = 0.2


class Types(NamedTuple):
    """The types of the nodes."""

    codes: Array  # (n,), each node's
    has: Array  # (types, attributes), whether any node of the type has the attribute

    @property
    def has_any(self) -> Array:
        """Which types have some attribute."""
        return np.asarray(self.has.any(axis=1))

    def of_rows(self, rows: Array) -> "Types":
        """Keep some nodes, in that order."""
        return self._replace(codes=self.codes[rows])


class PreviousLevel(NamedTuple):
    """One level of an earlier run, laid over the present nodes. Both arrays have shape (n,)."""

    labels: Array  # UNKNOWN for a new node
    survival: Array  # of its community: the share of its members and inner edges that are left


@dataclass(frozen=True, eq=False)
class Previous:
    """An earlier run, laid over the present nodes."""

    hierarchy: Hierarchy[PreviousLevel]  # whose selected level is to be continued
    adjacency: Sparse  # (n, n), as it was, among the nodes that are still here
    is_altered: Array  # (n,), a node has other attributes now, or a neighbour that has left
    is_merged: Array  # (n,), a merge or a known class made its community of several groups
    replaced: float  # the share of the edges' weight that has been replaced since
    is_free_choice: bool  # the search chose that level and its k, and nobody has edited it
    has_classes: bool  # that level was drawn for known classes
    resolution: float
    types: Types | None  # as they are now

    @property
    def labels(self) -> Array:
        """Those of the level that is to be continued."""
        return self.hierarchy.selected.labels

    @property
    def turnover(self) -> float:
        """The sum of the `replaced` shares since the last review."""
        return (self.hierarchy.turnover or 0.0) + self.replaced

    @property
    def needs_review(self) -> bool:
        """Whether small changes have added up so far that the communities are checked afresh."""
        return self.turnover >= REVIEW_TURNOVER

    @property
    def needs_finer_search(self) -> bool:
        """Whether to look for a finer level: at a review, and once half way to it."""
        half = REVIEW_TURNOVER / 2
        return self.needs_review or self.turnover - self.replaced < half <= self.turnover

    def of_rows(self, rows: Array) -> "Previous":
        """Keep some nodes, in that order."""
        return replace(
            self,
            hierarchy=self.hierarchy.map(lambda x: PreviousLevel(x.labels[rows], x.survival[rows])),
            adjacency=self.adjacency[rows][:, rows].sorted_indices(),
            is_altered=self.is_altered[rows],
            is_merged=self.is_merged[rows],
            types=self.types and self.types.of_rows(rows),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph as arrays, already checked."""

    adjacency: Sparse  # symmetric, without loops, of mean weight 1
    covariates: Matrix  # the user's X times `scale`
    scale: float = 1.0
    attributes: tuple[tuple[int, float], ...] = ()  # each one's number of columns, and its weight
    order: Array | None = None  # of the rows, in which the problem is to be solved
    known: Array | None = None  # each node's class, or UNKNOWN
    previous: Previous | None = None
    types: Types | None = None

    @classmethod
    def of(
        cls,
        adjacency: Sparse,
        covariates: Matrix,
        attributes: tuple[tuple[int, float], ...] = (),
        largest: float | None = None,
    ) -> "Problem":
        """Bring covariates of extreme size near 1, by a power of two, which rounds nothing."""
        scale = safe_scale(largest_entry(covariates) if largest is None else largest)
        if scale != 1:
            covariates = (covariates * np.float64(scale)).astype(covariates.dtype)
        return cls(adjacency, covariates, scale, attributes)

    @property
    def column_groups(self) -> list[tuple[slice, float]]:
        """The columns and weight of each attribute. A bare matrix is one attribute."""
        widths, weights = zip(*self.attributes or [(self.covariates.shape[1], 1.0)], strict=True)
        ends = pairwise(accumulate(widths, initial=0))
        return [(slice(*pair), weight) for pair, weight in zip(ends, weights, strict=True)]

    @property
    def n(self) -> int:
        """The number of nodes."""
        return int(self.adjacency.shape[0])

    @property
    def epsilon(self) -> float:
        """The rounding unit of the covariates."""
        return float(np.finfo(self.covariates.dtype).eps)

    @cached_property
    def degrees(self) -> Array:
        """The row sums of the adjacency matrix."""
        return np.asarray(self.adjacency.sum(axis=1))

    @cached_property
    def has_data(self) -> Array:
        """Which nodes have an edge or a covariate. The paper sets the others aside."""
        has_data = self.degrees > 0
        rest = self.covariates[np.flatnonzero(~has_data)].astype(bool)
        has_data[~has_data] = np.asarray(rest.sum(axis=1)) > 0
        return has_data

    def of_rows(self, rows: Array) -> "Problem":
        """Give the problem that some nodes form, in that order."""
        if len(rows) == self.n and self.order is None and np.all(np.diff(rows) > 0):
            return self
        known = None if self.known is None else self.known[rows]
        adjacency = self.adjacency[rows][:, rows].sorted_indices()
        previous = None if self.previous is None else self.previous.of_rows(rows)
        return replace(
            self,
            adjacency=adjacency,
            covariates=self.covariates[rows],
            order=None,
            known=known,
            previous=previous,
            types=self.types and self.types.of_rows(rows),
        )

    def modularity(self, labels: Array) -> float:
        """Give Newman's modularity, or NaN if there are no edges."""
        if not (total := self.degrees.sum()):
            return math.nan
        shares = np.bincount(labels, self.degrees) / total
        return float(weight_inside(self.adjacency, labels) / total - shares @ shares)


def paper_alpha(degrees: Array, mean_degree: float, n: int) -> Array:
    """Give the weight of a node's own covariates: large where it has few neighbours."""
    return np.asarray((mean_degree / 2) / (degrees / np.log(n) + 1))


def safe_scale(largest: float) -> float:
    """Give the power of two that brings a value of extreme size near 1, or else 1."""
    exponent = math.frexp(largest)[1]
    return 1.0 if abs(exponent) <= SAFE_EXPONENT else math.ldexp(1, min(-exponent, 1000))
