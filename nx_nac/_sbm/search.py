"""The search for `k` communities: refine many starts, and join the best."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nx_nac._base.labels import assignment
from nx_nac._base.progress import stage, tracked
from nx_nac._base.types import Array
from nx_nac._sbm import constants
from nx_nac._sbm.adequacy import model_fits, outliers
from nx_nac._sbm.embeddings import edge_eigenvectors, principal_rows
from nx_nac._sbm.evidence import evidence, penalty
from nx_nac._sbm.final import final_fit
from nx_nac._sbm.inference import mean_field_em
from nx_nac._sbm.model import Model
from nx_nac._sbm.observations import Observations, model_width
from nx_nac._sbm.score import Summary, scores
from nx_nac._sbm.selection import select
from nx_nac._sbm.starts import COSTLY, STARTS, covariate_starts, starts
from nx_nac._sbm.structure import Basis, has_structure

AGREEMENT = 0.8  # of two starts on each community, at which they differ in single nodes only


@dataclass(frozen=True)
class Candidate:
    """A refined start."""

    labels: Array
    summary: Summary
    evidence: float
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
    values, vectors = edge_eigenvectors(data, model_width(k) // 2, rng)
    enough = outliers(data, values) <= k and data.attribute_weight in (0, 1)
    found = tracked("refining starts", starts(data, k, (values, vectors), rng), STARTS)
    del vectors
    candidates = []
    for candidate in _refined(narrow, found, k):
        candidates.append(candidate)
        if enough and _settled(narrow, candidates, k):
            break
    found.close()
    if data.attribute_weight > 1:
        candidates += _refined(narrow, covariate_starts(data, k, rng), k)
    best = max(candidates, key=lambda candidate: candidate.evidence)
    if (
        enough
        and best.evidence > penalty(narrow, k)
        and model_fits(data, best.labels, best.summary)
    ):
        weights = np.array([max(candidate.evidence, 0) for candidate in candidates])
    else:
        weights = scores([candidate.summary for candidate in candidates], data.attribute_weight)

    stage("testing for structure")
    structured = k == 1 or has_structure(data, (each.summary for each in candidates), rng)
    basis: Basis = "edges" if structured else "nothing"
    if not structured and data.components.shape[1]:
        alone = narrow.without_edges()
        if max(select(alone, None, rng).scores.values()) > penalty(alone, 2):
            basis, narrow = "attributes", replace(narrow, edges_decide=False)
            candidates = list(_refined(alone, covariate_starts(data, k, rng), k))
            weights = np.array([each.summary.covariate_information for each in candidates])

    # The caller asked for k communities, so only the starts that came nearest are considered.
    groups = np.array([np.count_nonzero(candidate.summary.sizes) for candidate in candidates])
    weights = (weights + 1e-30) * (groups == groups.max())
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    ranked = [candidates[i].labels for i in order]
    labels = consensus(ranked, (weights[order] / weights.max()) ** constants.CONSENSUS_POWER, k)

    best = candidates[order[0]]
    del candidates

    stage("belief propagation")
    model, probabilities = final_fit(narrow, [labels, *ranked[2:7:2]], k, enough, basis)
    trust = (
        narrow.degrees @ model.edge_trust(narrow)[:, 0] / max(data.degrees.sum(dtype=float), 1e-30)
    )
    return Fit(model, probabilities, best, min(float(trust), 1.0), basis)


def _refined(
    data: Observations, found: Iterable[tuple[Array, Array]], k: int
) -> Iterator[Candidate]:
    for start, points in found:
        spectrum, embedding = principal_rows(points, k)
        del points
        expected = mean_field_em(data, start, k, constants.STEPS // 3)
        summary = Summary.of(data, expected.labels, k)
        bound = evidence(data, expected.responsibilities)
        small = embedding.astype(np.float16) if embedding.size > COSTLY else embedding
        candidate = Candidate(expected.labels, summary, bound, spectrum, small)
        del expected, embedding
        yield candidate


def _settled(data: Observations, candidates: Sequence[Candidate], k: int) -> bool:
    """Tell whether a costly search can stop, as two starts agree and the model fits."""
    best = max(candidates, key=lambda candidate: candidate.evidence)
    if len(best.labels) * k < COSTLY or not best.summary.sizes.all():
        return False

    def agrees(other: Candidate) -> bool:
        shared = np.bincount(best.labels, _matched(other.labels, best.labels, k) == best.labels)
        return bool(np.all(shared > AGREEMENT * best.summary.sizes))

    others = (candidate for candidate in candidates if candidate is not best)
    return any(map(agrees, others)) and model_fits(data, best.labels, best.summary)


def _matched(labels: Array, reference: Array, k: int) -> Array:
    """Rename labels so that as many as possible equal the reference."""
    overlaps = np.bincount(labels * k + reference, minlength=k * k).reshape(k, k)
    return np.asarray(assignment(overlaps)[labels])


def consensus(partitions: Sequence[Array], weights: Array, k: int) -> Array:
    """Match each partition's labels to the first one's, and take a weighted vote at every node."""
    best = partitions[0]
    votes = np.zeros((len(best), k), np.float32)
    for labels, weight in zip(partitions, weights, strict=True):
        votes[np.arange(len(best)), _matched(labels, best, k)] += weight
    winners: Array = votes.argmax(axis=1)
    return (
        winners
        if np.count_nonzero(np.bincount(winners)) >= np.count_nonzero(np.bincount(best))
        else best
    )
