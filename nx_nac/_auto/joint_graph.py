"""The objective of "auto": sharpened edges, and the attributes' nearest-neighbour graph."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._auto.twins import label_twins
from nx_nac._base import constants
from nx_nac._base.progress import stage
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import (
    Observations,
    autocorrelation_factors,
    smooth_points,
    spread_components,
)
from nx_nac._input.edges import pair_within_types
from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import edges_within, without_loops
from nx_nac._linalg.neighbours import neighbour_graph
from nx_nac._linalg.products import squared_norms, unit_rows
from nx_nac._partition import Holdout, Objective, Term

FACTORS = 32  # combinations of attributes that are kept
LEADING = 8  # of those, over which the agreement of linked nodes is averaged
AGREEMENT = 0.01, 0.25  # the least that is assumed, and that from which more adds nothing
WEAKEST = 0.01  # that sharpening leaves of an edge, and that few attributes leave of their graph
FAINT_NEIGHBOURS = 0.2  # a weight up to which the neighbour graph hardly changes small groups
LOCAL_HOPS = 3  # over which attributes are averaged to compare neighbourhoods
# A neighbour graph shows a dozen clusters at any size, and would hide the many that a large graph's
# edges show. So it weighs at most the root of the first figure over n, or the second if more.
MOST_NEIGHBOUR_WEIGHT = 15_000, 0.4


@dataclass(frozen=True)
class JointGraph:
    """Observations, and three graphs of shape (n, n) on them, whose weights add up to 1 or 0."""

    data: Observations
    edges: Sparse  # weighed by the likeness of their ends
    neighbours: Sparse  # between nodes with like attributes
    local_neighbours: Sparse  # between nodes whose neighbourhoods are alike too
    neighbour_weight: float
    factors: Array  # (n, FACTORS), the combinations of attributes on which linked nodes agree

    @classmethod
    def of(cls, data: Observations, rng: np.random.Generator) -> "JointGraph":
        """Learn how far the attributes count, and build the graphs.

        With a the agreement of linked nodes above chance, r the attributes' relative dimension and
        f the user's factor, the neighbour graph weighs `NEIGHBOUR_WEIGHT` f a r³. Edges are
        sharpened by `SHARPNESS` min(f, 1) a, since more would leave only those between duplicates.
        """
        stage("linking like nodes")
        seen = _between_groups(data)
        factors, agreement = _find_factors(seen)

        most = max(np.sqrt(MOST_NEIGHBOUR_WEIGHT[0] / data.n), MOST_NEIGHBOUR_WEIGHT[1])
        weight = constants.NEIGHBOUR_WEIGHT * agreement * max(seen.relative_dimension**3, WEAKEST)
        factor = data.preparation.attribute_factor
        weight = float(factor * min(weight, most))
        sharpness = constants.SHARPNESS * min(factor, 1) * agreement

        local = neighbours = _as_shares(neighbour_graph(unit_rows(factors), rng))
        nearby = smooth_points(seen, factors, 1)
        edges = _as_shares(sharpen_edges(seen.adjacency, nearby, sharpness))
        if data.aggregation is not None:  # the weight within groups is put back as it was
            loops = sparse.diags_array(data.adjacency.diagonal())
            edges = sparse.csr_array(edges * seen.adjacency.sum() + loops)
            edges = sparse.csr_array(edges / data.adjacency.sum()).astype(np.float32)
        if weight >= FAINT_NEIGHBOURS:
            nearby = unit_rows(smooth_points(seen, nearby, LOCAL_HOPS - 1))
            nearby = unit_rows(nearby + unit_rows(factors))
            local = _as_shares(neighbour_graph(nearby, rng))
        return cls(data, edges, neighbours, local, weight, factors)

    def average_factors(self, width: int = FACTORS) -> Array:
        """Give the leading factors, averaged over a few hops. Shape (n, at most `width`)."""
        return smooth_points(_between_groups(self.data), self.factors[:, :width], LOCAL_HOPS)

    @cached_property
    def twins(self) -> Array | None:
        """Labels that are equal for nodes that nothing tells apart, if there are any such."""
        return label_twins(self.data)

    @property
    def objective(self) -> Objective:
        """The joint modularity, at the mean of its terms' resolutions, by their weights.

        The neighbour graph's is low, so that it joins communities and makes none. What the user
        adds to its weight is at resolution 1, and so leads to the attributes' own clusters.
        """
        edges = float(bool(self.edges.nnz))
        neighbours = self.neighbour_weight * bool(self.neighbours.nnz)
        learned = neighbours / max(self.data.preparation.attribute_factor, 1)
        resolution = 1 - (1 - constants.NEIGHBOUR_RESOLUTION) * learned / (edges + neighbours or 1)
        terms = Term(self.edges), Term(self.neighbours, self.neighbour_weight)
        return Objective(terms, resolution)

    def objective_at(self, resolution: float) -> Objective:
        """Give the same at the user's `resolution`, where 1 leaves it as it is."""
        return self.objective.at(resolution * self.objective.resolution)

    @property
    def local_objective(self) -> Objective:
        """The modularity by which small groups are found."""
        return Objective((Term(self.edges), Term(self.local_neighbours, self.neighbour_weight)))

    @property
    def ladder_objective(self) -> Objective:
        """The modularity by which communities are split, which rests mainly on the edges."""
        weight = min(self.neighbour_weight, constants.LADDER_WEIGHT)
        return Objective((Term(self.edges), Term(self.local_neighbours, weight)))

    def hide_edges(
        self, objective: Objective, rng: np.random.Generator, masses: Array | None = None
    ) -> Holdout:
        """Hide some edges from one of the objectives, whose `masses` may be a larger graph's."""
        masses = objective.masses() if masses is None else masses
        A, aggregation = self.data.adjacency, self.data.aggregation
        if aggregation is not None:
            return Holdout.of_hidden(objective, A, masses, aggregation.hidden)
        return Holdout.of(objective, A, masses, rng)

    def within(self, labels: Array, rows: Array | None = None) -> "JointGraph":
        """Keep what it takes to split communities: all, or those that some `rows` make up."""
        edges, local = (edges_within(x, labels, rows) for x in (self.edges, self.local_neighbours))
        data = self.data.within(labels, rows)
        return replace(self, data=data, edges=edges, neighbours=local, local_neighbours=local)


