"""What could set a community apart: things that a node has, and numbers that it measures."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from nx_nac._base.rows import keep_entries, normalised_rows, row_numbers, scaled_rows
from nx_nac._base.types import Array, Matrix, Sparse
from nx_nac._input.columns import (
    Attribute,
    Block,
    Category,
    EncoderState,
    Tags,
    Text,
    is_code,
    number_text,
)
from nx_nac._input.snapshot import Snapshot
from nx_nac._linalg.products import dense, is_counts
from nx_nac._result.members import is_name
from nx_nac._result.traits.phrases import Vocabulary

# The share of its members that must have a trait, for it to stand for a community. A node has one
# category, but a few of the many words or tags that mean the same.
GOOD_SHARE_OF_ONE = 0.25
GOOD_SHARE_OF_MANY = 0.1
FILLED = 0.1  # the share of a sparse vector's entries from which it is compared as a dense one
NUMBERED = 8  # columns such as "dim_1", "dim_2", from which they are taken for coordinates
MOSTLY_KEYS = 0.9  # of a type's names
_is_serial = re.compile(r"[^\s\d]*\d[^\s\d]*\d\S*").fullmatch


class Legibility(IntEnum):
    """How much a trait tells a reader, best first."""

    WORDS = 0
    COORDINATE = 1  # such as "embedding[341]"
    CODE = 2  # a hash, a URL, or a node's number


@dataclass(frozen=True, eq=False)
class Features:
    """One attribute's possible traits, a column for each."""

    attribute: str
    values: Sequence[str]  # (p,), what each column is called
    legibility: Array  # (p,)
    matrix: Matrix  # (n, p)
    missing: Array  # (n,), the nodes that have no value
    counted: Array  # (n,), those whose type has the attribute: the base of every share
    good_share: float = GOOD_SHARE_OF_ONE


@dataclass(frozen=True, eq=False)
class Flags(Features):
    """Categories, tags, words or neighbours. The sparse matrix has a 1 where a node has one."""

    prefix: str = ""  # before a value in prose, such as "dept = "
    is_category: bool = False  # a node has only one
    are_nodes: bool = False  # of another type
    vocabulary: Vocabulary | None = None  # of a text
    numbers: Array | None = None  # (n,), of a Number that has only two values


@dataclass(frozen=True, eq=False)
class Measures(Features):
    """A number, or the entries of a vector. The matrix is dense."""

    unit: float = 1.0  # one of the user's units, in the matrix
    # Only a Number has these: how to write it, and its values rescaled from -1 to 1, shape (n,).
    state: EncoderState | None = None
    positions: Array | None = None

    def numbers(self, column: int) -> Array:
        """Give one column in the user's units. The shape is (n,)."""
        return np.asarray(dense(self.matrix)[:, column].astype(float) / self.unit)

    def text(self, number: float) -> str:
        """Write a value."""
        return f"{number:.3g}" if self.state is None else number_text(number, self.state)

    @property
    def is_time(self) -> bool:
        """Whether the numbers are dates or times, which mean nothing until they are written."""
        return self.state is not None and (self.state["dates"] or self.state["notation"] == "hms")


def list_features(snapshot: Snapshot) -> list[Flags | Measures]:
    """Give the features of every attribute that has a say, and of every type of node."""
    numbered = _numbered([each.name for each in snapshot.attributes if each.numbers is not None])
    found: list[Flags | Measures] = []
    for attribute, block in snapshot.blocks():
        if not attribute.factor:
            continue
        counted = ~attribute.missing | attribute.gaps(snapshot.type_codes)
        if attribute.numbers is not None:
            found.append(_of_number(attribute, block, counted, attribute.name in numbered))
        elif isinstance(attribute.column, Text):
            found.append(_of_text(attribute, block, counted, attribute.column))
        elif isinstance(attribute.column, Category | Tags):
            found.append(_of_levels(attribute, block, counted, len(snapshot.attributes) > 1))
        else:
            found.append(_of_vector(attribute, block, counted))
    return [*found, *_of_other_types(snapshot)]


def _of_number(
    attribute: Attribute, block: Block, counted: Array, is_numbered: bool
) -> Flags | Measures:
    name, numbers, knots = attribute.name, np.asarray(block.numbers), block.state["knots"]
    legibility = Legibility.COORDINATE if is_numbered else Legibility.WORDS
    title = f"column {name}" if is_numbered and name.isdigit() else name
    if len(knots) == 2 and np.isin(numbers[~block.missing], knots).all():
        return Flags(
            name,
            [number_text(knot, block.state) for knot in knots],
            np.full(2, legibility),
            sparse.csr_array(numbers[:, None] == knots, dtype=float),
            block.missing,
            counted,
            prefix=f"{title} = ",
            is_category=True,
            numbers=numbers,
        )
    low, high = dense(block.matrix).T
    return Measures(
        name,
        [title],
        np.full(1, legibility),
        numbers[:, None],
        block.missing,
        counted,
        state=block.state,
        positions=np.arctan2(high, low) / (np.pi / 4) - 1,
    )


