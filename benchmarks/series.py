"""Chains of updates on real series of graphs: ``python -m benchmarks.series [ablation]``."""

import random
import sys
import warnings
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import igraph as ig
import numpy as np
import pandas as pd

import nx_nac
from benchmarks.changing import ids_of, kept, real
from benchmarks.graphs import load_kind, weight_of
from benchmarks.measure import DATA, heading, on_all_cores, row
from benchmarks.scales import agreement
from benchmarks.workloads import planted_edges
from nx_nac._auto import review, tracking

SEEDS = range(3)


def stacked(name):
    """Give each snapshot's time, graph, attributes and true labels."""
    stored = np.load(DATA / "kinds" / f"time_{name}.npz")
    whole = ig.Graph(len(stored["ids"]), stored["edges"].tolist())
    whole.vs["name"] = stored["ids"].tolist()
    for time in np.unique(stored["snapshot"]).tolist():
        rows = np.flatnonzero(stored["snapshot"] == time)
        yield time, whole.induced_subgraph(rows.tolist()), None, stored["labels"][rows]


def refugees():
    table = pd.read_csv(DATA / "files" / "refugees.csv.gz", keep_default_na=False)
    for year, rows in table.groupby("year"):
        edges = rows[["origin", "asylum", "people"]].itertuples(index=False)
        yield year, ig.Graph.TupleList(edges, weights=True), None, None


def resampled(name, degree):
    """Draw a real graph's edges afresh ten times, as a season draws its matches."""
    rng = np.random.default_rng(0)
    if name.startswith("plain"):
        g, _, truth = load_kind(name)
        edges, weights = np.array(g.get_edgelist()), g.es["weight"] if weight_of(g) else None
    else:
        (edges, _, truth), weights = real(name), None
    chances = None if weights is None else np.divide(weights, np.sum(weights))
    for time in range(10):
        drawn = edges[rng.choice(len(edges), degree * len(truth) // 2, p=chances)]
        g = ig.Graph(len(truth), drawn.tolist()).simplify()
        g.vs["name"] = [f"v{i}" for i in range(len(truth))]
        rows = np.unique(drawn)
        yield time, g.induced_subgraph(rows.tolist()), None, truth[rows]


def drifting(moving, degree):
    """Draw ten planted groups afresh ten times. Each time, a share of the nodes moves."""
    rng, n = np.random.default_rng(0), 600
    truth = rng.integers(10, size=n)
    for time in range(10):
        truth = np.where(rng.random(n) < moving, rng.integers(10, size=n), truth)
        g = ig.Graph(n, np.transpose(planted_edges(truth, rng, degree)).tolist()).simplify()
        g.vs["name"] = [f"v{i}" for i in range(n)]
        yield time, g, None, truth


SERIES = {
    "college_football": partial(stacked, "college_football"),
    "primary_school": partial(stacked, "primary_school"),
    "refugees": refugees,
    "national_teams": partial(resampled, "plain_national_teams", 6),
    "lastfm_small": partial(resampled, "lastfm_small", 4),
    "fb_reed98": partial(resampled, "fb_reed98", 8),
    "planted, 10% move": partial(drifting, 0.1, 10),
    "planted, 40% move": partial(drifting, 0.4, 12),
    "planted, all move": partial(drifting, 1, 12),
}


def leiden(g, start, seed):
    """Run Leiden from its last partition, in which each newcomer stands alone."""
    random.seed(seed)
    labels = [start.get(name, -1 - i) for i, name in enumerate(g.vs["name"])]
    simple = g.copy().simplify(combine_edges="sum")
    initial = np.unique(labels, return_inverse=True)[1].tolist()
    found = simple.community_leiden("modularity", weight_of(g), initial_membership=initial)
    return dict(zip(g.vs["name"], found.membership, strict=True))


def chain(name, seed=0):
    """Give each snapshot with the result of its update."""
    result = None
    for time, g, attr, truth in SERIES[name]():
        result = nx_nac.explore(g, attr, weight=weight_of(g), previous=result, seed=seed)
        yield time, g, truth, result


def figures(job):
    name, seed = job
    ids, peer, rows = None, {}, []
    for _, g, truth, result in chain(name, seed):
        before, theirs = ids, peer
        ids, peer = ids_of(result, g), leiden(g, peer, seed)
        if before is not None:
            fresh = nx_nac.explore(g, weight=weight_of(g), seed=seed)
            labelings = result.labels, fresh.labels, np.array(list(peer.values()))
            scores = [np.nan if truth is None else agreement(truth, x) for x in labelings]
            events = sum(each["change"] != "kept" for each in result.changes.values())
            shares = kept(before, ids), kept(theirs, peer, matched=True)
            rows.append([*scores, *shares, events])
    return np.mean(rows, axis=0)


def compare():
    found = on_all_cores(figures, [(name, seed) for name in SERIES for seed in SEEDS])
    heading("Series", "AMI, chained", "Fresh", "Leiden", "Ids kept", "Leiden", "Events")
    for name, means in zip(
        SERIES, np.reshape(found, (len(SERIES), -1, 6)).mean(axis=1), strict=True
    ):
        scores = ["" if np.isnan(x) else f"{x:.3f}" for x in means[:3]]
        row(name, *scores, *(f"{x:.0%}" for x in means[3:5]), f"{means[5]:.1f}")


CHANGES = {
    "none": (review, {"AFRESH_NATS": review.AFRESH_NATS}),
    "`AFRESH_NATS` 0.4 → 0": (review, {"AFRESH_NATS": 0}),
    "`AFRESH_NATS` 0.4 → ∞": (review, {"AFRESH_NATS": np.inf}),
    "no review by regions": (review, {"review_labels": lambda graph, updated, *_: updated}),
    "one round of tracking": (tracking, {"ROUNDS": 1}),
}


def _changed(job):
    change, name = job
    with patch.multiple(CHANGES[change][0], **CHANGES[change][1]):
        steps = [(ids_of(r, g), agreement(truth, r.labels)) for _, g, truth, r in chain(name)]
    shares = [kept(before[0], after[0]) for before, after in pairwise(steps)]
    return f"{np.mean([score for _, score in steps[1:]]):.3f}, {np.mean(shares):.0%}"


def ablation():
    names = ["college_football", "primary_school", "fb_reed98", "planted, all move"]
    heading("Change", *names)
    for change in CHANGES:
        row(change, *on_all_cores(_changed, [(change, name) for name in names]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", nx_nac.NACWarning)
    if not DATA.exists():
        print("Skipped: ../shared/data is absent.")
    elif "ablation" in sys.argv:
        ablation()
    else:
        compare()
