"""What all column objects share."""

from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any, ClassVar, TypedDict

import numpy as np
from scipy import sparse

from nx_nac._base.arguments import check_number
from nx_nac._base.notices import counted, quoted
from nx_nac._base.types import Array, Matrix
from nx_nac._input.columns.cells import Cells, Values
from nx_nac._input.columns.values import is_collection, is_scalar


class EncoderState(TypedDict, total=False):
    """What a column object learned from its values, by which it encodes other nodes alike."""

    names: list[str]  # one for each column of the block
    knots: Array  # Number: values,
    positions: Array  # and where they fall from 0 to 1
    dates: bool
    flags: bool
    notation: str | None  # a key of NOTATIONS, where the text left no doubt
    zone: str | float | None  # in which dates are shown. It is absent in formats 1 to 5.
    bounds: dict[float, str]  # how values such as "5+" were written. Absent in those too.
    sep: str | None  # Tags
    idf: Array  # Text
    segmented: bool  # absent in formats 1 to 3, which took Chinese a character at a time
    columns: Array  # Vector, if nearly all of its columns are empty: the others,
    width: int  # and the number of all


@dataclass(frozen=True)
class Block:
    """One attribute's part of X."""

    matrix: Matrix
    missing: Array  # for each node
    state: EncoderState
    numbers: Array | None = None  # a Number's values before rescaling
    texts: Array | None = None  # a Text's values, as objects, with None for a gap

    def is_constant(self) -> bool:
        """Tell whether several nodes have the attribute, and all have one value."""
        rows = np.flatnonzero(~self.missing)
        if len(rows) < 2:
            return False
        for some in (rows[:100], rows):  # the first few nearly always tell
            differs: Any = self.matrix[some[1:]] != self.matrix[some[:-1]]
            if differs.sum():
                return False
        return True


@dataclass(frozen=True)
class Column:
    """An attribute, and how to read it."""

    name: str | Values
    _: KW_ONLY
    weight: float = 1.0
    missing: object = None

    _unit: ClassVar[str]  # what a column of its block stands for

    def __post_init__(self) -> None:
        is_table = hasattr(type(self.name), "columns")
        if not (isinstance(self.name, str) or is_table) and is_scalar(self.name):
            raise TypeError(
                f"{type(self).__name__} takes an attribute's name, or a value for each node, "
                f"not {quoted(self.name)}."
            )
        object.__setattr__(self, "weight", check_number(self.weight, "weight"))

    @property
    def _codes(self) -> list[object]:
        """The values that stand for "unknown"."""
        if self.missing is None:
            return []
        return list(self.missing) if is_collection(self.missing) else [self.missing]

    def _encode(self, cells: Cells, state: EncoderState | None) -> Block:
        """Encode the values, as `state` says or else as suits them."""
        raise NotImplementedError

    def _summary(self, state: EncoderState) -> str:
        """Say what was read, in words that follow the class's name."""
        return f"with {counted(len(state['names']), self._unit)}"

    def _texts(self, block: Block) -> list[str]:
        """Put each node's value in a few words, if that can be done."""
        if not sparse.issparse(block.matrix):
            return []
        names, rows = block.state["names"], sparse.csr_array(block.matrix)
        return [
            ", ".join(
                names[j] for j in rows.indices[a:b][np.argsort(-rows.data[a:b], kind="stable")[:4]]
            )
            for a, b in pairwise(rows.indptr.tolist())
        ]
