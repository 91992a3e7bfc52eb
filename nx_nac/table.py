"""A small table that prints well in a terminal and a notebook, without pandas."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from types import ModuleType
from typing import TYPE_CHECKING, Any

from nx_nac._base.notices import counted

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Table"]

WIDEST = 40  # characters, past which a column is printed on a line of its own
MOST_ROWS = 60  # past which only the ends are printed, as in pandas
END_ROWS = 5  # printed at each end, as in pandas
MOST_COUNTS = 20  # in a cell, such as a size for each community, past which it is cut short
FIRST_COUNTS = 5  # that are then printed
LONGEST = 44  # characters of a user's text in a name or a label
LONGEST_ITEM = 100  # characters of an item of a list, which leaves most titles whole
GAP = "..."


class Table(Mapping[Any, dict[str, Any]]):
    """Rows by name, each a dict from column to value.

    A table of more than 60 rows prints its first and last five, and a list of more than 20 counts
    prints its first five. The table still holds them all.

    Examples
    --------
    >>> import nx_nac
    >>> G = nx_nac.generators.paper_simulation(n=400)
    >>> table = nx_nac.compare(G, k=4, methods=["nac", "covariates"])
    >>> list(table), sum(table["nac"]["sizes"])
    (['nac', 'covariates'], 400)
    """

    # A table that an earlier release pickled has neither.
    _caption = ""  # a sentence above the rows
    _titles: Sequence[str] = ()  # the columns, where there may be no row to tell them

    def __init__(
        self,
        index: str,
        rows: Mapping[Any, dict[str, Any]],
        *,
        caption: str = "",
        columns: Sequence[str] = (),
    ) -> None:
        self._index, self._caption, self._titles = index, caption, columns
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
        rows, columns = list(self._rows.values()), self._titles or None
        frame: DataFrame = pandas().DataFrame(rows, list(self._rows), columns)
        return frame.rename_axis(self._index)

    def _columns(self) -> list[str]:
        return list(next(iter(self.values()), self._titles))

    def _cells(self) -> list[list[str]]:
        """Give the heading and the rows as text. Of a long table, give only the ends."""
        names, heading = list(self._rows), [self._index, *self._columns()]
        is_long = len(names) > MOST_ROWS
        if is_long:
            names = names[:END_ROWS] + names[-END_ROWS:]
        rows = [[_text(name), *map(_text, self[name].values())] for name in names]
        if is_long:
            rows.insert(END_ROWS, [GAP] * len(heading))
        return [[one_line(title) for title in heading], *rows]

    def _numeric(self) -> list[bool]:
        first = next(iter(self.values()), dict.fromkeys(self._titles))
        return [False, *(isinstance(value, int | float | None) for value in first.values())]

    def _shape(self) -> str:
        """Count the rows and columns, unless they are plain to see."""
        if 0 < len(self) <= MOST_ROWS:
            return ""
        return f"[{len(self):,} rows x {counted(len(self._columns()), 'column')}]"

    def __repr__(self) -> str:
        cells, numeric = self._cells(), self._numeric()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        inline = [width <= WIDEST for width in widths]
        if all(inline[:-1]):  # a wide last column pushes no other aside
            inline[-1] = True
        lines = [one_line(self._caption), ""] if self._caption else []
        for row in cells:
            beside, below = [], []
            for j, cell in enumerate(row):
                if inline[j]:
                    beside.append(cell.rjust(widths[j]) if numeric[j] else cell.ljust(widths[j]))
                elif row is not cells[0] and cell not in ("", GAP):
                    below.append(f"    {cells[0][j]}: {cell}")
            lines += ["  ".join(beside).rstrip(), *below]
        if self._shape():
            lines += ["", self._shape()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        sides = ["right" if right else "left" for right in self._numeric()]

        def line(row: list[str], tag: str) -> str:
            cells = zip(map(html_text, row), sides, strict=True)
            marked = (f'<{tag} style="text-align:{side}">{cell}</{tag}>' for cell, side in cells)
            return f"<tr>{''.join(marked)}</tr>"

        head, *body = self._cells()
        table = (
            '<table class="tex2jax_ignore mathjax_ignore">'
            f"<thead>{line(head, 'th')}</thead>"
            f"<tbody>{''.join(line(row, 'td') for row in body)}</tbody></table>"
        )
        if self._caption:
            table = f"<p>{html_text(one_line(self._caption))}</p>{table}"
        return f"{table}<p>{self._shape()}</p>" if self._shape() else table


def html_text(text: str) -> str:
    """Escape text for a notebook, where a pair of dollar signs would also start a formula."""
    return escape(text).replace("$", "<span>$</span>")


def one_line(value: object) -> str:
    """Give a user's value as text, with spaces for line breaks and other unprintables."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " for c in text)


def short(value: object, longest: int = LONGEST) -> str:
    """Fit a user's text on one line."""
    line = one_line(value)
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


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
        if len(value) > MOST_COUNTS and all(isinstance(item, int) for item in value):
            return f"{_text(value[:FIRST_COUNTS])}, {GAP} ({len(value):,} in all)"
        items = [short(item, LONGEST_ITEM) for item in value]
        return ("; " if any(item.count(" ") > 3 or "," in item for item in items) else ", ").join(
            items
        )
    return one_line(value)
