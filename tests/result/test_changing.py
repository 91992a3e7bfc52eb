"""explore(G, previous=result), with the ids and the table of changes."""

import pickle
from itertools import combinations, product
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score as ari

import nx_nac
from nx_nac.methods import Auto
from tests.graphs import caught, groups, put, teams
from tests.release import record
from tests.shared import load

SIZE, INSIDE, ACROSS = 80, 0.15, 0.004


@pytest.fixture(params=[True, False], ids=["attributes", "edges alone"])
def run(request):
    G, truth, rng = groups(6, SIZE, INSIDE, ACROSS)
    if request.param:
        put(G, team=teams(truth, rng), age=rng.normal(30 + 5 * truth, 6))
    result = nx_nac.explore(G)
    assert ari(truth, result.labels) > 0.98
    return G, result


def members(group):
    return range(group * SIZE, (group + 1) * SIZE)


def link(G, pairs, chance, seed=0):
    pairs = list(pairs)
    drawn = np.random.default_rng(seed).random(len(pairs)) < chance
    G.add_edges_from(pair for pair, is_drawn in zip(pairs, drawn, strict=True) if is_drawn)


def ids(result):
    return {node: result.ids[c] for node, c in zip(result.nodes, result.labels, strict=True)}


def kept(before, after):
    old, new = ids(before), ids(after)
    return np.mean([new[node] == old[node] for node in old if node in new])


def events(result):
    return {
        i: (row["change"], row["with"])
        for i, row in result.changes.items()
        if row["change"] != "kept"
    }


def test_without_previous_ids_are_numbers(run):
    result = run[1]
    assert (result.ids, result.changes) == (list(range(6)), None)
    assert result.to_pandas(id=True)["id"].tolist() == result.labels.tolist()
    assert result.merge(0, 1).ids == list(range(5))


def test_nothing_moves_if_nothing_has_changed(run):
    G, before = run
    after = nx_nac.explore(G, previous=before, seed=5)
    assert (ids(after), events(after)) == (ids(before), {})


@pytest.mark.parametrize("of_old_nodes", [False, True])
def test_a_birth(run, of_old_nodes):
    G, before = run
    group = range(0, 480, 12) if of_old_nodes else range(480, 520)
    G.remove_edges_from(list(G.edges([node for node in group if node in G])))
    link(G, combinations(group, 2), 2 * INSIDE)
    link(G, product(group, range(480)), ACROSS / 2)
    after = nx_nac.explore(G, previous=before)
    assert events(after) == {6: ("born", [])}
    assert np.mean([ids(after)[node] == 6 for node in group]) > 0.9
    assert after.changes[6]["size before"] == 0


@pytest.mark.parametrize("dispersed", [False, True])
def test_an_end_frees_no_id(run, dispersed):
    G, before = run
    gone = ids(before)[members(5)[0]]
    if dispersed:
        G.remove_edges_from(list(G.edges(members(5))))
        for node in members(5):
            link(G, product([node], members(node % 5)), INSIDE, node)
    else:
        G.remove_nodes_from(members(5))
    after = nx_nac.explore(G, previous=before)
    assert events(after) == {gone: ("ended", [])}
    link(G, combinations(range(500, 560), 2), INSIDE)
    later = nx_nac.explore(G, previous=pickle.loads(pickle.dumps(after)))
    assert events(later) == {6: ("born", [])}


def test_a_node_without_evidence_does_not_keep_its_community_alive():
    G = groups(4, SIZE, INSIDE, ACROSS)[0]
    G.add_node("loner")
    with caught():
        before = nx_nac.explore(G)
        G.remove_nodes_from(before.communities[ids(before)["loner"]] - {"loner"})
        after = nx_nac.explore(G, previous=before)
    assert (after.k, events(after)) == (3, {ids(before)["loner"]: ("ended", [])})


@pytest.mark.parametrize("edges", [[], [("a", "b")]])
def test_two_stragglers_do_not_keep_their_community_alive(edges):
    G, truth, _ = groups(4, SIZE, INSIDE, ACROSS)
    put(G, team=[f"team {c}" for c in truth])
    G.add_nodes_from("ab", team="team 3")
    G.add_edges_from(edges)
    with caught():
        before = nx_nac.explore(G, k=4)
        assert ids(before)["a"] == ids(before)[members(3)[0]]
        G.remove_nodes_from(members(3))
        after = nx_nac.explore(G, previous=before)
    assert (after.k, events(after)) == (3, {ids(before)["a"]: ("ended", [])})


