"""Communities that end, merge, split or are born, where a graph's edges have changed.

Each event needs two things: that the edges now speak for it, and that they did not before. Without
the second, every run would redraw the borders that are a matter of chance. All functions take
labels of shape (n,), which are UNKNOWN for nodes that are not placed yet.

The *affinity* of two sets of nodes is their observed over their expected weight. Modularity at
resolution γ keeps two sets apart if their affinity is below γ.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.labels import (
    UNKNOWN,
    connected_labels,
    consecutive,
    largest_children,
    look_up,
    of_groups,
)
from nx_nac._base.rows import entries, row_maxima, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Observations
from nx_nac._linalg.groups import (
    centroids,
    edges_within,
    inside_and_volumes,
    quotient,
    without_loops,
)
from nx_nac._linalg.products import squared_norms
from nx_nac._partition import FAIR_SIZE, edge_log_ratios, label_costs, null_masses, run_leiden

MATERIAL = 0.2  # the least relative change in a share of edges that is a reason to act
CLEAR = 2  # a factor in an affinity, or in a standard error, that leaves little doubt


class Weights(NamedTuple):
    """Sums of weight over the same sets of edges, in each graph of a `Change`."""

    before: Array
    now: Array
    changed: Array  # gained or lost


@dataclass(frozen=True)
class Change:
    """A graph before and now, on the present nodes. No edge joins two `parents`."""

    before: Sparse  # (n, n)
    data: Observations
    joint: Sparse  # (n, n), the present edges and the attributes' nearest-neighbour graph
    parents: Array | None  # (n,), on the level above

    @property
    def now(self) -> Sparse:
        """The present edges."""
        return self.data.adjacency

    @cached_property
    def changed(self) -> Sparse:
        """The weight that each pair has gained or lost."""
        return sparse.csr_array(abs(self.now - self.before))

    @property
    def graphs(self) -> tuple[Sparse, Sparse, Sparse]:
        """The three graphs, in the order of `Weights`."""
        return self.before, self.now, self.changed

    def within(self, parents: Array) -> "Change":
        """Keep the edges inside finer parents."""
        before, joint = edges_within(self.before, parents), edges_within(self.joint, parents)
        return Change(before, self.data.within(parents), joint, parents)

    def masses(self, graph: Sparse) -> Array:
        """Give the `null_masses` of one of the graphs, within the parents."""
        return null_masses(graph.sum(axis=1), 1.0, self.parents)


def apply_events(change: Change, labels: Array, is_held: Array, rng: np.random.Generator) -> Array:
    """Give the labels after all events. None touches the community of a node that `is_held`."""
    k = int(labels.max()) + 1
    is_free = np.append(np.bincount(labels[is_held] + 1, minlength=k + 1)[1:] == 0, False)
    # A fine level is one at a high resolution, which shows in the affinities of its communities.
    earlier = _affinities(change, change.before, labels)
    resolutions = np.maximum(row_maxima(without_loops(earlier)), 1)

    labels = np.where((_find_ended(change, labels) & is_free)[labels], UNKNOWN, labels)
    labels = _merge_converged(change, labels, is_free)
    parts = _find_split_parts(change, np.where(is_free[labels], labels, UNKNOWN), resolutions, rng)
    labels = np.where(parts == UNKNOWN, labels, k + parts)
    groups = _find_born(change, labels, is_held, float(np.median(resolutions)), rng)
    return np.where(groups == UNKNOWN, labels, labels.max() + 1 + groups)


def add_edgeless_groups(change: Change, labels: Array) -> Array:
    """Label the groups of newcomers without edges whose attributes are like no community's."""
    is_alone = (labels == UNKNOWN) & (change.data.degrees == 0) & change.data.has_covariates
    rows, k = np.flatnonzero(is_alone), labels.max() + 1
    fewest = max(FAIR_SIZE * np.count_nonzero(labels != UNKNOWN) / k, 2 * constants.MIN_EDGES)
    if len(rows) < fewest or change.parents is not None:
        return labels
    both = labels.copy()
    both[rows] = k + connected_labels(edges_within(change.joint, is_alone, rows))
    # Among equal nodes the nearest neighbours are a matter of chance, so distances decide.
    points = change.data.components
    means = centroids(points, both + 1, both.max() + 2)[1:]
    spread = np.mean(squared_norms(points - means[both])[both != UNKNOWN])
    born = np.full(len(means), UNKNOWN)
    for c in k + np.flatnonzero(np.bincount(both[rows])[k:] >= fewest):
        if squared_norms(means[:k] - means[c]).min() > CLEAR * spread + 1e-6:
            born[c] = c
    return np.where(is_alone, born[both], labels)


def _block_weights(graph: Sparse, labels: Array) -> Sparse:
    """Give the weight between every two groups, without that of the UNKNOWN nodes."""
    return sparse.csr_array(quotient(graph, labels + 1)[1:, 1:]).astype(float)


