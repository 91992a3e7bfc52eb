"""The model's steps, against direct formulas."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.graphs import blocks
from nx_nac._sbm.affinity import affinity, edge_statistics, mutual_information
from nx_nac._sbm.inference import Messages
from nx_nac._sbm.model import Expectations, Model, softmax
from nx_nac._sbm.observations import Observations, damp_weights
from tests.graphs import EDGES, TRUTH, X, matrix

A = matrix(60, EDGES)
POINTS = (X - np.mean(X, axis=0) + np.random.default_rng(0).normal(0, 0.7, (60, 3))).astype("f")
DATA = Observations(A, POINTS, counts=False, edges_decide=False)
MEMBERS = np.eye(3, dtype="f")[TRUTH]
EXACT = Expectations(MEMBERS, MEMBERS, 0.2)


def test_affinity_is_the_count_over_what_degrees_alone_expect():
    counts = 1e6 * np.array([[9, 1, 3, 1], [1, 8, 1, 2], [3, 1, 7, 1], [1, 2, 1, 9.0]])
    expected = np.outer(counts.sum(axis=0), counts.sum(axis=0)) / counts.sum()
    np.testing.assert_allclose(affinity(counts), counts / expected, 1e-4)


def test_the_sides_of_a_bipartite_graph_have_no_affinity():
    np.testing.assert_allclose(affinity(np.array([[0, 50], [50, 0.0]])), 1)


def test_mutual_information_is_that_of_the_table():
    counts = np.array([[5, 1, 0], [2, 2, 7.0]])
    entropies = [stats.entropy(each) for each in (counts.sum(0), counts.sum(1), counts.ravel())]
    assert mutual_information(counts) == pytest.approx(np.dot(entropies, [1, 1, -1]))


def test_edges_that_the_labels_do_not_explain_are_correlated():
    g = blocks([100] * 8, 30, 30, 0.3, seed=0)
    data, truth = (
        Observations(matrix(800, g.get_edgelist()), POINTS, False),
        np.repeat(range(8), 100),
    )

    def correlation(labels):
        return edge_statistics(data, labels, 8)[1]

    blurred = (np.random.default_rng(0).random(800) < truth / 7).astype(int)
    assert correlation(truth) < 0.01 < 0.1 < correlation(blurred)


def test_the_m_step_gives_shrunk_means_and_the_variance_within():
    model = Model.m_step(DATA, EXACT)
    means = np.array([POINTS[c == TRUTH].mean(axis=0) for c in range(3)])
    within = np.mean((POINTS - means[TRUTH]) ** 2)
    prior_variance = np.mean(means**2) + within / 20
    np.testing.assert_allclose(model.means.T, means * 20 / (21 + within / prior_variance), 0.03)
    assert model.variance == pytest.approx(within, rel=0.08)
    np.testing.assert_allclose(model.mixing_proportions, 1 / 3)
    logs = np.log1p(A.sum(axis=1))
    np.testing.assert_allclose(model.log_degree_means, logs.reshape(3, 20).mean(axis=1), 1e-5)


def test_the_e_step_is_bayes_rule():
    model = replace(Model.m_step(DATA, EXACT), covariate_counts=np.full(3, np.inf), correlation=0.1)
    found = model.e_step(DATA, model.mean_field(DATA, MEMBERS), EXACT).responsibilities
    for i in range(60):
        neighbours = A[[i]].indices
        edges = model.affinity[:, TRUTH[neighbours]].prod(axis=1)
        edges = edges ** (1 / (1 + 0.1 * (len(neighbours) - 1)))
        own = stats.norm.pdf(POINTS[i], model.means.T, model.variance**0.5).prod(axis=1)
        own = 0.8 * own + 0.2 * own @ model.mixing_proportions
        spread = model.log_degree_variances**0.5
        degree = stats.norm.pdf(np.log1p(len(neighbours)), model.log_degree_means, spread)
        joint = model.mixing_proportions * edges * own * degree
        np.testing.assert_allclose(found[i], joint / joint.sum(), 1e-3, 1e-7)


def test_belief_propagation_is_exact_on_a_tree():
    edges = [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)]
    data = Observations(matrix(6, edges), POINTS[:6], False)
    W = np.array([[1.8, 0.3], [0.3, 1.5]], "f")
    model = replace(Model.m_step(DATA, EXACT), affinity=W, correlation=0)
    own = np.random.default_rng(0).normal(size=(6, 2)).astype("f")
    marginals = softmax(own.copy())
    messages = Messages(data, np.ones(6, bool), marginals)
    for _ in range(60):
        marginals = softmax(messages.field(model, marginals) + own)
        messages.update(model, marginals)

    exact = np.zeros((6, 2))
    for labels in product(range(2), repeat=6):
        linked = np.prod([W[labels[i], labels[j]] for i, j in edges])
        exact[range(6), labels] += linked * np.exp(own[range(6), labels].sum())
    np.testing.assert_allclose(marginals, exact / exact.sum(axis=1, keepdims=True), atol=1e-4)


def test_weights_are_damped_whatever_their_unit():
    weighted = A * np.add.outer(*[np.geomspace(1, 1e6, 60)] * 2)
    expected = np.log1p(weighted.tocsr().data / np.median(weighted.data))
    for unit in (1, 1e-100):
        found = damp_weights(weighted.tocsr() * unit).data
        np.testing.assert_allclose(found, np.maximum(expected / expected.mean(), 0.1), 1e-3)
