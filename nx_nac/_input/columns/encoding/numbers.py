"""Numbers, flags and dates."""

import datetime as dt
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.parsing import dates, notation
from nx_nac._input.columns.parsing.number_reading import read_numbers

CLOCK_TYPES = dt.time, dt.timedelta, np.timedelta64
ZONE_SAMPLE = 24  # dates
KNOTS = 257  # quantiles that are kept of a column, to rescale new values alike
TAIL = 0.02  # the share of values at each end that is clipped
RANK_SHARE = 0.25  # more splits a large group in two; less leaves a skewed column flat


@public("nx_nac")
@dataclass(frozen=True)
class Number(Column):
    """An attribute that holds a number, a flag, a date or a time, or the text of one.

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
        codes = list(map(notation.as_float, self._codes))
        if cells.typed:  # in which a code that is written out is sought by its number
            texts = [notation.tidy(code) for code in self._codes if isinstance(code, str)]
            codes += [
                notation.NOTATIONS[way].read(t) for t in texts for way in ("point", "ymd", "hms")
            ]
        else:
            cells = cells.without(self._codes)
        numbers, are_dates, written_as = read_numbers(cells, state["notation"] if state else None)
        numbers[np.isin(numbers, [code for code in codes if code is not None])] = np.nan
        if np.isinf(numbers).any():
            raise cells.error(int(np.isinf(numbers).argmax()), "is infinite: correct or remove it.")
        missing = np.isnan(numbers)
        if state is None:
            known = numbers[~missing] if not missing.all() else np.zeros(1)
            knots, positions = rescaling(known)
            names = [f"low {cells.name}", f"high {cells.name}"]
            first = cells.value(int(missing.argmin()))
            flags = notation.tidy(str(first)) in notation.FLAGS
            state = {
                "names": names,
                "dates": are_dates,
                "flags": flags,
                "notation": "hms" if isinstance(first, CLOCK_TYPES) else written_as,
                "zone": _find_zone(cells, missing) if are_dates else None,
                "bounds": _find_bounds(cells, numbers),
                "knots": knots,
                "positions": positions,
            }
        position = np.interp(numbers / 2, state["knots"] / 2, state["positions"])
        matrix = np.sin(np.pi / 2 * np.column_stack([1 - position, position]))
        matrix[missing] = 0
        return Block(matrix, missing, state, numbers)

    def _summary(self, state: EncoderState) -> str:
        least, most = state["knots"][[0, -1]]
        return f"from {number_text(least, state)} to {number_text(most, state)}"

    def _texts(self, block: Block) -> list[str]:
        return [
            "" if v != v else number_text(v, block.state)
            for v in np.asarray(block.numbers).tolist()
        ]


def _find_bounds(cells: Cells, numbers: Array) -> dict[float, str]:
    """Give the spelling of each value that was a bound or a band."""
    texts = {i: notation.tidy(x) for i, x in enumerate(cells.values) if isinstance(x, str)}
    places = [i for i, text in texts.items() if notation.split_bound(text)[0] != text]
    if not places:
        return {}
    rows = np.unique(cells.places, return_index=True)[1][-len(cells.values) :]
    return {float(numbers[rows[i]]): cells.values[i].strip() for i in places}


def _find_zone(cells: Cells, missing: Array) -> str | float | None:
    """Give the time zone of some dates. Of several offsets, the greatest shows no day too early."""
    rows = np.flatnonzero(~missing)
    zones = [
        dates.zone_of(cells.value(row)) for row in rows[:: len(rows) // ZONE_SAMPLE + 1].tolist()
    ]
    offsets = [zone for zone in zones if isinstance(zone, float)]
    return max(offsets) if offsets else next(iter(zones), None)


def number_text(number: float, state: EncoderState) -> str:
    """Write one of a column's values, with digits enough to tell it from the others."""
    knots = state["knots"]
    if number in state.get("bounds", {}):
        return state["bounds"][number]
    if state["flags"] and number in (0, 1):
        return str(bool(number)).lower()
    resolution = float(knots[3 * len(knots) // 4] / 20 - knots[len(knots) // 4] / 20) or np.inf
    if state["dates"]:
        zone = state.get("zone")
        are_days = not any(
            dates.local_time(knot, zone) % dates.DAY
            for knot in knots[:: len(knots) // 8 + 1].tolist()
        )
        return dates.date_text(
            dates.local_time(number, zone), dates.DAY if are_days else resolution
        )
    if state["notation"] == "hms":
        return dates.time_text(number)
    digits = 3 if abs(number) < 10 * resolution else int(np.log10(abs(number) / resolution)) + 2
    if 1e3 <= abs(number) < 1e12:
        digits = max(digits, len(f"{abs(number):.0f}"))
    return f"{number:.{min(digits, 17)}g}"


def rescaling(known: Array) -> tuple[Array, Array]:
    """Give knots, and their positions from 0 to 1: a blend of clipped value and rank.

    Ranks spread a skewed column, and values keep the gaps between groups.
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
