"""Columns as surveys, databases and other graph tools export them."""

import datetime as dt
import io
import pickle
import re

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import nx_nac
from nx_nac import Number, Tags
from tests.graphs import EDGES, TRUTH, caught, groups, put


def explored(G=None, attr=None, **columns):
    """Give a result and the text of its warnings. The graph has three groups of 60 by default."""
    G = groups(3, 60, 0.2, 0.01)[0] if G is None else G
    with caught() as messages:
        result = nx_nac.explore(put(G, **columns), attr)
    return result, "\n".join(messages)


def spread(*values):
    """Give the values in order, to equal shares of 180 nodes."""
    return [values[i * len(values) // 180] for i in range(180)]


def traits(result):
    return " ".join(x for row in result.describe().values() for x in row["set apart by"])


@pytest.mark.parametrize(
    "values",
    [
        ["1", "2", "3", "4", "5+"],
        [1, 2, 3, 4, "5 +"],
        ["<18", *map(str, range(18, 65)), "≥65"],
        ["< 0,5", "0,5", "0,75", "1,25", "1,5", ">1,5"],
        ["0", "1", "2", "3", "4", "5", "6", "7-8", "9-10", "11-15", "16-20"],
        ["$10", "$25", "$40", "$70", "$100+"],
    ],
)
def test_bounds_keep_their_order(values):
    result, told = explored(v=spread(*values))
    assert (result.attributes["v"].count("missing"), told) == (0, "")
    numbers = result.__getstate__()["attributes"][0]["numbers"]
    assert len(np.unique(numbers)) == len(values)
    assert np.all(np.diff(numbers) >= 0)
    assert result.attributes["v"].endswith(f" to {values[-1]}")


def test_most_values_may_be_below_a_limit():
    result, _ = explored(v=["<0.5"] * 110 + [f"{1 + i / 10:.1f}" for i in range(70)])
    assert result.attributes["v"] == "Number from <0.5 to 7.9"


@pytest.mark.parametrize(
    "values",
    [
        ["19-24", "25-34", "35-44", "45-54", "55-64", "65+"],
        ["Under 15K", "15-24K", "25-34K", "35-49K", "250K+"],
        ["<$25,000", "$25,000-$49,999", "$50,000-$74,999", "$75,000-$99,999"],
        ["0", "1", "2", "3", "4-5", "6 or more"],
    ],
)
def test_bands_stay_categories(values):
    result, told = explored(v=spread(*values))
    assert (result.attributes["v"], told) == (f"Category with {len(values)} levels", "")


@pytest.mark.parametrize("gap", ["many", "None", "refused", "about 30", "-99", -99])
def test_a_value_that_becomes_a_gap_is_named(gap):
    values = [gap if i % 12 == 0 else str(20 + i // 4) for i in range(180)]
    result, told = explored(v=values)
    assert result.attributes["v"].endswith("missing on 15 nodes")
    assert f"read as missing: {str(gap)!r} in 'v'" in told
    assert explored(attr=Number("v", missing=gap), v=values)[1] == ""


def test_an_update_names_new_gaps_and_refuses_numbers_that_became_words():
    G, truth, rng = groups(3, 60, 0.2, 0.01)
    first = nx_nac.explore(put(G, age=rng.normal(25 + 15 * truth, 3)))
    G.nodes[0]["age"] = "old"
    with pytest.warns(nx_nac.NACWarning, match="'old' in 'age'"):
        nx_nac.explore(G, previous=first)
    with pytest.raises(ValueError, match="'young', which is not a number"):
        nx_nac.explore(put(G, age=spread("young", "middle", "old")), previous=first)


@pytest.mark.parametrize("form", ["{} kg", "{}kg", "1 {:03},50 kr", "3h {}m", "{} mars 2021"])
@pytest.mark.parametrize("distinct", [28, 180])
def test_another_spelling_is_told_how_to_convert(form, distinct):
    values = [form.format(1 + i % distinct) for i in range(180)]
    if "mars" in form:
        values = [f"{1 + i % 28} mars {2000 + i % distinct // 28}" for i in range(180)]
    result, told = explored(v=values)
    assert "pd.to_numeric" in told + result.skipped.get("v", "")


def measures(G):
    g, length = (
        ig.Graph(len(G), list(G.edges)),
        1 / np.array(list(nx.closeness_centrality(G).values())),
    )

    def topological(v):
        others = {w for u in G[v] for w in G[u]} - {v}
        shared = [len(set(G[v]) & set(G[w])) + (w in G[v]) for w in others]
        return np.mean(shared) / len(G[v]) if len(G[v]) > 1 else 0.0

    return [
        length,
        (g.diameter() + 1 - length) / g.diameter(),
        list(nx.average_neighbor_degree(G).values()),
        [topological(v) for v in G],
        g.harmonic_centrality(),
        g.transitivity_local_undirected(mode="zero"),
        g.eccentricity(),
        g.pagerank(),
        g.eigenvector_centrality(),
        g.betweenness(),
        g.degree(),
    ]


@pytest.mark.parametrize(
    "G",
    [
        nx.powerlaw_cluster_graph(300, 2, 0.5, seed=0),
        nx.connected_watts_strogatz_graph(400, 4, 0.3, seed=0),
    ],
)
def test_a_measure_of_the_graph_is_known_under_any_name(G):
    columns = {f"column {chr(97 + j)}": values for j, values in enumerate(measures(G))}
    result, _ = explored(G.copy(), **columns)
    assert result.skipped == dict.fromkeys(columns, "computed from the edges")
    assert list(explored(G.copy(), ["column a"], **columns)[0].attributes) == ["column a"]


def test_what_only_goes_with_the_degree_is_read():
    G, rng = nx.powerlaw_cluster_graph(500, 3, 0.3, seed=0), np.random.default_rng(0)
    degrees = np.array([d for _, d in G.degree])
    result, _ = explored(G, followers=degrees * rng.lognormal(0, 0.3, 500), hub=degrees > 9)
    assert list(result.attributes) == ["followers", "hub"]
    city = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20))
    rent = 3000 - 100 * np.hypot(*(np.array(np.divmod(range(400), 20)) - 9.5))
    assert "rent" in explored(city, rent=rent)[0].attributes


def test_another_tools_clusters_are_left_out():
    columns = {
        "MCODE::Clusters (1)": spread(["Cluster 1"], ["Cluster 1", "Cluster 2"], []),
        "MCODE::Score (1)": spread(1.5, 2.5, 4.0, 7.0),
        "stat_inf_class": spread(0, 1, 2),
        "theirs": spread("Community 1", "Community 2"),
    }
    result, _ = explored(course=spread("Module 1", "Module 2"), **columns)
    assert result.skipped == dict.fromkeys(columns, "earlier labels")


def test_what_was_written_is_not_read_again_under_any_name(lib):
    G = lib.graph(60, EDGES, team=[f"t{c}" for c in TRUTH])
    nx_nac.explore(G).write(G, "segment", name="title", confidence="fit", id="lasting")
    nx_nac.communities(G, 3, method="network", label="bloc")
    again = nx_nac.explore(G)
    assert again.skipped == dict.fromkeys(
        ["segment", "title", "fit", "lasting", "bloc"], "earlier labels"
    )
    assert list(nx_nac.explore(G, ["segment"]).attributes) == ["segment"]


@pytest.mark.parametrize("form", ["graphml", "gml"])
def test_the_record_lasts_through_a_file_but_not_over_new_data(form):
    G, _, rng = groups(3, 20, 0.5, 0.02)
    nx_nac.explore(G).write(G, "segment")
    getattr(nx, f"write_{form}")(G, file := io.BytesIO())
    G = getattr(nx, f"read_{form}")(io.BytesIO(file.getvalue()))
    assert nx_nac.explore(G).skipped == {"segment": "earlier labels"}
    for values in (rng.normal(size=60), ["sales", "ops"] * 30):
        assert "segment" in nx_nac.explore(put(G, segment=values)).attributes


def test_written_levels_are_known_without_the_record_after_a_community_has_left():
    result, _ = explored(level_1=spread(0, 1, 3), level_1_name=spread("a", "b", "c"))
    assert not result.attributes


@pytest.mark.parametrize("first", [9 * 10**17, 10**30])
@pytest.mark.parametrize("kind", [int, str])
def test_long_integers_are_codes(first, kind):
    codes = [kind(first + c) for c in spread(1, 2, 3)]
    result, _ = explored(branch=codes, account=[kind(first + i) for i in range(180)])
    assert result.attributes == {"branch": "Category with 3 levels"}
    assert result.skipped == {"account": "a name or an id"}
    assert str(first + 1) in traits(result)


def test_integers_of_128_bits_are_numbers():
    if not hasattr(pl, "Int128"):
        pytest.skip("this Polars has none")
    table = pl.DataFrame({"spent": pl.Series(spread(10, 35, 70, 200, None), dtype=pl.Int128)})
    assert explored(attr=table)[0].attributes["spent"].endswith("200, missing on 36 nodes")


@pytest.mark.parametrize("convert", [lambda table: table, pl.from_arrow, pa.Table.to_pandas])
def test_an_arrow_map_is_a_dict(convert):
    rows = [{f"w{i // 60}{i % 5}": 1 + i % 7, "all": 2} if i else None for i in range(180)]
    maps = pa.array([row and list(row.items()) for row in rows], pa.map_(pa.string(), pa.int64()))
    found, expected = (
        explored(attr=convert(pa.table({"v": maps}))),
        explored(attr=Tags("v"), v=rows),
    )
    assert found[0].attributes == expected[0].attributes
    assert found[0].names == expected[0].names


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/Berlin", "America/Lima"])
@pytest.mark.parametrize("holder", ["pandas", "polars", "objects", "text"])
def test_a_date_is_shown_in_its_own_zone(zone, holder):
    days = ["2021-01-01", "2021-06-01", "2022-01-01"]
    joined = pd.Series(pd.to_datetime(spread(*days))).dt.tz_localize(zone)
    table = {
        "pandas": joined.to_frame("joined"),
        "polars": pl.from_pandas(joined.to_frame("joined")),
        "objects": {i: x.to_pydatetime() for i, x in joined.items()},
        "text": {i: x.isoformat() for i, x in joined.items()},
    }[holder]
    result = pickle.loads(pickle.dumps(explored(attr=table)[0]))
    assert set(re.findall(r"\d{4}-\d\d-\d\d", traits(result) + str(result.attributes))) <= set(days)
    assert "2021-01-01" in traits(result)


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([dt.time(7, 30), dt.time(12), dt.time(18)], "07:30"),
        ([dt.timedelta(minutes=x) for x in (62, 200, 300)], "01:02"),
        ([dt.timedelta(days=x) for x in (30, 200, 900)], "30 days"),
    ],
)
def test_times_and_durations_are_shown_with_their_units(values, shown):
    for table in (pd.DataFrame({"v": spread(*values)}), pl.DataFrame({"v": spread(*values)})):
        assert f"low v (median {shown})" in traits(explored(attr=table)[0])


@pytest.mark.parametrize("gap", [np.nan, np.inf, "n/a"])
def test_one_gap_among_the_weights_hides_no_warning(gap):
    G = groups(3, 60, 0.2, 0.01)[0]
    nx.set_edge_attributes(
        G, dict(zip(G.edges, [gap, -1, -1] + [1] * 9999, strict=False)), "weight"
    )
    assert "had a negative 'weight'" in explored(G)[1]
    with pytest.raises(ValueError, match="Weights must be finite"):
        nx_nac.explore(G, weight="weight")