def cut(G, share=1.0):
    first, second = members(0)[:45], members(0)[45:]
    between = [pair for pair in product(first, second) if G.has_edge(*pair)]
    G.remove_edges_from(between[: round(share * len(between))])
    return first, second


def test_a_split(run):
    G, before = run
    first, second = cut(G, 0.97)
    after, old = nx_nac.explore(G, previous=before), ids(before)[0]
    assert events(after) == {old: ("split", [6]), 6: ("split", [old])}
    assert np.mean([ids(after)[node] == old for node in first]) > 0.9
    assert np.mean([ids(after)[node] == 6 for node in second]) > 0.9


def test_a_merge(run):
    G, before = run
    link(G, product(members(1), members(2)), INSIDE)
    after = nx_nac.explore(G, previous=before)
    a, b = (ids(before)[members(group)[0]] for group in (1, 2))
    assert events(after) == {a: ("merged", [b]), b: ("merged", [a])}
    assert sorted(after.changes[i]["size after"] for i in (a, b)) == [0, 2 * SIZE]


@pytest.mark.parametrize("event", ["split", "merged"])
def test_an_event_that_takes_twenty_steps_is_not_missed(event):
    G = groups(6, SIZE, INSIDE, ACROSS)[0]
    result, rng, seen = nx_nac.explore(G), np.random.default_rng(0), set()
    between = [pair for pair in G.edges if min(pair) < 45 <= max(pair) < SIZE]
    for step, some in enumerate(np.array_split(rng.permutation(between), 20)):
        if event == "split":
            G.remove_edges_from(some.tolist())
        else:
            link(G, product(members(1), members(2)), INSIDE / 20, step)
        result = nx_nac.explore(G, previous=result)
        seen |= {change for change, _ in events(result).values()}
    assert (seen, result.k) == ({event}, 7 if event == "split" else 5)


def test_nodes_follow_their_new_edges_and_others_stay(run):
    G, before = run
    movers = members(0)[:10]
    G.remove_edges_from(list(G.edges(movers)))
    link(G, product(movers, members(3)), INSIDE)
    old, new = ids(before), ids(nx_nac.explore(G, previous=before))
    assert {node for node in G if new[node] != old[node]} == set(movers)
    assert {new[node] for node in movers} == {old[members(3)[0]]}


def test_a_graph_whose_edges_are_all_new_keeps_the_ids_of_its_groups(run):
    G, before = run
    G.remove_edges_from(list(G.edges))
    G.add_edges_from(groups(6, SIZE, INSIDE, ACROSS, seed=1)[0].edges)
    after = nx_nac.explore(G, previous=before)
    assert (kept(before, after) > 0.97, events(after)) == (True, {})


def test_new_categories_and_words_count(lib):
    G, truth, rng = groups(3, 40, 0.3, 0.01)
    bio = [
        f"we {['sail boats', 'bake bread', 'mend bikes'][t]} on day {i}"
        for i, t in enumerate(truth)
    ]
    team, edges, names = teams(truth, rng), list(G.edges), [f"n{i}" for i in range(151)]
    before = nx_nac.explore(lib.graph(120, edges, ids=names[:120], team=team, bio=bio))
    edges += [(120 + a, 120 + b) for a, b in nx.gnp_random_graph(30, 0.4, seed=0).edges]
    # In the other order, and with a last newcomer who has no edge.
    edges = [(150 - a, 150 - b) for a, b in edges]
    columns = {"team": team + ["new"] * 31, "bio": bio + ["we climb rocks on day 1"] * 31}
    G = lib.graph(151, edges, ids=names[::-1], **{k: v[::-1] for k, v in columns.items()})
    after = nx_nac.explore(G, previous=before)
    after.write(G, id="lasting")
    assert lib.get(G, "lasting") == [3] * 31 + before.labels[::-1].tolist()
    assert after.to_pandas()["id"].tolist() == lib.get(G, "lasting")
    traits = after.describe()[after.ids.index(3)]["set apart by"]
    assert "team = new" in traits
    assert "rocks" in str(traits)


