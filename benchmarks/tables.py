"""A table of edges against a ready igraph graph: ``python -m benchmarks.tables``."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl

import nx_nac
from benchmarks.graphs import nested
from benchmarks.measure import heading, race, row

NODES = 270_000  # which have two million edges


def main():
    g, X, _ = nested(NODES, [20, 50], [0.2, 0.6], seed=0, columns=6)
    rng, ends = np.random.default_rng(0), np.array(g.get_edgelist())
    g.es["amount"] = rng.lognormal(size=len(ends)).tolist()
    columns = pd.DataFrame(X).add_prefix("x")
    explore = partial(nx_nac.explore, progress=False)
    explore(*nested(3_000, [3, 10], [0.2, 0.6], seed=0)[:2])  # which loads Numba
    heading("Table", "Ids", "Weights", "Edges", "Time against igraph")
    for kind, ids in ("numbers", np.arange(NODES)), ("text", np.array(g.vs.indices).astype(str)):
        edges = pd.DataFrame({"source": ids[ends[:, 0]], "target": ids[ends[:, 1]]})
        edges = edges.assign(amount=g.es["amount"]).sample(frac=1, random_state=0)
        nodes = columns.assign(id=ids)
        for weight in False, "amount":
            ready = partial(explore, g, columns, weight=weight)
            tables = {"pandas": (edges, nodes), "polars": map(pl.from_pandas, (edges, nodes))}
            runs = [partial(explore, *each, weight=weight) for each in tables.values()]
            theirs, *ours = race(ready, *runs, rounds=1)[0]
            for name, seconds in zip(tables, ours, strict=True):
                row(
                    name,
                    kind,
                    "yes" if weight else "no",
                    f"{len(ends):,}",
                    f"{seconds / theirs:.2f}",
                )


if __name__ == "__main__":
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    main()
