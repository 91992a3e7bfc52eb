"""What a method is, and what it gives back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Literal, Protocol, TypeAlias

import numpy as np

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.lineage import Lineage
from nx_nac._base.notices import Notice
from nx_nac._base.types import Array, Labels, Sparse
from nx_nac._blockmodel import Preparation
from nx_nac._problem import Problem

MethodName: TypeAlias = Literal[
    "nac", "generalized", "auto", "casc", "sdp", "network", "covariates", "score"
]


@dataclass(frozen=True)
class Solution:
    """One level of what a method found.

    A method gives a `Hierarchy` of these, in any numbering, with UNKNOWN at the same nodes. All
    share one `embedding` and one `spectrum`, and the selected one has the `notices`. `solve`
    numbers them, and gives each the `options`, its `fallback` and its `parents`.
    """

    method: str
    labels: Labels  # (n,), UNKNOWN where the method knows nothing
    embedding: Array
    spectrum: Array
    inertia: float = 0.0  # of k-means
    alpha: Array | None = None
    beta: float | None = None
    # (n, k), with a few entries in a row. An empty row stands for the communities' shares.
    probabilities: Sparse | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # for users to read, and never read back
    scores: dict[int, float] = field(default_factory=dict)  # of each k that was tried
    options: dict[str, object] = field(default_factory=dict)  # the method object's arguments
    names: dict[int, str] = field(default_factory=dict)  # of the communities that were given one
    chosen: frozenset[str] = frozenset()  # those of the names that are the user's own
    modularity: float | None = None  # once the labels are final
    notices: tuple[Notice, ...] = ()
    fallback: int = 0  # the community in which users see the UNKNOWN nodes
    parents: Labels | None = None  # (k,), each community's number on the level above
    least_k: int = 0  # counts communities whose nodes have all left the graph
    # (n,), equal within each of the groups that a merge or a known class has put in one community
    parts: Labels | None = None
    is_free_choice: bool = False  # "auto" chose this level and its k, and nobody has edited it
    is_steered: bool = False  # the known classes and `max_size` hold on this level
    preparation: Preparation | None = None  # of "auto". It is not stored, but learned again
    lineage: Lineage | None = None  # if the run continued an earlier one

    @cached_property
    def filled_labels(self) -> Labels:
        """The labels as users see them, with `fallback` for UNKNOWN."""
        unknown = self.labels == UNKNOWN
        return np.where(unknown, self.fallback, self.labels) if unknown.any() else self.labels

    @cached_property
    def k(self) -> int:
        """The number of communities."""
        return max(int(self.filled_labels.max()) + 1, self.least_k)

    @property
    def ids(self) -> Labels:
        """The communities' lasting ids, which at first are their numbers."""
        return np.arange(self.k) if self.lineage is None else self.lineage.ids


class LowRankError(Exception):
    """The covariates have too few directions for Algorithm 1."""

    def __init__(self, rank: int) -> None:
        self.rank = rank


class Method(Protocol):
    """A way to find communities, with its settings."""

    _name: ClassVar[str]
    _uses_covariates: ClassVar[bool]
    # It takes any `ks` on any graph, with known classes and an earlier run. For another method, k
    # is chosen beforehand, and a fallback runs where the graph does not suit it.
    _finds_levels: ClassVar[bool]

    def _solve(
        self, problem: Problem, ks: AllowedK, rng: np.random.Generator
    ) -> Hierarchy[Solution]: ...


class SingleLevelMethod(ABC):
    """A method that cuts one given number of communities."""

    _finds_levels: ClassVar[bool] = False

    def _solve(
        self, problem: Problem, ks: AllowedK, rng: np.random.Generator
    ) -> Hierarchy[Solution]:
        (k,) = ks.values
        return Hierarchy((self._cluster(problem, k, rng),))

    @abstractmethod
    def _cluster(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution: ...
