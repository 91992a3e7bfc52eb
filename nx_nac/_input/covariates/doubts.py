"""Bare attributes that may not be what they seem: ids, codes, and codes for "unknown"."""

import re
from dataclasses import dataclass

import numpy as np

from nx_nac._base.notices import counted, examples
from nx_nac._base.types import Array
from nx_nac._input.covariates import Category, Number, dates
from nx_nac._input.covariates.cells import Cells
from nx_nac._input.covariates.column import Block, Column

MIN_NODES = 20  # below which the values' pattern says nothing
SIGNIFICANCE = 4  # standard deviations
YEARS = 1500, 2100  # classmates share a year exactly, and it is a number all the same

_NINES = re.compile(r"-?9+(\.9+)?|-?9+[78]|-?(888+|777+)|-[1278]|0|-32768|32767|65535|2147483647")
_EPOCHS = {"0001-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01", "9999-12-31"}
_ID_WORDS = {"id", "uid", "uuid", "guid", "suid", "identifier", "key", "idx"}
_CODE_WORDS = {"code", "zip", "zipcode", "postcode", "fips", *_ID_WORDS}


@dataclass(frozen=True)
class Doubt:
    """What is odd about a reading, and the likelier one: None to leave the attribute out."""

    text: str
    likelier: Column | None


def doubt_about_numbers(
    cells: Cells, block: Block, edges: Array, significance: float = SIGNIFICANCE
) -> Doubt | None:
    """Judge a Number by its values, its name, and a sample of the edges."""
    numbers, name = np.array(block.numbers), cells.name
    levels, counts = np.unique(numbers[~block.missing], return_counts=True)
    if counts.sum() < MIN_NODES or len(levels) < 3:
        return None
    confirm = f"or {cells.call('Number')} to keep it as it is."
    unknown = _codes_for_unknown(levels, counts, block.state["dates"])
    times = block.state["dates"] or block.state["notation"] == "hms"
    held = [cells.values[np.argmax(numbers == code)] for code in unknown]
    codes = (
        [str(value) for value in held] if times else [int(c) if c % 1 == 0 else c for c in unknown]
    )
    missing = {"missing": codes[0] if len(codes) == 1 else codes} if codes else {}
    numbers[np.isin(numbers, unknown)] = np.nan

    if not times and not np.any(levels[~np.isin(levels, unknown)] % 1):
        word = last_word(name)
        if _are_ids(numbers, word in _ID_WORDS, edges):
            text = f"{name!r} tells the nodes apart as an id does, and was read as a Number."
            return Doubt(f"{text} Leave it out, or write {cells.call('Number')}.", None)
        if word in _CODE_WORDS or _are_codes(numbers, edges, significance):
            why = (
                "its name says so"
                if word in _CODE_WORDS
                else "linked nodes agree exactly or not at all"
            )
            spike = len(levels) > MIN_NODES and counts[0] > 2 * counts[1:].max()
            if not missing and levels[0] == 0 and (levels[1] > len(levels) or spike):
                missing = {"missing": 0}
            return Doubt(
                f"{name!r} was read as a Number, but seems to hold codes: {why}. Write "
                f"{cells.call('Category', **missing)}, {confirm}",
                Category(name, missing=missing.get("missing")),
            )
    if not missing:
        return None
    nodes = counted(int(counts[np.isin(levels, unknown)].sum()), "node")
    return Doubt(
        f"{name!r} is {examples(codes)} on {nodes}, far from its other values. If that means "
        f"unknown, write {cells.call('Number', **missing)}, {confirm}",
        Number(name, missing=missing["missing"]),
    )


def last_word(name: str) -> str:
    """Give the last word of a name such as ``user_id`` or ``nodeID``, in lower case."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", name)
    return str(words[-1]).lower() if words else ""


def _codes_for_unknown(levels: Array, counts: Array, are_dates: bool) -> list[float]:
    """Find the customary codes that lie at either end, cut off by a gap."""

    def customary(value: float) -> bool:
        if are_dates:
            return dates.date_text(value) in _EPOCHS
        return bool(_NINES.fullmatch(f"{value:.10g}"))

    def run(values: Array) -> int:
        return next((i for i, value in enumerate(values[:3]) if not customary(value)), 3)

    levels, n = levels / 2, len(levels)  # halved, so that no difference overflows
    for low in range(run(2 * levels), -1, -1):
        for high in range(run(2 * levels[::-1]), -1, -1):
            if not (low or high) or len(rest := levels[low : n - high]) < 2:
                continue
            ends = [(slice(low), rest[0] - levels[low - 1], rest[:6])] * bool(low)
            ends += [(slice(n - high, n), levels[-high] - rest[-1], rest[-6:])] * bool(high)
            spread = rest[-1 - len(rest) // 50] - rest[len(rest) // 50]
            if all(
                _stands_apart(
                    2 * levels[end], counts[end], gap / spread, gap / np.diff(near).max(), rest[0]
                )
                for end, gap, near in ends
            ):
                return [2 * float(value) for end, _, _ in ends for value in levels[end]]
    return []


def _stands_apart(codes: Array, counts: Array, spreads: float, steps: float, least: float) -> bool:
    """Judge a gap, given in spreads of the other values and in their widest step at that end."""
    if counts.sum() == 1:  # then it may be an outlier, unless it is absurd
        return bool(spreads > 2 and steps > 4)
    if codes.max() < 0 <= least:
        return steps > 1.5
    return bool((spreads > 0.2 and steps > 2.5) or (spreads > 0.05 and steps > 8))


def _are_ids(numbers: Array, named_so: bool, edges: Array) -> bool:
    """Ids are distinct, and spread evenly. Real counts that are distinct are skewed or peaked."""
    values = np.sort(numbers[~np.isnan(numbers)]) / 2
    n, distinct = len(values), np.count_nonzero(np.diff(values)) + 1
    if named_so or distinct < n:
        return named_so and bool(distinct > 0.9 * n)
    span = values[-1] - values[0]
    if span + 0.5 < 0.6 * n:
        return True
    uneven = np.abs((values - values[0]) / span - np.linspace(0, 1, n)).max()
    even = uneven < 1.6 / np.sqrt(n) and (n >= 100 or values[0] > 5e4 or span < values[0] / 10)
    ranks = (
        np.searchsorted(values, numbers[edges] / 2)[~np.isnan(numbers[edges]).any(axis=1)] / n - 0.5
    )
    agreement = 12 * ranks[:, 0] @ ranks[:, 1] / max(len(ranks), 1) ** 0.5
    in_order = bool(np.all(np.diff(numbers[~np.isnan(numbers)] / 2) > 0))
    return bool(even and (in_order or agreement < SIGNIFICANCE))


def _are_codes(numbers: Array, edges: Array, significance: float) -> bool:
    """Tell whether linked nodes share a value often, but the next value no more than a far one."""
    ends = numbers[edges]
    ends = ends[~np.isnan(ends).any(axis=1) & ends.any(axis=1)]  # counts have runs of zeros
    levels, ranks = np.unique(ends, return_inverse=True)
    if len(levels) < 3 or YEARS[0] <= levels[0] <= levels[-1] <= YEARS[1]:
        return False
    ranks = ranks.reshape(-1, 2)
    shares = np.bincount(ranks.ravel()) / ranks.size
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
