"""Tests of what a column of strings holds, on a sample. Its column object then checks them all."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from nx_nac._input.columns import vocabulary
from nx_nac._input.columns.cells import GAP, Cells
from nx_nac._input.columns.encoding.tags import marker, separator
from nx_nac._input.columns.parsing import notation
from nx_nac._input.columns.parsing.vector_text import is_vector
from nx_nac._input.columns.parsing.words import word_count
from nx_nac._input.columns.values import key, usual_width

MIN_VALUES = 10  # below which their being distinct says nothing
MOST_UNITS = 3  # after numbers. More are codes, as in seats and flats.
LONGEST_AMOUNT = 30  # characters of a number with its unit, or of a date
PROSE_WORDS = 5  # in the average value, from which strings that rarely repeat are text
SAMPLE = 5_000  # values that are looked at,
SAMPLE_LENGTH = 50_000  # or fewer if they hold this many characters,
SMALLEST_SAMPLE = 200  # down to this many


def _enough(values: Sequence[object]) -> int:
    lengths = np.cumsum([len(value) if isinstance(value, str) else 1 for value in values])
    return max(int(np.searchsorted(lengths, SAMPLE_LENGTH)), SMALLEST_SAMPLE)


class Commonest:
    """The commonest of a column's single values, as text, with the number of nodes for each."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self.total = int(cells.counts.sum())
        places = np.argsort(-cells.counts, kind="stable")[:SAMPLE].tolist()
        self._places = places[: _enough([cells.values[place] for place in places])]
        counts: Counter[str] = Counter()
        for place in self._places:
            counts[_written(cells.values[place])] += int(cells.counts[place])
        self.tidied = {text: notation.tidy(text) for text in counts}
        self._counts = counts
        self.texts = [text for text in counts if self.tidied[text] not in vocabulary.GAPS]
        self.numeric = {text for text in self.texts if notation.is_numeric(self.tidied[text])}

    def most(self, test: Callable[[str], object]) -> bool:
        """Tell whether most nodes' texts pass a test, and stop as soon as that is settled."""
        half = sum(map(self._counts.__getitem__, self.texts)) / 2
        passed = failed = 0
        for text in self.texts:
            if test(text):
                passed += self._counts[text]
            else:
                failed += self._counts[text]
            if passed > half or failed >= half:
                break
        return passed > half

    @cached_property
    def levels(self) -> int:
        """The number of values that differ in more than spelling; of long texts, an estimate."""
        values = self._cells.values
        if self.are_long:
            some = {key(_written(values[place])) for place in self._places}
            return len(values) * len(some) // len(self._places)
        return len({key(_written(value)) for value in values})

    @property
    def rarely_repeat(self) -> bool:
        """Whether the average value is on fewer than two nodes."""
        bound = 2 * len(self._cells.values) > self.total >= MIN_VALUES
        return bound and 2 * self.levels > self.total

    @cached_property
    def are_long(self) -> bool:
        """Whether the texts have as many words as prose."""
        return _are_long(self.texts)

    @cached_property
    def separator(self) -> str | None:
        """What would split the texts into tokens."""
        return separator(self.texts)

    def are_vectors(self) -> bool:
        """Tell whether most are printed vectors, among which a lone number may stand."""
        if not self.most(lambda text: text in self.numeric or is_vector(text)):
            return False
        vectors = {text for text in self.texts if text not in self.numeric and is_vector(text)}
        return len(vectors) > len(self.numeric) or self.most(vectors.__contains__)

    def are_measured(self) -> bool:
        """Tell whether most are numbers or dates, and no seasons or versions."""
        labels, others = vocabulary.SEASON_OR_VERSION, set(self.texts) - self.numeric
        are_bounds = (notation.split_bound(self.tidied[t])[0] != self.tidied[t] for t in others)
        if others and len(self.numeric) > 2 * MIN_VALUES and all(are_bounds):
            return True  # even if most nodes are below a limit of detection
        return self.most(lambda t: t in self.numeric and not labels.fullmatch(self.tidied[t]))

    def are_bands(self) -> bool:
        """Tell whether most are ranges such as "45-54" or "$50,000-$74,999"."""
        return self.most(
            lambda t: t not in self.numeric and vocabulary.BAND.fullmatch(self.tidied[t])
        )

    def may_be_vectors(self) -> bool:
        """Tell whether numbers with thousands marks all have one shape, as 255,128,100 has."""
        shapes = {re.sub(r"\d", "0", self.tidied[text]) for text in self.texts}
        alike = len(self.texts) > 1 and len(shapes) == 1
        return alike and bool(re.fullmatch(r"000([, ]000){2,}", min(shapes)))

    def with_leading_zeros(self) -> list[str]:
        """List the numbers that are written as codes are."""
        return [text for text in self.texts if re.fullmatch(r"0\d+", self.tidied[text])]

    def mix_numbers_and_words(self) -> bool:
        """Tell whether some are numbers, or most of many levels start with one, as "12 kg" does."""
        starts = re.compile(r"\W{0,2}\d").match
        return bool(self.numeric) or (self.most(starts) and self.levels > MIN_VALUES)

    def splitting(self) -> str | None:
        """Give the marker or the separator at which the texts part into tokens that recur."""
        candidates = marker(self.texts), self.separator
        return next((sep for sep in candidates if sep and _tokens_recur(self.texts, sep)), None)


