"""Choosing the number of communities for the paper's methods, from the levels that "auto" finds."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from nx_nac._base.arguments import most_communities
from nx_nac._base.types import Array
from nx_nac._problem import Problem
from nx_nac.methods import Auto, Covariates
from nx_nac.methods._auto import nearness
from nx_nac.methods._protocol import Method, Solution

NEGLIGIBLE_SIZE = 0.02  # of the size of the average node's community

Choices: TypeAlias = dict[str, Solution]  # by what the method reads


def scores_of_k(
    problem: Problem,
    given: range | Literal["auto"],
    method: Method,
    rng: np.random.Generator,
    choices: Choices,
) -> dict[int, float]:
    """Score each k by how near it is to a level's. The highest is to be taken.

    The levels come from the data that the method reads, and not from its own labels, so all
    methods that read the same data agree on k, and can share their `choices`.
    """
    n, reads = problem.n, "both"
    if isinstance(method, Covariates):
        problem, reads = replace(problem, adjacency=sparse.csr_array((n, n))), "covariates"
    elif not method._uses_covariates:
        problem, reads = Problem(problem.adjacency, np.zeros((n, 1))), "edges"
    if reads not in choices:
        choices[reads] = Auto()._solve(problem, "auto", rng)
    found = choices[reads]
    level_ks, first_k = [_count(level.labels) for level in found.levels], _count(found.labels)
    if given == "auto":
        given = range(1, min(2 * first_k, n, most_communities(n)) + 1)
    return nearness(given, level_ks, first_k)


def _count(labels: Array) -> int:
    """Count the communities but for specks, such as lone pairs, which no eigenvector would find."""
    sizes = np.bincount(labels + 1)[1:]
    return max(int(np.sum(sizes * sizes.sum() >= NEGLIGIBLE_SIZE * sizes @ sizes)), 1)
