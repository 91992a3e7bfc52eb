"""The fast paths of large graphs give what slow, plain ones give."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from benchmarks import peers
from benchmarks.workloads import planted, tag_matrix
from nx_nac import NACClustering
from nx_nac._linalg import threaded_matrix
from nx_nac._linalg.eigen import top_eigenvectors
from nx_nac._linalg.kmeans import kmeans
from nx_nac.metrics import error_rate
from tests.graphs import matrix


@pytest.fixture(scope="module")
def large():
    return planted(25_000)


def labels(A, X, method="nac", k=10):
    return NACClustering(k, method=method).fit_predict(X, adjacency=A)


@pytest.mark.parametrize("offset", [0, 1e3, 1e7])
def test_a_common_offset_loses_no_precision(large, offset):
    A, X, _ = large
    Y = A @ (X + offset) + peers.paper_alpha(A)[:, None] * (X + offset)
    expected = peers.normalise_and_cluster(np.linalg.svd(Y, full_matrices=False)[0][:, :10])
    assert error_rate(expected, labels(A, X + offset)) <= 0.001


@pytest.mark.parametrize("offset", [0, 100])
def test_the_generalized_form_equals_eigsh(large, offset):
    A, X, _ = large
    expected = peers.eigsh_script(A, X + offset, 10, generalized=True)
    assert error_rate(expected, labels(A, X + offset, "generalized")) <= 0.001


@pytest.mark.slow
def test_sparse_covariates_equal_eigsh(large):
    A, X = large[0], tag_matrix(large[2])
    assert error_rate(peers.eigsh_script(A, X, 10, generalized=False), labels(A, X)) <= 0.001


@pytest.mark.parametrize("method", ["nac", "generalized"])
@pytest.mark.parametrize("scale", [1e-30, 1e30, 1e-200, 1e200])
def test_the_unit_of_the_covariates_does_not_matter(large, method, scale):
    A, X, _ = large
    assert error_rate(labels(A, X, method), labels(A, X * scale, method)) <= 0.0005


def test_a_guess_cannot_hide_a_top_eigenvector():
    n, rng = 30_000, np.random.default_rng(0)
    values = np.append([6, 5, 4], rng.random(n - 3))[:, None]
    guess = np.float32(np.eye(n, 2, -1) + 1e-4 * rng.normal(size=(n, 2)))
    guess[0] = 0
    found = top_eigenvectors(lambda dtype: values.astype(dtype).__mul__, n, 2, rng, guess)
    np.testing.assert_allclose(found.values, [6, 5], rtol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_slow_convergence_reaches_eigshs_values(seed):
    A = matrix(1500, np.random.default_rng(seed).integers(1500, size=(9000, 2)))
    found = top_eigenvectors(lambda _: A.__matmul__, 1500, 6, np.random.default_rng(seed))
    expected = eigsh(LinearOperator(A.shape, A.__matmul__), 6, which="LA")[0]
    np.testing.assert_allclose(found.values, expected[::-1], rtol=1e-9)
    np.testing.assert_allclose(found.vectors.T @ found.vectors, np.eye(6), atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_sampling_keeps_a_community_of_one_in_a_thousand(seed):
    rng = np.random.default_rng(seed)
    truth = rng.choice(5, 200_000, p=[0.001, 0.199, 0.2, 0.3, 0.3])
    points = np.eye(5)[truth] + rng.normal(0, 0.05, (len(truth), 5))
    assert error_rate(truth, kmeans(points, 5, rng).labels) == 0


@pytest.mark.parametrize("width", [1, 12, 40])
def test_every_route_through_a_product_equals_scipys(monkeypatch, large, width):
    monkeypatch.setattr(threaded_matrix, "GATHER_FROM", 1000)
    A, X = sparse.vstack([large[0], sparse.csr_array((900, 25_000))]).tocsr(), large[1][:, :width]
    ours = threaded_matrix.ThreadedMatrix(A)
    assert np.array_equal(ours @ X, A @ X)
    np.testing.assert_allclose(ours.transposed_times(A @ X), A.T @ (A @ X), atol=1e-9)
