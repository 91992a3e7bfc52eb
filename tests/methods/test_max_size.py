"""Auto(max_size=)."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from nx_nac.methods import Auto
from tests.graphs import Igraph, caught, groups
from tests.methods.test_auto_steering import GRID, contiguous
from tests.release.record import nested_graph
from tests.shared import load

ODD = {
    "clique": nx.complete_graph(90),
    "star": nx.star_graph(89),
    "path": nx.path_graph(90),
    "no edges": nx.empty_graph(90),
    "pairs and loners": nx.disjoint_union(
        nx.Graph([(i, i + 1) for i in range(0, 60, 2)]), nx.empty_graph(30)
    ),
    "random": nx.gnp_random_graph(90, 0.03, seed=0),
}


def explore(*arguments, **options):
    with caught():
        return nx_nac.explore(*arguments, **options)


def sizes(result):
    return sorted(map(len, result.communities))


def test_large_communities_are_split_along_their_own_structure():
    G = nested_graph()
    G.remove_node(240)
    result = explore(G, method=Auto(max_size=25))
    assert sizes(result)[-1] <= 25
    assert all(len(set(result.labels[i : i + 10])) == 1 for i in range(0, 240, 10))
    assert ari(np.arange(240) // 60, result.levels[0].labels) == 1


def test_communities_that_fit_are_left_alone():
    G = groups(4, 30, 0.4, 0.01)[0]
    assert explore(G, method=Auto(max_size=30)).communities == explore(G).communities


@pytest.mark.parametrize("name", ODD)
@pytest.mark.parametrize("with_attributes", [False, True])
@pytest.mark.parametrize(("least", "k"), [(1, "auto"), (18, "auto"), (1, 5), (12, 6)])
def test_sizes_hold_on_odd_graphs_without_crumbs(name, with_attributes, least, k):
    x = np.random.default_rng(0).normal(size=(90, 3)) if with_attributes else None
    result = explore(ODD[name], x, k, method=Auto(min_size=least, max_size=20))
    assert least <= sizes(result)[0] <= sizes(result)[-1] <= 20
    if name == "path":  # five runs of 18 nodes give 0.755
        assert result.modularity > 0.7
    if k != "auto":
        assert result.k == k or (
            name in ("clique", "star", "no edges") and result.k == 5
        )  # equal nodes
    elif name != "pairs and loners":
        assert result.k <= 14


@pytest.mark.parametrize("least", [1, 20])
def test_regions_stay_connected(least):
    result = explore(GRID, method=Auto(least, connected=True, max_size=40))
    assert contiguous(GRID, result)
    assert least <= sizes(result)[0] <= sizes(result)[-1] <= 40


def test_known_nodes_keep_their_class():
    G, known = groups(3, 40, 0.3, 0.01)[0], {0: "a", 1: "a", 41: "a", 80: "b"}
    result = explore(G, known=known, method=Auto(max_size=25))
    assert {node: result.names[result.labels[node]] for node in known} == known
    assert sizes(result)[-1] <= 25


def test_what_cannot_be_met_is_an_error_that_says_why():
    G = groups(3, 30, 0.3, 0.01)[0]
    with pytest.raises(ValueError, match="max_size=5 is below min_size=6"):
        Auto(min_size=6, max_size=5)
    with pytest.raises(TypeError, match="max_size must be an integer"):
        Auto(max_size=2.5)
    with pytest.raises(ValueError, match="with k=4: 90 nodes need at least 5 communities"):
        nx_nac.explore(G, k=4, method=Auto(max_size=20))
    with pytest.raises(ValueError, match="with min_size=40, which allows k=2: 90 nodes need"):
        nx_nac.explore(G, method=Auto(min_size=40, max_size=44))
    with pytest.raises(ValueError, match="one class has 4 known nodes"):
        nx_nac.explore(G, known=dict.fromkeys(range(4), "a"), method=Auto(max_size=3))
    with pytest.raises(ValueError, match="cannot be met"):
        nx_nac.explore(ODD["star"], k=5, method=Auto(connected=True, max_size=20))


def test_a_citation_graph_keeps_its_modularity():
    edges, X, _ = load("cora")
    result = explore(Igraph.graph(X.shape[0], edges), X, method=Auto(max_size=100))
    assert result.modularity > 0.7
    assert 10 <= sizes(result)[0] <= sizes(result)[-1] <= 100


@pytest.mark.parametrize(("n", "k"), [(100, 4), (120, 4), (200, 5)])
def test_a_path_is_cut_into_connected_runs(n, k):
    result = explore(nx.path_graph(n), k=k, method=Auto(max_size=n // k + 2, connected=True))
    assert np.count_nonzero(np.diff(result.labels)) == k - 1
    assert sizes(result)[-1] <= n // k + 2


def test_a_cap_makes_up_no_level_above_the_groups_of_a_flat_graph():
    G, truth, _ = groups(30, 30, 0.4, 0.002)
    levels = explore(G, method=Auto(max_size=20)).levels
    assert len(levels) == 2
    assert ari(truth, levels[0].labels) > 0.98


def test_leaves_that_a_cap_packs_together_are_reported():
    with caught() as messages:
        nx_nac.explore(ODD["star"], method=Auto(max_size=20))
    assert "hold together, to meet max_size=20" in messages[0]


def test_nodes_without_evidence_change_nothing_unless_they_overflow_the_cap():
    G = nx.connected_watts_strogatz_graph(600, 6, 0.05, seed=0)
    G.add_nodes_from(range(600, 640))
    free, capped = explore(G), explore(G, method=Auto(max_size=640))
    assert [x.communities for x in free.levels] == [x.communities for x in capped.levels]
    most = sizes(free)[-1] - 20
    assert sizes(explore(G, method=Auto(max_size=most)))[-1] <= most
