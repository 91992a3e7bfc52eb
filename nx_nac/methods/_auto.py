"""The best labels that we can find with no tuning."""

from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np
from scipy import sparse

from nx_nac._base.arguments import check_integer, check_number
from nx_nac._base.labels import UNKNOWN, consecutive
from nx_nac._base.notices import Notice, quoted
from nx_nac._base.progress import stage
from nx_nac._base.public import public
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array, CheckedCount, Sparse
from nx_nac._problem import Past, Problem
from nx_nac._sbm.constraints import Rules
from nx_nac._sbm.embeddings import summary_embedding
from nx_nac._sbm.joint import JointGraph
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.preparation import observe
from nx_nac._sbm.search import Hierarchy, Route, around_classes, find_levels, steered
from nx_nac._sbm.supervision import free_groups, spanned_parts
from nx_nac._sbm.updating import can_continue, is_stale, likest, updated
from nx_nac.methods._protocol import Solution

_RANDOM = "The edges show no more structure than random edges with the same degrees"
NO_STRUCTURE: dict[Route, Notice] = {
    "attributes alone": Notice(f"{_RANDOM}, so the attributes decided the communities."),
    "no structure": Notice(f"{_RANDOM}, and no attribute forms clusters: any split may be chance."),
}


@public("nx_nac.methods")
@dataclass(frozen=True)
class Auto:
    """Our own method, for the best labels with no tuning. The paper's theorems do not cover it.

    A community is something that the edges confirm, and attributes count as far as linked nodes
    agree on them. With ``k="auto"`` it finds communities at every scale that the data support,
    which are `Result.levels`. Only where the edges show no structure do the attributes decide
    alone, with a warning. It takes any number of communities.

    ``Result.probabilities`` has each node's probability for each community. In
    ``Result.settings``, ``route`` says how the partition was chosen, ``link_weight`` is what
    likeness of attributes counted for against the edges, ``edge_trust`` what the average edge was
    worth against an independent one, and ``misspecified`` the share of nodes whose attributes
    ignore their community. After ``previous``, ``start`` says whether that was continued or the
    search began afresh, and ``turnover`` how much has changed since the last review.

    Parameters
    ----------
    min_size : int, default 1
        No community is smaller. A small one is absorbed if k is chosen, and grows if k is given.
    connected : bool, default False
        Whether each community is one connected piece, within each component of the graph.
    attribute_weight : float, default 1
        A factor on the distances between attributes: 0 is the edges alone, and 1 what was learned.
    max_size : int, optional
        No community of the level that is returned is larger. A large one is divided along its own
        structure. Coarser levels, and the new nodes of `Result.predict`, are not held to it.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> result = nx_nac.fit(G, k=4, method=nx_nac.methods.Auto())
    >>> bool((result.probabilities.argmax(axis=1) == result.labels).all())
    True
    """

    min_size: int = 1
    connected: bool = False
    attribute_weight: float = 1.0
    max_size: int | None = None

    _name: ClassVar[str] = "auto"
    _uses_covariates: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not isinstance(self.connected, bool | np.bool_):
            raise TypeError(f"connected must be True or False, not {quoted(self.connected)}.")
        object.__setattr__(self, "min_size", check_integer(self.min_size, "min_size"))
        weight = check_number(self.attribute_weight, "attribute_weight")
        object.__setattr__(self, "attribute_weight", weight)
        if self.max_size is not None:
            object.__setattr__(self, "max_size", check_integer(self.max_size, "max_size"))
            if self.max_size < self.min_size:
                raise ValueError(f"max_size={self.max_size} is below min_size={self.min_size}.")

    def _solve(self, problem: Problem, k: CheckedCount, rng: np.random.Generator) -> Solution:
        known = np.full(problem.n, UNKNOWN) if problem.known is None else problem.known
        has_data = problem.has_data if self.attribute_weight else problem.degrees > 0
        has_data = has_data | (known != UNKNOWN)
        # Nodes without data go to the largest community, unless they have a place or it is full.
        is_all = self.max_size is not None or (problem.past is not None and has_data.any())
        rows = np.flatnonzero(has_data | is_all)
        if not len(rows):
            blank, nowhere = np.zeros((problem.n, 0)), sparse.csr_array((problem.n, 1))
            scores = (
                {} if isinstance(k, int) else nearness(k if k != "auto" else range(1, 2), [1], 1)
            )
            return Solution(
                self._name, known, blank, blank[0], probabilities=nowhere, scores=scores
            )

        known, rules = consecutive(known[rows]), Rules(self.min_size, self.connected, self.max_size)
        if isinstance(k, range) and self.max_size is not None:
            k = _with_room(k, -(-problem.n // self.max_size))
        rules.check_room(known, None if k == "auto" else max(k) if isinstance(k, range) else k)
        stage("finding principal components")
        part = problem if len(rows) == problem.n else problem.of_rows(rows)
        data = observe(part, self.attribute_weight)
        past, has_classes = part.past, known.max() != UNKNOWN
        is_own_choice = k == "auto" and not has_classes and (past is None or past.is_first)
        found = groups = None
        scores = {}
        settings: dict[str, object] = {}
        if past is not None:
            found, settings = _update(part, past, data, known, k, rules, rng)
        if found is None:
            found, scores = _search(data, "auto" if has_classes else k, rng)
            if past is not None and k == "auto" and not (has_classes or past.is_first):
                found = replace(found, first=likest(found.levels, past))
            if has_classes:
                groups = found.first.labels
                count, scores = _count_with_classes(found, known, k)
                found = around_classes(found, data, known, count, rules, rng)
            if has_classes or rules != Rules():
                found = steered(found, data, known, rules, k == "auto", rng)
        elif isinstance(k, range):
            scores = nearness(k, [found.first.k], found.first.k)

        solution = _as_solution(found, data, rows, problem.n, settings, rng)
        solution = replace(_without_support(solution, is_all & ~has_data), is_first=is_own_choice)
        if groups is not None:
            parts = np.zeros(problem.n, np.intp)
            parts[rows] = spanned_parts(found.first.labels, groups)
            solution = replace(solution, parts=parts)
        return solution if k == "auto" else replace(solution, scores=scores)


def _with_room(ks: range, least: int) -> range:
    """Keep the values from `least` up, or else the largest."""
    rising = ks if ks.step > 0 else ks[::-1]
    return rising[min(sum(k < least for k in rising), len(rising) - 1) :]


def _update(
    problem: Problem,
    past: Past,
    data: Observations,
    known: Array,
    k: CheckedCount,
    rules: Rules,
    rng: np.random.Generator,
) -> tuple[Hierarchy | None, dict[str, object]]:
    """Continue the earlier run, if it can be continued with such a `k`, and say how that went.

    Once much has changed bit by bit, a level that the search chose is held against a fresh one.
    """
    afresh: dict[str, object] = {"start": "afresh", "turnover": 0.0}
    if not can_continue(past, known):
        return None, afresh
    is_reviewed = past.review and past.is_first and k == "auto" and known.max() == UNKNOWN
    fresh = find_levels(data, None, rng) if is_reviewed else None
    stage("linking like nodes")
    graph = fresh.graph if fresh else JointGraph.of(data, rng)
    found = updated(data, graph, problem.adjacency, past, known, rules, rng)
    if fresh and rules != Rules():
        fresh = steered(fresh, data, known, rules, True, rng)
    if fresh and is_stale(found, fresh):
        return fresh, afresh
    if k != "auto":
        if found.first.k not in (k if isinstance(k, range) else [k]):
            return None, afresh
        found = replace(found, levels=[found.first])
    return found, {"start": "previous", "turnover": 0.0 if past.review else past.turnover}


def _without_support(solution: Solution, blank: Array) -> Solution:
    """Take the probabilities from the labelled nodes that have no data, and say so."""
    if not blank.any():
        return solution
    levels = [
        replace(level, probabilities=scaled_rows(cast(Sparse, level.probabilities), ~blank))
        for level in solution.levels
    ]
    notice = Notice("had no edge and no attribute to support a label.", np.flatnonzero(blank))
    solution = Solution.of_levels(levels, len(solution.coarser))
    return replace(solution, notices=(*solution.notices, notice))


def nearness(ks: range, level_ks: list[int], first_k: int) -> dict[int, float]:
    """Score each k by its ratio to the nearest level's. The first level wins a tie."""
    values = np.array(sorted(ks))[:, None]
    ratios = np.minimum(values / level_ks, level_ks / values)
    ratios *= np.where(np.equal(level_ks, first_k), 1, 0.99)
    return dict(zip(values[:, 0].tolist(), ratios.max(axis=1).tolist(), strict=True))


def _search(
    data: Observations, k: CheckedCount, rng: np.random.Generator
) -> tuple[Hierarchy, dict[int, float]]:
    """Find all levels for "auto", and otherwise one. A range takes the k nearest to a level's."""
    if isinstance(k, int):
        return find_levels(data, min(k, data.n), rng), {}
    found = find_levels(data, None, rng)
    if not isinstance(k, range):
        return found, {}
    by_k = {level.k: level for level in found.levels}
    scores = nearness(k, list(by_k), found.first.k)
    best = max(scores, key=scores.__getitem__)
    if best in by_k:
        return replace(found, levels=[by_k[best]], first=by_k[best]), scores
    return find_levels(data, min(best, data.n), rng), scores


def _count_with_classes(
    found: Hierarchy, known: Array, k: CheckedCount
) -> tuple[int | None, dict[int, float]]:
    """Give k, or None if it is free. A range takes the one that is nearest to a free k."""
    if not isinstance(k, range):
        return (k if isinstance(k, int) else None), {}
    free_k = int(known.max() + free_groups([found.first], known).max()) + 2
    scores = nearness(k, [free_k], free_k)
    return max(scores, key=scores.__getitem__), scores


def _as_solution(
    found: Hierarchy,
    data: Observations,
    rows: Array,
    n: int,
    noted: dict[str, object],
    rng: np.random.Generator,
) -> Solution:
    """Put the levels, which were found on some `rows`, among all `n` nodes."""
    graph = found.graph
    spectrum, points = summary_embedding(data, graph.averages, found.first.k, rng)
    embedding = np.zeros((n, points.shape[1]), np.float32)
    embedding[rows] = points
    values = {fit.k: graph.modularity(fit.labels) for fit in found.levels}
    levels = []
    for fit in found.levels:
        labels = np.full(n, UNKNOWN)
        labels[rows] = fit.labels
        settings = {
            "route": found.route,
            "link_weight": graph.link_weight,
            "edge_trust": fit.edge_trust,
            "misspecified": fit.misspecified,
            **noted,
        }
        scores = {k: value for k, value in values.items() if k == fit.k or value < values[fit.k]}
        chances = _among_all(fit.probabilities, rows, n)
        levels.append(
            Solution(
                "auto",
                labels,
                embedding,
                spectrum,
                probabilities=chances,
                settings=settings,
                scores=scores,
            )
        )
    solution = Solution.of_levels(levels, list(values).index(found.first.k))
    if found.route in NO_STRUCTURE and data.adjacency.nnz:
        return replace(solution, notices=(NO_STRUCTURE[found.route],))
    return solution


def _among_all(matrix: Sparse, rows: Array, n: int) -> Sparse:
    """Put a matrix's rows in the rising `rows` of one with `n`."""
    lengths = np.zeros(n + 1, matrix.indptr.dtype)
    lengths[rows + 1] = np.diff(matrix.indptr)
    ends = lengths.cumsum(dtype=lengths.dtype)
    return sparse.csr_array((matrix.data, matrix.indices, ends), shape=(n, matrix.shape[1]))
