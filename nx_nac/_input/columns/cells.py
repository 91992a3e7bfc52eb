"""One attribute's values on all nodes, read once, with each distinct value held once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from types import NoneType
from typing import Any, TypeAlias

import numpy as np

from nx_nac._base.notices import quoted
from nx_nac._base.types import Array, MatrixLike
from nx_nac._input.columns.values import (
    distinct,
    is_blank,
    is_blank_text,
    is_pandas,
    is_scalar,
    key,
)

# Data from outside the graph. pandas' Series and DataFrame are array-like.
Values: TypeAlias = Mapping[Any, object] | Sequence[object] | MatrixLike

GAP = -1  # the place of a node that has no value
MOST_BLANKS = 1_000  # among which the first map is sought
_NUMBERS = {int, float, np.int32, np.int64, np.float32, np.float64}
_COLLECTIONS = {list, tuple, set, frozenset, dict, np.ndarray}


@dataclass(frozen=True)
class Typed:
    """Numbers, flags, dates or durations, as one array."""

    array: Array
    originals: Callable[[Array], list[Any]]  # gives some entries as the user's own objects


@dataclass(frozen=True)
class Cells:
    """An attribute's value on every node, with the means to name a node in an error.

    It is held in one of three ways. A `matrix` has a row for each node. Otherwise each node has a
    place: in the `typed` array, or among the `values`, which are in order of their first node.
    """

    name: str
    ids: Sequence[object]
    code: str  # that gives the values in the caller's program, if the name does not
    places: Array  # (n,)
    values: Sequence[Any] = ()
    typed: Typed | None = None
    matrix: Any = None

    @classmethod
    def of(
        cls, name: str, data: Any, ids: Sequence[object], code: str = "", rows: Array | None = None
    ) -> "Cells":
        """Read a list, array, series or matrix. `rows` has each node's row in it, or GAP."""
        places = np.arange(len(ids)) if rows is None else rows
        cells = cls(name, ids, code, places)
        if getattr(data, "ndim", 1) > 1:
            return replace(cells, matrix=data)
        present, typed = _typed(data)
        if typed:
            positions = np.append(np.where(present, present.cumsum() - 1, GAP), GAP)
            return replace(cells, places=positions[places], typed=typed)
        values = data.to_list() if hasattr(data, "to_list") else list(data)
        values, positions = _distinct_values(_maps_as_dicts(values))
        cells = replace(cells, places=np.append(positions, GAP)[places], values=values)
        return cells._dropping(mark_blanks(values))

    @property
    def absent(self) -> Array:
        """Which nodes have no value."""
        return np.asarray(self.places == GAP)

    @cached_property
    def counts(self) -> Array:
        """How many nodes have each of the `values`."""
        return np.bincount(self.places + 1, minlength=len(self.values) + 1)[1:]

    @cached_property
    def kinds(self) -> list[Any]:
        """One of the `values` for each type among them."""
        return list(dict(zip(map(type, self.values), self.values, strict=True)).values())

    @cached_property
    def keys(self) -> list[str | None]:
        """The `key` of each of the `values`, and None for a collection."""
        return [key(value) if is_scalar(value) else None for value in self.values]

    @property
    def listed(self) -> "Cells":
        """The same cells, with `values` in the place of a typed array."""
        return self._listed if self.typed else self

    @cached_property
    def _listed(self) -> "Cells":
        assert self.typed
        _, firsts, positions = np.unique(self.typed.array, return_index=True, return_inverse=True)
        places, values = np.append(positions, GAP)[self.places], self.typed.originals(firsts)
        cells = replace(self, places=places, values=values, typed=None)
        return cells._dropping(np.zeros(len(values), bool))

    def without(self, codes: Sequence[object]) -> "Cells":
        """List the values, and make gaps of those that equal one of the `codes`."""
        cells, unknown = self.listed, set(map(key, codes))
        if not unknown or self.matrix is not None:
            return cells
        return cells._dropping(np.fromiter(map(unknown.__contains__, cells.keys), bool))

    def _dropping(self, dropped: Array) -> "Cells":
        """Make gaps of some values, and keep the others that nodes have, in their order."""
        n = len(self.places)
        firsts = np.full(len(dropped) + 1, n)
        firsts[self.places[::-1]] = np.arange(n)[::-1]
        kept = np.flatnonzero(~dropped & (firsts[:-1] < n))
        kept = kept[np.argsort(firsts[kept], kind="stable")]
        positions = np.full(len(firsts), GAP)
        positions[kept] = np.arange(len(kept))
        values = list(map(self.values.__getitem__, kept.tolist()))
        return replace(self, places=positions[self.places], values=values)

    def by_node(self) -> list[Any]:
        """Give each node's value, or None."""
        cells = self.listed
        return list(map([*cells.values, None].__getitem__, cells.places.tolist()))

    def value(self, row: int) -> Any:
        """Give one node's value, or None."""
        place = self.places[row]
        if place == GAP:
            return None
        return self.typed.originals(np.array([place]))[0] if self.typed else self.values[place]

    def call(self, kind: str, **options: object) -> str:
        """Write the column object that reads these values, ready to paste."""
        arguments = [self.code or repr(self.name), *(f"{k}={v!r}" for k, v in options.items())]
        return f"nx_nac.{kind}({', '.join(arguments)})"

    def error(self, row: int, problem: str, other_reading: str = "") -> ValueError:
        """Blame one node's value, and go on to advise any `other_reading` of the column."""
        value = f" is {quoted(self.value(row))}, which" if self.matrix is None else ""
        fault = f"{self.name!r} on node {quoted(self.ids[row])}{value} {problem}"
        return WrongTypeError(fault, other_reading) if other_reading else ValueError(fault)

    def error_in(self, place: int, problem: str, other_reading: str = "") -> ValueError:
        """Blame the first node that has one of the `values`."""
        return self.error(int(np.argmax(self.places == place)), problem, other_reading)

    def require(self, test: Callable[[Any], bool], problem: str, other_reading: str = "") -> None:
        """Blame the first value whose type fails a test."""
        if not all(map(test, self.kinds)):
            raise self.error_in([*map(test, self.values)].index(False), problem, other_reading)


