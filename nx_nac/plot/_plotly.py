"""What the Plotly figures share."""

from html import escape
from typing import Any

from nx_nac.table import short

LONGEST = 70  # characters of a user's text in a line of a hover label


def graph_objects(caller: str) -> Any:
    """Import Plotly, which is optional."""
    try:
        from plotly import graph_objects as go
    except ImportError:
        raise ImportError(
            f"plot.{caller} needs Plotly: pip install 'nx_nac[interactive]'."
        ) from None
    return go


def plain(value: object) -> str:
    """Keep a user's text on one line, and from being read as markup or as a formula.

    It must not go in a ``hovertemplate`` or a ``texttemplate``, which would read ``%{}``.
    """
    return escape(short(value, LONGEST), quote=False).replace("$", "&#36;")
