"""Names, merges and splits, and the checks that need no true labels."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_nac
from tests.graphs import EDGES, TRUTH, caught, groups, same, teams, told

TEAM = np.array(["red", "green", "blue"])[TRUTH].tolist()


def by_name(result):
    return dict(zip(result.names, result.communities, strict=True))


@pytest.mark.parametrize("method", ["auto", "nac"])
def test_edits_leave_the_other_communities_alone(lib, method):
    G = lib.graph(60, EDGES, team=TEAM)
    first = nx_nac.explore(G, k=3, method=method)
    assert first.names == ["team = red", "team = green", "team = blue"]
    merged = first.rename({0: "mine"}).merge(1, "team = blue")
    assert by_name(merged) == {"team = blue or green": set(range(20, 60)), "mine": set(range(20))}
    split = merged.split(0, k="auto" if method == "auto" else 2)
    assert same(split.labels)
    assert by_name(split)["mine"] == set(range(20))
    assert first.names[0] == "team = red"

    grown = lib.graph(61, [*EDGES, [60, 0]], team=[*TEAM, "red"])
    for result in (merged, split):
        again = pickle.loads(pickle.dumps(result)).predict(grown)
        assert (again.names, again.names[again.labels[60]]) == (result.names, "mine")
        assert result.modularity == pytest.approx(
            nx.community.modularity(nx.Graph(EDGES), result.communities)
        )
        assert result.confidence.min() > 0.8
        assert len(again.stability(rounds=1)) == len(result.describe()) == result.k
        if method == "auto":
            np.testing.assert_allclose(result.probabilities.sum(axis=1), 1)
            assert np.array_equal(result.probabilities.argmax(axis=1), result.labels)


def test_a_community_with_no_parts_stays_whole_and_says_so():
    result = nx_nac.explore(nx.ring_of_cliques(3, 20))
    with caught() as messages:
        assert by_name(result.split(0)) == by_name(result)
    assert "shows no parts" in messages[0]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda r: r.merge(0, 0), "at least two"),
        (lambda r: r.merge(0, 3), "no community 3"),
        (lambda r: r.split("purple"), "no community 'purple'"),
        (lambda r: r.split(0, 21), "k=21"),
        (lambda r: r.rename({0: r.names[1]}), "one name"),
        (lambda r: r.describe(attr="team"), "graph=G"),
    ],
)
def test_a_bad_edit_is_named(lib, edit, words):
    with pytest.raises(ValueError, match=words):
        edit(nx_nac.explore(lib.graph(60, EDGES, team=TEAM)))


def test_names_and_confidence_are_written(lib):
    G = lib.graph(60, EDGES, team=TEAM)
    result = nx_nac.explore(G)
    before = lib.state(G)
    for options in ({"name": "team"}, {"confidence": "community"}):
        with pytest.raises(ValueError, match=next(iter(options))):
            result.write(G, **options)
    assert lib.state(G) == before
    result.write(G, name="group", confidence="sure")
    assert lib.get(G, "group") == [f"team = {team}" for team in TEAM]
    assert lib.get(G, "sure") == result.confidence.tolist()


def test_communities_are_described_by_what_the_run_did_not_read(lib):
    ids, flipped = [f"n{i}" for i in range(60)], [[59 - i, 59 - j] for i, j in EDGES]
    result = nx_nac.fit(lib.graph(60, EDGES, ids=ids), 3, method="network")
    G = lib.graph(60, flipped, ids=ids[::-1], team=TEAM[::-1], title=[i.upper() for i in ids[::-1]])
    table = pd.DataFrame({"team": TEAM, "title": [i.upper() for i in ids]}, ids)[::-1]
    for about in (
        result.describe(graph=G, attr="team", labels="title"),
        result.describe(attr=table, labels=table.title),
    ):
        assert [row["set apart by"] for row in about.values()] == [
            [f"team = {t}"] for t in TEAM[::20]
        ]
        assert about[1]["best connected"] == [
            i.upper() for i in result.describe()[1]["best connected"]
        ]


def test_relevance_is_assortativity(lib):
    G, rng = nx.Graph(EDGES), np.random.default_rng(0)
    nx.set_node_attributes(G, dict(enumerate(noisy := teams(TRUTH, rng))), "team")
    graph = lib.graph(60, EDGES, team=noisy, shoe=rng.random(60).tolist())
    relevance = nx_nac.fit(graph, 3, ["team", "shoe"], method="generalized").relevance
    assert relevance["team"] == pytest.approx(nx.attribute_assortativity_coefficient(G, "team"))
    assert relevance["shoe"] < 0.1


@pytest.mark.parametrize("method", ["nac", pytest.param("auto", marks=pytest.mark.slow)])
@pytest.mark.parametrize("columns", [1, 10])
def test_stability_tells_groups_from_noise(method, columns):
    G, truth, rng = groups(4, 50, 0.3, 0.02)
    assert nx_nac.fit(G, 4, teams(truth, rng), method=method).stability(5).min() > 0.9
    noise = told(
        nx.gnp_random_graph(200, 0.05, seed=0), 4, rng.normal(size=(200, columns)), method=method
    )[0]
    assert noise.stability(5).max() < 0.6


def test_stability_shows_progress(capsys):
    nx_nac.explore(nx.ring_of_cliques(3, 10)).stability(2, progress=True)
    assert "| 1/2 [" in capsys.readouterr().err
