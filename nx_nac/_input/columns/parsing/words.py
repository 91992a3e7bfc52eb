"""Texts as counts of their words.

scikit-learn's `CountVectorizer` takes a step in Python for every word, and twice as long.
Here texts are cut at ASCII spaces and punctuation, and only distinct pieces are looked into.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.progress import tracked
from nx_nac._base.types import Array, Sparse
from nx_nac._input.columns.parsing.segmentation import (
    ABUGIDAS,
    HAN,
    HIRAGANA,
    KATAKANA,
    UNSPACED,
    cut,
    learn_words,
)
from nx_nac._input.columns.values import key, numbering, spelling

# How results that were stored in formats 1 to 3 cut their words.
_EARLIER_WORD = re.compile(
    r"[\u3040-\u30ff\u3400-\u9fff]"
    r"|(?:[^\W\u3040-\u30ff\u3400-\u9fff]|[\u0300-\u036f\u0900-\u0963\u0966-\u0dff])+"
)
_UNSPACED = re.compile(f"[{UNSPACED}]")
_ONE_WORD = re.compile(f"[{HAN}{HIRAGANA}]{{2}}|[{KATAKANA}{ABUGIDAS}]{{5}}")  # on average
# Lowers ASCII letters, and puts a space for every other ASCII character that is in no word.
_CUTS = bytes(b if b > 127 or re.match(r"\w", chr(b)) else 32 for b in range(256)).lower()
BATCH = 2_000  # texts whose pieces are held at once


def count_words(
    texts: Sequence[Any], words: list[str] | None, as_earlier: bool = False
) -> tuple[Sparse, list[str]]:
    """Count the `words`, or else all that occur, in sorted order. Give the counts and the words."""
    pieces, positions = numbering(), []
    lengths: list[int] = []
    starts = range(0, len(texts), BATCH)
    for start in tracked("counting words", starts, len(starts)):
        rows = list(map(_pieces, texts[start : start + BATCH]))
        lengths += map(len, rows)
        positions.append(np.fromiter(map(pieces.__getitem__, chain.from_iterable(rows)), np.int32))
    in_texts = _counts(np.concatenate(positions), lengths, len(pieces))

    parts = _words([piece.decode(errors="surrogatepass") for piece in pieces], words, as_earlier)
    words = sorted(set(chain.from_iterable(parts))) if words is None else words
    column_of = dict(zip(words, range(len(words)), strict=True))
    columns = [column_of.get(word, len(words)) for part in parts for word in part]
    in_pieces = _counts(np.array(columns, np.int32), list(map(len, parts)), len(words) + 1)
    # Two transposes sort the entries of each row, sooner than sorting does.
    return sparse.csr_array((in_texts @ in_pieces[:, :-1]).tocsc()), words


def _pieces(text: Any) -> list[bytes]:
    if type(text) is not str or text[-1:] == "0":  # which may be a code that became 3.0
        text = spelling(text)
    encoded: bytes = text.encode(errors="surrogatepass")
    return encoded.translate(_CUTS, b"\0").split()


def _words(pieces: list[str], words: list[str] | None, as_earlier: bool) -> list[list[str]]:
    """Give each piece's words. Where there are no spaces, they are the `words`, or are learned."""
    parts = [[piece] for piece in pieces]
    foreign = [i for i, piece in enumerate(pieces) if not piece.isascii()]
    for i in foreign:
        parts[i] = (_EARLIER_WORD if as_earlier else word_pattern()).findall(key(pieces[i]))
    unspaced = [i for i in foreign if _UNSPACED.search(pieces[i]) and not as_earlier]
    if not unspaced:
        return parts
    runs = [run for i in unspaced for run in parts[i] if _UNSPACED.match(run)]
    known = learn_words(runs) if words is None else set(words)
    for i in tracked("finding words", unspaced, len(unspaced)):
        cuts = (cut(run, known) if _UNSPACED.match(run) else [run] for run in parts[i])
        parts[i] = list(chain.from_iterable(cuts))
    return parts


@cache
def word_pattern() -> re.Pattern[str]:
    """Match a run of an unspaced script, or a word of any other with its marks and joiners."""
    characters = map(chr, range(0x20000))
    marks = "".join(each for each in characters if unicodedata.category(each)[0] == "M")
    letter = f"[^\\W{UNSPACED}]"
    return re.compile(f"[{UNSPACED}]+|{letter}(?:{letter}|[{marks}\u200c\u200d])*")


def word_count(text: str) -> int:
    """Count the words of a text, and estimate those that no spaces part."""
    spaced = len(text.split())
    return spaced if text.isascii() else max(spaced, len(_ONE_WORD.findall(text)))


def _counts(columns: Array, lengths: list[int], width: int) -> Sparse:
    ends = np.cumsum([0, *lengths], dtype=np.int32 if len(columns) < 2**31 else np.int64)
    return sparse.csr_array((np.ones(len(columns)), columns, ends), shape=(len(lengths), width))
