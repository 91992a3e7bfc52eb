"""A ladder of resolutions, of which those are kept that hidden edges confirm."""

from typing import NamedTuple

import numpy as np
from scipy import special

from nx_nac._base.labels import consecutive
from nx_nac._base.types import Array
from nx_nac._linalg.groups import pieces_within
from nx_nac._linalg.threads import parallel_map
from nx_nac._partition.holdout import Holdout, Support

STEP = 3.0  # from one resolution to the next
LEAST_STEP = 1.5  # to which that is halved, where one step more than triples the clusters
PROGRESS = 1.2  # the least factor on the effective number of clusters that makes a new rung
PATIENCE = 2  # rungs in a row that are not confirmed, after which no finer one is tried


class Rung(NamedTuple):
    """A resolution that is worth a level."""

    resolution: float
    support: Support
    labels: Array  # of the graph's nodes, as they were found without the first fold


def climb_ladder(
    holdout: Holdout,
    parents: Array,
    resolution: float,
    least_size: float,
    rng: np.random.Generator,
) -> list[Rung]:
    """Give the resolutions at which the `parents` have parts, the lowest first.

    1. From `resolution` up, divide the clusters of each rung into those of the next, until they
       have fewer rows than `least_size` on average, and most hidden edges fall between them.
    2. Test each rung between its two neighbours, and drop the weakest, until all are confirmed.

    `parents` has a label for each of the graph's nodes.
    """
    partitions, resolutions = [holdout.copy_labels(parents)], []
    masses, failures, step = holdout.masses, 0, STEP
    most = _count_effective(np.arange(len(masses)), masses) / least_size
    # Past this, no two linked rows stay together.
    highest = holdout.graph.data.max(initial=0) / np.min(masses, where=masses > 0, initial=1) ** 2
    while failures < PATIENCE and resolution < highest:
        labels = holdout.divide(partitions[-1], resolution, rng)
        count, before = (_count_effective(x, masses) for x in (labels, partitions[-1]))
        is_too_fine = count > most and 2 * holdout.share_inside(labels) < 1
        if (is_too_fine or count > STEP * before) and step > LEAST_STEP:
            step = np.sqrt(step)
            resolution /= step
            continue
        if is_too_fine:
            break
        if count > PROGRESS * before:
            failures = 0 if holdout.test(partitions[-1], labels).is_confirmed else failures + 1
            resolutions.append(resolution)
            partitions.append(labels)
        elif resolutions and count > before:  # of two near copies, the one that predicts better
            old, new = (holdout.test(partitions[-2], x).z_score for x in (partitions[-1], labels))
            if new > old:
                resolutions[-1], partitions[-1] = resolution, labels
        resolution *= step

    supports = parallel_map(lambda i: holdout.test(*partitions[i : i + 3]), range(len(resolutions)))
    while True:
        failed = [i for i, support in enumerate(supports) if not support.is_confirmed]
        if not failed:
            found = (consecutive(labels[: len(parents)]) for labels in partitions[1:])
            return list(map(Rung, resolutions, supports, found))
        weakest = min(failed, key=lambda i: supports[i].z_score)
        del resolutions[weakest], partitions[weakest + 1], supports[weakest]
        for i in range(max(weakest - 1, 0), min(weakest + 1, len(supports))):  # its neighbours
            supports[i] = holdout.test(*partitions[i : i + 3])


def find_foot(holdout: Holdout, lowest: float, rng: np.random.Generator) -> float:
    """Give a resolution, `lowest` or more, at which nothing is divided yet but the components.

    Sought from above, it spares the ladder most of its steps where many rows have random edges.
    """
    pieces, resolution = pieces_within(holdout.graph, holdout.copies), 1.0
    while (resolution := resolution / STEP**2) > lowest:
        if holdout.divide(holdout.copies, resolution, rng).max() <= pieces.max():
            return resolution
    return lowest


def _count_effective(labels: Array, masses: Array) -> float:
    """Give the exponential of the entropy of the clusters' masses, which tiny ones hardly move."""
    return float(np.exp(special.entr(np.bincount(labels, masses) / (masses.sum() or 1)).sum()))
