"""Free text."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from nx_nac._base.public import public
from nx_nac._input.columns.cells import Cells
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState, Traits
from nx_nac._input.columns.parsing.words import count_words
from nx_nac._input.columns.values import is_scalar
from nx_nac._linalg.products import squared_norms

LEAST_LIFT = 2.5  # in a large community, even "the" can be commoner than chance allows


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

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> G = nx.path_graph(3)
    >>> nx.set_node_attributes(G, {0: "The lasso", 1: "A lasso path", 2: "A prior"}, "title")
    >>> nx_nac.fit(G, 2, nx_nac.Text("title")).attributes
    {'title': 'Text with 5 words'}
    """

    _unit: ClassVar[str] = "word"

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
        return Block(matrix, missing, state)

    def _traits(self, block: Block, qualified: bool) -> list[Traits]:
        return [replace(each, least_lift=LEAST_LIFT) for each in super()._traits(block, qualified)]
