"""Weights that a call did not ask for, where leaving them out changes the answer."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nx_nac._base.notices import Notice
from nx_nac._base.types import Sparse
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import WEIGHTS, words_of
from nx_nac._input.edges import as_numbers

NEARLY_COMPLETE = 0.5  # the share of linked pairs from which the weights hold the structure
FEWEST_NODES = 10  # below which any graph may be that dense
MANY_ZEROS = 0.01  # of the edges


class WeightRange(NamedTuple):
    """What the finite weights of the edges are, loops apart."""

    least: float
    most: float
    zeros: float  # their share


def named_as_weights(names: Iterable[object]) -> list[str]:
    """List the edge attributes that may be weights, the likeliest first."""
    found = [x for x in names if isinstance(x, str) and WEIGHTS.intersection(words_of(x))]
    return sorted(found, key=lambda name: name != "weight")


def about_unasked_weights(graph: Adapter, adjacency: Sparse, is_signed: bool) -> list[Notice]:
    """Warn of the first edge attribute that is named as weights are, and matters."""
    if graph.own_weight:
        return []
    for name in named_as_weights(graph.edge_attributes()):
        notice = _about(graph, name, adjacency, is_signed)
        if notice:
            return [notice]
    return []


def _about(graph: Adapter, name: str, adjacency: Sparse, is_signed: bool) -> Notice | None:
    sources, targets, values = graph.edges(name)
    if not len(values):
        return None
    weights = as_numbers(values)
    kept = (sources != targets) & np.isfinite(weights)
    weights, ends = weights[kept], np.column_stack([sources, targets])[kept]
    if not len(weights):
        return None
    found = WeightRange(weights.min(), weights.max(), float(np.mean(weights == 0)))
    linked = int(np.count_nonzero(np.diff(adjacency.indptr)))
    removal = None if is_signed else graph.removal_of_negative(name)
    text, sign = word_doubt(name, found, linked, adjacency.nnz, removal)
    return Notice(text, None if sign is None else ends[np.sign(weights) == sign]) if text else None


def word_doubt(
    name: str, weights: WeightRange, linked: int, entries: int, removal: str | None
) -> tuple[str | None, int | None]:
    """Give any warning, and the sign of the edges whose count goes before it, if some do.

    The adjacency matrix has `entries` among `linked` nodes. `removal` says how to drop negative
    edges, where the method takes none.
    """
    if weights.least >= weights.most or weights.most < 0:  # all are negative, as logarithms are
        return None, None
    counted = f"{name!r}, and counted as full ties, since the call has weight=None."
    if weights.least < 0:
        remedy = "Pass" if removal is None else f"Run {removal} on a copy, and pass"
        return f"had a negative {counted} {remedy} weight={name!r}.", -1
    if weights.zeros >= MANY_ZEROS:
        return f"had a zero {counted} Pass weight={name!r} to leave them out.", 0
    if linked < FEWEST_NODES or entries < NEARLY_COMPLETE * linked * (linked - 1):
        return None, None
    text = (
        f"{entries / linked / (linked - 1):.0%} of all pairs are linked, so the edges say little "
        f"without their {name!r}, which was not read. Pass weight={name!r}."
    )
    return text, None
