"""EM, with a mean-field E-step to refine starts and belief propagation for the final labels."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from nx_nac._base.types import Array
from nx_nac._linalg.products import axpy, by_rows, inner, map_rows
from nx_nac._sbm.model import Expectations, Model, row_sums, softmax
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.reduction import REAL

CERTAIN = 1 - 1e-4  # a node this sure sends every neighbour the same message
MOST_ENTRIES = 2e7  # of the messages, unless the marginals themselves are nearly as many
FAINT = 0.3  # of a start, enough to tell the labels apart
MAX_STEPS = 60
TOLERANCE = 1e-3  # of the mean change in a node's probabilities


def mean_field_em(
    data: Observations, labels: Array, k: int, steps: int, keep_k: bool = True
) -> Expectations:
    """Refine labels. It is overconfident, as it counts a node's own influence on its neighbours."""
    expected = Expectations.from_labels(labels, k)
    for _ in range(steps):
        model = Model.m_step(data, expected)
        update = model.e_step(data, model.mean_field(data, expected.responsibilities), expected)
        if keep_k and _loses_a_community(expected, update):
            break
        expected = _damped(expected, update)
    return expected


def belief_propagation_em(
    data: Observations, labels: Array, k: int, steps: int | None
) -> tuple[Model, Array]:
    """Refine labels, and give the model with each node's marginal probabilities.

    Without a number of `steps`, it runs to convergence, from a faint copy of the labels: near the
    limit of detection, a confident start would hold it in that start's own overfitted optimum.
    """
    expected = Expectations.from_labels(labels, k)
    model = Model.m_step(data, expected)
    first = model.e_step(data, model.mean_field(data, expected.responsibilities), expected)
    uncertain = _least_certain(data, first)
    marginals = expected.responsibilities
    del first
    if steps is None:
        faint = np.where(uncertain[:, None], FAINT * marginals + (1 - FAINT) / k, marginals)
        expected = replace(expected, responsibilities=faint)
    messages = Messages(data, uncertain, expected.responsibilities)
    for remaining in reversed(range(steps or MAX_STEPS)):
        field = messages.field(model, expected.responsibilities)
        axpy(
            field,
            -data.degrees[:, None] * model.edge_trust(data),
            np.broadcast_to(model.crowding(data, expected.responsibilities), field.shape),
            out=field,
        )
        update = model.e_step(data, field, expected)
        if _loses_a_community(expected, update):
            break
        marginals, change = update.responsibilities, _distance(marginals, update.responsibilities)
        if not remaining or change < TOLERANCE:
            break
        messages.update(model, marginals)
        expected = _damped(expected, update)
        model = Model.m_step(data, expected, messages.edge_counts(model, marginals))
    return model, marginals


def _least_certain(data: Observations, expected: Expectations) -> Array:
    """Mark the nodes in doubt, or as many as have messages that fit in memory."""
    (n, k), edges = expected.responsibilities.shape, np.diff(data.adjacency.indptr)
    chances = expected.responsibilities[np.arange(n), expected.labels]
    uncertain, most = chances < CERTAIN, max(MOST_ENTRIES / k, 4 * n)
    if edges @ uncertain.astype(np.int64) > most:
        order = np.argsort(chances)
        uncertain[order[edges[order].cumsum() > most]] = False
    return np.asarray(uncertain)


class Messages:
    """Belief propagation on the edges between `uncertain` nodes, and mean field on the rest.

    A message is what one end of an edge would believe without that edge. Most nodes of a large
    graph are certain, so few edges need their own.
    """

    def __init__(self, data: Observations, uncertain: Array, responsibilities: Array) -> None:
        self.data, self.nodes = data, np.flatnonzero(uncertain)
        inside = sparse.csr_array(data.adjacency[self.nodes][:, self.nodes].astype(REAL))
        inside.sort_indices()
        count, shape = inside.nnz, inside.shape
        self.senders, self.weights = self.nodes[inside.indices], inside.data[:, None]
        self.local = inside.indices
        numbered = sparse.csr_array((np.arange(count), inside.indices, inside.indptr), shape)
        self.reverse = numbered.T.tocsr().data
        self.incidence = sparse.csr_array(
            (inside.data, np.arange(count), inside.indptr), (len(self.nodes), count)
        )
        self.values = responsibilities[self.senders]

    def field(self, model: Model, responsibilities: Array) -> Array:
        """Give each node's log-likelihood of its edges."""
        field = model.mean_field(self.data, responsibilities)
        change = np.log(self.values @ model.affinity)
        change -= np.log(responsibilities[self.nodes] @ model.affinity)[self.local]
        field[self.nodes] += self.incidence @ change * model.edge_trust(self.data)[self.nodes]
        return field

    def update(self, model: Model, marginals: Array) -> None:
        """Take from each sender's marginal what it received along the edge."""
        received = np.log(self.values @ model.affinity)[self.reverse]
        received *= self.weights * model.edge_trust(self.data)[self.senders]
        self.values += softmax(np.log(marginals[self.nodes])[self.local] - received)
        self.values /= 2

    def edge_counts(self, model: Model, marginals: Array) -> Array:
        """Give the expected weight of the edges between each two communities."""
        counts = inner([marginals], self.data.neighbours @ marginals)
        ends = marginals[self.senders]
        counts -= inner([ends * self.weights], ends[self.reverse])
        opposite = self.values[self.reverse]
        opposite *= self.weights / row_sums(self.values @ model.affinity * opposite)
        return np.asarray(np.maximum(counts, 0) + model.affinity * inner([self.values], opposite))


def _damped(before: Expectations, update: Expectations) -> Expectations:
    """Go half way, since neighbours that all move at once would swap labels for ever."""
    halfway = map_rows(lambda a, b: (a + b) / 2, before.responsibilities, update.responsibilities)
    return replace(update, responsibilities=halfway)


def _distance(first: Array, second: Array) -> float:
    sums = by_rows(lambda rows: float(np.abs(first[rows] - second[rows]).sum()), first)
    return sum(sums) / len(first)


def _loses_a_community(before: Expectations, update: Expectations) -> bool:
    used = [np.bincount(each.labels) for each in (before, update)]
    return bool(np.count_nonzero(used[1]) < np.count_nonzero(used[0]))
