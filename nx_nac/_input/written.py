"""The record that writing leaves on a graph, so that a later run does not read its own output.

It is one string of JSON among the graph's own attributes, since every file format can hold that.
It gives each attribute that was written the number of its values, or 0 for a confidence.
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
        record[name] = 0 if isinstance(values[0], float) else len(set(values))
        graph.record = json.dumps(record)


def read_record(graph: Adapter) -> dict[str, int]:
    """Give what earlier runs have written."""
    with suppress(TypeError, ValueError, AttributeError):
        return {name: int(count) for name, count in json.loads(graph.record or "{}").items()}
    return {}


def is_still_ours(cells: Cells, count: int) -> bool:
    """Tell whether an attribute in the record may hold what was written, and not newer data."""
    if cells.matrix is not None:
        return False
    if not count:
        return bool(cells.typed and np.all((cells.typed.array >= 0) & (cells.typed.array <= 1)))
    return len(cells.listed.values) <= count
