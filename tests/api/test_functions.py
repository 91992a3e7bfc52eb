import json
import pickle
import random
import subprocess
import sys
import warnings

import igraph as ig
import networkx as nx
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import nx_nac
from tests.graphs import EDGES, TRUTH, Igraph, NetworkX, X, caught, planted, same


def test_networkx_gets_sets_that_its_modularity_accepts():
    G = NetworkX.graph(60, EDGES, x=X)
    parts = nx_nac.communities(G, 3)
    assert nx.community.modularity(G, parts) > 0.5
    assert all(G.nodes[v]["community"] == i for i, part in enumerate(parts) for v in part)


def test_igraph_gets_a_vertex_clustering():
    g = Igraph.graph(60, EDGES, x=X)
    parts = nx_nac.communities(g, 3)
    assert isinstance(parts, ig.VertexClustering)
    assert parts.membership == g.vs["community"]
    assert parts.modularity > 0.5


def test_labels_are_ints_by_falling_size_then_first_node(lib):
    G = lib.graph(61, EDGES, x=[*X, [0, 0, 1]])
    nx_nac.communities(G, 3)
    assert lib.get(G) == [1] * 20 + [2] * 20 + [0] * 21
    assert {type(label) for label in lib.get(G)} == {int}


@pytest.mark.parametrize(
    "ids",
    [
        list(range(1, 61)),
        [f"n{i}" for i in range(60)],
        [(i, "a") for i in range(60)],
        [*range(30), *map(str, range(30))],
        random.Random(0).sample(range(60), 60),
    ],
)
def test_any_ids_keep_their_own_labels(lib, ids):
    G = lib.graph(60, EDGES, ids=ids, x=X)
    nx_nac.communities(G, 3)
    assert same(lib.get(G))


def test_igraph_names_may_repeat():
    g = Igraph.graph(60, EDGES, ids=["a", "b"] * 30, x=X)
    assert same(nx_nac.communities(g, 3).membership)


def test_small_components_do_not_disturb_the_groups(lib):
    edges, x = planted(between=0)
    edges += [[60 + 2 * i, 61 + 2 * i] for i in range(10)]
    assert same(nx_nac.fit(lib.graph(80, edges, x=x + x[::3]), 3).labels)


def test_an_isolated_node_follows_its_covariates(lib):
    labels = nx_nac.fit(lib.graph(61, EDGES, x=[*X, [1, 0, 0]]), 3).labels
    assert same(labels, [*TRUTH, 0])


@pytest.mark.parametrize("method", ["nac", "generalized"])
def test_a_node_with_nothing_goes_to_the_largest_community(lib, method):
    G = lib.graph(62, EDGES, x=[*X, [0, 1, 0], [0, 0, 0]])
    with caught() as messages:
        result = nx_nac.fit(G, 3, method=method)
    assert len(messages) == 1
    assert "1 node (61)" in messages[0]
    assert same(result.labels, [*TRUTH, 1, 1])
    assert np.isfinite(result.embedding).all()


def test_without_edges_the_covariates_are_clustered(lib):
    with pytest.warns(nx_nac.NACWarning, match="no edges"):
        result = nx_nac.fit(lib.graph(60, [], x=X), 3)
    assert same(result.labels)
    assert result.method == "covariates"


@pytest.mark.parametrize("method", ["nac", "generalized"])
def test_equal_components_are_all_found(lib, method):
    edges = [[40 * c + i, 40 * c + i + 1] for c in range(5) for i in range(39)]
    truth = np.repeat(range(5), 40)
    G = lib.graph(200, edges, x=list(np.eye(5)[truth]))
    assert all(same(nx_nac.fit(G, 5, method=method, seed=s).labels, truth) for s in range(20))


@pytest.mark.parametrize(
    "x",
    [
        list(np.array(X)[:, :2] @ np.random.default_rng(0).normal(size=(2, 40))),
        list(np.float32(np.array(X)[:, :2] @ np.random.default_rng(0).normal(size=(2, 40)))),
        [row[0] for row in X],
        [[0, 0, 0, 0]] * 60,
    ],
)
def test_low_rank_covariates_run_the_generalized_form(lib, x):
    G = lib.graph(60, EDGES, x=x)
    with caught() as messages:
        first, second = nx_nac.fit(G, 4), nx_nac.fit(G, 4)
    assert any("'generalized' ran instead" in message for message in messages)
    assert first.method == "generalized"
    assert np.array_equal(first.labels, second.labels)


@pytest.mark.parametrize("method", ["nac", "generalized"])
def test_equal_nodes_are_not_split_on_rounding(lib, method):
    edges = [[c + i, c + j] for c in (0, 10) for i in range(10) for j in range(i)]
    G = lib.graph(20, edges, x=[[1, 0]] * 10 + [[0, 1]] * 10)
    with caught() as messages:
        result = nx_nac.fit(G, 5, method=method)
    assert "only 2 distinct groups" in messages[-1]
    assert result.labels.tolist() == [0] * 10 + [1] * 10


