"""Names and traits that a reader can use, and is not misled by."""

import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import nx_nac
from nx_nac import Category, Text
from tests import shared
from tests.graphs import Igraph, caught, groups, people_and_clubs, put
from tests.result.nested import with_levels

ENGLISH = "the of and to a in is that it for on with as was at by an be this or".split()  # noqa: SIM905
GERMAN = "der die und in den von zu das mit sich des auf für ist im dem ein an so er".split()  # noqa: SIM905
TOPICS = [
    ["goalkeeper", "penalty", "stadium", "league"],
    ["interest", "inflation", "savings", "market"],
    ["vaccine", "doctor", "hospital", "patient"],
]
THIRDS = np.repeat(range(3), 60)


def named(labels=THIRDS, attr=None, ids=None, **columns):
    """Give a result with these communities, each a path."""
    edges = [[i, i + 1] for i in np.flatnonzero(labels[1:] == labels[:-1]).tolist()]
    columns = {name: list(values) for name, values in columns.items()}
    g = Igraph.graph(len(labels), edges, ids=ids, **columns)
    return with_levels(g, [labels], 0, attr or list(columns) or None)


def words(name):
    return set(re.findall(r"\w+", name))


def texts(fillers=ENGLISH, lengths=(8, 8, 8), seed=0):
    rng, usual = np.random.default_rng(seed), 1 / np.arange(1, len(fillers) + 1)
    rare = [f"somewhat{chr(97 + i // 20)}{chr(97 + i % 20)}" for i in range(400)]
    some = (
        [
            *rng.choice(fillers, lengths[c], p=usual / usual.sum()),
            *rng.choice(rare, 6),
            *rng.choice(TOPICS[c], 2),
        ]
        for c in THIRDS
    )
    return [" ".join(rng.permutation(each)) for each in some]


@pytest.mark.parametrize("fillers", [ENGLISH, GERMAN])
def test_longer_texts_do_not_win_on_filler(fillers):
    result = named(attr=Text("text"), text=texts(fillers, (120, 6, 6)))
    for name, topic in zip(result.names, TOPICS, strict=True):
        assert words(name) & set(topic)
        assert not words(name.split(", ")[0]) & set(fillers)


def test_words_that_go_together_are_one_phrase_as_it_is_written():
    phrases = ["Monte Carlo", "top up", "Scrooge's counting house"]
    rng = np.random.default_rng(0)
    rows = [f"Well, {phrases[c]}. {rng.choice(ENGLISH)} more{i % 9}" for i, c in enumerate(THIRDS)]
    assert named(attr=Text("text"), text=rows).names == phrases


@pytest.mark.parametrize(
    "code",
    [
        "9f86d081884c7d659a2feaa0c55ad0{}",
        "https://example.org/a/{}",
        "xK9fQ2mZ7pL{}",
        "\\mathbb{{{}}}",
    ],
)
def test_what_a_machine_made_names_nothing(code):
    rows = [f"{text} {code.format(c)}" for text, c in zip(texts(), THIRDS, strict=True)]
    tags = [[f"0123456789abcdef{c}"] for c in THIRDS]
    result = named(attr=[Text("text"), "tags"], text=rows, tags=tags)
    assert all(words(name) <= set(topic) for name, topic in zip(result.names, TOPICS, strict=True))


def test_words_come_before_coordinates_and_members_before_hashes():
    rng = np.random.default_rng(0)
    embedding = 3 * rng.normal(size=(3, 32))[THIRDS] + rng.normal(size=(180, 32))
    both = named(attr=[Text("text"), "embedding"], text=texts(), embedding=embedding)
    assert all(words(name) <= set(topic) for name, topic in zip(both.names, TOPICS, strict=True))
    ids = [f"Town {chr(65 + i // 26)}{chr(97 + i % 26)}" for i in range(180)]
    hashes = [[f"0123456789abcdef{c}"] for c in THIRDS]
    names = named(ids=ids, embedding=embedding, tags=hashes).names
    assert names[0] == "around Town Ab and Town Ac"
    assert "embedding[" in named(embedding=embedding).names[0]  # nothing better is to be had


