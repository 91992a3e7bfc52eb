import networkx as nx
import numpy as np
import pytest

import nx_nac
from nx_nac._input.adapters import adapt
from nx_nac._input.adapters.protocol import read_edges
from tests.graphs import EDGES, NetworkX, X, same


def adjacency(G, weight=None):
    return read_edges(adapt(G), weight, False)[0].toarray()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weight", [None, "w"])
@pytest.mark.parametrize("seed", range(5))
def test_any_graph_gives_the_matrix_that_the_rules_define(lib, directed, weight, seed):
    rng = np.random.default_rng(seed)
    edges = rng.integers(12, size=(rng.integers(4, 60), 2)).tolist()
    weights = rng.choice(np.array([None, 0, 2, 0.5, "2.5"], object), len(edges)).tolist()
    expected = np.zeros((14, 14))
    for (i, j), w in zip(edges, weights, strict=True):
        expected[[i, j], [j, i]] += (i != j) * (1 if w is None or not weight else float(w))
    expected = expected / expected[expected > 0].mean() if weight else expected > 0
    G = lib.graph(14, edges, directed=directed, weights=weights)
    np.testing.assert_allclose(adjacency(G, weight), expected)


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_of_weights_does_not_matter(lib, unit):
    weights = np.random.default_rng(0).uniform(1, 3, len(EDGES))
    plain, scaled = (lib.graph(60, EDGES, weights=weights * u) for u in (1, unit))
    np.testing.assert_allclose(adjacency(plain, "w"), adjacency(scaled, "w"))


def test_parallel_weights_add_up(lib):
    ones = [1] * (len(EDGES) - 1)
    two = lib.graph(60, [EDGES[0], *EDGES], weights=[2, 3, *ones], x=X)
    one = lib.graph(60, EDGES, weights=[5, *ones], x=X)
    np.testing.assert_allclose(*(nx_nac.fit(G, 3, weight="w").embedding for G in (one, two)))


@pytest.mark.parametrize("bad", [-4, np.nan, np.inf, "heavy", [1, 2]])
def test_a_bad_weight_names_its_edge(lib, bad):
    G = lib.graph(3, [[0, 1], [1, 2]], ids=["a", "b", "c"], weights=[1, bad], x=X[:3])
    before = lib.state(G)
    with pytest.raises(ValueError, match=r"Edge \('b', 'c'\)"):
        nx_nac.communities(G, 2, weight="w")
    assert lib.state(G) == before


class Subclass(nx.Graph):
    pass


@pytest.mark.parametrize(
    "view",
    [
        nx.freeze,
        Subclass,
        lambda G: G.subgraph(range(59, -1, -1)),
        lambda G: G.edge_subgraph(G.edges),
        lambda G: G.to_directed(as_view=True).reverse(copy=False),
        lambda G: nx.MultiDiGraph(G).to_undirected(as_view=True),
    ],
)
def test_views_and_subclasses_work(view):
    G = view(NetworkX.graph(60, EDGES, x=X))
    nx_nac.communities(G, 3)
    assert same([G.nodes[v]["community"] for v in range(60)])


def test_a_view_labels_only_its_own_nodes():
    G = NetworkX.graph(60, EDGES, x=X)
    nx_nac.communities(G.subgraph(range(40)), 2)
    assert NetworkX.get(G) == [0] * 20 + [1] * 20 + [None] * 20
