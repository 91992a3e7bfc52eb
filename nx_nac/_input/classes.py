"""Classes that the user gives for some nodes: known ones to keep, or true ones to compare with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.types import Array, Labels
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Attr, Category, Cells, is_scalar, one_column


@dataclass(frozen=True)
class Classes:
    """The known classes of a run, as `predict` needs them."""

    names: list[str]
    column: str | None  # the attribute that held them, if any did
    codes: list[object]  # that stood for "unknown" in it
    extended: Labels  # (n,), the class whose community the run put each node in, or UNKNOWN

    def read(self, cells: Cells) -> tuple[Labels, Array]:
        """Give each node's class or UNKNOWN, and which nodes have one that the run never saw."""
        cells.listed.require(is_scalar, "is not one class: give a string or a number.")
        block = Category(cells.name, missing=self.codes)._encode(cells, {"names": self.names})
        classes = np.full(len(block.missing), UNKNOWN)
        rows, columns = block.matrix.nonzero()
        classes[rows] = columns
        return classes, (classes == UNKNOWN) & ~block.missing


def read_classes(
    given: Any, graph: Adapter, argument: str, among: Attr = None
) -> tuple[Labels, list[str], str | None]:
    """Give each node's class or UNKNOWN, the classes' names, and the column's own if any."""
    source = one_column(given, graph, argument, among)
    assert source.column is not None
    if source.cells.matrix is not None or not all(map(is_scalar, source.cells.kinds)):
        raise ValueError(
            f"{argument} could not be read. It must give each node one string or number."
        )
    try:
        block = source.column._encode(source.cells, None)
        if block.missing.all():
            raise ValueError("No node has a label.")
    except (TypeError, ValueError) as error:
        raise type(error)(f"{argument} could not be read. {error}") from None
    classes = np.full(len(graph.nodes), UNKNOWN)
    rows, columns = block.matrix.nonzero()
    classes[rows] = columns
    return (
        classes,
        block.state["names"],
        None if source.cells.name == "attr" and not source.on_graph else source.cells.name,
    )
