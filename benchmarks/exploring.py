"""What `explore` adds: ``python -m benchmarks.exploring [case ...]``."""

import sys
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
from networkx.algorithms.node_classification import harmonic_function

import nx_nac
from benchmarks.graphs import HELD_OUT, TUNED_ON, load
from benchmarks.measure import DATA, heading, on_all_cores, row
from nx_nac.methods import Auto
from nx_nac.metrics import error_rate


def _with_known(name, draw):
    g, X, truth = load(name)
    rng, k = np.random.default_rng(draw), truth.max() + 1
    rows = np.concatenate([rng.choice(np.flatnonzero(truth == c), 20, False) for c in range(k)])
    known, rest = {int(i): str(truth[i]) for i in rows}, np.setdiff1d(range(len(truth)), rows)
    G = nx.empty_graph(len(truth))
    G.add_edges_from(g.get_edgelist())
    nx.set_node_attributes(G, known, "label")
    results = (nx_nac.explore(g, X, each, known=known) for each in ("auto", k))
    found = [*(np.array(r.names)[r.labels] for r in results), np.array(harmonic_function(G))]
    return [np.mean(labels[rest] == truth[rest].astype(str)) for labels in found]


def known(draws=10):
    heading("20 known in each class", 'k="auto"', "k given", "`harmonic_function`")
    for name in ("cora", "citeseer", "dblp", "amazon_photo"):
        means = np.mean(on_all_cores(partial(_with_known, name), range(draws)), axis=0)
        row(name, *(f"{mean:.3f}" for mean in means))


def _accuracy(truth, result):
    return 1 - error_rate(truth[truth >= 0], result.labels[truth >= 0])


def _declared_or_not(name):
    (g, declared, truth), table = load(name), pd.read_csv(DATA / "tables" / f"{name}.csv")
    runs = partial(nx_nac.fit, g, attr=declared, method="auto"), partial(nx_nac.explore, g, table)
    return [
        np.mean([_accuracy(truth, run(k=truth.max() + 1, seed=s)) for s in range(3)])
        for run in runs
    ]


def undeclared():
    heading("Accuracy", "Columns declared", "Left to `explore`")
    found = on_all_cores(_declared_or_not, TUNED_ON["tables"] + HELD_OUT["tables"])
    row("19 graphs with tables", *(f"{mean:.3f}" for mean in np.mean(found, axis=0)))


def _regions(method):
    g, attr, truth = load("us_counties_state")
    return np.mean(
        [_accuracy(truth, nx_nac.fit(g, 45, attr, method=method, seed=s)) for s in range(3)]
    )


def regions():
    heading("Accuracy", "`Auto()`", "`Auto(min_size=20, connected=True)`")
    found = on_all_cores(_regions, [Auto(), Auto(min_size=20, connected=True)])
    row("us_counties_state", *(f"{mean:.3f}" for mean in found))


CASES = {case.__name__: case for case in (known, undeclared, regions)}

if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("../shared/data is absent.")
    for case in sys.argv[1:] or CASES:
        CASES[case]()
