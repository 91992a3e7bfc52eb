"""The search for the k with the most evidence, on graphs that the model fits."""

from collections.abc import Callable, Sequence

import numpy as np

from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.evidence import Totals, evidence, merge_path, penalty
from nx_nac._sbm.inference import mean_field_em
from nx_nac._sbm.model import softmax
from nx_nac._sbm.observations import Observations


class Trials:
    """The partition with the most evidence so far, for each k."""

    def __init__(self, data: Observations, ks: Sequence[int], steps: int = 0) -> None:
        self.data, self.ks, self.steps = data, ks, steps or 2 * constants.STEPS // 3
        self.found = {1: (0.0, np.zeros(1, int), np.zeros(len(data.degrees), int))}

    def merge(self, start: Array) -> None:
        """Refine a start that has too many communities, and try every step of merging them."""
        for q in self._refined(start, max(start.max(), 0) + 1):
            labels = q.argmax(axis=1)
            for value, groups in merge_path(self.data, q):
                self._offer(value, groups, labels)

    def refine(self, k: int, start: Array) -> None:
        """Try one start for `k` communities."""
        for q in self._refined(start, k):
            if Totals.of(self.data, q).confirmed(self.data):
                self._offer(evidence(self.data, q), np.arange(k), q.argmax(axis=1))

    def climb(self, starts: Callable[[int], list[Array]]) -> dict[int, float]:
        """Try more starts around the best k, until it stays the best. Give the scores."""
        tried = {1}
        while True:
            best = self.ks.index(best_k(scores := self.scores()))
            if not (around := set(self.ks[max(best - 1, 0) : best + 2]) - tried):
                return scores
            for k in sorted(around):
                for start in (self.labels(k), *starts(k)):
                    self.refine(k, start)
            tried |= around

    def scores(self) -> dict[int, float]:
        """Give the evidence of each k, less its penalty."""
        return {k: self.found[self._nearest(k)][0] - penalty(self.data, k) for k in self.ks}

    def labels(self, k: int) -> Array:
        """Give the best labels for at most `k` communities."""
        _, groups, labels = self.found[self._nearest(k)]
        return np.asarray(groups[labels])

    def _refined(self, start: Array, k: int) -> tuple[Array, Array]:
        """Any responsibilities bound the evidence, and sharper ones often more tightly."""
        expected = mean_field_em(self.data, start, k, self.steps, keep_k=False)
        return expected.responsibilities, softmax(2 * np.log(expected.responsibilities))

    def _offer(self, value: float, groups: Array, labels: Array) -> None:
        if value > self.found.get(k := int(groups.max()) + 1, (0.0,))[0]:
            self.found[k] = value, groups, labels

    def _nearest(self, k: int) -> int:
        return max((j for j in self.found if j <= k), key=lambda j: self.found[j][0])


def best_k(scores: dict[int, float]) -> int:
    """Give the k with the highest score, and the smallest of equals."""
    return max(scores, key=scores.__getitem__)
