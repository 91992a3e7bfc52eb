"""Counts of bad rows, with examples, that add up over partitions."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from nx_nac._base.notices import EXAMPLES, counted, examples


@dataclass(frozen=True)
class BadRows:
    """How many rows have one fault, and a few of them."""

    count: int = 0
    some: tuple[Any, ...] = ()

    @classmethod
    def of(cls, rows: Any) -> "BadRows":
        """Count an array or a frame of offenders."""
        first = rows[: EXAMPLES + 1]
        some = first.itertuples(index=False, name=None) if first.ndim > 1 else first.tolist()
        return cls(len(rows), tuple(some))

    @classmethod
    def total(cls, parts: Iterable["BadRows"]) -> "BadRows":
        """Add up the partitions' counts."""
        found = list(parts)
        some = [row for part in found for row in part.some]
        return cls(sum(part.count for part in found), tuple(some[: EXAMPLES + 1]))

    def words(self, noun: str) -> str:
        """Give the count and the examples."""
        return f"{counted(self.count, noun)} ({examples(self.some)})"

    def refuse(self, noun: str, problem: str) -> None:
        """Raise, if there are any."""
        if self.count:
            raise ValueError(f"{self.words(noun)} {problem}")
