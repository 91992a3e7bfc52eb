"""Small first calls need no compiler, give what compiled ones give, and a wait is explained."""

import io
import os
import subprocess
import sys
import warnings
from copy import deepcopy

import networkx as nx
import numpy as np
import pytest

import nx_nac
from nx_nac._base import progress
from nx_nac._linalg import jit, walks


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for item in value for array in arrays_in(item)]
    return [] if value is None else [np.asarray(value)]


@pytest.fixture
def compared(monkeypatch):
    """Runs every small loop both ways, and lists those that were held against each other."""
    names, in_python = set(), jit.interpreted
    jit.compiled(walks._step.__wrapped__)  # loading Numba ends the allowance

    def both_ways(function, *arguments):
        copies = deepcopy(arguments)
        ours, theirs = in_python(function, *arguments), jit.compiled(function)(*copies)
        jit._Python.entries = 10**12

        for a, b in zip(arrays_in((ours, arguments)), arrays_in((theirs, copies)), strict=True):
            np.testing.assert_array_equal(a, b, function.__name__)
        names.add(function.__name__)
        return ours

    monkeypatch.setattr(jit, "interpreted", both_ways)
    monkeypatch.setattr(jit._Python, "entries", 10**12)
    return names


def with_vectors(G, width):
    rng = np.random.default_rng(0)
    nx.set_node_attributes(G, {v: rng.normal(v // 10, 1, width) for v in G}, "x")
    return G


def weighted_cliques():
    G, rng = nx.complete_graph(24), np.random.default_rng(0)
    for u, v in G.edges:
        G[u][v]["weight"] = rng.lognormal(3 * (u // 8 == v // 8))
    return G


@pytest.mark.parametrize(
    "G",
    [
        nx.karate_club_graph(),
        nx.ring_of_cliques(4, 5),
        nx.cycle_graph(12),
        with_vectors(nx.planted_partition_graph(3, 10, 0.5, 0.1, seed=0), 40),
        weighted_cliques(),
    ],
    ids=["karate", "cliques", "cycle", "vectors", "weights"],
)
def test_python_and_numba_give_the_same_bits(G, compared):
    with warnings.catch_warnings(action="ignore"):
        weight = "weight" if nx.is_weighted(G) else None
        assert len(nx_nac.explore(G, weight=weight).confidence) == len(G)
    assert {"_visit", "_move_in_order", "_summed"} <= compared


def test_a_walk_gives_the_same_bits_too(compared):
    A = nx.to_scipy_sparse_array(nx.les_miserables_graph())
    walks.spread_labels(A, np.where(np.arange(77) % 7, -1, np.arange(77) // 7), 11, 3)
    assert compared == {"_step"}


def in_new_process(code, cache):
    command = [sys.executable, "-c", f"import sys, networkx as nx, nx_nac; {code}"]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_the_karate_club_needs_no_compiler(tmp_path):
    code = (
        "r = nx_nac.explore(nx.karate_club_graph(), weight=False); r.describe(); r.confidence; "
        "print(r.labels.tolist(), 'numba' in sys.modules)"
    )
    expected = nx_nac.explore(nx.karate_club_graph(), weight=False).labels.tolist()
    ran = in_new_process(code, tmp_path)
    assert (ran.stdout.strip(), ran.stderr) == (f"{expected} False", "")


def test_a_process_that_compiles_says_so_once_and_the_next_does_not(tmp_path):
    code = (
        "from nx_nac._base.progress import progress_bar; "
        "from nx_nac._linalg.groups import inside_and_volumes, pieces_within; import numpy as np; "
        "A, labels = nx.to_scipy_sparse_array(nx.path_graph(9_000)), np.zeros(9_000, int)\n"
        "with progress_bar(None): pieces_within(A, labels), inside_and_volumes(A, labels)"
    )
    assert in_new_process(code, tmp_path).stderr == f"nx_nac: {progress.COMPILING}.\n"
    assert in_new_process(code, tmp_path).stderr == ""


@pytest.mark.parametrize("shown", [True, False])
def test_the_progress_line_names_the_compiler_unless_it_is_off(shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    monkeypatch.setattr(progress._Compiler, "was_announced", False)
    with progress.progress_bar(shown), progress.compiling():
        pass
    assert (progress.COMPILING in sys.stderr.getvalue()) == shown