def _of_text(attribute: Attribute, block: Block, counted: Array, column: Text) -> Flags:
    words, stop_words = block.state["names"], column.stop_words or ()
    if attribute.texts is None:
        vocabulary = Vocabulary.of_bags(_marks(block.matrix > 0, block.missing), words, stop_words)
    else:
        vocabulary = Vocabulary.of_texts(attribute.texts.tolist(), words, stop_words)
    return Flags(
        attribute.name,
        vocabulary.terms,
        np.full(len(vocabulary.terms), Legibility.WORDS),
        vocabulary.counts.sign(),
        block.missing,
        counted,
        GOOD_SHARE_OF_MANY,
        vocabulary=vocabulary,
    )


def _of_levels(attribute: Attribute, block: Block, counted: Array, is_qualified: bool) -> Flags:
    name, levels = attribute.name, block.state["names"]
    is_category = isinstance(attribute.column, Category)
    return Flags(
        name,
        levels,
        np.where([is_code(x) and "@" not in x for x in levels], Legibility.CODE, Legibility.WORDS),
        _marks(block.matrix > 0, block.missing),
        block.missing,
        counted,
        GOOD_SHARE_OF_ONE if is_category else GOOD_SHARE_OF_MANY,
        prefix=f"{name} = " if is_category else f"{name}: " * is_qualified,
        is_category=is_category,
    )


def _of_vector(attribute: Attribute, block: Block, counted: Array) -> Flags | Measures:
    name, X, names = attribute.name, block.matrix, block.state["names"]
    legibility = np.full(len(names), Legibility.WORDS)
    if 2 * len(_numbered(names)) >= len(names) or names[0].startswith(f"{name}["):
        legibility[:] = Legibility.COORDINATE
    if is_counts(X):
        marks = _marks(X > 0, block.missing)
    elif isinstance(X, np.ndarray) or X.nnz >= FILLED * X.shape[0] * X.shape[1]:
        return Measures(
            name, names, legibility, dense(X), block.missing, counted, unit=attribute.factor
        )
    else:  # sparse stays sparse: an entry is high, low or absent
        marks = _marks(sparse.hstack([X > 0, X < 0]), block.missing)
        names = [f"{side} {each}" for side in ("high", "low") for each in names]
        legibility = np.tile(legibility, 2)
    return Flags(name, names, legibility, marks, block.missing, counted, GOOD_SHARE_OF_MANY)


def _of_other_types(snapshot: Snapshot) -> Iterator[Flags]:
    """Offer the nodes of each type as traits of the others.

    With weights, a node has another if it gives it more of its weight than nodes do on average.
    Nearly every household buys some milk.
    """
    if snapshot.types is None:
        return
    shown, codes = snapshot.shown, snapshot.types.codes
    for code, title in enumerate(snapshot.types.titles):
        columns = np.flatnonzero(codes == code)
        links = scaled_rows(sparse.csr_array(snapshot.adjacency[:, columns]), codes != code)
        if not links.nnz:
            continue
        counted = np.isin(codes, codes[row_numbers(links)])
        if np.ptp(links.data):
            links = normalised_rows(links)
            usual = np.asarray(links.sum(axis=0)) / counted.sum()
            links = keep_entries(links, links.data > usual[links.indices])
        names = [shown[row] for row in columns.tolist()]
        is_legible = np.array(list(map(is_name, names)))
        others = {str(shown[row]) for row in np.flatnonzero(codes != code).tolist()}
        yield Flags(
            title,
            list(map(str, names)),
            np.where(is_legible & ~_are_keys(names), Legibility.WORDS, Legibility.CODE),
            links.sign(),
            ~counted,
            counted,
            GOOD_SHARE_OF_MANY,
            prefix=f"{title}: "
            * any(is_name(name) for name in others.intersection(map(str, names))),
            are_nodes=True,
        )


def _are_keys(names: Sequence[object]) -> np.bool_:
    """Tell serial numbers, such as "N565JB", from names, of which only some have several digits."""
    return np.mean([_is_serial(str(name)) is not None for name in names]) >= MOSTLY_KEYS


def _marks(has: Matrix, missing: Array) -> Sparse:
    """Put a 1 where a node has something, unless its value is missing."""
    return scaled_rows(sparse.csr_array(has).astype(float), ~missing)


def _numbered(names: Sequence[str]) -> set[str]:
    """Give the names that only count, as "dim_0" to "dim_63" do, but not "sales_2016"."""
    series: dict[str, dict[int, str]] = defaultdict(dict)
    for name in names:
        if match := re.search(r"(?<!\d)(\d{1,9})\]?$", name):
            series[name[: match.start()]][int(match[1])] = name
    counting = (x for stem, x in series.items() if min(x) <= 1 and (len(x) >= NUMBERED or not stem))
    return {name for each in counting for name in each.values()}
