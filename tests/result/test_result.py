import networkx as nx
import numpy as np
import pytest

import nx_nac
from benchmarks.graphs import blocks
from nx_nac._solve.run import METHODS
from nx_nac.metrics import error_rate
from tests.graphs import EDGES, TRUTH, Igraph, NetworkX, X, caught
from tests.result.people import PEOPLE


def test_the_summary_escapes_the_users_text(lib):
    ids = [f"<script>{i}" for i in range(60)]
    result = nx_nac.fit(lib.graph(60, EDGES, ids=ids, **{"<i>": PEOPLE["dept"]}), 3, "<i>")
    page = result._repr_html_()
    assert not any(raw in page for raw in ("<script", "<i>", "<b>$", "$ops$", "R&D"))
    assert all(safe in page for safe in ("&lt;script&gt;", "&lt;i&gt; = R&amp;D"))
    assert repr(result) == "<Result of 'nac': 60 nodes, k=3, sizes 20, 20, 20, modularity 0.580>"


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


def test_ids_of_mixed_numpy_and_tuple_types_are_matched():
    ids = [np.int64(i) if i % 2 else (i, i) for i in range(60)]
    other = NetworkX.graph(60, [], ids=ids[::-1])
    nx_nac.fit(NetworkX.graph(60, EDGES, ids=ids, x=X), 3).write(other)
    assert NetworkX.get(other) == TRUTH[::-1].tolist()
