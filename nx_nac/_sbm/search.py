"""The search for `k` communities: refine many starts, and join the best."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from nx_nac._base.labels import membership_matrix
from nx_nac._base.progress import stage
from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.embeddings import principal_rows
from nx_nac._sbm.inference import belief_propagation_em, mean_field_em
from nx_nac._sbm.model import Model
from nx_nac._sbm.observations import Observations
from nx_nac._sbm.score import Summary, scores
from nx_nac._sbm.starts import covariate_starts, starts
from nx_nac._sbm.structure import Basis, has_structure
from nx_nac._sbm.selection import select

# Belief propagation takes a hub's leaves for no evidence at all, and can dissolve such communities.
ERODED = 0.85  # of the separation, below which its result is set aside


@dataclass(frozen=True)
class Candidate:
    """A refined start."""

    labels: Array
    summary: Summary
    spectrum: Array
    embedding: Array


@dataclass(frozen=True)
class Fit:
    """The fitted model, and the start that it owes most to."""

    model: Model
    probabilities: Array
    best: Candidate
    edge_trust: float
    basis: Basis


def search(data: Observations, k: int, rng: np.random.Generator) -> Fit:
    """Find the communities."""
    narrow = data.narrowed(k)
    candidates = _refined(narrow, starts(data, k, rng), k)
    weights = scores([candidate.summary for candidate in candidates])
    stage("testing for structure")
    structured = k == 1 or has_structure(data, (each.summary for each in candidates), rng)
    basis: Basis = "edges" if structured else "nothing"
    if not structured and data.components.shape[1]:
        alone = narrow.without_edges()
        if max(select(alone, None, rng).scores.values()) > 0:
            basis, narrow = "attributes", replace(narrow, edges_decide=False)
            candidates = _refined(alone, covariate_starts(data, k, rng), k)
            weights = np.array([each.summary.covariate_information for each in candidates])

    # The caller asked for k communities, so only the starts that came nearest are considered.
    groups = np.array([np.count_nonzero(candidate.summary.sizes) for candidate in candidates])
    weights = (weights + 1e-30) * (groups == groups.max())
    weights = (weights / weights.max()) ** constants.CONSENSUS_POWER
    labels = consensus([candidate.labels for candidate in candidates], weights, k)

    stage("belief propagation")
    before = Summary.of(narrow, labels, k)
    fits = before.correlation <= constants.MAX_CORRELATION
    model, probabilities = belief_propagation_em(narrow, labels, k, None if fits else constants.STEPS)
    after = Summary.of(narrow, probabilities.argmax(axis=1), k)
    if structured and after.separation < ERODED * before.separation:
        probabilities = mean_field_em(narrow, labels, k, constants.STEPS // 3).responsibilities
    trusted = narrow.degrees @ model.edge_trust(narrow)[:, 0]
    trust = float(trusted / data.degrees.sum(dtype=float))
    return Fit(model, probabilities, candidates[weights.argmax()], min(trust, 1.0), basis)


def _refined(data: Observations, found: Iterable[tuple[Array, Array]], k: int) -> list[Candidate]:
    candidates: list[Candidate] = []
    for start, points in found:
        stage(f"refining start {len(candidates) + 1}")
        expected = mean_field_em(data, start, k, constants.STEPS // 3)
        labels = expected.responsibilities.argmax(axis=1)
        candidates.append(
            Candidate(labels, Summary.of(data, labels, k), *principal_rows(points, k))
        )
    return candidates


def consensus(partitions: Sequence[Array], weights: Array, k: int) -> Array:
    """Match each partition's labels to the best one's, and take a weighted vote at every node."""
    best = partitions[weights.argmax()]
    members, votes = membership_matrix(best, k), np.zeros((len(best), k), np.float32)
    for labels, weight in zip(partitions, weights, strict=True):
        overlaps = (membership_matrix(labels, k).T @ members).toarray()
        matched = linear_sum_assignment(overlaps, maximize=True)[1]
        votes[np.arange(len(best)), matched[labels]] += weight
    labels = votes.argmax(axis=1)
    return labels if len(np.unique(labels)) >= len(np.unique(best)) else best
