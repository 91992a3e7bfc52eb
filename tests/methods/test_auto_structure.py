"""No community is made up, and none is missed that the weights or the attributes show."""

import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from benchmarks.graphs import load_kind, nested
from nx_nac.methods import Auto
from tests import shared
from tests.graphs import caught, groups, put, teams
from tests.methods.test_auto_levels import drawn, draws, explore


def similarities(density, within, between, seed):
    """Four groups of 50 that show only in the weights."""
    rng, truth = np.random.default_rng(seed), np.arange(200) // 50
    weights = rng.normal(np.where(truth[:, None] == truth, within, between), 0.1).clip(0.01)
    return nx.from_numpy_array(np.triu(weights * (rng.random((200, 200)) < density), 1)), truth


def with_chains(seed):
    G, truth, rng = groups(3, 50, 0.2, 0.01, seed)
    for size in rng.integers(5, 9, 20).tolist():
        nx.add_path(G, range(len(G), len(G) + size))
    return G, truth, rng


def with_outliers(seed):
    G, truth, rng = groups(3, 50, 0.2, 0.01, seed)
    G.add_edges_from((v, int(u)) for v in range(150, 165) for u in rng.choice(150, 3))
    X = np.r_[4 * np.eye(3, 8)[truth] + rng.normal(size=(150, 8)), rng.normal(0, 4, (15, 8))]
    return G, X, truth


@draws
@pytest.mark.parametrize("k", ["auto", 4])
@pytest.mark.parametrize(("density", "between"), [(1.0, 0.5), (0.3, 0.3)])
def test_groups_that_show_only_in_the_weights_are_found(seed, k, density, between):
    G, truth = similarities(density, 0.7, between, seed)
    result, told = explore(G, k=k, weight="weight")
    assert ari(truth, result.labels) > 0.95
    assert not told


def test_a_thinned_graph_works_with_pickles_newcomers_updates_and_limits():
    G, truth = similarities(1.0, 0.7, 0.5, 0)
    part = G.subgraph(node for node in G if node % 10).copy()
    result = pickle.loads(pickle.dumps(explore(part, weight="weight")[0]))
    assert result.confidence.mean() > 0.9
    assert ari(truth, result.predict(G).labels) == 1
    assert ari(truth, explore(G, previous=result)[0].labels) == 1
    assert ari(result.labels, explore(part, previous=result)[0].labels) == 1
    capped = explore(G, weight="weight", method=Auto(max_size=30))[0]
    assert all(len(set(truth[list(members)])) == 1 for members in capped.communities)


