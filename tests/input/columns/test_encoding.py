import numpy as np
import pytest
from scipy import sparse

import nx_nac
from nx_nac import Category, Number, Tags, Vector
from tests.graphs import EDGES, TRUTH, NetworkX, X, same, told

OTHER = np.arange(60) % 3


def test_scalar_attributes_in_other_units_combine(lib):
    a, b, c = (np.array(X) * [1, 1e5, 1]).T.tolist()
    assert same(nx_nac.fit(lib.graph(60, EDGES, a=a, b=b, c=c), 3, ["a", "b", "c"]).labels)


def test_every_attribute_has_equal_variance():
    rng = np.random.default_rng(0)
    G = NetworkX.graph(
        60,
        EDGES,
        wide=list(rng.normal(0, 1e6, (60, 500))),
        age=rng.normal(40, 9, 60).tolist(),
        team=OTHER.tolist(),
        likes=[set(rng.integers(30, size=5).tolist()) for _ in range(60)],
    )
    found = nx_nac.fit(G, 3, ["wide", "age", Category("team"), Tags("likes", weight=2)])._snapshot
    assert sparse.issparse(found.covariates)
    ends = np.cumsum([len(attribute.state["names"]) for attribute in found.attributes])
    blocks = np.split(found.covariates.toarray(), ends[:-1], axis=1)
    np.testing.assert_allclose([block.var(axis=0).sum() for block in blocks], [1, 1, 1, 4])


@pytest.mark.parametrize(("weight", "expected"), [(5, OTHER), (0.2, TRUTH)])
def test_weight_decides_between_attributes(lib, weight, expected):
    G = lib.graph(60, [], x=X, team=OTHER.tolist())
    attr = ["x", Category("team", weight=weight)]
    assert same(nx_nac.fit(G, 3, attr, method="covariates").labels, expected)


@pytest.mark.parametrize("constant", [7, 0.1, "same", [0.1, 1e9], {"a"}])
def test_a_constant_has_no_say(lib, constant):
    G = lib.graph(60, EDGES, x=X, c=[constant] * 60)
    (both, message), alone = told(G, 3, ["x", "c"]), nx_nac.fit(G, 3, "x")
    assert message.startswith("'c' is the same on every node")
    np.testing.assert_allclose(np.abs(both.embedding), np.abs(alone.embedding), atol=1e-9)
    assert both.attributes["c"].endswith("no say")


def test_weight_zero_is_as_if_left_out(lib):
    G = lib.graph(60, EDGES, x=X, junk=[np.inf])
    both = nx_nac.fit(G, 3, [Vector("x"), Number("junk", weight=0)])
    assert np.array_equal(both.spectrum, nx_nac.fit(G, 3, "x").spectrum)


def test_every_attribute_of_a_list_is_protected(lib):
    with pytest.raises(ValueError, match="label='team'"):
        nx_nac.communities(
            lib.graph(60, EDGES, x=X, team=OTHER), 3, ["x", Category("team")], label="team"
        )
