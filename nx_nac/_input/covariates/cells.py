"""One attribute's raw values, and what counts as missing or equal among them."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any, TypeAlias, TypeGuard

import numpy as np

from nx_nac._base.notices import quoted
from nx_nac._base.types import Array, MatrixLike

# Data from outside the graph. pandas' Series and DataFrame are array-like.
Values: TypeAlias = Mapping[Any, object] | Sequence[object] | MatrixLike

_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u2060\xad"))
_TYPOGRAPHIC = str.maketrans("‘’“”‐‑–—", "''\"\"----")
_OTHER_WIDTHS = re.compile("[\u3000\uff01-\uffee]+")
_WHOLE = re.compile(r"(-?\d+)\.0+")
_NEVER_BLANK = {bool, int, list, tuple, set, frozenset, dict, np.ndarray}


@dataclass(frozen=True)
class Cells:
    """An attribute's value on every node, with the means to name a node in an error."""

    name: str
    values: Any  # a list, or a matrix with a row for each node
    ids: Sequence[object]
    code: str = ""  # that gives the values in the caller's program, if the name does not

    def without(self, codes: Sequence[object] = ()) -> "Cells":
        """Put None for blank values, and for those equal to one of the `codes`."""
        if not isinstance(self.values, list):
            return self
        values = self.values
        if not set(map(type, values)) <= _NEVER_BLANK:
            values = [None if is_blank(value) else value for value in values]
        if keys := set(map(key, codes)):
            values = [None if is_scalar(v) and key(v) in keys else v for v in values]
        return replace(self, values=values)

    @property
    def absent(self) -> Array:
        """Which nodes hold None."""
        return np.fromiter((value is None for value in self.values), bool, len(self.values))

    def call(self, kind: str, **options: object) -> str:
        """Write the column object that reads these values, ready to paste."""
        arguments = [self.code or repr(self.name), *(f"{k}={v!r}" for k, v in options.items())]
        return f"nx_nac.{kind}({', '.join(arguments)})"

    def error(self, row: int, problem: str) -> ValueError:
        """Blame one node's value."""
        value = f" is {quoted(self.values[row])}, which" if isinstance(self.values, list) else ""
        return ValueError(f"{self.name!r} on node {quoted(self.ids[row])}{value} {problem}")


def is_blank(value: object) -> bool:
    """Tell whether a value is None, NaN, an empty string, or pandas' or NumPy's own gap."""
    if isinstance(value, str):
        return not value.translate(_INVISIBLE).strip()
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
    return _OTHER_WIDTHS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)


def spelling(value: object) -> str:
    """Give a value as tidy text, with a code that a file turned into 3.0 as "3"."""
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    text = str(value)
    if not text.isascii() or "\0" in text:
        text = unicodedata.normalize("NFC", usual_width(text.translate(_INVISIBLE)))
    text = " ".join(text.split())
    return whole[1] if text.endswith("0") and (whole := _WHOLE.fullmatch(text)) else text


def key(value: object) -> str:
    """Give the text by which values that differ only in case, spacing or encoding are equal."""
    text = spelling(value).casefold()
    return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_TYPOGRAPHIC))


class _Numbering(dict[Any, int]):
    def __missing__(self, value: Any) -> int:
        self[value] = number = len(self)
        return number


def distinct(values: Iterable[Any]) -> tuple[list[Any], Array]:
    """Give the distinct values, and each value's position among them."""
    numbering = _Numbering()
    positions = np.fromiter(map(numbering.__getitem__, values), np.int32)
    return list(numbering), positions
