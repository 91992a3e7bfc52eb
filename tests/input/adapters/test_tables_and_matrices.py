"""Graphs that come as a table of edges, a sparse matrix or an AnnData."""

import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from nx_nac import EdgeTable, explore
from tests.graphs import caught, groups, teams

G, TRUTH, _ = groups(3, 40, 0.3, 0.02)
IDS = [f"{i:03d}" for i in range(120)]
EDGES = pd.DataFrame([(IDS[u], IDS[v]) for u, v in G.edges], columns=["source", "target"])
NODES = pd.DataFrame({"id": IDS, "team": teams(TRUTH, np.random.default_rng(0), 0)})
A = sparse.csr_array(nx.to_scipy_sparse_array(G, dtype=float))
LIBRARIES = {
    "pandas": lambda table: table,
    "nullable": lambda table: table.convert_dtypes(),
    "polars": pl.from_pandas,
    "lazy": lambda table: pl.from_pandas(table).lazy(),
    "arrow": lambda table: pa.Table.from_pandas(table, preserve_index=False),
}
any_table = pytest.mark.parametrize("convert", LIBRARIES.values(), ids=LIBRARIES)


def is_right(result):
    return ari([int(node) // 40 for node in result.nodes], result.labels) == 1


@any_table
@pytest.mark.parametrize("weight", [None, "w"])
def test_a_table_gives_what_its_multigraph_gives(convert, weight):
    edges = pd.concat([EDGES, EDGES[:50], EDGES[:5].assign(target=EDGES.source[:5])])
    edges = edges.assign(w=np.arange(len(edges)) % 4).sample(frac=1, random_state=0)
    graph = nx.from_pandas_edgelist(edges, edge_attr="w", create_using=nx.MultiDiGraph)
    with caught():
        theirs = nx_nac.fit(graph, 3, NODES.set_index("id"), weight=weight)
        ours = nx_nac.fit(convert(edges), 3, convert(NODES), weight=weight)
    assert ours.nodes == theirs.nodes
    assert ours.labels.tolist() == theirs.labels.tolist()
    assert ours.modularity == pytest.approx(theirs.modularity)


@any_table
def test_ids_keep_their_type_and_nodes_of_the_node_table_alone_come_last(convert):
    nodes = pd.concat([pd.DataFrame({"id": ["0007"], "team": ["t0"]}), NODES])
    result = explore(convert(EDGES), convert(nodes))
    assert result.nodes == [*pd.unique(EDGES.to_numpy().ravel()), "0007"]
    assert is_right(result)
    assert list(result.attributes) == ["team"]
    assert {type(node) for node in explore(convert(EDGES.astype(int))).nodes} == {int}


@pytest.mark.parametrize(
    "nodes",
    [
        NODES.set_index("id"),
        NODES.set_index("id").rename_axis(None),
        NODES.set_index("id")["team"],
        NODES.rename(columns={"id": "person"})[::-1],
        NODES.set_index("id")["team"].to_dict(),
    ],
)
def test_the_ids_of_the_node_table_are_found(nodes):
    result = explore(EDGES, nodes)
    assert is_right(result)
    assert list(result.relevance.values()) == [pytest.approx(0.8, abs=0.1)]


def test_a_column_of_ids_goes_before_the_row_numbers_that_match_too():
    nodes = NODES.astype({"id": int}).rename(columns={"id": "person"})
    nodes = nodes.sample(frac=1, random_state=0).reset_index(drop=True)
    assert explore(EDGES.astype(int), nodes).relevance["team"] > 0.7


@pytest.mark.parametrize("names", [("Source", "TARGET"), ("from", "To")])
def test_a_bare_table_names_its_ends_in_any_case(names):
    assert is_right(explore(EDGES.set_axis(list(names), axis=1)))


def test_the_error_for_other_names_gives_a_call_that_works():
    messages = EDGES.set_axis(["sender", "reader"], axis=1)
    with pytest.raises(ValueError, match="Its columns are: 'sender', 'reader'") as error:
        explore(messages)
    assert "nx_nac.EdgeTable(messages, 'sender', 'reader')" in str(error.value)
    assert is_right(explore(nx_nac.EdgeTable(messages, "sender", "reader")))


@any_table
@pytest.mark.parametrize("blank", [None, "", " "])
def test_a_blank_end_is_an_error_that_gives_its_row(convert, blank):
    with pytest.raises(ValueError, match="row 7 has no 'target'"):
        explore(convert(EDGES.assign(target=EDGES.target.where(EDGES.index != 7, blank))))


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: EdgeTable([(0, 1)]), TypeError, "takes a DataFrame"),
        (lambda: EdgeTable(EDGES, "src"), ValueError, "source='src' must name one column"),
        (lambda: EdgeTable(EDGES, "target"), ValueError, "different columns"),
        (lambda: EdgeTable(EDGES, two_mode="yes"), TypeError, "True or False"),
        (lambda: explore(EDGES[:0]), ValueError, "empty"),
        (lambda: explore(EDGES, weight="w"), ValueError, "No edge has a value"),
        (lambda: explore(EDGES.assign(w=np.nan), weight="w"), ValueError, r"Edge \('000', "),
        (lambda: explore(EDGES.assign(w="big"), weight="w"), ValueError, "weight 'big'"),
        (lambda: explore(EDGES.assign(target=[[1]] * len(EDGES))), TypeError, "one id"),
        (lambda: explore(EDGES.astype(int).astype({"target": str})), ValueError, "two nodes"),
        (lambda: explore(EDGES.astype(int), NODES[100:]), ValueError, "types differ"),
        (lambda: explore(EDGES, pd.concat([NODES, NODES[:1]])), ValueError, "duplicates: '000'"),
        (lambda: nx_nac.communities(EDGES, 3, NODES), TypeError, "to_pandas"),
        (lambda: explore(EDGES).write(EDGES), TypeError, "to_pandas"),
        (lambda: explore(A).write(A), TypeError, "to_pandas"),
        (lambda: explore(A[:50]), ValueError, "two_mode=True"),
    ],
)
def test_bad_input_names_its_cause(call, kind, words):
    with pytest.raises(kind, match=words):
        call()


