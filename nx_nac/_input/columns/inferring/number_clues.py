"""Tests of what a column of numbers may really hold: ids, codes, or codes for "unknown"."""

import numpy as np

from nx_nac._base.types import Array
from nx_nac._input.columns import vocabulary
from nx_nac._input.columns.parsing import dates

MIN_NODES = 20  # below which the values' pattern says nothing
SIGNIFICANCE = 4  # standard deviations
YEARS = 1500, 2100  # classmates share a year exactly, and it is a number all the same
MOST_CODES = 3  # for "unknown", at each end of a column
NEAREST = 6  # values at that end, among which the usual step is measured


def codes_for_unknown(levels: Array, counts: Array, are_dates: bool) -> list[float]:
    """Find the customary codes that lie at either end of the sorted levels, cut off by a gap."""

    def customary(values: Array) -> int:
        for i, value in enumerate(values[:MOST_CODES]):
            is_epoch = are_dates and dates.date_text(value) in vocabulary.EPOCHS
            is_code = not are_dates and vocabulary.CODES_FOR_UNKNOWN.fullmatch(f"{value:.10g}")
            if not (is_epoch or is_code):
                return i
        return MOST_CODES

    n = len(levels)
    for low in range(customary(levels), -1, -1):
        for high in range(customary(levels[::-1]), -1, -1):
            rest = levels[low : n - high]
            if not (low or high) or len(rest) < 2:
                continue
            below = not low or _stand_apart(levels[:low], counts[:low], rest)
            above = not high or _stand_apart(levels[-high:], counts[-high:], rest)
            if below and above:
                return [*levels[:low].tolist(), *levels[n - high :].tolist()]
    return []


def _stand_apart(codes: Array, counts: Array, rest: Array) -> bool:
    """Judge the gap between some codes and the other values."""
    codes, rest = codes / 2, rest / 2  # so that no difference overflows
    if codes[0] < rest[0]:
        gap, nearest = rest[0] - codes[-1], rest[:NEAREST]
    else:
        gap, nearest = codes[0] - rest[-1], rest[-NEAREST:]
    spreads = gap / (rest[-1 - len(rest) // 50] - rest[len(rest) // 50])
    steps = gap / np.diff(nearest).max()
    if counts.sum() == 1:  # then it may be an outlier, unless it is absurd
        return bool(spreads > 2 and steps > 4)
    if codes.max() < 0 <= rest[0]:  # the sign already speaks for a code
        return bool(steps > 1.5)
    wide = spreads > 0.2 and steps > 2.5  # as 99 among ages
    abrupt = spreads > 0.05 and steps > 8  # as 0 among closely packed codes
    return bool(wide or abrupt)


def are_ids(numbers: Array, named_so: bool, edges: Array) -> bool:
    """Ids are distinct, and spread evenly. Real counts that are distinct are skewed or peaked."""
    halves = numbers / 2
    present = halves[~np.isnan(halves)]
    values = np.sort(present)
    n, distinct = len(values), np.count_nonzero(np.diff(values)) + 1
    if named_so or distinct < n:
        return named_so and bool(distinct > 0.9 * n)
    span = values[-1] - values[0]
    if span + 0.5 < 0.6 * n:  # nearly every number of the range is used
        return True
    # Kolmogorov's test, which a short column passes too easily unless its numbers are long.
    uniform = np.abs((values - values[0]) / span - np.linspace(0, 1, n)).max() < 1.6 / np.sqrt(n)
    if not (uniform and (n >= 100 or values[0] > 5e4 or span < values[0] / 10)):
        return False
    ends = halves[edges]
    ranks = np.searchsorted(values, ends[~np.isnan(ends).any(axis=1)]) / n - 0.5
    agreement = 12 * ranks[:, 0] @ ranks[:, 1] / max(len(ranks), 1) ** 0.5
    return bool(np.all(np.diff(present) > 0) or agreement < SIGNIFICANCE)


def are_codes(numbers: Array, edges: Array, significance: float) -> bool:
    """Tell whether linked nodes share a value often, but the next value no more than a far one."""
    ends = numbers[edges]
    ends = ends[~np.isnan(ends).any(axis=1) & ends.any(axis=1)]  # counts have runs of zeros
    levels, ranks = np.unique(ends, return_inverse=True)
    if len(levels) < 3 or YEARS[0] <= levels[0] <= levels[-1] <= YEARS[1]:
        return False
    ranks = ranks.reshape(-1, 2)
    shares = np.bincount(ranks.ravel()) / ranks.size
    # Edges whose ends are equal, next to each other, and further apart.
    seen = np.bincount(np.minimum(np.abs(ranks[:, 0] - ranks[:, 1]), 2), minlength=3) + 0.5
    same, next_to = shares[levels != 0] @ shares[levels != 0], 2 * shares[1:] @ shares[:-1]
    chances = np.array([same, next_to, max(1 - shares @ shares - next_to, 1e-9)])
    exact, near = np.log(seen / chances)[:2] - np.log(seen[2] / chances[2])
    expected = chances / chances.sum() * seen.sum()
    clear = seen[0] - expected[0] > significance * np.sqrt(expected[0] + 1)
    noise = np.sqrt(np.sum(1 / seen[1:]))
    return bool(
        clear and exact > significance / 20 and near < min(exact / 3, exact / 8 + 2 * noise)
    )


def zero_is_no_code(levels: Array, counts: Array) -> bool:
    """Tell whether 0 lies far below the codes, or is much commoner than any of many."""
    spike = len(levels) > MIN_NODES and counts[0] > 2 * counts[1:].max()
    return bool(levels[0] == 0 and (levels[1] > len(levels) or spike))
