"""The words and phrases of a column of texts."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from nx_nac._base.rows import keep_entries
from nx_nac._base.types import Array, Sparse
from nx_nac._input.columns import Tokens, is_code, is_unspaced, tokenise
from nx_nac._result.traits.filler import FILLER, filler_chances

LONGEST = 4  # words in a phrase
FEWEST_USES = 3  # of a phrase
NO_WORD = -1


@dataclass(frozen=True)
class Vocabulary:
    """Terms: first the single words, and then the phrases."""

    terms: list[str]  # (p,), in lower case
    spellings: list[str]  # (words,), as each is usually written
    parts: Array  # (p, LONGEST), each term's words, and then NO_WORD
    filler: Array  # (words,), the probability that each is filler
    counts: Sparse  # (n, p), without the user's stop words
    lengths: Array  # (n,), the number of words in each text

    @classmethod
    def of_texts(
        cls, texts: Sequence[str | None], known: Collection[str], stop_words: Collection[str]
    ) -> "Vocabulary":
        """Count words, and the phrases that recur. `known` has the words of unspaced scripts."""
        known = set(known)
        tokens = tokenise(texts, known)
        n, words = len(texts), tokens.words
        counts = _counted(tokens.rows, tokens.sequence, (n, len(words)))
        endings = np.bincount(tokens.sequence, tokens.is_last, len(words))
        filler = filler_chances(counts, tokens.spellings, endings)
        filler[_inseparable(tokens)] = 0
        is_stopped = _mark_stop_words(words, stop_words, known)
        blocks, parts = [keep_entries(counts, ~is_stopped[counts.indices])], [_singles(len(words))]
        for rows, columns, phrases in _find_phrases(tokens, is_stopped, filler >= FILLER):
            blocks.append(_counted(rows, columns, (n, len(phrases))))
            parts.append(phrases)
        lower = [word.lower() for word in tokens.spellings]
        terms = lower + [_joined(lower, each) for some in parts[1:] for each in some.tolist()]
        return cls(
            terms,
            tokens.spellings,
            np.vstack(parts),
            filler,
            sparse.csr_array(sparse.hstack(blocks, format="csr")),
            np.bincount(tokens.rows, minlength=n),
        )

    @classmethod
    def of_bags(cls, marks: Sparse, words: list[str], stop_words: Collection[str]) -> "Vocabulary":
        """Make do with which words each text has, as an earlier release stored them."""
        is_left_out = _mark_stop_words(words, stop_words, words) | list(map(is_code, words))
        return cls(
            words,
            words,
            _singles(len(words)),
            filler_chances(marks, words, None),
            keep_entries(marks, ~is_left_out[marks.indices]),
            np.diff(marks.indptr),
        )

    @cached_property
    def repeats(self) -> Array:
        """How often each term is used in a text that has it. The shape is (p,)."""
        holders = np.bincount(self.counts.indices, minlength=len(self.terms))
        return np.asarray(self.counts.sum(axis=0) / np.maximum(holders, 1))

    def spelled(self, term: int) -> str:
        """Write a term as the texts do."""
        return _joined(self.spellings, self.parts[term].tolist())


def _inseparable(tokens: Tokens) -> Array:
    """List the words of pairs such as "top up", which make up most of the uses of both."""
    sequence, width = tokens.sequence, np.int64(len(tokens.words))
    starts = np.flatnonzero(~tokens.is_last)
    pairs, uses = np.unique(sequence[starts] * width + sequence[starts + 1], return_counts=True)
    words = np.array(np.divmod(pairs, width))  # (2, pairs)
    return np.asarray(words[:, 2 * uses > np.bincount(sequence)[words].max(axis=0)].ravel())


def _find_phrases(
    tokens: Tokens, is_stopped: Array, is_filler: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """For each length, give the text and the phrase of every use, and the phrases' words.

    A phrase can only recur if its beginning does, so each length extends the one before. Filler
    may stand inside a phrase, but at neither end.
    """
    sequence, width = tokens.sequence, len(tokens.words)
    is_usable = ~is_stopped & (np.bincount(sequence, minlength=width) >= FEWEST_USES)
    can_go_on = np.append(~tokens.is_last[:-1] & is_usable[sequence[1:]], False)
    starts = np.flatnonzero((is_usable & ~is_filler)[sequence])
    codes, phrases = sequence[starts], _singles(width)
    for length in range(1, LONGEST):
        kept = can_go_on[starts + length - 1]
        starts, codes = starts[kept], codes[kept]
        pairs = codes * np.int64(width) + sequence[starts + length]
        pairs, codes, uses = np.unique(pairs, return_inverse=True, return_counts=True)
        recurs = uses >= FEWEST_USES
        if not recurs.any():
            return
        starts, codes = starts[recurs[codes]], (recurs.cumsum() - 1)[codes[recurs[codes]]]
        phrases = phrases[pairs[recurs] // width]
        phrases[:, length] = pairs[recurs] % width
        tells = ~is_filler[phrases[:, length]]
        used = tells[codes]
        yield tokens.rows[starts[used]], (tells.cumsum() - 1)[codes[used]], phrases[tells]


def _mark_stop_words(
    words: list[str], stop_words: Collection[str], known: Collection[str]
) -> Array:
    """Mark the user's stop words, cut as the texts were."""
    if not stop_words:
        return np.zeros(len(words), bool)
    stopped = set(tokenise(list(stop_words), known).words)
    return np.array([word in stopped for word in words], bool)


def _singles(count: int) -> Array:
    parts = np.full((count, LONGEST), NO_WORD, np.int32)
    parts[:, 0] = np.arange(count)
    return parts


def _counted(rows: Array, columns: Array, shape: tuple[int, int]) -> Sparse:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


def _joined(words: list[str], parts: list[int]) -> str:
    some = [words[j] for j in parts if j != NO_WORD]
    if is_unspaced(some[0]) and is_unspaced(some[-1]):
        return "".join(some)
    return re.sub(" ?(['’]) ?", r"\1", " ".join(some))
