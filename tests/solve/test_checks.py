"""A poor result draws a warning, and a good one none."""

import networkx as nx
import numpy as np
import pytest

import nx_nac
from benchmarks.graphs import blocks
from nx_nac._solve import checks
from tests import shared
from tests.graphs import EDGES, Igraph, X, caught, groups, matrix, people_and_clubs, teams, told


@pytest.mark.parametrize("weight", [None, "w"])
def test_modularity_is_networkxs(lib, weight):
    weights = np.random.default_rng(0).uniform(1, 3, len(EDGES)).tolist()
    result = nx_nac.fit(lib.graph(60, EDGES, weights=weights), 3, X, weight=weight)
    G = nx.Graph([(i, j, {"w": w}) for (i, j), w in zip(EDGES, weights, strict=True)])
    expected = nx.community.modularity(G, result.communities, weight=weight)
    assert result.modularity == pytest.approx(expected)
    assert f"modularity {expected:.3f}" in repr(result)
    assert f"modularity {expected:.3f}" in result._repr_html_()


def test_a_chessboard_is_reported(lib):
    G = nx.grid_2d_graph(16, 16)
    graph = lib.graph(256, list(nx.convert_node_labels_to_integers(G).edges))
    assert "modularity" in told(graph, 2, [f"c{sum(node) % 2}" for node in G])[1]


def test_a_split_by_side_is_reported():
    assert "where chance gives" in told(people_and_clubs()[0], 2, "side")[1]


@pytest.mark.parametrize("method", ["nac", "generalized", "network", "casc", "score", "covariates"])
def test_communities_of_noise_are_reported(method):
    message = told(blocks([600], 12, 1, 0, seed=0), 4, method=method)[1]
    assert "modularity" in message
    assert "method='auto'" in message


def test_the_estimator_warns_too():
    with caught() as messages:
        nx_nac.NACClustering(2).fit(
            np.eye(2)[np.arange(60) % 2], adjacency=matrix(60, [(i, i + 1) for i in range(59)])
        )
    assert "modularity" in messages[0]


@pytest.mark.parametrize("large", [checks.LARGE, 0])
def test_attributes_that_cut_through_groups_are_reported(lib, monkeypatch, large):
    monkeypatch.setattr(checks, "LARGE", large)
    G, truth, rng = groups(12, 25, 0.5, 0.004)
    x = np.where(truth < 6, rng.integers(6, size=300), truth - 6)
    message = told(
        lib.graph(300, list(G.edges)), 6, np.eye(6)[x], method=nx_nac.methods.NAC(alpha=99)
    )[1]
    assert "where the edges alone offer 0.7" in message


@pytest.mark.parametrize("seed", range(4))
def test_a_right_answer_on_a_sparse_graph_is_not_doubted(seed):
    G, truth, rng = groups(3, 60, 0.05, 0.01, seed)
    assert not told(G, 3, teams(truth, rng, wrong=0))[1]


@pytest.mark.parametrize("name", [*shared.PAPER, "acm", "statisticians"])
def test_the_papers_graphs_draw_no_doubt(name):
    edges, x, truth = shared.load(name)
    k = 5 if name == "statisticians" else truth.max() + 1
    assert "modularity" not in told(Igraph.graph(len(truth), edges), k, x)[1]


def test_heavy_edges_are_named(lib):
    weights = [1e4, 2e4] + [1] * (len(EDGES) - 2)
    G = lib.graph(60, EDGES, weights=weights, ids=[f"n{i}" for i in range(60)])
    (a, b), (c, d) = EDGES[:2]
    assert f"2 edges (('n{c}', 'n{d}'), ('n{a}', 'n{b}'))" in told(G, 3, X, weight="w")[1]
    assert "squared weight" not in told(G, 3, X, weight="w", method="auto")[1]