def _affinities(
    change: Change, graph: Sparse, labels: Array, blocks: Sparse | None = None
) -> Sparse:
    """Give the affinity of every two linked groups, and within each. `blocks` has their weights."""
    ratios = _block_weights(graph, labels) if blocks is None else blocks.copy()
    masses = np.bincount(labels + 1, change.masses(graph))[1:]
    ratios.data /= masses[row_numbers(ratios)] * masses[ratios.indices]
    return ratios


def _share_has_changed(
    parts: Weights,
    wholes: Weights,
    *,
    rises: bool = False,
    doubt: Array | float = 1.0,
    material: float = MATERIAL,
) -> Array:
    """Test whether a part's share of a whole has fallen, or risen: a z-test of two proportions.

    For a fall, the part's weight now is held against E, what it would be at its earlier share. A
    rise is a fall with time reversed. The test is paired, since edges that stayed as they were add
    no noise: at the pooled share p, the variance is the larger of c (1 - p)² and C p (1 - p), where
    c and C are the changed weight in the part and in the whole.

    The difference must exceed `Z_SCORE` standard errors, and `material` times E. A `doubt` below 1
    lowers both. It says that the present graph shows the event clearly, which lets one that came in
    small steps be seen.
    """
    if rises:
        parts, wholes = (
            each._replace(before=each.now, now=each.before) for each in (parts, wholes)
        )
    expected = parts.before * wholes.now / np.maximum(wholes.before, 1e-30)
    share = (parts.before + parts.now) / np.maximum(wholes.before + wholes.now, 1e-30)
    variance = np.maximum(parts.changed * (1 - share) ** 2, wholes.changed * share * (1 - share))
    errors = constants.Z_SCORE * np.clip(doubt, 1 / CLEAR, 1)
    least = np.maximum(material * np.minimum(doubt, 1) * expected, errors * np.sqrt(variance))
    return np.asarray(expected - parts.now > least)


def _find_ended(change: Change, labels: Array) -> Array:
    """Mark the communities whose members no longer link to each other. The last mark is spare."""
    sums = np.array([inside_and_volumes(graph, labels) for graph in change.graphs]) / 2
    inside, volumes = Weights(*sums[:, 0]), Weights(*sums[:, 1])
    before = inside.before / np.maximum(volumes.before, 1e-30)
    now = inside.now / np.maximum(volumes.now, 1e-30)
    chance = np.bincount(labels + 1, change.masses(change.now))[1:] ** 2 / (2 * volumes.now + 1e-30)
    is_lost = (CLEAR**2 * (now - chance) < before - chance) & (now < CLEAR * chance)
    return np.append(is_lost & _share_has_changed(inside, volumes), False)


def _merge_converged(change: Change, labels: Array, is_free: Array) -> Array:
    """Join the communities whose affinity has come near those within them.

    The threshold is the logarithmic mean of 1 and the level's usual ratio between those, at which
    both accounts of the edges are equally likely (Newman, 2016).
    """
    blocks = [_block_weights(graph, labels) for graph in change.graphs]
    old = _relative_to_within(_affinities(change, change.before, labels, blocks[0]))
    new = _relative_to_within(_affinities(change, change.now, labels, blocks[1]))
    usual = float(np.clip(np.median(row_maxima(old)), 1e-3, 0.999))
    a, b, ratios = row_numbers(new), new.indices, new.data / ((1 - usual) / -np.log(usual))
    between = np.array([entries(each, a, b) for each in blocks])
    inside = np.array([(each.diagonal()[a] + each.diagonal()[b]) / 2 for each in blocks])
    has_risen = _share_has_changed(
        Weights(*between), Weights(*(between + inside)), rises=True, doubt=ratios**-2
    )
    joined = (ratios > 1) & has_risen & is_free[a] & is_free[b]
    if not joined.any():
        return labels
    unions = connected_labels(sparse.csr_array((ratios[joined], (a[joined], b[joined])), new.shape))
    firsts = np.unique(unions, return_index=True)[1]
    return look_up(firsts[unions], labels)


def _relative_to_within(affinities: Sparse) -> Sparse:
    """Divide each affinity between two groups by the geometric mean of those within them."""
    a, b, within = row_numbers(affinities), affinities.indices, affinities.diagonal()
    kept = (a != b) & (within[a] * within[b] > 0)
    a, b = a[kept], b[kept]
    ratios = affinities.data[kept] / np.sqrt(within[a] * within[b])
    return sparse.csr_array((ratios, (a, b)), affinities.shape)


