"""Ids that communities keep from run to run, and what has become of each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nx_nac._base.labels import UNKNOWN, overlap_counts
from nx_nac._base.rows import entries, row_argmax
from nx_nac._base.types import Array, Labels

LEAST_SHARE = 0.1  # of a community, that must come from an earlier one for it to be its match


@dataclass(frozen=True)
class Lineage:
    """One level's ids, and the earlier level that it continues, which had j communities."""

    ids: Labels  # (k,)
    next_id: int  # above every id that any level has had
    earlier_labels: Labels  # (n,), UNKNOWN for a new node
    earlier_ids: Labels  # (j,)
    earlier_sizes: Labels  # (j,), with the nodes that have left

    @classmethod
    def of(
        cls, labels: Array, earlier_labels: Array, ids: Array, sizes: Array, next_id: int
    ) -> "Lineage":
        """Give each community the id of the earlier one that it continues, or else a new one."""
        return cls(ids, next_id, earlier_labels, ids, sizes).following(earlier_labels, labels)

    def following(self, old: Array, new: Array) -> "Lineage":
        """Hand the ids of `old` labels on to `new` ones.

        An id passes between two communities that are each other's best match, and share most of
        the nodes that one of them has in both runs.
        """
        overlaps = overlap_counts(old, new, (len(self.ids), int(new.max()) + 1))
        matches, sources = row_argmax(overlaps, UNKNOWN), row_argmax(overlaps.T.tocsr(), 0)
        k = np.arange(len(sources))
        shared = entries(overlaps, sources, k)
        smaller = np.minimum(overlaps.sum(axis=1)[sources], overlaps.sum(axis=0))
        inherits = (matches[sources] == k) & (2 * shared >= smaller)
        inherits &= shared >= LEAST_SHARE * np.bincount(new)
        ids = np.where(inherits, self.ids[sources], self.next_id + np.cumsum(~inherits) - 1)
        return replace(self, ids=ids, next_id=self.next_id + int(np.sum(~inherits)))

    def changes(self, labels: Array) -> dict[int, dict[str, Any]]:
        """Say what happened to each id, in their order."""
        before = dict(zip(self.earlier_ids.tolist(), self.earlier_sizes.tolist(), strict=True))
        sizes = np.bincount(labels, minlength=len(self.ids))
        after = dict(zip(self.ids.tolist(), sizes.tolist(), strict=True))
        rows: dict[int, dict[str, Any]] = {}
        for each in sorted(before | after):
            change = "born" if each not in before else "kept" if after.get(each) else "ended"
            counts = {"size before": before.get(each, 0), "size after": after.get(each, 0)}
            rows[each] = {"change": change, "with": [], **counts}

        flows = overlap_counts(self.earlier_labels, labels, (len(before), len(after))).tocoo()
        order = np.argsort(flows.data, kind="stable")  # so that the largest has the last word
        ends = self.earlier_ids[flows.row[order]].tolist(), self.ids[flows.col[order]].tolist()
        for source, target, count in zip(*ends, flows.data[order].tolist(), strict=True):
            has_merged = source not in after and 2 * count > before[source]
            has_split = target not in before and 2 * count > after[target]
            if has_merged or has_split:
                for one, other in (source, target), (target, source):
                    rows[one]["change"] = "merged" if has_merged else "split"
                    rows[one]["with"].insert(0, other)
        return rows
