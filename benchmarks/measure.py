"""Timing, memory, tables and the public graphs."""

import gc
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import nx_nac

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def race(*runs, rounds=3):
    """Run the functions in turn, so that all meet the same noise. Give medians and results."""
    times, results = [[] for _ in runs], [None] * len(runs)
    for _ in range(rounds):
        for i, run in enumerate(runs):
            gc.collect()
            start = time.perf_counter()
            results[i] = run()
            times[i].append(time.perf_counter() - start)
    return np.median(times, axis=1), results


def peak_bytes(run):
    """Give the most memory that a run holds beyond what was there before."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _quiet_worker():
    threadpool_limits(1)
    warnings.simplefilter("ignore", nx_nac.NACWarning)


def on_all_cores(work, jobs):
    with ProcessPoolExecutor(initializer=_quiet_worker) as pool:
        return list(pool.map(work, jobs))


def heading(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def public_graph(name):
    return stored_graph(DATA / "graphs" / f"{name}.npz")


def stored_graph(file):
    """Give the adjacency matrix, covariates and labels (-1 where unknown) of a stored graph."""
    stored = np.load(file)
    parts = stored["x_data"].astype(float), stored["x_indices"], stored["x_indptr"]
    X = sparse.csr_array(parts, shape=tuple(stored["x_shape"]))
    ends = tuple(stored["edges"].T.astype(np.int32))
    A = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(X.shape[0],) * 2)
    return A + A.T, X, stored["labels"]
