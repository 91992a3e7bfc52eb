import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import normalized_mutual_info_score

import nx_nac
from nx_nac._input.adapters import adapter_for
from nx_nac.methods import NAC
from nx_nac.metrics import error_rate
from tests.graphs import EDGES, TRUTH, X, caught, told


def test_the_table_agrees_with_separate_runs():
    G = nx_nac.generators.paper_simulation(20, n=400)
    table = nx_nac.compare(G, 4, "x", ["nac", "casc"], truth="truth")
    nac, casc = (told(G, 4, method=method)[0] for method in table)
    giant, row = max(nx.connected_components(G), key=len), table["nac"]
    assert row["sizes"] == list(map(len, nac.communities))
    assert row["outside"] == [len(part - giant) for part in nac.communities]
    assert row["modularity"] == pytest.approx(nx.community.modularity(G, nac.communities))
    assert row["NMI casc"] == pytest.approx(normalized_mutual_info_score(nac.labels, casc.labels))
    assert row["error rate"] == error_rate([t for _, t in G.nodes(data="truth")], nac.labels)
    assert table.to_pandas().loc["nac", "modularity"] == row["modularity"]
    assert f"{row['modularity']:.3f}" in repr(table).splitlines()[1]


def test_the_graph_is_read_once_and_left_alone(lib, monkeypatch):
    adapter, calls = adapter_for(lib.name), []
    edges = adapter.edges
    monkeypatch.setattr(adapter, "edges", lambda *args: calls.append(1) or edges(*args))
    G = lib.graph(60, EDGES, x=X)
    before = lib.state(G)
    assert len(nx_nac.compare(G, 3)) >= 6
    assert (calls, lib.state(G)) == ([1], before)


def test_nodes_without_a_true_label_are_left_out(lib):
    truth = np.where(np.arange(60) % 4, TRUTH, -1).tolist()
    G = lib.graph(60, EDGES, x=X, truth=truth[:-1])
    table = nx_nac.compare(
        G, 3, methods=[NAC(), NAC(alpha=1)], truth=nx_nac.Category("truth", missing=-1)
    )
    assert {name: row["error rate"] for name, row in table.items()} == {"nac": 0, "nac 2": 0}


@pytest.mark.parametrize("bad", [{"methods": []}, {"methods": ["nac", "x"]}, {"truth": "none"}])
def test_bad_arguments_are_named(lib, bad):
    with pytest.raises(ValueError, match=next(iter(bad))[:5]):
        nx_nac.compare(lib.graph(60, EDGES, x=X), 3, **bad)


def test_each_method_gets_the_k_that_it_would_choose_alone(lib):
    G = lib.graph(60, EDGES, x=np.eye(2)[np.arange(60) % 2].tolist())
    methods = ["generalized", "covariates", "network"]
    with caught():
        table = nx_nac.compare(G, "auto", methods=methods)
    alone = [np.bincount(told(G, "auto", method=method)[0].labels).tolist() for method in methods]
    assert [row["sizes"] for row in table.values()] == alone
    assert list(map(len, alone)) == [3, 2, 3]
