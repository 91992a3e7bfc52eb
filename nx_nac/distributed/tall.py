"""Matrices with a row for each node, held as one delayed array for each block of nodes."""

from collections.abc import Callable, Sequence
from typing import Any

import dask
import numpy as np

from nx_nac.aliases import Array
from nx_nac.linalg import products


class Tall(list[Any]):
    """The blocks, in order."""


def mapped(work: Callable[..., Any], *arguments: Any) -> Tall:
    """Plan the work on every block. Arguments that are not `Tall` are the same for all."""
    count = next(len(each) for each in arguments if isinstance(each, Tall))
    columns = [each if isinstance(each, Tall) else [each] * count for each in arguments]
    return Tall(dask.delayed(work)(*row) for row in zip(*columns, strict=True))


def held(blocks: Sequence[Any]) -> Tall:
    """Start the work, and keep its results on the workers. Dask redoes any that are lost."""
    return Tall(dask.persist(*blocks))


def gathered(work: Callable[..., Any], *arguments: Any) -> list[Any]:
    """Do the work on every block, and bring its small results to the driver."""
    return list(dask.compute(*mapped(work, *arguments)))


def inner(left: Sequence[Tall], right: Tall) -> Array:
    """Give ``hstack(left).T @ right``."""
    return np.asarray(sum(gathered(products.inner, _side_by_side(left), right)))


def combine(blocks: Sequence[Tall], weights: Array) -> Tall:
    """Give ``hstack(blocks) @ weights``."""
    return held(mapped(products.combine, _side_by_side(blocks), weights))


def plus(first: Tall, factors: Any, second: Tall) -> Tall:
    """Give ``first + factors * second``, for one factor or a column of them."""
    return held(mapped(products.plus, first, factors, second))


def streams(count: int, rng: np.random.Generator) -> Tall:
    """Give each block a seed. A task that is run again must draw the same numbers."""
    return Tall(rng.integers(2**63, size=count).tolist())


def _side_by_side(matrices: Sequence[Tall]) -> Tall:
    return Tall(map(list, zip(*matrices, strict=True)))
