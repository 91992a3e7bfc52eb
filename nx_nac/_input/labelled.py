"""An adjacency matrix whose rows and columns have labels."""

from typing import Any

from nx_nac._base.notices import Notice, examples
from nx_nac._input.columns import is_pandas


def aligned(adjacency: Any, X: Any) -> tuple[Any, list[Notice]]:
    """Put a DataFrame's columns in the order of its rows, and both in that of X's index."""
    if not is_pandas(adjacency, "DataFrame"):
        return adjacency, []
    rows, columns = _labels(adjacency.index), _labels(adjacency.columns)
    if rows != columns and (order := _positions(rows, columns)) is not None:
        adjacency = adjacency.iloc[:, order]
    numbered = [str(i) for i in range(len(rows))]
    wanted = _labels(X.index) if is_pandas(X, "DataFrame") else numbered
    order = _positions(wanted, rows)
    if rows in (wanted, numbered) and (rows == wanted or order is None):
        return adjacency, []
    if order is not None and is_pandas(X, "DataFrame"):
        return adjacency.iloc[order, order], []
    if order is None and wanted == numbered:
        return adjacency, []
    text = (
        f"adjacency's labels ({examples(rows, 3)}) differ from X's ({examples(wanted, 3)}), so "
        "rows were matched by position. Give both one index, or pass adjacency.to_numpy()."
    )
    return adjacency, [Notice(text)]


def _labels(index: Any) -> list[str]:
    """As text, since a file's header is read as text and its first column as numbers."""
    return [str(label) for label in index]


def _positions(wanted: list[str], labels: list[str]) -> list[int] | None:
    position = {label: i for i, label in enumerate(labels)}
    same = len(wanted) == len(labels) == len(position) and set(wanted) == set(position)
    return [position[label] for label in wanted] if same else None
