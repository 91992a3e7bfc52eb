import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from benchmarks.alarms import published_files
from tests import shared
from tests.graphs import EDGES, TRUTH, Igraph, caught, groups, same, teams

RNG = np.random.default_rng(0)
USEFUL = {
    "dorm": (np.array([312, 305, 309])[TRUTH] * (np.arange(60) % 10 > 0)).tolist(),
    "age": np.where(np.arange(60) % 12, RNG.normal(20 + 10 * TRUTH, 2).round(), -999).tolist(),
    "team": ["unknown", *teams(TRUTH, RNG)[1:]],
    "height": ["?", *map(str, RNG.normal(170, 5, 59))],
}
USELESS = {
    "label": ([f"Person {i}" for i in range(60)], "a name or an id"),
    "userId": (list(range(100, 700, 10)), "a name or an id"),
    "photo": ([f"https://example.org/{i % 5}" for i in range(60)], "a URL"),
    "planet": (["Earth"] * 60, "the same on every node that has it"),
    "x": (RNG.random(60).tolist(), "layout or style"),
    "y": (RNG.random(60).tolist(), "layout or style"),
    "tint": (["#ff0000", "#00ff00"] * 30, "layout or style"),
    "Modularity Class": (TRUTH.tolist(), "earlier labels"),
    "community": (TRUTH.tolist(), "earlier labels"),
    "Degree": (np.bincount(np.ravel(EDGES)).tolist(), "computed from the edges"),
    "secret": (TRUTH.tolist(), "excluded"),
}
COLUMNS = USEFUL | {name: values for name, (values, _) in USELESS.items()}


@pytest.mark.parametrize("in_table", [False, True])
def test_it_reads_what_it_can_and_says_why_not_the_rest(lib, in_table):
    G = lib.graph(60, EDGES, **({} if in_table else COLUMNS))
    before = lib.state(G)
    told = r"'0' in 'dorm'; '-999' in 'age'; 'unknown' in 'team'; '\?' in 'height'"
    with pytest.warns(nx_nac.NACWarning, match=told):
        result = nx_nac.explore(G, pd.DataFrame(COLUMNS) if in_table else None, exclude=["secret"])
    assert lib.state(G) == before
    assert same(result.labels)
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert each.skipped == {name: reason for name, (_, reason) in USELESS.items()}
        assert each.attributes["dorm"] == "Category with 3 levels, missing on 6 nodes"
        assert each.attributes["age"].endswith("missing on 5 nodes")
        assert each.attributes["team"] == "Category with 3 levels, missing on 1 node"
        assert each.attributes["height"].startswith("Number")
        assert each.describe()[0]["best connected"][0].startswith("Person")
    assert all(words in result._repr_html_() for words in ("relevance", "a URL", result.names[0]))


@pytest.mark.parametrize("method", ["auto", "nac"])
def test_with_nothing_usable_the_edges_decide(lib, method):
    result = nx_nac.explore(lib.graph(60, EDGES, v=[[1], [1, 2]] * 30), method=method)
    assert same(result.labels)
    assert result.skipped["v"].startswith("unreadable")


def test_a_vector_named_x_is_no_layout(lib):
    assert list(
        nx_nac.explore(lib.graph(60, EDGES, x=np.eye(3)[TRUTH].tolist(), y=TRUTH)).attributes
    ) == ["x"]


@pytest.mark.parametrize("k", ["auto", 4, range(2, 6)])
def test_known_classes_spread_and_one_with_no_member_is_found(lib, k):
    G, truth, rng = groups(4, 50, 0.25, 0.02)
    known = {0: "north", 1: "north", 50: "south", 100: "east"}
    graph = lib.graph(
        200, list(G.edges), team=teams(truth, rng), side=[known.get(i) for i in range(200)]
    )
    for given in ("side", known, pd.Series(known)):
        result = nx_nac.explore(
            graph, k=k, known=given, exclude=[] if isinstance(given, str) else "side"
        )
        assert ari(truth, result.labels) > 0.95
        assert {i: result.names[result.labels[i]] for i in known} == known


