"""The record that writing leaves on a graph, so that a later run does not read its own output.

It is one string of JSON among the graph's own attributes, which GraphML and GML can hold. It gives
each attribute that was written the type of its values, and how many there were.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Cells


def write_with_record(graph: Adapter, columns: Mapping[str, list[Any]]) -> None:
    """Set node attributes, and note that they are ours."""
    record = read_record(graph)
    for name, values in columns.items():
        graph.write(name, values)
        record[name] = type(values[0]).__name__, len(set(values))
        graph.record = json.dumps(record)


def read_record(graph: Adapter) -> dict[str, tuple[str, int]]:
    """Give what earlier runs have written."""
    with suppress(TypeError, ValueError, AttributeError):
        stored = json.loads(graph.record or "{}")
        return {name: (kind, int(count)) for name, (kind, count) in stored.items()}
    return {}


def is_still_ours(cells: Cells, kind: str, count: int) -> bool:
    """Tell whether an attribute in the record may hold what was written, and not newer data."""
    if cells.matrix is not None:
        return False
    if kind == "float":  # a confidence
        return bool(cells.typed and np.all((cells.typed.array >= 0) & (cells.typed.array <= 1)))
    keys = cells.listed.keys if len(cells.listed.values) <= count else [None]
    are_numbers = all(key and key.isdecimal() for key in keys)
    return None not in keys and (are_numbers or kind == "str")
