"""From the best labels to each node's probabilities."""

from collections.abc import Sequence

from nx_nac._base.labels import assignment
from nx_nac._base.types import Array
from nx_nac._linalg.products import inner
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import model_fits
from nx_nac._sbm.inference import belief_propagation_em, mean_field_em
from nx_nac._sbm.model import Model
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.score import Summary
from nx_nac._sbm.structure import Basis

# Belief propagation takes a hub's leaves for no evidence at all, and can dissolve such communities.
ERODED = 0.9  # of the separation or the modularity, below which its result is set aside
AMBIGUOUS = 0.2  # claimed error, from which it has several fixed points, each too sure of itself
TESTABLE = 1_000  # edges, below which the model passes its test whether or not it fits


def final_fit(
    data: Observations, partitions: Sequence[Array], k: int, enough: bool, basis: Basis
) -> tuple[Model, Array]:
    """Run belief propagation from the first partition: to convergence if the model fits.

    It cannot fit unless k is `enough` for the eigenvalues that stand out.
    """
    before = Summary.of(data, labels := partitions[0], k)
    if fits := enough and data.adjacency.nnz >= 2 * TESTABLE and model_fits(data, labels, before):
        model, probabilities = _converged(data, partitions, k)
    else:
        model, probabilities = belief_propagation_em(data, labels, k, constants.STEPS)
    if basis == "attributes" or (fits and basis == "edges") or data.attribute_weight > 1:
        return model, probabilities
    after = Summary.of(data, probabilities.argmax(axis=1), k)
    share = ERODED if basis == "edges" else ERODED / 2  # much of a start's structure was then noise
    if after.separation < share * before.separation or after.modularity < share * before.modularity:
        probabilities = mean_field_em(data, labels, k, constants.STEPS // 3).responsibilities
    return model, probabilities


def _converged(data: Observations, partitions: Sequence[Array], k: int) -> tuple[Model, Array]:
    """Run belief propagation from the first partition, and where in doubt, average over all."""
    model, total = belief_propagation_em(data, partitions[0], k, None)
    if 1 - total.max(axis=1).mean() > AMBIGUOUS:
        for labels in partitions[1:]:
            other = belief_propagation_em(data, labels, k, None)[1]
            total += other[:, assignment(inner([total], other))]
        total /= len(partitions)
    return model, total
