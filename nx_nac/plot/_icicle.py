"""The tree of levels, as an icicle chart."""

import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.transforms import Bbox

from nx_nac._base.public import public
from nx_nac._base.types import Array
from nx_nac._result.result import Result
from nx_nac.plot import _style as style
from nx_nac.plot._colours import ink, level_colours

HALF_WIDTH = 0.48  # of a level's column, which leaves a gap to the next
LEAST_SHARE = 1 / 200  # of the nodes. A thinner cell has no room for an outline or a line of text.
PADDING = 1.5  # points between a name and each side of its cell
CHARACTER = np.array([0.5, 1.0])  # low guesses at its width and a line's height, in font sizes
SHORTEST = 10  # characters in a line, below which a name says nothing
MOST_LINES = 4  # of a name


@public("nx_nac.plot")
def levels(result: Result, *, ax: Axes | None = None) -> Axes:
    """Show the tree of `result.levels` as an icicle chart.

    Each level is a column, coarsest on the left, and the result's own is framed. A community is
    as tall as it has nodes, lies beside its parent, and has the colour that `graph` gives it. Its
    number and name are written where they fit, so a larger figure, or zooming in, shows more.

    Parameters
    ----------
    result, ax
        As in `graph`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import networkx as nx, nx_nac
    >>> ax = nx_nac.plot.levels(nx_nac.explore(nx.ring_of_cliques(30, 6)))
    """
    tree, n = style.check_result(result).levels, len(result.labels)
    ax = style.axes(result, ax, (min(2 + 2.6 * len(tree), 13), 6.5))
    tops = np.zeros(1, int)
    for level, colours in zip(tree, level_colours(tree[-1]), strict=True):
        sizes = np.bincount(level.labels, minlength=level.k)
        tops = _tops(sizes, level.parents, tops)
        _draw_column(ax, level, tops, sizes, colours)
    titles = [f"level {level.level}\nk = {level.k:,}" for level in tree]
    ax.set_xticks(range(len(tree)), titles)
    if len(tree) > 1:
        corner = (result.level - HALF_WIDTH, 0)
        frame = Rectangle(corner, 2 * HALF_WIDTH, n, fill=False, edgecolor="black", linewidth=2)
        ax.add_patch(frame)
        ax.get_xticklabels()[result.level].set_fontweight("bold")
        style.caption(ax, f"The frame marks this result, level {result.level}")
    margin = n / 250  # so that the frame is not cut
    ax.set(xlim=(-0.5, len(tree) - 0.5), ylim=(n + margin, -margin), ylabel="nodes")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.tick_params(axis="x", length=0)
    ax.spines[:].set_visible(False)
    return ax


def _tops(sizes: Array, parents: Array | None, parent_tops: Array) -> Array:
    """Count the nodes above each community, with siblings together in the order of parents."""
    order = np.arange(len(sizes))
    if parents is not None:
        order = np.argsort(parent_tops[parents], kind="stable")
    tops = np.zeros_like(sizes)
    tops[order] = sizes[order].cumsum() - sizes[order]
    return tops


def _draw_column(ax: Axes, level: Result, tops: Array, sizes: Array, colours: Array) -> None:
    left, right = level.level - HALF_WIDTH, level.level + HALF_WIDTH
    cells = [
        [(left, top), (right, top), (right, top + size), (left, top + size)]
        for top, size in zip(tops.tolist(), sizes.tolist(), strict=True)
    ]
    roomy = sizes >= LEAST_SHARE * sizes.sum()
    ax.add_collection(
        PolyCollection(
            cells,
            facecolors=colours,
            edgecolors="white",
            linewidths=np.where(roomy, 0.5, 0).tolist(),
            antialiaseds=False,  # or the page would show through between thin cells
        )
    )
    for c in np.flatnonzero(roomy).tolist():
        cell = Bbox.from_extents(left, tops[c], right, tops[c] + sizes[c])
        ax.add_artist(_Name(c, level.names[c], cell, ink(colours[c])))


class _Name(Text):
    """As much of a community's name as fits in its cell.

    That is decided at each drawing, since the layout, a resize or a zoom changes the cell.
    """

    def __init__(self, community: int, name: str, cell: Bbox, colour: str) -> None:
        super().__init__(color=colour, fontsize="x-small", parse_math=False, usetex=False)
        self.set(ha="center", va="center", in_layout=False)
        self._community, self._name, self._cell = community, name, cell

    def draw(self, renderer: RendererBase) -> None:
        """Draw the longest wording that fits the part of the cell that is in view."""
        assert isinstance(self.axes, Axes)
        self.set_text("")
        seen = Bbox.intersection(self._cell, self.axes.viewLim)
        if seen is None:
            return
        self.set_position(((seen.x0 + seen.x1) / 2, (seen.y0 + seen.y1) / 2))
        point = np.asarray(renderer.points_to_pixels(1.0))
        room = np.abs(seen.transformed(self.axes.transData).size) - 2 * PADDING * point
        width, height = room / (float(self.get_fontsize()) * point * CHARACTER)
        for wording in self._wordings(int(width), min(int(height), MOST_LINES)):
            self.set_text(wording)
            if np.all(self.get_window_extent(renderer).size <= room):
                super().draw(renderer)
                return
        self.set_text("")

    def _wordings(self, widest: int, lines: int) -> Iterator[str]:
        """Offer ever shorter texts, and last the bare number."""
        for count in range(lines, 0, -1):
            for width in range(widest, SHORTEST - 1, -4):
                yield _wrapped(self._community, self._name, width, count)
        yield str(self._community)


def _wrapped(community: int, name: str, width: int, lines: int) -> str:
    """Shorten a name until it fills no more than some lines, each of `width` characters."""
    for longest in range(width * lines, 2, -1):
        wrapped = textwrap.wrap(f"{community}: {style.short_name(name, longest)}", width)
        if len(wrapped) <= lines:
            return "\n".join(wrapped)
    return str(community)
