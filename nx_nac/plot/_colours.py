"""A colour and a marker for each community.

They depend on the result alone, and not on a layout, so they are the same in every picture. On each
level the 20 largest communities all differ, and a parent's colour goes to its largest child. The
others are coloured greedily, largest first (Welsh and Powell's order, with size for degree): a
community takes the colour that is least like those of its neighbours.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_rgb, to_rgba_array
from scipy import sparse

from nx_nac._base.labels import block_counts, largest_children
from nx_nac._base.types import Array, Sparse
from nx_nac._result.result import Result, snapshot_of

# Okabe and Ito's colours and two of Tol's, which the colour-blind can tell apart.
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9"),
    *("#d55e00", "#332288", "#ddcc33", "#882255", "#222222"),
)
# For a level with more communities. They fill the gaps that the others leave.
FURTHER_COLOURS = (
    *("#e6194b", "#88d943", "#9b4ddb", "#8c5a2b", "#5fe0d0"),
    *("#999999", "#1b5e20", "#ffb39c", "#b8a9f5", "#f032e6"),
)
MARKERS = "os^DvPX"
MOST_IN_LEGEND = len(COLOURS) + len(FURTHER_COLOURS)

UNCOLOURED = -1
ALIKE = 0.1  # the distance in RGB over which the likeness of two colours falls by a factor of e
NEARBY_SIBLINGS = 9  # by rank, which should differ too, as they are drawn side by side in a tree
MILD = 0.02  # the wish that those differ, against 1 for the closest tie
LUMA = (0.299, 0.587, 0.114)  # how bright red, green and blue look (ITU-R BT.601)


@dataclass(frozen=True)
class Palette:
    """How the communities of one level are drawn."""

    colours: Array  # (k,), such as "#0072b2"
    markers: Array  # (k,), places in MARKERS. Communities of one colour take them in turn.

    @classmethod
    def of(cls, result: Result) -> "Palette":
        """Colour the result's own level."""
        colours, seen, turns = level_colours(result)[-1], Counter[str](), []
        for colour in colours.tolist():
            turns.append(seen[colour] % len(MARKERS))
            seen[colour] += 1
        return cls(colours, np.array(turns))


def level_colours(result: Result) -> list[Array]:
    """Give the colours of each level, from the top down to the result's own."""
    colours, found = np.array([*COLOURS, *FURTHER_COLOURS]), list[Array]()
    for level in result.levels[: result.level + 1]:
        listed = min(level.k, MOST_IN_LEGEND)
        chosen = np.full(level.k, UNCOLOURED)  # places in `colours`
        if level.parents is None:
            chosen[:listed] = np.arange(listed)
        else:
            heirs = largest_children(np.bincount(level.labels, minlength=level.k), level.parents)
            for parent, heir in enumerate(heirs[:MOST_IN_LEGEND].tolist()):
                if heir < listed and level.parents[heir] == parent:
                    chosen[heir] = found[-1][parent]
        offered = colours[: len(COLOURS) if level.k <= len(COLOURS) else None]
        found.append(_choose(_rivals(level), chosen, to_rgba_array(offered.tolist())[:, :3]))
    return [colours[places] for places in found]


def ink(ground: str) -> str:
    """Give black or white, whichever is easier to read on a colour."""
    luma = np.dot(to_rgb(ground), LUMA)
    return "black" if luma > 0.5 else "white"


def _rivals(level: Result) -> Sparse:
    """Weigh how much each community should differ from each larger one. The shape is (k, k)."""
    parents = np.zeros(level.k, np.intp) if level.parents is None else level.parents
    k, A = level.k, snapshot_of(level).adjacency
    ties = sparse.coo_array(sparse.tril(block_counts(A, level.labels, k), -1))
    closest = np.zeros(k)
    np.maximum.at(closest, ties.row, ties.data)
    # The root keeps a short border from counting for nothing beside a long one.
    weights = np.sqrt(ties.data / closest[ties.row])

    pairs = []
    order = np.argsort(parents, kind="stable")
    for step in range(1, NEARBY_SIBLINGS + 1):
        later, earlier = order[step:], order[:-step]
        pairs.append(np.array([later, earlier])[:, parents[later] == parents[earlier]])
    rows, columns = np.hstack(pairs)
    values = np.append(weights, np.full(len(rows), MILD))
    return sparse.csr_array(
        (values, (np.append(ties.row, rows), np.append(ties.col, columns))), shape=(k, k)
    )


def _choose(rivals: Sparse, chosen: Array, offered: Array) -> Array:
    """Fill in the places that are not yet `chosen`, among the `offered` rows of RGB."""
    likeness = np.exp(-np.linalg.norm(offered[:, None] - offered, axis=2) / ALIKE)
    for c in np.flatnonzero(chosen == UNCOLOURED).tolist():
        stored = slice(rivals.indptr[c], rivals.indptr[c + 1])
        costs = likeness[:, chosen[rivals.indices[stored]]] @ rivals.data[stored]
        if c < MOST_IN_LEGEND:
            costs[chosen[chosen != UNCOLOURED]] = np.inf
        chosen[c] = np.argmin(costs)
    return chosen
