"""The same tables on Dask and on one machine: their warnings, their columns and their answers."""

import datetime as dt
from decimal import Decimal
from itertools import combinations

import dask
import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.metrics import adjusted_rand_score as ari
from sklearn.neighbors import kneighbors_graph

import nx_nac
from nx_nac.distributed import _api, communities
from tests.distributed.test_explore import edge_table, run
from tests.graphs import EDGES, TRUTH, X, caught

TEAM = np.array(TRUTH)
TIES, NODES = edge_table(EDGES), pd.DataFrame(X).add_prefix("x").assign(id=range(60))
PAIRS = edge_table(combinations(range(60), 2))
INSIDE = TEAM[PAIRS["source"]] == TEAM[PAIRS["target"]]
RIVALS = PAIRS[~INSIDE][::5]
LONG = 900_000_000_000_000_001


def alone(edges, nodes, call=nx_nac.explore, **options):
    """Give one machine's result, and its warnings."""
    with caught() as messages:
        return call(edges, attr=nodes.set_index("id"), **options), messages


def gist(message):
    """Drop the examples, whose order differs."""
    return message.split(" (")[0], message.split(") ")[-1]


@pytest.mark.parametrize(
    ("edges", "k"),
    [
        (pd.concat([TIES.assign(weight=1.0), RIVALS.assign(weight=-1.0)]), None),
        (pd.concat([TIES.assign(sign="1"), RIVALS.assign(sign="-1")]), 3),
        (pd.concat([TIES.assign(w=2), RIVALS.assign(w=0)]), None),
        (PAIRS.assign(Weight=np.where(INSIDE, 0.9, 0.02)), 3),
    ],
)
def test_weights_that_were_not_asked_for_draw_the_same_warning(edges, k):
    ours, theirs = ({}, {}) if k is None else ({"method": communities}, {"call": nx_nac.fit})
    if k:
        ours, theirs = ours | {"k": k, "attr": ["x0", "x1", "x2"]}, theirs | {"k": k}
    (expected,) = (each for each in alone(edges, NODES, **theirs)[1] if "weight=" in each)
    assert gist(expected) in map(gist, run(edges, NODES, **ours)[1].split("\n"))
    assert "weight=" not in run(edges, NODES, weight=False, **ours)[1]


@pytest.mark.usefixtures("either_size")
def test_a_negative_edge_is_no_tie_and_takes_nothing_from_one():
    edges = pd.concat([TIES.assign(w=1.0), TIES.assign(w=-5.0), RIVALS.assign(w=-1.0)])
    found, messages = run(edges, NODES[["id"]], 1, weight="w")
    assert (ari(TRUTH, found["community"]), messages) == (1, "")


def test_ids_that_differ_only_in_their_writing_draw_the_same_warning():
    ids = np.array(["Ann", "ann ", *(f"n{i}" for i in range(2, 60))], object)
    edges, nodes = TIES.map(ids.__getitem__), NODES.assign(id=ids)
    assert [gist(run(edges, nodes)[1])] == list(map(gist, alone(edges, nodes)[1]))


@pytest.mark.usefixtures("either_size")
def test_one_community_is_reported():
    edges, nodes = edge_table(combinations(range(8), 2)), pd.DataFrame({"id": range(8)})
    (expected,) = alone(edges, nodes)[1]
    assert expected.startswith(run(edges, nodes)[1] or "nothing")


@pytest.mark.usefixtures("either_size")
def test_a_few_heavy_edges_are_reported():
    edges = TIES.assign(w=np.where(TIES.index < 2, 1e4, 1))
    words = "held four fifths of the squared weight, so 'nac' saw little else"
    assert words in alone(edges, NODES, nx_nac.fit, k=3, weight="w")[1][0]
    assert words in run(edges, NODES, method=communities, k=3, attr=[*NODES][:3], weight="w")[1]


@pytest.mark.usefixtures("either_size")
def test_a_few_edges_leave_the_attributes_to_decide():
    truth = np.arange(200) % 4
    nodes = pd.DataFrame({"id": range(200), "team": [f"t{each}" for each in truth]})
    found, messages = run(edge_table([(0, 4), (1, 5)]), nodes)
    assert ari(truth, found["community"]) == 1
    assert "the attributes decided" in messages


