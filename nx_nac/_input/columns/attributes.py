"""The fitted encoding: every attribute's block, at equal variance, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from nx_nac._base.notices import Notice, counted, examples
from nx_nac._base.progress import tracked
from nx_nac._base.rows import scaled_rows
from nx_nac._base.types import Array, Matrix, Missing
from nx_nac._input.columns import vocabulary
from nx_nac._input.columns.cells import Cells, WrongTypeError
from nx_nac._input.columns.encoding.categories import Category
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.encoding.numbers import Number
from nx_nac._input.columns.encoding.tags import Tags
from nx_nac._input.columns.encoding.text import Text
from nx_nac._input.columns.encoding.vectors import Vector
from nx_nac._input.columns.fetching.sources import Source
from nx_nac._input.columns.inferring.inference import Reading, bare_reading
from nx_nac._input.columns.parsing.number_reading import words_among_numbers
from nx_nac._linalg.products import as_sparse, dense, divided, largest_entry, squared_norms
from nx_nac._linalg.threads import parallel_map

MIN_VARIANCE = 0.05  # of the mean square: a nearly constant attribute is magnified no further
MOST_CODES = 10  # for "unknown", that an error lists


@dataclass(frozen=True)
class Attribute:
    """How one attribute was read, which is enough to read it on other nodes."""

    column: Column  # with a plain name, in place of any outside data
    type_name: str  # of the column object, which may be a user's subclass
    on_graph: bool
    state: EncoderState
    factor: float
    missing: Array  # for each node
    numbers: Array | None  # a Number's values as they were read
    texts: Array | None = None  # and a Text's, which formats 1 to 5 did not keep

    @property
    def name(self) -> str:
        """The attribute's name."""
        return str(self.column.name)

    @property
    def width(self) -> int:
        """The number of its columns in X."""
        return len(self.state["names"])

    def of_rows(self, rows: Array) -> "Attribute":
        """Keep the values of some nodes, in that order. A row of -1 is a gap."""
        return replace(
            self,
            missing=np.append(self.missing, True)[rows],
            numbers=None if self.numbers is None else np.append(self.numbers, np.nan)[rows],
            texts=None
            if self.texts is None
            else np.where(rows < 0, np.array(None), self.texts[rows]),
        )

    def gaps(self, types: Array | None) -> Array:
        """Mark the nodes that lack it, although others of their type have it. Shapes are (n,)."""
        if types is None:
            return self.missing
        return np.asarray(self.missing & (np.bincount(types, ~self.missing) > 0)[types])

    def summary(self, types: Array | None = None) -> str:
        """Say how it was read."""
        text = f"{self.type_name} {self.column._summary(self.state)}"
        if count := int(self.gaps(types).sum()):
            text += f", missing on {counted(count, 'node')}"
        return text if self.factor else f"{text}, with no say"


@dataclass(frozen=True)
class Encoded:
    """The matrix X, and how it came about."""

    matrix: Matrix
    attributes: tuple[Attribute, ...] = ()
    notices: tuple[Notice, ...] = ()

    def of_rows(self, rows: Array) -> "Encoded":
        """Keep some nodes, in that order. A row of -1 has no values."""
        matrix = self.matrix[np.maximum(rows, 0)]
        if isinstance(matrix, np.ndarray):
            matrix[rows < 0] = 0
        else:
            matrix = scaled_rows(matrix, rows >= 0)
        return Encoded(matrix, tuple(attribute.of_rows(rows) for attribute in self.attributes))


def encode(
    sources: Sequence[Source], missing: Missing, edges: Array, types: Array | None = None
) -> Encoded:
    """Fit an encoding to the attributes, and apply it. A sample of `edges` checks bare ones."""
    blocks, attributes, notices, gaps = [], [], [], []
    for source in tracked("encoding the attributes", sources, len(sources)):
        cells, reading = source.cells, source.reading
        if reading is None:
            given = source.column
            reading = bare_reading(cells, edges) if given is None else Reading.by(given, cells)
        column, block = reading.column, reading.block
        if block.missing.all() and not largest_entry(block.matrix):
            raise ValueError(f"No node has a value for {cells.name!r}: leave it out of attr.")
        notices += [Notice(text) for text in (source.warning, reading.warning) if text]
        if reading.gaps and (source.reading is not None or missing != "ignore"):
            gaps.append((cells, reading.gaps))
        alone = len(sources) == 1 and (isinstance(column, Vector | Tags) or _variance(block) > 0)
        factor = 1.0 if alone else column.weight * _standardising_factor(block)
        blocks.append(block)
        attributes.append(
            Attribute(
                column,
                type(column).__name__,
                source.on_graph,
                block.state,
                factor,
                block.missing,
                block.numbers,
                block.texts,
            )
        )
    gapped = [replace(each, missing=each.gaps(types)) for each in attributes]
    notices += _gap_notices(gaps) + _missing_notices(gapped, missing, sources[0].cells.ids)
    return Encoded(_side_by_side(blocks, attributes), tuple(attributes), tuple(notices))


