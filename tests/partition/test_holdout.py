"""The test by hidden edges, and the preparation of weights, against direct formulas."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats
from sklearn.metrics import adjusted_rand_score as ari

from nx_nac._partition import Holdout, Objective, climb_ladder, thin_edges
from tests.graphs import groups


def hide(G, seed=0):
    A = sparse.csr_array(nx.to_scipy_sparse_array(G, weight=None, dtype=np.float32))
    objective, rng = Objective.of(A), np.random.default_rng(seed)
    return Holdout.of(objective, A, objective.masses(), rng), rng


def test_a_small_graph_hides_each_edge_once_and_the_search_does_not_see_it():
    G = nx.karate_club_graph()
    holdout, _ = hide(G)
    first, second, _ = holdout.hidden
    assert sorted(zip(holdout.nodes[first], holdout.nodes[second], strict=True)) == sorted(G.edges)
    assert not holdout.graph[first, second].any()
    assert holdout.graph.nnz == 6 * 2 * G.number_of_edges()


@pytest.mark.parametrize("density", [0.02, 0.5])
def test_clusters_of_a_random_graph_get_z_scores_of_chance(density):
    scores = []
    for seed in range(30):
        holdout, rng = hide(nx.gnp_random_graph(200, density, seed=seed), seed)
        scores.append(holdout.test(holdout.copies, holdout.divide(holdout.copies, 1, rng)).z_score)
    assert abs(np.mean(scores)) < 1
    assert np.std(scores) < 2


def test_the_odds_ratio_of_planted_groups_is_that_of_their_chances():
    G, truth, _ = groups(4, 300, 0.04, 0.01)
    holdout, _ = hide(G)
    support = holdout.test(holdout.copies, holdout.copy_labels(truth))
    assert support.odds_ratio == pytest.approx(4, rel=0.15)


def test_a_comparison_is_the_chi_squared_test_of_its_table():
    G, truth, rng = groups(2, 100, 0.1, 0.05)
    holdout, _ = hide(G)
    labels = holdout.copy_labels(truth)
    is_inside = labels[holdout.hidden.first] == labels[holdout.hidden.second]
    is_marked = rng.random(len(is_inside)) < 0.3 + 0.3 * is_inside
    (a, b), (c, d) = table = stats.contingency.crosstab(is_marked, is_inside).count
    support = holdout.compare(labels, is_marked)
    chi_squared = stats.chi2_contingency(table, correction=False).statistic
    assert support.z_score**2 == pytest.approx(chi_squared)
    prior = table.sum() / 2  # Jeffreys' half, on each side of the ratio
    assert support.odds_ratio == pytest.approx((a * d + prior) / (b * c + prior))


def test_the_ladder_keeps_one_rung_for_flat_groups_and_none_inside_them():
    G, truth, _ = groups(60, 20, 0.5, 0.004)
    holdout, rng = hide(G)
    (rung,) = climb_ladder(holdout, np.zeros(1200, int), 1.0, 5, rng)
    assert ari(truth, rung.labels) > 0.97
    assert not climb_ladder(holdout, truth, 1.0, 5, rng)


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_thinning_is_its_dense_formula_whatever_the_unit(unit):
    rng = np.random.default_rng(0)
    W = np.triu(rng.lognormal(0, 2, (40, 40)) * (rng.random((40, 40)) < 0.4), 1)
    W[:, -1] = 0  # an isolated node
    W += W.T
    strengths = W.sum(axis=1) + 1e-300
    affinities = W / np.sqrt(strengths)
    kept = np.sqrt(W / strengths[:, None]) * (affinities >= np.sort(affinities)[:, [-10]])
    kept += kept.T
    expected = np.maximum(kept / kept[kept > 0].mean(), 0.1) * (kept > 0)
    assert np.count_nonzero(expected) < np.count_nonzero(W)
    assert np.allclose(thin_edges(sparse.csr_array(unit * W)).toarray(), expected, atol=1e-5)