class First:
    """The keys of the strings on the first nodes that have a value."""

    def __init__(self, cells: Cells) -> None:
        places = cells.places[cells.places != GAP][: SAMPLE if cells.values else 0]
        values = list(map(cells.values.__getitem__, places.tolist()))
        values = values[: _enough(values)] if _are_long(map(str, values[:MIN_VALUES])) else values
        self._name, self._size = cells.name, len(values)
        self._texts = Counter(value for value in values if isinstance(value, str))
        self._keys: Counter[str] = Counter()
        for text, count in self._texts.items():
            self._keys[key(text)] += count

    def most_match(self, pattern: re.Pattern[str]) -> bool:
        """Tell whether most start with a pattern."""
        return 2 * sum(n for text, n in self._keys.items() if pattern.match(text)) > self._size

    def unparsed_example(self) -> str | None:
        """Give one, if they are many numbers or dates in a spelling that is not parsed."""
        texts = [x for x in self._keys if len(x) <= LONGEST_AMOUNT]
        shapes = Counter(vocabulary.AMOUNT.sub("0", text) for text in texts)
        usual = sum(
            n for shape, n in shapes.most_common(MOST_UNITS) if vocabulary.WITH_UNIT.match(shape)
        )
        dates = sum(n for shape, n in shapes.items() if vocabulary.WORDY_DATE.fullmatch(shape))
        if len(texts) <= 2 * MIN_VALUES or 10 * max(usual, dates) < 9 * len(self._keys):
            return None
        if 2 * sum(notation.is_numeric(text) for text in texts[:SMALLEST_SAMPLE]) > min(
            len(texts), SMALLEST_SAMPLE
        ):
            return None
        return next(x for x in self._texts if key(x) == texts[0])

    def are_joined_by_a_marker(self) -> bool:
        """Tell whether they are lists, though they may start with a URL or be called ids."""
        found = marker(list(self._texts))
        is_name = vocabulary.last_word(self._name) in vocabulary.SHOWN_AS
        return bool(found and not is_name and _tokens_recur(self._texts, found))

    def are_names(self) -> bool:
        """Tell short texts that rarely repeat, and are no numbers, lists or vectors."""
        texts, total = self._keys, self._keys.total()
        if not texts or len(texts) < 0.9 * total:
            return False
        if vocabulary.last_word(self._name) in vocabulary.NAMES:
            return True
        if total < MIN_VALUES or _are_long(texts):
            return False
        plain = sum(not (re.search(r"[;,|\[]", t) or notation.is_numeric(t)) for t in texts)
        return 2 * plain > len(texts) and not all(re.fullmatch(r"[-+\de. ]+", t) for t in texts)

    def are_phrases(self) -> bool:
        """Tell texts that rarely repeat and often have several words, as job titles do."""
        varied = 2 * len(self._keys) > self._keys.total() >= MIN_VALUES
        return varied and 3 * sum(word_count(text) > 1 for text in self._keys) > len(self._keys)


def _tokens_recur(texts: Iterable[str], sep: str) -> bool:
    """Tell a list of tokens from labels and prose that happen to hold the separator."""
    parts = {tuple(map(key, usual_width(text).split(sep))) for text in texts}
    rows = [set(tokens) - {""} for tokens in parts]
    uses = Counter(token for row in rows for token in row)
    shared = sum(count for count in uses.values() if count > 1)
    several = sum(len(row) > 1 for row in rows)
    return not _are_long(uses) and 4 * shared > uses.total() and 10 * several > len(rows)


def _are_long(texts: Iterable[str]) -> bool:
    words = list(map(word_count, texts))
    return sum(words) >= PROSE_WORDS * len(words)


def _written(value: object) -> str:
    if isinstance(value, str):
        return value
    return "1" if notation.as_float(value) is not None else key(value)
