"""What a method is, and what it gives back."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal, Protocol, TypeAlias

import numpy as np

from nx_nac._base.notices import Notice
from nx_nac._base.types import Array, Labels
from nx_nac._problem import Problem

MethodName: TypeAlias = Literal[
    "nac", "generalized", "auto", "casc", "sdp", "network", "covariates", "score"
]


@dataclass(frozen=True)
class Solution:
    """What a method found."""

    method: str
    labels: Labels  # UNKNOWN where the method knows nothing
    embedding: Array
    spectrum: Array
    inertia: float = 0.0  # of k-means
    alpha: Array | None = None
    beta: float | None = None
    probabilities: Array | None = None  # a column for each label
    settings: dict[str, float] = field(default_factory=dict)  # others that were chosen
    scores: dict[int, float] = field(default_factory=dict)  # of each k that was tried
    options: dict[str, object] = field(default_factory=dict)  # the method object's arguments
    names: dict[int, str] = field(default_factory=dict)  # of the communities that were given one
    modularity: float | None = None  # once the labels are final
    notices: tuple[Notice, ...] = ()


class LowRankError(Exception):
    """The covariates have too few directions for Algorithm 1."""

    def __init__(self, rank: int) -> None:
        self.rank = rank


class Method(Protocol):
    """A way to find communities, with its settings."""

    _name: ClassVar[str]
    _uses_covariates: ClassVar[bool]

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution: ...
