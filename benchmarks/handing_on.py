"""Overlapping communities, the time that names take, and the size of a report.

Run ``python -m benchmarks.handing_on``. It needs the extra ``plot``.
"""

import pickle
import tempfile
import warnings
from pathlib import Path
from unittest.mock import patch

import igraph as ig
import numpy as np
import pandas as pd
from scipy import sparse, special

import nx_nac
from benchmarks.graphs import load_scales, nested
from benchmarks.measure import DATA, heading, race, row, stored_graph
from benchmarks.scales import leiden
from nx_nac._result import overlap

EGOS, SEEDS = (348, 414, 698), range(5)


def read_ego(file):
    """Give a Facebook user's friends, their profiles, and their circles in shape (n, circles)."""
    A, X, circles = stored_graph(file)
    return ig.Graph(len(circles), np.transpose(sparse.triu(A).nonzero()).tolist()), X, circles


def overlapping_nmi(sets, truth):
    """Give the NMI of McDaid, Greene and Hurley (2011), scaled by the larger entropy."""
    n, truth = len(truth), truth.astype(float)
    found = np.array([np.isin(range(n), list(each)) for each in sets], float).T
    both = found.T @ truth
    ours, theirs = found.sum(axis=0)[:, None], truth.sum(axis=0)[None]
    cells = special.entr(np.array([both, n - ours - theirs + both, ours - both, theirs - both]) / n)
    joint, is_alike = cells.sum(axis=0), cells[0] + cells[1] >= cells[2] + cells[3]
    ours, theirs = (special.entr(x / n) + special.entr(1 - x / n) for x in (ours, theirs))
    left = np.where(is_alike, joint - theirs, ours).min(axis=1).sum()
    left += np.where(is_alike, joint - ours, theirs).min(axis=0).sum()
    return (ours.sum() + theirs.sum() - left) / 2 / max(ours.sum(), theirs.sum())


def covers():
    def changed(**constants):
        def cover(g, result, seed):
            with patch.multiple(overlap, **constants):
                return result.cover()

        return cover

    ways = {
        "Leiden": lambda g, result, seed: ig.Clustering(leiden(g, 1, seed).tolist()),
        "`communities`": lambda g, result, seed: result.communities,
        "`cover()`": lambda g, result, seed: result.cover(),
        "with one round": changed(ROUNDS=1),
        "with a whole member's weight": changed(TIED=1),
    }
    egos = [read_ego(DATA / "kinds" / f"overlap_facebook_{ego}.npz") for ego in EGOS]
    runs = [[nx_nac.explore(g, X, seed=seed) for seed in SEEDS] for g, X, _ in egos]
    heading("Overlapping NMI", *EGOS, "mean")
    for name, way in ways.items():
        scores = [
            np.mean([overlapping_nmi(way(g, r, seed), circles) for seed, r in enumerate(results)])
            for (g, _, circles), results in zip(egos, runs, strict=True)
        ]
        row(name, *(f"{score:.2f}" for score in [*scores, np.mean(scores)]))


def generated():
    """Give 100,000 nodes in about 2,000 groups, with numbers, a category and a text."""
    g, X, truths = nested(100_000, [8, 10, 25], [0.08, 0.15, 0.75], seed=0, columns=6)
    rng = np.random.default_rng(0)
    own = 5 * truths[-1][:, None] + rng.integers(5, size=(len(X), 3))
    words = np.hstack([own + 1_000, rng.zipf(1.3, (len(X), 9)) % 1_000])
    table = pd.DataFrame(X, columns=list("abcdef"))
    table["kind"] = [f"kind {c}" for c in truths[1]]
    table["text"] = [" ".join(f"word{j}" for j in each) for each in words.tolist()]
    return g, table


def names_and_report(name, g, table):
    result = nx_nac.explore(g, table)
    level = min(result.levels, key=lambda level: abs(np.log(level.k / 2_000)))
    stored = pickle.dumps(level)

    def names_and_traits():
        fresh = pickle.loads(stored)
        return fresh.names, fresh.traits()

    (run, naming), _ = race(lambda: nx_nac.explore(g, table), names_and_traits)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        (report,), _ = race(lambda: nx_nac.plot.report(g, level, path), rounds=1)
        size = path.stat().st_size / 1e6
    times = (f"{each / run:.2f}" for each in (naming, report))
    row(name, f"{g.vcount():,}", f"{level.k:,}", *times, f"{size:.1f}")


def main():
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    graphs = {"generated": generated()}
    if DATA.exists():
        covers()
        graphs["`wordnet`"] = load_scales("wordnet")[:2]
    heading("Graph", "Nodes", "k", "Names and traits, in runs", "Report, in runs", "Report, MB")
    for name, (g, table) in graphs.items():
        names_and_report(name, g, table)


if __name__ == "__main__":
    main()
