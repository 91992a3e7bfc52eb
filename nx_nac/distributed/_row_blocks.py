"""Matrices with a row for each node, held as one delayed array for each block of nodes."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeVar

import dask
import numpy as np
from dask.delayed import Delayed

from nx_nac._base.types import Array
from nx_nac._linalg import products

T = TypeVar("T")


class RowBlocks(list[Any]):
    """The blocks, in order."""


def map_blocks(work: Callable[..., Any], *arguments: object) -> RowBlocks:
    """Plan the work on every block. Arguments that are not `RowBlocks` are the same for all."""
    count = next(len(each) for each in arguments if isinstance(each, RowBlocks))
    columns = [each if isinstance(each, RowBlocks) else [each] * count for each in arguments]
    return RowBlocks(dask.delayed(work)(*row) for row in zip(*columns, strict=True))


def reduce_blocks(combine: Callable[..., Any], blocks: RowBlocks) -> Any:
    """Plan one task that takes all the blocks as a list."""
    return dask.delayed(combine)(list(blocks))


def fold_blocks(combine: Callable[..., Any], blocks: Sequence[Delayed], *arguments: object) -> Any:
    """Plan to combine the blocks one after another, so that no task holds more than two."""
    return reduce(lambda first, second: dask.delayed(combine)(first, second, *arguments), blocks)


def sum_blocks(blocks: Sequence[Delayed]) -> Any:
    """Plan the sum of arrays, or of named tuples of them."""
    return fold_blocks(_add, blocks)


def _add(first: Any, second: Any) -> Any:
    if isinstance(first, tuple):
        return type(first)(*map(operator.add, first, second))
    return first + second


def persist(blocks: Sequence[Any]) -> RowBlocks:
    """Start the work, and keep its results on the workers. Dask redoes any that are lost."""
    return RowBlocks(dask.persist(*blocks))


def held(value: Delayed) -> Delayed:
    """Compute a value and leave it on the workers. Waiting for it keeps their memory in bounds."""
    value = persist([value])[0]
    dask.delayed(type)(value).compute()
    return value


def compute(work: Callable[..., T], *arguments: object) -> list[T]:
    """Do the work on every block, and bring its small results to the driver."""
    return list(dask.compute(*map_blocks(work, *arguments)))


def inner(left: Sequence[RowBlocks], right: RowBlocks) -> Array:
    """Give ``hstack(left).T @ right``."""
    return np.asarray(sum(compute(products.inner, side_by_side(left), right)))


def combine(blocks: Sequence[RowBlocks], weights: Array) -> RowBlocks:
    """Give ``hstack(blocks) @ weights``."""
    return persist(map_blocks(products.combine, side_by_side(blocks), weights))


def axpy(first: RowBlocks, factors: float | RowBlocks, second: RowBlocks) -> RowBlocks:
    """Give ``first + factors * second``, for one factor or a column of them."""
    return persist(map_blocks(products.axpy, first, factors, second))


def block_seeds(count: int, rng: np.random.Generator) -> RowBlocks:
    """Give each block a seed. A task that is run again must draw the same numbers."""
    return RowBlocks(rng.integers(2**63, size=count).tolist())


def side_by_side(matrices: Sequence[RowBlocks]) -> RowBlocks:
    """Give a list for each block, with that block of every matrix."""
    return RowBlocks(map(list, zip(*matrices, strict=True)))


def delay_whole(value: object) -> Delayed:
    """Keep Dask from taking a value apart and putting it together again."""
    return dask.delayed(value, traverse=False)
