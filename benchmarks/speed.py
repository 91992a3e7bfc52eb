"""Time and memory beside peers: ``python -m benchmarks.speed [case ...]``."""

import multiprocessing
import subprocess
import sys
from functools import partial

import networkx as nx
import numpy as np
from scipy import sparse
from sknetwork.clustering import Leiden, Louvain

import nx_nac
from benchmarks import peers
from benchmarks.measure import DATA, heading, peak_bytes, public_graph, race, row
from benchmarks.workloads import K, as_graph, planted, tag_matrix, tags
from nx_nac._input.adapters import adapt
from nx_nac._input.columns.attributes import encode
from nx_nac._input.columns.fetching.sources import sources
from nx_nac.metrics import error_rate

PATIENCE = 90  # seconds, after which a peer is stopped
COLUMNS = "Case", "Peer", "Peer's time", "Ours", "Times as fast", "Same labels"


def ours(A, X, k=K, method="nac"):
    return nx_nac.NACClustering(k, method=method).fit_predict(X, adjacency=A)


def versus(case, name, peer, run, rounds=3, labels=True):
    (theirs, mine), results = race(peer, run, rounds=rounds)
    same = f"{1 - error_rate(*results):.3%}" if labels else ""
    row(case, name, f"{theirs:.2f} s", f"{mine:.3g} s", f"{theirs / mine:.1f}", same)


def matrices():
    A, X, truth = planted(10**6)
    heading(*COLUMNS)
    plain = partial(peers.plain_script, A, X, K)
    versus("nac", "plain script", plain, partial(ours, A, X))
    for case, x, method in [
        ("generalized", X, "generalized"),
        ("nac, sparse X", tag_matrix(truth), "nac"),
    ]:
        peer = partial(peers.eigsh_script, A, x, K, method == "generalized")
        versus(case, "eigsh script", peer, partial(ours, A, x, K, method))


def graphs():
    ours(*planted(10**4)[:2], method="auto")  # which loads Numba
    heading("100,000 nodes in igraph", "Time", "Times as fast as Leiden", "Accuracy")
    for title, tail in [("", None), (", heavy-tailed degrees", 2.5)]:
        A, X, truth = planted(10**5, tail=tail)
        g = as_graph("igraph", A, X)
        runs = {
            "Leiden": partial(g.community_leiden, "modularity"),
            "nac": partial(nx_nac.communities, g, K),
            'auto, k="auto"': partial(nx_nac.communities, g, "auto", method="auto"),
        }
        times, found = race(*runs.values())
        for name, seconds, partition in zip(runs, times, found, strict=True):
            accuracy = 1 - error_rate(truth, partition.membership)
            row(name + title, f"{seconds:.2f} s", f"{times[0] / seconds:.1f}", f"{accuracy:.3f}")


def reading():
    A, X, _ = planted(10**5)
    heading(*COLUMNS)
    for case, ids in [("numbered", None), ("string ids", [f"node {i}" for i in range(len(X))])]:
        G = as_graph("networkx", A, X, ids)
        export, run = partial(nx.to_scipy_sparse_array, G), partial(nx_nac.communities, G, K)
        versus(f"NetworkX, {case}", "to_scipy_sparse_array", export, run, labels=False)


def importing():
    heading("Work", "Time", "Against", "Its time", "Ratio")

    def ratio(name, run, other, peer, rounds=3):
        times, _ = race(run, peer, rounds=rounds)
        row(name, f"{times[0]:.2f} s", other, f"{times[1]:.2f} s", f"{times[0] / times[1]:.2f}")

    def python(code):
        return partial(subprocess.run, [sys.executable, "-c", code], check=True)

    libraries = "import networkx, scipy.linalg, scipy.sparse"
    ratio("`import nx_nac`", python("import nx_nac"), f"`{libraries}`", python(libraries), 9)


def papers():
    if not DATA.exists():
        print("\nSkipped the paper's graphs: ../shared/data is absent.")
        return
    heading(*COLUMNS)
    for name, k in [("lastfm_huge", 3), ("statisticians", 5)]:
        A, X, _ = public_graph(name)
        for method in ("nac", "generalized"):
            dense = peers.dense_decomposition(A, X, method == "generalized")
            versus(
                f"{name}, {method}", "dense eigh", dense, partial(ours, A, X, k, method), 3, False
            )


def growth(sizes=(10**6,), methods=("nac", "auto"), columns=64, rounds=3):
    heading("Nodes", "Method", "Time", "Peak extra memory", "A and X", "Accuracy")
    for n in sizes:
        A, X, truth = planted(n, columns)
        held = X.nbytes + A.data.nbytes + A.indices.nbytes + A.indptr.nbytes
        for method in methods:
            (seconds,), (labels,) = race(run := partial(ours, A, X, K, method), rounds=rounds)
            memory = (f"{size / 1e6:.0f} MB" for size in (peak_bytes(run), held))
            row(
                f"{n:,}",
                method,
                f"{seconds:.3g} s",
                *memory,
                f"{1 - error_rate(truth, labels):.3f}",
            )


def others():
    A, X, truth = planted(10**5)
    g, G, matrix = as_graph("igraph", A, X), as_graph("networkx", A, X), sparse.csr_matrix(A)

    def networkx_louvain():
        parts = nx.community.louvain_communities(G, seed=0)
        labels = {node: i for i, part in enumerate(parts) for node in part}
        return [labels[node] for node in G]

    slow = {
        "igraph Louvain": lambda: g.community_multilevel().membership,
        "scikit-network Leiden": lambda: Leiden(random_state=0).fit_predict(matrix),
        "scikit-network Louvain": lambda: Louvain(random_state=0).fit_predict(matrix),
        "NetworkX Louvain": networkx_louvain,
    }

    def report(name, run, rounds):
        (seconds,), (labels,) = race(run, rounds=rounds)
        row(name, f"{seconds:.3g} s", f"{1 - error_rate(truth, labels):.3f}")

    heading("100,000 nodes", "Time", "Accuracy")
    for name, run in slow.items():
        process = multiprocessing.get_context("fork").Process(target=report, args=(name, run, 1))
        process.start()
        process.join(PATIENCE)
        if process.is_alive():
            process.kill()
            row(name, f"over {PATIENCE} s", "")


def encoding():
    heading("Nodes with ten tags", "Time", "Peak extra memory", "Stored entries")
    for n in (10**5, 10**6):
        words = np.array([f"tag {i}" for i in range(100_000)], object)
        G = nx.Graph()
        G.add_nodes_from((i, {"t": set(r)}) for i, r in enumerate(words[tags(np.arange(n) % K)]))

        def run(G=G):
            return encode(sources("t", adapt(G)), "warn", np.zeros((0, 2), int)).matrix.nnz

        (seconds,), (entries,) = race(run)
        row(f"{n:,}", f"{seconds:.2f} s", f"{peak_bytes(run) / 1e6:.0f} MB", f"{entries:,}")


def ten_million():
    growth((10**7,), ["nac"], columns=16, rounds=1)


CASES = {
    f.__name__: f
    for f in (matrices, graphs, importing, growth, reading, papers, encoding, others, ten_million)
}

if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        CASES[case]()
