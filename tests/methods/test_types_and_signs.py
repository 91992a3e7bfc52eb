"""Graphs with several types of node, and with negative weights."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot as plt
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from nx_nac import EdgeTable, explore
from nx_nac.methods import Auto
from tests.graphs import caught, groups, people_and_clubs, put
from tests.methods.test_auto_levels import drawn, draws

CUSTOMERS = pd.DataFrame({"customer": range(300), "town": [f"t{i % 3}" for i in range(300)]})
PRODUCTS = pd.DataFrame({"product": range(60), "aisle": [f"a{i % 3}" for i in range(60)]})


def purchases(seed=0, count=4000):
    """300 customers and 60 products in three segments, each by its number modulo 3."""
    rng = np.random.default_rng(seed)
    customer = rng.integers(300, size=count)
    usual = 3 * rng.integers(20, size=count) + customer % 3
    product = np.where(rng.random(count) < 0.7, usual, rng.integers(60, size=count))
    return pd.DataFrame(
        {"customer": customer, "product": product, "spend": rng.lognormal(size=count)}
    )


def two_mode(table):
    return EdgeTable(table, "customer", "product", two_mode=True)


def agreement(result):
    return ari([value % 3 for _, value in result.nodes], result.labels)


@draws
@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
def test_each_side_has_its_own_table(seed, convert):
    tables = {"customer": convert(CUSTOMERS), "product": convert(PRODUCTS)}
    result = explore(two_mode(convert(purchases(seed))), tables, weight="spend", missing="error")
    assert agreement(result) > 0.95
    assert result.types == [side for side, _ in result.nodes]
    assert result.attributes == dict.fromkeys(["town", "aisle"], "Category with 3 levels")
    assert min(result.relevance.values()) > 0.5
    about = result.describe()[0]
    assert (about["size: customer"], about["size: product"]) == (pytest.approx(100, abs=3), 20)
    assert len({value % 3 for value in about["best connected: product"]}) == 1


def test_one_table_finds_its_side_or_asks_for_it():
    edges = two_mode(purchases())
    assert explore(edges, CUSTOMERS).relevance["town"] > 0.5
    with pytest.raises(ValueError, match="could be those of 'customer', 'product'"):
        explore(edges, CUSTOMERS.rename(columns={"customer": "id"}))
    with pytest.raises(ValueError, match="a table for 'client'"):
        explore(edges, {"client": CUSTOMERS})
    alike = {"customer": CUSTOMERS, "product": PRODUCTS.rename(columns={"aisle": "town"})}
    assert list(explore(edges, alike).attributes) == ["customer town", "product town"]


def test_a_true_gap_is_still_reported_and_noise_is_not_relevant():
    customers = CUSTOMERS.assign(age=np.random.default_rng(0).normal(40, 9, 300))[1:]
    with pytest.warns(nx_nac.NACWarning, match=r"^1 node \(\('customer', 0\)\) had missing"):
        result = explore(two_mode(purchases()), customers, missing="warn")
    assert result.attributes["town"].endswith("missing on 1 node")
    assert result.relevance["age"] < 0.15


def test_types_work_with_classes_updates_newcomers_edits_and_pickles():
    table = purchases()
    old, known = table[table.customer >= 30], {("customer", 30): "x", ("product", 1): "y"}
    result = explore(two_mode(old), CUSTOMERS[30:], known=known, method=Auto(min_size=10))
    result = pickle.loads(pickle.dumps(result))
    assert {"x", "y"} < set(result.names)
    for later in result.predict, lambda *tables: explore(*tables, previous=result):
        grown = later(two_mode(table), CUSTOMERS)
        assert agreement(grown) > 0.95
        assert grown.types.count("customer") == 300
    assert result.merge(0, 1).split(0, 2).types == result.types
    assert agreement(result.merge(0, 1).split(0, 2)) > 0.95
    assert result.stability(rounds=2).min() > 0.9
    assert result.describe(attr=PRODUCTS)[0]["set apart by"][0].startswith("aisle = ")


def test_the_type_is_guessed_and_is_neither_trait_nor_name(lib):
    G, truth = people_and_clubs()
    columns = {name: list(nx.get_node_attributes(G, name).values()) for name in ("side", "age")}
    graph = lib.graph(240, list(G.edges), **columns)
    result = explore(graph)
    assert ari(truth, result.labels) > 0.95
    assert result.skipped == {"side": "the type of node"}
    assert result.types == columns["side"]
    assert result.relevance["age"] > 0.6
    assert "side" not in str([result.names, result.describe()[0]["set apart by"]])
    assert explore(graph, previous=result).types == result.predict(graph).types == result.types
    with pytest.raises(ValueError, match="would overwrite"):
        result.write(graph, "side")
    with caught():
        for plain in explore(graph, node_type=False), explore(graph, ["side", "age"]):
            assert plain.types is None
            assert "side" in plain.attributes


def test_a_few_edges_that_happen_to_differ_make_no_types():
    with caught():
        assert explore(put(nx.path_graph(6), team=list("ababab"))).types is None


@pytest.mark.parametrize(
    ("node_type", "kind", "words"),
    [
        ("nothing", ValueError, "No node has 'nothing'"),
        ("gapped", ValueError, r"1 node \(0\) had no type"),
        ("many", ValueError, "at most 20 types"),
        (True, TypeError, "node_type must be"),
    ],
)
def test_bad_types_name_their_cause(node_type, kind, words):
    G = put(nx.path_graph(30), gapped=[None, *"a" * 29], many=list(range(30)))
    with pytest.raises(kind, match=words):
        explore(G, node_type=node_type)


@draws
def test_a_large_relation_that_says_nothing_does_not_drown_a_small_one(seed):
    rng, G = np.random.default_rng(seed), nx.Graph()
    G.add_nodes_from(("paper", v) for v in range(600))
    for v in range(600):
        G.add_edges_from(
            (("paper", v), ("author", 4 * a + v % 4)) for a in rng.integers(40, size=3)
        )
        G.add_edges_from((("paper", v), ("term", t)) for t in rng.zipf(1.1, 60) % 300)
    G.add_edge(("paper", 0), ("paper", 1))  # which is no relation of equal say
    result = explore(put(G, kind=[kind for kind, _ in G]), node_type="kind")
    assert ari(np.arange(600) % 4, result.labels[:600]) > 0.9


@draws
def test_attributes_of_one_side_find_groups_that_the_edges_alone_do_not(seed):
    rng, truth = np.random.default_rng(seed), np.arange(1000) % 5
    trip = np.repeat(np.arange(2000), 2)
    usual = 5 * rng.integers(200, size=4000) + trip % 5
    item = np.where(rng.random(4000) < 0.8, usual, rng.integers(1000, size=4000))
    items = pd.DataFrame(rng.normal(size=(1000, 30)) + rng.normal(0, 0.6, (5, 30))[truth])
    edges = EdgeTable(pd.DataFrame({"item": item, "trip": trip}), "item", "trip", two_mode=True)
    labels = explore(edges, {"item": items.add_prefix("x")}).to_pandas()["community"]
    assert ari(truth, labels[[("item", i) for i in range(1000)]]) > 0.9


def test_random_purchases_are_one_community():
    table = purchases().assign(product=np.random.default_rng(1).integers(60, size=4000))
    with pytest.warns(nx_nac.NACWarning, match="no more structure"):
        assert explore(two_mode(table)).k == 1


def test_markers_show_the_types():
    edges = two_mode(purchases())
    result = explore(edges)
    ax = nx_nac.plot.graph(edges, result)
    assert [len(dots.get_offsets()) for dots in ax.collections[1:]] == [300, 60]
    assert [text.get_text() for text in ax.get_legend().get_texts()[3:]] == [
        "customer (300)",
        "product (60)",
    ]
    plt.close(ax.figure)
    symbols = [
        x for trace in nx_nac.plot.interactive(edges, result).data for x in trace.marker.symbol
    ]
    assert (symbols.count("circle"), symbols.count("square")) == (300, 60)


def friends_and_foes(seed):
    G, truth, rng = groups(3, 40, 0.2, 0.005, seed)
    nx.set_edge_attributes(G, 1.0, "weight")
    shift = np.arange(120) % 2
    G.add_edges_from(
        drawn(0.4 * ((shift[:, None] == shift) & (truth[:, None] != truth)), rng), weight=-1.0
    )
    return G, truth


@draws
def test_a_negative_edge_is_no_tie(seed):
    G, truth = friends_and_foes(seed)
    result = explore(G, weight="weight")
    friends = G.copy()
    friends.remove_edges_from([(u, v) for u, v, w in G.edges(data="weight") if w < 0])
    assert ari(truth, result.labels) > 0.9
    assert result.labels.tolist() == explore(friends).labels.tolist()
    matrix = nx.to_scipy_sparse_array(G)
    assert explore(matrix).labels.tolist() == result.labels.tolist()
    assert (
        ari(
            truth,
            nx_nac.NACClustering(3, method="auto").fit_predict(np.ones((120, 1)), adjacency=matrix),
        )
        > 0.9
    )
    assert nx_nac.plot.positions(G, result) == nx_nac.plot.positions(friends, result)


def test_describe_gives_the_share_of_negative_edges_inside():
    G, _ = friends_and_foes(0)
    result = pickle.loads(pickle.dumps(explore(G, weight="weight").merge(0, 1)))
    for each in result, result.predict(G):
        for c, row in each.describe().items():
            signs = [w < 0 for *_, w in G.subgraph(each.communities[c]).edges(data="weight")]
            assert row["negative inside"] == pytest.approx(np.mean(signs))
    assert result.describe()[0]["negative inside"] > 0.3


def test_the_papers_methods_refuse_negative_weights_and_explore_points_to_them():
    G, _ = friends_and_foes(0)
    with pytest.raises(ValueError, match="Only method='auto' takes negative"):
        nx_nac.fit(G, 3, method="network", weight="weight")
    with pytest.warns(nx_nac.NACWarning, match="had a negative 'weight'.* Pass weight='weight'"):
        explore(G)


def test_a_graph_of_negative_edges_alone_has_no_ties():
    G = nx.complete_graph(9)
    nx.set_edge_attributes(G, -1, "weight")
    with caught() as messages:
        assert explore(G, weight="weight").k == 1
    assert "no edges" in messages[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("side", ["customer", "product"])
def test_one_known_node_of_either_side_claims_its_segment(seed, side):
    result = explore(two_mode(purchases(seed)), known={(side, 30): "x", (side, 31): "y"})
    assert agreement(result) > 0.95
