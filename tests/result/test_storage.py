import pickle
import pickletools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_nac
from nx_nac import Category, Number
from tests.graphs import EDGES, TRUTH, NetworkX, X, caught
from tests.result.people import ATTR, PEOPLE, grown


@pytest.mark.parametrize(
    "stored", [None, *(Path(__file__).parents[1] / "data").glob("result-*.pickle")]
)
def test_a_pickle_of_any_format_opens_whole(stored):
    fresh = nx_nac.fit(NetworkX.graph(60, EDGES, **PEOPLE), range(2, 5), ATTR, method="auto")
    loaded = pickle.loads(stored.read_bytes() if stored else pickle.dumps(fresh))
    assert (loaded.nodes, loaded.k, loaded.method) == (fresh.nodes, 3, "auto")
    assert (loaded.attributes, list(loaded.scores)) == (fresh.attributes, [2, 3, 4])
    assert loaded.communities == fresh.communities
    assert loaded.probabilities.shape == (60, 3)
    assert set(loaded.describe(9)[1]["set apart by"]) == set(fresh.describe(9)[1]["set apart by"])
    with caught():
        assert loaded.predict(grown(NetworkX, bio="a prior")).labels[60] == 1


def test_a_pickle_names_no_private_class():
    result = nx_nac.fit(NetworkX.graph(60, EDGES, **PEOPLE), 3, [*ATTR, sparse.csr_array(X)])
    names = {text for _, text, _ in pickletools.genops(pickle.dumps(result)) if type(text) is str}
    assert {n for n in names if n.startswith(("nx_nac", "scipy", "sklearn"))} == {"nx_nac"}


def test_confidence_that_was_seen_is_stored_and_not_computed_again(monkeypatch):
    result = nx_nac.fit(NetworkX.graph(60, EDGES, **PEOPLE), 3, "age", method="generalized")
    table, stored = result.to_pandas(), pickle.dumps(result)
    monkeypatch.setattr(nx_nac.Result, "_posterior", None)
    pd.testing.assert_frame_equal(pickle.loads(stored).to_pandas(), table, check_exact=True)


@pytest.mark.parametrize("column", [Category("dept"), Number("age"), *ATTR[3:]], ids=repr)
def test_a_result_fitted_with_a_subclass_of_a_column_object_loads(column):
    own = type("Own", (type(column),), {})(column.name)
    result = nx_nac.fit(NetworkX.graph(60, EDGES, **PEOPLE), 3, own, method="generalized")
    loaded = pickle.loads(pickle.dumps(result))
    assert loaded.attributes == result.attributes
    later = grown(NetworkX, **{column.name: PEOPLE[column.name][25]})
    assert loaded.predict(later).labels[60] == 1


def test_notations_are_stored_as_codes():
    dates = np.array(["25/03/2001", "01/02/2010", "01/03/2020"])[TRUTH].tolist()
    result = nx_nac.fit(NetworkX.graph(60, EDGES, x=dates), 3, method="generalized")
    assert result.__getstate__()["attributes"][0]["encoder"]["notation"] == "dmy"


def test_a_newer_format_is_refused():
    state = nx_nac.fit(NetworkX.graph(60, EDGES, x=X), 3).__getstate__()
    with pytest.raises(ValueError, match="newer"):
        nx_nac.Result.__new__(nx_nac.Result).__setstate__({**state, "format": 99})
