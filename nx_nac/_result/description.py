"""What each community is like, as tables."""

from collections.abc import Sequence

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import block_counts
from nx_nac._input.snapshot import Snapshot
from nx_nac._result.traits import leading_traits
from nx_nac.methods._protocol import Solution
from nx_nac.table import Table

MEMBERS = 3  # best-connected ones that are named


def describe(
    snapshot: Snapshot, found: Hierarchy[Solution], top: int, first: int | None = None
) -> Table:
    """Tabulate the selected level's communities, or only the `first` of them."""
    A, labels, k = snapshot.adjacency, found.selected.filled_labels, found.selected.k
    degrees = np.asarray(A.sum(axis=1))
    sizes, ends = np.bincount(labels, minlength=k), np.bincount(labels, degrees, k)
    isolated = np.bincount(labels[degrees == 0], minlength=k)
    inside = block_counts(A, labels, k).diagonal()
    by_degree = np.split(np.lexsort((-degrees, labels)), sizes.cumsum()[:-1])
    rows, shown = {}, snapshot.display_names or snapshot.ids
    for c, traits in enumerate(leading_traits(snapshot, found, top, first)):
        rows[c] = {
            "size": int(sizes[c]),
            "mean degree": float(ends[c] / max(sizes[c], 1)),
            "isolated": int(isolated[c]),
            "edges inside": float(inside[c] / ends[c]) if ends[c] else float("nan"),
            "set apart by": [trait.words for trait in traits],
            "best connected": [shown[row] for row in by_degree[c][:MEMBERS] if degrees[row]],
        }
    return Table("community", rows)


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
