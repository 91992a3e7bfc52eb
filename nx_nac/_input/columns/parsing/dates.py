"""Dates and times of day as people write them, read as seconds."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np

DAY = 86_400
LONGEST = 100  # characters of a moment
FIRST_SHORT_YEAR = 1930  # of the century that a year of two digits falls in, as in spreadsheets

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CLOCK = r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]))(?: ?([ap])\.?m\.?)?"
_HAS_TIME = re.compile(r"\d:\d\d|\dt\d{6}")
_TIME = re.compile(_CLOCK)
_ZONED = re.compile(
    rf"(?:t|,? (?:at )?){_CLOCK} ?([a-z]{{1,4}})? ?(?:([+-])(\d\d?):?(\d\d)?(?: [a-z]{{3,4}})?)?"
)
# Hours ahead of UTC.
# CST is Chicago's and BST London's. IST, which has no usual reading, is left out.
_ZONES: dict[str, int] = {
    **dict.fromkeys(["z", "ut", "utc", "gmt", "wet"], 0),
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
    **{"bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "kst": 9},
    **{"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
_HOUR = r"\d\d?:\d\d[\d:.,]*(?: ?[ap]m)?"
# Each puts a machine's way of writing a moment into the order: day, time, zone.
_REARRANGED = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"^\[(.*)\]$", r"\1"),
        (r" \([a-z +\d:-]+\)$", ""),  # mail and JavaScript name the zone again
        (rf"^({_HOUR})(?: [·-]|,| on)? (.*\d\d)$", r"\2 \1"),  # as under a post
        (rf"^([a-z]{{3}} \d\d?) ({_HOUR}(?: [a-z+-]\S+)?) (\d{{4}})", r"\1 \3 \2"),  # C's ctime
        (r"^([a-z]{3} \d\d?) (\d\d:\d\d:[\d.]+)$", r"\1 2000 \2"),  # syslog, in a leap year
        (r"^(\d\d?/[a-z]{3}/\d{4}):", r"\1 "),  # a web server's log
        (r"^(\d{4}):(\d\d):(\d\d) ", r"\1-\2-\3 "),  # a camera
        (r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)", r"\1-\2-\3t\4:\5:\6"),  # a calendar
    ]
]
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? ")
_DAY = r"(\d\d?)(?:st|nd|rd|th|\.)?"
_NAMED = re.compile(
    rf"(?:{_DAY}[ /-]?(?:of )?)?({'|'.join(_MONTHS)})(?:r?uary|ch|il|e|y|ust|t?ember|ober|t)?"
    rf"\.?,?[ /-]?(?:{_DAY},? )?(\d{{4}}|\d\d(?![\d:]))"
)
_NUMERIC = re.compile(r"(\d{1,4})([./-])(\d\d?)\2(\d{1,4})")
_YEAR_FIRST = re.compile(r"(\d{4}) ?年 ?(\d\d?) ?月(?: ?(\d\d?) ?日)?|([12]\d{3})[/-](\d\d)$")
_MONTH_FIRST = re.compile(r"(\d\d?)[/-]((?:19|20)\d\d)$")
_QUARTER = re.compile(r"(\d{4})[ -]?q([1-4])$|q([1-4])[ /-](\d{4})$")

Order = Literal["dmy", "mdy", "ymd"]  # of a date whose digits could stand in any


def read_date(order: Order, text: str) -> float | None:
    """Read a date in tidy text, with any time of day after it."""
    text = " ".join(text.split())
    moment = _moment(order, text)
    if moment is not None or len(text) > LONGEST or not _HAS_TIME.search(text):
        return moment
    for pattern, replacement in _REARRANGED:
        text = pattern.sub(replacement, _without_weekday(text))
    return _moment(order, text)


def _without_weekday(text: str) -> str:
    weekday = _WEEKDAY.match(text)
    return text[weekday.end() :] if weekday else text


def _moment(order: Order, text: str) -> float | None:
    text = _without_weekday(text)
    if text[4:6] == "-w" or (text[4:5] == text[7:8] == "-" and text[10:11] in ("", "t", " ")):
        with suppress(ValueError):
            return seconds(dt.datetime.fromisoformat(text.upper()))
    try:
        found = _calendar_day(text, order)
        if not found:
            return None
        midnight, rest = seconds(dt.date(*found[0])), text[found[1] :]
    except ValueError:
        return None
    if not rest:
        return midnight
    match = _ZONED.fullmatch(rest)
    time = _clock(match) if match else None
    if not match or time is None or time >= DAY or (match[5] or "z") not in _ZONES:
        return None
    offset = 3600 * int(match[7] or 0) + 60 * int(match[8] or 0)
    ahead = 3600 * _ZONES[match[5] or "z"] + (-offset if match[6] == "-" else offset)
    return midnight + time - ahead


def _calendar_day(text: str, order: Order) -> tuple[tuple[int, int, int], int] | None:
    """Give the year, month and day that the text starts with, and where they end."""
    if match := _NAMED.match(text):
        if len(match[4]) == 2 and not (match[1] or match[3]):
            return None  # "mar 21" may be a day or a month
        day = int(match[1] or match[3] or 1)
        return (_year(match[4]), _MONTHS.index(match[2]) + 1, day), match.end()
    if match := _NUMERIC.match(text):
        a, mark, b, c = match.groups()
        if mark == "." and 4 not in (len(a), len(c)) and len(a + b + c) < 6:
            return None  # a version number
        if len(a) == 4 or (order == "ymd" and len(c) < 4):
            year, month, last = a, b, c
        else:  # nobody writes month.day.year
            year, month, last = (c, a, b) if order == "mdy" and mark != "." else (c, b, a)
        return (_year(year), int(month), int(last)), match.end()
    if match := _YEAR_FIRST.match(text):
        return (
            int(match[1] or match[4]),
            int(match[2] or match[5]),
            int(match[3] or 1),
        ), match.end()
    if match := _MONTH_FIRST.match(text):
        return (int(match[2]), int(match[1]), 1), match.end()
    if match := _QUARTER.match(text):
        return (int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1), match.end()
    return None


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    short = FIRST_SHORT_YEAR + (int(digits) - FIRST_SHORT_YEAR) % 100
    return int(digits) if len(digits) == 4 else short


def read_time(minutes_first: bool, text: str) -> float | None:
    """Read a time of day or a duration. Two fields start with hours, or with minutes."""
    if not (match := _TIME.fullmatch(text)) or (time := _clock(match)) is None:
        return None
    return time / 60 if minutes_first and not (match[3] or match[4]) else time


def _clock(match: re.Match[str]) -> float | None:
    hours = int(match[1])
    if match[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (match[4] == "p")
    return 3600 * hours + 60 * int(match[2] or 0) + float((match[3] or "0").replace(",", "."))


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


def zone_of(value: object) -> str | float | None:
    """Give the name of a moment's time zone, or else its seconds ahead of UTC, if it has one."""
    if isinstance(value, str):
        text = " ".join(value.lower().split())
        plain = re.sub(
            r"(\d:\d\d(?:[:.,]\d+)*(?: ?[ap]m)?) ?[a-z]{0,4}(?: ?[+-][\d:]+)?", r"\1", text, count=1
        )
        orders: tuple[Order, ...] = ("dmy", "mdy")
        pairs = ((read_date(order, plain), read_date(order, text)) for order in orders)
        return next((a - b for a, b in pairs if a is not None and b is not None and a != b), None)
    if not isinstance(value, dt.datetime) or (offset := value.utcoffset()) is None:
        return None
    name = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    return name if isinstance(name, str) else offset.total_seconds()


def local_time(moment: float, zone: str | float | None) -> float:
    """Give a moment as the clocks of a `zone_of` show it, or as UTC where that is not known."""
    if not isinstance(zone, str):
        return moment + (zone or 0)
    try:
        offset = dt.datetime.fromtimestamp(moment, ZoneInfo(zone)).utcoffset()
    except (KeyError, OSError, OverflowError, ValueError):
        return moment
    return moment + (offset.total_seconds() if offset else 0)


def date_text(moment: float, resolution: float = DAY) -> str:
    """Undo `seconds`, to the day or, if the `resolution` is finer, to the second."""
    text = str(np.datetime64(int(moment // 1), "s")).replace("T", " ")
    return text if resolution < DAY else text[:-9]


def time_text(duration: float) -> str:
    """Write seconds as a clock does, unless they are very few or very many."""
    if duration < 0:
        return f"-{time_text(-duration)}"
    if duration >= 7 * DAY:
        return f"{duration / DAY:,.1f}".removesuffix(".0") + " days"
    if duration < 60 and duration % 1:
        return f"{duration:.3g} s"
    minutes, rest = divmod(round(duration), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{rest:02d}".removesuffix(":00")
