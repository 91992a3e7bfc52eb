"""`explore` on Dask: ``python -m benchmarks.cluster_explore [real | tasks | planted [NODES]]``.

Each worker imports this file, so the functions import what would take 100 MB of its memory.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path
from unittest.mock import patch

import dask.dataframe as dd
import numpy as np
import pandas as pd

import nx_nac
import nx_nac.distributed
from benchmarks.cluster import two_workers
from benchmarks.measure import DATA, heading, row

GRAPHS = ["us_precincts", "wordnet", "communes"]
COLLEGES = ["fb_bowdoin47", "fb_usfca72", "fb_swarthmore42", "fb_simmons81", "fb_haverford76"]
GROUP_SIZE, DEGREE, INSIDE, MEASUREMENTS = 100, 20, 0.6, 24
MEMORY = 700e6  # of each worker
FILE_ROWS = 50_000
BLOCK_NODES = 10_000


def real():
    from benchmarks.graphs import load, load_scales
    from benchmarks.scales import SEEDS, agreement

    if not DATA.exists():
        print("Skipped the real graphs: ../shared/data is absent.")
        return
    heading("Graph", "Best level's AMI on Dask", "By groups", "On one machine")
    with tempfile.TemporaryDirectory() as folder, two_workers(folder, "auto"):
        for name in GRAPHS + COLLEGES:
            if name in GRAPHS:
                g, table, truths = load_scales(name)
            else:
                g, _, *truths = load(name)
                table = pd.read_csv(DATA / "tables" / f"{name}.csv")
            edges = dd.from_pandas(pd.DataFrame(g.get_edgelist(), columns=["source", "target"]), 4)
            nodes, figures = dd.from_pandas(table.assign(id=table.index), 4), []
            for seed in SEEDS:
                ours = levels_on_dask(edges, nodes, seed)
                with patch("nx_nac.distributed._collecting.MOST_ENTRIES", 0):
                    by_groups = levels_on_dask(edges, nodes, seed)
                theirs = [level.labels for level in nx_nac.explore(g, table, seed=seed).levels]
                for truth in truths:
                    runs = ours, by_groups, theirs
                    figures.append([max(agreement(truth, x) for x in xs) for xs in runs])
            row(name, *(f"{x:.3f}" for x in np.mean(figures, axis=0)))


def levels_on_dask(edges, nodes, seed):
    found = nx_nac.distributed.explore(edges, nodes, seed=seed).compute()
    return found.sort_values("id").filter(like="level_").to_numpy().T


def tasks():
    from benchmarks.task_bytes import measure_tasks

    heading("Nodes", "Blocks", "Largest input", "Largest allocation")
    measure_tasks(2 * BLOCK_NODES, BLOCK_NODES)  # which loads what later runs share
    for blocks in 5, 50:
        measured = measure_tasks(blocks * BLOCK_NODES, BLOCK_NODES)[0]
        sizes = max(measured.inputs.values()), max(measured.peaks.values())
        row(f"{blocks * BLOCK_NODES:,}", blocks, *(f"{size / 1e6:.2f} MB" for size in sizes))


def people(ids, groups, traits, rng):
    """Give some nodes' columns, each of which says a little about the group, and has gaps."""
    n = len(ids)

    def token(stem, column, count):
        own = (traits[groups, column] * count).astype(int)
        codes = np.where(rng.random(n) < 0.6, own, rng.integers(count, size=n))
        return stem + pd.Series(codes).astype("string[pyarrow]")

    days = (3_000 * traits[groups, 0] + rng.normal(0, 500, n)).astype("timedelta64[D]")
    words = [token("word", column, 3_000) for column in range(4, 8)]
    table = pd.DataFrame(
        {
            "joined": np.datetime64("2010-01-01") + days,
            "city": token("city", 1, 300),
            "likes": token("band", 2, 500) + ";" + token("film", 3, 500),
            "bio": "we write about " + words[0].str.cat(words[1:], " and also "),
        }
    )
    for j in range(MEASUREMENTS):
        table[f"score{j}"] = rng.normal(2 * traits[groups, 8 + j])
    return table.mask(rng.random(table.shape) < 0.05).assign(id=ids)


def write_tables(n, folder):
    """Write a planted graph. Give its scattered ids, their groups, and the data's bytes."""
    rng, k = np.random.default_rng(0), n // GROUP_SIZE
    truth, ids = np.sort(rng.integers(k, size=n)), rng.choice(2**62, n, replace=False)
    sizes, traits, total = np.bincount(truth), rng.random((k, 8 + MEASUREMENTS)), 0
    for name in ("nodes", "edges"):
        (folder / name).mkdir()
    for i, rows in enumerate(np.array_split(rng.permutation(n), n // FILE_ROWS + 1)):
        sources = np.repeat(rows, DEGREE // 2)
        near = (sizes.cumsum() - sizes)[truth[sources]] + rng.integers(sizes[truth[sources]])
        far = rng.integers(n, size=len(sources))
        targets = np.where(rng.random(len(sources)) < INSIDE, near, far)
        tables = {
            "nodes": people(ids[rows], truth[rows], traits, rng),
            "edges": pd.DataFrame({"source": ids[sources], "target": ids[targets]}),
        }
        for name, table in tables.items():
            table.to_parquet(folder / name / f"{i:05}.parquet")
            total += table.memory_usage(deep=True).sum()
    return ids, truth, total


def on_one_machine(folder):
    import igraph as ig

    nodes, edges = (pd.read_parquet(folder / name) for name in ("nodes", "edges"))
    index = pd.Index(nodes.pop("id"))
    g = ig.Graph(len(index), np.column_stack([index.get_indexer(edges[end]) for end in edges]))
    return pd.Series(nx_nac.explore(g, nodes, progress=False).labels, index)


def planted(n=3_000_000):
    from sklearn.metrics import adjusted_rand_score

    n = int(n)
    heading("Nodes", "Data", "Workers", "k", "Adjusted Rand index", "One machine's", "Time", "Cost")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ids, truth, size = write_tables(n, folder)
        with two_workers(folder, MEMORY):
            start = time.perf_counter()
            edges, nodes = (dd.read_parquet(folder / table) for table in ("edges", "nodes"))
            nx_nac.distributed.explore(edges, nodes).to_parquet(folder / "labels")
            seconds = time.perf_counter() - start
        found = pd.read_parquet(folder / "labels").set_index("id")["community"]
        print(f"Dask took {seconds:.0f} s. Now on one machine.", file=sys.stderr)
        start = time.perf_counter()
        expected = on_one_machine(folder)
        alone = time.perf_counter() - start
    indices = (f"{adjusted_rand_score(truth, labels.loc[ids]):.3f}" for labels in (found, expected))
    memory = f"{size / 1e9:.2f} GB", f"{2 * MEMORY / 1e9:.1f} GB"
    times = f"{seconds:.0f} s", f"{seconds / alone:.1f} times"
    row(f"{n:,}", *memory, f"{found.max() + 1:,}", *indices, *times)


CASES = {case.__name__: case for case in (real, tasks, planted)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    for case in sys.argv[1:2] or CASES:
        CASES[case](*sys.argv[2:])