@pytest.mark.parametrize(
    ("n", "edges", "k"), [(60, EDGES, 1), (60, EDGES, 60), (1, [], 1), (2, [[0, 1]], 2), (2, [], 1)]
)
def test_extreme_sizes_give_a_result(lib, n, edges, k):
    with caught():
        result = nx_nac.fit(lib.graph(n, edges, x=X[:n]), k)
    assert set(result.labels) == set(range(result.k))
    assert result.k == k


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"k": 0}, ValueError, "k must be at least 1"),
        ({"k": 61}, ValueError, "k=61"),
        ({"k": 2.5}, TypeError, "k must be an integer"),
        ({"k": True}, TypeError, "k must be an integer"),
        ({"attr": "X"}, ValueError, "attributes are: 'x'"),
        ({"attr": None}, TypeError, "attr must be"),
        ({"attr": []}, ValueError, "no attribute"),
        ({"attr": np.ones((59, 3))}, ValueError, "60 nodes"),
        ({"label": "x"}, ValueError, "label='x'"),
        ({"label": 3}, TypeError, "label must be"),
        ({"method": "louvain"}, ValueError, "'generalized'"),
        ({"method": nx_nac.methods.NAC}, TypeError, r"NAC\(\)"),
        ({"method": nx_nac.methods.NAC(alpha=[1, 2])}, ValueError, "alpha has 2"),
        ({"missing": "drop"}, ValueError, "missing must be"),
        ({"weight": "w"}, ValueError, "No edge has"),
        ({"weight": True}, TypeError, "weight must be"),
        ({"seed": "0"}, TypeError, "seed must be"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"progress": "yes"}, TypeError, "progress must be"),
    ],
)
def test_bad_arguments_are_named_and_nothing_is_written(lib, arguments, error, words):
    G = lib.graph(60, EDGES, x=X)
    before = lib.state(G)
    with pytest.raises(error, match=words):
        nx_nac.communities(G, **{"k": 3, **arguments})
    assert lib.state(G) == before


def test_only_a_graph_with_nodes_is_accepted(lib):
    with pytest.raises(ValueError, match="empty"):
        nx_nac.communities(lib.graph(0, []), 1)
    with pytest.raises(TypeError, match="NACClustering"):
        nx_nac.communities(np.eye(3), 1)


def test_fit_and_label_none_write_nothing(lib):
    G = lib.graph(60, EDGES, x=X)
    before = lib.state(G)
    nx_nac.fit(G, 3)
    nx_nac.communities(G, 3, label=None)
    assert lib.state(G) == before


def test_a_warning_made_an_error_writes_nothing(lib):
    G = lib.graph(60, [], x=X)
    before = lib.state(G)
    with pytest.raises(nx_nac.NACWarning):
        nx_nac.communities(G, 3)
    assert lib.state(G) == before


def test_an_interrupt_writes_nothing(lib, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("nx_nac.methods._spectral.kmeans", interrupt)
    G, limits = lib.graph(60, EDGES, x=X), threadpool_info()
    before = lib.state(G)
    with pytest.raises(KeyboardInterrupt):
        nx_nac.communities(G, 3)
    assert (lib.state(G), threadpool_info()) == (before, limits)


def test_a_solver_that_runs_out_of_steps_says_so(lib, monkeypatch):
    monkeypatch.setattr("nx_nac._linalg.lanczos.MAX_STEPS", 2)
    G = nx_nac.generators.paper_simulation(library=lib.name)
    with pytest.warns(nx_nac.NACWarning, match="did not fully converge"):
        assert nx_nac.fit(G, 4).k == 4


def test_warnings_point_at_the_callers_line(lib):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        nx_nac.communities(lib.graph(60, [], x=X), 3)
    assert [warning.filename for warning in found] == [__file__]


def test_the_labelled_graph_can_be_saved(tmp_path):
    G, g = NetworkX.graph(60, EDGES, x=X), Igraph.graph(60, EDGES, x=X)
    nx_nac.communities(G, 3)
    nx_nac.communities(g, 3)
    for _, data in G.nodes(data=True):
        del data["x"]
    del g.vs["x"]
    json.dumps([dict(G.nodes(data=True)), g.vs["community"]])
    for kind in ("gml", "graphml", "gexf"):
        getattr(nx, f"write_{kind}")(G, tmp_path / "saved")
        assert same(NetworkX.get(getattr(nx, f"read_{kind}")(tmp_path / "saved")))
    for kind in ("gml", "graphml"):
        g.write(str(tmp_path / f"saved.{kind}"))
        assert same(ig.read(str(tmp_path / f"saved.{kind}")).vs["community"])


@pytest.mark.parametrize("method", ["nac", "generalized"])
def test_labels_are_the_same_in_both_libraries_at_any_thread_count(method):
    runs = []
    for library, threads in [("networkx", 1), ("igraph", 4)]:
        G = nx_nac.generators.block_model(
            [8000] * 3, 2e-4 * (1 + 3 * np.eye(3)), np.eye(3, 40), library=library
        )
        with threadpool_limits(threads):
            runs.append(nx_nac.fit(G, 3, method=method))
    assert np.array_equal(runs[0].labels, runs[1].labels)
    assert np.array_equal(runs[0].embedding, runs[1].embedding)


@pytest.mark.parametrize(
    "seed", [np.int8(1), np.random.default_rng(1), np.random.RandomState(1), None]
)
def test_any_seed_leaves_global_state_alone(lib, seed):
    def state():
        return pickle.dumps((random.getstate(), np.random.get_state(), threadpool_info()))  # noqa: NPY002

    before = state()
    assert same(nx_nac.fit(lib.graph(60, EDGES, x=X), 3, seed=seed).labels)
    assert state() == before


@pytest.mark.parametrize(("used", "unused"), [("networkx", "igraph"), ("igraph", "networkx")])
@pytest.mark.slow
def test_one_library_does_not_import_the_other(used, unused):
    script = (
        "import sys, nx_nac;"
        f"nx_nac.communities(nx_nac.generators.paper_simulation(n=200, library={used!r}), 4);"
        f"sys.exit({unused!r} in sys.modules or 'dask' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_progress_names_the_stages_only_when_asked(capsys, progress, shown):
    nx_nac.fit(NetworkX.graph(60, EDGES, x=X), 3, progress=progress)
    out, err = capsys.readouterr()
    assert ("k-means" in err) == bool(err) == shown
    assert not out
