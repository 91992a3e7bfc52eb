"""What each constant of "auto" is worth: ``python -m benchmarks.ablation [constant ...]``.

Only the graphs that it was tuned on are used, so that the others stay held out.
"""

import sys
from functools import partial
from unittest.mock import patch

import numpy as np

import nx_nac
from benchmarks.accuracy import accuracy, agreement
from benchmarks.graphs import TUNED_ON, blocks, load_scales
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
    "DISCOUNT": 0.0,
    "MAX_CORRELATION": -1.0,
    "Z_SCORE": 0.0,
    "MIN_EDGES": 0.0,
    "CLUSTER_NATS": 0.0,
}
GROUPS = {family: TUNED_ON[family] for family in ("words", "tables", "spatial")}
GROUPS["generated"] = ["simulation, p = 20", "20 communities"]
MANY_GROUPS = "cora_topics", "ohio_precincts"
RANDOM_GRAPHS = 10


def measure(constant, value, name):
    with patch.object(constants, constant, value):
        return accuracy(name, "auto", 0), agreement(name, "auto", 0)


def best_level(constant, value, name):
    g, attr, truths = load_scales(name)
    with patch.object(constants, constant, value):
        levels = nx_nac.explore(g, attr).levels
    return max(scales_agreement(truths[-1], level.labels) for level in levels)


def stays_whole(constant, value, seed):
    """Tell whether a random graph, with noise for attributes, gets one community."""
    g = blocks([300], 3 + seed % 10, 1, 0, seed)
    with patch.object(constants, constant, value):
        return nx_nac.fit(g, "auto", method="auto").k == 1


def report(title, constant, value):
    work = partial(measure, constant, value)
    means = (np.mean(on_all_cores(work, names), axis=0) for names in GROUPS.values())
    cells = [f"{given:.3f}, {unknown:.3f}" for given, unknown in means]
    cells.append(f"{np.mean(on_all_cores(partial(best_level, constant, value), MANY_GROUPS)):.3f}")
    whole = on_all_cores(partial(stays_whole, constant, value), range(RANDOM_GRAPHS))
    row(title, *cells, f"{sum(whole)} of {RANDOM_GRAPHS}")


if __name__ == "__main__":
    if not DATA.exists():
        sys.exit("../shared/data is absent.")
    heading(
        "Accuracy with k given, AMI without", *GROUPS, "many groups", "random graphs left whole"
    )
    report("as they are", "STEPS", constants.STEPS)
    for constant in sys.argv[1:] or OTHER_VALUES:
        value = OTHER_VALUES[constant]
        report(f"`{constant}` {getattr(constants, constant)} → {value}", constant, value)
