"""The model's steps, against direct formulas."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from benchmarks.graphs import blocks
from nx_nac._blockmodel.beliefs import (
    SLOTS,
    belief_matrix,
    certain_beliefs,
    copy_beliefs,
    lay_out_graph,
)
from nx_nac._blockmodel.em import BlockModel, refine_labels
from nx_nac._blockmodel.observations import Observations
from nx_nac._blockmodel.propagation import ALL, sweep
from nx_nac._partition.description_length import estimate_affinities
from nx_nac._partition.weights import damp_weights
from tests.graphs import EDGES, TRUTH, X, matrix, same

A = matrix(60, EDGES)
POINTS = (X - np.mean(X, axis=0) + np.random.default_rng(0).normal(0, 0.7, (60, 3))).astype("f")
DATA = Observations(A, POINTS)
GRAPH = lay_out_graph(A, POINTS, np.zeros(60, int), np.zeros(3, int))
MODEL = BlockModel(DATA, TRUTH).estimate()._replace(correlation=0.0)


def dense(beliefs, k):
    return belief_matrix(beliefs, k).toarray()


def affinity_matrix(model):
    return np.outer(model.outward, model.outward) + np.diag(model.excess)


def test_affinities_are_the_counts_over_what_degrees_alone_expect():
    activity = np.array([1, 2, 1.5, 3])
    counts = 1e6 * (np.outer(activity, activity) + np.diag([9, 8, 7, 9]))
    volumes = counts.sum(axis=0)
    ratios = counts * counts.sum() / np.outer(volumes, volumes)
    within, outward, gains = estimate_affinities(counts.diagonal(), volumes, np.zeros(4, int))
    np.testing.assert_allclose(
        np.outer(outward, outward) + np.diag(within - outward**2), ratios, 1e-2
    )
    assert gains.sum() == pytest.approx(np.sum(counts * np.log(ratios)) / 2, rel=1e-3)


def test_each_parent_has_its_own_affinities():
    inside, volumes = np.array([80, 60, 30, 20, 25.0]), np.array([100, 80, 40, 35, 40.0])
    together = estimate_affinities(inside, volumes, np.array([0, 0, 1, 1, 1]))
    alone = estimate_affinities(inside[2:], volumes[2:], np.zeros(3, int))
    np.testing.assert_allclose(np.array(together)[:, 2:], alone)


def test_the_sides_of_a_bipartite_graph_have_no_affinity():
    within, outward, gains = estimate_affinities(np.zeros(2), np.full(2, 50.0), np.zeros(2, int))
    np.testing.assert_allclose(within, outward**2)
    assert gains.sum() <= 0


def test_the_m_step_gives_shrunk_means_and_the_variance_within():
    model = MODEL
    means = np.array([POINTS[c == TRUTH].mean(axis=0) for c in range(3)])
    within = np.mean((POINTS - means[TRUTH]) ** 2)
    prior_variance = np.mean(means**2) + within / 20
    np.testing.assert_allclose(model.means, means * 20 / (21 + within / prior_variance), 0.03)
    assert model.variance == pytest.approx(within, rel=0.08)
    np.testing.assert_allclose(model.proportions, 1 / 3)
    logs = np.log1p(A.sum(axis=1))
    np.testing.assert_allclose(model.log_degree_means, logs.reshape(3, 20).mean(axis=1), 1e-5)


def test_the_e_step_is_bayes_rule():
    beliefs, out = certain_beliefs(TRUTH, 3), certain_beliefs(TRUTH, 3)
    model = MODEL
    model = model._replace(counts=np.full(3, np.inf), correlation=0.1, misspecified=0.2)
    sweep(GRAPH, model, beliefs, out, ALL)
    W, degrees = affinity_matrix(model), A.sum(axis=1)
    for i in range(60):
        volumes = np.bincount(TRUTH, degrees)
        expected = W @ volumes - model.excess * degrees[i] * (np.arange(3) == TRUTH[i])
        edges = W[:, TRUTH[A[[i]].indices]].prod(axis=1)
        edges *= np.exp(-degrees[i] * expected / degrees.sum())
        edges **= 1 / (1 + 0.1 * (degrees[i] - 1))
        own = stats.norm.pdf(POINTS[i], model.means, model.variance**0.5).prod(axis=1)
        own = 0.8 * own + 0.2 * own @ model.proportions
        spread = model.log_degree_precisions**-0.5
        degree = stats.norm.pdf(np.log1p(degrees[i]), model.log_degree_means, spread)
        joint = model.proportions * edges * own * degree
        np.testing.assert_allclose(dense(out, 3)[i], joint / joint.sum(), 1e-3, 1e-6)


def test_belief_propagation_is_exact_on_a_tree():
    edges, points = [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)], POINTS[15:21]
    tree, zeros = matrix(6, edges), np.zeros(3)
    graph = lay_out_graph(tree, points, np.zeros(6, int), np.zeros(3, int))
    model = MODEL._replace(
        outward=np.array([0.5, 0.7, 0.9]),
        excess=np.array([1.5, 1.0, 0.4]),
        baseline=zeros,
        crowding=zeros,
        log_degree_precisions=zeros,
        counts=np.full(3, np.inf),
        correlation=0.0,
        misspecified=0.2,
    )
    pairs = list(zip(*tree.nonzero(), strict=True))
    beliefs = certain_beliefs(np.zeros(6, int), 3)._replace(
        messages=np.tile(np.array([1, 0, 0], "f"), (10, 1)),
        reverse=np.array([pairs.index(p[::-1]) for p in pairs], "i"),
    )
    for _ in range(20):
        sweep(graph, model, beliefs, beliefs, ALL)

    own = stats.norm.pdf(points[:, None], model.means, model.variance**0.5).prod(axis=2)
    own, W = 0.8 * own + 0.2 * own.mean(axis=1, keepdims=True), affinity_matrix(model)
    exact = np.zeros((6, 3))
    for labels in product(range(3), repeat=6):
        linked = np.prod([W[labels[i], labels[j]] for i, j in edges])
        exact[range(6), labels] += linked * own[range(6), labels].prod()
    np.testing.assert_allclose(dense(beliefs, 3), exact / exact.sum(axis=1)[:, None], atol=1e-4)


def test_a_sweep_into_other_beliefs_leaves_its_own():
    beliefs = certain_beliefs(TRUTH, 3)
    sweep(GRAPH, MODEL, beliefs, copy_beliefs(beliefs), ALL)
    assert np.array_equal(dense(beliefs, 3), np.eye(3)[TRUTH])


def test_em_mends_many_communities_with_few_probabilities_each():
    g = blocks([30] * 100, 12, 300, 0, seed=0, tail=0)
    truth, rng = np.array(g.vs["truth"]), np.random.default_rng(0)
    start = np.where(rng.random(3000) < 0.2, rng.integers(100, size=3000), truth)
    fit = refine_labels(
        Observations(matrix(3000, g.get_edgelist()), np.zeros((3000, 0), "f")), start, 4
    )
    assert np.mean(fit.labels == truth) > 0.98
    assert np.diff(fit.probabilities.indptr).max() <= SLOTS


def test_em_keeps_each_node_in_its_parent_and_its_known_class():
    parents = (np.arange(60) >= 25).astype(int)  # which cuts through the second community
    start = np.unique(3 * parents + TRUTH, return_inverse=True)[1]
    labels = refine_labels(DATA.within(parents, np.arange(60)), start, 4, parents=parents).labels
    assert not set(labels[:25]) & set(labels[25:])
    known, wrong = np.full(60, -1), np.array([2, *TRUTH[1:]])
    known[0] = 2
    assert same(refine_labels(DATA, wrong, 4).labels)
    assert same(refine_labels(DATA, wrong, 4, pinned=known).labels, wrong)


def test_weights_are_damped_whatever_their_unit():
    weighted = A * np.add.outer(*[np.geomspace(1, 1e6, 60)] * 2)
    expected = np.log1p(weighted.tocsr().data / np.median(weighted.data))
    for unit in (1, 1e-100):
        found = damp_weights(weighted.tocsr() * unit).data
        np.testing.assert_allclose(found, np.maximum(expected / expected.mean(), 0.1), 1e-3)
