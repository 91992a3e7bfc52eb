"""What the pictures share."""

from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from nx_nac._base.types import Array
from nx_nac._result.members import cut_at_word
from nx_nac._result.result import Result, snapshot_of
from nx_nac.plot._colours import MARKERS, MOST_IN_LEGEND, Palette
from nx_nac.table import one_line

GREY = "#666666"
MOST_NAMES = 40  # nodes, up to which each is named
LONGEST_NAME = 48  # characters of a community's name, which may be a little over its own limit
OUTLINED_FROM = 6  # square points, below which a white outline would wash a dot out
MOST_VECTORS = 10_000  # dots, past which they are saved as pixels in a PDF or SVG


def check_result(result: Result) -> Result:
    """Refuse the partition that `communities` gives, which has too little to draw."""
    if not isinstance(result, Result):
        raise TypeError(
            f"result must come from nx_nac.fit or explore, not be a {type(result).__name__}."
        )
    return result


def axes(result: Result, ax: Axes | None, size: tuple[float, float]) -> Axes:
    """Check the arguments, and make a figure unless the caller has one."""
    check_result(result)
    if ax is None:
        ax = plt.figure(figsize=size, layout="compressed").add_subplot()
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def dots(
    ax: Axes,
    points: Array,
    labels: Array,
    size: float | Array,
    palette: Palette,
    shapes: Array | None = None,
) -> None:
    """Draw nodes in their communities' colours, shuffled so that none covers another.

    Their `shapes` are by default their communities' too.
    """
    shapes = palette.markers[labels] if shapes is None else shapes
    order = np.random.default_rng(0).permutation(len(points))
    colours, sizes = to_rgba_array(palette.colours.tolist()), np.broadcast_to(size, len(points))
    for shape, symbol in enumerate(MARKERS):
        rows = order[shapes[order] == shape]
        if len(rows):
            usual = np.median(sizes)
            x, y = points[rows].T
            ax.scatter(
                x,
                y,
                sizes[rows],
                colours[labels[rows]],
                marker=symbol,
                edgecolors="white",
                linewidths=0.05 * np.sqrt(usual) if usual >= OUTLINED_FROM else 0,
                zorder=2,
                rasterized=len(points) > MOST_VECTORS,
            )


def legend(ax: Axes, result: Result, palette: Palette, types: Sequence[str] = ()) -> None:
    """Name the largest communities beside the picture, and count the rest.

    If the markers show `types` of node, those follow.
    """
    shapes = 0 * palette.markers if types else palette.markers
    handles = [
        Line2D([], [], linestyle="", marker=MARKERS[shapes[c]], color=palette.colours[c])
        for c in range(min(result.k, MOST_IN_LEGEND))
    ]
    if result.k > MOST_IN_LEGEND:
        handles.append(Line2D([], [], linestyle=""))
    for marker, _ in zip(cycle(MARKERS), types, strict=False):
        handles.append(Line2D([], [], linestyle="", marker=marker, color=GREY, fillstyle="none"))
    place_legend(ax, handles, [*legend_texts(result), *types], "community (nodes)")


def place_legend(ax: Axes, handles: Sequence[Artist], texts: Iterable[str], title: str) -> None:
    """Put a legend of plain texts beside the picture."""
    box = ax.legend(
        handles,
        list(texts),
        title=title,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        alignment="left",
        frameon=False,
        fontsize="small",
        title_fontsize="small",
        handletextpad=0.2,
    )
    for text in box.get_texts():
        text.set(parse_math=False, usetex=False)


def type_texts(result: Result) -> list[str]:
    """Give a line for each type of node, if there are any."""
    types = snapshot_of(result).types
    if types is None:
        return []
    counts = np.bincount(types.codes, minlength=len(types.names))
    pairs = zip(types.titles, counts, strict=True)
    return [f"{short_name(title)} ({count:,})" for title, count in pairs]


def legend_texts(result: Result) -> list[str]:
    """Give a line for each of the largest communities, and one for all the rest, if any."""
    sizes = np.bincount(result.labels, minlength=result.k)
    texts = [
        f"{c} ({sizes[c]:,}): {short_name(name)}"
        for c, name in enumerate(result.names[:MOST_IN_LEGEND])
    ]
    if result.k > MOST_IN_LEGEND:
        texts.append(f"and {result.k - MOST_IN_LEGEND:,} more ({sizes[MOST_IN_LEGEND:].sum():,})")
    return texts


def short_name(name: str, longest: int = LONGEST_NAME) -> str:
    """Shorten a community's name. Whole traits go first, so that no figure loses its subject."""
    line = one_line(name)
    if len(line) <= longest:
        return line
    start, _, member = line.rpartition(", around ")
    if start and 2 * len(member) < longest - 12:  # which tells like communities apart
        return f"{cut_at_word(start, longest - len(member) - 9)}, around {member}"
    whole = line[: longest - 1].rpartition(", ")[0]
    return f"{whole}, …" if 3 * len(whole) > longest else cut_at_word(line, longest)


def caption(ax: Axes, text: str) -> None:
    """Say, above the picture, what was left out of it."""
    ax.set_title(text, loc="right", fontsize="small", color=GREY)


def sample(count: int, most: int) -> Array:
    """Pick at most `most` positions, the same ones every time."""
    return np.sort(np.random.default_rng(0).choice(count, min(count, most), replace=False))
