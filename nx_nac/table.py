"""A small table that prints well in a terminal and a notebook, without pandas."""

from collections.abc import Iterator, Mapping
from html import escape
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Table"]

WIDEST = 40  # characters, past which a column is printed on a line of its own


class Table(Mapping[Any, dict[str, Any]]):
    """Rows by name, each a dict from column to value.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> table = nx_nac.compare(G, k=4, methods=["nac", "covariates"])
    >>> list(table), sum(table["nac"]["sizes"])
    (['nac', 'covariates'], 400)
    """

    def __init__(self, index: str, rows: Mapping[Any, dict[str, Any]]) -> None:
        self._index = index
        self._rows: dict[Any, dict[str, Any]] = dict(rows)

    def __getitem__(self, name: Any) -> dict[str, Any]:
        return self._rows[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def to_pandas(self) -> "DataFrame":
        """Give the table as a pandas DataFrame.

        Examples
        --------
        >>> import nx_nac
        >>> G = nx_nac.generators.paper_simulation(n=400)
        >>> nx_nac.compare(G, k=4, methods=["nac"]).to_pandas().index.tolist()
        ['nac']
        """
        frame: DataFrame = pandas().DataFrame(list(self._rows.values()), index=list(self._rows))
        return frame.rename_axis(self._index)

    def _cells(self) -> list[list[str]]:
        rows = [{self._index: name, **row} for name, row in self._rows.items()]
        return [list(rows[0]), *([_text(value) for value in row.values()] for row in rows)]

    def _numeric(self) -> list[bool]:
        first = next(iter(self.values()))
        return [False, *(isinstance(value, int | float | None) for value in first.values())]

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = []
        for row in cells:
            fitting = [
                cell.rjust(width) if right else cell.ljust(width)
                for cell, width, right in zip(row, widths, self._numeric(), strict=True)
                if width <= WIDEST
            ]
            lines.append("  ".join(fitting).rstrip())
            for name, cell, width in zip(cells[0], row, widths, strict=True):
                if width > WIDEST and row is not cells[0] and cell:
                    lines.append(f"    {name}: {cell}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        sides = ["right" if right else "left" for right in self._numeric()]

        def line(row: list[str], tag: str) -> str:
            cells = zip(map(html_text, row), sides, strict=True)
            marked = (f'<{tag} style="text-align:{side}">{cell}</{tag}>' for cell, side in cells)
            return f"<tr>{''.join(marked)}</tr>"

        head, *body = self._cells()
        return (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<thead>{line(head, 'th')}</thead>"
            f"<tbody>{''.join(line(row, 'td') for row in body)}</tbody></table>"
        )


def html_text(text: str) -> str:
    """Escape text for a notebook, where a pair of dollar signs would also start a formula."""
    return escape(text).replace("$", "<span>$</span>")


def one_line(value: object) -> str:
    """Give a user's value as text, with spaces for line breaks and other unprintables."""
    return "".join(c if c.isprintable() else " " for c in str(value))


def pandas() -> ModuleType:
    """Import pandas, which is optional."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_pandas needs pandas: pip install pandas.") from None
    return pd


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return "" if value != value else f"{value:.3f}" if abs(value) < 1.0005 else f"{value:.1f}"
    if isinstance(value, list):
        items = [one_line(item) for item in value]
        return ("; " if any(item.count(" ") > 3 or "," in item for item in items) else ", ").join(
            items
        )
    return one_line(value)
