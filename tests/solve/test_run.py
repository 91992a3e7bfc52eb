"""The rules that every method follows."""

import numpy as np
import pytest

import nx_nac
from nx_nac._solve.run import METHODS
from tests.graphs import EDGES, Igraph, X, caught, same

pytestmark = pytest.mark.parametrize("method", METHODS)
CLIQUES = [[c + i, c + j] for c in (0, 10) for i in range(10) for j in range(i)]


def test_planted_groups_are_found(lib, method):
    result = nx_nac.fit(lib.graph(60, EDGES, x=X), 3, method=method)
    assert same(result.labels)
    assert result.method == method


def test_only_methods_that_use_attributes_read_them(method):
    if METHODS[method]._uses_covariates:
        with pytest.raises(ValueError, match="No node has"):
            nx_nac.fit(Igraph.graph(60, EDGES), 3, method=method)
    else:
        assert same(nx_nac.fit(Igraph.graph(60, EDGES), 3, method=method).labels)


@pytest.mark.parametrize(
    ("n", "edges", "x", "k"),
    [
        (60, EDGES, X, 1),
        (60, EDGES, X, 60),
        (60, [], X, 3),
        (60, [], [[0]] * 60, 3),
        (60, EDGES, [[0, 0]] * 60, 3),
        (60, EDGES, [[1]] * 60, 3),
        (60, EDGES, np.array(X) * 1e200, 3),
        (60, EDGES, np.array(X) * 1e-200, 3),
        (61, EDGES, [*X, [0, 0, 0]], 3),
        (60, [[0, 1]], X, 5),
        (60, [[0, i] for i in range(1, 60)], X, 4),
        (300, [[0, i] for i in range(1, 300)], X * 5, 4),
        (300, [[i, i + 1] for i in range(0, 300, 2)], X * 5, 4),
        (1, [], X[:1], 1),
        (2, [[0, 1]], X[:2], 2),
        (3, [[0, 1]], [[1], [1], [0]], 3),
    ],
)
def test_odd_graphs_get_repeatable_consecutive_labels(method, n, edges, x, k):
    with caught() as messages:
        first, second = (nx_nac.fit(Igraph.graph(n, edges), k, x, method=method) for _ in "12")
    sizes = np.bincount(first.labels)
    assert sizes.all()
    assert (np.diff(sizes) <= 0).all()
    if not edges and not METHODS[method]._uses_covariates:
        assert first.k == 1
        assert "no edges" in messages[0]
    else:
        assert (first.k < k) == any(f"only {first.k} distinct group" in m for m in messages)
    if edges is EDGES and method in ("nac", "generalized", "network", "score", "auto"):
        assert first.k == k  # these edges tell any two nodes apart
    assert np.isfinite(first.embedding).all()
    assert np.array_equal(first.labels, second.labels)


def test_cliques_are_not_split_on_rounding(method):
    g = Igraph.graph(20, CLIQUES, x=[[1, 0]] * 10 + [[0, 1]] * 10)
    with caught() as messages:
        labels = nx_nac.fit(g, 5, method=method).labels
    assert len(set(labels[:10])) == len(set(labels[10:])) == 1
    assert "distinct group" in messages[-1]
