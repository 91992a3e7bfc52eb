"""Communities at the right scale, and at every scale that the graph has."""

import pickle
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.neighbors import kneighbors_graph

import nx_nac
from benchmarks.graphs import load_scales, nested
from benchmarks.measure import peak_bytes
from nx_nac.methods import Auto
from tests import shared
from tests.graphs import caught, groups, put
from tests.methods.test_auto_steering import contiguous
from tests.release.record import nested_graph

draws = pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2))]
)


def explore(G, *arguments, **options):
    with caught() as messages:
        result = nx_nac.explore(G, *arguments, **options)
    return result, " ".join(messages)


def drawn(chances, rng):
    return np.argwhere(np.triu(rng.random(chances.shape) < chances, 1)).tolist()


def departments(seed):
    """24 teams of 20, in 8 departments."""
    rng, team = np.random.default_rng(seed), np.arange(480) // 20
    across = np.where(team[:, None] // 3 == team // 3, 0.012, 0.003)
    return drawn(np.where(team[:, None] == team, 0.6, across), rng), team


def tissue(slides, signal, seed):
    """Cells in three layers, each linked to its six nearest, with twelve noisy genes."""
    rng = np.random.default_rng(seed)
    places = rng.random((slides, 1200 // slides, 2))
    G = nx.disjoint_union_all(nx.Graph(kneighbors_graph(each, 6)) for each in places)
    layer = (3 * places[..., 0]).astype(int).ravel()
    genes = signal * np.tile(np.eye(3), 4)[layer] + rng.normal(size=(1200, 12))
    return G, pd.DataFrame(genes).add_prefix("gene"), layer


@draws
def test_a_column_of_departments_does_not_hide_the_teams(lib, seed):
    edges, team = departments(seed)
    result, _ = explore(lib.graph(480, edges, department=[f"d{c // 3}" for c in team]))
    assert [level.k for level in result.levels] == [8, 24]
    assert ari(team // 3, result.levels[0].labels) > 0.98
    assert ari(team, result.labels) > 0.98


def test_scores_are_the_modularities_of_the_levels_that_score_no_higher():
    G = nested_graph()
    G.remove_node(240)
    levels = explore(G, method=Auto(attribute_weight=0))[0].levels
    values = {level.k: nx.community.modularity(G, level.communities) for level in levels}
    coarse, fine = values
    assert values[coarse] > values[fine]
    assert levels[0].scores == pytest.approx(values, rel=1e-5)
    assert levels[1].scores == pytest.approx({fine: values[fine]}, rel=1e-5)


@draws
@pytest.mark.parametrize("k", ["auto", 7])
def test_small_cliques_that_stand_apart_are_communities(lib, seed, k):
    rng, truth = np.random.default_rng(seed), np.repeat(np.arange(7), [200] * 3 + [8] * 4)
    large = (truth[:, None] < 3) & (truth < 3)
    chances = np.where(truth[:, None] == truth, np.where(large, 0.06, 1), 0.004 * large)
    result, _ = explore(lib.graph(632, drawn(chances, rng)), k=k)
    assert all(set(np.flatnonzero(truth == c).tolist()) in result.communities for c in range(3, 7))
    assert ari(truth, result.labels) > 0.9


def test_a_ring_of_cliques_is_not_cut_at_the_limit_of_resolution():
    assert ari(np.arange(600) // 6, explore(nx.ring_of_cliques(100, 6))[0].labels) == 1


@draws
def test_the_layers_of_a_tissue_are_not_cut_into_tiles(seed):
    G, genes, layer = tissue(1, 0.9, seed)
    result, _ = explore(G, genes)
    assert ari(layer, result.labels) > 0.7
    assert result.settings["route"] == "layers"


@draws
def test_a_column_that_names_the_slide_does_not_replace_the_layers(seed):
    G, genes, layer = tissue(3, 1.2, seed)
    result, _ = explore(G, genes.assign(slide=np.repeat(["s1", "s2", "s3"], 400)), k=3)
    assert ari(layer, result.labels) > 0.8


def test_smooth_attributes_do_not_join_distant_regions():
    G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(60, 60))
    x, y = np.divmod(np.arange(3600), 60)
    result, _ = explore(G, pd.DataFrame({"height": np.sin(x / 4) + np.cos(y / 5)}))
    assert result.k > 10
    assert result.modularity > 0.82  # Leiden's is 0.87


@draws
def test_right_communities_of_very_unequal_size_draw_no_doubt(lib, seed):
    rng, truth = np.random.default_rng(seed), np.repeat(np.arange(3), [500, 15, 15])
    chances = np.where(truth[:, None] == truth, np.where(truth == 0, 0.04, 0.7), 0.001)
    result, told = explore(lib.graph(530, drawn(chances, rng), team=[f"t{c}" for c in truth]))
    assert ari(truth, result.labels) > 0.95
    assert not told


@draws
def test_one_edge_less_leaves_clear_communities_as_they_were(seed):
    G, truth, rng = groups(25, 14, 0.7, 0.006, seed)
    for edge in rng.choice(list(G.edges), 3, replace=False).tolist():
        labels = explore(nx.restricted_view(G, [], [tuple(edge)]))[0].labels
        assert ari(truth, labels) > 0.98


@draws
def test_subtopics_are_found_in_a_graph_of_similar_vectors(lib, seed):
    rng, part = np.random.default_rng(seed), np.arange(360) // 30
    X = rng.normal(size=(2, 32))[part // 6] + rng.normal(0, 0.6, (12, 32))[part]
    X += rng.normal(0, 0.5, (360, 32))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    assert ari(part, explore(lib.graph(360, drawn(X @ X.T > 0.45, rng)), X, k=12)[0].labels) > 0.8


@pytest.mark.slow
@pytest.mark.parametrize(("inside", "least"), [(0.6, 0.97), (0.35, 0.8)])
def test_five_hundred_groups_are_found_and_no_coarser_level_is_made_up(inside, least):
    g, X, (truth,) = nested(20_000, [500], [inside], seed=0)
    result, _ = explore(g, X)
    assert ari(truth, result.labels) > least
    assert len(result.levels) == 1


@pytest.mark.slow
def test_three_planted_levels_are_the_three_levels():
    g, X, truths = nested(15_000, [5, 6, 10], [0.15, 0.2, 0.5], seed=0)
    levels = explore(g, X)[0].levels
    assert len(levels) == 3
    assert all(ari(truth, level.labels) > 0.9 for truth, level in zip(truths, levels, strict=True))


def test_a_random_graph_has_no_levels():
    result, told = explore(nx.gnm_random_graph(1000, 5000, seed=0))
    assert [level.k for level in result.levels] == [1]
    assert result.settings["route"] == "no structure"
    assert "random edges" in told


@pytest.mark.slow
@pytest.mark.parametrize("k", ["auto", 10_000])
def test_ten_thousand_communities_cost_no_more_than_their_edges(lib, k):
    G = lib.graph(60_000, list(nx.ring_of_cliques(10_000, 6).edges))
    found = []

    def run():
        found.append(explore(G, k=k)[0])
        assert found[0].confidence.min() > 0.9

    explore(nx.ring_of_cliques(3, 10))[0].confidence  # noqa: B018, so that Numba has loaded
    assert peak_bytes(run) < 60_000 * 10_000 / 4  # a quarter of a byte for each of n × k
    assert ari(np.arange(60_000) // 6, found[0].labels) == 1


def test_a_range_takes_the_level_that_lies_in_it(lib):
    edges, team = departments(0)
    G = lib.graph(480, edges, department=[f"d{c // 3}" for c in team])
    for ks, k in (range(2, 12), 8), (range(2, 100), 24), (range(30, 40), 30):
        result, _ = explore(G, k=ks)
        assert (result.k, len(result.levels), list(result.scores)) == (k, 1, list(ks))
        assert max(result.scores, key=result.scores.get) == k


@pytest.mark.parametrize("connected", [False, True])
def test_constraints_hold_on_every_level(connected):
    G, genes, _ = tissue(3, 1.2, 0)
    result, _ = explore(G, genes, method=Auto(min_size=25, connected=connected))
    assert len(result.levels) > 1
    for level in result.levels:
        assert min(map(len, level.communities)) >= 25
        assert contiguous(G, level) or not connected


def test_known_classes_hold_on_the_level_returned_and_the_others_nest():
    edges, _ = departments(0)
    G = nx.empty_graph(480)
    G.add_edges_from(edges)
    known = {0: "north", 20: "north", 100: "south"}
    result, _ = explore(G, known=known)
    assert {node: result.names[result.labels[node]] for node in known} == known
    assert result.k == 23
    for coarse, fine in pairwise(result.levels):
        assert np.array_equal(fine.parents[fine.labels], coarse.labels)


def test_levels_predict_and_pickle_as_a_whole():
    G, genes, _ = tissue(1, 0.9, 0)
    put(G, **{name: values.to_numpy() for name, values in genes.items()})
    result = pickle.loads(pickle.dumps(explore(G)[0]))
    G.add_node("twin", **G.nodes[7])
    G.add_edges_from(("twin", node) for node in [7, *G[7]])
    grown = result.predict(G)
    assert len(grown.levels) == len(result.levels) > 1
    assert all(level.labels[-1] == level.labels[7] for level in grown.levels)


def test_a_run_leaves_the_global_random_state_alone():
    before = random.getstate()
    explore(nx.ring_of_cliques(8, 10))
    assert random.getstate() == before


@pytest.mark.slow
def test_the_precincts_of_a_state_get_regions_and_not_kinds():
    shared.path("scales")
    g, table, (county,) = load_scales("ohio_precincts")
    result, _ = explore(g, table)
    assert len(result.levels) >= 3
    assert result.modularity > 0.9
    assert max(ari(county, level.labels) for level in result.levels) > 0.35
