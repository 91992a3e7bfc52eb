"""The test of support: whether clusters that are found without some edges hold those edges.

A seventh of the edges is hidden, and clusters are found in the rest. On a random graph, modularity
finds clusters too, but the hidden edges fall inside them no more often than their ends' degrees
predict. The test assumes no model of the clusters, and its figure can be read by anyone.

References
----------
Chen and Lei, "Network cross-validation for determining the number of communities in network data",
Journal of the American Statistical Association 113 (2018).
Mantel and Haenszel, "Statistical aspects of the analysis of data from retrospective studies of
disease", Journal of the National Cancer Institute 22 (1959).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.labels import UNKNOWN, consecutive, of_groups
from nx_nac._base.rows import keep_entries
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, quotient
from nx_nac._linalg.products import CACHED_ENTRIES, slices
from nx_nac._linalg.threads import parallel_map, seeded_map
from nx_nac._partition.batches import deal_into_batches
from nx_nac._partition.description_length import JEFFREYS
from nx_nac._partition.leiden import run_leiden
from nx_nac._partition.objective import Objective, Term

FOLDS = 7  # into which the edges are dealt
ENOUGH_HIDDEN = 2_000  # edges, for which a small graph hides several folds, one at a time


class Edges(NamedTuple):
    """A list of m edges, each in one direction. All arrays have shape (m,)."""

    first: Array
    second: Array
    weights: Array

    def where(self, is_kept: Array) -> "Edges":
        """Keep the marked edges."""
        places = np.flatnonzero(is_kept)
        return Edges(*(each.take(places) for each in self))

    def between(self, labels: Array) -> "Edges":
        """Put each end's label in its place, and keep the edges with no UNKNOWN one."""
        first, second = labels[self.first], labels[self.second]
        return Edges(first, second, self.weights).where((first != UNKNOWN) & (second != UNKNOWN))

    def as_matrix(self, n: int) -> Sparse:
        """Give the symmetric matrix of shape (n, n), with a loop twice over."""
        half = sparse.csr_array((self.weights, (self.first, self.second)), (n, n))
        return sparse.csr_array(half + half.T)


class Support(NamedTuple):
    """What hidden edges say of some clusters.

    Let an edge have weight w, and x = 1 if it falls inside a cluster, which has chance p.
    """

    hits: float  # Σ w x (1 - p)
    misses: float  # Σ w (1 - x) p
    variance: float  # Σ w² p (1 - p), that of their difference if x is a matter of chance

    @property
    def odds_ratio(self) -> float:
        """The odds that an edge falls inside, over those of chance (Mantel and Haenszel)."""
        return (self.hits + JEFFREYS) / (self.misses + JEFFREYS)

    @property
    def z_score(self) -> float:
        """The standard deviations by which the weight inside exceeds chance."""
        return float((self.hits - self.misses) / np.sqrt(self.variance + 1e-30))

    @property
    def is_significant(self) -> bool:
        """Whether chance is ruled out."""
        return self.z_score > constants.Z_SCORE

    @property
    def is_confirmed(self) -> bool:
        """Whether it is, and the clusters hold enough more than chance to be worth a level."""
        return self.is_significant and self.odds_ratio > constants.MIN_ODDS


def deal_into_folds(first: Array, second: Array, seed: int, folds: int = FOLDS) -> Array:
    """Give each pair of nodes a fold, the same in either direction, by the hash SplitMix64."""
    keys = np.minimum(first, second).astype(np.uint64) << np.uint64(32)
    keys += np.maximum(first, second).astype(np.uint64) + np.uint64(seed)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        keys ^= keys >> np.uint64(shift)
        keys *= np.uint64(factor)
    return np.asarray((keys >> np.uint64(32)).astype(np.uint32) % np.uint32(folds))


