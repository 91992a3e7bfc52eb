"""A column of numbers, flags or dates, read in the one notation that suits all of it."""

import re

import numpy as np

from nx_nac._base.types import Array
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.parsing import notation
from nx_nac._input.columns.parsing.dates import DAY, is_date
from nx_nac._input.columns.values import is_scalar
from nx_nac._input.columns.vocabulary import GAPS

WIDEST_SHORT_YEARS = 90 * 365 * DAY  # years of two digits that lie further apart may wrap round
CONVERT = (
    "Convert other spellings with pandas, as in "
    "pd.to_numeric(column.str.removesuffix(' kg')) or pd.to_datetime(column, format='%d %B %Y')."
)
BEYOND = 1e-9  # of a bound, by which "<18" is put below 18


def read_numbers(cells: Cells, before: str | None) -> tuple[Array, bool, str | None]:
    """Give a column as floats with NaN in its gaps, whether they are dates, and their notation.

    `before` is the notation that an earlier reading was sure of.
    """
    if cells.typed:
        array = cells.typed.array
        numbers = np.append(_as_floats(array), np.nan)[cells.places]
        return numbers, array.dtype.kind == "M" and not cells.absent.all(), before
    numbers, dates = np.full(len(cells.values), np.nan), np.zeros(len(cells.values), bool)
    written = []
    for place, value in enumerate(cells.values):
        if isinstance(value, str):
            written.append(place)
            continue
        number = notation.as_float(value)
        if number is None:
            other = "Category" if is_scalar(value) else "Vector"
            raise cells.error_in(place, "is not a number", f": use {cells.call(other)}.")
        numbers[place], dates[place] = number, is_date(value)
    if written:
        numbers[written], dates[written], before = _read_written(cells, written, before)
    dates &= ~np.isnan(numbers)
    plain = ~dates & ~np.isnan(numbers)
    if dates.any() and plain.any():
        raise cells.error_in(int(plain.argmax()), "is a plain number among dates: write all alike.")
    return np.append(numbers, np.nan)[cells.places], bool(dates.any()), before


def _as_floats(array: Array) -> Array:
    """Give dates and durations in seconds."""
    if array.dtype.kind in "Mm":
        unit = "M8[us]" if array.dtype.kind == "M" else "m8[us]"
        return np.asarray(array.astype(unit).astype(np.int64) / 1e6)
    return array.astype(float)


def _read_written(
    cells: Cells, places: list[int], before: str | None
) -> tuple[Array, bool, str | None]:
    """Read text in the one notation that suits the whole column."""
    spellings = [cells.values[place] for place in places]
    tidied = list(map(notation.tidy, spellings))
    kept = [i for i, text in enumerate(tidied) if text not in GAPS]
    bounds = [notation.split_bound(tidied[i]) for i in kept]
    texts, sides = [text for text, _ in bounds], np.array([side for _, side in bounds])

    def error(i: int, problem: str) -> ValueError:
        return cells.error_in(places[kept[i]], problem)

    (code, first), *others = notation.readings(texts, before).items()
    chosen = notation.NOTATIONS[code]
    if None in first:
        i = first.index(None)
        if notation.is_numeric(texts[i]):
            raise error(
                i, f"can be read in two ways, as others are written {chosen.phrase}: pick one."
            )
        raise error(
            i,
            "is not a number. If it means unknown, use "
            f"{cells.call('Number', missing=str(spellings[kept[i]])[:200])}; for labels, "
            f"{cells.call('Category')}. {CONVERT}",
        )
    for other, second in others:
        if first != second:
            i = next(i for i, (a, b) in enumerate(zip(first, second, strict=True)) if a != b)
            raise error(
                i,
                f"is ambiguous: the column can be read in two ways, {chosen.phrase} or "
                f"{notation.NOTATIONS[other].phrase}. "
                "Convert it first (pandas.read_csv has decimal=, thousands= and dayfirst=).",
            )
    if chosen.is_date:
        short = [i for i, text in enumerate(texts) if not re.search(r"\d{4}", text)]
        moments = np.array(first)[short]
        if short and np.ptp(moments) > WIDEST_SHORT_YEARS:
            problem = "can be read in two ways, as its century is unclear: write years in full."
            raise error(short[moments.argmax()], problem)
    units = [notation.unit_of(text) for text in texts]
    if len(signs := sorted(set(units) - {""})) > 1 or (signs == ["%"] and "" in units):
        raise error(units.index(signs[-1]), "is in another unit than the rest: write all alike.")
    numbers = np.full(len(spellings), np.nan)
    numbers[kept] = first
    numbers[kept] += sides * BEYOND * np.where(sides, np.abs(numbers[kept]) + BEYOND, 0)
    return numbers, chosen.is_date, None if others else code


def words_among_numbers(cells: Cells) -> list[str]:
    """List the values that are text, and no number, bound or gap."""
    texts = {
        value: notation.split_bound(notation.tidy(value))[0]
        for value in cells.values
        if isinstance(value, str)
    }
    return [
        value for value, text in texts.items() if text not in GAPS and not notation.is_numeric(text)
    ]
