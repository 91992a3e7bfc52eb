"""The method "auto" on a graph that has changed, starting from the levels of an earlier run."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import sparse, special

from nx_nac._base.labels import UNKNOWN, consecutive, majorities, membership_matrix, of_groups
from nx_nac._base.progress import stage
from nx_nac._base.rows import row_argmax, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import centred, inside_and_volumes, quotient
from nx_nac._problem import Past
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import intraclass_correlation
from nx_nac._sbm.constraints import Rules
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.levels import nested, splits, thinned
from nx_nac._sbm.model import (
    Fit,
    as_fit,
    as_graph,
    certain,
    first_model,
    misspecified_share,
    nodes_alone,
    refine,
)
from nx_nac._sbm.observations import Observations, damp_weights
from nx_nac._sbm.propagation import ALL, UNSETTLED, sweep
from nx_nac._sbm.restructuring import Change, restructured
from nx_nac._sbm.search import Hierarchy, Route

MOSTLY_NEW = 0.5  # the share of replaced edges from which a fresh search is the better start
ODDS = 4.0  # against its own community, at which a node leaves
LEAST_PULL = 0.05  # of an edge: rescaling the weights to mean 1 changes each by less
WORTHWHILE = 0.02  # of the joint modularity: another seed changes it by less
SETTLED = 0.01  # the share of nodes that may move on a finer level without another round
RINGS = 20  # of newcomers around the placed nodes, past which only attributes give them a start


def can_continue(past: Past, known: Array) -> bool:
    """Tell whether enough is left of an earlier run, with a community for each known class."""
    labels = past.levels[past.level]
    if past.step >= MOSTLY_NEW or len(np.unique(labels[labels != UNKNOWN])) < 2:
        return False
    if known.max() == UNKNOWN:
        return True
    homes = majorities(labels, known)
    return bool(homes.min() != UNKNOWN and len(np.unique(homes)) == len(homes))


def likest(levels: list[Fit], past: Past) -> Fit:
    """Give the level that is nearest to the earlier one, by the variation of information."""
    old = past.levels[past.level]
    rows = np.flatnonzero(old != UNKNOWN)

    def entropy(labels: Array) -> float:
        return float(special.entr(np.unique(labels, return_counts=True)[1] / len(labels)).sum())

    def distance(level: Fit) -> float:
        labels = level.labels[rows]
        return 2 * entropy(old[rows] * level.k + labels) - entropy(labels)

    return min(levels, key=distance)


def updated(
    data: Observations,
    graph: JointGraph,
    adjacency: Sparse,
    past: Past,
    known: Array,
    rules: Rules,
    rng: np.random.Generator,
) -> Hierarchy:
    """Carry the levels over to the present graph, and change them only where the evidence has.

    1. On the level that is continued, let communities end, merge, split and be born.
    2. Place the new nodes, and move those that the change has drawn to another community.
    3. Do the same on each finer level, within the communities above.
    4. Keep each community under its parent on the coarser levels.

    `adjacency` has the weights as they were read, and `known` the class of some nodes.
    """
    stage("updating communities")
    whole = Change(
        damp_weights(past.adjacency),
        damp_weights(adjacency),
        sparse.csr_array(graph.edges + np.float32(graph.link_weight) * graph.links),
        np.zeros(data.n, np.intp),
        data.edge_worth,
    )
    start, fixed = past.levels[past.level], known != UNKNOWN
    start = np.where(fixed, majorities(start, known)[known], start)
    first = _continued(data, whole, start, past, fixed, rng)
    if past.review and past.is_first and not fixed.any():
        first = refine(data, first.labels, constants.STEPS)
    first = rules.imposed(data, graph, first, known, free_k=True)

    fits, change = [first], whole
    for labels in past.levels[past.level + 1 :]:
        parents = fits[-1].labels
        change = change.within(parents)
        within = data.within(parents, np.arange(data.n))
        finer = _continued(within, change, _under(labels, parents), past, np.zeros_like(fixed), rng)
        fits.append(rules.within(parents, data, graph, finer))
    if len(past.levels) == 1 or (past.review and len(fits) == 1):
        fits += splits(data, graph, first, rules, rng)

    if len(past.levels) == 1 or past.review:
        fits = [*nested(data, graph, [first], rules, rng), *fits[1:]]
    else:
        for labels in reversed(past.levels[: past.level]):
            coarser = _above(fits[0], labels, whole.now)
            if rules.allow(data, coarser):
                fits.insert(0, coarser)
    return Hierarchy(thinned(fits, first), first, cast(Route, past.route), graph)


def is_stale(continued: Hierarchy, fresh: Hierarchy) -> bool:
    """Tell whether a fresh search has found clearly better communities, or other grounds."""
    if {continued.route, fresh.route} & {"attributes alone", "no structure"}:
        return fresh.route != continued.route
    if continued.route == "block model" != fresh.route:
        return False  # modularity would prefer unions of the blocks
    ours, theirs = (fresh.graph.modularity(each.first.labels) for each in (continued, fresh))
    return theirs > ours + WORTHWHILE * abs(ours)


def _under(labels: Array, parents: Array) -> Array:
    """Keep the labels of the nodes that are with most of their community in one parent."""
    homes = majorities(parents, labels)
    return np.where((labels != UNKNOWN) & (homes[labels] == parents), labels, UNKNOWN)


def _above(fit: Fit, earlier: Array, A: Sparse) -> Fit:
    """Put each community where most of it was. A new one joins any that it is well tied to."""
    parents = majorities(earlier, fit.labels)[: fit.k]
    born = np.flatnonzero(parents == UNKNOWN)
    blocks = quotient(A, fit.labels).astype(float)
    members, volumes = membership_matrix(parents, parents.max() + 1), blocks.sum(axis=1)
    gains = sparse.csr_array(blocks[born] @ members)
    shares = members.T @ volumes / (volumes.sum() or 1)
    gains.data -= volumes[born][row_numbers(gains)] * shares[gains.indices]
    gains.data[gains.data < 0] = 0
    gains.eliminate_zeros()
    best = row_argmax(gains, UNKNOWN)
    parents[born] = np.where(best == UNKNOWN, parents.max() + 1 + np.arange(len(born)), best)
    parents = consecutive(parents)
    chances = sparse.csr_array(fit.probabilities @ membership_matrix(parents, parents.max() + 1))
    return replace(fit, labels=parents[fit.labels], probabilities=chances)


def _continued(
    data: Observations,
    change: Change,
    start: Array,
    past: Past,
    fixed: Array,
    rng: np.random.Generator,
) -> Fit:
    """Update one level from its `start`, which is UNKNOWN for the nodes that have no place yet."""
    start = np.where(_remnants(change.now, start, past) & ~fixed, UNKNOWN, start)
    labels = start
    if start.max() != UNKNOWN:
        is_held = fixed | past.joined if not change.parents.any() else fixed
        labels = restructured(change, start, is_held, rng)
    labels = _spread(change.now, labels)
    # A parent needs at least one child.
    childless = np.bincount(change.parents, labels != UNKNOWN) == 0
    labels = np.where(childless[change.parents], labels.max() + 1 + change.parents, labels)

    numbers = np.full(max(labels.max(), start.max()) + 2, UNKNOWN)
    numbers[labels] = consecutive(labels)
    return _moved(data, change, numbers[start], numbers[labels], past.altered | past.review, fixed)


def _remnants(A: Sparse, labels: Array, past: Past) -> Array:
    """Mark the nodes that are all that is left of a community, and too few to be one."""
    inside = inside_and_volumes(A, labels + 1)[0] / 2
    bereaved = np.bincount(labels + 1, past.bereaved) == np.bincount(labels + 1)
    is_small = inside < constants.SIGNIFICANCE
    return np.asarray((bereaved & (inside < 1))[labels + 1] | past.deserted & is_small[labels + 1])


def _spread(A: Sparse, labels: Array) -> Array:
    """Start each UNKNOWN node with most of its neighbours, ring by ring."""
    labels, rows = labels.copy(), np.flatnonzero(labels == UNKNOWN)
    for _ in range(RINGS):
        edges = A[rows].tocoo()
        votes = labels[edges.col] != UNKNOWN
        if not votes.any():
            break
        ends = edges.row[votes], labels[edges.col[votes]]
        tallies = sparse.csr_array((edges.data[votes], ends), (len(rows), labels.max() + 1))
        labels[rows] = row_argmax(tallies, UNKNOWN)
        rows = rows[labels[rows] == UNKNOWN]
    return labels


def _moved(
    data: Observations, change: Change, start: Array, labels: Array, altered: Array, fixed: Array
) -> Fit:
    """Move the nodes that the model would have elsewhere, if their evidence has changed that way.

    A node that is no longer at its `start` goes wherever is likeliest.
    """
    k, parents, placed = int(labels.max()) + 1, change.parents, labels != UNKNOWN
    points = data.points(k)
    if parents.any():
        points = centred(points, np.where(data.has_covariates, parents, UNKNOWN))
    graph = as_graph(data.adjacency, points, parents, of_groups(parents[placed], labels[placed]))
    correlation = intraclass_correlation(data.adjacency, labels + 1, errors=0)
    beliefs, model = first_model(data, graph, labels, correlation)
    out, is_free = nodes_alone(beliefs), (labels != start) | ~placed
    for step in range(constants.STEPS):
        sweep(graph, model, certain(labels, k), out, UNSETTLED if step else ALL)
        model = model._replace(misspecified=misspecified_share(graph, out))
        best = out.labels[:, 0].astype(np.intp)
        rows = np.flatnonzero((best != labels) & ~fixed)
        own = np.sum(out.probabilities[rows] * (out.labels[rows] == labels[rows, None]), axis=1)
        ends = rows, labels[rows], best[rows]
        pull = _pull(change.now, labels, *ends) - _pull(change.before, start, *ends)
        is_drawn = (pull > LEAST_PULL) | altered[rows]
        rows = rows[is_free[rows] | (is_drawn & (out.probabilities[rows, 0] > ODDS * own))]
        labels = labels.copy()
        labels[rows] = best[rows]
        if len(rows) <= SETTLED * data.n * parents.any():
            break
    return as_fit(graph, model, out, labels)


def _pull(A: Sparse, labels: Array, rows: Array, sources: Array, targets: Array) -> Array:
    """Give the weight from some nodes to their `targets`, less that to their `sources`."""
    edges = A[rows].tocoo()
    theirs = labels[edges.col]
    signs = 1.0 * (theirs == targets[edges.row]) - (theirs == sources[edges.row])
    return np.bincount(edges.row, edges.data * signs, len(rows))
