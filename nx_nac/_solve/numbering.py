"""Numbering nested levels of communities, and keeping the UNKNOWN nodes nested with them."""

from dataclasses import replace

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, cluster_sizes, order_by_size, renumber
from nx_nac._base.rows import take_columns
from nx_nac._base.types import Array, Labels
from nx_nac.methods._protocol import Solution


def renumber_level(level: Solution, labels: Array) -> Solution:
    """Order a level's communities by their sizes in `labels`, and drop the empty ones."""
    order = order_by_size(*cluster_sizes(labels, level.k))
    chances, lineage = level.probabilities, level.lineage
    return replace(
        level,
        labels=renumber(level.labels, order),
        fallback=int(np.argmax(order == level.fallback)),
        least_k=0,
        lineage=None if lineage is None else replace(lineage, ids=lineage.ids[order]),
        probabilities=None if chances is None else take_columns(chances, order),
        names={
            new: level.names[old] for new, old in enumerate(order.tolist()) if old in level.names
        },
    )


def _align_unknown(level: Solution, neighbour: Solution) -> Solution:
    """Move a level's UNKNOWN nodes, if need be, so that they nest with those of its neighbour.

    They go to the community that holds most of the neighbour's `fallback`: from below, that is
    its parent, and from above, its largest child.
    """
    labels = np.where(neighbour.labels == UNKNOWN, UNKNOWN, level.filled_labels)
    candidates = labels[neighbour.labels == neighbour.fallback]
    if not len(candidates) or level.fallback in candidates:
        return replace(level, labels=labels)
    return replace(level, labels=labels, fallback=int(np.bincount(candidates).argmax()))


def _find_parents(fine: Solution, coarse: Solution) -> Labels:
    """Give, for each community of `fine`, the community of `coarse` that has one of its nodes."""
    parents = np.zeros(fine.k, np.intp)
    parents[fine.filled_labels] = coarse.filled_labels
    return parents


def _is_strictly_inside(fine: Solution, coarse: Solution) -> bool:
    """Tell whether each community of `fine` lies in one of `coarse`, and the two differ."""
    inside = np.array_equal(_find_parents(fine, coarse)[fine.filled_labels], coarse.filled_labels)
    return inside and fine.k > coarse.k


def nest_levels(found: Hierarchy[Solution]) -> Hierarchy[Solution]:
    """Keep the levels that nest strictly with the selected one, numbered by size, with parents.

    The selected level is numbered already. An edit may have changed its place among the others.
    """
    main = found.selected
    others = [
        renumber_level(level, level.filled_labels) for level in (*found.coarser, *found.finer)
    ]
    others.sort(key=lambda level: level.k)
    levels = [main]
    for level in reversed([level for level in others if level.k < main.k]):
        above = _align_unknown(level, levels[0])
        if _is_strictly_inside(levels[0], above):
            levels.insert(0, renumber_level(above, above.filled_labels))
    index = len(levels) - 1
    for level in [level for level in others if level.k > main.k]:
        below = _align_unknown(level, levels[-1])
        if _is_strictly_inside(below, levels[-1]):
            levels.append(renumber_level(below, below.filled_labels))
    for i, level in enumerate(levels):
        levels[i] = replace(level, parents=_find_parents(level, levels[i - 1]) if i else None)
    return replace(found, levels=tuple(levels), index=index)
