"""Sets of tokens."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from nx_nac._base.notices import quoted
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.categories import count_levels
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.values import distinct, is_pandas, is_scalar, key, spelling, usual_width

SEPARATORS = "|;,"  # the rarer in ordinary words, the sooner it is believed

# A tag such as <SEP>, a repeated sign such as ::, a sign between spaces, or a line break.
_MARKER = re.compile(r"</?\w+ ?/?>|<\|\w*\|>|\[[A-Z_]+\]| ?([^\w\s.])\1+ ?| [^\w\s]{1,3} |[\n\t]")
_QUOTED = r"""(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")"""
_ITEM = rf"(?:{_QUOTED}|(-?\d+)|None|null|nan)(?:\s*:\s*(\d+(?:\.\d*)?(?:e[+-]?\d+)?))?"
_WRAPPED = re.compile(r"(?:Counter|frozenset|array)\((.*?)(?:, dtype=\S+)?\)", re.DOTALL)
_SCALAR = re.compile(rf"np\.\w+\(({_QUOTED}|[^()]*)\)")
_LISTED = re.compile(rf"[\[({{](?:\s*+{_ITEM}(?:\s*,|(?=[\s\])}}])))*+\s*[\])}}]|set\(\)")


@public("nx_nac")
@dataclass(frozen=True)
class Tags(Column):
    """An attribute that holds several tokens, such as genres or liked artists.

    A value is a set or list of tokens, a dict from token to count, a delimited string, or the
    text of a Python or JSON list. Tokens are compared as in `Category`, and each gets a sparse
    column of counts. An empty set is not missing: it says that the node has no tags.

    Parameters
    ----------
    name, weight, missing
        As in `Number`.
    sep : str, optional
        What splits a string. By default the first of ``|``, ``;`` and ``,`` that the column has.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.path_graph(3)
    >>> nx.set_node_attributes(G, {0: "folk/jazz", 1: {"Jazz"}, 2: {"metal": 3}}, "likes")
    >>> nx_nac.fit(G, 2, nx_nac.Tags("likes", sep="/")).attributes
    {'likes': 'Tags with 3 tokens'}
    """

    _: KW_ONLY
    sep: str | None = None

    _unit: ClassVar[str] = "token"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sep is not None and not (isinstance(self.sep, str) and self.sep):
            error = ValueError if self.sep == "" else TypeError
            raise error(f"sep must be a string that is not empty, not {quoted(self.sep)}.")

    def _encode(self, cells: Cells, state: EncoderState | None) -> Block:
        cells = cells.without(self._codes)
        sep = self.sep or (state["sep"] if state else None) or separator(cells.values)
        rows = _token_lists(cells, sep)
        try:
            tokens, positions = distinct(chain.from_iterable(rows))
        except TypeError:
            place = next(i for i, row in enumerate(rows) if not all(map(is_scalar, row)))
            raise cells.error_in(place, "holds collections, where single tokens belong.") from None
        lengths = np.fromiter(map(len, rows), int, len(rows))
        for i, token in enumerate(tokens):
            if isinstance(token, float) and np.isinf(token):
                place = int(np.searchsorted(lengths.cumsum(), np.argmax(positions == i), "right"))
                raise cells.error_in(place, "holds an infinity: correct or remove it.")
        unknown = set(map(key, self._codes))
        if unknown:
            tokens = [None if key(token) in unknown else token for token in tokens]
        # Each node takes the entries of its value.
        sizes = np.append(lengths, 0)[cells.places]
        shifts = np.append(lengths.cumsum(), 0)[cells.places] - sizes.cumsum()
        entries = np.arange(sizes.sum()) + np.repeat(shifts, sizes)
        counts = _counts(cells, rows)
        counts = None if counts is None else counts[entries]
        matrix, levels = count_levels(tokens, positions[entries], sizes, counts, state)
        return Block(matrix, cells.absent, {**levels, "sep": sep})


def separator(values: Sequence[Any]) -> str | None:
    """Find what delimits the strings among the values."""
    joined = usual_width("".join(str(value) for value in values if isinstance(value, str | bytes)))
    return next((sep for sep in SEPARATORS if sep in joined), None)


def marker(texts: Sequence[str]) -> str | None:
    """Find the commonest longer marker that may join the items of lists, if a tenth have it."""
    uses = Counter(found for text in texts for found in {m[0] for m in _MARKER.finditer(text)})
    best = max(sorted(uses), key=uses.__getitem__, default=None)
    if best is None or 10 * uses[best] < len(texts):
        return None
    # "Sales - Europe" and "2 / 5" are labels. Lists differ in length, and some are long.
    lengths = {text.count(best) for text in texts}
    return best if best[0] in "<[" or (len(lengths) > 1 and max(lengths) > 1) else None


def is_listed(text: str) -> bool:
    """Tell whether text is a list, set or dict of tokens, as Python or JSON prints it."""
    return text.rstrip()[-1:] in "])}" and bool(_LISTED.fullmatch(_unwrapped(text)))


def _unwrapped(text: str) -> str:
    if "(" not in text:
        return text.strip()
    return _SCALAR.sub(
        r"\1", match[1] if (match := _WRAPPED.fullmatch(text.strip())) else text
    ).strip()


def _token_lists(cells: Cells, sep: str | None) -> list[Collection[Any]]:
    """Give the tokens of each value. Plain delimited strings need no look at each."""
    if sep and all(type(kind) is str for kind in cells.kinds):
        joined = "".join(cells.values)
        if not any(bracket in joined for bracket in "])}") and joined == usual_width(joined):
            sep = usual_width(sep)
            return [value.split(sep) for value in cells.values]
    return [v if type(v) in (set, list, dict) else _tokens(v, sep) for v in cells.values]


def _tokens(value: Any, sep: str | None) -> Collection[Any]:
    if isinstance(value, bytes):
        value = spelling(value) or None
    if isinstance(value, str):
        if is_listed(value):
            counts: dict[str, float] = {}
            for single, double, code, count in re.findall(_ITEM, _unwrapped(value)):
                token = _unescaped(single or double or code)
                counts[token] = counts.get(token, 0) + float(count or 1)
            return counts
        if value[0] + value[-1] in ("[]", "{}") and value.count(value[0]) == 1:
            value = value[1:-1]
        return usual_width(value).split(usual_width(sep)) if sep else [value]
    if value is None:
        return ()
    if is_scalar(value):
        return [value]
    counted = isinstance(value, Mapping) or (
        is_pandas(value, "Series")
        and value.dtype.kind in "iuf"
        and value.index.dtype.kind not in "iu"
    )
    return dict(value) if counted else list(value)


def _unescaped(token: str) -> str:
    def plain(match: re.Match[str]) -> str:
        return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else match[1]

    return re.sub(r"\\(u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|['\"\\/])", plain, token)


def _counts(cells: Cells, rows: list[Collection[Any]]) -> Array | None:
    if not any(type(row) is dict for row in rows):
        return None
    counts: list[float] = []
    for i, row in enumerate(rows):
        try:
            given = list(map(float, row.values())) if type(row) is dict else [1.0] * len(row)
        except (TypeError, ValueError, OverflowError):
            given = [np.nan]
        if not all(0 <= count < np.inf for count in given):
            raise cells.error_in(i, "must map each token to a finite count, zero or more.")
        counts += given
    return np.array(counts)