def test_stray_ids_on_both_sides_draw_a_warning():
    with pytest.warns(nx_nac.NACWarning, match="no row for 1 node .* and 1 row with no edge"):
        explore(EDGES, NODES.replace({"id": {"005": "five"}}))


@any_table
def test_a_null_weight_is_1(convert):
    weights = pd.array([None, *[1] * (len(EDGES) - 1)], "Int64")
    result = explore(convert(EDGES.assign(w=weights)), weight="w")
    assert result.modularity == pytest.approx(explore(EDGES).modularity)


def test_a_table_stands_for_the_graph_wherever_that_is_read():
    old = EDGES[(EDGES != "119").all(axis=1)]
    nodes = pd.concat([NODES, pd.DataFrame({"id": ["0007"], "team": ["t0"]})])
    result = pickle.loads(pickle.dumps(explore(old, nodes[nodes.id != "119"])))
    assert is_right(result.predict(EDGES, nodes))
    assert is_right(explore(EDGES, nodes, previous=result))
    assert "all" in explore(EDGES, NODES.assign(x=["all", *[None] * 119]), known="x").names
    for graph in None, old:
        about = result.describe(graph=graph, attr=nodes.rename(columns={"team": "side"}))
        assert about[0]["set apart by"] == ["side = t0"]
    assert len(nx_nac.plot.positions(old, result)) == 120
    truth = dict(zip(IDS, TRUTH, strict=True))
    assert nx_nac.compare(EDGES, 3, NODES, ["nac"], truth)["nac"]["error rate"] == 0
    assert len(nx_nac.communities(EDGES, 3, NODES, label=None)) == 3


