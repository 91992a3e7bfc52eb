"""What all column objects share."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeAlias

from nx_nac.aliases import Array, Matrix
from nx_nac.arguments import check_number
from nx_nac.covariates.cells import Cells, is_scalar
from nx_nac.notices import quoted

Learned: TypeAlias = dict[str, Any]  # plain data, as it is stored with a Result


@dataclass(frozen=True)
class Block:
    """One attribute's part of X."""

    matrix: Matrix
    missing: Array  # for each node
    learned: Learned  # encodes other nodes alike; "names" has one for each column
    numbers: Array | None = None  # a Number's values before rescaling


@dataclass(frozen=True)
class Column:
    """An attribute, and how to read it."""

    name: Any
    _: KW_ONLY
    weight: float = 1.0
    missing: Any = None

    _unit: ClassVar[str]  # what a column of its block stands for

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) and is_scalar(self.name):
            raise TypeError(
                f"{type(self).__name__} takes an attribute's name, or a value for each node, "
                f"not {quoted(self.name)}."
            )
        object.__setattr__(self, "weight", check_number(self.weight, "weight"))

    @property
    def _codes(self) -> list[Any]:
        """The values that stand for "unknown"."""
        if self.missing is None:
            return []
        return [self.missing] if is_scalar(self.missing) else list(self.missing)

    def _encode(self, cells: Cells, learned: Learned | None) -> Block:
        """Encode values whose gaps are None, as `learned` says or else as suits them."""
        raise NotImplementedError
