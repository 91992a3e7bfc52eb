import os
import signal
from contextlib import contextmanager, suppress

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from dask.distributed import Client, LocalCluster

import nx_nac
from benchmarks.workloads import planted
from nx_nac.distributed import _blocks, communities
from nx_nac.distributed import _row_blocks as row_blocks
from nx_nac.methods import NAC, Generalized
from nx_nac.metrics import error_rate
from tests import shared
from tests.graphs import EDGES, Igraph, X, caught

METHODS = ["nac", "generalized"]


@contextmanager
def two_workers():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=2, **settings)
    try:
        with Client(cluster, set_as_default=False) as client:
            yield client
    finally:
        with suppress(TimeoutError):  # some releases of Dask wait for ever on a restarted worker
            cluster.close(timeout=30)


@pytest.fixture(scope="module")
def running():
    with two_workers() as client:
        yield client


@pytest.fixture
def client(running):
    with running.as_current(), dask.config.set(scheduler=running):
        yield running


def frames(edges, x, ids=None, weights=None):
    ids = np.arange(len(x)) if ids is None else np.asarray(ids)
    ends = ids[np.array(edges, int).reshape(-1, 2)]
    edge_table = pd.DataFrame({"source": ends[:, 0], "target": ends[:, 1]})
    nodes = pd.DataFrame(np.asarray(x)).add_prefix("x").assign(id=ids)
    return edge_table if weights is None else edge_table.assign(w=weights), nodes


def split(frame, parts):
    """Shuffled rows in `parts` partitions, and an empty partition at each end."""
    if parts == 1:
        return dd.from_pandas(frame, npartitions=1)
    rows = np.array_split(np.random.default_rng(parts).permutation(len(frame)), parts)
    return dd.concat([dd.from_pandas(frame.iloc[r], 1, sort=False) for r in [[], *rows, []]])


def run(edges, nodes, k, parts=2, **settings):
    attr = settings.pop("attr", [name for name in nodes if name != "id"])
    found = communities(split(edges, parts), split(nodes, parts), k, attr, **settings).compute()
    assert list(found) == ["id", "community"]
    assert len(found) == len(nodes)
    return found.set_index("id")["community"].loc[nodes["id"]].to_numpy()


def single(edges, x, k, weights=None, **settings):
    return nx_nac.fit(
        Igraph.graph(len(x), edges, weights=weights), k, np.asarray(x), **settings
    ).labels


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["lastfm_small", "lastfm_large"])
@pytest.mark.slow
def test_lastfm_agrees_with_one_machine(client, name, method):
    edges, x, _ = shared.load(name)
    x, k = x.toarray(), shared.PAPER[name]
    found = run(*frames(edges, x), k, method=method)
    assert error_rate(single(edges, x, k, method=method), found) <= 0.01


@pytest.fixture(scope="module")
def large():
    A, x, _ = planted(12_000, columns=24)
    return np.transpose(A.nonzero()), x


@pytest.mark.parametrize(
    ("method", "parts", "ids"),
    [
        ("nac", 5, [f"é{i}" for i in range(12_000)]),
        ("generalized", 1, 2**62 - 7 * np.arange(12_000)),
    ],
    ids=["strings", "integers"],
)
@pytest.mark.slow
@pytest.mark.usefixtures("on_workers")
def test_partitions_and_kinds_of_id_do_not_matter(client, large, method, parts, ids):
    expected = single(*large, 10, method=method)
    assert error_rate(expected, run(*frames(*large, ids), 10, parts, method=method)) <= 0.01


@pytest.mark.slow
@pytest.mark.usefixtures("on_workers")
def test_a_killed_worker_changes_nothing(large, monkeypatch):
    tables, inner, calls = frames(*large), row_blocks.inner, []
    with two_workers() as client, client.as_current(), dask.config.set(scheduler=client):
        expected, pids = run(*tables, 10, method="generalized"), client.run(os.getpid)

        def killing(*arguments):
            calls.append(1)
            if len(calls) == 8:
                os.kill(max(pids.values()), signal.SIGKILL)
            return inner(*arguments)

        monkeypatch.setattr(row_blocks, "inner", killing)
        assert np.array_equal(run(*tables, 10, method="generalized"), expected)
        assert len(calls) > 8
        assert set(client.run(os.getpid).values()) != set(pids.values())


