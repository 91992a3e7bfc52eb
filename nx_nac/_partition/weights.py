"""What is done to the weights of edges before any objective sees them."""

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array, Sparse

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