@dataclass(frozen=True)
class Holdout:
    """Copies of a graph side by side, each with another fold hidden. They have N rows in all."""

    graph: Sparse  # (N, N), an objective's weights without the hidden edges
    masses: Array  # (N,), the `null_masses` at resolution 1
    hidden: Edges
    nodes: Array  # (N,), the node that each row is a copy of
    copies: Array  # (N,), the copy that each row is in
    visible: Edges | None = None  # the others between ends of hidden ones, if rows are single nodes
    has_loops: bool = False  # whether edges inside a row were hidden when its group was formed

    @classmethod
    def of(
        cls, objective: Objective, adjacency: Sparse, masses: Array, rng: np.random.Generator
    ) -> "Holdout":
        """Hide edges from an `objective`'s first term. They are tested at their `adjacency`."""
        n, edges = len(masses), objective.edges
        seed = int(rng.integers(2**62))
        count = min(FOLDS, 2 * FOLDS * ENOUGH_HIDDEN // (adjacency.nnz + 1) + 1)

        folds = _deal_entries(edges, seed)
        is_alike = edges.nnz == adjacency.nnz and np.array_equal(edges.indices, adjacency.indices)
        tested_folds = folds if is_alike else _deal_entries(adjacency, seed)
        graphs, hidden, visible = [], [], []
        for fold in range(count):
            hidden.append(_list_edges(adjacency, tested_folds == fold))
            is_end = np.zeros(n, bool)
            is_end[hidden[-1].first] = is_end[hidden[-1].second] = True
            kept = keep_entries(edges, folds != fold)
            kept.data *= np.float32(FOLDS / (FOLDS - 1))
            graphs.append(replace(objective, terms=(Term(kept), *objective.terms[1:])).summed())
            near = np.repeat(is_end, np.diff(kept.indptr)) & is_end[kept.indices]
            visible.append(_list_edges(kept, near))

        copies, nodes = np.divmod(np.arange(count * n), n)
        return cls(
            _side_by_side(graphs), masses[nodes], _join(hidden, n), nodes, copies, _join(visible, n)
        )

    @classmethod
    def of_hidden(
        cls, objective: Objective, adjacency: Sparse, masses: Array, hidden: Edges
    ) -> "Holdout":
        """Do the same with given edges, where an entry of the `adjacency` is a sum of many."""
        n, edges = len(masses), objective.edges
        shares = hidden.as_matrix(n).multiply(adjacency.power(-1))
        kept = sparse.csr_array((edges - edges.multiply(shares)).maximum(0))
        kept.data *= edges.sum() / (kept.sum() or 1)
        graph = replace(objective, terms=(Term(kept), *objective.terms[1:])).summed()
        return cls(graph, masses, hidden, np.arange(n), np.zeros(n, np.intp), has_loops=True)

    def copy_labels(self, labels: Array) -> Array:
        """Give each copy its own clusters, from `labels` of the graph's nodes. Shape (N,)."""
        return consecutive(labels[self.nodes] + self.copies * (labels.max() + 1))

    def quotient(self, labels: Array) -> "Holdout":
        """Make each cluster of the graph's nodes one node, and test only the edges between them."""
        rows = self.copy_labels(labels)
        hidden = self.hidden.between(rows)
        return Holdout(
            quotient(self.graph, rows),
            np.bincount(rows, self.masses),
            hidden.where(hidden.first != hidden.second),
            of_groups(labels[self.nodes], rows),
            of_groups(self.copies, rows),
        )

    def divide(self, parents: Array, resolution: float, rng: np.random.Generator) -> Array:
        """Find clusters inside the `parents`, without the hidden edges. Shapes are (N,)."""
        masses = self.masses * np.sqrt(resolution)
        batches = deal_into_batches(parents, self.graph.nnz) if parents.any() else []
        if len(batches) < 2:
            return run_leiden(edges_within(self.graph, parents), masses, rng, rough=True)

        def divide_batch(rows: Array, rng: np.random.Generator) -> Array:
            inner = edges_within(self.graph, parents, rows)
            return run_leiden(inner, masses[rows], rng, rough=True)

        labels, first = np.empty(len(parents), np.intp), 0
        for rows, found in zip(batches, seeded_map(divide_batch, batches, rng), strict=True):
            labels[rows] = first + found
            first += found.max() + 1
        return labels

    def share_inside(self, labels: Array) -> float:
        """Give the share of the hidden weight that falls inside the `labels`, of shape (N,)."""
        first, second, w = self.hidden
        return float(w @ (labels[first] == labels[second]) / (w.sum() or 1))

    def test(self, coarser: Array, labels: Array, finer: Array | None = None) -> Support:
        """Test `labels` on the hidden edges inside a `coarser` cluster, and not a `finer` one.

        So a level gets no credit for what its neighbours explain. By chance, those edges would join
        i and j in proportion to hᵢ hⱼ, for their weight h at each, unless an edge that is not
        hidden has taken the pair. With P the sum of that over the pairs that some labels put
        together, the chance of an edge in one coarser cluster is

            p = (P(labels) - P(finer)) / (P(coarser) - P(finer)).

        The three arrays have shape (N,), and are nested. By default the rows are the finer ones.
        """
        hidden, rows = self.hidden, len(labels)
        if finer is None and not self.has_loops:
            finer = np.arange(rows)
        is_tested = coarser[hidden.first] == coarser[hidden.second]
        if finer is not None:
            is_tested &= finer[hidden.first] != finer[hidden.second]
        first, second, w = hidden.where(is_tested)
        h = np.bincount(first, w, rows) + np.bincount(second, w, rows)
        taken = self.visible
        if taken is not None:
            products = 2 * h.take(taken.first) * h.take(taken.second)
            taken = taken._replace(weights=products).where(products > 0)

        def sum_pairs(clusters: Array | None) -> Array:
            if clusters is None:  # only an end's pair with itself
                return 2 * np.bincount(coarser[first], w**2, coarser.max() + 1)
            pairs = np.bincount(clusters, h) ** 2
            if taken is not None:
                ends = clusters.take(taken.first), clusters.take(taken.second)
                pairs -= np.bincount(ends[0], taken.weights * (ends[0] == ends[1]), len(pairs))
            return np.bincount(of_groups(coarser, clusters), pairs)

        above, own, below = map(sum_pairs, (coarser, labels, finer))
        p = np.clip((own - below) / np.maximum(above - below, 1e-30), 0, 1)[coarser[first]]
        x = labels[first] == labels[second]
        sums = w @ (x * (1 - p)), w @ (~x * p), w**2 @ (p * (1 - p))
        return Support(*map(float, sums))

    def compare(self, labels: Array, is_marked: Array) -> Support:
        """Test whether marked hidden edges fall inside the `labels` more often than the others.

        This is the same odds ratio for one 2 × 2 table, with the hypergeometric variance.
        """
        is_inside = labels[self.hidden.first] == labels[self.hidden.second]
        m = max(len(is_inside), 1)
        table = np.bincount(2 * is_marked + is_inside, minlength=4).reshape(2, 2) / m
        variance = m * table.sum(axis=0).prod() * table.sum(axis=1).prod()
        return Support(m * table[1, 1] * table[0, 0], m * table[1, 0] * table[0, 1], variance)


def _deal_entries(graph: Sparse, seed: int) -> Array:
    """Give each stored entry its fold, a run of rows at a time, as the hash takes 8 bytes each."""

    def deal(rows: slice) -> Array:
        first, entries = _ends_of_run(graph, rows)
        return deal_into_folds(first, graph.indices[entries], seed).astype(np.uint8)

    return np.concatenate(parallel_map(deal, slices(graph, CACHED_ENTRIES)))


def _list_edges(graph: Sparse, is_marked: Array) -> Edges:
    """List the marked entries of a symmetric matrix that lie above its diagonal."""

    def part(rows: slice) -> Edges:
        first, entries = _ends_of_run(graph, rows)
        edges = Edges(first, graph.indices[entries], graph.data[entries])
        return edges.where(is_marked[entries] & (edges.first < edges.second))

    return Edges(*map(np.concatenate, zip(*parallel_map(part, slices(graph)), strict=True)))


def _ends_of_run(graph: Sparse, rows: slice) -> tuple[Array, slice]:
    """Give the row of each entry in a run of rows, and where those entries are stored."""
    ends = graph.indptr[rows.start : rows.stop + 1]
    numbers = np.arange(rows.start, rows.stop, dtype=np.int32)
    return np.repeat(numbers, np.diff(ends)), slice(ends[0], ends[-1])


def _join(lists: list[Edges], n: int) -> Edges:
    """Put the edges of several copies of `n` nodes in one list."""
    if len(lists) == 1:
        return lists[0]
    shifted = [Edges(i + c * n, j + c * n, w) for c, (i, j, w) in enumerate(lists)]
    return Edges(*map(np.concatenate, zip(*shifted, strict=True)))


def _side_by_side(graphs: list[Sparse]) -> Sparse:
    return graphs[0] if len(graphs) == 1 else sparse.csr_array(sparse.block_diag(graphs, "csr"))
