"""The best labels that we can find with no tuning."""

from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np
from scipy import sparse

from nx_nac._auto import JointGraph, Request, find_communities
from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.arguments import check_integer, check_number
from nx_nac._base.hierarchy import Hierarchy, Route
from nx_nac._base.labels import UNKNOWN, consecutive
from nx_nac._base.notices import Notice, quoted
from nx_nac._base.progress import stage
from nx_nac._base.public import public
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel import Level, learn_preparation, summary_embedding
from nx_nac._partition import Limits
from nx_nac._problem import Problem
from nx_nac.methods._protocol import Solution

NO_EDGES = Notice("The graph has no edges, so only the covariates were clustered.")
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
    ignore their community. On a level that the search found, ``support`` is the odds ratio by
    which hidden edges confirmed it, where 1 is chance. After ``previous``, ``start`` says whether
    that was continued or the search began afresh, and ``turnover`` how much has changed since the
    last review.

    Parameters
    ----------
    min_size : int, default 1
        No community is smaller. A small one is merged if k is chosen, and grows if k is given.
    connected : bool, default False
        Whether each community is one connected piece, within each component of the graph.
    attribute_weight : float, default 1
        A factor on the distances between attributes: 0 is the edges alone, and 1 what was learned.
    max_size : int, optional
        No community of the level that is returned is larger. A large one is divided along its own
        structure. Coarser levels, and the new nodes of `Result.predict`, are not held to it.
    resolution : float, default 1
        As in Louvain: above 1, the level that is returned has more communities, and below 1 fewer.
        The other levels are nested with that one. It needs ``k="auto"``.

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
    resolution: float = 1.0

    _name: ClassVar[str] = "auto"
    _uses_covariates: ClassVar[bool] = True
    _finds_levels: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not isinstance(self.connected, bool | np.bool_):
            raise TypeError(f"connected must be True or False, not {quoted(self.connected)}.")
        object.__setattr__(self, "min_size", check_integer(self.min_size, "min_size"))
        weight = check_number(self.attribute_weight, "attribute_weight")
        object.__setattr__(self, "attribute_weight", weight)
        object.__setattr__(self, "resolution", check_number(self.resolution, "resolution"))
        if not self.resolution:
            raise ValueError("resolution must be above 0.")
        if self.max_size is not None:
            object.__setattr__(self, "max_size", check_integer(self.max_size, "max_size"))
            if self.max_size < self.min_size:
                raise ValueError(f"max_size={self.max_size} is below min_size={self.min_size}.")

    def _solve(
        self, problem: Problem, ks: AllowedK, rng: np.random.Generator
    ) -> Hierarchy[Solution]:
        known = np.full(problem.n, UNKNOWN) if problem.known is None else problem.known
        limits = Limits(self.min_size, self.max_size, self.connected)
        request = Request(ks, consecutive(known), limits, self.resolution).checked()
        has_evidence = problem.has_data if self.attribute_weight else problem.degrees > 0
        has_evidence = has_evidence | (known != UNKNOWN)

        # Nodes without evidence are set aside for the largest community, unless they have a place
        # already, or the limits need them elsewhere.
        rows = np.flatnonzero(has_evidence)
        has_places = problem.previous is not None and len(rows) > 0
        if len(rows) < problem.n and not has_places:
            found = self._solve_rows(problem, rows, request, rng)
            if found is not None and not limits.misfit(_fill_largest(found.selected.labels)):
                return found
        found = self._solve_rows(problem, np.arange(problem.n), request, rng)
        assert found is not None  # as the request was checked
        return _without_probabilities(found, ~has_evidence)

    def _solve_rows(
        self, problem: Problem, rows: Array, request: Request, rng: np.random.Generator
    ) -> Hierarchy[Solution] | None:
        """Run the outline on some `rows`, unless they are too few to meet the request."""
        if not len(rows):
            return Hierarchy((_know_nothing(problem.n, request.ks),))
        request = request.of_rows(rows)
        if request.conflict():
            return None
        stage("finding principal components")
        part = problem.of_rows(rows)
        graph = JointGraph.of(learn_preparation(part, self.attribute_weight), rng)
        found = find_communities(graph, request.checked(), part.previous, rng)
        solutions = _as_solutions(graph, found, rows, problem.n, part.previous is not None, rng)
        notices = [notice.among(rows) for notice in found.selected.notices]
        if not problem.adjacency.nnz:
            notices.insert(0, NO_EDGES)
        elif found.route in NO_STRUCTURE:
            notices.insert(0, NO_STRUCTURE[found.route])
        selected = replace(
            solutions.selected,
            notices=tuple(notices),
            is_free_choice=request.leaves_choice(part.previous),
            is_steered=request.has_classes or self.max_size is not None,
        )
        if not request.ks.is_free:
            selected = replace(selected, scores=found.selected.scores or {})
        return solutions.replace_selected(selected)


