"""A colour and a marker for each community.

They depend on the result alone, and not on a layout, so they are the same in every picture. Each
level is coloured greedily, largest community first (Welsh and Powell's order, with size for
degree): a community takes the candidate that is least like the colours of its neighbours.
"""

from collections import Counter
from colorsys import hls_to_rgb, rgb_to_hls
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_hex, to_rgb, to_rgba_array
from scipy import sparse

from nx_nac._base.labels import block_counts
from nx_nac._base.types import Array, Sparse
from nx_nac._result.result import Result, snapshot_of

# Okabe and Ito's colours and two of Tol's, which the colour-blind can tell apart.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"),
    *("#D55E00", "#332288", "#DDCC33", "#882255", "#222222"),
)
MARKERS = "os^DvPX"
MOST_IN_LEGEND = 20

LIGHTNESS_STEPS = (0.18, -0.12, 0.09, 0.27, -0.06)  # from a parent's, on the HLS scale of 0 to 1
LIGHTNESS_RANGE = (0.18, 0.8)  # beyond which a hue is lost in black or in the white page
MOST_SATURATION = 0.75  # of a shade, past which the light ones glare
HUE_STEP = 0.025  # of the colour circle, which leaves the hue recognisable
ALIKE = 0.1  # the distance in RGB over which the likeness of two colours falls by a factor of e
NEARBY_SIBLINGS = 9  # by rank, which should differ too, as they are drawn side by side in a tree
MILD = 0.02  # the wish that those, and the legend's entries, differ, against 1 for the closest tie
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
    base = to_rgba_array(COLOURS)[:, :3]
    found: list[Array] = []  # (k, 3) for each level
    for level in result.levels[: result.level + 1]:
        if level.parents is None:
            parents = np.zeros(level.k, np.intp)
            candidates, fixed = [base], base[: level.k]
        else:
            parents = level.parents
            # The hue moves less at each step down, so that it stays near the top level's.
            candidates = [_shades(colour, HUE_STEP / level.level) for colour in found[-1]]
            fixed = base[:0]
        found.append(_choose(_rivals(level, parents), parents, candidates, fixed))
    return [np.array([to_hex(colour) for colour in colours.tolist()]) for colours in found]


def ink(ground: str) -> str:
    """Give black or white, whichever is easier to read on a colour."""
    luma = np.dot(to_rgb(ground), LUMA)
    return "black" if luma > 0.5 else "white"


def _shades(colour: Array, hue_step: float) -> Array:
    """Give a colour and its shades, as rows of RGB."""
    hue, lightness, saturation = rgb_to_hls(*colour)
    steps = np.array(LIGHTNESS_STEPS)
    darkest, lightest = LIGHTNESS_RANGE
    centre = np.clip(lightness, darkest - steps.min(), lightest - steps.max())
    shades = [
        hls_to_rgb((hue + turn) % 1, value, min(saturation, MOST_SATURATION))
        for turn in (0, hue_step, -hue_step)
        for value in (centre + np.append(steps, 0)).tolist()
    ]
    return np.clip([colour, *shades], 0, 1)


def _rivals(level: Result, parents: Array) -> Sparse:
    """Weigh how much each community should differ from each larger one. The shape is (k, k)."""
    k, A = level.k, snapshot_of(level).adjacency
    ties = sparse.coo_array(sparse.tril(block_counts(A, level.labels, k), -1))
    closest = np.zeros(k)
    np.maximum.at(closest, ties.row, ties.data)
    # The root keeps a short border from counting for nothing beside a long one.
    weights = np.sqrt(ties.data / closest[ties.row])

    pairs = [np.array(np.tril_indices(min(k, MOST_IN_LEGEND), -1))]
    order = np.argsort(parents, kind="stable")
    for step in range(1, NEARBY_SIBLINGS + 1):
        later, earlier = order[step:], order[:-step]
        pairs.append(np.array([later, earlier])[:, parents[later] == parents[earlier]])
    rows, columns = np.hstack(pairs)
    values = np.append(weights, np.full(len(rows), MILD))
    return sparse.csr_array(
        (values, (np.append(ties.row, rows), np.append(ties.col, columns))), shape=(k, k)
    )


def _choose(rivals: Sparse, parents: Array, candidates: list[Array], fixed: Array) -> Array:
    """Give each community one of its parent's candidates. The first take the `fixed` colours."""
    colours = np.zeros((len(parents), 3))
    colours[: len(fixed)] = fixed
    children = np.bincount(parents)
    for c in range(len(fixed), len(parents)):
        options = candidates[parents[c]]
        if children[parents[c]] == 1:  # the same nodes keep the same colour
            options = options[:1]
        stored = slice(rivals.indptr[c], rivals.indptr[c + 1])
        distances = np.linalg.norm(options[:, None] - colours[rivals.indices[stored]], axis=2)
        colours[c] = options[np.argmin(np.exp(-distances / ALIKE) @ rivals.data[stored])]
    return colours
