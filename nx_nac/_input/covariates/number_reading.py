"""A column of numbers, flags or dates, read in the one notation that suits all of it."""

import re

import numpy as np

from nx_nac._base.types import Array
from nx_nac._input.covariates import notation
from nx_nac._input.covariates.cells import Cells, distinct, is_scalar
from nx_nac._input.covariates.dates import DAY, is_date

WIDEST_SHORT_YEARS = 90 * 365 * DAY  # years of two digits that lie further apart may wrap round


def read_numbers(cells: Cells, before: str | None) -> tuple[Array, bool, str | None]:
    """Give a column as floats with NaN in its gaps, whether they are dates, and their notation.

    `before` is the notation that an earlier reading was sure of.
    """
    values = cells.values
    if set(map(type, values)) <= {float, np.float64, np.float32, np.int64, bool, type(None)}:
        return np.array(values, float), False, before
    numbers, dates = np.full(len(values), np.nan), np.zeros(len(values), bool)
    written = []
    for row, value in enumerate(values):
        if isinstance(value, str):
            written.append(row)
        elif value is not None:
            if (number := notation.as_float(value)) is None:
                other = "Category" if is_scalar(value) else "Vector"
                raise cells.error(row, f"is not a number: use {cells.call(other)}.")
            numbers[row], dates[row] = number, is_date(value)
    if written:
        numbers[written], dates[written], before = _read_written(cells, np.array(written), before)
    dates &= ~np.isnan(numbers)
    if dates.any() and (plain := ~dates & ~np.isnan(numbers)).any():
        raise cells.error(int(plain.argmax()), "is a plain number among dates: write all alike.")
    return numbers, bool(dates.any()), before


def _read_written(cells: Cells, rows: Array, before: str | None) -> tuple[Array, bool, str | None]:
    """Read text in the one notation that suits the whole column."""
    spellings, positions = distinct(cells.values[row] for row in rows.tolist())
    tidied = list(map(notation.tidy, spellings))
    kept = [i for i, text in enumerate(tidied) if text not in notation.GAPS]
    texts = [tidied[i] for i in kept]

    def error(i: int, problem: str) -> ValueError:
        return cells.error(rows[np.argmax(positions == kept[i])], problem)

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
            f"{cells.call('Category')}.",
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
    return numbers[positions], chosen.is_date, None if others else code
