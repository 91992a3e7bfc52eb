import numpy as np
import pytest

from nx_nac.generators import block_model, paper_simulation
from tests.graphs import matrix


def test_each_pair_is_joined_with_its_own_probability():
    theta, P = np.array([1.5, 0.9, 0.3, 0, 0.7, 0.55]), np.array([[1, 0.4], [0.4, 0.8]])
    draws = [block_model([3, 3], P, np.eye(2), theta=theta, seed=s).edges for s in range(1500)]
    expected = np.minimum(np.outer(theta, theta) * np.kron(P, np.ones((3, 3))), 1) * (1 - np.eye(6))
    shares = sum(matrix(6, list(edges)).toarray() for edges in draws) / len(draws)
    np.testing.assert_allclose(shares, expected, atol=0.045)


def test_misspecified_nodes_draw_from_another_mean(lib):
    G = block_model(
        [500] * 2, np.zeros((2, 2)), np.eye(3), misspecified=0.3, noise=0, library=lib.name
    )
    wrong, source = np.array(lib.get(G, "misspecified")), np.argmax(lib.get(G, "x"), axis=1)
    assert np.array_equal(source != lib.get(G, "truth"), wrong)
    assert wrong.mean() == pytest.approx(0.3, abs=0.05)
    assert set(source) == {0, 1, 2}


def test_a_seed_gives_one_graph_in_both_libraries():
    G, g = paper_simulation(20, n=200), paper_simulation(20, n=200, library="igraph")
    assert set(map(frozenset, G.edges)) == set(map(frozenset, g.get_edgelist()))
    assert np.array_equal([x for _, x in G.nodes(data="x")], g.vs["x"])


@pytest.mark.parametrize(
    "bad", [{"sizes": [1.5, 2]}, {"P": [[1, 0], [1, 1]]}, {"means": [[1]]}, {"theta": [1, 1]}]
)
def test_a_bad_model_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        block_model(**{"sizes": [2, 2], "P": np.eye(2), "means": np.eye(2), **bad})
