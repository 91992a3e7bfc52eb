import numpy as np
import pytest

import nx_nac
from nx_nac import Vector
from nx_nac._result.traits.features import Measures
from nx_nac._result.traits.table import Trait
from nx_nac._result.traits.wording import describe_entries
from tests import shared
from tests.graphs import EDGES, Igraph, X, matrix
from tests.result.people import ATTR, PEOPLE


def test_describe_counts_and_speaks_the_users_words(lib):
    about = nx_nac.fit(lib.graph(60, EDGES, **PEOPLE), 3, ATTR).describe(top=9)
    A, row = matrix(60, EDGES), about[1]
    degrees = A.sum(axis=1)[20:40]
    assert (row["size"], row["isolated"]) == (20, 0)
    assert row["mean degree"] == pytest.approx(degrees.mean())
    assert row["edges inside"] == pytest.approx(A[20:40, 20:40].sum() / degrees.sum())
    assert row["best connected"][0] == 20 + degrees.argmax()
    traits = {"dept = R&D", "paid = true", "likes: game 1", "prior", "middling age (median 42)"}
    assert traits | {"high x[1]"} <= set(row["set apart by"])
    assert "high age (median 57)" in about[2]["set apart by"]
    assert not any("film" in trait or trait == "the" for trait in row["set apart by"])


def traits_of(lib, *groups):
    """Describe three planted groups of 20 by a number that the run did not read."""
    G = lib.graph(60, EDGES, v=[value for group in groups for value in group])
    about = nx_nac.fit(G, 3, X).describe(graph=G, attr=nx_nac.Number("v"))
    return [row["set apart by"] for row in about.values()]


def test_means_stand_in_for_medians_that_tie(lib):
    found = traits_of(lib, [1] * 11 + [8] * 5 + [9] * 4, [1] * 20, [1] * 20)
    assert found[0] == ["high v (mean 4.35)"]
    found = traits_of(lib, [5] * 11 + [9] * 9, [5] * 20, [5] * 11 + [1] * 9)
    assert (found[0], found[2]) == (["high v (mean 6.8)"], ["low v (mean 3.2)"])


def test_a_gap_lowers_no_figure(lib):
    found = traits_of(lib, [20, 22] * 10, [40, 42] * 10, [60, 62] * 4 + [None] * 12)
    assert (found[0], found[2]) == (["low v (median 21)"], ["high v (median 61)"])


def test_a_rare_count_is_not_taken_for_a_flag():
    values = np.zeros(3000)
    values[:5] = 3, 4, 5, 6, 9
    g = Igraph.graph(3000, [[i, j] for i in range(5) for j in range(i)], v=values.tolist())
    sides = (values > 0).astype(str).tolist()
    result = nx_nac.fit(g, 2, nx_nac.Category(sides), method="covariates")
    assert result.describe(graph=g, attr=nx_nac.Number("v"))[1]["set apart by"] == [
        "high v (median 5)"
    ]


@pytest.mark.parametrize(
    ("columns", "families", "values", "expected"),
    [
        ([0, 2], [0, 0], [[5, 5, 8], [4, 5, 6]], ["mean 6", "mean 5"]),
        ([0, 1, 1], [0, 1, 0], [[5, 5], [5, 5], [2, 2]], ["", "", "mean 2"]),
        ([0, 1], [0, 1], [[4, 4], [6, 6]], ["median 4", "median 6"]),
        ([0, 1], [0, 0], [[2, 2, 3], [2, 2, 9]], ["", ""]),
        ([0, 1], [0, 0], [[5.0002] * 2, [5.0001] * 2], ["", ""]),
    ],
    ids=["middling", "other families", "other families apart", "an outlier", "rounding"],
)
def test_no_figure_belies_its_word(columns, families, values, expected):
    state = {"knots": np.arange(10.0), "flags": False, "dates": False, "notation": None}
    measures = Measures("v", ["v"], *[None] * 4, state=state)
    table = [
        [Trait(measures, 0, 0, [1, -1, 0][column], 1, 1, 1, 9, 1, np.median(own), 0, np.mean(own))]
        for column, own in zip(columns, values, strict=True)
    ]
    entries = describe_entries(table, families, 1)
    assert [entry.partition("(")[2].rstrip(")") for (entry,) in entries] == expected


def test_describe_finds_the_statisticians_fields():
    edges, x, _ = shared.load("statisticians")
    words = np.load(shared.path("graphs/statisticians.npz"))["vocabulary"]
    about = nx_nac.fit(Igraph.graph(3232, edges), 5, Vector(x, names=words)).describe()
    found = [set(row["set apart by"]) for row in about.values()]
    for field in ({"bayesian", "posterior"}, {"test", "discoveri"}, {"lasso", "select"}):
        assert sum(field <= traits for traits in found) == 1
