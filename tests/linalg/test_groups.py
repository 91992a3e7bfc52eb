"""Sums over groups, against dense formulas."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from nx_nac._base.labels import block_counts
from nx_nac._base.rows import row_argmax, take_columns
from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import (
    centred,
    centroids,
    edges_within,
    inside_and_volumes,
    pieces_within,
    quotient,
)
from nx_nac._linalg.products import as_sparse
from nx_nac._linalg.threads import worker_threads
from nx_nac._linalg.walks import spread_labels
from tests.graphs import EDGES, matrix

RNG = np.random.default_rng(0)
A = sparse.csr_array(matrix(60, EDGES) * np.add.outer(*[np.arange(1, 61)] * 2))
LABELS = RNG.choice([0, 1, 2, 4, 7], 60)
MEMBERS = np.eye(8)[LABELS]
POINTS = RNG.normal(size=(60, 5)).astype("f")


def test_the_quotient_sums_the_weights_between_groups():
    assert np.array_equal(quotient(A, LABELS).toarray(), MEMBERS.T @ A @ MEMBERS)
    assert quotient(sparse.csr_array((3, 3)), np.arange(3)).nnz == 0


def test_inside_and_volumes_leave_out_unknown_nodes():
    inside, volumes = inside_and_volumes(A, np.where(LABELS == 7, -1, LABELS))
    blocks = (MEMBERS.T @ A @ MEMBERS)[:5]
    assert np.array_equal(inside, blocks.diagonal())
    assert np.array_equal(volumes, blocks.sum(axis=1))


def test_edges_within_keeps_the_rows_in_the_order_given():
    inner = A.toarray() * np.equal.outer(LABELS, LABELS)
    rows = RNG.permutation(np.flatnonzero(LABELS < 2))
    assert np.array_equal(edges_within(A, LABELS).toarray(), inner)
    assert np.array_equal(edges_within(A, LABELS, rows).toarray(), inner[np.ix_(rows, rows)])


def test_centroids_are_means_and_zero_for_an_empty_group():
    means = MEMBERS.T @ POINTS / np.maximum(MEMBERS.sum(axis=0), 1)[:, None]
    np.testing.assert_allclose(centroids(POINTS, LABELS, 8), means, atol=1e-6)
    means[7] = 0
    found = centred(POINTS, np.where(LABELS == 7, -1, LABELS))
    np.testing.assert_allclose(found, POINTS - means[LABELS], atol=1e-6)


def test_distances_are_along_the_stored_edges():
    rows, columns = A.nonzero()
    expected = np.sum((POINTS[rows] - POINTS[columns]) ** 2, axis=1)
    np.testing.assert_allclose(edge_distances(A, POINTS), expected, 1e-5)


def random_graph(n, edges, rng):
    half = sparse.csr_array((np.ones(edges), rng.integers(n, size=(2, edges))), (n, n))
    return sparse.csr_array(half + half.T)


def test_a_quotient_that_is_summed_in_several_runs_is_whole():
    rng = np.random.default_rng(0)
    graph = random_graph(30_000, 400_000, rng)
    for k in (3, 5_000):
        labels = rng.integers(k, size=30_000) ** 2 % k  # so some groups are empty
        with worker_threads():
            found = quotient(graph, labels)
        assert not (found - block_counts(graph, labels, labels.max() + 1)).nnz


def test_pieces_are_scipys_components_of_the_edges_inside():
    rng = np.random.default_rng(0)
    graph, labels = random_graph(3_000, 6_000, rng), rng.integers(3, size=3_000)
    expected = connected_components(edges_within(graph, labels), directed=False)[1]
    assert np.array_equal(pieces_within(graph, labels), expected)


def test_with_few_labels_a_walk_is_the_dense_one():
    known = np.where(np.arange(60) % 9, -1, np.arange(60) % 4)
    steps, chances = A.toarray() / np.maximum(A.sum(axis=1), 1)[:, None], np.zeros((60, 4))
    for _ in range(5):
        chances[known >= 0] = np.eye(4)[known[known >= 0]]
        chances = steps @ chances
    np.testing.assert_allclose(spread_labels(A, known, 4, 5).toarray(), chances, atol=1e-6)


def test_operations_on_sparse_rows_are_the_dense_ones():
    rng = np.random.default_rng(0)
    dense = rng.integers(-3, 3, (50, 6)) * (rng.random((50, 6)) < 0.4)
    rows, order = as_sparse(dense), rng.permutation(6)
    assert rows.nnz == np.count_nonzero(dense)
    for columns in (order, order[:4]):
        assert np.array_equal(take_columns(rows, columns).toarray(), dense[:, columns])
    best = np.where(dense.any(axis=1), np.where(dense, dense, -9).argmax(axis=1), -1)
    assert np.array_equal(row_argmax(rows, -1), best)
