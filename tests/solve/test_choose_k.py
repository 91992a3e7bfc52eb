import numpy as np
import pytest

import nx_nac
from benchmarks.graphs import blocks
from nx_nac.generators import paper_simulation
from tests.graphs import EDGES, Igraph, X, caught


@pytest.mark.parametrize("k", [1, 2, 7])
def test_k_is_found(k):
    g = blocks([150] * k, 12, 1 + 1.5 * k, 0.3 * (k > 1), seed=3)
    with caught() as messages:
        result = nx_nac.fit(g, "auto")
    assert [message[:30] for message in messages] == ["All nodes are in one community"] * (k == 1)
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
