"""Reasons, summaries and overlaps: views of what a run holds."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score

import nx_nac
from benchmarks.handing_on import overlapping_nmi, read_ego
from nx_nac._base.labels import adjusted_mutual_information
from tests import shared
from tests.graphs import EDGES, TRUTH, Igraph, X, caught, groups, people_and_clubs, put, teams
from tests.result.nested import with_levels

AGREEMENT, BASELINE = "AMI with edges alone", "AMI between seeds"


def torn():
    """Give three groups with teams, and a node with edges to two of them and the third's team."""
    G, truth, rng = groups(3, 40, 0.4, 0.005)
    put(G, team=teams(truth, rng, 0.1))
    G.add_node("new", team="t2")
    G.add_edges_from(("new", node) for node in [*range(6), 40, 41])
    G.add_node("lost")
    return G


@pytest.mark.parametrize("method", ["auto", "generalized"])
def test_explain_weighs_edges_against_attributes(method):
    with caught():
        result = nx_nac.fit(torn(), 3, "team", method=method, missing="ignore")
    why, (first, second, third) = result.explain("new"), result.labels[[0, 40, 80]]
    assert [why[c]["edges"] for c in (first, second, third)] == [0.75, 0.25, 0]
    assert why[third]["attributes"] > 1 > -1 > why[first]["attributes"]
    assert (why[third]["traits"], why[first]["traits"]) == (["team = t2"], [])
    assert why[first]["probability"] == pytest.approx(result.confidence[120])
    assert repr(why).splitlines()[0] == (
        f"Node new is in community {first} (team = t0): 75% of its edges lead there, and its "
        f"attributes point to community {third}."
    )
    assert "only by default" in repr(result.explain("lost"))


def test_for_a_node_without_edges_the_log_odds_are_all_the_evidence():
    G, truth, rng = groups(3, 60, 0.2, 0.01)
    put(G, x=np.eye(3)[truth] + rng.normal(0, 0.7, (180, 3)))
    result = nx_nac.explore(G).merge(1, 2)
    G.add_node("new", x=[0.6, 0.4, 0.1])
    why = result.predict(G).explain("new")
    odds = why[0]["probability"] / why[1]["probability"]
    assert why[0]["attributes"] == pytest.approx(-why[1]["attributes"])
    assert why[0]["attributes"] == pytest.approx(np.log(odds / 2), abs=0.2)


def test_explain_finds_a_node_by_what_it_is_called():
    names = [f"n{i}" for i in range(58)] + ["twin", "twin"]
    result = nx_nac.explore(Igraph.graph(60, EDGES, ids=names))
    assert result.explain("n7") == result.explain(np.int64(7))
    with pytest.raises(ValueError, match=r"name of 2 nodes.*58, 59"):
        result.explain("twin")
    with pytest.raises(ValueError, match="no node 'n99'"):
        result.explain("n99")
    table = pd.DataFrame([(a, f"club {b}") for a, b in EDGES], columns=["who", "what"])
    result = nx_nac.explore(nx_nac.EdgeTable(table, "who", "what", two_mode=True))
    assert result.explain("club 30") == result.explain(("what", "club 30"))
    assert result.explain(np.int64(3)) == result.explain(("who", 3))


def test_the_sentence_stays_text_in_a_notebook():
    G = nx.relabel_nodes(nx.ring_of_cliques(3, 10), {0: "<b>$x$"})
    assert "<b>" not in nx_nac.explore(G).explain("<b>$x$")._repr_html_()


def test_the_summary_says_whether_the_attributes_mattered():
    G, truth, rng = groups(4, 50, 0.3, 0.01)
    row = nx_nac.explore(G, pd.DataFrame({"noise": rng.normal(size=200)})).summary()[0]
    assert (row["k"], row["least size"], row["largest size"]) == (4, 50, 50)
    assert row["modularity"] == pytest.approx(
        nx.community.modularity(G, [set(np.flatnonzero(truth == c)) for c in range(4)])
    )
    assert row["support"] > 10
    assert (row[AGREEMENT], row[BASELINE]) == pytest.approx((1, 1))

    across = np.arange(200) % 4
    with caught():
        result = nx_nac.fit(G, 4, np.eye(4)[across], method="covariates")
    assert abs(result.summary()[0][AGREEMENT]) < 0.05
    assert np.isnan(result.summary()[0]["support"])


