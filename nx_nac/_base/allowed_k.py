"""The numbers of communities that a call allows, and the choice among them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

OTHER_LEVELS = 0.99  # the factor on their scores, by which the selected level wins a tie


@dataclass(frozen=True)
class AllowedK:
    """The argument `k`, checked: an integer, a range or "auto"."""

    values: range  # rising
    form: Literal["integer", "range", "auto"]

    @classmethod
    def exactly(cls, k: int) -> "AllowedK":
        """Allow one value."""
        return cls(range(k, k + 1), "integer")

    @classmethod
    def up_to(cls, n: int) -> "AllowedK":
        """Leave k free, among `n` nodes."""
        return cls(range(1, n + 1), "auto")

    @property
    def fixed(self) -> int | None:
        """The value, if an integer was given."""
        return self.values[0] if self.form == "integer" else None

    @property
    def is_free(self) -> bool:
        """Whether k is "auto"."""
        return self.form == "auto"

    def between(self, least: int, most: int) -> "AllowedK":
        """Keep the values from `least` to `most`, of which there may be none."""
        start, stop = bisect_left(self.values, least), bisect_right(self.values, most)
        return replace(self, values=self.values[start:stop])

    def score(self, level_ks: Sequence[int], selected_k: int) -> dict[int, float]:
        """Score each value by its ratio to the nearest of `level_ks`, from 0 to 1."""
        values = np.array(self.values)[:, None]
        ratios = np.minimum(values / level_ks, level_ks / values)  # (values, levels)
        ratios *= np.where(np.equal(level_ks, selected_k), 1, OTHER_LEVELS)
        return dict(zip(self.values, ratios.max(axis=1).tolist(), strict=True))

    def nearest(self, level_ks: Sequence[int], selected_k: int) -> int:
        """Give the value with the highest `score`."""
        scores = self.score(level_ks, selected_k)
        return max(scores, key=scores.__getitem__)

    def __str__(self) -> str:
        return {"integer": str(self.fixed), "range": str(self.values), "auto": "'auto'"}[self.form]
