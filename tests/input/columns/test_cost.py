"""Work is counted in calls, not timed: typed columns take no step for each cell, and none twice."""

import sys

import igraph as ig
import numpy as np
import pandas as pd
import polars as pl
import pytest

import nx_nac
from nx_nac._input.adapters import adapt
from nx_nac._input.exploring import read_usable
from tests.graphs import EDGES, NetworkX, X


def typed_table(n):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "height": np.where(rng.random(n) < 0.1, np.nan, rng.normal(170, 9, n)),
            "followers": rng.lognormal(10, 2, n).astype(int),
            "visits": pd.array(rng.poisson(9, n), "Int64"),
            "paid": rng.random(n) < 0.5,
            "joined": pd.to_datetime(rng.integers(10**9, size=n), unit="s", utc=True),
            "waited": pd.to_timedelta(rng.poisson(100, n), unit="s"),
            "team": pd.Categorical(rng.choice(["red", "blue", "green"], n)),
            "city": rng.choice(["Oslo", "Lima", "Pune"], n),
        }
    )


def python_steps(run):
    steps = 0

    def count(*_):
        nonlocal steps
        steps += 1
        return count

    before = sys.gettrace()
    sys.settrace(count)
    try:
        run()
    finally:
        sys.settrace(before)
    return steps


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
def test_typed_columns_take_no_step_in_python_for_each_cell(library):
    def steps(n):
        g, table = ig.Graph.Ring(n), typed_table(n)
        table = table if library == "pandas" else pl.from_pandas(table)
        table = table.to_arrow() if library == "arrow" else table

        def read():
            assert len(read_usable(adapt(g), table, (), {}, None, "ignore").attributes) == 8

        read()  # which may import something
        return python_steps(read)

    assert steps(40_000) - steps(20_000) < 5_000


def test_a_users_values_are_read_once_whatever_is_asked_of_the_result():
    reads = []

    class Counted(dict):
        def __iter__(self):
            reads.append(1)
            return super().__iter__()

    G = NetworkX.graph(60, EDGES)
    result = nx_nac.explore(G, Counted(enumerate(X)))
    during_the_run = len(reads)
    result.to_pandas(), result.describe(), result.names, result.relevance
    assert len(reads) == during_the_run > 0


def test_progress_shows_while_text_is_read(capsys):
    g = ig.Graph.Ring(5_000)
    texts = [f"this is the text of node {i}" for i in range(5_000)]
    nx_nac.explore(g, pd.DataFrame({"bio": texts}), k=1, progress=True)
    lines = capsys.readouterr().err.split("\r")
    assert any("counting words |" in line and "| 2/3" in line for line in lines)
