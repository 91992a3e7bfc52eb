"""Choosing the number of communities for the paper's methods, from the levels that "auto" finds."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import sparse

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.arguments import most_communities
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.types import Array
from nx_nac._problem import Problem
from nx_nac.methods import Auto, Covariates
from nx_nac.methods._protocol import Method, Solution

NEGLIGIBLE_SIZE = 0.02  # of the size of the average node's community

Choices: TypeAlias = dict[str, Hierarchy[Solution]]  # by what the method reads


def choose_k(
    problem: Problem,
    ks: AllowedK,
    method: Method,
    rng: np.random.Generator,
    choices: Choices,
) -> tuple[int, dict[int, float]]:
    """Give the allowed k that is nearest to a level's, and the score of each.

    The levels come from the data that the method reads, and not from its own labels, so all
    methods that read the same data agree on k, and can share their `choices`.
    """
    n, reads = problem.n, "both"
    if isinstance(method, Covariates):
        problem, reads = replace(problem, adjacency=sparse.csr_array((n, n))), "covariates"
    elif not method._uses_covariates:
        problem, reads = Problem(problem.adjacency, np.zeros((n, 1))), "edges"
    if reads not in choices:
        choices[reads] = Auto()._solve(problem, AllowedK.up_to(n), rng)
    found = choices[reads]
    counts = found.map(lambda level: _count_communities(level.labels))
    if ks.is_free:
        ks = ks.between(1, min(2 * counts.selected, most_communities(n)))
    return ks.nearest(counts.levels, counts.selected), ks.score(counts.levels, counts.selected)


def _count_communities(labels: Array) -> int:
    """Count the communities but for tiny ones, such as lone pairs, which no eigenvector finds."""
    sizes = np.bincount(labels + 1)[1:]
    return max(int(np.sum(sizes * sizes.sum() >= NEGLIGIBLE_SIZE * sizes @ sizes)), 1)
