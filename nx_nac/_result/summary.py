"""The levels side by side, and one level's communities as a graph of their own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.labels import adjusted_mutual_information, block_counts
from nx_nac._base.progress import tracked
from nx_nac._base.types import Array
from nx_nac._input.snapshot import Snapshot
from nx_nac._problem import Problem
from nx_nac._solve.run import solve
from nx_nac.methods import Auto
from nx_nac.methods._protocol import Solution
from nx_nac.table import Table

AGREEMENT = "AMI with edges alone"
BASELINE = "AMI between seeds"


def summarise_levels(
    snapshot: Snapshot, levels: Sequence[Solution], modularities: Sequence[float]
) -> Table:
    """Give a row for each level."""
    rows = {}
    for i in tracked("clustering the edges alone", range(len(levels)), len(levels)):
        agreement, baseline = _agreements(snapshot, levels[i])
        rows[i] = {
            **size_figures(levels[i]),
            "modularity": modularities[i],
            "support": float(levels[i].settings.get("support", np.nan)),
            AGREEMENT: agreement,
            BASELINE: baseline,
        }
    return Table("level", rows)


def size_figures(level: Solution) -> dict[str, Any]:
    """Count a level's communities, and give the range of their sizes."""
    sizes = np.bincount(level.filled_labels, minlength=level.k)
    return {
        "k": level.k,
        "least size": int(sizes.min()),
        "median size": round(float(np.median(sizes))),
        "largest size": int(sizes.max()),
    }


def is_left_to_auto(snapshot: Snapshot, level: Solution) -> bool:
    """Tell whether only attributes can have made a level differ from what the edges give."""
    is_steered = snapshot.known is not None or level.is_steered or "edited" in level.settings
    return level.method == Auto._name and not is_steered and level.lineage is None


def _agreements(snapshot: Snapshot, level: Solution) -> tuple[float, float]:
    """Cluster the edges alone at the level's k, twice. Compare those with it, and with each other.

    Where structure is weak, two runs differ whatever they read. Only nodes with edges count.
    """
    problem = snapshot.problem()
    linked = np.flatnonzero(problem.degrees)
    if not len(linked):
        return np.nan, np.nan
    weight = level.options.get("attribute_weight", 1)
    if (is_left_to_auto(snapshot, level) and not (weight and snapshot.attributes)) or level.k == 1:
        return 1.0, np.nan  # the run read nothing else, or there is but one answer
    types = problem.types and problem.types._replace(has=problem.types.has[:, :0])
    bare = Problem(problem.adjacency, np.zeros((problem.n, 1)), order=problem.order, types=types)
    ks, rng = AllowedK.exactly(level.k), np.random.default_rng(0)
    first, second = (solve(bare, ks, Auto(), rng).selected.filled_labels[linked] for _ in range(2))
    own = [adjusted_mutual_information(level.filled_labels[linked], x) for x in (first, second)]
    return float(np.mean(own)), adjusted_mutual_information(first, second)


def community_ties(snapshot: Snapshot, labels: Array, k: int) -> tuple[Array, Array, Array]:
    """Give the linked pairs of communities (m, 2), their weight (m,), and their lift (m,).

    A community is paired with itself too. The lift is the weight over what the configuration
    model expects: d_a d_b / 2m between two, where d is a community's sum of degrees.
    """
    counts = block_counts(snapshot.adjacency, labels, k)
    degrees, upper = np.asarray(counts.sum(axis=1)), sparse.coo_array(sparse.triu(counts))
    lifts = upper.data / degrees[upper.row] / degrees[upper.col] * degrees.sum()
    weights = snapshot.in_units(upper.data * np.where(upper.row == upper.col, 0.5, 1))
    return np.column_stack([upper.row, upper.col]), weights, lifts
