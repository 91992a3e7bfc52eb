"""The warning about weights that a call did not ask for, from tallies of the partitions."""

import numpy as np
import pandas as pd

from nx_nac._base.notices import Notice
from nx_nac._input.unasked_weights import WeightRange, word_doubt
from nx_nac.distributed._adjacency import Adjacency
from nx_nac.distributed._bad_rows import BadRows
from nx_nac.distributed._ids import plain_ids
from nx_nac.distributed._row_blocks import RowBlocks, compute
from nx_nac.distributed._tables import Tables, weights


def about_unasked_weights(tables: Tables, adjacency: Adjacency, is_signed: bool) -> list[Notice]:
    """Warn of the first column of the edges that is named as weights are, and matters."""
    for table in tables.unasked if adjacency.tiles else ():
        name, parts = table.columns[2], RowBlocks(table.to_delayed())
        counts, lows, highs, *rows = zip(*compute(_tally, parts, tables.ids.textual), strict=True)
        negative, zero = map(BadRows.total, rows)
        found = WeightRange(min(lows), max(highs), zero.count / max(sum(counts), 1))
        removal = None if is_signed else f"a filter that drops the rows with a negative {name!r}"
        linked, _, entries = adjacency.degree_sums
        text, sign = word_doubt(name, found, int(linked), int(entries), removal)
        if text and sign is not None:
            return [Notice(f"{(negative if sign else zero).words('edge')} {text}")]
        if text:
            return [Notice(text)]
    return []


def _tally(frame: pd.DataFrame, textual: bool) -> tuple[int, float, float, BadRows, BadRows]:
    """Give the weights' number, the least, the most, and the negative and the zero edges."""
    sources, targets = (plain_ids(frame.iloc[:, end], textual) for end in (0, 1))
    values = weights(frame.iloc[:, 2])
    kept = (sources != targets) & np.isfinite(values)
    values, ends = values[kept], frame.iloc[kept, :2]
    least, most = values.min(initial=np.inf), values.max(initial=-np.inf)
    return len(values), least, most, BadRows.of(ends[values < 0]), BadRows.of(ends[values == 0])
