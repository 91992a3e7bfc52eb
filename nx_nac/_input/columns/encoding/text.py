"""Free text."""

from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from nx_nac._base.notices import quoted
from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.parsing.words import count_words
from nx_nac._input.columns.values import is_scalar, spelling
from nx_nac._linalg.products import squared_norms


@public("nx_nac")
@dataclass(frozen=True)
class Text(Column):
    """An attribute that holds free text, which becomes sparse tf-idf rows of length 1.

    A word weighs (1 + log count) × log((1 + texts) / texts that have it). Words that nearly
    every text has weigh next to nothing, so no language needs a list of stop words. In scripts
    with no spaces, such as Chinese and Thai, the words are learned from the texts themselves.

    Parameters
    ----------
    name, weight, missing
        As in `Number`.
    stop_words : collection of str, optional
        Words to keep out of traits and names, in any letter case. They change no label.

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.path_graph(3)
    >>> nx.set_node_attributes(G, {0: "The lasso", 1: "A lasso path", 2: "A prior"}, "title")
    >>> nx_nac.fit(G, 2, nx_nac.Text("title")).attributes
    {'title': 'Text with 5 words'}
    """

    _: KW_ONLY
    stop_words: Collection[str] | None = None

    _unit: ClassVar[str] = "word"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stop_words is not None:
            if is_scalar(self.stop_words):
                raise TypeError(
                    f"stop_words must list the words, not be {quoted(self.stop_words)}. Filler "
                    "words are found in any language without a list."
                )
            object.__setattr__(self, "stop_words", tuple(sorted(map(str, self.stop_words))))

    def _encode(self, cells: Cells, state: EncoderState | None) -> Block:
        cells = cells.without(self._codes)
        cells.require(is_scalar, "is not text", f": use {cells.call('Tags')} for tokens.")
        as_earlier = state is not None and "segmented" not in state
        counts, words = count_words(
            [*cells.values, ""], state["names"] if state else None, as_earlier
        )
        if not words:
            raise ValueError(f"{cells.name!r} has no words on any node, so it is no Text.")
        matrix, missing = counts[cells.places], cells.absent
        if state is None:
            idf = np.log((1 + np.sum(~missing)) / np.bincount(matrix.indices))
            state = {"names": words, "idf": idf, "segmented": True}
        matrix.data = (1 + np.log(matrix.data)) * state["idf"][matrix.indices]
        matrix.data /= np.repeat(np.sqrt(squared_norms(matrix)), np.diff(matrix.indptr))
        return Block(matrix, missing, state, texts=_as_objects(cells))


def _as_objects(cells: Cells) -> Array:
    """Give each node's text. Those that were strings are not copied."""
    texts = [text if type(text) is str else spelling(text) for text in cells.values]
    return np.asarray(np.array([*texts, None], object)[cells.places])
