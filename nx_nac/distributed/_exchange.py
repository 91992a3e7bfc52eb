"""Values by key, read from the blocks that own the keys and added up there.

Block b owns the keys from ``starts[b]`` up to ``starts[b + 1]``. Messages between all pairs of Q
blocks would take Q² tasks. So past `FAN` owners they travel in stages, as in a butterfly network: a
relay merges what a team of blocks asks of one range of owners, and asks for that in turn. The tasks
then number about Q log Q, and none holds much more than one block asks for.
"""

import math
from itertools import chain, pairwise
from typing import Any

import dask
import numpy as np
from scipy import sparse

from nx_nac._base.types import Array
from nx_nac.distributed._row_blocks import RowBlocks, map_blocks, persist

FAN = 16  # ranges of owners that a block or a relay deals with, at most


class Exchange:
    """The way from some blocks to the owners of their `keys`, which are sorted and distinct."""

    def __init__(self, keys: RowBlocks, starts: list[int]) -> None:
        owners = len(starts) - 1
        stages = max(math.ceil(math.log(owners, FAN)), 1)
        fan = math.ceil(owners ** (1 / stages))
        self.keys, self.cuts = keys, [owners * i // fan for i in range(fan + 1)]
        self.ranges = [_Range(keys, starts[a : b + 1], fan) for a, b in pairwise(self.cuts)]

    def fetch(self, values: RowBlocks) -> RowBlocks:
        """Plan each block's ``values[keys]``, from the owners' `values`."""
        owned = (RowBlocks(values[a:b]) for a, b in pairwise(self.cuts))
        answers = (each.fetch(some) for each, some in zip(self.ranges, owned, strict=True))
        return map_blocks(_concatenate, *answers)

    def add(self, values: RowBlocks) -> RowBlocks:
        """Plan each owner's sums by key. A block has a number or a sparse row for each key."""
        sums = (each.add(map_blocks(_cut, values, self.keys, *each.ends)) for each in self.ranges)
        return RowBlocks(chain.from_iterable(sums))


class _Range:
    """Some consecutive owners. Blocks deal with a single one directly, and otherwise by relays."""

    def __init__(self, keys: RowBlocks, starts: list[int], team_size: int) -> None:
        self.ends, self.onward = (starts[0], starts[-1]), None
        if len(starts) == 2:
            self.teams, self.sizes = [slice(None)], RowBlocks([starts[1] - starts[0]])
            self.places = persist(map_blocks(_offsets, keys, *self.ends))
            return
        count = max(round(len(keys) / team_size), 1)
        cuts = [len(keys) * i // count for i in range(count + 1)]
        self.teams = [slice(*pair) for pair in pairwise(cuts)]
        asked = map_blocks(_cut, keys, keys, *self.ends)
        merged = RowBlocks(dask.delayed(_union)(*asked[team]) for team in self.teams)
        places = map_blocks(_places, self._for_members(merged, len(keys)), asked)
        held = persist([*places, *merged])
        self.places, merged = RowBlocks(held[: len(keys)]), RowBlocks(held[len(keys) :])
        self.sizes, self.onward = map_blocks(len, merged), Exchange(merged, starts)

    def fetch(self, values: RowBlocks) -> RowBlocks:
        values = self.onward.fetch(values) if self.onward else values
        return map_blocks(np.take, self._for_members(values, len(self.places)), self.places)

    def add(self, values: RowBlocks) -> RowBlocks:
        sums = RowBlocks(
            dask.delayed(_add_at)(size, *values[team], *self.places[team])
            for team, size in zip(self.teams, self.sizes, strict=True)
        )
        return self.onward.add(sums) if self.onward else sums

    def _for_members(self, by_team: RowBlocks, count: int) -> RowBlocks:
        pairs = zip(by_team, self.teams, strict=True)
        return RowBlocks(value for value, team in pairs for _ in range(count)[team])


def _cut(values: Any, keys: Array, low: int, high: int) -> Any:
    """Give the values of the keys from `low` up to `high`, as a copy that frees the rest."""
    return values[slice(*keys.searchsorted(np.array([low, high], keys.dtype)))].copy()


def _places(merged: Array, keys: Array) -> Array:
    return merged.searchsorted(keys).astype(np.int32)


def _offsets(keys: Array, low: int, high: int) -> Array:
    return np.asarray(_cut(keys, keys, low, high) - low, np.int32)


# These take their parts one by one, since Dask plans a list of them many times as slowly.
def _concatenate(*parts: Array) -> Array:
    return np.concatenate(parts)


def _union(*keys: Array) -> Array:
    merged = np.sort(np.concatenate(keys))  # np.unique may hash, which is slower
    return np.asarray(merged[np.diff(merged, prepend=-1) > 0])


def _add_at(size: int, *arguments: Any) -> Any:
    """Add up some parts, which are followed by the places of each."""
    count = len(arguments) // 2
    parts, rows = arguments[:count], np.concatenate(arguments[count:])
    if not sparse.issparse(parts[0]):
        return np.bincount(rows, np.concatenate(parts), size)
    stacked = sparse.vstack(parts, "csr").tocoo()
    ends = rows[stacked.row], stacked.col
    return sparse.csr_array((stacked.data, ends), (size, stacked.shape[1]))
