"""The one place where a column's type is decided.

`bare_reading` takes the values as they stand, and says what is doubtful. `likeliest_reading`, for
`explore`, starts from the same guess, and acts on the doubts.
"""

import re
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nx_nac._base.notices import counted, examples
from nx_nac._base.types import Array
from nx_nac._input.columns import vocabulary
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.categories import Category
from nx_nac._input.columns.encoding.column import Block, Column
from nx_nac._input.columns.encoding.numbers import Number
from nx_nac._input.columns.encoding.tags import Tags, is_listed
from nx_nac._input.columns.encoding.text import Text
from nx_nac._input.columns.encoding.vectors import Vector
from nx_nac._input.columns.inferring import derived_clues, number_clues
from nx_nac._input.columns.inferring.text_clues import MIN_VALUES, SAMPLE, Commonest, First
from nx_nac._input.columns.parsing import notation
from nx_nac._input.columns.parsing.number_reading import CONVERT, words_among_numbers
from nx_nac._input.columns.parsing.vector_text import is_vector
from nx_nac._input.columns.values import is_blank, is_pandas, is_scalar, key

_has_digit = re.compile(r"\d").search

Guess = tuple[Column, str | None]  # with a warning, where it is doubtful

LIKELY = 2  # standard deviations: a guess needs less than a warning does
MOST_WORDS = 3  # that may stand for "unknown" among numbers
MOST_LEVELS = 20  # up to which numbers with "6 or more" among them are read as categories
DISTINCT = 0.9  # the share of a column's values that must differ, for it to tell nodes apart
EARLIER_LABELS, MEASURE = "earlier labels", "computed from the edges"
A_NAME, STYLE = "a name or an id", "layout or style"


@dataclass(frozen=True)
class Reading:
    """A column object, what it makes of some cells, and any doubt about that."""

    column: Column
    block: Block
    warning: str | None = None
    gaps: tuple[str, ...] = ()  # the values that were taken for missing, though nobody said so

    @classmethod
    def by(cls, column: Column, cells: Cells) -> "Reading":
        """Encode the cells."""
        column = replace(column, name=cells.name)
        return cls(column, column._encode(cells, None))


def bare_reading(cells: Cells, edges: Array) -> Reading:
    """Read an attribute that was given with no column object. `edges` is a sample, (m, 2)."""
    column, warning = _guess(cells)
    reading = Reading.by(column, cells)
    if not warning and reading.block.is_constant():
        warning = f"{cells.name!r} is the same on every node that has it, so it says nothing."
    if not warning and isinstance(column, Number):
        warning = _doubt(cells, reading.block, edges, number_clues.SIGNIFICANCE)[1]
    return replace(reading, warning=warning, gaps=_list_gaps(column, reading, cells))


def likeliest_reading(cells: Cells, column: Column | None, edges: Array) -> Reading | str:
    """Read an attribute in the likeliest way, or say why it is of no use."""
    if np.count_nonzero(~cells.absent) < 2:
        return "missing on nearly every node"
    if any(hasattr(value, "__geo_interface__") for value in cells.kinds):
        return "a shape on a map"
    first = First(cells)
    reason = None if first.are_joined_by_a_marker() else _reason_by_text(first)
    unparsed = None if column else first.unparsed_example()
    advice = f"{unparsed!r} is no spelling of a number or a date that is read. {CONVERT}"
    if reason:
        return f"unreadable: {advice}" if unparsed else reason
    are_codes = column is None and _are_long_codes(cells)
    if are_codes and len(cells.listed.values) > DISTINCT * np.count_nonzero(~cells.absent):
        return A_NAME
    try:
        column = column or _guess(cells)[0]
        if isinstance(column, Category) and first.are_phrases():
            column = Text(cells.name)
        reading = reading_with_gaps(column, cells)
        if unparsed:
            kind = type(reading.column).__name__
            reading = replace(
                reading, warning=f"{cells.name!r} was read as a {kind}, since {advice}"
            )
    except ValueError as error:
        return f"unreadable: {error}"
    if isinstance(reading.column, Number):
        likelier, doubt = _doubt(cells, reading.block, edges, LIKELY)
        if doubt and likelier is None:
            return A_NAME
        if likelier is None and _is_three_codes(reading.block):
            likelier = Category(cells.name)
        if likelier is not None:
            codes = [*reading.column._codes, *likelier._codes]
            coded = Reading.by(replace(likelier, missing=codes), cells)
            reading = replace(coded, gaps=(*reading.gaps, *map(str, likelier._codes)))
    if reading.block.is_constant() or np.count_nonzero(~reading.block.missing) < 2:
        return "the same on every node that has it"
    return reading


def reason_by_name(
    cells: Cells, names: Collection[str], edges: Array, degrees: Array
) -> str | None:
    """Say why an attribute's name, beside the `names` of all, rules it out if its values agree."""
    name = vocabulary.squeezed(cells.name)
    if derived_clues.are_earlier_labels(cells, names):
        return EARLIER_LABELS
    has_layout = any(layout <= {each.lower() for each in names} for layout in vocabulary.LAYOUTS)
    single = cells.matrix is None and all(map(is_scalar, cells.kinds))
    if vocabulary.STYLE.fullmatch(name):
        return STYLE
    if has_layout and single and name in vocabulary.BESIDE_A_LAYOUT:
        return STYLE
    return MEASURE if derived_clues.is_measure(cells, edges, degrees) else None


