import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import nx_nac
from nx_nac import Vector
from nx_nac._input.columns.parsing.vector_text import parse_vector
from tests.graphs import EDGES, X, caught, same, x_with
from tests.input.columns.reading import encoded, inputs


class Tensor:
    """Like a tensor that carries a gradient: only its detached form is an array."""

    def __init__(self, row):
        self.row = row

    def __iter__(self):
        return iter(self.row)

    def detach(self):
        return np.array(self.row)


WRITERS = [
    str,
    json.dumps,
    lambda row: str(tuple(row)),
    lambda row: str(list(np.array(row))),
    lambda row: np.array2string(np.array(row), floatmode="unique"),
    lambda row: "array(" + str(row) + ", dtype=float64)",
    lambda row: ";".join(map(str, row)),
    lambda row: ",".join(map(str, row)),
    lambda row: " ".join(map(str, row)),
    lambda row: "; ".join(map(str, row)).replace(".", ","),
]
HOLDERS = [
    tuple,
    np.array,
    pd.Series,
    Tensor,
    lambda row: np.array([row]),
    lambda row: list(map(str, row)),
    lambda row: sparse.csr_matrix([row]),
    lambda row: sparse.coo_array(np.array(row)),
    lambda row: sparse.csc_array([row]).T,
]


@pytest.mark.parametrize("form", WRITERS + HOLDERS)
def test_every_form_of_a_vector_is_used_as_given(lib, form):
    values = [form(row) for row in X]
    assert np.array_equal(encoded(values), X)
    assert same(nx_nac.fit(lib.graph(60, EDGES, x=values), 3).labels)


def test_sparse_rows_stay_sparse():
    rows = [sparse.csr_array(([1.0], ([0], [i])), shape=(1, 10**7)) for i in range(3)]
    assert inputs([*rows, None]).covariates.nnz == 3


@pytest.mark.parametrize("seed", range(30))
def test_the_parser_returns_what_was_written(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 40)
    row = (rng.normal(size=size) * 10.0 ** rng.integers(-30, 30, size)).tolist()
    assert all(parse_vector(write(row)) == row for write in WRITERS)


@pytest.mark.parametrize("seed", range(30))
def test_damaged_text_gives_its_own_numbers_or_our_error(seed):
    rng = np.random.default_rng(seed)
    for _ in range(100):
        row = rng.integers(100, size=4).tolist()
        entries = list(map(str, row))
        junk = rng.choice(["x", "1_0", "0x1f", "2**3", "--1", "[", ")", "1.2.3", "1e", "..."])
        entries.insert(rng.integers(1, 4), junk)
        with pytest.raises(ValueError, match=r"not a vector|cut short"):
            parse_vector("[" + rng.choice([", ", " ", ";"]).join(entries) + "]")


def test_text_is_never_evaluated(tmp_path):
    with pytest.raises(ValueError, match="node 1"):
        inputs(["[1, 2]", f"[open({str(tmp_path / 'ran')!r}, 'w'), 2]"], Vector("a"))
    assert not (tmp_path / "ran").exists()


def test_gaps_carry_no_evidence_and_are_counted_once(lib):
    G = lib.graph(60, EDGES, x=x_with({3: None, 25: [0, np.nan, 0]})[:59])
    with caught() as messages:
        assert same(nx_nac.fit(G, 3).labels)
    assert len(messages) == 1
    assert "3 nodes (3, 25, 59)" in messages[0]
    assert same(nx_nac.fit(G, 3, missing="ignore").labels)
    with pytest.raises(ValueError, match="3 nodes"):
        nx_nac.fit(G, 3, missing="error")


def test_a_missing_entry_takes_the_mean_and_a_missing_row_is_zero():
    values = [[1, 2], [3, 4], [5, -9], None, [np.nan, None]]
    assert encoded(values, Vector("a", missing=-9))[2:].tolist() == [[5, 3], [0, 0], [0, 0]]


@pytest.mark.parametrize(
    "bad",
    [[1, np.inf, 0], [1, 0], 1.0, [1, "a", 0], [1j, 0, 0], np.eye(3), "[1 ... 0]", [1, [0], 0]],
)
def test_a_bad_vector_names_its_node(lib, bad):
    G = lib.graph(60, EDGES, ids=[f"n{i}" for i in range(60)], x=x_with({0: bad}))
    with pytest.raises(ValueError, match="node 'n0'"):
        nx_nac.fit(G, 3)


def test_words_among_measurements_are_not_tags():
    with pytest.raises(ValueError, match="not a vector of numbers"):
        inputs([["a", 1.5], ["b", 2.5]])


def test_the_callers_data_is_not_changed(lib):
    x = np.array(x_with({0: [np.nan, 0, 0]}))
    nx_nac.fit(lib.graph(60, EDGES), 3, x, missing="ignore")
    assert np.isnan(x[0, 0])
