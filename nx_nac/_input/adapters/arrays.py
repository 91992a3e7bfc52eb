"""What the adapters share whose graph is a table or a matrix, and no library's own object."""

from collections.abc import Hashable
from typing import Any, ClassVar

from nx_nac._base.labels import node_sets
from nx_nac._base.types import Array


class ArrayAdapter:
    """The parts of an `Adapter` for a graph with no node attributes, to which none is written."""

    nodes: list[Any]
    ids: list[Any]
    by_index: ClassVar[bool] = False
    read_only: ClassVar[str | None]
    own_weight: str | None = None
    record: Any = None
    sides: tuple[str, str] | None = None

    def stable_order(self) -> Array | None:
        return None

    def attributes(self) -> list[Any]:
        return []

    def values(self, name: str) -> Any:
        return [None] * len(self.nodes)

    def write(self, name: str, labels: list[Any]) -> None:
        raise TypeError(f"Nothing can be written to {self.read_only}.")

    def partition(self, labels: Array, weight: str | None) -> list[set[Hashable]]:
        return node_sets(self.nodes, labels)
