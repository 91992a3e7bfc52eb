"""An earlier run as the solver sees it: laid over the nodes of the present graph."""

from typing import cast

import numpy as np
from scipy import sparse

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.types import Array, Sparse
from nx_nac._input.growth import Growth, find_altered
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._problem import Previous, PreviousLevel
from nx_nac._solve.parts import Parts
from nx_nac.methods._protocol import Solution


def lay_over(
    old: Snapshot, earlier: Hierarchy[Solution], new: Snapshot, growth: Growth
) -> Previous:
    """Give what an update of the `earlier` selected level starts from."""
    select = membership_matrix(growth.old_rows, len(old.nodes))  # (n, old n)
    adjacency = sparse.csr_array(select @ old.adjacency @ select.T).sorted_indices()
    lost_neighbour = np.diff(adjacency.indptr) < growth.carried(np.diff(old.adjacency.indptr), 0)
    kept = adjacency.minimum(new.adjacency).sum()
    replaced = 1 - 2 * kept / ((old.adjacency.sum() + new.adjacency.sum()) or 1)

    def carry_level(level: Solution) -> PreviousLevel:
        labels = growth.carried(level.filled_labels, UNKNOWN)
        survival = np.ones(level.k)
        if np.count_nonzero(~growth.new) < len(old.nodes):
            before = _count_members_and_edges(old.adjacency, level.filled_labels, level.k)
            survival = _count_members_and_edges(adjacency, labels, level.k) / np.maximum(before, 1)
        return PreviousLevel(labels, growth.carried(survival[level.filled_labels], 1.0))

    level = earlier.selected
    is_merged = np.bincount(Parts.of(level).owners)[level.filled_labels] > 1
    return Previous(
        hierarchy=earlier.map(carry_level),
        adjacency=adjacency,
        is_altered=find_altered(old, new, growth) | lost_neighbour,
        is_merged=growth.carried(is_merged, False),
        replaced=float(replaced),
        is_free_choice=level.is_free_choice,
        has_classes=level.is_steered and old.known is not None,
        resolution=cast(float, level.options.get("resolution", 1.0)),
        types=new.problem().types,
    )


def _count_members_and_edges(adjacency: Sparse, labels: Array, k: int) -> Array:
    edges = inside_and_volumes(adjacency.sign(), labels, k)[0] / 2
    return np.asarray(np.bincount(labels + 1, minlength=k + 1)[1:] + edges)
