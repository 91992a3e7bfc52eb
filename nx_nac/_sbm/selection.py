"""A score for each number of communities, from one merge tree."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import (
    autocorrelation_factors,
    diffusion_map,
    edge_eigenvectors,
    network_adjusted,
    principal_rows,
    smoothed,
)
from nx_nac._sbm.inference import mean_field_em
from nx_nac._sbm.merging import MergeTree
from nx_nac._sbm.model import softmax
from nx_nac._sbm.observations import Observations, model_width, unit_rows
from nx_nac._sbm.score import Summary, attribute_weight, between_variance, evidence, penalty
from nx_nac._sbm.starts import RESTARTS, covariate_starts
from nx_nac._sbm.structure import has_structure, is_untestable

CEILINGS = (50, 100, 200)  # of k: the next is tried only if the graph comes near the last
TYPICAL_K = 8  # at which the attributes' worth is measured, before k is known


@dataclass(frozen=True)
class Selection:
    """The score of each k that was tried. The highest wins."""

    scores: dict[int, float]
    has_structure: bool  # in the edges


def select(data: Observations, ks: Sequence[int] | None, rng: np.random.Generator) -> Selection:
    """Score all the `ks`, or else search freely."""
    n, seed = len(data.degrees), int(rng.integers(2**63))
    allowed = ks or range(1, min(n, CEILINGS[-1]) + 1)
    start, structured = 1, False
    if data.adjacency.nnz:
        for ceiling in [max(ks[-1], CEILINGS[0])] if ks else CEILINGS:
            stage("building the merge tree")
            tree, vectors = _merge_tree(data, ceiling, rng)
            modularities = {k: tree.modularity(k) for k in allowed if k <= ceiling}
            start = max(modularities, key=modularities.__getitem__)
            if start < 0.8 * ceiling:
                break
        summary = _summary(data, tree.labels(start), start)
        structured = has_structure(data, [summary], rng)
        if not ks:
            shown = min(2 * start + TYPICAL_K, len(tree.cuts))
            modularities = {k: q for k, q in modularities.items() if k <= shown}
        if structured and (is_untestable(data) or summary.correlation > constants.MAX_CORRELATION):
            return Selection(modularities, structured)

    data = data if structured else data.without_edges()
    narrow = data.narrowed(max(start, TYPICAL_K))
    adjusted = network_adjusted(narrow) if structured else narrow.points

    fitted = {}

    @cache
    def penalised_evidence(k: int) -> float:
        stage(f"trying k = {k}")
        stream = np.random.default_rng([seed, k])
        if k == 1:
            return 0.0
        if structured:
            embeddings = vectors[:, :k], principal_rows(adjusted, k)[1]
            found = [quick_kmeans(unit_rows(each), k, RESTARTS, stream) for each in embeddings]
            found.append(tree.labels(k))
        else:
            found = [labels for labels, _ in covariate_starts(narrow, k, stream)]
        best, fitted[k] = max((_evidence(narrow, labels, k) for labels in found), key=lambda p: p[0])
        return max(best, 0.0) - (k - 1) * penalty(narrow)

    scores = (
        {k: penalised_evidence(k) for k in ks}
        if ks
        else _climb(penalised_evidence, start if structured else 1, allowed)
    )
    best = max(scores, key=scores.__getitem__)
    if structured and (scores[best] < penalty(narrow) or (best > start and Summary.of(narrow, fitted[best], best).correlation > constants.MAX_CORRELATION)):
        return Selection(modularities, structured)
    return Selection(scores, structured)


def _summary(data: Observations, labels: Array, k: int) -> Summary:
    refined = mean_field_em(narrow := data.narrowed(k), labels, k, constants.STEPS // 3)
    return Summary.of(narrow, refined.responsibilities.argmax(axis=1), k)


def _merge_tree(data: Observations, most: int, rng: np.random.Generator) -> tuple[MergeTree, Array]:
    """Build a tree that can be cut into up to `most` communities. Give the eigenvectors too."""
    n = len(data.degrees)
    values, vectors = edge_eigenvectors(data, min(most + 14, max(n // 6, TYPICAL_K)), rng)
    correlations, factors = autocorrelation_factors(data, model_width(TYPICAL_K) // 2)
    averages = unit_rows(smoothed(data, factors, constants.HOPS[-1]))
    points = np.hstack([averages, diffusion_map(values, vectors)])

    # The attributes count by what they say, times the share of it on which neighbours agree.
    labels = quick_kmeans(unit_rows(data.components[:, :TYPICAL_K]), TYPICAL_K, RESTARTS, rng)
    members = np.eye(TYPICAL_K + 1, TYPICAL_K, dtype=vectors.dtype)[labels]
    information = between_variance(data.narrowed(TYPICAL_K), members) / 2
    shuffled = replace(data, components=rng.permutation(data.components))
    agreement, chance = (
        found[:TYPICAL_K].sum() / TYPICAL_K
        for found in (correlations, autocorrelation_factors(shuffled, TYPICAL_K)[0])
    )
    weight = attribute_weight(information * max(agreement - chance, 0) / max(1 - chance, 1e-9))

    blocks = min(constants.OVERSAMPLING * most, max(n // constants.OVERSAMPLING, TYPICAL_K))
    return MergeTree.of(data, points, blocks, factors, weight, rng), vectors


def _evidence(data: Observations, labels: Array, k: int) -> tuple[float, Array]:
    """Refine labels, and give their evidence. Any responsibilities bound it, so take the best."""
    q = mean_field_em(data, labels, k, 2 * constants.STEPS // 3).responsibilities
    return max(evidence(data, q), evidence(data, softmax(2 * np.log(q)))), q.argmax(axis=1)


def _climb(score: Callable[[int], float], best: int, allowed: Sequence[int]) -> dict[int, float]:
    """Search for the highest score, in steps that shrink. Give all that were computed."""
    scores, step = {best: score(best)}, max(best // 4, 2)
    while step:
        scores |= {k: score(k) for k in (best - step, best + step) if k in allowed}
        highest = max(scores, key=scores.__getitem__)
        best, step = highest, step // 2 if highest == best else step
    return dict(sorted(scores.items()))
