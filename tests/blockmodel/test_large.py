"""The shortcuts that large inputs take give what the long way gives."""

import gc

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

import nx_nac
from benchmarks.graphs import nested
from nx_nac._blockmodel import Observations, Reduction, propagation, reduction, refine_labels
from nx_nac._linalg.threads import worker_threads
from nx_nac._problem import Problem


def test_a_covariance_that_is_formed_at_once_gives_the_same_components(monkeypatch):
    rng = np.random.default_rng(0)
    groups = rng.integers(3, size=600)
    numbers = rng.normal(groups[:, None], 1, (600, 2))
    levels, tags = np.eye(6)[2 * groups + rng.integers(2, size=600)], rng.random((600, 9)) < 0.2
    levels[::7], numbers[::5] = 0, 0  # gaps
    X = sparse.csr_array(np.hstack([numbers, levels, tags]))
    problem = Problem(sparse.csr_array((600, 600)), X, attributes=((2, 1), (6, 1), (9, 1)))
    ours = Reduction.fit(problem, 17)[1]
    monkeypatch.setattr(reduction, "_is_cheap_to_form", lambda *_: False)
    theirs = Reduction.fit(problem, 17)[1]
    np.testing.assert_allclose(ours @ ours.T, theirs @ theirs.T, atol=1e-3)


def test_waves_mend_labels_as_one_sweep_does_on_any_threads(monkeypatch):
    g, X, (truth,) = nested(4_000, [40], [0.5], seed=0)
    data = Observations(sparse.csr_array(g.get_adjacency_sparse(), dtype="f"), X.astype("f"))
    rng = np.random.default_rng(0)
    start = np.where(rng.random(4_000) < 0.4, rng.integers(40, size=4_000), truth)
    serial = refine_labels(data, start, messages=False)
    monkeypatch.setattr(propagation, "BLOCK_ROWS", 200)
    found = []
    for threads in (1, 2):
        with threadpool_limits(threads), worker_threads():
            found.append(refine_labels(data, start, messages=False))
    assert not (found[0].probabilities != found[1].probabilities).nnz
    assert np.mean(found[0].labels == truth) > np.mean(serial.labels == truth) - 0.005 > 0.95


def test_hundreds_of_known_classes_reach_their_groups():
    g, X, (truth,) = nested(12_000, [300], [0.5], seed=0)
    firsts = np.unique(truth, return_index=True)[1]
    known = {int(node): f"class {truth[node]}" for node in firsts}
    result = nx_nac.explore(g, X, k=len(known), known=known)
    assert adjusted_rand_score(truth, result.labels) > 0.9


@pytest.mark.parametrize("enabled", [True, False])
def test_the_garbage_collector_is_left_as_it_was_even_after_an_error(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        with pytest.raises(ValueError, match="exclude names"):
            nx_nac.explore(sparse.eye_array(3, format="csr"), exclude="absent")
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
