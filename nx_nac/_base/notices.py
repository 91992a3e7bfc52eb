"""Warnings: kept as data while a run goes on, and emitted once at the caller's line."""

import inspect
import reprlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from types import FrameType
from typing import Self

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
    rows: Array | None = None  # of nodes, or in pairs, of edges

    def among(self, rows: Array) -> Self:
        """Give the notice of a problem that some `rows` of a graph made up, in the graph's rows."""
        return self if self.rows is None else replace(self, rows=rows[self.rows])

    def message(self, ids: Sequence[object]) -> str:
        """Word the notice in the caller's node ids."""
        if self.rows is None:
            return self.text
        first, edges = self.rows[: EXAMPLES + 1], self.rows.ndim == 2
        some = examples([(ids[row[0]], ids[row[1]]) if edges else ids[row] for row in first])
        return f"{counted(len(self.rows), 'edge' if edges else 'node')} ({some}) {self.text}"


def emit_warnings(notices: Iterable[Notice], ids: Sequence[object]) -> tuple[str, ...]:
    """Warn once for each distinct notice, at the first line outside the package. Give the texts."""
    messages = tuple(dict.fromkeys(notice.message(ids) for notice in notices))
    for message in messages:
        warnings.warn(message, NACWarning, stacklevel=_caller()[1])
    return messages


def variable_name(value: object, default: str) -> str:
    """Give the caller's own name for a value, so that advice about it can be pasted."""
    frame = _caller()[0]
    variables = [*frame.f_locals.items(), *frame.f_globals.items()] if frame else []
    names = (str(name) for name, held in variables if held is value)
    return next((name for name in names if name.isidentifier() and name[0] != "_"), default)


def _caller() -> tuple[FrameType | None, int]:
    """Give the first frame outside the package, and its level above this function's caller."""
    frame, level = inspect.currentframe(), 0
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    return frame, level


def quoted(value: object) -> str:
    """Show a user's value briefly."""
    return _REPR.repr(value.item() if isinstance(value, np.number | np.str_) else value)


def examples(values: Sequence[object] | Array, most: int = EXAMPLES) -> str:
    """Quote the first few values."""
    return ", ".join([quoted(value) for value in values[:most]] + ["..."] * (len(values) > most))


def counted(count: int, noun: str) -> str:
    """Give "1 node" or "2 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
