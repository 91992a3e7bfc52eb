"""Results with several levels, from labels that a test chooses."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac import Result
from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._input.adapters import adapt
from nx_nac._input.snapshot import read_snapshot
from nx_nac._solve.run import solve
from nx_nac.methods import Auto
from nx_nac.methods._protocol import Solution

SURE = 0.9  # a node's probability for its own community. The next one has the rest.


class Planted(Auto):
    """Finds the partitions that it was given."""

    partitions, level = (), 0

    def _solve(self, problem, ks, rng):
        embedding, spectrum = rng.normal(size=(problem.n, 3)), np.ones(3)
        levels = [
            Solution("auto", labels, embedding, spectrum, probabilities=chances(labels))
            for labels in self.partitions
        ]
        return Hierarchy(tuple(levels), self.level)


def chances(labels):
    k, own = labels.max() + 1, np.maximum(labels, 0)
    rows, columns = np.tile(np.arange(len(own)), 2), np.r_[own, (own + 1) % k]
    values = np.repeat([SURE, 1 - SURE], len(own))
    return sparse.csr_array((values, (rows, columns)), shape=(len(own), k))


def with_levels(G, partitions, level, attr=None, order=None, **settings):
    """Give the Result of a run that found these partitions, coarsest first, in any numbering."""
    snapshot = read_snapshot(adapt(G), attr, attr is not None, None, "ignore")
    rows = slice(None) if order is None else order
    found = {"partitions": [np.asarray(labels)[rows] for labels in partitions], "level": level}
    method = type("Found", (Planted,), found)(**settings)
    k = int(np.max(partitions[level])) + 1
    problem = replace(snapshot.problem(), order=order)
    return Result(snapshot, solve(problem, AllowedK.exactly(k), method, np.random.default_rng(0)))
