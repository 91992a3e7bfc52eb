"""Warnings about a result that the edges do not support."""

from dataclasses import replace

import numpy as np

from nx_nac._auto import RESTARTS
from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import fill_unknown
from nx_nac._base.notices import Notice
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._blockmodel import (
    FEW_EDGES,
    Observations,
    Preparation,
    count_triangles,
    edge_eigenvectors,
    is_supported,
)
from nx_nac._linalg.kmeans import quick_kmeans
from nx_nac._linalg.products import unit_rows
from nx_nac._partition import Objective, merge_down_to
from nx_nac._problem import Problem
from nx_nac._solve import advice
from nx_nac._solve.advice import Advised, Call
from nx_nac.methods._auto import NO_STRUCTURE
from nx_nac.methods._protocol import Solution

NEAR_ZERO = 0.05  # modularity, which is 0 for labels that ignore the edges
# The shares of a random graph's best modularity that a method gets from noise, and of the edges'
# best below which it has been led astray. "auto" gives up modularity for attributes on purpose.
CHANCE = {"network": 0.95, "score": 0.95}
CHANCE_WITH_ATTRIBUTES = 0.6
ASTRAY = {"auto": 0.5, "score": 0.5, "network": 0.0, "covariates": 0.0}
ASTRAY_OTHERWISE = 0.8
TINY = 30  # edges, below which modularity says little
LARGE = 100_000  # entries of A, past which clustering the edges alone needs a reason
LOW = 0.25  # modularity that is such a reason
HEAVY = 0.1  # the share of the edges that unequal weights may leave in effect
UNDIVIDED = (
    "All nodes are in one community, since no division was found that the data and the settings "
    "support."
)
ONE_COMMUNITY = Notice(f"{UNDIVIDED} Pass a number as k to divide them all the same.")


def checked(
    problem: Problem, found: Hierarchy[Solution], ks: AllowedK, *, matrices: bool = False
) -> Hierarchy[Solution]:
    """Add the selected level's modularity, and a warning for each reason to doubt its labels.

    The advice depends on the `ks` that were allowed, and `matrices` words it for the estimator.
    """
    stage("checking the result")
    solution = found.selected
    labels = fill_unknown(solution.labels)
    modularity = problem.modularity(labels)
    doubts = check_weights(problem, solution.method, matrices)
    # On those routes "auto" has said that the edges are as good as random, and no call mends that.
    if not (ks.is_free and found.route in NO_STRUCTURE):
        doubts += _check_modularity(
            problem, solution, labels, modularity, Call(ks.is_free, matrices)
        )
    is_explained = found.route in NO_STRUCTURE or not problem.adjacency.nnz
    if solution.k == 1 and ks.fixed is None and not is_explained:
        doubts.append(ONE_COMMUNITY)
    notices = (*solution.notices, *doubts)
    return found.replace_selected(replace(solution, modularity=modularity, notices=notices))


def _check_modularity(
    problem: Problem, solution: Solution, labels: Array, modularity: float, call: Call
) -> list[Notice]:
    """Hold the modularity against chance, and against what the edges alone offer."""
    k, A, method = int(labels.max()) + 1, problem.adjacency, solution.method
    if k == 1 or A.nnz < 2 * TINY:
        return []
    random = random_modularity(degree_sums(np.diff(A.indptr)), k)
    text = near_chance(modularity, random, method)
    if text and _is_right_nonetheless(problem, labels, solution):
        return []
    if text:
        return [Advised(text, advice=advice.on_modularity(problem, solution, call, True))]
    share = ASTRAY.get(method, ASTRAY_OTHERWISE)
    if modularity >= share * (1 - 1 / k) or A.nnz < 2 * FEW_EDGES:
        return []
    if solution.preparation and (solution.preparation.is_thinned or problem.types):
        return []  # these weights are not the ones that it set out to follow

    def rates(i: Array, j: Array) -> Array:
        return np.asarray((1 + k * modularity * (labels[i] == labels[j])) / A.nnz)

    # Groups that the labels cut through would show as triangles that the labels do not explain.
    if A.nnz > LARGE and modularity > LOW and not count_triangles(A, rates).are_excessive():
        return []
    offered = problem.modularity(_edges_alone(problem, k, method))
    if offered < random or modularity >= share * offered:
        return []
    text = (
        f"The communities have a modularity of {modularity:.2f}, where the edges alone offer "
        f"{offered:.2f} with k={k}, so they cut through linked groups."
    )
    return [Advised(text, advice=advice.on_modularity(problem, solution, call, False))]


