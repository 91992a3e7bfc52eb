"""Filler words, such as "the", "und" and "que", found from the texts alone.

In any language they are frequent and short, seldom end a clause, and say little about the other
words of their text. Each clue alone misleads, so they are added up as log-odds:

    -3 - 3.5 log(length) - 0.7 log(0.1 + endings) - 0.8 log(0.1 + topicality)

Each is taken against what is usual in the column. The weights are those of a logistic regression
for scikit-learn's English stop words, on six columns of real text. docs/measurements.md names them.
"""

import re

import numpy as np
from scipy import sparse, special

from nx_nac._base.types import Array, Sparse

COMMONEST = 300  # words, among which filler is sought
FEWEST_USES = 5  # of such a word
FILLER = 0.3  # the probability from which a word is treated as filler
SURE_FILLER = 0.7  # and that from which there is little doubt
CERTAIN = 0.95  # that of a lone letter or a bare number
SAMPLE = 20_000  # texts in which topicality is measured
RARE = 1e-4  # a share of all words, added to each so that the rarest do not decide topicality


def filler_chances(counts: Sparse, spellings: list[str], endings: Array | None) -> Array:
    """Give the probability that each word is filler.

    `counts` has shape (texts, words). `endings` says how often each word ends a clause.
    """
    uses, chances = np.asarray(counts.sum(axis=0)), np.zeros(len(spellings))
    common = np.argsort(-uses, kind="stable")[:COMMONEST]
    common = common[uses[common] >= FEWEST_USES]
    if len(common):
        written = [spellings[j] for j in common.tolist()]
        lengths = np.array([max(map(len, re.split("['’]", word))) for word in written])
        usual_length = np.fromiter(map(len, spellings), float).mean()
        ends = 1.0
        if endings is not None:
            ends = endings[common] / uses[common] / (endings.sum() / uses.sum())
        chances[common] = special.expit(
            -3
            - 3.5 * np.log(lengths / usual_length)
            - 0.7 * np.log(0.1 + ends)
            - 0.8 * np.log(0.1 + _topicality(counts, common))
        )
        # Capitals inside a clause mark a name, unless most words have them, as in titles.
        has_capital = np.array([word != word.lower() for word in written])
        if uses[common] @ has_capital < uses[common].sum() / 3:
            chances[common[has_capital]] = 0
    stripped = (word.strip("'’").replace(".", "") for word in spellings)
    is_bare = [w.isdigit() or (len(w) == 1 and w.lower() != w.upper()) for w in stripped]
    return np.where(is_bare, CERTAIN, chances)


def _topicality(counts: Sparse, common: Array) -> Array:
    """Measure how far each common word's companions differ from all words, against the median.

    It is the χ² distance between the two distributions. Its square is taken as the product of two
    halves of the texts, in which sampling noise cancels.
    """
    marks = sparse.csr_array(counts[:: counts.shape[0] // SAMPLE + 1]).sign()
    shares = np.asarray(marks.sum(axis=0)) / max(marks.nnz, 1)
    scales = 1 / (shares + RARE)
    halves = []
    for half in (marks[::2], marks[1::2]):
        pairs = sparse.coo_array(half[:, common].T @ half)  # (common, words)
        pairs.data[pairs.col == common[pairs.row]] = 0
        # The word's own share is left out of both distributions.
        totals = np.maximum(pairs.sum(axis=1), 1) / (1 - shares[common] + RARE)
        halves.append(sparse.csr_array(sparse.diags_array(1 / totals) @ pairs))
    first, second = halves
    squares = shares**2 * scales
    distances = (
        first.multiply(second) @ scales
        - (first + second) @ (shares * scales)
        + (squares.sum() - squares[common])
    )
    distances = np.maximum(distances, 0)
    usual = np.median(distances)
    return np.asarray(distances / usual) if usual > 1e-6 else np.ones(len(common))