@pytest.mark.usefixtures("on_workers")
def test_a_majority_without_edges_is_reported():
    nodes = pd.DataFrame({"id": range(200), "team": [f"t{i // 20}" for i in range(200)]})
    assert "140 nodes had attributes but no edge" in run(TIES, nodes)[1]


@pytest.mark.usefixtures("either_size")
def test_the_layers_of_a_tissue_are_found():
    rng = np.random.default_rng(0)
    places = rng.random((1200, 2))
    layer = (3 * places[:, 0]).astype(int)
    genes = pd.DataFrame(rng.normal(0.9 * np.tile(np.eye(3), 4)[layer])).add_prefix("gene")
    edges = edge_table(np.transpose(kneighbors_graph(places, 6).nonzero()))
    assert ari(layer, run(edges, genes.assign(id=range(1200)))[0]["community"]) > 0.85


def arrow(values, kind=None):
    return pd.arrays.ArrowExtensionArray(pa.array(values, kind))


def each_of(make):
    """Give each node its team's value, and one a gap."""
    return [None if i == 1 else make(team) for i, team in enumerate(TEAM.tolist())]


COLUMNS = {
    "long": LONG + TEAM,
    "unsigned": 2**63 + 5 + TEAM.astype(np.uint64),
    "nullable": pd.array(each_of(lambda t: LONG + t), "Int64"),
    "flag": pd.array(each_of(bool), "boolean"),
    "sparse": pd.arrays.SparseArray(1.5 * TEAM, fill_value=0),
    "words": pd.arrays.SparseArray(each_of("a{}".format)),
    "levels": pd.Categorical(each_of(lambda t: LONG + t)),
    "encoded": arrow(pa.array(each_of("a{}".format)).dictionary_encode()),
    "lists": arrow(each_of(lambda t: [f"a{t}", f"b{t}"])),
    "maps": arrow(each_of(lambda t: [(f"a{t}", 2), ("z", 1)]), pa.map_(pa.string(), pa.int64())),
    "decimal": arrow(each_of(lambda t: Decimal(t) / 4)),
    "zoned": pd.to_datetime(365 * TEAM, unit="D").tz_localize("Asia/Tokyo"),
    "clock": each_of(lambda t: dt.time(3 + 5 * t)),
    "span": pd.to_timedelta(TEAM, unit="h"),
    "bands": each_of(["0", "1", "5+"].__getitem__),
    "rank": list(nx.pagerank(nx.compose(nx.empty_graph(60), nx.Graph(map(tuple, EDGES)))).values()),
}


@pytest.fixture
def readings(monkeypatch):
    """How Dask has read each column."""
    found, partition = {}, _api.partition_for_strips

    def record(tables, encoder):
        found.update((x.attribute.name, x.attribute.summary()) for x in encoder.parts)
        return partition(tables, encoder)

    monkeypatch.setattr(_api, "partition_for_strips", record)
    return found


@pytest.mark.parametrize(
    "columns", [COLUMNS, pd.get_dummies(TEAM, "t", sparse=True, dtype=float)], ids=["all", "sparse"]
)
def test_columns_are_read_as_on_one_machine(readings, columns):
    nodes = pd.DataFrame(columns).assign(id=range(60))
    expected = {k: x.split(", missing")[0] for k, x in alone(TIES, nodes)[0].attributes.items()}
    with caught() as messages, dask.config.set({"dataframe.convert-string": False}):
        found = _api.explore(dd.from_pandas(TIES, 2), dd.from_pandas(nodes, 3)).compute()
    assert readings == expected
    assert not any("had" in each for each in messages)
    assert ari(TRUTH, found.sort_values("id")["community"]) == 1


@pytest.mark.parametrize("name", ["encoded", "zoned", "lists", "bands"])
def test_the_papers_method_reads_bare_columns_of_any_type(name):
    nodes = pd.DataFrame({"id": range(60), "x": COLUMNS[name]})
    with caught():
        found = communities(dd.from_pandas(TIES, 2), dd.from_pandas(nodes, 2), 3, "x").compute()
    assert ari(TRUTH, found.sort_values("id")["community"]) == 1
