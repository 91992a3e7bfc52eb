"""Columns are read as the last release that looked at each cell on its own read them."""

import datetime as dt
import importlib
import io
import subprocess
import sys
import tarfile
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse

import nx_nac
from nx_nac._input.columns.parsing.number_reading import CONVERT

ESCAPED = CONVERT.replace("'", "\\'")  # as in the repr of a message with both kinds of quotes
RELEASE, N = "1577f46", 24
WORDS = [
    "folk",
    "Folk ",
    "jazz",
    "hip hop",
    "Café",
    "CAFE\u0301",
    "ｆｏｌｋ",
    "straße",
    "it’s",
    "x_1",
]
UNKNOWN = ["NA", "n/a", "?", "unknown", "", " ", "\ufeff"]

words = st.sampled_from(WORDS)
days = st.dates(dt.date(1950, 1, 1), dt.date(2025, 1, 1))
moments = st.builds(dt.datetime.combine, days, st.builds(dt.time, st.integers(0, 23)))
floats = st.floats(-1e6, 1e6).map(lambda x: round(x, 3) + 0)
numerals = st.sampled_from(["{:.2f}", "{:,.2f}", "${:.0f}", "{:.1f}%", "{:07.0f}"])
formats = st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%b %d, %Y", "%Y-%m-%dT%H:%M", "%H:%M"])
tokens = st.lists(words, max_size=3)
sentence = st.lists(words | st.sampled_from(["3.0", "(a)", "b,", "$x$"]), min_size=5, max_size=9)
KINDS = st.one_of(
    st.sampled_from(
        [
            floats,
            st.integers(0, 4),
            st.integers(18, 70) | st.sampled_from([-99, 999]),
            st.integers(0, 10**6),
            st.integers(0, 3) | st.sampled_from([1.0, 2.5, "1", "3.0"]),
            st.booleans(),
            st.sampled_from(["True", "false"]),
            days,
            moments,
            moments.map(lambda moment: moment.replace(tzinfo=dt.UTC)),
            st.integers(0, 10**5).map(lambda seconds: dt.timedelta(seconds=seconds)),
            words,
            st.text("abcdef", min_size=4, max_size=6),
            sentence.map(" ".join),
            tokens,
            tokens.map(set),
            tokens.map(str),
            st.dictionaries(words, st.integers(0, 3), max_size=3),
            st.lists(floats, min_size=3, max_size=3),
            st.lists(floats, min_size=3, max_size=3).map(str),
        ]
    ),
    numerals.map(lambda form: floats.map(form.format)),
    formats.map(lambda form: moments.map(lambda moment: moment.strftime(form))),
    st.sampled_from("|;,").map(lambda sep: tokens.map(sep.join)),
)


@st.composite
def columns(draw):
    values = draw(st.lists(draw(KINDS), min_size=N, max_size=N))
    gap = draw(st.sampled_from([None, None, None, np.nan, *UNKNOWN]))
    for row in draw(st.lists(st.integers(0, N - 1), max_size=3)):
        values[row] = gap
    return values


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Import the release from the history, under another name."""
    command = ["git", "archive", RELEASE, "nx_nac"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    if done.returncode:
        pytest.skip(f"commit {RELEASE} is not in this checkout")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        for member in (each for each in archive if each.name.endswith(".py")):
            file = folder / member.name.replace("nx_nac", "released")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(archive.extractfile(member).read().replace(b"nx_nac", b"released"))
    sys.path.insert(0, str(folder))
    yield importlib.import_module("released")
    sys.path.remove(str(folder))


def held(values, holder):
    """Give a graph, and the values as `attr`: on the graph, or in a table whose rows are turned."""
    G = nx.circulant_graph(N, [1, 2])
    if holder == "pandas":
        return G, pd.DataFrame({"v": values}).iloc[::-1]
    if holder == "nullable":
        return G, pd.DataFrame({"v": values}).convert_dtypes()
    types = set(map(type, values)) - {type(None)}
    if holder == "polars" and len(types) == 1 and types.isdisjoint({set, dict}):
        return G, pl.DataFrame({"v": values})
    nx.set_node_attributes(G, dict(enumerate(values)), "v")
    return G, "v"


def outcome(package, way, G, attr):
    """Give the matrix, and all that is said about it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if way == "explore":
                result = package.explore(G, attr, 1, method="covariates")
            else:
                column = attr if way == "bare" else getattr(package, way)(attr, missing=[0, "?"])
                result = package.fit(G, 1, column, method="covariates")
        except ValueError as error:
            return np.zeros(0), str(error).replace("released.", "nx_nac.")
    X = result.__getstate__()["covariates"]
    X = sparse.csr_array(*X).toarray() if isinstance(X, tuple) else X
    messages = [str(x.message) for x in caught if "were read as missing" not in str(x.message)]
    said = str([result.attributes, result.skipped, messages])
    return X, said.replace("released.", "nx_nac.")


@settings(
    max_examples=300, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)
@given(
    columns(),
    st.sampled_from(["graph", "pandas", "nullable", "polars"]),
    st.sampled_from(["explore", "bare"]) | st.sampled_from(["Category", "Number", "Tags", "Text"]),
)
def test_a_column_is_read_as_it_was(released, values, holder, way):
    G, attr = held(values, holder)
    (X, said), (before, said_before) = (outcome(p, way, G, attr) for p in (nx_nac, released))
    are_durations = any(isinstance(value, dt.timedelta) for value in values)  # now shown as such
    assert (
        are_durations or said.replace(f" {CONVERT}", "").replace(f" {ESCAPED}", "") == said_before
    )
    np.testing.assert_allclose(X, before, 1e-12, 1e-14)
