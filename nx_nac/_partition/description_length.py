"""The planted partition model, and the description-length test of a partition.

A division is supported if its log-likelihood ratio exceeds the nats that it takes to write its
labels down. By the union bound over all divisions, chance almost never allows that.

References
----------
Peixoto, "Hierarchical block structures and high-resolution model selection in large networks",
Physical Review X 4 (2014).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from nx_nac._base import constants
from nx_nac._base.labels import of_groups
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.groups import inside_and_volumes

JEFFREYS = 0.5  # the prior count of a Poisson rate, which keeps every logarithm finite
FITTING_ROUNDS = 10


class Affinities(NamedTuple):
    """Observed over expected weight, where degrees alone give the expected. Shapes are (k,)."""

    within: Array
    outward: Array  # the affinity between two siblings is the product of theirs
    log_likelihoods: Array  # of a cluster's edges, over that of its parent undivided


def estimate_affinities(inside: Array, volumes: Array, parents: Array) -> Affinities:
    """Estimate affinities from each cluster's volume, and the part of it that stays `inside`.

    Between siblings they are quasi-independent, by iterative proportional fitting. None within is
    below that, so a cluster is never a set of nodes that avoid each other, such as one side of a
    bipartite graph. All shapes are (k,).
    """

    def of_siblings(values: Array) -> Array:
        return np.asarray(np.bincount(parents, values)[parents] - values)

    shares = volumes / (volumes + of_siblings(volumes) + 1e-30)
    leaving, outward = np.maximum(volumes - inside, 0), np.ones(len(volumes))
    for _ in range(FITTING_ROUNDS):
        expected_leaving = volumes * of_siblings(outward * shares)
        outward = np.sqrt(outward * (leaving + JEFFREYS) / (expected_leaving + JEFFREYS / outward))
    within = np.maximum((inside + JEFFREYS) / (volumes * shares + JEFFREYS), outward**2)
    expected = volumes * (within * shares + outward * of_siblings(outward * shares))
    gains = inside * np.log(within) + 2 * leaving * np.log(outward) + volumes - expected
    return Affinities(within, outward, gains / 2)


def edge_log_ratios(graph: Sparse, children: Array, parents: Array) -> Array:
    """Give each parent's log-likelihood ratio of a planted partition into its children, to none.

    The labels have shape (n,), and no edge joins two parents.
    """
    inside, volumes = inside_and_volumes(graph, children)
    above = of_groups(parents, children)
    return np.bincount(above, estimate_affinities(inside, volumes, above).log_likelihoods)


def label_costs(children: Array, parents: Array, counts: Array) -> Array:
    """Give the nats that it takes to say, in each parent, which child each node is in.

    That is the labels' entropy times their number, plus `CLUSTER_NATS` for each child but one. Each
    row stands for `counts` nodes. One with no edge need not count, since its label cannot have been
    fitted to them. All three have shape (n,).
    """
    above, sizes = of_groups(parents, children), np.bincount(children, counts)
    costs = -special.rel_entr(sizes, np.bincount(parents, counts)[above])
    costs += constants.CLUSTER_NATS * (sizes > 0)
    return np.asarray(np.maximum(np.bincount(above, costs) - constants.CLUSTER_NATS, 0))


def shortens_description(inside: Array, volumes: Array, linked: Array, scale: float) -> bool:
    """Test a partition of the whole graph, from each cluster's sums and its `linked` nodes.

    `scale` is the number of independent edges that a unit of weight stands for.
    """
    whole = np.zeros(len(linked), np.intp)
    log_ratio = estimate_affinities(inside, volumes, whole).log_likelihoods.sum() * scale
    cost = label_costs(np.arange(len(linked)), whole, linked)[0]
    return bool(len(linked) > 1 and log_ratio > cost)
