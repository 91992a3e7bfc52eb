"""Words in scripts that put no spaces between them, learned from the column's own text.

Inside a word the next character is easy to guess, and at its end it is not. So a string is a good
word if the entropy of its neighbours rises at both its ends. This needs no dictionary.

References
----------
Magistry and Sagot, "Unsupervised word segmentation: the case for Mandarin Chinese", ACL (2012).
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from statistics import fmean

HAN = "\u3005\u3400-\u9fff\uf900-\ufaff\U00020000-\U000323af"
HIRAGANA, KATAKANA = "\u3041-\u309f", "\u30a1-\u30fa\u30fc-\u30ff"
# Thai, Lao, Myanmar and Khmer, without their digits and punctuation.
ABUGIDAS = "\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1050-\u108f\u1780-\u17d3"
UNSPACED = HAN + HIRAGANA + KATAKANA + ABUGIDAS

_BEFORE = "\u0e40-\u0e44\u0ec0-\u0ec4"  # vowels that are written before their consonant
_AFTER = "\u0e30-\u0e3a\u0e45\u0e47-\u0e4e\u0eb0-\u0ebc\u0ec8-\u0ecd\u102b-\u103e\u17b4-\u17d3"
_STACKED = "[\u1039\u17d2]."  # a consonant under another
_CONSONANT = "[\u0e01-\u0e2e\u0e81-\u0eae]"  # of Thai or Lao, which is no word on its own
# One that closes a syllable: after a vowel that needs that, or under the mark of silence.
_FINAL = (
    f"(?:(?<=[\u0e31\u0e37\u0eb1])|(?<=[\u0e31\u0e37\u0eb1][\u0e48-\u0e4b]))"
    f"{_CONSONANT}|{_CONSONANT}[\u0e34\u0e38]?\u0e4c"
)
# What no word ends inside: a consonant with its vowels and marks, or a loanword in katakana.
_UNIT = re.compile(f"[{KATAKANA}]+|[{_BEFORE}]?.(?:{_STACKED}|[{_AFTER}]|{_FINAL})*")
_is_fragment = re.compile(_CONSONANT).fullmatch

LONGEST = 7  # units in a word
SAMPLE = 100_000  # units from which words are learned
FEWEST = 3  # times that a word of several units occurs in those
FRAGMENT = -10.0  # the score of a lone consonant, in nats

Units = tuple[str, ...]


def learn_words(runs: Sequence[str]) -> set[str]:
    """Find the words that recur in some runs of unspaced text."""
    step = sum(map(len, runs)) // SAMPLE + 1
    sample = [tuple(_UNIT.findall(run)) for run in runs[::step]]
    scores = _autonomies(sample)
    uses = Counter(word for units in sample for word in _best_cut(units, scores))
    return {"".join(word) for word, count in uses.items() if count > 1}


def cut(run: str, words: Collection[str]) -> list[str]:
    """Take the longest of the `words` that a run starts with, or else one unit, again and again."""
    units, start = _UNIT.findall(run), 0
    found: list[str] = []
    while start < len(units):
        length = min(LONGEST, len(units) - start)
        while length > 1 and "".join(units[start : start + length]) not in words:
            length -= 1
        word = "".join(units[start : start + length])
        if found and _is_fragment(word):
            word = found.pop() + word
        found.append(word)
        start += length
    return found


def _autonomies(sample: list[Units]) -> dict[Units, float]:
    """Add each string's rises in entropy at both ends, less the means for its length."""
    ahead = _rises(sample)
    behind = _rises([units[::-1] for units in sample])
    scores = {word: rise + behind[word[::-1]] for word, rise in ahead.items()}
    return scores | {word: FRAGMENT for word in scores if _is_fragment("".join(word))}


def _rises(sample: list[Units]) -> dict[Units, float]:
    """Give how much less is known of the next unit after a string than before its last."""
    rises: dict[Units, float] = {}
    places = [(units, start) for units in sample for start in range(len(units))]
    entropies: dict[Units, float] = {(): 0.0}
    for length in range(1, LONGEST + 1):
        followers: dict[Units, list[Units]] = defaultdict(list)
        for units, start in places:
            end = start + length
            followers[units[start:end]].append(units[end : end + 1])
        kept = {word: after for word, after in followers.items() if len(after) >= FEWEST}
        entropies |= {word: _entropy(after) for word, after in kept.items()}
        own = {word: entropies[word] - entropies[word[:-1]] for word in kept}
        mean = fmean(own.values()) if own else 0.0
        rises |= {word: rise - mean for word, rise in own.items()}
        places = [(u, i) for u, i in places if i + length < len(u) and u[i : i + length] in kept]
    return rises


def _entropy(followers: Iterable[Units]) -> float:
    """Give the entropy of what follows. Each end of a run counts as a unit never seen before."""
    counts = Counter(followers)
    total = counts.total()
    del counts[()]
    return math.log(total) - sum(count * math.log(count) for count in counts.values()) / total


def _best_cut(units: Units, scores: dict[Units, float]) -> list[Units]:
    """Cut so that the units' scores, each that of its word, add up to the most."""
    best, lengths = [0.0], [0]
    for end in range(1, len(units) + 1):
        options = [(best[-1] + scores.get(units[end - 1 : end], 0.0), 1)]
        for length in range(2, min(LONGEST, end) + 1):
            score = scores.get(units[end - length : end])
            if score is not None:
                options.append((best[end - length] + length * score, length))
        total, length = max(options)
        best.append(total)
        lengths.append(length)
    words, end = [], len(units)
    while end:
        words.append(units[end - lengths[end] : end])
        end -= lengths[end]
    return words
