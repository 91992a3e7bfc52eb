"""The two algorithms against the paper: its formulas, its theorem and its authors' labels."""

import numpy as np
import pytest
from scipy import sparse

import nx_nac
from nx_nac.methods import NAC, Generalized
from nx_nac.metrics import error_rate
from tests import shared
from tests.graphs import EDGES, Igraph, X, caught, matrix, same, told

K = {**shared.PAPER, "statisticians": 5}
ERRORS = {"nac": [0.236, 0.041, 0.249, 0.019], "generalized": [0.262, 0.031, 0.424, 0.022]}


def dense_embedding(A, X, k, generalized, alpha=None, beta=None):
    n, degrees = len(A), A.sum(axis=1)
    if alpha is None:
        alpha = (degrees.mean() / 2) / (degrees / np.log(n) + 1)
    Y = (A + np.diag(np.broadcast_to(alpha, n))) @ X
    if generalized:
        beta = np.sum(X.mean(axis=0) ** 2) if beta is None else beta
        U = np.linalg.eigh(Y @ Y.T + beta * n * A @ A.T)[1][:, -k:]
    else:
        U = np.linalg.svd(Y)[0][:, :k]
    return U / np.linalg.norm(U, axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("kind", [NAC, Generalized])
def test_the_embedding_equals_the_dense_formulas(kind, seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(20, 300), int(rng.integers(2, 6))
    x = rng.normal(1, 1, (n, rng.choice([k, 12, 300])))
    edges = rng.integers(n, size=(2 * n, 2))
    edges = edges[edges[:, 0] != edges[:, 1]]
    settings = [{}, {"alpha": 2.5}, {"alpha": rng.uniform(1, 2, n)}][seed % 3]
    if kind is Generalized and seed % 4 == 0:
        settings["beta"] = 0.3
    attr = sparse.csr_array(x) if seed % 2 else x
    ours = told(Igraph.graph(n, edges), k, attr, method=kind(**settings))[0].embedding
    theirs = dense_embedding(matrix(n, edges).toarray(), x, k, kind is Generalized, **settings)
    np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, atol=1e-6)


def test_centred_covariates_take_the_median_for_beta():
    x = np.array(X) - np.mean(X, axis=0)
    result = nx_nac.fit(Igraph.graph(60, EDGES), 3, x, method="generalized")
    assert result.beta == pytest.approx(np.median(np.sum(x**2, axis=1)))


def test_nodes_with_nothing_count_in_neither_n_nor_the_mean_degree():
    with caught():
        padded = nx_nac.fit(Igraph.graph(90, EDGES, x=X + [[0, 0, 0]] * 30), 3)
    np.testing.assert_allclose(padded.alpha[:60], nx_nac.fit(Igraph.graph(60, EDGES, x=X), 3).alpha)


@pytest.mark.parametrize("seed", range(3))
def test_the_theorem_every_good_node_is_recovered(lib, seed):
    theta = np.repeat([0.9, 0.9, 0.002], 400)
    P = 0.05 + 0.95 * np.eye(3)
    G = nx_nac.generators.block_model(
        [400] * 3,
        P,
        np.eye(3),
        theta=theta,
        misspecified=0.1,
        noise=0.05,
        library=lib.name,
        seed=seed,
    )
    truth, wrong = np.array(lib.get(G, "truth")), np.array(lib.get(G, "misspecified"))
    good, labels = (truth < 2) | ~wrong, nx_nac.fit(G, 3).labels
    assert np.sum(wrong & good) > 50
    assert same(labels[good], truth[good])
    assert not same(labels, truth)


@pytest.mark.parametrize("method", ERRORS)
@pytest.mark.parametrize("name", K)
def test_the_authors_labels_are_reproduced(lib, name, method):
    edges, x, truth = shared.load(name)
    G = lib.graph(x.shape[0], edges.tolist(), x=[x[[i]] for i in range(x.shape[0])])
    labels = nx_nac.fit(G, K[name], method=method).labels
    assert error_rate(shared.reference(name, method), labels) <= 0.01
    if name in shared.PAPER:
        expected = ERRORS[method][list(K).index(name)]
        assert error_rate(truth, labels) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("method", ERRORS)
@pytest.mark.parametrize("name", K)
def test_node_order_does_not_matter(name, method):
    edges, x, _ = shared.load(name)
    order = np.random.default_rng(1).permutation(x.shape[0])
    plain = nx_nac.fit(Igraph.graph(len(order), edges), K[name], x, method=method)
    g = Igraph.graph(len(order), order.argsort()[edges])
    assert (
        error_rate(plain.labels[order], nx_nac.fit(g, K[name], x[order], method=method).labels)
        <= 0.01
    )


@pytest.mark.parametrize(("p", "expected"), [(600, 0.128), (20, 0.186)])
def test_the_simulation_gives_the_papers_error(p, expected):
    graphs = [nx_nac.generators.paper_simulation(p, library="igraph", seed=s) for s in range(8)]
    errors = [error_rate(g.vs["truth"], nx_nac.fit(g, 4).labels) for g in graphs]
    assert np.mean(errors) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize("settings", [{"alpha": -1}, {"alpha": [[1]]}, {"beta": np.nan}])
def test_bad_settings_are_refused_at_once(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        Generalized(**settings)
