"""Which attributes `explore` can use, and the likeliest reading of each."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from nx_nac._base.types import Array
from nx_nac._input.covariates import Category, Number, Tags, Text, Vector, notation
from nx_nac._input.covariates.cells import Cells, is_scalar, key
from nx_nac._input.covariates.column import Block, Column
from nx_nac._input.covariates.doubts import doubt_about_numbers, last_word
from nx_nac._input.covariates.encoding import is_constant
from nx_nac._input.covariates.inference import MIN_PROSE_WORDS, MIN_VALUES, SAMPLE, infer_column
from nx_nac._input.covariates.sources import Source

LIKELY = 2  # standard deviations: a guess needs less than a warning does
NAMES = "a name or an id"
UNKNOWN_WORDS = {"?", "-", "--", "n/a", "#n/a", "nan", "null", "unknown", "missing", "unspecified"}

# As Gephi, Cytoscape, yEd, scanpy and this package name them, in lower case with no separators.
_LABELS = re.compile(
    r"community(name|confidence|id)?|confidence|modularityclass|(glay|mcl)?cluster(id)?|louvain|leiden"
)
_STYLE = re.compile(
    r"viz|graphics|labelgraphics|pos|layout|selected|shape(type)?|fill(colou?r)?|opacity|"
    r"node(size|shape|width|height|[xyz]location|(fill|border|label)\w*)"
)
_STATISTICS = re.compile(
    r"(weighted)?(in|out)?degree(layout)?|\w*centrality|betweenness|closeness|pageranks?|"
    r"eccentricity|clustering(coefficient)?|triangles|(strong)?comp(onent)?num(ber)?"
)
_BESIDE_A_LAYOUT = {"x", "y", "z", "r", "g", "b", "a", "w", "h", "size", "color", "colour"}
_URL = re.compile(r"(https?|ftp)://|www\.|10\.\d{4,}/")
_COLOUR = re.compile(r"#[0-9a-f]{6,8}|rgba?\(.*\)")


def usable(
    sources: Sequence[Source], edges: Array, named: Collection[str]
) -> tuple[list[Source], dict[str, str]]:
    """Give each source a column object, or a reason to skip it.

    Those that the user `named` are judged by their values alone.
    """
    names = {source.cells.name.lower() for source in sources}
    has_layout = {"x", "y"} <= names or {"r", "g", "b"} <= names or "viz" in names
    kept, skipped = [], {}
    for source in sources:
        name = source.cells.name
        if source.declared:
            kept.append(source)
            continue
        cells = source.cells.without()
        reading = (name not in named and _by_name(cells, has_layout)) or _by_values(
            cells, source.column, edges
        )
        if isinstance(reading, str):
            skipped[name] = reading
        else:
            kept.append(replace(source, column=reading))
    return kept, skipped


def _by_name(cells: Cells, has_layout: bool) -> str | None:
    name = re.sub(r"[\W_]", "", cells.name.lower())
    if _LABELS.fullmatch(name):
        return "earlier labels"
    single = isinstance(cells.values, list) and all(map(is_scalar, cells.values[:SAMPLE]))
    if _STYLE.fullmatch(name) or (has_layout and single and name in _BESIDE_A_LAYOUT):
        return "layout or style"
    return "computed from the edges" if _STATISTICS.fullmatch(name) else None


def _by_values(cells: Cells, column: Column | None, edges: Array) -> Column | str:
    """Give the likeliest column object, or why there is none."""
    name, listed = cells.name, isinstance(cells.values, list)
    values = [value for value in cells.values if value is not None] if listed else [None] * 2
    if len(values) < 2:
        return "missing on nearly every node"
    texts = Counter(key(value) for value in values[:SAMPLE] if isinstance(value, str))
    for pattern, reason in ((_URL, "a URL"), (_COLOUR, "layout or style")):
        if 2 * sum(count for text, count in texts.items() if pattern.match(text)) > min(
            len(values), SAMPLE
        ):
            return reason
    if _are_names(name, texts):
        return NAMES
    try:
        column = _with_gaps(column or infer_column(cells)[0](name), texts)
        block = column._encode(cells.without(column._codes), None)
    except ValueError as error:
        return f"unreadable: {error}"
    if isinstance(column, Number) and (doubt := doubt_about_numbers(cells, block, edges, LIKELY)):
        if doubt.likelier is None:
            return NAMES
        column = replace(doubt.likelier, missing=[*column._codes, *doubt.likelier._codes])
        block = column._encode(cells.without(column._codes), None)
    elif isinstance(column, Number) and _is_three_codes(block):
        column = Category(name, missing=column.missing)
    if is_constant(block) or (~block.missing).sum() < 2:
        return "the same on every node that has it"
    return column


def _is_three_codes(block: Block) -> bool:
    """Three small whole numbers lose nothing as levels, and are usually codes."""
    knots = block.state["knots"]
    return (
        len(knots) == 3
        and len(block.missing) > MIN_VALUES
        and set(knots.tolist()) <= set(range(10))
    )


def _are_names(name: str, texts: Counter[str]) -> bool:
    """Tell short texts that rarely repeat, and are no numbers, lists or vectors."""
    named_so = last_word(name) in ("name", "label", "id", "symbol")
    if (
        not texts
        or len(texts) < 0.9 * texts.total()
        or (texts.total() < MIN_VALUES and not named_so)
    ):
        return False
    if named_so:
        return True
    short = sum(len(text.split()) for text in texts) < MIN_PROSE_WORDS * len(texts)
    plain = sum(not (re.search(r"[;,|\[]", t) or notation.is_numeric(t)) for t in texts)
    return (
        short and 2 * plain > len(texts) and not all(re.fullmatch(r"[-+\de. ]+", t) for t in texts)
    )


def _with_gaps(column: Column, texts: Counter[str]) -> Column:
    """Take the usual words for "unknown" as gaps, and among numbers any few words."""
    if isinstance(column, Vector | Tags | Text):
        return column
    if isinstance(column, Category):
        wordy = (
            2 * len(texts) > texts.total() >= MIN_VALUES
            and sum(" " in t for t in texts) > len(texts) / 3
        )
        return (
            Text(column.name)
            if wordy
            else replace(column, missing=sorted(UNKNOWN_WORDS & set(texts)))
        )
    words = [text for text in texts if not notation.is_numeric(notation.tidy(text))]
    return replace(column, missing=words) if len(words) <= 3 else column