def _fill_largest(labels: Array) -> Array:
    return np.where(
        labels == UNKNOWN, np.bincount(labels + 1)[1:].argmax() if labels.max() >= 0 else 0, labels
    )


def _know_nothing(n: int, ks: AllowedK) -> Solution:
    """Give the solution for nodes of which none has an edge or an attribute."""
    blank, nowhere = np.zeros((n, 0)), sparse.csr_array((n, 1))
    scores = {1: 1.0} if ks.is_free else {} if ks.fixed else ks.score([1], 1)
    labels = np.full(n, UNKNOWN)
    return Solution(
        Auto._name,
        labels,
        blank,
        blank[0],
        probabilities=nowhere,
        scores=scores,
        notices=(NO_EDGES,),
    )


def _without_probabilities(found: Hierarchy[Solution], blank: Array) -> Hierarchy[Solution]:
    """Take the probabilities from the labelled nodes that have no evidence, and say so."""
    if not blank.any():
        return found
    found = found.map(
        lambda level: replace(
            level, probabilities=scaled_rows(cast(Sparse, level.probabilities), ~blank)
        )
    )
    notice = Notice("had no edge and no attribute to support a label.", np.flatnonzero(blank))
    return found.replace_selected(
        replace(found.selected, notices=(*found.selected.notices, notice))
    )


def _as_solutions(
    graph: JointGraph,
    found: Hierarchy[Level],
    rows: Array,
    n: int,
    is_update: bool,
    rng: np.random.Generator,
) -> Hierarchy[Solution]:
    """Put the levels, which were found on some `rows`, among all `n` nodes."""
    k, finest = found.selected.k, found.levels[-1].labels
    spectrum, points = summary_embedding(graph.data, graph.average_factors(), k, finest, rng)
    embedding = _among_all(points.astype(np.float32), rows, n, 0)
    values = {level.k: graph.objective.score(level.labels) for level in found.levels}
    start = "afresh" if found.turnover is None else "previous"
    about_update = {"start": start, "turnover": found.turnover or 0.0} if is_update else {}

    def as_solution(level: Level) -> Solution:
        return Solution(
            Auto._name,
            _among_all(level.labels, rows, n, UNKNOWN),
            embedding,
            spectrum,
            probabilities=_rows_among_all(level.probabilities, rows, n),
            settings={
                "route": found.route,
                "link_weight": graph.neighbour_weight,
                "edge_trust": level.inverse_design_effect,
                "misspecified": level.misspecified,
                **({} if level.support is None else {"support": level.support}),
                **about_update,
            },
            # `Result.scores` promises that the highest is at k, so higher ones are left out.
            scores={k: x for k, x in values.items() if k == level.k or x < values[level.k]},
            parts=None if level.parts is None else _among_all(level.parts, rows, n, 0),
            preparation=graph.data.preparation,
        )

    return found.map(as_solution)


def _among_all(values: Array, rows: Array, n: int, fill: int) -> Array:
    spread = np.full((n, *values.shape[1:]), fill, values.dtype)
    spread[rows] = values
    return spread


def _rows_among_all(matrix: Sparse, rows: Array, n: int) -> Sparse:
    """Put a matrix's rows in the rising `rows` of one with `n`."""
    lengths = np.zeros(n + 1, matrix.indptr.dtype)
    lengths[rows + 1] = np.diff(matrix.indptr)
    ends = lengths.cumsum(dtype=lengths.dtype)
    return sparse.csr_array((matrix.data, matrix.indices, ends), shape=(n, matrix.shape[1]))