RNG = np.random.default_rng(0)
NOISY = np.array(X) + RNG.normal(0, 0.8, (60, 3))
MESSY = [*EDGES, *[edge[::-1] for edge in EDGES[::2]], [3, 3], *RNG.integers(60, size=(99, 2))]
GAPPED = np.where(RNG.random((60, 3)) < 0.3, np.nan, NOISY)
CLIQUES = [[c + i, c + j] for c in (0, 10) for i in range(10) for j in range(i)]


@pytest.mark.parametrize(
    ("edges", "x", "k", "settings"),
    [
        (MESSY, NOISY, 3, {}),
        (MESSY, NOISY, 3, {"weights": RNG.choice([0, 1, 30], len(MESSY)), "weight": "w"}),
        (MESSY, NOISY, 3, {"method": NAC(alpha=40)}),
        (MESSY, NOISY * 1e30, 3, {"method": Generalized(beta=1e58)}),
        (MESSY, NOISY - NOISY.mean(axis=0), 3, {"method": "generalized"}),
        (MESSY, NOISY + 1e8, 3, {}),
        (MESSY, NOISY * [1e-4, 1, 1e4], 3, {}),
        (MESSY, GAPPED, 3, {}),
        (EDGES, [*X, [0, 1, 0], [0, 0, 0]], 3, {}),
        (EDGES, NOISY[:, :2] @ RNG.normal(size=(2, 9)), 3, {}),
        (EDGES, np.zeros((60, 2)), 3, {}),
        (CLIQUES, [[1, 0]] * 10 + [[0, 1]] * 10, 5, {}),
        ([], X, 3, {}),
        ([], [[0.0]], 1, {}),
    ],
)
def test_the_rules_of_one_machine_hold_without_a_client(edges, x, k, settings):
    settings = dict(settings)
    weights = settings.pop("weights", None)
    with caught() as expected_messages:
        expected = single(edges, x, k, weights, **settings)
    with caught() as messages:
        found = run(*frames(edges, x, weights=weights), k, **settings)
    assert found.tolist() == expected.tolist()
    assert [m.split("(")[0][:50] for m in messages] == [
        m.split("(")[0][:50] for m in expected_messages
    ]


@pytest.mark.parametrize("dtype", ["int16", "uint64", "Int64", "category", "float64"])
def test_any_integer_ids_come_back(dtype):
    edges, nodes = frames(EDGES, X)
    assert run(edges, nodes.astype({"id": dtype}), 3).tolist() == single(EDGES, X, 3).tolist()


def changed(frame, row, column, value, dtype=object):
    frame = frame.astype({column: dtype})
    frame.loc[row, column] = value
    return frame


E, N = frames(EDGES, X, weights=1.0)


@pytest.mark.parametrize(
    ("edges", "nodes", "settings", "words"),
    [
        (E, pd.concat([N, N[5:7]]), {}, r"2 ids \([56], [56]\) had duplicates"),
        (changed(E, 0, "target", 99, int), N, {}, r"1 edge end \(99\).*not in nodes"),
        (changed(E, 0, "target", None, float), N, {}, "1 edge .*no integer"),
        (E, changed(N, 0, "id", None, "Int64"), {}, "1 node .*no id"),
        (E, N.astype({"id": str}), {}, "strings in nodes, integers in edges"),
        (E, changed(N, 4, "x1", "many"), {}, r"1 value \(\(4, 'x1', 'many'\)\)"),
        (E, changed(N, 4, "x1", np.inf, float), {}, r"1 value \(\(4, 'x1', inf\)\)"),
        (E, N.assign(x1=np.nan), {}, "No node has a value for 'x1'"),
        (changed(E, 0, "w", -4, float), N, {"weight": "w"}, r"1 edge .*-4.0.*weight"),
        (E, N, {"attr": ["x0", "y"]}, "no column 'y'.*'x1'"),
        (E, N[:0], {}, "empty"),
        (E, N[:2], {}, "k=3"),
        (E, N, {"method": "casc"}, "'nac' or 'generalized'"),
    ],
)
def test_bad_tables_get_a_count_and_examples(edges, nodes, settings, words):
    with pytest.raises(ValueError, match=words):
        run(edges, nodes, 3, **settings)


