"""What predict makes of edits, steering, odd values and nodes that belong nowhere."""

import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac.methods import Auto
from tests.graphs import NetworkX, caught, groups

GRAPH, GROUP, RNG = groups(3, 40, 0.25, 0.01)
AGE = RNG.normal(25 + 20 * GROUP, 2).tolist()
TEAM = [f"t{group}" for group in GROUP]
NOISE = RNG.normal(170, 8, 160).tolist()
DEPT = [{0: "sales", 50: "legal", 100: "design"}.get(node) for node in range(120)]
CLIQUE = [(120 + a, 120 + b) for a, b in nx.gnp_random_graph(40, 0.3, seed=0).edges]
BRIDGES = [(120, 0), (130, 50), (140, 100)]


def staff(lib, newcomers=0, edges=(), **columns):
    return lib.graph(120 + newcomers, [*GRAPH.edges, *edges], **columns)


def stored(result):
    return pickle.loads(pickle.dumps(result))


def named(result):
    return [result.names[c] for c in result.labels]


@pytest.mark.parametrize("method", ["auto", "generalized"])
def test_a_merge_does_not_take_the_newcomers_of_the_community_between(lib, method):
    result = nx_nac.explore(staff(lib, age=AGE), k=3, method=method)
    merged = result.merge(result.labels[0], result.labels[100])
    expected = merged.labels[[0, 50, 100]].tolist()
    for each in (merged, stored(merged), merged.rename({0: "ends"})):
        grown = each.predict(staff(lib, 3, age=[*AGE, 25, 45, 65]))
        assert grown.labels[120:].tolist() == expected
        assert grown.confidence[120:].min() > 0.9
        again = stored(grown).predict(staff(lib, 6, age=[*AGE, *[25, 45, 65] * 2]))
        assert again.labels[123:].tolist() == expected


def test_a_class_that_spans_groups_does_not_take_those_of_the_class_between(lib):
    known = {0: "ends", 50: "middle", 100: "ends"}
    result = stored(nx_nac.explore(staff(lib, age=AGE), known=known))
    grown = result.predict(staff(lib, 3, age=[*AGE, 25, 45, 65]))
    assert named(grown)[120:] == ["ends", "middle", "ends"]


def test_rename_keeps_the_numbers_of_a_result_that_has_grown(lib):
    result = nx_nac.explore(staff(lib, age=AGE))
    friends = [(120 + i, node) for i in range(9) for node in sorted(result.communities[2])[:5]]
    grown = result.predict(staff(lib, 9, friends, age=AGE))
    renamed = grown.rename({0: "north"})
    assert (renamed.names[0], renamed.labels.tolist()) == ("north", grown.labels.tolist())


@pytest.mark.parametrize("connected", [False, True])
def test_a_new_node_keeps_its_known_class_and_tells_its_neighbour(lib, connected):
    G = staff(lib, age=AGE, dept=DEPT)
    result = nx_nac.explore(G, known="dept", method=Auto(connected=connected))
    edges = [(120, 1), (120, 2), (120, 3), (121, 122)]
    later = staff(lib, 3, edges, age=[*AGE, 25], dept=[*DEPT, "Legal ", "design"])
    grown = stored(result).predict(later)
    assert named(grown)[120:] == ["legal", "design", "design"]
    assert grown.confidence[120:122].tolist() == [1, 1]
    edited = result.rename({"legal": "law"}).merge("sales", "design")
    assert edited.predict(later).labels[120:].tolist() == edited.labels[[50, 100, 100]].tolist()


def test_a_known_class_holds_on_every_level_and_in_a_table(lib):
    table = pd.DataFrame({"age": [*AGE, 25], "dept": [*DEPT, "design"]})
    result = nx_nac.explore(staff(lib), table[:120], known="dept")
    for level in result.levels:
        grown = level.predict(staff(lib, 1), table)
        assert named(grown.levels[result.level])[120] == "design"


