"""The method "auto", as an outline. No function below this file sees the user's request."""

from dataclasses import replace

import numpy as np

from nx_nac._auto.alignment import align_levels, limit_level, report_loose
from nx_nac._auto.classes import extend_classes
from nx_nac._auto.joint_graph import JointGraph
from nx_nac._auto.request import Request
from nx_nac._auto.review import review_update
from nx_nac._auto.search import search_levels, shift_resolution
from nx_nac._auto.twins import reunite_twins
from nx_nac._auto.update import update_levels
from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, nearest_partition
from nx_nac._blockmodel import Level
from nx_nac._problem import Previous


def find_communities(
    graph: JointGraph, request: Request, previous: Previous | None, rng: np.random.Generator
) -> Hierarchy[Level]:
    """Find nested levels of communities, and select one that meets the `request`.

    1. Update the `previous` levels if they can be continued, and otherwise search afresh.
    2. Steer the selected level to the known classes and the limits, and nest the others with it.
    3. If much has changed, at once or bit by bit, hold the update against a fresh search.
    """
    if request.ks.form == "range":
        return _choose_from_range(graph, request, previous, rng)

    updated = None
    if previous is not None and request.can_continue(previous):
        pinned = request.pinned_labels(previous)
        updated = update_levels(graph, previous, pinned, request.is_leap(previous), rng)
        updated = _steer(graph, updated, request, pinned is not None, rng)
        if not request.accepts(updated.selected):
            updated = None
        elif not request.needs_review(previous):
            return updated

    found = search_levels(graph, None if request.has_classes else request.ks.fixed, rng)
    found = shift_resolution(graph, found, request.resolution, rng)
    found = reunite_twins(found, graph.twins)
    if previous is not None and request.follows(previous):
        found = found.select(nearest_partition([x.labels for x in found.levels], previous.labels))
    found = _steer(graph, found, request, False, rng)
    if updated is None or previous is None:
        return found
    reviewed = _steer(graph, review_update(graph, updated, found, previous), request, False, rng)
    return reviewed if request.accepts(reviewed.selected) else found


def _steer(
    graph: JointGraph,
    found: Hierarchy[Level],
    request: Request,
    holds_classes: bool,
    rng: np.random.Generator,
) -> Hierarchy[Level]:
    """Meet the request on the selected level, unless it does so already."""
    level, k = found.selected, request.ks.fixed
    if request.has_classes and not holds_classes:
        level = extend_classes(graph, found, request.known, k, request.limits.min_size, rng)
    level = limit_level(graph, level, request.limits, k, request.known != UNKNOWN)
    if k is not None:
        return found.replace_levels(
            [], level if request.has_classes else report_loose(graph, level), []
        )
    return align_levels(graph, found, level, request.limits)


def _choose_from_range(
    graph: JointGraph, request: Request, previous: Previous | None, rng: np.random.Generator
) -> Hierarchy[Level]:
    """Run with a free k. Take a level that lies in the range, or else run with the nearest k."""
    free = find_communities(graph, replace(request, ks=AllowedK.up_to(graph.data.n)), previous, rng)
    by_k = {level.k: level for level in free.levels if request.suits(level)}
    k = request.ks.nearest(list(by_k), free.selected.k)
    if k in by_k:
        found = free.replace_levels([], by_k[k], [])
    else:
        found = find_communities(graph, replace(request, ks=AllowedK.exactly(k)), previous, rng)
    scores = request.ks.score(list(by_k), free.selected.k)
    return found.replace_selected(replace(found.selected, scores=scores))
