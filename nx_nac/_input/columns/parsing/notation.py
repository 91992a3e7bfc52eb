"""Numbers, flags and dates as files and spreadsheets write them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from nx_nac._input.columns.parsing.dates import is_date, read_date, read_time, seconds
from nx_nac._input.columns.vocabulary import GAPS

FLAGS = {"true": 1.0, "false": 0.0}

_PLAIN = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity)")
_DIGIT = re.compile(r"\d")
_BOUND = re.compile(r"(<|>|<=|>=|≤|≥) ?(.+)|(.*\d) ?\+")
_BAND = re.compile(r"(\d{1,9}) ?[-–] ?(\d{1,9})")
_CURRENCIES = "$€£¥₹"

Reader = Callable[[str], float | None]  # None: not in this notation


class Notation(NamedTuple):
    """One way to write the values of a column."""

    read: Reader
    phrase: str  # for messages
    is_date: bool = False


def tidy(text: str) -> str:
    """Lower the case, and put plain signs, digits and spaces for typographic ones."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    return text.strip(" \t\r\n\ufeff\u200b").lower()


def plain_number(text: str) -> float | None:
    """Read tidy text as a program writes a number or a flag. A gap is NaN, and a word None."""
    if _PLAIN.fullmatch(text):
        return float(text)
    return np.nan if not text or text in GAPS else FLAGS.get(text)


def split_bound(text: str) -> tuple[str, int]:
    """Give the number in a bound such as "5+" or "<18", and -1, 0 or 1 for where its values lie.

    A band such as "45-54" lies just above its start. Other tidy text is given as it is, with 0.
    """
    if (band := _BAND.fullmatch(text)) and int(band[1]) < int(band[2]) and not is_numeric(text):
        return band[1], 1
    match = _BOUND.fullmatch(text)
    if not match or not is_numeric(match[2] or match[3]):
        return text, 0
    return match[2] or match[3], {"<": -1, ">": 1}.get(match[1], 0)


def unit_of(text: str) -> str:
    """Give the currency or percent sign of a number."""
    return _split_unit(text)[1]


def _split_unit(text: str) -> tuple[str, str]:
    sign, text = text[:1] * text.startswith("-"), text.removeprefix("-").strip()
    before = text[:1] if text[:1] in _CURRENCIES else ""
    after = text[-1:] if text[len(before) :][-1:] in f"{_CURRENCIES}%" and text != before else ""
    return sign + text.removeprefix(before).removesuffix(after).strip(), before + after


def _number_reader(decimal: str, thousands: str) -> Reader:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*)"
    pattern = re.compile(rf"[+-]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?)")
    plain = str.maketrans(decimal, ".", f"{thousands} '")

    def read(text: str) -> float | None:
        if text.lstrip("+-") in ("inf", "infinity"):
            return np.inf  # refused later, whatever its sign
        if text in FLAGS:
            return FLAGS[text]
        if not pattern.fullmatch(text):
            text = _split_unit(text)[0]
        return float(text.translate(plain)) if pattern.fullmatch(text) else None

    return read


POINT, COMMA = _number_reader(".", ","), _number_reader(",", ".")
# Results are stored with these codes, so a code never changes.
NOTATIONS = {
    "point": Notation(POINT, "with a decimal point"),
    "comma": Notation(COMMA, "with a decimal comma"),
    "dmy": Notation(partial(read_date, "dmy"), "as day/month/year", is_date=True),
    "mdy": Notation(partial(read_date, "mdy"), "as month/day/year", is_date=True),
    "ymd": Notation(partial(read_date, "ymd"), "as year/month/day", is_date=True),
    "hms": Notation(partial(read_time, False), "as hours:minutes"),
    "ms": Notation(partial(read_time, True), "as minutes:seconds"),
}


def is_numeric(text: str) -> bool:
    """Tell whether tidy text is a number, flag or date in any notation."""
    if not _DIGIT.search(text) and len(text) > len("-infinity"):
        return False
    return any(notation.read(text) is not None for notation in NOTATIONS.values())


def readings(texts: Sequence[str], before: str | None) -> dict[str, list[float | None]]:
    """Read a column of tidy text in the notations that suit most of it, or as `before`."""
    if before and None not in (values := list(map(NOTATIONS[before].read, texts))):
        return {before: values}
    notations = dict(NOTATIONS)
    if not any("," in text or text.count(".") > 1 for text in texts):
        del notations["comma"]  # on its own, 1.234 is a fraction
    if not {1, 2} <= {text.count(":") for text in texts if not text.endswith(("m", "."))}:
        del notations["ms"]  # on their own, both readings give the same order
    found = {code: list(map(notation.read, texts)) for code, notation in notations.items()}
    if found["ymd"].count(None) >= min(found["dmy"].count(None), found["mdy"].count(None)):
        del found["ymd"]  # a year of two digits comes last wherever it can
    fewest = min(values.count(None) for values in found.values())
    return {code: values for code, values in found.items() if values.count(None) == fewest}


def as_float(value: Any) -> float | None:
    """Give the number that a value other than text stands for, if any."""
    if is_date(value):
        return seconds(value)
    if isinstance(value, dt.timedelta | np.timedelta64):
        return float(np.timedelta64(value).astype("timedelta64[ms]") / np.timedelta64(1, "s"))
    if isinstance(value, dt.time):
        return float(3600 * value.hour + 60 * value.minute + value.second)
    if hasattr(value, "to_timestamp"):  # a pandas Period
        return seconds(value.to_timestamp())
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    try:
        return float(value) if isinstance(value, Real | Decimal) else None
    except OverflowError:
        return np.inf
