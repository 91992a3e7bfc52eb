"""Scores, merges and rewirings, against direct formulas."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

from benchmarks.graphs import blocks
from nx_nac._linalg.groups import inside_and_volumes, quotient
from nx_nac._linalg.subspace import top_subspace
from nx_nac._sbm.adequacy import intraclass_correlation, model_may_fit
from nx_nac._sbm.evidence import evidence, refuted
from nx_nac._sbm.joint import sharpened
from nx_nac._sbm.levels import label_costs, mean_savings
from nx_nac._sbm.model import Fit
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.partitions import absorbed, exactly, merged_down, modularity_of, separation
from nx_nac._sbm.structure import rewirings
from tests.graphs import EDGES, TRUTH, X, matrix, same

A = matrix(60, EDGES)
POINTS = (X - np.mean(X, axis=0)).astype("f") * 3
DATA = Observations(A, POINTS)


def test_separation_is_the_share_kept_inside_above_chance():
    B, shares = A.toarray() + 1 / 60, []
    for inside in (c == TRUTH for c in range(3)):
        chance = B[inside].sum() / B.sum()
        shares.append((B[inside][:, inside].sum() / B[inside].sum() - chance) / (1 - chance))
    assert separation(A, TRUTH, 60 / A.nnz) == pytest.approx(np.mean(shares), rel=0.04)


@pytest.mark.parametrize("resolution", [0.5, 1, 3])
def test_modularity_is_newmans(resolution):
    parts = [np.flatnonzero(c == TRUTH) for c in range(3)]
    expected = nx.community.modularity(nx.Graph(EDGES), parts, resolution=resolution)
    assert modularity_of(*inside_and_volumes(A, TRUTH), resolution) == pytest.approx(expected)


def test_evidence_is_the_log_likelihood_ratio_less_a_penalty():
    members = np.eye(3)[TRUTH]
    counts = members.T @ A @ members
    ratios = counts * counts.sum() / np.outer(counts.sum(axis=0), counts.sum(axis=0))
    edges = sum(np.log(ratios[TRUTH[i], TRUTH[j]]) for i, j in EDGES)
    means = (members.T @ POINTS / 20)[TRUTH]
    covariates = np.sum(stats.norm.logpdf(POINTS, means) - stats.norm.logpdf(POINTS))
    penalty = 2 * (POINTS.var(axis=0).sum() / 2 + 2 * np.log(60))
    expected = (edges + covariates - penalty) / 60 - np.log(3)
    fit = Fit(TRUTH, sparse.csr_array(members), 1, 0)
    assert evidence(DATA, fit) == pytest.approx(expected, rel=0.01)


def test_the_edges_refute_two_halves_of_a_community():
    assert not refuted(DATA, TRUTH)
    assert refuted(DATA, np.where(np.arange(60) < 10, 3, TRUTH))


def test_merging_joins_the_parts_of_a_community_first():
    assert same(merged_down(3, A, np.arange(60) // 5, 1.0))


@pytest.mark.parametrize("k", [1, 3, 7, 59, 60])
def test_any_number_of_communities_can_be_cut(k):
    labels = exactly(k, A, np.ones(60), np.random.default_rng(0))
    assert sorted(set(labels)) == list(range(k))
    assert k != 3 or same(labels)


def test_a_small_community_goes_where_its_edges_lead():
    labels = np.where(np.arange(60) >= 57, 3, TRUTH)
    assert same(absorbed(quotient(A, labels), labels, np.arange(4) == 3))


def test_sharpening_weighs_an_edge_by_the_distance_of_its_ends():
    rows, columns = A.nonzero()
    distances = np.sum((POINTS[rows] - POINTS[columns]) ** 2, axis=1)
    expected = np.exp(-0.5 * distances / np.sum(POINTS**2, axis=1).mean())
    np.testing.assert_allclose(sharpened(A, POINTS, 0.5)[rows, columns], expected, 1e-5)


@pytest.mark.parametrize("columns", [1, 2, 16])
@pytest.mark.parametrize("gap", [0, 12])
def test_means_support_a_division_only_if_there_is_a_gap(columns, gap):
    means = np.random.default_rng(0).normal(size=(200, columns))
    children, whole = (means[:, 0] > 0).astype(int), np.zeros(200, int)
    means[:, 0] += gap * children
    savings = mean_savings(means, np.ones(200), children, whole)
    assert (savings[0] > label_costs(children, whole, whole == 0)[0]) == bool(gap)


def test_edges_that_the_labels_do_not_explain_are_correlated():
    edges = matrix(800, blocks([100] * 8, 30, 30, 0.3, seed=0).get_edgelist())
    truth = np.repeat(range(8), 100)
    blurred = (np.random.default_rng(0).random(800) < truth / 7).astype(int)
    assert (
        intraclass_correlation(edges, truth) < 0.01 < 0.1 < intraclass_correlation(edges, blurred)
    )


def test_rewiring_keeps_the_degrees_and_loses_the_groups():
    *_, last = rewirings(A, 10, np.random.default_rng(0))
    assert np.array_equal(last.sum(axis=1), A.sum(axis=1))
    assert (last.max(), last.diagonal().sum()) == (1, 0)
    rows, columns = last.nonzero()
    assert np.mean(TRUTH[rows] == TRUTH[columns]) < 0.45


def test_the_top_subspace_is_that_of_a_dense_solver():
    M = sparse.csr_array(A, dtype="f")
    values, vectors = top_subspace(M.__matmul__, 60, 6, np.random.default_rng(0), -20, 6)
    exact, basis = np.linalg.eigh(A.toarray())
    np.testing.assert_allclose(values[:3], exact[::-1][:3], 1e-3)
    np.testing.assert_allclose(np.linalg.norm(basis[:, -3:].T @ vectors[:, :3], axis=0), 1, 1e-3)


@pytest.mark.parametrize(
    ("G", "fits"),
    [
        (nx.planted_partition_graph(2, 200, 0.05, 0.01, seed=0), True),
        (nx.disjoint_union_all([nx.watts_strogatz_graph(200, 8, 0.2, seed=0)] * 2), False),
        (nx.disjoint_union_all([nx.bipartite.random_graph(20, 180, 0.2, seed=0)] * 2), False),
    ],
    ids=["blocks", "triangles", "hubs and leaves"],
)
def test_the_model_may_fit_blocks_alone(G, fits):
    assert model_may_fit(matrix(400, list(G.edges)), np.arange(400) // 200) == fits
