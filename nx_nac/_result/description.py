"""What each community is like, as tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nx_nac._base.labels import block_counts
from nx_nac._base.types import Array
from nx_nac._input.snapshot import Snapshot
from nx_nac._result.members import best_connected, strengths
from nx_nac._result.traits.table import Against, TraitTables
from nx_nac._result.traits.wording import describe_entries
from nx_nac.methods._protocol import Solution
from nx_nac.table import Table

MEMBERS = 3  # best-connected ones that are named


def describe(tables: TraitTables, index: int, top: int, against: Against = "siblings") -> Table:
    """Tabulate the communities of one level."""
    snapshot, level = tables.snapshot, tables.levels[index]
    A, labels, k = snapshot.adjacency, level.filled_labels, level.k
    degrees = strengths(snapshot)
    sizes, ends = np.bincount(labels, minlength=k), np.bincount(labels, degrees, k)
    isolated = np.bincount(labels[degrees == 0], minlength=k)
    inside = block_counts(A, labels, k).diagonal()
    rows, hubs = {}, _best_connected(snapshot, degrees, labels, k)
    families = [0] * k if level.parents is None or against == "all" else level.parents.tolist()
    for c, traits in enumerate(describe_entries(tables.of(index, against, top), families, top)):
        rows[c] = {
            "size": int(sizes[c]),
            "mean degree": float(ends[c] / max(sizes[c], 1)),
            "isolated": int(isolated[c]),
            "edges inside": float(inside[c] / ends[c]) if ends[c] else float("nan"),
            "set apart by": traits,
            "best connected": hubs[c],
        }
    further = _by_type(snapshot, degrees, labels, k) | _by_sign(snapshot, labels, k)
    for c, row in rows.items():
        row |= {name: values[c] for name, values in further.items()}
    return Table("community", rows)


def _best_connected(snapshot: Snapshot, degrees: Array, labels: Array, k: int) -> list[list[Any]]:
    """List each community's members of highest degree, among those whose degree is not 0."""
    shown, hubs = snapshot.shown, best_connected(degrees, labels, k, MEMBERS, degrees > 0)
    return [[shown[row] for row in rows] for rows in hubs]


def _by_type(snapshot: Snapshot, degrees: Array, labels: Array, k: int) -> dict[str, list[Any]]:
    """Give two columns for each type of node."""
    sizes, hubs = {}, {}
    for code, name in enumerate(snapshot.types.names if snapshot.types else ()):
        is_own = snapshot.type_codes == code
        sizes[f"size: {name}"] = np.bincount(labels[is_own], minlength=k).tolist()
        hubs[f"best connected: {name}"] = _best_connected(snapshot, degrees * is_own, labels, k)
    return sizes | hubs


def _by_sign(snapshot: Snapshot, labels: Array, k: int) -> dict[str, list[Any]]:
    """Give the share of each community's inner edges that are negative, if any edge is."""
    if snapshot.negative is None:
        return {}
    graphs = snapshot.negative, snapshot.adjacency.sign()
    negative, positive = (block_counts(each, labels, k).diagonal() for each in graphs)
    return {"negative inside": (negative / np.maximum(negative + positive, 1)).tolist()}


def tree(levels: Sequence[Solution]) -> Table:
    """Tabulate the communities of all levels, which have their names."""
    rows = []
    for index, level in enumerate(levels):
        sizes = np.bincount(level.filled_labels, minlength=level.k).tolist()
        for c, size in enumerate(sizes):
            parent = None if level.parents is None else int(level.parents[c])
            name = level.names[c]
            rows.append(
                {"level": index, "community": c, "parent": parent, "size": size, "name": name}
            )
    return Table("row", dict(enumerate(rows)))
