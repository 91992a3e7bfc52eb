"""Labels made to obey a least and a greatest size, and to form connected pieces."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, block_counts, connected_labels, consecutive, of_groups
from nx_nac._base.rows import entries, row_argmax
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, quotient
from nx_nac._sbm import capping
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.model import Fit, assessed
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.partitions import absorbed

MAX_ROUNDS = 500  # each takes at least one more ring of neighbours
ATTEMPTS = 20  # to meet max_size, which making communities connected can undo
TRACE = 1e-2  # the weight of the links, at which they decide only where no edge does


@dataclass(frozen=True)
class Rules:
    """What the user asks of every community."""

    min_size: int = 1
    connected: bool = False
    max_size: int | None = None  # which holds on the level that is imposed, and so on finer ones

    def imposed(
        self, data: Observations, graph: JointGraph, fit: Fit, known: Array, free_k: bool
    ) -> Fit:
        """Mend a level. A small community is absorbed if k is free, and otherwise it grows."""
        fixed = known != UNKNOWN
        least = max(len(np.unique(known[fixed])), 1) if free_k else fit.k
        if least * self.min_size > data.n:
            raise ValueError(
                f"min_size={self.min_size} cannot be met with k={least}, as only {data.n:,} nodes "
                "have an edge or an attribute."
            )
        whole = np.zeros(data.n, np.intp)
        if self.max_size is None:
            return self._mended(whole, data, graph, fit, fixed, free_k)
        # Nodes that nothing tells apart may have left fewer communities than were asked for.
        most_k = data.n // self.min_size if free_k else max(fit.k, -(-data.n // self.max_size))
        fit = self._mended(whole, data, graph, fit, fixed, free_k)
        for _ in range(ATTEMPTS):
            if np.bincount(fit.labels).max() <= self.max_size:
                return fit
            labels = self._capped(self.max_size, data, graph, fit, fixed, most_k, free_k)
            fit = self._mended(whole, data, graph, assessed(data, labels), fixed, free_k=False)
        raise ValueError(
            f"max_size={self.max_size} cannot be met together with connected=True: no way was "
            "found to keep every community in one piece. Raise max_size, lower min_size, or leave "
            "k free."
        )

    def check_room(self, known: Array, k: int | None) -> None:
        """Refuse a `max_size` that no `k` communities can meet. `known` has each node's class."""
        n, most = len(known), self.max_size or len(known)
        largest_class = np.bincount(known + 1)[1:].max(initial=0)
        if largest_class > most:
            raise ValueError(
                f"max_size={most} cannot be met, as one class has {largest_class:,} known nodes."
            )
        most_k = k or max(n // self.min_size, 1)
        if most_k * most < n:
            cause = "" if k else f"min_size={self.min_size}, which allows "
            raise ValueError(
                f"max_size={most} cannot be met with {cause}k={most_k}: {n:,} nodes need at least "
                f"{-(-n // most):,} communities."
            )

    def _capped(
        self,
        most: int,
        data: Observations,
        graph: JointGraph,
        fit: Fit,
        fixed: Array,
        most_k: int,
        free_k: bool,
    ) -> Array:
        """Divide the large communities, and join others until `most_k` at most are left."""
        ties = (
            graph.edges if self.connected else sparse.csr_array(graph.edges + TRACE * graph.links)
        )
        labels = _shed(fit, fixed, most)
        if self.connected:
            labels = np.where(
                labels < fit.k, labels, fit.k + connected_labels(edges_within(ties, labels))
            )
        labels = capping.divided(ties, labels, most, self.connected)
        has_fixed = np.bincount(labels, fixed)[labels] > 0
        is_small = np.bincount(labels)[labels] < self.min_size
        labels = capping.joined(ties, labels, most, is_small & ~has_fixed, 1 if free_k else most_k)
        labels = capping.joined(ties, labels, most, ~has_fixed, most_k)
        # What is still too small is given away if the others have room, and otherwise it grows.
        large = int(
            np.sum((np.bincount(labels) >= self.min_size) | (np.bincount(labels, fixed) > 0))
        )
        k = min(most_k, max(large, -(-data.n // most))) if free_k and not self.connected else most_k
        return capping.spilled(ties, labels, most, k, fixed)

    def within(self, parents: Array, data: Observations, graph: JointGraph, fit: Fit) -> Fit:
        """Mend a finer level, whose `parents` obey already."""
        return self._mended(parents, data, graph, fit, np.zeros(data.n, bool), free_k=True)

    def allow(self, data: Observations, fit: Fit) -> bool:
        """Tell whether a union of communities that obey does so too."""
        if not self.connected:
            return True
        mended = _connected(data.adjacency, fit.labels, np.zeros(data.n, bool))
        return np.array_equal(mended, fit.labels)

    def _mended(
        self,
        parents: Array,
        data: Observations,
        graph: JointGraph,
        fit: Fit,
        fixed: Array,
        free_k: bool,
    ) -> Fit:
        if self.min_size == 1 and not self.connected:
            return fit
        A, labels = edges_within(data.adjacency, parents), fit.labels.copy()
        ties = edges_within(A + graph.links, parents)  # a link counts only where no edge does
        for _ in range(MAX_ROUNDS):
            if self.connected:
                labels = _connected(A, labels, fixed)
            sizes = np.bincount(labels)
            small = (sizes > 0) & (sizes < self.min_size)
            if not small.any():
                return _relabelled(fit, labels)
            spare = small & (np.bincount(labels, fixed) == 0)
            if free_k and spare.any():
                labels = _dissolved(
                    ties, labels, spare & (sizes <= np.median(sizes[spare])), parents
                )
                continue
            for c in np.flatnonzero(small)[np.argsort(sizes[small], kind="stable")].tolist():
                _grow(A, labels, c, fit.probabilities, fixed, self.min_size, self.connected)
        raise ValueError(
            f"min_size={self.min_size} cannot be met: no way was found to grow every community "
            "that far without cutting another. Lower k or min_size."
        )


def _shed(fit: Fit, fixed: Array, most: int) -> Array:
    """Leave a known class its `most` surest nodes, and give the others a label of their own."""
    labels = fit.labels
    order = np.lexsort(
        (-entries(fit.probabilities, np.arange(len(labels)), labels), ~fixed, labels)
    )
    ranks = np.argsort(order) - np.searchsorted(labels[order], labels)
    is_class = np.bincount(labels, fixed)[labels] > 0
    return consecutive(np.where(is_class & (ranks >= most), fit.k + labels, labels))


def _relabelled(fit: Fit, labels: Array) -> Fit:
    """Give a lost community's probability, at each node, to the community that the node is in."""
    kept, labels = fit.probabilities[:, np.unique(labels)], consecutive(labels)
    lost = np.maximum(1 - kept.sum(axis=1), 0)
    chances = kept + sparse.csr_array((lost, (np.arange(len(labels)), labels)), kept.shape)
    return replace(fit, labels=labels, probabilities=sparse.csr_array(chances))


def _dissolved(ties: Sparse, labels: Array, small: Array, parents: Array) -> Array:
    """Let larger communities absorb the `small` ones: by their ties, or else the largest."""
    moved = absorbed(quotient(ties, labels), labels, small)
    if not np.array_equal(moved, labels):
        return moved
    above, order = of_groups(parents, labels), np.lexsort((np.bincount(labels), ~small))
    order = order[np.bincount(labels)[order] > 0]
    largest = of_groups(order, above[order])  # the last of each parent is kept
    return np.where(small[labels], largest[parents], labels)


def _grow(
    A: Sparse, labels: Array, c: int, chances: Sparse, fixed: Array, min_size: int, connected: bool
) -> None:
    """Take the nodes that lose least, from communities that can spare them or are larger."""
    sizes = np.bincount(labels)
    links, free = A @ (labels == c), (labels != c) & ~fixed
    reachable = free & (links > 0) if connected and (free & (links > 0)).any() else free
    rows = np.flatnonzero(reachable)
    here, there = (entries(chances, rows, x) + 1e-30 for x in (0 * rows + c, labels[rows]))
    gains = np.log(here / there) + links[rows]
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
        pieces = connected_labels(edges_within(A, labels))
        firsts = np.unique(pieces, return_index=True)[1]
        groups = components[firsts] * (labels.max() + 1) + labels[firsts]
        order = np.lexsort((-np.bincount(pieces), np.bincount(pieces, fixed) == 0, groups))
        main = np.zeros(len(firsts), bool)
        main[order[np.unique(groups[order], return_index=True)[1]]] = True
        stranded = np.flatnonzero(fixed & ~main[pieces])
        if not len(stranded):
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
    pieces = connected_labels(edges_within(A, labels))
    count = pieces.max() + 1
    between, owners = block_counts(A, pieces, count), np.zeros(count, int)
    owners[pieces], done = labels, np.bincount(pieces, settled) > 0
    while True:
        waiting, ends = np.flatnonzero(~done), (np.flatnonzero(done), owners[done])
        ballots = sparse.csr_array((np.ones(len(ends[0])), ends), (count, labels.max() + 1))
        winners = row_argmax(sparse.csr_array(between[waiting] @ ballots), empty=UNKNOWN)
        reached = waiting[winners != UNKNOWN]
        if not len(reached):
            return np.asarray(owners[pieces])
        owners[reached], done[reached] = winners[winners != UNKNOWN], True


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
