"""Which column object a bare attribute is, judged from its values."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac._base.notices import examples
from nx_nac._input.covariates import Category, Number, Tags, Text, Vector, notation
from nx_nac._input.covariates.cells import Cells, is_blank, is_pandas, is_scalar, key
from nx_nac._input.covariates.column import Column
from nx_nac._input.covariates.tags import is_listed, separator
from nx_nac._input.covariates.vector_text import parse_vector

Inference = tuple[type[Column], str | None]  # with a warning, where it is doubtful

MIN_VALUES = 10  # values, below which their being distinct says nothing
MIN_PROSE_WORDS = 5  # words in the average value, from which strings that rarely repeat are text
SAMPLE = 5_000  # distinct strings that are looked at; the column object then checks them all
_LABEL_LIKE = re.compile(r"\d+[:/-]\d+|\d\d?([./-])\d\d?\1\d\d|.*q.*")


def infer_column(cells: Cells) -> Inference:
    """Choose the column object for values whose gaps are None."""
    if not isinstance(cells.values, list):
        return Vector, None
    values = [value for value in cells.values if value is not None]
    kinds = dict(zip(map(type, values), values, strict=True)).values()
    if kinds and all(isinstance(value, Mapping) for value in kinds):
        return _of_dicts(cells, values)
    if not all(map(is_scalar, kinds)):
        return _of_collections(values, list(kinds)), None
    if all(notation.as_float(value) is not None for value in kinds):
        return Number, None
    return _of_text(cells, Counter(v if isinstance(v, str) else _written(v) for v in values))


def _of_dicts(cells: Cells, rows: list[Mapping[object, object]]) -> Inference:
    """Tell counts of tokens from measurements, which have the same keys on nearly every node."""
    keys = {key for row in rows for key in row}
    if not keys or 10 * sum(map(len, rows)) < 9 * len(keys) * sum(map(bool, rows)):
        return Tags, None
    entries = (entry for row in rows for entry in row.values())
    if any(is_blank(entry) or (notation.as_float(entry) or 0) < 0 for entry in entries):
        return Vector, None
    if len(rows) < MIN_VALUES:
        return Tags, None
    return Tags, (
        f"{cells.name!r} has the same keys on every node ({examples(sorted(map(str, keys)), 3)}), "
        f"and was read as counts of tags. Write {cells.call('Vector')} for measurements, or "
        f"{cells.call('Tags')}."
    )


def _written(value: object) -> str:
    return "1" if notation.as_float(value) is not None else key(value)


def _of_collections(values: list[Any], kinds: list[Any]) -> type[Column]:
    if any(isinstance(value, Set | Mapping) for value in kinds):
        return Tags
    if all(is_pandas(value, "Series") for value in values):  # as from value_counts
        return Vector if all(value.index.equals(values[0].index) for value in values) else Tags
    rows = [value for value in values[:SAMPLE] if not (is_scalar(value) or sparse.issparse(value))]
    rows = [row for row in rows if getattr(getattr(row, "dtype", None), "kind", "O") in "OUS"]
    rows = [row for row in rows if isinstance(row, list | tuple | np.ndarray)]
    if any(isinstance(entry, float) and entry % 1 > 0 for row in rows for entry in row):
        return Vector  # which refuses words among measurements
    wordy = sum(any(isinstance(e, str) and not _is_vector(e, 0) for e in row) for row in rows)
    return Tags if 2 * wordy > sum(len(row) > 0 for row in rows) else Vector


def _is_vector(text: str, least: int = 2) -> bool:
    try:
        return len(parse_vector(text)) >= (min(least, 1) if text.lstrip()[:1] == "[" else least)
    except ValueError:
        return "..." in text and bool(re.match(r"\s*(\w+\()?\[\s*-?\d", text))


def _of_text(cells: Cells, counts: Counter[str]) -> Inference:
    name, total = cells.name, counts.total()
    tidied = {text: notation.tidy(text) for text, _ in counts.most_common(SAMPLE)}
    texts = [text for text in tidied if tidied[text] not in notation.GAPS]
    numeric = {text for text in texts if notation.is_numeric(tidied[text])}
    vectors = {text for text in texts if text not in numeric and _is_vector(text)}

    def most(some: Iterable[str]) -> bool:
        return 2 * sum(counts[text] for text in some) > sum(counts[text] for text in texts)

    if len(numeric) == len(texts):
        shapes = {re.sub(r"\d", "0", tidied[text]) for text in texts}
        if len(texts) > 1 and len(shapes) == 1 and re.fullmatch(r"000([, ]000){2,}", min(shapes)):
            return Number, (
                f"{name!r} was read as numbers with thousands marks ({examples(texts, 1)}), but "
                f"may be vectors. Write {cells.call('Number')} or {cells.call('Vector')}."
            )
        codes = [text for text in texts if re.fullmatch(r"0\d+", tidied[text])]
        return Number, (
            f"{name!r} was read as a Number, but leading zeros ({examples(codes, 2)}) suggest "
            f"codes. Write {cells.call('Category')} or {cells.call('Number')}."
            if codes
            else None
        )
    if most(vectors) or (len(vectors) > len(numeric) and most(vectors | numeric)):
        return Vector, None
    # Seasons (2011-12, 2012-13) and versions are labels, though some look like dates or times.
    if most(text for text in numeric if not _LABEL_LIKE.fullmatch(tidied[text])):
        return Number, None  # which names the first word among them in its error
    if most(filter(is_listed, texts)):
        return Tags, None

    levels = len(set(map(key, counts)))
    varied = total >= MIN_VALUES and 2 * levels > total
    sep = separator(texts)
    if sep and _tokens_recur(texts, sep):
        return Tags, (
            f"{name!r} was split at {sep!r} and read as Tags. Write "
            f"{cells.call('Tags', sep=sep)} to confirm that, or {cells.call('Category')} to keep "
            "each value whole."
        )
    if varied and sum(len(text.split()) for text in texts) >= MIN_PROSE_WORDS * len(texts):
        return Text, f"{name!r} was read as free text. Write {cells.call('Text')} to confirm that."
    tags = cells.call("Tags", sep=sep or " ")
    choices = f"Write {cells.call('Category')}, {cells.call('Text')} or {tags}"
    if varied and levels == total:
        raise ValueError(
            f"{name!r} differs on every node ({examples(texts, 2)}), so as a category it says "
            f"nothing. {choices}, or leave it out."
        )
    if varied:
        return (
            Category,
            f"{name!r} was read as {levels:,} categories of {total:,} nodes. {choices}.",
        )
    if numeric or (levels > MIN_VALUES and most(t for t in texts if re.match(r"\W{0,2}\d", t))):
        return Category, (
            f"{name!r} mixes numbers and words ({examples(sorted(numeric)[:1] + texts[:2])}), and "
            f"was read as categories. Write {cells.call('Category')}, or clean it for "
            f"{cells.call('Number')}."
        )
    return Category, None


def _tokens_recur(texts: list[str], sep: str) -> bool:
    """Tell a list of tokens from labels and prose that happen to hold the separator."""
    rows = [{key(token) for token in text.split(sep)} - {""} for text in set(map(key, texts))]
    uses = Counter(token for row in rows for token in row)
    shared = sum(count for count in uses.values() if count > 1)
    short = sum(len(token.split()) for token in uses) < MIN_PROSE_WORDS * len(uses)
    return short and 4 * shared > uses.total() and 10 * sum(len(r) > 1 for r in rows) > len(rows)