def test_a_node_without_edges_follows_its_new_attributes():
    G, truth, rng = groups(3, 40, 0.3, 0.01)
    put(G, team=teams(truth, rng, wrong=0)).add_node("loner", team="t0")
    before = nx_nac.explore(G)
    G.nodes["loner"]["team"] = "t2"
    after = ids(nx_nac.explore(G, previous=before))
    assert (ids(before)["loner"], after["loner"]) == (after[0], after[119])


def test_a_node_that_loses_all_evidence_stays_and_is_reported():
    G = groups(3, 40, 0.3, 0.01)[0]
    before = nx_nac.explore(G)
    G.remove_edges_from(list(G.edges(119)))
    with pytest.warns(nx_nac.NACWarning, match=r"1 node \(119\) had no edge and no attribute"):
        after = nx_nac.explore(G, previous=before)
    assert (ids(after), after.confidence[119]) == (ids(before), 0)


def test_the_users_names_and_merges_carry_over_and_other_names_do_not(run):
    G, before = run
    before = before.merge(0, 1).rename({0: "north"})
    G = nx.relabel_nodes(G, {max(G, key=G.degree): "hub"})
    after = nx_nac.explore(G, previous=pickle.loads(pickle.dumps(before)))
    later = nx_nac.explore(G, previous=after)
    assert (later.k, later.names[0], events(later)) == (5, "north", {})
    assert nx_nac._result.result.solution_of(later).names == {0: "north"}


def test_edits_and_predict_keep_ids(run):
    G, before = run
    G.remove_nodes_from(before.communities[0])
    after = nx_nac.explore(G, previous=before)
    assert sorted(after.merge(0, 1).ids)[-3:] == [3, 4, 5]
    with caught():
        assert sorted(after.split(0, 2).ids) == [1, 2, 3, 4, 5, 6]
    G.add_edges_from(("new", node) for node in after.communities[4])
    grown = after.predict(G)
    assert grown.ids == after.ids
    assert grown.changes[after.ids[4]]["size after"] == len(after.communities[4]) + 1


@pytest.mark.parametrize("level", [0, -1])
def test_every_level_continues_and_the_same_one_is_returned(level):
    G = record.nested_graph()
    G.remove_node(240)
    before = nx_nac.explore(G).levels[level]
    G.remove_edges_from(list(G.edges)[::50])
    G.add_edges_from(("new", node) for node in range(70, 78))
    after = nx_nac.explore(G, previous=before)
    assert after.level == before.level
    for old, new in zip(before.levels, after.levels, strict=True):
        assert (kept(old, new), events(new)) == (1, {})
        assert ids(new)["new"] == ids(new)[70]


def test_settings_classes_and_exclusions_are_inherited():
    G, truth, rng = groups(4, 40, 0.3, 0.01)
    put(G, team=teams(truth, rng), age=rng.normal(truth), role=["a"] + [None] * 158 + ["b"])
    before = nx_nac.explore(G, exclude="age", known="role", method=Auto(max_size=45))
    before.write(G, "kind", name="title")
    G.add_edges_from((f"new{i}", node) for i in range(9) for node in range(i + 40, 80, 4))
    G.add_node("last", role="b")
    after = nx_nac.explore(G, previous=before)
    assert list(after.attributes) == ["team"]
    assert (after.skipped["age"], after.skipped["title"]) == (
        "excluded",
        "not read by the previous run",
    )
    assert after.names[after.labels[-1]] == "b"
    assert max(map(len, after.communities)) <= 45
    assert list(nx_nac.explore(G, ["age"], previous=after).attributes) == ["team", "age"]


@pytest.mark.parametrize("k", [6, 3, range(2, 9)])
def test_a_given_k_holds(run, k):
    G, before = run
    after = nx_nac.explore(G, k=k, previous=before)
    assert (after.k, len(after.levels)) == (3 if k == 3 else 6, 1)
    assert set(after.ids) <= set(before.ids)


