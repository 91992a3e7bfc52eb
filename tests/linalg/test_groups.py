"""Sums over groups, against dense formulas."""

import numpy as np
from scipy import sparse

from nx_nac._linalg.distances import edge_distances
from nx_nac._linalg.groups import centred, centroids, edges_within, inside_and_volumes, quotient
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