def _is_right_nonetheless(problem: Problem, labels: Array, solution: Solution) -> bool:
    """Tell whether "auto" is right despite a low modularity, as with very unequal sizes."""
    preparation = solution.preparation or Preparation()
    return solution.method == "auto" and is_supported(
        preparation.observe(problem.adjacency, None, problem.types), labels
    )


def degree_sums(degrees: Array) -> Array:
    """Count the linked nodes, and sum the roots of the degrees and the degrees."""
    return np.array([np.count_nonzero(degrees), np.sqrt(degrees).sum(), degrees.sum()])


def random_modularity(sums: Array, k: int) -> float:
    """Estimate the best modularity of `k` parts of a random graph with these `degree_sums`.

    It falls as the root of the degree (Reichardt and Bornholdt, 2006), and is taken as 0 on a graph
    too small for that law.
    """
    linked, roots, ends = sums
    if ends < 2 * FEW_EDGES:
        return 0.0
    density = ends / linked**2
    return float(1.1 * np.sqrt((1 - 1 / k) * (1 - density)) * roots / ends)


def near_chance(modularity: float, random: float, method: str) -> str | None:
    """Say so if the method would get about as much modularity from noise."""
    chance = max(CHANCE.get(method, CHANCE_WITH_ATTRIBUTES) * random, NEAR_ZERO)
    text = (
        f"The communities have a modularity of {round(modularity, 2) + 0:.2f}, where chance gives "
        f"up to {chance:.2f}, so the edges do not support them."
    )
    return text if modularity < chance else None


def _edges_alone(problem: Problem, k: int, method: str) -> Array:
    """Cluster the edges by the method's own kind of means."""
    data = Observations.of_edges(problem.adjacency)
    rng = np.random.default_rng(0)
    if method == "auto":
        objective = Objective.of(data.adjacency)
        return merge_down_to(k, objective, objective.optimise(rng, rough=True))
    vectors = edge_eigenvectors(data, k + 4, rng)[1]
    return fill_unknown(quick_kmeans(unit_rows(vectors[:, :k]), k, RESTARTS, rng))


def are_weights_uneven(entries: int, squares: float) -> bool:
    """Tell whether few edges count, from the sum of the `squares` of weights whose mean is 1."""
    return entries >= 2 / HEAVY and entries**2 / squares <= max(HEAVY * entries, 3)


def check_weights(problem: Problem, method: str, matrices: bool = False) -> list[Notice]:
    """Name the edges that rule a spectral method, which goes by the squares of the weights."""
    A = problem.adjacency
    if method in ("auto", "covariates"):
        return []
    squares = float(A.data @ A.data)
    if not are_weights_uneven(A.nnz, squares):
        return []
    order = np.argsort(-A.data, kind="stable")
    heaviest = order[: np.searchsorted(np.cumsum(A.data[order] ** 2), 0.8 * squares) + 2]
    ends = np.column_stack([np.searchsorted(A.indptr, heaviest, "right") - 1, A.indices[heaviest]])
    text = (
        f"of {A.nnz // 2:,} held four fifths of the squared weight, so {method!r} saw little else."
    )
    return [Advised(text, ends[ends[:, 0] < ends[:, 1]], advice.on_weights(method, matrices))]
