"""Weights that the call did not ask for draw a warning where they matter, and its advice works."""

import re
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import nx_nac
from tests.graphs import EDGES, TRUTH, caught, same, told

PAIRS = list(combinations(range(60), 2))
INSIDE = np.array([TRUTH[u] == TRUTH[v] for u, v in PAIRS])
RIVALS = [(u, v) for u, v in PAIRS if u % 2 == v % 2 and TRUTH[u] != TRUTH[v]]
RIVALS = sorted(set(RIVALS) - set(map(tuple, np.sort(EDGES).tolist())))


def follow(G, words):
    with caught() as warnings:
        nx_nac.explore(G)
    (advice,) = (each for each in warnings if words in each)
    for code in re.findall(r"Run (.*) on a copy", advice):
        exec(code, {"G": G})
    with caught() as warnings:
        result = nx_nac.explore(G, weight=re.findall(r"(?i)pass weight='(\w+)'", advice)[0])
    assert not warnings
    assert same(result.labels)


@pytest.mark.parametrize("write", [float, str])
@pytest.mark.parametrize(("value", "word"), [(-1, "negative"), (0, "zero")])
def test_edges_that_are_no_ties_are_counted(lib, value, word, write):
    weights = [write(1)] * len(EDGES) + [write(value)] * len(RIVALS)
    G = lib.graph(60, [*EDGES, *RIVALS], weights=weights)
    advice = told(G, 3, method="network")[1]
    assert re.search(rf"{len(RIVALS)} edges .* had a {word} 'w'", advice)
    follow(G, word)


def test_a_nearly_complete_graph_points_to_its_weights(lib):
    G = lib.graph(60, PAIRS, weights=np.where(INSIDE, 0.9, 0.02).tolist())
    follow(G, "100% of all")


def test_only_the_negative_one_of_parallel_edges_is_removed():
    G = nx.empty_graph(60, nx.MultiGraph)
    G.add_edges_from(map(tuple, EDGES))
    G.add_edges_from([tuple(EDGES[0]), *RIVALS], sign=-1)
    G.add_edge(*EDGES[0], sign=2)
    advice = told(G, 3, method="network")[1]
    exec(re.findall(r"Run (.*) on a copy", advice)[0], {"G": G})
    assert G.number_of_edges() == len(EDGES) + 1


@pytest.mark.parametrize("attribute", [{"weight": (1, 9)}, {"year_gap": (-3, 3)}, {"weight": "ab"}])
def test_other_edge_attributes_draw_no_warning(attribute):
    G, ((name, values),) = nx.Graph(map(tuple, EDGES)), attribute.items()
    nx.set_edge_attributes(G, {edge: values[i % 2] for i, edge in enumerate(G.edges)}, name)
    with caught() as warnings:
        nx_nac.explore(G)
    assert not warnings
