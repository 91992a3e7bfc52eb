"""One graph that holds both kinds of evidence: sharpened edges, and links between like nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.rows import row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import jit, jit_step
from nx_nac._linalg.neighbours import neighbour_graph
from nx_nac._linalg.products import squared_norms
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import autocorrelation_factors, smoothed
from nx_nac._sbm.observations import Observations, unit_rows

FACTORS = 32  # combinations of attributes that are kept
LEADING = 8  # of those, over which the agreement of linked nodes is averaged
AGREEMENT = 0.01, 0.25  # the least that is assumed, and that from which more adds nothing
WEAKEST = 0.01  # that sharpening leaves of an edge, and that poor attributes leave of a link
LOCAL_HOPS = 3  # over which attributes are averaged to compare neighbourhoods
# Links show a dozen clusters at any size, and would hide the many that a large graph's edges show.
# So they weigh at most the root of the first figure over n, which never falls below the second.
MOST_LINKS = 15_000, 0.4


@dataclass(frozen=True)
class JointGraph:
    """Three graphs on the same nodes, each of shape (n, n), with weights that add up to 1 or 0."""

    edges: Sparse  # weighed by the likeness of their ends
    links: Sparse  # between nodes with like attributes
    local_links: Sparse  # between nodes whose neighbourhoods are alike too
    link_weight: float
    factors: Array  # (n, FACTORS), the combinations of attributes on which linked nodes agree
    averages: Array  # (n, FACTORS), those averaged over a few hops

    @classmethod
    def of(cls, data: Observations, rng: np.random.Generator) -> "JointGraph":
        """Learn how far the attributes count, and build the graphs."""
        correlations, factors = autocorrelation_factors(data, FACTORS)
        # The semicircle law gives the autocorrelation that noise can reach.
        chance = 2.2 * np.sqrt(data.components.shape[1] / max(data.adjacency.nnz, 1))
        agreement = np.maximum(correlations[:LEADING] - chance, 0).sum() / LEADING
        agreement = float(np.clip(agreement, *AGREEMENT))

        most = max(np.sqrt(MOST_LINKS[0] / data.n), MOST_LINKS[1])
        richness = max(data.richness**3, WEAKEST)
        link_weight = min(constants.LINK_WEIGHT * agreement * richness, most)
        link_weight = float(data.attribute_factor * link_weight)
        sharpness = data.attribute_factor * constants.SHARPNESS * agreement

        nearby = smoothed(data, factors, 1)
        edges = sharpened(data.adjacency, nearby, sharpness)
        averages = smoothed(data, nearby, LOCAL_HOPS - 1)
        directions = unit_rows(factors)
        links = neighbour_graph(directions, rng)
        local_links = neighbour_graph(unit_rows(directions + unit_rows(averages)), rng)
        return cls(
            _shares(edges), _shares(links), _shares(local_links), link_weight, factors, averages
        )

    @cached_property
    def combined(self) -> Sparse:
        """The graph by which small groups are joined, and partitions judged."""
        return sparse.csr_array(self.edges + self.link_weight * self.links)

    @cached_property
    def local(self) -> Sparse:
        """The graph in which small groups are found."""
        return sparse.csr_array(self.edges + self.link_weight * self.local_links)

    @property
    def resolution(self) -> float:
        """That of modularity on the `combined` graph."""
        edges, links = self.edges.sum(), self.link_weight * self.links.sum()
        return float((edges + constants.LINK_RESOLUTION * links) / (edges + links or 1))


def sharpened(A: Sparse, points: Array, sharpness: float) -> Sparse:
    """Multiply each weight by exp(-sharpness · |uᵢ - uⱼ|²), for points of mean squared length 1."""
    distances = _squared_distances(row_numbers(A), np.asarray(A.indices, np.int32), points)
    scale = sharpness / max(float(squared_norms(points).mean()), 1e-30)
    weights = A.data * np.maximum(np.exp(-scale * distances), WEAKEST)
    return sparse.csr_array((weights, A.indices, A.indptr), shape=A.shape)


@jit
def _squared_distances(first: Array, second: Array, points: Array) -> Array:
    """Measure pairs of rows, without the two copies of shape (pairs, p) that NumPy would make."""
    distances = np.zeros(len(first))
    for pair in range(len(first)):
        distances[pair] = _squared_distance(points[first[pair]], points[second[pair]])
    return distances


@jit_step
def _squared_distance(x: Array, y: Array) -> float:
    total = np.float32(0)
    for column in range(len(x)):
        total += (x[column] - y[column]) ** 2
    return float(total)


def _shares(graph: Sparse) -> Sparse:
    return sparse.csr_array(graph / (graph.sum() or 1))
