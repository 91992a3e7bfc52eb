"""Ids that communities keep from run to run, and what has become of each."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nx_nac._base.labels import UNKNOWN, overlap_counts
from nx_nac._base.rows import row_argmax
from nx_nac._base.types import Array, Labels

LEAST_SHARE = 0.1  # of a community, that must come from an earlier one for it to be its match

SURGE = 3  # the factor by which the weight inside a community must change, to be pointed out


@dataclass(frozen=True)
class Lineage:
    """One level's ids, and the earlier level that it continues, which had j communities."""

    ids: Labels  # (k,)
    next_id: int  # above every id that any level has had
    earlier_labels: Labels  # (n,), UNKNOWN for a new node
    earlier_ids: Labels  # (j,)
    earlier_sizes: Labels  # (j,), with the nodes that have left
    earlier_weights: Array  # (j,), of the edges inside, in the user's units, or NaN
    earlier_names: dict[int, str] = field(default_factory=dict)  # by id, as far as they were known

    @classmethod
    def begin(cls, ids: Array, n: int) -> "Lineage":
        """Give the lineage of a level of `n` nodes that continues none."""
        nobody = np.zeros(0, np.intp)
        return cls(ids, int(ids.max()) + 1, np.full(n, UNKNOWN), nobody, nobody, np.zeros(0))

    def following(self, old: Array, new: Array) -> "Lineage":
        """Hand the ids of `old` labels on to `new` ones.

        An id can pass between two communities that share most of the nodes that one of them has
        in both runs. Those that share most go first. It ends if more of its members have joined
        other communities than have stayed together.
        """
        overlaps = overlap_counts(old, new, (len(self.ids), int(new.max()) + 1)).tocoo()
        smaller = np.minimum(overlaps.sum(axis=1)[overlaps.row], overlaps.sum(axis=0)[overlaps.col])
        least = np.maximum(smaller / 2, LEAST_SHARE * np.bincount(new)[overlaps.col])
        is_taken_in = row_argmax(overlaps.T.tocsr(), UNKNOWN)[overlaps.col] != overlaps.row
        scattered = np.bincount(overlaps.row, overlaps.data * is_taken_in)[overlaps.row]
        least = np.maximum(least, scattered - overlaps.data * is_taken_in)
        pairs = np.flatnonzero(overlaps.data >= least)
        pairs = pairs[np.argsort(-overlaps.data[pairs], kind="stable")]
        sources, taken = np.full(overlaps.shape[1], UNKNOWN), set()
        for source, target in zip(
            overlaps.row[pairs].tolist(), overlaps.col[pairs].tolist(), strict=True
        ):
            if source not in taken and sources[target] == UNKNOWN:
                sources[target] = source
                taken.add(source)
        inherits = sources != UNKNOWN
        ids = np.where(inherits, self.ids[sources], self.next_id + np.cumsum(~inherits) - 1)
        return replace(self, ids=ids, next_id=self.next_id + int(np.sum(~inherits)))

    def moves(self, labels: Array) -> list[tuple[int | None, int | None, int]]:
        """Count the nodes that went from each id to each. None is outside the graph."""
        shape = len(self.earlier_ids) + 1, len(self.ids)
        flows = overlap_counts(self.earlier_labels + 1, labels, shape).tocoo()
        sources, targets = [None, *self.earlier_ids.tolist()], self.ids.tolist()
        entries = zip(flows.row.tolist(), flows.col.tolist(), flows.data.tolist(), strict=True)
        found = [(sources[i], targets[j], int(count)) for i, j, count in entries]
        gone = (self.earlier_sizes - flows.sum(axis=1)[1:]).tolist()
        found += [(each, None, int(n)) for each, n in zip(sources[1:], gone, strict=True) if n]
        return sorted(found, key=lambda move: (move[0] is None, move[0], -move[2]))

    def changes(
        self, labels: Array, names: Sequence[str], weights: Array
    ) -> dict[int, dict[str, Any]]:
        """Say what happened to each id, in their order. `names` and `weights` are by label."""
        old_ids, ids = self.earlier_ids.tolist(), self.ids.tolist()
        before = dict(zip(old_ids, self.earlier_sizes.tolist(), strict=True))
        after = dict(zip(ids, np.bincount(labels, minlength=len(ids)).tolist(), strict=True))
        old_weights = dict(zip(old_ids, self.earlier_weights.tolist(), strict=True))
        new_weights = dict(zip(ids, weights.tolist(), strict=True))
        name_of = self.earlier_names | dict(zip(ids, names, strict=True))
        moves = self.moves(labels)
        stayed = {source: count for source, target, count in moves if source == target}
        rows: dict[int, dict[str, Any]] = {}
        for each in sorted(before | after):
            rows[each] = {
                "change": "born" if each not in before else "kept" if after.get(each) else "ended",
                "with": [],
                "size before": before.get(each, 0),
                "size after": after.get(each, 0),
                "name": name_of.get(each),
                "joined": after.get(each, 0) - stayed.get(each, 0),
                "left": before.get(each, 0) - stayed.get(each, 0),
                "weight before": old_weights.get(each, 0.0),
                "weight after": new_weights.get(each, 0.0),
            }

        # In order of size, so that the largest flow has the last word.
        for source, target, count in sorted(moves, key=lambda move: move[2]):
            if source is None or target is None:
                continue
            has_merged = source not in after and 2 * count > before[source]
            has_split = target not in before and source in after and 2 * count > after[target]
            if has_merged or has_split:
                for one, other in (source, target), (target, source):
                    rows[one]["change"] = "merged" if has_merged else "split"
                    rows[one]["with"].insert(0, other)
        return rows


def tell_of_surges(changes: dict[int, dict[str, Any]]) -> str:
    """Point out the heaviest community that is "kept" although its weight has changed by far."""
    total = sum(row["weight before"] + row["weight after"] for row in changes.values())
    surges = [
        (max(before, after), each, after / before)
        for each, row in changes.items()
        for before, after in [(row["weight before"], row["weight after"])]
        if row["change"] == "kept" and min(before, after) > 0
        if max(before, after) >= max(SURGE * min(before, after), total / 100)
    ]
    if not surges:
        return ""
    _, each, factor = max(surges)
    how = f"risen {factor:,.0f}-fold" if factor > 1 else f"fallen by {1 - factor:.0%}"
    return f"The weight inside id {each} ({changes[each]['name']}) has {how}."
