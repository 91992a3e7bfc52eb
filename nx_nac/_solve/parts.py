"""The groups that one community holds, after a merge or where a known class spans several.

The classifier describes each by itself. One mean for the young and the old would claim the
middle-aged.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.types import Array, Sparse
from nx_nac.methods._protocol import Solution


@dataclass(frozen=True)
class Parts:
    """A level's parts, in order of their communities. Each community has at least one."""

    labels: Array  # (n,), each node's part, or UNKNOWN
    owners: Array  # (k,), each part's community

    @classmethod
    def of(cls, level: Solution) -> "Parts":
        """Find the parts, which on most levels are the communities themselves."""
        if level.parts is None:
            return cls(level.labels, np.arange(level.k))
        placed, width = level.labels != UNKNOWN, int(level.parts.max()) + 1
        pairs = level.labels * width + level.parts
        empty = np.setdiff1d(np.arange(level.k), level.labels)
        distinct = np.union1d(pairs[placed], empty * width)
        return cls(np.where(placed, np.searchsorted(distinct, pairs), UNKNOWN), distinct // width)

    @property
    def k(self) -> int:
        """The number of parts."""
        return len(self.owners)

    def summed(self, chances: Sparse) -> Sparse:
        """Turn the probabilities of parts into those of communities."""
        return sparse.csr_array(chances @ membership_matrix(self.owners, self.owners.max() + 1))

    def log_odds(self, nats: Array, proportions: Array) -> Array:
        """Give what some evidence adds to the log-odds of each community against all the others.

        `nats` has its log-likelihood under each part, and `proportions` the parts' shares.
        """
        if not self.owners.any() or not nats.any():
            return np.zeros(self.owners.max() + 1)
        likelihoods = np.maximum(np.exp(nats - nats.max()), 1e-100)
        before = np.bincount(self.owners, proportions)
        after = np.bincount(self.owners, proportions * likelihoods)
        # The rest is summed from both sides, since a difference would lose a small one.
        rest = np.append(0, after.cumsum()[:-1]) + np.append(after[::-1].cumsum()[-2::-1], 0)
        return np.asarray(np.log(after / rest) - np.log(before / (before.sum() - before)))
