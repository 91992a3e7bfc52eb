"""A result as a notebook shows it."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from nx_nac._result.summary import size_figures
from nx_nac.methods._protocol import Solution
from nx_nac.table import Table, html_text

SHOWN = 30  # rows of each table


def summary_html(
    method: str,
    title: str,
    levels: Sequence[Solution],
    level: int,
    communities: Mapping[int, dict[str, Any]],
    attributes: Mapping[str, dict[str, Any]],
    skipped: Mapping[str, str],
) -> str:
    """Give the levels, the first communities, the attributes, and what was skipped."""
    ks = [each.k for each in levels]
    tables: dict[str, Mapping[Any, dict[str, Any]]] = {
        "community": communities,
        "attribute": attributes,
        "skipped": {name: {"because it is": reason} for name, reason in skipped.items()},
    }
    parts = [f"<p><b>Communities by {html_text(method)}</b>: {html_text(title)}</p>"]
    if len(ks) > 1:
        parts.append(
            f"<p>This is level {level} of {len(ks)} nested levels. Step to another with "
            "<code>result.levels[i]</code>, or draw them all with "
            "<code>nx_nac.plot.levels(result)</code>.</p>"
        )
        marks = [{"": "shown here" * (i == level)} for i in range(len(ks))]
        figures = {i: size_figures(each) | marks[i] for i, each in enumerate(levels)}
        parts.append(Table("level", figures)._repr_html_())
    for index, rows in tables.items():
        count = ks[level] if index == "community" else len(rows)
        if rows:
            parts.append(Table(index, dict(islice(rows.items(), SHOWN)))._repr_html_())
        if count > SHOWN:
            note = f"The table has the first {SHOWN} of {count:,}."
            if index == "community":
                note += " <code>result.describe().to_pandas()</code> has them all."
            parts.append(f"<p><small>{note}</small></p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
