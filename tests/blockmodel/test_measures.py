"""Scores and merges, against direct formulas."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

from benchmarks.graphs import blocks
from nx_nac._auto.joint_graph import sharpen_edges
from nx_nac._blockmodel.em import Level
from nx_nac._blockmodel.evidence import bound_evidence, is_refuted
from nx_nac._blockmodel.goodness_of_fit import Adequacy, intraclass_correlation, judge_adequacy
from nx_nac._blockmodel.observations import Observations
from nx_nac._linalg.subspace import top_subspace
from tests.graphs import EDGES, TRUTH, X, matrix

A = matrix(60, EDGES)
POINTS = (X - np.mean(X, axis=0)).astype("f") * 3
DATA = Observations(A, POINTS)


def test_evidence_is_the_log_likelihood_ratio_less_a_penalty():
    members = np.eye(3)[TRUTH]
    counts = members.T @ A @ members
    ratios = counts * counts.sum() / np.outer(counts.sum(axis=0), counts.sum(axis=0))
    edges = sum(np.log(ratios[TRUTH[i], TRUTH[j]]) for i, j in EDGES)
    means = (members.T @ POINTS / 20)[TRUTH]
    covariates = np.sum(stats.norm.logpdf(POINTS, means) - stats.norm.logpdf(POINTS))
    penalty = 2 * (POINTS.var(axis=0).sum() / 2 + 2 * np.log(60))
    expected = (edges + covariates - penalty) / 60 - np.log(3)
    fit = Level(TRUTH, sparse.csr_array(members), 1, 0)
    assert bound_evidence(DATA, fit) == pytest.approx(expected, rel=0.01)


def test_the_edges_refute_two_halves_of_a_community():
    assert not is_refuted(DATA, TRUTH)
    assert is_refuted(DATA, np.where(np.arange(60) < 10, 3, TRUTH))


def test_sharpening_weighs_an_edge_by_the_distance_of_its_ends():
    rows, columns = A.nonzero()
    distances = np.sum((POINTS[rows] - POINTS[columns]) ** 2, axis=1)
    expected = np.exp(-0.5 * distances / np.sum(POINTS**2, axis=1).mean())
    np.testing.assert_allclose(sharpen_edges(A, POINTS, 0.5)[rows, columns], expected, 1e-5)


def test_edges_that_the_labels_do_not_explain_are_correlated():
    edges = matrix(800, blocks([100] * 8, 30, 30, 0.3, seed=0).get_edgelist())
    truth = np.repeat(range(8), 100)
    blurred = (np.random.default_rng(0).random(800) < truth / 7).astype(int)
    assert (
        intraclass_correlation(edges, truth) < 0.01 < 0.1 < intraclass_correlation(edges, blurred)
    )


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
    assert (
        judge_adequacy(matrix(400, list(G.edges)), np.arange(400) // 200) >= Adequacy.FAIR
    ) == fits
