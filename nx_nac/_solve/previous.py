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
    is_altered = find_altered(old, new, growth) | lost_neighbour
    replaced = _share_replaced(old.adjacency, adjacency, new.adjacency)
    if not new.adjacency.nnz:  # then the nodes are all that can change
        is_altered |= growth.new
        replaced = max(replaced, float(is_altered.mean()))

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
        is_altered=is_altered,
        is_merged=growth.carried(is_merged, False),
        replaced=replaced,
        is_free_choice=level.is_free_choice,
        has_classes=level.is_steered and old.known is not None,
        resolution=cast(float, level.options.get("resolution", 1.0)),
        types=new.problem().types,
    )


def lay_partition_over(level: Solution, new: Snapshot, growth: Growth) -> Previous:
    """Do the same for another tool's partition. Its graph is unknown, so all edges count as new."""
    n = len(new.nodes)
    return Previous(
        hierarchy=Hierarchy((PreviousLevel(growth.carried(level.labels, UNKNOWN), np.ones(n)),)),
        adjacency=new.adjacency,
        is_altered=np.zeros(n, bool),
        is_merged=np.zeros(n, bool),
        replaced=1.0,
        is_free_choice=False,
        has_classes=False,
        resolution=1.0,
        types=new.problem().types,
    )


def _share_replaced(old: Sparse, laid: Sparse, new: Sparse) -> float:
    """Give the share of the weight that the graphs do not have in common. `laid` is `old` on `new`.

    It is measured by the weights and by their roots, so that a few heavy edges hide no change.
    """
    if not old.nnz + new.nnz:
        return 0.0
    shares = [1 - 2 * laid.minimum(new).sum() / (old.sum() + new.sum())]
    if old.nnz and new.nnz and (np.ptp(old.data) or np.ptp(new.data)):
        scales = [1 / np.sqrt(each.data).mean() for each in (old, new)]
        kept = (laid.sqrt() * scales[0]).minimum(new.sqrt() * scales[1]).sum()
        shares.append(1 - 2 * kept / (old.nnz + new.nnz))
    return float(max(*shares, 0))


def _count_members_and_edges(adjacency: Sparse, labels: Array, k: int) -> Array:
    edges = inside_and_volumes(adjacency.sign(), labels, k)[0] / 2
    return np.asarray(np.bincount(labels + 1, minlength=k + 1)[1:] + edges)
