"""A result as a notebook shows it."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from nx_nac.table import Table, html_text

SHOWN = 30  # rows of each table


def summary_html(
    method: str,
    title: str,
    communities: Mapping[int, dict[str, Any]],
    attributes: Mapping[str, dict[str, Any]],
    skipped: Mapping[str, str],
) -> str:
    """Give the communities, how each attribute was read, and what was skipped."""
    tables: dict[str, Mapping[Any, dict[str, Any]]] = {
        "community": communities,
        "attribute": attributes,
        "skipped": {name: {"because it is": reason} for name, reason in skipped.items()},
    }
    parts = [f"<p><b>Communities by {html_text(method)}</b>: {html_text(title)}</p>"]
    for index, rows in tables.items():
        if rows:
            parts.append(Table(index, dict(islice(rows.items(), SHOWN)))._repr_html_())
        if len(rows) > SHOWN:
            parts.append(f"<p><small>The table has the first {SHOWN} of {len(rows):,}.</small></p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
