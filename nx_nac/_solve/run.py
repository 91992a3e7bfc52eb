"""Run a method on arrays, under the rules that hold for all methods."""

from copy import deepcopy
from dataclasses import replace
from typing import cast

import numpy as np

from nx_nac import methods
from nx_nac._base.arguments import check_choice, most_communities
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import Notice
from nx_nac._base.progress import stage
from nx_nac._base.rows import normalised_rows, scaled_rows
from nx_nac._base.types import Array, CheckedCount
from nx_nac._problem import Problem
from nx_nac._solve.choose_k import Choices, scores_of_k
from nx_nac._solve.fallbacks import NO_EDGES, NO_EVIDENCE, too_few_groups, with_fallbacks
from nx_nac._solve.levels import renumbered, stacked
from nx_nac.methods import NAC, Auto, Generalized
from nx_nac.methods._protocol import Method, Solution

METHODS: dict[str, type[Method]] = {
    kind._name: kind for kind in (getattr(methods, name) for name in methods.__all__)
}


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


def solve(
    problem: Problem,
    k: CheckedCount,
    method: Method,
    rng: np.random.Generator,
    choices: Choices | None = None,
) -> Solution:
    """Label every node, with the communities in order of size."""
    if problem.order is not None:
        return _in_order(problem, problem.order, k, method, rng, choices)
    if isinstance(method, Auto) and not _is_plain_clustering(problem, k, method):
        return _solve_auto(problem, k, method, rng)
    if not isinstance(k, int):
        # A copy, so that the labels are those that the chosen k gives when it is passed.
        scores = scores_of_k(problem, k, method, deepcopy(rng), {} if choices is None else choices)
        solution = solve(problem, max(scores, key=scores.__getitem__), method, rng)
        return replace(solution, scores=scores)
    if not problem.adjacency.nnz and not method._uses_covariates:
        blank = np.zeros((problem.n, 0))
        notice = Notice(f"The graph has no edges, and {method._name!r} reads nothing else.")
        return Solution(method._name, np.zeros(problem.n, int), blank, blank[0], notices=(notice,))

    def run(chosen: Method) -> Solution:
        stage(f"embedding ({chosen._name})")
        return replace(chosen._solve(problem, k, rng), options=dict(vars(chosen)))

    solution, notices = with_fallbacks(run, method, k, problem.adjacency.nnz > 0)
    return ordered_by_size(replace(solution, notices=(*notices, *solution.notices)), k)


def _is_plain_clustering(problem: Problem, k: CheckedCount, method: Auto) -> bool:
    """Tell whether "auto" leaves the work to "covariates": with no edges, and no steering."""
    if problem.adjacency.nnz or method != Auto() or problem.known is not None:
        return False
    return k == "auto" or max(k if isinstance(k, range) else [k]) <= most_communities(problem.n)


def _solve_auto(
    problem: Problem, k: CheckedCount, method: Auto, rng: np.random.Generator
) -> Solution:
    """Run the one method that chooses k as it goes."""
    solution = replace(method._solve(problem, k, rng), options=dict(vars(method)))
    if not problem.adjacency.nnz:
        solution = replace(solution, notices=(NO_EDGES, *solution.notices))
    if isinstance(k, range):
        return ordered_by_size(solution, max(solution.scores, key=solution.scores.__getitem__))
    return ordered_by_size(solution, 1 if k == "auto" else k)


def for_rows(method: Method, rows: Array, n: int) -> Method:
    """Give the method for some of `n` nodes: an α for each node follows them."""
    if isinstance(method, NAC | Generalized) and np.asarray(method.alpha).shape == (n,):
        return replace(method, alpha=np.asarray(method.alpha)[rows])
    return method


def _in_order(
    problem: Problem,
    order: Array,
    k: CheckedCount,
    method: Method,
    rng: np.random.Generator,
    choices: Choices | None,
) -> Solution:
    """Solve with the rows in another order, and put the solution back in their own."""
    found = solve(problem.of_rows(order), k, for_rows(method, order, problem.n), rng, choices)
    back = np.argsort(order)
    embedding = found.embedding[back]
    levels = [
        replace(
            level,
            labels=level.labels[back],
            parts=None if level.parts is None else level.parts[back],
            embedding=embedding,
            alpha=None if level.alpha is None else level.alpha[back],
            probabilities=None if level.probabilities is None else level.probabilities[back],
            notices=tuple(
                n if n.rows is None else replace(n, rows=order[n.rows]) for n in level.notices
            ),
        )
        for level in found.levels
    ]
    return Solution.of_levels(levels, len(found.coarser))


def ordered_by_size(solution: Solution, k: int) -> Solution:
    """Number each level's communities, and report the nodes and communities that were not found."""
    levels = [_numbered(replace(level, options=solution.options)) for level in solution.levels]
    main = levels.pop(len(solution.coarser))
    notices, unknown = list(solution.notices), np.flatnonzero(main.labels == UNKNOWN)
    if len(unknown):
        notices.append(Notice(NO_EVIDENCE, unknown))
    notices += too_few_groups(main.k, k)
    return stacked(replace(main, notices=tuple(notices)), levels)


def _numbered(level: Solution) -> Solution:
    """Number one level by the nodes that are known, and put the others in its largest community."""
    level = replace(renumbered(level, level.labels), fallback=0)
    if level.probabilities is None:
        return level
    chances = scaled_rows(level.probabilities.astype(float), level.labels != UNKNOWN)
    return replace(level, probabilities=normalised_rows(chances))
