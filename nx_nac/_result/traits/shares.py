"""Categories, tags, words and neighbours that a community has more often than the others.

Only those that a community has are tried, so the work follows the stored entries and not k × p.
"""

import numpy as np
from scipy import sparse, special

from nx_nac._base.rows import entries, largest_in_rows, row_numbers
from nx_nac._base.types import Array, Sparse
from nx_nac._result.traits.comparison import (
    CERTAIN_CORRELATION,
    Candidates,
    Figures,
    Groups,
    chance_correlation,
    contrast,
)
from nx_nac._result.traits.features import Flags
from nx_nac._result.traits.filler import FILLER, SURE_FILLER
from nx_nac._result.traits.phrases import Vocabulary

LEAST_LIFT = 2.5  # of a word's rate. In a large community, even "the" is commoner than by chance.
TELLING_CORRELATION = 0.7  # from which a word marks a community, however like filler it looks
TELLING_LIFT = 25  # which clears a word that is only in doubt, such as a short "gene" or "tax"
BASELINE_WORDS = 30  # the commonest, whose rates show how wordy a community's texts are


def compare_shares(flags: Flags, groups: Groups, top: int) -> tuple[Candidates, Figures]:
    """Give each community's strongest columns, among those that chance does not explain."""
    members = groups.members(flags.missing)
    sums = sparse.csr_array(members @ flags.matrix)  # (k, p)
    family_sums = sparse.csr_array(groups.relatives() @ sums)
    sizes, family_sizes = groups.totals(~flags.missing)
    c, j, count = row_numbers(sums), sums.indices, sums.data
    is_shared = count >= np.minimum(sizes[c], 2)
    c, j, count = c[is_shared], j[is_shared], count[is_shared]

    size, n, total = sizes[c], family_sizes[c], entries(family_sums, groups.families[c], j)
    own, usual = count / size, total / n
    correlations, effects = contrast(own, own * (1 - own), size, usual, usual * (1 - usual), n)
    tried = np.diff(family_sums.indptr)[groups.families]  # the columns that occur in the family
    kept = np.flatnonzero(correlations >= chance_correlation(tried, family_sizes)[c])
    # A rare word correlates by chance far more often than a normal variable does.
    evidence = _log_likelihood_ratio(count[kept], size[kept], total[kept], n[kept])
    is_certain = correlations[kept] >= CERTAIN_CORRELATION
    kept = kept[is_certain | (evidence >= 1 + np.log(tried[c[kept]]))]

    c, j, count, total = c[kept], j[kept], count[kept], total[kept]
    everyone, family = groups.totals(flags.counted)
    inside, outside = count / everyone[c], (total - count) / (family - everyone)[c]
    strengths = correlations[kept] * np.sqrt(inside) * (inside > outside)
    found = Candidates(c, j, np.zeros(len(c), int), correlations[kept], effects[kept], strengths)
    if flags.vocabulary is not None:
        strengths *= _weigh_terms(flags.vocabulary, groups, members, found)

    # Strengths are below 1, so this orders by good share, then legibility, then strength.
    merit = strengths - flags.legibility[j] - 3 * (inside < flags.good_share)
    kept = np.flatnonzero(strengths > 0)
    kept = kept[largest_in_rows(c[kept], merit[kept], j[kept], top)]
    figures = Figures(count[kept], inside[kept], inside[kept], outside[kept], inside[kept])
    return found.take(kept), figures


def _log_likelihood_ratio(count: Array, size: Array, total: Array, n: Array) -> Array:
    """Give half the G statistic of a 2 × 2 table: `count` of `size`, within `total` of `n`."""

    def nats(hits: Array, trials: Array) -> Array:
        return np.asarray(
            special.xlogy(hits, hits / trials) + special.xlogy(trials - hits, 1 - hits / trials)
        )

    return np.asarray(nats(count, size) + nats(total - count, n - size) - nats(total, n))


def _weigh_terms(
    vocabulary: Vocabulary, groups: Groups, members: Sparse, found: Candidates
) -> Array:
    """Give each term a factor from 0 to 1, for how far its rate stands out, and is not filler's."""
    uses = sparse.csr_array(members @ vocabulary.counts)
    lifts = _rate_lifts(vocabulary, groups, uses, found.communities, found.columns)
    filler = np.append(vocabulary.filler, 1)[vocabulary.parts[found.columns]].min(axis=1)
    is_telling = (found.correlations >= TELLING_CORRELATION) | (
        (lifts >= TELLING_LIFT) & (filler < SURE_FILLER)
    )
    is_filler = (filler >= FILLER) & ~is_telling
    factors = (1 - 1 / np.maximum(lifts, 1)) ** 2 * (1 - np.minimum(filler, FILLER))
    return np.asarray(factors * ((lifts >= LEAST_LIFT) & ~is_filler))


def _rate_lifts(vocabulary: Vocabulary, groups: Groups, uses: Sparse, c: Array, j: Array) -> Array:
    """Give the rate of term j among the words of community c, over that among the others' words.

    Siblings that happen to lack "the" do not make it a trait, so this is the lesser of the lifts
    against the family and against all. Long texts hold more of all common words, so a lift is
    divided by their median lift, as in DESeq's size factors (Anders and Huber, 2010).
    """
    own, family = groups.totals(vocabulary.lengths)
    totals = np.asarray(uses.sum(axis=0))

    def lifts(count: Array, length: Array, total: Array, all_length: Array) -> Array:
        others = np.maximum(total - count, 1e-9) / np.maximum(all_length - length, 1)
        return np.asarray(count / np.maximum(length, 1) / others)

    count = entries(uses, c, j)
    found = lifts(count, own[c], totals[j], own.sum())
    if groups.families.any():
        in_family = entries(sparse.csr_array(groups.relatives() @ uses), groups.families[c], j)
        found = np.minimum(found, lifts(count, own[c], in_family, family[c]))
    common = np.flatnonzero(vocabulary.filler >= FILLER)
    common = common[np.argsort(-totals[common], kind="stable")[:BASELINE_WORDS]]
    if len(common) < BASELINE_WORDS / 2:
        return found
    usual = lifts(uses[:, common].toarray(), own[:, None], totals[common], own.sum())
    return np.asarray(found / np.maximum(np.median(usual, axis=1), 1)[c])
