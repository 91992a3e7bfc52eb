"""Renaming, merging and splitting the communities of one level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
from scipy import sparse

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.labels import UNKNOWN, membership_matrix
from nx_nac._base.notices import Notice, examples, quoted
from nx_nac._base.rows import normalised_rows, scaled_rows
from nx_nac._base.types import Array, Sparse
from nx_nac._problem import Problem
from nx_nac._solve.numbering import renumber_level
from nx_nac._solve.parts import Parts
from nx_nac._solve.run import for_rows, method_of, solve, without_resolution
from nx_nac.methods._protocol import Solution

EDITED = {"edited": True}  # among the settings, after a merge or a split


def label_of(community: object, names: Sequence[str]) -> int:
    """Find a community by its number or its name."""
    if isinstance(community, str) and community in names:
        return names.index(community)
    if isinstance(community, bool) or not isinstance(community, Integral | str):
        raise TypeError(f"A community is a number or a name, not {quoted(community)}.")
    if isinstance(community, str) or not 0 <= int(community) < len(names):
        raise ValueError(
            f"There is no community {quoted(community)}. They are numbered 0 to {len(names) - 1}, "
            f"and named {examples(names)}."
        )
    return int(community)


def renamed(solution: Solution, names: list[str], mapping: Mapping[object, str]) -> Solution:
    """Change some of the names."""
    if not isinstance(mapping, Mapping) or not all(isinstance(v, str) for v in mapping.values()):
        raise TypeError(f"mapping must be a dict from community to string, not {quoted(mapping)}.")
    new, numbers = dict(enumerate(names)), {name: c for c, name in enumerate(names)}
    for community, name in mapping.items():
        is_name = isinstance(community, str) and community in numbers
        new[numbers[str(community)] if is_name else label_of(community, names)] = name
    if len(set(new.values())) < len(new):
        raise ValueError("Two communities would have one name. To join them, use merge.")
    return replace(solution, names=new, chosen=solution.chosen | set(mapping.values()))


def merged(solution: Solution, names: list[str], communities: Sequence[object]) -> Solution:
    """Join some communities."""
    group = {label_of(c, names) for c in communities}
    if len(group) < 2:
        raise ValueError("merge needs at least two different communities.")
    targets, chances = np.arange(solution.k), solution.probabilities
    targets[list(group)] = min(group)
    if chances is not None:
        chances = sparse.csr_array(chances @ membership_matrix(targets, solution.k))
    labels = np.where(solution.labels == UNKNOWN, UNKNOWN, targets[solution.labels])
    kept = {c: name for c, name in enumerate(names) if c not in group}
    edited = _edited(solution, labels, int(targets[solution.fallback]), chances, kept)
    return replace(edited, parts=np.maximum(Parts.of(solution).labels, 0))


def split(problem: Problem, solution: Solution, names: list[str], c: int, ks: AllowedK) -> Solution:
    """Run the method again within one community, and take the level that it returns."""
    rows, kept = np.flatnonzero(solution.filled_labels == c), dict(enumerate(names))
    method = for_rows(without_resolution(method_of(solution)), rows, problem.n)
    members = replace(problem.of_rows(rows), known=None)
    inner = solve(members, ks, method, np.random.default_rng(0)).selected
    # Without their advice, which is on arguments that `split` does not have.
    notices = tuple(Notice(n.text, None if n.rows is None else rows[n.rows]) for n in inner.notices)
    if inner.k > 1:
        del kept[c]
    elif ks.fixed is None:
        notices = (
            Notice(f"Community {c} shows no parts, and stays whole. Pass k=2 to force a split."),
        )
    # The parts take the numbers after the last, and c is left empty.
    labels, chances = solution.labels.copy(), solution.probabilities
    fallback = solution.fallback
    if inner.k > 1:
        still_unknown = (labels[rows] == UNKNOWN) & (inner.labels == UNKNOWN)
        labels[rows] = np.where(still_unknown, UNKNOWN, solution.k + inner.filled_labels)
        if fallback == c:
            fallback = solution.k + inner.fallback
        if chances is not None:
            shares = _shares_of_parts(problem.adjacency, rows, inner)
            parts = scaled_rows(shares, chances[:, [c]].toarray()[:, 0])
            chances = sparse.csr_array(sparse.hstack([chances, parts], format="csr"))
    return replace(_edited(solution, labels, fallback, chances, kept), notices=notices)


def _shares_of_parts(adjacency: Sparse, rows: Array, inner: Solution) -> Sparse:
    """Give each node's probability for each part, were it in the community that was split.

    A member's is that of the inner run. Another node's follows its edges to the parts, and with
    no such edges it is all for the largest. The shape is (n, parts).
    """
    n = adjacency.shape[0]
    places = np.full(n, UNKNOWN)
    places[rows] = np.arange(len(rows))
    spread = membership_matrix(places, len(rows))  # (n, members)
    parts = membership_matrix(inner.filled_labels, inner.k)
    inside = spread @ (parts if inner.probabilities is None else inner.probabilities)
    outside = scaled_rows(sparse.csr_array(adjacency @ (spread @ parts)), places == UNKNOWN)
    shares = normalised_rows(sparse.csr_array(inside + outside))
    largest = np.where(np.diff(shares.indptr) == 0, 0, UNKNOWN)
    return sparse.csr_array(shares + membership_matrix(largest, inner.k))


def _edited(
    solution: Solution, labels: Array, fallback: int, chances: Sparse | None, names: dict[int, str]
) -> Solution:
    """Number new communities by size, and forget what was true only of the old."""
    edited = replace(
        solution,
        labels=labels,
        fallback=fallback,
        probabilities=chances,
        names=names,
        settings={key: x for key, x in solution.settings.items() if key != "support"} | EDITED,
        scores={},
        modularity=None,
        lineage=None,
        is_free_choice=False,
    )
    edited = renumber_level(edited, edited.filled_labels)
    if solution.lineage is None:
        return edited
    lineage = solution.lineage.following(solution.filled_labels, edited.filled_labels)
    return replace(edited, lineage=lineage)
