"""Scores, merges and rewirings, against direct formulas."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

from nx_nac._linalg.subspace import top_subspace
from nx_nac._sbm.adequacy import model_fits, outliers
from nx_nac._sbm.embeddings import edge_eigenvectors
from nx_nac._sbm.evidence import evidence, merge_path
from nx_nac._sbm.merging import MergeTree, average_linkage
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.score import Summary
from nx_nac._sbm.search import consensus
from nx_nac._sbm.structure import rewirings
from tests.graphs import EDGES, TRUTH, X, matrix, same

A = matrix(60, EDGES)
POINTS = (X - np.mean(X, axis=0)).astype("f") * 3
DATA = Observations(A, POINTS, counts=False)


def test_separation_is_the_share_kept_inside_above_chance():
    B, shares = A.toarray() + 1 / 60, []
    for inside in (c == TRUTH for c in range(3)):
        chance = B[inside].sum() / B.sum()
        shares.append((B[inside][:, inside].sum() / B[inside].sum() - chance) / (1 - chance))
    assert Summary.of(DATA, TRUTH, 3).separation == pytest.approx(np.mean(shares), rel=0.04)


def test_evidence_is_the_log_likelihood_ratio():
    members = np.eye(3, dtype="f")[TRUTH]
    counts = members.T @ A @ members
    ratios = counts * counts.sum() / np.outer(counts.sum(axis=0), counts.sum(axis=0))
    edges = sum(np.log(ratios[TRUTH[i], TRUTH[j]]) for i, j in EDGES)
    means = (members.T @ POINTS / 20)[TRUTH]
    covariates = np.sum(stats.norm.logpdf(POINTS, means) - stats.norm.logpdf(POINTS))
    expected = (edges + covariates) / 60 - np.log(3)
    assert evidence(DATA, members) == pytest.approx(expected, rel=0.01)


def test_merging_joins_the_halves_of_a_community_first():
    halves = np.arange(60) // 10
    q = (0.94 * np.eye(6, dtype="f") + 0.01)[halves]
    path = list(merge_path(DATA, q))
    assert any(same(groups[halves]) for _, groups in path)
    for value, groups in path:
        assert value == pytest.approx(
            evidence(DATA, q @ np.eye(max(groups) + 1, dtype="f")[groups]), abs=1e-4
        )


def test_average_linkage_joins_the_pair_with_most_weight_for_its_volumes():
    weights = np.random.default_rng(0).random((9, 9)) ** 3
    steps = list(average_linkage(weights := weights + weights.T))
    for before, after in pairwise(steps):
        members = (before[:, None] == np.unique(before)).astype(float)
        linkage = members.T @ weights @ members / np.outer(*[weights.sum(axis=0) @ members] * 2)
        pair = np.unravel_index(np.triu(linkage, 1).argmax(), linkage.shape)
        assert len(set(after[np.isin(before, np.unique(before)[list(pair)])])) == 1


def test_a_cuts_modularity_is_newmans():
    tree = MergeTree.of(DATA, POINTS, 9, np.zeros((0, 2), int), 0, np.random.default_rng(0))
    assert same(tree.labels(3))
    parts = [np.flatnonzero(c == TRUTH) for c in range(3)]
    assert tree.modularity(3) == pytest.approx(nx.community.modularity(nx.Graph(EDGES), parts))


def test_the_consensus_outvotes_each_partitions_own_mistakes():
    partitions = [(TRUTH + shift + (np.arange(60) % 5 == shift)) % 3 for shift in range(3)]
    assert same(consensus(partitions, np.array([1, 0.9, 0.8]), 3))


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
def test_the_model_fits_blocks_alone(G, fits):
    data, labels = (
        Observations(matrix(400, list(G.edges)), np.zeros((400, 0), "f"), False),
        np.arange(400) // 200,
    )
    assert model_fits(data, labels, Summary.of(data, labels, 2)) == fits


def test_each_block_has_one_eigenvalue_beyond_chance():
    assert outliers(DATA, edge_eigenvectors(DATA, 10, np.random.default_rng(0))[0]) == 3
