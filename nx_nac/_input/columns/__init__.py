"""From attributes as people have them to the matrix X.

`fetching` finds each column's raw values, `inferring` decides its type, `parsing` reads what is
written in it, and `encoding` makes its block of X. `attributes` puts the blocks side by side.
`cells`, `values` and `vocabulary` serve all four.
"""

from nx_nac._input.columns.attributes import Attribute, Encoded, encode, encode_again
from nx_nac._input.columns.cells import Cells, Values, mark_blanks
from nx_nac._input.columns.encoding.categories import Category
from nx_nac._input.columns.encoding.column import Block, Column, EncoderState
from nx_nac._input.columns.encoding.numbers import TAIL, Number, number_text
from nx_nac._input.columns.encoding.tags import Tags
from nx_nac._input.columns.encoding.text import Text
from nx_nac._input.columns.encoding.vectors import Vector
from nx_nac._input.columns.fetching.joins import id_columns, join
from nx_nac._input.columns.fetching.sources import (
    Attr,
    Source,
    named_in,
    one_column,
    sources,
    values_named,
)
from nx_nac._input.columns.fetching.tables import JoinedTable, as_frame, is_table
from nx_nac._input.columns.inferring.graph_measures import GraphMeasures
from nx_nac._input.columns.inferring.inference import (
    A_NAME,
    DISTINCT,
    EARLIER_LABELS,
    MEASURE,
    Reading,
    likeliest_reading,
    reading_with_gaps,
    reason_by_name,
)
from nx_nac._input.columns.parsing.matrix import as_matrix, only_columns, rows_where, used_columns
from nx_nac._input.columns.parsing.notation import plain_number, tidy
from nx_nac._input.columns.parsing.tokens import Tokens, is_code, is_unspaced, tokenise
from nx_nac._input.columns.values import distinct, is_blank, is_pandas, is_scalar, keys
from nx_nac._input.columns.vocabulary import CODES, SHOWN_AS, WEIGHTS, last_word, words_of

__all__ = [
    "A_NAME",
    "CODES",
    "DISTINCT",
    "EARLIER_LABELS",
    "MEASURE",
    "SHOWN_AS",
    "TAIL",
    "WEIGHTS",
    "Attr",
    "Attribute",
    "Block",
    "Category",
    "Cells",
    "Column",
    "Encoded",
    "EncoderState",
    "GraphMeasures",
    "JoinedTable",
    "Number",
    "Reading",
    "Source",
    "Tags",
    "Text",
    "Tokens",
    "Values",
    "Vector",
    "as_frame",
    "as_matrix",
    "distinct",
    "encode",
    "encode_again",
    "id_columns",
    "is_blank",
    "is_code",
    "is_pandas",
    "is_scalar",
    "is_table",
    "is_unspaced",
    "join",
    "keys",
    "last_word",
    "likeliest_reading",
    "mark_blanks",
    "named_in",
    "number_text",
    "one_column",
    "only_columns",
    "plain_number",
    "reading_with_gaps",
    "reason_by_name",
    "rows_where",
    "sources",
    "tidy",
    "tokenise",
    "used_columns",
    "values_named",
    "words_of",
]