def _find_factors(data: Observations) -> tuple[Array, float]:
    """Give the `FACTORS` on which linked nodes agree most, and how far they do so above chance.

    Where some type lacks an attribute, that is judged between nodes of one type, and the factors
    then reach the other types. EM sees only a node's own, or it would count its neighbours twice.
    """
    A, types = data.adjacency, data.types
    is_uneven = types is not None and not types.has.all()
    if types is not None and is_uneven:
        pairs = scaled_rows(pair_within_types(A, types.codes), types.has_any[types.codes])
        data = replace(data, adjacency=pairs.astype(np.float32))
    correlations, factors = autocorrelation_factors(data, FACTORS)
    # The semicircle law gives the autocorrelation that noise can reach.
    chance = 2.2 * np.sqrt(data.components.shape[1] / max(data.adjacency.nnz, 1))
    agreement = np.maximum(correlations[:LEADING] - chance, 0).sum() / LEADING
    if types is not None and is_uneven:
        factors = spread_components(factors, A, types)
    return factors, float(np.clip(agreement, *AGREEMENT))


def sharpen_edges(A: Sparse, points: Array, sharpness: float) -> Sparse:
    """Multiply each weight by exp(-sharpness · |uᵢ - uⱼ|²), for points of mean squared length 1."""
    scale = np.float32(sharpness / max(float(squared_norms(points).mean()), 1e-30))
    weights = A.data * np.maximum(np.exp(-scale * edge_distances(A, points)), np.float32(WEAKEST))
    return sparse.csr_array((weights, A.indices, A.indptr), shape=A.shape)


def _between_groups(data: Observations) -> Observations:
    """Let groups show what attributes count for as single nodes would.

    A group agrees with itself, so loops are left out. Its mean varies less than its members, and
    would pass for few attributes, so the means are scaled up.
    """
    if data.aggregation is None:
        return data
    scale = np.sqrt(data.aggregation.total_variance / max(data.variances.sum(), 1e-30))
    components = data.components * np.float32(scale)
    return replace(data, adjacency=without_loops(data.adjacency), components=components)


def _as_shares(graph: Sparse) -> Sparse:
    graph.data /= graph.data.sum() or 1
    return graph
