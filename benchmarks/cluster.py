"""NAC on two small Dask workers, from Parquet that is larger than their memory."""

import argparse
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
from dask.distributed import Client, LocalCluster
from scipy import sparse

import nx_nac
import nx_nac.distributed
from benchmarks.measure import heading, row
from benchmarks.workloads import SPREAD, K, planted_edges
from nx_nac.metrics import error_rate

SHAPES = [(3_000_000, 20, 48), (2_450_000, 80, 24)]  # nodes, degree, attributes
FILE_BYTES = 16e6


def write_tables(n, degree, columns, folder):
    """Write the benchmark graph, with scattered ids, and give those."""
    rng = np.random.default_rng(0)
    truth, ids = rng.integers(K, size=n, dtype=np.int8), rng.choice(2**62, n, replace=False)
    means = rng.normal(0, SPREAD, (K, len(columns)))
    for name in ("nodes", "edges"):
        (folder / name).mkdir()
    for i, rows in enumerate(np.array_split(np.arange(n), 1 + 8 * len(columns) * n // FILE_BYTES)):
        nodes = pd.DataFrame(rng.normal(means[truth[rows]]), columns=columns).assign(id=ids[rows])
        nodes.to_parquet(folder / "nodes" / f"{i:05}.parquet", use_dictionary=False)
    ends = np.column_stack(planted_edges(truth, rng, degree))
    for i, part in enumerate(np.array_split(ends, 1 + 24 * len(ends) // FILE_BYTES)):
        edges = pd.DataFrame(ids[part], columns=["source", "target"])
        edges["weight"] = rng.uniform(0.5, 1.5, len(edges))
        edges.to_parquet(folder / "edges" / f"{i:05}.parquet", use_dictionary=False)
    return ids


def on_one_machine(folder, columns, method):
    nodes, edges = (pd.read_parquet(folder / name) for name in ("nodes", "edges"))
    index = pd.Index(nodes["id"])
    ends = [index.get_indexer(edges[end]).astype(np.int32) for end in ("source", "target")]
    A = sparse.csr_array((edges["weight"], ends), shape=(len(nodes),) * 2)
    return nx_nac.NACClustering(K, method=method).fit_predict(nodes[columns], adjacency=A + A.T)


@contextmanager
def two_workers(folder, memory):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=memory, **settings)
    with cluster, Client(cluster):
        yield


def on_workers(folder, columns, method, memory):
    with two_workers(folder, memory):
        start = time.perf_counter()
        edges, nodes = (dd.read_parquet(folder / name) for name in ("edges", "nodes"))
        labels = nx_nac.distributed.communities(
            edges, nodes, K, columns, method=method, weight="weight"
        )
        labels.to_parquet(folder / "labels")
        return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.cluster", description=__doc__)
    parser.add_argument("--shape", type=int, nargs=3, metavar=("NODES", "DEGREE", "ATTRIBUTES"))
    parser.add_argument("--memory", type=int, default=700, help="megabytes for each worker")
    parser.add_argument("--method", default="nac")
    args = parser.parse_args()
    heading(
        "Nodes", "Degree", "Attributes", "Parquet", "Dask", "One machine", "Cost", "Same labels"
    )
    for n, degree, width in [args.shape] if args.shape else SHAPES:
        columns = [f"x{j}" for j in range(width)]
        with tempfile.TemporaryDirectory() as name:
            ids = write_tables(n, degree, columns, folder := Path(name))
            size = sum(file.stat().st_size for file in folder.glob("*/*.parquet"))
            seconds = on_workers(folder, columns, args.method, args.memory * 10**6)
            start = time.perf_counter()
            expected = on_one_machine(folder, columns, args.method)
            alone = time.perf_counter() - start
            found = pd.read_parquet(folder / "labels").set_index("id")["community"].loc[ids]
        times = f"{seconds:.0f} s", f"{alone:.1f} s", f"{seconds / alone:.1f} times"
        same = f"{1 - error_rate(expected.tolist(), found.tolist()):.3%}"
        row(f"{n:,}", degree, width, f"{size / 1e9:.2f} GB", *times, same)


if __name__ == "__main__":
    main()
