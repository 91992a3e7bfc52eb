"""Nested levels: their numbers and names, and what edits, prediction and storage keep."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse

import nx_nac
from benchmarks.measure import peak_bytes
from nx_nac import Tags, Vector
from tests.graphs import Igraph, NetworkX, caught, same
from tests.result.nested import SURE, with_levels

# Nine cliques in five departments in two sites. The largest department is at the smaller site, and
# its teams are not the largest. Department 4 is one team. The last four nodes have nothing.
SIZES = [6, 9, 5, 7, 10, 5, 8, 6, 7]
TEAM = np.repeat(range(9), SIZES)
DEPARTMENT = np.array([0, 0, 0, 1, 1, 2, 3, 3, 4])[TEAM]
SITE = np.array([0, 1, 1, 1, 1])[DEPARTMENT]
N, LOST = len(TEAM), 4
TRUTHS = SITE, DEPARTMENT, TEAM
EDGES = [(i, j) for i, j in itertools.combinations(range(N), 2) if TEAM[i] == TEAM[j]]
EDGES += [(i, i + 1) for i in range(N - 1) if TEAM[i] != TEAM[i + 1] and SITE[i] == SITE[i + 1]]
COLUMNS = {
    "site": np.array(["north", "south"])[SITE].tolist(),
    "dept": [f"d{c}" for c in DEPARTMENT],
    "shift": np.array(["day", "night", "late", "day", "night", "day", "day", "day", "day"])[
        TEAM
    ].tolist(),
}


def company(lib, level=1, **options):
    partitions = [np.r_[truth.max() - truth, [-1] * LOST] for truth in TRUTHS]
    G = lib.graph(N + LOST, EDGES, **COLUMNS)
    return with_levels(G, partitions, level, list(COLUMNS), **options)


def grown(lib, edges, **newcomer):
    values = {key: [*column, *[None] * LOST, newcomer.get(key)] for key, column in COLUMNS.items()}
    return lib.graph(N + LOST + 1, [*EDGES, *[(N + LOST, other) for other in edges]], **values)


def ks(result):
    return [level.k for level in result.levels]


def of_team(result, team):
    return int(result.labels[np.argmax(team == TEAM)])


def assert_nested(result, by_size=True):
    levels = result.levels
    assert levels[result.level] is result
    assert levels[0].parents is None
    for above, below in itertools.pairwise(levels):
        assert below.k > above.k
        assert np.array_equal(below.parents[below.labels], above.labels)
    for i, level in enumerate(levels):
        assert level.level == i
        assert level.levels == levels
        assert level.embedding is result.embedding
        assert len(set(level.names)) == level.k
        assert level.probabilities.shape == (len(level.nodes), level.k)
        np.testing.assert_allclose(level.probabilities.sum(axis=1), 1, rtol=1e-5)
        if by_size:
            assert (np.diff(np.bincount(level.labels)) <= 0).all()


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("level", range(3))
def test_levels_are_nested_and_by_size_with_nodes_that_have_nothing(lib, level, shuffled):
    order = np.random.default_rng(0).permutation(N + LOST) if shuffled else None
    result = company(lib, level, order=order)
    assert_nested(result)
    assert (result.level, result.labels[N:].tolist()) == (level, [0] * LOST)
    for each, truth in zip(result.levels, TRUTHS, strict=True):
        assert same(each.labels, truth)
        np.testing.assert_allclose(each.confidence, [SURE] * N + [0] * LOST)
        assert np.array_equal(each.probabilities[:N].argmax(axis=1), each.labels[:N])
        np.testing.assert_allclose(each.probabilities[N], np.bincount(each.labels) / (N + LOST))
    team = [4, 1, 4][level]  # the largest team in the largest community
    assert result.levels[2].labels[N] == of_team(result.levels[2], team)


def test_other_methods_have_one_level(lib):
    result = nx_nac.fit(lib.graph(N, EDGES, **COLUMNS), 5, "dept")
    assert (result.levels, result.level, result.parents) == ([result], 0, None)
    assert [row["name"] for row in result.tree().values()] == result.names


def test_the_tree_has_each_community_of_each_level():
    result = company(NetworkX)
    frame = result.tree().to_pandas()
    assert frame.columns.tolist() == ["level", "community", "parent", "size", "name"]
    assert frame.groupby("level")["size"].sum().tolist() == [N + LOST] * 3
    teams = frame[frame.level == 2]
    assert teams["name"].tolist() == result.levels[2].names
    assert teams.groupby("parent")["size"].sum().tolist() == list(map(len, result.communities))
    assert result.tree()[0]["parent"] is None


def test_names_stand_alone_and_describe_compares_siblings(lib):
    sites, departments, teams = company(lib).levels
    names = [teams.names[of_team(teams, team)] for team in range(9)]
    assert names[2] == "shift = late, site = north, dept = d0"
    assert names[4] == "dept = d1, shift = night"
    assert names[6].startswith("dept = d3, around ")  # its sibling has the same attributes
    assert names[8] == departments.names[of_team(departments, 8)] == "dept = d4"  # an only child
    assert teams.describe()[of_team(teams, 2)]["set apart by"] == ["shift = late"]
    assert "site = north" in sites.describe()[of_team(sites, 2)]["set apart by"]


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
def test_traits_are_the_correlations_among_siblings(kind):
    rng, fine = np.random.default_rng(0), np.repeat(range(12), 100)
    x = rng.normal(size=(12, 9))[fine] * (rng.random((12, 9)) < 0.5)[fine]
    x *= rng.uniform(0.5, 1.5, x.shape) * (rng.random(x.shape) < 0.8)
    result = with_levels(Igraph.graph(1200, []), [fine // 3, fine], 1, Vector(kind(x)))
    for c, row in result.describe(top=1).items():
        family = fine // 3 == c // 3
        varying = np.flatnonzero(x[family].any(axis=0))
        r = [np.corrcoef(x[family, j], fine[family] == c)[0, 1] for j in varying]
        best = np.abs(r).argmax()
        assert row["set apart by"] == [f"{'high' if r[best] > 0 else 'low'} attr[{varying[best]}]"]


def test_a_word_that_is_everywhere_but_among_the_siblings_is_no_trait():
    fine = np.arange(400) // 5
    texts = ["the lasso"] * 5 + ["prior"] * 15 + [f"the topic{c}" for c in fine[20:]]
    result = with_levels(Igraph.graph(400, [], bio=texts), [fine // 4, fine], 1, nx_nac.Text("bio"))
    assert result.describe()[result.labels[0]]["set apart by"] == ["lasso"]


def test_a_small_part_of_the_graph_is_named_by_a_trait_that_others_share():
    """Every third community is urban, so none correlates as much as 0.2 with being so."""
    labels = np.arange(30_000) // 200
    rare = [{"rare"} if node < 4 else set() for node in range(30_000)]
    g = Igraph.graph(30_000, [], urban=(labels % 3 == 0).tolist(), tags=rare)
    result = with_levels(g, [labels], 0, ["urban", Tags("tags")])
    assert result.names[:2] == ["urban = true, around node 0", "urban = false, around node 200"]
    assert "tags: rare" not in result.describe()[0]["set apart by"]  # it is of 4 nodes in 200
    assert [row["count"] for row in result.traits().values() if row["value"] == "rare"] == [4]


def test_the_repr_and_the_summary_show_every_k():
    result = company(NetworkX)
    assert "67 nodes, k=5 (levels[1] of k=[2, 5, 9]), sizes 24, " in repr(result)
    page = result._repr_html_()
    assert all(words in page for words in ("level 1 of 3", "median size", "result.levels[i]"))


def test_a_name_belongs_to_its_level(lib):
    first = company(lib)
    result = first.rename({3: "mine"})
    assert_nested(result)
    assert ["mine" in level.names for level in result.levels] == [False, True, False]
    for before, after in zip(first.levels, result.levels, strict=True):
        assert np.array_equal(before.labels, after.labels)
    assert result.levels[2].rename({0: "yours"}).levels[1].names[3] == "mine"


@pytest.mark.parametrize(
    ("level", "teams", "expected", "index"),
    [
        (1, (3, 5), [2, 4, 9], 1),
        (1, (0, 5), [4, 9], 0),  # across sites
        (1, (3, 5, 6, 8), [2, 9], 0),  # into a site
        (2, (3, 4), [2, 5, 8], 2),
        (2, (4, 5), [2, 8], 1),
        (2, range(9), [1, 2, 5], 0),
    ],
)
def test_merge_keeps_the_levels_that_still_nest(level, teams, expected, index):
    first = company(NetworkX).levels[level]
    merging = [of_team(first, team) for team in teams]
    result = first.merge(*merging)
    assert (ks(result), result.level) == (expected, index)
    assert_nested(result)
    before = {level.k: level for level in first.levels}
    for other in (level for level in result.levels if level is not result):
        assert (other.names, other.communities) == (
            before[other.k].names,
            before[other.k].communities,
        )
    np.testing.assert_allclose(
        result.probabilities[:, of_team(result, teams[0])],
        first.probabilities[:, merging].sum(axis=1),
    )


@pytest.mark.parametrize(
    ("level", "team", "k", "expected"),
    [(1, 0, 3, [2, 7, 9]), (1, 3, 2, [2, 6, 9]), (0, 0, 3, [4, 9])],
)
def test_split_keeps_the_levels_that_still_nest(lib, level, team, k, expected):
    first = company(lib).levels[level]
    with caught():
        result = first.split(of_team(first, team), k)
    assert ks(result) == expected
    assert_nested(result)
    assert not result.confidence[N:].any()


@pytest.mark.parametrize("connected", [False, True])
@pytest.mark.parametrize("level", range(3))
def test_predict_places_a_newcomer_on_every_level(lib, level, connected):
    old = company(lib, connected=connected).levels[level]
    friends = np.flatnonzero(TEAM == 7)[:4].tolist()
    new = old.predict(grown(lib, friends, dept="d3"))
    assert_nested(new, by_size=False)
    assert new.level == level
    for before, after in zip(old.levels, new.levels, strict=True):
        assert after.labels.tolist() == [*before.labels, of_team(before, 7)]
        assert after.names == before.names
        assert after.confidence[-1] > 0.5


@pytest.mark.parametrize("level", range(3))
def test_predict_nests_newcomers_with_conflicting_evidence_or_none(level):
    old = company(NetworkX).levels[level]
    for edges, newcomer in [([0, 1, 40, 50, 62], {"dept": "d1", "site": "north"}), ([], {})]:
        with caught() as messages:
            new = old.predict(grown(NetworkX, edges, **newcomer))
        assert_nested(new, by_size=False)
        assert len(messages) == (not edges)


def test_a_community_whose_nodes_have_left_keeps_its_place():
    old = company(NetworkX)
    G = NetworkX.graph(N + LOST, EDGES, **COLUMNS)
    G.remove_nodes_from(np.flatnonzero(TEAM == 5).tolist())
    new = pickle.loads(pickle.dumps(old.predict(G)))
    assert_nested(new, by_size=False)
    assert ks(new) == ks(new.rename({0: "mine"})) == [2, 5, 9]
    assert np.array_equal(new.levels[2].parents, old.levels[2].parents)
    assert new.describe()[of_team(old, 5)]["size"] == 0
    assert ks(new.merge(of_team(old, 3), of_team(old, 6))) == [2, 3, 8]


@pytest.mark.parametrize("level", range(3))
def test_a_pickle_holds_all_levels_and_opens_at_its_own(lib, level):
    first = company(lib).rename({0: "mine"}).levels[level]
    loaded = pickle.loads(pickle.dumps(first))
    assert loaded.level == level
    assert_nested(loaded)
    assert loaded.tree() == first.tree()
    for before, after in zip(first.levels, loaded.levels, strict=True):
        assert np.array_equal(before.labels, after.labels)
        assert np.array_equal(before.probabilities, after.probabilities)
        assert np.array_equal(before.confidence, after.confidence)


def test_every_level_is_written_and_checked(lib):
    G = lib.graph(N + LOST, EDGES, **COLUMNS)
    for level in company(lib).levels:
        level.write(G, name="group")
        assert lib.get(G, "group") == [level.names[c] for c in level.labels]
        assert level.to_pandas()["community"].tolist() == lib.get(G)
    assert level.stability(rounds=2).shape == (9,)


@pytest.fixture(scope="module")
def many():
    """2,000 rings of five nodes in 40 groups. Each ring and each group has a tag of its own."""
    ring = np.arange(10_000) // 5
    edges = np.column_stack([np.arange(10_000), 5 * ring + (np.arange(10_000) + 1) % 5])
    g = Igraph.graph(10_000, edges, tags=[{f"ring {c}", f"group {c // 50}"} for c in ring])
    return g, with_levels(g, [ring // 50, ring], 1, Tags("tags"))


def test_many_communities_take_no_dense_matrix(many):
    def use():
        result = pickle.loads(pickle.dumps(many[1]))
        assert result.names == [f"ring {c}" for c in range(2000)]
        assert "first 30 of 2,000" in result._repr_html_()
        assert len(result.describe()) + 40 == len(result.tree())
        assert ks(result.merge(0, 1).rename({0: "mine"})) == [40, 1999]

    assert peak_bytes(use) < 8 * 2000 * 2000


@pytest.mark.parametrize("name", ["graph", "attributes", "adjacency", "embedding", "spectrum"])
def test_many_communities_are_drawn(many, name):
    g, result = many
    arguments = (g, result) if name == "graph" else (result,)
    options = {"pos": np.random.default_rng(0).random((10_000, 2))} if name == "graph" else {}
    draw = getattr(nx_nac.plot, name)
    assert peak_bytes(lambda: draw(*arguments, **options)) < 8 * 10_000 * 2000 / 2
