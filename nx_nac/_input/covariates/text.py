"""Free text."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse

from nx_nac._base.public import public
from nx_nac._input.covariates.cells import Cells, is_scalar, key
from nx_nac._input.covariates.column import Block, Column, EncoderState

# Words of any alphabet, with their combining marks; Chinese and Japanese a character at a time.
WORD = r"[\u3040-\u30ff\u3400-\u9fff]|(?:[^\W\u3040-\u30ff\u3400-\u9fff]|[\u0300-\u036f\u0900-\u0963\u0966-\u0dff])+"  # noqa: E501


@public("nx_nac")
@dataclass(frozen=True)
class Text(Column):
    """An attribute that holds free text, which becomes sparse tf-idf rows of length 1.

    A word weighs (1 + log count) × log((1 + texts) / texts that have it). Words that nearly
    every text has weigh next to nothing, so no language needs a list of stop words.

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
        # scikit-learn takes a second to import.
        from sklearn.feature_extraction.text import CountVectorizer
        from sklearn.preprocessing import normalize

        for row, value in enumerate(cells.values):
            if not is_scalar(value):
                raise cells.error(row, f"is not text: use {cells.call('Tags')} for tokens.")
        missing = cells.absent
        texts = ["" if value is None else key(value) for value in cells.values]
        counter = CountVectorizer(
            lowercase=False, token_pattern=WORD, vocabulary=state and state["names"]
        )
        try:
            matrix = sparse.csr_array(counter.fit_transform(texts), dtype=float)
        except ValueError:
            raise ValueError(
                f"{cells.name!r} has no words on any node, so it is no Text."
            ) from None
        if state is None:
            idf = np.log((1 + np.sum(~missing)) / np.bincount(matrix.indices))
            state = {"names": counter.get_feature_names_out().tolist(), "idf": idf}
        matrix.data = (1 + np.log(matrix.data)) * state["idf"][matrix.indices]
        return Block(sparse.csr_array(normalize(matrix)), missing, state)
