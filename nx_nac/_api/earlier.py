"""The argument `previous`: a `Result`, or another tool's partition."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nx_nac._base.allowed_k import AllowedK
from nx_nac._base.hierarchy import Hierarchy
from nx_nac._base.labels import UNKNOWN, nearest_partition
from nx_nac._base.lineage import Lineage
from nx_nac._base.notices import quoted
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import Attr, is_scalar
from nx_nac._input.growth import Growth
from nx_nac._input.partitions import no_shared_node, read_earlier_partition
from nx_nac._input.snapshot import NodesGoneError, Snapshot
from nx_nac._problem import Previous
from nx_nac._result.inheritance import inherit_ids
from nx_nac._result.result import Result, hierarchy_of, known_names, snapshot_of
from nx_nac._solve.previous import lay_over, lay_partition_over
from nx_nac._solve.run import method_of, without_resolution
from nx_nac.methods import Auto
from nx_nac.methods._protocol import Method, Solution


@dataclass(frozen=True)
class Earlier:
    """An earlier partition, matched with the present graph."""

    result: Result | None  # None if another tool found it
    growth: Growth
    hierarchy: Hierarchy[Solution]  # whose selected level the run continues and steers
    followed: int = 0  # the index of the level that the user passed
    column: str | None = None  # the attribute that held another tool's labels

    @classmethod
    def of(cls, previous: Any, graph: Adapter, attr: Attr, method: Method) -> "Earlier":
        """Read the argument."""
        is_partition = isinstance(previous, str) or hasattr(previous, "membership")
        if not (isinstance(previous, Result) or is_partition) and is_scalar(previous):
            raise TypeError(
                "previous must be the Result of an earlier run, or a partition such as a list of "
                f"sets of nodes, not {quoted(previous)}."
            )
        if not method._finds_levels:
            raise ValueError(f"previous needs method='auto', not {method._name!r}.")
        if not isinstance(previous, Result):
            given = read_earlier_partition(previous, graph, attr)
            blank = np.zeros((len(given.labels), 0))
            level = Solution("given", given.labels, blank, blank[0], names=given.names)
            lineage = Lineage.begin(given.ids, len(blank))
            level = replace(level, lineage=lineage, chosen=frozenset(given.names.values()))
            return cls(None, given.growth, Hierarchy((level,)), column=given.column)
        old = snapshot_of(previous)
        try:
            growth = Growth.of(old, graph)
        except NodesGoneError:
            raise ValueError(no_shared_node(old.ids, graph)) from None
        return cls(previous, growth.without(old.outliers), hierarchy_of(previous), previous.level)

    @property
    def snapshot(self) -> Snapshot | None:
        """What the earlier run read."""
        return None if self.result is None else snapshot_of(self.result)

    def method(self, ks: AllowedK) -> Method:
        """Give "auto" with the earlier settings, but no resolution where k is given."""
        level = self.hierarchy.selected
        if level.method != Auto._name:
            return Auto()
        return method_of(level) if ks.is_free else without_resolution(method_of(level))

    def steered_as_before(self, given: Method) -> "Earlier":
        """Keep known classes and `max_size` on their own level, when the user follows another.

        A `max_size` that is `given` again must hold on the level that is returned.
        """
        for index, level in enumerate(self.hierarchy.levels):
            if level.is_steered and (index < self.followed or not getattr(given, "max_size", None)):
                return replace(self, hierarchy=self.hierarchy.select(index))
        return self

    def laid_over(self, new: Snapshot) -> Previous:
        """Give what the solver starts from."""
        if self.snapshot is not None:
            return lay_over(self.snapshot, self.hierarchy, new, self.growth)
        return lay_partition_over(self.hierarchy.selected, new, self.growth)

    def hand_on(self, found: Hierarchy[Solution]) -> Hierarchy[Solution]:
        """Give the new levels their ids and the user's names, and what `changes` needs."""

        def names_of(index: int, are_needed: bool) -> dict[int, str]:
            if self.result is None:
                return self.hierarchy.selected.names
            level = self.result.levels[index]
            is_worth_it = are_needed and index == self.followed
            return dict(enumerate(level.names)) if is_worth_it else known_names(level)

        return inherit_ids(found, self.hierarchy, self.growth, self.snapshot, names_of)

    def select_followed(self, found: Hierarchy[Solution]) -> Hierarchy[Solution]:
        """Select the level that continues the one that the user passed."""
        if self.followed == self.hierarchy.index:
            return found
        labels = self.growth.carried(self.hierarchy.levels[self.followed].filled_labels, UNKNOWN)
        return found.select(nearest_partition([x.filled_labels for x in found.levels], labels))