def encode_again(
    fitted: Sequence[Attribute],
    values: Sequence[Source],
    missing: Missing,
    new: Array,
    types: Array | None = None,
) -> Encoded:
    """Apply a fitted encoding to a graph again. Only gaps on `new` nodes are reported."""
    blocks, attributes, gaps = [], [], []
    for old, source in zip(fitted, values, strict=True):
        column = _with_further_codes(old.column, source)
        if (added := column._codes[len(old.column._codes) :]) and not source.declared:
            keys = [*source.cells.keys, None]
            on_new = {keys[place] for place in np.unique(source.cells.places[new]).tolist()}
            gaps.append((source.cells, [str(code) for code in added if code in on_new]))
        block = _block_again(column, source.cells, old.state)
        blocks.append(block)
        attributes.append(
            replace(
                old, column=column, missing=block.missing, numbers=block.numbers, texts=block.texts
            )
        )
    fresh = [replace(each, missing=each.gaps(types) & new) for each in attributes]
    notices = _gap_notices([x for x in gaps if x[1]]) + _missing_notices(
        fresh, missing, values[0].cells.ids
    )
    return Encoded(_side_by_side(blocks, attributes), tuple(attributes), tuple(notices))


def _with_further_codes(column: Column, source: Source) -> Column:
    """Add the codes for "unknown" that the user now gives, and among numbers the usual words."""
    given, kind = source.column if source.declared else None, type(column).__name__
    if source.cells.matrix is not None and not isinstance(column, Vector):
        raise TypeError(f"{column.name!r} was a {kind}, not a matrix.")
    if given is not None and _kind(given) is not _kind(column):
        raise TypeError(
            f"{column.name!r} was a {kind} in the run, not a {type(given).__name__}. To read it "
            "another way, run again."
        )
    codes = [] if given is None else given._codes
    if isinstance(column, Number):
        codes += sorted(vocabulary.UNKNOWN.intersection(source.cells.keys))
    codes = [code for code in codes if repr(code) not in map(repr, column._codes)]
    return replace(column, missing=[*column._codes, *codes]) if codes else column


def _kind(column: Column) -> type[Column]:
    return next(kind for kind in (Category, Number, Tags, Text, Vector) if isinstance(column, kind))


def _block_again(column: Column, cells: Cells, state: EncoderState) -> Block:
    """Encode values as before. No error advises another reading, for which it is too late."""
    try:
        return column._encode(cells, state)
    except ValueError as error:
        words = (
            words_among_numbers(cells.without(column._codes)) if isinstance(column, Number) else []
        )
        if not words and isinstance(error, WrongTypeError):
            raise ValueError(f"{error.args[0]}. Correct it.") from None
        if not words:
            raise
    call = cells.call("Number", missing=words[0] if len(words) == 1 else words[:MOST_CODES])
    problem = f"is not a number. Correct it, or if it means unknown, add {call} to predict's attr."
    raise cells.error(list(map(str, cells.by_node())).index(words[0]), problem)


def _moments(block: Block) -> tuple[float, float, float]:
    """Give the largest entry, and in that unit the rows' mean square and their variance."""
    largest = largest_entry(block.matrix)
    if not largest:
        return 1.0, 0.0, 0.0
    rows = divided(block.matrix, largest)
    squares = squared_norms(rows)
    count = np.count_nonzero((squares > 0) | ~block.missing)
    mean, square = np.asarray(rows.sum(axis=0)) / count, squares.sum() / count
    variance = square - mean @ mean
    return largest, square, variance if variance > 1e-13 * square else 0.0


def _variance(block: Block) -> float:
    return _moments(block)[2]


def _standardising_factor(block: Block) -> float:
    """Give the factor that brings the rows' variance to 1, or 0 if they are all alike."""
    largest, square, variance = _moments(block)
    return float(1 / largest / np.sqrt(max(variance, MIN_VARIANCE * square))) if variance else 0.0


def _side_by_side(blocks: Sequence[Block], attributes: Sequence[Attribute]) -> Matrix:
    parts = [
        block.matrix if attribute.factor == 1 else block.matrix * np.float64(attribute.factor)
        for block, attribute in zip(blocks, attributes, strict=True)
    ]
    if len(parts) == 1:
        return parts[0]
    if any(map(sparse.issparse, parts)):
        return sparse.csr_array(sparse.hstack(parallel_map(as_sparse, parts), format="csr"))
    return np.hstack(list(map(dense, parts)))


def _gap_notices(gaps: Sequence[tuple[Cells, Sequence[str]]]) -> list[Notice]:
    """Say, in one warning, which values of each attribute were taken for missing."""
    if not gaps:
        return []
    listed = "; ".join(
        f"{examples(values, MOST_CODES)} in {cells.name!r}" for cells, values in gaps
    )
    advice = (
        "A column object keeps such values, as in "
        f"{gaps[0][0].call('Category')}, and its missing= confirms that they are unknown."
    )
    return [Notice(f"These values were read as missing: {listed}. {advice}")]


def _missing_notices(
    attributes: Sequence[Attribute], missing: Missing, ids: Sequence[object]
) -> list[Notice]:
    gapped = [attribute for attribute in attributes if attribute.missing.any()]
    if not gapped or missing == "ignore":
        return []
    rows = np.flatnonzero(np.any([attribute.missing for attribute in gapped], axis=0))
    text = f"had missing values in {examples([attribute.name for attribute in gapped])}"
    if missing == "error":
        raise ValueError(Notice(f"{text}. Fill them, or pass missing='warn'.", rows).message(ids))
    return [Notice(f"{text}, which carry no evidence. missing='ignore' silences this.", rows)]
