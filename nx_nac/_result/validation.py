"""Checks that need no true labels: which attributes matter, and which communities are real."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.labels import UNKNOWN
from nx_nac._base.progress import tracked
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._input.edges import sample_by_weight, sample_edges
from nx_nac._linalg.products import divided, largest_entry
from nx_nac._problem import Problem
from nx_nac._solve.run import for_rows, method_of, solve
from nx_nac.methods import Auto
from nx_nac.methods._protocol import Solution

KEPT = 0.8  # of the nodes, in a rerun
MOST_ENTRIES = 5_000_000  # of a dense attribute, at each end of the sampled edges


def relevance(matrix: Matrix, missing: Array, adjacency: Sparse) -> float:
    """Correlate an attribute between the ends of edges. For a category this is assortativity."""
    edges = sample_edges(adjacency, _count_sampled(matrix))
    return _correlate(matrix, edges[~missing[edges].any(axis=1)])


def _count_sampled(matrix: Matrix) -> int:
    dense_width = 1 if sparse.issparse(matrix) else matrix.shape[1]
    return int(min(200_000, MOST_ENTRIES // dense_width + 1))


def _correlate(matrix: Matrix, edges: Array) -> float:
    if not len(edges) or not (largest := largest_entry(matrix)):
        return 0.0
    first, second = (divided(matrix[ends], largest) for ends in edges.T)
    mean = np.asarray((first + second).sum(axis=0)) / (2 * len(edges))
    if not sparse.issparse(matrix):
        first, second, mean = first - mean, second - mean, 0 * mean
    chance = len(edges) * mean @ mean
    variance = ((first * first).sum() + (second * second).sum()) / 2 - chance
    covariance = (first * second).sum() - chance
    return float(np.clip(covariance / variance, 0, 1)) if variance > 1e-12 * chance + 1e-28 else 0.0


def relevance_across(matrix: Matrix, missing: Array, pairs: Sparse) -> float:
    """Give the relevance of an attribute that some type of node lacks.

    `pairs` links the nodes that share a neighbour. Their correlation is the square of that along
    one edge, so its root is taken, after a standard error that the root would magnify.
    """
    edges = sample_by_weight(pairs, _count_sampled(matrix))
    edges = edges[~missing[edges].any(axis=1)]
    return float(np.sqrt(max(_correlate(matrix, edges) - 1 / np.sqrt(len(edges) + 1), 0)))


def stability(problem: Problem, solution: Solution, rounds: int, rng: np.random.Generator) -> Array:
    """Give each community's mean Jaccard overlap with its best match in reruns (Hennig, 2007)."""
    method, labels, k = method_of(solution), solution.filled_labels, solution.k
    if isinstance(method, Auto):  # a part of the graph may be unable to meet the constraints
        method = Auto(attribute_weight=method.attribute_weight)
    if problem.known is not None and not _keeps_classes(labels, problem.known):
        problem = replace(problem, known=None)
    totals = np.zeros((2, k))
    for _ in tracked("rerunning", range(rounds), rounds):
        rows = np.sort(rng.permutation(problem.n)[: int(np.ceil(KEPT * problem.n))])
        part = problem.of_rows(rows)
        if part.known is not None:
            known = np.unique(np.append(part.known, UNKNOWN), return_inverse=True)[1][:-1] - 1
            part = replace(part, known=known if known.max() < min(k, len(rows)) else None)
        again = solve(
            part, AllowedK.exactly(min(k, len(rows))), for_rows(method, rows, problem.n), rng
        ).selected
        overlaps = _best_overlaps(labels[rows], again.filled_labels, k)
        totals += overlaps, overlaps > 0
    return np.asarray(totals[0] / np.maximum(totals[1], 1))


def _keeps_classes(labels: Array, known: Array) -> bool:
    """Tell whether each known class has a community to itself. On other levels it may not."""
    pairs = np.unique(np.column_stack([labels, known])[known != UNKNOWN], axis=0)
    return len(pairs) == len(set(pairs[:, 0])) == len(set(pairs[:, 1]))


def _best_overlaps(labels: Array, others: Array, k: int) -> Array:
    """Give each community's largest Jaccard index with one of `others`, and 0 if it is empty."""
    width = others.max() + 1
    pairs, shared = np.unique(labels * width + others, return_counts=True)
    ours, theirs = np.divmod(pairs, width)
    unions = np.bincount(labels)[ours] + np.bincount(others)[theirs] - shared
    best = np.zeros(k)
    np.maximum.at(best, ours, shared / unions)
    return best
