"""What each community is like, in the user's own words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from nx_nac._base.labels import UNKNOWN, block_counts, membership_matrix
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.products import dense
from nx_nac.table import Table

MEMBERS = 3  # best-connected ones that are named
MIN_RELATIVE_CORRELATION = 0.3  # against the strongest trait; weaker ones mirror other communities
CERTAIN_CORRELATION = 0.8  # a correlation that is believed however few the nodes


@dataclass(frozen=True)
class Trait:
    """Something that sets a community apart."""

    correlation: float
    words: str
    scores: Matrix
    column: int

    @property
    def brief(self) -> str:
        """The words, without a median."""
        return self.words.partition(" (median ")[0]

    def held(self) -> Array:
        """Mark the nodes that have it, or more of it than the median node."""
        scores = dense(self.scores[:, [self.column]])[:, 0]
        above = scores > np.median(scores)
        return np.asarray(above if above.any() else scores == scores.max())


def describe(snapshot: Snapshot, labels: Array, k: int, top: int) -> Table:
    """Tabulate the communities."""
    A, members = snapshot.adjacency, membership_matrix(labels, k)
    degrees = np.asarray(A.sum(axis=1))
    sizes, ends = members.sum(axis=0), members.T @ degrees
    inside = block_counts(A, labels, k).diagonal()
    order = np.lexsort((-degrees, labels))
    rows, shown = {}, snapshot.display_names or snapshot.ids
    for c, (ranked, traits) in enumerate(
        zip(
            np.split(order, sizes.cumsum()[:-1].astype(int)),
            leading_traits(snapshot, labels, k, top),
            strict=True,
        )
    ):
        rows[c] = {
            "size": len(ranked),
            "mean degree": float(ends[c] / max(sizes[c], 1)),
            "isolated": int(np.sum(degrees[ranked] == 0)),
            "edges inside": float(inside[c] / ends[c]) if ends[c] else float("nan"),
            "set apart by": [trait.words for trait in traits],
            "best connected": [shown[row] for row in ranked[:MEMBERS] if degrees[row]],
        }
    return Table("community", rows)


def leading_traits(snapshot: Snapshot, labels: Array, k: int, top: int) -> list[list[Trait]]:
    """Name, for each community, the traits that correlate most with belonging to it."""
    found: list[list[Trait]] = [[] for _ in range(k)]
    for attribute, block in snapshot.blocks():
        present = np.where(block.missing, UNKNOWN, labels)
        members = membership_matrix(present, k)
        for traits in attribute.column._traits(block, qualified=len(snapshot.attributes) > 1):
            for c, j, strength in _strongest(
                traits.scores, members, 1 if traits.exclusive else top
            ):
                found[c].append(Trait(strength, traits.phrase(j, present == c), traits.scores, j))
    ranked = [sorted(traits, key=lambda t: (-t.correlation, t.words))[:top] for traits in found]
    return [
        [t for t in traits if t.correlation >= MIN_RELATIVE_CORRELATION * traits[0].correlation]
        for traits in ranked
    ]


def _strongest(traits: Matrix, members: Sparse, top: int) -> Iterator[tuple[int, int, float]]:
    """Give each community's most correlated columns, among those that chance does not explain."""
    present, sizes = members.sum(axis=1), members.sum(axis=0)
    n = max(sizes.sum(), 1)
    mean = traits.T @ present / n
    spread = np.sqrt(np.maximum((traits**2).T @ present / n - mean**2, 0))
    spread[spread <= 1e-7 * np.abs(mean)] = np.inf
    least = min(CERTAIN_CORRELATION, (1 + np.sqrt(2 * np.log(2 * traits.shape[1]))) / np.sqrt(n))
    by_community = members.T.tocsr()
    for c in np.flatnonzero((sizes > 0) & (sizes < n)).tolist():
        within = dense(cast(Matrix, by_community[[c]] @ traits))[0] / sizes[c]
        correlations = (within - mean) / spread * np.sqrt(sizes[c] / (n - sizes[c]))
        strong = np.flatnonzero(correlations >= least)
        for j in strong[np.argsort(-correlations[strong], kind="stable")[:top]].tolist():
            yield c, j, float(correlations[j])
