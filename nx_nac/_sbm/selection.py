"""A score for each number of communities: modularity, or where the model fits, its evidence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import model_fits, outliers
from nx_nac._sbm.embeddings import (
    autocorrelation_factors,
    diffusion_map,
    edge_eigenvectors,
    network_adjusted,
    principal_rows,
    smoothed,
)
from nx_nac._sbm.evidence import penalty
from nx_nac._sbm.inference import mean_field_em
from nx_nac._sbm.merging import MergeTree, nearest_neighbours
from nx_nac._sbm.observations import Observations, model_width, unit_rows
from nx_nac._sbm.score import Summary, attribute_weight, between_variance
from nx_nac._sbm.starts import COSTLY, RESTARTS, covariate_starts
from nx_nac._sbm.structure import has_structure, is_untestable
from nx_nac._sbm.trials import Trials, best_k

CEILINGS = (50, 100, 200)  # of k: the next is tried only if the graph comes near the last
NEAR_THE_CEILING = 0.8
TYPICAL_K = 8  # at which the attributes' worth is measured, before k is known


@dataclass(frozen=True)
class Selection:
    """The score of each k that was tried. The highest wins."""

    scores: dict[int, float]
    has_structure: bool  # in the edges


def select(data: Observations, ks: Sequence[int] | None, rng: np.random.Generator) -> Selection:
    """Score all the `ks`, or else search freely."""
    if not data.adjacency.nnz:
        return _by_attributes(data, ks, rng)
    n = len(data.degrees)
    if n * TYPICAL_K >= COSTLY and (scores := _by_spectrum(data, ks, rng)):
        return Selection(scores, True)
    for ceiling in [max(ks[-1], CEILINGS[0])] if ks else CEILINGS:
        stage("building the merge tree")
        tree, values, vectors = _merge_tree(data, ceiling, rng)
        modularities = {k: tree.modularity(k) for k in ks or range(1, min(n, ceiling) + 1)}
        start, least = best_k(modularities), outliers(data, values)
        if start < NEAR_THE_CEILING * ceiling:
            break
    narrow = data.narrowed(enough := max(start, least))
    refined = mean_field_em(narrow, tree.labels(enough), enough, constants.STEPS // 3)
    summary = Summary.of(narrow, labels := refined.responsibilities.argmax(axis=1), enough)
    if not has_structure(data, [summary], rng):
        return _by_attributes(data, ks, rng)
    most = ks[-1] if ks else min(3 * enough // 2 + TYPICAL_K, len(tree.cuts))
    by_modularity = Selection({k: q for k, q in modularities.items() if k <= most}, True)
    if is_untestable(data) or not model_fits(data, labels, summary):
        return by_modularity

    stage("merging by evidence")
    narrow, count = data.narrowed(max(enough, TYPICAL_K)), min(max(most, TYPICAL_K), n)
    adjusted = principal_rows(network_adjusted(narrow), max(enough, TYPICAL_K))[1]
    trials = Trials(narrow, ks or range(1, most + 1))
    trials.merge(tree.labels(count))
    if adjusted.shape[1]:
        trials.merge(quick_kmeans(unit_rows(adjusted), count, RESTARTS, rng))
    trials.refine(enough, labels)
    scores = trials.climb(
        lambda k: [
            quick_kmeans(unit_rows(each[:, :k]), k, RESTARTS, rng) for each in (vectors, adjusted)
        ]
    )
    labels = trials.labels(best := best_k(scores))
    if scores[best] < penalty(narrow, 2) or not model_fits(
        data, labels, Summary.of(narrow, labels, best)
    ):
        return by_modularity
    return Selection(scores, True)


def _by_spectrum(
    data: Observations, ks: Sequence[int] | None, rng: np.random.Generator
) -> dict[int, float] | None:
    """Take a short cut where the eigenvalues count blocks that fit, and attributes add none."""
    values, vectors = edge_eigenvectors(data, width := 4 * TYPICAL_K, rng)
    if not 1 < (k := outliers(data, values)) < width - 2:
        return None
    noise = constants.SIGNIFICANCE * np.sqrt(data.components.shape[1] / data.adjacency.nnz)
    if np.count_nonzero(autocorrelation_factors(data, k)[0] > noise) == k:
        return None
    trials = Trials(narrow := data.narrowed(k), ks or range(1, k + TYPICAL_K), constants.STEPS // 6)
    trials.merge(quick_kmeans(unit_rows(vectors[:, :k]), k, RESTARTS, rng))
    scores, labels = trials.scores(), trials.labels(k)
    fits = best_k(scores) == k and model_fits(data, labels, Summary.of(narrow, labels, k))
    return scores if fits else None


def _by_attributes(
    data: Observations, ks: Sequence[int] | None, rng: np.random.Generator
) -> Selection:
    """Choose k as for a Gaussian mixture."""
    for ceiling in [ks[-1]] if ks else (2 * TYPICAL_K, *CEILINGS):
        count = min(max(ceiling, TYPICAL_K), len(data.degrees))
        alone = data.without_edges().narrowed(max(count // 2, TYPICAL_K))
        trials = Trials(alone, ks or range(1, count + 1))
        trials.merge(quick_kmeans(alone.points, count, RESTARTS, rng))
        scores = trials.climb(partial(_covariate_labels, alone, rng))
        if best_k(scores) < NEAR_THE_CEILING * ceiling:
            break
    return Selection(scores, False)


def _covariate_labels(data: Observations, rng: np.random.Generator, k: int) -> list[Array]:
    return [labels for labels, _ in covariate_starts(data, k, rng)]


def _merge_tree(
    data: Observations, most: int, rng: np.random.Generator
) -> tuple[MergeTree, Array, Array]:
    """Build a tree that can be cut into up to `most` communities. Give the eigenpairs too."""
    n = len(data.degrees)
    values, vectors = edge_eigenvectors(data, min(most + 14, max(n // 6, TYPICAL_K)), rng)
    correlations, factors = autocorrelation_factors(data, most)
    # Factors of nearly equal strength are kept together, or many levels would share a direction.
    strong = np.count_nonzero(2 * correlations > correlations.max(initial=0))
    factors = np.ascontiguousarray(factors[:, : max(model_width(TYPICAL_K) // 2, int(strong))])
    averages = unit_rows(smoothed(data, factors, constants.HOPS[-1]))
    points = np.hstack([averages, diffusion_map(values, vectors)])

    # The attributes count by what they say, times the share of it on which neighbours agree.
    labels = quick_kmeans(unit_rows(data.components[:, :TYPICAL_K]), TYPICAL_K, RESTARTS, rng)
    information = between_variance(data.narrowed(TYPICAL_K), labels, TYPICAL_K) / 2
    shuffled = replace(data, components=rng.permutation(data.components))
    agreement, chance = (
        found[:TYPICAL_K].sum() / TYPICAL_K
        for found in (correlations, autocorrelation_factors(shuffled, TYPICAL_K)[0])
    )
    weight = attribute_weight(information * max(agreement - chance, 0) / max(1 - chance, 1e-9))

    weight *= data.attribute_weight**2
    blocks = min(constants.OVERSAMPLING * most, max(n // constants.OVERSAMPLING, TYPICAL_K))
    return (
        MergeTree.of(data, points, blocks, nearest_neighbours(factors, rng), weight, rng),
        values,
        vectors,
    )