def test_a_class_that_the_run_never_saw_is_reported(lib):
    result = nx_nac.explore(staff(lib, age=AGE, dept=DEPT), known="dept")
    with pytest.warns(nx_nac.NACWarning, match=r"1 node \(120\) had a class in 'dept'"):
        grown = result.predict(staff(lib, 1, age=[*AGE, 45], dept=[*DEPT, "audit"]))
    assert named(grown)[120] == "legal"


def test_the_attribute_weight_holds_afterwards(lib):
    later = staff(lib, 1, [(120, 0), (120, 1), (120, 2)], age=[*AGE, 65], team=[*TEAM, "t2"])
    shares = []
    for weight, like in [(0, 0), (0.3, 0), (5, 100)]:
        method = Auto(attribute_weight=weight)
        result = stored(nx_nac.explore(staff(lib, age=AGE, team=TEAM), k=3, method=method))
        assert result.predict(later).labels[120] == result.labels[like]
        shares.append(result.own_share.mean())
    assert 0 == shares[0] < shares[1] < shares[2]


def test_at_weight_0_attributes_alone_are_nothing_to_go_on(lib):
    result = nx_nac.explore(staff(lib, age=AGE), method=Auto(attribute_weight=0))
    with pytest.warns(nx_nac.NACWarning, match="nothing to go on"):
        assert result.predict(staff(lib, 1, age=[*AGE, 65])).confidence[120] == 0


@pytest.mark.parametrize("keys", [(2019, 2020), (("age", 1), 2.5), (2019, "2019")], ids=repr)
def test_attributes_whose_names_are_not_strings_are_read_again(keys):
    G = staff(NetworkX)
    for key, values in zip(keys, (AGE, NOISE), strict=True):
        nx.set_node_attributes(G, dict(enumerate(values)), key)
    result = stored(nx_nac.explore(G))
    G.add_nodes_from((f"like {node}", G.nodes[node]) for node in (0, 50, 100))
    assert result.predict(G).labels[120:].tolist() == result.labels[[0, 50, 100]].tolist()


@pytest.mark.parametrize("word", ["unknown", "?", "Missing", "n/a"])
def test_the_usual_words_for_unknown_are_gaps(lib, word):
    result = nx_nac.explore(staff(lib, age=AGE, team=TEAM))
    with pytest.warns(nx_nac.NACWarning, match=re.escape(f"missing: {word.lower()!r} in 'age'")):
        grown = result.predict(staff(lib, 1, age=[*AGE, word], team=[*TEAM, "t1"]))
    assert grown.labels[120] == result.labels[50]
    assert grown.attributes["age"].endswith("missing on 1 node")


@pytest.mark.parametrize("others", [[], ["team"]])
def test_the_advice_about_other_words_can_be_followed(lib, others):
    result = nx_nac.explore(staff(lib, age=AGE, team=TEAM))
    later = staff(lib, 2, age=[*AGE, "withheld", "ask HR"], team=[*TEAM, "t1", "t2"])
    with pytest.raises(ValueError, match="'age' on node 120 is 'withheld'") as error:
        result.predict(later)
    (call,) = re.findall(r"nx_nac\.\w+\(.*\)", str(error.value))
    grown = result.predict(later, [*others, eval(call)])
    assert grown.labels[120:].tolist() == result.labels[[50, 100]].tolist()
    assert np.array_equal(stored(grown).predict(later).labels, grown.labels)


@pytest.mark.parametrize("column", ["age", "team", "x"])
def test_no_error_advises_a_reading_that_predict_cannot_take(lib, column):
    columns = {"age": AGE, "team": TEAM, "x": np.eye(3)[GROUP].tolist()}
    result = nx_nac.explore(staff(lib, **columns))
    later = staff(lib, 1, **columns | {column: [*columns[column], [1, 2]]})
    with pytest.raises(ValueError, match=rf"'{column}' on node 120 .* Correct it\.$"):
        result.predict(later)
    with pytest.raises(TypeError, match="run again"):
        result.predict(later, nx_nac.Tags(column))


