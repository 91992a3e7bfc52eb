import numpy as np
import pytest

import nx_nac
from benchmarks.accuracy import GENERATED, blocks
from nx_nac.generators import paper_simulation
from nx_nac.metrics import error_rate
from nx_nac.model.edges import Edges
from nx_nac.model.observations import Observations
from tests import shared
from tests.graphs import EDGES, Igraph, X, caught, matrix


def error(g, k, method):
    with caught():
        return error_rate(g.vs["truth"], nx_nac.fit(g, k, method=method).labels)


@pytest.mark.parametrize("p", [600, 20])
def test_it_nears_the_floor_of_the_papers_simulation(p):
    graphs = [paper_simulation(p, library="igraph", seed=seed) for seed in range(5, 10)]
    assert np.mean([error(g, 4, "auto") for g in graphs]) <= 0.115


@pytest.mark.parametrize(("inside", "spread", "peer"), [(7, 0, "network"), (1, 0.35, "covariates")])
def test_a_useless_half_of_the_data_does_no_harm(inside, spread, peer):
    g = blocks([300] * 4, 12, inside, spread, seed=7)
    assert error(g, 4, "auto") <= error(g, 4, peer) + 0.02 < error(g, 4, "nac")


@pytest.mark.parametrize(
    ("name", "most"), list(zip(shared.PAPER, [0.178, 0.031, 0.249, 0.0195], strict=True))
)
def test_it_matches_the_papers_best_on_lastfm(name, most):
    edges, x, truth = shared.load(name)
    result = nx_nac.fit(Igraph.graph(len(truth), edges), shared.PAPER[name], x, method="auto")
    assert error_rate(truth, result.labels) <= most


@pytest.mark.parametrize("name", ["20 communities", "sizes from 60 to 2,000", "mean degree 80"])
def test_the_gain_carries_over_to_other_shapes(name):
    g = GENERATED[name](seed=11)
    k = max(g.vs["truth"]) + 1
    assert error(g, k, "auto") < 0.6 * error(g, k, "nac")


def test_probabilities_mean_what_they_say():
    g = blocks([500] * 3, 4, 4, 0.15, seed=0)
    result = nx_nac.fit(g, 3, method="auto")
    np.testing.assert_allclose(result.probabilities.sum(axis=1), 1)
    assert np.array_equal(result.probabilities.argmax(axis=1), result.labels)
    expected = 1 - result.probabilities.max(axis=1).mean()
    assert error_rate(g.vs["truth"], result.labels) == pytest.approx(expected, abs=0.12)


def test_edges_that_the_labels_do_not_explain_count_as_redundant():
    g = blocks([100] * 8, 30, 30, 0.3, seed=0)
    truth = np.array(g.vs["truth"])
    seen = Observations(matrix(800, g.get_edgelist()), np.zeros((800, 0)), 0, counts=False)
    blurred = (np.random.default_rng(0).random(800) < truth / 7).astype(int)
    exact, vague = (Edges.fit(seen, np.eye(8, dtype="f")[labels]) for labels in (truth, blurred))
    assert exact.redundancy < 0.01 < 0.1 < vague.redundancy


@pytest.mark.parametrize("inside", [7, 1])
def test_a_category_decides_only_where_the_edges_show_nothing(inside):
    g = blocks([300] * 3, 12, inside, 0, seed=0)
    g.vs["x"] = np.random.default_rng(0).choice(list("abc"), 900).tolist()
    labels = nx_nac.fit(g, 3, method="auto").labels
    assert error_rate(g.vs["truth" if inside > 1 else "x"], labels) < 0.05


@pytest.mark.parametrize("k", [1, 2, 7])
def test_k_is_found(k):
    g = blocks([150] * k, 12, 1 + 1.5 * k, 0.3 * (k > 1), seed=3)
    result = nx_nac.fit(g, "auto")
    assert result.k == k == max(result.scores, key=result.scores.get)
    assert np.array_equal(result.labels, nx_nac.fit(g, k).labels)


@pytest.mark.parametrize("p", [600, 20])
def test_k_is_found_in_the_papers_simulation(p):
    assert nx_nac.fit(paper_simulation(p, seed=2), range(2, 7)).k == 4


@pytest.mark.parametrize("method", ["nac", "network", "covariates", "score", "sdp", "auto"])
def test_every_k_of_a_range_is_scored_for_any_method(lib, method):
    result = nx_nac.fit(lib.graph(60, EDGES, x=X), range(6, 1, -1), method=method)
    assert (result.k, list(result.scores)) == (3, [2, 3, 4, 5, 6])


@pytest.mark.parametrize(("n", "edges", "k"), [(1, [], 1), (2, [[0, 1]], 1), (60, [], 3)])
def test_k_is_chosen_on_odd_graphs(n, edges, k):
    with caught():
        assert nx_nac.fit(Igraph.graph(n, edges, x=X[:n]), "auto").k == k


@pytest.mark.parametrize("k", [range(0), range(3), range(2, 99), "many", [2, 3]])
def test_a_bad_choice_of_k_is_refused(k):
    with pytest.raises((TypeError, ValueError), match=r"^k"):
        nx_nac.fit(Igraph.graph(60, EDGES, x=X), k)
