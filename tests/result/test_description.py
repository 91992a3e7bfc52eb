import numpy as np
import pytest

import nx_nac
from nx_nac import Vector
from tests import shared
from tests.graphs import EDGES, Igraph, matrix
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


def test_describe_finds_the_statisticians_fields():
    edges, x, _ = shared.load("statisticians")
    words = np.load(shared.path("graphs/statisticians.npz"))["vocabulary"]
    about = nx_nac.fit(Igraph.graph(3232, edges), 5, Vector(x, names=words)).describe()
    found = [set(row["set apart by"]) for row in about.values()]
    for field in ({"bayesian", "posterior"}, {"test", "discoveri"}, {"lasso", "select"}):
        assert sum(field <= traits for traits in found) == 1
