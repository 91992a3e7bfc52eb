"""The choice among partitions where the block model fits, so that its evidence can decide."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._auto.levels import merge_tiny_clusters
from nx_nac._auto.starts import DENSE_ENTRIES, Starts
from nx_nac._base import constants
from nx_nac._base.labels import assignment
from nx_nac._base.types import Array
from nx_nac._blockmodel import (
    FLOOR,
    MOST_DENSE,
    Level,
    Observations,
    bound_evidence,
    edge_log_ratio,
    is_refuted,
    is_supported,
    refine_labels,
)
from nx_nac._linalg.groups import inside_and_volumes
from nx_nac._linalg.threads import parallel_map
from nx_nac._partition import Objective, merge_down_to

CLEAR = 0.02, 0.06  # the claimed error below which a level stands: on small graphs, and on large
CHEAP = 25_000  # nodes times communities, up to which no level stands unchallenged
AMBIGUOUS = 0.2  # the claimed error from which EM has several fixed points, each too sure of itself
MOST_STEPS = 60


def select_by_evidence(starts: Starts, level: Level, k: int | None) -> Level:
    """Hold a level against spectral starts, unless it is clear, and run EM to convergence."""
    data = starts.data
    claimed_error = (
        1 - level.probabilities.max(axis=1).mean() if is_supported(data, level.labels) else 1
    )
    many = level.k > MOST_DENSE
    large = data.n * level.k > DENSE_ENTRIES
    # A level with too few communities is as sure of itself as the right one.
    may_stand = (k or large) and data.n * level.k > CHEAP
    if claimed_error < CLEAR[large] and (
        many or (may_stand and not is_refuted(data, level.labels))
    ):
        return level
    if k is None and not (many and claimed_error < 1):
        level = _select_k(starts, level)
    elif k and not many:
        rivals, edges = list(starts.from_spectra(k)), Objective.of(data.adjacency)
        for times in (2, 4):  # with only k to give, a start halves a large community
            finer = _refine_and_select(
                data, list(starts.from_spectra(min(times * k, data.n))), False
            )[1]
            rivals += [level.labels, merge_down_to(k, edges, finer.labels)]
            level, rivals = _refine_and_select(data, rivals, keep_k=True)[1], []
            if not is_refuted(data, level.labels):
                break
        else:
            return _try_attribute_clusters(starts, level)
    return _run_to_convergence(starts, level.labels)


def _run_to_convergence(starts: Starts, labels: Array) -> Level:
    """Run belief propagation to convergence, and where in doubt, average over other starts."""

    def run(start: Array) -> Level:
        return refine_labels(starts.data, start, MOST_STEPS, keep_k=True, messages=True)

    level = run(labels)
    if starts.data.n * level.k > DENSE_ENTRIES or not starts.data.adjacency.nnz:
        return level
    total = level.probabilities.toarray()  # (n, k)
    if 1 - total.max(axis=1).mean() < AMBIGUOUS:
        return level
    others = [
        each for each in parallel_map(run, [*starts.from_spectra(level.k)]) if each.k == level.k
    ]
    for other in others:
        chances = other.probabilities.toarray()
        total += chances[:, assignment(total.T @ chances)]
    labels = total.argmax(axis=1)
    if len(np.unique(labels)) < level.k:
        return level
    return replace(level, labels=labels, probabilities=sparse.csr_array(total / (1 + len(others))))


def _try_attribute_clusters(starts: Starts, level: Level) -> Level:
    """Where k is more than the edges show, take the covariates' clusters if the edges allow them.

    More EM would only undo the communities that the edges cannot tell apart.
    """
    data = starts.data
    if not data.components.shape[1]:
        return level
    rival = refine_labels(data.without_edges(), starts.from_components(level.k), keep_k=True)
    ours, theirs = (edge_log_ratio(data, each.probabilities) for each in (level, rival))
    return rival if rival.k == level.k and theirs > constants.AS_GOOD * ours else level


def _refine_and_select(
    data: Observations, starts: list[Array], keep_k: bool
) -> tuple[float, Level]:
    """Refine the starts. Give the most evidence, and the level that has it."""
    levels = [refine_labels(data, s, keep_k=keep_k, messages=False) for s in starts]
    least = max(level.k for level in levels) if keep_k else 0
    scored = [(bound_evidence(data, level), level) for level in levels if level.k >= least]
    return max(scored, key=lambda pair: pair[0])


def _select_k(starts: Starts, level: Level) -> Level:
    """Try other k: doubling it while that helps, and then near the best."""
    data = starts.data
    tried = {1: _refine_and_select(data, [np.zeros_like(level.labels)], keep_k=False)}
    found = [tried[1], _refine_and_select(data, [level.labels], keep_k=False)]

    def attempt(k: int) -> None:
        finer = [level.labels for _, level in tried.values() if level.k > k]
        merged = [merge_down_to(k, Objective.of(data.adjacency), labels) for labels in finer[:1]]
        tried[k] = _refine_and_select(data, [*starts.from_spectra(k), *merged], keep_k=False)
        if not is_refuted(data, tried[k][1].labels):
            found.append(tried[k])

    most, k = min(MOST_DENSE, data.n // 2), 2
    while k <= most and (k <= 4 or tried[k // 2][0] > tried[k // 4][0]):
        attempt(k)
        k *= 2
    while True:
        best = max(found, key=lambda pair: pair[0])[1]
        near = [k for k in range(max(best.k - 2, 1), min(best.k + 2, most) + 1) if k not in tried]
        if not near:
            return best
        for k in near:
            attempt(k)


def optimise_at_implied_resolution(starts: Starts, labels: Array) -> Array:
    """Maximise modularity afresh, at the resolution that the communities imply (Newman, 2016).

    That is (ω_in - ω_out) / log(ω_in / ω_out), for the affinities within and between them. It frees
    them from the larger communities within which they were found.
    """
    edges = starts.graph.edges
    for _ in range(2):
        kept, volumes = inside_and_volumes(edges, labels)
        inside, chance = kept.sum(), volumes @ volumes
        within, between = inside / chance, max(1 - inside, FLOOR) / max(1 - chance, FLOOR)
        if within > between:
            resolution = (within - between) / np.log(within / between)
            labels = Objective.of(edges, resolution).optimise(starts.rng, labels, rough=True)
    return merge_tiny_clusters(starts.graph, labels)
