"""Time and memory beside peers: ``python -m benchmarks.speed [case ...]``."""

import multiprocessing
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
from nx_nac._input.covariates.encoding import encode
from nx_nac._input.covariates.sources import sources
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
    versus(
        "1,000,000 nodes", "plain script", partial(peers.plain_script, A, X, K), partial(ours, A, X)
    )
    for case, x, method in [
        ("generalized", X, "generalized"),
        ("sparse X", tag_matrix(truth), "nac"),
    ]:
        peer = partial(peers.eigsh_script, A, x, K, method == "generalized")
        versus(f"1,000,000 nodes, {case}", "eigsh script", peer, partial(ours, A, x, K, method))


def graphs():
    A, X, _ = planted(10**5)
    heading(*COLUMNS)
    g = as_graph("igraph", A, X)
    leiden = partial(g.community_leiden, "modularity")
    versus("igraph, 100,000 nodes", "Leiden", leiden, partial(nx_nac.communities, g, K), 5, False)
    for case, ids in [("numbered", None), ("string ids", [f"node {i}" for i in range(len(X))])]:
        G = as_graph("networkx", A, X, ids)
        export, run = partial(nx.to_scipy_sparse_array, G), partial(nx_nac.communities, G, K)
        versus(f"NetworkX, {case}", "to_scipy_sparse_array", export, run, labels=False)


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


def growth(sizes=(10**5, 10**6), columns=64, rounds=5):
    heading("Nodes", "Covariates", "Time", "Peak extra memory", "A and X", "Accuracy")
    for n in sizes:
        A, X, truth = planted(n, columns)
        (seconds,), (labels,) = race(partial(ours, A, X), rounds=rounds)
        peak = peak_bytes(partial(ours, A, X))
        held = X.nbytes + A.data.nbytes + A.indices.nbytes + A.indptr.nbytes
        accuracy = f"{1 - error_rate(truth, labels):.3f}"
        row(
            f"{n:,}",
            columns,
            f"{seconds:.3g} s",
            f"{peak / 1e6:.0f} MB",
            f"{held / 1e6:.0f} MB",
            accuracy,
        )


def others():
    A, X, truth = planted(10**5)
    g, G, matrix = as_graph("igraph", A, X), as_graph("networkx", A, X), sparse.csr_matrix(A)

    def networkx_louvain():
        parts = nx.community.louvain_communities(G, seed=0)
        labels = {node: i for i, part in enumerate(parts) for node in part}
        return [labels[node] for node in G]

    runs = {
        "nx_nac, igraph": lambda: nx_nac.communities(g, K).membership,
        "nx_nac, generalized": lambda: nx_nac.communities(g, K, method="generalized").membership,
        "nx_nac, auto": lambda: nx_nac.communities(g, K, method="auto").membership,
        "igraph Leiden": lambda: g.community_leiden("modularity").membership,
    }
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
    for name, run in runs.items():
        report(name, run, 3)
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


def auto():
    A, X, truth = planted(10**6)
    found = []
    (seconds,), (peak,) = race(
        lambda: peak_bytes(lambda: found.append(ours(A, X, K, "auto"))), rounds=1
    )
    heading("Method auto", "Time", "Peak extra memory", "Accuracy")
    row(
        "1,000,000 nodes",
        f"{seconds:.0f} s",
        f"{peak / 1e9:.1f} GB",
        f"{1 - error_rate(truth, *found):.3f}",
    )


def ten_million():
    growth((10**6, 10**7), columns=16, rounds=1)


CASES = {
    f.__name__: f for f in (matrices, graphs, papers, growth, encoding, others, auto, ten_million)
}

if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        CASES[case]()
