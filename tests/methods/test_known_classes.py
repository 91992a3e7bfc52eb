"""How known classes spread over the groups of a graph."""

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.node_classification import harmonic_function
from sklearn.metrics import roc_auc_score

import nx_nac
from benchmarks.measure import peak_bytes
from nx_nac._auto.base_learners import predict_by_propagation
from nx_nac._base.labels import UNKNOWN
from nx_nac._blockmodel.observations import Observations
from nx_nac._partition.weights import damp_weights
from tests.graphs import caught, groups, matrix, same


def explore(lib, G, known, k="auto", **attributes):
    with caught():
        return nx_nac.explore(lib.graph(len(G), list(G.edges), **attributes), k=k, known=known)


def named(result):
    return np.array(result.names)[result.labels]


def spanning(name):
    """Give a graph, classes that each span several groups, and the step between known nodes."""
    if name == "ring":
        return nx.ring_of_cliques(40, 5), np.arange(200) // 5 % 2, 5
    if name == "grid":
        G = nx.convert_node_labels_to_integers(nx.grid_2d_graph(24, 24))
        return G, (np.arange(576) // 192 + np.arange(576) % 24 // 12) % 2, 7
    G, truth, _ = groups(6, 60, 0.2, 0.005)
    return G, truth % 2, {"many known": 5, "one known in each": 60}[name]


@pytest.mark.parametrize("name", ["many known", "one known in each", "ring", "grid"])
@pytest.mark.parametrize(("k", "noise"), [(2, False), (2, True), ("auto", True)])
def test_classes_that_span_groups_spread_as_well_as_by_the_harmonic_function(lib, name, k, noise):
    G, classes, step = spanning(name)
    truth = np.array(["a", "b"])[classes]
    known = {node: str(truth[node]) for node in range(0, len(G), step)}
    columns = {"age": np.random.default_rng(0).normal(40, 8, len(G)).tolist()} if noise else {}
    result = explore(lib, G, known, k, **columns)
    nx.set_node_attributes(G, known, "label")
    assert np.mean(named(result) == truth) >= np.mean(harmonic_function(G) == truth) - 0.01


def test_confidence_is_full_for_known_nodes_and_low_for_mistakes():
    G, truth, _ = groups(4, 150, 0.04, 0.01)
    known = {node: "ab"[truth[node] % 2] for node in range(0, 600, 5)}
    with caught():
        result = nx_nac.explore(G, k=2, known=known)
    is_wrong = named(result) != np.array(["a", "b"])[truth % 2]
    assert result.confidence[::5].min() == 1
    assert 10 < is_wrong.sum() < 150
    assert roc_auc_score(is_wrong, -result.confidence) > 0.75


def test_classes_that_cut_across_groups_follow_the_attribute_that_tells_them(lib):
    G, _, rng = groups(3, 60, 0.2, 0.01)
    truth = rng.choice(["day", "night"], 180)
    known = {node: str(truth[node]) for node in range(0, 180, 4)}
    result = explore(lib, G, known, 2, hour=rng.normal(10 + 10 * (truth == "night"), 1).tolist())
    assert np.mean(named(result) == truth) > 0.97


@pytest.mark.parametrize(("k", "found"), [("auto", 8), (6, 6), (7, 7), (8, 8), (9, 9)])
def test_groups_with_no_known_member_stay_whole(lib, k, found):
    G, truth, _ = groups(4, 40, 0.3, 0.01)
    known = {0: "a", 1: "b", 2: "c", 3: "d", 40: "e", 41: "f"}
    result = explore(lib, G, known, k)
    assert [len(set(result.labels[truth == group])) for group in (2, 3)] == [1, 1]
    assert (result.k, {node: named(result)[node] for node in known}) == (found, known)


def test_a_further_community_is_taken_from_the_level_that_suits_k(lib):
    team = np.arange(24)
    chances = np.where(team[:, None] // 6 == team // 6, 0.1, 0.002)
    np.fill_diagonal(chances, 0.9)
    G = nx.stochastic_block_model([10] * 24, chances, seed=0)
    result = explore(lib, G, {0: "a", 60: "b", 120: "c"}, 4)
    assert same(result.labels, np.arange(240) // 60)


def ring_with_classes(count):
    """Give cliques of four in a ring, of which each has one member of its own class."""
    adjacency = damp_weights(matrix(4 * count, list(nx.ring_of_cliques(count, 4).edges)))
    known = np.where(np.arange(4 * count) % 4 == 2, np.arange(4 * count) // 4, UNKNOWN)
    return Observations(adjacency, np.zeros((4 * count, 0))), known


def test_propagation_takes_no_dense_matrix_for_many_classes():
    data, known = ring_with_classes(1500)
    found = []
    assert (
        peak_bytes(lambda: found.append(predict_by_propagation(data, known, 1500)))
        < 2 * 6000 * 1500
    )
    assert np.array_equal(found[0].argmax(axis=1).ravel(), np.arange(6000) // 4)
