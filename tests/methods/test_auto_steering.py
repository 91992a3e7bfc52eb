"""Auto's constraints, and its dial."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from nx_nac.methods import Auto
from tests.graphs import EDGES, TRUTH, caught, groups, same, told

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24))
QUADRANT = np.array([2 * (i // 12) + j // 12 for i in range(24) for j in range(24)])
NOISY = np.random.default_rng(0).normal(np.eye(4)[QUADRANT], 0.7)


def contiguous(G, result):
    return all(
        nx.is_connected(G.subgraph(members & component))
        for members in result.communities
        for component in nx.connected_components(G)
        if members & component
    )


@pytest.mark.parametrize("k", [4, "auto"])
def test_regions_on_a_grid_are_contiguous_and_no_less_accurate(lib, k):
    G = lib.graph(576, list(GRID.edges))
    free, regions = (told(G, k, NOISY, method=m)[0] for m in (Auto(), Auto(60, connected=True)))
    assert contiguous(GRID, regions)
    assert min(map(len, regions.communities)) >= 60
    assert ari(QUADRANT, regions.labels) > ari(QUADRANT, free.labels) - 0.02


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("connected", [False, True])
def test_constraints_hold_on_a_ragged_graph(seed, connected):
    G = nx.gnp_random_graph(200, 0.013, seed=seed)
    x = np.random.default_rng(seed).normal(size=(200, 3))
    result = told(G, 6, x, method=Auto(28, connected))[0]
    assert (result.k, min(map(len, result.communities)) >= 28) == (6, True)
    assert contiguous(G, result) or not connected


def test_a_small_community_is_dissolved_if_k_is_free():
    G = nx.disjoint_union(nx.Graph(EDGES), nx.complete_graph(12))
    G.add_edge(0, 60)
    assert nx_nac.explore(G).k == 4
    assert sorted(map(len, nx_nac.explore(G, method=Auto(min_size=15)).communities)) == [20, 20, 32]


def test_known_members_are_joined_up_or_the_error_says_why():
    method, known = Auto(connected=True), {0: "a", 575: "a", 23: "b", 552: "c"}
    with caught():
        result = nx_nac.explore(GRID, NOISY, 3, known=known, method=method)
    assert contiguous(GRID, result)
    assert {i: result.names[result.labels[i]] for i in known} == known
    with pytest.raises(ValueError, match="connected=True cannot be met"):
        nx_nac.explore(nx.path_graph(9), known={0: "a", 4: "b", 8: "a"}, method=method)


def test_new_nodes_keep_regions_contiguous():
    G = GRID.copy()
    result = told(G, 4, NOISY, method=Auto(connected=True))[0]
    G.add_edges_from([(0, 576), (576, 577), (577, 578)])
    assert contiguous(G, result.predict(G, np.vstack([NOISY, [[0, 0, 0, 9]] * 3])))


def test_a_size_that_cannot_be_met_is_refused(lib):
    with pytest.raises(ValueError, match="min_size=21 cannot be met"):
        nx_nac.explore(lib.graph(60, EDGES), k=3, method=Auto(min_size=21))


@pytest.mark.parametrize(
    "options", [{"min_size": 0}, {"connected": "yes"}, {"attribute_weight": -1}, {"resolution": 0}]
)
def test_bad_settings_are_named(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        Auto(**options)


def test_the_dial_goes_from_the_edges_to_the_attributes():
    G, truth, rng = groups(3, 60, 0.2, 0.02)
    x = rng.normal(np.eye(3)[other := np.arange(180) % 3], 0.1)
    found = {w: told(G, 3, x, method=Auto(attribute_weight=w))[0].labels for w in (0, 1, 100)}
    assert same(found[0], truth)
    assert same(found[1], truth)
    assert same(found[100], other)


def test_at_zero_the_attributes_change_nothing():
    G, method = nx.gnp_random_graph(60, 0.2, seed=0), Auto(attribute_weight=0)
    first, second = (told(G, 3, np.eye(3)[x], method=method)[0] for x in (TRUTH, np.arange(60) % 3))
    assert np.array_equal(first.labels, second.labels)


@pytest.mark.parametrize("least", [11, 25, 70])
@pytest.mark.parametrize("is_ring", [True, False])
def test_a_min_size_above_the_groups_joins_as_few_as_it_takes(least, is_ring):
    G = nx.ring_of_cliques(24, 10) if is_ring else nx.caveman_graph(24, 10)
    with caught() as messages:
        result = nx_nac.explore(G, method=Auto(min_size=least))
    assert least <= min(map(len, result.communities))
    assert result.k >= 240 // (2 * least)
    assert all(len(set(result.labels[i : i + 10])) == 1 for i in range(0, 240, 10))
    assert any(f"min_size={least}" in message for message in messages) == (not is_ring)


@pytest.mark.parametrize("weight", [0, 1e-9])
def test_a_tiny_weight_leaves_the_layers_of_a_tissue_unseen(weight):
    layer = np.arange(576) // 192
    genes = np.random.default_rng(0).normal(0.9 * np.tile(np.eye(3), 4)[layer])
    result = told(GRID, "auto", genes, method=Auto(attribute_weight=weight))[0]
    assert result.k > 7
