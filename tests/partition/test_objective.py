"""The objective, the agglomeration and the placing of nodes, against direct formulas."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from nx_nac._partition.agglomeration import StoppingRule, agglomerate, merge_down_to
from nx_nac._partition.fixed_k import partition_into, separation
from nx_nac._partition.objective import Objective, Term
from nx_nac._partition.placement import place_by_neighbours
from tests.graphs import EDGES, TRUTH, matrix, same

A = matrix(60, EDGES)
MODULARITY = Objective.of(A)


def test_separation_is_the_share_kept_inside_above_chance():
    B, shares = A.toarray() + 1 / 60, []
    for inside in (c == TRUTH for c in range(3)):
        chance = B[inside].sum() / B.sum()
        shares.append((B[inside][:, inside].sum() / B[inside].sum() - chance) / (1 - chance))
    assert separation(A, TRUTH, 60 / A.nnz) == pytest.approx(np.mean(shares), rel=0.04)


@pytest.mark.parametrize("resolution", [0.5, 1, 3])
def test_the_score_is_newmans_modularity_of_the_summed_terms(resolution):
    ring, G = list(nx.cycle_graph(60).edges), nx.MultiGraph()
    G.add_edges_from(EDGES, weight=1)
    G.add_edges_from(ring, weight=2.5)
    parts = [np.flatnonzero(c == TRUTH) for c in range(3)]
    expected = pytest.approx(nx.community.modularity(G, parts, resolution=resolution))
    objective = Objective((Term(A), Term(matrix(60, ring), 2.5)), resolution)
    assert objective.score(TRUTH) == expected
    assert objective.quotient(np.arange(60) // 5).score(TRUTH[::5]) == expected


def test_a_parent_is_divided_as_the_whole_graph_unless_only_the_edges_are_confined():
    objective = Objective.of(matrix(600, list(nx.ring_of_cliques(120, 5).edges)))
    parents, rng = np.arange(600) // 10, np.random.default_rng(0)
    assert same(objective.within(parents).optimise(rng), np.arange(600) // 5)
    assert same(objective.optimise(rng, inside=parents), parents)  # the limit of resolution


def test_merging_joins_the_parts_of_a_community_first():
    assert same(merge_down_to(3, MODULARITY, np.arange(60) // 5))


def test_a_merge_is_the_one_that_loses_least_modularity():
    labels = np.random.default_rng(0).permutation(60) // 6
    best = max(
        MODULARITY.score(np.where(labels == a, b, labels)) for a, b in combinations(range(10), 2)
    )
    assert MODULARITY.score(merge_down_to(9, MODULARITY, labels)) == pytest.approx(best)


@pytest.mark.parametrize("k", [1, 3, 7, 59, 60])
def test_any_number_of_communities_can_be_cut(k):
    labels = partition_into(k, MODULARITY, np.ones(60), np.random.default_rng(0))
    assert sorted(set(labels)) == list(range(k))
    assert k != 3 or same(labels)


def test_a_seeking_cluster_goes_where_its_edges_lead_and_the_others_stay():
    labels = np.where(np.arange(60) >= 57, 3, TRUTH)
    rule = StoppingRule(is_seeking=lambda merged: np.bincount(merged, np.bincount(labels)) < 5)
    assert same(agglomerate(MODULARITY, labels, rule))


def test_merging_stops_at_a_cap_and_keeps_pinned_clusters_apart():
    labels = np.arange(60) // 10
    assert same(agglomerate(MODULARITY, labels, StoppingRule(max_size=20)))
    merged = agglomerate(MODULARITY, labels, StoppingRule(pinned=np.arange(60) % 20 == 0))
    assert same(merged)


def test_nodes_are_placed_outwards_as_far_as_paths_and_hops_reach():
    path = matrix(9, list(nx.path_graph(8).edges))
    labels = np.array([0, -1, -1, -1, -1, -1, -1, 1, -1])
    assert place_by_neighbours(path, labels).tolist() == [0, 0, 0, 0, 1, 1, 1, 1, -1]
    assert place_by_neighbours(path, labels, 1).tolist() == [0, 0, -1, -1, -1, -1, 1, 1, -1]
