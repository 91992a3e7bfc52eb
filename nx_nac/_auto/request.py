"""What the user asks of the level that is returned, and how that relates to an earlier run."""

from dataclasses import dataclass, field, replace

import numpy as np

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.labels import UNKNOWN, look_up, majorities, overlap_counts
from nx_nac._base.rows import row_maxima
from nx_nac._base.types import Array
from nx_nac._blockmodel import Level
from nx_nac._partition import Limits
from nx_nac._problem import REVIEW_TURNOVER, Previous

MOSTLY_NEW = 0.5  # the share of replaced edges from which known classes are spread afresh
MOSTLY_IN_PLACE = 0.9  # of the known nodes: if only the others are misplaced, they are corrections


@dataclass(frozen=True, eq=False)
class Request:
    """All that steers a run. `checked` gives one that its nodes can meet."""

    ks: AllowedK
    known: Array  # (n,), each node's class from 0, or UNKNOWN
    limits: Limits = field(default_factory=Limits)
    resolution: float = 1.0

    @classmethod
    def unsteered(cls, n: int) -> "Request":
        """Ask for nothing in particular of `n` nodes."""
        return cls(AllowedK.up_to(n), np.full(n, UNKNOWN))

    @property
    def has_classes(self) -> bool:
        """Whether any node's class is known."""
        return bool(self.known.max(initial=UNKNOWN) != UNKNOWN)

    def checked(self) -> "Request":
        """Keep the values of k that the limits allow, or say why there are none."""
        if reason := self.conflict():
            raise ValueError(reason)
        return replace(self, ks=self._feasible_ks())

    def conflict(self) -> str | None:
        """Say why no labels can meet the request, if counting shows that."""
        n, ks, limits = len(self.known), self.ks, self.limits
        if self.resolution != 1 and not ks.is_free:
            return (
                f"resolution={self.resolution:g} and k={ks} both set the number of communities: "
                "leave k='auto', or resolution=1."
            )
        largest_class = np.bincount(self.known + 1)[1:].max(initial=0)
        if largest_class > (limits.max_size or n):
            return (
                f"max_size={limits.max_size} cannot be met, as one class has {largest_class:,} "
                "known nodes."
            )
        if self._feasible_ks().values:
            return None
        least, most = limits.k_bounds(n)
        needed = max(ks.values[0], int(self.known.max()) + 1)
        if needed > most:
            return (
                f"min_size={limits.min_size} cannot be met with k={needed}: {n:,} nodes can form "
                f"at most {most:,} communities of that size."
            )
        allowed = ks.between(1, most).values[-1]
        cause = f"min_size={limits.min_size}, which allows " if allowed < ks.values[-1] else ""
        return (
            f"max_size={limits.max_size} cannot be met with {cause}k={allowed}: {n:,} nodes need "
            f"at least {least:,} communities."
        )

    def _feasible_ks(self) -> AllowedK:
        least, most = self.limits.k_bounds(len(self.known))
        return self.ks.between(max(least, int(self.known.max()) + 1), most)

    def of_rows(self, rows: Array) -> "Request":
        """Ask the same of some nodes, for at most as many communities."""
        ks = self.ks
        if ks.values[0] > len(rows):
            ks = replace(ks, values=range(len(rows), len(rows) + 1))
        return replace(self, ks=ks, known=self.known[rows])

    def suits(self, level: Level) -> bool:
        """Tell whether a level has lawful sizes, and a community for each class."""
        is_known = self.known != UNKNOWN
        pairs = overlap_counts(level.labels, self.known)
        classes, homes = (len(np.unique(each[is_known])) for each in (self.known, level.labels))
        return pairs.nnz == classes == homes and not self.limits.misfit(level.labels)

    def accepts(self, level: Level) -> bool:
        """Tell whether a level has an allowed k."""
        return self.ks.is_free or level.k in self.ks.values

    def can_continue(self, previous: Previous) -> bool:
        """Tell whether enough is left of an earlier run, which was asked for the same thing."""
        labels = previous.labels
        if len(np.unique(labels[labels != UNKNOWN])) < 2:
            return False
        if self.has_classes and previous.replaced >= MOSTLY_NEW:
            return False
        if previous.has_classes and self._share_in_place(labels) < MOSTLY_IN_PLACE:
            return False  # its communities were drawn for other classes
        return self._keeps_scale(previous)

    def is_leap(self, previous: Previous) -> bool:
        """Tell whether so much has changed at once, that events are left to the review."""
        return previous.replaced >= REVIEW_TURNOVER and not self.has_classes

    def needs_review(self, previous: Previous) -> bool:
        """Tell whether an update is to be held against a fresh search."""
        is_open = self.ks.is_free and not self.has_classes
        return self.is_leap(previous) or (previous.needs_review and is_open)

    def pinned_labels(self, previous: Previous) -> Array | None:
        """Give each known node its class's community in an earlier run, and the others UNKNOWN.

        Give None if the classes must be extended anew, because they and the communities with known
        members are not each other's majorities, or because many known nodes lie elsewhere.
        """
        labels, known = previous.labels, self.known
        if not self.has_classes:
            return known
        homes, classes = majorities(labels, known), majorities(known, labels)
        with_class = np.flatnonzero(classes != UNKNOWN)
        is_matched = len(with_class) == len(homes) and all(homes[classes[with_class]] == with_class)
        if is_matched and self._share_in_place(labels) >= MOSTLY_IN_PLACE:
            return look_up(homes, known)
        return None

    def _share_in_place(self, labels: Array) -> float:
        """Give the share of the known nodes that are with most of their class, and it with them."""
        counts = overlap_counts(self.known, labels)
        if not counts.nnz:
            return 1.0
        return float(
            min(row_maxima(counts).sum(), row_maxima(counts.T.tocsr()).sum()) / counts.sum()
        )

    def _keeps_scale(self, previous: Previous) -> bool:
        return not self.ks.is_free or self.resolution == previous.resolution

    def follows(self, previous: Previous) -> bool:
        """Tell whether an earlier level, which the user picked or edited, sets the scale."""
        is_open = self.ks.is_free and not self.has_classes
        return is_open and self._keeps_scale(previous) and not previous.is_free_choice

    def leaves_choice(self, previous: Previous | None) -> bool:
        """Tell whether the search itself chooses the level, and its k."""
        is_open = self.ks.is_free and not self.has_classes
        return is_open and not (previous is not None and self.follows(previous))
