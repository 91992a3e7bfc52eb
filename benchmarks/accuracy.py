"""Accuracy beside peers: ``python -m benchmarks.accuracy [case ...]``."""

import random
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import igraph as ig
import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

import nx_nac
from benchmarks.measure import DATA, heading, public_graph, row
from nx_nac.generators import block_model, paper_simulation
from nx_nac.metrics import error_rate

SEEDS = range(5)
DESIGNED_ON = ["lastfm_small", "lastfm_medium", "lastfm_huge", "cora", "dblp", "wiki"]
DESIGNED_ON += ["amazon_photo", "blogcatalog", "webkb_wisconsin", "lastfm_large"]
HELD_OUT = ["citeseer", "acm"]
METHODS = (
    "auto",
    "nac",
    "generalized",
    "casc",
    "network",
    "covariates",
    "score",
    "Leiden",
    "k-means",
)


def blocks(sizes, degree, inside, spread, seed, tail=0.5, columns=40):
    """Draw a graph whose edges are `inside` times as likely within a community."""
    rng, sizes = np.random.default_rng([seed, 1]), np.array(sizes)
    P = 1 + (inside - 1) * np.eye(len(sizes))
    theta = rng.lognormal(-(tail**2) / 2, tail, sizes.sum())
    means = rng.normal(0, spread, (len(sizes), columns))
    P *= degree * sizes.sum() / (sizes @ P @ sizes)
    wrong = 0.05 * (len(sizes) > 1)
    return block_model(sizes, P, means, theta=theta, misspecified=wrong, library="igraph", seed=rng)


GENERATED = {
    "simulation, p = 600": lambda seed: paper_simulation(600, library="igraph", seed=seed),
    "simulation, p = 20": lambda seed: paper_simulation(20, library="igraph", seed=seed),
    "20 communities": partial(blocks, [150] * 20, 14, 12, 0.3),
    "sizes from 60 to 2,000": partial(blocks, [2000, 700, 300, 120, 60], 12, 8, 0.35),
    "mean degree 80": partial(blocks, [400] * 6, 80, 2, 0.15),
    "noise for covariates": partial(blocks, [400] * 5, 12, 7, 0),
    "random edges": partial(blocks, [400] * 5, 12, 1, 0.35),
}


def load(name, seed=0):
    """Give a graph, its attributes, and its true labels, -1 where unknown."""
    if name in GENERATED:
        g = GENERATED[name](seed)
        return g, np.array(g.vs["x"]), np.array(g.vs["truth"])
    if name == "Caltech36":
        g = ig.read(str(DATA / "files" / "Caltech36.gml"))
        attr = [nx_nac.Category(each, missing=0) for each in ("gender", "year", "major_index")]
        return g, attr, np.unique(g.vs["dorm"], return_inverse=True)[1] - 1
    A, X, truth = public_graph(name)
    return ig.Graph(len(truth), np.transpose(sparse.triu(A).nonzero()).tolist()), X, truth


def find(method, g, attr, k, seed):
    if method == "Leiden":
        random.seed(seed)
        return np.array(g.community_leiden("modularity").membership)
    if method == "k-means":
        X = nx_nac.fit(g, 1, attr)._snapshot.covariates
        return KMeans(k, n_init=10, random_state=seed).fit_predict(X)
    return nx_nac.fit(g, k, attr, method=method, seed=seed).labels


def accuracies(name):
    found = []
    for seed in SEEDS:
        g, attr, truth = load(name, seed)
        labels = (find(method, g, attr, truth.max() + 1, seed) for method in METHODS)
        found.append([1 - error_rate(truth[truth >= 0], each[truth >= 0]) for each in labels])
    return np.mean(found, axis=0)


def _quiet_worker():
    threadpool_limits(1)
    warnings.simplefilter("ignore", nx_nac.NACWarning)


def on_all_cores(work, jobs):
    with ProcessPoolExecutor(initializer=_quiet_worker) as pool:
        return list(pool.map(work, jobs))


def table(work, names, columns, means=()):
    found = dict(zip(names, on_all_cores(work, names), strict=True))
    found |= {title: np.mean([found[name] for name in some], axis=0) for title, some in means}
    heading("Graph", *columns)
    for name, values in found.items():
        row(name, *(f"{value:.3f}" for value in values))


def real():
    twelve = DESIGNED_ON + HELD_OUT
    means = [("Mean of the twelve", twelve), ("Mean of the two held out", HELD_OUT)]
    table(accuracies, [*twelve, "Caltech36"], METHODS, means)


def generated():
    table(accuracies, list(GENERATED), METHODS)


def _simulated(job):
    g = paper_simulation(job[0], library="igraph", seed=job[1])
    return [error_rate(g.vs["truth"], nx_nac.fit(g, 4, method=m).labels) for m in METHODS[:2]]


def simulation():
    heading("Error rate, mean of 40 draws", *METHODS[:2])
    for p in (600, 20):
        errors = on_all_cores(_simulated, [(p, 100 + seed) for seed in range(40)])
        row(f"p = {p}", *(f"{error:.3f}" for error in np.mean(errors, axis=0)))


def _chosen(job):
    kind, seed = job
    if isinstance(kind, int):
        g = blocks([200] * kind, 12, 1 + 1.5 * kind, 0.3 * (kind > 1), seed)
        return nx_nac.fit(g, "auto").k, kind
    g, attr, truth = load(kind, seed)
    return nx_nac.fit(g, "auto", attr).k, int(truth.max() + 1)


def choice():
    cases = {
        "simulation, p = 600": [("simulation, p = 600", 100 + seed) for seed in range(20)],
        "simulation, p = 20": [("simulation, p = 20", 100 + seed) for seed in range(20)],
        "planted, k from 2 to 12": [(k, seed) for k in range(2, 13) for seed in range(2)],
        "random graph, noise for covariates": [(1, seed) for seed in range(10)],
    }
    if DATA.exists():
        cases["the twelve real graphs"] = [(name, 0) for name in DESIGNED_ON + HELD_OUT]
    heading("Graphs", "Exactly right", "Median miss", "Misses (chosen for true)")
    for name, jobs in cases.items():
        pairs = on_all_cores(_chosen, jobs)
        misses = [f"{chosen} for {true}" for chosen, true in pairs if chosen != true]
        median = np.median([abs(chosen - true) for chosen, true in pairs])
        row(name, f"{len(pairs) - len(misses)} of {len(pairs)}", f"{median:g}", ", ".join(misses))


def _surer_half(name):
    g, attr, truth = load(name)
    ratios = []
    for method in METHODS[:-2]:
        result = nx_nac.fit(g, truth.max() + 1, attr, method=method)
        counts = sparse.coo_array((np.ones(len(truth)), (result.labels, truth))).toarray()
        matched = dict(zip(*linear_sum_assignment(counts, maximize=True), strict=True))
        wrong = np.array([matched.get(label) for label in result.labels]) != truth
        surer = np.argsort(-result.confidence, kind="stable")[: len(truth) // 2]
        ratios.append(wrong[surer].mean() / wrong.mean())
    return ratios


def confidence():
    twelve = DESIGNED_ON + HELD_OUT
    table(_surer_half, twelve, METHODS[:-2], [("Mean", twelve)])


CASES = {case.__name__: case for case in (real, generated, simulation, choice, confidence)}

if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        if case in ("real", "confidence") and not DATA.exists():
            print(f"Skipped {case}: ../shared/data is absent.")
        else:
            CASES[case]()
