"""One graph that holds both kinds of evidence: sharpened edges, and links between like nodes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import edges_within, inside_and_volumes, quotient
from nx_nac._linalg.neighbours import neighbour_graph
from nx_nac._linalg.products import squared_norms
from nx_nac._linalg.threads import parallel_map
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import autocorrelation_factors, smoothed
from nx_nac._sbm.observations import Observations, unit_rows
from nx_nac._sbm.partitions import modularity_of

FACTORS = 32  # combinations of attributes that are kept
LEADING = 8  # of those, over which the agreement of linked nodes is averaged
AGREEMENT = 0.01, 0.25  # the least that is assumed, and that from which more adds nothing
WEAKEST = 0.01  # that sharpening leaves of an edge, and that poor attributes leave of a link
FAINT_LINKS = 0.2  # a weight up to which links hardly change small groups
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
        local_links = links = _shares(neighbour_graph(directions, rng))
        if link_weight >= FAINT_LINKS:
            directions += unit_rows(averages)
            local_links = _shares(neighbour_graph(unit_rows(directions), rng))
        return cls(_shares(edges), links, local_links, link_weight, factors, averages)

    def within(self, labels: Array, rows: Array) -> "JointGraph":
        """Keep what it takes to divide the `rows` of some whole communities."""
        edges, links = (edges_within(each, labels, rows) for each in (self.edges, self.local_links))
        return replace(self, edges=edges, links=links, local_links=links)

    def local(self) -> Sparse:
        """Give the graph in which small groups are found."""
        return sparse.csr_array(self.edges + np.float32(self.link_weight) * self.local_links)

    def blocks(self, groups: Array) -> Sparse:
        """Give the graph by which small groups are joined, with a node for each."""
        edges, links = parallel_map(lambda each: quotient(each, groups), [self.edges, self.links])
        return sparse.csr_array(edges + np.float32(self.link_weight) * links)

    def modularity(self, labels: Array) -> float:
        """Judge a partition by the edges and the links together."""
        edges, links = (np.array(inside_and_volumes(x, labels)) for x in (self.edges, self.links))
        inside, volumes = edges + self.link_weight * links
        return modularity_of(inside, volumes, self.resolution)

    @property
    def resolution(self) -> float:
        """That of modularity on the edges and the links together."""
        edges, links = bool(self.edges.nnz), self.link_weight * bool(self.links.nnz)
        return float((edges + constants.LINK_RESOLUTION * links) / (edges + links or 1))


def sharpened(A: Sparse, points: Array, sharpness: float) -> Sparse:
    """Multiply each weight by exp(-sharpness · |uᵢ - uⱼ|²), for points of mean squared length 1."""
    scale = np.float32(sharpness / max(float(squared_norms(points).mean()), 1e-30))
    weights = A.data * np.maximum(np.exp(-scale * edge_distances(A, points)), np.float32(WEAKEST))
    return sparse.csr_array((weights, A.indices, A.indptr), shape=A.shape)


def _shares(graph: Sparse) -> Sparse:
    graph.data /= graph.data.sum() or 1
    return graph
