"""Numbers, flags and dates as files and spreadsheets write them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

GAPS = {"na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none"}  # missing among numbers only
FLAGS = {"true": 1.0, "false": 0.0}
DAY = 86_400

_PLAIN = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|infinity)")
_SIGN = re.compile(r"(-?)\s*([$€£¥₹]?)\s*(.*?)\s*([$€£¥₹%]?)", re.DOTALL)
_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})(?:[ t]+(\d{1,2}):(\d\d)(?::(\d\d))?)?")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAMED = re.compile(
    rf"(?:(\d\d?)[ -])?({'|'.join(_MONTHS)})(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?\.?"
    r"[ -](?:(\d\d?),? )?(\d{4})"
)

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


def unit_of(text: str) -> str:
    """Give the currency or percent sign of a number."""
    return match[2] + match[4] if (match := _SIGN.fullmatch(text)) else ""


def _number_reader(decimal: str, thousands: str) -> Reader:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}([{thousands} '])\d{{3}}(?:\1\d{{3}})*)"
    pattern = re.compile(rf"[+-]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?)")
    plain = str.maketrans(decimal, ".", f"{thousands} '")

    def read(text: str) -> float | None:
        if text.lstrip("+-") in ("inf", "infinity"):
            return np.inf  # refused later, whatever its sign
        if text in FLAGS:
            return FLAGS[text]
        if not pattern.fullmatch(text) and (match := _SIGN.fullmatch(text)):
            text = match[1] + match[3]
        return float(text.translate(plain)) if pattern.fullmatch(text) else None

    return read


def _date_reader(day_first: bool) -> Reader:
    def read(text: str) -> float | None:
        try:
            if match := _NAMED.fullmatch(text):
                month = _MONTHS.index(match[2]) + 1
                return seconds(dt.date(int(match[4]), month, int(match[1] or match[3] or 1)))
            if not (match := _DATE.fullmatch(text)):
                iso = text[4:5] == "-" and text[7:8] == "-"
                return seconds(dt.datetime.fromisoformat(text.upper())) if iso else None
            a, b, c, hour, minute, second = (int(match[i] or 0) for i in (1, 3, 4, 5, 6, 7))
            if 4 not in (len(match[1]), len(match[4])):
                return None
            swap = day_first or match[2] == "."  # nobody writes month.day.year
            year, month, day = (a, b, c) if len(match[1]) == 4 else (c, b, a) if swap else (c, a, b)
            return seconds(dt.datetime(year, month, day, hour, minute, second))
        except ValueError:
            return None

    return read


POINT, COMMA = _number_reader(".", ","), _number_reader(",", ".")
# Results are stored with these codes, so a code never changes.
NOTATIONS = {
    "point": Notation(POINT, "with a decimal point"),
    "comma": Notation(COMMA, "with a decimal comma"),
    "dmy": Notation(_date_reader(day_first=True), "as day/month/year", is_date=True),
    "mdy": Notation(_date_reader(day_first=False), "as month/day/year", is_date=True),
}


def is_numeric(text: str) -> bool:
    """Tell whether tidy text is a number, flag or date in any notation."""
    return any(notation.read(text) is not None for notation in NOTATIONS.values())


def readings(texts: Sequence[str], before: str | None) -> dict[str, list[float | None]]:
    """Read a column of tidy text in the notations that suit most of it, or as `before`."""
    if before and None not in (values := list(map(NOTATIONS[before].read, texts))):
        return {before: values}
    notations = dict(NOTATIONS)
    if not any("," in text or text.count(".") > 1 for text in texts):
        del notations["comma"]  # on its own, 1.234 is a fraction
    found = {code: list(map(notation.read, texts)) for code, notation in notations.items()}
    fewest = min(values.count(None) for values in found.values())
    return {code: values for code, values in found.items() if values.count(None) == fewest}


def is_date(value: object) -> bool:
    """Tell whether a value is a date or a moment."""
    return isinstance(value, dt.date | np.datetime64)


def seconds(value: Any) -> float:
    """Give a date as seconds since 1970, taking UTC where it has no time zone."""
    if isinstance(value, np.datetime64):
        return float(value.astype("datetime64[ms]").astype(np.int64) / 1000)
    if not isinstance(value, dt.datetime):
        value = dt.datetime.combine(value, dt.time())
    return float((value if value.tzinfo else value.replace(tzinfo=dt.UTC)).timestamp())


def date_text(moment: float) -> str:
    """Undo `seconds`, to the day."""
    return str(np.datetime64(int(moment // DAY), "D"))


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
