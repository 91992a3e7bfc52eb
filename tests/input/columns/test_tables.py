"""Tables of any library, joined to the right nodes."""

import re

import dask.dataframe as dd
import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nx_nac
from tests.graphs import EDGES, TRUTH, Igraph, X, caught, matrix, same, told

IDS = [f"n{i}" for i in range(60)]
PEOPLE = pd.DataFrame({"id": IDS, "team": [f"t{c}" for c in TRUTH], "x": np.array(X)[:, 0]})
SHUFFLED = PEOPLE.sample(frac=1, random_state=0)
UNINDEXED = {
    "polars": lambda table: pl.DataFrame(table.to_dict("list")),
    "lazy polars": lambda table: pl.LazyFrame(table.to_dict("list")),
    "Arrow": lambda table: pa.table(table.to_dict("list")),
}
ALL = {
    **UNINDEXED,
    "pandas": lambda table: table.set_index("id"),
    "Dask": lambda table: dd.from_pandas(table.set_index("id"), 2, sort=False),
}


@pytest.mark.parametrize("library", ALL)
def test_a_table_is_joined_by_id_and_read_by_column(lib, library):
    result = nx_nac.fit(lib.graph(60, EDGES, ids=IDS), 3, ALL[library](SHUFFLED))
    expected = nx_nac.fit(lib.graph(60, EDGES, team=PEOPLE.team, x=PEOPLE.x), 3, ["team", "x"])
    assert result.attributes == expected.attributes
    np.testing.assert_allclose(result.embedding, expected.embedding)


@pytest.mark.parametrize("library", ALL)
def test_advice_about_a_column_can_be_pasted(lib, library):
    G = lib.graph(60, EDGES, ids=IDS)
    people = ALL[library](SHUFFLED.assign(team=SHUFFLED.team + [f";u{i % 3}" for i in range(60)]))
    with caught() as messages:
        nx_nac.fit(G, 3, people)
    call = re.search(r"Write (.*) to confirm", messages[0])[1]
    assert "Tags(people" in call
    result = nx_nac.fit(G, 3, eval(call))
    assert result.attributes == {"team": "Tags with 6 tokens"}
    assert same(result.labels)


@pytest.mark.parametrize("library", UNINDEXED)
def test_a_table_without_ids_goes_by_graph_order_if_it_fits(lib, library):
    G, make = lib.graph(60, EDGES, ids=IDS), UNINDEXED[library]
    assert same(nx_nac.fit(G, 3, make(PEOPLE[["team", "x"]])).labels)
    with pytest.raises(ValueError, match="no column that holds the node ids"):
        nx_nac.fit(G, 3, make(PEOPLE[["team", "x"]][1:]))


@pytest.mark.parametrize(
    ("ids", "problem"),
    [
        ({"id": list(map(str, range(60)))}, "The types differ"),
        ({"id": range(1, 61)}, "do not match"),
        ({"id": [0, *range(59)]}, "duplicates"),
        ({"a": range(60), "b": range(59, -1, -1)}, "several columns"),
    ],
)
def test_ids_that_nearly_match_are_not_passed_over(lib, ids, problem):
    with pytest.raises(ValueError, match=problem):
        nx_nac.fit(lib.graph(60, EDGES), 3, pl.DataFrame({**ids, "team": PEOPLE.team.tolist()}))


@pytest.mark.parametrize(
    "column",
    [
        pl.Series("a", [None, *map(str, TRUTH[1:])], pl.Categorical),
        pa.chunked_array([pa.array([None, *TRUTH[1:].tolist()]).dictionary_encode()]),
        dd.from_pandas(pd.Series(TRUTH, dtype="category")[:0:-1], 2, sort=False),
    ],
    ids=["polars", "Arrow", "Dask"],
)
def test_a_column_keeps_its_type_and_its_gaps(lib, column):
    result = nx_nac.fit(lib.graph(60, EDGES), 3, column, missing="ignore")
    assert list(result.attributes.values()) == ["Category with 3 levels, missing on 1 node"]
    assert same(result.labels)


def test_a_table_that_is_not_indexed_by_its_ids_is_reported(lib):
    table = SHUFFLED.assign(id=SHUFFLED.index).reset_index(drop=True)
    assert ".set_index('id')" in told(lib.graph(60, EDGES), 3, table)[1]
    with pytest.raises(ValueError, match=r"set_index\('id'\)"):
        nx_nac.fit(lib.graph(60, EDGES, ids=IDS), 3, SHUFFLED)


@pytest.mark.parametrize("name", ["name", "id"])
def test_indices_that_could_be_names_are_reported(name):
    g = Igraph.graph(60, EDGES, **{name: [str(59 - i) for i in range(60)]})
    teams = {59 - i: team for i, team in enumerate(PEOPLE.team)}
    exec(re.search(r"set (g\.vs.*\])\.", told(g, 3, teams)[1])[1], {"g": g})
    assert nx_nac.fit(g, 3, teams).describe()[0]["set apart by"] == ["attr = t0"]


def test_odd_pandas_frames_are_read(lib):
    G, table = lib.graph(60, EDGES), pd.DataFrame(X)
    assert same(nx_nac.fit(G, 3, table.set_axis(["Unnamed: 0"] * 3, axis=1)).labels)
    assert same(nx_nac.fit(G, 3, table.set_axis(pd.MultiIndex.from_arrays([range(60)]))).labels)


def test_a_labelled_adjacency_is_aligned_with_the_table():
    A = pd.DataFrame(matrix(60, EDGES).toarray(), IDS, IDS)
    A = A.sample(frac=1, random_state=0).sample(frac=1, random_state=1, axis=1)
    assert same(nx_nac.NACClustering(3).fit_predict(pd.DataFrame(X, IDS), adjacency=A))
    with caught() as messages:
        nx_nac.NACClustering(3).fit(pd.DataFrame(X, range(1, 61)), adjacency=A)
    assert "matched by position" in messages[0]


def test_a_nan_node_is_reported(lib):
    assert (
        "1 node (nan) had NaN for an id"
        in told(lib.graph(60, EDGES, ids=[np.nan, *IDS[1:]]), 3, X)[1]
    )


def test_both_libraries_use_a_graphml_files_defaults(tmp_path):
    G = nx.Graph(EDGES, node_default={"team": "blue"}, edge_default={"w": 5.0})
    nx.set_node_attributes(G, dict.fromkeys(range(20), "red"), "team")
    nx.set_edge_attributes(G, dict.fromkeys(list(G.edges)[::2], 2.0), "w")
    nx.write_graphml(G, file := str(tmp_path / "g.graphml"))
    first, second = (
        nx_nac.fit(read(file), 2, "team", weight="w") for read in (nx.read_graphml, ig.read)
    )
    assert first.attributes == {"team": "Category with 2 levels"}
    np.testing.assert_allclose(first.embedding, second.embedding)


def test_a_view_gets_the_labels_of_its_graphs_order_whatever_the_hash_seed():
    G = nx.relabel_nodes(nx_nac.generators.paper_simulation(n=600, p=20), "n{}".format)
    kept = list(G)[::3]
    view, ordered = G.subgraph(kept), G.copy()
    ordered.remove_nodes_from(set(G) - set(kept))
    assert list(view) != kept
    found, expected = told(view, 6)[0], told(ordered, 6)[0]
    assert (found.nodes, found.communities) == (list(view), expected.communities)
