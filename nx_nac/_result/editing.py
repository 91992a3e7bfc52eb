"""Renaming, merging and splitting communities."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from nx_nac._base.labels import UNKNOWN, cluster_sizes, fill_unknown, order_by_size, renumber
from nx_nac._base.notices import Notice, examples, quoted
from nx_nac._base.types import Array, CheckedCount
from nx_nac._problem import Problem
from nx_nac._result.validation import method_of
from nx_nac._solve.run import for_rows, solve
from nx_nac.methods._protocol import Solution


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
    new = dict(enumerate(names)) | {label_of(c, names): name for c, name in mapping.items()}
    if len(set(new.values())) < len(new):
        raise ValueError("Two communities would have one name. To join them, use merge.")
    return _by_size(solution, fill_unknown(solution.labels), solution.probabilities, new)


def merged(solution: Solution, names: list[str], communities: Sequence[object]) -> Solution:
    """Join some communities."""
    if len(group := sorted({label_of(c, names) for c in communities})) < 2:
        raise ValueError("merge needs at least two different communities.")
    labels, chances = fill_unknown(solution.labels), solution.probabilities
    if chances is not None:
        chances = chances.copy()
        chances[:, group[0]] = chances[:, group].sum(axis=1)
    kept = {c: name for c, name in enumerate(names) if c not in group}
    return _by_size(
        replace(solution, scores={}),
        np.where(np.isin(labels, group), group[0], labels),
        chances,
        kept,
    )


def split(
    problem: Problem, solution: Solution, names: list[str], c: int, k: CheckedCount
) -> Solution:
    """Run the method again within one community."""
    labels, chances = fill_unknown(solution.labels).copy(), solution.probabilities
    rows, kept = np.flatnonzero(labels == c), dict(enumerate(names))
    method = for_rows(method_of(solution), rows, problem.n)
    inner = solve(replace(problem.of_rows(rows), known=None), k, method, np.random.default_rng(0))
    parts = fill_unknown(inner.labels)
    notices = tuple(n if n.rows is None else replace(n, rows=rows[n.rows]) for n in inner.notices)
    if parts.max():
        del kept[c]
        labels[rows] = len(names) + parts
    elif not isinstance(k, int):
        notices = (
            Notice(f"Community {c} shows no parts, and stays whole. Pass k to force a split."),
        )
    if chances is not None:
        shares = np.tile(np.bincount(parts) / len(parts), (len(labels), 1))
        shares[rows] = (
            np.eye(parts.max() + 1)[parts] if inner.probabilities is None else inner.probabilities
        )
        chances = np.hstack([chances, chances[:, [c]] * shares])
    return replace(_by_size(replace(solution, scores={}), labels, chances, kept), notices=notices)


def _by_size(
    solution: Solution, labels: Array, chances: Array | None, names: dict[int, str]
) -> Solution:
    order = order_by_size(*cluster_sizes(labels, labels.max() + 1))
    labels = renumber(labels, order)
    labels[(solution.labels == UNKNOWN) & (labels == 0)] = UNKNOWN
    return replace(
        solution,
        labels=labels,
        probabilities=None if chances is None else chances[:, order],
        names={new: names[old] for new, old in enumerate(order.tolist()) if old in names},
        modularity=None,
    )
