"""The arrays that the E-step reads and writes."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from nx_nac._base.labels import UNKNOWN
from nx_nac._base.rows import row_sums
from nx_nac._base.types import Array, Sparse
from nx_nac._blockmodel.reduction import REAL
from nx_nac._linalg.groups import csr_arrays
from nx_nac._linalg.products import squared_norms

SLOTS = 8  # communities that a node keeps a probability for


class SweepGraph(NamedTuple):
    """What a sweep reads: n nodes, m stored edges, k communities and p covariates."""

    indptr: Array
    indices: Array
    weights: Array
    degrees: Array  # (n,)
    log_degrees: Array  # (n,), of 1 + the degree
    points: Array  # (n, p), zero where they are missing
    lengths: Array  # (n,), of the points, squared
    pinned: Array  # (n,), the community that a node must keep, or UNKNOWN
    parents: Array  # (n,), each node's community on the level above
    children: Array  # (k,), the communities in order of their parents
    first_child: Array  # where each parent's children start, and the last one's end


class Beliefs(NamedTuple):
    """Each node's likeliest communities, the best first."""

    labels: Array  # (n, slots), UNKNOWN in a slot that is not used
    probabilities: Array  # (n, slots)
    specified: Array  # (n, slots), that its covariates also come from that community
    messages: Array  # (m, slots), its probabilities without each edge; no rows for mean field
    reverse: Array  # (m,), where each edge is stored the other way round

    @property
    def likeliest(self) -> Array:
        """Each node's best label."""
        return self.labels[:, 0].astype(np.intp)


def lay_out_graph(
    A: Sparse, points: Array, above: Array, parents: Array, pinned: Array | None = None
) -> SweepGraph:
    """Lay out what a sweep reads. `above` has the nodes' parents, `parents` the communities'."""
    degrees, points = row_sums(A).astype(float), np.ascontiguousarray(points, REAL)
    return SweepGraph(
        *csr_arrays(A),
        degrees,
        np.log1p(degrees),
        points,
        squared_norms(points),
        np.full(len(above), UNKNOWN, np.int64) if pinned is None else pinned.astype(np.int64),
        above.astype(np.int64),
        np.argsort(parents, kind="stable"),
        np.append(0, np.bincount(parents, minlength=above.max() + 1).cumsum()),
    )


def certain_beliefs(labels: Array, k: int) -> Beliefs:
    """Give beliefs without doubt, and none for an UNKNOWN label."""
    slots = np.full((len(labels), min(k, SLOTS)), UNKNOWN, np.int32)
    slots[:, 0] = labels
    chances = (slots != UNKNOWN).astype(REAL)
    return Beliefs(slots, chances, chances.copy(), chances[:0].copy(), np.zeros(0, np.int32))


def add_messages(beliefs: Beliefs, A: Sparse) -> Beliefs:
    """Start belief propagation, with each node's beliefs as its message along every edge."""
    numbered = sparse.csr_array((np.arange(A.nnz, dtype=np.int32), A.indices, A.indptr), A.shape)
    messages = np.repeat(beliefs.probabilities, np.diff(A.indptr), axis=0)
    return beliefs._replace(messages=messages, reverse=numbered.T.tocsr().data)


def copy_beliefs(beliefs: Beliefs) -> Beliefs:
    """Copy beliefs, without their messages."""
    copies = beliefs.labels.copy(), beliefs.probabilities.copy(), beliefs.specified.copy()
    return Beliefs(*copies, beliefs.messages[:0].copy(), beliefs.reverse[:0].copy())


def belief_matrix(beliefs: Beliefs, k: int, rows: Array | None = None) -> Sparse:
    """Give the probabilities in shape (n, k): of all nodes, or of some rising `rows` alone."""
    n, chosen = len(beliefs.labels), slice(None) if rows is None else rows
    labels, values = beliefs.labels[chosen], beliefs.probabilities[chosen]
    used, ends = np.flatnonzero(labels >= 0), np.zeros(n + 1, np.int64)
    ends[1:][chosen] = np.bincount(used // labels.shape[1], minlength=len(labels))
    ends = ends.cumsum().astype(np.int32 if len(used) < 2**31 else np.int64)
    return sparse.csr_array((values.take(used), labels.take(used), ends), shape=(n, k))
