"""How single nodes are shown, and which of a community's members are best known."""

import re

import numpy as np

from nx_nac._base.rows import largest_in_rows
from nx_nac._base.types import Array
from nx_nac._input.columns import is_code
from nx_nac._input.snapshot import Snapshot
from nx_nac.table import LONGEST, one_line

_is_numbered = re.compile(r"[\W\d_]*|[A-Za-z]{1,8}[ _#:-]?\d{3,}").fullmatch  # "17", "user_0042"


def is_name(shown: object) -> bool:
    """Tell a name that people know from a row number or a key."""
    return isinstance(shown, str) and not _is_numbered(shown) and not is_code(shown)


def strengths(snapshot: Snapshot) -> Array:
    """Give each node's weight: the sum of its edges'. The shape is (n,)."""
    return np.asarray(snapshot.adjacency.sum(axis=1))


def best_connected(
    weights: Array, labels: Array, k: int, top: int, among: Array
) -> list[list[int]]:
    """List the rows of each community's heaviest members, `among` those that are marked."""
    rows = np.flatnonzero(among)
    rows = rows[largest_in_rows(labels[rows], weights[rows], rows, top)]
    found: list[list[int]] = [[] for _ in range(k)]
    for c, row in zip(labels[rows].tolist(), rows.tolist(), strict=True):
        found[c].append(row)
    return found


def own_words(snapshot: Snapshot, row: int, longest: int = LONGEST) -> str | None:
    """Quote the start of a node's text, if it has one."""
    for attribute in snapshot.attributes:
        if attribute.texts is not None and (text := attribute.texts[row]):
            words = [word for word in text[: 20 * longest].split() if not is_code(word)]
            if words:
                return f"“{cut_at_word(' '.join(words), longest - 2)}”"
    return None


def caption(snapshot: Snapshot, shown: object, row: int, longest: int) -> str:
    """Show a node by its name. If it has only a number, add the start of its text."""
    words = None if is_name(shown) else own_words(snapshot, row, longest)
    return one_line(shown) if words is None else f"{one_line(shown)}: {words}"


def cut_at_word(value: object, longest: int) -> str:
    """Fit a user's text on one line, and end it after a whole word if that loses little."""
    line = one_line(value)
    if len(line) <= longest:
        return line
    whole = line[:longest].rpartition(" ")[0].rstrip(",;:")
    return f"{whole if 2 * len(whole) > longest else line[: longest - 1]}…"


def node_values(snapshot: Snapshot, most: int) -> list[tuple[str, list[str]]]:
    """Give the first attributes that can be put in a few words, with each node's value."""
    found: list[tuple[str, list[str]]] = []
    for attribute, block in snapshot.blocks():
        texts = attribute.column._texts(block) if len(found) < most else []
        if texts:  # in which a gap may have been filled in
            pairs = zip(texts, block.missing.tolist(), strict=True)
            found.append((attribute.name, ["" if gap else text for text, gap in pairs]))
    return found
