import pickle

import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac import Vector
from nx_nac.metrics import error_rate
from tests import shared
from tests.graphs import EDGES, TRUTH, Igraph, NetworkX, X, caught, groups, put, same, teams
from tests.result.people import ATTR, PEOPLE, grown


@pytest.mark.parametrize("method", ["nac", "auto"])
@pytest.mark.parametrize(
    ("edges", "newcomer", "label"),
    [
        ([], {"dept": " r&d"}, 1),
        ([], {"age": 90, "x": [0, 0, 1]}, 2),
        ([[60, 45], [60, 46]], {"dept": "new", "bio": "unheard words", "likes": {"new"}}, 2),
    ],
)
def test_newcomers_are_placed_by_attributes_or_edges(lib, method, edges, newcomer, label):
    old = nx_nac.fit(lib.graph(60, EDGES, **PEOPLE), 3, ATTR, method=method, missing="ignore")
    new = old.predict(grown(lib, edges, **newcomer))
    assert new.labels.tolist() == [*old.labels, label]
    assert new.embedding.shape == (61, old.embedding.shape[1])
    assert new.own_share[60] == (not edges)


def test_a_newcomer_with_nothing_is_counted_in_a_warning(lib):
    old = nx_nac.fit(lib.graph(60, EDGES, **PEOPLE), 3, "dept")
    with pytest.warns(nx_nac.NACWarning, match=r"1 node \(60\) gave"):
        new = old.predict(grown(lib, dept="new"))
    assert (new.labels[60], new.confidence[60]) == (0, 0)


def test_old_labels_survive_reordering_loss_and_growth(lib):
    ids = [f"n{i}" for i in range(60)]
    old = nx_nac.fit(lib.graph(60, EDGES, ids=ids, x=X), 3)
    later = lib.graph(80, [], ids=[*range(30), *ids[:9:-1]], x=[[0, 0, 1]] * 30 + X[:9:-1])
    new = old.predict(later)
    assert new.labels.tolist() == [2] * 30 + old.labels[:9:-1].tolist()
    with pytest.raises(ValueError, match="lacks 10 nodes"):
        old.write(later)
    new.write(later)
    assert lib.get(later) == new.labels.tolist()


def test_outside_data_must_be_given_again(lib):
    old = nx_nac.fit(lib.graph(60, EDGES), 3, pd.DataFrame(X))
    with pytest.raises(ValueError, match="pass attr="):
        old.predict(lib.graph(61, EDGES))
    table = pd.DataFrame([*X, [0, 1, 0]]).iloc[::-1, ::-1]
    assert same(old.predict(lib.graph(61, EDGES), table).labels, [*TRUTH, 1])


def test_a_held_out_tenth_of_lastfm_is_placed():
    edges, x, truth = shared.load("lastfm_huge")
    G = NetworkX.graph(len(truth), edges.tolist(), x=list(x.toarray()))
    held = np.random.default_rng(0).random(len(truth)) < 0.1
    with caught():
        labels = nx_nac.fit(G.subgraph(np.flatnonzero(~held).tolist()), 3).predict(G).labels
    assert error_rate(truth[held], labels[held]) <= 0.05


def test_unnamed_vertices_that_have_moved_are_refused():
    g, order = Igraph.graph(60, EDGES, x=X), np.random.default_rng(0).permutation(60).tolist()
    result, shorter = nx_nac.fit(g, 3), g.induced_subgraph(range(10, 60))
    refilled = shorter + 11
    for other in (
        g.permute_vertices(order),
        shorter,
        refilled,
        NetworkX.graph(60, EDGES, ids=order),
    ):
        with pytest.raises(ValueError, match="without names"):
            result.predict(other)


def test_predict_refuses_a_vectors_columns_in_another_order(lib):
    G, table = lib.graph(60, EDGES), pd.DataFrame(X, columns=list("abc"))
    with pytest.raises(ValueError, match="same order"):
        nx_nac.fit(G, 3, Vector(table)).predict(G, Vector(table[list("cba")]))


def test_predict_keeps_the_notation_of_numbers():
    G = NetworkX.graph(60, EDGES, x=np.array(["1.000", "30.000", "2.000.000"])[TRUTH].tolist())
    result = nx_nac.fit(G, 3, nx_nac.Number("x"), method="generalized")
    later = G.subgraph([0]).copy()
    later.add_node("new", x="30.000")
    assert result.predict(later).labels.tolist() == [0, 1]


def test_a_stored_result_predicts_with_the_model_of_the_run():
    """A category of many levels is one observation, in a fit and afterwards."""
    G, truth, rng = groups(30, 12, 0.5, 0.01)
    put(G, team=teams(truth, rng, wrong=0.4)).add_nodes_from(range(360, 500))
    with caught():
        result = nx_nac.explore(G)
    stored = pickle.loads(pickle.dumps(result))
    np.testing.assert_allclose(stored.own_share, result.own_share, atol=1e-4)
    for each in (result, stored):
        data = each._classifier.preparation.observe(
            each._snapshot.adjacency, each._snapshot.covariates
        )
        assert data.relative_dimension == pytest.approx(4 / 20)
