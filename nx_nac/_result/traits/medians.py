"""Numbers on which a community is higher than the others, lower, or between them."""

import numpy as np

from nx_nac._base.rows import largest_in_rows
from nx_nac._base.types import Array
from nx_nac._linalg.products import dense, largest_entry
from nx_nac._result.traits.comparison import (
    Candidates,
    Figures,
    Groups,
    chance_correlation,
    contrast,
)
from nx_nac._result.traits.features import Measures

HIGH, MIDDLING, LOW = 1, 0, -1
SIDES = {HIGH: "high", MIDDLING: "middling", LOW: "low"}
CHUNK = 32  # columns that are held in double precision at once


def compare_means(measures: Measures, groups: Groups, top: int, tested: bool = True) -> Candidates:
    """Give each community's most correlated columns. If `tested`, only those beyond chance.

    A Number is compared as it was rescaled, so that no outlier decides, and has one side.
    """
    if measures.positions is None:
        scores = dense(measures.matrix)
    else:
        scores = np.column_stack([measures.positions, -np.abs(measures.positions)])
    members, relatives = groups.members(measures.missing), groups.relatives()
    scale, parts = largest_entry(scores) or 1, []
    for start in range(0, scores.shape[1], CHUNK):
        some = scores[:, start : start + CHUNK].astype(float) / scale
        parts.append([members @ some, members @ some**2])
    sums, squares = np.concatenate(parts, axis=2)  # (k, p) each
    size, n = (each[:, None] for each in groups.totals(~measures.missing))
    mean, square = sums / np.maximum(size, 1), squares / np.maximum(size, 1)
    all_mean = (relatives @ sums)[groups.families] / np.maximum(n, 1)
    all_square = (relatives @ squares)[groups.families] / np.maximum(n, 1)
    signed, effects = contrast(mean, square - mean**2, size, all_mean, all_square - all_mean**2, n)

    correlations, sides = np.abs(signed), np.where(signed > 0, HIGH, LOW)
    if measures.positions is not None:
        correlations[:, 1], sides[:, 1], top = signed[:, 1], MIDDLING, 1
    width = scores.shape[1] + (measures.positions is not None)
    is_kept = correlations >= (chance_correlation(width, n) if tested else 0)
    c, j = np.nonzero(is_kept & (size > 0) & (size < n))
    best = largest_in_rows(c, correlations[c, j], j, top)
    c, j = c[best], j[best]
    having = size[c, 0] / groups.totals(measures.counted)[0][c]
    return Candidates(
        c,
        j if measures.positions is None else 0 * j,
        sides[c, j],
        correlations[c, j],
        np.abs(effects[c, j]),
        correlations[c, j] * np.sqrt(having),
    )


def measure_medians(measures: Measures, groups: Groups, found: Candidates) -> Figures:
    """Give the medians, and count the members that bear their side out.

    Those of a high community lie above the others' median, or at the very top. Those of a middling
    one lie between the others' quartiles.
    """
    rows = np.flatnonzero(~measures.missing)
    labels, figures = groups.labels[rows], np.zeros((4, len(found.columns)))
    for column in np.unique(found.columns).tolist():
        places = np.flatnonzero(found.columns == column)
        values = measures.numbers(column)[rows]
        figures[:, places] = _measure_column(values, labels, groups.families, found.take(places))
    counts, inside, outside, means = figures
    shares = counts / groups.totals(measures.counted)[0][found.communities]
    return Figures(counts, shares, inside, outside, means)


def _measure_column(values: Array, labels: Array, families: Array, found: Candidates) -> Array:
    """Give counts, medians inside, medians outside and means, in shape (4, candidates).

    One sort serves all communities. If a community's i-th member has rank r in its family, then
    r - i outsiders come before it, which locates the outsiders' quantiles.
    """
    order = np.argsort(values)
    if families.any():
        order = order[np.argsort(families[labels[order]], kind="stable")]
    ordered, place_of = values[order], np.full(len(families), -1)
    place_of[found.communities] = np.arange(len(found.communities))
    ranks = np.flatnonzero(place_of[labels[order]] >= 0)
    ranks = ranks[np.argsort(place_of[labels[order[ranks]]], kind="stable")]
    owners, own = place_of[labels[order[ranks]]], ordered[ranks]

    sizes, family = np.bincount(owners), families[found.communities]
    family_sizes = np.bincount(families, np.bincount(labels, minlength=len(families))).astype(int)
    starts, family_starts = sizes.cumsum() - sizes, (family_sizes.cumsum() - family_sizes)[family]
    outsiders_before = ranks - family_starts[owners] - (np.arange(len(ranks)) - starts[owners])
    last = family_sizes[family] - sizes - 1

    def outsider(rank: Array) -> Array:
        members_before = np.bincount(owners, outsiders_before <= rank[owners]).astype(int)
        return np.asarray(ordered[family_starts + rank + members_before])

    inside = own[starts + (sizes - 1) // 2] / 2 + own[starts + sizes // 2] / 2
    outside = outsider(last // 2) / 2 + outsider((last + 1) // 2) / 2
    is_high = (own > outside[owners]) | (own == ordered.max())
    is_low = (own < outside[owners]) | (own == ordered.min())
    agrees = np.where(found.sides[owners] == HIGH, is_high, is_low)
    if (found.sides == MIDDLING).any():
        lower, upper = outsider(last // 4), outsider(last - last // 4)
        is_between = (lower[owners] <= own) & (own <= upper[owners])
        agrees = np.where(found.sides[owners] == MIDDLING, is_between, agrees)
    means = np.bincount(owners, own / sizes[owners])
    return np.array([np.bincount(owners, agrees), inside, outside, means])
