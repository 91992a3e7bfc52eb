"""What counts as missing, single or equal among raw values."""

import re
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from numbers import Number
from typing import Any, TypeGuard

import numpy as np

from nx_nac._base.types import Array

_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u2060\xad"))
_TYPOGRAPHIC = str.maketrans("‘’“”‐‑–—", "''\"\"----")
_OTHER_WIDTHS = re.compile("[\u3000\uff01-\uffee]+")
_WHOLE = re.compile(r"(-?\d+)\.0+")
is_blank_text = re.compile("[\\s\0\ufeff\u200b\u2060\xad]*").fullmatch


def is_blank(value: object) -> bool:
    """Tell whether a value is None, NaN, an empty string, or pandas' or NumPy's own gap."""
    if isinstance(value, str):
        return bool(is_blank_text(value))
    if isinstance(value, float | Number | np.datetime64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def is_scalar(value: object) -> bool:
    """Tell a single value from a collection."""
    return isinstance(value, str | bytes | np.generic) or not (
        hasattr(value, "__iter__") and getattr(value, "ndim", 1) != 0
    )


def is_pandas(data: object, kind: str) -> bool:
    """Tell whether `data` is of a pandas class, without importing pandas."""
    return isinstance(data, getattr(sys.modules.get("pandas"), kind, ()))


def is_collection(value: object) -> TypeGuard[Iterable[object]]:
    """Tell a collection from a single value."""
    return not is_scalar(value)


def usual_width(text: str) -> str:
    """Undo full and half widths, and nothing else: m² is not m2."""
    if text.isascii():
        return text
    return _OTHER_WIDTHS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)


def spelling(value: object) -> str:
    """Give a value as tidy text, with a code that a file turned into 3.0 as "3"."""
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    text = str(value)
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", usual_width(text.translate(_INVISIBLE)))
    text = " ".join(text.split())
    whole = text.endswith("0") and _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def key(value: object) -> str:
    """Give the text by which values that differ only in case, spacing or encoding are equal."""
    return folded(spelling(value))


def folded(spelled: str) -> str:
    """Give the `key` of a `spelling`."""
    text = spelled.casefold()
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_TYPOGRAPHIC))


def keys(values: Sequence[Any]) -> list[str]:
    """Give each value's `key`."""
    return list(map(str if set(map(type, values)) == {int} else key, values))


def numbering() -> defaultdict[Any, int]:
    """Give a dict that numbers its keys as they are first looked up, with no step in Python."""
    return defaultdict(count().__next__)


def distinct(values: Iterable[Any]) -> tuple[list[Any], Array]:
    """Give the distinct values, and each value's position among them."""
    numbers = numbering()
    positions = np.fromiter(map(numbers.__getitem__, values), np.int32)
    return list(numbers), positions