@pytest.mark.filterwarnings("error::FutureWarning")  # scikit-learn renames its parameters
def test_a_known_node_keeps_its_class_against_all_evidence(lib):
    known = {0: "a", 1: "a", 2: "b", 20: "b", 21: "b", 40: "c", 60: "c"}
    result = nx_nac.explore(lib.graph(61, EDGES), known=known)
    assert {i: result.names[result.labels[i]] for i in known} == known
    assert result.k == 3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"known": {0: "a", 1: "b"}, "k": 1}, "fewer than the 2 classes"),
        ({"known": {0: "a"}, "method": "nac"}, "needs method='auto'"),
        ({"known": "nothing"}, "known could not be read"),
        ({"exclude": ["taem"]}, "'taem'.*'team'"),
        ({"attr": ["taem"]}, "No node has"),
    ],
)
def test_bad_arguments_are_named(lib, options, words):
    with pytest.raises(ValueError, match=words):
        nx_nac.explore(lib.graph(60, EDGES, **USEFUL), **options)


def test_a_text_counts_beside_a_number():
    G, truth, rng = groups(3, 60, 0.15, 0.01)
    G.add_nodes_from(range(180, 240))
    truth = np.r_[truth, TRUTH]
    texts = [
        " ".join(
            f"w{w}" for w in [*rng.integers(900, size=30), *rng.integers(8, size=5) + 1000 + 10 * c]
        )
        for c in truth
    ]
    table = pd.DataFrame({"bio": texts, "age": rng.normal(40, 5, 240)})
    assert ari(TRUTH, nx_nac.explore(G, table, 3).labels[180:]) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["Caltech", "atted", "polblogs", "Spotify", "Quakers", "statisticians"]
)
def test_a_published_file_needs_no_argument(name):
    shared.path("files")
    with caught() as messages:
        result = nx_nac.explore(*published_files()[name])
    assert not [
        each for each in messages if not each.startswith("These values were read as missing")
    ]
    assert result.modularity > 0.3
    assert 2 <= len(set(result.names)) == result.k <= 15


def test_partitions_from_elsewhere_are_compared(lib):
    G, sets = lib.graph(60, EDGES, **USEFUL), [set(range(20, 60)), set(range(20))]
    others = {
        "sets": sets,
        "mapping": dict(enumerate(TRUTH > 0)),
        "own": nx_nac.communities(G, 3, method="network"),
    }
    table = nx_nac.compare(G, 3, methods=["network"], others=others)
    assert table["sets"]["sizes"] == table["mapping"]["sizes"] == [40, 20]
    assert table["sets"]["modularity"] == pytest.approx(
        nx.community.modularity(nx.Graph(EDGES), sets)
    )
    assert table["own"]["NMI network"] == pytest.approx(1)
    for bad, words in [(sets[:1], "in no community"), ([*sets, {0}], "in two communities")]:
        with pytest.raises(ValueError, match=words):
            nx_nac.compare(G, 3, methods=[], others={"bad": bad})


def test_unnamed_classes_do_not_hide_an_unnamed_matrix(lib):
    assert nx_nac.explore(lib.graph(60, EDGES), np.eye(3)[TRUTH], known={0: "a"}).attributes


def test_known_classes_may_be_a_column_of_the_table(lib):
    table = pd.DataFrame({"team": USEFUL["team"]})
    table["side"] = pd.Series({0: "a", 20: "b", 40: "c"})
    with caught():
        result = nx_nac.explore(lib.graph(60, EDGES), table, known="side")
    assert (result.names, result.skipped) == (list("abc"), {"side": "the known classes"})


def test_a_doubtful_join_is_reported_when_describing_and_predicting(lib):
    G, table = lib.graph(60, EDGES), pd.DataFrame({"id": range(60), "team": USEFUL["team"]})
    shuffled = table[::-1].reset_index(drop=True)
    with caught() as messages:
        result = nx_nac.explore(G, table[["team"]])
        result.describe(attr=shuffled)
        result.predict(G, shuffled)
    assert sum("set_index('id')" in message for message in messages) == 2


def test_a_clustering_of_a_reordered_graph_is_matched_by_name():
    g = Igraph.graph(60, EDGES, ids=[f"n{i}" for i in range(60)])
    other = nx_nac.communities(
        g.permute_vertices(RNG.permutation(60).tolist()), 3, method="network"
    )
    table = nx_nac.compare(g, 3, methods=["network"], others={"other": other})
    assert table["other"]["NMI network"] == pytest.approx(1)


@pytest.mark.parametrize(("k", "spread"), [(3, 0.03), (4, 0.03), (1, 0.3)])
def test_without_edges_the_clusters_of_one_number_are_counted(lib, k, spread):
    values = np.arange(300) % k + np.random.default_rng(0).uniform(-spread, spread, 300)
    with caught() as messages:
        assert nx_nac.explore(lib.graph(300, [], a=values.tolist())).k == k
    assert "no edges" in messages[0]
