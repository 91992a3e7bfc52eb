"""Node ids in one form, however each partition stores them, and back."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nx_nac._base.types import Array


@dataclass(frozen=True)
class IdRange:
    """What some ids are, as found in the data: a frame's declared type may be another."""

    kinds: frozenset[str] = frozenset()  # "integers", "strings"
    least: int = 0
    most: int = 0

    @classmethod
    def of(cls, column: pd.Series) -> tuple["IdRange", Array]:
        """Scan a column, and mark the rows that have no id."""
        column = _decoded(column)
        bad, kind = column.isna().to_numpy(), pd.api.types.infer_dtype(column)
        if kind == "string" and len(column):
            return cls(frozenset(["strings"])), bad
        if kind == "floating":  # as integers become when some are missing
            values = column.to_numpy(float, na_value=np.nan)
            bad = bad | (values != np.round(values)) | (np.abs(values) > 2**53)
        elif kind != "integer":
            bad = np.ones(len(column), bool)
        good = column[~bad] if bad.any() else column
        return cls(frozenset(["integers"]), int(good.min()), int(good.max())) if len(
            good
        ) else cls(), bad

    @classmethod
    def total(cls, parts: Iterable["IdRange"]) -> "IdRange":
        """Join the partitions' ranges."""
        kinds, least, most = zip(*((p.kinds, p.least, p.most) for p in parts), strict=True)
        return cls(frozenset().union(*kinds), min(least), max(most))

    @property
    def textual(self) -> bool:
        """Whether the ids are strings."""
        return "strings" in self.kinds

    def fits(self, dtype: Any) -> bool:
        """Tell whether a NumPy or pandas type holds every id exactly."""
        if self.textual or pd.api.types.is_object_dtype(dtype):
            return bool(pd.api.types.is_string_dtype(dtype))
        if not pd.api.types.is_integer_dtype(dtype):
            return bool(dtype == np.float64 and max(-self.least, self.most) <= 2**53)
        limits = np.iinfo(getattr(dtype, "numpy_dtype", dtype))
        return bool(limits.min <= self.least and self.most <= limits.max)

    def restored(self, plain: Array, declared: Any) -> pd.Series:
        """Undo `plain_ids`, in the `declared` type if that is wide enough."""
        plain = plain if self.textual or self.fits(np.dtype(np.int64)) else plain.astype(np.uint64)
        column: pd.Series = pd.Series(plain, dtype="string" if self.textual else plain.dtype)
        return (
            column.astype(declared) if not is_encoded(declared) and self.fits(declared) else column
        )


def plain_ids(column: pd.Series, textual: bool) -> Array:
    """Give strings as objects, and integers as the 64 bits of their signed or unsigned form."""
    values = np.asarray(_decoded(column).to_numpy(object if textual else None))
    if textual or values.dtype != object:
        return values if textual else values.astype(np.int64)
    return np.array([int(value) % 2**64 for value in values], np.uint64).astype(np.int64)


def is_encoded(dtype: object) -> bool:
    """Tell whether a type holds codes of categories."""
    return isinstance(dtype, pd.CategoricalDtype) or str(dtype).startswith("dictionary")


def _decoded(column: pd.Series) -> pd.Series:
    if not is_encoded(column.dtype):
        return column
    return pd.Series(column.tolist(), index=column.index, dtype=object)
