"""Updates over large steps and long chains, and what they report."""

import pickle

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from benchmarks import series
from nx_nac.methods import Auto
from tests import shared
from tests.graphs import caught, groups, put, teams
from tests.result.test_changing import events, ids, kept


def drawn(chances, seed=0):
    G = nx.empty_graph(len(chances))
    is_linked = np.random.default_rng(seed).random(chances.shape) < chances
    G.add_edges_from(np.argwhere(np.triu(is_linked, 1)).tolist())
    return G


def season(labels, seed, inside=0.3, across=0.01):
    return drawn(np.where(labels[:, None] == labels, inside, across), seed)


def firm(between_teams, seed=0):
    team = np.arange(180) // 15
    chances = np.where(team[:, None] // 4 == team // 4, between_teams, 0.001)
    return drawn(np.where(team[:, None] == team, 0.9, chances), seed), team // 4, team


def nearest(result, truth):
    return max(result.levels, key=lambda level: ari(truth, level.labels))


def by_members(level):
    return dict(zip(map(frozenset, level.communities), level.ids, strict=True))


TRUTH = np.repeat(range(6), 40)
NODES = np.arange(240)


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (TRUTH, []),
        (np.where(NODES < 18, 6, TRUTH), ["split", "split"]),
        (np.maximum(TRUTH, 1), ["merged", "merged"]),
        (np.where(TRUTH == 0, 1 + NODES % 5, TRUTH), ["ended"]),
        (np.where(NODES % 8 == 0, 6, TRUTH), ["born"]),
        (np.where(NODES < 15, 1, TRUTH), []),
    ],
    ids=["nothing", "split", "merge", "end", "birth", "transfer"],
)
def test_an_event_is_named_when_every_edge_is_new(later, expected):
    first = nx_nac.explore(season(TRUTH, 0, 0.45))
    second = nx_nac.explore(season(later, 1, 0.45), previous=first)
    assert ari(later, second.labels) > 0.97
    assert [change for change, _ in events(second).values()] == expected


@pytest.mark.parametrize("k", ["auto", 6])
def test_a_faint_series_is_clearer_than_its_snapshots(k):
    result = nx_nac.explore(season(TRUTH, 0, 0.3), k=k)
    for seed in range(1, 5):
        with caught():
            G, before = season(TRUTH, seed, 0.1, 0.015), result
            result, fresh = nx_nac.explore(G, k=k, previous=before), nx_nac.explore(G, k=k)
        assert not events(result)
        assert ari(TRUTH, result.labels) > max(ari(TRUTH, fresh.labels), 0.9)


@pytest.mark.parametrize("moving", [0.4, 1.0])
def test_a_chain_does_not_cling_to_groups_that_have_changed(moving):
    rng, truth = np.random.default_rng(0), TRUTH
    result = nx_nac.explore(season(truth, 0))
    for seed in range(1, 4):
        truth = np.where(rng.random(240) < moving, rng.integers(6, size=240), truth)
        result = nx_nac.explore(season(truth, seed), previous=result)
        assert ari(truth, result.labels) > 0.95


def test_communities_end_when_the_edges_turn_random():
    first = nx_nac.explore(season(TRUTH, 0))
    with caught() as messages:
        second = nx_nac.explore(season(TRUTH, 1, 0.06, 0.06), previous=first)
    assert second.k == 1
    assert messages


