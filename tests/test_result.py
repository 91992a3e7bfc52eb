import pickle
import pickletools
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_nac
from benchmarks.accuracy import blocks
from nx_nac import Category, Tags, Text, Vector
from nx_nac.metrics import error_rate
from nx_nac.solve import METHODS
from tests import shared
from tests.graphs import EDGES, TRUTH, Igraph, NetworkX, X, caught, matrix, same

PEOPLE = {
    "dept": np.array(["sales", "R&D", "<b>$ops$</b>"])[TRUTH].tolist(),
    "age": (25 + 15 * TRUTH + np.arange(60) % 5).tolist(),
    "paid": (TRUTH == 1).tolist(),
    "likes": [{f"game {t}", f"film {i % 2}"} for i, t in enumerate(TRUTH)],
    "bio": [["the lasso", "the prior", "the test"][t] for t in TRUTH],
    "x": X,
}
ATTR = [Category("dept", missing="?"), "age", "paid", Tags("likes"), Text("bio"), Vector("x")]


def grown(lib, edges=(), **newcomer):
    values = {name: [*column, newcomer.get(name)] for name, column in PEOPLE.items()}
    return lib.graph(61, [*EDGES, *edges], **values)


def test_describe_counts_and_speaks_the_users_words(lib):
    about = nx_nac.fit(lib.graph(60, EDGES, **PEOPLE), 3, ATTR).describe(top=9)
    A, row = matrix(60, EDGES), about[1]
    degrees = A.sum(axis=1)[20:40]
    assert (row["size"], row["isolated"]) == (20, 0)
    assert row["mean degree"] == pytest.approx(degrees.mean())
    assert row["edges inside"] == pytest.approx(A[20:40, 20:40].sum() / degrees.sum())
    assert row["best connected"][0] == 20 + degrees.argmax()
    traits = {"dept = R&D", "paid = true", "likes: game 1", "prior", "middling age (median 42)"}
    assert traits | {"high x[1]"} <= set(row["set apart by"])
    assert "high age (median 57)" in about[2]["set apart by"]
    assert not any("film" in trait or trait == "the" for trait in row["set apart by"])


def test_describe_finds_the_statisticians_fields():
    edges, x, _ = shared.load("statisticians")
    words = np.load(shared.path("graphs/statisticians.npz"))["vocabulary"]
    about = nx_nac.fit(Igraph.graph(3232, edges), 5, Vector(x, names=words)).describe()
    found = [set(row["set apart by"]) for row in about.values()]
    for field in ({"bayesian", "posterior"}, {"test", "discoveri"}, {"lasso", "select"}):
        assert sum(field <= traits for traits in found) == 1


def test_the_summary_escapes_the_users_text(lib):
    ids = [f"<script>{i}" for i in range(60)]
    result = nx_nac.fit(lib.graph(60, EDGES, ids=ids, **{"<i>": PEOPLE["dept"]}), 3, "<i>")
    page = result._repr_html_()
    assert not any(raw in page for raw in ("<script", "<i>", "<b>$", "$ops$", "R&D"))
    assert all(safe in page for safe in ("&lt;script&gt;", "&lt;i&gt; = R&amp;D"))
    assert repr(result) == "<Result of 'nac': 60 nodes, k=3, sizes 20, 20, 20>"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", [1, 3])
def test_confidence_and_own_share_for_every_method(method, k):
    with caught():
        result = nx_nac.fit(Igraph.graph(62, EDGES, x=[*X, [1, 0, 0], [0, 0, 0]]), k, method=method)
    for values in (result.confidence, result.own_share):
        assert ((values >= 0) & (values <= 1)).all()
    assert result.confidence[:60].min() > 0.8
    assert result.confidence[61] == 0
    assert result.own_share[60] == METHODS[method]._uses_covariates
    assert len(result.describe()) == k


@pytest.mark.parametrize("method", ["nac", "network", "covariates", "auto"])
def test_the_surer_half_errs_less(method):
    g = blocks([400] * 4, 7, 7, 0.25, seed=1)
    with caught():
        result = nx_nac.fit(g, 4, method=method)
    truth, surer = np.array(g.vs["truth"]), result.confidence > np.median(result.confidence)
    assert error_rate(truth[surer], result.labels[surer]) < 0.6 * error_rate(truth, result.labels)