def test_pandas_frames_are_refused():
    with pytest.raises(TypeError, match="Dask DataFrame"):
        communities(E, N, 3, ["x0"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_many_small_blocks_change_nothing(monkeypatch, method):
    monkeypatch.setattr("nx_nac.distributed._blocks.TASK_BYTES", 500)
    assert (
        run(*frames(MESSY, NOISY), 3, method=method).tolist()
        == single(MESSY, NOISY, 3, method=method).tolist()
    )


@pytest.mark.parametrize(
    ("first", "second", "offset"),
    [
        ("int32", "int64", 2**40),
        ("uint8", "int16", -999),
        ("int8", "uint64", 2**63),
        ("float32", "Int64", 2**60),
    ],
)
def test_ids_come_back_when_partitions_differ_from_the_declared_type(first, second, offset):
    ids = [i if i < 30 else offset + i for i in range(60)]
    edges, nodes = frames(EDGES, X, np.array(ids, np.uint64 if offset > 0 else np.int64))
    parts = [nodes[:30].astype({"id": first}), nodes[30:].astype({"id": second})]
    table = dd.from_delayed(list(map(dask.delayed, parts)), parts[0][:0], verify_meta=False)
    found = communities(split(edges, 2), table, 3, ["x0", "x1", "x2"]).compute()
    labels = dict(zip(found["id"].tolist(), found["community"].tolist(), strict=True))
    assert error_rate(dict(zip(ids, single(EDGES, X, 3), strict=True)), labels) == 0


@pytest.mark.parametrize("ids", [[f"n{i}" for i in range(60)], list(range(2**60, 2**60 + 60))])
@pytest.mark.parametrize("arrow", [False, True])
def test_encoded_ids_come_back(ids, arrow):
    edges, nodes = frames(EDGES, X, ids)
    encoded = (
        pd.arrays.ArrowExtensionArray(pa.array(ids).dictionary_encode())
        if arrow
        else pd.Categorical(ids)
    )
    found = communities(split(edges, 1), split(nodes.assign(id=encoded), 1), 3, ["x0", "x1", "x2"])
    assert sorted(found.compute()["id"]) == sorted(ids)


def test_ids_that_no_integer_type_holds_are_refused():
    edges = E.astype({"source": "uint64"}).assign(source=np.uint64(2**64 - 1))
    with pytest.raises(ValueError, match="no 64-bit integer type"):
        run(edges, N.assign(id=N["id"] - 1), 3)


@pytest.mark.parametrize("weight", [None, "w"])
def test_no_tile_outgrows_its_budget_on_repeats_loops_and_hubs(monkeypatch, weight):
    n, budget, sizes, tile = 1200, 20_000, [], _blocks._tile
    monkeypatch.setattr(_blocks, "TASK_BYTES", budget)
    monkeypatch.setattr(
        _blocks, "_tile", lambda frame, *rest: sizes.append(len(frame)) or tile(frame, *rest)
    )
    edges = [*EDGES, *[[0, 1], [1, 0], [5, 5]] * 300, *[[7, i] for i in range(n)] * 4]
    x, weights = X * 20, np.full(len(edges), 2.0)
    tables = [dd.from_pandas(table, 5) for table in frames(edges, x, weights=weights)]
    with caught(), dask.config.set(scheduler="sync"):
        found = communities(*tables, 3, ["x0", "x1", "x2"], weight=weight).compute()
        expected = single(edges, x, 3, weights, weight=weight)
    assert max(sizes) * _blocks.EDGE_BYTES < 1.3 * budget
    assert error_rate(expected, found.sort_values("id")["community"].tolist()) < 0.01


@pytest.mark.usefixtures("either_size")
def test_a_modularity_near_chance_is_reported_as_on_one_machine():
    rng = np.random.default_rng(0)
    edges, x = rng.integers(300, size=(3000, 2)), np.eye(3)[rng.integers(3, size=300)]
    with caught() as messages:
        single(edges, x, 3, method=NAC(alpha=99))
        run(*frames(edges, x), 3, method=NAC(alpha=99))
    assert "modularity" in messages[1]
    assert messages[0].split("Try")[0] == messages[1].split("Try")[0]
