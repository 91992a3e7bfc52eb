"""A graph that changes: ``python -m benchmarks.changing [case ...]``."""

import random
import sys
import warnings

import igraph as ig
import numpy as np
import pandas as pd
from scipy import sparse

import nx_nac
from benchmarks.graphs import (
    HELD_OUT,
    SCALES_HELD_OUT,
    SCALES_TUNED_ON,
    TUNED_ON,
    load,
    load_scales,
    nested,
)
from benchmarks.measure import DATA, heading, on_all_cores, race, row
from benchmarks.scales import agreement
from nx_nac import Category
from nx_nac._base.labels import majorities

SHARE = 0.02  # of the edges that change, and of the nodes that are new
STEPS = 20
SCALES = SCALES_TUNED_ON + SCALES_HELD_OUT


def real(name):
    """Give a graph's edges, its attributes, and the true labels of its coarsest level."""
    g, attr, truth = load_scales(name) if name in SCALES else load(name)
    return np.array(g.get_edgelist()), attr, np.atleast_2d(truth)[0]


def rows_of(attr, rows):
    if isinstance(attr, list):
        return [rows_of(column, rows) for column in attr]
    if isinstance(attr, Category):
        return Category(rows_of(attr.name, rows), missing=attr.missing)
    if isinstance(attr, pd.DataFrame | pd.Series):
        return attr.iloc[rows].set_axis([f"v{i}" for i in rows])
    return attr[rows]


def part(edges, attr, rows):
    """Give the graph on some nodes, which are named, and their attributes."""
    places = np.full(max(edges.max(), rows.max()) + 1, -1)
    places[rows] = np.arange(len(rows))
    ends = places[edges]
    g = ig.Graph(len(rows), ends[ends.min(axis=1) >= 0].tolist()).simplify()
    g.vs["name"] = [f"v{i}" for i in rows]
    return g, rows_of(attr, rows)


def leiden(g, start=None):
    """Run Leiden, from an earlier partition by name if there is one. Give the labels by name."""
    random.seed(0)
    initial = None
    if start is not None:
        fresh = iter(range(max(start.values()) + 1, 2 * g.vcount() + len(start)))
        initial = [start[name] if name in start else next(fresh) for name in g.vs["name"]]
        initial = np.unique(initial, return_inverse=True)[1].tolist()
    found = g.community_leiden("modularity", initial_membership=initial)
    return dict(zip(g.vs["name"], found.membership, strict=True))


def ids_of(result, g):
    return dict(zip(g.vs["name"], np.array(result.ids)[result.labels].tolist(), strict=True))


def kept(before, after, matched=False):
    """Give the share of the old nodes that keep their id, or else stay with their best match."""
    old, new = np.array([(before[name], after[name]) for name in before if name in after]).T
    if matched:
        heirs, sources = majorities(new, old), majorities(old, new)
        return float(np.mean((heirs[old] == new) & (sources[new] == old)))
    return float(np.mean(old == new))


def _one_step(name):
    edges, attr, truth = real(name)
    n, rng = len(truth), np.random.default_rng(0)
    if n < 1_000:
        return None
    old_rows = np.sort(rng.permutation(n)[: int(n / (1 + SHARE))])
    g, x = part(edges, attr, old_rows)
    before, peer = nx_nac.explore(g, x), leiden(g)
    dropped = edges[rng.random(len(edges)) > SHARE]
    added = np.vstack([edges, rng.integers(n, size=(int(SHARE * len(edges)), 2))])
    figures = []
    for changed in dropped, added:
        h, y = part(changed, attr, np.arange(n))
        times, (after, fresh) = race(
            lambda h=h, y=y: nx_nac.explore(h, y, previous=before),
            lambda h=h, y=y: nx_nac.explore(h, y),
            rounds=1,
        )
        old = ids_of(before, g)
        figures.append(
            [
                kept(old, ids_of(after, h)),
                kept(old, ids_of(fresh, h), matched=True),
                kept(peer, leiden(h, peer), matched=True),
                times[0] / times[1],
            ]
        )
    return n, np.array(figures)


