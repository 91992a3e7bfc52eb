"""Accuracy beside peers: ``python -m benchmarks.accuracy [case ...]``."""

import random
import sys
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_mutual_info_score

import nx_nac
from benchmarks.graphs import GENERATED, HELD_OUT, TUNED_ON, blocks, load
from benchmarks.measure import DATA, heading, on_all_cores, row
from nx_nac.metrics import error_rate

SEEDS = range(3)
METHODS = "auto", "nac", "generalized", "casc", "network", "covariates", "score"


def accuracy(name, method, seed):
    g, attr, truth = load(name, seed)
    labels = nx_nac.fit(g, truth.max() + 1, attr, method=method, seed=seed).labels
    return 1 - error_rate(truth[truth >= 0], labels[truth >= 0])


def agreement(name, method, seed):
    """Give the adjusted mutual information with the truth, of a method that chooses k itself."""
    g, attr, truth = load(name, seed)
    if method == "Leiden":
        random.seed(seed)
        labels = np.array(g.community_leiden("modularity").membership)
    else:
        labels = nx_nac.fit(g, "auto", attr, method=method, seed=seed).labels
    return adjusted_mutual_info_score(truth[truth >= 0], labels[truth >= 0])


def surer_half(name, method, seed):
    """Give the error among the more confident half of the nodes, against that among all."""
    g, attr, truth = load(name, seed)
    result = nx_nac.fit(g, truth.max() + 1, attr, method=method, seed=seed)
    labels, confidence, truth = (
        each[truth >= 0] for each in (result.labels, result.confidence, truth)
    )
    counts = sparse.coo_array((np.ones(len(truth)), (labels, truth))).toarray()
    matched = dict(zip(*linear_sum_assignment(counts, maximize=True), strict=True))
    wrong = np.array([matched.get(label) for label in labels]) != truth
    surer = np.argsort(-confidence, kind="stable")[: len(truth) // 2]
    return wrong[surer].mean() / wrong.mean() if wrong.any() else np.nan


def _means(measure, methods, seeds, name):
    return [np.mean([measure(name, method, seed) for seed in seeds]) for method in methods]


def by_graph(measure, methods, names, seeds=SEEDS):
    found = dict(
        zip(names, on_all_cores(partial(_means, measure, methods, seeds), names), strict=True)
    )
    heading("Graph", *methods)
    for name, values in found.items():
        row(name, *(f"{value:.3f}" for value in values))
    return found


def by_family(measure, methods, seeds=SEEDS):
    groups = {}
    for family in TUNED_ON:
        groups[family] = TUNED_ON[family] + HELD_OUT[family]
        groups[f"{family}, held out"] = HELD_OUT[family]
    found = by_graph(
        measure, methods, [name for family in TUNED_ON for name in groups[family]], seeds
    )
    heading("Family", "Graphs", *methods)
    for title, names in groups.items():
        means = np.nanmean([found[name] for name in names], axis=0)
        row(title, len(names), *(f"{mean:.3f}" for mean in means))


def given():
    by_family(accuracy, METHODS)


def unknown():
    by_family(agreement, ("auto", "nac", "network", "Leiden"))


def confidence():
    by_family(surer_half, METHODS, seeds=[0])


def generated():
    by_graph(accuracy, METHODS, list(GENERATED), range(100, 105))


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
        "planted, k = 40": [(40, seed) for seed in range(2)],
        "random graph, noise for covariates": [(1, seed) for seed in range(10)],
    }
    heading("Graphs", "Exactly right", "Misses (chosen for true)")
    for name, jobs in cases.items():
        pairs = on_all_cores(_chosen, jobs)
        misses = [f"{chosen} for {true}" for chosen, true in pairs if chosen != true]
        row(name, f"{len(pairs) - len(misses)} of {len(pairs)}", ", ".join(misses))


def errors(name, seed):
    """Give the error rate that the probabilities claim, and the real one."""
    g, attr, truth = load(name, seed)
    result = nx_nac.fit(g, truth.max() + 1, attr, method="auto")
    return 1 - result.probabilities.max(axis=1).mean(), error_rate(truth, result.labels)


def calibration():
    heading("Error rate, mean of 20 draws", "Claimed", "Real")
    for name in GENERATED:
        means = np.mean(on_all_cores(partial(errors, name), range(100, 120)), axis=0)
        row(name, *(f"{mean:.3f}" for mean in means))


def _moved(job):
    """Give the share of the nodes that change community with the seed, and with the order."""
    name, method = job
    g, attr, truth = load(name)
    order = np.random.default_rng(0).permutation(len(truth))
    edges = np.argsort(order)[np.array(g.get_edgelist())]
    k = "auto" if method == "auto" else truth.max() + 1
    first, *others = (nx_nac.fit(g, k, attr, method=method, seed=seed).labels for seed in SEEDS)
    shuffled = nx_nac.fit(type(g)(len(truth), edges), k, attr[order], method=method).labels
    return np.mean([error_rate(first, x) for x in others]), error_rate(first[order], shuffled)


def seeds():
    heading("Nodes that move", "With the seed", "Most", "With their order", "Most")
    names = [name for part in (TUNED_ON, HELD_OUT) for name in part["words"] + part["spatial"]]
    for method in ("auto", "nac"):
        shares = np.transpose(on_all_cores(_moved, [(name, method) for name in names]))
        row(method, *(f"{of(each):.1%}" for each in shares for of in (np.median, np.max)))


ON_REAL_GRAPHS = given, unknown, confidence, seeds
CASES = {case.__name__: case for case in (*ON_REAL_GRAPHS, generated, choice, calibration)}

if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        if CASES[case] in ON_REAL_GRAPHS and not DATA.exists():
            print(f"Skipped {case}: ../shared/data is absent.")
        else:
            CASES[case]()
