"""Numbers, flags and dates."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nx_nac._base.notices import quoted
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._input.covariates import notation
from nx_nac._input.covariates.cells import Cells, distinct, is_scalar
from nx_nac._input.covariates.column import Block, Column, EncoderState, Traits
from nx_nac._linalg.products import dense

KNOTS = 257  # quantiles that are kept of a column, to rescale new values alike
TAIL = 0.02  # the share of values at each end that is clipped
RANK_SHARE = 0.25  # more splits a large group in two; less leaves a skewed column flat


@public("nx_nac")
@dataclass(frozen=True)
class Number(Column):
    """An attribute that holds a number, a flag or a date, or the text of one.

    Values are rescaled, so that neither their unit nor an outlier matters, and become a
    direction on a quarter circle, from low to high.

    Parameters
    ----------
    name : str, mapping by node, or pandas Series
        The attribute's name, or the values themselves.
    weight : float, default 1
        Multiplies this attribute's columns where attributes are combined. 0 leaves it out.
    missing : value or list of values, optional
        The data's own codes for "unknown".

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.path_graph(4)
    >>> nx.set_node_attributes(G, {0: "21,5", 1: "23", 2: "-99", 3: "64"}, "age")
    >>> nx_nac.fit(G, 2, nx_nac.Number("age", missing=-99), missing="ignore").attributes
    {'age': 'Number from 21.5 to 64, missing on 1 node'}
    """

    _unit: ClassVar[str] = "number"

    def _encode(self, cells: Cells, state: EncoderState | None) -> Block:
        numbers, dates, written_as = read_numbers(cells, state["notation"] if state else None)
        codes = [notation.as_float(code) for code in self._codes]
        numbers[np.isin(numbers, [code for code in codes if code is not None])] = np.nan
        if np.isinf(numbers).any():
            raise cells.error(int(np.isinf(numbers).argmax()), "is infinite: correct or remove it.")
        missing = np.isnan(numbers)
        if state is None:
            known = numbers[~missing] if not missing.all() else np.zeros(1)
            knots, positions = rescaling(known)
            names = [f"low {cells.name}", f"high {cells.name}"]
            first = cells.values[missing.argmin()]
            flags = notation.tidy(str(first)) in notation.FLAGS
            state = {
                "names": names,
                "dates": dates,
                "flags": flags,
                "notation": written_as,
                "knots": knots,
                "positions": positions,
            }
        position = np.interp(numbers / 2, state["knots"] / 2, state["positions"])
        matrix = np.sin(np.pi / 2 * np.column_stack([1 - position, position]))
        matrix[missing] = 0
        return Block(matrix, missing, state, numbers)

    def _summary(self, state: EncoderState) -> str:
        return f"from {_text(state['knots'][0], state)} to {_text(state['knots'][-1], state)}"

    def _traits(self, block: Block, qualified: bool) -> list[Traits]:
        state, numbers, knots = block.state, np.asarray(block.numbers), block.state["knots"]
        angle = np.arctan2(*dense(block.matrix).T[::-1])

        def phrase(column: int, members: Array) -> str:
            if len(knots) == 2:
                return f"{self.name} = {_text(knots[int(column == 0)], state)}"
            median = _text(float(np.median(numbers[members])), state)
            return f"{('high', 'low', 'middling')[column]} {self.name} (median {median})"

        scores = np.column_stack([angle, -angle, -np.abs(angle - np.pi / 4)])
        return [Traits(scores, phrase, exclusive=True)]


def _text(number: float, state: EncoderState) -> str:
    """Write one of a column's values."""
    if state["flags"] and number in (0, 1):
        return str(bool(number)).lower()
    if state["dates"]:
        return notation.date_text(number)
    return f"{number:.0f}" if 1e3 <= abs(number) < 1e12 else f"{number:.3g}"


def rescaling(known: Array) -> tuple[Array, Array]:
    """Give knots, and their positions from 0 to 1: a blend of clipped value and rank.

    Ranks spread a skewed column, and values keep the gaps between groups.
    benchmarks/rescaling.py compares this with each alone.
    """
    ordered = np.sort(known)
    n = len(ordered)
    tail = int(np.ceil(TAIL * n)) if n >= 10 else 0
    low, high = ordered[tail] / 2, ordered[-1 - tail] / 2  # halved, so that no difference overflows
    picks = np.linspace(0, n - 1, min(n, KNOTS)).round().astype(int)
    knots = np.unique(ordered[np.append(picks, [tail, -1 - tail])])
    if len(knots) == 1:
        return knots, np.zeros(1)
    ranks = np.searchsorted(ordered, knots) + np.searchsorted(ordered, knots, "right")
    positions = (ranks - ranks[0]) / (ranks[-1] - ranks[0])
    if low < high:
        clipped = (np.clip(knots / 2, low, high) - low) / (high - low)
        positions = clipped + RANK_SHARE * (positions - clipped)
    return knots, positions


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
                raise cells.error(row, f"is not a number: use {other}({cells.name!r}).")
            numbers[row], dates[row] = number, notation.is_date(value)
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
            f"is not a number. If it means unknown, use Number({cells.name!r}, "
            f"missing={quoted(spellings[kept[i]])}); for labels, Category({cells.name!r}).",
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
    units = [notation.unit_of(text) for text in texts]
    if len(signs := sorted(set(units) - {""})) > 1 or (signs == ["%"] and "" in units):
        raise error(units.index(signs[-1]), "is in another unit than the rest: write all alike.")
    numbers = np.full(len(spellings), np.nan)
    numbers[kept] = first
    return numbers[positions], chosen.is_date, None if others else code