@draws
def test_weights_that_follow_the_sizes_of_their_ends_make_no_communities(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(0, 1.5, 150)
    G = nx.from_numpy_array(np.triu(np.outer(sizes, sizes) * rng.lognormal(0, 0.3, (150, 150)), 1))
    result, told = explore(G, weight="weight")
    assert result.k == 1
    assert "no more structure than random" in told


@draws
def test_weights_that_are_noise_take_no_edges_from_faint_groups(seed):
    G, truth, rng = groups(4, 150, 0.22, 0.12, seed)
    nx.set_edge_attributes(G, {edge: rng.uniform(1, 2) for edge in G.edges}, "w")
    assert ari(truth, explore(G, weight="w")[0].labels) > 0.8


@draws
def test_one_heavy_edge_does_not_take_over_a_thinned_graph(seed):
    G, truth = similarities(1.0, 0.7, 0.5, seed)
    G.edges[0, 199]["weight"] = 1e12
    assert ari(truth[1:-1], explore(G, weight="weight")[0].labels[1:-1]) > 0.95


@draws
def test_unrelated_components_are_communities_of_their_own(seed):
    G, truth, _ = with_chains(seed)
    result, _ = explore(G)
    assert ari(truth, result.labels[:150]) > 0.95
    for level in result.levels:
        assert all(nx.is_connected(G.subgraph(members)) for members in level.communities)


def test_components_with_like_attributes_stay_one_community():
    G, truth, _ = with_chains(0)
    truth = np.r_[truth, np.full(len(G) - 150, 3)]
    X = 5 * np.eye(4, 30)[truth].repeat(8, axis=1)[:, :32]
    result, _ = explore(G, X + np.random.default_rng(0).normal(size=X.shape))
    assert ari(truth, result.labels) > 0.95


@draws
def test_outliers_join_their_neighbours(seed):
    G, X, truth = with_outliers(seed)
    result, _ = explore(G, X)
    assert ari(truth, result.labels[:150]) > 0.95
    assert all(G.subgraph(members).number_of_edges() for members in result.communities)


def test_a_given_k_that_makes_a_community_of_unrelated_components_warns():
    assert "hold together, to meet k=4" in explore(with_chains(0)[0], k=4)[1]


@draws
@pytest.mark.parametrize("edges", [1, 30])
def test_a_few_edges_do_not_undo_the_clusters_of_the_attributes(seed, edges):
    G, truth, rng = nx.empty_graph(300), np.arange(300) // 100, np.random.default_rng(seed)
    G.add_edges_from(rng.choice(300, (edges, 2), replace=False).tolist())
    result, told = explore(G, 6 * np.eye(3)[truth] + rng.normal(size=(300, 3)))
    assert ari(truth, result.labels) > 0.95
    assert "the attributes decided" in told


@pytest.mark.parametrize("kind", ["category", "numbers", "noise"])
def test_thousands_of_isolated_nodes_make_no_communities_of_their_own(kind):
    G, truth, rng = groups(4, 50, 0.3, 0.01)
    G.add_nodes_from(range(200, 6_200))
    truth = np.r_[truth, rng.integers(4, size=6_000)]
    X = 6 * np.eye(4)[truth] * (kind != "noise") + rng.normal(size=(6_200, 4))
    attr = pd.DataFrame({"team": teams(truth, rng, 0)}) if kind == "category" else X
    result, _ = explore(G, attr)
    judged = slice(200 if kind == "noise" else None)
    assert result.levels[-1].k <= 8
    assert ari(truth[judged], result.labels[judged]) > 0.9


@draws
@pytest.mark.parametrize("options", [{}, {"k": 9}, {"method": Auto(resolution=8)}])
def test_equal_nodes_are_never_split(seed, options):
    G, _, rng = groups(4, 30, 0.3, 0.02, seed)
    G.add_edges_from((v, hub) for v in range(120, 220) for hub in (0, 30, 60))  # not linked
    G.add_edges_from((v, u) for v in range(220, 240) for u in [90, *range(220, v)])  # linked
    G.add_nodes_from(range(240, 400))
    put(G, team=[*teams(np.arange(120) // 30, rng), *["t0"] * 280])
    for level in explore(G, **options)[0].levels:
        for equal in np.split(level.labels, [120, 220, 240])[1:]:
            assert len(set(equal)) == 1


@pytest.mark.parametrize("G", [nx.star_graph(30), nx.path_graph(3), nx.complete_graph(20)])
@pytest.mark.parametrize("k", ["auto", range(1, 4)])
def test_one_community_is_never_returned_in_silence(G, k):
    result, told = explore(G, k=k)
    assert result.k == 1
    assert "one community" in told or "no more structure" in told
    assert "one community" not in explore(G, k=1)[1]


@draws
def test_the_order_of_the_attributes_changes_nothing(lib, seed):
    G, truth, rng = groups(12, 30, 0.1, 0.004, seed)
    words = np.c_[rng.integers(600, size=(360, 10)), 40 * truth[:, None] + rng.integers(60, size=2)]
    columns = {
        "about": [" ".join(f"w{j}" for j in row) for row in words],
        "kind": teams(truth // 3, rng, 0.6),
        "age": rng.normal(40 + truth, 8).tolist(),
        "height": rng.normal(170, 8, 360).tolist(),
    }
    first, second = (
        explore(lib.graph(360, list(G.edges), **dict(order(columns.items()))))[0]
        for order in (list, reversed)
    )
    assert [x.labels.tolist() for x in first.levels] == [x.labels.tolist() for x in second.levels]


@draws
def test_a_higher_attribute_weight_leads_to_the_clusters_of_the_attributes(seed):
    G, by_edges, rng = groups(4, 150, 0.08, 0.004, seed)
    topics = rng.integers(7, size=600)
    G.add_edges_from(drawn(0.01 * (topics[:, None] == topics), rng))
    X = rng.normal(size=(7, 24))[topics] + rng.normal(0, 0.4, (600, 24))
    found = [explore(G, X, method=Auto(attribute_weight=x))[0].labels for x in (0, 1, 3, 10, 100)]
    scores = [ari(topics, labels) for labels in found]
    assert ari(by_edges, found[0]) > 0.95
    assert np.all(np.diff(scores) > -0.02)
    assert scores[-1] > 0.95


@pytest.mark.parametrize("size", [3, 4, 5])
def test_a_ring_of_cliques_has_them_as_its_finest_level(size):
    finest = explore(nx.ring_of_cliques(30, size))[0].levels[-1]
    assert ari(np.arange(30 * size) // size, finest.labels) == 1


@draws
def test_four_planted_levels_are_found_and_keep_their_support(seed):
    g, X, truths = nested(20_000, [3, 4, 5, 8], [0.1, 0.15, 0.2, 0.45], seed)
    levels = pickle.loads(pickle.dumps(explore(g, X)[0])).levels
    assert all(ari(truth, x.labels) > 0.85 for truth, x in zip(truths, levels, strict=True))
    assert all(level.settings["support"] > 1.5 for level in levels)


def test_the_teams_of_a_league_are_not_torn_apart_by_the_level_above():
    shared.path("kinds")
    g, nodes, truth = load_kind("plain_nba")
    runs = (explore(g, nodes, seed=seed)[0].levels for seed in range(5))
    best = [max(ari(truth[truth >= 0], x.labels[truth >= 0]) for x in levels) for levels in runs]
    assert np.median(best) > 0.15  # one seed in ten misses, and which depends on the processor


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # igraph's, about the file
@draws
def test_the_directories_of_blogs_do_not_hide_their_two_camps(seed):
    g = ig.Graph.Read_GML(str(shared.path("files/polblogs.gml")))
    linked = np.array(g.degree()) > 0
    labels = explore(g, nx_nac.Tags("source", sep=","), seed=seed)[0].labels
    assert ari(np.array(g.vs["value"])[linked], labels[linked]) > 0.7


def test_a_sparse_two_mode_graph_is_not_one_community():
    edges = pd.read_parquet(shared.path("kinds/typed_walmart.edges.parquet"))
    with caught():
        result = nx_nac.explore(ig.Graph(edges[["source", "target"]].to_numpy().tolist()))
    assert result.modularity > 0.5


@pytest.mark.parametrize("seed", range(4))
def test_edges_that_heavy_attributes_overrule_are_not_called_random(seed):
    G, _, rng = groups(4, 45, 0.15, 0.02, seed)
    X = 4 * np.eye(3)[np.arange(180) % 3] + rng.normal(0, 0.5, (180, 3))
    _, told = explore(G, X, method=Auto(attribute_weight=1_000))
    assert "Try the default settings of Auto" in told
    assert "random edges" not in told