def test_the_summary_has_every_level_and_takes_types_and_no_edges():
    nested = with_levels(Igraph.graph(60, EDGES, x=X), [TRUTH // 2, TRUTH], 0, "x")
    assert [row["k"] for row in nested.summary().values()] == [2, 3]
    assert nx_nac.explore(people_and_clubs()[0]).summary()[0][AGREEMENT] > 0.9
    alone = with_levels(Igraph.graph(60, [], x=X), [TRUTH], 0, "x")
    assert np.isnan(alone.summary()[0][AGREEMENT])
    assert (alone.cover(), alone.community_graph().size()) == (alone.communities, 0)


@pytest.mark.parametrize("k", [2, 30])
def test_the_ami_is_scikit_learns(k):
    rng = np.random.default_rng(0)
    first = rng.integers(k, size=300)
    second = np.where(rng.random(300) < 0.6, first, rng.integers(k + 3, size=300))
    expected = adjusted_mutual_info_score(first, second)
    assert adjusted_mutual_information(first, second) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("form", ["graph", "matrix", "table"])
def test_the_community_graph_has_the_users_weights(form):
    G = nx.karate_club_graph()
    G.add_edge(0, 0, weight=50)
    given = {"graph": G, "matrix": nx.to_scipy_sparse_array(G), "table": nx.to_pandas_edgelist(G)}
    result = nx_nac.explore(given[form], k=3, weight="weight")
    graph, sets = result.community_graph(), result.communities
    G.remove_edge(0, 0)
    assert dict(graph.nodes("name")) == dict(enumerate(result.names))
    for c, members in enumerate(sets):
        assert graph.nodes[c]["size"] == len(members)
        assert graph.nodes[c]["weight"] == G.subgraph(members).size("weight")
    assert graph.size() >= 2
    for a, b, data in graph.edges(data=True):
        volumes = [nx.volume(G, each, "weight") for each in (sets[a], sets[b], G)]
        assert data["weight"] == nx.cut_size(G, sets[a], sets[b], "weight")
        assert data["lift"] == pytest.approx(data["weight"] * volumes[2] / np.prod(volumes[:2]))
    assert "<graphml" in "".join(nx.generate_graphml(graph))


def test_to_pandas_adds_the_levels_and_the_type():
    nested = with_levels(Igraph.graph(60, EDGES, x=X), [TRUTH // 2, TRUTH], 1, "x")
    frame = nested.rename({0: "mine"}).to_pandas(levels=True)
    assert frame.columns[3:].tolist() == ["level_0", "level_0_name", "level_1", "level_1_name"]
    assert frame["level_0"].tolist() == (TRUTH // 2).tolist()
    assert frame["level_1_name"].eq("mine").tolist() == (TRUTH == 0).tolist()
    typed = nx_nac.explore(people_and_clubs()[0]).to_pandas(levels=True)
    assert typed["type"].value_counts().to_dict() == {"person": 150, "club": 90}


@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_node_of_two_groups_is_in_both(is_weighted):
    G, _, rng = groups(3, 40, 0.4, 0.005)
    for node in range(120, 128):
        G.add_edges_from(
            (node, first + int(u)) for first in (0, 40) for u in rng.permutation(40)[:16]
        )
    nx.set_edge_attributes(G, dict(zip(G.edges, rng.uniform(1, 3, G.size()), strict=True)), "w")
    result = nx_nac.explore(G, weight="w" if is_weighted else False)
    cover = result.cover()
    assert [sum(node in members for members in cover) for node in G] == [1] * 120 + [2] * 8
    assert all(map(set.issubset, result.communities, cover))


@pytest.mark.parametrize("has_hubs", [False, True])
@pytest.mark.parametrize(
    ("inside", "siblings", "others"),
    [(0.3, 0.02, 0.02), (0.08, 0.004, 0.004), (0.3, 0.13, 0.13), (0.4, 0.1, 0.002)],
)
def test_a_planted_group_gains_no_members(inside, siblings, others, has_hubs):
    rng, labels = np.random.default_rng(0), np.repeat(range(8), 60)
    chances = np.where(labels[:, None] // 4 == labels // 4, siblings, others)
    chances[labels[:, None] == labels] = inside
    activity = rng.uniform(0.3, 1.7, 480) if has_hubs else np.ones(480)
    edges = np.argwhere(np.triu(rng.random((480, 480)) < chances * np.outer(activity, activity), 1))
    result = with_levels(Igraph.graph(480, edges), [labels], 0)
    assert result.cover() == result.communities


def test_with_types_a_node_is_compared_with_its_own():
    G, truth = people_and_clubs()
    G.add_node("both", side="person")
    G.add_edges_from(("both", club) for club in [*range(150, 159), *range(180, 189)])
    cover = nx_nac.explore(G).cover()
    assert [sum(node in members for members in cover) for node in G] == [1] * len(truth) + [2]


def test_the_cover_is_nearer_to_real_circles_than_the_partition():
    scores = []
    for ego in (348, 414, 698):
        g, x, circles = read_ego(shared.path(f"kinds/overlap_facebook_{ego}.npz"))
        with caught():
            result = nx_nac.explore(g, x)
        scores.append(
            [overlapping_nmi(each, circles) for each in (result.communities, result.cover())]
        )
    partition, cover = np.mean(scores, axis=0)
    assert cover >= max(0.32, partition + 0.02)


def test_the_summary_does_not_vouch_for_what_the_user_made():
    G = groups(3, 40, 0.3, 0.01)[0]
    with caught():
        split = nx_nac.explore(G).split(0, 4).summary()[0]
        classes = nx_nac.explore(G, known={node: "xy"[node % 2] for node in G})
    assert np.isnan(split["support"])
    assert split[AGREEMENT] < 0.95
    assert classes.summary()[classes.level][AGREEMENT] < 0.1
