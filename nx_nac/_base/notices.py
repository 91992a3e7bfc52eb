"""Warnings: kept as data while a run goes on, and emitted once at the caller's line."""

import inspect
import reprlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from nx_nac._base.public import public
from nx_nac._base.types import Array

EXAMPLES = 5  # ids that a message quotes
_PASSED_OVER = ("nx_nac", "sklearn", "joblib", "contextlib")  # never the caller's own line
_REPR = reprlib.Repr()
_REPR.maxstring = _REPR.maxother = 60


@public("nx_nac")
class NACWarning(UserWarning):
    """The run gave a result, but not quite the one that was asked for.

    Examples
    --------
    >>> import warnings, nx_nac
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", nx_nac.NACWarning)
    ...     nx_nac.NACClustering(2).fit_predict([[1, 0], [1, 0], [0, 1]]).tolist()
    [0, 0, 1]
    """


@dataclass(frozen=True)
class Notice:
    """One cause for a warning. With `rows`, the text follows a count and a few node ids."""

    text: str
    rows: Array | None = None

    def message(self, ids: Sequence[object]) -> str:
        """Word the notice in the caller's node ids."""
        if self.rows is None:
            return self.text
        some = examples([ids[row] for row in self.rows[: EXAMPLES + 1]])
        return f"{counted(len(self.rows), 'node')} ({some}) {self.text}"


def emit_warnings(notices: Iterable[Notice], ids: Sequence[object]) -> None:
    """Warn once for each distinct notice, pointing at the first line outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(notice.message(ids) for notice in notices):
        warnings.warn(message, NACWarning, stacklevel=level)


def quoted(value: object) -> str:
    """Show a user's value briefly."""
    return _REPR.repr(value.item() if isinstance(value, np.number | np.str_) else value)


def examples(values: Sequence[object] | Array, most: int = EXAMPLES) -> str:
    """Quote the first few values."""
    return ", ".join([quoted(value) for value in values[:most]] + ["..."] * (len(values) > most))


def counted(count: int, noun: str) -> str:
    """Give "1 node" or "2 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
