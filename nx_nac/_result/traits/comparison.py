"""What the comparisons of shares and of medians have in common."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.types import Array, Sparse

CERTAIN_CORRELATION = 0.8  # a correlation that is believed however few the nodes


@dataclass(frozen=True)
class Groups:
    """Communities, each of which is compared with the rest of its family."""

    labels: Array  # (n,)
    families: Array  # (k,), each community's parent, or all 0 for the whole graph

    @property
    def k(self) -> int:
        """The number of communities."""
        return len(self.families)

    def members(self, missing: Array) -> Sparse:
        """Give a 1 for each member that has a value. The shape is (k, n)."""
        labels = np.where(missing, UNKNOWN, self.labels)
        return sparse.csr_array(membership_matrix(labels, self.k).T)

    def relatives(self) -> Sparse:
        """Give a 1 for each community of a family. The shape is (families, k)."""
        return sparse.csr_array(membership_matrix(self.families, self.families.max() + 1).T)

    def totals(self, values: Array) -> tuple[Array, Array]:
        """Add up a value of the nodes: in each community, and in its family. Shapes are (k,)."""
        own = np.bincount(self.labels, values, self.k)
        return own, np.bincount(self.families, own)[self.families]


class Candidates(NamedTuple):
    """Pairs of a community and a column, as arrays of equal length."""

    communities: Array
    columns: Array
    sides: Array  # of a number: HIGH, LOW or MIDDLING
    correlations: Array  # with membership, among the family's nodes that have a value
    effects: Array  # Cohen's d, which does not shrink with the community's share of the family
    strengths: Array  # by which they are ranked

    def take(self, places: Array) -> "Candidates":
        """Keep some."""
        return Candidates(*(part[places] for part in self))


class Figures(NamedTuple):
    """What a reader is shown of some `Candidates`."""

    counts: Array  # the members that have the trait
    shares: Array  # those, of all the members
    inside: Array  # the same share, or a number's median
    outside: Array  # the same for the rest of the family
    means: Array  # of a number


def contrast(
    mean: Array, variance: Array, size: Array, all_mean: Array, all_variance: Array, n: Array
) -> tuple[Array, Array]:
    """Give the point-biserial correlation and Cohen's d, for `size` nodes among `n`."""
    can_differ = (all_variance > 1e-14 * all_mean**2) & (size > 0) & (size < n)
    variance, all_variance = np.maximum(variance, 0), np.where(can_differ, all_variance, np.inf)
    excess = mean - all_mean
    correlations = excess * np.sqrt(size / np.maximum(n - size, 1) / all_variance)
    return correlations, excess / np.sqrt((variance + all_variance) / 2)


def chance_correlation(columns: Array | int, nodes: Array) -> Array:
    """Give a correlation that noise seldom has. Its best of p is about sqrt(2 log p / n)."""
    errors = 1 + np.sqrt(2 * np.log(2 * np.maximum(columns, 1)))
    return np.asarray(np.minimum(errors / np.sqrt(np.maximum(nodes, 1)), CERTAIN_CORRELATION))
