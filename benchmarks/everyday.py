"""What `explore` costs on everyday graphs: ``python -m benchmarks.everyday [case ...]``."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import cache, partial

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.feature_extraction.text import TfidfVectorizer

import nx_nac
from benchmarks.graphs import SCALES_HELD_OUT, SCALES_TUNED_ON, load, load_scales, nested
from benchmarks.measure import DATA, heading, race, row
from benchmarks.peers import leiden_script
from nx_nac._input.adapters import adapt
from nx_nac._input.exploring import read_usable

COLLEGE = ["student_fac", "gender", "major_index", "second_major", "dorm", "high_school"]
CENSUS = ["population", "adults", "white", "hispanic", "black", "native", "asian", "pacific"]
COLUMNS = {  # as the script's author would declare them; `explore` is told nothing
    "wordnet": {"texts": ["definition", "lemmas"]},
    "us_precincts": {"numbers": [*CENSUS, "democratic"]},
    "stacks": {"texts": ["statement"], "categories": ["kind"]},
    "communes": {"numbers": ["latitude", "longitude", "area", "population"]},
    "fb_usfca72": {"categories": COLLEGE},
    "a large college, generated": {"categories": ["year", "dorm", "major", "gender"]},
}
FIRST_CALLS = {
    "the karate club": "karate_club_graph()",
    "Les Misérables": "les_miserables_graph()",
    "1,000 nodes": "planted_partition_graph(10, 100, 0.1, 0.005, seed=0)",
}


def large_college(n=20_000):
    """Draw years and dorms with 90 friends for each student. A third of each column is noise."""
    g, _, (years, dorms) = nested(n, [6, 20], [0.35, 0.3], seed=0, degree=90)
    rng = np.random.default_rng(0)
    columns = {
        "year": years,
        "dorm": dorms,
        "major": rng.integers(80, size=n),
        "gender": np.arange(n) % 2,
    }
    table = {k: np.where(rng.random(n) < 1 / 3, rng.permutation(v), v) for k, v in columns.items()}
    return g, pd.DataFrame(table).astype(str).radd("no. ")


@cache
def real_graph(name):
    if name.endswith("generated"):
        return large_college()
    if name.startswith("fb_"):
        return load(name)[0], pd.read_csv(DATA / "tables" / f"{name}.csv")
    return load_scales(name)[:2]


def against(peer_name, runs_for, rounds):
    heading("Graph", "Nodes", "Edges", peer_name, "`explore`", "Times as fast")
    ratios = []
    for name in COLUMNS:
        g, table = real_graph(name)
        (theirs, ours), _ = race(*runs_for(name, g, table), rounds=rounds)
        ratios.append(theirs / ours)
        sizes = f"{g.vcount():,}", f"{g.ecount():,}"
        row(name, *sizes, f"{theirs:.2f} s", f"{ours:.2f} s", f"{ratios[-1]:.1f}")
    row("geometric mean", "", "", "", "", f"{gmean(ratios):.1f}")


def script():
    def runs(name, g, table):
        return partial(leiden_script, g, table, **COLUMNS[name]), partial(nx_nac.explore, g, table)

    against("The script", runs, rounds=3)


def louvain():
    def runs(_, g, table):
        G = nx.Graph()
        G.add_nodes_from(table.to_dict("index").items())
        G.add_edges_from(g.get_edgelist())
        return partial(nx.community.louvain_communities, G, seed=0), partial(nx_nac.explore, G)

    against("NetworkX's Louvain", runs, rounds=1)


def ratio(work, times, other):
    row(work, f"{times[0]:.2f} s", other, f"{times[1]:.2f} s", f"{times[0] / times[1]:.2f}")


def costs():
    heading("Work", "Time", "Against", "Its time", "Ratio")
    rng, n = np.random.default_rng(0), 50_000
    definitions = real_graph("wordnet")[1]["definition"].to_numpy()
    table = pd.DataFrame({"text": [". ".join(some) for some in rng.choice(definitions, (n, 15))]})
    read = partial(read_usable, adapt(ig.Graph.Ring(n)), table, (), None, None, "ignore")
    times, _ = race(read, partial(TfidfVectorizer().fit_transform, table["text"]))
    ratio("Reading 50,000 texts of 130 words", times, "`TfidfVectorizer`")

    graphs = {k: nested(15_000, [k], [0.6], seed=0)[:2] for k in (300, 5)}
    times, _ = race(*(partial(nx_nac.explore, *graphs[k], k) for k in graphs))
    ratio("k = 300, on 15,000 nodes", times, "k = 5")

    g, table = real_graph("us_precincts")
    results = []

    def use():
        level = min(results.pop().levels, key=lambda level: abs(level.k - 2_000))
        level.describe()
        level.write(g.copy(), name="name", confidence="confidence")
        return level.k

    times, (_, k) = race(lambda: results.append(nx_nac.explore(g, table)), use)
    ratio(f"`describe`, `confidence` and `write`, k = {k:,}", times[::-1], "the run")


def edges():
    import networkit
    from graspologic_native import hierarchical_leiden

    def graspologic(g):
        return hierarchical_leiden([(str(u), str(v), 1.0) for u, v in g.get_edgelist()], seed=0)

    def parallel_louvain(g):
        ends = tuple(np.ascontiguousarray(np.transpose(g.get_edgelist()), np.uint64))
        return networkit.community.PLM(networkit.GraphFromCoo(ends, g.vcount())).run()

    heading("Graph", "Edges", "`explore`", "graspologic", "Times as fast", "NetworKit")
    ratios = []
    for name in SCALES_TUNED_ON + SCALES_HELD_OUT:
        g = load_scales(name)[0]
        runs = (partial(run, g) for run in (nx_nac.explore, graspologic, parallel_louvain))
        (ours, theirs, fastest), _ = race(*runs, rounds=5)
        ratios.append(theirs / ours)
        times = f"{ours:.2f} s", f"{theirs:.2f} s", f"{ratios[-1]:.1f}", f"{fastest:.2f} s"
        row(name, f"{g.ecount():,}", *times)
    row("geometric mean", "", "", "", f"{gmean(ratios):.1f}", "")


def first_call():
    """Time whole processes, of which the first finds Numba's cache empty and the second full."""
    heading("Graph", "With an empty cache", "With a full one", "Ratio", "Same labels")
    with tempfile.TemporaryDirectory() as full:
        in_new_process(FIRST_CALLS["1,000 nodes"], full)
        for name, graph in FIRST_CALLS.items():
            with tempfile.TemporaryDirectory() as empty:
                runs = (partial(in_new_process, graph, folder) for folder in (empty, full))
                (first, later), labels = race(*runs, rounds=1)
            times = f"{first:.1f} s", f"{later:.1f} s", f"{first / later:.1f}"
            row(name, *times, "yes" if labels[0] == labels[1] else "no")


def in_new_process(graph, cache_folder):
    code = f"import networkx as nx, nx_nac; print(nx_nac.explore(nx.{graph}).labels.tolist())"
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache_folder}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout


CASES = {case.__name__: case for case in (script, edges, louvain, costs, first_call)}

if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("../shared/data is absent.")
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    nx_nac.explore(*real_graph("fb_usfca72"))  # which loads Numba
    for case in sys.argv[1:] or CASES:
        CASES[case]()
