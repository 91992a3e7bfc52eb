import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_nac
from nx_nac import Category, Vector
from tests.graphs import EDGES, TRUTH, X, same

IDS = [str(i) for i in range(59, -1, -1)]
TABLE = pd.DataFrame(X, IDS, ["a", "b", "c"]).sample(frac=1, random_state=0)
TEAMS = pd.Series(TRUTH, IDS, name="team")[::-1]


@pytest.mark.parametrize(
    "attr",
    [
        X,
        np.array(X),
        np.asfortranarray(X, np.float32),
        sparse.coo_matrix(X),
        dict(zip(IDS[::-1], X[::-1], strict=True)),
        TABLE,
        Vector(TABLE),
        TABLE.astype(pd.SparseDtype(float, 0)),
        TABLE.astype(pd.SparseDtype(float, np.nan)),
        pd.Categorical(TRUTH),
        np.ma.array(np.array(list("abc"))[TRUTH]),
        TABLE.astype(str),
        TABLE.convert_dtypes(),
        pd.concat([TABLE, pd.DataFrame(1.0, ["stranger"], ["a", "b", "c"])]),
        TABLE.reindex([*IDS, np.nan, np.nan], columns=[*TABLE, "Unnamed: 4"]),
        TEAMS.astype("category"),
        Category(TEAMS),
        [TABLE[["a"]], Category(TEAMS)],
        ["abc"[t] for t in TRUTH],
        np.array(list("abc"))[TRUTH],
    ],
)
def test_outside_data_reaches_the_right_nodes(lib, attr):
    assert same(nx_nac.fit(lib.graph(60, EDGES, ids=IDS), 3, attr).labels)


@pytest.mark.parametrize("table", [TABLE, TABLE.astype(pd.SparseDtype(float, 0))])
def test_a_node_without_a_row_is_missing(lib, table):
    with pytest.warns(nx_nac.NACWarning, match=r"1 node \('7'\)"):
        assert same(nx_nac.fit(lib.graph(60, EDGES, ids=IDS), 3, table.drop("7")).labels)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TABLE.set_axis(TABLE.index.astype(int)), "int in attr, str in the graph"),
        (TABLE.rename({"7": "7 "}), "spacing"),
        (TABLE.rename({"7": "seven"}), "'seven'"),
        (TABLE.rename({"7": "8"}), "duplicates: '8'"),
        (TABLE[[]], "no columns"),
        ({}, "no row for 60 nodes"),
    ],
)
def test_ids_that_do_not_match_are_refused(lib, table, words):
    with pytest.raises(ValueError, match=words):
        nx_nac.fit(lib.graph(60, EDGES, ids=IDS), 3, table)


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"keep_default_na": False}, {"dtype_backend": "numpy_nullable"}]
)
def test_every_way_to_read_a_csv_gives_one_result(lib, options):
    clean = pd.DataFrame({"team": np.array(["a", "b", "c"], object)[TRUTH]})
    clean["age"] = pd.array(20 + 10 * TRUTH + np.arange(60) % 7, "Int64")
    clean["paid"] = pd.array(TRUTH > 0, "boolean")
    clean.iloc[[3, 30]] = None
    table = pd.read_csv(io.StringIO(clean.to_csv(index=False)), **options)
    ours, expected = (
        nx_nac.fit(lib.graph(60, EDGES), 3, t, missing="ignore") for t in (table, clean)
    )
    assert ours.attributes == expected.attributes
    np.testing.assert_allclose(ours.embedding, expected.embedding)


def test_a_tables_columns_can_be_passed_as_names(lib):
    G = lib.graph(60, EDGES, **{name: TABLE.loc[IDS, name].tolist() for name in TABLE})
    assert same(nx_nac.fit(G, 3, TABLE.columns).labels)
