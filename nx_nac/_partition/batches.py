"""Clusters are divided with no regard to each other, so batches of them can go to threads."""

import numpy as np

from nx_nac._base.labels import consecutive
from nx_nac._base.types import Array
from nx_nac._linalg.products import BLOCK_ENTRIES


def deal_into_batches(labels: Array, entries: int) -> list[Array]:
    """Deal whole clusters into an even number of batches, and give the rows of each.

    The graph has so many stored `entries`. A small one is one batch.
    """
    count = 2 * (entries // (2 * BLOCK_ENTRIES) + 1) if 10 * entries > BLOCK_ENTRIES else 1
    sizes = np.bincount(labels)
    batch = (count * (sizes.cumsum() - sizes / 2) / len(labels)).astype(int)
    ends = np.bincount(consecutive(batch), sizes).cumsum().astype(int)
    small = labels.astype(np.min_scalar_type(len(sizes)))  # which NumPy can sort by radix
    return np.split(np.argsort(small, kind="stable"), ends[:-1])
