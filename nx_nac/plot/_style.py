"""What the pictures share."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from nx_nac._base.types import Array
from nx_nac._result.result import Result
from nx_nac.table import one_line

# Okabe and Ito's colours and two of Tol's, which the colour-blind can tell apart. Past these,
# the marker changes too.
COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"),
    *("#D55E00", "#332288", "#DDCC33", "#882255", "#222222"),
)
MARKERS = "os^DvPX"
GREY = "#666666"
MOST_IN_LEGEND = 20
MOST_NAMES = 40  # nodes, up to which each is named
LONGEST = 44  # characters of a user's text


def colour(community: int) -> str:
    """Give a community's colour."""
    return COLOURS[community % len(COLOURS)]


def marker(community: int) -> str:
    """Give a community's marker."""
    return MARKERS[community // len(COLOURS) % len(MARKERS)]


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


def dots(ax: Axes, points: Array, labels: Array, size: float | Array) -> None:
    """Draw nodes in their communities' colours, shuffled so that none covers another."""
    order = np.random.default_rng(0).permutation(len(points))
    colours, sizes = np.array(COLOURS)[labels % len(COLOURS)], np.broadcast_to(size, len(points))
    for shape, symbol in enumerate(MARKERS):
        rows = order[labels[order] // len(COLOURS) % len(MARKERS) == shape]
        if len(rows):
            edge = 0.05 * np.sqrt(np.median(sizes))
            x, y = points[rows].T
            ax.scatter(
                x,
                y,
                sizes[rows],
                colours[rows],
                marker=symbol,
                edgecolors="white",
                linewidths=edge,
                zorder=2,
            )


def legend(ax: Axes, result: Result) -> None:
    """Name the communities by size and name, beside the picture."""
    shown = range(min(result.k, MOST_IN_LEGEND))
    sizes = np.bincount(result.labels, minlength=result.k)
    texts = [
        f"{c} ({sizes[c]:,}): {name}" for c, name in zip(shown, short_names(result), strict=False)
    ]
    box = ax.legend(
        [Line2D([], [], linestyle="", marker=marker(c), color=colour(c)) for c in shown],
        texts,
        title="community (nodes)" + f", {len(shown)} of {result.k}" * (result.k > len(shown)),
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


def short(text: object, longest: int = LONGEST) -> str:
    """Fit a user's text on one line."""
    line = one_line(text)
    return line if len(line) <= longest else f"{line[: longest - 1]}…"


def short_names(result: Result) -> list[str]:
    """Shorten the communities' names in the middle, since their ends tell like ones apart."""
    lines, half = map(one_line, result.names), LONGEST // 2
    return [line if len(line) <= LONGEST + 4 else f"{line[:half]}…{line[-half:]}" for line in lines]


def caption(ax: Axes, text: str) -> None:
    """Say, above the picture, what was left out of it."""
    ax.set_title(text, loc="right", fontsize="small", color=GREY)


def sample(count: int, most: int) -> Array:
    """Pick at most `most` positions, the same ones every time."""
    return np.sort(np.random.default_rng(0).choice(count, min(count, most), replace=False))