def test_a_node_without_a_name_is_quoted():
    rows = [f"Case{chr(97 + i % 26)}{chr(97 + i // 26)} is open" for i in range(180)]
    assert named(attr=Text("text"), text=rows).names[0] == "around “Caseba is open”"


def test_a_value_that_few_members_have_does_not_stand_for_them():
    tenure = np.where(THIRDS == 0, None, np.tile(["owner", "renter"], 90))
    tenure[:8] = "lodger"
    result = named(attr=Category("tenure"), tenure=tenure)
    assert "lodger" not in result.names[0] + str(result.describe()[0]["set apart by"])
    (row,) = (row for row in result.traits().values() if row["value"] == "lodger")
    assert (row["count"], row["inside"], row["lift"]) == (8, 8 / 60, np.inf)


def test_a_name_says_so_where_it_is_not_true_of_most():
    town = np.where((THIRDS == 0) & (np.arange(180) % 5 < 2), "Lima", np.tile(["a", "b", "c"], 60))
    assert named(town=town).names[0] == "often town = Lima"
    labels = np.repeat(range(3), 400)
    rows = [f"thing{i % 50} {'zebra' * (i < 30)}" for i in range(1200)]
    assert named(labels, Text("text"), text=rows).names[0] == "mixed: zebra"


def test_a_child_never_contradicts_the_whole_graph_or_its_parent():
    team = np.repeat(range(12), 15)
    pay = 100 * (team // 4) + 15 * (team % 4) + np.random.default_rng(0).normal(0, 1, 180)
    pay[team == 3] += 400  # the best paid team of all, in the worst paid department
    g = Igraph.graph(180, [], pay=pay.tolist())
    departments, teams = with_levels(g, [team // 4, team], 1, "pay").levels
    assert departments.names[0].startswith("low pay")
    assert all(name.startswith("low pay (") for name in teams.names[:3])
    assert re.fullmatch(r"pay about 44\d\.?\d*", teams.names[3])
    assert teams.describe()[3]["set apart by"][0].startswith("high pay")


def test_a_year_is_given_and_not_called_high():
    year = (1990 + 10 * THIRDS + np.arange(180) % 3).tolist()
    assert named(attr=nx_nac.Number("year"), year=year).names[2] == "year about 2011"


def test_stop_words_change_names_and_no_label():
    G, _, _ = groups(3, 60, 0.2, 0.01)
    put(G, text=texts())
    plain, stopped = (
        nx_nac.explore(G, Text("text", stop_words=each))
        for each in (None, ["Goalkeeper", "penalty"])
    )
    assert np.array_equal(plain.labels, stopped.labels)
    assert words(stopped.names[stopped.labels[0]]) == {"stadium", "league"}
    assert "goalkeeper" in {row["value"] for row in plain.traits().values()}
    assert "goalkeeper" not in {row["value"] for row in stopped.traits().values()}


def test_the_figures_are_those_that_pandas_gives():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "town": np.where(rng.random(180) < 0.7, np.array(["a", "b", "c"])[THIRDS], "a"),
            "age": rng.normal(30 + 10 * THIRDS, 4),
        }
    ).mask(rng.random((180, 2)) < 0.1)
    table = named(**frame.astype(object).where(frame.notna(), None)).traits().to_pandas()
    assert set(table["value"]) >= {"a", "b", "c", "high", "low"}
    for row in table.to_dict("records"):
        is_member, is_age = row["community"] == THIRDS, row["attribute"] == "age"
        values = frame["age"] if is_age else frame["town"] == row["value"]
        inside, outside = (
            values[m].agg("median" if is_age else "mean") for m in (is_member, ~is_member)
        )
        assert [row["inside"], row["outside"]] == pytest.approx([inside, outside])
        assert row["lift"] == pytest.approx(inside / outside if outside else np.inf)
        assert is_age or row["count"] == values[is_member].sum()


def test_traits_compare_with_all_or_with_siblings():
    team = np.repeat(range(4), 20)
    g = Igraph.graph(80, [], site=[f"s{t // 2}" for t in team], shift=[f"h{t % 2}" for t in team])
    result = with_levels(g, [team // 2, team], 1, ["site", "shift"])
    found = {
        against: {r["value"] for r in result.traits(against=against).values() if not r["community"]}
        for against in ("all", "siblings")
    }
    assert found == {"all": {"s0", "h0"}, "siblings": {"h0"}}
    with pytest.raises(ValueError, match="against"):
        result.traits(against="parents")


def test_noise_has_no_traits_and_the_table_keeps_its_columns():
    rng = np.random.default_rng(0)
    table = named(x=rng.normal(size=(180, 20)), kind=rng.choice(list("abcdef"), 180)).traits()
    assert table.to_pandas().shape == (0, 7)


def test_nodes_of_another_type_are_traits():
    rng = np.random.default_rng(0)
    rows = [(i, item) for i, c in enumerate(THIRDS) for item in rng.choice(TOPICS[c], 3)]
    table = pd.DataFrame([*rows, *((i, "milk") for i in range(180))], columns=["who", "item"])
    result = nx_nac.explore(nx_nac.EdgeTable(table, "who", "item", two_mode=True), k=3)
    assert all(any(words(name) <= set(topic) for name in result.names) for topic in TOPICS)
    assert {row["attribute"] for row in result.traits().values()} >= {"item"}


def test_a_type_is_no_name():
    result = nx_nac.explore(people_and_clubs()[0])
    assert all("age" in name for name in result.names)


def test_real_tickets_are_named_by_their_topics():
    edges = np.load(shared.path("kinds/similarity_banking.npz"))["edges"]
    tickets = pd.read_csv(shared.path("files/banking77.csv"))[["text"]]
    result = nx_nac.explore(Igraph.graph(len(tickets), edges), tickets)
    names = [name for level in result.levels if level.k <= 120 for name in level.names]
    fillers = {*ENGLISH, "my", "me", "i", "where", "why", "am", "did", "does", "can", "how"}
    assert all(words(name.lower().split(", ")[0]) - fillers for name in names)
    for phrase in ("top up", "virtual card", "exchange rate", "PIN", "direct debit"):
        assert any(phrase in name for name in names), phrase


def firm():
    team = np.repeat(range(6), 30)
    g = Igraph.graph(180, [[i, i + 1] for i in range(179)], x=np.eye(6)[team].tolist())
    return with_levels(g, [THIRDS, team], 1, "x")


def test_name_by_names_every_level_and_keeps_the_users_names():
    before = firm().rename({1: "mine"})
    after = pickle.loads(pickle.dumps(before.name_by(pd.DataFrame({"text": texts()}))))
    assert after.names[1] == "mine"
    assert all(words(name) <= set(t) for name, t in zip(after.levels[0].names, TOPICS, strict=True))
    assert words(after.names[5]) & set(TOPICS[2])
    assert {row["attribute"] for row in after.traits().values()} == {"text"}
    assert "x[" in before.names[0]
    assert np.array_equal(after.confidence, before.confidence)
    assert after.attributes == before.attributes
    assert words(after.merge(4, 5).names[0]) & set(TOPICS[2])


def test_name_by_a_column_of_names_takes_the_best_connected():
    people = [f"{first} {last}" for first in TOPICS[0] for last in ENGLISH + GERMAN[:5]]
    G = put(nx.karate_club_graph(), person=[each.title() for each in people[:34]])
    result = nx_nac.explore(G, k=2, exclude=["person", "club"]).name_by("person", graph=G)
    assert result.names[result.labels[0]].startswith("around Goalkeeper The")


def test_name_by_a_function_tells_it_of_each_community_once():
    asked = []

    def ask(about):
        asked.append(about)
        return f" {about['parent'] or 'top'}/{about['size']}\n"

    result = firm().rename({1: "mine"}).name_by(Text(texts())).name_by(ask)
    assert result.levels[0].names == ["top/60", "top/60 (1)", "top/60 (2)"]
    assert result.names[:3] == ["top/60/30", "mine", "top/60 (1)/30"]
    assert [about["level"] for about in asked] == [0] * 3 + [1] * 5
    assert re.fullmatch(r"“\w+” \(\d+%, against 0%\)", asked[0]["traits"][0])
    assert set(asked[0]["best connected"]) <= result.levels[0].communities[0]
    assert asked[0]["texts"][0] == f"“{texts()[1]}”"


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        (lambda about: None, TypeError, "gave None for community 0 of level 0"),
        (lambda about: " ", ValueError, "empty name"),
        (None, TypeError, "attributes or a function"),
        ("text", ValueError, "graph=G"),
    ],
)
def test_name_by_says_what_is_wrong(source, error, message):
    with pytest.raises(error, match=message):
        firm().name_by(source)


def test_names_by_other_data_last_through_predict_and_classes_keep_theirs():
    G, _, _ = groups(3, 60, 0.2, 0.01)
    put(G, role=["coach"] * 5 + [None] * 175)
    with caught():
        result = nx_nac.explore(G, known="role").name_by(Text(texts()))
    assert result.names[result.labels[0]] == "coach"
    assert words(result.names[result.labels[179]]) <= set(TOPICS[2])
    G.add_edge("new", 0)
    grown = result.predict(G)
    assert grown.names == result.names
    assert [row["count"] for row in grown.traits().values()] == [
        row["count"] for row in result.traits().values()
    ]


def test_words_keep_their_signs_and_lose_their_articles():
    terms = ["C++", "Node.js", "Straße"]
    rows = [f"{text}, {terms[c]}" for text, c in zip(texts(), THIRDS, strict=True)]
    result = named(attr=Text("text"), text=rows)
    assert [name.split(", ")[0] for name in result.names] == terms
    assert "straße" in result.describe()[2]["set apart by"]
    rows = [f"{text}, l'école" if c else text for text, c in zip(texts(), THIRDS // 2, strict=True)]
    assert named(attr=Text("text"), text=rows).names[2].startswith("l'école")
    assert "école" not in named(attr=Text("text", stop_words=["école"]), text=rows).names[2]


def test_no_two_names_differ_only_in_their_order():
    labels = np.repeat(range(6), 30)
    x, y = (np.array(each)[labels] for each in ([9, 8, 0, 1, 2, 3], [8, 9, 3, 2, 1, 0]))
    noise = np.random.default_rng(0).normal(0, 0.01, 180)
    names = named(labels, x=x + noise, y=y + noise).names
    assert len({frozenset(name.split(", ")) for name in names}) == 6


def test_a_column_that_is_mostly_zero_is_given_by_its_mean():
    claims = np.where(np.arange(180) < 27, 1 + np.arange(180), 0).tolist()
    assert named(attr=nx_nac.Number("claims"), claims=claims).names[0] == "claims averaging 6.3"


def test_columns_that_count_from_zero_are_coordinates_and_years_are_not():
    values = 3 * np.eye(3, 8)[THIRDS] + np.random.default_rng(0).normal(size=(180, 8))
    assert "high column 0" in named(attr=[pd.DataFrame(values)]).names[0]
    ids = [f"Town {chr(65 + i // 26)}{chr(97 + i % 26)}" for i in range(180)]
    sales = {f"sales_{2010 + j}": values[:, j] for j in range(8)}
    assert named(ids=ids, **sales).names[0].startswith("high sales_2010")


def test_sides_that_share_their_ids_are_told_apart():
    rng, places = np.random.default_rng(0), [word for topic in TOPICS for word in topic]
    rows = [(a, b) for topic in TOPICS for a in topic for b in topic]
    table = pd.DataFrame([*rows, rng.choice(places, 2)], columns=["origin", "asylum"])
    result = nx_nac.explore(nx_nac.EdgeTable(table, "origin", "asylum", two_mode=True), k=3)
    assert all(name.startswith(("origin: ", "asylum: ")) for name in result.names)


def test_cells_are_named_by_their_genes():
    anndata = pytest.importorskip("anndata")
    G, truth, rng = groups(3, 40, 0.3, 0.01)
    X = 3 * np.eye(3)[truth] + rng.normal(size=(120, 3))
    cells = anndata.AnnData(X, var=pd.DataFrame(index=["CD3D", "MS4A1", "LYZ"]), obsm={"X_pca": X})
    cells.obsp["connectivities"] = nx.to_scipy_sparse_array(G)
    result = nx_nac.explore(cells, "X_pca").name_by("X", graph=cells)
    assert result.names[result.labels[0]].startswith("high CD3D")