def test_own_share_falls_with_degree():
    g = nx_nac.generators.paper_simulation(library="igraph")
    share, dense = nx_nac.fit(g, 4).own_share, np.array(g.vs["truth"]) < 2
    assert share[dense].mean() < share[~dense].mean() - 0.15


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


def test_write_refuses_other_nodes_and_read_attributes(lib):
    result = nx_nac.fit(lib.graph(60, EDGES, x=X), 3)
    with pytest.raises(ValueError, match="predict"):
        result.write(lib.graph(61, EDGES))
    with pytest.raises(ValueError, match="label='x'"):
        result.write(lib.graph(60, EDGES), "x")


def test_to_pandas_keeps_tuples_as_ids():
    G = nx.relabel_nodes(NetworkX.graph(60, EDGES, x=X), lambda i: (i, "a"))
    frame = nx_nac.fit(G, 3).to_pandas()
    assert (frame.index.tolist(), frame["community"].tolist()) == (list(G), TRUTH.tolist())


@pytest.mark.parametrize(
    "stored", [None, *(Path(__file__).parent / "data").glob("result-*.pickle")]
)
def test_a_pickle_of_any_format_opens_whole(stored):
    fresh = nx_nac.fit(NetworkX.graph(60, EDGES, **PEOPLE), range(2, 5), ATTR, method="auto")
    loaded = pickle.loads(stored.read_bytes() if stored else pickle.dumps(fresh))
    assert (loaded.nodes, loaded.k, loaded.method) == (fresh.nodes, 3, "auto")
    assert (loaded.attributes, list(loaded.scores)) == (fresh.attributes, [2, 3, 4])
    assert loaded.communities == fresh.communities
    assert loaded.probabilities.shape == (60, 3)
    assert set(loaded.describe(9)[1]["set apart by"]) == set(fresh.describe(9)[1]["set apart by"])
    with caught():
        assert loaded.predict(grown(NetworkX, bio="a prior")).labels[60] == 1


def test_a_pickle_names_no_private_class():
    result = nx_nac.fit(NetworkX.graph(60, EDGES, **PEOPLE), 3, [*ATTR, sparse.csr_array(X)])
    names = {text for _, text, _ in pickletools.genops(pickle.dumps(result)) if type(text) is str}
    assert {n for n in names if n.startswith(("nx_nac", "scipy", "sklearn"))} == {"nx_nac.result"}


def test_a_newer_format_is_refused():
    state = nx_nac.fit(NetworkX.graph(60, EDGES, x=X), 3).__getstate__()
    with pytest.raises(ValueError, match="newer"):
        nx_nac.Result.__new__(nx_nac.Result).__setstate__({**state, "format": 99})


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


def test_ids_of_mixed_numpy_and_tuple_types_are_matched():
    ids = [np.int64(i) if i % 2 else (i, i) for i in range(60)]
    other = NetworkX.graph(60, [], ids=ids[::-1])
    nx_nac.fit(NetworkX.graph(60, EDGES, ids=ids, x=X), 3).write(other)
    assert NetworkX.get(other) == TRUTH[::-1].tolist()


def test_predict_refuses_a_vectors_columns_in_another_order(lib):
    G, table = lib.graph(60, EDGES), pd.DataFrame(X, columns=list("abc"))
    with pytest.raises(ValueError, match="same order"):
        nx_nac.fit(G, 3, Vector(table)).predict(G, Vector(table[list("cba")]))


def test_predict_keeps_the_notation_of_numbers():
    G = NetworkX.graph(60, EDGES, x=np.array(["1.000", "30.000", "2.000.000"])[TRUTH].tolist())
    result = nx_nac.fit(G, 3, method="generalized")
    later = G.subgraph([0]).copy()
    later.add_node("new", x="30.000")
    assert result.predict(later).labels.tolist() == [0, 1]
