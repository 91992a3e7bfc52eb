"""What a method is, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Protocol, TypeAlias

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.lineage import Lineage
from nx_nac._base.notices import Notice
from nx_nac._base.types import Array, Labels, Sparse
from nx_nac._problem import Problem

MethodName: TypeAlias = Literal[
    "nac", "generalized", "auto", "casc", "sdp", "network", "covariates", "score"
]


@dataclass(frozen=True)
class Solution:
    """What a method found: the level to read first, with any others in `coarser` and `finer`.

    A method gives levels that are strictly nested, in any numbering, with UNKNOWN at the same
    nodes. Each has its own labels, probabilities, settings and scores, and no levels of its own.
    All share one `embedding` and one `spectrum`. `solve` numbers them, and gives each the
    `options`, its `fallback` and its `parents`.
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
    settings: dict[str, Any] = field(default_factory=dict)  # others chosen: numbers or strings
    scores: dict[int, float] = field(default_factory=dict)  # of each k that was tried
    options: dict[str, object] = field(default_factory=dict)  # the method object's arguments
    names: dict[int, str] = field(default_factory=dict)  # of the communities that were given one
    chosen: frozenset[str] = frozenset()  # those of the names that are the user's own
    modularity: float | None = None  # once the labels are final
    notices: tuple[Notice, ...] = ()
    coarser: tuple["Solution", ...] = ()  # coarsest first
    finer: tuple["Solution", ...] = ()  # coarsest first
    fallback: int = 0  # the community in which users see the UNKNOWN nodes
    parents: Labels | None = None  # (k,), each community's number on the level above
    least_k: int = 0  # counts communities whose nodes have all left the graph
    # (n,), equal within each of the groups that a merge or a known class has put in one community
    parts: Labels | None = None
    is_first: bool = False  # "auto" chose this level and its k, and nobody has edited it
    lineage: Lineage | None = None  # if the run continued an earlier one

    @classmethod
    def of_levels(cls, levels: Sequence["Solution"], index: int) -> "Solution":
        """Give ``levels[index]``, holding the others."""
        return replace(
            levels[index], coarser=tuple(levels[:index]), finer=tuple(levels[index + 1 :])
        )

    @property
    def levels(self) -> list["Solution"]:
        """Every level on its own, coarsest first. This one is at ``len(coarser)``."""
        return [*self.coarser, replace(self, coarser=(), finer=()), *self.finer]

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

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution: ...