def _find_split_parts(
    change: Change, labels: Array, resolutions: Array, rng: np.random.Generator
) -> Array:
    """Label the parts that split off from their community. The other nodes are UNKNOWN."""
    found, scale = np.full(len(labels), UNKNOWN), change.data.edges_per_weight
    changed = inside_and_volumes(change.changed, labels, len(resolutions))[0] / 2
    rows = np.flatnonzero(np.append(changed >= constants.MIN_EDGES, False)[labels])
    if not len(rows):
        return found
    before, edges, differences = (edges_within(x, labels + 1, rows) for x in change.graphs)
    wholes = consecutive(labels[rows])
    masses, members = change.masses(change.now), np.bincount(labels + 1)[1:]
    usual = np.median(members[members > 0])
    as_a_whole = _overdue_resolutions(change, labels, members >= CLEAR**2 * usual)
    masses = masses[rows] * np.sqrt(np.maximum(resolutions[labels[rows]], as_a_whole[labels[rows]]))
    parts = run_leiden(edges, masses, rng, rough=True)
    above, sizes, masses = of_groups(wholes, parts), np.bincount(parts), np.bincount(parts, masses)

    log_ratios = edge_log_ratios(edges, parts, wholes) * scale
    is_shorter = log_ratios > label_costs(parts, wholes, np.diff(edges.indptr) > 0)
    largest = largest_children(sizes, above)[above]
    is_fair = sizes >= FAIR_SIZE * sizes[largest]
    is_fair &= inside_and_volumes(edges, parts)[0] / 2 * scale >= constants.MIN_EDGES
    # Small parts are left out. Lost edges made them, and would pass for a cut that has weakened.
    graphs = (edges_within(graph, is_fair[parts]) for graph in (before, edges, differences))
    sums = [inside_and_volumes(graph, parts) for graph in graphs]
    cuts = Weights(*(volume - inside for inside, volume in sums))
    totals = Weights(*(np.bincount(above, volume)[above] / 2 for _, volume in sums))
    affinities = cuts.now / (masses * (np.bincount(above, masses)[above] - masses) + 1e-30)
    leaves = is_shorter[above] & is_fair & (largest != np.arange(len(sizes)))
    has_weakened = _share_has_changed(cuts, totals, doubt=np.maximum(affinities, 1 / CLEAR))
    # An overdue community's cuts are also tested together, which shows even a small step.
    all_cuts = Weights(*(np.bincount(above, each)[above] / 2 for each in cuts))
    is_gradual = (as_a_whole[of_groups(labels[rows], parts)] > 0) & (CLEAR * sizes >= usual)
    leaves &= has_weakened | (is_gradual & _share_has_changed(all_cuts, totals, material=0))
    found[rows] = np.where(leaves[parts], parts, UNKNOWN)
    return consecutive(found)


def _overdue_resolutions(change: Change, labels: Array, is_large: Array) -> Array:
    """Give the resolution at which each overdue community is divided as a whole, and 0 for others.

    One is overdue if it is far larger than the rest of a finer level, and gains edges. One that
    loses some would be cut wherever they are gone. The shapes are (k,).
    """
    before, now, masses = (
        np.bincount(labels + 1, each)[1:]
        for each in (change.before.sum(axis=1), change.data.degrees, change.masses(change.now))
    )
    is_overdue = is_large & (now > before + constants.MIN_EDGES) & (change.parents is not None)
    return np.asarray(is_overdue * now / (masses**2 + 1e-30))  # its parent's volume over its own


def _find_born(
    change: Change, labels: Array, is_held: Array, resolution: float, rng: np.random.Generator
) -> Array:
    """Label the groups of new or rewired nodes that belong to no community. The rest is UNKNOWN."""
    degrees = Weights(*(graph.sum(axis=1) for graph in change.graphs))
    gained = (degrees.changed + degrees.now - degrees.before) / 2
    is_loose = ((labels == UNKNOWN) | (2 * gained >= degrees.now)) & (degrees.now > 0) & ~is_held
    groups, rows = np.full(len(labels), UNKNOWN), np.flatnonzero(is_loose)
    if not len(rows):
        return groups
    masses = change.masses(change.now)[rows] * np.sqrt(resolution)
    groups[rows] = run_leiden(edges_within(change.now, is_loose, rows), masses, rng)
    inside = inside_and_volumes(change.now, groups)[0] / 2 * change.data.edges_per_weight
    sizes = np.bincount(groups[rows])
    # More edges than a tree has, since any few newcomers may happen to form a chain.
    is_group = inside - sizes >= constants.MIN_EDGES
    if not is_group.any():
        return np.full(len(labels), UNKNOWN)

    k = labels.max() + 1
    both = np.where(is_loose & is_group[groups], k + groups, labels)

    def stand_apart(graph: Sparse) -> Array:
        affinities, strongest = _affinities(change, graph, both), np.zeros(len(sizes))
        strongest[: affinities.shape[0] - k] = row_maxima(sparse.csr_array(affinities[k:, :k]))
        return strongest < resolution

    # A group that is small for this level must differ in its attributes too.
    is_fair = sizes >= FAIR_SIZE * np.count_nonzero(labels != UNKNOWN) / max(k, 1)
    is_born = is_group & stand_apart(change.now) & (is_fair | stand_apart(change.joint))
    return consecutive(np.where(is_loose & is_born[groups], groups, UNKNOWN))
