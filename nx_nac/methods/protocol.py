"""What a method is, and what it gives back."""

from dataclasses import dataclass, field
from typing import ClassVar, Protocol

import numpy as np

from nx_nac.aliases import Array
from nx_nac.notices import Notice
from nx_nac.problem import Problem


@dataclass(frozen=True)
class Solution:
    """What a method found."""

    method: str
    labels: Array  # -1 where the method knows nothing
    embedding: Array
    spectrum: Array
    cost: float = 0.0  # of k-means
    alpha: Array | None = None
    beta: float | None = None
    probabilities: Array | None = None  # a column for each label
    settings: dict[str, float] = field(default_factory=dict)  # others that were chosen
    scores: dict[int, float] = field(default_factory=dict)  # of each k that was tried
    unknown: Array | None = None  # the rows that were labelled -1, once they no longer are
    notices: tuple[Notice, ...] = ()

    @property
    def known_labels(self) -> Array:
        """The labels, with -1 again where the method knew nothing."""
        labels = self.labels.copy()
        labels[[] if self.unknown is None else self.unknown] = -1
        return labels


class Method(Protocol):
    """A way to find communities, with its settings."""

    _name: ClassVar[str]
    _uses_covariates: ClassVar[bool]

    def _solve(self, problem: Problem, k: int, rng: np.random.Generator) -> Solution: ...
