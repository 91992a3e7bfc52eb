"""Accuracy of the levels, against Leiden's: ``python -m benchmarks.scales [case ...]``."""

import random
import sys
import time

import numpy as np
from sklearn.metrics import adjusted_rand_score

import nx_nac
from benchmarks.graphs import (
    KINDS,
    SCALES_HELD_OUT,
    SCALES_TUNED_ON,
    load_kind,
    load_scales,
    nested,
    weight_of,
)
from benchmarks.measure import DATA, heading, on_all_cores, row
from benchmarks.peers import RESOLUTIONS
from nx_nac._base.labels import adjusted_mutual_information, consecutive

SEEDS = range(3)
PLANTED = {  # nodes, each level's children, and its share of the edges
    "5 × 6 × 10 groups": (15_000, [5, 6, 10], [0.15, 0.2, 0.5]),
    "3 × 4 × 5 × 8 groups": (20_000, [3, 4, 5, 8], [0.1, 0.15, 0.2, 0.45]),
    "500 groups, 60% of edges inside": (20_000, [500], [0.6]),
    "500 groups, 35% of edges inside": (20_000, [500], [0.35]),
    "20,000 groups, 60% of edges inside": (500_000, [20_000], [0.6]),
}


def leiden(g, resolution, seed):
    random.seed(seed)
    simple = g.as_undirected(combine_edges="sum") if weight_of(g) or g.is_directed() else g
    if weight_of(g):
        simple.delete_edges(weight_le=0)
    found = simple.community_leiden("modularity", weight_of(g), resolution=resolution)
    return np.array(found.membership)


def agreement(truth, labels):
    """Give the adjusted mutual information, on the nodes whose true label is known."""
    known = truth >= 0
    return adjusted_mutual_information(consecutive(truth[known]), consecutive(labels[known]))


def _on_real_graph(job):
    """Give the levels' k, and for each labelling: our first and best level, Leiden and its best."""
    name, seed = job
    g, attr, truths = (load_scales if name in SCALES_TUNED_ON + SCALES_HELD_OUT else load_kind)(
        name
    )
    result = nx_nac.explore(g, attr, weight=weight_of(g), seed=seed)
    peers = [leiden(g, resolution, seed) for resolution in RESOLUTIONS]
    figures = []
    for truth in np.atleast_2d(truths):
        ours = [agreement(truth, level.labels) for level in result.levels]
        theirs = [agreement(truth, labels) for labels in peers]
        figures.append([ours[result.level], max(ours), theirs[0], max(theirs)])
    return [f"**{r.k:,}**" if r is result else f"{r.k:,}" for r in result.levels], figures


def real():
    if not DATA.exists():
        print("Skipped the real graphs: ../shared/data is absent.")
        return
    names = SCALES_TUNED_ON + SCALES_HELD_OUT
    jobs = [(name, seed) for name in names for seed in SEEDS]
    found = dict(zip(jobs, on_all_cores(_on_real_graph, jobs), strict=True))
    heading("Graph", "True k", "Levels", "Returned", "Best level", "Leiden", "Leiden's best")
    means = {name: np.mean([found[name, seed][1] for seed in SEEDS], axis=0) for name in names}
    for name in names:
        for truth, figures in zip(load_scales(name)[2], means[name], strict=True):
            levels = "; ".join(found[name, 0][0])
            row(name, f"{truth.max() + 1:,}", levels, *(f"{x:.3f}" for x in figures))
    for title, some in ("mean", names), ("mean, held out", SCALES_HELD_OUT):
        row(title, "", "", *(f"{x:.3f}" for x in np.vstack([means[n] for n in some]).mean(axis=0)))


def kinds():
    if not DATA.exists():
        print("Skipped the other kinds of graph: ../shared/data is absent.")
        return
    heading("Graph", "True k", "Levels", "Returned", "Best level", "Leiden", "Leiden's best")
    for kind, names in KINDS.items():
        jobs = [(name, seed) for name in names for seed in SEEDS]
        found = dict(zip(jobs, on_all_cores(_on_real_graph, jobs), strict=True))
        means = [np.mean([found[name, seed][1][0] for seed in SEEDS], axis=0) for name in names]
        for name, figures in zip(names, means, strict=True):
            k = len(set(load_kind(name)[2]) - {-1})
            row(name, k, "; ".join(found[name, 0][0]), *(f"{x:.3f}" for x in figures))
        row(f"**{kind}**", "", "", *(f"{x:.3f}" for x in np.mean(means, axis=0)))


def planted():
    nx_nac.explore(*nested(3_000, [3, 10], [0.2, 0.6], seed=0)[:2])  # which loads Numba
    heading("Planted", "Nodes", "Levels", "Adjusted Rand index", "Leiden's", "Time against Leiden")
    for name, (n, fans, shares) in PLANTED.items():
        g, X, truths = nested(n, fans, shares, seed=0)
        times = [time.perf_counter()]
        levels = nx_nac.explore(g, X, progress=False).levels
        times.append(time.perf_counter())
        peer = leiden(g, 1, 0)
        times.append(time.perf_counter())
        ours = [max(adjusted_rand_score(t, level.labels) for level in levels) for t in truths]
        theirs = [adjusted_rand_score(truth, peer) for truth in truths]
        cells = ("; ".join(f"{x:.2f}" for x in each) for each in (ours, theirs))
        ks = "; ".join(f"{level.k:,}" for level in levels)
        row(name, f"{n:,}", ks, *cells, f"{np.divide(*np.diff(times)):.1f}")


CASES = {case.__name__: case for case in (real, kinds, planted)}

if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        CASES[case]()
