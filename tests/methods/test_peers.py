"""The five methods that the paper compares with."""

import numpy as np
import pytest

import nx_nac
from nx_nac._linalg.admm import maximise
from nx_nac.methods import CASC, SDP, Network
from nx_nac.metrics import error_rate
from tests import shared
from tests.graphs import EDGES, Igraph, X, caught, matrix, same

K = {**shared.PAPER, "statisticians": 5}
CASES = [(name, method) for name in K for method in ("casc", "network", "covariates", "score")]
CASES.remove(("lastfm_small", "score"))  # its eigenvector ratios are too unstable to agree on
CASES.remove(("statisticians", "covariates"))  # the authors did not run it


@pytest.mark.parametrize(("name", "method"), CASES)
def test_the_authors_labels_are_reproduced(name, method):
    edges, x, _ = shared.load(name)
    expected = shared.reference(name, method)
    with caught() as messages:
        labels = nx_nac.fit(Igraph.graph(len(expected), edges), K[name], x, method=method).labels
    assert error_rate(expected[expected >= 0], labels[expected >= 0]) <= 0.02
    assert not labels[expected < 0].any()
    assert len(messages) == (expected < 0).any()


def dense_rows(M, k):
    U = np.linalg.eigh(M)[1][:, -k:]
    return U / np.linalg.norm(U, axis=1, keepdims=True)


def test_settings_enter_the_dense_formulas():
    g, A, x = Igraph.graph(60, EDGES), matrix(60, EDGES).toarray(), 1e6 * np.array(X)
    d = A.sum(axis=1)
    L = A / np.sqrt(np.outer(d + d.mean(), d + d.mean()))
    for method, M in [
        (Network(tau=7), (A + 7 / 60) / np.sqrt(np.outer(d + 7, d + 7))),
        (CASC(h=1e-14), L @ L + 1e-14 * x @ x.T),
    ]:
        ours, theirs = nx_nac.fit(g, 3, x, method=method).embedding, dense_rows(M, 3)
        np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, atol=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("small", [150, 0])
def test_the_sdp_reaches_cvxpys_objective(monkeypatch, seed, small):
    cp = pytest.importorskip("cvxpy")
    monkeypatch.setattr("nx_nac._linalg.admm.SMALL", small)
    rng = np.random.default_rng(seed)
    n, k = int(rng.integers(20, 56)), int(rng.integers(2, 5))
    x = rng.normal(size=(n, 4))
    gains = matrix(n, rng.integers(n, size=(3 * n, 2))).toarray() + 0.5 * x @ x.T
    Z = cp.Variable((n, n), PSD=True)
    rules = [Z >= 0, cp.sum(Z, axis=1) == 1, cp.trace(Z) == k]
    best = cp.Problem(cp.Maximize(cp.sum(cp.multiply(gains, Z))), rules).solve(cp.SCS, eps=1e-5)
    found = maximise(gains.copy(), k, SDP.tolerance, SDP.max_iterations, rng)
    ours = found.vectors * found.values @ found.vectors.T
    assert found.converged
    assert np.sum(gains * ours) == pytest.approx(best, rel=1e-3)
    assert ours.min() > -1e-3


def test_the_sdp_recovers_a_larger_planted_partition():
    g = nx_nac.generators.block_model(
        [100] * 3, 0.02 + 0.2 * np.eye(3), np.eye(3), noise=0.3, library="igraph"
    )
    assert same(nx_nac.fit(g, 3, method="sdp").labels, g.vs["truth"])


def test_the_sdp_says_when_it_stops_early():
    with pytest.warns(nx_nac.NACWarning, match="did not converge in 2"):
        nx_nac.fit(Igraph.graph(60, EDGES, x=X), 3, method=SDP(max_iterations=2))


def test_the_sdp_refuses_a_large_graph_before_reading_it(lib):
    with pytest.raises(ValueError, match=r"at most 5,000 nodes.*'nac'"):
        nx_nac.fit(lib.graph(5001, []), 2, "absent", method="sdp")


def test_casc_uses_the_covariates_where_the_edges_tie():
    pairs = [[i, i + 1] for i in range(0, 60, 2)]
    assert same(nx_nac.fit(Igraph.graph(60, pairs, x=X), 3, method="casc").labels)
