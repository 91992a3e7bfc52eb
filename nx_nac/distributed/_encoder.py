"""The single machine's column objects, fitted to a sample and applied to every block."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nx_nac._base.notices import Notice
from nx_nac._base.types import Array, Matrix
from nx_nac._blockmodel import REAL, Preparation, Reduction, learn_preparation
from nx_nac._input.columns import (
    Attribute,
    Category,
    Cells,
    Column,
    GraphMeasures,
    Number,
    Source,
    Vector,
    encode,
    encode_again,
)
from nx_nac._input.edges import from_edges
from nx_nac._input.exploring import usable
from nx_nac._input.node_types import A_TYPE, guess_types
from nx_nac._linalg.products import dense, squared_norms
from nx_nac._linalg.subspace import top_subspace
from nx_nac._linalg.threads import worker_threads
from nx_nac._problem import Problem
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._ids import is_encoded
from nx_nac.distributed._sampling import Sample, portable
from nx_nac.distributed._tables import GAPS, Faults, Packer, numbers

COMPONENTS = 64  # that the workers hold for each node under `explore`
WIDEST = 256  # columns of X that they hold under the paper's methods
ANCHORS = 50  # values of the sample, beside which others must be readable
UNREADABLE = "had a value in {} that cannot be read as the others were, and carries no evidence."
UNSEEN = "had only values in {} that the sample of nodes lacked, which carry no evidence."
UNUSED_TYPE = f"{A_TYPE}, which only nx_nac.explore on one machine makes use of"


@dataclass(frozen=True)
class Part:
    """One attribute, and where it is in the table."""

    attribute: Attribute
    places: list[int]  # several for bare numeric names, which are one Vector
    is_bare: bool
    anchors: pd.DataFrame  # they settle the notation and the unit of numbers that are written out


class Learned(NamedTuple):
    """What the sample says of the attributes under `explore`."""

    skipped: dict[str, str]
    preparation: Preparation  # by which the components were made
    total_variance: float = 0.0  # of those
    relative_dimension: float = 0.0


@dataclass(frozen=True)
class Encoder:
    """How the columns become points of one width."""

    declared: pd.Series  # the columns' types
    parts: list[Part] = field(default_factory=list)
    scale: float = 1.0
    reduction: Reduction | None = None  # under `explore`
    basis: Array | None = None  # under the paper's methods, if X is too wide
    width: int = 0
    row_bytes: int = 0  # of the columns as they are written
    notices: tuple[Notice, ...] = ()

    @property
    def offsets(self) -> Array:
        """What has been taken from the points."""
        return np.zeros(self.width)

    def packer(self) -> Packer:
        """Give the columns as they are, so that no partition affects how they are encoded."""
        used = [str(place) for part in self.parts for place in part.places]
        return partial(_used_columns, self.declared, used)

    def unpacked(self, frame: pd.DataFrame, ids: Array) -> tuple[Array, Faults]:
        """Give the points, of shape (rows, width), and the nodes whose values were of no use."""
        if not (len(frame) and self.width):
            return np.zeros((len(frame), self.width), REAL), {}
        with worker_threads():
            X, faults = self._encoded(frame, ids)
            X = X if self.scale == 1 else X * np.float64(self.scale)
            if self.reduction is not None:
                return self.reduction.transform(X), faults
            return np.asarray(dense(X) if self.basis is None else X @ self.basis, REAL), faults

    def _encoded(self, frame: pd.DataFrame, ids: Array) -> tuple[Matrix, Faults]:
        blocks, faults, gaps = [], {}, np.zeros(len(frame), bool)
        for part in self.parts:
            own = frame[[str(place) for place in part.places]].reset_index(drop=True)
            matrix, missing, unreadable = _leniently(part, own)
            name = repr(part.attribute.name)
            faults[UNREADABLE.format(name)] = BadRows.of(ids[unreadable])
            faults[UNSEEN.format(name)] = BadRows.of(ids[_unseen(part, own, matrix, missing)])
            gaps |= missing & ~unreadable
            blocks.append(matrix)
        if self.reduction is None:
            faults[GAPS] = BadRows.of(ids[gaps])
        if any(map(sparse.issparse, blocks)):
            return sparse.csr_array(sparse.hstack([*map(sparse.csr_array, blocks)], "csr")), faults
        return np.hstack(list(map(dense, blocks))), faults


def _used_columns(declared: pd.Series, used: list[str], frame: pd.DataFrame) -> pd.DataFrame:
    return portable(frame, declared)[used]


def _cells(name: str, frame: pd.DataFrame, is_bare: bool, ids: Sequence[object]) -> Cells:
    if is_bare:
        return Cells.of(name, np.column_stack([numbers(c)[0] for _, c in frame.items()]), ids)
    return Cells.of(name, frame.iloc[:, 0], ids)


def _strictly(part: Part, frame: pd.DataFrame) -> tuple[Matrix, Array]:
    """Encode as the sample was, or raise. Give the matrix, and which rows are missing."""
    both = pd.concat([part.anchors, frame], ignore_index=True) if len(part.anchors) else frame
    source = Source(_cells(part.attribute.name, both, part.is_bare, range(len(both))), None, False)
    encoded = encode_again([part.attribute], [source], "ignore", np.ones(len(both), bool))
    if encoded.notices:
        raise ValueError("A word that the sample lacked was taken for a gap.")
    return encoded.matrix[len(part.anchors) :], encoded.attributes[0].missing[len(part.anchors) :]


def _leniently(part: Part, frame: pd.DataFrame) -> tuple[Matrix, Array, Array]:
    """Encode with gaps for the values that cannot be read, which are found by bisection."""
    unreadable = np.zeros(len(frame), bool)
    try:
        return *_strictly(part, frame), unreadable
    except (TypeError, ValueError):
        suspects = np.array_split(np.arange(len(frame)), 2)
    while suspects:
        rows = suspects.pop()
        try:
            _strictly(part, frame.iloc[rows])
        except (TypeError, ValueError):
            if len(rows) > 1:
                suspects += np.array_split(rows, 2)
            else:
                unreadable[rows] = True
    try:
        return *_strictly(part, frame.mask(unreadable[:, None] | frame.isna())), unreadable
    except (TypeError, ValueError):  # each can be read, but not all in one way
        everywhere = np.ones(len(frame), bool)
        return sparse.csr_array((len(frame), part.attribute.width)), everywhere, everywhere


def _unseen(part: Part, frame: pd.DataFrame, matrix: Matrix, missing: Array) -> Array:
    """Mark the rows that have a level, tags or words, of which the vocabulary has none."""
    blank = (squared_norms(matrix) == 0) & ~missing
    if isinstance(part.attribute.column, Number | Vector) or not blank.any():
        return np.zeros(len(frame), bool)
    cells = _cells(part.attribute.name, frame[blank], False, range(int(blank.sum())))
    try:  # with a vocabulary of their own, only empty sets and the like are blank
        blank[blank] = squared_norms(part.attribute.column._encode(cells, None).matrix) > 0
    except ValueError:  # none has a word
        blank[:] = False
    return np.asarray(blank & bool(part.attribute.factor))


def for_exploring(
    sample: Sample,
    names: list[str],
    declared: pd.Series,
    given: dict[str, Column],
    named: list[str],
) -> tuple[Encoder, Learned]:
    """Read each column in the likeliest way, and find the principal components of them all."""
    ids = sample.ids.tolist()
    sources = [_source(sample, i, name, declared, given) for i, name in enumerate(names)]
    places = {name: [i] for i, name in enumerate(names)}
    is_sparse = all(isinstance(dtype, pd.SparseDtype) for dtype in declared)
    if is_sparse and len(names) > 1 and not named:  # a matrix, as on one machine
        sources, places = [_vector(sample, sample.columns)], {"attr": list(range(len(names)))}
    with worker_threads():
        unasked = [s for s in sources if not s.declared and s.cells.name not in named]
        adjacency = from_edges(len(ids), *sample.edges.T)
        guesses = guess_types(unasked, adjacency)
        types = {str(each.column): UNUSED_TYPE for each in guesses}
        sources = [source for source in sources if source.cells.name not in types]
        measures = GraphMeasures(adjacency) if sample.is_whole else None
        kept, skipped = usable(sources, sample.edges, sample.degrees, named, measures)
        skipped |= types
        if not kept:
            return Encoder(declared), Learned(skipped, Preparation())
        own = [places[source.cells.name] for source in kept]
        encoder, problem = _fitted(sample, declared, kept, own)
        seen = learn_preparation(problem, width=COMPONENTS)
        learned = Learned(skipped, seen.preparation, seen.variances.sum(), seen.relative_dimension)
        reduction, width = seen.preparation.reduction, seen.components.shape[1]
        return replace(encoder, reduction=reduction, width=width), learned


def for_the_paper(
    sample: Sample,
    names: list[str],
    declared: pd.Series,
    given: dict[str, Column],
    numeric: list[str],
) -> Encoder:
    """Encode the columns. The `numeric` ones together are one Vector."""
    places = [[i] for i, name in enumerate(names) if name not in numeric]
    sources = [_source(sample, i, names[i], declared, given) for (i,) in places]
    if numeric:
        places.append(list(map(names.index, numeric)))
        sources.append(_vector(sample, sample.columns.iloc[:, places[-1]]))
    with worker_threads():
        encoder, problem = _fitted(sample, declared, sources, places)
        X = problem.covariates
        if X.shape[1] <= WIDEST:
            return replace(encoder, width=X.shape[1])
        rng = np.random.default_rng(0)
        basis = top_subspace(lambda V: X.T @ (X @ V), X.shape[1], WIDEST, rng, 0.0, 2)[1]
        return replace(encoder, basis=basis, width=basis.shape[1])


def _source(
    sample: Sample, place: int, name: str, declared: pd.Series, given: dict[str, Column]
) -> Source:
    column = given.get(name) or (Category(name) if is_encoded(declared.iloc[place]) else None)
    cells = Cells.of(str(name), sample.columns.iloc[:, place], sample.ids.tolist())
    return Source(cells, column, False, declared=name in given)


def _vector(sample: Sample, columns: pd.DataFrame) -> Source:
    return Source(_cells("attr", columns, True, sample.ids.tolist()), Vector("attr"), False)


def _fitted(
    sample: Sample, declared: pd.Series, sources: list[Source], places: list[list[int]]
) -> tuple[Encoder, Problem]:
    encoded, parts, size = encode(sources, "ignore", sample.edges), [], len(sample.ids)
    for attribute, source, own in zip(encoded.attributes, sources, places, strict=True):
        frame = sample.columns.iloc[~attribute.missing, own]
        is_written = isinstance(attribute.column, Number) and not source.cells.typed
        anchors = frame.iloc[:: len(frame) // ANCHORS + 1] if is_written else frame.iloc[:0]
        light = attribute.of_rows(np.zeros(0, int))
        parts.append(Part(light, own, source.cells.matrix is not None, anchors.copy()))
    widths = tuple((each.width, each.column.weight) for each in encoded.attributes)
    problem = Problem.of(from_edges(size, *sample.edges.T), encoded.matrix, widths)
    used = sample.columns.iloc[:: size // 200 + 1, [place for own in places for place in own]]
    row_bytes = int(np.ceil(used.map(_size).to_numpy(float).sum() / len(used)))
    return Encoder(
        declared, parts, problem.scale, row_bytes=row_bytes, notices=encoded.notices
    ), problem


def _size(value: object) -> int:
    """Estimate the bytes of a value, in a way that does not depend on how it is stored."""
    if isinstance(value, str | bytes):
        return 8 + len(value)
    return 8 * len(value) if isinstance(value, list | tuple | set | dict | np.ndarray) else 8
