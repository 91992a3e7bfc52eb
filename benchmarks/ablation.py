"""What each constant and rule of "auto" is worth: ``python -m benchmarks.ablation [name ...]``.

Only the graphs that it was tuned on are used, so that the others stay held out.
"""

import sys
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np

import nx_nac
from benchmarks.accuracy import accuracy, agreement
from benchmarks.graphs import KINDS, TUNED_ON, blocks, load_kind, load_scales, weight_of
from benchmarks.measure import DATA, heading, on_all_cores, row
from benchmarks.scales import agreement as scales_agreement
from nx_nac._base import constants

OTHER_VALUES = {
    "COMPONENTS": 20,
    "SHARPNESS": 0.0,
    "NEIGHBOUR_WEIGHT": 0.0,
    "FULL_DIMENSION": 5,
    "NEIGHBOUR_RESOLUTION": 1.0,
    "GROUP_RESOLUTION": 10**6,
    "STEPS": 0,
    "FINER_STEPS": 4,
    "DISCOUNT": 0.0,
    "MAX_CORRELATION": -1.0,
    "Z_SCORE": 0.0,
    "MIN_EDGES": 0.0,
    "CLUSTER_NATS": 0.0,
    "MIN_ODDS": 3.0,
    "LADDER_WEIGHT": 3.0,
    "KEPT_EDGES": 1_000,
    "THINNING_ODDS": 1_000.0,
    "AS_GOOD": 0.0,
}
RULES = {  # each with its function in `nx_nac._auto`, and what does nothing in its place
    "no candidate without EM": ("candidates._propose_unrefined", lambda *_: []),
    "eigenvectors for small communities too": ("candidates._count_large", lambda _, x: x.max() + 1),
    "no regard for finer groups": ("search.respect_finer_groups", lambda _, level, __: level),
    "no loose clusters": ("cohesion._mark_loose", lambda _, x, __: np.zeros(x.max() + 1, bool)),
}
GROUPS = {family: TUNED_ON[family] for family in ("words", "tables", "spatial")}
GROUPS["generated"] = ["simulation, p = 20", "20 communities"]
BY_LEVELS = {
    "many groups": ["cora_topics", "ohio_precincts"],
    "plain": KINDS["plain"],
    "weighted": KINDS["flows"] + KINDS["layers"],
}
RANDOM_GRAPHS = 10


def changed(name):
    """Give the context in which one constant or rule is changed, or with None, nothing."""
    if name in RULES:
        return patch(f"nx_nac._auto.{RULES[name][0]}", RULES[name][1])
    return patch.object(constants, name, OTHER_VALUES[name]) if name else nullcontext()


def given_and_unknown(change, name):
    with changed(change):
        return accuracy(name, "auto", 0), agreement(name, "auto", 0)


def returned_and_best(change, name):
    g, attr, truths = (load_scales if name in BY_LEVELS["many groups"] else load_kind)(name)
    with changed(change):
        result = nx_nac.explore(g, attr, weight=weight_of(g))
    scores = [scales_agreement(np.atleast_2d(truths)[-1], x.labels) for x in result.levels]
    return scores[result.level], max(scores)


def stays_whole(change, seed):
    """Tell whether a random graph, with noise for attributes, gets one community."""
    g = blocks([300], 3 + seed % 10, 1, 0, seed)
    with changed(change):
        return nx_nac.fit(g, "auto", method="auto").k == 1


def report(title, change):
    cells = [
        "{:.3f}, {:.3f}".format(*np.mean(on_all_cores(partial(measure, change), names), axis=0))
        for measure, groups in ((given_and_unknown, GROUPS), (returned_and_best, BY_LEVELS))
        for names in groups.values()
    ]
    whole = on_all_cores(partial(stays_whole, change), range(RANDOM_GRAPHS))
    row(title, *cells, f"{sum(whole)} of {RANDOM_GRAPHS}")


if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("../shared/data is absent.")
    heading("Change", *GROUPS, *BY_LEVELS, "random graphs left whole")
    report("none", None)
    for name in sys.argv[1:] or [*OTHER_VALUES, *RULES]:
        if name in RULES:
            report(name, name)
        else:
            report(f"`{name}` {getattr(constants, name)} → {OTHER_VALUES[name]}", name)
