"""The compiled kernels give SciPy's sums to the last bit, and are loaded only when they pay."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import nx_nac
from benchmarks.workloads import planted
from nx_nac._linalg import threaded_matrix
from nx_nac._linalg.compiled import KERNELS, is_simple_graph, weight_inside
from nx_nac._linalg.threaded_matrix import ThreadedMatrix


def odd_matrix(shape, weighted, index):
    rng = np.random.default_rng(0)
    dense = rng.random((300, 170)) < 0.05
    if shape == "one hub":
        dense[7] = dense[:, -1] = True
    if shape == "empty rows":
        dense[:100] = dense[-50:] = False
    if shape == "one entry":
        dense[:] = np.eye(300, 170, 169)
    A = sparse.csr_array(dense * (rng.lognormal(size=dense.shape) if weighted else 1.0))
    A.indices, A.indptr = A.indices.astype(index), A.indptr.astype(index)
    return A


@pytest.fixture
def compiled(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr("nx_nac._linalg.compiled.COMPILED_FROM", 1)
    monkeypatch.setattr("nx_nac._linalg.compiled.LOAD_AFTER", 0)


@pytest.mark.parametrize("shape", ["one hub", "empty rows", "one entry"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("index", "dtype"), [(np.int32, np.float32), (np.int64, np.float64)])
def test_products_are_scipys(compiled, shape, weighted, index, dtype):
    A, rng = odd_matrix(shape, weighted, index), np.random.default_rng(1)
    ours, theirs = ThreadedMatrix(A, dtype), A.astype(dtype)
    for width in (1, 3, 8, 16, 17, 70):
        V, W = rng.standard_normal((170, width), dtype), rng.standard_normal((width, 300), dtype).T
        np.testing.assert_array_equal(ours @ V, theirs @ V)
        np.testing.assert_array_equal(ours.transposed_times(W), theirs.T @ W)
    assert "_blocks" not in vars(ours)  # which only SciPy's products need


@pytest.mark.parametrize("weighted", [False, True])
def test_fetching_rows_first_changes_no_sum(monkeypatch, weighted):
    monkeypatch.setitem(sys.modules, KERNELS, None)
    monkeypatch.setattr(threaded_matrix, "GATHER_FROM", 0)
    monkeypatch.setattr(threaded_matrix, "GATHER_BYTES", 2000)
    A, V = odd_matrix("empty rows", weighted, np.int32), np.random.default_rng(1).random((170, 5))
    np.testing.assert_array_equal(ThreadedMatrix(A) @ V, A @ V)


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_symmetry_and_the_weight_inside_are_those_of_the_dense_matrix(compiled, index):
    upper = np.triu(odd_matrix("one hub", True, index)[:170].toarray(), 1)
    A, labels = sparse.csr_array(upper + upper.T), np.arange(170) % 7
    A.indices, A.indptr = A.indices.astype(index), A.indptr.astype(index)
    assert weight_inside(A, labels) == pytest.approx(np.sum(A.toarray()[labels[:, None] == labels]))
    assert is_simple_graph(A)
    for other in (
        upper + 2 * upper.T,
        upper,
        upper + upper.T + np.eye(170),
        np.roll(np.eye(170), 1, 0),
    ):
        assert not is_simple_graph(sparse.csr_array(other))


@pytest.mark.parametrize("index", [-1, 170])
def test_an_index_outside_the_matrix_reaches_no_kernel(compiled, index):
    A = odd_matrix("one hub", False, np.int32)
    with pytest.raises(ValueError, match="cannot be multiplied"):
        ThreadedMatrix(A) @ np.ones((169, 4))
    A.indices[5] = index
    with pytest.raises(ValueError, match="corrupt"):
        ThreadedMatrix(A) @ np.ones((170, 4))
    with pytest.raises(ValueError, match="X is corrupt"):
        nx_nac.NACClustering(2).fit(A)


@pytest.mark.parametrize("method", ["nac", "generalized", "auto"])
@pytest.mark.parametrize("n", [2000, pytest.param(60_000, marks=pytest.mark.slow)])
def test_labels_are_the_same_with_and_without_numba(compiled, monkeypatch, method, n):
    A, X, _ = planted(n)
    estimator = nx_nac.NACClustering("auto" if method == "auto" else 10, method=method)
    with_numba = estimator.fit_predict(X, adjacency=A)
    monkeypatch.setitem(sys.modules, KERNELS, None)
    assert np.array_equal(with_numba, estimator.fit_predict(X, adjacency=A))


def python(code, **environment):
    command = [sys.executable, "-c", f"import sys, nx_nac\n{code}"]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    return done.stdout.strip()


def test_a_small_run_imports_nothing_slow():
    code = "nx_nac.fit(nx_nac.generators.paper_simulation(), 4)\n"
    assert (
        python(code + "print({'numba', 'sklearn', 'tqdm', 'pandas'} & {*sys.modules})") == "set()"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "obstacle",
    ["numba.core.caching.CacheImpl._locator_classes = []", "numba.config.DISABLE_JIT = True"],
    ids=["nowhere to cache", "switched off"],
)
def test_a_hampered_numba_stops_nothing(compiled, obstacle):
    code = f"import numba.core.caching; {obstacle}\n"
    code += "nx_nac._linalg.compiled.LOAD_AFTER = 0\n"
    assert python(code + "print(nx_nac.fit(nx_nac.generators.paper_simulation(), 4).k)") == "4"