@pytest.mark.parametrize(
    "file",
    sorted(Path(__file__).parents[1].glob("data/*/[in]*.pickle")),
    ids=lambda file: f"{file.parent.name}-{file.stem}",
)
def test_a_pickle_of_any_format_can_be_continued(file):
    before, name = pickle.loads(file.read_bytes()), file.stem
    G = record.nested_graph(True) if name == "nested" else record.graph(name, 62)
    with caught():
        after = nx_nac.explore(G, record.outside(name, 62), previous=before)
    assert (kept(before, after), events(after)) == (1, {})


def test_a_previous_that_does_not_fit_is_a_clear_error():
    G, truth, rng = groups(3, 20, 0.5, 0.02)
    table = pd.DataFrame({"team": teams(truth, rng), "age": rng.normal(truth)})
    outside, before = (
        nx_nac.explore(G, table),
        nx_nac.explore(put(G.copy(), team=table["team"].tolist())),
    )
    with pytest.raises(ValueError, match="previous shares no node with G"):
        nx_nac.explore(nx.relabel_nodes(G, str), previous=before)
    with pytest.raises(ValueError, match=r"previous read 'team', which no .*exclude=\['team'\]"):
        nx_nac.explore(G, previous=before)
    with pytest.raises(ValueError, match=r"previous read 'age'.*Pass attr="):
        nx_nac.explore(G, table[["team"]], previous=outside)
    with pytest.raises(ValueError, match="previous needs method='auto', not 'nac'"):
        nx_nac.explore(G, previous=before, method="nac")
    with pytest.raises(TypeError, match="previous must be the Result"):
        nx_nac.explore(G, previous=3)
    assert kept(before, nx_nac.explore(G, exclude="team", previous=before)) == 1


def test_ids_last_on_a_citation_graph():
    edges, X, _ = load("cora")
    G = nx.empty_graph(X.shape[0])
    G.add_edges_from(edges.tolist())
    before = nx_nac.explore(G.subgraph(range(2_650)), X[:2_650])
    G.remove_edges_from(edges[::50].tolist())
    assert kept(before, nx_nac.explore(G, X, previous=before)) > 0.99


def test_new_classes_name_their_communities_and_a_renamed_class_keeps_its_new_name():
    G = groups(4, 40, 0.3, 0.01)[0]
    first = nx_nac.explore(G, known={0: "sales", 40: "legal"})
    for previous, known, expected in [
        (first, {0: "north", 40: "south"}, ["north", "south"]),
        (first, {0: "legal", 40: "sales"}, ["legal", "sales"]),
        (first.rename({"sales": "Sales EU"}), None, ["Sales EU", "legal"]),
    ]:
        result = nx_nac.explore(G, previous=previous, known=known)
        assert [result.names[result.labels[node]] for node in (0, 40)] == expected


def test_a_corrected_class_moves_that_node_alone():
    G, truth, _ = groups(4, 40, 0.3, 0.01)
    known = {node: "abcd"[truth[node]] for node in range(0, 160, 4)}
    before = nx_nac.explore(G, known=known)
    after = nx_nac.explore(G, previous=before, known=known | {1: "b"})
    assert {node for node in G if ids(before)[node] != ids(after)[node]} == {1}


def test_weight_false_drops_the_earlier_weights_and_none_keeps_them():
    G = groups(3, 40, 0.3, 0.01)[0]
    nx.set_edge_attributes(G, 2.0, "calls")
    first, bare = nx_nac.explore(G, weight="calls"), nx.Graph(list(G.edges))
    with pytest.raises(ValueError, match="pass weight=False"):
        nx_nac.explore(bare, previous=first)
    second = nx_nac.explore(bare, previous=first, weight=False)
    assert kept(first, nx_nac.explore(bare, previous=pickle.loads(pickle.dumps(second)))) == 1


def test_editing_settings_does_not_steer_an_update():
    G = groups(3, 40, 0.3, 0.01)[0]
    first = nx_nac.explore(G)
    route = first.settings["route"]
    first.settings.update(route="no structure", turnover=0.1, start="previous")
    settings = nx_nac.explore(G, previous=pickle.loads(pickle.dumps(first))).settings
    assert (settings["route"], settings["turnover"]) == (route, 0)
