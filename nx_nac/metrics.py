"""How far labels are from the truth."""

from collections.abc import Hashable, Iterable, Mapping

import numpy as np
from scipy import sparse

__all__ = ["error_rate"]


def error_rate(truth: Iterable[Hashable], labels: Iterable[Hashable]) -> float:
    """Give the share of wrong labels under the best one-to-one matching of communities.

    Parameters
    ----------
    truth, labels : sequences of equal length, or mappings with the same keys
        A label of any hashable kind for each node. The numbers of communities may differ.

    Returns
    -------
    float
        From 0, for the same partition, to less than 1.

    Examples
    --------
    >>> from nx_nac.metrics import error_rate
    >>> error_rate(["a", "a", "b", "b"], [1, 1, 0, 1])
    0.25
    """
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching  # slow to import

    if isinstance(truth, Mapping) or isinstance(labels, Mapping):
        if not (isinstance(truth, Mapping) and isinstance(labels, Mapping)):
            raise TypeError("truth and labels must both be sequences, or both be mappings by node.")
        if truth.keys() != labels.keys():
            raise ValueError("truth and labels must have the same nodes as keys.")
        truth, labels = list(truth.values()), [labels[node] for node in truth]
    rows, columns = _codes(truth, "truth"), _codes(labels, "labels")
    if len(rows) != len(columns) or not rows:
        raise ValueError(
            f"truth and labels need one entry for each node, but have {len(rows)} and "
            f"{len(columns)}."
        )
    # The table stays sparse, since there may be a label for every node. Each true community
    # gets a spare column that is worth next to nothing, so that a full matching exists.
    counts = sparse.coo_array((np.ones(len(rows)), (rows, columns))).tocsr()
    counts.data += 1
    table = sparse.csr_matrix(sparse.hstack([counts, sparse.eye_array(counts.shape[0])]))
    table.indices, table.indptr = table.indices.astype(np.int32), table.indptr.astype(np.int32)
    matched = table[min_weight_full_bipartite_matching(table, maximize=True)]
    return float((len(rows) - matched.sum() + table.shape[0]) / len(rows))


def _codes(labels: Iterable[Hashable], name: str) -> list[int]:
    codes: dict[Hashable, int] = {}
    try:
        coded = [codes.setdefault(label, len(codes)) for label in labels]
    except TypeError:
        raise TypeError(
            f"{name} must hold one label for each node, as Result.labels does, not sets of nodes."
        ) from None
    if any(isinstance(label, float | np.floating) and np.isnan(label) for label in codes):
        raise ValueError(f"{name} holds NaN: leave out the nodes whose label is unknown.")
    return coded
