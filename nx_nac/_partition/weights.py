"""What is done to the weights of edges before any objective sees them."""

import numpy as np
from scipy import sparse

from nx_nac._base import constants
from nx_nac._base.rows import row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._linalg.jit import jit

LIGHTEST = 0.1  # of the mean weight: that an edge exists is evidence too


def damp_weights(adjacency: Sparse, sample: Array | None = None) -> Sparse:
    """Give log(1 + weight / median), at mean 1 and with a floor, so that every edge counts.

    For a part of a graph, the median and the mean are those of a `sample` of all its weights.
    """
    weights = adjacency.data
    reference = weights if sample is None else sample
    if len(reference) and reference.min() < reference.max():
        logs = np.log(np.maximum(reference, 1e-300, dtype=float))
        median = np.median(logs)
        damped = usual = np.logaddexp(0, logs - median)
        if sample is not None:
            damped = np.logaddexp(0, np.log(np.maximum(weights, 1e-300, dtype=float)) - median)
        weights = np.maximum(damped / usual.mean(), LIGHTEST)
    elif sample is not None:
        weights = np.ones(len(weights), np.float32)
    arrays = weights.astype(np.float32), adjacency.indices, adjacency.indptr
    return sparse.csr_array(arrays, shape=adjacency.shape)


def thin_edges(adjacency: Sparse) -> Sparse:
    """Keep each node's most telling edges, at the root of their share of its weight.

    With s the sums of the weights w, node i keeps the `KEPT_EDGES` with the highest wᵢⱼ / √sⱼ, so
    that a tie to a hub must be heavier to count as much. An edge gets √(wᵢⱼ / sᵢ) from each end i
    that keeps it, which is at most 1. The outcome is at mean 1, and has the floor of `LIGHTEST`.
    """
    weights, rows = adjacency.data.astype(float), row_numbers(adjacency)
    strengths = np.maximum(np.bincount(rows, weights), 1e-300)
    # In single precision, so that the order of a sum does not break ties.
    affinities = (weights / np.sqrt(strengths[adjacency.indices])).astype(np.float32)
    is_kept = affinities >= _nth_largest(adjacency.indptr, affinities, constants.KEPT_EDGES)[rows]
    shares = np.where(is_kept, np.sqrt(weights / strengths[rows] + 1e-30), 0).astype(np.float32)
    chosen = sparse.csr_array((shares, adjacency.indices, adjacency.indptr), adjacency.shape)
    thinned = sparse.csr_array(chosen + chosen.T)  # a sum stores no zeros
    thinned.data = np.maximum(thinned.data / thinned.data.mean(), np.float32(LIGHTEST))
    return thinned


@jit
def _nth_largest(indptr: Array, values: Array, rank: int) -> Array:
    """Give each CSR row's value of that `rank`, from 1, or -∞ if the row has fewer."""
    found, top = np.empty(len(indptr) - 1, values.dtype), np.empty(rank, values.dtype)
    for i in range(len(found)):
        top[:] = -np.inf
        for value in values[indptr[i] : indptr[i + 1]]:
            place = rank
            while place and value > top[place - 1]:
                if place < rank:
                    top[place] = top[place - 1]
                place -= 1
                top[place] = value
        found[i] = top[-1]
    return found
