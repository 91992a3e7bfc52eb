"""Classes that the user gives for some nodes: known ones to keep, or true ones to compare with."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nx_nac._base.labels import UNKNOWN, consecutive
from nx_nac._base.types import Array, Labels
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Attr, Block, Category, Cells, Column, is_scalar, one_column


@dataclass(frozen=True)
class Classes:
    """The known classes of a run, as `predict` needs them."""

    names: list[str]
    column: str | None  # the attribute that held them, if any did
    codes: list[object]  # that stood for "unknown" in it
    # (n,), each node's class or UNKNOWN: as given, and after the run, that of its community
    extended: Labels

    def read(self, cells: Cells) -> tuple[Labels, Array]:
        """Give each node's class or UNKNOWN, and which nodes have one that the run never saw."""
        classes, block = _encode_classes(
            Category(cells.name, missing=self.codes), cells, self.names
        )
        return classes, (classes == UNKNOWN) & ~block.missing

    def read_afresh(self, cells: Cells) -> "Classes | None":
        """Read the column again, with whatever classes it has now, if any."""
        classes, block = _encode_classes(Category(cells.name, missing=self.codes), cells, None)
        names = block.state["names"]
        return replace(self, names=names, extended=consecutive(classes)) if names else None


def read_classes(given: Any, graph: Adapter, argument: str, among: Attr = None) -> Classes:
    """Read the classes that an `argument` gives, or names on the graph or `among` a table's."""
    source = one_column(given, graph, argument, among)
    assert source.column is not None
    if source.cells.matrix is not None or not all(map(is_scalar, source.cells.kinds)):
        raise ValueError(
            f"{argument} could not be read. It must give each node one string or number."
        )
    try:
        classes, block = _encode_classes(source.column, source.cells, None)
        if block.missing.all():
            raise ValueError("No node has a label.")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{argument} could not be read. {error}") from None
    column = None if source.cells.name == "attr" and not source.on_graph else source.cells.name
    codes = given._codes if isinstance(given, Category) else []
    return Classes(block.state["names"], column, codes, classes)


def _encode_classes(column: Column, cells: Cells, names: list[str] | None) -> tuple[Labels, Block]:
    """Give each node's class or UNKNOWN: among the `names`, or else among those that occur."""
    cells.listed.require(is_scalar, "is not one class: give a string or a number.")
    block = column._encode(cells, None if names is None else {"names": names})
    classes = np.full(len(block.missing), UNKNOWN)
    rows, columns = block.matrix.nonzero()
    classes[rows] = columns
    return classes, block