def test_a_file_that_pandas_reads_as_text_keeps_its_zeros():
    edges = pd.read_csv(io.StringIO("source,target\n007,7\n7,NA"), dtype=str, keep_default_na=False)
    with caught():
        assert explore(edges).nodes == ["007", "7", "NA"]


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_matrix, sparse.triu])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_matrix_is_read_as_the_estimator_reads_it(form, is_weighted):
    rng = np.random.default_rng(0)
    matrix = form(A.multiply(rng.uniform(1, 9, A.shape)) if is_weighted else 3 * A)
    X = 2 * np.eye(3)[TRUTH] + rng.normal(size=(120, 3))
    estimator = nx_nac.NACClustering(3, random_state=0).fit(X, adjacency=matrix)
    result = nx_nac.fit(matrix, 3, X)
    assert result.nodes == list(range(120))
    assert np.allclose(result.embedding, estimator.embedding_)
    plain = nx_nac.fit(matrix, 3, X, weight=False)
    assert np.allclose(plain.embedding, nx_nac.fit(G, 3, X).embedding)


@pytest.fixture
def cells():
    anndata = pytest.importorskip("anndata")
    rates = 0.3 + 4 * np.repeat(np.eye(3), 4, axis=1)[TRUTH]
    data = anndata.AnnData(sparse.csr_matrix(np.random.default_rng(0).poisson(rates), dtype=float))
    data.obs_names, data.var_names = IDS, [f"{letter}{i}" for letter in "abc" for i in range(4)]
    data.obs["x"] = np.random.default_rng(0).random(120)
    data.obs["batch"] = pd.Categorical(TRUTH * 5)
    data.obsm["pca"] = rates[:, ::4]
    data.obsp["connectivities"] = sparse.csr_matrix(A)
    return data


def test_an_anndata_is_named_by_its_genes_and_gets_categorical_columns(cells):
    result = explore(cells)
    assert is_right(result)
    assert sorted(name.removeprefix("high ")[0] for name in result.names) == ["a", "b", "c"]
    result.write(cells, name="kind", confidence="sure")
    assert cells.obs["community"].cat.categories.tolist() == ["0", "1", "2"]
    assert cells.obs["community"].cat.codes.tolist() == result.labels.tolist()
    assert set(cells.obs["kind"].cat.categories) == set(result.names)
    assert cells.obs["sure"].dtype == float


def test_the_attributes_of_an_anndata_are_x_unless_others_are_named(cells):
    assert list(nx_nac.fit(cells, 3).attributes) == ["X"]
    assert list(explore(cells, "x").attributes) == ["x"]
    read = explore(cells, ["pca", "batch"])
    assert read.attributes == {"pca": "Vector with 3 columns", "batch": "Category with 3 levels"}
    assert explore(cells, previous=read).attributes == read.attributes
    assert ari(TRUTH, explore(cells[1:].copy()).predict(cells).labels) == 1
    with pytest.raises(ValueError, match="same order"):
        explore(cells).predict(cells[:, ::-1].copy())


def test_the_spatial_graph_goes_first_and_no_graph_is_an_error(cells):
    cells.obsp["spatial_connectivities"] = sparse.csr_matrix(sparse.eye(120, k=1))
    assert explore(cells).describe()[0]["mean degree"] == pytest.approx(2, abs=0.1)
    cells.obsp = {}
    with pytest.raises(ValueError, match=r"scanpy\.pp\.neighbors"):
        explore(cells)


@pytest.mark.parametrize("other", [" Zoë", "ZOË", "Zoe\u0308", "Ｚoë"])
def test_ids_that_differ_only_in_how_they_are_written_draw_a_warning(other):
    edges = pd.concat([EDGES, pd.DataFrame({"source": ["Zoë", other], "target": ["000", "001"]})])
    with pytest.warns(nx_nac.NACWarning, match=r"2 nodes \('Zoë', .* only in case, spacing"):
        assert len(explore(edges).nodes) == 122


@any_table
def test_a_table_of_ids_alone_adds_its_nodes(convert):
    with pytest.warns(nx_nac.NACWarning, match=r"1 node \('500'\) gave the method nothing"):
        result = explore(EDGES, convert(pd.DataFrame({"id": [*IDS, "500"]})))
    assert (result.nodes[-1], result.attributes) == ("500", {})
