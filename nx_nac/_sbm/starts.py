"""Partitions to refine: from the edges alone, from the attributes alone, and from between."""

from collections.abc import Iterator

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import (
    autocorrelation_factors,
    diffusion_map,
    network_adjusted,
    principal_rows,
    smoothed,
)
from nx_nac._sbm.merging import MergeTree, nearest_neighbours
from nx_nac._sbm.observations import Observations, model_width, unit_rows

RESTARTS = 4  # of k-means
COSTLY = 500_000  # nodes times communities, from which a search takes the short cuts that it can
STARTS = 6 + len(constants.HOPS)  # at most


def starts(
    data: Observations, k: int, eigenpairs: tuple[Array, Array], rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Give each start's labels, and the points that were clustered."""
    blocks = max(k, min(constants.OVERSAMPLING * k, len(data.degrees) // constants.OVERSAMPLING))

    def clustered(points: Array) -> tuple[Array, Array]:
        return quick_kmeans(points, k, RESTARTS, rng), points

    def merged(points: Array, links: Array) -> tuple[Array, Array]:
        weight = float(len(links) > 0)
        return MergeTree.of(data, points, blocks, links, weight, rng).labels(k), points

    yield clustered(unit_rows(eigenpairs[1][:, :k]))
    if data.components.shape[1]:
        yield clustered(unit_rows(principal_rows(network_adjusted(data.narrowed(k)), k)[1]))
    yield merged(diffusion_map(*eigenpairs), np.zeros((0, 2), int))
    del eigenpairs

    averages = autocorrelation_factors(data, model_width(k) // 2)[1]
    if not averages.shape[1]:
        return
    links = nearest_neighbours(averages, rng)
    for before, hops in zip((0, *constants.HOPS), constants.HOPS, strict=False):
        averages = smoothed(data, averages, hops - before)
        yield clustered(points := unit_rows(averages))
        if hops in (1, constants.HOPS[-1]):
            yield merged(points, links)
        del points
    yield clustered(averages)  # their length tells layers apart that differ only in strength


def covariate_starts(
    data: Observations, k: int, rng: np.random.Generator
) -> Iterator[tuple[Array, Array]]:
    """Give the same, where the edges are of no use."""
    for points in (data.points[:, :k], data.narrowed(k).points):
        yield quick_kmeans(points, k, RESTARTS, rng), points
