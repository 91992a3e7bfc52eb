"""The Leiden algorithm and the graph of neighbours, against igraph and dense formulas."""

import random

import igraph as ig
import networkx as nx
import numpy as np
import pytest

from nx_nac._linalg.neighbours import NEIGHBOURS, neighbour_graph
from nx_nac._partition.leiden import run_leiden
from tests.graphs import matrix

GRAPHS = {
    "karate": nx.karate_club_graph(),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30)),
    "hubs": nx.powerlaw_cluster_graph(1000, 3, 0.5, seed=0),
    "pieces": nx.gnm_random_graph(500, 400, seed=0),
}


@pytest.mark.parametrize("resolution", [0.5, 1, 4])
@pytest.mark.parametrize("name", GRAPHS)
def test_it_reaches_igraphs_modularity_with_connected_communities(name, resolution):
    G = GRAPHS[name]
    A, g = matrix(len(G), list(G.edges)), ig.Graph(len(G), list(G.edges))
    masses = A.sum(axis=1) * np.sqrt(resolution / A.sum())
    labels = run_leiden(A, masses, np.random.default_rng(0))
    random.seed(0)
    peer = g.community_leiden("modularity", resolution=resolution).membership
    ours, theirs = (g.modularity(list(x), resolution=resolution) for x in (labels, peer))
    assert ours > theirs - 0.01
    assert all(nx.is_connected(G.subgraph(np.flatnonzero(labels == c))) for c in set(labels))


def test_a_rough_run_comes_near_igraphs_modularity():
    G = nx.powerlaw_cluster_graph(10_000, 3, 0.5, seed=0)
    A, g = matrix(len(G), list(G.edges)), ig.Graph(len(G), list(G.edges))
    labels = run_leiden(A, A.sum(axis=1) / np.sqrt(A.sum()), np.random.default_rng(0), rough=True)
    random.seed(0)
    assert g.modularity(list(labels)) > g.community_leiden("modularity").modularity - 0.03


def test_points_are_linked_to_their_nearest_and_zero_rows_to_none():
    angles = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    points = np.vstack([np.c_[np.cos(angles), np.sin(angles)], [0, 0]]).astype("f")
    rows, columns = neighbour_graph(points, np.random.default_rng(0)).nonzero()
    steps = np.minimum((rows - columns) % 100, (columns - rows) % 100)
    assert (steps.min(), rows.max()) == (1, 99)
    assert steps.max() <= NEIGHBOURS[1] // 2 + 1


def test_links_grow_with_the_points_and_stay_within_clusters():
    clusters = np.arange(3000) % 4
    links = neighbour_graph(np.eye(4, dtype="f")[clusters], np.random.default_rng(0))
    assert links.sum() == 2 * NEIGHBOURS[1] * len(clusters)
    assert np.array_equal(*clusters[np.array(links.nonzero())])