def test_edits_and_limits_outlast_a_large_step():
    G = season(TRUTH, 0)
    first = nx_nac.explore(G, method=Auto(min_size=10)).merge(0, 1).rename({0: "both"})
    second = nx_nac.explore(season(TRUTH, 1), previous=first)
    assert (second.names[0], second.k, events(second)) == ("both", 5, {})
    capped = nx_nac.explore(season(TRUTH // 2, 1), previous=first, method=Auto(max_size=50))
    assert max(map(len, capped.communities)) <= 50


@pytest.mark.parametrize("later", [np.where(NODES < 20, 6, TRUTH), np.maximum(TRUTH, 1)])
def test_a_change_in_the_weights_alone_is_an_event(later):
    def flows(labels):
        weights = np.random.default_rng(0).lognormal(0, 0.5, (240, 240))
        return nx.from_numpy_array(np.triu(weights * np.where(labels[:, None] == labels, 20, 1), 1))

    first = nx_nac.explore(flows(TRUTH), weight="weight")
    second = nx_nac.explore(G := flows(later), previous=first)
    assert ari(later, second.labels) > 0.97
    assert len(events(second)) == 2
    for each, members in zip(second.ids, second.communities, strict=True):
        inside = G.subgraph(members).size("weight")
        assert second.changes[each]["weight after"] == pytest.approx(inside)


def test_changes_and_moves_count_who_came_and_went():
    G = season(TRUTH, 0)
    first = nx_nac.explore(G).rename({5: "gone"})
    old, names = ids(first), first.names
    inside = G.subgraph(first.communities[old[0]]).size()
    G.remove_edges_from(list(G.edges(range(6))))
    G.add_edges_from((v, u) for v in [*range(6), "new"] for u in range(40, 80, 3))
    G.remove_nodes_from([39, *first.communities[5]])
    second = pickle.loads(pickle.dumps(nx_nac.explore(G, previous=first)))
    moves = {(row["from"], row["to"]): row["nodes"] for row in second.moves.values()}
    a, b = old[0], old[40]
    assert moves == {(c, c): 40 for c in range(5)} | {
        (a, a): 33, (a, b): 6, (a, None): 1, (None, b): 1, (5, None): 40,
    }  # fmt: skip
    changes = second.changes
    assert [(changes[c]["joined"], changes[c]["left"]) for c in (a, b)] == [(0, 7), (7, 0)]
    assert (changes[a]["weight before"], changes[5]["weight after"]) == (inside, 0)
    assert changes[5]["name"] == names[5] == "gone"
    assert first.moves is None


def test_an_ended_community_keeps_the_name_that_it_had():
    G = put(season(TRUTH, 0), team=[f"t{c}" for c in TRUTH])
    first = nx_nac.explore(G)
    G.remove_nodes_from(range(40))
    assert nx_nac.explore(G, previous=first).changes[ids(first)[0]]["name"] == "team = t0"


def test_an_update_finds_the_group_that_predict_could_not_place():
    G = season(TRUTH, 0)
    first, group = nx_nac.explore(G), [f"new {i}" for i in range(20)]
    G.add_edges_from([*nx.complete_graph(group).edges, (group[0], 0)])
    with pytest.warns(nx_nac.NACWarning, match="unlike every community"):
        placed = first.predict(G)
    second = nx_nac.explore(G, previous=placed)
    assert set(group) in second.communities
    assert events(second) == {6: ("born", [])}


@pytest.mark.parametrize("count", [15, 60])
@pytest.mark.parametrize("team", ["brand new", "t1"])
def test_newcomers_without_edges_are_a_community_only_if_they_are_of_a_new_kind(team, count):
    G, truth, rng = groups(3, 40, 0.3, 0.01)
    first = nx_nac.explore(put(G, team=teams(truth, rng, wrong=0)))
    G.add_nodes_from(range(120, 120 + count), team=team)
    second = nx_nac.explore(G, previous=first)
    assert {ids(second)[node] for node in range(120, 120 + count)} == {
        ids(first)[40] if team == "t1" else 3
    }


def test_ids_and_names_stay_with_a_department_whose_teams_blur():
    G, department, team = firm(0.05)
    top = nearest(nx_nac.explore(G), department).rename({0: "Sales"})
    followed = nearest(top, team).rename({0: "Mine"})
    with caught() as messages:
        after = nx_nac.explore(firm(0.9, 1)[0], previous=followed)
    assert "continue its level 0" in messages[1]
    assert "'Mine' are dropped" in messages[0]
    assert by_members(after) == by_members(top)
    assert after.names[after.ids.index(0)] == "Sales"


def test_ids_and_names_stay_with_a_department_in_which_teams_form():
    G, department, team = firm(0.9)
    top = nx_nac.explore(G).rename({0: "Sales"})
    with caught():
        after = nx_nac.explore(firm(0.08, 1)[0], previous=top)
    assert by_members(nearest(after, department)) == by_members(top)
    assert "Sales" in nearest(after, department).names
    assert ari(team, nearest(after, team).labels) == 1


def test_every_level_keeps_its_ids_when_every_edge_is_new():
    first = nx_nac.explore(firm(0.05)[0])
    second = nx_nac.explore(firm(0.05, 1)[0], previous=first)
    assert list(map(by_members, second.levels)) == list(map(by_members, first.levels))
    assert all(level.confidence.mean() > 0.95 for level in second.levels)


@pytest.mark.parametrize("forming", [1, 3])
def test_teams_that_form_bit_by_bit_reach_the_finer_level(forming):
    rng, team = np.random.default_rng(2), np.arange(480) // 20
    G = drawn(np.where(team[:, None] // 6 == team // 6, 0.12, 0.002))
    inside = np.array(drawn(0.7 * (team[:, None] == team), 1).edges)
    is_late = inside[:, 0] < 120 * forming
    G.add_edges_from(inside[~is_late].tolist())
    result = nearest(nx_nac.explore(G), team // 6)
    for edges in np.array_split(rng.permutation(inside[is_late]), 10):
        G.add_edges_from(edges.tolist())
        result = nx_nac.explore(G, previous=result)
    assert ari(team, nearest(result, team).labels) > 0.9


def test_a_graph_without_edges_keeps_its_communities():
    rng, truth = np.random.default_rng(0), np.arange(140) // 35
    G = put(nx.empty_graph(140), team=teams(truth, rng), age=rng.normal(30 + 8 * truth, 3))
    G.add_nodes_from(range(140, 150))
    with caught():
        first = nx_nac.explore(G)
        assert kept(first, nx_nac.explore(G, previous=first)) == 1


@pytest.mark.parametrize("deleted", [[0, 1, 2], [100], [20, 90, 91]])
def test_vertices_without_names_that_have_shifted_are_noticed(deleted):
    g = ig.Graph(180, list(groups(6, 30, 0.8, 0.01)[0].edges))
    result, thinned = nx_nac.explore(g), g.copy()
    g.delete_vertices(deleted)
    g.add_vertices(len(deleted))
    with pytest.raises(ValueError, match="'name' attribute"):
        result.predict(g)
    thinned.delete_edges(range(0, thinned.ecount(), 4))
    assert np.array_equal(result.predict(thinned).labels, result.labels)


@pytest.mark.parametrize("form", ["sets", "dict", "series", "list", "attribute", "clustering"])
def test_another_tools_partition_is_continued(form):
    G, labels = season(TRUTH, 0), (5 - TRUTH).tolist()
    wrong = [labels[-1], *labels[1:]]
    G = ig.Graph(240, list(G.edges)) if form == "clustering" else G
    previous = {
        "sets": lambda: [{v for v in G if wrong[v] == c} for c in range(6)],
        "dict": lambda: dict(enumerate(wrong)),
        "series": lambda: pd.Series(wrong)[::-1],
        "list": lambda: np.array(wrong),
        "attribute": lambda: put(G, theirs=wrong) and "theirs",
        "clustering": lambda: ig.VertexClustering(G, wrong),
    }[form]()
    result = nx_nac.explore(G, previous=previous)
    assert list(ids(result).values()) == labels
    assert (events(result), result.attributes) == ({}, {})
    assert (result.changes[5]["joined"], result.changes[0]["left"]) == (1, 1)
    assert np.isnan(result.changes[0]["weight before"])


def test_another_tools_partition_may_be_of_an_older_graph_and_have_names():
    G = season(TRUTH, 0)
    theirs = {v: f"team {c}" for v, c in enumerate(TRUTH[:200]) if v % 10} | {"left": "old team"}
    result = nx_nac.explore(G, previous=theirs)
    assert ari(TRUTH, result.labels) == 1
    assert [result.names[result.labels[40 * c]] for c in range(5)] == [
        f"team {c}" for c in range(5)
    ]
    assert result.changes[0]["name"] == "old team"
    assert sorted(change for change, _ in events(result).values()) == ["born", "ended"]
    with pytest.raises(ValueError, match="shares no node"):
        nx_nac.explore(G, previous=[{"a"}, {"b"}])
    with pytest.raises(ValueError, match="in two communities"):
        nx_nac.explore(G, previous=[{0, 1}, {1}])


def test_a_vertex_clustering_is_matched_by_what_its_graph_knows():
    G = nx.ring_of_cliques(4, 10)
    shuffled = nx.empty_graph(sorted(G, key=lambda node: node % 10))
    shuffled.add_edges_from(G.edges)
    theirs = ig.Graph.from_networkx(shuffled).community_fastgreedy().as_clustering()
    assert not events(nx_nac.explore(G, previous=theirs))
    g = ig.Graph(40, list(G.edges))
    theirs, smaller = g.community_fastgreedy().as_clustering(), g.subgraph(range(5, 40))
    with pytest.raises(ValueError, match="deleted or reordered"):
        nx_nac.explore(smaller, previous=theirs)
    g.add_vertices(1)
    g.add_edges([(40, 0), (40, 1)])
    assert ids(nx_nac.explore(g, previous=theirs))[40] == theirs.membership[0]


def test_a_resolution_holds_with_another_tools_partition():
    G, method = season(TRUTH, 0), Auto(resolution=9)
    with caught():
        assert nx_nac.explore(G, previous=TRUTH, method=method).k > 6


@pytest.mark.slow
def test_football_has_the_events_of_its_conferences():
    shared.path("kinds/time_college_football.npz")
    with caught():
        chain = list(series.chain("college_football"))
    named = {2002 + time: events(result) for time, _, _, result in chain[2:]}
    _, g, _, before = chain[10]
    western = before.ids[before.labels[g.vs.find("Utah State").index]]
    assert named[2013].pop(western) == ("ended", [])
    # What is left are the independents, who play each other for a while.
    assert len({each for changes in named.values() for each in changes}) <= 1


def test_a_surge_in_a_community_that_is_kept_is_pointed_out():
    G = season(TRUTH, 0)
    nx.set_edge_attributes(G, 1, "people")
    first = nx_nac.explore(G, weight="people").rename({0: "east"})
    nx.set_edge_attributes(G.subgraph(first.communities[0]), 12, "people")
    second = nx_nac.explore(G, previous=first)
    assert repr(second.changes).startswith("The weight inside id 0 (east) has risen 12-fold.")
    assert repr(nx_nac.explore(G, previous=second).changes).startswith("id ")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["college_football", "primary_school", "refugees"])
def test_a_real_chain_is_as_good_as_fresh_runs_and_steadier_than_leiden(name):
    shared.path("files/refugees.csv.gz")
    with caught():
        chained, fresh, _, ours, theirs, *_ = series.figures((name, 0))
    assert not chained < fresh - 0.01
    assert ours >= theirs


@pytest.mark.parametrize("seed", range(3))
def test_a_small_block_splits_beside_a_large_one(seed):
    """Modularity would keep the two halves together, as they have so few of the edges."""
    before, after = np.repeat([0, 1, 2], [70, 30, 30]), np.repeat([0, 1, 2, 3], [70, 30, 18, 12])
    first = nx_nac.explore(season(before, seed, 0.6, 0.025))
    result = nx_nac.explore(season(after, seed + 10, 0.6, 0.025), previous=first)
    assert ari(after, result.levels[-1].labels) > 0.98