def one_step():
    """Add 2% new nodes, and drop 2% of the edges or add as many random ones."""
    families = {f: TUNED_ON[f] + HELD_OUT[f] for f in ("words", "tables")} | {"scales": SCALES}
    heading(
        "Family", "Graphs", "Ids kept: least", "Mean", "A fresh run", "Leiden, started there",
        "Time against a fresh run", "Most",
    )  # fmt: skip
    for family, names in families.items():
        figures = np.vstack([each[1] for each in on_all_cores(_one_step, names) if each])
        shares = figures[:, 0].min(), *figures[:, :3].mean(axis=0)
        times = np.exp(np.log(figures[:, 3]).mean()), figures[:, 3].max()
        row(family, len(figures) // 2, *(f"{x:.1%}" for x in shares), *(f"{x:.1f}" for x in times))


def growing(name, rng):
    """Let a real graph grow from 60% of its nodes."""
    edges, attr, truth = real(name)
    order = rng.permutation(len(truth))
    for share in np.linspace(0.6, 1, STEPS + 1):
        rows = np.sort(order[: round(share * len(truth))])
        yield *part(edges, attr, rows), truth[rows]


def churning(name, rng):
    """Show 80% of a real graph's edges, and swap 5% of those for hidden ones at each step."""
    edges, attr, truth = real(name)
    shown, rows = rng.random(len(edges)) < 0.8, np.arange(len(truth))
    for _ in range(STEPS + 1):
        yield *part(edges[shown], attr, rows), truth
        shown ^= rng.random(len(edges)) < np.where(shown, 0.05, 0.2)


def migrating(_, rng):
    """Let 3% of the nodes of 30 planted groups move to another at each step."""
    g, X, (truth,) = nested(6_000, [30], [0.6], seed=0, degree=10)
    edges, n = np.array(g.get_edgelist()), len(truth)
    for _ in range(STEPS + 1):
        yield *part(edges, X, np.arange(n)), truth
        # A mover takes the group, the attributes and the neighbours of some other node.
        movers = rng.permutation(n)[: int(0.03 * n)]
        models = rng.integers(n, size=len(movers))
        A = sparse.csr_array((np.ones(len(edges)), tuple(edges.T)), (n, n))
        copied = (A + A.T)[models].tocoo()
        edges = edges[~np.isin(edges, movers).any(axis=1)]
        edges = np.vstack([edges, np.column_stack([movers[copied.row], copied.col])])
        X, truth = X.copy(), truth.copy()
        X[movers], truth[movers] = X[models], truth[models]


def _drifted(job):
    drift, name = job
    result = peer = ids = None
    shares = []
    for g, attr, truth in drift(name, np.random.default_rng(0)):  # noqa: B007
        old = ids
        result, peer = nx_nac.explore(g, attr, previous=result), leiden(g, peer)
        ids = ids_of(result, g)
        shares += [kept(old, ids)] if old else []
    fresh = [nx_nac.explore(g, attr, seed=seed).labels for seed in range(3)]
    labelings = result.labels, *fresh, np.array(list(peer.values()))
    ours, *others, theirs = (agreement(truth, labels) for labels in labelings)
    return ours, np.mean(others), theirs, np.mean(shares), min(shares)


def drift():
    """Update twenty times, and compare the last result with fresh runs."""
    names = ["cora", "citeseer", "amazon_photo", "fb_bowdoin47", "faux_magnolia", "ohio_precincts"]
    names += ["stacks", "cora_topics"]
    jobs = [(migrating, "planted")]
    jobs += [(kind, name) for kind in (growing, churning) for name in names if DATA.exists()]
    heading("Drift", "Graph", "AMI, updated", "Fresh", "Leiden, updated", "Ids kept", "Least")
    for (kind, name), figures in zip(jobs, on_all_cores(_drifted, jobs), strict=True):
        cells = [f"{x:.3f}" for x in figures[:3]] + [f"{x:.1%}" for x in figures[3:]]
        row(kind.__name__, name, *cells)


CASES = {case.__name__: case for case in (one_step, drift)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    if not DATA.exists():
        print("Skipped the real graphs: ../shared/data is absent.")
        del CASES["one_step"]
    for case in sys.argv[1:] or CASES:
        CASES[case]()
