"""Run a method on arrays, under the rules that hold for all methods."""

from copy import deepcopy
from dataclasses import replace
from typing import cast

import numpy as np

from nx_nac import methods
from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.arguments import check_choice
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.notices import Notice
from nx_nac._base.progress import stage
from nx_nac._base.rows import normalised_rows, scaled_rows
from nx_nac._base.types import Array
from nx_nac._problem import Problem
from nx_nac._solve.choose_k import Choices, choose_k
from nx_nac._solve.fallbacks import NO_EVIDENCE, too_few_groups, with_fallbacks
from nx_nac._solve.numbering import nest_levels, renumber_level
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
    ks: AllowedK,
    method: Method,
    rng: np.random.Generator,
    choices: Choices | None = None,
) -> Hierarchy[Solution]:
    """Label every node, with the communities in order of size."""
    if problem.order is not None:
        return _solve_in_order(problem, problem.order, ks, method, rng, choices)

    def run(chosen: Method) -> Hierarchy[Solution]:
        stage(f"embedding ({chosen._name})")
        found = chosen._solve(problem, ks, rng)
        return found.map(lambda level: replace(level, options=dict(vars(chosen))))

    if method._finds_levels:
        return _number_and_report(run(method), ks, [])
    if ks.fixed is None:
        # A copy, so that the labels are those that the chosen k gives when it is passed.
        k, scores = choose_k(problem, ks, method, deepcopy(rng), {} if choices is None else choices)
        found = solve(problem, AllowedK.exactly(k), method, rng)
        return found.replace_selected(replace(found.selected, scores=scores))
    if not problem.adjacency.nnz and not method._uses_covariates:
        blank, labels = np.zeros((problem.n, 0)), np.zeros(problem.n, int)
        notice = Notice(f"The graph has no edges, and {method._name!r} reads nothing else.")
        return Hierarchy((Solution(method._name, labels, blank, blank[0], notices=(notice,)),))
    found, notices = with_fallbacks(run, method, ks.fixed, problem.adjacency.nnz > 0)
    return _number_and_report(found, ks, notices)


def for_rows(method: Method, rows: Array, n: int) -> Method:
    """Give the method for some of `n` nodes: an α for each node follows them."""
    if isinstance(method, NAC | Generalized) and np.asarray(method.alpha).shape == (n,):
        return replace(method, alpha=np.asarray(method.alpha)[rows])
    return method


def _solve_in_order(
    problem: Problem,
    order: Array,
    ks: AllowedK,
    method: Method,
    rng: np.random.Generator,
    choices: Choices | None,
) -> Hierarchy[Solution]:
    """Solve with the rows in another order, and put the solution back in their own."""
    found = solve(problem.of_rows(order), ks, for_rows(method, order, problem.n), rng, choices)
    back = np.argsort(order)
    embedding = found.selected.embedding[back]
    return found.map(
        lambda level: replace(
            level,
            labels=level.labels[back],
            parts=None if level.parts is None else level.parts[back],
            embedding=embedding,
            alpha=None if level.alpha is None else level.alpha[back],
            probabilities=None if level.probabilities is None else level.probabilities[back],
            notices=tuple(notice.among(order) for notice in level.notices),
        )
    )


def _number_and_report(
    found: Hierarchy[Solution], ks: AllowedK, notices: list[Notice]
) -> Hierarchy[Solution]:
    """Number each level's communities, and report the nodes and communities that were not found."""
    found = found.map(_number_by_size)
    level = found.selected
    notices, unknown = [*notices, *level.notices], np.flatnonzero(level.labels == UNKNOWN)
    if len(unknown):
        notices.append(Notice(NO_EVIDENCE, unknown))
    notices += too_few_groups(level.k, ks.values[0])
    return nest_levels(found.replace_selected(replace(level, notices=tuple(notices))))


def _number_by_size(level: Solution) -> Solution:
    """Number one level by the nodes that are known, and put the others in its largest community."""
    level = replace(renumber_level(level, level.labels), fallback=0)
    if level.probabilities is None:
        return level
    chances = scaled_rows(level.probabilities.astype(float), level.labels != UNKNOWN)
    return replace(level, probabilities=normalised_rows(chances))


def method_of(solution: Solution) -> Method:
    """Rebuild the method object that ran."""
    return METHODS[solution.method](**solution.options)


def without_resolution(method: Method) -> Method:
    """Give the method for a run whose scale is set in another way."""
    return replace(method, resolution=1.0) if isinstance(method, Auto) else method