@pytest.mark.parametrize("method", ["auto", "generalized"])
@pytest.mark.parametrize(
    "columns",
    [
        {"team": TEAM + ["founded later"] * 40},
        {"team": TEAM + TEAM[::3]},
        {"age": AGE + [90] * 40},
        {"age": AGE, "height": NOISE},
    ],
    ids=["new level", "mixed levels", "far numbers", "noise"],
)
def test_a_new_group_gets_no_confidence_and_a_warning(lib, method, columns):
    old = staff(lib, **{name: values[:120] for name, values in columns.items()})
    with caught():
        result = nx_nac.explore(old, k=3, method=method)
    with pytest.warns(nx_nac.NACWarning, match=r"40 nodes \(120, .* unlike every community"):
        grown = result.predict(staff(lib, 40, CLIQUE + BRIDGES, **columns))
    for each in (grown, stored(grown.merge(0, 1))):
        assert not each.confidence[120:].any()
        assert np.median(each.confidence[:120]) > 0.9


def test_a_new_group_is_noticed_by_its_edges_alone(lib):
    with pytest.warns(nx_nac.NACWarning, match="40 nodes .* unlike every community"):
        nx_nac.explore(staff(lib)).predict(staff(lib, 40, CLIQUE + BRIDGES))


def test_a_new_group_that_attributes_or_edges_tie_to_a_community_is_no_stranger(lib):
    result = nx_nac.explore(staff(lib, team=TEAM))
    ties = [(120 + i, 40 + (i + step) % 40) for i in range(40) for step in range(6)]
    for later in (
        staff(lib, 40, CLIQUE, team=TEAM + ["t1"] * 40),
        staff(lib, 40, CLIQUE + ties, team=TEAM),
    ):
        grown = result.predict(later)
        assert set(grown.labels[120:]) == {result.labels[50]}
        assert grown.confidence[120:].min() > 0.8


@pytest.mark.parametrize(
    ("name", "old", "usual", "odd"),
    [
        ("age", AGE, 66, 200),
        ("x", RNG.normal(np.eye(3, 5)[GROUP], 0.1).tolist(), [0, 0, 1, 0, 0], [0, 0, 1, 3, 0]),
    ],
)
def test_a_lone_newcomer_far_from_every_community_is_a_stranger(lib, name, old, usual, odd):
    result = nx_nac.explore(staff(lib, height=NOISE[:120], **{name: old}))
    later = staff(lib, 3, [(122, 100)], height=NOISE[:123], **{name: [*old, usual, odd, odd]})
    with pytest.warns(nx_nac.NACWarning, match=r"1 node \(121\) seemed unlike"):
        grown = result.predict(later)
    assert (grown.confidence[120:] > 0.5).tolist() == [True, False, True]


@pytest.mark.parametrize("column", ["label", "title", "full_name"])
def test_a_new_node_is_shown_by_the_column_that_shows_the_old(lib, column):
    names = [f"Article_{node}" for node in range(120)]
    result = stored(nx_nac.explore(staff(lib, **{column: names})))
    later = staff(lib, 1, [(120, node) for node in range(35)], **{column: [*names, "Zoe"]})
    hubs = result.predict(later).describe()[result.labels[0]]["best connected"]
    assert (hubs[0], hubs[1][:8]) == ("Zoe", "Article_")


def test_a_title_shows_a_node_whose_name_is_missing():
    G = staff(NetworkX, name=[f"Person {node}" for node in range(120)], title=[])
    nx.set_node_attributes(G, {node: f"Article {node}" for node in G}, "title")
    result = nx_nac.explore(G)
    G.add_node(500, title="Untold")
    G.add_edges_from((500, node) for node in range(35))
    hubs = result.predict(G).describe()[result.labels[0]]["best connected"]
    assert (hubs[0], hubs[1][:6]) == ("Untold", "Person")
