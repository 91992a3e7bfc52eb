"""A result as a notebook shows it."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from nx_nac.table import Table, html_text

SHOWN = 30  # rows of each table


def summary_html(
    method: str,
    title: str,
    ks: Sequence[int],
    level: int,
    communities: Mapping[int, dict[str, Any]],
    attributes: Mapping[str, dict[str, Any]],
    skipped: Mapping[str, str],
) -> str:
    """Give the k of each level, the first communities, the attributes, and what was skipped."""
    tables: dict[str, Mapping[Any, dict[str, Any]]] = {
        "community": communities,
        "attribute": attributes,
        "skipped": {name: {"because it is": reason} for name, reason in skipped.items()},
    }
    parts = [f"<p><b>Communities by {html_text(method)}</b>: {html_text(title)}</p>"]
    if len(ks) > 1:
        each = [f"levels[{i}] has k = {k:,}" for i, k in enumerate(ks)]
        each[level] = f"<b>{each[level]} (shown here)</b>"
        parts.append(f"<p>There are {len(ks)} nested levels: {'; '.join(each)}.</p>")
    for index, rows in tables.items():
        count = ks[level] if index == "community" else len(rows)
        if rows:
            parts.append(Table(index, dict(islice(rows.items(), SHOWN)))._repr_html_())
        if count > SHOWN:
            parts.append(f"<p><small>The table has the first {SHOWN} of {count:,}.</small></p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
