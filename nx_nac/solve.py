"""Run a method on arrays, under the rules that hold for all methods."""

from copy import deepcopy
from dataclasses import replace
from typing import cast

import numpy as np

from nx_nac import methods
from nx_nac.aliases import Count
from nx_nac.arguments import check_choice
from nx_nac.choice import MOST, score_each_k
from nx_nac.labels import by_size, census, renumber
from nx_nac.methods.protocol import Method, Solution
from nx_nac.notices import Notice, counted
from nx_nac.problem import Problem
from nx_nac.progress import stage

METHODS: dict[str, type[Method]] = {
    kind._name: kind for kind in (getattr(methods, name) for name in methods.__all__)
}

NO_EDGES = Notice("The graph has no edges, so only the covariates were clustered.")
AT_THE_LIMIT = Notice(f"k='auto' chose {MOST}, the most that it tries: pass a range to try more.")
UNKNOWN = "gave the method nothing to go on, and went to the largest community."


def check_method(given: object, n: int) -> Method:
    """Accept a method's name or object, if it can take `n` nodes."""
    if isinstance(given, type) and given in METHODS.values():
        raise TypeError(f"method must be an object, not a class: write {given.__name__}().")
    if not isinstance(given, tuple(METHODS.values())):
        given = METHODS[check_choice(given, "method", METHODS)]()
    method = cast(Method, given)
    if n > (most := getattr(method, "_most_nodes", n)):
        raise ValueError(
            f"method={method._name!r} holds dense n × n matrices, so it takes at most {most:,} "
            f"nodes, and the graph has {n:,}. Use 'nac' or 'casc', which stay sparse."
        )
    return method


def solve(problem: Problem, k: Count, method: Method, rng: np.random.Generator) -> Solution:
    """Label every node, with the communities in order of size."""
    if not isinstance(k, int):
        # A copy, so that the labels are those that the chosen k gives when it is passed.
        scores = score_each_k(problem, k, method, deepcopy(rng))
        best = max(scores, key=scores.__getitem__)
        notices = [AT_THE_LIMIT] if k == "auto" and best == MOST else []
        solution = solve(problem, best, method, rng)
        return replace(solution, scores=scores, notices=(*notices, *solution.notices))
    notices = []
    if not problem.adjacency.nnz and method._uses_covariates:
        notices = [] if isinstance(method, methods.Covariates) else [NO_EDGES]
        method = methods.Covariates()
    elif not problem.adjacency.nnz:
        blank = np.zeros((problem.n, 0))
        notice = Notice(f"The graph has no edges, and {method._name!r} reads nothing else.")
        return Solution(method._name, np.zeros(problem.n, int), blank, blank[0], notices=(notice,))
    stage(f"embedding ({method._name})")
    solution = method._solve(problem, k, rng)
    notices += solution.notices

    unknown = np.flatnonzero(solution.labels < 0)
    if len(unknown):
        notices.append(Notice(UNKNOWN, unknown))
    order = by_size(*census(solution.labels, k))
    if len(order) < k:
        notices.append(too_few(len(order), k))
    labels = renumber(solution.labels, order)
    if solution.probabilities is not None:
        chances = solution.probabilities[:, order].astype(float)
        chances[unknown] = np.bincount(labels)
        solution = replace(solution, probabilities=chances / chances.sum(axis=1, keepdims=True))
    return replace(solution, labels=labels, unknown=unknown, notices=tuple(notices))


def too_few(found: int, k: int) -> Notice:
    """Say that the nodes do not form `k` distinct groups."""
    return Notice(f"The nodes form only {counted(found, 'distinct group')}, fewer than k={k}.")
