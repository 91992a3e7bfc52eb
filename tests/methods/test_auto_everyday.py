"""Graphs that any person would get right, each of a kind that can mislead a likelihood."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari
from threadpoolctl import threadpool_limits

import nx_nac
from benchmarks.graphs import blocks
from tests import shared
from tests.graphs import groups, people_and_clubs, put, teams, told

draws = pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2, 3))]
)


def auto(G, k, attr, **options):
    return told(G, k, attr, method="auto", **options)[0]


@draws
@pytest.mark.parametrize("k", [3, "auto"])
def test_unrelated_columns_do_no_harm(seed, k):
    G, truth, rng = groups(3, 32, 0.15, 0.01, seed)
    jobs = [f"j{min(i, 60)}" for i in rng.zipf(1.4, 96)]
    put(G, job=jobs, shift=rng.choice(["day", "night"], 96), age=rng.normal(40, 10, 96).round())
    edges_alone = ari(truth, told(G, 3, method="network")[0].labels)
    assert ari(truth, auto(G, k, ["job", "shift", "age"]).labels) > edges_alone - 0.1


@draws
@pytest.mark.parametrize("levels", [2, 10])
def test_an_unrelated_category_splits_no_community(seed, levels):
    G, truth, rng = groups(3, 300, 0.05, 0.005, seed)
    assert (
        ari(truth, auto(G, "auto", nx_nac.Category(rng.integers(levels, size=900))).labels) > 0.95
    )


@draws
def test_leaves_stay_with_their_hubs(seed):
    G, truth, rng = groups(4, 15, 0.5, 0.02, seed)
    hubs = np.repeat(range(60), rng.integers(0, 10, 60))
    G.add_edges_from(enumerate(hubs.tolist(), 60))
    put(G, kind=teams(truth, rng) + ["note"] * len(hubs))
    assert ari(np.r_[truth, truth[hubs]], auto(G, 4, "kind").labels) > 0.85


@draws
def test_a_bipartite_graph_is_not_split_by_side(seed):
    G, truth = people_and_clubs(seed)
    assert ari(truth, auto(G, 3, "side").labels) > 0.85


@draws
@pytest.mark.parametrize("unit", [1e4, 1e9])
def test_noise_in_a_large_unit_does_not_rule_a_vector(seed, unit):
    G, truth, rng = groups(3, 60, 0.05, 0.01, seed)
    X = np.c_[rng.normal(np.eye(3)[truth], 0.2), rng.normal(5 * unit, unit, 180)]
    assert ari(truth, auto(G, 3, X).labels) > 0.85


@draws
@pytest.mark.parametrize("tail", [3, 6])
def test_long_tailed_weights_do_not_hide_the_groups(seed, tail):
    G, truth, rng = groups(4, 60, 0.15, 0.01, seed)
    nx.set_edge_attributes(G, {edge: rng.lognormal(0, tail) for edge in G.edges}, "w")
    put(G, age=rng.normal(30 + 10 * truth, 4))
    assert ari(truth, auto(G, "auto", "age", weight="w").labels) > 0.9


@draws
def test_long_tailed_weights_that_show_the_groups_keep_their_say(seed):
    G, truth, rng = groups(4, 60, 0.08, 0.08, seed)
    weights = {(i, j): rng.lognormal() * 100.0 ** (truth[i] == truth[j]) for i, j in G.edges}
    nx.set_edge_attributes(G, weights, "w")
    put(G, age=rng.normal(30, 4, 240))
    assert ari(truth, auto(G, 4, "age", weight="w").labels) > 0.75


@draws
def test_weights_alone_show_the_groups_of_a_complete_graph(seed):
    rng, truth = np.random.default_rng(seed), np.repeat(range(4), 40)
    places = rng.normal(3 * np.eye(4)[truth], 0.7)
    G = nx.from_numpy_array(np.exp(-((places[:, None] - places) ** 2).sum(axis=2)) - np.eye(160))
    put(G, age=rng.normal(30, 4, 160))
    assert ari(truth, auto(G, "auto", "age", weight="weight").labels) > 0.9


@draws
def test_noise_has_one_community_and_says_why(seed):
    G = put(nx.gnp_random_graph(200, 0.05, seed=seed), u=np.random.default_rng(seed).random(200))
    result, messages = told(G, "auto", "u", method="auto")
    assert result.k == 1
    assert "no more structure than random edges" in messages


@draws
def test_a_large_community_with_parts_stays_whole(seed):
    rng, part = np.random.default_rng(seed), np.repeat(range(7), [300] * 4 + [120] * 3)
    truth = np.maximum(part - 3, 0)
    within = np.where(truth > 0, 0.08, np.where(part[:, None] == part, 0.03, 0.004))
    chances = np.where(truth[:, None] == truth, within, 0.0005)
    g = ig.Graph(len(part), np.argwhere(np.triu(rng.random(chances.shape) < chances, 1)).tolist())
    X = rng.normal(rng.normal(0, 0.4, (4, 30))[truth] + rng.normal(0, 0.55, (7, 30))[part])
    assert ari(truth, auto(g, 4, X).labels) > 0.9


@pytest.mark.parametrize("seed", range(8))
def test_forty_communities_are_found_unasked(seed):
    G, truth, rng = groups(40, 40, 0.25, 0.002, seed)
    assert ari(truth, auto(G, "auto", teams(truth, rng, wrong=0.5)).labels) > 0.9


def test_an_isolated_node_can_join_a_dense_community():
    G, truth, rng = groups(2, 100, 0.06, 0.005)
    G.add_edges_from(nx.gnp_random_graph(100, 0.4, seed=1).edges)
    G.add_nodes_from(range(200, 230))
    truth = np.r_[truth, [0] * 10, [1] * 20]
    assert ari(truth, auto(G, 2, rng.normal(np.eye(2)[truth], 0.1)).labels) > 0.95


@pytest.mark.slow
def test_the_thread_count_changes_nothing():
    g = blocks([6000] * 3, 8, 5, 0.2, seed=0, columns=8)
    with threadpool_limits(1):
        alone = auto(g, 3, "x")
    assert np.array_equal(alone.probabilities, auto(g, 3, "x").probabilities)


def test_the_quakers_get_communities_and_not_occupations():
    people = pd.read_csv(shared.path("files/quaker-nodes.csv"), index_col=0)
    G = nx.Graph(pd.read_csv(shared.path("files/quaker-edges.csv")).iloc[:, :2].to_numpy().tolist())
    result = auto(G, "auto", people[["historical significance", "gender", "birthdate"]])
    assert 2 <= result.k <= 10
    assert nx.community.modularity(G, result.communities) > 0.4


def test_the_artists_get_more_than_one_community():
    G = nx.read_gexf(shared.path("files/spotify-veronica-espinoza.gexf")).to_undirected()
    result = auto(G, "auto", [nx_nac.Tags("genre", sep=","), "followers", "popularity"])
    assert nx.community.modularity(G, result.communities, weight=None) > 0.4


def test_isolated_nodes_can_be_a_community_of_their_own():
    G, truth, rng = groups(2, 60, 0.2, 0.01)
    G.add_nodes_from(range(120, 150))
    truth = np.r_[truth, [2] * 30]
    assert ari(truth, auto(G, 3, rng.normal(np.eye(3)[truth], 0.15)).labels) > 0.95


@pytest.mark.slow
def test_isolated_papers_go_where_their_words_point():
    abstracts = pd.read_csv(shared.path("files/statisticians-papers.csv")).abstract
    g = ig.Graph(len(abstracts), shared.load("statisticians")[0].tolist())
    labels = auto(g, 5, nx_nac.Text(abstracts.tolist())).labels
    alone, topic = np.array(g.degree()) == 0, abstracts.str.contains("false discovery").to_numpy()
    assert np.mean(labels[alone & topic] == np.bincount(labels[~alone & topic]).argmax()) > 0.7


def test_isolated_nodes_among_small_components_are_not_left_each_on_their_own():
    G = nx.disjoint_union_all([nx.path_graph(size) for size in [2, 3, 5, 12] * 15 + [1] * 200])
    put(G, sex=np.random.default_rng(0).choice(["f", "m"], len(G)))
    assert np.bincount(auto(G, "auto", "sex").labels).min() > 1
