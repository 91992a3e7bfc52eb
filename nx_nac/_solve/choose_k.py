"""Choosing the number of communities, for any method."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from nx_nac._base.notices import Notice
from nx_nac._problem import Problem
from nx_nac._sbm.selection import CEILINGS, TYPICAL_K, Selection, select
from nx_nac._sbm.trials import best_k
from nx_nac.methods import Auto, Covariates
from nx_nac.methods._auto import NO_STRUCTURE
from nx_nac.methods._protocol import Method

NEAR_THE_LIMIT = 0.9 * CEILINGS[-1]


Choices: TypeAlias = dict[str, Selection]  # by what the method reads


def choose_k(
    problem: Problem,
    given: range | Literal["auto"],
    method: Method,
    rng: np.random.Generator,
    choices: Choices,
) -> tuple[int, dict[int, float], list[Notice]]:
    """Give the best k, the score of each that was tried, and any warnings.

    The scores come from the data that the method reads, and not from its own labels, so all
    methods that read the same data agree on k, and can share their `choices`.
    """
    n, reads = problem.n, "both"
    if isinstance(method, Covariates):
        problem, reads = replace(problem, adjacency=sparse.csr_array((n, n))), "covariates"
    elif not method._uses_covariates:
        problem, reads = Problem(problem.adjacency, np.zeros((n, 1))), "edges"
    reader = method if isinstance(method, Auto) else Auto()
    if (reads := f"{reads} {reader.attribute_weight}") not in choices:
        ks = sorted(given) if isinstance(given, range) else None
        choices[reads] = select(reader._observe(problem, TYPICAL_K, rng), ks, rng)
    selection = choices[reads]
    best = best_k(selection.scores)

    notices = []
    if given == "auto" and best > NEAR_THE_LIMIT:
        text = f"k='auto' chose {best}, and tries at most {CEILINGS[-1]}: pass a range to try more."
        notices.append(Notice(text))
    if (
        isinstance(method, Auto)
        and problem.adjacency.nnz
        and not selection.has_structure
        and best == 1
    ):
        notices += NO_STRUCTURE["nothing"]
    return best, selection.scores, notices