def _reason_by_text(first: First) -> str | None:
    if first.most_match(vocabulary.URL):
        return "a URL"
    if first.most_match(vocabulary.COLOUR):
        return STYLE
    return A_NAME if first.are_names() else None


def _guess(cells: Cells) -> Guess:
    if cells.matrix is not None:
        return Vector(cells.name), None
    if cells.kinds and all(isinstance(value, Mapping) for value in cells.kinds):
        return _of_dicts(cells)
    if not all(map(is_scalar, cells.kinds)):
        return _of_collections(cells)(cells.name), None
    if _are_long_codes(cells):
        return Category(cells.name), None
    if all(notation.as_float(value) is not None for value in cells.kinds):
        return Number(cells.name), None
    sample = Commonest(cells)
    if len(sample.numeric) == len(sample.texts):
        return Number(cells.name), _about_numerals(cells, sample)
    if sample.are_bands() and not (sample.rarely_repeat or sample.are_measured()):
        return Category(cells.name), None
    if sample.are_vectors():
        return Vector(cells.name), None
    if sample.are_measured():
        return Number(cells.name), None  # which names the first word among them in its error
    if sample.most(is_listed):
        return Tags(cells.name), None
    return _of_words(cells, sample)


def _are_long_codes(cells: Cells) -> bool:
    """Tell whole numbers of so many digits that floats would round a tenth of them into others."""
    if cells.typed:
        array = cells.typed.array
        if array.dtype.kind not in "iu" or np.abs(array.astype(float)).max(initial=0) < 2**53:
            return False
        values = np.unique(array)[:SAMPLE].tolist()
    else:
        values = list(cells.values[:SAMPLE])
        if not all(
            type(x) is int or (type(x) is str and x.removeprefix("-").isdecimal()) for x in values
        ):
            return False
        values = list({int(x) if len(str(x)) < 300 else 0 for x in values})
    return 10 * len(set(map(float, values))) < 9 * len(values)


def _of_dicts(cells: Cells) -> Guess:
    """Tell counts of tokens from measurements, which have the same keys on nearly every node."""
    rows = cells.values
    keys = set().union(*rows)
    if not keys or 10 * sum(map(len, rows)) < 9 * len(keys) * sum(map(bool, rows)):
        return Tags(cells.name), None
    entries = (entry for row in rows for entry in row.values())
    if any(is_blank(entry) or (notation.as_float(entry) or 0) < 0 for entry in entries):
        return Vector(cells.name), None
    if len(rows) < MIN_VALUES:
        return Tags(cells.name), None
    return Tags(cells.name), (
        f"{cells.name!r} has the same keys on every node ({examples(sorted(map(str, keys)), 3)}), "
        f"and was read as counts of tags. Write {cells.call('Vector')} for measurements, or "
        f"{cells.call('Tags')}."
    )


def _of_collections(cells: Cells) -> type[Column]:
    values = cells.values
    if any(isinstance(value, Set | Mapping) for value in cells.kinds):
        return Tags
    if all(is_pandas(value, "Series") for value in cells.kinds):  # as from value_counts
        return Vector if all(value.index.equals(values[0].index) for value in values) else Tags
    rows = [row for row in values[:SAMPLE] if _may_hold_words(row)]
    if any(isinstance(entry, float) and entry % 1 > 0 for row in rows for entry in row):
        return Vector  # which refuses words among measurements
    wordy = sum(any(isinstance(e, str) and not is_vector(e, 0) for e in row) for row in rows)
    return Tags if 2 * wordy > sum(len(row) > 0 for row in rows) else Vector


def _may_hold_words(row: Any) -> bool:
    if isinstance(row, np.ndarray):
        return bool(row.ndim) and row.dtype.kind in "OUS"
    return isinstance(row, list | tuple)


def _about_numerals(cells: Cells, sample: Commonest) -> str | None:
    if sample.may_be_vectors():
        return (
            f"{cells.name!r} was read as numbers with thousands marks "
            f"({examples(sample.texts, 1)}), but may be vectors. Write {cells.call('Number')} or "
            f"{cells.call('Vector')}."
        )
    codes = sample.with_leading_zeros()
    if not codes:
        return None
    return (
        f"{cells.name!r} was read as a Number, but leading zeros ({examples(codes, 2)}) suggest "
        f"codes. Write {cells.call('Category')} or {cells.call('Number')}."
    )