class WrongTypeError(ValueError):
    """A value that another column object could read. Its `args` are the fault and that advice."""

    def __str__(self) -> str:
        return "".join(self.args)


def _typed(data: Any) -> tuple[Array, Typed | None]:
    """Mark the entries that are there, and give those as an array if they have one plain type."""
    if isinstance(data, np.ndarray) and data.dtype.kind in "biufMm":
        present = data == data
        array = data[present]
        return present, Typed(array, lambda places: list(array[places]))
    if is_pandas(data, "Series") and data.dtype.kind in "biufMm":
        present, kept = data.notna().to_numpy(bool), data.dropna()
        unit = {"M": "datetime64[us]", "m": "timedelta64[us]"}.get(data.dtype.kind)
        return _checked(present, kept.to_numpy(unit), lambda places: kept.iloc[places].to_list())
    if hasattr(data, "drop_nulls") and _is_plain(data.dtype):
        present, kept = ~data.is_null().to_numpy(), data.drop_nulls()
        return _checked(present, kept.to_numpy(), lambda places: kept[places].to_list())
    if isinstance(data, list | tuple):
        return _typed_list(data)
    return np.zeros(0, bool), None


def _is_plain(dtype: Any) -> bool:
    if "Int128" in str(dtype):  # which NumPy lacks
        return False
    return bool(dtype.is_numeric() or dtype.is_temporal() or str(dtype) == "Boolean")


def _checked(
    present: Array, array: Array, originals: Callable[[Array], list[Any]]
) -> tuple[Array, Typed | None]:
    """Refuse an array of objects, and take NaN for a gap where a library tells it from null."""
    if array.dtype.kind not in "biufMm":
        return present, None
    real, present = np.flatnonzero(array == array), present.copy()
    present[present] = array == array
    return present, Typed(array[real], lambda places: originals(real[places]))


def _typed_list(data: Sequence[Any]) -> tuple[Array, Typed | None]:
    types = set(map(type, data)) - {NoneType}
    if not types or not (types <= _NUMBERS or types <= {bool, np.bool_}):
        return np.zeros(0, bool), None
    present = np.fromiter(data, object, len(data)) != None  # noqa: E711
    kept = list(compress(data, present.tolist()))
    array = np.array(kept)
    if array.dtype.kind == "f" and int in types and np.any(np.abs(array) >= 2**53):
        return present, None  # long codes would be rounded into one
    return _checked(present, array, lambda places: [kept[place] for place in places.tolist()])


def _maps_as_dicts(values: list[Any]) -> list[Any]:
    """Undo what becomes of Arrow's maps: lists of pairs, or of structs with a key and a value."""

    def as_pair(entry: Any) -> Any:
        if type(entry) is dict and entry.keys() == {"key", "value"}:
            return entry["key"], entry["value"]
        is_pair = type(entry) is tuple and len(entry) == 2 and not isinstance(entry[1], str)
        return entry if is_pair and isinstance(entry[0], str | int) else None

    first = next((x for x in values[:MOST_BLANKS] if type(x) is list and x), None)
    if first is None or as_pair(first[0]) is None:
        return values
    rows: list[Any] = [list(map(as_pair, x)) if type(x) is list else x for x in values]
    if any(None in row for row in rows if type(row) is list):
        return values
    is_worded = any(isinstance(name, str) for row in rows if type(row) is list for name, _ in row)
    is_map = is_worded or type(first[0]) is dict  # pairs of numbers may be a vector's rows
    return [dict(row) if type(row) is list else row for row in rows] if is_map else values


def _distinct_values(values: list[Any]) -> tuple[list[Any], Array]:
    """Hold single values once each. True, 1 and 1.0 stay apart, as they are written differently."""
    types = set(map(type, values)) - {NoneType}
    try:
        if types.isdisjoint(_COLLECTIONS) and len(types) < 2:
            return distinct(values)
        if types.isdisjoint(_COLLECTIONS):
            pairs, positions = distinct(zip(map(type, values), values, strict=True))
            return [value for _, value in pairs], positions
    except (TypeError, ValueError):  # some cannot be hashed or compared
        pass
    return values, np.arange(len(values))


def mark_blanks(values: list[Any]) -> Array:
    """Mark the values that are blank, in bulk where they have one type."""
    types = set(map(type, values))
    if types <= _COLLECTIONS | {int}:
        return np.zeros(len(values), bool)
    return np.fromiter(map(bool, map(is_blank_text if types == {str} else is_blank, values)), bool)
