"""Weights that a call did not ask for, where leaving them out changes the answer."""

import numpy as np

from nx_nac._base.notices import Notice
from nx_nac._base.types import Sparse
from nx_nac._input.adapters import Adapter
from nx_nac._input.columns import WEIGHTS, words_of
from nx_nac._input.edges import as_numbers

NEARLY_COMPLETE = 0.5  # the share of linked pairs from which the weights hold the structure
FEWEST_NODES = 10  # below which any graph may be that dense
MANY_ZEROS = 0.01  # of the edges


def about_unasked_weights(graph: Adapter, adjacency: Sparse, is_signed: bool) -> list[Notice]:
    """Warn of the first edge attribute that is named as weights are, and matters."""
    if graph.own_weight:
        return []
    names = [name for name in graph.edge_attributes() if isinstance(name, str)]
    names = [name for name in names if WEIGHTS.intersection(words_of(name))]
    for name in sorted(names, key=lambda name: name != "weight"):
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
    if not len(weights) or weights.min() == weights.max():
        return None
    counted = f"{name!r}, and counted as full ties, since the call has weight=None."
    if weights.min() < 0 <= weights.max():
        remedy = (
            "Pass" if is_signed else f"Run {graph.removal_of_negative(name)} on a copy, and pass"
        )
        text = f"had a negative {counted} {remedy} weight={name!r}."
        return Notice(text, ends[weights < 0])
    if weights.min() < 0:  # all of them, as logarithms are
        return None
    if np.mean(weights == 0) >= MANY_ZEROS:
        text = f"had a zero {counted} Pass weight={name!r} to leave them out."
        return Notice(text, ends[weights == 0])
    n = np.count_nonzero(np.diff(adjacency.indptr))
    if n < FEWEST_NODES or adjacency.nnz < NEARLY_COMPLETE * n * (n - 1):
        return None
    return Notice(
        f"{adjacency.nnz / n / (n - 1):.0%} of all pairs are linked, so the edges say little "
        f"without their {name!r}, which was not read. Pass weight={name!r}."
    )
