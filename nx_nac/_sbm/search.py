"""The method "auto", as an outline."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import edges_are_independent, model_may_fit
from nx_nac._sbm.constraints import Rules
from nx_nac._sbm.evidence import at_own_resolution, likeliest
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.levels import nested, splits, thinned, without_crumbs
from nx_nac._sbm.model import Fit, refine
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.partitions import modularity
from nx_nac._sbm.score import best_scored, layers
from nx_nac._sbm.stacking import class_probabilities
from nx_nac._sbm.starts import Starts
from nx_nac._sbm.structure import has_structure, is_untestable
from nx_nac._sbm.supervision import free_groups, largest_free_groups, supervised, unmatched

Route: TypeAlias = Literal[
    "modularity", "layers", "block model", "attributes alone", "no structure"
]


@dataclass(frozen=True)
class Hierarchy:
    """Nested levels, coarsest first, and how they were found."""

    levels: list[Fit]
    first: Fit  # the level to read first
    route: Route
    graph: JointGraph


def find_levels(data: Observations, k: int | None, rng: np.random.Generator) -> Hierarchy:
    """Find communities at every scale that the data support, or else `k` of them.

    1. Weigh each edge by its ends' likeness, and link nodes that are alike.
    2. Find small groups by the Leiden algorithm [1], join them by modularity, and refine by EM.
    3. Hold that against the layers of a lattice, and on a small graph, against other starts.
    4. Split each community, again and again, while that shortens the description [2].
    5. If the edges are as good as random, let the attributes decide. If a block model fits them,
       take the partition with the most evidence [3].
    6. Join communities into coarser levels, while that shortens the description.

    References
    ----------
    [1] Traag, Waltman and van Eck, "From Louvain to Leiden", Scientific Reports 9 (2019).
    [2] Peixoto, "Hierarchical block structures and high-resolution model selection in large
    networks", Physical Review X 4 (2014).
    [3] Newman, "Equivalence between modularity optimization and maximum likelihood methods for
    community detection", Physical Review E 94 (2016).
    """
    starts, fit = _first_fit(data, k, rng)
    if k:  # then there are no finer levels to test, so the tests can spare the other starts
        return _by_tests(starts, [fit], k) or _best_start(starts, fit, k)
    found = _best_start(starts, fit, None)
    stage("splitting communities")
    fits = [found.first, *splits(data, starts.graph, found.first, Rules(), rng)]
    tested = _by_tests(starts, fits, None)
    if tested:
        return tested
    stage("joining communities")
    levels = nested(data, starts.graph, fits, Rules(), rng)
    return replace(found, levels=thinned(levels, found.first))


def around_classes(
    found: Hierarchy,
    data: Observations,
    known: Array,
    k: int | None,
    rules: Rules,
    rng: np.random.Generator,
) -> Hierarchy:
    """Give one level that has a community for each `known` class, from those `found` without them.

    1. Guess each node's class from the levels, the edges and the attributes.
    2. Keep groups with no known member as further communities: all, or as many as `k` leaves.
    3. If those are too few for `k`, divide the rest of the graph.
    """
    stage("extending the known classes")
    chances = class_probabilities(data, found.graph, found.levels, known, rng)
    classes = chances.shape[1]
    if k is None:
        further = free_groups([found.first], known)
    else:
        further = largest_free_groups(found.levels, known, k - classes, rules.min_size)
        rest, count = np.flatnonzero(further == UNKNOWN), k - int(further.max()) - 1
        if count > classes:
            divided = find_levels(data.within(further + 1, rest), min(count, len(rest)), rng).first
            more = unmatched(divided, known[rest])
            further[rest] = np.where(more == UNKNOWN, UNKNOWN, further.max() + 1 + more)
    first = supervised(found.first, known, chances, further)
    return replace(found, levels=[first], first=first)


def steered(
    found: Hierarchy,
    data: Observations,
    known: Array,
    rules: Rules,
    free_k: bool,
    rng: np.random.Generator,
) -> Hierarchy:
    """Make the first level obey the rules, with `known` nodes in place, and renew the others."""
    first, graph = found.first, found.graph
    first = rules.imposed(data, graph, first, known, free_k)
    levels = [first]
    if free_k and found.route != "no structure":
        fits = [first, *splits(data, graph, first, rules, rng)]
        levels = thinned(nested(data, graph, fits, rules, rng), first)
    return replace(found, levels=levels, first=first)


def _first_fit(data: Observations, k: int | None, rng: np.random.Generator) -> tuple[Starts, Fit]:
    stage("linking like nodes")
    graph = JointGraph.of(data, rng)
    stage("finding small groups")
    starts = Starts(data, graph, k, rng)
    labels = starts.joined(k)
    if k is None:
        labels = without_crumbs(data, graph, labels)
    stage("refining communities")
    return starts, refine(data, labels, constants.STEPS, keep_k=k is not None)


def _best_start(starts: Starts, fit: Fit, k: int | None) -> Hierarchy:
    layered = layers(starts, fit.labels, k)
    best = layered or best_scored(starts, fit, k)
    return Hierarchy([best], best, "layers" if layered else "modularity", starts.graph)


def _by_tests(starts: Starts, fits: list[Fit], k: int | None) -> Hierarchy | None:
    """Take another route if the edges are as good as random, or fit a block model."""
    stage("testing the model")
    if not has_structure(starts.data, fits[-1].labels, starts.rng):
        return _without_structure(starts, fits[0], k)
    return _by_evidence(starts, fits, k)


def _by_evidence(starts: Starts, fits: list[Fit], k: int | None) -> Hierarchy | None:
    """Settle the finest level and join it into the others, if a block model fits throughout."""
    data, graph, finest = starts.data, starts.graph, fits[-1]
    if is_untestable(data) or not model_may_fit(data.adjacency, finest.labels, roughly=True):
        return None
    stage("weighing the evidence")
    if len(fits) > 1:
        labels = at_own_resolution(starts, finest.labels)
        if not model_may_fit(data.adjacency, labels, roughly=True):
            return None
        is_flat = labels.max() + 1 == fits[0].k  # the splits have been undone
        finest = fits[0] if is_flat else refine(data, labels, constants.STEPS)
    if not model_may_fit(data.adjacency, finest.labels):
        return None
    tested, finest = finest, likeliest(starts, finest, k)
    if finest is not tested and not model_may_fit(data.adjacency, finest.labels):
        return None  # it had fitted only by being too fine
    if not edges_are_independent(data.adjacency, finest.labels):
        return None
    levels = [finest] if k else nested(data, graph, [finest], Rules(), starts.rng)
    first = max(levels, key=lambda level: modularity(data.adjacency, level.labels))
    return Hierarchy(thinned(levels, first), first, "block model", graph)


def _without_structure(starts: Starts, fit: Fit, k: int | None) -> Hierarchy:
    """Cluster the attributes, if they form clusters. Otherwise split only if `k` demands it."""
    data, rng = starts.data, starts.rng
    if data.components.shape[1]:
        alone = data.without_edges()
        clusters = likeliest(*_first_fit(alone, None, rng), None)
        if k and (clusters.k > 1 or not data.adjacency.nnz):
            clusters = likeliest(*_first_fit(alone, k, rng), k)
        if clusters.k > 1:
            return Hierarchy([clusters], clusters, "attributes alone", starts.graph)
    if k:
        # The likeliest split may be mere bands of a number, which would pass for stable.
        rival = likeliest(starts, fit, k)
        ours, theirs = (modularity(data.adjacency, each.labels) for each in (fit, rival))
        fit = rival if 2 * theirs >= ours else fit
    else:
        fit = refine(data, np.zeros(data.n, np.intp), 1)
    return Hierarchy([fit], fit, "no structure", starts.graph)
