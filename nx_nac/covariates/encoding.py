"""The fitted encoding: every attribute's block, with equal say, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from nx_nac.aliases import Array, Matrix
from nx_nac.covariates import Number, Tags, Vector
from nx_nac.covariates.cells import Cells
from nx_nac.covariates.column import Block, Column, Learned
from nx_nac.covariates.guess import guess
from nx_nac.covariates.notation import date_text
from nx_nac.covariates.sources import Source
from nx_nac.linalg.products import largest_entry, squared_norms
from nx_nac.notices import Notice, counted, examples

MISSING = ("warn", "ignore", "error")
LEAST_SPREAD = 0.05  # of the mean square: a nearly constant attribute is magnified no further


@dataclass(frozen=True)
class Attribute:
    """How one attribute was read, which is enough to read it on other nodes."""

    column: Column  # with a plain name, in place of any outside data
    on_graph: bool
    learned: Learned
    factor: float
    missing: Array  # for each node
    numbers: Array | None  # a Number's values as they were read

    def summary(self) -> str:
        """Say how it was read."""
        kind, learned = type(self.column).__name__, self.learned
        if isinstance(self.column, Number):
            text = f"{kind} from {self.show(learned['knots'][0])} to "
            text += self.show(learned["knots"][-1])
        else:
            text = f"{kind} with {counted(len(learned['names']), self.column._unit)}"
        if gaps := int(self.missing.sum()):
            text += f", missing on {counted(gaps, 'node')}"
        return text if self.factor else f"{text}, with no say"

    def show(self, number: float) -> str:
        """Write one of a Number's values."""
        if self.learned["flags"] and number in (0, 1):
            return str(bool(number)).lower()
        if self.learned["dates"]:
            return date_text(number)
        return f"{number:.0f}" if 1e3 <= abs(number) < 1e12 else f"{number:.3g}"


@dataclass(frozen=True)
class Encoded:
    """The matrix X, and how it came about."""

    matrix: Matrix
    attributes: tuple[Attribute, ...] = ()
    notices: tuple[Notice, ...] = ()


def encode(sources: Sequence[Source], missing: str) -> Encoded:
    """Fit an encoding to the attributes, and apply it."""
    blocks, attributes, notices = [], [], []
    for source in sources:
        cells, column = source.cells, source.column
        if column is None:
            cells = cells.without()
            kind, doubt = guess(cells)
            column = kind(cells.name)
            notices += [Notice(doubt)] if doubt else []
        else:
            cells, column = cells.without(column._codes), replace(column, name=cells.name)
        block = column._encode(cells, None)
        if block.missing.all() and not largest_entry(block.matrix):
            raise ValueError(f"No node has a value for {cells.name!r}: leave it out of attr.")
        alone = len(sources) == 1 and (isinstance(column, Vector | Tags) or _spread(block) > 0)
        factor = 1.0 if alone else column.weight * _equal_say(block)
        blocks.append(block)
        attributes.append(
            Attribute(column, source.on_graph, block.learned, factor, block.missing, block.numbers)
        )
    notices += _missing_notices(attributes, missing, sources[0].cells.ids)
    return Encoded(_side_by_side(blocks, attributes), tuple(attributes), tuple(notices))


def encode_again(
    fitted: Sequence[Attribute], values: Sequence[Cells], missing: str, new: Array
) -> Encoded:
    """Apply a fitted encoding to a graph again. Only gaps on `new` nodes are reported."""
    blocks, attributes = [], []
    for old, cells in zip(fitted, values, strict=True):
        if not isinstance(cells.values, list) and not isinstance(old.column, Vector):
            raise TypeError(f"{old.column.name!r} was a {type(old.column).__name__}, not a matrix.")
        blocks.append(block := old.column._encode(cells.without(old.column._codes), old.learned))
        attributes.append(replace(old, missing=block.missing, numbers=block.numbers))
    fresh = [replace(each, missing=each.missing & new) for each in attributes]
    notices = _missing_notices(fresh, missing, values[0].ids)
    return Encoded(_side_by_side(blocks, attributes), tuple(attributes), tuple(notices))


def _moments(block: Block) -> tuple[float, float, float]:
    """Give the largest entry, and in that unit the rows' mean square and their variance."""
    largest = largest_entry(block.matrix)
    if not largest:
        return 1.0, 0.0, 0.0
    rows = block.matrix.astype(float) / largest
    squares = squared_norms(rows)
    count = np.count_nonzero((squares > 0) | ~block.missing)
    mean, square = np.asarray(rows.sum(axis=0)) / count, squares.sum() / count
    variance = square - mean @ mean
    return largest, square, variance if variance > 1e-13 * square else 0.0


def _spread(block: Block) -> float:
    return _moments(block)[2]


def _equal_say(block: Block) -> float:
    """Give the factor that brings the rows' variance to 1, or 0 if they are all alike."""
    largest, square, variance = _moments(block)
    return float(1 / largest / np.sqrt(max(variance, LEAST_SPREAD * square))) if variance else 0.0


def _side_by_side(blocks: Sequence[Block], attributes: Sequence[Attribute]) -> Matrix:
    parts = [
        block.matrix if attribute.factor == 1 else block.matrix * np.float64(attribute.factor)
        for block, attribute in zip(blocks, attributes, strict=True)
    ]
    if len(parts) == 1:
        return parts[0]
    if any(map(sparse.issparse, parts)):
        return sparse.csr_array(sparse.hstack(list(map(sparse.csr_array, parts)), format="csr"))
    return np.hstack(parts)


def _missing_notices(
    attributes: Sequence[Attribute], missing: str, ids: Sequence[Any]
) -> list[Notice]:
    gapped = [attribute for attribute in attributes if attribute.missing.any()]
    if not gapped or missing == "ignore":
        return []
    rows = np.flatnonzero(np.any([attribute.missing for attribute in gapped], axis=0))
    text = f"had missing values in {examples([attribute.column.name for attribute in gapped])}"
    if missing == "error":
        raise ValueError(Notice(f"{text}. Fill them, or pass missing='warn'.", rows).message(ids))
    return [Notice(f"{text}, which carry no evidence. missing='ignore' silences this.", rows)]
