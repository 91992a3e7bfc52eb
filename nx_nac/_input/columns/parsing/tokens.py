"""Texts as words in their order, from which phrases and filler words are found.

`words` cuts texts for the clustering, where neither order nor spelling counts. For a reader,
"can't" is one word, "Tim's" is two, a URL is none, and a phrase does not run past a comma.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from nx_nac._base.rows import largest_in_rows
from nx_nac._base.types import Array
from nx_nac._input.columns.parsing.segmentation import UNSPACED, cut
from nx_nac._input.columns.parsing.words import BATCH, word_pattern
from nx_nac._input.columns.values import distinct, folded, numbering, spelling

PAUSE = ""  # stands for punctuation, a code, or the end of a text

is_unspaced = re.compile(f"[{UNSPACED}]").match
_CODE = re.compile(
    r"""
    \w://|www\.|\w@\w+\.\w                        # a URL or an address
    |[0-9a-f]{8}-[0-9a-f]{4}-|\d{10}              # a UUID, or a long number
    |(?=[a-f]{0,11}\d)[0-9a-f]{12}                # a hash
    |[acgt]{12}                                   # a cell's barcode
    |[a-z\d+/=]{40}                               # too long for a word
    |\\[a-z]|[_^]\{|</?[a-z]+/?>|&\#?\w+;         # TeX or HTML
    """,
    re.IGNORECASE | re.VERBOSE | re.ASCII,
)
_is_short_hash = re.compile(r"(?=.*\d[a-f])[0-9a-f]{7,11}").fullmatch
_is_key = re.compile(r"[A-Za-z\d_-]{10,}").fullmatch
_SWITCH = re.compile(r"(?<=\d)[A-Za-z]|(?<=[A-Za-z])\d|(?<=[a-z])[A-Z](?![a-z]{2})")
_ELISION = re.compile(r"((?:[a-z]{1,2}|[LDJ])['’])(\w{3,})")  # as in "l'école", but not "O'Neill"
MOST_SWITCHES = 3  # between digits, letters and cases, in a name such as "SLC17A7"


def is_code(token: str) -> bool:
    """Tell whether a machine made a token: a hash, a key, a URL or markup."""
    if len(token) < 7 and token.isalnum():
        return False
    if _CODE.search(token) or _is_short_hash(token):
        return True
    return bool(_is_key(token)) and len(_SWITCH.findall(token)) > MOST_SWITCHES


@dataclass(frozen=True)
class Tokens:
    """Every word of some texts, one after another."""

    words: list[str]  # the distinct ones, without case
    spellings: list[str]  # how each is usually written inside a clause
    sequence: Array  # (tokens,), places in `words`
    rows: Array  # (tokens,), the text that each is in
    is_last: Array  # (tokens,), whether a pause follows


def tokenise(texts: Sequence[str | None], known: Collection[str]) -> Tokens:
    """Cut texts into words. Scripts without spaces are cut into the `known` ones."""
    pieces, positions = numbering(), []
    lengths: list[int] = []
    for start in range(0, len(texts), BATCH):
        rows = [f"{text or ''} .".split() for text in texts[start : start + BATCH]]
        lengths += map(len, rows)
        positions.append(np.fromiter(map(pieces.__getitem__, chain.from_iterable(rows)), np.int32))
    places = np.concatenate(positions)

    # Only distinct pieces are looked into. Each use of one then takes its parts.
    parts = [_parts(piece, known) for piece in pieces]
    written, part_codes = distinct(chain([PAUSE], chain.from_iterable(parts)))
    widths = np.fromiter(map(len, parts), np.intp, len(parts))
    sizes = widths[places]
    shifts = np.repeat(widths.cumsum()[places] - sizes.cumsum(), sizes)
    codes = part_codes[1:][np.arange(len(shifts)) + shifts]
    owners = np.repeat(np.repeat(np.arange(len(texts), dtype=np.int32), lengths), sizes)

    kept = np.flatnonzero(codes)
    words, word_of = distinct(map(folded, written))
    # Any word has a capital at the start of a text, and most have one after a full stop.
    is_first = np.diff(owners[kept], prepend=-1) > 0
    votes = np.bincount(codes[kept], (codes[kept - 1] > 0) + 1e-9 * ~is_first, len(written))
    spellings = list(words)
    for i in largest_in_rows(word_of, votes, np.arange(len(written)), 1).tolist():
        if votes[i]:
            spellings[word_of[i]] = written[i]
    sequence = word_of[codes[kept]] - 1
    return Tokens(words[1:], spellings[1:], sequence, owners[kept], codes[kept + 1] == 0)


def _parts(piece: str, known: Collection[str]) -> list[str]:
    """Give the words and pauses between two spaces."""
    if piece.isascii() and len(piece) < 20:  # most are a word, perhaps with a comma
        if piece.isalpha():
            return [piece]
        if piece[:-1].isalpha() and piece[-1] in ",.;:?!)":
            return [piece[:-1], PAUSE]
    if is_code(piece) and not is_unspaced(piece):
        return [PAUSE]
    found: list[str] = []
    piece = piece.replace("{", "").replace("}", "")  # BibTeX writes "{M}onte {C}arlo"
    for word in _word_or_pause().findall(spelling(piece)):
        if word.lower().endswith(("'s", "’s")):
            found += [word[:-2], word[-2:]]
        elif elision := _ELISION.fullmatch(word):
            found += elision.groups()
        else:
            found += cut(word, known) if is_unspaced(word) else [word]
    return found


@cache
def _word_or_pause() -> re.Pattern[str]:
    """Match a word such as "can't", "Node.js" or "C++", or else a sign. A hyphen is as a space."""
    word = word_pattern().pattern
    whole = f"(?:{word})(?:['’.&](?:{word}))*(?:(?<=[A-Za-z])(?:\\+\\+|#)(?!\\w))?"
    return re.compile(f"({whole})|(?:(?<!\\w)-|[^\\w-])")