def _of_words(cells: Cells, sample: Commonest) -> Guess:
    name, sep, category = cells.name, sample.splitting(), cells.call("Category")
    if sep:
        return Tags(name, sep=sep), (
            f"{name!r} was split at {sep!r} and read as Tags. Write "
            f"{cells.call('Tags', sep=sep)} to confirm that, or {category} to keep "
            "each value whole."
        )
    if sample.rarely_repeat and sample.are_long:
        return Text(
            name
        ), f"{name!r} was read as free text. Write {cells.call('Text')} to confirm that."
    tags = cells.call("Tags", sep=sample.separator or " ")
    choices = f"Write {category}, {cells.call('Text')} or {tags}"
    if sample.rarely_repeat and sample.levels == sample.total:
        raise ValueError(
            f"{name!r} differs on every node ({examples(sample.texts, 2)}), so as a category it "
            f"says nothing. {choices}, or leave it out."
        )
    if sample.rarely_repeat:
        counts = f"{sample.levels:,} categories of {sample.total:,} nodes"
        return Category(name), f"{name!r} was read as {counts}. {choices}."
    if sample.mix_numbers_and_words():
        some = examples(sorted(sample.numeric)[:1] + sample.texts[:2])
        return Category(name), (
            f"{name!r} mixes numbers and words ({some}), and was read as categories. Write "
            f"{category}, or clean it for {cells.call('Number')}. {CONVERT}"
        )
    return Category(name), None


def reading_with_gaps(column: Column, cells: Cells) -> Reading:
    """Take the usual words for "unknown" as gaps, and among numbers any few words.

    Few numbers with other amounts among them, such as 0, 1 and "2 or more", are read as categories.
    """

    def read(kind: Column, words: Collection[object] = ()) -> Reading:
        added = [word for word in sorted(map(str, words)) if word not in kind._codes]
        kind = replace(kind, missing=[*kind._codes, *added]) if added else kind
        reading = Reading.by(kind, cells)
        return replace(reading, gaps=_list_gaps(column, reading, cells))

    if isinstance(column, Category):
        return read(column, vocabulary.UNKNOWN.intersection(cells.keys))
    try:
        return read(column)
    except ValueError:
        if not isinstance(column, Number):
            raise
        rest = cells.without(column._codes)
        words = set(map(key, words_among_numbers(rest)))
        if len(rest.values) <= MOST_LEVELS and any(map(_has_digit, words)):
            kind = Category(cells.name, weight=column.weight, missing=column.missing)
            return read(kind, vocabulary.UNKNOWN & words)
        if not 0 < len(words) <= MOST_WORDS or words >= set(rest.keys):
            raise
    return read(column, words)


def _list_gaps(given: Column, reading: Reading, cells: Cells) -> tuple[str, ...]:
    """List the texts that a reading has made gaps of, but for the `given` column's own codes."""
    if cells.typed or not isinstance(reading.column, Number | Category):
        return ()
    places = np.unique(cells.places[reading.block.missing & ~cells.absent]).tolist()
    declared = set(map(key, given._codes))
    return tuple(str(cells.values[i]) for i in places if key(cells.values[i]) not in declared)


def _is_three_codes(block: Block) -> bool:
    """Three small whole numbers lose nothing as levels, and are usually codes."""
    levels = set(block.state["knots"].tolist())
    return len(levels) == 3 and levels <= set(range(10)) and len(block.missing) > MIN_VALUES


def _doubt(
    cells: Cells, block: Block, edges: Array, significance: float
) -> tuple[Column | None, str | None]:
    """Give a Number's likelier reading, and what is odd about it. Ids have only the second."""
    numbers, name = np.array(block.numbers), cells.name
    levels, counts = np.unique(numbers[~block.missing], return_counts=True)
    if counts.sum() < number_clues.MIN_NODES or len(levels) < 3:
        return None, None
    confirm = f"or {cells.call('Number')} to keep it as it is."
    unknown = number_clues.codes_for_unknown(levels, counts, block.state["dates"])
    are_times = block.state["dates"] or block.state["notation"] == "hms"
    codes: list[object] = [int(code) if code % 1 == 0 else code for code in unknown]
    if are_times:
        codes = [str(cells.value(int(np.argmax(numbers == code)))) for code in unknown]
    missing = {"missing": codes[0] if len(codes) == 1 else codes} if codes else {}
    numbers[np.isin(numbers, unknown)] = np.nan

    rest = levels[~np.isin(levels, unknown)]
    if not are_times and np.array_equal(rest, np.round(rest)):
        word = vocabulary.last_word(name)
        if number_clues.are_ids(numbers, word in vocabulary.IDS, edges):
            text = f"{name!r} tells the nodes apart as an id does, and was read as a Number."
            return None, f"{text} Leave it out, or write {cells.call('Number')}."
        named_so = word in vocabulary.CODES
        if named_so or number_clues.are_codes(numbers, edges, significance):
            why = "its name says so" if named_so else "linked nodes agree exactly or not at all"
            if not missing and number_clues.zero_is_no_code(levels, counts):
                missing = {"missing": 0}
            return Category(name, missing=missing.get("missing")), (
                f"{name!r} was read as a Number, but seems to hold codes: {why}. Write "
                f"{cells.call('Category', **missing)}, {confirm}"
            )
    if not missing:
        return None, None
    nodes = counted(int(counts[np.isin(levels, unknown)].sum()), "node")
    return Number(name, missing=missing["missing"]), (
        f"{name!r} is {examples(codes)} on {nodes}, far from its other values. If that means "
        f"unknown, write {cells.call('Number', **missing)}, {confirm}"
    )
