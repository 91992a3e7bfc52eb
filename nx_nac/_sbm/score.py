"""The score that ranks starts, on graphs that the model does not fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nx_nac._base.types import Array
from nx_nac._linalg.products import inner
from nx_nac._sbm import constants
from nx_nac._sbm.affinity import (
    edge_statistics,
    inverse_design_effect,
    mutual_information,
)
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.reduction import REAL


@dataclass(frozen=True)
class Summary:
    """What the score needs of a partition. Information is in nats for each node."""

    sizes: Array
    edge_counts: Array
    correlation: float
    edge_information: float
    covariate_information: float

    @classmethod
    def of(cls, data: Observations, labels: Array, k: int) -> "Summary":
        """Sum over the graph."""
        counts, correlation = edge_statistics(data, labels, k)
        degree = np.mean(data.degrees * inverse_design_effect(data.degrees, correlation))
        return cls(
            np.bincount(labels, minlength=k),
            counts,
            correlation,
            float(degree) / 2 * mutual_information(counts),
            between_variance(data, labels, k) / 2,
        )

    @property
    def modularity(self) -> float:
        """Newman's modularity."""
        shares = self.edge_counts / max(self.edge_counts.sum(), 1e-30)
        return float(np.trace(shares) - shares.sum(axis=0) @ shares.sum(axis=0))

    @property
    def separation(self) -> float:
        """The mean over communities of the share of their edges kept inside, above chance.

        Each node is given one more edge, to a random node, so that a small component or a
        dangling path is not a perfect community.
        """
        shares = self.edge_counts + np.outer(self.sizes, self.sizes / self.sizes.sum())
        shares /= shares.sum()
        volumes = shares.sum(axis=0)
        excess = np.maximum(shares.diagonal() - volumes**2, 0)
        shrinkage = constants.MIN_SIZE**2 / len(volumes)
        return float(np.mean(excess / (volumes * (1 - volumes) + shrinkage + 1e-12)))


def scores(summaries: Sequence[Summary], dial: float = 1.0) -> Array:
    """Give each partition's information, times the odds that an edge confirms it."""
    weight = dial**2 * attribute_weight(max(each.covariate_information for each in summaries))
    separation = np.array([each.separation for each in summaries])
    information = [e.edge_information + weight * e.covariate_information for e in summaries]
    return np.asarray((separation / (1 - separation) + (1 - 1 / max(dial, 1)) * dial) * information)


def attribute_weight(information: float) -> float:
    """Give what attributes count for against edges: little for a flag, much for a vocabulary."""
    return constants.ATTRIBUTE_WEIGHT * information**2


def between_variance(data: Observations, labels: Array, k: int) -> float:
    """Give the variance of the components that the communities' means explain."""
    members = np.eye(k + 1, k, dtype=REAL).take(labels, axis=0)
    sizes = np.bincount(labels + 1, minlength=k + 1)[1:] + 1e-9
    return float(np.sum(inner([members], data.components) ** 2, axis=1) @ (1 / sizes) / len(labels))
