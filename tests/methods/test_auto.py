import numpy as np
import pytest

import nx_nac
from benchmarks.accuracy import errors
from benchmarks.graphs import GENERATED, blocks
from nx_nac.generators import paper_simulation
from nx_nac.metrics import error_rate
from tests import shared
from tests.graphs import Igraph, caught


def error(g, k, method):
    with caught():
        return error_rate(g.vs["truth"], nx_nac.fit(g, k, method=method).labels)


@pytest.mark.parametrize("p", [600, 20])
@pytest.mark.slow
def test_it_nears_the_floor_of_the_papers_simulation(p):
    graphs = [paper_simulation(p, library="igraph", seed=seed) for seed in range(5, 10)]
    assert np.mean([error(g, 4, "auto") for g in graphs]) <= 0.115


@pytest.mark.parametrize(("inside", "spread", "peer"), [(7, 0, "network"), (1, 0.35, "covariates")])
def test_a_useless_half_of_the_data_does_no_harm(inside, spread, peer):
    g = blocks([300] * 4, 12, inside, spread, seed=7)
    assert error(g, 4, "auto") <= error(g, 4, peer) + 0.02 < error(g, 4, "nac")


@pytest.mark.parametrize(
    ("name", "most"), list(zip(shared.PAPER, [0.178, 0.031, 0.249, 0.02], strict=True))
)
def test_it_matches_the_papers_best_on_lastfm(name, most):
    edges, x, truth = shared.load(name)
    result = nx_nac.fit(Igraph.graph(len(truth), edges), shared.PAPER[name], x, method="auto")
    assert error_rate(truth, result.labels) <= most


@pytest.mark.parametrize("name", ["20 communities", "sizes from 60 to 2,000", "mean degree 80"])
@pytest.mark.slow
def test_the_gain_carries_over_to_other_shapes(name):
    g = GENERATED[name](seed=11)
    k = max(g.vs["truth"]) + 1
    assert error(g, k, "auto") < 0.6 * error(g, k, "nac")


def test_probabilities_add_up_and_give_the_labels():
    result = nx_nac.fit(blocks([200] * 3, 6, 6, 0.15, seed=0), 3, method="auto")
    np.testing.assert_allclose(result.probabilities.sum(axis=1), 1)
    assert np.array_equal(result.probabilities.argmax(axis=1), result.labels)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "draws", "gap"),
    [
        # Near the limit of detection, a draw's gap varies by 0.07. This is four standard errors.
        ("mean degree 4, weak covariates", 48, 0.04),
        ("simulation, p = 20", 8, 0.02),
        ("random edges", 8, 0.02),
    ],
)
def test_probabilities_claim_the_real_error(name, draws, gap):
    with caught():
        claimed, real = np.mean([errors(name, seed) for seed in range(draws)], axis=0)
    assert claimed == pytest.approx(real, abs=gap)


@pytest.mark.parametrize("inside", [7, 1])
def test_a_category_decides_only_where_the_edges_show_nothing(inside):
    g = blocks([300] * 3, 12, inside, 0, seed=0)
    g.vs["x"] = np.random.default_rng(0).choice(list("abc"), 900).tolist()
    with caught() as messages:
        labels = nx_nac.fit(g, 3, method="auto").labels
    assert any("the attributes decided" in message for message in messages) == (inside == 1)
    assert error_rate(g.vs["truth" if inside > 1 else "x"], labels) < 0.05
