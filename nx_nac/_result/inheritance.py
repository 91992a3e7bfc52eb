"""The ids and names that a run inherits from an earlier result."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import (
    UNKNOWN,
    majorities,
    nearer_partition,
    overlap_counts,
    variation_of_information,
)
from nx_nac._base.lineage import Lineage
from nx_nac._base.notices import Notice, examples
from nx_nac._base.types import Array
from nx_nac._input.growth import Growth
from nx_nac._input.snapshot import Snapshot
from nx_nac.methods._protocol import Solution

SAME_MEMBERS = 0.75  # the Jaccard index from which a name goes to a community of another level


def inherit_ids(
    found: Hierarchy[Solution],
    earlier: Hierarchy[Solution],
    growth: Growth,
    old: Snapshot | None,
    names_of: Callable[[int, bool], dict[int, str]],
) -> Hierarchy[Solution]:
    """Give every level the ids, and the names that the user chose, of the one that it continues.

    `names_of` gives an earlier level's names, and is told whether any of its communities is gone.
    """
    levels, main = list(found.levels), found.index
    next_id = max(level.lineage.next_id if level.lineage else level.k for level in earlier.levels)
    carried = [growth.carried(level.filled_labels, UNKNOWN) for level in earlier.levels]
    matches = _match_levels(found, carried, earlier.index)

    for i in sorted(range(len(levels)), key=lambda i: abs(i - main)):
        level = levels[i]
        if i not in matches:
            lineage = Lineage.begin(next_id + np.arange(level.k), len(level.labels))
            levels[i], next_id = replace(level, lineage=lineage), lineage.next_id
            continue
        j = matches[i]
        before = earlier.levels[j]
        labels = before.filled_labels
        if old is not None and old.outliers is not None:
            labels = np.where(old.outliers, UNKNOWN, labels)  # which `predict` could not place
        sizes = np.bincount(labels + 1, minlength=before.k + 1)[1:]
        weights = np.full(before.k, np.nan) if old is None else old.weights_inside(labels, before.k)
        lineage = Lineage(before.ids, next_id, carried[j], before.ids, sizes, weights)
        lineage = lineage.following(carried[j], level.filled_labels)
        names = names_of(j, not np.isin(before.ids, lineage.ids).all())
        lineage = replace(lineage, earlier_names={int(before.ids[c]): x for c, x in names.items()})
        levels[i], next_id = _inherit_level(level, before, lineage, growth), lineage.next_id

    for before, labels in zip(earlier.levels, carried, strict=True):
        levels = _rescue_names(levels, before, labels)
    texts, carried_names = [], {name for level in levels for name in level.chosen}
    gone = (x for j, x in enumerate(earlier.levels) if j not in matches.values())
    if lost := sorted(
        {name for x in gone for name in x.names.values() if name in x.chosen} - carried_names
    ):
        texts.append(f"Your names {examples(lost)} are dropped, as their level has gone.")
    if matches[main] != earlier.index:
        texts.append(
            f"The level of previous, with k={earlier.selected.k:,}, is no longer the one that the "
            f"graph shows. The ids and changes continue its level {matches[main]}, with "
            f"k={earlier.levels[matches[main]].k:,}."
        )
    levels[main] = replace(levels[main], notices=(*levels[main].notices, *map(Notice, texts)))
    return share_next_id(replace(found, levels=tuple(levels)), next_id)


def share_next_id(found: Hierarchy[Solution], next_id: int) -> Hierarchy[Solution]:
    """Let every level know the ids that have been given out."""
    return found.map(
        lambda x: replace(x, lineage=replace(x.lineage, next_id=next_id)) if x.lineage else x
    )


def _match_levels(
    found: Hierarchy[Solution], earlier: Sequence[Array], followed: int
) -> dict[int, int]:
    """Pair levels with earlier ones by their members, the nearest first.

    The selected level continues the `followed` one, unless it has become another.
    """
    distances = np.array(
        [[variation_of_information(x.filled_labels, old) for old in earlier] for x in found.levels]
    )
    main = found.index
    pairs = {main: nearer_partition(earlier, found.selected.filled_labels, followed)}
    for place in np.argsort(distances, axis=None, kind="stable").tolist():
        i, j = divmod(place, len(earlier))
        is_on_same_side = (i - main) * (j - pairs[main]) > 0
        if is_on_same_side and i not in pairs and j not in pairs.values():
            pairs[i] = j
    return pairs


def _inherit_level(level: Solution, old: Solution, lineage: Lineage, growth: Growth) -> Solution:
    labels, earlier_labels = level.filled_labels, lineage.earlier_labels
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


def _rescue_names(levels: list[Solution], old: Solution, labels: Array) -> list[Solution]:
    """Give each of the user's names that no id has carried to its members, on whatever level."""
    used = {name for level in levels for name in level.chosen}
    lost = {c: name for c, name in old.names.items() if name in old.chosen and name not in used}
    rescued = []
    for level in levels:
        names = {}
        if lost:
            shared = overlap_counts(labels, level.filled_labels).tocoo()
            unions = shared.sum(axis=1)[shared.row] + shared.sum(axis=0)[shared.col] - shared.data
            is_same = shared.data >= SAME_MEMBERS * unions
            pairs = zip(shared.row[is_same].tolist(), shared.col[is_same].tolist(), strict=True)
            names = {new: lost.pop(c) for c, new in pairs if c in lost and new not in level.names}
        chosen = level.chosen | set(names.values())
        rescued.append(replace(level, names=level.names | names, chosen=chosen))
    return rescued
