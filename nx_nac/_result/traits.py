"""What sets each community apart from its siblings, in the user's own words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.rows import entries, largest_in_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._input.columns import Holder, Traits
from nx_nac._input.snapshot import Snapshot
from nx_nac.methods._protocol import Solution

MIN_RELATIVE_CORRELATION = 0.3  # against the strongest trait; weaker ones mirror other communities
CERTAIN_CORRELATION = 0.8  # a correlation that is believed however few the nodes
MOST_LACKED = 32  # columns of a family that are tried for a community that has only zeros in them


@dataclass(frozen=True)
class Trait:
    """Something that sets a community apart."""

    correlation: float
    effect: float  # Cohen's d against the family, which does not shrink with the community's share
    brief: str
    figure: str  # such as "median 42", or empty
    attribute: int  # its place among the snapshot's
    column: int  # of the attribute's scores

    @property
    def words(self) -> str:
        """The brief words, with the figure."""
        return f"{self.brief} ({self.figure})" if self.figure else self.brief


class Groups(NamedTuple):
    """Communities, and the families of nodes that they are compared with."""

    members: Sparse  # (k, n), with a 1 for each node of a community
    relatives: Sparse  # (families, n), likewise. Families from different levels may overlap.
    family: Array  # (k,), the row of `relatives` for each community


class Candidates(NamedTuple):
    """Pairs of a community and a column, as arrays of equal length."""

    communities: Array
    columns: Array
    correlations: Array
    effects: Array


def leading_traits(
    snapshot: Snapshot, found: Hierarchy[Solution], top: int, first: int | None = None
) -> list[list[Trait]]:
    """Name, for each community or the `first` few, the traits that correlate most with it.

    The correlation is taken over the community's family: its nearest ancestor that is larger than
    itself, or else the whole graph. So an only child has the traits of its parent.
    """
    groups = _groups(found, first)
    offers: list[tuple[int, Traits, Candidates]] = []
    for place, (attribute, block) in enumerate(snapshot.blocks()):
        present, everyone = _without(groups, block.missing), int(np.sum(~block.missing))
        for traits in attribute.column._traits(block, qualified=len(snapshot.attributes) > 1):
            strongest = _strongest(traits, present, 1 if traits.exclusive else top, everyone)
            offers.append((place, traits, strongest))

    # Wording takes a step in Python, so it is spent only on those that can be among the top.
    k, members = len(groups.family), groups.members
    least = _least_leading([candidates for _, _, candidates in offers], k, top)
    leaders: list[list[Trait]] = [[] for _ in range(k)]
    for place, traits, candidates in offers:
        leading = candidates.correlations >= least[candidates.communities]
        communities, columns, correlations, effects = (
            part[leading].tolist() for part in candidates
        )
        missing, holders = snapshot.attributes[place].missing, []
        for c, j in zip(communities, columns, strict=True):
            rows = members.indices[members.indptr[c] : members.indptr[c + 1]]
            holders.append(Holder(j, rows[~missing[rows]], int(groups.family[c])))
        figures = traits.figures(holders) if traits.figures else [""] * len(holders)
        for i, (j, rows, _) in enumerate(holders):
            brief = traits.phrase(j, rows)
            leaders[communities[i]].append(
                Trait(correlations[i], effects[i], brief, figures[i], place, j)
            )
    return [sorted(traits, key=lambda t: (-t.correlation, t.words))[:top] for traits in leaders]


def _groups(found: Hierarchy[Solution], first: int | None) -> Groups:
    """Find the members and the family of each community, or of the `first` few."""
    labels, k = found.selected.filled_labels, found.selected.k
    members = sparse.csr_array(membership_matrix(labels, k).T)[:first]
    sizes, delegates = np.bincount(labels, minlength=k), np.zeros(k, np.intp)
    delegates[labels] = np.arange(len(labels))
    # A row for the whole graph, and then one for each community of each coarser level.
    everyone = sparse.csr_array(np.ones((1, len(labels))))
    blocks, family, start = [everyone], np.zeros(k, np.intp), 1
    for level in found.coarser:
        ancestors = level.filled_labels[delegates]
        larger = np.bincount(level.filled_labels)[ancestors] > sizes
        family[larger] = start + ancestors[larger]
        blocks.append(sparse.csr_array(membership_matrix(level.filled_labels, level.k).T))
        start += level.k
    used, family = np.unique(family[:first], return_inverse=True)
    return Groups(members, sparse.csr_array(sparse.vstack(blocks, format="csr"))[used], family)


def _without(groups: Groups, missing: Array) -> Groups:
    """Leave out the nodes that lack an attribute."""
    if not missing.any():
        return groups
    present = membership_matrix(np.where(missing, UNKNOWN, np.arange(len(missing))), len(missing))
    members = sparse.csr_array(groups.members @ present).sorted_indices()
    relatives = sparse.csr_array(groups.relatives @ present).sorted_indices()
    return Groups(members, relatives, groups.family)


def _strongest(traits: Traits, groups: Groups, top: int, everyone: int) -> Candidates:
    """Give each community's most correlated columns, among those that chance does not explain.

    The scores have shape (n, p). Only the columns in which a community has entries are tried, and a
    few that it lacks, so the work follows the stored entries and not k × p. `everyone` counts the
    nodes that have the attribute.
    """
    scores = traits.scores
    sizes, counts = np.diff(groups.members.indptr), np.diff(groups.relatives.indptr)
    sums = sparse.csr_array(groups.members @ scores)
    totals = sparse.csr_array(groups.relatives @ scores)
    squared = scores**2
    squares = sparse.csr_array(groups.relatives @ squared)
    tried = sparse.csr_array(abs(sums) + _most_negative(totals, squares)[groups.family])
    c, j = row_numbers(tried), tried.indices
    has_others = ((sizes > 0) & (sizes < counts[groups.family]))[c]
    c, j = c[has_others], j[has_others]

    family, size = groups.family[c], sizes[c]
    n = counts[family]
    mean = entries(totals, family, j) / n
    spread = np.sqrt(np.maximum(entries(squares, family, j) / n - mean**2, 0))
    spread[spread <= 1e-7 * np.abs(mean)] = np.inf
    within = entries(sums, c, j) / size
    correlations = (within - mean) / spread * np.sqrt(size / (n - size))

    # Only those columns count that occur in the family.
    is_strong = correlations >= _chance(np.diff(squares.indptr), counts)[family]
    if traits.least_lift:
        is_strong &= within * (n - size) >= traits.least_lift * (mean * n - within * size)
        # Siblings that happen to lack "the" do not make it a trait: it must stand out in all nodes.
        means, moments = (np.ravel(x.sum(axis=0)) / max(everyone, 1) for x in (scores, squared))
        spreads = np.sqrt(np.maximum(moments - means**2, 1e-30))
        overall = (within - means[j]) / spreads[j] * np.sqrt(size / (everyone - size))
        is_strong &= (n == everyone) | (overall >= _chance(len(np.flatnonzero(moments)), everyone))
    strong = np.flatnonzero(is_strong)
    best = strong[largest_in_rows(c[strong], correlations[strong], j[strong], top)]

    own_squares = entries(sparse.csr_array(groups.members @ squared), c[best], j[best])
    own_variance = np.maximum(own_squares / size[best] - within[best] ** 2, 0)
    effects = (within - mean)[best] / np.sqrt((own_variance + spread[best] ** 2) / 2)
    return Candidates(c[best], j[best], correlations[best], effects)


def _chance(columns: Array | int, nodes: Array | int) -> Array:
    """Give a correlation that noise seldom has. Its best of p is about sqrt(2 log p / n)."""
    errors = 1 + np.sqrt(2 * np.log(2 * np.maximum(columns, 1)))
    return np.asarray(np.minimum(errors / np.sqrt(np.maximum(nodes, 1)), CERTAIN_CORRELATION))


def _most_negative(totals: Sparse, squares: Sparse) -> Sparse:
    """Mark the columns in which zero lies furthest above a family's mean, for their scale."""
    negative = totals.data < 0
    rows, columns = row_numbers(totals)[negative], totals.indices[negative]
    scales = np.maximum(entries(squares, rows, columns), np.finfo(float).tiny)
    best = largest_in_rows(rows, totals.data[negative] ** 2 / scales, columns, MOST_LACKED)
    return sparse.csr_array((np.ones(len(best)), (rows[best], columns[best])), shape=totals.shape)


def _least_leading(offers: list[Candidates], k: int, top: int) -> Array:
    """Give the correlation that a trait needs to be among each community's leading ones."""
    if not offers:
        return np.zeros(k)
    communities, columns, correlations, _ = map(np.concatenate, zip(*offers, strict=True))
    leading = largest_in_rows(communities, correlations, columns, top)
    strongest, weakest = np.zeros(k), np.full(k, np.inf)
    np.maximum.at(strongest, communities[leading], correlations[leading])
    np.minimum.at(weakest, communities[leading], correlations[leading])
    return np.asarray(np.maximum(weakest, MIN_RELATIVE_CORRELATION * strongest))
