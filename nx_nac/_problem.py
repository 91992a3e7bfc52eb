"""A graph as arrays: all that the mathematics sees."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._linalg.compiled import weight_inside
from nx_nac._linalg.products import largest_entry

SAFE_EXPONENT = 12  # within 2**±12 of 1, a covariate's fourth power is safe in single precision
REVIEW_TURNOVER = 0.2


@dataclass(frozen=True, eq=False)
class Past:
    """An earlier run, laid over the present nodes. Each array has shape (n,)."""

    levels: tuple[Array, ...]  # of labels, coarsest first, and UNKNOWN for a new node
    level: int  # the one that is to be continued
    is_first: bool  # that is the level that "auto" chose to return, and has not been edited
    route: str  # by which it was found
    adjacency: Sparse  # as it was, among the nodes that are still here
    altered: Array  # which nodes have other attributes now, or a neighbour that has left
    bereaved: Array  # which have lost a neighbour, or have no data and have lost a fellow member
    deserted: Array  # which are in a community that nearly all of its members have left
    joined: Array  # which are in a community that a merge or a known class made of several groups
    step: float  # the share of the edges' weight that has been replaced since that run,
    turnover: float  # and the sum of those shares since the last review

    @property
    def review(self) -> bool:
        """Whether small changes have added up so far that the communities are checked afresh."""
        return self.turnover >= REVIEW_TURNOVER

    def of_rows(self, rows: Array) -> "Past":
        """Keep some nodes, in that order."""
        return replace(
            self,
            levels=tuple(labels[rows] for labels in self.levels),
            adjacency=self.adjacency[rows][:, rows].sorted_indices(),
            altered=self.altered[rows],
            bereaved=self.bereaved[rows],
            deserted=self.deserted[rows],
            joined=self.joined[rows],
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
    past: Past | None = None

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
        known = None if self.known is None else self.known[rows]
        adjacency = self.adjacency[rows][:, rows].sorted_indices()
        past = None if self.past is None else self.past.of_rows(rows)
        covariates = self.covariates[rows]
        return replace(
            self, adjacency=adjacency, covariates=covariates, order=None, known=known, past=past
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
