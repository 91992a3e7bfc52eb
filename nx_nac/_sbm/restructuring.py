"""Communities that end, are born, merge or split, where a graph's edges have changed.

Each step asks two things: that the edges now speak for the event, and that they did not before.
Without the second, every run would redraw the borders that are a matter of chance. All steps
take labels of shape (n,), which are UNKNOWN for nodes that are not placed yet.

A *tie* is the weight between two sets of nodes, over what their degrees predict. Modularity at
resolution γ keeps two sets apart if their tie is below γ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN, connected_labels, consecutive, largest_children, of_groups
from nx_nac._base.rows import entries, row_maxima, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import edges_within, inside_and_volumes, quotient
from nx_nac._linalg.leiden import leiden
from nx_nac._sbm import constants
from nx_nac._sbm.levels import edge_savings, label_costs
from nx_nac._sbm.partitions import FAIR_SIZE

MATERIAL = 0.2  # the least relative change in a share of edges that is a reason to act
CLEAR = 2  # a factor in a tie, or in its standard error, that leaves little doubt


@dataclass(frozen=True)
class Change:
    """A graph before and now, on the present nodes. No edge joins two `parents`."""

    before: Sparse  # (n, n)
    now: Sparse
    ties: Sparse  # the present edges, and the links between like nodes
    parents: Array  # (n,), on the level above
    edge_worth: float

    @cached_property
    def differences(self) -> Sparse:
        """The weight that each pair has gained or lost."""
        return sparse.csr_array(abs(self.now - self.before))

    def within(self, parents: Array) -> "Change":
        """Keep the edges inside finer parents."""
        before, now, ties = (edges_within(x, parents) for x in (self.before, self.now, self.ties))
        return Change(before, now, ties, parents, self.edge_worth)

    def masses(self, graph: Sparse) -> Array:
        """Give values whose products are the weights that degrees predict within a parent."""
        degrees = graph.sum(axis=1)
        return np.asarray(
            degrees / np.sqrt(np.bincount(self.parents, degrees) + 1e-300)[self.parents]
        )


def restructured(change: Change, labels: Array, fixed: Array, rng: np.random.Generator) -> Array:
    """Give the labels after all events. No event touches the community of a `fixed` node."""
    k = int(labels.max()) + 1
    is_free = np.append(np.bincount(labels[fixed] + 1, minlength=k + 1)[1:] == 0, False)
    # A fine level is one at a high resolution, which shows in the ties between its communities.
    resolutions = np.maximum(_strongest_ties(change, change.before, labels), 1)

    labels = np.where((_ended(change, labels) & is_free)[labels], UNKNOWN, labels)
    labels = _merged(change, labels, is_free)
    divisible = np.where(is_free[labels], labels, UNKNOWN)
    parts = _parts(change, divisible, resolutions, rng)
    labels = np.where(parts == UNKNOWN, labels, k + parts)
    groups = _born(change, labels, fixed, float(np.median(resolutions)), rng)
    return np.where(groups == UNKNOWN, labels, labels.max() + 1 + groups)


def _blocks(graph: Sparse, labels: Array) -> Sparse:
    """Give the weight between every two groups, without that of the UNKNOWN nodes."""
    return sparse.csr_array(quotient(graph, labels + 1)[1:, 1:]).astype(float)


def _ties(change: Change, graph: Sparse, labels: Array) -> Sparse:
    """Give the tie between every two groups that an edge joins, and within each."""
    ties, masses = _blocks(graph, labels), np.bincount(labels + 1, change.masses(graph))[1:]
    ties.data /= masses[row_numbers(ties)] * masses[ties.indices]
    return ties


def _strongest_ties(change: Change, graph: Sparse, labels: Array) -> Array:
    ties = _ties(change, graph, labels)
    ties.data[row_numbers(ties) == ties.indices] = 0
    return row_maxima(ties)


def _has_fallen(parts: list[Array], wholes: list[Array], doubt: Array | float = 1.0) -> Array:
    """Tell where a part's share of a whole has fallen materially, and by more than chance.

    Both lists hold weights: before, now, and of the differences. The test is a paired one, since
    edges that stayed as they were are no source of noise. The less `doubt` the present graph
    leaves, the less change it takes, so that an event that comes in small steps is seen too.
    """
    (before, now, changed), (all_before, all_now, all_changed) = parts, wholes
    expected = before * all_now / np.maximum(all_before, 1e-30)
    share = (before + now) / np.maximum(all_before + all_now, 1e-30)
    variance = np.maximum(changed * (1 - share) ** 2, all_changed * share * (1 - share))
    errors = constants.SIGNIFICANCE * np.clip(doubt, 1 / CLEAR, 1)
    least = np.maximum(MATERIAL * np.minimum(doubt, 1) * expected, errors * np.sqrt(variance))
    return np.asarray(expected - now > least)


def _graphs(change: Change) -> list[Sparse]:
    return [change.before, change.now, change.differences]


def _ended(change: Change, labels: Array) -> Array:
    """Mark the communities whose members no longer link to each other. The last mark is spare."""
    sums = [inside_and_volumes(graph, labels) for graph in _graphs(change)]
    insides, volumes = ([pair[i] / 2 for pair in sums] for i in (0, 1))
    shares = [
        inside / np.maximum(volume, 1e-30) for inside, volume in zip(insides, volumes, strict=True)
    ]
    chance = np.bincount(labels + 1, change.masses(change.now))[1:] ** 2 / (2 * volumes[1] + 1e-30)
    is_lost = CLEAR**2 * (shares[1] - chance) < shares[0] - chance
    return np.append(is_lost & (shares[1] < CLEAR * chance) & _has_fallen(insides, volumes), False)


def _merged(change: Change, labels: Array, is_free: Array) -> Array:
    """Join the communities whose tie has come near those within them.

    The threshold is the logarithmic mean of 1 and the level's usual ratio between those, at which
    both accounts of the edges are equally likely (Newman, 2016).
    """
    old, new = (_contrasts(_ties(change, graph, labels)) for graph in (change.before, change.now))
    usual = float(np.clip(np.median(row_maxima(old)), 1e-3, 0.999))
    a, b, ratios = row_numbers(new), new.indices, new.data / ((1 - usual) / -np.log(usual))
    blocks = [_blocks(graph, labels) for graph in _graphs(change)]
    between = [entries(each, a, b) for each in blocks]
    insides = [(each.diagonal()[a] + each.diagonal()[b]) / 2 for each in blocks]
    wholes = [cut + inside for cut, inside in zip(between, insides, strict=True)]
    # A share that has risen is one that has fallen, with time reversed.
    backwards = [between[1], between[0], between[2]], [wholes[1], wholes[0], wholes[2]]
    joined = (ratios > 1) & _has_fallen(*backwards, ratios**-2)
    joined &= is_free[a] & is_free[b]
    if not joined.any():
        return labels
    unions = connected_labels(sparse.csr_array((ratios[joined], (a[joined], b[joined])), new.shape))
    firsts = np.unique(unions, return_index=True)[1]
    return np.append(firsts[unions], UNKNOWN)[labels]


def _contrasts(ties: Sparse) -> Sparse:
    """Divide each tie between two groups by the geometric mean of those within them."""
    a, b, within = row_numbers(ties), ties.indices, ties.diagonal()
    kept = (a != b) & (within[a] * within[b] > 0)
    a, b = a[kept], b[kept]
    return sparse.csr_array((ties.data[kept] / np.sqrt(within[a] * within[b]), (a, b)), ties.shape)


def _parts(change: Change, labels: Array, resolutions: Array, rng: np.random.Generator) -> Array:
    """Label the parts that split off from their community. The other nodes are UNKNOWN."""
    found = np.full(len(labels), UNKNOWN)
    changed = inside_and_volumes(change.differences, labels, len(resolutions))[0] / 2
    rows = np.flatnonzero(np.append(changed >= constants.SIGNIFICANCE, False)[labels])
    if not len(rows):
        return found
    graphs = [edges_within(graph, labels + 1, rows) for graph in _graphs(change)]
    edges, wholes = graphs[1], consecutive(labels[rows])
    masses = change.masses(change.now)[rows] * np.sqrt(resolutions[labels[rows]])
    parts = leiden(edges, masses, rng, rough=True)
    above, sizes, masses = of_groups(wholes, parts), np.bincount(parts), np.bincount(parts, masses)

    savings = edge_savings(edges, parts, wholes) * change.edge_worth
    is_supported = savings > label_costs(parts, wholes, np.diff(edges.indptr) > 0)
    largest = largest_children(sizes, above)[above]
    is_fair = sizes >= FAIR_SIZE * sizes[largest]
    is_fair &= inside_and_volumes(edges, parts)[0] / 2 * change.edge_worth >= constants.SIGNIFICANCE
    # Fragments are left out. Lost edges made them, and would pass for a cut that has weakened.
    sums = [inside_and_volumes(edges_within(graph, is_fair[parts]), parts) for graph in graphs]
    cuts = [volume - inside for inside, volume in sums]
    totals = [np.bincount(above, volume)[above] / 2 for _, volume in sums]
    doubt = cuts[1] / (masses * (np.bincount(above, masses)[above] - masses) + 1e-30)
    leaves = is_supported[above] & is_fair & (largest != np.arange(len(sizes)))
    found[rows] = np.where(
        (leaves & _has_fallen(cuts, totals, np.maximum(doubt, 1 / CLEAR)))[parts], parts, UNKNOWN
    )
    return consecutive(found)


def _born(
    change: Change, labels: Array, fixed: Array, resolution: float, rng: np.random.Generator
) -> Array:
    """Label the groups of new or rewired nodes that belong to no community. The rest is UNKNOWN."""
    before, now, changed = (graph.sum(axis=1) for graph in _graphs(change))
    gained = (changed + now - before) / 2
    is_loose = ((labels == UNKNOWN) | (2 * gained >= now)) & (now > 0) & ~fixed
    groups, rows = np.full(len(labels), UNKNOWN), np.flatnonzero(is_loose)
    if not len(rows):
        return groups
    masses = change.masses(change.now)[rows] * np.sqrt(resolution)
    groups[rows] = leiden(edges_within(change.now, is_loose, rows), masses, rng)
    inside = inside_and_volumes(change.now, groups)[0] / 2 * change.edge_worth
    sizes = np.bincount(groups[rows])
    # More edges than a tree has, since any few newcomers may happen to form a chain.
    is_group = inside - sizes >= constants.SIGNIFICANCE
    if not is_group.any():
        return np.full(len(labels), UNKNOWN)

    k = labels.max() + 1
    both = np.where(is_loose & is_group[groups], k + groups, labels)

    def stand_apart(graph: Sparse) -> Array:
        ties, strongest = _ties(change, graph, both), np.zeros(len(sizes))
        strongest[: ties.shape[0] - k] = row_maxima(sparse.csr_array(ties[k:, :k]))
        return strongest < resolution

    # A group that is small for this level must differ in its attributes too.
    is_fair = sizes >= FAIR_SIZE * np.count_nonzero(labels != UNKNOWN) / max(k, 1)
    is_born = is_group & stand_apart(change.now) & (is_fair | stand_apart(change.ties))
    return consecutive(np.where(is_loose & is_born[groups], groups, UNKNOWN))
