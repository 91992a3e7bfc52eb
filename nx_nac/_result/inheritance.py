"""The ids and names that a run inherits from an earlier result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, majorities
from nx_nac._base.lineage import Lineage
from nx_nac._input.growth import Growth
from nx_nac.methods._protocol import Solution


def inherit_ids(
    found: Hierarchy[Solution], earlier: Hierarchy[Solution], growth: Growth
) -> Hierarchy[Solution]:
    """Give every level the ids, and the names that the user chose, of the one that it continues."""
    levels, main = list(found.levels), found.index
    next_id = max(level.lineage.next_id if level.lineage else level.k for level in earlier.levels)
    matches = {main: earlier.selected}
    matches |= _nearest_in_k(dict(enumerate(found.coarser)), earlier.coarser)
    matches |= _nearest_in_k(dict(enumerate(found.finer, main + 1)), earlier.finer)

    for i in sorted(range(len(levels)), key=lambda i: abs(i - main)):
        if i in matches:
            levels[i] = _inherit_level(levels[i], matches[i], growth, next_id)
        else:
            ids, nobody = next_id + np.arange(levels[i].k), np.zeros(0, np.intp)
            none = np.full(len(growth.old_rows), UNKNOWN)
            lineage = Lineage(ids, next_id + len(ids), none, nobody, nobody)
            levels[i] = replace(levels[i], lineage=lineage)
        next_id = max(next_id, int(levels[i].ids.max()) + 1)
    return share_next_id(replace(found, levels=tuple(levels)), next_id)


def share_next_id(found: Hierarchy[Solution], next_id: int) -> Hierarchy[Solution]:
    """Let every level know the ids that have been given out."""
    return found.map(
        lambda x: replace(x, lineage=replace(x.lineage, next_id=next_id)) if x.lineage else x
    )


def _nearest_in_k(levels: dict[int, Solution], earlier: Sequence[Solution]) -> dict[int, Solution]:
    """Pair levels with earlier ones, the nearest in k first."""
    distances = [
        (abs(np.log(level.k / old.k)), i, j)
        for i, level in levels.items()
        for j, old in enumerate(earlier)
    ]
    pairs: dict[int, int] = {}
    for _, i, j in sorted(distances):
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return {i: earlier[j] for i, j in pairs.items()}


def _inherit_level(level: Solution, old: Solution, growth: Growth, next_id: int) -> Solution:
    labels, sizes = level.filled_labels, np.bincount(old.filled_labels, minlength=old.k)
    earlier_labels = growth.carried(old.filled_labels, UNKNOWN)
    lineage = Lineage.of(labels, earlier_labels, old.ids, sizes, next_id)
    chosen = {int(old.ids[c]): name for c, name in old.names.items() if name in old.chosen}
    names = {c: chosen[each] for c, each in enumerate(lineage.ids.tolist()) if each in chosen}
    parts = level.parts
    if parts is None and old.parts is not None:
        stayed = (earlier_labels != UNKNOWN) & (old.ids[earlier_labels] == lineage.ids[labels])
        parts = np.where(stayed, growth.carried(old.parts, UNKNOWN), UNKNOWN)
        parts = np.maximum(np.where(stayed, parts, majorities(parts, labels)[labels]), 0)
    return replace(
        level, lineage=lineage, names=names, chosen=frozenset(names.values()), parts=parts
    )
