"""Nested levels of communities, whatever stands for a level."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Generic, Literal, TypeAlias, TypeVar

L = TypeVar("L")
M = TypeVar("M")

Route: TypeAlias = Literal[
    "modularity", "layers", "block model", "attributes alone", "no structure"
]


@dataclass(frozen=True)
class Hierarchy(Generic[L]):
    """Levels, each strictly inside the one before, of which one is selected.

    A level is labels with probabilities during the search, a `Solution` after it, and an array on
    the workers under Dask.
    """

    levels: tuple[L, ...]  # coarsest first
    index: int = 0  # of the selected level
    route: Route = "modularity"  # by which "auto" found them
    # The share of the edges that updates have replaced since the last review. It is None if the
    # levels come from a fresh search.
    turnover: float | None = None

    @property
    def selected(self) -> L:
        """The level to read first."""
        return self.levels[self.index]

    @property
    def coarser(self) -> tuple[L, ...]:
        """The levels above the selected one, coarsest first."""
        return self.levels[: self.index]

    @property
    def finer(self) -> tuple[L, ...]:
        """The levels below the selected one, coarsest first."""
        return self.levels[self.index + 1 :]

    def select(self, index: int) -> "Hierarchy[L]":
        """Select another level."""
        return replace(self, index=index)

    def replace_selected(self, level: L) -> "Hierarchy[L]":
        """Put `level` in the place of the selected one."""
        return self.replace_levels(self.coarser, level, self.finer)

    def replace_levels(
        self, coarser: Iterable[M], selected: M, finer: Iterable[M]
    ) -> "Hierarchy[M]":
        """Give other levels that were found in the same way."""
        above = tuple(coarser)
        return Hierarchy((*above, selected, *finer), len(above), self.route, self.turnover)

    def map(self, convert: Callable[[L], M]) -> "Hierarchy[M]":
        """Convert every level."""
        return Hierarchy(tuple(map(convert, self.levels)), self.index, self.route, self.turnover)
