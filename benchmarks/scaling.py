"""What size costs `explore`: ``python -m benchmarks.scaling [case ...]``."""

import sys
import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

import nx_nac
from benchmarks.graphs import nested
from benchmarks.measure import heading, peak_bytes, race, row
from nx_nac.methods import Auto

GROUP = 100  # nodes, on average
SIZES = 100_000, 1_000_000


@cache
def planted(n):
    """Give a graph with 60% of its edges inside groups, 16 numbers a node, and the groups."""
    g, X, (truth,) = nested(n, [n // GROUP], [0.6], seed=0)
    return g, X, truth


def people(X, truth):
    """Give six numbers, a category and three tags. Of those, 60% are the ones that a group has."""
    rng, n = np.random.default_rng(0), len(truth)

    def tokens(stem, count):
        own = rng.integers(count, size=truth.max() + 1)[truth]
        codes = np.where(rng.random(n) < 0.6, own, rng.integers(count, size=n))
        return stem + pd.Series(codes).astype(str)

    likes = tokens("band", 500) + ";" + tokens("film", 500) + ";" + tokens("sport", 50)
    return pd.DataFrame(X[:, :6]).add_prefix("score").assign(city=tokens("city", 300), likes=likes)


def input_bytes(g, attr):
    """Count the adjacency matrix in CSR form, and the attributes."""
    held = attr.nbytes if isinstance(attr, np.ndarray) else attr.memory_usage(deep=True).sum()
    return held + 2 * g.ecount() * 12 + 4 * g.vcount()


def million():
    heading("Attributes", "Time", "Against one Leiden", "Adjusted Rand index", "Leiden's")
    g, X, truth = planted(SIZES[-1])
    cases = {"16 numbers": X, "six numbers, a category and tags": people(X, truth)}
    runs = [partial(nx_nac.explore, g, attr) for attr in cases.values()]
    times, (peer, *results) = race(partial(g.community_leiden, "modularity"), *runs, rounds=1)
    theirs = f"{adjusted_rand_score(truth, peer.membership):.2f}"
    for name, seconds, result in zip(cases, times[1:], results, strict=True):
        ours = f"{adjusted_rand_score(truth, result.labels):.2f}"
        row(name, f"{seconds:.1f} s", f"{seconds / times[0]:.2f}", ours, theirs)


def steered(n):
    """Give the arguments of each way to run."""
    truth = planted(n)[2]
    some = np.flatnonzero(np.random.default_rng(0).random(n) < 0.05)
    return {
        "no option": {},
        "`known` for 5% of the nodes": {"known": dict(zip(some, truth[some], strict=True))},
        "`min_size=100`": {"method": Auto(min_size=GROUP)},
        "`max_size=100`": {"method": Auto(max_size=GROUP)},
    }


def tenfold():
    heading("With", *(f"{n:,} nodes" for n in SIZES), "Ratio")
    options = {n: steered(n) for n in SIZES}
    for name in options[SIZES[0]]:
        small, large = (partial(nx_nac.explore, *planted(n)[:2], **options[n][name]) for n in SIZES)
        times = race(small, small, large, small, rounds=1)[0]
        short, long = np.median(times[[0, 1, 3]]), times[2]
        row(name, f"{short:.1f} s", f"{long:.1f} s", f"{long / short:.1f}")


def memory():
    heading("Nodes", "Attributes", "Input", "Peak extra memory", "Ratio")
    for n in SIZES:
        g, X, truth = planted(n)
        for name, attr in ("16 numbers", X), ("six numbers, a category and tags", people(X, truth)):
            held, peak = input_bytes(g, attr), peak_bytes(partial(nx_nac.explore, g, attr))
            sizes = (f"{size / 1e6:,.0f} MB" for size in (held, peak))
            row(f"{n:,}", name, *sizes, f"{peak / held:.1f}")


CASES = {case.__name__: case for case in (million, tenfold, memory)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    nx_nac.explore(*planted(20_000)[:2])  # which loads Numba
    for case in sys.argv[1:] or CASES:
        CASES[case]()
