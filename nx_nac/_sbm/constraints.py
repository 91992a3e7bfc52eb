"""Labels made to obey a least size, and to form connected pieces."""

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, block_counts, connected_labels
from nx_nac._base.types import Array, Sparse

MAX_ROUNDS = 500  # each takes at least one more ring of neighbours


def constrained(
    A: Sparse, probabilities: Array, known: Array, min_size: int, connected: bool, free_k: bool
) -> Array:
    """Give the labels. A small community is dissolved if k is free, and otherwise it grows."""
    (n, k), labels = probabilities.shape, probabilities.argmax(axis=1)
    fixed, scores = known != UNKNOWN, np.log(probabilities + 1e-30)
    least = len(set(known[fixed].tolist())) if free_k else np.count_nonzero(np.bincount(labels))
    if max(least, 1) * min_size > n:
        raise ValueError(
            f"min_size={min_size} cannot be met with k={max(least, 1)}, as only {n:,} nodes have "
            "an edge or an attribute."
        )
    for _ in range(MAX_ROUNDS):
        labels = _connected(A, labels, fixed) if connected else labels
        sizes = np.bincount(labels, minlength=k)
        small = np.flatnonzero((sizes > 0) & (sizes < min_size))
        if not len(small):
            return np.asarray(labels)
        for c in small[np.argsort(sizes[small], kind="stable")].tolist():
            if free_k and not fixed[labels == c].any():
                scores[:, sizes == 0] = scores[:, c] = -np.inf
                labels[labels == c] = scores[labels == c].argmax(axis=1)
                break
            _grow(A, labels, c, scores, fixed, min_size, connected)
    raise ValueError(
        f"min_size={min_size} cannot be met: no way was found to grow every community that far "
        "without cutting another. Lower k or min_size."
    )


def _grow(
    A: Sparse, labels: Array, c: int, scores: Array, fixed: Array, min_size: int, connected: bool
) -> None:
    """Take the nodes that lose least, from communities that can spare them or are larger."""
    sizes = np.bincount(labels)
    links, free = A @ (labels == c), (labels != c) & ~fixed
    reachable = free & (links > 0) if connected and (free & (links > 0)).any() else free
    rows = np.flatnonzero(reachable)
    gains = scores[rows, c] - scores[rows, labels[rows]] + links[rows]
    spare = sizes[labels[rows]] > min_size
    for row in rows[np.lexsort((-gains, ~spare))].tolist():
        if sizes[c] >= min_size:
            return
        if sizes[labels[row]] > min_size or (not spare.any() and sizes[labels[row]] > sizes[c]):
            sizes[labels[row]] -= 1
            labels[row], sizes[c] = c, sizes[c] + 1


def _connected(A: Sparse, labels: Array, fixed: Array) -> Array:
    """Keep each community's main piece in each component, and give away the others."""
    components = connected_labels(A)
    for _ in range(MAX_ROUNDS // 10):
        pieces = _pieces(A, labels)
        firsts = np.unique(pieces, return_index=True)[1]
        groups = components[firsts] * (labels.max() + 1) + labels[firsts]
        order = np.lexsort((-np.bincount(pieces), np.bincount(pieces, fixed) == 0, groups))
        main = np.zeros(len(firsts), bool)
        main[order[np.unique(groups[order], return_index=True)[1]]] = True
        if not len(stranded := np.flatnonzero(fixed & ~main[pieces])):
            return attached(A, labels, main[pieces])
        goals = main[pieces] & (labels == labels[stranded[0]])
        if not _carve_path(A, labels, int(stranded[0]), goals, fixed):
            break
    raise ValueError(
        "connected=True cannot be met: no paths were found that join the known members of each "
        "class without crossing another class. Pass connected=False, or fewer known nodes."
    )


def attached(A: Sparse, labels: Array, settled: Array) -> Array:
    """Give each piece with no `settled` node to the adjacent community with most edges to it."""
    pieces = _pieces(A, labels)
    count = pieces.max() + 1
    between, owners = block_counts(A, pieces, count), np.zeros(count, int)
    owners[pieces], done = labels, np.bincount(pieces, settled) > 0
    while len(waiting := np.flatnonzero(~done)):
        ends = np.flatnonzero(done), owners[done]
        votes = between[waiting] @ sparse.csr_array(
            (np.ones(len(ends[0])), ends), (count, labels.max() + 1)
        )
        if not len(reached := np.flatnonzero(np.diff(votes.indptr))):
            break
        owners[waiting[reached]], done[waiting[reached]] = (
            np.ravel(votes[reached].argmax(axis=1)),
            True,
        )
    return np.asarray(owners[pieces])


def _pieces(A: Sparse, labels: Array) -> Array:
    rows, columns = A.nonzero()
    same = labels[rows] == labels[columns]
    return connected_labels(sparse.csr_array((same[same], (rows[same], columns[same])), A.shape))


def _carve_path(A: Sparse, labels: Array, start: int, goals: Array, fixed: Array) -> bool:
    """Relabel a shortest path to one of the `goals` that avoids other classes, if there is one."""
    from scipy.sparse.csgraph import breadth_first_order  # which is slow to import

    open_ = sparse.diags_array(1.0 * (~fixed | (labels == labels[start])))
    order, before = breadth_first_order(sparse.csr_matrix(open_ @ A @ open_), start)
    if not goals[order].any():
        return False
    row = order[goals[order].argmax()]
    while row != start:
        labels[row], row = labels[start], before[row]
    return True
