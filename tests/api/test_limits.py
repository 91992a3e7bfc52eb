"""Cost follows the entries that are stored, and what is past a limit is refused."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import nx_nac
from benchmarks.measure import peak_bytes
from tests.graphs import EDGES, TRUTH, Igraph, X, caught, matrix, same
from tests.result.nested import with_levels

WIDTH = 2**40


def hashed(groups):
    columns = np.asarray(groups) * 2**38 + 5
    return sparse.csr_array(
        (np.ones(len(groups)), columns, range(len(groups) + 1)), (len(groups), WIDTH)
    )


@pytest.mark.parametrize("method", ["nac", "generalized", "casc", "auto"])
def test_hashed_features_cost_their_entries(lib, method):
    G = lib.graph(60, EDGES, team=[f"t{c}" for c in TRUTH])
    assert same(nx_nac.fit(G, "auto", [nx_nac.Vector(hashed(TRUTH)), "team"], method=method).labels)
    assert same(
        nx_nac.NACClustering(3, method=method).fit_predict(
            hashed(TRUTH), adjacency=matrix(60, EDGES)
        )
    )


def test_hashed_features_are_described_stored_and_extended(lib):
    result = pickle.loads(pickle.dumps(nx_nac.fit(lib.graph(60, EDGES), 3, hashed(TRUTH))))
    assert result.attributes == {"attr": f"Vector with {WIDTH:,} columns"}
    assert result.describe()[1]["set apart by"] == [f"attr[{2**38 + 5}]"]
    with caught() as messages:
        grown = result.predict(lib.graph(62, EDGES), hashed([*TRUTH, 2, 3]))
    assert grown.labels[60] == 2
    assert messages[0].startswith("1 node (61) gave the method nothing")


@pytest.mark.parametrize("dtype", [bool, np.int8, np.float16])
def test_a_dense_adjacency_is_not_copied_to_floats(dtype):
    A = np.zeros((3000, 3000), dtype)
    A[tuple(np.transpose(EDGES))] = 1
    model, x = nx_nac.NACClustering(3), np.array(X * 50)
    assert peak_bytes(lambda: model.fit(x, adjacency=A)) < 2 * A.size
    assert same(model.labels_)


@pytest.mark.parametrize("k", [1001, 20_000, range(2, 5000), range(1, 40_000, 1000)])
def test_a_k_past_the_limit_is_refused(k):
    with pytest.raises(ValueError, match=r"limit of 1,000 communities.*method='auto'"):
        nx_nac.NACClustering(k).fit(np.ones((40_000, 1)))


@pytest.mark.parametrize("k", [4300, range(4300, 4400)])
def test_auto_has_no_limit_but_the_number_of_nodes(k):
    edges = [(i, i + 1) for i in range(5999)]
    g, x = Igraph.graph(6000, edges), np.zeros((6000, 1))
    whole = with_levels(g, [np.zeros(6000, int)], 0)
    for count_found in (
        lambda k: nx_nac.fit(g, k, x, method="auto").k,
        lambda k: len(nx_nac.communities(g, k, x, method="auto")),
        lambda k: nx_nac.explore(g, k=k).k,
        lambda k: len(
            set(
                nx_nac.NACClustering(k, method="auto").fit_predict(x, adjacency=matrix(6000, edges))
            )
        ),
        lambda k: len(nx_nac.compare(g, k, x, ["auto"])["auto"]["sizes"]),
        lambda k: whole.split(0, k).k,
    ):
        with caught():
            assert count_found(k) == 4300
        with pytest.raises(ValueError, match="more communities than there are nodes"):
            count_found(6001)
    with pytest.raises(ValueError, match="limit"):
        nx_nac.compare(g, k, x, ["auto", "nac"])


def test_a_long_range_is_refused():
    with pytest.raises(ValueError, match="1,001 values"):
        nx_nac.NACClustering(range(1, 1002)).fit(np.ones((2000, 1)))
